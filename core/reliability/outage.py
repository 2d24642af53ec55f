"""Suzuki's unavailable time: by his formulas on series-parallel systems, and by the quickest route on any network."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base.progress import SILENT, Progress
from ..earthquake.damage import Damage
from ..earthquake.downtime import RepairTimes, expected_facility_days, state_chances
from ..earthquake.draws import DamageDraws
from ..graph.elimination import SHORTEST, Elimination
from ..graph.forests import dominators
from ..graph.rooted import ROOT, Graph
from .series_parallel import Term, fold, series_parallel

_MOST_ENUMERATED_CELLS = 40_000_000
_NEGLECTED = 1e-11

Suzuki = tuple[float, float]
"""The probability of damage, and the unavailable time in days."""


def _poisson_support(mean: float, days: float) -> list[tuple[float, float]]:
    if mean == 0 or days == 0:
        return [(0.0, 1.0)]
    top = int(mean + 12 * math.sqrt(mean) + 12)
    chances = [math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(top)]
    return [(k * days, chance) for k, chance in enumerate(chances) if chance > _NEGLECTED * min(mean, 1)]


def _supports(damage: Damage, times: RepairTimes) -> list[tuple[int, np.ndarray]] | None:
    """For small independent systems: (element, rows of days and probability), several to an element where they add."""
    certain = damage.given_p_fail is not None and (damage.given_p_fail == 1).any()
    if damage.scatter or damage.power or certain or (damage.repairs > 0).sum() > 30 or damage.repairs.max() > 1e3:
        return None
    found = []
    for link in np.flatnonzero(damage.repairs):
        repairs, breaks, leak, burst = (
            damage.repairs[link],
            damage.breaks[link],
            times.leak_days[link],
            times.break_days[link],
        )
        for mean, days in [(repairs, leak)] if leak == burst else [(repairs - breaks, leak), (breaks, burst)]:
            found.append((link, np.array(_poisson_support(mean, days))))
    days = damage.facilities.stop_days + damage.down_days[:, None]
    for facility, chances in enumerate(state_chances(damage)):
        found.append((len(damage.repairs) + facility, np.c_[days[facility], chances][chances > 0]))
    return found if math.prod(len(rows) for _, rows in found) * len(damage.p_fail) <= _MOST_ENUMERATED_CELLS else None


@dataclass(frozen=True)
class Outage:
    """For each vertex; infinite days where no repair can bring supply."""

    days: np.ndarray
    error: np.ndarray
    p_longer: np.ndarray
    samples: int
    element_days: np.ndarray
    user_days_error: float


def _enumerated(supports: list[tuple[int, np.ndarray]], elements: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    total = math.prod(len(rows) for _, rows in supports)
    for start in range(0, total, 2**15):
        code = np.arange(start, min(start + 2**15, total))
        days, chance = np.zeros((elements, len(code))), np.ones(len(code))
        for element, rows in supports:
            code, digit = np.divmod(code, len(rows))
            days[element] += rows[digit, 0]
            chance *= rows[digit, 1]
        yield days, chance


def _with_one_power_wait(elimination: Elimination, own_days: np.ndarray, power_days: np.ndarray) -> np.ndarray:
    """Power returns to all facilities side by side, so a route waits only for the last of its own."""
    links, best = len(own_days) - len(power_days), np.full((elimination.graph.vertices, own_days.shape[1]), np.inf)
    for wait in np.unique(np.r_[power_days, np.zeros((1, power_days.shape[1]))], axis=0):
        days = np.r_[own_days[:links], np.where(power_days > wait, np.inf, own_days[links:])]
        best = np.minimum(best, elimination.solve(days, SHORTEST) + wait)
    return best


def outage(
    elimination: Elimination,
    damage: Damage,
    times: RepairTimes,
    users: np.ndarray,
    longer_than: np.ndarray | float,
    samples: int,
    seed: int,
    may_enumerate: bool = True,
    progress: Progress = SILENT,
) -> Outage:
    """Repairs on a route are done one after another, and the quickest route is reopened."""
    graph = elimination.graph
    mean = np.r_[times.expected(damage), expected_facility_days(damage)]
    supports = _supports(damage, times) if may_enumerate else None
    shared_power = damage.power is not None and len(damage.facilities.powered) > 1
    own_mean = (
        np.r_[times.expected(damage), expected_facility_days(replace(damage, power=None))] if shared_power else mean
    )

    def batches() -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each element's days, each vertex's wait, and each earthquake's probability."""
        for days, chance in _enumerated(supports, graph.elements) if supports is not None else ():
            yield days, elimination.solve(days, SHORTEST, progress.quiet()), chance
        size = min(elimination.columns(), 256)
        for counts in DamageDraws(damage, seed).batches(samples if supports is None else 0, size):
            days, chance = counts.repair_days(times), np.full(counts.leaks.shape[1], 1 / samples)
            if shared_power:
                days[len(counts.leaks) :] -= counts.power_days
                yield days, _with_one_power_wait(elimination, days, counts.power_days), chance
            else:
                yield days, elimination.solve(days, SHORTEST, progress.quiet()), chance

    # Elements that lie on every route to a vertex add their known mean, and no sampling error.
    tail, head, edge = graph.arcs
    tree = dominators(graph.vertices, tail, head, np.array([ROOT]))
    sole = np.flatnonzero(tree.via >= 0)
    element = graph.element[edge[tree.via[sole]]]
    first, second, longer, done = np.zeros(graph.vertices), np.zeros(graph.vertices), np.zeros(graph.vertices), 0.0
    lost_squared = 0.0
    for days, wait, chance in batches():
        progress(done)
        longer += np.einsum("vs,s->v", wait > np.reshape(longer_than, (-1, 1)) * (1 + 1e-9), chance)
        known = np.zeros(wait.shape)
        known[sole] = days[element]
        wait[~tree.reached] = 0
        wait -= tree.above(known)
        first += np.einsum("vs,s->v", wait, chance)
        second += np.einsum("vs,vs,s->v", wait, wait, chance)
        lost_squared += (np.einsum("v,vs->s", users, wait) ** 2 * chance).sum()
        done += chance.sum()
    series = np.zeros(graph.vertices)
    series[sole] = own_mean[element]
    error = np.sqrt(np.maximum(second - first**2, 0) / max(samples - 1, 1)) * (supports is None)
    days = np.where(tree.reached, np.where(first < 1e-13, 0, first) + tree.above(series), np.inf)
    lost_error = math.sqrt(max(lost_squared - (users * first).sum() ** 2, 0) / max(samples - 1, 1)) * (supports is None)
    return Outage(
        days,
        np.where(error < 1e-13, 0, error),
        np.minimum(longer / done, 1),
        samples * (supports is None),
        mean,
        lost_error,
    )


