"""Supply as a route to a source: for gas, and for water without EPANET."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Callable, ClassVar

import numpy as np

from ..base.progress import SILENT, Progress
from ..graph.elimination import BOTTLENECK, Elimination
from ..hydraulics.faults import REPAIRED, Faults, StopReason, Stops
from ..hydraulics.timetable import DAY_S
from ..maths.arrays import largest_by
from ..restoration.crews import Problem
from ..restoration.islands import DryIslands
from ..restoration.optimise import quick_order
from ..settings.timeline import ServiceName
from .causes import blame
from .events import Events
from .jobs import Response, Schedule, assign
from .mains import SupplyRoutes, solve_cost
from .marginal_loss import LossRates, moments
from .outage import LAST_DAY, Customers, OutageLog, Outcome
from .screening import LossPerFault
from .step_sizes import StepSizes

_NEVER_DAYS = 1e6 * LAST_DAY
_SHARE_OF_EPANET_TIME = 0.05


@dataclass(frozen=True)
class Connection:
    """A `Service` in which a damaged pipe carries nothing until it is repaired, and sources never run dry."""

    name: ClassVar[ServiceName] = "connection"

    routes: SupplyRoutes
    elimination: Elimination
    demand: np.ndarray
    customers: Customers

    @property
    def demand_m3_per_day(self) -> float:
        return np.inf

    @property
    def cost_per_repair(self) -> float:
        return _SHARE_OF_EPANET_TIME * solve_cost(self.routes.links)

    @property
    def harm(self) -> LossPerFault:
        hanging = self.routes.hanging(self.customers.worth * self.customers.has_water)
        # In a loop, a fault harms only together with another.
        harm = hanging + 1 / (self.routes.links - len(self.routes.unbuilt))
        return LossPerFault(harm, harm, harm)

    @contextmanager
    def sound_pipes(self, faults: Faults) -> Iterator[Callable[[np.ndarray], np.ndarray]]:
        def dry(stopped: np.ndarray) -> np.ndarray:
            spells = [(place, 0.0, 1.0, StopReason.STATED) for place in faults.stops.place[stopped].tolist()]
            return self._back_day(Faults(stops=Stops.of(spells), closed=faults.closed), np.zeros(0)) > 0

        yield dry

    def _element_days(self, faults: Faults, fault_days: np.ndarray) -> np.ndarray:
        """For each link and then each facility."""
        restart_day = largest_by(faults.stops.place, faults.stops.until_day, len(self.demand))
        days = np.r_[np.zeros(self.routes.links), np.nan_to_num(restart_day[self.routes.facility_node])]
        days[faults.link] = fault_days
        days[faults.closed] = _NEVER_DAYS
        return days

    def _back_day(self, faults: Faults, repaired_day: np.ndarray) -> np.ndarray:
        """For each node: over all its routes, the earliest day on which the last repair along one ends."""
        back = self.elimination.solve(self._element_days(faults, repaired_day)[:, None], BOTTLENECK)[:, 0]
        return np.where(self.customers.has_water, back[self.routes.graph.vertex], 0)

    def simulate(
        self, faults: Faults, response: Response, schedule: Schedule, pace: StepSizes, progress: Progress
    ) -> Outcome:
        repaired_day = Events.of(schedule.jobs, faults, response, schedule.found_day).repaired_s / DAY_S
        back_day = self._back_day(faults, repaired_day)
        demand = self.demand * self.customers.has_water
        with self.sound_pipes(faults) as dry:
            log = OutageLog(self.customers, len(faults), blame(faults, dry))
        changes = np.r_[back_day, np.minimum(faults.stops.until_day, back_day.max())]
        for day in np.unique(np.minimum(changes[changes > 0], LAST_DAY)).tolist():
            progress.check()
            fed = (back_day < day).astype(float)
            log.add(day - log.now_day, float(demand @ fed / demand.sum()), fed)
        return log.outcome(recovered=bool(back_day.max() <= LAST_DAY))

    def _plan(self, faults: Faults, response: Response, progress: Progress) -> Schedule:
        known = np.zeros(len(faults))
        weight = self.routes.graph.weigh(self.customers.priority * self.customers.has_water)
        days = self._element_days(faults, faults.repair_days)
        islands = DryIslands.of(Problem(self.elimination, weight, days, self.routes.links, response.crews))
        links = quick_order(islands, faults.link, progress.quiet())
        order = np.searchsorted(faults.link, links[np.isin(links, faults.link)])
        jobs = assign([(fault, REPAIRED) for fault in order.tolist()], faults, response, known)
        repaired_day = Events.of(jobs, faults, response, known).repaired_s / DAY_S
        back_day = self._back_day(faults, repaired_day)
        gain = np.array([self.customers.priority[back_day == day].sum() for day in repaired_day])
        return Schedule(jobs, known, gain)

    def surveyed(self, faults: Faults, response: Response, pace: StepSizes, progress: Progress) -> Faults:
        return faults

    def recover(
        self, faults: Faults, response: Response, pace: StepSizes, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        schedule = self._plan(faults, response, progress)
        return schedule, self.simulate(faults, response, schedule, pace, progress)

    def order_suits_any_crews(self, faults: Faults, response: Response) -> bool:
        return False

    def loss_rates_suit_any_crews(self, faults: Faults, response: Response) -> bool:
        return False

    def loss_rates(self, faults: Faults, response: Response) -> LossRates:
        """A further fault cuts off those who hang on its link alone."""
        jobs = self._plan(faults, response, SILENT).jobs
        days, states = moments(jobs, faults, response)
        weight = self.customers.worth * self.customers.has_water
        loss, hanging = zip(*(self.routes.cut_off(weight, faults, state != REPAIRED, stops) for state, stops in states))
        return LossRates(
            days=days,
            loss=np.array(loss),
            probed=np.arange(len(days)),
            by_leak=np.array(hanging),
            by_break=np.array(hanging),
            spill_days=np.zeros(1),
            held_up=np.zeros(1),
            order=np.array(jobs.order, int).reshape(-1, 2),
        )
