"""Who is without water, moment by moment, summed into the outcome of one simulation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

WITHOUT_WATER_BELOW = 0.5
"""Of its demand. The Battle of Post-Disaster Response and Restoration (2018) draws the line there too."""
LAST_DAY = 730
"""No recovery is followed for longer."""
_ROUNDING_DAYS = 1e-7


@dataclass(frozen=True)
class Customers:
    """Arrays have a value for each node."""

    counted: np.ndarray
    """1 where its demand counts in the supply lost, else 0."""
    priority: np.ndarray
    """What the crews weigh: shares of mean demand, with critical customers raised."""
    worth: np.ndarray
    """What projects are chosen by: the same by people, since that is what their benefit is reported in."""
    people: np.ndarray
    are_people: bool
    """Where nobody has counted them, `people` holds shares of the demand."""
    district: np.ndarray
    has_water: np.ndarray
    """Without an earthquake. The others are left out of who loses it."""

    @property
    def districts(self) -> int:
        return int(self.district.max()) + 1


@dataclass(frozen=True)
class Outcome:
    """One simulation. Curves hold from each `day` to the next, and the last from then on."""

    day: np.ndarray
    served: np.ndarray
    """The share of what the undamaged network delivers."""
    people_out: np.ndarray
    """Days by districts."""
    dry_days: np.ndarray
    back_day: np.ndarray
    """These two for each node: its time without water, and when that last ends."""
    spilled_m3: np.ndarray
    """For each fault."""
    lost_days: float
    """The integral of 1 - `served`."""
    priority_days: float
    """The same with each node weighed by its priority, which is what crews try to lower."""
    unsure_days: float
    """The time for which the solver gave no converged answer."""
    imbalance: float
    recovered: bool

    def day_from(self, share: float, people: float, district: int | None = None) -> float:
        """The day from which at least this share of the people has water, for good."""
        out = self.people_out.sum(axis=1) if district is None else self.people_out[:, district]
        short = np.flatnonzero(out > (1 - share + 1e-9) * people)
        return 0.0 if not len(short) else float(np.r_[self.day, np.inf][short[-1] + 1])


class OutageLog:
    """Takes one spell of unchanging supply after another."""

    def __init__(self, customers: Customers, faults: int) -> None:
        self.now_day = 0.0
        self.lost_days = 0.0
        self.unsure_days = 0.0
        self.spilled_m3 = np.zeros(faults)
        self._customers = customers
        self._priority = customers.priority * customers.has_water
        self._all_priority = self._priority.sum()
        self._least_share = np.where(customers.has_water, WITHOUT_WATER_BELOW, -np.inf)
        self._nobody = np.zeros(customers.districts)
        self._priority_days = 0.0
        self._dry_days = np.zeros(len(customers.people))
        self._back_day = np.zeros(len(customers.people))
        self._day: list[float] = []
        self._served: list[float] = []
        self._out: list[np.ndarray] = []

    def add(self, days: float, served: float, share: np.ndarray) -> bool:
        """`share` is each node's, of its demand. Returns whether anybody is without water."""
        customers = self._customers
        dry = (share < self._least_share).nonzero()[0]
        out: np.ndarray = self._nobody
        if len(dry):
            out = np.bincount(customers.district[dry], customers.people[dry], len(self._nobody))
            self._dry_days[dry] += days
            self._back_day[dry] = self.now_day + days
        self._day.append(self.now_day)
        self._served.append(served)
        self._out.append(out)
        self.now_day += days
        self.lost_days += (1 - served) * days
        self._priority_days += (self._all_priority - float(self._priority @ share)) * days
        return bool(len(dry) and out.any())

    def outcome(self, recovered: bool, imbalance: float = 0.0) -> Outcome:
        if recovered:
            self.add(0.0, 1.0, np.ones(len(self._dry_days)))
        served = np.minimum(self._served, 1).round(6)
        out = np.array(self._out)
        changes = np.r_[True, (np.diff(served) != 0) | np.diff(out, axis=0).any(axis=1)]
        return Outcome(
            day=np.array(self._day)[changes],
            served=served[changes],
            people_out=out[changes],
            dry_days=self._dry_days,
            back_day=self._back_day,
            spilled_m3=self.spilled_m3,
            lost_days=self.lost_days if self.lost_days > _ROUNDING_DAYS else 0.0,
            priority_days=self._priority_days,
            unsure_days=self.unsure_days,
            imbalance=imbalance,
            recovered=recovered,
        )
