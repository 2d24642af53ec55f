"""Topology from the pipes' from and to ids, checked against the drawing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files.schema import NODE_ID
from ..geometry import search
from ..geometry.shapes import LINE
from ..graph.forests import components
from .by_drawing import landings, split_at
from .findings import pick, places
from .model import Topology
from .survey import Survey, new_ids

GAP_SEARCH_M = 15.0


def _drawn_ends(survey: Survey) -> np.ndarray:
    """All first vertices, then all last ones; NaN for links that are not lines."""
    shapes = survey.pipes.shapes
    line = (shapes.kind == LINE)[:, None]
    return np.r_[np.where(line, shapes.first_points(), np.nan), np.where(line, shapes.last_points(), np.nan)]


def _misses(ends: np.ndarray, named: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each named node is from its drawn end, whichever way the line was drawn, and that end's place."""
    half = len(ends) // 2
    straight, turned = (np.linalg.norm(np.roll(ends, shift, 0) - named, axis=1) for shift in (0, half))
    backwards = np.nansum(turned.reshape(2, -1), axis=0) < np.nansum(straight.reshape(2, -1), axis=0)
    backwards = np.tile(backwards, 2)
    place = np.arange(len(ends))
    return np.where(backwards, turned, straight), np.where(backwards, np.roll(place, half), place)


def node_key(survey: Survey, names: list[str | None]) -> str:
    """The node column that the from and to values match. Where several do, the drawing decides."""
    nodes = survey.nodes or survey.pipes
    wanted = set(names) - {None}
    usual = list(dict.fromkeys(filter(None, (nodes.find([name]) for name in NODE_ID))))
    columns = usual + [name for name in nodes.columns if name not in usual]
    keys = {name: nodes.ids(name) for name in columns if name in usual or len(nodes) < 200_000 or not usual}
    matched = {name: len(wanted.intersection(values)) for name, values in keys.items()}
    most = max(matched.values(), default=0)
    if not most:
        raise InputError(
            tr(
                "No column of {0} holds the ids that the pipes name, such as {1}. "
                "Choose the right node layer, or use --topology drawing.",
                nodes.name,
                listed(sorted(map(str, wanted)), 3),
            )
        )
    rivals = [name for name in keys if matched[name] >= 0.8 * most]
    if len(rivals) == 1 or survey.plane is None:
        return max(rivals, key=lambda name: matched[name])
    ends, rows = survey.metres(_drawn_ends(survey)), np.r_[survey.metres(survey.row_xy), [[np.nan, np.nan]]]

    def agreement(name: str) -> tuple[int, int]:
        row_of = {key: row for row, key in enumerate(keys[name]) if key}
        miss = _misses(ends, rows[[row_of.get(key or "", -1) for key in names]])[0]
        return int((miss <= GAP_SEARCH_M).sum()), matched[name]

    return max(rivals, key=agreement)