def in_series(parts: list[Suzuki]) -> Suzuki:
    """Equations 6 and 7."""
    return 1 - math.prod(1 - p for p, _ in parts), sum(days for _, days in parts)


def in_parallel(parts: list[Suzuki]) -> Suzuki:
    """Equations 5 and 8."""
    if any(p == 0 or days == 0 for p, days in parts):
        return 0.0, 0.0
    chance = math.prod(p for p, _ in parts)
    return chance, chance * sum(1 / p for p, _ in parts) / sum(1 / days for _, days in parts)


def by_formulas(graph: Graph, p_damage: np.ndarray, days: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
    """NaN for vertices whose routes are not series-parallel."""
    parts = list(zip(p_damage.tolist(), days.tolist()))

    def value(term: Term) -> float:
        return fold(term, parts.__getitem__, in_series, in_parallel)[1]

    total = np.full(graph.vertices, np.nan)
    total[ROOT] = 0
    for vertex, before, term in series_parallel(graph, progress):
        total[vertex] = total[before] + value(term)
    return total


def users_by_time(
    graph: Graph, vertex: int, days: np.ndarray, users: np.ndarray
) -> list[tuple[int, int, float, float]]:
    """Suzuki's diagram. From the source on, each step between vertices that all routes to `vertex` pass.

    Returns (end vertex, its one element or -1 for a mesh, days added, users who depend on the step).
    """
    tail, head, edge = graph.arcs
    tree = dominators(graph.vertices, tail, head, np.array([ROOT]))
    carried = tree.below(users)
    steps = []
    while vertex != ROOT and tree.reached[vertex]:
        before, arc = int(tree.parent[vertex]), tree.via[vertex]
        element = int(graph.element[edge[arc]]) if arc >= 0 else -1
        steps.append((vertex, element, max(float(days[vertex] - days[before]), 0.0), float(carried[vertex])))
        vertex = before
    return steps[::-1]
