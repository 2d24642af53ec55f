"""The damaged network as dry zones, joined by the links that need repair."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..arrays import total_by
from ..graph.forests import breadth_first, components
from ..graph.rooted import ROOT, Graph
from ..progress import Progress
from .crews import Problem

Step = tuple[int, int, int]
"""A zone, the fed zone that it is reached from, and the element between them."""


@dataclass(frozen=True)
class Zones:
    graph: Graph
    weight: list[float]
    days: list[float]
    """Crew time for each element; 0 for intact one-way links and for facilities."""

    @classmethod
    def of(cls, problem: Problem, without_stopped_facilities: bool = False) -> Zones:
        graph = problem.plan.graph
        if without_stopped_facilities:
            graph = graph.keeping((graph.element < problem.links) | (problem.days[graph.element] == 0))
        graph = graph.live()
        days = np.where(np.arange(graph.elements) < problem.links, problem.days, 0.0)
        free = days[graph.element] == 0
        label = components(graph.vertices, graph.tail[free & ~graph.one_way], graph.head[free & ~graph.one_way])
        fed = breadth_first(graph.vertices, label[graph.tail[free]], label[graph.head[free]], np.array([ROOT])).reached
        label = np.where(fed[label] | ~graph.intact_tree.reached, ROOT, label)
        labels, zone = np.unique(label, return_inverse=True)
        merged = Graph(
            len(labels), zone[graph.tail], zone[graph.head], graph.one_way, graph.element, graph.elements, zone
        )
        weight = total_by(zone, problem.weight, len(labels))
        weight[ROOT] = 0
        return cls(merged.keeping(merged.tail != merged.head), weight.tolist(), days.tolist())

    def jobs(self, steps: list[Step]) -> np.ndarray:
        return np.array([element for _, _, element in steps if self.days[element] > 0], int)

    def outward(self, rank: Callable[[int, int, int], Any], progress: Progress) -> Iterator[Step]:
        """Work out from the sources, always to the dry zone of least `rank(zone, from zone, element)`; None bars it."""
        exits, fed, days = self.graph.exits, [False] * self.graph.vertices, self.days
        heap: list[tuple[bool, Any, int, int, int]] = [(False, 0, -1, ROOT, ROOT)]
        done = 0
        while heap:
            _, _, element, zone, before = heapq.heappop(heap)
            if fed[zone]:
                continue
            fed[zone] = True
            done += 1
            if done % 8192 == 0:
                progress.check()
            if zone != ROOT:
                yield zone, before, element
            for other, link in exits[zone]:
                if not fed[other] and (value := rank(other, zone, link)) is not None:
                    heapq.heappush(heap, (days[link] > 0, value, link, other, zone))

    def grown(self, pull: float, progress: Progress) -> tuple[list[Step], list[float]]:
        """A tree from the shortest (pull 0) to that of the shortest routes (pull 1), and its route lengths."""
        far = [0.0] * self.graph.vertices
        steps = []
        for zone, before, element in self.outward(lambda _, start, link: pull * far[start] + self.days[link], progress):
            far[zone] = far[before] + self.days[element]
            steps.append((zone, before, element))
        return steps, far

    @cached_property
    def _routes(self) -> list[tuple[list[Step], list[float]]]:
        return []

    def shortest_routes(self, progress: Progress) -> tuple[list[Step], list[float]]:
        if not self._routes:
            self._routes.append(self.grown(1.0, progress))
        return self._routes[0]
