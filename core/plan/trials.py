"""Trying plans on simulations that are kept apart from those that the study reports on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.progress import Progress
from ..forecast.goals import chance_met, days_met
from ..forecast.sampling import sample_of
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..forecast.yearly import draw_all
from .measures.measure import Measure, with_measures
from .request import PlanRequest

_FIRST_NUMBER = 4_000_000
_TRIALS_EXPECTED = 60
_NEVER_DAYS = 1e4
Plans = Sequence[Sequence[Measure]]


class Trials:
    """On rough steps, in pairs. A measure changes few of the simulations, and only those are run again."""

    def __init__(self, request: PlanRequest, today: Simulations, simulator: Simulator, progress: Progress) -> None:
        self._request = request
        self._today = today
        self._simulator = simulator
        self._progress = progress
        self._system = today.system.for_comparing()
        self._done: dict[frozenset[tuple[str, object, str]], Simulations] = {}
        self.simulations = today.system.effort.trial_simulations
        if request.hazard and not request.aims_at_goals:
            draws = draw_all(request.hazard, today.system, request.screening, self.simulations, _FIRST_NUMBER, progress)
            self._sample, self.rate = draws.sample, draws.rate
        else:
            self._sample = sample_of(today.system, request.screening, self.simulations, progress, _FIRST_NUMBER)
            self.rate = 1 / request.return_period if request.return_period else np.nan

    def _run(self, plans: Plans) -> list[Simulations]:
        keys = [frozenset((each.kind, each.place, each.name) for each in plan) for plan in plans]
        new = {key: with_measures(self._system, plan) for key, plan in zip(keys, plans) if key not in self._done}
        self._done.update(zip(new, self._simulator.run_each(list(new.values()), self._sample, self._progress.quiet())))
        self._progress(1 - np.exp(-len(self._done) / _TRIALS_EXPECTED))
        return [self._done[key] for key in keys]

    def days_saved(self, plans: Plans) -> np.ndarray:
        """The mean person-days, or without people the mean wait, that each plan takes off the loss."""
        found = self._run([[], *plans])
        loss = np.array([each.weights.mean(each.person_days) for each in found])
        return loss[0] - loss[1:]

    def goals_missed_by(self, plans: Plans) -> np.ndarray:
        """For each plan, the sum over the goals that it misses of the chance that is lacking and of the lateness.

        That is the mean days late over the days allowed, which tells plans apart that all have no chance.
        """
        as_now, found = self._run([[]])[0], self._run(plans)
        late = np.zeros(len(plans))
        for goal in self._request.goals:
            # These few simulations are luckier or unluckier than all of today's.
            luck = chance_met(goal, as_now) - chance_met(goal, self._today)
            for row, each in enumerate(found):
                chance = chance_met(goal, each)
                if (lacking := goal.chance - chance + luck * (chance < 1 - 1e-9)) > 1e-9:
                    days_late = np.clip(days_met(goal, each) - goal.days, 0, _NEVER_DAYS)
                    late[row] += lacking + each.weights.mean(days_late) / max(goal.days, 1)
        return late
