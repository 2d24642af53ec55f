"""What each dry hour is put down to.

A node's outage is the facilities' if it would be dry with every pipe sound, and the power's if it would be dry with
every pipe and facility sound. All else is the mains', including the wait of repairs for a works to restart.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..hydraulics.faults import Faults, StopReason

CAUSES = ("mains", "service pipes", "facilities", "power")
MAINS, SERVICE_PIPES, FACILITIES, POWER = range(len(CAUSES))


class CauseSpell(NamedTuple):
    until_day: float
    cause: np.ndarray
    """For each node, if it is dry before that day."""


def causes_of_stops(faults: Faults, dry_with_sound_pipes: Callable[[np.ndarray], np.ndarray]) -> list[CauseSpell]:
    """`dry_with_sound_pipes` takes the spells that are under way, and gives the nodes without water."""
    stops = faults.stops
    days = np.unique(np.r_[0, stops.from_day, stops.until_day]).tolist()
    found = []
    for day, until_day in zip(days, days[1:]):
        under_way = stops.on(day)
        own_doing = under_way & (stops.reason != StopReason.POWER.value)
        by_facilities = dry_with_sound_pipes(own_doing)
        by_either = dry_with_sound_pipes(under_way) if (under_way != own_doing).any() else by_facilities
        # Without damaged pipes, the stops also answer for tanks that are slow to refill.
        otherwise = MAINS if len(faults) else FACILITIES if own_doing.any() else POWER
        found.append(CauseSpell(until_day, np.where(by_facilities, FACILITIES, np.where(by_either, POWER, otherwise))))
    if found and not len(faults):
        found[-1] = found[-1]._replace(until_day=np.inf)
    return found
