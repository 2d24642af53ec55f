"""The course of one recovery in detail: which nodes are dry when, and what the tanks hold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Course:
    """It is empty where only the totals were kept."""

    until_day: np.ndarray
    dry_bits: np.ndarray
    """These two for each spell in which the same nodes' mains are dry. The nodes are packed eight to a byte."""
    tank_node: np.ndarray
    tank_day: np.ndarray
    tank_share: np.ndarray
    """Those days by tanks: how full each is."""

    @property
    def from_day(self) -> np.ndarray:
        return np.r_[0, self.until_day][:-1]

    def is_dry(self, nodes: int) -> np.ndarray:
        """Spells by nodes."""
        return np.unpackbits(self.dry_bits, axis=1, count=nodes).view(bool)


class CourseLog:
    def __init__(self, nodes: int) -> None:
        self._bytes = -(-nodes // 8)
        self._until_day: list[float] = []
        self._dry: list[bytes] = []
        self._tank_node = np.zeros(0, int)
        self._tank_day: list[float] = []
        self._tank_share: list[list[float]] = []

    def add(self, until_day: float, is_dry: np.ndarray) -> None:
        bits = np.packbits(is_dry).tobytes()
        if self._dry and self._dry[-1] == bits:
            self._until_day[-1] = until_day
        else:
            self._until_day.append(until_day)
            self._dry.append(bits)

    def add_tanks(self, day: float, node: np.ndarray, share: list[float]) -> None:
        self._tank_node = node
        self._tank_day.append(day)
        self._tank_share.append(share)

    def course(self) -> Course:
        return Course(
            np.array(self._until_day),
            np.frombuffer(b"".join(self._dry), np.uint8).reshape(-1, self._bytes),
            self._tank_node,
            np.array(self._tank_day),
            np.array(self._tank_share, np.float16).reshape(len(self._tank_day), len(self._tank_node)),
        )
