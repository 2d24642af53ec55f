"""The supply question as a rooted graph in which only edges fail."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .forests import Forest, breadth_first, components

ROOT = 0


@dataclass(frozen=True)
class Graph:
    """All sources are merged into vertex 0.

    Elements are the things that fail: the network's links, then its facilities. A facility is a one-way edge from its
    node's inlet to its outlet, and a two-way link that touches it becomes two one-way edges of the same element.
    """

    vertices: int
    tail: np.ndarray
    head: np.ndarray
    one_way: np.ndarray
    element: np.ndarray
    elements: int
    vertex: np.ndarray
    """The vertex that tells whether each network node is fed."""

    @cached_property
    def directed(self) -> bool:
        return bool(self.one_way.any())

    @cached_property
    def arcs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Tail, head and edge of every direction in which water can flow."""
        edge = np.arange(len(self.tail))
        back = ~self.one_way
        tail, head = np.r_[self.tail, self.head[back]], np.r_[self.head, self.tail[back]]
        useful = head != ROOT
        return tail[useful], head[useful], np.r_[edge, edge[back]][useful]

    @cached_property
    def intact_tree(self) -> Forest:
        return breadth_first(self.vertices, self.arcs[0], self.arcs[1], np.array([ROOT]))

    @cached_property
    def two_way_arcs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Those of `arcs` that belong to two-way edges, in order of their tails."""
        tail, head, edge = self.arcs
        own = np.flatnonzero(~self.one_way[edge])
        own = own[np.argsort(tail[own], kind="stable")]
        return tail[own], head[own], edge[own]

    @cached_property
    def backbone(self) -> Forest:
        """A tree over each part that two-way edges hold together, from its lowest vertex. `via` holds edges."""
        tail, head, edge = self.two_way_arcs
        forest = breadth_first(self.vertices, tail, head, np.unique(components(self.vertices, tail, head)))
        return replace(forest, via=np.r_[edge, -1][forest.via])

    @cached_property
    def exits(self) -> list[list[tuple[int, int]]]:
        """For each vertex, (next vertex, element) pairs, for the searches that run in plain Python."""
        exits: list[list[tuple[int, int]]] = [[] for _ in range(self.vertices)]
        tail, head, edge = self.arcs
        for start, end, element in zip(tail.tolist(), head.tolist(), self.element[edge].tolist()):
            exits[start].append((end, element))
        return exits

    def weigh(self, node_weight: np.ndarray) -> np.ndarray:
        return np.bincount(self.vertex, weights=node_weight, minlength=self.vertices)

    def keeping(self, edges: np.ndarray) -> Graph:
        return replace(
            self,
            tail=self.tail[edges],
            head=self.head[edges],
            one_way=self.one_way[edges],
            element=self.element[edges],
        )

    def live(self) -> Graph:
        """Without the edges that no water reaches even when nothing fails."""
        reached = self.intact_tree.reached
        return self.keeping(reached[self.tail] & reached[self.head])


def rooted(
    tail: np.ndarray,
    head: np.ndarray,
    is_source: np.ndarray,
    one_way: np.ndarray | None = None,
    closed: np.ndarray | None = None,
    facilities: np.ndarray | None = None,
) -> Graph:
    """Build the graph of a network whose nodes `facilities` can fail."""
    links = len(tail)
    one_way = np.zeros(links, bool) if one_way is None else one_way
    facilities = np.zeros(0, int) if facilities is None else facilities
    inlet = np.where(is_source, ROOT, np.cumsum(~is_source))
    plain = int((~is_source).sum()) + 1
    outlet = inlet.copy()
    outlet[facilities] = plain + np.arange(len(facilities))
    fails = inlet != outlet
    usable = (tail != head) if closed is None else (tail != head) & ~closed
    doubled = ~one_way & (fails[tail] | fails[head])
    first, second = np.flatnonzero(usable), np.flatnonzero(usable & doubled)
    start = np.r_[outlet[tail[first]], outlet[head[second]], inlet[facilities]]
    end = np.r_[inlet[head[first]], inlet[tail[second]], outlet[facilities]]
    single = np.r_[(one_way | doubled)[first], np.ones(len(second) + len(facilities), bool)]
    element = np.r_[first, second, links + np.arange(len(facilities))]
    # Flow back into a source feeds nobody, so an edge out of the root may as well be two-way.
    keep = (start != end) & ~(single & (end == ROOT))
    single &= start != ROOT
    graph = Graph(plain + len(facilities), start, end, single, element, links + len(facilities), outlet)
    return graph.keeping(keep)
