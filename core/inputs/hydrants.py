"""The hydrants: where each stands on the mains, what it must give, and whom it protects."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, counted, listed, tr
from ..files import schema
from ..files.cells import quantity
from ..files.inputs import Inputs
from ..files.table import Table
from ..files.units import DAYS_PER_UNIT, unit_named
from ..geometry import search
from ..geometry.shapes import POINT
from ..maths.arrays import ratio
from ..network.columns import point_out_unused
from ..network.model import Network
from ..network.status import closed_and_disused
from ..network.supply import metres, nodes_at
from ..settings.services import ServiceSettings

MAIN_WITHIN_M = 50.0
_AT_ITS_NODE_M = 5.0
_USUAL_L_PER_S, _USUAL_HOURS = 63.09, 1.0
"""1,000 US gallons a minute, for homes (International Fire Code, appendix B)."""
_MOST_L_PER_S, _MOST_HOURS = 800.0, 24.0
"""The code's largest is 8,000 gallons a minute, or 505 L/s."""
_FLOW_AND_TIME = re.compile(r"(.+?)(?:\s+for\s+(.+))?", re.IGNORECASE)


@dataclass(frozen=True)
class Hydrants:
    """Arrays have a value for each, unless they say otherwise."""

    ends: np.ndarray
    """Two rows: the ends of its main, or twice its own node."""
    link: np.ndarray
    along: np.ndarray
    """Its main, and its place on that from 0 to 1. These are -1 and 0 at a node."""
    needed_m3_per_s: np.ndarray
    hours: float
    near: np.ndarray
    """Two rows, for each node and hydrant that are within reach of each other."""

    def __len__(self) -> int:
        return len(self.link)

    def protects(self, works: np.ndarray, nodes: int) -> np.ndarray:
        """For each node, whether one of the hydrants that work is near."""
        return np.bincount(self.near[0][works[self.near[1]]], minlength=nodes) > 0


@dataclass(frozen=True)
class HydrantLayer:
    hydrants: Hydrants
    names: list[str]
    table: Table | None
    rows: np.ndarray
    """These two are the user's layer, and those of its rows that are tested."""


def _in_unit(text: str, units: dict[str, float], unstated: float) -> float:
    number, unit = quantity(text.strip(), ".") or quantity(text.strip(), ",") or (np.nan, "")
    return number * (units.get(unit_named(unit) or "", np.nan) if unit else unstated)


def needed_flow(text: str | None) -> tuple[float, float]:
    """In L/s, and for how many hours."""
    if text is None:
        return _USUAL_L_PER_S, _USUAL_HOURS
    flow, time = (match.groups() if (match := _FLOW_AND_TIME.fullmatch(text.strip())) else ("", None))[:2]
    l_per_s = _in_unit(flow, dict(schema.FIRE_FLOW.units), 1.0)
    hours = 24 * _in_unit(time, DAYS_PER_UNIT, np.nan) if time else _USUAL_HOURS
    if not (l_per_s > 0 and 0 < hours <= _MOST_HOURS):
        text = tr("--fire-flow is '{0}', but must be a flow above 0, for at most a day.", text)
        raise InputError(text + tr(" Write it as 63, '1000 gpm', or '1000 L/min for 40 minutes'."))
    if l_per_s > _MOST_L_PER_S:
        raise InputError(
            tr("--fire-flow is {0} L/s, far above any fire code's. Give its unit, as in '1000 gpm'.", amount(l_per_s))
        )
    return l_per_s, hours


def _own_flows(table: Table, usual_l_per_s: float, inputs: Inputs) -> np.ndarray:
    """Gallons and litres a minute are as common as L/s, so the column must state its unit."""
    column = table.pick(None, schema.FIRE_FLOW)
    if column is None:
        point_out_unused(table, schema.FIRE_FLOW, tr("needed fire flows"), None, inputs.journal)
        return np.full(len(table), usual_l_per_s)
    own = table.numbers(table.require_unit(column, schema.FIRE_FLOW), 0, _MOST_L_PER_S, meaning=schema.FIRE_FLOW)
    text = tr("{0}: '{1}' is taken for the flow that each hydrant must give.", table.name, column)
    if unstated := int((~(own > 0)).sum()):
        text += tr(" It is empty or 0 at {0}, which need {1} L/s.", counted(unstated, "hydrant"), amount(usual_l_per_s))
    (inputs.journal.warn if unstated else inputs.journal.note)(text)
    return np.where(own > 0, own, usual_l_per_s)


