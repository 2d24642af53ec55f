"""The damage of one simulation: the pipes that leak or are broken, and the facilities that stop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np


class FaultState(IntEnum):
    """A damaged pipe only ever moves down this list."""

    SPILLING = 0
    ISOLATED = 1
    REPAIRED = 2


# As plain numbers, because numpy compares arrays with those several times quicker.
SPILLING, ISOLATED, REPAIRED = (state.value for state in FaultState)


class StopReason(IntEnum):
    DAMAGE = 0
    COLLAPSE = 1
    """Extensive damage or worse, by which a tank also loses its water."""
    POWER = 2
    VALVE = 3
    SUPPLY = 4


def _no_numbers() -> np.ndarray:
    return np.zeros(0, int)


def _no_days() -> np.ndarray:
    return np.zeros(0)


Spell = tuple[int, float, float, StopReason]
"""One row of `Stops`."""


@dataclass(frozen=True)
class Stops:
    """Spells in which a works, well, pump or tank passes no water. Arrays have a value for each spell."""

    place: np.ndarray = field(default_factory=_no_numbers)
    """The facility's node, or for a pump the number of nodes plus its link."""
    from_day: np.ndarray = field(default_factory=_no_days)
    until_day: np.ndarray = field(default_factory=_no_days)
    reason: np.ndarray = field(default_factory=_no_numbers)

    @classmethod
    def of(cls, spells: Sequence[Spell]) -> Stops:
        """Spells of under a minute are dropped, since no customer would notice them."""
        place, from_day, until_day, reason = (
            np.array([each for each in spells if each[2] > each[1] + 1 / 1440], float).reshape(-1, 4).T
        )
        return cls(place.astype(int), from_day, until_day, reason.astype(int))

    def __len__(self) -> int:
        return len(self.place)

    def on(self, day: float) -> np.ndarray:
        """Which spells are under way on that day."""
        return (self.from_day <= day) & (day < self.until_day)

    @property
    def all_over(self) -> np.ndarray:
        """The same, for a day on which every facility runs again."""
        return np.zeros(len(self), bool)


@dataclass(frozen=True)
class SoFar:
    """What has happened up to today, and is therefore not left to the simulation. By default nothing has."""

    today: float = 0.0
    """No job starts before this day, but for those that have begun."""
    reported_day: np.ndarray = field(default_factory=_no_days)
    start_day: np.ndarray = field(default_factory=_no_days)
    end_day: np.ndarray = field(default_factory=_no_days)
    crew: np.ndarray = field(default_factory=_no_numbers)
    """These four for each reported fault; those come first. The days of a repair that has not begun are infinite."""
    tank_node: np.ndarray = field(default_factory=_no_numbers)
    tank_day: np.ndarray = field(default_factory=_no_days)
    tank_share: np.ndarray = field(default_factory=_no_days)
    """These three for each reading of a tank's level."""

    @property
    def begun(self) -> np.ndarray:
        """The faults whose repair is finished or under way."""
        return np.flatnonzero(np.isfinite(self.start_day))


@dataclass(frozen=True)
class ShutOff:
    """The blocks of a gas network that have been shut off. By default none has."""

    block: np.ndarray = field(default_factory=_no_numbers)
    seen_day: np.ndarray = field(default_factory=_no_days)
    relit_day: np.ndarray = field(default_factory=_no_days)
    """These two for each: when it was last known to be shut, and when all of it was relit, or else infinity."""

    @classmethod
    def of(cls, block: np.ndarray) -> ShutOff:
        return cls(block, np.zeros(len(block)), np.full(len(block), np.inf))


@dataclass(frozen=True)
class Faults:
    """A fault is one job for one crew: a leak or a break or, where there are very many, several on one link.

    The first four arrays have a value for each. A link may have many faults.
    """

    link: np.ndarray = field(default_factory=_no_numbers)
    leaks: np.ndarray = field(default_factory=_no_numbers)
    breaks: np.ndarray = field(default_factory=_no_numbers)
    repair_days: np.ndarray = field(default_factory=_no_days)
    stops: Stops = field(default_factory=Stops)
    closed: np.ndarray = field(default_factory=_no_numbers)
    """Links that carry no water throughout, such as proposed ones that are not built."""
    leak_share: float = 1.0
    """Of the model's leak area, that these leaks have."""
    draining: np.ndarray = field(default_factory=_no_numbers)
    """Faults that only leak, but so much that the town is better off with their main isolated."""
    so_far: SoFar = field(default_factory=SoFar)
    shut_off: ShutOff = field(default_factory=ShutOff)

    def __len__(self) -> int:
        return len(self.link)

    @cached_property
    def to_find(self) -> np.ndarray:
        """For each fault, the leaks and breaks that a crew must search for first. A reported fault has none."""
        return (self.leaks + self.breaks) * (np.arange(len(self)) >= len(self.so_far.reported_day))

    @property
    def is_finished(self) -> np.ndarray:
        """Whether each fault has been repaired by today."""
        return np.isin(np.arange(len(self)), np.flatnonzero(self.so_far.end_day <= self.so_far.today))

    def all_in(self, state: int) -> np.ndarray:
        """Every fault in this `FaultState`."""
        return np.full(len(self), state)
