"""Exact reliability of every vertex and exact Birnbaum importance of every element, in one computation.

A pass up the tree of joins sums the demand that is lost. Its reverse derivative with respect to each vertex's demand is
that vertex's probability of being dry, and with respect to each edge's probability is Birnbaum importance. The former
only adds and multiplies positive numbers, so tiny probabilities keep their relative accuracy.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..base.progress import SILENT, Progress
from ..graph.rooted import ROOT, Graph
from ..maths.arrays import total_by
from . import tables
from .decomposition import WIDEST_BAG, JoinTree, decompose
from .small_joins import LEAF_SIZE, SmallJoins, Step

# Measured on the networks in docs/performance.md. Work is counted, not timed, so the choice of method is repeatable.
_CELLS_PER_PAIR = 5.0
_SECONDS_PER_CELL = 4e-8
_SECONDS_PER_JOIN = 1.5e-4
_BYTES_PER_CELL = 5.0
_TRIAL_CELLS = 1e7


@dataclass(frozen=True)
class Budget:
    seconds: float
    memory_gb: float


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory_gb: float
    width: int

    def fits(self, budget: Budget) -> bool:
        return self.seconds <= budget.seconds and self.memory_gb <= budget.memory_gb

    def __str__(self) -> str:
        return tr("about {0:,.3g} s and {1:,.2g} GB (width {2})", self.seconds, self.memory_gb, self.width)


class TooWide(Exception):
    """The exact method would pass its budget. The message says by how much."""


@dataclass(frozen=True)
class Exact:
    p_dry: np.ndarray
    birnbaum: np.ndarray


def _cost(cells: float, tree: JoinTree, width: int) -> Cost:
    seconds = cells * _SECONDS_PER_CELL + len(tree.children) / 2 * _SECONDS_PER_JOIN
    return Cost(seconds, 0.05 + cells * _BYTES_PER_CELL / 1e9, width)


def _chunks(index: np.ndarray, bins: int) -> Iterator[slice]:
    step = max(max(4 * tables.CHUNK_PAIRS, 4 * bins) // index.shape[1], 1)
    return (slice(start, start + step) for start in range(0, len(index), step))


def _products(index: np.ndarray, a: np.ndarray, b: np.ndarray, bins: int) -> np.ndarray:
    if index.size <= tables.CHUNK_PAIRS:
        return np.bincount(index.ravel(), (a[:, None] * b).ravel(), bins).astype(float, copy=False)
    parts = (np.bincount(index[rows].ravel(), (a[rows, None] * b).ravel(), bins) for rows in _chunks(index, bins))
    return sum(parts, np.zeros(bins))


def _slopes(index: np.ndarray, a: np.ndarray, b: np.ndarray, slope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The reverse of `_products`."""
    if index.size <= tables.CHUNK_PAIRS:
        cells = slope.take(index)
        return cells.dot(b), a.dot(cells)
    by_a, by_b = np.empty(len(a)), np.zeros(len(b))
    for rows in _chunks(index, 0):
        cells = slope.take(index[rows])
        by_a[rows] = np.einsum("ij,j->i", cells, b)
        by_b += np.einsum("ij,i->j", cells, a[rows])
    return by_a, by_b


def _leaves(vector: np.ndarray, edges: int) -> tuple[np.ndarray, np.ndarray]:
    """Views of the edges' states and marks."""
    rows = vector[: LEAF_SIZE * edges].reshape(edges, LEAF_SIZE)
    return rows[:, :2], rows[:, -4:]


