"""Who is without water, moment by moment, summed into the outcome of one simulation."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..hydraulics.live import WITHOUT_WATER_BELOW
from ..town.town import Customers
from .course import Course, CourseLog
from .moments import Moments
from .service_pipes import BrokenServices

LAST_DAY = 730
"""No recovery is followed for longer."""
NO_LOSS_DAYS = 1e-6
"""Below this, no other order or isolation is worth trying."""
_ROUNDING_DAYS = 1e-7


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
    """These two for each node: its homes' mean time without water, and when its main last comes back."""
    spilled_m3: np.ndarray
    """For each fault."""
    course: Course
    lost_days: float
    """The integral of 1 - `served`."""
    priority_days: float
    """The same with each node weighed by its priority, which is what crews try to lower."""
    worth_days: float
    """The same by its worth, which is what projects are chosen to lower where nobody has counted the people."""
    unsure_days: float
    """The time for which the solver gave no converged answer."""
    imbalance: float
    recovered: bool
    solves_per_day: float = 0.0
    """How many EPANET solves the run took for each day that it followed."""
    moments: Moments = field(default_factory=Moments)

    def day_from(self, share: float, people: float, district: int | None = None) -> float:
        """The day from which at least this share of the people has water, for good."""
        out = self.people_out.sum(axis=1) if district is None else self.people_out[:, district]
        short = np.flatnonzero(out > (1 - share + 1e-9) * people)
        return 0.0 if not len(short) else float(np.r_[self.day, np.inf][short[-1] + 1])


class OutageLog:
    """Takes one spell of unchanging supply in the mains after another."""

    def __init__(
        self,
        customers: Customers,
        faults: int,
        keeps_course: bool = False,
        services: BrokenServices | None = None,
    ) -> None:
        nodes = len(customers.people)
        self.now_day = 0.0
        self.lost_days = 0.0
        self.unsure_days = 0.0
        self.spilled_m3 = np.zeros(faults)
        self.customers = customers
        self._weights = np.array([customers.priority, customers.worth]) * customers.has_water
        self._all_weights = self._weights.sum(axis=1)
        self._least_share = np.where(customers.has_water, WITHOUT_WATER_BELOW, -np.inf)
        self._districts = customers.districts
        self.keeps_course = keeps_course
        self.course = CourseLog(nodes)
        self._services = services or BrokenServices()
        self._service_people = (customers.people * customers.has_water)[self._services.node] * self._services.share
        self._services_repaired = 0
        self._weighted_days = np.zeros(2)
        self._dry_days = np.zeros(nodes)
        self._back_day = np.zeros(nodes)
        self._service_days = np.zeros(len(self._services.node))
        self._day: list[float] = []
        self._served: list[float] = []
        self._out: list[np.ndarray] = []

    def add(self, days: float, served: float, share: np.ndarray) -> bool:
        """`share` is each node's, of its demand. Returns whether anybody's main is without water."""
        customers = self.customers
        is_dry = share < self._least_share
        dry = is_dry.nonzero()[0]
        people = customers.people[dry]
        out = np.bincount(customers.district[dry], people, self._districts)
        if len(dry):
            self._dry_days[dry] += days
            self._back_day[dry] = self.now_day + days
        if self.keeps_course and days:
            self.course.add(self.now_day + days, is_dry)
        self._weighted_days += (self._all_weights - self._weights @ share) * days
        end_day = self.now_day + days
        while self._services_repaired < len(self._service_days):
            self._add_services(end_day, served, is_dry, out)
            if self.now_day >= end_day:
                break
        else:
            self._note(end_day, served, out)
        return bool(out.any())

    def _add_services(self, end_day: float, served: float, is_dry: np.ndarray, out: np.ndarray) -> None:
        """Go on to the next repair of a service pipe, or to the end of the spell. A home counts as dry only once."""
        services, customers = self._services, self.customers
        broken = slice(self._services_repaired, None)
        until_day = min(services.until_day[self._services_repaired], end_day)
        has_main = ~is_dry[services.node[broken]]
        people = self._service_people[broken] * has_main
        self._service_days[broken] += (until_day - self.now_day) * has_main
        out = out + np.bincount(customers.district[services.node[broken]], people, self._districts)
        self._note(until_day, served * (1 - people.sum() / customers.people.sum()), out)
        self._services_repaired = int(np.searchsorted(services.until_day, until_day, "right"))

    def _note(self, until_day: float, served: float, out: np.ndarray) -> None:
        self._day.append(self.now_day)
        self._served.append(served)
        self._out.append(out)
        self.lost_days += (1 - served) * (until_day - self.now_day)
        self.now_day = until_day

    def outcome(self, recovered: bool, imbalance: float = 0.0, solves_per_day: float = 0.0) -> Outcome:
        services, everyone = self._services, np.ones(len(self._dry_days))
        if recovered:
            if self._services_repaired < len(self._service_days):
                self.add(services.until_day[-1] - self.now_day + _ROUNDING_DAYS, 1.0, everyone)
            self.add(0.0, 1.0, everyone)
        np.add.at(self._dry_days, services.node, self._service_days * services.share)
        self._dry_days *= self.customers.has_water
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
            course=self.course.course(),
            lost_days=self.lost_days if self.lost_days > _ROUNDING_DAYS else 0.0,
            priority_days=float(self._weighted_days[0]),
            worth_days=float(self._weighted_days[1]),
            unsure_days=self.unsure_days,
            imbalance=imbalance,
            recovered=recovered,
            solves_per_day=solves_per_day,
        )
