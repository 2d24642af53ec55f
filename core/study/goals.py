"""Goals of the form "this share of that class has water again in so many days"."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.language import listed, tr
from ..base.progress import Progress
from ..files import schema
from ..files.published import published
from ..network.columns import feature_ids
from ..network.people import ANY_CRITICAL
from ..timeline.account import Outcome
from ..timeline.cases import Case
from .model_range import FEW_QUAKES, scaled_to_all
from .playing import Plays, play_cases
from .study import Study
from .timeline import Setting

EVERYONE = "all"
_WORDS_FOR_EVERYONE = (EVERYONE, "everyone", "people", "customers", "population")
_ROUNDS, _CLOSE_ENOUGH = 7, 1.1


@dataclass(frozen=True)
class Goal:
    kind: str
    share: float
    days: float
    site_node: np.ndarray | None = None
    district: int | None = None

    def day_met(self, outcome: Outcome, setting: Setting) -> float:
        if self.site_node is not None:
            needed = math.ceil(self.share * len(self.site_node) - 1e-9)
            day = float(np.r_[0, np.sort(outcome.back_day[self.site_node])][needed])
            return np.inf if not outcome.recovered and day > outcome.day[-1] else day
        customers = setting.customers
        own = customers.has_water & (True if self.district is None else customers.district == self.district)
        return outcome.day_from(self.share, float(customers.people @ own), self.district)

    def days_met(self, plays: Plays) -> np.ndarray:
        return np.array([self.day_met(each, plays.setting) for each in plays.outcomes])

    def is_met(self, days: np.ndarray | float) -> np.ndarray:
        """To the minute, which is finer than the timeline can tell."""
        return np.asarray(days) <= self.days + 1 / 1440


def district_names(setting: Setting) -> list[str]:
    table = setting.districts
    return feature_ids(table, table.find(schema.DISTRICT_NAME)) if table else []


def find_goals(study: Study, setting: Setting) -> list[Goal]:
    given, sites = study.settings.goals.goals, setting.sites
    table = published("goals") if given is None else study.inputs.table(given, "goals")
    share = table.numbers(table.need(["share"]), 0, 1, required=True).tolist()
    days = table.numbers(table.need(["days"]), 0, required=True).tolist()
    districts = {name.lower(): number for number, name in enumerate(district_names(setting), 1)}
    goals = []
    for row, typed in enumerate(table.ids(table.need(["class"]))):
        word = (typed or "").lower()
        own = [word in (ANY_CRITICAL, kind, name.lower()) for kind, name in zip(sites.kind, sites.name)]
        node = sites.node[np.array(own, bool)]
        if word in _WORDS_FOR_EVERYONE:
            goals.append(Goal(EVERYONE, share[row], days[row]))
        elif len(node := node[setting.customers.has_water[node]]):
            goals.append(Goal(typed or "", share[row], days[row], site_node=node))
        elif word in districts:
            goals.append(Goal(typed or "", share[row], days[row], district=districts[word]))
        elif given is not None:
            known = dict.fromkeys([EVERYONE, *[ANY_CRITICAL] * bool(sites.kind), *sites.kind, *districts])
            raise table.fault(
                row,
                tr("the class '{0}' has no sites or people with supply. Use one of {1}.", typed or "", listed(known)),
            )
    if given is None:
        study.journal.note(
            tr("The goals are usual ones, after SPUR and Oregon, and unverified. Give your own with --goals.")
        )
    return goals


def _next_try(goal: Goal, forecasts: dict[int, float], most: int) -> int | None:
    """The forecast is nearly a straight line in one over the crews."""
    enough = min((crews for crews, day in forecasts.items() if goal.is_met(day)), default=None)
    if enough is None:
        return None if max(forecasts) >= most else most
    short = max((crews for crews in forecasts if crews < enough), default=enough)
    if enough - short <= 1 or enough <= _CLOSE_ENOUGH * short:
        return None
    if np.isinf(forecasts[short]):
        guess = math.sqrt(short * enough)
    else:
        along = (goal.days - forecasts[enough]) / (forecasts[short] - forecasts[enough])
        guess = 1 / (1 / enough + along * (1 / short - 1 / enough))
    return int(np.clip(math.ceil(guess - 1e-6), short + 1, enough - 1))


def crews_needed(study: Study, plays: Plays, goals: Sequence[Goal], progress: Progress) -> list[int | None]:
    """From today's number up, the fewest found that bring each forecast in time. None where no number does."""
    few, own = plays.first(FEW_QUAKES), [goal.days_met(plays) for goal in goals]
    count, most = len(few.played), max(len(each.plan.jobs.fault) for each in plays.played)
    forecasts = [{len(plays.setting.timeline.response.crews): float(days.mean())} for days in own]
    for number in range(_ROUNDS):
        tries = sorted({crews for goal, known in zip(goals, forecasts) if (crews := _next_try(goal, known, most))})
        cases = [Case(each.faults, crews, each.plan) for crews in tries for each in few.played]
        played = play_cases(study, plays.setting, cases, progress.part(number / _ROUNDS, (number + 1) / _ROUNDS)).played
        for place, crews in enumerate(tries):
            again = Plays(plays.setting, played[place * count : (place + 1) * count])
            for goal, known, days in zip(goals, forecasts, own):
                known[crews] = scaled_to_all(float(goal.days_met(again).mean()), days, count)
    return [
        min((crews for crews, day in known.items() if goal.is_met(day)), default=None)
        for goal, known in zip(goals, forecasts)
    ]
