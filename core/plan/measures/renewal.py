"""Renewing a run of pipe, or a whole route from a works to a site, with pipe that resists earthquakes.

Pipe is priced by `plan/prices.py`. The search builds most runs itself, so only the user's own and the backbones are
offered here.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.language import tr
from ...earthquake.damage import Upgrade
from ...recovery.system import System
from ...town.mains import Mains
from ...town.town import Town
from .measure import Measure, Place, no_links
from .offers import Offers

_MOST_BACKBONES = 5
_THINNEST_MM = 25.0


@dataclass(frozen=True, eq=False)
class Renewal(Measure):
    """A run of pipe is replaced by one that resists earthquakes."""

    kind = "renewal"
    action = "replace pipe"

    links: np.ndarray = field(default_factory=no_links)
    upgrade: Upgrade = field(default_factory=lambda: Upgrade(np.zeros(0), np.zeros(0)))
    """What replacing every link would do."""
    is_lump_sum: bool = False
    """Its price is the user's for the whole, and stays where another project renews some of its pipes."""

    def applied(self, system: System) -> System:
        renewed = np.zeros(len(self.upgrade.shaking), bool)
        renewed[self.links] = True
        return system.upgraded(self.upgrade.only(renewed))


@dataclass(frozen=True, eq=False)
class Backbone(Renewal):
    """A whole resistant route from a works to a site. It is bought whole or not at all."""

    kind = "backbone"
    action = "build backbone"


def renewed_pipes(measures: Iterable[Measure]) -> list[int]:
    return [pipe for measure in measures if isinstance(measure, Renewal) for pipe in measure.place.pipes]


def _route_from_a_works(town: Town, mains: Mains, node: int) -> list[int]:
    """The links of least length over diameter squared, so that trunk mains are preferred. It may be empty."""
    network, leading_to = town.network, defaultdict(list)
    cost = (mains.length_m / np.maximum(mains.diameter_mm, _THINNEST_MM) ** 2 + 1e-12).tolist()
    for link in np.flatnonzero(~network.closed & ~network.unbuilt).tolist():
        start, end = int(network.from_node[link]), int(network.to_node[link])
        leading_to[end].append((start, link))
        if not network.one_way[link]:
            leading_to[start].append((end, link))
    # Upstream from the site, until a works is met. Failing that, the nearest tank feeds it.
    towards_site: dict[int, tuple[int, int]] = {}
    queue, source = [(0.0, node, node, -1)], None
    while queue:
        so_far, at, before, link = heapq.heappop(queue)
        if at in towards_site:
            continue
        towards_site[at] = before, link
        if network.is_source[at] and not mains.is_tank[at]:
            source = at
            break
        if network.is_source[at] and source is None:
            source = at
        for other, via in leading_to[at]:
            heapq.heappush(queue, (so_far + cost[via], other, at, via))
    route = []
    while source is not None and source != node:
        source, link = towards_site[source]
        route.append(link)
    return route


def _backbone(offers: Offers, node: int, name: str) -> Renewal | None:
    if offers.town.mains is None:
        return None
    links = _route_from_a_works(offers.town, offers.town.mains, node)
    return _run(offers, Backbone, np.unique(offers.network.link_pipe[links]), name)


def _run(offers: Offers, kind: type[Renewal], pipes: np.ndarray, name: str) -> Renewal | None:
    pipes = pipes[~offers.network.is_fitting[pipes]]
    cost = offers.prices.pipe_money[pipes].sum() + offers.prices.setup_money
    return (
        kind(
            name=name,
            place=Place(pipes=tuple(pipes.tolist())),
            cost=cost,
            spend=cost,
            is_placeholder=offers.prices.is_placeholder,
            links=np.flatnonzero(np.isin(offers.network.link_pipe, pipes)),
            upgrade=offers.upgrade,
        )
        if len(pipes)
        else None
    )


def runs_of_pipe(offers: Offers) -> Iterator[Measure]:
    """The user's own runs of pipe, and routes to the nodes that they name or else to the critical sites."""
    network, sites = offers.network, offers.town.sites
    for row in (row for row in offers.rows if row.kind in ("renewal", "backbone", "new-pipe")):
        if row.kind == "new-pipe" or not row.where:
            raise row.fault(
                tr("give new pipes with --new-pipes, and the prices of pipe with --cost-table. Remove the row.")
            )
        if row.kind == "backbone" and len(row.where) == 1 and row.where[0] in (*sites.name, *network.node_ids):
            name = row.where[0]
            node = sites.node[sites.name.index(name)] if name in sites.name else network.node_ids.index(name)
            run = _backbone(offers, node, row.name or tr("Backbone to {0}", name))
        elif missing := [name for name in row.where if name not in network.pipe_ids]:
            raise row.fault(tr("the network has no pipe '{0}'. Correct it.", missing[0]))
        else:
            run = _run(
                offers, Backbone if row.kind == "backbone" else Renewal, network.find_pipes(row.where, ""), row.name
            )
        if run and np.isfinite(row.cost):
            run = replace(run, cost=row.cost, spend=row.cost, is_placeholder=False, is_lump_sum=True)
        if run:
            yield replace(run, upkeep=float(np.nan_to_num(row.upkeep)), life_years=row.life_years)
        else:
            offers.leave_out(row, tr("it holds no pipe, or has no route from a works at the tap"))
    named = {name for row in offers.rows if row.kind == "backbone" for name in row.where}
    for name, node in list(zip(sites.name, sites.node.tolist()))[:_MOST_BACKBONES]:
        if name not in named and (run := _backbone(offers, node, tr("Backbone to {0}", name))):
            yield run
