"""Who shuts and mends what, and when."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..hydraulics.live import MENDED, SHUT, SPILLING, Faults
from ..restoration.crews import Crews
from ..settings.hydraulics import Isolation

Job = tuple[int, int]
"""A fault, and the state that the job leaves it in: SHUT or MENDED."""


@dataclass(frozen=True)
class Response:
    """How the utility works."""

    crews: Crews
    isolate: Isolation = "breaks"
    isolate_days: float = 0.25
    shutting_days: np.ndarray | None = None
    """For each link, a crew's time to close its valves. Without it, pipes are shut after `isolate_days`."""
    hidden_days: float = 0.0

    def gets_shut(self, faults: Faults) -> np.ndarray:
        return (self.isolate == "all") | ((faults.breaks > 0) & (self.isolate == "breaks"))

    def days_of(self, faults: Faults, job: Job) -> float:
        if job[1] == MENDED or self.shutting_days is None:
            return float(faults.repair_days[job[0]])
        return float(self.shutting_days[faults.link[job[0]]])


@dataclass(frozen=True)
class Jobs:
    fault: np.ndarray
    leaves: np.ndarray
    crew: np.ndarray
    start_day: np.ndarray
    end_day: np.ndarray

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]]) -> Jobs:
        fault, leaves, crew, start, end = np.array(rows, float).reshape(-1, 5).T
        return cls(fault.astype(int), leaves.astype(int), crew.astype(int), start, end)

    @property
    def order(self) -> list[Job]:
        return list(zip(self.fault.tolist(), self.leaves.tolist()))


@dataclass(frozen=True)
class Plan:
    jobs: Jobs
    found_day: np.ndarray
    gain: np.ndarray
    """For each fault: when it is known, and the share of supply that mending it regains."""
    solves: int = 0


def assign(order: Sequence[Job], faults: Faults, response: Response, found_day: np.ndarray) -> Jobs:
    """Each job goes in turn to the crew that can start it first. One crew does both where a repair follows shutting."""
    crews, rows = response.crews, []
    count = len(crews) if crews.depot_m is not None else min(len(crews), len(order))
    who = np.argsort(crews.arrival_day, kind="stable")[:count]
    free, ready = crews.arrival_day[who].astype(float), found_day.astype(float)
    at = None if crews.depot_m is None else crews.depot_m[who]
    crew, last_fault = 0, -1
    for fault, leaves in order:
        start = free
        if at is not None and crews.link_m is not None:
            place = crews.link_m[faults.link[fault]]
            start = np.maximum(free, found_day[fault]) + np.hypot(*(at - place).T) * crews.days_per_m
        crew = crew if fault == last_fault else int(start.argmin())
        if at is not None:
            at[crew] = place
        begin = max(start[crew], ready[fault])
        free[crew] = ready[fault] = begin + response.days_of(faults, (fault, leaves))
        rows.append((fault, leaves, who[crew], begin, free[crew]))
        last_fault = fault
    return Jobs.of(rows)


@dataclass(frozen=True)
class Events:
    """In whole seconds after the earthquake, as EPANET counts; infinite for never."""

    shut_s: np.ndarray
    mended_s: np.ndarray
    running_s: np.ndarray
    """For each stopped facility."""

    @classmethod
    def of(cls, jobs: Jobs, faults: Faults, response: Response, found_day: np.ndarray) -> Events:
        shut, mended = np.full((2, len(faults)), np.inf)
        mends, gets_shut = jobs.leaves == MENDED, response.gets_shut(faults)
        mended[jobs.fault[mends]] = 0
        np.maximum.at(mended, jobs.fault[mends], jobs.end_day[mends])
        if response.shutting_days is None:
            shut[gets_shut] = found_day[gets_shut] + response.isolate_days
        else:
            needs = mends & gets_shut[jobs.fault]
            np.minimum.at(shut, jobs.fault[needs], jobs.start_day[needs])
        np.minimum.at(shut, jobs.fault[~mends], jobs.end_day[~mends])
        return cls(*(np.round(86400 * days) for days in (shut, mended, faults.facility_days)))

    @property
    def times_s(self) -> list[int]:
        times = np.r_[self.shut_s[self.shut_s < self.mended_s], self.mended_s, self.running_s]
        return np.unique(times[np.isfinite(times) & (times > 0)]).astype(int).tolist()

    def at(self, now_s: int) -> tuple[np.ndarray, np.ndarray]:
        """Each fault's state, and which facilities are stopped."""
        state = np.where(self.mended_s <= now_s, MENDED, np.where(self.shut_s <= now_s, SHUT, SPILLING))
        return state, self.running_s > now_s
