"""How well a simulation fits the counts of dry homes.

Shares are compared as angles, arcsin(sqrt(share)), so that 0% against 2% weighs as much as 43% against 57%. The
difference follows Student's t with 4 degrees of freedom, whose long tails allow for a count that is plainly wrong.

Counts of one place repeat each other's errors. So the latest counts in full, and an earlier one for less, and less
still if the next came soon after it. All the districts together count as much as two counts of the town. These sizes
are assumed, and none is fitted.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..recovery.outage import Outcome
from ..town.town import Customers
from .evidence import WHOLE_TOWN, DryCount

_TOWN_ERROR, _DISTRICT_ERROR = 0.06, 0.12
"""In radians. At a share of a half, that is 6 and 12 points."""
_DEGREES_OF_FREEDOM = 4
_EARLIER_COUNT = 0.6
_NEWS_AFTER = 0.4
"""A count is news once this share of the time since the earthquake, and of one day more, has passed."""
_ALL_DISTRICTS = 2.0
_COUNTED_OVER_DAYS = 0.25
"""A count is gathered over some hours, so it may be as old as this."""


def angle(share: np.ndarray) -> np.ndarray:
    return np.arcsin(np.sqrt(np.clip(share, 0, 1)))


def _dry_by_place(outcome: Outcome) -> np.ndarray:
    """People, as days by districts. The last column is the whole town, which is where WHOLE_TOWN points."""
    return np.c_[outcome.people_out, outcome.people_out.sum(axis=1)]


def _weights(counts: Sequence[DryCount], people: np.ndarray) -> np.ndarray:
    """`people` is each district's."""
    size = {
        each.district: np.sqrt(people[each.district] / people.sum()) for each in counts if each.district != WHOLE_TOWN
    }
    scale = min(_ALL_DISTRICTS / (sum(size.values()) or 1), 1)
    weight, next_day = np.zeros(len(counts)), dict[int, float]()
    for row, each in reversed(list(enumerate(counts))):
        gap_days = next_day.get(each.district, np.inf) - each.day
        weight[row] = _EARLIER_COUNT * min(gap_days / (_NEWS_AFTER * (each.day + 1)), 1) if np.isfinite(gap_days) else 1
        weight[row] *= 1 if each.district == WHOLE_TOWN else scale * size[each.district]
        next_day[each.district] = each.day
    return weight


@dataclass(frozen=True)
class DryCounts:
    """Arrays have a value for each count, in the order of time."""

    day: np.ndarray
    district: np.ndarray
    share: np.ndarray
    people: np.ndarray
    """Those of its place."""
    weight: np.ndarray

    @classmethod
    def of(cls, counts: Sequence[DryCount], customers: Customers) -> DryCounts:
        people = customers.people_by_district()
        day, district, share = np.array([(each.day, each.district, each.share) for each in counts]).reshape(-1, 3).T
        district = district.astype(int)
        return cls(day, district, share, np.r_[people, people.sum()][district], _weights(counts, people))

    def __len__(self) -> int:
        return len(self.day)

    def take(self, rows: np.ndarray) -> DryCounts:
        return DryCounts(self.day[rows], self.district[rows], self.share[rows], self.people[rows], self.weight[rows])

    def shares_in(self, outcome: Outcome) -> np.ndarray:
        """For each count, the share of this simulation in the hours before it that comes nearest to it."""
        out = _dry_by_place(outcome)
        from_day = self.day - np.minimum(_COUNTED_OVER_DAYS, self.day / 4)
        first, last = (np.searchsorted(outcome.day, each, "right").tolist() for each in (from_day, self.day))
        spans = [out[start - 1 : end, place] for start, end, place in zip(first, last, self.district.tolist())]
        nearest = [each[np.abs(each - dry).argmin()] for each, dry in zip(spans, self.share * self.people)]
        return np.array(nearest) / self.people

    @property
    def _error(self) -> np.ndarray:
        return np.where(self.district == WHOLE_TOWN, _TOWN_ERROR, _DISTRICT_ERROR)

    def are_reached_in(self, outcome: Outcome, restart_days: Sequence[float]) -> np.ndarray:
        """Whether the simulation has as many dry as each count, give or take twice its error.

        That it had so many some hours before counts only if a restart was entered for those hours. A simulation whose
        water happened to come back just now would else promise water today to a district that is dry.
        """
        then = _dry_by_place(outcome)[np.searchsorted(outcome.day, self.day, "right") - 1, self.district] / self.people
        age_days = self.day - np.array(restart_days, float)[:, None]
        may_be_stale = ((age_days >= 0) & (age_days <= _COUNTED_OVER_DAYS)).any(axis=0)
        was_the_same = np.abs(angle(self.shares_in(outcome)) - angle(self.share)) <= 2 * self._error
        return (angle(then) >= angle(self.share) - 2 * self._error) | (was_the_same & may_be_stale)

    def ln_likelihood(self, angles: np.ndarray, further_error: np.ndarray | float = 0.0) -> np.ndarray:
        """`angles` is simulations by counts."""
        error = np.hypot(self._error, further_error)
        misfit = ((angles - angle(self.share)) / error) ** 2
        return -(_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(misfit / _DEGREES_OF_FREEDOM) @ self.weight
