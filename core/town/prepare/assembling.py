"""The mended drawing as the layers and the topology that `network/build.py` takes.

Each of the user's layers keeps its own rows and columns, so the same readers read them as for `--pipes` and `--nodes`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from ...base.language import tr
from ...base.progress import Journal
from ...files import schema
from ...files.cells import squeezed
from ...files.table import Table
from ...files.vocabulary import is_critical_site, site_class_in
from ...geometry.pieces import Pieces
from ...geometry.shapes import line_wkb, point_wkb
from ...maths.arrays import least_per, texts, total_by
from ...network.model import Topology
from ...network.survey import new_ids
from .assets import FACILITIES, has_customers
from .attaching import CONNECTION
from .drawing import MAIN, Drawing
from .frame import XY, Frame
from .joining import DEMAND_NODE, Points
from .mains import LiveMains

LENGTH_SHARE = "length_share"
_LEAST_SHARE_WITH_HEIGHTS = 0.15
_OF_A_FITTING = (schema.PUMP_LIFT, schema.VALVE_SETTING)


def unique(names: Iterable[str]) -> list[str]:
    """A name that has been used gets a number."""
    found, times = list(names), Counter[str]()
    taken = set(found)
    for place, name in enumerate(found if len(taken) < len(found) else ()):
        times[name] += 1
        while times[name] > 1 and found[place] in taken:
            found[place] = f"{name}-{times[name]}"
            times[name] += found[place] in taken
        taken.add(found[place])
    return found


def _fitting_layer(drawing: Drawing, points: Points, links: np.ndarray, frame: Frame) -> Table:
    """These links all come from one layer of points. Of its columns, only those of a link are kept."""
    own = drawing.row[links]
    table, kinds = points.layers[points.layer[own[0]]].table.take(points.row[own]), drawing.kind[links]
    kept = (
        {title for meaning in _OF_A_FITTING for title in table.matching(meaning)}
        if set(kinds) != {CONNECTION}
        else set()
    )
    ends = np.where(drawing.is_turned, [drawing.end, drawing.start], [drawing.start, drawing.end])[:, links]
    table = replace(
        table,
        columns={title: cells for title, cells in table.columns.items() if title in kept},
        wkb=[line_wkb(xy) for xy in drawing.node_at[ends.T][XY]],
        crs=frame.crs,
    )
    names = [points.title(point) + tr(" link") * (kind == CONNECTION) for point, kind in zip(own.tolist(), kinds)]
    status = texts("closed" if is_closed else "open" for is_closed in drawing.is_closed[links])
    return table.with_derived(id=texts(names), kind=kinds, status=status)


def link_layers(
    drawing: Drawing, mains: list[LiveMains], points: Points, frame: Frame
) -> tuple[list[Table], np.ndarray]:
    """Also each link's row among them all."""
    layers = [each.table.with_derived(id=texts(each.ids)) for each in mains]
    link_pipe, added = drawing.row.copy(), np.flatnonzero(drawing.kind != MAIN)
    for number in np.unique(points.layer[drawing.row[added]]).tolist():
        links = added[points.layer[drawing.row[added]] == number]
        link_pipe[links] = sum(map(len, layers)) + np.arange(len(links))
        layers.append(_fitting_layer(drawing, points, links, frame))
    ids = texts(unique(name for layer in layers for name in layer.columns["id"].tolist()))
    parts = np.split(ids, np.cumsum(list(map(len, layers)))[:-1])
    return [layer.with_derived(id=own) for layer, own in zip(layers, parts)], link_pipe


def role_of(point: int, points: Points, is_on_a_main: bool) -> str:
    kind, own = points.kind[point], points.layers[points.layer[point]]
    if kind == "critical site":
        row, table = points.row[point], own.table
        said = table.labels(column)[row] if (column := table.find(schema.ROLE)) else None
        titles = (text for text in (said, own.layer.title.rstrip("s")) if text and is_critical_site(squeezed(text)))
        words = (cells[row] for cells in table.columns.values() if isinstance(cells[row], str))
        return next(chain(titles, filter(None, (site_class_in(squeezed(text)) for text in words))), kind)
    if kind in FACILITIES:
        return str(kind)
    return "customer" if not is_on_a_main else "demand" if kind == DEMAND_NODE else "junction"


def _node_rows(drawing: Drawing, points: Points) -> tuple[np.ndarray, np.ndarray]:
    """The points that are rows of the nodes, and the node of each. Customers off the mains get a node of their own."""
    is_on = (drawing.point_node >= 0) & (drawing.degree[drawing.point_node] > 0)
    serves = np.concatenate([np.zeros(0, bool), *(has_customers(each.table) for each in points.layers)])
    is_beside = (points.kind == "critical site") | (points.kind == DEMAND_NODE) | ((points.kind == "junction") & serves)
    rows = np.flatnonzero(is_on | (is_beside & ~np.isnan(points.at[:, 2])))
    nodes = drawing.point_node[rows]
    nodes[~is_on[rows]] = drawing.add_nodes(points.at[rows[~is_on[rows]]])
    return rows, nodes


