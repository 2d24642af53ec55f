"""Supply as water at the tap: plan one simulation's repairs, and run EPANET through them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..base.progress import SILENT, Progress
from ..hydraulics.clock import DAY_S, Clock
from ..hydraulics.faults import REPAIRED, SPILLING, Faults
from ..hydraulics.steady import SteadyModel
from ..settings.timeline import ServiceName
from .events import Events
from .extra_fault import loss_rates_at_tap
from .jobs import Job, Jobs, Response, Schedule, assign, largest_first
from .mains import Mains, Routes, solve_cost
from .marginal_loss import LossRates
from .order_search import improved
from .outage import Customers, OutageLog, Outcome
from .recovery import Undamaged, simulate_recovery
from .repair_order import RepairPlanner

# What shows at the surface, as in the Battle of Post-Disaster Response and Restoration (2018).
_SEEN_FROM_M3_PER_S = 0.0025
_LEAK_SEEN_FROM_MM = 300
_BREAK_SEEN_FROM_MM = 150
_MOST_FAULTS_TO_TRY_ORDERS = 50
_NO_LOSS_DAYS = 1e-6


@dataclass(frozen=True)
class Tap:
    """A `Service` in which a node is without water while it gets under half of its demand."""

    name: ClassVar[ServiceName] = "pressure"

    mains: Mains
    routes: Routes
    customers: Customers
    undamaged: Undamaged
    search_solves: int
    """How many solves may go on trying other orders through time, in each simulation."""

    @property
    def demand_m3_per_day(self) -> float:
        return DAY_S * float(self.undamaged.demand.sum())

    @property
    def cost_per_repair(self) -> float:
        return solve_cost(self.routes.links)

    def _found_day(self, clock: Clock, faults: Faults, response: Response) -> np.ndarray:
        """Damage on large pipes, and any that spills much at hour 0, is found at once."""
        if not response.hidden_days:
            return np.zeros(len(faults))
        live = clock.live
        clock.rewind()
        live.apply(faults.all_in(SPILLING), faults.stops.on(0))
        seen_from_mm = np.where(faults.breaks, _BREAK_SEEN_FROM_MM, _LEAK_SEEN_FROM_MM)
        is_large = self.mains.diameter_mm[faults.link] >= seen_from_mm
        return np.where(is_large | (live.spills(live.solve().outflow) > _SEEN_FROM_M3_PER_S), 0, response.hidden_days)

    def plan(
        self, faults: Faults, response: Response, found_day: np.ndarray, tanks_empty: bool, progress: Progress
    ) -> Schedule:
        """By steady solves. Crews plan on what they can see, and again when the rest is found."""
        with self.mains.damaged(faults) as live:
            planner = RepairPlanner(SteadyModel(live, tanks_empty), response, self.customers.priority, self.mains)
            state = planner.start_state()
            hidden = found_day > 0
            order = planner.order(np.where(hidden, REPAIRED, state), 0.0, progress)
            if hidden.any():
                begun = assign(order, faults, response, found_day).start_day < response.hidden_days
                order = [job for job, kept in zip(order, begun) if kept]
                for fault, state_after in order:
                    state[fault] = state_after
                order += planner.order(state, response.hidden_days, progress.quiet())
            return Schedule(assign(order, faults, response, found_day), found_day, planner.gain, live.solves)

    def simulate(self, faults: Faults, response: Response, schedule: Schedule, progress: Progress) -> Outcome:
        with self.mains.damaged(faults) as live:
            events = Events.of(schedule.jobs, faults, response, schedule.found_day)
            return simulate_recovery(Clock(live), events, self.customers, self.undamaged, progress)

    def recover(self, faults: Faults, response: Response, progress: Progress) -> tuple[Schedule, Outcome]:
        """Plan with the tanks empty. Where there are few faults, try other orders through time, and keep the best."""
        if not len(faults) and not len(faults.stops):
            return Schedule.given(Jobs.of([]), faults), OutageLog(self.customers, 0).outcome(recovered=True)
        with self.mains.damaged(faults) as live:
            clock = Clock(live)
            found_day = self._found_day(clock, faults, response)
            first = self.plan(faults, response, found_day, True, progress.part(0, 0.6))
            outcomes: dict[bytes, Outcome] = {}

            def outcome_of(order: list[Job]) -> Outcome:
                # With several crews, many orders give the same times.
                events = Events.of(assign(order, faults, response, found_day), faults, response, found_day)
                times = np.r_[events.isolated_s, events.repaired_s].tobytes()
                if times not in outcomes:
                    outcomes[times] = simulate_recovery(clock, events, self.customers, self.undamaged, progress.quiet())
                return outcomes[times]

            def loss(order: list[Job]) -> float:
                outcome = outcome_of(order)
                return outcome.priority_days + outcome.unsure_days

            def may_go_on() -> bool:
                progress(0.6 + 0.4 * live.solves / max(self.search_solves, 1))
                return live.solves < self.search_solves

            order = first.jobs.order
            has_loss = loss(order) > _NO_LOSS_DAYS
            planning_solves = first.solves - live.solves
            # Trying orders would use what is not yet known while leaks are hidden.
            if 1 < len(faults) <= _MOST_FAULTS_TO_TRY_ORDERS and not found_day.any() and has_loss and may_go_on():
                with_full_tanks = self.plan(faults, response, found_day, False, progress.quiet())
                planning_solves += with_full_tanks.solves
                by_size = largest_first(faults, response, self.mains.diameter_mm)
                order = improved(min(order, with_full_tanks.jobs.order, by_size, key=loss), loss, may_go_on)
            jobs = assign(order, faults, response, found_day)
            return Schedule(jobs, found_day, first.gain, planning_solves + live.solves), outcome_of(order)

    def order_suits_any_crews(self, faults: Faults, response: Response) -> bool:
        tries_orders = len(faults) <= _MOST_FAULTS_TO_TRY_ORDERS
        return self.loss_rates_suit_any_crews(faults) and not (tries_orders or response.hidden_days)

    def loss_rates_suit_any_crews(self, faults: Faults) -> bool:
        """To the planner their number matters only for when a facility is back, and for a city's batches."""
        return not len(faults.stops) and not self.mains.is_city

    def loss_rates(self, faults: Faults, response: Response) -> LossRates:
        jobs = self.plan(faults, response, np.zeros(len(faults)), True, SILENT).jobs
        return loss_rates_at_tap(self.mains, self.routes, self.customers, faults, response, jobs)