class Circuit:
    """The computation for one graph. Building it is most of the work; it then runs on any probabilities."""

    def __init__(self, graph: Graph, budget: Budget, progress: Progress = SILENT, insist: bool = True) -> None:
        self._reached = graph.intact_tree.reached
        self.graph = graph = graph.live()
        if len(graph.tail) * _SECONDS_PER_JOIN > budget.seconds:
            raise TooWide(tr("its {0:,} links alone would take over {1:g} s", len(graph.tail), budget.seconds))
        affordable = min(budget.seconds / _SECONDS_PER_CELL, budget.memory_gb * 1e9 / _BYTES_PER_CELL)
        tree = decompose(graph, affordable / _CELLS_PER_PAIR, progress.part(0, 0.2), insist)
        if tree is None:
            raise TooWide(tr("it is too meshed (width over {0})", WIDEST_BAG))
        self.predicted = _cost(tree.pairs * _CELLS_PER_PAIR, tree, tree.width)
        if self.predicted.seconds > (100 * budget.seconds + 1000 if insist else 5 * budget.seconds):
            # No good order was searched for, so the prediction means no more than this.
            raise TooWide(tr("it is too meshed (width about {0})", tree.width))
        if not self.predicted.fits(budget):
            raise TooWide(tr("it would take {0}", self.predicted))
        self._build(tree, budget, progress.part(0.2, 1))

    def _build(self, tree: JoinTree, budget: Budget, progress: Progress) -> None:
        graph = self.graph
        parts: dict[int, tuple[tables.States, list[int]]] = {-1: (tables.NOTHING, [])}
        self._owner = np.zeros(graph.vertices, int)
        """For each vertex, 2 x edge + end of the one edge end that carries its demand."""
        for edge, (a, b, single) in enumerate(zip(graph.tail.tolist(), graph.head.tolist(), graph.one_way.tolist())):
            ends = [vertex for vertex in (a, b) if vertex != ROOT]
            parts[edge] = (tables.FROM_SOURCE if len(ends) == 1 else tables.ONE_WAY if single else tables.TWO_WAY, ends)
            for end, vertex in enumerate(ends):
                self._owner[vertex] = 2 * edge + end
        known: dict[tuple, tables.Join] = {}
        steps: list[Step] = []
        cells, done, total, width = 0.0, 0.0, tree.pairs, tree.width
        for part, left, right in tree.joins():
            (a, a_vertices), (b, b_vertices) = parts[left], parts[right]
            bag = list(dict.fromkeys(a_vertices + b_vertices))
            kept = [vertex for vertex in bag if vertex in tree.boundary[part]]
            place = {v: i for i, v in enumerate(kept + [vertex for vertex in bag if vertex not in tree.boundary[part]])}
            key = (a, b, tuple(place[v] for v in a_vertices), tuple(place[v] for v in b_vertices), len(kept))
            cells += a.count * b.count + a.marks * b.count + b.marks * a.count
            # The prediction can be low, but the true size is known before each join takes any memory.
            done += tree.states(left) * tree.states(right)
            # Small joins come first, and show early by how much it is out.
            self.cost = _cost(cells * (total / done if cells > _TRIAL_CELLS else 1), tree, width)
            if len(bag) > 30 or not self.cost.fits(Budget(1.5 * budget.seconds, budget.memory_gb)):
                raise TooWide(tr("it would take {0}", self.cost))
            if key not in known:
                progress(done / total)
                known[key] = _shared(tables.join(*key, progress), known)
            parts[part] = (known[key].result, kept)
            steps.append((part, left, right, known[key]))
        self._small = SmallJoins(steps, len(graph.tail))
        below = {part for step in self._small.large for part in step[1:3] if part in self._small.start}
        self._handed_up = {part: (parts[part][0].count, parts[part][0].marks) for part in below}
        self.cost = _cost(cells, tree, width)

    def _forward(
        self, p_fail: np.ndarray, weight: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, dict, np.ndarray, float]:
        q, small = p_fail[self.graph.element], self._small
        carried: np.ndarray = np.zeros(2 * len(q))
        inside = self._reached.copy()
        inside[ROOT] = False
        carried[self._owner[inside]] = weight[inside]
        carried = carried.reshape(-1, 2)
        vector = np.zeros(small.size)
        state, mass = _leaves(vector, len(q))
        state[:, 0], state[:, 1], vector[LEAF_SIZE * len(q)] = q, 1 - q, 1.0
        mass[:] = (carried[:, :, None] * state[:, None, :]).reshape(-1, 4)
        lost = float(weight[~self._reached].sum()) + small.forward(vector, progress.quiet())
        values = {part: small.split(vector, part, *sizes) for part, sizes in self._handed_up.items()}
        for part, left, right, join in progress.over(small.large):
            (a, a_mass), (b, b_mass) = values[left], values[right]
            bins = join.result.marks + 2
            mass = _products(join.left_mark, a_mass, b, bins) + _products(join.right_mark, b_mass, a, bins)
            lost += mass[tables.LOST]
            values[part] = (_products(join.state, a, b, join.result.count), mass[2:])
        return vector, values, carried, lost

    def lost(self, p_fail: np.ndarray, weight: np.ndarray, progress: Progress = SILENT) -> float:
        """The expected weight that is not fed."""
        return self._forward(p_fail, weight, progress)[3]

    def solve(self, p_fail: np.ndarray, weight: np.ndarray, progress: Progress = SILENT) -> Exact:
        vector, values, carried, _ = self._forward(p_fail, weight, progress.part(0, 0.5))
        slopes: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        ends, slope, small = np.array([0.0, 1.0]), np.zeros(len(vector)), self._small
        for part, left, right, join in progress.part(0.5, 1).over(small.large[::-1]):
            by_state, by_mass = slopes.pop(part, (np.zeros(1), np.zeros(0)))
            by_mass = np.concatenate([ends, by_mass])
            (a, a_mass), (b, b_mass) = values[left], values[right]
            by_a, by_b = _slopes(join.state, a, b, by_state)
            by_a_mass, more_b = _slopes(join.left_mark, a_mass, b, by_mass)
            by_b_mass, more_a = _slopes(join.right_mark, b_mass, a, by_mass)
            slopes[left], slopes[right] = (by_a + more_a, by_a_mass), (by_b + more_b, by_b_mass)
        for part, sizes in self._handed_up.items():
            by_state, by_mass = small.split(slope, part, *sizes)
            by_state[:], by_mass[:] = slopes[part]
        small.backward(vector, slope, progress.quiet())
        state, (by_state, by_mass) = _leaves(vector, len(carried))[0], _leaves(slope, len(carried))
        by_mass = by_mass.reshape(-1, 2, 2)
        by_state += (carried[:, :, None] * by_mass).sum(axis=1)
        dry = np.r_[(by_mass * state[:, None, :]).sum(axis=2).ravel(), 0.0]
        p_dry = np.where(self._reached, np.minimum(dry[self._owner], 1.0), 1.0)
        p_dry[ROOT] = 0.0
        birnbaum = by_state[:, 0] - by_state[:, 1]
        # What is left of a difference of equal sums is rounding, and would rank useless pipes at random.
        birnbaum[birnbaum < 1e-13 * by_state[:, 0]] = 0.0
        return Exact(p_dry, total_by(self.graph.element, birnbaum, self.graph.elements))


def _shared(join: tables.Join, known: dict[tuple, tables.Join]) -> tables.Join:
    """Give equal small results one identity, so that the joins above them are found in `known` too."""
    result = join.result
    if result.count > 16:
        return join
    content = (result.reach.shape, result.reach.tobytes(), result.mark_state.tobytes(), result.mark_mask.tobytes())
    return tables.Join(known.setdefault(content, join).result, join.state, join.left_mark, join.right_mark)