def connect_by_ids(survey: Survey, names: list[str | None], row_ids: list[str]) -> Topology:
    """`names` is all the from ids, then all the to ids. There is one link for each pipe."""
    pipes, count = survey.pipes, len(survey.pipes)
    node_ids = list(row_ids)
    node_of = {name: row for row, name in reversed(list(enumerate(row_ids)))}
    end_node = np.array([node_of.get(name or "", -1) for name in names], int)
    ends = _drawn_ends(survey)
    ends_m, node_xy = survey.metres(ends), survey.row_xy
    node_m = survey.metres(node_xy)
    place = _misses(ends_m, np.r_[node_m, [[np.nan, np.nan]]][end_node])[1]
    ends, ends_m = ends[place], ends_m[place]

    unknown = np.flatnonzero(end_node < 0)
    odd = unknown if survey.nodes is not None else unknown[[names[end] is None for end in unknown.tolist()]]
    blind = odd[np.isnan(ends_m[odd, 0])]
    if len(blind) and not survey.findings.lenient:
        name = names[blind[0]]
        problem = (
            tr("node '{0}' is not in {1}", name, (survey.nodes or pipes).name)
            if name
            else tr("a from or to id is empty")
        )
        raise pipes.fault(blind[0] % count, tr("{0}. Correct the id, or add the node.", problem))
    end_node[odd] = search.nearest(ends_m[odd], node_m, node_m, survey.reach_m)[0]
    details = [
        f"'{names[end] or ''}', "
        + (tr("joined to {0}", node_ids[end_node[end]]) if end_node[end] >= 0 else tr("made a junction"))
        for end in odd.tolist()
    ]
    survey.findings.add("unknown node", pipes.name, pick(survey.pipe_ids, odd % count), ends[odd], details)

    fresh = unknown[end_node[unknown] < 0]
    for end in fresh.tolist():
        name = names[end]
        if name is not None:
            if name not in node_of:
                node_of[name] = len(node_ids)
                node_ids.append(name)
            end_node[end] = node_of[name]
    _join_blank_ends(survey, end_node, ends_m, node_ids)
    node_xy = _with_missing_places(node_xy, len(node_ids), end_node, ends, survey.nodes is None)

    if _part_halves(survey, end_node, ends_m, survey.metres(node_xy), node_ids):
        node_xy = _with_missing_places(node_xy, len(node_ids), end_node, ends, False)
    _report_misses(survey, ends, ends_m, survey.metres(node_xy), end_node, node_ids)
    from_node, to_node = end_node[:count], end_node[count:]
    a, b, part = pipes.shapes.segments()
    undrawn = np.flatnonzero(pipes.shapes.kind != LINE)
    # Pumps and valves stored as points have no length; a pipe that lacks its line is taken as straight.
    end = np.where((pipes.shapes.kind[undrawn] == 0)[:, None], node_xy[to_node[undrawn]], node_xy[from_node[undrawn]])
    link = np.r_[pipes.shapes.feature[part], undrawn]
    order = np.argsort(link, kind="stable")
    pieces = survey.measured(np.r_[a, node_xy[from_node[undrawn]]][order], np.r_[b, end][order], link[order])
    return Topology(from_node, to_node, np.arange(count), pieces, node_xy, node_ids, np.arange(len(row_ids)))


def _join_blank_ends(survey: Survey, end_node: np.ndarray, ends_m: np.ndarray, node_ids: list[str]) -> None:
    """An end without an id joins the named end that it touches, or else the other blank ones there."""
    blank, named = np.flatnonzero(end_node < 0), np.flatnonzero(end_node >= 0)
    if not len(blank):
        return
    near = search.nearest(ends_m[blank], ends_m[named], ends_m[named], survey.reach_m)[0]
    end_node[blank[near >= 0]] = end_node[named[near[near >= 0]]]
    blank = blank[near < 0]
    i, j = search.within(ends_m[blank], ends_m[blank], ends_m[blank], survey.reach_m)[:2]
    groups, group = np.unique(components(len(blank), i, j), return_inverse=True)
    end_node[blank] = len(node_ids) + group
    node_ids += new_ids(len(groups), set(node_ids))


def _part_halves(
    survey: Survey, end_node: np.ndarray, ends_m: np.ndarray, node_m: np.ndarray, node_ids: list[str]
) -> bool:
    """A main that was split in the GIS leaves both halves with its two ids. They are joined where they meet."""
    count = len(survey.pipes)
    miss, place = _misses(ends_m, node_m[end_node])
    astray = np.flatnonzero(miss > GAP_SEARCH_M)
    at = ends_m[place[astray]]
    i, j = (astray[each] for each in search.within(at, at, at, survey.reach_m)[:2])
    pair = np.sort(end_node.reshape(2, -1), axis=0)
    halves = np.unique(i[(i % count != j % count) & (pair[:, i % count] == pair[:, j % count]).all(axis=0)])
    if not len(halves):
        return False
    end_node[halves] = search.nearest(ends_m[place[halves]], node_m, node_m, survey.reach_m)[0]
    _join_blank_ends(survey, end_node, ends_m[place], node_ids)
    survey.inputs.journal.warn(
        tr(
            "{0}: {1} name the same two nodes, but are drawn end to end. They are taken as parts of one split main, "
            "not as twins. Give them their own from and to ids.",
            survey.pipes.name,
            listed(pick(survey.pipe_ids, np.unique(halves % count))),
        )
    )
    return True


