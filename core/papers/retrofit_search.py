"""What to upgrade for a budget.

The gain of one upgrade depends on the others: a chain pays only when whole, and of twins one is enough. So the search
comes at the plan from both sides, adding from nothing and removing from everything, with every gain computed afresh as
the plan changes. Small cases are enumerated.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.progress import SILENT, Progress
from ..maths.arrays import total_by
from ..reliability.failures import Independent
from ..reliability.solver import Solver

_SLACK = 1 + 1e-9
_ENUMERATED_EDGE_VISITS = 120_000
_SEARCH_EDGE_VISITS = 250_000
_SAMPLED_EDGE_SAMPLES = 1_500_000


@dataclass(frozen=True)
class Choices:
    """Items that can be bought. Each element belongs to at most one."""

    cost: np.ndarray
    item: np.ndarray
    """For each element; -1 if it cannot be upgraded."""
    p_before: np.ndarray
    p_after: np.ndarray

    def p_fail(self, bought: np.ndarray) -> np.ndarray:
        """`bought` may hold fractions."""
        return self.p_before + np.r_[bought, 0.0][self.item] * (self.p_after - self.p_before)


class Planner:
    def __init__(self, solver: Solver, choices: Choices, weight: np.ndarray, progress: Progress = SILENT) -> None:
        self.solver, self.choices, self.weight, self.progress = solver, choices, weight, progress
        self.cost = choices.cost
        self._edges = max(len(solver.graph.tail), 1)
        self._calls = 0
        self._expected_calls = 200.0
        self._known: dict[bytes, float] = {}
        heavy = solver.circuit is None or solver.circuit.cost.seconds > 2
        self._stride = 0.25 if heavy else 0.06

    def served(self, bought: np.ndarray) -> float:
        key = np.packbits(bought).tobytes()
        if key not in self._known:
            failures = Independent(self.choices.p_fail(bought))
            self._known[key] = 1 - self.solver.lost(failures, self.weight, self.progress.quiet(), 2**15)
        return self._known[key]

    def gains(self, bought: np.ndarray) -> np.ndarray:
        """For each item, the share served with it less that without, the rest being as they are."""
        self._calls += 1
        self.progress(self._calls / (self._calls + self._expected_calls / 3))
        choices, samples = self.choices, max(_SAMPLED_EDGE_SAMPLES // self._edges, 64)
        birnbaum = self.solver.importance(
            Independent(choices.p_fail(bought)), self.weight, self.progress.quiet(), samples
        ).birnbaum
        return total_by(choices.item + 1, birnbaum * (choices.p_before - choices.p_after), len(self.cost) + 1)[1:]

    def plan_gains(self, plan: np.ndarray) -> np.ndarray:
        """What the plan would lose without each of its items; NaN for the rest. `gains` is right only for single
        links."""
        choices, gain = self.choices, np.where(plan, self.gains(plan), np.nan)
        split = np.flatnonzero(plan & (np.bincount(choices.item + 1, minlength=len(plan) + 1)[1:] > 1))
        groups, failures = [np.flatnonzero(choices.item == item) for item in split], Independent(choices.p_fail(plan))
        if groups:
            gain[split] = self.solver.loss_changes(
                failures, self.weight, groups, choices.p_before, self.progress.quiet()
            )[0]
        return gain

    def _per_cost(self, bought: np.ndarray) -> np.ndarray:
        return self.gains(bought) / np.maximum(self.cost, 1e-12 * (self.cost.max() or 1))

    def fill(self, bought: np.ndarray, budget: float, barred: np.ndarray | None = None) -> tuple[np.ndarray, list[int]]:
        """Add the best buys, a stride of the budget at a time. Also returns them in order."""
        bought = bought.copy()
        added: list[int] = []
        while True:
            left = budget * _SLACK - self.cost[bought].sum()
            open_ = ~bought & (self.cost <= left) & (True if barred is None else ~barred)
            gain_per_cost = self._per_cost(bought) * open_ if open_.any() else np.zeros(1)
            if not (gain_per_cost > 0).any():
                return bought, added
            best = np.argsort(-gain_per_cost, kind="stable")[: (gain_per_cost > 0).sum()]
            best = best[
                : max(np.searchsorted(np.cumsum(self.cost[best]), min(self._stride * budget, left), "right"), 1)
            ]
            bought[best] = True
            added += best.tolist()

    def shed(self, bought: np.ndarray, budget: float, kept: np.ndarray | None = None) -> tuple[np.ndarray, list[int]]:
        """Drop the worst buys until the rest fit. Also returns them in order."""
        bought, dropped = bought.copy(), []
        while (over := self.cost[bought].sum() - budget * _SLACK) > 0:
            open_ = np.flatnonzero(bought if kept is None else bought & ~kept)
            worst = open_[np.argsort(self._per_cost(bought)[open_], kind="stable")]
            stride = min(over, 2 * self._stride * self.cost[bought].sum()) * (len(open_) > 24)
            worst = worst[: max(np.searchsorted(np.cumsum(self.cost[worst]), stride, "right"), 1)]
            bought[worst] = False
            dropped += worst.tolist()
        return bought, dropped

    def _full_plans(self, items: list[int], left: float, cheapest_unbought: float = np.inf) -> Iterator[list[int]]:
        """Plans to which nothing more can be added."""
        if cheapest_unbought <= left - self.cost[items].sum():
            return
        if not items:
            yield []
            return
        first, rest = items[0], items[1:]
        if self.cost[first] <= left:
            yield from ([first, *plan] for plan in self._full_plans(rest, left - self.cost[first], cheapest_unbought))
        yield from self._full_plans(rest, left, min(cheapest_unbought, self.cost[first]))

    def _mask(self, items: list[int]) -> np.ndarray:
        return np.isin(np.arange(len(self.cost)), items)

    def best(self, budget: float, enumerate_small: bool = True) -> tuple[np.ndarray, bool]:
        """The plan, and whether it is proven best."""
        choices = self.choices
        helps = total_by(choices.item + 1, choices.p_before - choices.p_after, len(self.cost) + 1)[1:] > 0
        useful = helps & (self.cost <= budget * _SLACK)
        if enumerate_small and self.solver.circuit and useful.sum() <= 60:
            most = _ENUMERATED_EDGE_VISITS // self._edges
            plans = [
                plan
                for plan, _ in zip(self._full_plans(np.flatnonzero(useful).tolist(), budget * _SLACK), range(most + 1))
            ]
            if len(plans) <= most:
                return self._needed(max(map(self._mask, self.progress.over(plans)), key=self.served)), True
        from_nothing = self.fill(useful & False, budget)[0]
        from_all = self.fill(self.shed(useful, budget)[0], budget)[0]
        between = self.fill(self.shed(self.fill(from_nothing | from_all, 2 * budget)[0], budget)[0], budget)[0]
        plan = max((from_nothing, from_all, between), key=self.served)
        if self.solver.circuit and self._stride < 0.1:
            plan = self._exchange(plan, useful, budget)
        return self._needed(plan), False

    def _exchange(self, plan: np.ndarray, useful: np.ndarray, budget: float) -> np.ndarray:
        """Force one item in or out and rebuild the plan around that, while it helps and the work allows."""
        limit = self._calls + min(_SEARCH_EDGE_VISITS // self._edges, 3000)
        improved = True
        while improved:
            improved = False
            promise = np.where(
                plan, self.cost / self.cost.max(), self.gains(plan) / self.gains(plan).max(initial=1e-300)
            )
            for item in np.flatnonzero(useful)[np.argsort(-promise[useful], kind="stable")]:
                if self._calls > limit:
                    return plan
                one = self._mask([item])
                if plan[item]:
                    trials = [self.fill(plan & ~one, budget, one)[0]]
                    starts = [useful & ~one]
                else:
                    trials = [self.fill(self.shed(plan | one, budget, one)[0], budget)[0]]
                    starts = [useful, one]
                if useful.sum() <= 40:
                    trials += [self.fill(self.shed(start, budget, one & start)[0], budget)[0] for start in starts]
                trial = max(trials, key=self.served)
                if self.served(trial) > self.served(plan) + 1e-12:
                    plan, improved = trial, True
        return plan

    def _needed(self, plan: np.ndarray) -> np.ndarray:
        """Without purchases that add nothing, such as the second of two perfect twins."""
        plan = plan.copy()
        while self.solver.circuit and (idle := np.flatnonzero(plan & (self.gains(plan) <= 0))).size:
            plan[idle[np.argmax(self.cost[idle])]] = False
        return plan

    def ranked(self, plan: np.ndarray) -> list[int]:
        """The plan's items, so that a smaller budget should drop the last first."""
        rest, dropped = self.shed(plan, 0.0)
        return np.flatnonzero(rest).tolist() + dropped[::-1]

    def curve_points(self, items: list[int], planned: int) -> list[np.ndarray]:
        """The items bought in turn, at a few points; the plan itself is one of them."""
        counts = np.union1d(np.linspace(0, len(items), 25).round().astype(int), [planned])
        return [self._mask(items[:count]) for count in counts]
