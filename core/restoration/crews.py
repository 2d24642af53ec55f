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
        """The end day and the crew of each job on a list, all of which are known from the start."""
        if len(self) == 1 and self.depot_m is None:
            return self.arrival_day[0] + np.cumsum(days), np.zeros(len(links), int)
        assign = Dispatch(self, len(links)).assign
        crew, start = np.array(list(map(assign, links.tolist(), days.tolist()))).reshape(-1, 2).T
        return start + days, crew.astype(int)


class Dispatch:
    """Hands out jobs one by one, each to the crew that can start it first."""

    def __init__(self, crews: Crews, jobs: int) -> None:
        self._crews = crews
        # Without travel, only the first to arrive can get one of so few jobs.
        self._queue = crews.by_arrival[:jobs]
        self._free_day = np.zeros(0) if crews.depot_m is None else crews.arrival_day.astype(float)
        self._place_m = None if crews.depot_m is None else crews.depot_m.copy()

    @property
    def next_free_day(self) -> float:
        return self._queue[0][0] if self._place_m is None else float(self._free_day.min())

    def assign(self, link: int, days: float, known_day: float = 0.0, ready_day: float = 0.0) -> tuple[int, float]:
        """Returns the crew and its start day. It sets out once the job is known, and starts once it is ready."""
        if self._place_m is None or self._crews.link_m is None:
            free_day, crew = self._queue[0]
            start_day = max(free_day, known_day, ready_day)
            heapq.heapreplace(self._queue, (start_day + days, crew))
            return crew, start_day
        site_m = self._crews.link_m[link]
        travel_days = np.hypot(*(self._place_m - site_m).T) * self._crews.days_per_m
        there_day = np.maximum(self._free_day, known_day) + travel_days
        crew = int(there_day.argmin())
        start_day = max(there_day[crew], ready_day)
        self._free_day[crew] = start_day + days
        self._place_m[crew] = site_m
        return crew, start_day


def reopening(crews: Crews, order: np.ndarray, days: np.ndarray, links: int, progress: Progress = SILENT) -> np.ndarray:
    """The day on which each element works again, from its days of repair. Both are elements by earthquakes.

    Intact pipes are skipped. Facilities are repaired by their own staff, all from day 0.
    """
    opens = np.zeros(days.shape)
    opens[links:] = days[links:]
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