def with_tees(survey: Survey, topology: Topology, is_source: np.ndarray) -> Topology:
    """Where a part that the ids leave without a source ends on another part's pipe, that pipe is split to feed it."""
    pieces, from_node, to_node = topology.pieces, topology.from_node, topology.to_node
    part = components(len(is_source), from_node, to_node)
    sourceless = ~np.isin(part, part[is_source])
    if not (sourceless.any() and is_source.any()):
        return topology
    node_m = survey.metres(topology.node_xy)
    node, piece, fraction, _ = landings(survey, pieces, node_m, from_node, to_node)
    main = part[from_node[pieces.link[piece]]]
    tee = (part[node] != main) & (sourceless[node] | sourceless[main])
    if not tee.any():
        return topology
    # Pieces follow the drawing, which may run against the ids.
    start_m = survey.metres(pieces.a[np.searchsorted(pieces.link, np.arange(topology.links))])
    backwards = np.linalg.norm(start_m - node_m[to_node], axis=1) < np.linalg.norm(start_m - node_m[from_node], axis=1)
    first, last = np.where(backwards, [to_node, from_node], [from_node, to_node])
    pieces, first, last, parent = split_at(pieces, first, last, node[tee], piece[tee], fraction[tee])
    from_node, to_node = np.where(backwards[parent], [last, first], [first, last])
    survey.inputs.journal.warn(
        tr(
            "{0}: the ids would leave parts without a source, but nodes {1} lie on another pipe, and were joined "
            "to it.",
            survey.pipes.name,
            listed(pick(topology.node_ids, np.unique(node[tee]))),
        )
    )
    return replace(topology, from_node=from_node, to_node=to_node, link_pipe=topology.link_pipe[parent], pieces=pieces)


def _with_missing_places(xy: np.ndarray, nodes: int, end_node: np.ndarray, ends: np.ndarray, vote: bool) -> np.ndarray:
    """A node without a point lies where its pipes end."""
    xy = np.r_[xy, np.full((nodes - len(xy), 2), np.nan)]
    use = np.flatnonzero(np.isnan(xy[end_node, 0]) & ~np.isnan(ends[:, 0]))
    if not len(use):
        return xy
    node, at, weight = end_node[use], ends[use], np.ones(len(use))
    if vote:
        # Lines may be drawn backwards, so either end is a candidate, and the place that most pipes share wins.
        other = np.roll(ends, len(ends) // 2, 0)[use]
        node, at, weight = np.r_[node, node], np.r_[at, other], np.r_[weight, weight * 0.99]
    spots, spot = np.unique(np.c_[node, at], axis=0, return_inverse=True)
    spots = spots[np.argsort(np.bincount(spot.ravel(), weight), kind="stable")]
    xy[spots[:, 0].astype(int)] = spots[:, 1:]
    if vote:
        half = len(ends) // 2
        lone = np.flatnonzero((np.bincount(end_node)[end_node] == 1) & ~np.isnan(ends[:, 0]))
        taken = (xy[np.roll(end_node, half)[lone]] == ends[lone]).all(axis=1)
        xy[end_node[lone[taken]]] = np.roll(ends, half, 0)[lone[taken]]
    return xy


def _report_misses(
    survey: Survey, ends: np.ndarray, ends_m: np.ndarray, node_m: np.ndarray, end_node: np.ndarray, node_ids: list[str]
) -> None:
    miss, place = _misses(ends_m, node_m[end_node])
    astray = np.flatnonzero(miss > survey.reach_m)
    on_other = search.nearest(ends_m[place[astray]], node_m, node_m, survey.reach_m)[0] >= 0
    wrong = on_other | (miss[astray] > GAP_SEARCH_M)
    if (~wrong).any():
        survey.findings.proposed_snap_m = float(miss[astray[~wrong]].max())
    for kind, chosen in (("id mismatch", astray[wrong]), ("gap", astray[~wrong])):
        chosen = chosen[np.argsort(-miss[chosen], kind="stable")]
        details = [
            tr("{0:,.2f} m from node {1} at {2}; joined by its id", miss[end], node_ids[end_node[end]], where)
            for end, where in zip(chosen.tolist(), places(ends[place[chosen]]))
        ]
        ids = pick(survey.pipe_ids, chosen % len(survey.pipes))
        survey.findings.add(kind, survey.pipes.name, ids, ends[place[chosen]], details)
