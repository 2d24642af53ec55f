"""Components, search trees and dominators on whole arrays, so that many samples can form one graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..maths.arrays import offsets, spread


def components(vertices: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Label each vertex with the lowest vertex of its component."""
    label = np.arange(vertices)
    hooked = []
    while True:
        apart = a != b
        # Reversing the order each round keeps a star from losing only one leaf a round.
        a, b = a[apart][::-1], b[apart][::-1]
        if not len(a):
            break
        high = np.maximum(a, b)
        label[high] = np.minimum(a, b)
        hooked.append(high)
        while len(high):
            parent = label[high]
            above = label[parent]
            label[high] = above
            high = high[above != parent]
        a, b = label[a], label[b]
    for high in reversed(hooked):
        label[high] = label[label[high]]
    return label


class Adjacency:
    """The arcs that leave each vertex."""

    def __init__(self, vertices: int, tail: np.ndarray) -> None:
        self.order = np.argsort(tail, kind="stable")
        self.degree = np.bincount(tail, minlength=vertices)
        self.start = offsets(self.degree)

    def leaving(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each arc out of `vertices`: its tail's place in `vertices`, and the arc."""
        which, place = spread(self.degree[vertices])
        return which, self.order[self.start[vertices][which] + place]


@dataclass(frozen=True)
class Forest:
    parent: np.ndarray
    """A root is its own parent; -1 where not reached."""
    via: np.ndarray
    """The arc from the parent; -1 at roots."""
    levels: list[np.ndarray]

    @property
    def reached(self) -> np.ndarray:
        return self.parent >= 0

    @property
    def depth(self) -> np.ndarray:
        depth = np.full(len(self.parent), -1)
        for level, members in enumerate(self.levels):
            depth[members] = level
        return depth

    def below(self, values: np.ndarray) -> np.ndarray:
        """Each subtree's total. Integers wrap around, which cycle labels rely on."""
        total = values.copy()
        for members in self.levels[:0:-1]:
            np.add.at(total, self.parent[members], total[members])
        return total

    def above(self, values: np.ndarray) -> np.ndarray:
        """The total along each vertex's path from its root."""
        total = values.copy()
        for members in self.levels[1:]:
            total[members] += total[self.parent[members]]
        return total


def breadth_first(vertices: int, tail: np.ndarray, head: np.ndarray, roots: np.ndarray) -> Forest:
    adjacency = Adjacency(vertices, tail)
    parent, via = np.full(vertices, -1), np.full(vertices, -1)
    parent[roots] = roots
    levels = []
    while len(roots):
        levels.append(roots)
        arc = adjacency.leaving(roots)[1]
        arc = arc[parent[head[arc]] < 0]
        via[head[arc]] = arc
        arc = arc[via[head[arc]] == arc]
        roots = head[arc]
        parent[roots] = tail[arc]
    return Forest(parent, via, levels)


def _common_ancestor(parent: np.ndarray, rank: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    found = a.copy()
    todo = np.arange(len(a))
    while True:
        apart = a != b
        found[todo[~apart]] = a[~apart]
        a, b, todo = a[apart], b[apart], todo[apart]
        if not len(todo):
            return found
        later = rank[a] > rank[b]
        a, b = parent[np.where(later, a, b)], np.where(later, b, a)


def dominators(vertices: int, tail: np.ndarray, head: np.ndarray, roots: np.ndarray) -> Forest:
    """The dominator forest (Cooper, Harvey and Kennedy's iteration).

    `via` is the arc that every path to the vertex must end with, or -1. Each vertex may be reached from one root only.
    """
    tree = breadth_first(vertices, tail, head, roots)
    rank = np.empty(vertices, int)
    order = np.concatenate(tree.levels)
    rank[order] = np.arange(len(order))
    parent = tree.parent.copy()
    adjacency = Adjacency(vertices, tail)
    every = np.flatnonzero(tree.reached[tail])
    arc = every
    while True:
        meet = _common_ancestor(parent, rank, tail[arc], head[arc])
        higher = rank[meet] < rank[parent[head[arc]]]
        if higher.any():
            parent[head[arc[higher]]] = meet[higher]
            arc = adjacency.leaving(np.unique(head[arc[higher]]))[1]
        elif arc is every:
            break
        else:
            arc = every
    entries = every[meet != head[every]]
    sole = entries[np.bincount(head[entries], minlength=vertices)[head[entries]] == 1]
    via = np.full(vertices, -1)
    via[head[sole]] = sole
    return Forest(parent, via, tree.levels)
