"""The mains as they are joined before any mend: by their ids where those agree with the drawing, or else as drawn.

Both ways are those of `--pipes` and `--nodes`. Here only the choice between them is made.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ...base.language import tr
from ...base.progress import Journal
from ...files import schema
from ...files.readings import NOT_USED
from ...files.table import Table
from ...geometry import search
from ...geometry.shapes import LINE, NONE
from ...maths.arrays import texts
from ...network.by_drawing import connect_by_drawing
from ...network.by_ids import GAP_SEARCH_M, connect_by_ids
from ...network.columns import end_columns, name_column
from ...network.findings import Findings
from ...network.model import Topology
from ...network.survey import Survey
from ...settings.network import NetworkSettings
from .assets import AssetLayer
from .drawing import AT_A_NODE_M, MAIN, Drawing
from .frame import METRES, XY, Frame, apart_m
from .mains import LiveMains

DEMAND_NODE = "demand node"
_NAMES_A_NODE = re.compile("junction|bus|knoten")
_FEWEST_CUSTOMERS_FOR_EACH_END = 0.05
"""Fewer are flow meters or a few large users, and not the town."""
_MOST_ASTRAY = 0.3
"""Of the ends. With more of them far from the node that they name, the ids are left over from some other drawing."""


@dataclass
class Points:
    """The rows of all layers of assets, one after the other."""

    layers: list[AssetLayer]
    layer: np.ndarray
    row: np.ndarray
    kind: np.ndarray
    at: np.ndarray
    is_closed: np.ndarray
    ids: list[str | None]
    is_named: np.ndarray
    """Whether the mains name it as one of their ends."""

    @classmethod
    def of(cls, layers: list[AssetLayer], ids: list[list[str | None]], is_named: list[np.ndarray]) -> Points:
        sizes = [len(each.table) for each in layers]
        return cls(
            layers,
            np.repeat(np.arange(len(layers)), sizes).astype(int),
            np.concatenate([np.zeros(0, int), *map(np.arange, sizes)]),
            np.concatenate([texts([]), *(each.kind for each in layers)]),
            np.concatenate([np.zeros((0, 4)), *(each.at for each in layers)]),
            np.concatenate([np.zeros(0, bool), *(each.is_closed for each in layers)]),
            [name for own in ids for name in own],
            np.concatenate([np.zeros(0, bool), *is_named]),
        )

    def of_kind(self, *kinds: str) -> np.ndarray:
        return np.flatnonzero(np.isin(self.kind, kinds))

    def layer_name(self, point: int) -> str:
        return self.layers[self.layer[point]].layer.name

    def title(self, point: int) -> str:
        """Its id, or else its kind and row."""
        return self.ids[point] or f"{self.kind[point] or 'point'} {self.row[point] + 1}"


def end_names(table: Table, settings: NetworkSettings) -> list[list[str | None]]:
    """The ids of all starts, and those of all ends."""
    chosen = (name if name and table.find([name]) else None for name in (settings.from_field, settings.to_field))
    ends = None if settings.topology == "drawing" else end_columns(table, *chosen)
    return [table.ids(column) for column in ends] if ends else [[None] * len(table), [None] * len(table)]


def _ids_and_named(
    own: AssetLayer, ends_of: dict[str, list[np.ndarray]], chosen: str | None
) -> tuple[list[str | None], np.ndarray]:
    """By the column whose ids the mains name at the right places. Valves 1 to 90 are not nodes 1 to 90."""
    table, is_placed = own.table, ~np.isnan(own.at[:, 2])
    usual = [chosen] if chosen and chosen in table.columns else list(table.matching(schema.NODE_ID))
    if not (chosen or is_placed.any()):
        # A model's tables name their node in a column such as junction, or by a bare first column.
        usual = [*(title for title in table.columns if _NAMES_A_NODE.fullmatch(title.lower())), *usual]
        usual += [title for title in list(table.columns)[:1] if title == "column1"]
    best, column = 0, None
    for title in (
        dict.fromkeys([*usual, *(t for t in table.columns if "id" in t.lower() and not chosen)]) if ends_of else ()
    ):
        rows = [(row, name) for row, name in enumerate(table.ids(title)) if name in ends_of]
        sample = rows[:: len(rows) // 200 + 1]
        agree = [
            not is_placed[row] or not (apart_m(np.array(ends_of[name or ""]), own.at[row]) > GAP_SEARCH_M).all()
            for row, name in sample
        ]
        is_telling = is_placed.any() or (
            title in usual and len({name for _, name in rows}) == len(rows) > len(table) / 2
        )
        if is_telling and 2 * sum(agree) > len(agree) and np.mean(agree) * len(rows) > best:
            best, column = np.mean(agree) * len(rows), title
    key = column or next((title for title in usual if len(set(table.ids(title))) == len(table)), None)
    key = key or (name_column(table) if len(table) < 500 else None)
    ids: list[str | None] = table.ids(table.use(key, schema.NODE_ID)) if key else [None] * len(table)
    return ids, np.array([bool(column) and name in ends_of for name in ids], bool)


def gather_points(
    layers: list[AssetLayer], names: list[str | None], ends: np.ndarray, settings: NetworkSettings
) -> Points:
    """`names` and `ends` are those of all starts and then all ends of the mains, which may be drawn backwards."""
    ends_of: dict[str, list[np.ndarray]] = defaultdict(list)
    for name, own, other in zip(names, ends, np.roll(ends, len(ends) // 2, axis=0)) if layers else ():
        if name:
            ends_of[name] += [own, other]
    found = [_ids_and_named(each, ends_of, settings.node_id_field) for each in layers]
    points = Points.of(layers, [ids for ids, _ in found], [is_named for _, is_named in found])
    seen: set[str | None] = set()
    named = np.flatnonzero(points.is_named)
    if np.isnan(ends).all():
        # Of several rows for one node, that which says what stands there counts.
        named = named[np.argsort(np.isin(points.kind[named], ("", "junction", NOT_USED)), kind="stable")]
    for point in named.tolist():
        points.is_named[point] = points.ids[point] not in seen
        seen.add(points.ids[point])
    points.kind[points.is_named & np.isin(points.kind, ("", NOT_USED))] = "junction"
    points.kind[points.is_named & (points.kind == "customer")] = DEMAND_NODE
    return points


def _nodes_of_unknown_layers(points: Points, ends: np.ndarray) -> None:
    """A layer of customers, or of nothing known, holds the nodes if most of its points stand where mains end."""
    for kind, as_node in (("", "junction"), ("customer", DEMAND_NODE)):
        own = points.of_kind(kind)
        at_an_end = np.isin(own, own[search.within(points.at[own][METRES], ends[METRES], ends[METRES], 0.5)[0]])
        for number in np.unique(points.layer[own]).tolist():
            if at_an_end[points.layer[own] == number].mean() > 0.5:
                points.kind[own[points.layer[own] == number]] = as_node
    own = points.of_kind(DEMAND_NODE)
    if len(own) < _FEWEST_CUSTOMERS_FOR_EACH_END * len(ends):
        points.kind[own] = "junction"


def _as_drawing(topology: Topology, frame: Frame, is_closed: np.ndarray, points: int, rows: np.ndarray) -> Drawing:
    pieces = topology.pieces
    a, b, node_at = (np.c_[xy, frame.metres(xy, frame.crs)] for xy in (pieces.a, pieces.b, topology.node_xy))
    bounds = np.searchsorted(pieces.link, np.arange(topology.links + 1))
    first, last, ends = a[bounds[:-1]], b[bounds[1:] - 1], np.array([topology.from_node, topology.to_node])
    straight, turned = (apart_m(node_at[own[0]], first) + apart_m(node_at[own[1]], last) for own in (ends, ends[::-1]))
    start, end = np.where(turned < straight, ends[::-1], ends)
    point_node, row = np.full(points, -1), topology.link_pipe
    point_node[rows] = topology.row_node
    return Drawing(
        replace(pieces, a=a, b=b),
        start,
        end,
        row,
        texts([MAIN] * len(row)),
        is_turned=turned < straight,
        is_closed=is_closed[row],
        is_redrawn=np.bincount(row)[row] > 1,
        node_at=node_at,
        node_ids=list(topology.node_ids),
        point_node=point_node,
    )


def drawn_ends(lines: Table, frame: Frame | None) -> np.ndarray:
    xy = np.r_[lines.shapes.first_points(), lines.shapes.last_points()]
    return frame.places(xy, frame.crs) if frame else np.full((len(xy), 4), np.nan)


def _survey(lines: Table, points: Points, rows: np.ndarray, frame: Frame, snap_m: float) -> Survey:
    """What it has to say is either mended later, or said when the prepared layers are read."""
    quiet = replace(frame.inputs, journal=Journal())
    ids = list(map(str, range(len(lines))))
    nodes = Table("nodes", {"id": texts(points.ids[row] for row in rows.tolist())}) if len(rows) else None
    findings = Findings(quiet.journal, lenient=True)
    return Survey(quiet, findings, lines, ids, nodes, points.at[rows][XY], frame.crs, frame.plane, snap_m)


def join_mains(
    lines: Table,
    mains: list[LiveMains],
    names: list[str | None],
    points: Points,
    frame: Frame,
    snap_m: float,
) -> tuple[Drawing, np.ndarray]:
    """Also which nodes the mains name. Those are as the utility's model has them, so no gap is closed from there."""
    is_closed, count, ends = (
        np.concatenate([each.is_closed for each in mains]),
        len(points.kind),
        drawn_ends(lines, frame),
    )
    _nodes_of_unknown_layers(points, ends)
    if 2 * names.count(None) < len(names):
        rows = np.flatnonzero(points.is_named)
        survey = _survey(lines, points, rows, frame, snap_m)
        topology = connect_by_ids(survey, names, [points.ids[row] or "" for row in rows.tolist()])
        drawing = _as_drawing(topology, frame, is_closed, count, rows)
        astray_m = apart_m(drawing.node_at[np.r_[drawing.start, drawing.end]], ends)
        if np.mean(astray_m > GAP_SEARCH_M) <= _MOST_ASTRAY:
            frame.inputs.journal.note(
                tr("The mains are joined by the ids of their ends, and as drawn where they have none.")
            )
            _stand_on_nodes(drawing, points)
            return drawing, np.isin(np.array(drawing.node_ids, object), list(set(filter(None, names))))
        frame.inputs.journal.warn(
            tr("{0}: the ids of the ends do not fit the drawing, so they are not used.", lines.name)
        )
        points.is_named[:] = False
    rows = points.of_kind("junction", "closed end", DEMAND_NODE)
    rows = rows[~np.isnan(points.at[rows, 2])]
    drawable = replace(
        lines, wkb=[each if kind == LINE else None for each, kind in zip(lines.wkb or (), lines.shapes.kind)]
    )
    survey = _survey(lines if np.isin(lines.shapes.kind, (NONE, LINE)).all() else drawable, points, rows, frame, snap_m)
    drawing = _as_drawing(connect_by_drawing(survey, [""] * len(rows)), frame, is_closed, count, rows)
    drawing.node_ids = [name or None for name in drawing.node_ids]
    return drawing, np.zeros(len(drawing.node_at), bool)


def _stand_on_nodes(drawing: Drawing, points: Points) -> None:
    """Junctions that the mains do not name still stand where they are drawn."""
    rows = np.setdiff1d(points.of_kind("junction", "closed end", DEMAND_NODE), np.flatnonzero(points.is_named))
    node_m = drawing.node_at[METRES]
    drawing.point_node[rows] = search.nearest(points.at[rows][METRES], node_m, node_m, AT_A_NODE_M)[0]
