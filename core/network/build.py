"""The one path from the user's layers, tables or EPANET file to a `Network`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..arrays import ratio, texts, total_by
from ..errors import InputError
from ..files.epanet import Inp, inp_tables
from ..files.inputs import Inputs, require_crs
from ..files.table import Table, stacked
from ..geometry import search
from ..geometry.earth import LONLAT, Plane
from ..geometry.shapes import LINE, NONE, POINT, line_wkb, point_wkb
from ..language import counted, listed, tr
from ..settings.network import NetworkSettings
from ..settings.option import Source
from . import columns
from .by_drawing import connect_by_drawing
from .by_ids import connect_by_ids, node_key
from .checks import check_basics
from .findings import Findings, pick
from .model import Network, Topology
from .supply import find_demand, find_sources
from .survey import Survey


def _several(first: Source | None, more: Sequence[Source] | None) -> list[Source]:
    return [*(first if isinstance(first, list) else [] if first is None else [first]), *(more or [])]


def _layers(settings: NetworkSettings, inputs: Inputs) -> tuple[Table, list[Table], Inp | None]:
    """Pipes as one table, and the node layers."""
    if (settings.inp is None) == (settings.pipes is None):
        raise InputError(tr("Give the network either as a pipe layer (--pipes) or as an EPANET file (--inp)."))
    if settings.inp is not None:
        if settings.nodes is not None or settings.more_nodes or settings.more_links:
            raise InputError(
                tr(
                    "An EPANET file has its own nodes and links. Drop the other layers, "
                    "or import the file as layers first."
                )
            )
        inp = inputs.inp(settings.inp)
        pipes, nodes = inp_tables(inp, None, inputs.journal)
        return inputs.table(pipes, "pipes"), [inputs.table(nodes, "nodes")], inp
    links = [
        inputs.table(source, "pipes", None if place else settings.pipes_layer)
        for place, source in enumerate(_several(settings.pipes, settings.more_links))
    ]
    for table in links:
        has_ids = columns.end_columns(table, settings.from_field, settings.to_field) and settings.topology != "drawing"
        table.expect("pipes", *((LINE, POINT) if has_ids and len(links) > 1 else (LINE,)))
    crs = next((table.crs for table in links if table.drawn), None)
    if not settings.diameter_field and len({table.find(columns.DIAMETER) for table in links} - {None}) > 1:
        sizes = [columns.diameters_mm(table, None, settings.diameter_unit, inputs.journal) for table in links]
        links = [replace(table, columns={**table.columns, "diam_mm": mm}) for table, mm in zip(links, sizes)]
    nodes_given = _several(settings.nodes, settings.more_nodes) or [settings.pipes] * bool(settings.nodes_layer)
    node_layers = [
        inputs.points(source, "nodes", None if place else settings.nodes_layer)
        for place, source in enumerate(nodes_given)
    ]
    for table in node_layers:
        table.expect("nodes", POINT)
    return stacked([inputs.in_crs(table, crs) for table in _aligned(links, *_LINK_COLUMNS)]), node_layers, None


_LINK_COLUMNS = (
    columns.PIPE_ID,
    [a for a, _ in columns.ENDS],
    [b for _, b in columns.ENDS],
    columns.MATERIAL,
    columns.K,
    columns.STATUS,
    columns.ONE_WAY,
)


def _aligned(tables: list[Table], *meanings: Any) -> list[Table]:
    """Layers may call one thing by different names. Each then also gets it under the most usual of them."""
    aligned = list(tables)
    for names in meanings if len(tables) > 1 else ():
        wanted = next((found for name in names for table in tables if (found := table.find([name]))), None)
        for place, table in enumerate(aligned):
            own = table.find(names)
            if wanted and own and own != wanted:
                aligned[place] = replace(
                    table, columns={**table.columns, wanted: table.typed.get(own, table.columns[own])}
                )
    return aligned


def _node_table(inputs: Inputs, layers: list[Table], sources: list[Table], names: set, crs: str | None) -> Table | None:
    """The node layers as one, with the sources that pipes name and no node layer has."""
    if not layers:
        return None
    known = {name for table in layers if sources for column in table.columns for name in table.ids(column)}
    for table in sources:
        key = table.find(columns.NODE_ID)
        new = np.flatnonzero([name in names and name not in known for name in table.ids(key)] if key else [])
        layers = layers + [table.take(new)] * bool(len(new))
    layers = _aligned(layers, columns.NODE_ID, columns.ROLE, columns.DEMAND)
    return layers[0] if len(layers) == 1 else stacked([inputs.in_crs(table, crs) for table in layers])


def build_network(settings: NetworkSettings, inputs: Inputs, findings: Findings) -> Network:
    journal = inputs.journal
    pipes, node_layers, inp = _layers(settings, inputs)
    inputs.progress(0.5)
    id_column = pipes.pick(settings.id_field, columns.PIPE_ID)
    if settings.join is not None:
        pipes = columns.joined(pipes, inputs.table(settings.join, "join"), settings.join_on, id_column, journal)
    ends = (
        None if settings.topology == "drawing" else columns.end_columns(pipes, settings.from_field, settings.to_field)
    )
    if ends is None and (settings.topology == "ids" or not pipes.drawn):
        raise InputError(
            tr(
                "{0} has no from_node and to_node columns (it has {1}). "
                "Name them with --from-field and --to-field, or use a line layer.",
                pipes.name,
                listed(pipes.columns, 12),
            )
        )
    names = pipes.ids(ends[0]) + pipes.ids(ends[1]) if ends else []
    stated = "length_m" if inp and not settings.length_field else pipes.pick(settings.length_field)
    drawn = [table for table in (pipes, *node_layers) if table.drawn]
    if not (ends and stated) or any(table.crs for table in drawn):
        for table in drawn:
            require_crs(table)
    crs = drawn[0].crs if drawn else None
    source_layers = [
        inputs.points(source, "sources") for source in _several(settings.source_selection, settings.source_layer)
    ]
    nodes = _node_table(inputs, node_layers, source_layers, set(names), crs)
    row_xy = np.zeros((0, 2)) if nodes is None else inputs.xy(nodes, nodes.shapes.first_points(), crs)
    plane = Plane.around(inputs.reproject(drawn[0].shapes.first_points(), drawn[0].crs, LONLAT)) if crs else None
    pipe_ids = columns.feature_ids(pipes, id_column)
    survey = Survey(inputs, findings, pipes, pipe_ids, nodes, row_xy, crs, plane, settings.snap)
    journal.note(
        tr("{0}: ids {1}", pipes.name, tr("come from '{0}'.", id_column) if id_column else tr("are the row numbers."))
    )
    topology, row_ids = _connect(survey, settings, ends, names, source_layers)
    inputs.progress(0.8)
    if not pipes.drawn and not stated:
        stated = next(
            (name for name in map(pipes.find, zip(columns.LENGTH)) if name and _has_unit(name, settings)), None
        )
    topology = _with_lengths(survey, topology, stated, settings.length_unit)
    if nodes is None:
        row_ids, topology = topology.node_ids, replace(topology, row_node=np.arange(len(topology.node_ids)))
        placed = not np.isnan(topology.node_xy).all()
        nodes = Table(
            tr("the ends of {0}", pipes.name),
            {"id": texts(row_ids)},
            point_wkb(topology.node_xy) if placed else None,
            crs,
        )
    one_way, closed, disused = _status(survey, settings, topology)
    network = Network(
        **{field.name: getattr(topology, field.name) for field in fields(Topology)},
        pipes=_as_lines(survey, topology),
        nodes=nodes,
        pipe_ids=pipe_ids,
        row_ids=row_ids,
        crs=crs,
        plane=plane,
        snap_m=settings.snap,
        inp=inp,
        one_way=one_way,
        closed=closed,
        disused=disused,
        is_source=np.zeros(0, bool),
        demand=np.zeros(0),
        diameter_mm=columns.diameters_mm(pipes, settings.diameter_field, settings.diameter_unit, journal),
    )
    network = replace(network, is_source=find_sources(network, inputs, settings, source_layers))
    network = replace(network, demand=find_demand(network, inputs, settings))
    check_basics(survey, network, by_ids=ends is not None, stated_lengths=stated is not None)
    return network


def _has_unit(column: str, settings: NetworkSettings) -> bool:
    return bool(settings.length_unit or columns.length_unit(column))


def _connect(
    survey: Survey,
    settings: NetworkSettings,
    ends: tuple[str, str] | None,
    names: list[str | None],
    sources: list[Table],
) -> tuple[Topology, list[str]]:
    nodes, journal = survey.nodes, survey.inputs.journal
    row_ids: list[str] = []
    if nodes is not None:
        key = nodes.pick(settings.node_id_field, () if ends else columns.NODE_ID)
        key = key or (node_key(survey, names) if ends else None)
        row_ids = columns.feature_ids(nodes, key)
        journal.note(tr("{0}: ids {1}", nodes.name, tr("come from '{0}'.", key) if key else tr("are the row numbers.")))
        if row_ids[-1].casefold().strip(":") in ("total", "totals", "sum", "合計") and row_ids[-1] not in names:
            raise nodes.fault(
                len(nodes) - 1, tr("this looks like a row of totals, which would count as demand. Remove it.")
            )
        if not ends and not nodes.drawn:
            raise InputError(tr("{0} has no geometry and the pipes have no from and to ids. Add either.", nodes.name))
    for table, ids, xy in ((survey.pipes, survey.pipe_ids, None), (nodes, row_ids, survey.row_xy)):
        if table is None or len(set(ids)) == len(ids):
            continue
        times = Counter(ids)
        rows = np.flatnonzero([times[name] > 1 for name in ids])
        if table is nodes and not survey.findings.lenient:
            repeated = listed(name for name, count in times.items() if count > 1)
            raise InputError(tr("{0} has duplicate ids: {1}. Give each node its own id.", table.name, repeated))
        at = (table.shapes.first_points() if xy is None else xy)[rows]
        survey.findings.add("duplicate id", table.name, pick(ids, rows), at, [tr("row {0}", row + 1) for row in rows])
    if ends:
        journal.note(tr("Pipes are joined by the ids in '{0}' and '{1}'.", ends[0], ends[1]))
        return connect_by_ids(survey, names, row_ids), row_ids
    journal.note(tr("Pipes are joined where they are drawn within {0:g} m of each other.", survey.snap_m))
    # A source drawn on the middle of a main must split it, like any node.
    extra = [survey.inputs.xy(table, table.shapes.first_points(), survey.crs) for table in sources if table.drawn]
    extra_xy = np.concatenate([np.zeros((0, 2)), *extra])
    pipe_m = [survey.metres(xy) for xy in survey.pipes.shapes.segments()[:2]] if len(extra_xy) else [extra_xy] * 2
    extra_xy = extra_xy[search.nearest(survey.metres(extra_xy), pipe_m[0], pipe_m[1], survey.reach_m)[0] >= 0]
    extra_ids = [f"source {number + 1}" for number in range(len(extra_xy))]
    topology = connect_by_drawing(replace(survey, row_xy=np.r_[survey.row_xy, extra_xy]), row_ids + extra_ids)
    node_ids = list(topology.node_ids)
    for name, node in zip(row_ids, topology.row_node.tolist()):
        node_ids[node] = name if node_ids[node] in extra_ids else node_ids[node]
    return replace(topology, node_ids=node_ids, row_node=topology.row_node[: len(row_ids)]), row_ids


def _with_lengths(survey: Survey, topology: Topology, column: str | None, unit: str | None) -> Topology:
    """Stretch each pipe's pieces to its stated length."""
    pipes, pieces, journal = survey.pipes, topology.pieces, survey.inputs.journal
    if column is None:
        if survey.plane:
            journal.note(tr("Lengths are measured on the WGS 84 ellipsoid."))
        return topology
    unit = columns.agreed_unit(pipes, column, columns.length_unit(column), unit)
    if unit is None:
        raise InputError(
            tr("{0}: the unit of '{1}' is not known. Set --length-unit to m, km, ft or mi.", pipes.name, column)
        )
    stated = pipes.numbers(column, 0) * columns.KM_PER_UNIT[unit]
    pipe = topology.link_pipe[pieces.link]
    drawn = total_by(pipe, pieces.km, len(pipes))
    share = np.where(drawn[pipe] > 0, ratio(pieces.km, drawn[pipe]), 1 / np.bincount(pipe)[pipe])
    empty = np.isnan(stated) & (pipes.shapes.kind != POINT)
    journal.note(tr("Lengths come from '{0}', in {1}.", column, unit))
    if empty.any():
        names = listed(pick(survey.pipe_ids, np.flatnonzero(empty)))
        journal.warn(
            tr("{0}: '{1}' is empty for {2}; the drawn length is used where there is one.", pipes.name, column, names)
        )
    km = np.where(np.isnan(stated[pipe]), pieces.km, stated[pipe] * share)
    return replace(topology, pieces=replace(pieces, km=km))


