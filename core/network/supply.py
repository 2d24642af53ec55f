"""How other layers are laid on the network."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry import search
from ..geometry.earth import LONLAT
from ..geometry.shapes import POINT, POLYGON
from .model import Network

SOURCE_REACH_M = 25.0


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


def polygons_holding(inputs: Inputs, polygons: Table, xy: np.ndarray, crs: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a point and the row of a polygon that holds it, for polygons that may overlap."""
    a, b, ring = polygons.shapes.segments()
    points = inputs.reproject(xy, crs, polygons.crs)
    return search.all_containing(points, a, b, polygons.shapes.feature[ring], inputs.progress)


def nodes_at(network: Network, inputs: Inputs, table: Table, what: str, reach_m: float = 0.0) -> np.ndarray:
    """The node that each feature stands for: by its position if it has one, else by its id."""
    key = table.pick(None, schema.NAMED_NODE)
    names = table.ids(key) if key else [None] * len(table)
    if not table.drawn or network.plane is None:
        return network.find_nodes(table.ids(table.need(schema.NAMED_NODE)), tr("{0} in {1}", what, table.name))
    table.expect(what, POINT)
    points = metres(network, inputs, inputs.xy(table, table.shapes.first_points(), network.crs))
    node_m = metres(network, inputs, network.node_xy)
    reach_m = max(reach_m, SOURCE_REACH_M)
    node, distance = search.nearest(points, node_m, node_m, reach_m, inputs.progress)
    by_id = dict(zip(network.row_ids, network.row_node.tolist()))
    for row, name in enumerate(names):
        # Of several nodes at one place, the id tells which is meant.
        if name in by_id and not np.linalg.norm(node_m[by_id[name]] - points[row]) > distance[row] + 1e-3:
            node[row] = by_id[name]
        if node[row] < 0:
            raise table.fault(row, tr("no node lies within {0:g} m of it. Move it onto the network.", reach_m))
    moved = np.flatnonzero((distance > 1) & np.isfinite(distance))
    if len(moved):
        cases = [
            tr("{0} on node {1}, {2:.0f} m away", table.label(row), network.node_ids[node[row]], distance[row])
            for row in moved[:5]
        ]
        inputs.journal.note(
            tr("{0}: {1} put on the nearest node: {2}.", table.name, counted(len(moved), "feature"), "; ".join(cases))
        )
    return node


def nearest_ends(network: Network, inputs: Inputs, xy: np.ndarray, reach_m: float) -> np.ndarray:
    """For each place, the nearer end of the nearest pipe in use; never a source, which cannot lose water. Or -1."""
    points = metres(network, inputs, xy)
    unused = network.disused | network.unbuilt
    pieces = network.pieces.take(np.flatnonzero(~unused[network.pieces.link]))
    piece = search.nearest(points, metres(network, inputs, pieces.a), metres(network, inputs, pieces.b), reach_m)[0]
    if (piece < 0).all():
        return piece
    ends = np.array([network.from_node, network.to_node])[:, pieces.link[piece]]
    far_m = np.linalg.norm(metres(network, inputs, network.node_xy)[ends] - points, axis=2)
    nearer = np.where(network.is_source[ends], np.inf, far_m).argmin(axis=0)
    return np.where(piece < 0, -1, ends[nearer, np.arange(len(xy))])


def nodes_beside(network: Network, inputs: Inputs, table: Table, what: str, reach_m: float) -> np.ndarray:
    """The node that serves each point or outline; -1 for one that is out of reach. If all are, the layer is refused."""
    table.expect(what, POINT, POLYGON)
    node = nearest_ends(network, inputs, inputs.xy(table, table.shapes.centres(), network.crs), reach_m)
    if (node < 0).all():
        raise table.fault(0, tr("no pipe lies within {0:g} m of it. Move it, or remove it.", reach_m))
    return node