def _on_mains(points_m: np.ndarray, network: Network, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """The nearest main of each point, or -1, and its place on that."""
    pieces = network.pieces
    km_before = np.cumsum(pieces.km) - pieces.km
    km_before -= km_before[np.searchsorted(pieces.link, pieces.link)]
    is_main = ~(network.disused | network.unbuilt | network.is_fitting[network.link_pipe])
    rows = np.flatnonzero(is_main[pieces.link])
    a, b = (metres(network, inputs, each[rows]) for each in (pieces.a, pieces.b))
    nearest = search.nearest(points_m, a, b, MAIN_WITHIN_M, inputs.progress)[0]
    a, b, piece = a[nearest], b[nearest], rows[nearest]
    on_piece = np.nan_to_num(ratio(((points_m - a) * (b - a)).sum(axis=1), ((b - a) ** 2).sum(axis=1))).clip(0, 1)
    link = pieces.link[piece]
    along = np.nan_to_num(ratio(km_before[piece] + on_piece * pieces.km[piece], network.link_km[link])).clip(0, 1)
    return np.where(nearest < 0, -1, link), along


def _near(ends: np.ndarray, along: np.ndarray, points_m: np.ndarray, node_m: np.ndarray, reach_m: float) -> np.ndarray:
    """A node stands for the homes along its mains, so a hydrant is always near the nearer end of its own."""
    pairs = np.array([np.where(along > 0.5, ends[1], ends[0]), np.arange(len(along))])
    if np.isnan(node_m).all():
        return pairs
    return np.c_[pairs, np.array(search.within(node_m, points_m, points_m, reach_m)[:2])]


def _node_places(network: Network, inputs: Inputs) -> np.ndarray:
    return metres(network, inputs, network.node_xy) if network.plane else np.full((len(network.node_ids), 2), np.nan)


def _at_nodes(node: np.ndarray, l_per_s: np.ndarray, hours: float, node_m: np.ndarray, reach_m: float) -> Hydrants:
    ends, along = np.tile(node, (2, 1)), np.zeros(len(node))
    near = _near(ends, along, node_m[node], node_m, reach_m)
    return Hydrants(ends, np.full(len(node), -1), along, l_per_s / 1000, hours, near)


def _from_layer(
    table: Table, l_per_s: float, hours: float, network: Network, inputs: Inputs, reach_m: float
) -> HydrantLayer:
    ids = table.ids(key) if (key := table.pick(None, schema.HYDRANT_ID)) else [None] * len(table)
    names = [name or str(row + 1) for row, name in enumerate(ids)]
    needed, node_m = _own_flows(table, l_per_s, inputs), _node_places(network, inputs)
    is_closed = np.logical_or(*closed_and_disused(table, None, inputs.journal))
    if is_closed.all():
        raise InputError(tr("{0}: every hydrant is marked as closed or not in use. Check that column.", table.name))
    if is_closed.any():
        inputs.journal.warn(tr("{0}: {1} not in use, and left out.", table.name, counted(is_closed.sum(), "hydrant")))
    if not table.drawn or network.plane is None:
        rows, node = np.flatnonzero(~is_closed), nodes_at(network, inputs, table, "hydrants")
        return HydrantLayer(_at_nodes(node[rows], needed[rows], hours, node_m, reach_m), names, table, rows)
    table.expect("hydrants", POINT)
    points_m = metres(network, inputs, inputs.xy(table, table.shapes.first_points(), network.crs))
    link, along = _on_mains(points_m, network, inputs)
    if not len(rows := np.flatnonzero((link >= 0) & ~is_closed)):
        raise table.fault(0, tr("no main lies within {0:g} m of it or of any other. Check the CRS.", MAIN_WITHIN_M))
    if far := [names[row] for row in np.flatnonzero((link < 0) & ~is_closed).tolist()]:
        text = tr("{0}: {1} over {2:g} m from any main, and not tested: {3}. Move those that this network feeds.")
        inputs.journal.alert(text.format(table.name, counted(len(far), "hydrant"), MAIN_WITHIN_M, listed(far)))
    link, along = link[rows], along[rows]
    ends = np.array([network.from_node[link], network.to_node[link]])
    node = np.where(along > 0.5, ends[1], ends[0])
    at_node = (1000 * network.link_km[link] * np.minimum(along, 1 - along) <= _AT_ITS_NODE_M) & ~network.is_source[node]
    ends, link, along = np.where(at_node, node, ends), np.where(at_node, -1, link), along * ~at_node
    near = _near(ends, along, points_m[rows], node_m, reach_m)
    return HydrantLayer(Hydrants(ends, link, along, needed[rows] / 1000, hours, near), names, table, rows)


def read_hydrants(
    settings: ServiceSettings, has_customers: np.ndarray, reach_m: float, network: Network, inputs: Inputs
) -> HydrantLayer:
    l_per_s, hours = needed_flow(settings.fire_flow)
    if settings.fire_flow is None:
        inputs.journal.note(tr("A hydrant is taken to need 63 L/s (1,000 gpm) for an hour. --fire-flow changes that."))
    if settings.hydrants is not None:
        table = inputs.points(settings.hydrants, "hydrants", likely_crs=network.crs)
        return _from_layer(table, l_per_s, hours, network, inputs, reach_m)
    node = np.flatnonzero(has_customers & ~network.is_source)
    inputs.journal.note(tr("Each node with customers is taken to have a hydrant. --hydrants gives the real ones."))
    hydrants = _at_nodes(node, np.full(len(node), l_per_s), hours, _node_places(network, inputs), reach_m)
    return HydrantLayer(hydrants, [network.node_ids[each] for each in node.tolist()], None, np.arange(len(node)))
