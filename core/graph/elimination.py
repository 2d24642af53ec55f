"""Best routes from the root to every vertex, for many samples at once.

Eliminating a vertex joins each pair of its neighbours by the route through it; a backward pass then gives every vertex
its value. Vertices that do not touch are eliminated together, so a round is a few array operations. A mesh too wide for
that keeps a core, which `Mesh` settles.

The same order of elimination answers three questions, by the choice of `Routes`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.progress import SILENT, Progress
from ..maths.arrays import Space, spread
from .mesh import Mesh
from .rooted import ROOT, Graph


@dataclass(frozen=True)
class Routes:
    """How values combine side by side and in a row, and the values of no route and of the empty route."""

    either: np.ufunc
    chain: np.ufunc
    blocked: Any
    free: Any


CONNECTED = Routes(np.bitwise_or, np.bitwise_and, 0, 2**64 - 1)
BOTTLENECK = Routes(np.minimum, np.maximum, np.inf, 0.0)
SHORTEST = Routes(np.minimum, np.add, np.inf, 0.0)

_CORE_WORK_PER_EDGE = 10
_ALWAYS_ELIMINATED_DEGREE = 4
_SMALL_CORE_WORK = 100_000
_CACHE_BYTES = 2**17
_WORK_BYTES = 2**23
_LEAST_COLUMNS = 128
_LEAST_SLOTS_FOR_THREADS = 20_000


def _layers(target: np.ndarray) -> list[np.ndarray]:
    """Split items so that no target occurs twice in a layer."""
    order = np.argsort(target, kind="stable")
    first = np.diff(target[order], prepend=-1) != 0
    if first.all():
        return [order] if len(order) else []
    place = np.arange(len(order)) - np.flatnonzero(first)[np.cumsum(first) - 1]
    return [order[place == layer] for layer in range(place.max() + 1)]


class Round(NamedTuple):
    """Some vertices that are eliminated together."""

    centre: np.ndarray
    other: np.ndarray
    slot: np.ndarray
    """These three for each spoke: the vertex that goes, its neighbour, and their slot."""
    a: np.ndarray
    b: np.ndarray
    joining: np.ndarray
    """These three for each pair of spokes of one vertex: the two, and the slot that joins their far ends."""


class Elimination:
    """An order of elimination that depends on the graph alone.

    Each pair of joined vertices has a slot for the best route between them, or two slots in a directed graph.
    """

    def __init__(self, graph: Graph, progress: Progress = SILENT) -> None:
        self.graph = graph
        self._ways = 2 if graph.directed else 1
        self._forward: list[tuple[np.ndarray, np.ndarray, np.ndarray, bool]] = []
        self._backward: list[tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]] = []
        self._keys, pair = np.unique(self._key(graph.tail, graph.head), return_inverse=True)
        self._pairs = np.arange(len(self._keys))
        self._made = len(self._keys)
        slot, element = self._slot(pair, graph.tail, graph.head), graph.element
        if graph.directed:
            slot, element = np.r_[slot, slot[~graph.one_way] ^ 1], np.r_[element, element[~graph.one_way]]
        self._load = [(slot[layer], element[layer]) for layer in _layers(slot)]
        loaded = np.zeros(self._made * self._ways, bool)
        loaded[slot] = True
        shuffle = (np.arange(graph.vertices) * 2654435761) % 2**32
        while len(self._keys) and self._eliminate(shuffle):
            progress.check()
        self.slots = self._made * self._ways + 1
        self._empty = np.r_[np.flatnonzero(~loaded), self.slots - 1]
        eliminated = np.concatenate([np.zeros(0, int), *(members for members, _ in self._backward)])
        self._kept = np.flatnonzero(np.bincount(eliminated, minlength=graph.vertices) == 0)
        low, high = np.divmod(self._keys, graph.vertices)
        tail, head = np.r_[low, high], np.r_[high, low]
        slot = self._slot(np.r_[self._pairs, self._pairs], tail, head)
        self._mesh = Mesh(graph.vertices, tail, head, slot, self.slots - 1) if len(tail) else None

    def _key(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.minimum(a, b).astype(np.int64) * self.graph.vertices + np.maximum(a, b)

    def _slot(self, pair: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return 2 * pair + (start > end) if self._ways == 2 else pair

    def _choose(self, low: np.ndarray, high: np.ndarray, degree: np.ndarray, shuffle: np.ndarray) -> np.ndarray | None:
        """Vertices of low degree, no two of them neighbours; none if the rest is cheaper to sweep."""
        left = degree > 0
        left[ROOT] = False
        degrees = degree[left]
        least = int(degrees.min())
        work = least**2 * len(degrees)
        if least > _ALWAYS_ELIMINATED_DEGREE and work > _CORE_WORK_PER_EDGE * len(self.graph.tail) + _SMALL_CORE_WORK:
            return None
        open_ = left & (degree <= max(least + 1 + least // 4, 3))
        rank = (degree.astype(np.int64) << 32) + shuffle
        chosen = np.zeros(len(degree), bool)
        for _ in range(2):
            both = open_[low] & open_[high]
            a, b = low[both], high[both]
            winner = open_.copy()
            winner[np.where(rank[a] > rank[b], a, b)] = False
            chosen |= winner
            open_ &= ~winner
            open_[a[winner[b]]] = open_[b[winner[a]]] = False
        return chosen

    def _eliminate(self, shuffle: np.ndarray) -> bool:
        vertices = self.graph.vertices
        low, high = np.divmod(self._keys, vertices)
        degree = np.bincount(low, minlength=vertices) + np.bincount(high, minlength=vertices)
        chosen = self._choose(low, high, degree, shuffle)
        if chosen is None:
            return False
        at_low = chosen[low]
        gone = at_low | chosen[high]
        centre = np.where(at_low, low, high)[gone]
        other = (low + high)[gone] - centre
        # Highest degree first, so that the vertices with a k-th neighbour are a prefix.
        order = np.argsort(centre - degree[centre].astype(np.int64) * vertices, kind="stable")
        centre, other = centre[order], other[order]
        inward = self._slot(self._pairs[gone][order], other, centre)
        first = np.flatnonzero(np.diff(centre, prepend=-1))
        count = degree[centre[first]]
        spokes = [first[count > k] + k for k in range(count[0])]
        self._backward.append((centre[first], [(other[spoke], inward[spoke]) for spoke in spokes]))
        self._keys, self._pairs = self._keys[~gone], self._pairs[~gone]
        a, step = spread(np.repeat(first + count, count) - np.arange(len(centre)) - 1)
        b = a + step + 1
        joining = self._fill(other[a], other[b], inward[a], inward[b]) if len(a) else a
        self._note(Round(centre, other, inward, a, b, joining))
        return True

    def _note(self, done: Round) -> None:
        """For those who need more than the best routes."""

    def _fill(self, a: np.ndarray, b: np.ndarray, from_a: np.ndarray, from_b: np.ndarray) -> np.ndarray:
        """Returns the slots that join those vertices."""
        old, before = len(self._keys), self._made
        self._keys, place = np.unique(np.concatenate([self._keys, self._key(a, b)]), return_inverse=True)
        pairs = np.full(len(self._keys), -1)
        pairs[place[:old]] = self._pairs
        self._made += len(pairs) - old
        pairs[pairs < 0] = np.arange(before, self._made)
        self._pairs = pairs
        target = self._slot(pairs[place[old:]], a, b)
        if self._ways == 2:
            target = np.concatenate([target, target ^ 1])
            from_a, from_b = np.concatenate([from_a, from_b]), np.concatenate([from_b, from_a]) ^ 1
        for number, layer in enumerate(_layers(target)):
            fresh = int((target[layer] >= before * self._ways).sum()) if number == 0 else 0
            for part, new in ((layer[len(layer) - fresh :], True), (layer[: len(layer) - fresh], False)):
                if len(part):
                    self._forward.append((target[part], from_a[part], from_b[part], new))
        return target[: len(a)]

    def solve(
        self, values: np.ndarray, routes: Routes, progress: Progress = SILENT, space: Space | None = None
    ) -> np.ndarray:
        """From one row for each element to one row for each vertex; columns are independent samples.

        With `space`, the result lives there and is overwritten by the next call.
        """
        either, chain, width = routes.either, routes.chain, values.shape[1]
        space = space or Space()
        slots = space.array("slots", (self.slots, width), values.dtype)
        best = space.array("best", (self.graph.vertices, width), values.dtype)
        rows = max(_CACHE_BYTES // (width * values.itemsize), 1)
        buffers = space.array("buffers", (3, min(rows, self.slots), width), values.dtype)

        def gather(source: np.ndarray, index: np.ndarray, buffer: int) -> np.ndarray:
            return source.take(index, 0, buffers[buffer, : len(index)], "clip")

        slots[self._empty] = routes.blocked
        for number, (slot, element) in enumerate(self._load):
            if number == 0 and self._ways == 1:
                values.take(element, 0, slots[: len(slot)], "clip")
            else:
                slots[slot] = either(slots[slot], values[element]) if number else values.take(element, 0)
        for target, first, second, fresh in self._forward:
            for start in range(0, len(target), rows):
                part = slice(start, start + rows)
                route, own = gather(slots, first[part], 0), target[part]
                chain(route, gather(slots, second[part], 1), out=slots[own[0] : own[-1] + 1] if fresh else route)
                if not fresh:
                    slots[own] = either(route, gather(slots, own, 1), out=route)
        progress.check()
        best[self._kept] = routes.blocked
        best[ROOT] = routes.free
        if self._mesh:
            self._mesh.settle(slots, best, routes.either, routes.chain, progress)
        for members, spokes in reversed(self._backward):
            for start in range(0, len(members), rows):
                part = slice(start, start + rows)
                found = gather(best, spokes[0][0][part], 2)
                chain(found, gather(slots, spokes[0][1][part], 1), out=found)
                for neighbour, slot in spokes[1:]:
                    if len(slot) <= start:
                        break
                    route = gather(best, neighbour[part], 0)
                    chain(route, gather(slots, slot[part], 1), out=route)
                    either(found[: len(route)], route, out=found[: len(route)])
                best[members[part]] = found
        return best

    def threads(self, wanted: int) -> int:
        """As many as fit in about a gigabyte together. On small networks the calls are too short to share."""
        if self.slots < _LEAST_SLOTS_FOR_THREADS:
            return 1
        return max(min(wanted, 2**30 // (8 * self.columns() * (self.slots + 2 * self.graph.vertices))), 1)

    def columns(self) -> int:
        """How many columns to solve at once: a power of two, small enough for the cache and large enough to pay for
        the calls."""
        rows = self.slots + self.graph.vertices
        fit = min(
            max(_WORK_BYTES // (8 * rows), _LEAST_COLUMNS),
            max(2**27 // (8 * rows), 32 if rows < 4_000_000 else 16),
            1024,
        )
        return 1 << int(fit).bit_length() - 1
