"""Supply as water at the tap: plan one simulation's repairs, and run EPANET through them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Callable, ClassVar

import numpy as np

from ..base.progress import SILENT, Progress
from ..hydraulics.clock import Clock
from ..hydraulics.faults import REPAIRED, Faults
from ..hydraulics.steady import SteadyModel
from ..hydraulics.timetable import DAY_S
from ..settings.timeline import ServiceName
from .causes import CauseSpell, blame
from .events import Events
from .extra_fault import loss_rates_at_tap
from .jobs import Job, Jobs, Response, Schedule, assign, largest_first
from .mains import Mains, SupplyRoutes, solve_cost
from .marginal_loss import LossRates
from .order_search import improved
from .outage import NO_LOSS_DAYS, WITHOUT_WATER_BELOW, Customers, OutageLog, Outcome
from .outward import FeedTree
from .practice import outward_jobs
from .repair_order import RepairPlanner
from .screening import LossPerFault
from .service_pipes import broken_services
from .step_sizes import EXACT, ROUGH, USUAL, StepSizes
from .survey import best_isolated, draining_leaks, first_found_day, next_to_show
from .timeline import Undamaged, simulate_recovery

_PROMPT_ROUNDS = 3
_LATER_ROUNDS = 8
_PEOPLE_PER_M3_PER_S = 86400 / 0.3
"""At 300 litres a person a day."""


@dataclass(frozen=True)
class Tap:
    """A `Service` in which a node is without water while it gets under half of its demand."""

    name: ClassVar[ServiceName] = "pressure"

    mains: Mains
    routes: SupplyRoutes
    customers: Customers
    undamaged: Undamaged
    tree: FeedTree
    harm: LossPerFault
    searched_up_to: int
    """With no more damaged pipes than this, other orders are tried through time."""
    search_solves: int
    """How many solves may go on that, in each simulation."""

    @property
    def demand_m3_per_day(self) -> float:
        return DAY_S * float(self.undamaged.demand.sum())

    @property
    def cost_per_repair(self) -> float:
        return solve_cost(self.routes.links)

    def plan(
        self,
        faults: Faults,
        response: Response,
        found_day: np.ndarray,
        tanks_empty: bool,
        pace: StepSizes,
        progress: Progress,
    ) -> Schedule:
        """By steady solves. Crews plan on what they can see, and again whenever more shows."""
        with self.mains.damaged(faults) as live:
            steady = SteadyModel(live, tanks_empty)
            planner = RepairPlanner(steady, response, self.customers.priority, self.mains, pace.planning_rounds)
            state = planner.start_state()
            found_day = found_day.copy()
            order: list[Job] = []
            day = 0.0
            rounds = 0
            while True:
                rounds += 1
                is_hidden = found_day > day
                planned = order + planner.order(np.where(is_hidden, REPAIRED, state), day, progress)
                jobs = assign(planned, faults, response, found_day)
                if not is_hidden.any():
                    return Schedule(jobs, found_day, planner.gain, live.solves)
                # Planning afresh for every leak would take too long, so later rounds wait for several.
                not_before = day + (response.hidden_days / _LATER_ROUNDS if rounds > _PROMPT_ROUNDS else 0)
                day, shows = next_to_show(steady, Events.of(jobs, faults, response, found_day), is_hidden, not_before)
                day, shows = (day, shows) if day < response.hidden_days else (response.hidden_days, is_hidden)
                found_day[shows] = day
                begun = set(
                    zip(jobs.fault[jobs.start_day < day].tolist(), jobs.state_after[jobs.start_day < day].tolist())
                )
                order = [job for job in planned if job in begun]
                for fault, state_after in order:
                    state[fault] = state_after
                progress = progress.quiet()

    def surveyed(self, faults: Faults, response: Response, pace: StepSizes, progress: Progress) -> Faults:
        if not response.isolates_draining_leaks or not (faults.breaks == 0).any():
            return faults
        draining = draining_leaks(self.mains, faults, self.customers.priority, self.undamaged.demand.sum())
        faults = replace(faults, draining=draining)
        # Trying each leak through time is worth its cost only for a real work list.
        if pace != EXACT or len(faults) > self.searched_up_to:
            return faults
        unsearched = replace(self, searched_up_to=0)

        def loss(own: Faults) -> float:
            outcome = unsearched.recover(own, response, USUAL, progress.quiet())[1]
            return outcome.priority_days + outcome.unsure_days

        return best_isolated(faults, self.harm, loss)

    @contextmanager
    def sound_pipes(self, faults: Faults) -> Iterator[Callable[[np.ndarray], np.ndarray]]:
        """At the peak hour, with the tanks empty."""
        stops_alone = Faults(stops=faults.stops, closed=faults.closed)
        with self.mains.damaged(stops_alone) as live:
            steady = SteadyModel(live)
            steady.scale_demand(steady.peak_factor)

            def is_short(stopped: np.ndarray) -> np.ndarray:
                return steady.solve(stops_alone.all_in(REPAIRED), stopped).share < WITHOUT_WATER_BELOW

            # Some need their tank at the peak hour on any day, which is not the stops' doing.
            anyway = is_short(faults.stops.all_over)
            yield lambda stopped: is_short(stopped) & ~(anyway & live.fed)

    def _blame(self, faults: Faults, pace: StepSizes) -> list[CauseSpell]:
        if pace == ROUGH or not len(faults.stops):
            return []
        with self.sound_pipes(faults) as dry:
            return blame(faults, dry)

    def _run(
        self,
        clock: Clock,
        response: Response,
        schedule: Schedule,
        causes: list[CauseSpell],
        pace: StepSizes,
        progress: Progress,
    ) -> Outcome:
        faults = clock.live.faults
        people = self.customers.people if self.customers.are_people else self.undamaged.demand * _PEOPLE_PER_M3_PER_S
        # A critical site's own service pipe would be repaired at once.
        services = broken_services(faults, schedule.jobs, response, self.mains.model, people * ~self.customers.is_site)
        log = OutageLog(self.customers, len(faults), causes, services)
        events = Events.of(schedule.jobs, faults, response, schedule.found_day)
        return simulate_recovery(clock, events, log, self.undamaged, pace, progress)

    def simulate(
        self, faults: Faults, response: Response, schedule: Schedule, pace: StepSizes, progress: Progress
    ) -> Outcome:
        causes = self._blame(faults, pace)
        with self.mains.damaged(faults) as live:
            return self._run(Clock(live, step_hours=pace.step_hours), response, schedule, causes, pace, progress)

    def _by_practice(self, faults: Faults, response: Response) -> Schedule:
        jobs = outward_jobs(faults, response, self.mains, self.tree)
        return Schedule(jobs, np.zeros(len(faults)), self.harm.of(faults.link, faults.leaks, faults.breaks))

    def recover(
        self, faults: Faults, response: Response, pace: StepSizes, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        if not len(faults) and not len(faults.stops):
            return Schedule.given(Jobs.of([]), faults), OutageLog(self.customers, 0).outcome(recovered=True)
        if response.finding_days:
            schedule = self._by_practice(faults, response)
            return schedule, self.simulate(faults, response, schedule, pace, progress)
        return self._recover_best(faults, response, pace, progress)

    def _recover_best(
        self, faults: Faults, response: Response, pace: StepSizes, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        """Plan with the tanks empty. Where there are few faults, try other orders through time, and keep the best."""
        causes = self._blame(faults, pace)
        with self.mains.damaged(faults) as live:
            clock = Clock(live, step_hours=pace.step_hours)
            first = self.plan(
                faults, response, first_found_day(clock, self.mains, response), True, pace, progress.part(0, 0.6)
            )
            found_day = first.found_day
            outcomes: dict[bytes, Outcome] = {}

            def outcome_of(order: list[Job]) -> Outcome:
                # With several crews, many orders give the same times.
                schedule = replace(first, jobs=assign(order, faults, response, found_day))
                events = Events.of(schedule.jobs, faults, response, found_day)
                times = np.r_[events.isolated_s, events.repaired_s].tobytes()
                if times not in outcomes:
                    outcomes[times] = self._run(clock, response, schedule, causes, pace, progress.quiet())
                return outcomes[times]

            def loss(order: list[Job]) -> float:
                outcome = outcome_of(order)
                return outcome.priority_days + outcome.unsure_days

            def may_go_on() -> bool:
                progress(0.6 + 0.4 * live.solves / max(self.search_solves, 1))
                return live.solves < self.search_solves

            order = first.jobs.order
            has_loss = loss(order) > NO_LOSS_DAYS
            planning_solves = first.solves - live.solves
            # Trying orders would use what is not yet known while leaks are hidden.
            if 1 < len(faults) <= self.searched_up_to and not found_day.any() and has_loss and may_go_on():
                with_full_tanks = self.plan(faults, response, found_day, False, pace, progress.quiet())
                planning_solves += with_full_tanks.solves
                by_size = largest_first(faults, response, self.mains.diameter_mm)
                order = improved(min(order, with_full_tanks.jobs.order, by_size, key=loss), loss, may_go_on)
            jobs = assign(order, faults, response, found_day)
            return Schedule(jobs, found_day, first.gain, planning_solves + live.solves), outcome_of(order)

    def order_suits_any_crews(self, faults: Faults, response: Response) -> bool:
        tries_orders = len(faults) <= self.searched_up_to
        return self.loss_rates_suit_any_crews(faults, response) and not (tries_orders or response.hidden_days)

    def loss_rates_suit_any_crews(self, faults: Faults, response: Response) -> bool:
        """To the planner their number matters only for when a facility is back, and for a city's batches."""
        return not (len(faults.stops) or self.mains.is_city or response.practice)

    def loss_rates(self, faults: Faults, response: Response) -> LossRates:
        if response.finding_days:
            jobs = self._by_practice(faults, response).jobs
            rates = loss_rates_at_tap(self.mains, self.routes, self.customers, faults, response, jobs)
            return replace(rates, held_up=self.tree.total_beyond(self.customers.worth) * rates.loss[0])
        jobs = self.plan(faults, response, np.zeros(len(faults)), True, USUAL, SILENT).jobs
        return loss_rates_at_tap(self.mains, self.routes, self.customers, faults, response, jobs)
