"""How real crews work: outward from the works, trunk mains first, finding each leak as the pressure reaches it.

A leak shows only in a main that has been filled. So the search for it starts when a works runs and the damage upstream
is repaired. Three leaks along one main take three turns, however many crews there are.
"""

from __future__ import annotations

import heapq

import numpy as np

from ..hydraulics.faults import ISOLATED, REPAIRED, Faults, Stops
from ..restoration.crews import Dispatch
from .jobs import Jobs, Response
from .mains import Mains
from .outward import FeedTree

_LEAK_SEEN_FROM_MM = 300


def first_water_day(stops: Stops, works: np.ndarray) -> float:
    """When any works first runs."""

    def restart_day(node: int) -> float:
        day = 0.0
        while (under_way := stops.on(day) & (stops.place == node)).any():
            day = stops.until_day[under_way].max()
        return day

    return min(map(restart_day, works.tolist()), default=0.0) if len(stops) else 0.0


def outward_jobs(faults: Faults, response: Response, mains: Mains, tree: FeedTree) -> Jobs:
    """Whenever a crew is free, it takes the largest main that can be searched."""
    link = faults.link
    days = (faults.repair_days + (faults.leaks + faults.breaks) * response.finding_days).tolist()
    rank = np.argsort(np.lexsort((tree.distance[link], -mains.diameter_mm[link]))).tolist()
    is_hidden = (faults.breaks == 0) & (mains.diameter_mm[link] < _LEAK_SEEN_FROM_MM)
    earliest = np.maximum(first_water_day(faults.stops, tree.roots), is_hidden * response.hidden_days).tolist()
    dispatch = Dispatch(response.crews, 2 * len(faults))
    rows = []
    for fault in sorted(np.flatnonzero(response.isolated_by_crews(faults)).tolist(), key=rank.__getitem__):
        valve_days = response.days_of(faults, (fault, ISOLATED))
        crew, start_day = dispatch.assign(link[fault], valve_days)
        rows.append((fault, ISOLATED, crew, start_day, start_day + valve_days))
    next_downstream: dict[int, list[int]] = {}
    for fault, upstream in enumerate(tree.upstream(link).tolist()):
        next_downstream.setdefault(upstream, []).append(fault)
    waiting = sorted((earliest[fault], rank[fault], fault) for fault in next_downstream.get(-1, ()))
    searchable: list[tuple[int, float, int]] = []
    while waiting or searchable:
        today = dispatch.next_free_day if searchable else max(dispatch.next_free_day, waiting[0][0])
        while waiting and waiting[0][0] <= today:
            from_day, place, fault = heapq.heappop(waiting)
            heapq.heappush(searchable, (place, from_day, fault))
        _, from_day, fault = heapq.heappop(searchable)
        crew, start_day = dispatch.assign(link[fault], days[fault], ready_day=from_day)
        end_day = start_day + days[fault]
        rows.append((fault, REPAIRED, crew, start_day, end_day))
        for other in next_downstream.get(fault, ()):
            heapq.heappush(waiting, (max(end_day, earliest[other]), rank[other], other))
    return Jobs.of(rows)
