"""The damaged network as dry islands: parts that are intact inside, joined by the links that need repair."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..base.progress import Progress
from ..graph.forests import breadth_first, components
from ..graph.rooted import ROOT, Graph
from ..maths.arrays import total_by
from .crews import Problem

Step = tuple[int, int, int]
"""An island, the fed island that it is reached from, and the element between them."""


@dataclass(frozen=True)
class DryIslands:
    graph: Graph
    weight: list[float]
    days: list[float]
    """Crew time for each element; 0 for intact one-way links and for facilities."""

    @classmethod
    def of(cls, problem: Problem, without_stopped_facilities: bool = False) -> DryIslands:
        graph = problem.elimination.graph
        if without_stopped_facilities:
            graph = graph.keeping((graph.element < problem.links) | (problem.days[graph.element] == 0))
        graph = graph.live()
        days = np.where(np.arange(graph.elements) < problem.links, problem.days, 0.0)
        free = days[graph.element] == 0
        label = components(graph.vertices, graph.tail[free & ~graph.one_way], graph.head[free & ~graph.one_way])
        fed = breadth_first(graph.vertices, label[graph.tail[free]], label[graph.head[free]], np.array([ROOT])).reached
        label = np.where(fed[label] | ~graph.intact_tree.reached, ROOT, label)
        labels, island = np.unique(label, return_inverse=True)
        merged = Graph(
            len(labels), island[graph.tail], island[graph.head], graph.one_way, graph.element, graph.elements, island
        )
        weight = total_by(island, problem.weight, len(labels))
        weight[ROOT] = 0
        return cls(merged.keeping(merged.tail != merged.head), weight.tolist(), days.tolist())

    def jobs(self, steps: list[Step]) -> np.ndarray:
        return np.array([element for _, _, element in steps if self.days[element] > 0], int)

    def outward(self, rank: Callable[[int, int, int], Any], progress: Progress) -> Iterator[Step]:
        """Out from the sources, always to the island of least `rank(island, from island, element)`; None bars it."""
        exits, fed, days = self.graph.exits, [False] * self.graph.vertices, self.days
        heap: list[tuple[bool, Any, int, int, int]] = [(False, 0, -1, ROOT, ROOT)]
        done = 0
        while heap:
            _, _, element, island, before = heapq.heappop(heap)
            if fed[island]:
                continue
            fed[island] = True
            done += 1
            if done % 8192 == 0:
                progress.check()
            if island != ROOT:
                yield island, before, element
            for other, link in exits[island]:
                if not fed[other] and (value := rank(other, island, link)) is not None:
                    heapq.heappush(heap, (days[link] > 0, value, link, other, island))

    def grown(self, pull: float, progress: Progress) -> tuple[list[Step], list[float]]:
        """A tree from the shortest (pull 0) to that of the shortest routes (pull 1), and its route lengths."""
        far = [0.0] * self.graph.vertices
        steps = []
        for island, before, element in self.outward(
            lambda _, start, link: pull * far[start] + self.days[link], progress
        ):
            far[island] = far[before] + self.days[element]
            steps.append((island, before, element))
        return steps, far

    @cached_property
    def _routes(self) -> list[tuple[list[Step], list[float]]]:
        return []

    def shortest_routes(self, progress: Progress) -> tuple[list[Step], list[float]]:
        if not self._routes:
            self._routes.append(self.grown(1.0, progress))
        return self._routes[0]
