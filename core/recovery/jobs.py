"""A work list: which crew isolates and repairs which fault, and when. `dispatch.py` makes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..hydraulics.faults import Faults
from ..maths.arrays import largest_by

Job = tuple[int, int]
"""A fault, and the `FaultState` that the job leaves it in: isolated or repaired."""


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
        return list(zip(self.fault.tolist(), self.state_after.tolist()))

    def last_day(self, faults: int) -> np.ndarray:
        """For each fault, when its last job ends."""
        return largest_by(self.fault, self.end_day, faults)


@dataclass(frozen=True)
class Schedule:
    """The work list for one simulation, and what it was planned on."""

    jobs: Jobs
    found_day: np.ndarray
    """For each fault, when the utility learns where it is, and can have its main shut."""
    gain: np.ndarray
    """For each fault, the share of supply that its repair regains."""
    ranking: np.ndarray
    """The order that it was made from, as a row for each `Job`."""
    solves: int = 0
    """How many EPANET solves the planning took."""

    @classmethod
    def given(cls, jobs: Jobs, faults: Faults) -> Schedule:
        """A work list that was not planned here, for damage that is all known."""
        return cls(jobs, np.zeros(len(faults)), np.zeros(len(faults)), np.zeros((0, 2), int))

    @property
    def ranked_jobs(self) -> list[Job]:
        return [(fault, state_after) for fault, state_after in self.ranking.tolist()]
