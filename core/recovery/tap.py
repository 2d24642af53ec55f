"""Supply as water at the tap: plan one simulation's repairs, and run EPANET through them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Callable, ClassVar

import numpy as np

from ..base.progress import Progress
from ..hydraulics.clock import Clock
from ..hydraulics.faults import REPAIRED, Faults
from ..hydraulics.live import WITHOUT_WATER_BELOW
from ..hydraulics.steady import SteadyModel
from ..hydraulics.timetable import DAY_S
from ..settings.effort import COARSE, OrderSearch, StepSizes, solve_cost
from ..settings.timeline import ServiceName
from ..town.mains import Mains
from ..town.town import Customers, Undamaged
from .dispatch import WorkToDo
from .events import Events
from .extra_fault import loss_rates_at_tap
from .fault_losses import LossPerFault, losses_at_tap
from .first_order import first_order
from .jobs import Job, Jobs, Schedule
from .marginal_loss import LossRates
from .order_search import improved
from .outage import NO_LOSS_DAYS, OutageLog, Outcome
from .pipework import Pipework
from .policy import Policy
from .repair_order import RepairPlanner
from .routes import SupplyRoutes
from .sections import Blockage
from .service_pipes import M3_A_PERSON_DAY, broken_services
from .survey import best_isolated, draining_leaks, first_showing_day, next_to_show
from .timeline import simulate_recovery

_PROMPT_ROUNDS = 3
_LATER_ROUNDS = 8
_FAULTS_FOR_A_SOLVE = 4
"""Handing out so many takes about as long as one solve of a small network."""
_PEOPLE_PER_M3_PER_S = DAY_S / M3_A_PERSON_DAY


@dataclass(frozen=True)
class Tap:
    """A `Service` in which a node is without water while it gets under half of its demand."""

    name: ClassVar[ServiceName] = "pressure"
    mains: Mains
    routes: SupplyRoutes
    customers: Customers
    undamaged: Undamaged
    pipework: Pipework
    losses: LossPerFault

    @classmethod
    def of(
        cls,
        mains: Mains,
        undamaged: Undamaged,
        customers: Customers,
        routes: SupplyRoutes,
        pipework: Pipework,
        closed: np.ndarray,
    ) -> Tap:
        hanging = routes.hanging(customers.worth * customers.has_water, closed)
        mains = replace(mains, segment=pipework.segment)
        return cls(
            mains, routes, customers, undamaged, pipework, losses_at_tap(mains, hanging, closed, pipework.serves)
        )

    @property
    def demand_m3_per_day(self) -> float:
        return DAY_S * float(self.undamaged.demand.sum())

    @property
    def cost_per_repair(self) -> float:
        return solve_cost(self.routes.links)

    def surveyed(self, faults: Faults, policy: Policy, search: OrderSearch, progress: Progress) -> Faults:
        if not policy.isolates_draining_leaks or not (faults.breaks == 0).any():
            return faults
        draining = draining_leaks(self.mains, self.pipework, faults, self.customers.worth, self.undamaged.demand.sum())
        faults = replace(faults, draining=draining)
        if not search.tries_isolating or len(np.unique(faults.link)) > search.most_pipes:
            return faults

        def loss(own: Faults) -> float:
            outcome = self.recover(own, policy, COARSE, replace(search, solves=0), progress.quiet())[1]
            return outcome.priority_days + outcome.unsure_days

        return best_isolated(faults, self.pipework, self.losses, loss)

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

    def _run(
        self,
        clock: Clock,
        policy: Policy,
        schedule: Schedule,
        steps: StepSizes,
        progress: Progress,
    ) -> Outcome:
        faults = clock.live.faults
        people = self.customers.people if self.customers.are_people else self.undamaged.demand * _PEOPLE_PER_M3_PER_S
        services = broken_services(faults, schedule.jobs, policy, self.pipework, people, steps)
        log = OutageLog(self.customers, len(faults), steps.finds_causes, services)
        events = Events.of(schedule, faults, policy, self.pipework)
        return simulate_recovery(clock, events, log, self.undamaged, steps, progress)

    def simulate(
        self, faults: Faults, policy: Policy, schedule: Schedule, steps: StepSizes, progress: Progress
    ) -> Outcome:
        with self.mains.damaged(faults) as live:
            return self._run(Clock(live, step_hours=steps.step_hours), policy, schedule, steps, progress)

    def blocks(self, faults: Faults, policy: Policy) -> np.ndarray:
        return policy.gets_isolated(faults) | (faults.breaks > 0)

    def work_to_do(self, faults: Faults, policy: Policy) -> WorkToDo:
        blockage = Blockage.of(self.pipework, faults, self.blocks(faults, policy) & ~faults.is_finished)
        return WorkToDo(faults, policy, self.pipework, blockage, np.zeros(len(faults)))

    def _first_schedule(self, work: WorkToDo) -> Schedule:
        return work.scheduled(
            *first_order(work.faults, work.policy, work.blockage, self.losses, self.customers, self.mains.diameter_mm)
        )

    def _planned(self, work: WorkToDo, tanks_empty: bool, rounds: int, progress: Progress) -> Schedule:
        """By steady solves. Crews plan on what they can see, and again whenever more shows."""
        faults, policy = work.faults, work.policy
        with self.mains.damaged(faults) as live:
            steady = SteadyModel(live, tanks_empty)
            planner = RepairPlanner(steady, policy, self.customers.priority, self.mains, rounds)
            state = planner.start_state()
            state[faults.so_far.begun] = REPAIRED
            begun: list[Job] = []
            day = faults.so_far.today
            for turn in itertools.count(1):
                is_hidden = work.shows_day > day
                order = begun + planner.order(np.where(is_hidden, REPAIRED, state), day, progress)
                schedule = replace(work.scheduled(order, planner.gain), solves=live.solves)
                if not is_hidden.any():
                    break
                # Planning afresh for every leak would take too long, so later rounds wait for several.
                not_before = day + (policy.hidden_days / _LATER_ROUNDS if turn > _PROMPT_ROUNDS else 0)
                day, shows = next_to_show(
                    steady, Events.of(schedule, faults, policy, self.pipework), is_hidden, not_before
                )
                day, shows = (day, shows) if day < policy.hidden_days else (policy.hidden_days, is_hidden)
                work = replace(work, shows_day=np.where(shows, day, work.shows_day))
                started = {
                    job for job, start_day in zip(schedule.jobs.order, schedule.jobs.start_day) if start_day < day
                }
                # A crew that finds its main shut already goes straight to the repair.
                begun = [job for job in order if job in started or (job[0], REPAIRED) in started]
                for fault, state_after in begun:
                    state[fault] = state_after
                progress = progress.quiet()
            return schedule

    def recover(
        self, faults: Faults, policy: Policy, steps: StepSizes, search: OrderSearch, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        """As far as `search` allows, other orders are tried through time, and the best is kept."""
        if not (len(faults) or len(faults.stops) or len(faults.so_far.tank_node)):
            return Schedule.given(Jobs.of([]), faults), OutageLog(self.customers, 0).outcome(recovered=True)
        work = self.work_to_do(faults, policy)
        with self.mains.damaged(faults) as live:
            clock = Clock(live, step_hours=steps.step_hours)
            work = replace(work, shows_day=first_showing_day(clock, self.mains, policy))
            outcomes: dict[bytes, Outcome] = {}
            repeats = 0

            def outcome_of(schedule: Schedule) -> Outcome:
                nonlocal repeats
                # With several crews, or several like faults on one pipe, many orders give the same times.
                events = Events.of(schedule, faults, policy, self.pipework)
                rows = np.lexsort((events.repaired_s, faults.breaks, faults.link))
                times = np.r_[events.isolated_s[rows], events.repaired_s[rows]].tobytes()
                if times in outcomes:
                    repeats += 1
                else:
                    outcomes[times] = self._run(clock, policy, schedule, steps, progress.quiet())
                return outcomes[times]

            def loss(schedule: Schedule) -> float:
                outcome = outcome_of(schedule)
                return outcome.priority_days + outcome.unsure_days

            def may_go_on() -> bool:
                # An order that was met before needs no solve, but its jobs take time to hand out.
                spent = live.solves + repeats * len(faults) / _FAULTS_FOR_A_SOLVE
                progress(0.6 + 0.4 * spent / max(search.solves, 1))
                return spent < search.solves

            best = self._first_schedule(work)
            if not (search.planning_rounds and len(faults)) or policy.finding_days > search.most_finding_days:
                return best, outcome_of(best)
            planned = self._planned(work, True, search.planning_rounds, progress.part(0, 0.6))
            # Comparing orders would use what is not yet known while leaks are hidden.
            if work.shows_day.any():
                return planned, outcome_of(planned)
            best = min(planned, best, key=loss)
            if (
                len(faults) > 1
                and len(np.unique(faults.link)) <= search.most_pipes
                and loss(best) > NO_LOSS_DAYS
                and may_go_on()
            ):
                best = min(best, self._planned(work, False, search.planning_rounds, progress.quiet()), key=loss)
                order = improved(best.ranked_jobs, lambda order: loss(work.scheduled(order, best.gain)), may_go_on)
                best = work.scheduled(order, best.gain)
            return replace(best, solves=planned.solves + live.solves), outcome_of(best)

    def loss_rates(self, faults: Faults, policy: Policy) -> LossRates:
        schedule = self._first_schedule(self.work_to_do(faults, policy))
        events = Events.of(schedule, faults, policy, self.pipework)
        return loss_rates_at_tap(self.mains, self.routes, self.customers, faults, policy, events)
