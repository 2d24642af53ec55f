"""Which crew isolates and repairs which pipe, and when."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..earthquake.downtime import RepairTimes
from ..hydraulics.faults import ISOLATED, REPAIRED, Faults
from ..inputs.constants import MOST_DEVIATIONS, Constants
from ..maths.arrays import largest_by
from ..restoration.crews import Crews, Dispatch
from ..settings.hydraulics import Isolation

Job = tuple[int, int]
"""A fault, and the `FaultState` that the job leaves it in: isolated or repaired."""
_MOST_SHARES = 100


@dataclass(frozen=True)
class Practice:
    """How a real utility responds: its own crews gather over days, and outside help comes later."""

    own: Crews
    constants: Constants
    agreed_days: tuple[float, ...] = ()
    """When each crew starts that an agreement brings."""

    def outside_crews(self, own: float) -> int:
        return round(self.constants.help_crews + self.constants.help_per_crew * own)

    @property
    def crews(self) -> Crews:
        c, own = self.constants, len(self.own)
        outside = self.outside_crews(own)
        own_days = self.own.arrival_day + c.gathering_days * (np.arange(own) + 0.5) / own
        outside_days = c.help_day * (1 + np.arange(outside) / max(outside - 1, 1))
        days = np.r_[own_days, outside_days, self.agreed_days]
        return replace(self.own.resized(len(days)), arrival_day=days)


@dataclass(frozen=True)
class Response:
    """How the utility works after an earthquake."""

    crews: Crews
    times: RepairTimes
    isolate: Isolation = "breaks"
    isolate_days: float = 0.25
    """Damage spills for this long after it is found, unless isolating it is a crew's job."""
    valve_days: np.ndarray | None = None
    """For each link, a crew's time to close its valves. None where that is not the crews' job."""
    isolates_draining_leaks: bool = False
    hidden_days: float = 0.0
    """Small leaks are not found before this day."""

    practice: Practice | None = None
    """None under ideal conditions."""
    finding_days: float = 0.0
    """A crew's time to find each leak or break. At 0 all are known, and crews follow the best order.

    In a `System` it is the median over towns, and in a `Scenario` that town's own.
    """

    @property
    def leak_share(self) -> float:
        return self.practice.constants.leak_share if self.practice else 1.0

    @property
    def makeshift_day(self) -> float:
        """From then on, makeshifts stand in for whatever is not repaired."""
        return self.practice.constants.makeshift_day if self.practice else np.inf

    @property
    def own_crews(self) -> int:
        return len(self.practice.own if self.practice else self.crews)

    def with_crews(self, count: int) -> Response:
        """With this many of the utility's own."""
        if self.practice is None:
            return replace(self, crews=self.crews.resized(count))
        practice = replace(self.practice, own=self.practice.own.resized(count))
        return replace(self, crews=practice.crews, practice=practice)

    def with_agreed_crews(self, days: tuple[float, ...]) -> Response:
        """With further crews, who start on these days."""
        if self.practice is None:
            arrival_day = np.r_[self.crews.arrival_day, days]
            return replace(self, crews=replace(self.crews.resized(len(arrival_day)), arrival_day=arrival_day))
        practice = replace(self.practice, agreed_days=self.practice.agreed_days + days)
        return replace(self, crews=practice.crews, practice=practice)

    def finding_at(self, luck: np.ndarray) -> np.ndarray:
        """The days to find one leak, in towns of this standard normal luck."""
        scatter = self.practice.constants.finding_scatter if self.practice else 0
        return self.finding_days * np.exp(scatter * np.clip(luck, -MOST_DEVIATIONS, MOST_DEVIATIONS))

    def in_one_town(self, luck: np.ndarray) -> Response:
        return replace(self, finding_days=float(self.finding_at(luck)))

    def gets_isolated(self, faults: Faults) -> np.ndarray:
        """Whether each fault's pipe is shut off until its repair."""
        isolated = (self.isolate == "all") | ((faults.breaks > 0) & (self.isolate == "breaks"))
        isolated[faults.draining] = True
        return isolated

    def isolated_by_crews(self, faults: Faults) -> np.ndarray:
        return self.gets_isolated(faults) & (self.valve_days is not None)

    def days_of(self, faults: Faults, job: Job) -> float:
        """One crew's time for this job."""
        fault, state_after = job
        if state_after == REPAIRED or self.valve_days is None:
            return float(faults.repair_days[fault])
        return float(self.valve_days[faults.link[fault]])


