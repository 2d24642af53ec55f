"""The town's facilities: where they are, and their values, each as stated or else as assumed.

The analyses by connection assume nothing, so they take each node that can stop as a facility of its own. A forecast
also finds the works, wells, pump stations and tanks in the network. Outlets or pumps that stand together are one
facility, and fail together.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ..files.inputs import Inputs
from ..files.vocabulary import is_well
from ..graph.forests import components
from ..inputs.constants import Constants
from ..network.model import Network
from ..network.supply import metres
from .facility import USUAL_REPAIR_DAYS, Facility, Kind
from .facility_statements import Failure, Statement, Statements
from .fragility_classes import FragilityClasses
from .mains import Mains

ASSUMED_CLASS = {
    "works": "plant-small-unanchored",
    "well": "well",
    "pump": "pump-small-unanchored",
    "tank": "tank-steel-unanchored",
}
TOWNS_SUBSTATION = "substation"
"""The power node of every works, well and pump, unless a power network is given."""
_ONE_SITE_WITHIN_M = 200
_FED_FROM_OUTSIDE = ("works", "well")


def _as_stated(site: Facility, said: Statement) -> Facility:
    failure, repair_days = said.failure or Failure(), said.repair_days
    if said.failure:
        site = replace(
            site,
            fragility=failure.fragility,
            chance_factor=1.0,
            assumed=tuple(each for each in site.assumed if each != "class"),
        )
        if repair_days is None and not (failure.fragility and failure.fragility.name):
            repair_days = USUAL_REPAIR_DAYS
    if failure.is_the_whole or said.fuel_days:
        site = replace(site, assumed=tuple(each for each in site.assumed if each != "power"))
    if failure.is_the_whole or said.supply_km is not None:
        supply_km = (said.supply_km or 0.0) * (site.kind in _FED_FROM_OUTSIDE)
        site = replace(site, supply_km=supply_km, assumed=tuple(each for each in site.assumed if each != "supply"))
    return replace(
        site,
        p_fail=failure.p_fail or 0.0,
        down_days=failure.down_days or 0.0,
        repair_days=repair_days,
        power_node=said.power_node or (None if failure.is_the_whole else site.power_node),
        fuel_days=said.fuel_days or 0.0,
        has_seismic_valve=bool(said.has_seismic_valve) and site.kind == "tank",
    )


def _plain_node(network: Network, node: int, said: Statement) -> Facility:
    return _as_stated(Facility(network.node_ids[node], "node", (node,), (node,)), said)


def stated_facilities(statements: Statements, network: Network, wait_days: np.ndarray) -> list[Facility]:
    """`wait_days` is each node's wait for another service. A source that waits keeps everyone waiting."""
    waiting = dict.fromkeys(np.flatnonzero(wait_days * network.is_source).tolist(), Statement())
    found = []
    for node, said in {
        **statements.at_node,
        **{n: s for n, s in waiting.items() if n not in statements.at_node},
    }.items():
        own = _plain_node(network, node, said)
        found.append(replace(own, down_days=own.down_days + wait_days[node] * network.is_source[node]))
    return [each for each in found if each.can_stop]


def _together(place_m: np.ndarray, sort: np.ndarray) -> list[np.ndarray]:
    """The rows that stand near one another, and have equal rows of `sort`."""
    site = np.arange(len(place_m))
    for row in range(len(site)):
        is_near = np.linalg.norm(place_m - place_m[row], axis=1) <= _ONE_SITE_WITHIN_M
        joined = np.r_[site[row], site[is_near & (sort == sort[row]).all(axis=1)]]
        site[np.isin(site, joined)] = joined.min()
    return [np.flatnonzero(site == label) for label in np.unique(site)]


def _source_sites(network: Network, mains: Mains | None, node_m: np.ndarray) -> Iterator[list[Facility]]:
    """Twin tanks are two structures, so each tank is a site of its own."""
    is_tank = mains.is_tank if mains else np.zeros(len(node_m), bool)
    is_a_well = np.isin(np.arange(len(node_m)), network.row_node[network.rows_with_role(is_well)])
    is_a_well |= mains.is_inflow if mains else False
    nodes = np.flatnonzero(network.is_source | is_tank)
    for rows in _together(node_m[nodes], np.c_[np.where(is_tank[nodes], nodes, -1), is_a_well[nodes]]):
        kind: Kind = "tank" if is_tank[nodes[rows[0]]] else "well" if is_a_well[nodes[rows[0]]] else "works"
        yield [Facility(network.node_name(node), kind, (node,), (node,)) for node in nodes[rows].tolist()]


