"""The best set of measures for a budget, where measures overlap and each comparison of two sets is costly and noisy.

1. Each measure gets a first look alone. A generator is of no use on a fallen pump, so where measures may need each
   other they are also tried on top of all the others.
2. They are taken in turn by gain for the whole-life cost. Only the front runner is tried again on top of those already
   taken (lazy greedy; Minoux 1978). Those that need each other also get a start together.
3. Swaps are tried, the most promising first, since the best ratios may leave the budget badly filled.

A comparison gets more simulations only for as long as it could go either way, and that would matter.

Upkeep takes nothing from the budget. It is charged at what the same money would bring in the best measure left out.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..maths.estimate import SURE, Estimate

Items = frozenset[int]
Tie = tuple[Items, Items]
"""Some that are taken, and some that are not but could be as good. Either may be empty, for the other use of money."""
_NOTHING: Items = frozenset()
_NEEDS_A_PARTNER = 2
"""A measure does if it gains this many times as much on top of the others as alone."""
_NO_GAIN, _NO_MATTER = 1e-4, 5e-3
"""Of what the whole budget brings: a gain that is none, and an error that is not worth more simulations."""
_MOST_LOOKS = 3
"""At one measure in step 2, so that the work grows no faster than their number."""
_SWAP_AMONG, _SWAP_AT_ONCE = 8, 3


@dataclass(frozen=True)
class Contest:
    """The measures are numbered from 0."""

    count: int
    gains: Callable[[Sequence[tuple[Items, Items]], int], list[Estimate]]
    """From the first set of each pair to the second. Each level, from 0, doubles the simulations."""
    spend: Callable[[Items], float]
    cost: Callable[[Items], float]
    """Whole-life, in the budget's unit."""
    budget: float
    forgone: Callable[[float], float] = lambda spent: 0.0
    """What so much of the budget would bring in its other use."""
    most_for_money: float = np.inf
    """The gain that one unit of money is worth, where that is known."""
    levels: int = 1
    least_gain: float = 0.0
    room: Callable[[Items], float] = lambda items: np.inf
    """The most that can still be gained."""
    is_thorough: bool = True
    """Otherwise step 1 looks for partners only if the rest together gain more than apart."""
    work: Callable[[], int] = lambda: 0
    swap_work: float = np.inf
    """So much more `work` may go on step 3."""


@dataclass(frozen=True)
class Winners:
    items: list[int]
    gain: dict[int, float]
    """What each was last seen to add."""
    ties: list[Tie]


def _few_of(items: Sequence[int]) -> list[Items]:
    return [frozenset(each) for size in range(_SWAP_AT_ONCE + 1) for each in itertools.combinations(items, size)]


