"""Faults in a network. The basic checks run before every analysis; `check` adds the slower ones."""

from __future__ import annotations

import math

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.inputs import Inputs
from ..files.vocabulary import is_source
from ..geometry import search
from ..geometry.shapes import LINE, NONE
from ..graph.forests import components
from ..graph.rooted import rooted
from ..maths.arrays import least_per, total_by
from .by_drawing import SAME_PLACE_M
from .by_ids import GAP_SEARCH_M
from .findings import Findings, pick, places
from .model import Network
from .sizes import likely_km
from .supply import metres
from .survey import Survey

_NEAR_MISS_M = 1.0
_STRAY_KM = 10.0


def fed_before(network: Network) -> np.ndarray:
    """The nodes that have supply when nothing is damaged."""
    graph = rooted(network.from_node, network.to_node, network.is_source, network.one_way, network.closed)
    return graph.intact_tree.reached[graph.vertex]


def check_basics(survey: Survey, network: Network, by_ids: bool, stated_lengths: bool, is_prepared: bool) -> None:
    """A prepared town has had its gaps and its sources looked into, and has questions of its own about them."""
    pipes, findings = survey.pipes, survey.findings
    if pipes.drawn:
        rows = np.flatnonzero(pipes.shapes.kind == NONE)
        fate = tr("taken as straight between its nodes") if by_ids else tr("left out")
        at = network.pipe_xy(rows) if by_ids else np.full((len(rows), 2), np.nan)
        findings.add("no geometry", pipes.name, pick(network.pipe_ids, rows), at, [fate] * len(rows))
        if not stated_lengths:
            rows = np.flatnonzero((network.pipe_total(network.link_km) == 0) & (pipes.shapes.kind == LINE))
            findings.add("zero length", pipes.name, pick(network.pipe_ids, rows), pipes.shapes.first_points()[rows])
        if not is_prepared:
            _multipart_gaps(survey)
        if network.plane and not network.inp and np.nanmax(network.pipe_total(network.link_km), initial=0) > _STRAY_KM:
            _stray_vertices(survey)
    if survey.nodes is not None and survey.nodes.drawn:
        rows = np.flatnonzero(survey.nodes.shapes.kind == NONE)
        findings.add("no geometry", survey.nodes.name, pick(network.row_ids, rows), survey.row_xy[rows])
        several = np.flatnonzero(np.bincount(survey.nodes.shapes.feature) > 1)
        if len(several):
            names = listed(pick(network.row_ids, several))
            survey.inputs.journal.warn(
                tr("{0}: {1} have several points; the first of each is used.", survey.nodes.name, names)
            )
    _repeated_pipes(network, findings)
    loops = np.flatnonzero(network.from_node == network.to_node)
    findings.add("self loop", pipes.name, pick(network.pipe_ids, network.link_pipe[loops]), network.link_xy[loops])
    if is_prepared:
        _cut_off_customers(network, findings.journal)
        return
    if not network.is_source.any():
        problem = tr(
            "There is no source in {0}. Mark sources with 'source' in a column named role, "
            "or name them with --sources or --source-layer.",
            network.nodes.name,
        )
        for title in network.nodes.hinted(schema.ROLE):
            if any(map(is_source, set(network.nodes.words(title)))):
                problem += tr(" '{0}' seems to mark them; if so, give it as --role-field.", title)
        if not findings.lenient:
            raise InputError(problem)
        survey.inputs.journal.warn(problem)
    cut_off = _cut_off_parts(network, findings)
    if network.plane and (findings.lenient or cut_off or not by_ids):
        _gaps(survey, network, by_ids)


def _multipart_gaps(survey: Survey) -> None:
    shapes = survey.pipes.shapes
    parts = np.flatnonzero(np.bincount(shapes.feature)[shapes.feature] > 1)
    if not len(parts) or survey.plane is None:
        return
    ends = survey.metres(np.r_[shapes.xy[shapes.start[parts]], shapes.xy[shapes.start[parts + 1] - 1]])
    i, j = (end % len(parts) for end in search.within(ends, ends, ends, survey.reach_m)[:2])
    feature = shapes.feature[parts]
    own = feature[i] == feature[j]
    heads = np.unique(components(len(parts), i[own], j[own]))
    later = heads[np.diff(feature[heads], prepend=-1) == 0]
    at = shapes.xy[shapes.start[parts[later]]]
    survey.findings.add("multipart gap", survey.pipes.name, pick(survey.pipe_ids, feature[later]), at, places(at))


