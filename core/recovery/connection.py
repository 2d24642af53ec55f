"""Supply as a route to a source: for water without EPANET. `gas.py` builds on it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Callable, ClassVar

import numpy as np

from ..base.progress import SILENT, Progress
from ..graph.elimination import BOTTLENECK, Elimination
from ..hydraulics.faults import REPAIRED, Faults, StopReason, Stops
from ..hydraulics.timetable import DAY_S
from ..maths.arrays import largest_by, total_by
from ..restoration.crews import Problem
from ..restoration.islands import DryIslands
from ..restoration.optimise import quick_order
from ..settings.effort import OrderSearch, StepSizes, solve_cost
from ..settings.timeline import ServiceName
from ..town.town import Customers, Town
from .dispatch import WorkToDo
from .events import Events
from .fault_losses import LossPerFault
from .jobs import Schedule
from .marginal_loss import LossRates, moments
from .outage import LAST_DAY, OutageLog, Outcome
from .pipework import Pipework
from .policy import Policy
from .routes import SupplyRoutes
from .sections import Blockage
from .service_pipes import BrokenServices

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
    pipework: Pipework
    losses: LossPerFault

    @classmethod
    def of(
        cls,
        town: Town,
        routes: SupplyRoutes,
        elimination: Elimination,
        pipework: Pipework,
        closed: np.ndarray,
        *more: Any,
    ) -> Connection:
        """`more` are the further fields of a class that builds on this."""
        hanging = routes.hanging(town.customers.worth * town.customers.has_water, closed)
        # In a loop, a fault does harm only together with another.
        loss = hanging + 1 / (routes.links - len(closed))
        losses = LossPerFault(hanging, loss, loss, loss)
        return cls(routes, elimination, town.demand, town.customers, pipework, losses, *more)

    @property
    def demand_m3_per_day(self) -> float:
        return np.inf

    @property
    def cost_per_repair(self) -> float:
        return _SHARE_OF_EPANET_TIME * solve_cost(self.routes.links)

    @contextmanager
    def sound_pipes(self, faults: Faults) -> Iterator[Callable[[np.ndarray], np.ndarray]]:
        def dry(stopped: np.ndarray) -> np.ndarray:
            spells = [(place, 0.0, 1.0, StopReason.DAMAGE) for place in faults.stops.place[stopped].tolist()]
            return self._back_day(Faults(stops=Stops.of(spells), closed=faults.closed), np.zeros(0)) > 0

        yield dry

    def blocks(self, faults: Faults, policy: Policy) -> np.ndarray:
        return np.ones(len(faults), bool)

    def _element_days(self, faults: Faults, fault_days: np.ndarray) -> np.ndarray:
        """For each link and then each facility."""
        restart_day = largest_by(faults.stops.place, faults.stops.until_day, len(self.demand))
        days = np.r_[np.zeros(self.routes.links), np.nan_to_num(restart_day[self.routes.facility_node])]
        np.maximum.at(days, faults.link, fault_days)
        days[faults.closed] = _NEVER_DAYS
        return days

    def _back_day(self, faults: Faults, repaired_day: np.ndarray) -> np.ndarray:
        """For each node: over all its routes, the earliest day on which the last repair along one ends."""
        back = self.elimination.solve(self._element_days(faults, repaired_day)[:, None], BOTTLENECK)[:, 0]
        return np.where(self.customers.has_water, back[self.routes.graph.vertex], 0)

    def _repaired_day(self, schedule: Schedule, faults: Faults, policy: Policy) -> np.ndarray:
        return Events.of(schedule, faults, policy, self.pipework).repaired_s / DAY_S

    def _played(
        self,
        faults: Faults,
        back_day: np.ndarray,
        steps: StepSizes,
        progress: Progress,
        waiting: BrokenServices | None = None,
    ) -> Outcome:
        """`waiting` are homes that stay without for longer than their mains."""
        demand = self.demand * self.customers.has_water
        log = OutageLog(self.customers, len(faults), steps.finds_causes, waiting)
        for day in np.unique(np.minimum(back_day[back_day > 0], LAST_DAY)).tolist():
            progress.check()
            fed = (back_day < day).astype(float)
            log.add(day - log.now_day, float(demand @ fed / demand.sum()), fed)
        return log.outcome(recovered=bool(back_day.max() <= LAST_DAY))

    def simulate(
        self, faults: Faults, policy: Policy, schedule: Schedule, steps: StepSizes, progress: Progress
    ) -> Outcome:
        return self._played(
            faults, self._back_day(faults, self._repaired_day(schedule, faults, policy)), steps, progress
        )

    def _plan(self, faults: Faults, policy: Policy, progress: Progress, urgency: np.ndarray | float = 0.0) -> Schedule:
        """Faults of greater `urgency` come first, whatever they cut off."""
        weight = self.routes.graph.weigh(self.customers.priority * self.customers.has_water)
        is_open = ~faults.is_finished
        link_days = total_by(faults.link, faults.repair_days * is_open, self.routes.links)
        days = self._element_days(faults, link_days[faults.link])
        islands = DryIslands.of(Problem(self.elimination, weight, days, self.routes.links, policy.crews))
        links = quick_order(islands, np.unique(faults.link[is_open]), progress.quiet())
        turn = np.zeros(len(days), int)
        turn[links] = np.arange(len(links))
        order = [
            (fault, REPAIRED) for fault in np.lexsort((turn[faults.link], np.zeros(len(faults)) - urgency)).tolist()
        ]
        blockage = Blockage.of(self.pipework, faults, self.blocks(faults, policy))
        schedule = WorkToDo(faults, policy, self.pipework, blockage, np.zeros(len(faults))).scheduled(
            order, np.zeros(0)
        )
        repaired_day = self._repaired_day(schedule, faults, policy)
        back_day = self._back_day(faults, repaired_day)
        return replace(
            schedule, gain=np.array([self.customers.priority[back_day == day].sum() for day in repaired_day])
        )

    def surveyed(self, faults: Faults, policy: Policy, search: OrderSearch, progress: Progress) -> Faults:
        return faults

    def recover(
        self, faults: Faults, policy: Policy, steps: StepSizes, search: OrderSearch, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        schedule = self._plan(faults, policy, progress)
        return schedule, self.simulate(faults, policy, schedule, steps, progress)

    def loss_rates(self, faults: Faults, policy: Policy) -> LossRates:
        """A further fault cuts off those who hang on its link alone."""
        days, states = moments(Events.of(self._plan(faults, policy, SILENT), faults, policy, self.pipework))
        weight = self.customers.worth * self.customers.has_water
        loss, hanging = zip(*(self.routes.cut_off(weight, faults, state != REPAIRED, stops) for state, stops in states))
        return LossRates(
            days=days,
            loss=np.array(loss),
            probed=np.arange(len(days)),
            by_leak=np.array(hanging),
            by_break=np.array(hanging),
            by_open_break=np.zeros((2, 1)),
        )
