"""The state of the network at a few set times of a recovery, from which it can be set up again for flow tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..hydraulics.clock import Clock
from ..hydraulics.live import WITHOUT_WATER_BELOW, Solution
from ..hydraulics.timetable import DAY_S


def _none() -> np.ndarray:
    return np.zeros(0)


@dataclass(frozen=True)
class Moments:
    """Arrays have a row for each of the times that the run reached."""

    tank_share: np.ndarray = field(default_factory=_none)
    switches: np.ndarray = field(default_factory=_none)
    """As `LiveModel.switches`."""
    dry_bits: np.ndarray = field(default_factory=_none)
    """The nodes without water, packed eight to a byte."""
    tank_node: np.ndarray = field(default_factory=_none)
    tank_m3: np.ndarray = field(default_factory=_none)
    """These two for each tank: where it is, and what it can give when full."""

    def __len__(self) -> int:
        return len(self.dry_bits)


class MomentLog:
    def __init__(self, clock: Clock, days: Sequence[float]) -> None:
        self._clock, self._due_s = clock, [round(DAY_S * day) for day in reversed(days)]
        self._rows: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._shares: list[float] = []

    def before_step(self) -> None:
        if self._due_s:
            self._shares = self._clock.tank_shares()[1]

    def after_step(self, solution: Solution, from_s: int, seconds: int) -> None:
        while self._due_s and self._due_s[-1] < from_s + seconds:
            along, before = (self._due_s.pop() - from_s) / seconds, np.array(self._shares)
            shares = before + along * (np.array(self._clock.tank_shares()[1]) - before)
            switches = np.array(self._clock.live.switches()).reshape(-1, 2)
            self._rows.append((shares, switches, np.packbits(solution.share < WITHOUT_WATER_BELOW)))

    def moments(self) -> Moments:
        if not self._rows:
            return Moments()
        shares, switches, dry_bits = map(np.array, zip(*self._rows))
        return Moments(shares, switches, dry_bits, self._clock.tank_shares()[0], self._clock.tank_room_m3)
