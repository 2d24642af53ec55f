"""Choosing among measures that overlap, when each trial of a plan is costly.

A generator is of no use on a fallen pump, and of little use beside another that feeds the same zone. So each measure is
first tried alone and on top of all the others, and the better of those is the most that is hoped of it. Measures are
then taken in turn, and only the front runner is tried again on top of those already taken (lazy greedy; Minoux 1978).
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Callable, TypeVar

import numpy as np

T = TypeVar("T")
Worth = Callable[[Sequence[Sequence[T]]], np.ndarray]
"""What each of some plans is worth. Asking again for the same plan costs nothing."""
_NEEDS_A_PARTNER = 2
"""A measure does if it gains this many times as much on top of the others as alone."""
_NO_GAIN = 1e-3
"""Of what all measures together are worth."""


def greedy(
    items: Sequence[T],
    worth: Worth[T],
    spend: Callable[[Sequence[T]], float],
    budget: float,
    forgone: Callable[[float, float], float] = lambda left, cost: 0.0,
    enough: float = np.inf,
) -> list[T]:
    """In the order taken, until the plan is worth `enough`.

    `forgone(left, cost)` is what that much of the money left would bring if it went on something else.
    """
    items = [item for item in items if spend([item]) <= budget]
    if not items:
        return []
    nothing, everything = worth([[], items])
    alone = worth([[item] for item in items]) - nothing
    last = everything - worth([[other for other in items if other is not item] for item in items])
    least_gain = _NO_GAIN * max(everything - nothing, alone.max(), 0)

    def from_(taken: list[T]) -> list[T]:
        hoped = {number: max(alone[number], last[number]) for number, item in enumerate(items) if item not in taken}
        is_fresh: set[int] = set()

        def extra(number: int) -> float:
            return max(spend([*taken, items[number]]) - spend(taken), 1e-9)

        while hoped and worth([taken])[0] < enough:
            best = max(hoped, key=lambda number: hoped[number] / extra(number))
            left = budget - spend(taken)
            if extra(best) > left or hoped[best] <= max(forgone(left, extra(best)), least_gain):
                del hoped[best]
            elif best in is_fresh:
                taken.append(items[best])
                del hoped[best]
                is_fresh.clear()
            else:
                hoped[best] = float(np.diff(worth([taken, [*taken, items[best]]]))[0])
                is_fresh.add(best)
        return without_idle(taken, worth, least_gain, enough)

    def merit(plan: list[T]) -> tuple[float, float]:
        return min(worth([plan])[0], enough) - forgone(budget, spend(plan)), -spend(plan)

    # Those that gain little without each other would never be taken one at a time.
    partners = [
        item for item, first, later in zip(items, alone, last) if later > _NEEDS_A_PARTNER * max(first, least_gain)
    ]
    starts = [[], partners] if len(partners) > 1 and spend(partners) <= budget else [[]]
    return max(map(from_, starts), key=merit)


def without_idle(plan: list[T], worth: Worth[T], least_gain: float, enough: float = np.inf) -> list[T]:
    """Drop, last first, what adds nothing to the rest, or is not needed for `enough`."""
    for item in plan[::-1]:
        rest = [other for other in plan if other is not item]
        without, whole = worth([rest, plan])
        if whole - without <= least_gain or without >= enough:
            plan = rest
    return plan


def _subsets(items: Sequence[T]) -> Iterator[list[T]]:
    for size in range(len(items) + 1):
        yield from map(list, itertools.combinations(items, size))


def full_plans(items: Sequence[T], spend: Callable[[Sequence[T]], float], budget: float) -> list[list[T]]:
    """Every plan within the budget to which nothing more can be added."""
    return [
        plan
        for plan in _subsets(items)
        if spend(plan) <= budget and all(spend([*plan, item]) > budget for item in items if item not in plan)
    ]


def cheapest(
    items: Sequence[T], worth: Worth[T], spend: Callable[[Sequence[T]], float], enough: float
) -> list[T] | None:
    """Of all plans that are worth `enough`."""
    if worth([items])[0] < enough:
        return None
    return next(plan for plan in sorted(_subsets(items), key=spend) if worth([plan])[0] >= enough)
