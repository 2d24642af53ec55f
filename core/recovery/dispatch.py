"""Which main a crew takes next. This is the only code that hands out jobs on the mains.

Whenever a crew is free, it takes the first job in the order that can be started. A fault can be searched for once water
has reached its main, or else once the network has been valved off, which means that it has been shut into sections that
can be filled one by one. Each leak and break is a job of its own, so crews share a long main. A break spills until its
crew has found it, or until that valving off.

Three breaks, one behind the other, each take 2 days to find and 1 to repair. However many crews there are, they are
repaired on days 3, 6 and 9. As the time to find them falls to 0, so does the day of valving off, and three crews repair
all three on day 1.

A run may start today. Repairs that are finished or under way then keep their times, and no other starts before today.
A fault that has been reported needs neither water nor a search.

The order itself comes from `first_order.py`: critical sites first, and then whatever brings back most for the work.
Pipes that serve nobody come last. Where the damage is known at once, `tap.py` also tries other orders.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.faults import ISOLATED, REPAIRED, Faults
from ..restoration.crews import Crews, Dispatch
from .jobs import Job, Jobs, Schedule
from .pipework import Pipework
from .policy import Policy
from .sections import Blockage

_WATER_ARRIVES, _JOB_IS_READY, _VALVED_OFF = range(3)


def _free_from_today(crews: Crews, faults: Faults) -> Crews:
    """Each starts afresh today, or once it has finished the job that it is on."""
    so_far = faults.so_far
    if not so_far.today and not len(so_far.begun):
        return crews
    free_day = np.maximum(crews.arrival_day, so_far.today)
    np.maximum.at(free_day, so_far.crew[so_far.begun] % len(crews), so_far.end_day[so_far.begun])
    return replace(crews, arrival_day=free_day)


class _Dispatcher:
    """Goes through time. Jobs are known by their places in the order."""

    def __init__(self, order: Sequence[Job], work: WorkToDo) -> None:
        faults, policy, blockage, shows_day = work.faults, work.policy, work.blockage, work.shows_day
        sections = blockage.sections
        self._order, self._faults, self._policy = order, faults, policy
        self._sections, self._blocks = sections, blockage.blocks.tolist()
        self._section_of = sections.of_link[faults.link].tolist()
        self._shows_day = shows_day.tolist()
        self._crews = Dispatch(_free_from_today(policy.crews, faults), len(order))
        self._today = 0.0
        self._coming: list[tuple[float, int, int]] = []
        """A heap of the day, what then happens, and the section or job that it happens to."""
        self._ready: list[int] = []
        self._dry: dict[int, list[int]] = {}
        """By section, the jobs that wait for water."""
        self._repair_after_isolating: dict[int, int] = {}
        self._is_wet = [False] * len(sections)
        self._unrepaired = np.bincount(blockage.blocked_sections, minlength=len(sections)).tolist()
        self._passes_day = blockage.opens_day.tolist()
        self._shut_day: dict[int, float] = {}
        """By section, when a crew has closed its valves."""
        self.rows: list[tuple[int, int, int, float, float]] = []
        self.found_day = np.maximum(shows_day, policy.valved_off_day)
        self._reported = len(faults.so_far.reported_day)
        self.found_day[: self._reported] = np.minimum(faults.so_far.reported_day, policy.valved_off_day)
        so_far = faults.so_far
        for fault in so_far.begun.tolist():
            self.rows.append((fault, REPAIRED, so_far.crew[fault], so_far.start_day[fault], so_far.end_day[fault]))
            self._note_repair(fault, so_far.end_day[fault])

    def _queue(self, places: Iterable[int]) -> None:
        being_isolated = set()
        for place in places:
            fault, state_after = self._order[place]
            if fault in being_isolated:
                self._repair_after_isolating[fault] = place
            elif fault < self._reported:
                heapq.heappush(self._coming, (0.0, _JOB_IS_READY, place))
            else:
                self._dry.setdefault(self._section_of[fault], []).append(place)
            if state_after == ISOLATED:
                being_isolated.add(fault)
        heapq.heappush(self._coming, (self._policy.valved_off_day, _VALVED_OFF, 0))

    def _may_search(self, section: int, day: float) -> None:
        for place in self._dry.pop(section, ()):
            heapq.heappush(self._coming, (max(day, self._shows_day[self._order[place][0]]), _JOB_IS_READY, place))

    def _let_water_through(self, section: int) -> None:
        if self._is_wet[section] and not self._unrepaired[section]:
            for other in self._sections.beyond[section]:
                if not self._is_wet[other]:
                    heapq.heappush(self._coming, (self._passes_day[section], _WATER_ARRIVES, other))

    def _go_on_to(self, day: float) -> None:
        self._today = day
        while self._coming and self._coming[0][0] <= day:
            its_day, what, item = heapq.heappop(self._coming)
            if what == _JOB_IS_READY:
                heapq.heappush(self._ready, item)
            elif what == _VALVED_OFF:
                for section in list(self._dry):
                    self._may_search(section, its_day)
            elif not self._is_wet[item]:
                self._is_wet[item] = True
                self._passes_day[item] = max(self._passes_day[item], its_day)
                self._may_search(item, its_day)
                self._let_water_through(item)

    def _start(self, place: int) -> None:
        job = fault, state_after = self._order[place]
        section, days = self._section_of[fault], self._policy.days_of(self._faults, job)
        search_days = self._faults.to_find[fault] * self._policy.finding_days
        is_shut_already = state_after == ISOLATED and section in self._shut_day
        if is_shut_already and not search_days:
            heapq.heappush(self._coming, (self._shut_day[section], _JOB_IS_READY, self._repair_after_isolating[fault]))
            return
        crew, start_day = self._crews.assign(self._faults.link[fault], days, self._shows_day[fault], self._today)
        self.rows.append((fault, state_after, crew, start_day, start_day + days))
        self.found_day[fault] = min(self.found_day[fault], start_day + search_days)
        if state_after == ISOLATED:
            self._shut_day.setdefault(section, start_day + days)
            heapq.heappush(self._coming, (start_day + days, _JOB_IS_READY, self._repair_after_isolating[fault]))
        else:
            self._note_repair(fault, start_day + days)

    def _note_repair(self, fault: int, end_day: float) -> None:
        if self._blocks[fault]:
            section = self._section_of[fault]
            self._unrepaired[section] -= 1
            self._passes_day[section] = max(self._passes_day[section], end_day)
            self._let_water_through(section)

    def fill_from(self, sources: Iterable[int]) -> None:
        for section in sources:
            heapq.heappush(self._coming, (self._passes_day[section], _WATER_ARRIVES, section))

    def work_through(self, places: Sequence[int]) -> None:
        self._queue(places)
        for _ in places:
            self._go_on_to(max(self._today, self._crews.next_free_day))
            while not self._ready:
                self._go_on_to(self._coming[0][0])
            self._start(heapq.heappop(self._ready))


@dataclass(frozen=True)
class WorkToDo:
    """All that decides the work list of one simulation, but for the order."""

    faults: Faults
    policy: Policy
    pipework: Pipework
    blockage: Blockage
    shows_day: np.ndarray
    """For each fault, the day before which nobody knows that there is anything to look for."""

    def scheduled(self, order: Sequence[Job], gain: np.ndarray) -> Schedule:
        begun = set(self.faults.so_far.begun.tolist())
        order = [job for job in order if job[0] not in begun]
        dispatcher, sections = _Dispatcher(order, self), self.blockage.sections
        dispatcher.fill_from([*sections.works, *sections.tanks])
        serves = self.pipework.serves[self.faults.link].tolist()
        # A pipe that serves nobody never holds up one that does.
        for is_their_turn in (True, False):
            dispatcher.work_through([place for place, (fault, _) in enumerate(order) if serves[fault] == is_their_turn])
        return Schedule(Jobs.of(dispatcher.rows), dispatcher.found_day, gain, np.array(order, int).reshape(-1, 2))
