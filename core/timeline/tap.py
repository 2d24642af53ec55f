"""An earthquake at the tap: find its faults, plan the repairs, and play them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..hydraulics.clock import Clock
from ..hydraulics.live import MENDED, SHUT, SPILLING, Faults, LiveModel
from ..hydraulics.project import Hydraulics, opened
from ..hydraulics.steady import SteadyModel
from .account import Account, Customers, Outcome
from .greedy import CITY_LINKS, Greedy, Pipes
from .jobs import Events, Job, Jobs, Plan, Response, assign
from .play import Undamaged, play

SEEN_FROM_M3_PER_S = 0.0025
SEEN_FROM_MM = {"leak": 300, "break": 150}
_MOST_FAULTS_TO_TRY_ORDERS = 50


@contextmanager
def live_model(model: Hydraulics, faults: Faults, segment: np.ndarray | None) -> Iterator[LiveModel]:
    with opened(model) as (en, project, _):
        live = LiveModel(en, project, model, faults, segment)
        try:
            yield live
        finally:
            en.closeH(project)


def by_size(faults: Faults, response: Response, diameter_mm: np.ndarray) -> list[Job]:
    """The rule of thumb: shut the breaks, mend them and then the leaks, each largest first."""
    ranked = np.lexsort((-diameter_mm[faults.link], faults.breaks == 0)).tolist()
    by_crews = response.gets_shut(faults) & (response.shutting_days is not None)
    return [(fault, SHUT) for fault in ranked if by_crews[fault]] + [(fault, MENDED) for fault in ranked]


def _moves(order: list[Job]) -> Iterator[list[Job]]:
    """One job put elsewhere, or two swapped; near moves first."""
    for distance in range(1, len(order)):
        for a in range(len(order) - distance):
            b = a + distance
            before, between, after = order[:a], order[a + 1 : b], order[b + 1 :]
            yield [*before, order[b], order[a], *between, *after]
            if between:
                yield [*before, *between, order[b], order[a], *after]
                yield [*before, order[b], *between, order[a], *after]


@dataclass(frozen=True)
class Tap:
    """Service as water at the tap."""

    model: Hydraulics
    segment: np.ndarray | None
    pipes: Pipes
    customers: Customers
    undamaged: Undamaged
    search_solves: int
    """How many solves may go on trying orders through time, for each earthquake."""

    def _found_day(self, clock: Clock, faults: Faults, response: Response) -> np.ndarray:
        if not response.hidden_days:
            return np.zeros(len(faults))
        clock.rewind()
        clock.live.apply(np.full(len(faults), SPILLING), faults.facility_days > 0)
        large = self.pipes.diameter_mm[faults.link] >= np.where(
            faults.breaks, *map(SEEN_FROM_MM.get, ("break", "leak"))
        )
        return np.where(
            large | (clock.live.spills(clock.live.solve().outflow) > SEEN_FROM_M3_PER_S), 0, response.hidden_days
        )

    def greedy(
        self, faults: Faults, response: Response, found_day: np.ndarray, tanks_empty: bool, progress: Progress
    ) -> Plan:
        """Crews plan on what they can see, and again when the rest is found."""
        with live_model(self.model, faults, self.segment) as live:
            greedy = Greedy(SteadyModel(live, tanks_empty), response, self.customers.priority, self.pipes)
            state, hidden = greedy.start_state(), found_day > 0
            order = greedy.order(np.where(hidden, MENDED, state), 0.0, progress)
            if hidden.any():
                begun = assign(order, faults, response, found_day).start_day < response.hidden_days
                order = [job for job, kept in zip(order, begun) if kept]
                for fault, leaves in order:
                    state[fault] = leaves
                order += greedy.order(state, response.hidden_days, progress.quiet())
            return Plan(assign(order, faults, response, found_day), found_day, greedy.gain, live.solves)

    def greedy_ignores_crews(self, faults: Faults) -> bool:
        """Their number matters only for when a facility is back, and for a city's batches."""
        return not len(faults.facility_node) and len(self.model.link_ids) <= CITY_LINKS

    def order_ignores_crews(self, faults: Faults, response: Response) -> bool:
        tries_orders = len(faults) <= _MOST_FAULTS_TO_TRY_ORDERS
        return self.greedy_ignores_crews(faults) and not (tries_orders or response.hidden_days)

    def play(self, faults: Faults, response: Response, plan: Plan, progress: Progress) -> Outcome:
        with live_model(self.model, faults, self.segment) as live:
            events = Events.of(plan.jobs, faults, response, plan.found_day)
            return play(Clock(live), events, self.customers, self.undamaged, progress)

    def recover(self, faults: Faults, response: Response, progress: Progress) -> tuple[Plan, Outcome]:
        quiet = progress.quiet()
        if not len(faults) and not len(faults.facility_node):
            return Plan(Jobs.of([]), np.zeros(0), np.zeros(0)), Account(self.customers, 0).outcome(recovered=True)
        with live_model(self.model, faults, self.segment) as live:
            clock = Clock(live)
            found_day = self._found_day(clock, faults, response)
            first = self.greedy(faults, response, found_day, True, progress.part(0, 0.6))
            played: dict[bytes, tuple[Jobs, Outcome]] = {}

            def tried(order: list[Job]) -> tuple[Jobs, Outcome]:
                jobs = assign(order, faults, response, found_day)
                events = Events.of(jobs, faults, response, found_day)
                key = np.r_[events.shut_s, events.mended_s].tobytes()
                if key not in played:
                    played[key] = jobs, play(clock, events, self.customers, self.undamaged, quiet)
                return played[key]

            def loss(each: tuple[Jobs, Outcome]) -> float:
                return each[1].priority_days + each[1].unsure_days

            best = tried(first.jobs.order)
            own_solves, solves = live.solves, first.solves
            # Trying orders would use what is not yet known while leaks are hidden.
            may_try = 1 < len(faults) <= _MOST_FAULTS_TO_TRY_ORDERS and not found_day.any()
            if may_try and loss(best) > 1e-6 and own_solves < self.search_solves:
                with_full_tanks = self.greedy(faults, response, found_day, False, quiet)
                solves += with_full_tanks.solves
                rivals = with_full_tanks.jobs.order, by_size(faults, response, self.pipes.diameter_mm)
                best = min(best, *map(tried, rivals), key=loss)
                improved = True
                while improved:
                    improved = False
                    for order in filter(_shuts_before_mending, _moves(best[0].order)):
                        progress(0.6 + 0.4 * live.solves / self.search_solves)
                        if live.solves >= self.search_solves:
                            break
                        if improved := loss(tried(order)) < loss(best) * (1 - 1e-4):
                            best = tried(order)
                            break
            return Plan(best[0], found_day, first.gain, solves + live.solves - own_solves), best[1]


def _shuts_before_mending(order: list[Job]) -> bool:
    return all(leaves == MENDED for leaves in dict(order).values())
