"""The backbone: one network of earthquake-resistant pipe from the supplies to all the critical sites.

It grows like a tree. The site that is cheapest to reach comes first, and each later one may use for nothing what is
laid already (Takahashi & Matsuyama 1980). Routes follow pumps and one-way valves, and avoid thin pipe. A site in a zone
that has a tank but no works lives off that tank while its pumps stand still, so its stage takes in the tank too. Last
come stages that join further works and tanks, as second supplies.

Each stage holds its whole route from a supply. So it is of use whichever others are built, and pipe that two stages
share is paid for once, in the earlier.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.language import listed, tr
from ...earthquake.damage import Upgrade
from ...graph.forests import components
from ...inputs.measures import MeasureRow
from ...recovery.system import System
from .measure import Measure
from .offers import Offers
from .pipe_class import PipeClass
from .renewal import Renewal, on_own_terms, pipes_named

_MOST_STAGES, _MOST_SECOND_SUPPLIES, _MOST_ROUNDS = 8, 4, 30
_TRUNK_MM = 200.0
"""A pipe of half this diameter counts 2.5 times as much as one of it, for its price."""
_THINNEST_MM = 25.0
_LAID, _BARRED = 0.02, 5.0
"""Factors on the price of pipe that needs no replacing, and of pipe that may not be replaced."""


@dataclass(frozen=True, eq=False)
class Backbone(Renewal):
    kind = "backbone"
    action = "build backbone"

    site_nodes: tuple[int, ...] = ()
    """Those that it leads to."""


class _Trunks:
    def __init__(self, system: System, pipe: PipeClass, usual_per_km: float) -> None:
        network, pipework = system.town.network, system.service.pipework
        self._pipe, self._leading_from = pipe, defaultdict(list)
        ends = np.array([pipework.from_node, pipework.to_node])
        for link in np.flatnonzero(pipework.is_open).tolist():
            start, end = ends[:, link].tolist()
            self._leading_from[start].append((end, link))
            if not pipework.one_way[link]:
                self._leading_from[end].append((start, link))
        self.zone = components(pipework.nodes, *ends[:, pipework.is_open & ~pipework.one_way])
        self.works, self.tanks = (np.flatnonzero(each).tolist() for each in (pipework.is_works, pipework.is_tank))
        gains = (np.minimum(pipe.upgrade.shaking, pipe.upgrade.ground) < 1) & ~network.is_fitting[network.link_pipe]
        self._is_replaced = gains & np.isfinite(pipe.spend)[network.link_pipe]
        km = np.nan_to_num(network.link_km)
        with np.errstate(divide="ignore", invalid="ignore"):
            per_km = (pipe.money / network.pipe_total(network.link_km))[network.link_pipe]
        diameter_mm = np.maximum(np.nan_to_num(network.diameter_mm, nan=_TRUNK_MM), _THINNEST_MM)[network.link_pipe]
        price = km * np.where(np.isfinite(per_km), per_km, usual_per_km)
        self._length = price * (1 + (_TRUNK_MM / diameter_mm) ** 2) + 1e-9
        self._factor = np.where(self._is_replaced, 1, np.where(gains, _BARRED, _LAID))

    def routes(self, sources: Sequence[int], to_nodes: Sequence[int], count: int = 1) -> dict[int, list[int]]:
        """To the nearest `count` of those nodes, the links from the nearest source (Dijkstra)."""
        length, wanted = (self._length * self._factor).tolist(), set(to_nodes)
        came_by: dict[int, tuple[int, int]] = {}
        queue, found = [(0.0, node, -1, -1) for node in sorted(sources)], dict[int, list[int]]()
        while queue and len(found) < count:
            so_far, node, before, link = heapq.heappop(queue)
            if node in came_by:
                continue
            came_by[node] = before, link
            if node in wanted:
                at, found[node] = node, []
                while came_by[at][0] >= 0:
                    at, link = came_by[at]
                    found[node].insert(0, link)
            for other, via in self._leading_from[node]:
                heapq.heappush(queue, (so_far + length[via], other, node, via))
        return found

    def lay(self, links: list[int]) -> None:
        self._factor[links] = _LAID

    def to_sites(self, nodes: Sequence[int]) -> dict[int, list[int]]:
        """In the order in which they are reached. Where no works leads to a site, a tank does."""
        found: dict[int, list[int]] = {}
        for sources in (self.works, self.tanks):
            while reached := self.routes(sources, [n for n in nodes if n not in found], 1 + len(nodes) // _MOST_ROUNDS):
                for node, links in reached.items():
                    self.lay(links)
                    if self.zone[node] not in self.zone[self.works]:
                        tanks = [tank for tank in self.tanks if self.zone[tank] == self.zone[node]]
                        links = links + self.routes(tanks, [node]).get(node, [])
                    self.lay(links)
                    found[node] = links
        return found

    def stage(self, links: Sequence[int], name: str, nodes: Sequence[int]) -> Backbone | None:
        """None if it needs no new pipe."""
        pipes = list(dict.fromkeys(int(self._pipe.link_pipe[link]) for link in links if self._is_replaced[link]))
        return replace(Backbone.of(self._pipe, pipes, name), site_nodes=tuple(nodes)) if pipes else None


def whole_backbone(system: System, upgrade: Upgrade) -> Backbone | None:
    """To all the sites by the shortest routes, without a price."""
    network, nodes = system.town.network, system.town.sites.node.tolist()
    km = np.where(
        network.pipe_largest(network.disused | network.unbuilt) == 1, np.nan, network.pipe_total(network.link_km)
    )
    tree = _Trunks(system, PipeClass(upgrade, network.link_pipe, km, km, 0.0, 0.0, True), 1.0)
    return tree.stage([link for links in tree.to_sites(nodes).values() for link in links], "", nodes)


def _own(offers: Offers, row: MeasureRow) -> Backbone | None:
    """To the site or node that the row names, or else along its pipes."""
    network, sites, name = offers.network, offers.town.sites, row.where[0]
    if len(row.where) == 1 and name in (*sites.name, *network.node_ids):
        node = int(sites.node[sites.name.index(name)]) if name in sites.name else network.node_ids.index(name)
        tree = _Trunks(offers.system, offers.resistant_pipe, offers.prices.usual_spend_per_km)
        stage = tree.stage(tree.to_sites([node]).get(node, []), row.name or tr("Backbone to {0}", name), [node])
    else:
        pipes = pipes_named(row, network)
        stage = Backbone.of(offers.resistant_pipe, pipes, row.name) if pipes else None
    if stage is None:
        offers.leave_out(row, tr("it holds no pipe to replace, or has no route from a supply"))
    return stage and on_own_terms(stage, row, network)


def _second_supplies(offers: Offers, tree: _Trunks, laid: set[int], site_nodes: list[int]) -> list[Backbone]:
    """The cheapest few."""
    network, found = offers.network, []
    on_the_tree = {*network.from_node[list(laid)].tolist(), *network.to_node[list(laid)].tolist()}
    title = {node: each.title for each in offers.town.facilities for node in each.nodes if each.kind != "pump"}
    for source in [each for each in (*tree.works, *tree.tanks) if each not in on_the_tree][:_MOST_ROUNDS]:
        for node, links in tree.routes([source], site_nodes).items():
            name = tr("Backbone from {0}", title.get(source, network.node_ids[source]))
            if stage := tree.stage(links, name, [node]):
                found.append((np.nansum(network.link_km[list(set(links) - laid)]), stage))
    return [stage for _, stage in sorted(found, key=lambda each: each[0])[:_MOST_SECOND_SUPPLIES]]


def backbone_stages(offers: Offers) -> Iterator[Measure]:
    own = [stage for row in offers.rows if row.kind == "backbone" and row.where and (stage := _own(offers, row))]
    yield from own
    sites, has_own = offers.town.sites, {node for stage in own for node in stage.site_nodes}
    name_of = {node: name for node, name in zip(sites.node.tolist(), sites.name) if node not in has_own}
    if not name_of:
        return
    tree = _Trunks(offers.system, offers.resistant_pipe, offers.prices.usual_spend_per_km)
    routes = tree.to_sites(list(name_of))
    # A site with a goal of its own gets a stage of its own, where there are too many for each to have one.
    alone = [[node] for node in routes if node in offers.goal_nodes][: _MOST_STAGES // 2]
    others = np.array([node for node in routes if [node] not in alone], int)
    shared = [each.tolist() for each in np.array_split(others, _MOST_STAGES - len(alone)) if len(each)]
    for nodes in (*alone, *shared):
        name = tr("Backbone to {0}", listed((name_of[node] for node in nodes), 2))
        if stage := tree.stage([link for node in nodes for link in routes[node]], name, nodes):
            yield stage
    yield from _second_supplies(offers, tree, {link for links in routes.values() for link in links}, list(routes))
