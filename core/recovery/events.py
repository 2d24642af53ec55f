"""The moments at which a schedule changes the network: a pipe is isolated or repaired, a facility stops or starts."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..hydraulics.faults import ISOLATED, REPAIRED, SPILLING, Faults, SoFar
from ..hydraulics.timetable import DAY_S
from ..maths.arrays import largest_by
from .jobs import Schedule
from .pipework import Pipework
from .policy import Policy


@dataclass(frozen=True)
class Events:
    """In whole seconds after the earthquake, as EPANET counts; infinite for never."""

    isolated_s: np.ndarray
    repaired_s: np.ndarray
    """These two for each fault."""
    stop_s: np.ndarray
    restart_s: np.ndarray
    """These two for each spell in which a facility is stopped."""
    so_far: SoFar = field(default_factory=SoFar)

    @classmethod
    def none(cls) -> Events:
        return cls(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0))

    @classmethod
    def of(cls, schedule: Schedule, faults: Faults, policy: Policy, pipework: Pipework) -> Events:
        jobs, gets_isolated = schedule.jobs, policy.gets_isolated(faults)
        isolated_day, repaired_day = np.full((2, len(faults)), np.inf)
        is_repair = jobs.state_after == REPAIRED
        # The user's own schedule may have several jobs for one fault, which is then repaired when the last one ends.
        repaired_day[jobs.fault[is_repair]] = 0
        np.maximum.at(repaired_day, jobs.fault[is_repair], jobs.end_day[is_repair])
        repaired_day = np.minimum(repaired_day, policy.constants.makeshift_day)
        if policy.valve_days is None:
            isolated_day[gets_isolated] = schedule.found_day[gets_isolated] + policy.isolate_days
        else:
            # No crew opens a main that is still under pressure.
            needs_it = is_repair & gets_isolated[jobs.fault]
            np.minimum.at(isolated_day, jobs.fault[needs_it], jobs.start_day[needs_it])
        np.minimum.at(isolated_day, jobs.fault[~is_repair], jobs.end_day[~is_repair])
        # A main that has been shut for one break stays shut for its others.
        main = np.unique(pipework.segment_of(faults.link), return_inverse=True)[1]
        first_day = -largest_by(main, -isolated_day, len(faults))
        isolated_day = np.where(gets_isolated, first_day[main], isolated_day)
        days = (isolated_day, repaired_day, faults.stops.from_day, faults.stops.until_day)
        isolated_s, repaired_s, stop_s, restart_s = (np.round(DAY_S * each) for each in days)
        return cls(isolated_s, repaired_s, stop_s, restart_s, faults.so_far)

    @property
    def reading_s(self) -> np.ndarray:
        """When each level of a tank was read."""
        return np.round(DAY_S * self.so_far.tank_day)

    @property
    def times_s(self) -> list[int]:
        """All after hour 0, in order."""
        times = np.r_[self.isolated_s[self.isolated_s < self.repaired_s], self.repaired_s, self.stop_s, self.restart_s]
        times = np.r_[times, self.reading_s]
        return np.unique(times[np.isfinite(times) & (times > 0)]).astype(int).tolist()

    def at(self, now_s: int) -> tuple[np.ndarray, np.ndarray]:
        """Each fault's `FaultState`, and which facilities are stopped."""
        state = np.where(self.repaired_s <= now_s, REPAIRED, np.where(self.isolated_s <= now_s, ISOLATED, SPILLING))
        return state, (self.stop_s <= now_s) & (now_s < self.restart_s)
