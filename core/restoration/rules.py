"""The published strategies. Each works outward from the sources, one link at a time."""

from __future__ import annotations

import numpy as np

from ..graph.rooted import ROOT
from ..progress import Progress
from ..reliability.redundancy import Redundancy
from .zones import Step, Zones


def least_damage(zones: Zones, progress: Progress) -> list[Step]:
    """Strategy II: the least damaged reachable link of the tree of least-damage routes."""
    route = {zone: element for zone, _, element in zones.shortest_routes(progress)[0]}
    return list(zones.outward(lambda zone, _, link: zones.days[link] if route[zone] == link else None, progress))


def by_demand(zones: Zones, progress: Progress) -> list[Step]:
    """Strategy III: to the reachable node of most demand; ties go to less damage."""
    return list(zones.outward(lambda zone, _, link: (-zones.weight[zone], zones.days[link]), progress))


def by_importance(zones: Zones, birnbaum: np.ndarray, progress: Progress) -> list[Step]:
    """Yamada & Noda's checklist: near a source, with most importance for each day of repair."""
    worth = birnbaum.tolist()
    return list(zones.outward(lambda _, __, link: (-worth[link] / (zones.days[link] or 1), zones.days[link]), progress))


def by_redundancy(zones: Zones, redundancy: Redundancy, progress: Progress) -> list[Step]:
    """Strategy I: the least damaged link to the reachable node of highest index, recomputed after each repair."""
    member = np.zeros(zones.graph.vertices, int)
    member[zones.graph.vertex] = np.arange(len(zones.graph.vertex))
    steps: list[Step] = []
    fed, zone = {ROOT}, ROOT
    entry: dict[int, tuple[float, int, int]] = {}
    while True:
        for other, link in zones.graph.exits[zone]:
            if other not in fed:
                entry[other] = min(entry.get(other, (np.inf, 0, 0)), (zones.days[link], link, zone))
        if not entry:
            return steps
        progress(len(steps) / zones.graph.vertices)
        open_ = sorted(entry, key=entry.__getitem__)
        zone = open_[0]
        if len(open_) > 1 and entry[zone][0] > 0:
            zone = open_[int(np.argmax(np.nan_to_num(redundancy.index(member[open_])).round(12)))]
        _, link, before = entry.pop(zone)
        fed.add(zone)
        steps.append((zone, before, link))
        redundancy.repair(link)
