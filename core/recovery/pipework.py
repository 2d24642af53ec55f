"""How the pipes of a town join, and which of them are shut together.

A *main* here is the run of pipe between two junctions or customers, however many pieces it is drawn in. Without a layer
of valves, each main is taken to have a valve at both ends. Crews search, shut and reopen a main as a whole, so bare
nodes along it change nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.forests import components
from ..town.town import Town


@dataclass(frozen=True)
class Pipework:
    from_node: np.ndarray
    to_node: np.ndarray
    is_open: np.ndarray
    one_way: np.ndarray
    serves: np.ndarray
    """These five for each link. It serves if it is joined to both a source and a customer."""
    is_works: np.ndarray
    is_tank: np.ndarray
    """These two for each node. Wells count as works."""
    segment: np.ndarray
    """A label for each node and then each link. Those of one main, or one valve segment, share it."""
    nearest_homes: np.ndarray
    """Two rows, for the two ends of each link's main: the nearest node with homes, or -1."""

    @property
    def nodes(self) -> int:
        return len(self.is_works)

    def segment_of(self, links: np.ndarray) -> np.ndarray:
        return self.segment[self.nodes + links]


def _without_idle_branches(ends: np.ndarray, is_open: np.ndarray, matters: np.ndarray) -> np.ndarray:
    """The open links, less the dead ends that lead to no node that `matters`, such as a hydrant's branch."""
    kept = is_open.copy()
    while True:
        is_tip = (np.bincount(ends[:, kept].ravel(), minlength=len(matters)) == 1) & ~matters
        if not (tips := kept & is_tip[ends].any(axis=0)).any():
            return kept
        kept &= ~tips


def _mains(ends: np.ndarray, is_open: np.ndarray, is_pipe: np.ndarray, matters: np.ndarray) -> np.ndarray:
    """Labels as in `Pipework.segment`. Two pipes are one main where nothing else meets them."""
    nodes, kept = len(matters), _without_idle_branches(ends, is_open, matters)
    is_bare = (np.bincount(ends[:, kept].ravel(), minlength=nodes) == 2) & ~matters
    is_bare[ends[:, kept & ~is_pipe]] = False
    side, link = np.nonzero(is_bare[ends] & kept)
    return components(nodes + len(kept), nodes + link, ends[side, link])


def _nearest(ends: np.ndarray, length_km: np.ndarray, is_wanted: np.ndarray) -> np.ndarray:
    """For each node, the nearest wanted one along these links, or -1."""
    nearest, distance_km = np.where(is_wanted, np.arange(len(is_wanted)), -1), np.where(is_wanted, 0.0, np.inf)
    near, far, km = np.r_[ends[0], ends[1]], np.r_[ends[1], ends[0]], np.tile(length_km, 2)
    near, far, km = near[~is_wanted[near]], far[~is_wanted[near]], km[~is_wanted[near]]
    while len(better := np.flatnonzero(distance_km[far] + km < distance_km[near] - 1e-9)):
        # Where several improve one node, the last to be written counts, so the shortest comes last.
        better = better[np.argsort(-(distance_km[far] + km)[better], kind="stable")]
        nearest[near[better]], distance_km[near[better]] = nearest[far[better]], distance_km[far[better]] + km[better]
    return nearest


def _ends_of_mains(ends: np.ndarray, main: np.ndarray, nodes: int) -> np.ndarray:
    """For each link, the two nodes at which its main ends."""
    of_link = np.tile(main[nodes:], 2)
    is_outer = main[ends.ravel()] != of_link
    first, last = np.full(len(main), nodes), np.full(len(main), -1)
    np.minimum.at(first, of_link[is_outer], ends.ravel()[is_outer])
    np.maximum.at(last, of_link[is_outer], ends.ravel()[is_outer])
    return np.where(last[main[nodes:]] < 0, ends, [first[main[nodes:]], last[main[nodes:]]])


def pipework_of(town: Town, closed: np.ndarray) -> Pipework:
    """`closed` marks the links that are not built, or that the planner has closed."""
    network, mains, customers = town.network, town.mains, town.customers
    nodes, ends = len(network.node_ids), np.array([network.from_node, network.to_node])
    is_open = ~network.closed & ~closed & (ends[0] != ends[1])
    is_tank = mains.is_tank.copy() if mains else np.zeros(nodes, bool)
    is_works = network.is_source & ~is_tank
    for node, _ in mains.model.added_storage_m3 if mains else ():
        is_tank[node] = not is_works[node]
    is_customer = (town.demand > 0) | (customers.people > 0) | customers.is_site
    matters = is_customer | is_works | is_tank | np.isin(np.arange(nodes), [each.places[0] for each in town.facilities])
    main = _mains(ends, is_open, ~network.is_fitting[network.link_pipe] & ~network.one_way, matters)
    part = components(nodes, *ends[:, is_open])
    serves = np.isin(part, part[is_customer]) & np.isin(part, part[is_works | is_tank])
    # A critical site's own service pipe would be repaired at once.
    has_homes = (customers.people > 0) & ~customers.is_site
    nearest_homes = _nearest(ends[:, is_open], np.nan_to_num(network.link_km)[is_open], has_homes)
    return Pipework(
        from_node=network.from_node,
        to_node=network.to_node,
        is_open=is_open,
        one_way=network.one_way,
        serves=serves[ends].any(axis=0),
        is_works=is_works,
        is_tank=is_tank,
        segment=main if mains is None or mains.segment is None else mains.segment,
        nearest_homes=nearest_homes[_ends_of_mains(ends, main, nodes)],
    )
