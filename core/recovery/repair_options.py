"""What the crews could do next, and an estimate of the supply that each would regain, from one steady solve.

An option is one job, or a chain of jobs that is of use only when whole: two breaks in one main, say, or a break and
the leaks behind it.
"""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.errors import present
from ..hydraulics.faults import ISOLATED, REPAIRED, SPILLING
from ..hydraulics.live import Solution
from ..hydraulics.steady import SteadyModel
from ..town.mains import Mains
from .jobs import Job
from .policy import Policy

Work = tuple[Job, ...]
_LEAST_SHARE_OF_SENSITIVITY = 0.1
_LEAST_SENSITIVITY = 0.01
"""A reopened pipe is credited with at least these, so that it gets solved: one solve cannot see how flows shift."""


class Closure(NamedTuple):
    """A main or valve segment that is out of service."""

    faults: list[int]
    """All must be repaired before it reopens."""
    nodes: list[int]
    """Those that it touches."""


class RepairOptions:
    """`state` is always the `FaultState` of each fault."""

    def __init__(self, steady: SteadyModel, policy: Policy, priority: np.ndarray, mains: Mains) -> None:
        self._steady = steady
        self._live = steady.live
        self._faults = steady.live.faults
        jobs = itertools.product(range(len(self._faults)), (ISOLATED, REPAIRED))
        self._job_days = {job: policy.days_of(self._faults, job) for job in jobs}
        self._priority = priority
        self._conveyance = mains.conveyance[self._faults.link]
        self.gets_isolated = policy.gets_isolated(self._faults)
        self.by_crews = policy.isolated_by_crews(self._faults)
        self._blocks = self.gets_isolated | self._live.severed
        self._segment = present(self._live.segment)
        self.main = self._segment[len(self._live.model.node_ids) + self._faults.link]
        """A label for the main of each fault."""
        self._closures = self._find_closures()

    def _find_closures(self) -> list[Closure]:
        model, segment = self._live.model, self._segment
        nodes = len(model.node_ids)
        groups = defaultdict(list)
        for fault in np.flatnonzero(self._blocks).tolist():
            groups[self.main[fault]].append(fault)
        closures, touched = [], np.array([segment[nodes:], segment[model.from_node], segment[model.to_node]])
        for label, faults in groups.items():
            inside = (touched == label).any(axis=0)
            closures.append(Closure(faults, np.unique(np.r_[model.from_node[inside], model.to_node[inside]]).tolist()))
        return closures

    def repairing(self, faults: list[int], state: np.ndarray) -> Work:
        """The jobs that these faults still need."""
        return tuple(
            (fault, state_after)
            for fault in faults
            for state_after in (ISOLATED, REPAIRED)
            if state[fault] < state_after and (state_after == REPAIRED or self.by_crews[fault])
        )

    def days(self, work: Work) -> float:
        """One crew's time, and never quite 0, since gains are divided by it."""
        return sum(map(self._job_days.__getitem__, work)) or 1e-9

    def is_one_leak(self, work: Work) -> bool:
        return len(work) == 1 and not self._blocks[work[0][0]]

    def _chains(self, state: np.ndarray) -> Iterator[tuple[Work, list[int]]]:
        """Ways to reopen closures, each with the nodes that it touches.

        They are each closure with the quickest route to it from water, by Dijkstra's method on repair days, and the
        routes that lead in and out of a dry part.
        """
        part, fed, closures = self._live.part.tolist(), self._live.fed.tolist(), self._closures
        work_of = {n: work for n, closure in enumerate(closures) if (work := self.repairing(closure.faults, state))}
        beside_dry_part = defaultdict(list)
        queue: list[tuple[float, tuple[int, ...]]] = []
        for n, work in work_of.items():
            for dry_part in {part[node] for node in closures[n].nodes if not fed[node]}:
                beside_dry_part[dry_part].append(n)
            if any(fed[node] for node in closures[n].nodes):
                queue.append((self.days(work), (n,)))
        heapq.heapify(queue)
        route_to: dict[int, tuple[int, ...]] = {}
        way_in: dict[int, int] = {}
        while queue:
            days, route = heapq.heappop(queue)
            last = route[-1]
            if last in route_to:
                continue
            route_to[last] = route
            for node in closures[last].nodes:
                if not fed[node] and part[node] not in way_in:
                    way_in[part[node]] = last
                    for n in beside_dry_part[part[node]]:
                        heapq.heappush(queue, (days + self.days(work_of[n]), (*route, n)))
        through = [(*route_to[first], *route_to[n]) for dry, first in way_in.items() for n in beside_dry_part[dry]]
        for route in dict.fromkeys(tuple(dict.fromkeys(each)) for each in (*route_to.values(), *through)):
            yield tuple(job for n in route for job in work_of[n]), [node for n in route for node in closures[n].nodes]

    def estimates(self, state: np.ndarray, now: Solution, shortfall: float) -> dict[Work, float]:
        """The share of supply that each option would regain, at most the `shortfall`.

        Stopping a spill regains the spill times the demand sensitivity there. Reopening a pipe also regains all demand
        that it reconnects, and its flow, conveyance x sqrt(head difference), times the difference in sensitivity.
        """
        live = self._live
        demand = now.demand.sum()
        sensitivity = self._steady.demand_sensitivity()
        spill_saved = (
            live.spills(now.outflow) / demand * sensitivity[live.openings.junction[0, live.openings.of_fault] - 1]
        )
        sensitivity = sensitivity[live.node_index]
        spilling = state == SPILLING
        found: dict[Work, float] = {}
        for fault in np.flatnonzero(spilling & (self.by_crews | ~live.severed)).tolist():
            found[((fault, ISOLATED if self.by_crews[fault] else REPAIRED),)] = min(spill_saved[fault], shortfall)
        dry_demand = np.bincount(live.part, self._priority * ~live.fed, len(sensitivity))
        start = live.model.from_node[self._faults.link]
        dry_leaks = defaultdict(list)
        for fault in np.flatnonzero(spilling & ~self._blocks & ~live.fed[start]).tolist():
            dry_leaks[live.part[start[fault]]].append((fault, REPAIRED))
        main, own_leaks = self.main.tolist(), defaultdict(list)
        for fault in np.flatnonzero(spilling & ~self._blocks).tolist():
            own_leaks[main[fault]].append((fault, REPAIRED))
        # There are hundreds of short chains, for which plain lists are much quicker than arrays.
        fed, part_of, head_m, conveyance, saved, dry_share = (
            each.tolist() for each in (live.fed, live.part, now.head_m, self._conveyance, spill_saved, dry_demand)
        )
        for work, nodes in self._chains(state):
            faults = [fault for fault, state_after in work if state_after == REPAIRED]
            wet = [node for node in nodes if fed[node]]
            high = max(wet, key=head_m.__getitem__)
            low = min(wet, key=head_m.__getitem__)
            flow = min(conveyance[fault] for fault in faults) * (head_m[high] - head_m[low]) ** 0.5 / demand
            better_used = max(
                sensitivity[low] - sensitivity[high], _LEAST_SHARE_OF_SENSITIVITY * sensitivity[low], _LEAST_SENSITIVITY
            )
            parts = sorted({part_of[node] for node in nodes})
            gain = min(flow, shortfall) * better_used + sum(saved[fault] for fault in faults)
            gain += sum(dry_share[part] for part in parts)
            # Letting water into a leaky part can cost more than it brings, unless its leaks are repaired first.
            on_the_mains = [job for each in dict.fromkeys(main[fault] for fault in faults) for job in own_leaks[each]]
            beyond = [job for part in parts for job in dry_leaks.get(part, ())]
            for leaks in (on_the_mains, dict.fromkeys(on_the_mains + beyond)):
                found[(*leaks, *work)] = min(gain, shortfall)
        return found
