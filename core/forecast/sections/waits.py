"""What the town, each district and each critical site waits for."""

from __future__ import annotations

import numpy as np

from ...base.language import tr, translatable
from ...base.progress import Progress
from ...maths.arrays import ratio, texts, total_by
from ...results.result import Listing, Section
from ..simulations import Simulations
from ..waits import RELIGHTING, Groups, cause_name, waits

_WORDS = {
    "queue": translatable("a crew to get to the faults"),
    "main": translatable("the repair of main {0}"),
    "other mains": translatable("the repair of other mains"),
    "leaks": translatable("the repair of leaks that drain the pressure"),
    "service pipes": translatable("the repair of service pipes"),
    RELIGHTING: translatable("shut-off and relighting"),
    "facility": translatable("the restart of {0}"),
    "other facilities": translatable("the restart of other facilities"),
    "bulk supply": translatable("the bulk supply"),
    "power": translatable("power"),
}
_MOST_ROWS_IN_A_PROJECT = 5000


def _groups(today: Simulations) -> tuple[Groups, list[tuple[str, int, str]]]:
    """Also each one's kind, its number among its kind, and its name, which two sites may share."""
    town, customers = today.system.town, today.customers
    kinds = {"town": [tr("The whole town")], "district": town.districts.names, "site": town.sites.name}
    names = [(who, number, name) for who, own in kinds.items() for number, name in enumerate(own, 1)]
    homes = np.flatnonzero(customers.people * customers.has_water)
    in_one = homes[customers.district[homes] > 0] if town.districts.names else homes[:0]
    first_site = len(names) - len(town.sites.name)
    group = np.r_[0 * homes, customers.district[in_one], np.arange(first_site, len(names))].astype(int)
    size = np.r_[customers.people[homes], customers.people[in_one], np.ones(len(town.sites.name))]
    node = np.r_[homes, in_one, town.sites.node].astype(int)
    return Groups(group, node, ratio(size, total_by(group, size, len(names))[group]), len(names)), names


def waits_section(today: Simulations, progress: Progress) -> Section | None:
    town, (groups, names) = today.system.town, _groups(today)
    network, rows = town.network, []
    words = {**_WORDS, "leaks": translatable("the repair of leaks in its block")} if town.blocks else _WORDS
    for (who, number, name), own in zip(names, waits(today, groups, progress)):
        for rank, wait in enumerate(own, 1):
            item, wait = None, wait._replace(cause=cause_name(wait.cause, town))
            if wait.item >= 0:
                is_main = wait.cause == "main"
                item = network.pipe_ids[network.link_pipe[wait.item]] if is_main else town.facilities[wait.item].name
            rows.append(
                {
                    "who": who,
                    "number": number,
                    "name": name,
                    "rank": rank,
                    "cause": wait.cause,
                    "item": item,
                    "waits_for": tr(words[wait.cause], item),
                    "wait_days": wait.days,
                    "owed": wait.days / sum(each.days for each in own),
                }
            )
    if not rows:
        return None
    section = Section()
    section.rows("waits", rows)
    section.listings.append(Listing("What each waits for", "waits", tuple(rows[0]), rows=_MOST_ROWS_IN_A_PROJECT))
    return section


def longest_waits(waits: Section | None, who: str, count: int) -> np.ndarray:
    """For each district or each site, what it waits longest for, in words."""
    columns = waits.outputs["waits"].columns if waits else {}
    rows = zip(*(columns.get(each, ()) for each in ("who", "number", "wait_days", "waits_for")))
    longest = {number: words for kind, number, _, words in sorted(rows, key=lambda row: row[2]) if kind == who}
    return texts(longest.get(number + 1) for number in range(count))
