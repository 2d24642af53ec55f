"""How long damaged pipes and facilities take to repair."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .damage import Damage


@dataclass(frozen=True)
class RepairTimes:
    """Days for one repair on each link. Leaks take none where they do not stop supply."""

    leak_days: np.ndarray
    break_days: np.ndarray

    def of(self, leaks: np.ndarray, breaks: np.ndarray) -> np.ndarray:
        """Links by earthquakes."""
        return leaks * self.leak_days[:, None] + breaks * self.break_days[:, None]

    def expected(self, damage: Damage) -> np.ndarray:
        return (damage.repairs - damage.breaks) * self.leak_days + damage.breaks * self.break_days


def state_chances(damage: Damage) -> np.ndarray:
    return -np.diff(damage.exceedance, axis=1, prepend=1, append=0)


def expected_facility_days(damage: Damage) -> np.ndarray:
    """A service that a facility depends on adds in series."""
    days = (state_chances(damage) * damage.facilities.stop_days).sum(axis=1) + damage.down_days
    if damage.power:
        days[damage.facilities.powered] += damage.power.down_days[damage.power_vertex]
    return days
