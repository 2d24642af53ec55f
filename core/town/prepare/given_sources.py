"""The sources that the user names, by --sources, --source-layer or an answer, and what they set aside."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.errors import InputError
from ...base.language import listed, tr
from ...files import schema
from ...files.asset_words import SUPPLIES
from ...files.cells import as_id
from ...files.inputs import Inputs
from ...files.readings import NOT_USED
from ...files.table import Table
from ...geometry.shapes import POINT, POLYGON, point_wkb
from ...maths.arrays import texts
from ...network.layers import several
from ...settings.network import NetworkSettings
from .assets import FACILITIES, AssetLayer, read_assets
from .drawing import Drawing
from .finding import TownLayer
from .fittings import ONE_WAY
from .frame import XY, Frame
from .joining import Points
from .logbook import SOURCE, TANK, Logbook


def _add(points: Points, drawing: Drawing, own: AssetLayer, ids: list[str | None], nodes: np.ndarray) -> None:
    more = Points.of([*points.layers, own], [points.ids, ids], [points.is_named, np.zeros(len(ids), bool)])
    more.kind[: len(points.kind)], more.is_closed[: len(points.kind)] = points.kind, points.is_closed
    vars(points).update(vars(more))
    drawing.point_node = np.r_[drawing.point_node, nodes]


def _add_places(points: Points, drawing: Drawing, kind: str, at: np.ndarray, nodes: np.ndarray, frame: Frame) -> None:
    if len(at):
        table = Table(tr("your answers"), {}, point_wkb(at[XY]), frame.crs)
        own = AssetLayer(TownLayer(table.name, table), table, texts([kind] * len(at)), at, np.zeros(len(at), bool))
        _add(points, drawing, own, [None] * len(at), nodes)


def _by_ids(ids: Sequence[object], points: Points, drawing: Drawing, frame: Frame) -> list[int]:
    """A node's id counts first, and then that of any other point, such as a booster station among the valves."""
    is_node = np.isin(points.kind, FACILITIES) | (drawing.point_node >= 0)
    point_of = {points.title(point): point for point in np.argsort(is_node, kind="stable").tolist()}
    node_of = {name: node for node, name in enumerate(drawing.node_ids) if name}
    names = [as_id(each) or "" for each in ids]
    if unknown := [f"'{name}'" for name in names if name not in point_of and name not in node_of]:
        raise InputError(
            tr(
                "--sources: the town has no node or point {0}. Run prepare, and take an id from its layers nodes or "
                "questions.",
                listed(unknown),
            )
        )
    chosen = [point_of[name] for name in names if name in point_of and (name not in node_of or is_node[point_of[name]])]
    nodes = np.array([node_of[name] for name in names if point_of.get(name) not in chosen], int)
    chosen += range(len(points.kind), len(points.kind) + len(nodes))
    _add_places(points, drawing, "works", drawing.node_at[nodes], nodes, frame)
    return chosen


def _in_layers(
    settings: NetworkSettings, points: Points, drawing: Drawing, frame: Frame, inputs: Inputs
) -> tuple[list[int], list[object]]:
    """The points that they add, and the ids of those that have no place."""
    chosen: list[int] = []
    ids: list[object] = []
    for source in several(settings.source_selection, settings.source_layer):
        table = inputs.points(source, "sources", likely_crs=frame.crs)
        if not table.drawn:
            ids += table.ids(table.need(schema.NAMED_NODE))
            continue
        own = read_assets(
            TownLayer(table.file, inputs.placed(table, "sources", POINT, POLYGON)), frame, settings, inputs.journal
        )
        key = table.pick(None, schema.NAMED_NODE)
        chosen += range(len(points.kind), len(points.kind) + len(table))
        _add(points, drawing, own, table.ids(key) if key else [None] * len(table), np.full(len(table), -1))
    return chosen, ids


def take_given_sources(settings: NetworkSettings, points: Points, drawing: Drawing, frame: Frame) -> None:
    """They replace the works and wells that were found. The tanks stay."""
    found = points.of_kind(*SUPPLIES, "reservoir")
    chosen, ids = _in_layers(settings, points, drawing, frame, frame.inputs)
    chosen += _by_ids([*(settings.sources or ()), *ids], points, drawing, frame) if settings.sources or ids else []
    if not chosen:
        return
    given = np.array(chosen, int)
    points.kind[given[~np.isin(points.kind[given], FACILITIES)]] = "works"
    points.is_closed[given] = False
    if len(replaced := np.setdiff1d(found, given)):
        frame.inputs.journal.note(
            tr("The sources that you gave replace these: {0}.", listed(map(points.title, replaced.tolist())))
        )
        points.kind[replaced] = np.where(drawing.point_node[replaced] >= 0, "junction", NOT_USED)


def take_answers(points: Points, drawing: Drawing, frame: Frame, logbook: Logbook) -> None:
    """A source or tank at a place adds to those that were found. A pump or facility that stands there becomes it."""
    own = points.of_kind(*FACILITIES, *ONE_WAY, "valve")
    unused = own[logbook.is_said(NOT_USED, points.at[own])]
    points.kind[unused] = np.where(drawing.point_node[unused] >= 0, "junction", NOT_USED)
    for meaning, kind in ((SOURCE, "works"), (TANK, "tank")):
        own = points.of_kind(*FACILITIES, "pump")
        on_points = logbook.answers_at(meaning, points.at[own])
        points.kind[own[list(on_points)]] = kind
        answers, at = logbook.said(meaning)
        new = [number for number, answer in enumerate(answers) if answer not in on_points.values()]
        for answer in answers:
            logbook.heed(answer)
        _add_places(points, drawing, kind, at[new], np.full(len(new), -1), frame)
