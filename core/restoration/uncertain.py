"""Repair orders for damage that is not known yet.

On expected damage every node starts dry, so the best order starts at the sources. In a real earthquake most pipes hold,
and it pays to start where a failure is likeliest to be what keeps customers dry.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from ..graph.elimination import BOTTLENECK
from ..reliability.failures import Independent
from ..reliability.solver import Solver
from .crews import Problem, reopening
from .horn import one_crew_bound
from .islands import DryIslands
from .optimise import completed, route_bounds

_EDGE_SAMPLES = 600_000
_MOST_BOUND_CELLS = 2_000_000


def by_falling_importance(
    problem: Problem, solver: Solver, p_fail: np.ndarray, rounds: int, progress: Progress
) -> np.ndarray:
    """Most supply regained for each day of work, recomputed as the listed links are made safe."""
    p_fail, days = p_fail.copy(), problem.days[: problem.links]
    left, order = np.flatnonzero(days > 0), []
    samples = max(_EDGE_SAMPLES // max(problem.links, 1), 16)
    solver = solver.quick
    for turn in progress.over(range(rounds)):
        birnbaum = solver.importance(Independent(p_fail), problem.weight, progress.quiet(), samples).birnbaum
        left = left[np.argsort(-birnbaum[left] * p_fail[left] / days[left], kind="stable")]
        # Early choices matter most, so the batches grow.
        share = (turn + 1) / sum(range(turn + 1, rounds + 1))
        batch, left = np.split(left, [np.searchsorted(np.cumsum(days[left]), share * days[left].sum()) + 1])
        order.append(batch)
        p_fail[batch] = 0
        if not len(left):
            break
    return completed(np.concatenate(order), left)


def mean_waits(
    problem: Problem, orders: list[np.ndarray], quakes: Iterable[np.ndarray], progress: Progress
) -> np.ndarray:
    served, waits = problem.weight > 0, []
    for days in quakes:
        backs = (
            problem.elimination.solve(
                reopening(problem.crews, order, days, problem.links, progress), BOTTLENECK, progress
            )
            for order in orders
        )
        waits.append([np.einsum("v,vs->s", problem.weight[served], back[served]) for back in backs])
    return np.concatenate(waits, axis=1).mean(axis=1)


def mean_bound(problem: Problem, quakes: Iterable[np.ndarray], count: int, close: bool, progress: Progress) -> float:
    """What a planner who knew each earthquake's damage could not beat. Large networks never get the `close` bound."""
    bounds = []
    for days in quakes:
        alone, start = route_bounds(problem, days, progress)
        if close and count * max(problem.elimination.slots, 1000) <= _MOST_BOUND_CELLS:
            islands = (DryIslands.of(replace(problem, days=column)) for column in progress.over(days.T))
            one_crew = np.array([one_crew_bound(each, progress) for each in islands])
            alone = np.maximum(alone, one_crew / len(problem.crews) + start)
        bounds += alone.tolist()
    return float(np.mean(bounds))