def _repeated_pipes(network: Network, findings: Findings) -> None:
    if network.plane is None:
        return
    pieces = network.pieces
    centre = [total_by(pieces.link, axis * pieces.km, network.links) for axis in pieces.middle.T]
    ends = np.minimum(network.from_node, network.to_node) * len(network.node_ids) + np.maximum(
        network.from_node, network.to_node
    )
    order = np.lexsort((network.link_km, ends))
    a, b = order[:-1], order[1:]
    same = (ends[a] == ends[b]) & (network.link_km[a] > 0)
    for values in (network.link_km, *centre):
        same &= np.isclose(values[a], values[b], rtol=1e-9, atol=0)
    details = [tr("same as {0}", name) for name in pick(network.pipe_ids, network.link_pipe[a[same]])]
    ids = pick(network.pipe_ids, network.link_pipe[b[same]])
    findings.add("duplicate pipe", network.pipes.name, ids, network.link_xy[b[same]], details)


def _cut_off_parts(network: Network, findings: Findings) -> bool:
    count = len(network.node_ids)
    dry = ~fed_before(network) & ~network.is_left_empty
    alone = ~network.is_on_a_pipe & ~network.is_left_empty
    nodes = np.flatnonzero(alone)
    findings.add("island", network.nodes.name, pick(network.node_ids, nodes), network.node_xy[nodes])
    inner = dry[network.from_node] & dry[network.to_node]
    part = components(count, network.from_node[inner], network.to_node[inner])
    size = np.bincount(part[dry & ~alone], minlength=count)
    heads = np.flatnonzero(size)
    details = [counted(int(nodes), "node") for nodes in size[heads]]
    findings.add(
        "no source", network.nodes.name, pick(network.node_ids, heads), network.node_xy[heads], details, say=False
    )
    if dry.any() and network.is_source.any():
        _point_out_cut_off(network, dry, findings.journal)
    return bool(dry.any())


def _cut_off_customers(network: Network, journal: Journal) -> None:
    if (dry := ~fed_before(network) & (network.demand > 0)).any() and network.is_source.any():
        _point_out_cut_off(network, dry, journal)


def _point_out_cut_off(network: Network, dry: np.ndarray, journal: Journal) -> None:
    share = network.demand[dry].sum() / (network.demand.sum() or 1)
    (journal.alert if share > 0.01 else journal.warn)(
        tr(
            "{0} with {1:.1%} of the demand: cut off before any earthquake ({2}). "
            "They count as unserved and have cut_off = 1. The network check shows why.",
            counted(int(dry.sum()), "node"),
            share,
            listed(pick(network.node_ids, np.flatnonzero(dry))),
        )
    )


def _gaps(survey: Survey, network: Network, by_ids: bool) -> None:
    """Loose ends near a pipe that they do not join."""
    count, pieces = len(network.node_ids), network.pieces
    degree = np.bincount(np.r_[network.from_node, network.to_node], minlength=count)
    part = components(count, network.from_node, network.to_node)
    loose = np.flatnonzero((degree <= 1) & ~network.is_left_empty)
    i, piece, distance, _ = search.within(
        survey.metres(network.node_xy[loose]),
        survey.metres(pieces.a),
        survey.metres(pieces.b),
        max(GAP_SEARCH_M, 2 * survey.snap_m),
        survey.inputs.progress,
    )
    node, link = loose[i], pieces.link[piece]
    own_link, neighbour = np.full(count, -1), np.full(count, -1)
    own_link[network.from_node] = own_link[network.to_node] = np.arange(network.links)
    neighbour[network.from_node], neighbour[network.to_node] = network.to_node, network.from_node
    beside = (network.from_node[link] == neighbour[node]) | (network.to_node[link] == neighbour[node])
    apart = part[node] != part[network.from_node[link]]
    found = np.flatnonzero(apart | (~beside & (distance <= _NEAR_MISS_M) & (not by_ids)))
    found = found[least_per(node[found], distance[found])]
    node, link, distance = node[found], link[found], distance[found]
    names = [network.link_names[own_link[n]] if own_link[n] >= 0 else network.node_ids[n] for n in node.tolist()]
    details = [
        tr("{0:.3g} m from pipe {1} at {2}", gap, network.link_names[other], where)
        for gap, other, where in zip(distance.tolist(), link.tolist(), places(network.node_xy[node]))
    ]
    survey.findings.add("gap", network.pipes.name, names, network.node_xy[node], details)
    if len(node):
        survey.findings.proposed_snap_m = max(float(distance.max()), survey.findings.proposed_snap_m or 0)


def rounded_up(distance_m: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(max(distance_m, 1e-3))) - 1)
    return round(math.ceil(max(distance_m, 1e-3) / step) * step, 6)


