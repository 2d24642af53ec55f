"""The user's named earthquakes in one table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.language import tr
from ...base.wording import duration, rough_chance
from ...earthquake.damage import repairs_in_use
from ...earthquake.earthquake import Earthquake
from ...inputs.goals import Goal
from ...inputs.values import Values
from ...results.result import Chart, Listing, Section
from ..goals import goals_met
from ..simulations import Simulations
from .goals import supply_curve

_MOST_CURVES = 6


def _row(earthquake: Earthquake, own: Simulations, goals: Sequence[Goal], values: Values) -> dict[str, object]:
    mean, typical, pieces = own.mean_figures(), own.typical_figures(), earthquake.pieces
    repairs, pgv = repairs_in_use(own.system.damage), pieces.values.get("pgv")
    of_people = {
        "people_out": mean["people_out"],
        "pers_days": mean["person_days"],
        "pd_se": own.weights.error(own.person_days),
        "pd_typ": typical["person_days"],
        "loss": values.benefit(np.array(mean["person_days"]), np.array(repairs)),
    }
    return {
        "name": earthquake.name,
        "magnitude": earthquake.magnitude or np.nan,
        "rate": earthquake.rate or np.nan,
        "pgv_mean": np.nan if pgv is None else np.average(pgv, weights=pieces.km + 1e-12),
        "repairs": repairs,
        "p_town_dry": own.p_town_dry,
        "out_share": mean["people_out"] / own.people,
        **(of_people if own.customers.are_people else {}),
        "lost_days": mean["lost_days"],
        "day_90": mean["day_90"],
        "day_90_typ": typical["day_90"],
        "day_90_bad": own.band(own.day_from(0.9))[1],
        "goals_met": goals_met(goals, own),
    }


def earthquakes_section(
    earthquakes: Sequence[Earthquake], forecasts: Sequence[Simulations], goals: Sequence[Goal], values: Values
) -> Section | None:
    if not forecasts:
        return None
    section = Section()
    section.rows("by_earthquake", [_row(*each, goals, values) for each in zip(earthquakes, forecasts)])
    shown = ("name", "magnitude", "repairs", "p_town_dry", "day_90_typ", "day_90_bad", "goals_met")
    section.listings.append(Listing("Each earthquake", "by_earthquake", shown, rows=50))
    worst_first = np.argsort([-each.weights.mean(each.person_days) for each in forecasts], kind="stable")
    name, worst = earthquakes[worst_first[0]].name, forecasts[worst_first[0]]
    if len(forecasts) > 1 and worst.person_days.any():
        text = tr("Of the {0} earthquakes, {1} is the worst.", len(forecasts), name)
        text += tr(" The chance that it leaves most of the town without supply is {0}.", rough_chance(worst.p_town_dry))
        if days := worst.typical_figures()["day_90"]:
            text += tr(" Nine in ten typically have it again after {0}.", duration(days))
        section.headlines.append(text)
        series = [
            supply_curve(earthquakes[n].name, forecasts[n], worst.days, False) for n in worst_first[:_MOST_CURVES]
        ]
        title = tr("Mean recovery after each earthquake")
        section.charts.append(
            Chart(title, tr("Days after the earthquake"), tr("With supply (%)"), series, key="by_earthquake")
        )
    return section
