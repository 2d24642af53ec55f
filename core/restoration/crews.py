"""Crews working down a list of repairs, and when that brings each node back."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.progress import SILENT, Progress
from ..graph.elimination import BOTTLENECK, Elimination


@dataclass(frozen=True)
class Crews:
    arrival_day: np.ndarray
    depot_m: np.ndarray | None = None
    """Where each crew starts. Without it, travel takes no time."""
    link_m: np.ndarray | None = None
    days_per_m: float = 0.0

    def __len__(self) -> int:
        return len(self.arrival_day)

    @property
    def plain(self) -> bool:
        """One crew, at work from day 0, that does not travel."""
        return len(self) == 1 and self.depot_m is None and self.arrival_day[0] == 0

    @cached_property
    def by_arrival(self) -> list[tuple[float, int]]:
        return sorted(zip(self.arrival_day.tolist(), range(len(self))))

    def resized(self, count: int) -> Crews:
        """Fewer or more crews, who repeat the pattern of these."""
        rows = np.arange(count) % len(self)
        return Crews(
            self.arrival_day[rows], None if self.depot_m is None else self.depot_m[rows], self.link_m, self.days_per_m
        )

    def work(self, links: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """End day and crew of each job, when each goes in turn to the crew that can start it first."""
        if self.depot_m is not None and self.link_m is not None:
            free, at = self.arrival_day.astype(float), self.depot_m.copy()
            end, crew = np.empty(len(links)), np.empty(len(links), int)
            for job, place in enumerate(self.link_m[links]):
                start = free + np.hypot(*(at - place).T) * self.days_per_m
                crew[job] = first = start.argmin()
                end[job] = free[first] = start[first] + days[job]
                at[first] = place
            return end, crew
        if len(self) == 1:
            return self.arrival_day[0] + np.cumsum(days), np.zeros(len(links), int)
        heap = self.by_arrival[: len(links)]
        ends, crews = [], []
        for length in days.tolist():
            day, who = heap[0]
            heapq.heapreplace(heap, (day + length, who))
            ends.append(day + length)
            crews.append(who)
        return np.array(ends, float), np.array(crews, int)


def reopening(crews: Crews, order: np.ndarray, days: np.ndarray, links: int, progress: Progress = SILENT) -> np.ndarray:
    """The day on which each element works again, from its days of repair. Both are elements by earthquakes.

    Intact pipes are skipped. Facilities are repaired by their own staff, all from day 0.
    """
    opens = np.zeros(days.shape)
    opens[links:] = days[links:]
    if crews.depot_m is None and days.shape[1] > 20 * len(order):
        # Few jobs in many earthquakes: take the jobs in turn, and all earthquakes at once.
        every = np.arange(days.shape[1])
        free = np.repeat(np.array([day for day, _ in crews.by_arrival[: len(order)]])[:, None], len(every), axis=1)
        for link in order.tolist():
            first = free.argmin(axis=0)
            free[first, every] += days[link]
            opens[link] = np.where(days[link] > 0, free[first, every], 0)
        return opens
    for column in range(days.shape[1]):
        progress.check()
        own = days[order, column]
        jobs = order[own > 0]
        opens[jobs, column] = crews.work(jobs, own[own > 0])[0]
    return opens


@dataclass(frozen=True)
class Problem:
    """What a repair order is planned on."""

    elimination: Elimination
    weight: np.ndarray
    """For each vertex, adding up to 1 over those that repairs can reach, and 0 elsewhere."""
    days: np.ndarray
    """For each element."""
    links: int
    crews: Crews

    def waits(self, orders: np.ndarray | list[np.ndarray], progress: Progress = SILENT) -> np.ndarray:
        """The mean wait under each order. Links that an order leaves out stay broken."""
        found = []
        step = max(2**21 // self.elimination.slots, 1)
        never = np.r_[np.where(self.days[: self.links] > 0, 1e12, 0), self.days[self.links :]]
        for start in range(0, len(orders), step):
            progress.check()
            part = orders[start : start + step]
            opens = np.repeat(never[None], len(part), axis=0)
            for row, order in zip(opens, part):
                row[order] = self.crews.work(order, self.days[order])[0]
            back = self.elimination.solve(np.ascontiguousarray(opens.T), BOTTLENECK, progress)
            found.append(np.einsum("v,vs->s", self.weight[self.weight > 0], back[self.weight > 0]))
        return np.concatenate(found)
