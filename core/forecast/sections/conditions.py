"""What the outage is owed to, and how far it lies from that under ideal conditions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.language import tr
from ...base.wording import share_of
from ...maths.arrays import texts
from ...results.result import Listing, Section
from ..sensitivity import Sensitivity
from ..simulations import Simulations
from ..waits import CAUSES, cause_name


def causes_section(today: Simulations, cause_days: np.ndarray) -> Section:
    section = Section()
    days, (by_supply,) = np.split(today.weights.means(cause_days), [len(CAUSES)])
    columns = {"cause": texts(cause_name(each, today.system.town) for each in CAUSES), "owed": days / (days.sum() or 1)}
    if today.customers.are_people:
        columns["pers_days"] = days
    else:
        columns["dry_days"] = days / today.people
    section.table("causes", columns)
    section.listings.append(Listing("Causes", "causes", tuple(columns)))
    section.summary["causes"] = {**dict.fromkeys(CAUSES, 0.0), **dict(zip(columns["cause"], columns["owed"]))}
    section.summary["bulk_supply_share"] = by_supply / (days.sum() or 1)
    if (assumed := section.summary["causes"]["facilities"] + section.summary["causes"]["power"]) >= 0.005:
        text = tr("Failed facilities, bulk supplies and power cuts cause {0} of the outage.", share_of(assumed))
        if any(each.assumed for each in today.system.town.facilities):
            text += tr(" That rests on what was assumed about them.")
        section.headlines.append(text)
    return section


def ideal_section(today: Simulations, ideal: Simulations | None) -> Section | None:
    """Under ideal conditions leaks are larger, so the difference is only roughly what preparation can win."""
    if ideal is None:
        return None
    known = today.customers.are_people
    rows = []
    for name, simulations in (("realistic", today), ("ideal", ideal)):
        mean = simulations.mean_figures()
        row = {"conditions": name, "out_share": mean["people_out"] / today.people}
        row.update({"people_out": mean["people_out"], "pers_days": mean["person_days"]} if known else {})
        rows.append({**row, "day_90": mean["day_90"], "lost_days": mean["lost_days"]})
    figures = {
        name: value if known or name in ("lost_days", "day_90") else np.nan
        for name, value in ideal.mean_figures().items()
    }
    section = Section(summary={"ideal": {**figures, "out_share": rows[1]["out_share"]}})
    section.rows("conditions", rows)
    section.listings.append(Listing("Realistic and ideal conditions", "conditions", tuple(rows[0])))
    return section


def sensitivity_section(found: Sequence[Sensitivity]) -> Section | None:
    if not found:
        return None
    section = Section()
    rows = [
        {"assumption": each.assumption, "varied": each.change, "effect": each.factor - 1, "find_out": each.find_out}
        for each in found
    ]
    section.rows("assumptions", rows)
    section.listings.append(Listing("What would change the answer", "assumptions", tuple(rows[0]), rows=5))
    return section
