"""When each district has supply again, and the date that can be promised."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.language import tr
from ...files.backend import GisBackend
from ...forecast.sections.outage_areas import areas_section
from ...forecast.sections.people import districts_section
from ...forecast.sections.sites import sites_section
from ...forecast.simulations import Simulations
from ...inputs.calendar import Calendar
from ...maths.arrays import ratio, texts
from ...results.result import Section
from ..evidence import WHOLE_TOWN, Evidence


def _for_the_whole_town(found: Simulations) -> Section:
    """The one row of a town without districts."""
    section = Section()
    with np.errstate(invalid="ignore"):
        days = found.weights.mean(found.day_from(0.9)), *found.typical_and_bad_day_90()
    people = {"people": np.array([found.people])} if found.customers.are_people else {}
    by_name = {name: np.array([day]) for name, day in zip(("day_90", "day_90_typ", "day_90_bad"), days)}
    section.table("districts", {"id": [tr("Whole town")], **people, **by_name})
    return section


def dry_today(found: Simulations, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """By district, from 0 for those in none: the people, and those of them who are without supply.

    Fresh counts come first. The rest is as in the typical simulation, and is moved so that it adds up to the town's.
    Where every district is counted too, all are moved.
    """
    customers, count = found.customers, len(found.system.town.districts.names) + 1
    people = customers.people_by_district(count)
    each = found.people_out_on(np.array([evidence.today]))[:, 0]
    out = np.pad(each[found.weights.row_at(each.sum(axis=1), 0.5)], (0, count - customers.districts))
    counted = np.array([evidence.dry_now(district) for district in range(count)], float)
    is_free, out = np.isnan(counted), np.where(np.isnan(counted), out, counted * people)
    if (of_town := evidence.dry_now(WHOLE_TOWN)) is not None:
        missing = of_town * people.sum() - out.sum()
        room = (people - out if missing > 0 else out) * (is_free if people @ is_free else 1)
        out = out + room * np.clip(missing / (room.sum() or np.inf), -1, 1)
    return people, out


def dates_section(found: Simulations, evidence: Evidence, calendar: Calendar) -> Section:
    districts, customers, today = found.system.town.districts, found.customers, evidence.today
    section = districts_section(districts, found, None) or _for_the_whole_town(found)
    numbers = list(range(1, len(districts.names) + 1)) or [WHOLE_TOWN]
    people, out = dry_today(found, evidence)
    section.summary["has_districts"] = districts.table is not None
    section.summary["out_share_today"] = out.sum() / people.sum()
    section.summary["people_out_today"] = out.sum() if customers.are_people else None
    table, (people, out) = section.outputs["districts"], (np.r_[each, each.sum()][numbers] for each in (people, out))
    typical, sure = (np.nan_to_num(table.columns[name], nan=np.inf) for name in ("day_90_typ", "day_90_bad"))
    values = {
        "out_now": ratio(out, people),
        **({"litres": found.system.policy.constants.emergency_litres * out} if customers.are_people else {}),
        "wait_sure": np.where((people > 0) & np.isfinite(sure), np.maximum(sure - today, 0), np.nan),
    }
    if calendar.start:
        values.update(
            date_typ=texts(map(calendar.date, typical.tolist())), date_sure=texts(map(calendar.date, sure.tolist()))
        )
    kept = [name for name in section.computed["districts"] if name != "waits_for"]
    # A column of the user's with one of these names gives way.
    own = {name: each for name, each in table.columns.items() if name != "waits_for" and name.casefold() not in values}
    section.outputs["districts"], section.computed["districts"] = (
        replace(table, columns={**own, **values}),
        [*kept, *values],
    )
    rows = zip(table.ids("id"), people.tolist(), out.tolist(), typical.tolist(), sure.tolist())
    section.summary["by_district"] = [
        {
            "id": name,
            "out_now": dry / size,
            "people_out": dry if customers.are_people else None,
            "day_90_typical": usual,
            "day_90_high": promised,
        }
        for name, size, dry, usual, promised in rows
        if size
    ]
    return replace(section, views=[("districts", "wait_sure")], listings=[], charts=[])


def waiting_section(found: Simulations, today: float, backend: GisBackend) -> tuple[Section, Section | None]:
    """The wait for each node's main, on the nodes and as areas."""
    network = found.system.town.network
    wait_days = np.maximum(found.band(found.of(lambda outcome: outcome.back_day))[1] - today, 0)
    at_nodes = Section(
        row_fields={"wait_sure": np.where(found.customers.has_water, wait_days, np.nan)[network.row_node]}
    )
    return at_nodes, areas_section(network, found, {"wait_sure": wait_days}, backend)


def critical_sites_section(found: Simulations, today: float) -> Section:
    """The study's layer of sites, and for the summary what is still to come at each."""
    town = found.system.town
    section = sites_section(town.network, town.sites, found) or Section()
    back_day = found.of(lambda outcome: outcome.back_day[town.sites.node]).reshape(len(found), -1)
    chances, sure_days = found.weights.means(back_day > today).clip(0, 1), found.band(back_day)[1].clip(min=today)
    rows = zip(town.sites.name, chances.tolist(), sure_days.tolist())
    return replace(
        section,
        listings=[],
        summary={"by_site": [{"name": name, "chance": chance, "day_high": day} for name, chance, day in rows]},
        views=[],
    )
