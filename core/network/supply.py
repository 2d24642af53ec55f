"""Where water comes from, and how other layers are laid on the network."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema, vocabulary
from ..files.cells import as_id, squeezed
from ..files.inputs import Inputs
from ..files.table import Table, columns_in
from ..geometry import search
from ..geometry.earth import LONLAT
from ..geometry.shapes import POINT, POLYGON
from ..settings.network import NetworkSettings
from . import columns
from .model import Network
from .status import closed_and_disused

_SOURCE_REACH_M = 25.0
_TANK_WORDS = ("tank", "tower", "配水池")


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
    reach_m = max(reach_m, _SOURCE_REACH_M)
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


def find_roles(network: Network, settings: NetworkSettings) -> tuple[list[str], str | None]:
    """Each row's role, and the first column that gives any. A layer of tanks or reservoirs needs none."""
    layers = network.node_layers
    titles, words = columns_in(layers, schema.ROLE, settings.role_field), []
    for layer, title in zip(layers, titles):
        own = layer.words(title)
        is_source = [False] * len(layer)
        if len(layers) > 1 and not settings.source_values and not set(own) & {"junction", *vocabulary.DEMAND_WORDS}:
            if columns.layer_is(layer, "reservoirs?|tanks?|wells?|sources?"):
                is_source = [True] * len(layer)
            elif marker := layer.find(schema.SOURCE_ONLY):
                is_source = [cell is not None for cell in layer.ids(marker)]
        words += ["source" if marked else word for word, marked in zip(own, is_source)]
    return words, next(filter(None, titles), None)


def find_sources(
    network: Network, inputs: Inputs, settings: NetworkSettings, layers: list[Table], role_column: str | None
) -> tuple[np.ndarray, tuple[int, ...]]:
    """Whether each node is one, and the nodes that these layers call tanks.

    Sources that the user names replace those that the role column marks.
    """
    is_source, journal = np.zeros(len(network.node_ids), bool), inputs.journal
    words = network.row_roles
    tanks: list[int] = []
    if settings.sources or layers:
        is_source[network.find_nodes(settings.sources or [], "--sources")] = True
        for layer in layers:
            nodes = nodes_at(network, inputs, layer, "sources", settings.snap)
            is_source[nodes] = True
            tanks += nodes[marked_as_tank(layer, settings.role_field)].tolist()
        origin = tr("as given")
    else:
        wanted = {squeezed(as_id(value)) for value in settings.source_values or ()}
        wanted = wanted or set(filter(vocabulary.is_source, set(words)))
        marked = np.array([word in wanted for word in words], bool)
        is_source[network.row_node[marked if settings.ignore_status else _in_service(network, marked, journal)]] = True
        origin = tr("by '{0}'", role_column) if role_column else tr("by their layers")
    if is_source.any():
        names = [network.node_ids[node] for node in np.flatnonzero(is_source)]
        journal.note(f"{counted(len(names), 'source')}, {origin}: {listed(names)}.")
    return is_source, tuple(tanks)


def marked_as_tank(layer: Table, role_field: str | None) -> np.ndarray:
    """For each row: by the layer's name, or by any column that looks like a role."""
    marked = np.full(len(layer), columns.layer_is(layer, "tanks?|towers?"))
    for column in {*layer.matching([role_field or "role"]), *layer.matching(schema.ROLE), *layer.hinted(schema.ROLE)}:
        marked |= np.array([any(part in word for part in _TANK_WORDS) for word in layer.words(column)], bool)
    return marked


def _in_service(network: Network, sources: np.ndarray, journal: Journal) -> np.ndarray:
    working, start = sources.copy(), 0
    for layer in network.node_layers:
        rows = np.flatnonzero(sources[start : start + len(layer)])
        working[start + rows] = ~closed_and_disused(layer.take(rows), None, journal)[0]
        start += len(layer)
    if (working != sources).any():
        names = listed(network.row_ids[row] for row in np.flatnonzero(working != sources))
        journal.warn(tr("These sources are marked as closed or not in use, and feed nothing: {0}.", names))
    return working