class _Race:
    def __init__(self, contest: Contest) -> None:
        self._contest = contest
        self._items = [item for item in range(contest.count) if self._fits(frozenset([item]))]
        self._seen: dict[int, dict[Items, Estimate]] = defaultdict(dict)
        """What each adds, by the set that it was tried on top of. The last is the latest."""
        self._ties: list[Tie] = []
        self._price = {item: max(contest.cost(frozenset([item])), 1e-9) for item in self._items}
        self._look_at([(_NOTHING, item) for item in self._items])
        self._scale = self._all_that_the_budget_brings()
        self._least_gain = max(contest.least_gain, _NO_GAIN * self._scale)
        step = 1e-3 * (contest.budget if np.isfinite(contest.budget) else 1) or 1
        self._money_rate = min(contest.forgone(step) / step, contest.most_for_money)

    def _fits(self, items: Items) -> bool:
        return self._contest.spend(items) <= self._contest.budget

    def _note(self, before: Items, item: int, gain: Estimate) -> None:
        self._seen[item].pop(before, None)
        self._seen[item][before] = gain

    def _latest(self, item: int) -> Estimate:
        return next(reversed(self._seen[item].values()))

    def _hoped(self, item: int) -> float:
        return max(each.mean + SURE * each.error for each in self._seen[item].values())

    def _look_at(self, steps: Sequence[tuple[Items, int]], level: int = 0) -> None:
        pairs = [(before, before | {item}) for before, item in steps]
        for (before, item), gain in zip(steps, self._contest.gains(pairs, min(level, self._contest.levels - 1))):
            self._note(before, item, gain)

    def _all_that_the_budget_brings(self) -> float:
        """Roughly, from the first look."""
        contest = self._contest
        ranked = sorted(self._items, key=lambda item: -self._latest(item).mean / self._price[item])
        spent = np.cumsum([0, *(contest.spend(frozenset([item])) for item in ranked)])
        gained = np.cumsum([0, *(max(self._latest(item).mean, 0) for item in ranked)])
        most = min(contest.budget, 1e300)
        return float(np.interp(most, spent, gained)) + (contest.forgone(most) if np.isfinite(contest.budget) else 0)

    def _charge(self, items: Items) -> float:
        """The gain that is given up for them."""
        spend = self._contest.spend(items)
        return self._contest.forgone(spend) + self._money_rate * (self._contest.cost(items) - spend)

    def _settled(self, before: Items, after: Items) -> tuple[Estimate, float]:
        """The gain, on as many simulations as it takes to set it against the further charge; and that charge."""
        charge = self._charge(after) - self._charge(before)
        for level in range(self._contest.levels):
            (gain,) = self._contest.gains([(before, after)], level)
            if not gain.is_close_to(charge) or gain.error <= _NO_MATTER * self._scale:
                break
        return gain, charge

    def _is_worth_adding(self, before: Items, item: int) -> bool:
        gain, charge = self._settled(before, before | {item})
        self._note(before, item, gain)
        is_worth = gain.mean > max(charge, self._least_gain, gain.error)
        if gain.is_close_to(charge) and charge > gain.error and self._contest.levels > 1:
            self._ties.append((frozenset([item]), _NOTHING) if is_worth else (_NOTHING, frozenset([item])))
        return is_worth

    def _filled(self, taken: Items) -> Items:
        contest, looks = self._contest, dict.fromkeys(self._items, 0)
        hoped = {item: self._hoped(item) for item in self._items if item not in taken}
        price, is_fresh = dict(self._price), set[int]()
        while hoped and contest.room(taken) > 0:
            best = max(hoped, key=lambda item: hoped[item] / price[item])
            more = taken | {best}
            if not self._fits(more) or hoped[best] <= max(self._charge(more) - self._charge(taken), self._least_gain):
                del hoped[best]
            elif best in is_fresh:
                taken = more
                del hoped[best]
                is_fresh.clear()
            elif self._is_worth_adding(taken, best):
                looks[best] += 1
                price[best] = max(contest.cost(more) - contest.cost(taken), 1e-9)
                hoped[best] = self._latest(best).mean if looks[best] < _MOST_LOOKS else np.inf
                is_fresh.add(best)
            else:
                del hoped[best]
        return taken

    def _without_idle(self, taken: Items) -> Items:
        """The dearest first."""
        for item in sorted(taken, key=lambda item: -self._price[item]):
            if len(taken) > 1 and not self._is_worth_adding(taken - {item}, item):
                taken = taken - {item}
        return taken

    def _may_need_partners(self, taken: Items) -> bool:
        rest = [item for item in self._items if item not in taken]
        if len(rest) < 2 or self._contest.room(taken) <= 0:
            return False
        if self._contest.is_thorough:
            return True
        (together,) = self._contest.gains([(taken, frozenset(self._items))], 0)
        apart = sum(max(self._latest(item).mean, 0) for item in rest)
        return together.mean - SURE * together.error > _NEEDS_A_PARTNER * apart + self._least_gain

    def _partners(self) -> Items:
        """Those that gain little without each other, and would never be taken one at a time. As many as fit."""
        everything = frozenset(self._items)
        alone = {item: self._seen[item][_NOTHING].mean for item in self._items}
        self._look_at([(everything - {item}, item) for item in self._items])
        last = {item: self._latest(item).mean for item in self._items}
        partners = [item for item in self._items if last[item] > _NEEDS_A_PARTNER * max(alone[item], self._least_gain)]
        partners.sort(key=lambda item: -last[item] / self._price[item])
        while not self._fits(frozenset(partners)):
            partners.pop()
        return frozenset(partners)

    def _is_better(self, taken: Items, other: Items) -> bool:
        gain, charge = self._settled(taken, other)
        is_better = gain.mean - charge > (self._least_gain if charge >= 0 else 0)
        if gain.is_close_to(charge) and taken - other and other - taken and self._contest.levels > 1:
            self._ties.append((other - taken, taken - other) if is_better else (taken - other, other - taken))
        return is_better

    def _swaps(self, taken: Items) -> Iterator[Items]:
        """Other sets within the budget that could be better, the likeliest first."""
        contest, room = self._contest, self._contest.room(taken)

        def ratio(item: int) -> float:
            return self._hoped(item) / self._price[item]

        def sums(sets: Iterable[Items], of: Callable[[int], float]) -> np.ndarray:
            value = {item: of(item) for item in self._items}
            return np.array([sum(value[item] for item in each) for each in sets])

        out = _few_of(sorted(taken, key=ratio)[:_SWAP_AMONG])
        new = _few_of(sorted((item for item in self._items if item not in taken), key=ratio)[-_SWAP_AMONG:])
        least = sums(out, lambda item: min(each.mean - each.error for each in self._seen[item].values()))
        most = sums(new, lambda item: max(each.mean + each.error for each in self._seen[item].values()))
        latest = [sums(sets, lambda item: self._latest(item).mean) for sets in (out, new)]
        freed = np.array([contest.spend(taken) - contest.spend(taken - each) for each in out])
        needed = np.array([contest.spend(taken | each) - contest.spend(taken) for each in new])
        relieved = np.array([self._charge(taken) - self._charge(taken - each) for each in out])
        charged = np.array([self._charge(taken | each) - self._charge(taken) for each in new])
        charge = charged - relieved[:, None]
        at_best, likely = most - least[:, None], latest[1] - latest[0][:, None]
        # With nothing left to gain, any cheaper set may do as well.
        could_win = (np.minimum(at_best, room) if room > 0 else 0) - charge > (self._least_gain if room > 0 else 0)
        could_win &= needed - freed[:, None] <= contest.budget - contest.spend(taken)
        promise = np.where(could_win, (at_best + 2 * likely) / 3 - charge, -np.inf)
        for place in np.argsort(-promise, axis=None, kind="stable")[: could_win.sum()].tolist():
            other = taken - out[place // len(new)] | new[place % len(new)]
            if other != taken and self._fits(other):
                yield other

    def _swapped(self, taken: Items) -> Items:
        contest = self._contest
        too_dear = [item for item in self._items if item not in taken and not self._fits(taken | {item})]
        ratios = (self._latest(item).mean / self._price[item] for item in too_dear)
        self._money_rate = min(max([self._money_rate, *ratios]), contest.most_for_money)
        if too_dear and contest.is_thorough and len(self._items) <= _SWAP_AMONG * _SWAP_AT_ONCE:
            self._look_at([(taken - {item}, item) for item in self._items], level=1)
        last_work, beaten = contest.work() + contest.swap_work, [taken]
        swaps = self._swaps(taken)
        while contest.work() < last_work and (other := next(swaps, None)) is not None:
            # A part of a set that leaves something to gain cannot match one that does not.
            is_hopeless = not contest.room(taken) and any(other < each and contest.room(each) for each in beaten)
            if is_hopeless or other in beaten:
                continue
            beaten.append(other)
            if self._is_better(taken, other):
                taken = self._filled(other) if contest.room(other) > 0 else self._without_idle(other)
                swaps = self._swaps(taken)
        return taken

    def run(self) -> Winners:
        taken = self._filled(_NOTHING)
        if self._may_need_partners(taken) and (partners := self._partners()):
            other = self._without_idle(self._filled(partners))
            taken = other if other != taken and self._is_better(taken, other) else taken
        if np.isfinite(self._contest.room(taken)):
            taken = self._without_idle(taken)
        taken = self._swapped(taken)
        ties = [tie for tie in dict.fromkeys(self._ties) if tie[0] <= taken and not tie[1] & taken]
        return Winners(sorted(taken), {item: self._latest(item).mean for item in taken}, ties)


def best_set(contest: Contest) -> Winners:
    return _Race(contest).run()