@dataclass(frozen=True)
class Jobs:
    """A work list. Arrays have a value for each job."""

    fault: np.ndarray
    state_after: np.ndarray
    crew: np.ndarray
    start_day: np.ndarray
    end_day: np.ndarray

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]]) -> Jobs:
        """From rows of those five values."""
        fault, state_after, crew, start, end = np.array(rows, float).reshape(-1, 5).T
        return cls(fault.astype(int), state_after.astype(int), crew.astype(int), start, end)

    @property
    def order(self) -> list[Job]:
        """A repair that several crews share is listed once."""
        return list(dict.fromkeys(zip(self.fault.tolist(), self.state_after.tolist())))

    def last_day(self, faults: int) -> np.ndarray:
        """For each fault, when its last job ends."""
        return largest_by(self.fault, self.end_day, faults)


@dataclass(frozen=True)
class Schedule:
    """The work list for one simulation, and what it was planned on."""

    jobs: Jobs
    found_day: np.ndarray
    """For each fault, when the utility learns of it."""
    gain: np.ndarray
    """For each fault, the share of supply that its repair regains."""
    solves: int = 0
    """How many EPANET solves the planning took."""

    @classmethod
    def given(cls, jobs: Jobs, faults: Faults) -> Schedule:
        """A work list that was not planned here, for damage that is all known."""
        return cls(jobs, np.zeros(len(faults)), np.zeros(len(faults)))


def repair_shares(faults: Faults, fault: int) -> int:
    """Into how many parts a pipe's repair can be split among crews: one for each leak and break."""
    return int(min(max(round(faults.leaks[fault] + faults.breaks[fault]), 1), _MOST_SHARES))


def assign(order: Sequence[Job], faults: Faults, response: Response, found_day: np.ndarray) -> Jobs:
    """Hand the jobs to the crews in this order. A crew that isolates a pipe stays if its repair comes next."""
    dispatch = Dispatch(response.crews, len(order) + int(np.sum(faults.leaks + faults.breaks)) + len(faults))
    ready_day = found_day.astype(float)
    rows: list[list[float]] = []
    staying: list[float] | None = None
    for place, job in enumerate(order):
        fault, state_after = job
        link = faults.link[fault]
        shares = repair_shares(faults, fault)
        share_days = faults.repair_days[fault] / shares
        if state_after == ISOLATED:
            days = response.days_of(faults, job)
            stays = (fault, REPAIRED) in order[place + 1 : place + 2]
            crew, start_day = dispatch.assign(link, days + share_days * stays, found_day[fault], ready_day[fault])
            ready_day[fault] = start_day + days
            rows.append([fault, ISOLATED, crew, start_day, start_day + days])
            staying = [fault, REPAIRED, crew, start_day + days, start_day + days + share_days] if stays else None
            continue
        by_crew = {int(staying[2]): staying} if staying else {}
        for _ in range(shares - len(by_crew)):
            crew, start_day = dispatch.assign(link, share_days, found_day[fault], ready_day[fault])
            by_crew.setdefault(crew, [fault, REPAIRED, crew, start_day, 0.0])[4] = start_day + share_days
        rows += by_crew.values()
        staying = None
    return Jobs.of(rows)


def largest_first(faults: Faults, response: Response, diameter_mm: np.ndarray) -> list[Job]:
    """The rule of thumb: isolate the breaks, repair them, and then the leaks; each by falling diameter."""
    ranked = np.lexsort((-diameter_mm[faults.link], faults.breaks == 0)).tolist()
    by_crews = response.isolated_by_crews(faults)
    return [(fault, ISOLATED) for fault in ranked if by_crews[fault]] + [(fault, REPAIRED) for fault in ranked]
