"""Best routes within the core that elimination leaves of a wide mesh.

Sweeps outward and inward treat all samples of a vertex together, which is cheapest while most of them change. Winding
routes would need hundreds of sweeps, so once changes are rare each is followed on its own.
"""

from __future__ import annotations

import numpy as np

from ..base.progress import Progress
from .forests import Adjacency, breadth_first
from .rooted import ROOT

_RARE_SHARE = 1 / 8
_CELLS_AT_ONCE = 4096


class Mesh:
    """Arcs from `tail` to `head`, each with the slot that holds its value. `blocked_slot` holds no route."""

    def __init__(self, vertices: int, tail: np.ndarray, head: np.ndarray, slot: np.ndarray, blocked_slot: int) -> None:
        self._outward, entering = Adjacency(vertices, tail), Adjacency(vertices, head)
        self._head, self._slot = head[self._outward.order], slot[self._outward.order]
        self._steps: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        degree = entering.degree
        for level in breadth_first(vertices, tail, head, np.array([ROOT])).levels[1:]:
            # Rows are padded with the blocked slot, so vertices of very different degree go apart.
            size = np.ceil(np.log2(degree[level]))
            for members in (level[size == value] for value in np.unique(size)):
                place = np.arange(degree[members].max())[:, None]
                real = place < degree[members]
                arc = entering.order[np.where(real, entering.start[members] + place, 0)]
                self._steps.append((members, tail[arc], np.where(real, slot[arc], blocked_slot)))

    def settle(
        self, slots: np.ndarray, best: np.ndarray, either: np.ufunc, chain: np.ufunc, progress: Progress
    ) -> None:
        """Improve `best` in place until no arc can."""
        cells = self._sweep(slots, best, either, chain, progress)
        while len(cells):
            progress.check()
            parts = (cells[start : start + _CELLS_AT_ONCE] for start in range(0, len(cells), _CELLS_AT_ONCE))
            cells = np.sort(np.concatenate([self._follow(part, slots, best, either, chain) for part in parts]))
            cells = cells[np.diff(cells, prepend=-1) != 0]

    def _sweep(
        self, slots: np.ndarray, best: np.ndarray, either: np.ufunc, chain: np.ufunc, progress: Progress
    ) -> np.ndarray:
        """Returns the cells of `best` that the last sweep changed: all others have passed their values on."""
        changed_at, seen_at = np.zeros(len(best), np.int64), np.zeros(len(self._steps), np.int64)
        steps, clock = list(enumerate(self._steps)), 0
        while True:
            progress.check()
            changed, tried = np.zeros(best.shape, bool), 0
            for step, (members, neighbours, slot) in steps:
                stale = np.flatnonzero(changed_at[neighbours].max(axis=0) >= seen_at[step])
                clock += 1
                seen_at[step] = clock
                if not len(stale):
                    continue
                own = members[stale]
                route = best.take(neighbours[:, stale], 0)
                chain(route, slots.take(slot[:, stale], 0), out=route)
                found = either.reduce(route, axis=0)
                changed[own] = better = found != best.take(own, 0)
                best[own] = found
                changed_at[own[better.any(axis=1)]] = clock
                tried += found.size
            if np.count_nonzero(changed) <= _RARE_SHARE * tried:
                return np.flatnonzero(changed)
            steps.reverse()

    def _follow(
        self, cells: np.ndarray, slots: np.ndarray, best: np.ndarray, either: np.ufunc, chain: np.ufunc
    ) -> np.ndarray:
        """Pass the cells' values along their arcs, and return the cells that gain."""
        width, flat = best.shape[1], best.reshape(-1)
        vertex, column = np.divmod(cells, width)
        # Adjacency.leaving does this too, but its extra gathers cost about a third more time here.
        degree = self._outward.degree[vertex]
        end = np.cumsum(degree)
        arc = np.arange(end[-1]) + np.repeat(self._outward.start[vertex] - end + degree, degree)
        column = np.repeat(column, degree)
        target = self._head.take(arc) * width + column
        before = flat.take(target)
        found = chain(np.repeat(flat.take(cells), degree), slots.take(self._slot.take(arc) * width + column))
        gain = np.flatnonzero(either(found, before, out=found) != before)
        either.at(flat, target[gain], found[gain])
        return target[gain]
