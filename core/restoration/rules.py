"""The published strategies. Each works outward from the sources, one link at a time."""

from __future__ import annotations

import numpy as np

from ..base.progress import Progress
from ..graph.rooted import ROOT
from ..reliability.redundancy import Redundancy
from .islands import DryIslands, Step


def least_damage(islands: DryIslands, progress: Progress) -> list[Step]:
    """Strategy II: the least damaged reachable link of the tree of least-damage routes."""
    route = {island: element for island, _, element in islands.shortest_routes(progress)[0]}
    return list(
        islands.outward(lambda island, _, link: islands.days[link] if route[island] == link else None, progress)
    )


def by_demand(islands: DryIslands, progress: Progress) -> list[Step]:
    """Strategy III: to the reachable node of most demand; ties go to less damage."""
    return list(islands.outward(lambda island, _, link: (-islands.weight[island], islands.days[link]), progress))


def by_importance(islands: DryIslands, birnbaum: np.ndarray, progress: Progress) -> list[Step]:
    """Yamada & Noda's checklist: near a source, with most importance for each day of repair."""
    importance = birnbaum.tolist()
    return list(
        islands.outward(
            lambda _, __, link: (-importance[link] / (islands.days[link] or 1), islands.days[link]), progress
        )
    )


def by_redundancy(islands: DryIslands, redundancy: Redundancy, progress: Progress) -> list[Step]:
    """Strategy I: the least damaged link to the reachable node of highest index, recomputed after each repair."""
    member = np.zeros(islands.graph.vertices, int)
    member[islands.graph.vertex] = np.arange(len(islands.graph.vertex))
    steps: list[Step] = []
    fed, island = {ROOT}, ROOT
    entry: dict[int, tuple[float, int, int]] = {}
    while True:
        for other, link in islands.graph.exits[island]:
            if other not in fed:
                entry[other] = min(entry.get(other, (np.inf, 0, 0)), (islands.days[link], link, island))
        if not entry:
            return steps
        progress(len(steps) / islands.graph.vertices)
        open_ = sorted(entry, key=entry.__getitem__)
        island = open_[0]
        if len(open_) > 1 and entry[island][0] > 0:
            island = open_[int(np.argmax(np.nan_to_num(redundancy.index(member[open_])).round(12)))]
        _, link, before = entry.pop(island)
        fed.add(island)
        steps.append((island, before, link))
        redundancy.repair(link)
