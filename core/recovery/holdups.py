"""What the mains do to each node in one simulation: which faults cut it off, and until when.

Suppose that every job began at hour 0. A node would then have a route to a works once the longest job on its best route
had ended. Whatever it waits beyond that is the queue for crews. Before that, the last hours are held up by the longest
job alone, and the hours before those by the second longest too.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from ..maths.arrays import total_by
from .sections import Sections
from .system import Simulation, System

NAMED_ON_A_ROUTE = 2


def _longest_on_best_routes(sections: Sections, days: np.ndarray, kept: int) -> np.ndarray:
    """For each section, so many that take longest on its best route, the longest first. -1 where there are fewer."""
    found = np.full((len(sections), kept), -1)
    own_days, is_reached = days.tolist(), [False] * len(sections)
    waiting: list[tuple[tuple[tuple[float, int], ...], int]] = []

    def reach(section: int, so_far: tuple[tuple[float, int], ...]) -> None:
        if own_days[section] > 0:
            so_far = tuple(sorted((*so_far, (own_days[section], section)), reverse=True)[:kept])
        heapq.heappush(waiting, (so_far, section))

    for start in sections.works or sections.tanks:
        reach(start, ())
    while waiting:
        longest, section = heapq.heappop(waiting)
        if not is_reached[section]:
            is_reached[section] = True
            found[section, : len(longest)] = [each for _, each in longest]
            for other in sections.beyond[section]:
                if not is_reached[other]:
                    reach(other, longest)
    return found


@dataclass(frozen=True)
class Holdups:
    """Arrays have a last axis of nodes."""

    cut_until_day: np.ndarray
    """Until then no route of sound or leaking mains leads to it."""
    link: np.ndarray
    """The broken mains with the longest jobs on its route; -1 for none."""
    job_days: np.ndarray
    """How long their jobs take, and after those the next longest."""
    longest_job_days: float
    """In the whole town. With no queue, nothing would leak after that."""

    @classmethod
    def of(cls, simulation: Simulation, system: System) -> Holdups:
        faults, jobs, service = simulation.faults, simulation.schedule.jobs, system.service
        blocks = np.flatnonzero(service.blocks(faults, system.policy))
        sections = Sections.of(service.pipework, faults.link[blocks], np.zeros(0, int))
        repaired_day = np.minimum(
            np.nan_to_num(jobs.last_day(len(faults)), nan=np.inf), system.policy.constants.makeshift_day
        )
        job_days = total_by(jobs.fault, jobs.end_day - jobs.start_day, len(faults))
        # A fault that a schedule never repairs waits for nothing but itself.
        job_days = np.where(job_days > 0, np.minimum(job_days, repaired_day), repaired_day)

        def on_routes(days: np.ndarray, kept: int) -> tuple[np.ndarray, np.ndarray]:
            rising = blocks[np.argsort(days[blocks], kind="stable")]
            own_days, own_link = np.zeros(len(sections) + 1), np.full(len(sections) + 1, -1)
            own_days[sections.of_link[faults.link[rising]]] = days[rising]
            own_link[sections.of_link[faults.link[rising]]] = faults.link[rising]
            longest = _longest_on_best_routes(sections, own_days[:-1], kept)[sections.of_node].T
            return own_days[longest], own_link[longest]

        days, link = on_routes(job_days, NAMED_ON_A_ROUTE + 1)
        return cls(on_routes(repaired_day, 1)[0][0], link[:-1], days, float(job_days.max(initial=0)))
