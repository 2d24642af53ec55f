"""Runs of pipe for any sum of money, by each pipe's estimated benefit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.progress import Progress
from ..earthquake.damage import Damage
from ..maths.arrays import ratio
from .candidates import Candidates
from .measures.measure import Measure
from .measures.renewal import Renewal, renewed_pipes
from .objective import Objective
from .pipe_runs import MOST_PROJECTS, Run, choose_runs

# In km of usual pipe: a utility would tender about the first, and not less than the second.
_USUAL_PROJECT_KM = 1.0
_LEAST_PROJECT_KM = 0.3
_WORTH_ANOTHER_SEARCH = 0.2
"""The share of the budget that must be left."""
_LEAST_ROOM = 5
"""Runs, however many other projects there are."""
_LEAST_SCALE = 0.05
"""A trial that shows no gain must not wipe out the ranking."""


class PipeMarket:
    def __init__(self, objective: Objective, candidates: Candidates, pipe_loss: np.ndarray, progress: Progress) -> None:
        self._objective, self._candidates, self._loss, self._progress = objective, candidates, pipe_loss, progress
        every_pipe = candidates.measure_of(list(range(len(pipe_loss))))
        self._by_supply = pipe_loss * objective.benefit_of_a_day(objective.annuities(every_pipe))
        self._beside = np.zeros(len(pipe_loss))
        if objective.is_in_money:
            self._beside = objective.earthquake_repairs(every_pipe) + objective.everyday_breaks(every_pipe)
        self._scale = 1.0
        # A pipe that is due anyway gains less, but also costs less than it takes from the budget.
        self._paid_share = np.ones(len(pipe_loss)) if candidates.prices.in_km else objective.paid_shares(every_pipe)

    @property
    def _benefit(self) -> np.ndarray:
        return self._scale * self._by_supply + self._beside

    def benefit(self, run: Measure) -> float:
        return float(self._benefit[list(run.place.pipes)].sum())

    def scale_to(self, runs: Sequence[Measure], loss_saved: float) -> None:
        """So that the estimates for these runs add up to what they saved in a trial."""
        estimate = self._loss[renewed_pipes(runs)].sum()
        self._scale = max(loss_saved / estimate, _LEAST_SCALE) if estimate > 0 else 1.0

    def not_free(self, beside: Sequence[Measure]) -> list[int]:
        return [*np.flatnonzero(~self._candidates.free).tolist(), *renewed_pipes(beside)]

    def ranked(self, budget: float) -> list[int]:
        """The free pipes that fit, the best for the price first."""
        cost = self._candidates.market.cost
        order = np.argsort(-np.nan_to_num(ratio(self._benefit, cost)), kind="stable")
        return order[(self._candidates.free & (cost <= budget))[order]].tolist()

    def runs(
        self, budget: float, beside: Sequence[Measure], value: np.ndarray | None = None, most_runs: int = MOST_PROJECTS
    ) -> list[Measure]:
        """The best, of a size to tender, among the pipes that are not renewed already."""
        candidates, market = self._candidates, self._candidates.market
        worth = self._benefit / self._paid_share if value is None else value.copy()
        worth[self.not_free(beside)] = 0
        left_worth, per_km = worth.copy(), candidates.prices.usual_spend_per_km or 1
        least = min(_LEAST_PROJECT_KM * per_km, budget / 2)
        room = min(max(MOST_PROJECTS - len(beside), _LEAST_ROOM), most_runs)
        found: list[Run] = []
        # The few best runs can leave much of the budget, where their pipes soon stop being worth it.
        while len(found) < room and (left := budget - market.spent(found)) > _WORTH_ANOTHER_SEARCH * budget:
            most = int(np.clip(left / per_km / _USUAL_PROJECT_KM, 1, room - len(found)))
            taken = [pipe for run in found for pipe in run]
            left_worth[taken] = 0
            more = choose_runs(market, left_worth, left * (1 + 1e-9), most, self._progress)
            more = [run for run in more if market.cost[run].sum() >= least and set(run).isdisjoint(taken)]
            if not more:
                break
            found += more
        found.sort(key=lambda run: -worth[run].sum() / max(market.full_cost(run), 1e-12))
        return [candidates.measure_of(run) for run in found]

    def stays(self, plan: Sequence[Measure], pinned: np.ndarray, other_models: Mapping[str, Damage]) -> np.ndarray:
        """1 for a renewal that is mostly chosen again when the same money goes on pipe under each other model.

        It is NaN for the other kinds of measure, which would have to be simulated again.
        """
        market, today = self._candidates.market, self._objective.today
        is_renewal = np.array([type(each) is Renewal for each in plan], bool)
        chosen = [each for each, is_own in zip(plan, is_renewal & ~pinned) if is_own]
        stays, upgrade = np.ones(len(plan), bool), self._candidates.usual_pipe.upgrade

        def avoided(damage: Damage) -> np.ndarray:
            return today.town.network.pipe_total(damage.repairs - damage.with_changes(upgrade).repairs)

        for other in other_models.values() if chosen else ():
            by_supply = (
                self._scale * self._by_supply * np.nan_to_num(ratio(avoided(other), avoided(today.draws.damage)))
            )
            value = (by_supply + self._beside) * self._candidates.free
            budget = sum(each.spend for each in chosen) * (1 + 1e-9)
            theirs = choose_runs(market, value, budget, len(chosen), self._progress)
            kept = ~self._candidates.free | np.isin(np.arange(len(value)), [pipe for run in theirs for pipe in run])
            for row, pipes in enumerate(list(each.place.pipes) for each in plan):
                stays[row] &= (market.cost * kept)[pipes].sum() >= market.cost[pipes].sum() / 2
        return np.where(is_renewal, stays, np.nan)
