"""The capital programme: for each year, what is built and spent, and the outage and goals after it."""

from __future__ import annotations

import numpy as np

from ...base.language import listed, tr
from ...forecast.goals import chance_met, goals_met
from ...results.result import Listing, Section
from ..plan import Plan

_GOALS_SHOWN = 3


def _year(plan: Plan, year: int) -> dict[str, object]:
    contracts, goals, found = plan.contracts, plan.request.goals, plan.by_year.get(year)
    numbers = [number for number, each in enumerate(contracts, 1) if each.year == year]
    upkeep = sum(each.measure.upkeep for each in contracts if each.year < year)
    figures = found.mean_figures() if found else {}
    return {
        "year": year,
        "projects": ", ".join(map(str, numbers)),
        "spending": sum(contracts[number - 1].measure.spend for number in numbers),
        "upkeep": float(upkeep),
        "cash_flow": sum(contracts[number - 1].measure.cost for number in numbers) + upkeep,
        "pers_days": figures.get("person_days", np.nan) if plan.before.customers.are_people else np.nan,
        "lost_days": figures.get("lost_days", np.nan),
        "day_90": figures.get("day_90", np.nan),
        "goals_met": goals_met(goals, found) if found else None,
        **{f"chance_{n}": chance_met(goal, found) if found else np.nan for n, goal in enumerate(goals, 1)},
    }


def programme_table(section: Section, plan: Plan) -> None:
    candidates, years = plan.request.candidates, max((each.year for each in plan.contracts), default=0)
    section.summary["years"] = years
    if not years:
        return
    rows = [_year(plan, year) for year in range(1, years + 1)]
    section.rows("programme", rows)
    if not candidates.yearly_budget:
        return
    shown = ["year", "projects", "spending", *["upkeep"] * any(row["upkeep"] for row in rows)]
    shown += ["pers_days" if plan.before.customers.are_people else "lost_days"]
    shown += [f"chance_{n + 1}" for n in range(min(len(plan.request.goals), _GOALS_SHOWN))]
    section.listings.append(Listing("Year by year", "programme", tuple(shown), rows=100))
    section.journal.note(
        tr(
            "Each year takes the projects in rank that fit, and runs of pipe are cut to fill it. Upkeep begins in the "
            "year after, and is not taken from the budget. The ratios take each project as built today."
        )
    )
    if len(plan.by_year) < years:
        section.journal.note(tr("The outage was simulated for {0} of the {1} years.", len(plan.by_year), years))
    spending = section.outputs["programme"].columns["spending"]
    if len(over := np.flatnonzero(spending > candidates.yearly_budget * (1 + 1e-6))):
        text = tr(
            "A pinned project costs more than the yearly budget and cannot be cut, so these years exceed it: {0}."
        )
        section.journal.alert(text.format(listed(over + 1)))
