"""Each goal beside its forecast."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.language import counted, tr
from ...base.wording import duration, share_of
from ...inputs.goals import EVERYONE, USUAL_CHANCE, Goal
from ...maths.arrays import texts, whole
from ...network.people import ANY_CRITICAL
from ...results.result import Chart, Listing, Section, Series
from ...study.service import is_gas
from ...study.study import Study
from ..goals import chance_met, days_met, goals_met, sure_day
from ..simulations import Simulations

_MOST_MISSES_SAID = 2


def supply_curve(name: str, simulations: Simulations, days: np.ndarray, band: bool) -> Series:
    weights = simulations.weights
    share = 100 * (1 - simulations.people_out_on(days).sum(axis=2) / simulations.people)
    is_one = len(simulations) == 1
    low, high = simulations.curve_band(share) if band and not is_one else (None, None)
    return Series(name, days, weights.means(share), low, high, steps=is_one)


def whom(goal: Goal) -> str:
    if goal.is_for_fire:
        return tr("the homes' hydrants")
    if goal.kind in (EVERYONE, ANY_CRITICAL):
        return tr("customers") if goal.kind == EVERYONE else tr("critical sites")
    return goal.kind if goal.site_node is None else tr("the {0} sites", goal.kind)


def goals_section(
    study: Study,
    goals: Sequence[Goal],
    now: Simulations,
    crews_needed: Sequence[int | None] | None,
    after: Simulations | None,
) -> Section:
    section = Section()
    crews = crews_needed or [None] * len(goals)
    columns: dict[str, np.ndarray] = {"class": texts(goal.kind for goal in goals)}
    columns.update(share=np.array([goal.share for goal in goals]), days=np.array([goal.days for goal in goals]))
    columns["ch_needed"] = np.array([goal.chance for goal in goals])
    met = []
    for simulations, forecast, chance in ((now, "forecast", "chance"), (after, "fc_after", "ch_after")):
        if simulations:
            columns[forecast] = np.array([simulations.weights.mean(days_met(goal, simulations)) for goal in goals])
            columns[chance] = np.array([chance_met(goal, simulations) for goal in goals])
            if study.reports:
                # A goal that the reported damage alone would keep may still be lost to what is not yet found.
                columns[chance] = np.where(columns[chance] > 0, np.nan, 0.0)
            met.append(goals_met(goals, simulations))
    columns["sure_day"] = np.array([sure_day(goal, now) for goal in goals])
    columns["met"] = texts("yes" if goal.is_met(day) else "no" for goal, day in zip(goals, columns["sure_day"]))
    columns["crews_need"] = whole(np.array(crews, float))
    section.table("goals", columns)
    are_usual = all(goal.chance == USUAL_CHANCE for goal in goals)
    hidden = {"chance", "sure_day", "ch_needed"} if study.reports else {"forecast", "fc_after"}
    shown = [name for name in columns if name not in hidden and not (are_usual and name == "ch_needed")]
    section.listings.append(Listing("Goals", "goals", tuple(shown), rows=50))
    section.summary.update(goals=len(goals), goals_met=met[0], goals_met_after=met[1] if after else None)
    odds = tr("With at least even odds") if are_usual else tr("With the chance that you ask for")
    text = tr("{0}, {1} of {2} would be met today", odds, met[0], counted(len(goals), "goal"))
    if study.reports:
        text = tr("If no more damage is found, {0} of {1} would be met", met[0], counted(len(goals), "goal"))
    text += tr(", and {0} of {1} with the projects.", met[1], len(goals)) if after else "."
    are_own = study.settings.goals.goals is not None
    section.headlines.append(text + ("" if are_own else tr(" The goals are common examples, not the utility's own.")))
    for goal, forecast, needed in zip(goals, columns["sure_day"].tolist(), crews):
        if not goal.is_met(forecast) and len(section.headlines) <= _MOST_MISSES_SAID:
            days = tr("just over that") if duration(forecast) == duration(goal.days) else duration(forecast)
            section.headlines.append(
                tr(
                    "Missed today: {0} of {1} {2}. {3}; {4}.",
                    share_of(goal.share),
                    whom(goal),
                    tr("within {0}", duration(goal.days)) if goal.days else tr("without a break"),
                    tr("The forecast is {0}", days)
                    if len(now) == 1
                    else tr("Its chance is {0}", share_of(chance_met(goal, now))),
                    tr("{0} would meet it", counted(needed, "crew"))
                    if needed
                    else tr("more repair crews alone cannot meet it")
                    if crews_needed and is_gas(study)
                    else tr("more crews alone cannot meet it")
                    if crews_needed
                    else tr("other crews were not tried"),
                )
            )
    grid = now.days
    series = [
        supply_curve(tr("today"), now, grid, True),
        *([supply_curve(tr("with projects"), after, grid, False)] if after else []),
    ]
    if marked := [goal for goal in goals if goal.kind == EVERYONE and goal.days <= 3 * grid[-1]]:
        marks = [goal.days for goal in marked], [100 * goal.share for goal in marked]
        series.append(Series(tr("goals"), *marks, marks=True))
    title = tr("Customers with water") if now.system.service.name == "pressure" else tr("Customers with supply")
    section.charts.append(Chart(title, tr("Days after the earthquake"), tr("With supply (%)"), series, key="recovery"))
    section.journal.note(
        tr(
            "A goal is met if its deadline is kept with its chance, which is 50% unless given. The crews that would "
            "meet it are an estimate."
        )
    )
    return section
