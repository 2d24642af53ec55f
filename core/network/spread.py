"""People and demand from points, polygons and rasters, spread over the nodes that serve them."""

from __future__ import annotations

import re

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, counted, listed, percent, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.numbers import range_of
from ..files.raster import Raster
from ..files.table import Table
from ..geometry import search
from ..geometry.shapes import POINT, POLYGON
from ..maths.arrays import total_by
from ..settings.network import NetworkSettings
from .columns import column_of_ids, point_out_unused
from .customers import state_demand_unit, takers_among, unit_or_people
from .model import Network
from .supply import metres, polygons_holding

# A service pipe is seldom longer.
_FAR_M = 500.0
_GRAVE_SHARE = 0.05
# A total is told by its parts adding up to it, give or take rounding and slivers.
_TOTAL_TOLERANCE = 0.05
_SAMPLES_ACROSS = 12
_FINEST_CELL_M = 100.0
_MOST_CELLS = 25_000_000


def placed_or_by_node(network: Network, inputs: Inputs, source: object, what: str) -> Table:
    """Points or polygons; or else a table whose rows name nodes, as models and billing systems keep them."""
    table = inputs.points(source, what)
    if not table.drawn and column_of_ids(table, {*network.node_ids, *network.row_ids}):
        return table
    return inputs.placed(inputs.points(table, what, likely_crs=network.crs), what, POINT, POLYGON)


def demand_from_layer(network: Network, inputs: Inputs, settings: NetworkSettings) -> tuple[np.ndarray, str | None]:
    """For each node; also its unit, if that is stated."""
    layer = placed_or_by_node(network, inputs, settings.demand_layer, "customers")
    unit: str | None
    if column := layer.pick(settings.demand_layer_field, schema.CUSTOMERS):
        cells, units = layer.tolerant(column, schema.CUSTOMERS), schema.DEMAND.units
        state_demand_unit(layer, column, inputs.journal)
        unit = layer.unit_of(column, schema.DEMAND) or next((u for u in units if units[u] in cells.own_factor), None)
        amounts = np.fmax(cells.scaled(units[unit]) / units[unit] if unit else cells.numbers, 0)
        unit = unit_or_people(column, unit)
    else:
        point_out_unused(layer, schema.DEMAND, tr("demand"), "--demand-layer-field", inputs.journal)
        amounts, unit = np.ones(len(layer)), "shares"
    inputs.journal.note(
        tr(
            "Demand comes from {0} ({1}): {2}.",
            layer.name,
            tr("column {0!r}", column) if column else tr("1 for each feature"),
            tr("a polygon's is shared equally by the nodes in it, and the rest goes to the nearest node")
            if layer.drawn
            else tr("each row's goes to the node that it names"),
        )
    )
    takers = takers_among(network, network.row_node, must_cover=True)
    return spread_layer(network, inputs, layer, amounts, takers), unit


def spread_layer(network: Network, inputs: Inputs, layer: Table, amounts: np.ndarray, takers: np.ndarray) -> np.ndarray:
    """For each node. The `takers` in a polygon share it equally, and anything else goes to the nearest of them."""
    count = len(network.node_ids)
    if not layer.drawn and (key := column_of_ids(layer, {*network.node_ids, *network.row_ids})):
        return total_by(network.find_nodes(layer.ids(layer.use(key, schema.NAMED_NODE)), layer.name), amounts, count)
    taker, polygon = polygons_holding(inputs, layer, network.node_xy[takers], network.crs)
    amounts = _without_totals(inputs, layer, amounts, taker, polygon)
    sharers = np.bincount(polygon, minlength=len(layer))
    held = total_by(takers[taker], amounts[polygon] / sharers[polygon], count)
    _point_out_overhang(network, inputs, layer, np.where(sharers > 0, amounts, 0), amounts.sum())

    rest = np.flatnonzero((sharers == 0) & (amounts > 0))
    centres = layer.shapes.centres()[rest]
    if np.isnan(centres).any():
        raise layer.fault(rest[np.isnan(centres[:, 0])][0], tr("it has demand but no geometry. Draw it, or remove it."))
    node_m = metres(network, inputs, network.node_xy[takers])
    node, distance = search.nearest(
        metres(network, inputs, centres, layer.crs), node_m, node_m, np.inf, inputs.progress
    )
    if (node < 0).any():
        raise InputError(
            tr("{0} has no placed node that could take the demand of {1}. Add one.", network.nodes.name, layer.name)
        )
    if len(far := rest[distance > _FAR_M]):
        say = inputs.journal.alert if amounts[far].sum() > _GRAVE_SHARE * amounts.sum() else inputs.journal.warn
        say(
            tr(
                "{0}: {1} over {2:g} m from any node went to the nearest: {3}. "
                "Remove them if this network does not serve them.",
                layer.name,
                counted(len(far), "feature"),
                _FAR_M,
                listed([layer.label(row) for row in far[:5]]),
            )
        )
    return held + total_by(takers[node], amounts[rest], count)