def _status(survey: Survey, settings: NetworkSettings, topology: Topology) -> tuple[np.ndarray, ...]:
    """Which links are one-way, which closed, and which not in use at all."""
    pipes, journal = survey.pipes, survey.inputs.journal
    status = np.array(pipes.words(pipes.pick(settings.status_field, columns.STATUS)))
    one_way = columns.flags(pipes, pipes.pick(settings.one_way_field, columns.ONE_WAY)) | (status == "cv")
    disused = np.isin(status, columns.DISUSED_WORDS)
    closed = disused | np.isin(status, columns.CLOSED_WORDS)
    odd = sorted(set(status[~closed].tolist()) - set(columns.OPEN_WORDS))
    if odd:
        journal.warn(
            tr(
                "{0}: the status words {1} are taken as open. Write closed or abandoned where they are not.",
                pipes.name,
                listed(odd),
            )
        )
    if disused.any() and not settings.ignore_status:
        journal.note(
            tr(
                "{0} abandoned or not yet built: no water, no damage and no repairs.",
                counted(int(disused.sum()), "pipe"),
            )
        )
    marked = tr("{0} and {1}", counted(int(one_way.sum()), "one-way link"), counted(int(closed.sum()), "closed link"))
    if one_way.any() or closed.any():
        journal.note(
            tr("{0} were {1}", marked, tr("taken as open and two-way.") if settings.ignore_status else tr("honoured."))
        )
    if settings.ignore_status:
        one_way = closed = disused = np.zeros(len(pipes), bool)
    if settings.directed:
        journal.note(tr("Water flows only from each pipe's start to its end."))
    elif not one_way.any():
        journal.note(tr("Water can flow either way in every pipe."))
    return tuple(flags[topology.link_pipe] for flags in (one_way | settings.directed, closed, disused))


def _as_lines(survey: Survey, topology: Topology) -> Table:
    """The pipes for output, where links that came as points or as table rows are lines between their nodes."""
    pipes = survey.pipes
    kind = pipes.shapes.kind[topology.link_pipe]
    links = np.flatnonzero((kind == POINT) | ((kind == NONE) & (not pipes.drawn)))
    if not len(links) or np.isnan(topology.node_xy).all():
        return pipes
    wkb = list(pipes.wkb or [None] * len(pipes))
    for link in links.tolist():
        wkb[topology.link_pipe[link]] = line_wkb(topology.node_xy[[topology.from_node[link], topology.to_node[link]]])
    return replace(pipes, wkb=wkb, crs=survey.crs)
