"""Where water comes from and who needs it."""

from __future__ import annotations

import numpy as np

from ..arrays import total_by
from ..errors import InputError
from ..files.inputs import Inputs
from ..files.table import Table, as_id
from ..geometry import search
from ..geometry.earth import LONLAT
from ..geometry.shapes import POINT, POLYGON
from ..language import counted, listed, tr
from ..settings.network import NetworkSettings
from . import columns
from .model import Network

_FAR_CUSTOMER_M = 500.0
_SOURCE_REACH_M = 25.0


def metres(network: Network, inputs: Inputs, xy: np.ndarray, crs: str | None = None) -> np.ndarray:
    """Coordinates on the network's plane."""
    if network.plane is None:
        raise InputError(
            tr(
                "{0} has no map position, so other layers cannot be laid over it. "
                "Use layers with geometry and a CRS, or give --crs.",
                network.pipes.name,
            )
        )
    return network.plane.metres(inputs.reproject(xy, crs or network.crs, LONLAT))


def polygon_of(inputs: Inputs, polygons: Table, xy: np.ndarray, crs: str | None) -> np.ndarray:
    """The row of the polygon that holds each point, or -1."""
    a, b, ring = polygons.shapes.segments()
    points = inputs.reproject(xy, crs, polygons.crs)
    return search.containing(points, a, b, polygons.shapes.feature[ring], inputs.progress)


def nodes_at(network: Network, inputs: Inputs, table: Table, what: str, reach_m: float = 0.0) -> np.ndarray:
    """The node that each feature stands for: by its position if it has one, else by its id."""
    key = table.find(("node", *columns.NODE_ID))
    names = table.ids(key) if key else [None] * len(table)
    if not table.drawn or network.plane is None:
        return network.find_nodes(table.ids(table.need(("node", *columns.NODE_ID))), tr("{0} in {1}", what, table.name))
    table.expect(what, POINT)
    points = metres(network, inputs, inputs.xy(table, table.shapes.first_points(), network.crs))
    node_m = metres(network, inputs, network.node_xy)
    reach_m = max(reach_m, _SOURCE_REACH_M)
    node, distance = search.nearest(points, node_m, node_m, reach_m, inputs.progress)
    by_id = dict(zip(network.row_ids, network.row_node.tolist()))
    for row, name in enumerate(names):
        # Of several nodes at one place, the id tells which is meant.
        if name in by_id and not np.linalg.norm(node_m[by_id[name]] - points[row]) > distance[row] + 1e-3:
            node[row] = by_id[name]
        if node[row] < 0:
            raise table.fault(row, tr("no node lies within {0:g} m of it. Move it onto the network.", reach_m))
        if 1 < distance[row] < np.inf:
            inputs.journal.note(
                tr(
                    "{0}: {1} was put on node {2}, {3:.0f} m away.",
                    table.name,
                    table.label(row),
                    network.node_ids[node[row]],
                    distance[row],
                )
            )
    return node


def find_sources(network: Network, inputs: Inputs, settings: NetworkSettings, layers: list[Table]) -> np.ndarray:
    """Sources that the user names replace those that the role column marks."""
    nodes = network.nodes
    is_source = np.zeros(len(network.node_ids), bool)
    role = nodes.pick(settings.role_field, columns.ROLE)
    if settings.sources or layers:
        is_source[network.find_nodes(settings.sources or [], "--sources")] = True
        for layer in layers:
            is_source[nodes_at(network, inputs, layer, "sources", settings.snap)] = True
        origin = tr("as given")
    else:
        wanted = {columns.squeezed(as_id(value)) for value in settings.source_values or ()} or columns.SOURCE_WORDS
        is_source[network.row_node[[word in wanted for word in nodes.words(role)]]] = True
        origin = tr("by '{0}'", role)
    if is_source.any():
        names = [network.node_ids[node] for node in np.flatnonzero(is_source)]
        inputs.journal.note(f"{counted(len(names), 'source')}, {origin}: {listed(names)}.")
    return is_source


