"""The one path from the user's layers, tables or EPANET file to a `Network`."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files import schema
from ..files.inputs import Inputs, require_crs
from ..files.table import Table, columns_in
from ..geometry import search
from ..geometry.earth import LONLAT, Plane
from ..geometry.shapes import NONE, POINT, line_wkb, point_wkb
from ..maths.arrays import ratio, texts, total_by
from ..settings.network import NetworkSettings
from . import columns, sizes
from .by_drawing import connect_by_drawing
from .by_ids import connect_by_ids, node_key, with_tees
from .checks import check_basics, check_lengths
from .customers import find_demand, with_premises_on_mains
from .findings import Findings, pick
from .layers import (
    LINK_COLUMNS,
    NODE_COLUMNS,
    merged,
    read_layers,
    several,
    with_joined_table,
    with_named_sources,
)
from .model import Network, Topology
from .sources import find_roles, outlines_as_points, with_customers_apart, with_nodes_for, with_sources
from .spread import demand_from_layer
from .status import is_fitting, link_status
from .survey import Survey
from .valves import closed_by_valves, split_at_valves


def build_network(
    settings: NetworkSettings, inputs: Inputs, findings: Findings, joined: Topology | None = None
) -> Network:
    """`joined` is the topology of a prepared town, whose layers have their ids in a column of that name."""
    journal, layers = inputs.journal, with_joined_table(read_layers(settings, inputs), settings, inputs)
    inputs.progress(0.5)
    links = layers.links
    diameter_mm = sizes.diameters_mm(links, settings.diameter_field, settings.diameter_unit, journal)
    pipes = merged(links, LINK_COLUMNS, next((layer.crs for layer in links if layer.drawn), None), inputs)
    if len({layer.find(schema.DIAMETER) for layer in links} - {None}) > 1:
        pipes = replace(pipes, columns={**pipes.columns, "diam_mm": diameter_mm})
    ends = None if joined else _end_columns(pipes, settings)
    names = pipes.ids(ends[0]) + pipes.ids(ends[1]) if ends else []
    lengths = _length_columns(links, settings, layers.inp is not None)
    drawn = [table for table in (pipes, *layers.nodes) if table.drawn]
    if not (ends and any(lengths)) or any(table.crs for table in drawn):
        for table in drawn:
            require_crs(table)
    crs = drawn[0].crs if drawn else None
    sources = [inputs.points(each, "sources") for each in several(settings.source_selection, settings.source_layer)]
    sources = [outlines_as_points(layer, pipes, inputs) for layer in sources]
    node_layers = with_named_sources(layers.nodes, sources, set(names) if sources else set())
    nodes = merged(node_layers, NODE_COLUMNS, crs, inputs) if node_layers else None
    row_xy = np.zeros((0, 2)) if nodes is None else inputs.xy(nodes, nodes.shapes.first_points(), crs)
    plane = Plane.around(inputs.reproject(drawn[0].shapes.first_points(), drawn[0].crs, LONLAT)) if crs else None
    id_column = columns.pipe_id_column(pipes, settings.id_field, ends or ())
    survey = Survey(
        inputs, findings, pipes, columns.feature_ids(pipes, id_column), nodes, row_xy, crs, plane, settings.snap
    )
    if id_column not in pipes.derived:
        journal.note(
            tr(
                "{0}: ids {1}",
                pipes.name,
                tr("come from '{0}'.", id_column) if id_column else tr("are the row numbers."),
            )
        )
    columns.warn_of_rounded_ids(pipes.name, names + survey.pipe_ids, journal)
    if joined and nodes:
        topology, row_ids = joined, columns.feature_ids(nodes, "id")
    else:
        topology, row_ids = _connect(survey, settings, ends, names, sources)
    inputs.progress(0.8)
    status_layers = node_layers
    if nodes is None:
        row_ids, topology = topology.node_ids, replace(topology, row_node=np.arange(len(topology.node_ids)))
        places = None if np.isnan(topology.node_xy).all() else point_wkb(topology.node_xy)
        nodes = Table(tr("the ends of {0}", pipes.name), {"id": texts(row_ids)}, places, crs)
        node_layers = [nodes]
    network = Network(
        **topology.parts(),
        pipes=_as_lines(survey, topology),
        nodes=nodes,
        link_layers=links,
        node_layers=node_layers,
        pipe_ids=survey.pipe_ids,
        row_ids=row_ids,
        has_pipe_ids=id_column is not None,
        crs=crs,
        plane=plane,
        snap_m=settings.snap,
        inp=layers.inp,
        diameter_mm=diameter_mm,
        is_fitting=np.concatenate([is_fitting(layer, layer is links[0]) for layer in links]),
    )
    roles, role_column = find_roles(network, settings, journal)
    network = with_nodes_for(replace(network, row_roles=roles), sources, inputs)
    network = with_sources(network, inputs, settings, sources, role_column)
    topology, is_source = Topology(**network.parts()), network.is_source
    if ends and plane and pipes.drawn and not layers.inp:
        topology = with_tees(survey, topology, is_source)
    valves = None if settings.valves is None else inputs.points(settings.valves, "valves")
    if valves and not layers.inp:
        topology = split_at_valves(network, topology, valves, inputs)
        is_source = np.pad(is_source, (0, len(topology.node_ids) - len(is_source)))
    drawn_km = total_by(topology.link_pipe[topology.pieces.link], topology.pieces.km, len(pipes))
    topology = _with_lengths(survey, topology, links, lengths, settings.length_unit, network.is_fitting)
    status = link_status(settings, links, status_layers, topology, journal)
    network = replace(network, **topology.parts(), **vars(status), is_source=is_source)
    if valves and not settings.ignore_status:
        network = replace(network, closed=network.closed | closed_by_valves(network, valves, inputs))
    network = with_premises_on_mains(with_customers_apart(network), inputs)
    demand, demand_unit = (find_demand if settings.demand_layer is None else demand_from_layer)(
        network, inputs, settings
    )
    network = replace(network, demand=demand, demand_unit=demand_unit)
    if plane and not layers.inp:
        check_lengths(network, findings, lengths, settings.length_unit, drawn_km)
    check_basics(survey, network, by_ids=ends is not None, stated_lengths=any(lengths), is_prepared=bool(joined))
    return network


def _end_columns(pipes: Table, settings: NetworkSettings) -> tuple[str, str] | None:
    by_drawing = settings.topology == "drawing"
    ends = None if by_drawing else columns.end_columns(pipes, settings.from_field, settings.to_field)
    if ends is None and (settings.topology == "ids" or not pipes.drawn):
        raise InputError(
            tr(
                "{0} has no from_node and to_node columns (it has {1}). "
                "Name them with --from-field and --to-field, or use a line layer.",
                pipes.name,
                listed(pipes.columns, 12),
            )
        )
    return ends


def _length_columns(links: list[Table], settings: NetworkSettings, from_inp: bool) -> list[str | None]:
    """For each layer, the stated lengths that are used in place of the drawn ones."""
    if settings.length_field or from_inp or any(layer.corrected(schema.LENGTH) for layer in links):
        return columns_in(links, replace(schema.LENGTH, names=""), settings.length_field or "length_m" * from_inp)
    return [None if layer.drawn else sizes.length_with_unit(layer, settings.length_unit) for layer in links]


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
        key = nodes.pick(settings.node_id_field, replace(schema.NODE_ID, names="") if ends else schema.NODE_ID)
        key = key or (nodes.use(node_key(survey, names), schema.NODE_ID) if ends else None)
        row_ids = columns.feature_ids(nodes, key)
        journal.note(
            tr(
                "{0}: ids {1}",
                nodes.name,
                tr("come from '{0}'.", key)
                if key
                else tr("are the row numbers; --node-id-field names a column for them."),
            )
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


def _with_lengths(
    survey: Survey,
    topology: Topology,
    links: list[Table],
    lengths: list[str | None],
    unit: str | None,
    fitting: np.ndarray,
) -> Topology:
    """Stretch each pipe's pieces to its stated length."""
    pipes, pieces, journal = survey.pipes, topology.pieces, survey.inputs.journal
    for layer, column in zip(links, lengths):
        if not (column or layer.drawn):
            columns.point_out_unused(layer, schema.LENGTH, tr("lengths"), "--length-field --length-unit", journal)
    if not any(lengths):
        if survey.plane:
            journal.note(tr("Lengths are measured on the WGS 84 ellipsoid."))
        return topology
    stated = np.concatenate(
        [
            sizes.stated_km(layer, column, unit, journal) if column else np.full(len(layer), np.nan)
            for layer, column in zip(links, lengths)
        ]
    )
    pipe = topology.link_pipe[pieces.link]
    drawn = total_by(pipe, pieces.km, len(pipes))
    share = np.where(drawn[pipe] > 0, ratio(pieces.km, drawn[pipe]), 1 / np.bincount(pipe)[pipe])
    lacking = ~(stated > 0) & (pipes.shapes.kind != POINT) & ~fitting
    if lacking.any():
        journal.alert(
            tr(
                "{0}: '{1}' is empty or 0 for {2}; the drawn length is used where there is one.",
                pipes.name,
                next(filter(None, lengths)),
                listed(pick(survey.pipe_ids, np.flatnonzero(lacking))),
            )
        )
    stated[lacking & (drawn > 0)] = np.nan
    stated[fitting & np.isnan(stated) & np.isnan(drawn)] = 0
    km = np.where(np.isnan(stated[pipe]), pieces.km, stated[pipe] * share)
    return replace(topology, pieces=replace(pieces, km=km))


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