def _without_totals(
    inputs: Inputs, layer: Table, amounts: np.ndarray, taker: np.ndarray, polygon: np.ndarray
) -> np.ndarray:
    """A layer may hold blocks and also the tract or town that they make up, which would count everyone twice."""

    def overlapping() -> np.ndarray:
        counts = amounts[polygon] > 0
        return np.unique(polygon[counts & (total_by(taker, counts, taker.max(initial=0) + 1)[taker] > 1)])

    if not len(suspects := overlapping()):
        return amounts
    amounts, totals = amounts.copy(), []
    low, high = layer.shapes.boxes()
    size = (high - low).prod(axis=1)
    part, whole = polygons_holding(inputs, layer, layer.shapes.centres(), layer.crs)
    for row in suspects[np.argsort(size[suspects], kind="stable")].tolist():
        parts = part[(whole == row) & (part != row) & (size[part] <= size[row])]
        if abs(amounts[parts].sum() - amounts[row]) <= _TOTAL_TOLERANCE * amounts[row]:
            amounts[row] = 0
            totals.append(row)
    if totals:
        inputs.journal.alert(
            tr(
                "{0}: these polygons overlap others and hold their total, so they were left out: {1}. Keep one "
                "level in the layer.",
                layer.name,
                listed(map(layer.label, totals), 5),
            )
        )
    if len(left := overlapping()):
        inputs.journal.alert(
            tr(
                "{0}: these polygons overlap, and all were counted: {1}. If they count anyone twice, remove some.",
                layer.name,
                listed(map(layer.label, left.tolist()), 5),
            )
        )
    return amounts


def _from_pipes_m(network: Network, inputs: Inputs, points_m: np.ndarray, reach_m: float) -> np.ndarray:
    """Infinite beyond the reach."""
    a, b = (metres(network, inputs, xy) for xy in (network.pieces.a, network.pieces.b))
    return search.nearest(points_m, a, b, reach_m, inputs.progress)[1]


