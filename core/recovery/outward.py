"""The way that water takes from the works to each main, which is the way that repairs have to follow."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from ..hydraulics.project import Hydraulics

_THINNEST_MM = 25.0


@dataclass(frozen=True)
class FeedTree:
    """Each node is fed along its route of least length over diameter squared, so that trunk mains are preferred.

    Nodes are numbered depth first, so all that lie beyond a link have consecutive numbers.
    """

    roots: np.ndarray
    """The works and wells; and tanks that none of those reaches."""
    feeding_link: np.ndarray
    """For each node; -1 at the roots."""
    number: np.ndarray
    """For each node."""
    distance: np.ndarray
    near_number: np.ndarray
    """These two for each link, at its end nearer the works."""
    beyond: np.ndarray
    """For each link, the first number that it feeds and the one after the last. Equal where it only closes a loop."""

    @classmethod
    def of(
        cls, model: Hydraulics, is_works: np.ndarray, in_use: np.ndarray, length_m: np.ndarray, diameter_mm: np.ndarray
    ) -> FeedTree:
        nodes = len(is_works)
        cost = np.nan_to_num(length_m) / np.maximum(diameter_mm, _THINNEST_MM) ** 2 + 1e-12
        leaving: list[list[tuple[float, int, int]]] = [[] for _ in range(nodes)]
        for link in np.flatnonzero(in_use).tolist():
            start, end = int(model.from_node[link]), int(model.to_node[link])
            leaving[start].append((cost[link], end, link))
            if not model.never_reverses[link]:
                leaving[end].append((cost[link], start, link))
        distance = np.full(nodes, np.inf)
        feeding_link = np.full(nodes, -1)
        children: list[list[int]] = [[] for _ in range(nodes)]
        roots: list[int] = []
        for sources in (is_works, model.is_source):
            queue = [(0.0, node, -1, -1) for node in np.flatnonzero(sources).tolist()]
            while queue:
                so_far, node, link, parent = heapq.heappop(queue)
                if distance[node] == np.inf:
                    distance[node], feeding_link[node] = so_far, link
                    (roots if parent < 0 else children[parent]).append(node)
                    for step, other, via in leaving[node]:
                        heapq.heappush(queue, (so_far + step, other, via, node))
        number, after = _depth_first(roots, children)
        near = np.where(distance[model.from_node] <= distance[model.to_node], model.from_node, model.to_node)
        beyond = np.zeros((len(cost), 2), int)
        fed = np.flatnonzero(feeding_link >= 0)
        beyond[feeding_link[fed]] = np.c_[number[fed], after[fed]]
        return cls(np.array(roots, int), feeding_link, number, distance[near], number[near], beyond)

    def upstream(self, links: np.ndarray) -> np.ndarray:
        """For each of these links, the nearest of them on its way from the works, by its place in `links`; or -1."""
        first, after = self.beyond[links].T
        # In the order of the numbers, a link's span opens before any link inside it is met.
        marks = [(first[place], 0, place) for place in np.flatnonzero(after > first).tolist()]
        marks += [(number, 1, place) for place, number in enumerate(self.near_number[links].tolist())]
        found = np.full(len(links), -1)
        open_spans: list[int] = []
        for number, is_link, place in sorted(marks):
            while open_spans and after[open_spans[-1]] <= number:
                open_spans.pop()
            if not is_link:
                open_spans.append(place)
            elif open_spans:
                found[place] = open_spans[-1]
        return found

    def total_beyond(self, of_node: np.ndarray) -> np.ndarray:
        """For each link, the sum over the nodes that it feeds."""
        reached = self.number >= 0
        running = np.r_[0, np.cumsum(np.bincount(self.number[reached], of_node[reached], len(of_node)))]
        return running[self.beyond[:, 1]] - running[self.beyond[:, 0]]

    def route_to(self, node: int) -> np.ndarray:
        """The links from the works to this node."""
        return np.flatnonzero((self.beyond[:, 0] <= self.number[node]) & (self.number[node] < self.beyond[:, 1]))


def _depth_first(roots: list[int], children: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Each node's number, or -1, and the number after the last of its descendants."""
    number, after = np.full((2, len(children)), -1)
    count = 0
    stack = [(node, False) for node in roots]
    while stack:
        node, is_done = stack.pop()
        if is_done:
            after[node] = count
        else:
            number[node] = count
            count += 1
            stack += [(node, True), *((child, False) for child in children[node])]
    return number, after