def _pump_sites(network: Network, mains: Mains, node_m: np.ndarray) -> Iterator[list[Facility]]:
    """Pumps are one station if they lift between the same two zones, and are not known to stand apart."""
    joins = ~mains.is_pump & ~network.unbuilt
    zone = components(len(node_m), network.from_node[joins], network.to_node[joins])
    pumps = np.flatnonzero(mains.is_pump & ~mains.model.never_opens)
    inlet, outlet = network.from_node[pumps], network.to_node[pumps]

    def pump(row: int) -> Facility:
        ends = [int(end) for end in (outlet[row], inlet[row]) if not (network.is_source[end] or mains.is_tank[end])]
        link = int(pumps[row])
        return Facility(network.link_names[link], "pump", tuple(ends or [int(outlet[row])]), (len(node_m) + link,))

    for rows in _together(np.nan_to_num(node_m[inlet]), np.c_[zone[inlet], zone[outlet]]):
        yield list(map(pump, rows.tolist()))


def _said_of(parts: Sequence[Facility], statements: Statements, nodes: int) -> list[Statement]:
    """For each outlet or pump. What is said of a node goes to the source there, or else to the pump that feeds it."""
    pump_outlets = {each.node for each in parts if each.kind == "pump"}
    source_nodes = {each.node for each in parts if each.kind != "pump"}
    found = []
    for part in parts:
        if part.kind == "pump":
            own = [
                node
                for node in part.nodes
                if node not in source_nodes and (node == part.node or node not in pump_outlets)
            ]
            said = [statements.of_pump.get(part.places[0] - nodes), *map(statements.at_node.get, own)]
        else:
            is_a_pumps = any(statements.at_node.get(part.node) is each for each in statements.of_pump.values())
            said = [None if is_a_pumps else statements.at_node.get(part.node)]
        found.append(next(filter(None, said), Statement()))
    return found


def _as_one(parts: Sequence[Facility], said: Sequence[Statement]) -> list[tuple[Facility, Statement]]:
    """The parts of a site stay apart only if the user describes them differently, or gives each its own chance."""
    forwards, backwards = (reduce(Statement.over, each) for each in (said, said[::-1]))
    if forwards != backwards or sum(bool(each.failure and each.failure.p_fail) for each in said) > 1:
        return list(zip(parts, said))
    nodes = tuple(dict.fromkeys(node for each in parts for node in each.nodes))
    places = tuple(place for each in parts for place in each.places)
    return [(Facility(", ".join(each.name for each in parts), parts[0].kind, nodes, places), forwards)]


def _as_assumed(site: Facility, classes: FragilityClasses, constants: Constants, has_grid: bool) -> Facility:
    if constants.facilities_fail:
        fragility = classes.named(ASSUMED_CLASS[site.kind])
        site = replace(site, fragility=fragility, chance_factor=constants.facilities_fail, assumed=("class",))
    if (supply_km := constants.facilities_fail * constants.supply_km) and site.kind in _FED_FROM_OUTSIDE:
        site = replace(site, supply_km=supply_km, assumed=(*site.assumed, "supply"))
    if constants.power_fails and site.kind != "tank" and not has_grid:
        site = replace(site, power_node=TOWNS_SUBSTATION, assumed=(*site.assumed, "power"))
    return site


def all_facilities(
    statements: Statements, network: Network, mains: Mains | None, constants: Constants, has_grid: bool, inputs: Inputs
) -> list[Facility]:
    nodes = len(network.node_ids)
    node_m = metres(network, inputs, network.node_xy) if network.plane else np.full((nodes, 2), np.nan)
    sites = [*_source_sites(network, mains, node_m), *(_pump_sites(network, mains, node_m) if mains else ())]
    said = iter(_said_of([part for site in sites for part in site], statements, nodes))
    found = [
        _as_stated(_as_assumed(site, statements.classes, constants, has_grid), own)
        for parts in sites
        for site, own in _as_one(parts, [next(said) for _ in parts])
    ]
    at_a_site = {node for each in found for node in each.nodes}
    others = (_plain_node(network, node, own) for node, own in statements.at_node.items() if node not in at_a_site)
    return [*found, *(each for each in others if each.can_stop)]
