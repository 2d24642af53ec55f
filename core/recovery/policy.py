"""How the utility works after an earthquake: its crews, how long their jobs take, and which mains they shut.

There is one policy. Ideal and realistic conditions are two sets of its constants: under ideal ones the time to find a
fault is 0, and all crews are there at once.

Outside help comes in a first wave, and then goes on growing for as long as there is work. With 3 crews in the wave by
day 8, and a doubling every 30 days, there are 6 on day 38 and 12 on day 68. So heavy damage draws more help, and every
outage ends by the crews' own work.

Crews that have been counted at work replace those that were assumed up to then. Those that are due later still come,
as far as they are more than were counted.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..earthquake.disaster import delay_factor
from ..earthquake.downtime import RepairTimes
from ..hydraulics.faults import ISOLATED, Faults
from ..inputs.constants import MOST_DEVIATIONS, Constants
from ..restoration.crews import Crews
from ..settings.hydraulics import Isolation
from .jobs import Job

_MOST_LATER_CREWS = 100_000


@dataclass(frozen=True)
class Policy:
    own: Crews
    """The utility's own crews, as the user gave them."""
    times: RepairTimes
    constants: Constants
    """In a `System` the time to find a fault is the median over towns, and in a `Scenario` that town's own."""
    isolate: Isolation = "breaks"
    isolate_days: float = 0.25
    """Damage spills for this long after it is found, unless isolating it is a crew's job."""
    valve_days: np.ndarray | None = None
    """For each link, a crew's time to close its valves. None where that is not the crews' job."""
    isolates_draining_leaks: bool = False
    hidden_days: float = 0.0
    """Small leaks are not found before this day."""
    agreed_days: tuple[float, ...] = ()
    """When each crew starts that an agreement brings."""
    called_days: tuple[float, ...] = ()
    """The same for those that are called after the earthquake, whose day is known."""
    work_days_in_all: float = 0.0
    """The crew-days of work in one simulation. Outside help goes on growing until they are done."""
    counted_crews: tuple[tuple[float, int], ...] = ()
    """Days in rising order, each with the number of crews that were at work from then on."""
    today: float = 0.0
    """The last of those counts holds at least until this day."""
    fitters: int | None = None
    """For gas, the most that come. None where that follows from the homes that are without."""

    def outside_crews(self, own: float) -> int:
        """Those of the first wave."""
        return round(self.constants.help_crews + self.constants.help_per_crew * own)

    def _later_help_days(self, earlier_days: np.ndarray, first_wave: int) -> np.ndarray:
        """When each further crew comes that would still find work. `earlier_days` are when all others do."""
        doubling_days = self.constants.help_doubling_days
        if not first_wave or math.isinf(doubling_days):
            return np.zeros(0)
        count = np.arange(1, min(2 * self.work_days_in_all / doubling_days, _MOST_LATER_CREWS) + 1)
        days = 2 * self.constants.help_day + doubling_days * np.log2(1 + count / first_wave)
        # Until the network is valved off, crews may stand idle for want of water.
        from_day = np.sort(np.maximum(np.r_[earlier_days, days], self.valved_off_day))
        at_work = np.searchsorted(from_day, days)
        return days[at_work * days - np.r_[0, np.cumsum(from_day)][at_work] < self.work_days_in_all]

    def _as_counted(self, assumed_days: np.ndarray) -> np.ndarray:
        """When each crew starts. Any that went home is left out. If none is left, the own crews start tomorrow."""
        (first_day, first_count), count = self.counted_crews[0], self.counted_crews[-1][1]
        assumed_days, days = np.sort(assumed_days), np.full(count, np.inf)
        is_there = np.ones(count, bool)
        for day, its_count in reversed(self.counted_crews):
            is_there[its_count:] = False
            days[is_there] = day
        gathered = min(first_count, int(is_there.sum()), len(assumed_days))
        days[:gathered] = np.minimum(assumed_days[:gathered], first_day)
        still_due = assumed_days[max(count, int((assumed_days <= self.today).sum())) :]
        return np.r_[days, still_due] if count or len(still_due) else np.full(len(self.own), self.today + 1)

    @cached_property
    def crews(self) -> Crews:
        """The utility's own, who gather over some days; then outside help, any that an agreement brings, and more."""
        own, outside = len(self.own), self.outside_crews(len(self.own))
        own_days = self.own.arrival_day + self.constants.gathering_days * (np.arange(own) + 0.5) / own
        outside_days = self.constants.help_day * (1 + np.arange(outside) / max(outside - 1, 1))
        first_days, agreed_days = np.r_[own_days, outside_days], np.array(self.agreed_days + self.called_days)
        later_days = self._later_help_days(np.r_[first_days, agreed_days], outside)
        if self.counted_crews:
            days = np.r_[self._as_counted(np.r_[first_days, later_days]), agreed_days]
        else:
            days = np.r_[first_days, agreed_days, later_days]
        return replace(self.own.resized(len(days)), arrival_day=days)

    def facing(self, leaks: np.ndarray, breaks: np.ndarray) -> Policy:
        """With the help that comes for these counts on each link."""
        constants = self.constants
        days_each = self.finding_days + constants.services_per_repair * constants.service_days
        days = leaks @ self.times.leak_days + breaks @ self.times.break_days + (leaks + breaks).sum() * days_each
        return replace(self, work_days_in_all=float(days))

    @property
    def finding_days(self) -> float:
        return self.constants.finding_days

    @property
    def valved_off_day(self) -> float:
        """By this day every break is known and shut, and dry mains can be searched too."""
        return self.constants.valving_off_after * self.finding_days

    def with_crews(self, count: int) -> Policy:
        """With this many of the utility's own."""
        return replace(self, own=self.own.resized(count))

    def with_constants(self, **values: float) -> Policy:
        return replace(self, constants=replace(self.constants, **values))

    def delayed(self, factor: float) -> Policy:
        """With all crews from outside coming so many times as late."""
        agreed_days = tuple(factor * day for day in self.agreed_days)
        return replace(self.with_constants(help_day=factor * self.constants.help_day), agreed_days=agreed_days)

    def fitters_slowness_at(self, deviations: np.ndarray) -> np.ndarray:
        """The factor on all the fitters' times, in towns that are slow by so many standard deviations."""
        return np.exp(self.constants.relighting_scatter * np.clip(deviations, -MOST_DEVIATIONS, MOST_DEVIATIONS))

    def gathering_days_at(self, stricken: np.ndarray) -> np.ndarray:
        """Of the fitters, where this share of the region is stricken."""
        return self.constants.fitters_gathering_days * delay_factor(stricken, self.constants.fitters_delay)

    def with_fitters_at(self, stricken: np.ndarray, deviations: np.ndarray) -> Policy:
        """In one such earthquake and town."""
        constants, slowness = self.constants, float(self.fitters_slowness_at(deviations))
        return self.with_constants(
            closing_days=slowness * constants.closing_days,
            relighting_days=slowness * constants.relighting_days,
            fitters_gathering_days=slowness * float(self.gathering_days_at(stricken)),
        )

    def slowness_at(self, deviations: np.ndarray) -> np.ndarray:
        """The factor on the time to find a fault, in towns whose search is slow by so many standard deviations."""
        return np.exp(self.constants.finding_scatter * np.clip(deviations, -MOST_DEVIATIONS, MOST_DEVIATIONS))

    def finding_at(self, deviations: np.ndarray) -> np.ndarray:
        """The days to find one fault in those towns."""
        return self.finding_days * self.slowness_at(deviations)

    def gets_isolated(self, faults: Faults) -> np.ndarray:
        """Whether each fault's main is shut off until its repair."""
        isolated = (self.isolate == "all") | ((faults.breaks > 0) & (self.isolate == "breaks"))
        isolated[faults.draining] = True
        return isolated

    def isolated_by_crews(self, faults: Faults) -> np.ndarray:
        return self.gets_isolated(faults) & (self.valve_days is not None)

    def search_days(self, faults: Faults) -> np.ndarray:
        """One crew's time to find each fault."""
        return faults.to_find * self.finding_days

    def work_days(self, faults: Faults) -> np.ndarray:
        """One crew's time to find and repair each fault."""
        return self.search_days(faults) + faults.repair_days

    def days_of(self, faults: Faults, job: Job) -> float:
        """One crew's time for this job. The search belongs to the first job on a fault."""
        fault, state_after = job
        search_days = float(faults.to_find[fault]) * self.finding_days
        if self.valve_days is None:
            return search_days + float(faults.repair_days[fault])
        if state_after == ISOLATED:
            return search_days + float(self.valve_days[faults.link[fault]])
        return search_days * (not self.gets_isolated(faults)[fault]) + float(faults.repair_days[fault])
