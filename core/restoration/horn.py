"""Horn's rule: the best order for one crew on a tree. On relaxed trees it gives lower bounds for any network."""

from __future__ import annotations

import heapq

import numpy as np

from ..base.progress import SILENT, Progress
from ..graph.forests import dominators
from ..graph.rooted import ROOT
from ..maths.arrays import largest_by
from .islands import DryIslands


def horn(
    parent: list[int], days: list[float], weight: list[float], progress: Progress = SILENT
) -> tuple[float, list[int]]:
    """The weighted wait and the order. The group with most weight for each day follows its parent's group at once."""
    count = len(parent)
    days, weight = days[:], weight[:]
    wait = sum(w * d for w, d in zip(weight, days))
    leader, last, follower = list(range(count)), list(range(count)), [0] * count
    rate = [-w / d if d else -1e300 for w, d in zip(weight, days)]
    heap = list(zip(rate[1:], range(1, count)))
    heapq.heapify(heap)
    pop, push, merged = heapq.heappop, heapq.heappush, 0
    while heap:
        value, group = pop(heap)
        if value != rate[group] or leader[group] != group:
            continue
        merged += 1
        if not merged & 0x3FFF:
            progress.check()
        above = parent[group]
        while leader[above] != above:
            leader[above] = leader[leader[above]]
            above = leader[above]
        leader[group] = above
        wait += weight[group] * days[above]
        weight[above] += weight[group]
        days[above] += days[group]
        follower[last[above]], last[above] = group, last[group]
        if above:
            rate[above] = value = -weight[above] / days[above] if days[above] else -1e300
            push(heap, (value, above))
    order, island = [], follower[ROOT]
    while island:
        order.append(island)
        island = follower[island]
    return wait, order


def one_crew_bound(islands: DryIslands, progress: Progress = SILENT) -> float:
    """No order for one crew has a smaller mean wait.

    An island needs its dominators and its cheapest way in. It also needs to cross the rings that surround it at each
    route length from the sources. Either relaxation is a tree.
    """
    graph = islands.graph
    if graph.vertices == 1:
        return 0.0
    tail, head, edge = graph.arcs
    days = np.array(islands.days)[graph.element[edge]]
    tree = dominators(graph.vertices, tail, head, np.array([ROOT]))
    outer = np.flatnonzero(tree.parent[tail] != head)
    cheapest = -largest_by(head[outer], -days[outer], graph.vertices, 0.0)
    by_dominators = horn(tree.parent.tolist(), cheapest.tolist(), islands.weight, progress)[0]
    return max(by_dominators, _ring_bound(islands, progress))


def _ring_bound(islands: DryIslands, progress: Progress) -> float:
    """The merge tree of the islands beyond each route length: a repair covers at most its own days of it."""
    graph, (steps, far) = islands.graph, islands.shortest_routes(progress)
    near: list[list[int]] = [[] for _ in far]
    for a, b in zip(graph.tail.tolist(), graph.head.tolist()):
        near[a].append(b)
        near[b].append(a)
    parent, leader, seen = [ROOT] * len(far), list(range(len(far))), [False] * len(far)
    for island in progress.quiet().over(sorted((island for island, _, _ in steps), key=lambda island: -far[island])):
        seen[island] = True
        for other in near[island]:
            while leader[other] != other:
                leader[other] = leader[leader[other]]
                other = leader[other]
            if seen[other] and other != island:
                parent[other] = leader[other] = island
    return horn(parent, [far[island] - far[above] for island, above in enumerate(parent)], islands.weight, progress)[0]
