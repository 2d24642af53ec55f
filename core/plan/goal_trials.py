"""How far a plan falls short of the goals, on simulations that are kept apart from those that the study reports on.

    shortfall = sum over the goals of (0.5 if it is missed + the chance that is lacking + 0.1 x mean ln(1 + lateness))

Lateness is the days late over the days allowed. It tells plans apart that all have no chance. A goal counts as met only
with a margin for the luck of these simulations, so that it is most likely met on the study's own too.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..forecast.goals import days_met, fire_days
from ..forecast.sampling import sample_of
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..inputs.goals import Goal
from ..maths.estimate import Estimate
from .measures.measure import Measure, with_measures
from .request import PlanRequest
from .trials import FOR_GOALS, Plan

_MISSED, _LATENESS = 0.5, 0.1
_MARGIN = 1.3
"""In standard errors: nine times in ten."""
_NEVER_DAYS = 1e4
_AIM = 0.9
"""While a budget lasts, a goal that states no chance is pursued up to this one."""


class _Standing(NamedTuple):
    """Arrays have a value for each goal."""

    shortfall: np.ndarray
    is_missed: np.ndarray
    """Without the margin."""
    by_simulation: np.ndarray
    """The part of the shortfall that is a mean, as goals by simulations."""


class GoalTrials:
    def __init__(self, request: PlanRequest, simulator: Simulator, progress: Progress) -> None:
        today = request.objective.today
        self._request, self._simulator, self._progress = request, simulator, progress.quiet()
        self._system = today.for_comparing(fire_days(request.goals))
        self._sample = sample_of(today, request.screening, today.effort.goal_simulations, self._progress, FOR_GOALS)
        self._found: dict[frozenset[Measure], _Standing] = {}

    @property
    def simulations(self) -> int:
        return len(self._found) * len(self._sample.numbers)

    def _of_goal(self, goal: Goal, found: Simulations) -> tuple[float, bool, np.ndarray]:
        days, weights = days_met(goal, found), found.weights
        is_met = goal.is_met(days)
        chance = weights.mean(is_met) - _MARGIN * weights.error(is_met) + 1e-9
        aim = goal.chance if goal.is_chance_stated or self._request.has_no_budget else _AIM
        lateness = _LATENESS * np.log1p(np.clip(days - goal.days, 0, _NEVER_DAYS) / max(goal.days, 1))
        lacking = aim - weights.mean(is_met) + weights.mean(lateness)
        shortfall = _MISSED * (chance < goal.chance) + max(lacking, 0) * (chance < aim)
        return shortfall, weights.mean(is_met) < goal.chance, lateness + ~is_met

    def _standings(self, plans: Sequence[Plan]) -> list[_Standing]:
        new = {frozenset(plan): plan for plan in plans if frozenset(plan) not in self._found}
        systems = [with_measures(self._system, plan) for plan in new.values()]
        for key, found in zip(new, self._simulator.run_each(systems, self._sample, self._progress)):
            self._found[key] = _Standing(*map(np.array, zip(*(self._of_goal(g, found) for g in self._request.goals))))
        return [self._found[frozenset(plan)] for plan in plans]

    def shortfalls(self, plan: Plan) -> np.ndarray:
        """For each goal."""
        return self._standings([plan])[0].shortfall

    def missed(self, plan: Plan) -> list[Goal]:
        return list(compress(self._request.goals, self._standings([plan])[0].is_missed))

    def gains(self, pairs: Sequence[tuple[Plan, Plan]]) -> list[Estimate]:
        """How much nearer the second plan of each pair comes than the first."""
        standings, found = self._standings([plan for pair in pairs for plan in pair]), []
        for before, after in zip(standings[::2], standings[1::2]):
            is_open = before.shortfall + after.shortfall > 0
            error = self._sample.weights.error((before.by_simulation - after.by_simulation)[is_open].sum(axis=0))
            found.append(Estimate(float(before.shortfall.sum() - after.shortfall.sum()), error))
        return found
