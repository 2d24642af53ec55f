"""What has been seen since the earthquake, read and checked. By default nothing has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..files.table import Table
from ..hydraulics.faults import ShutOff

WHOLE_TOWN = -1
"""In place of a district's number."""
_FRESH_DAYS = 0.25


@dataclass(frozen=True)
class FoundDamage:
    """One reported leak or break, or a few on one link that one crew will repair together."""

    link: int
    count: float
    is_break: bool
    origin: str
    """The file and the row."""
    reported_day: float = math.nan
    start_day: float = math.nan
    end_day: float = math.nan
    """These three are NaN where the user has not said."""
    has_begun: bool = False
    is_repaired: bool = False
    crew: str | None = None
    leeway_days: float = 0.0
    """How much earlier it may have been reported, where only the date is known."""


@dataclass(frozen=True)
class Downtime:
    """What is known of one facility, or of its power."""

    spells: tuple[tuple[float, float], ...] = ()
    """From and until, in order. The last ends at infinity if it goes on and nobody knows for how long."""
    running_day: float = math.inf
    """When it was first seen to run, if that was before it was seen to be out."""
    seen_running: tuple[float, ...] = ()
    """Every day on which it was."""
    is_overdue: bool = False
    """Whether the day that was expected has passed, and nobody has said that it runs."""

    @property
    def goes_on(self) -> bool:
        return bool(self.spells) and math.isinf(self.spells[-1][1])

    def is_out(self, today: float) -> bool:
        return bool(self.spells) and self.spells[-1][1] > today


@dataclass(frozen=True)
class DryCount:
    day: float
    district: int
    share: float
    origin: str


@dataclass(frozen=True)
class TankReading:
    day: float
    node: int
    share: float


@dataclass(frozen=True)
class Evidence:
    today: float = 0.0
    found: tuple[FoundDamage, ...] | None = None
    """All the damage that has been found. None where no record of it is kept, which is not the same as none found."""
    searched: tuple[int, ...] = ()
    """The links on which nothing more is to be found."""
    facilities: Mapping[int, Downtime] = field(default_factory=dict)
    power: Mapping[int, Downtime] = field(default_factory=dict)
    """These two by the facility's row in the town."""
    tanks: tuple[TankReading, ...] = ()
    counts: tuple[DryCount, ...] = ()
    crews: tuple[tuple[float, int], ...] = ()
    """Days in rising order, each with the crews at work from then on."""
    shut_off: ShutOff | None = None
    """For gas, all the blocks that were shut off. None where that is not known."""
    unplaced: Table | None = None
    unplaced_count: float = 0.0
    """The open reports that lie on no pipe, and the leaks and breaks in them."""

    @property
    def tells_of_damage(self) -> bool:
        """Whether it makes some draws of the damage likelier than others."""
        return self.found is not None or bool(self.searched or self.facilities or self.power or self.counts)

    def dry_now(self, district: int) -> float | None:
        """The share that was last counted there, if that is still fresh."""
        fresh = (each for each in reversed(self.counts) if each.day >= self.today - _FRESH_DAYS)
        return next((each.share for each in fresh if each.district == district), None)
