"""Improving a short work list by trying other orders through time, where tanks and the hour of the day count."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

from ..hydraulics.faults import REPAIRED
from .jobs import Job

_BETTER_BY = 1e-4
"""A smaller gain is the solver's noise."""


def _neighbours(order: list[Job]) -> Iterator[list[Job]]:
    """The orders with one job put elsewhere, or two swapped; near moves first."""
    for distance in range(1, len(order)):
        for a in range(len(order) - distance):
            b = a + distance
            before, between, after = order[:a], order[a + 1 : b], order[b + 1 :]
            yield [*before, order[b], order[a], *between, *after]
            if between:
                yield [*before, *between, order[b], order[a], *after]
                yield [*before, order[b], *between, order[a], *after]


def _isolates_before_repairing(order: list[Job]) -> bool:
    """A job is a damaged pipe's number and its state afterwards, so each pipe's last job must be its repair."""
    return all(last_state == REPAIRED for last_state in dict(order).values())


def improved(order: list[Job], loss: Callable[[list[Job]], float], may_go_on: Callable[[], bool]) -> list[Job]:
    """Take the first move that lowers the loss, again and again, until none does.

    `loss` is in days of supply, with critical sites weighing more. `may_go_on` turns false once the allowance of EPANET
    solves is spent; it reads no clock, so every computer finds the same order.
    """
    while True:
        to_beat = loss(order) * (1 - _BETTER_BY)
        for other in filter(_isolates_before_repairing, _neighbours(order)):
            if not may_go_on():
                return order
            if loss(other) < to_beat:
                order = other
                break
        else:
            return order