def _point_out_overhang(network: Network, inputs: Inputs, layer: Table, amounts: np.ndarray, total: float) -> None:
    """A rural tract that touches the network gives it all its people, though most have wells of their own."""
    rows = np.flatnonzero((layer.shapes.kind == POLYGON) & (amounts > 0))
    low, high = (corner[rows] for corner in layer.shapes.boxes())
    across_m = np.linalg.norm(
        metres(network, inputs, high, layer.crs) - metres(network, inputs, low, layer.crs), axis=1
    )
    rows, low, high = (each[across_m > 2 * _FAR_M] for each in (rows, low, high))
    if not len(rows):
        return
    samples = (low[:, None] + (high - low)[:, None] * _grid(_SAMPLES_ACROSS)).reshape(-1, 2)
    sample, polygon = polygons_holding(inputs, layer, samples, layer.crs)
    sample = sample[rows[sample // _SAMPLES_ACROSS**2] == polygon]
    place = sample // _SAMPLES_ACROSS**2
    is_far = np.isinf(_from_pipes_m(network, inputs, metres(network, inputs, samples[sample], layer.crs), _FAR_M))
    far_share = total_by(place, is_far, len(rows)) / np.maximum(np.bincount(place, minlength=len(rows)), 1)
    if len(outside := rows[far_share > 0.5]):
        say = inputs.journal.alert if amounts[outside].sum() > _GRAVE_SHARE * total else inputs.journal.warn
        say(
            tr(
                "{0}: most of these polygons' area lies over {1:g} m from any pipe, yet all their {2} were counted: "
                "{3}. Clip them to the service area and scale their figures, or use smaller ones.",
                layer.name,
                _FAR_M,
                amount(amounts[outside].sum()),
                listed(map(layer.label, outside.tolist()), 5),
            )
        )


def _grid(across: int) -> np.ndarray:
    """Evenly spaced points in a unit square."""
    steps = (np.arange(across) + 0.5) / across
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


def spread_raster(network: Network, inputs: Inputs, raster: Raster, takers: np.ndarray) -> np.ndarray:
    """For each node, the people in cells near the pipes. A coarse cell is shared out evenly over its area."""
    if re.search(r"dens|km2|km²|sq_?(km|mi)|/ha|_pd_", f"{raster.name} {raster.unit} {raster.band_name}".lower()):
        raise InputError(tr("{0} seems to hold a density. Give a raster of the people in each cell.", raster.name))
    node_m = metres(network, inputs, network.node_xy[takers])
    vertices = raster.cells(inputs.reproject(np.r_[network.pieces.a, network.pieces.b], network.crs, raster.crs))
    corner = raster.coordinates(np.nanmin(vertices, axis=0) + np.array([[0, 0], [1, 0], [0, 1]]))
    corner_m = metres(network, inputs, corner, raster.crs)
    cell_m = np.linalg.norm(corner_m[1:] - corner_m[0], axis=1)
    size = [raster.width, raster.height]
    low = np.clip(np.nan_to_num(np.nanmin(vertices, axis=0) - _FAR_M / cell_m), 0, size).astype(int)
    high = np.clip(np.nan_to_num(np.ceil(np.nanmax(vertices, axis=0) + _FAR_M / cell_m)), 0, size).astype(int)
    columns, rows = (high - low).tolist()
    across = int(np.clip(round(np.nan_to_num(cell_m.max()) / _FINEST_CELL_M), 1, 50))
    if rows * columns * across**2 > _MOST_CELLS:
        raise InputError(tr("{0} has over {1:,} cells around the network. Sum it coarser.", raster.name, _MOST_CELLS))
    values = np.nan_to_num(raster.read(int(low[1]), int(low[0]), rows, columns)) if rows * columns else np.zeros((0, 0))
    row, column = np.nonzero(values > 0)
    cells = (np.c_[column, row][:, None] + low + _grid(across)).reshape(-1, 2)
    people = np.repeat(values[row, column] / across**2, across**2)
    points_m = metres(network, inputs, raster.coordinates(cells), raster.crs)
    is_served = np.isfinite(_from_pipes_m(network, inputs, points_m, _FAR_M))
    if not is_served.any():
        raise InputError(tr("{0} has nobody within {1:g} m of the pipes. Check both CRS.", raster.name, _FAR_M))
    inputs.readings.describe("people", "people", "given")
    inputs.readings.set_range("people", range_of(values[row, column]))
    inputs.journal.note(
        tr(
            "{0}: the {1} people within {2:g} m of a pipe go to the nearest node. The other {3} of those around the "
            "network are taken as not served by it.",
            raster.name,
            amount(people[is_served].sum()),
            _FAR_M,
            percent(1 - people[is_served].sum() / people.sum()),
        )
    )
    node = search.nearest(points_m[is_served], node_m, node_m, progress=inputs.progress)[0]
    return total_by(takers[node], people[is_served], len(network.node_ids))
