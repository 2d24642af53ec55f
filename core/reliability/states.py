"""Panoussis's damage states, 0 to 4, of nodes and of the network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..graph.rooted import ROOT, Graph
from .series_parallel import chain_of, fold, series_parallel

WORST = 4
Weighted = tuple[float, float]
"""A state and its weight."""


def in_series(scheme: str, parts: Sequence[Weighted]) -> Weighted:
    """Equations 3 to 5. A group's weight is the mean of its parts', so equal weights stay equal."""
    total = sum(weight for _, weight in parts)
    state = max(state for state, _ in parts)
    if scheme == "p-norm" and state < WORST:
        state = WORST - math.exp(sum(math.log(WORST - s) for s, _ in parts) / len(parts))
    elif scheme == "resistivity" and state < WORST:
        state = WORST - total / sum(weight / (WORST - s) for s, weight in parts)
    return (0.0 if state < 1e-12 else state), total / len(parts)


def in_parallel(scheme: str, parts: Sequence[Weighted]) -> Weighted:
    """Equations 6 to 8."""
    total = sum(weight for _, weight in parts)
    state = min(state for state, _ in parts)
    if scheme == "p-norm" and state > 0:
        state = math.exp(sum(math.log(s) for s, _ in parts) / len(parts))
    elif scheme == "resistivity":
        state = sum(s * weight for s, weight in parts) / total
    return state, total / len(parts)


def over_ties(scheme: str, ties: Sequence[Sequence[int]], parts: Sequence[Weighted]) -> float:
    """Each tie set is one chain, and the chains are in parallel."""
    return in_parallel(scheme, [in_series(scheme, [parts[e] for e in tie]) for tie in ties])[0] if ties else WORST


def by_blocks(scheme: str, graph: Graph, parts: Sequence[Weighted]) -> np.ndarray:
    """The block-by-block reduction; NaN for vertices whose routes are not series-parallel."""
    series, parallel = partial(in_series, scheme), partial(in_parallel, scheme)
    state = np.where(graph.intact_tree.reached, np.nan, WORST)
    state[ROOT] = 0
    chains: dict[int, list[Weighted]] = {ROOT: []}
    for vertex, before, term in series_parallel(graph):
        chains[vertex] = chains[before] + [fold(part, parts.__getitem__, series, parallel) for part in chain_of(term)]
        state[vertex] = series(chains[vertex])[0]
    return state


def poisson_at_least(count: int, mean: np.ndarray) -> np.ndarray:
    return np.maximum(-np.expm1(-mean) - sum(np.exp(-mean) * mean**k / math.factorial(k) for k in range(1, count)), 0)


def worse_than(leaks: np.ndarray, breaks: np.ndarray, thresholds: Sequence[int]) -> np.ndarray:
    """P(state > s) for s = 0 to 3, from mean counts. Thresholds are leaks for states 1 and 2, breaks for 3 and 4."""
    broken = poisson_at_least(thresholds[2], breaks)
    leaking = [broken + (1 - broken) * poisson_at_least(count, leaks) for count in thresholds[:2]]
    return np.array([*leaking, broken, poisson_at_least(thresholds[3], breaks)])


def state_of(leaks: np.ndarray, breaks: np.ndarray, thresholds: Sequence[int]) -> np.ndarray:
    reached = [leaks >= thresholds[0], leaks >= thresholds[1], breaks >= thresholds[2], breaks >= thresholds[3]]
    return np.select(reached[::-1], [4, 3, 2, 1], 0)