def _name_nodes(drawing: Drawing, points: Points, rows: np.ndarray, nodes: np.ndarray, used: np.ndarray) -> tuple:
    """The ids of the rows, and those of the nodes in use. A facility gives its node its id."""
    rank = np.where(points.is_named[rows], 0, np.where(np.isin(points.kind[rows], FACILITIES), 1, 2))
    owner = dict(zip(nodes[first := least_per(nodes, rank)].tolist(), first.tolist()))
    row_ids = [
        points.ids[point] or (drawing.node_ids[node] if owner[node] == number else None) or points.title(point)
        for number, (point, node) in enumerate(zip(rows.tolist(), nodes.tolist()))
    ]
    bare = [node for node in used.tolist() if node not in owner]
    named = {*row_ids, *filter(None, drawing.node_ids)}
    fresh = iter(new_ids(sum(drawing.node_ids[node] is None for node in bare), named))
    # The ids that the mains name come first, so that they are never the ones to get a number.
    order = np.argsort(rank, kind="stable")
    names = unique([*(row_ids[n] for n in order.tolist()), *(drawing.node_ids[node] or next(fresh) for node in bare)])
    row_ids = [names[n] for n in np.argsort(order).tolist()]
    name_of = {**dict(zip(bare, names[len(rows) :])), **{node: row_ids[number] for node, number in owner.items()}}
    return row_ids, [name_of[node] for node in used.tolist()]


def without_empty_demand(table: Table) -> Table:
    """A column of zeros says nothing, and a share of the length is worked out afresh."""
    idle = [title for title in table.matching(schema.DEMAND) if title == LENGTH_SHARE or not has_customers(table).any()]
    return replace(table, columns={title: cells for title, cells in table.columns.items() if title not in idle})


def node_layers(
    drawing: Drawing, points: Points, volumes_m3: dict[int, float], frame: Frame
) -> tuple[list[Table], np.ndarray, np.ndarray, list[str]]:
    """Also the node of each of their rows, the nodes in use, and the ids of those."""
    rows, nodes = _node_rows(drawing, points)
    used = np.union1d(np.flatnonzero(drawing.degree), nodes)
    row_ids, node_ids = _name_nodes(drawing, points, rows, nodes, used)
    group, layers, row_node = 2 * points.layer[rows] + np.isin(rows, list(volumes_m3)), [], []
    for number in np.unique(group).tolist():
        own = np.flatnonzero(group == number)
        is_on = (drawing.degree[nodes[own]] > 0).tolist()
        table = without_empty_demand(points.layers[number // 2].table).take(points.row[rows[own]])
        table = replace(table, wkb=point_wkb(drawing.node_at[nodes[own]][XY]), crs=frame.crs).with_derived(
            id=texts(row_ids[n] for n in own.tolist()),
            role=texts(role_of(point, points, on) for point, on in zip(rows[own].tolist(), is_on)),
        )
        sizes = {"volume_m3": np.array([volumes_m3[point] for point in rows[own].tolist()])} if number % 2 else {}
        layers.append(table.with_derived(**sizes))
        row_node.append(nodes[own])
    if len(bare := np.flatnonzero(~np.isin(used, nodes))):
        table = Table(tr("junctions"), {}, point_wkb(drawing.node_at[used[bare]][XY]), frame.crs)
        layers.append(
            table.with_derived(id=texts(node_ids[n] for n in bare.tolist()), role=texts(["junction"] * len(bare)))
        )
        row_node.append(used[bare])
    return layers, np.concatenate(row_node), used, node_ids


def without_scanty_heights(layers: list[Table], journal: Journal) -> list[Table]:
    """A few heights, spread over the rest, would put whole districts on the wrong hill. Level ground misleads less."""
    titles = [layer.find(schema.ELEVATION) for layer in layers]
    is_junction = [~np.isin(layer.columns["role"], FACILITIES) for layer in layers]
    known = sum(
        int((own & ~np.isnan(layer.measured(title, schema.ELEVATION).numbers)).sum())
        for layer, title, own in zip(layers, titles, is_junction)
        if title and title not in layer.doubts
    )
    if not 0 < known < _LEAST_SHARE_WITH_HEIGHTS * sum(own.sum() for own in is_junction):
        return layers
    journal.warn(tr("Only {0:,} junctions have an elevation, which is too few to use. Give --dem for the rest.", known))
    unused = [set(layer.matching(schema.ELEVATION)) for layer in layers]
    return [
        replace(layer, columns={title: cells for title, cells in layer.columns.items() if title not in own})
        for layer, own in zip(layers, unused)
    ]


def with_length_shares(layers: list[Table], row_node: np.ndarray, drawing: Drawing, is_fed: np.ndarray) -> list[Table]:
    """Each node serves half of each fed main that ends there, so a town is not weighted by how finely it is drawn."""
    km = drawing.link_km * (drawing.kind == MAIN) * ~drawing.is_closed
    is_source = np.concatenate([np.isin(layer.columns["role"], FACILITIES) for layer in layers])
    takes = np.pad(is_fed, (0, len(drawing.node_at) - len(is_fed))) | (not is_fed.any())
    takes[row_node[is_source]] = False
    node_km = total_by(np.r_[drawing.start, drawing.end], np.r_[km, km], len(takes)) * takes
    shares = (node_km / np.maximum(np.bincount(row_node, minlength=len(takes)), 1))[row_node] / (node_km.sum() or 1)
    parts = np.split(shares, np.cumsum(list(map(len, layers)))[:-1])
    return [layer.with_derived(**{LENGTH_SHARE: own}) for layer, own in zip(layers, parts)]


def topology_of(
    drawing: Drawing, link_pipe: np.ndarray, row_node: np.ndarray, used: np.ndarray, node_ids: list[str]
) -> Topology:
    order, old = np.argsort(link_pipe, kind="stable"), drawing.pieces
    link = np.argsort(order)[old.link]
    pieces = Pieces(old.a[XY], old.b[XY], link, old.km).take(np.argsort(link, kind="stable"))
    ends = np.where(drawing.is_turned, [drawing.end, drawing.start], [drawing.start, drawing.end])[:, order]
    from_node, to_node = np.searchsorted(used, ends)
    node_xy = np.ascontiguousarray(drawing.node_at[used][XY])
    return Topology(from_node, to_node, link_pipe[order], pieces, node_xy, node_ids, np.searchsorted(used, row_node))