def check_further(network: Network, inputs: Inputs, findings: Findings) -> None:
    if network.plane is None:
        return
    pieces = network.pieces.take(np.flatnonzero(np.isfinite(network.pieces.middle[:, 0])))
    a, b, node_m = (metres(network, inputs, xy) for xy in (pieces.a, pieces.b, network.node_xy))
    i, j, fraction = search.crossings(a, b, a, b, inputs.progress)
    first, second = pieces.link[i], pieces.link[j]
    at = a[i] + fraction[:, None] * (b[i] - a[i])
    joined = first >= second
    for one in (network.from_node[first], network.to_node[first]):
        for other in (network.from_node[second], network.to_node[second]):
            joined |= (one == other) & (np.linalg.norm(at - node_m[one], axis=1) <= GAP_SEARCH_M)
    found = np.flatnonzero(~joined)
    found = found[np.unique(first[found] * network.links + second[found], return_index=True)[1]]
    xy = pieces.a[i[found]] + fraction[found, None] * (pieces.b - pieces.a)[i[found]]
    details = [tr("with {0}", name) for name in pick(network.link_names, second[found])]
    findings.add("crossing", network.pipes.name, pick(network.link_names, first[found]), xy, details)

    rows_m = node_m[network.row_node]
    rows_m[list(network.rows_beside)] = np.nan
    i, j = search.within(rows_m, rows_m, rows_m, SAME_PLACE_M, inputs.progress)[:2]
    twin = least_per(i, j)
    i, j = i[twin][j[twin] < i[twin]], j[twin][j[twin] < i[twin]]
    # The two sides of a pump or a valve stand at one place, and are meant to.
    fitting = network.is_fitting[network.link_pipe]
    sides = set(map(frozenset, zip(network.from_node[fitting].tolist(), network.to_node[fitting].tolist())))
    apart = [frozenset(pair) not in sides for pair in zip(network.row_node[i].tolist(), network.row_node[j].tolist())]
    i, j = i[np.array(apart, bool)], j[np.array(apart, bool)]
    details = [tr("with {0}", name) for name in pick(network.row_ids, j)]
    findings.add(
        "duplicate node", network.nodes.name, pick(network.row_ids, i), network.node_xy[network.row_node[i]], details
    )
    if network.inp:
        drawn_km = total_by(network.link_pipe[pieces.link], np.linalg.norm(b - a, axis=1) / 1000, len(network.pipes))
        check_lengths(network, findings, ["length_m"], None, drawn_km)


def check_lengths(
    network: Network, findings: Findings, used: list[str | None], unit: str | None, drawn_km: np.ndarray
) -> None:
    """Stated lengths against drawn ones. `used` are the columns, by layer, that stand in for the drawing."""
    start = 0
    for layer, column in zip(network.link_layers, used):
        drawn, first, start = drawn_km[start : start + len(layer)], start, start + len(layer)
        # Between nodes, an undrawn pipe is only taken as straight, so a length that is in use may well differ.
        if not (title := column or layer.find(schema.LENGTH)) or (column and not layer.drawn):
            continue
        stated = likely_km(layer, title, unit, drawn)
        rows = np.flatnonzero((stated > 0) & (np.abs(stated - drawn) > np.maximum(0.05 * stated, 0.01)))
        details = [
            tr("'{0}' gives {1:,.0f} m, drawn {2:,.0f} m", title, 1000 * stated[row], 1000 * drawn[row]) for row in rows
        ]
        grave = not column and np.abs(stated - drawn)[rows].sum() > 0.05 * np.nansum(drawn)
        ids, at = pick(network.pipe_ids, first + rows), network.pipe_xy(first + rows)
        findings.add("length mismatch", layer.name, ids, at, details, alert=bool(grave))


def _stray_vertices(survey: Survey) -> None:
    """A pipe that runs far out and back, or is longer than all the others together by far."""
    shapes = survey.pipes.shapes
    vertex_m, feature = survey.metres(shapes.xy), np.repeat(shapes.feature, np.diff(shapes.start))
    step_km = np.linalg.norm(np.diff(vertex_m, axis=0), axis=1) / 1000 * (np.diff(feature) == 0)
    long = np.flatnonzero(step_km > _STRAY_KM)
    if not len(long):
        return
    km = total_by(feature[1:], step_km, len(survey.pipes))
    span_km = np.linalg.norm(survey.metres(shapes.last_points()) - survey.metres(shapes.first_points()), axis=1) / 1000
    odd = (km > 20 * span_km) | (km > 100 * np.median(km[km > 0]))
    long = long[odd[feature[long]]]
    long = long[np.unique(feature[long], return_index=True)[1]]
    from_centre = np.linalg.norm(vertex_m - np.nanmedian(vertex_m, axis=0), axis=1)
    inner, outer = np.where(from_centre[long + 1] > from_centre[long], [long, long + 1], [long + 1, long])
    details = [
        tr("{0:,.0f} km long, through {1}", km[row], at) for row, at in zip(feature[long], places(shapes.xy[outer]))
    ]
    ids = pick(survey.pipe_ids, feature[long])
    survey.findings.add("stray vertex", survey.pipes.name, ids, shapes.xy[inner], details, alert=True)