def find_demand(network: Network, inputs: Inputs, settings: NetworkSettings) -> np.ndarray:
    nodes, count, journal = network.nodes, len(network.node_ids), inputs.journal
    if settings.demand_layer is not None:
        return _from_layer(network, inputs, inputs.placed(settings.demand_layer, "customers", POINT, POLYGON), settings)
    column = nodes.pick(settings.demand_field, columns.DEMAND)
    if column:
        values = nodes.numbers(column)
        negative = np.flatnonzero((values < 0) & ~network.is_source[network.row_node])
        if len(negative):
            raise nodes.fault(negative[0], tr("'{0}' is negative. Correct it, or make the node a source.", column))
        empty = np.isnan(values) & ~network.is_source[network.row_node]
        journal.note(tr("Demand comes from '{0}'.", column))
        if empty.any():
            names = listed(network.row_ids[row] for row in np.flatnonzero(empty))
            journal.warn(tr("{0}: '{1}' is empty for {2}, which count as having no demand.", nodes.name, column, names))
        return total_by(network.row_node, np.fmax(values, 0), count)
    role = nodes.pick(settings.role_field, columns.ROLE)
    needy = np.array([word in columns.DEMAND_WORDS for word in nodes.words(role)], bool)
    which = tr("marked as demand") if needy.any() else tr("that are not sources")
    needy = needy if needy.any() else ~network.is_source[network.row_node]
    journal.note(
        tr("There is no demand column, so the {0} {1} share demand equally.", counted(int(needy.sum()), "node"), which)
    )
    return total_by(network.row_node, needy.astype(float), count)


def _from_layer(network: Network, inputs: Inputs, layer: Table, settings: NetworkSettings) -> np.ndarray:
    column = layer.pick(settings.demand_layer_field, (*columns.DEMAND, "pop", "weight"))
    amount = np.nan_to_num(layer.numbers(column, 0)) if column else np.ones(len(layer))
    shapes, count = layer.shapes, len(network.node_ids)
    takers = np.unique(network.row_node[~network.is_source[network.row_node]])
    node_m = metres(network, inputs, network.node_xy[takers])
    inside = polygon_of(inputs, layer, network.node_xy[takers], network.crs)
    held = inside >= 0
    sharers = np.bincount(inside[held], minlength=len(layer))
    demand = total_by(takers[held], amount[inside[held]] / sharers[inside[held]], count)

    rest = np.flatnonzero((sharers == 0) & (amount > 0))
    owner = np.repeat(shapes.feature, np.diff(shapes.start))
    centre = np.column_stack([total_by(owner, axis, len(layer)) for axis in shapes.xy.T])
    size = np.bincount(owner, minlength=len(layer))
    if (size[rest] == 0).any():
        raise layer.fault(rest[size[rest] == 0][0], tr("it has demand but no geometry. Draw it, or remove it."))
    points = metres(network, inputs, centre[rest] / size[rest, None], layer.crs)
    node, distance = search.nearest(points, node_m, node_m, progress=inputs.progress)
    if (node < 0).any():
        raise InputError(
            tr("{0} has no placed node that could take the demand of {1}. Add one.", network.nodes.name, layer.name)
        )
    far = rest[distance > _FAR_CUSTOMER_M]
    if len(far):
        inputs.journal.warn(
            tr(
                "{0}: {1} over {2:g} m from any node went to the nearest: {3}. "
                "Remove them if this network does not serve them.",
                layer.name,
                counted(len(far), "feature"),
                _FAR_CUSTOMER_M,
                listed([layer.label(row) for row in far[:5]]),
            )
        )
    inputs.journal.note(
        tr(
            "Demand comes from {0} ({1}): a polygon's is shared equally by the nodes in it, "
            "and the rest goes to the nearest node.",
            layer.name,
            tr("column {0!r}", column) if column else tr("1 for each feature"),
        )
    )
    return demand + total_by(takers[node], amount[rest], count)
