"""Topology from a drawing: ends that meet are joined, mains are split where something lands on them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..geometry import search
from ..geometry.pieces import Pieces
from ..graph.forests import components
from ..maths.arrays import largest_by, least_per
from .findings import pick
from .model import Topology
from .survey import Survey, new_ids

SAME_PLACE_M = 1e-3
_TOUCHING_M = 0.1


def connect_by_drawing(survey: Survey, row_ids: list[str]) -> Topology:
    shapes, rows, progress = survey.pipes.shapes, len(row_ids), survey.inputs.progress
    pieces = survey.measured(*shapes.segments())
    # Points are the node layer's rows, then the starts of all parts, then their ends.
    xy = np.r_[survey.row_xy, shapes.xy[shapes.start[:-1]], shapes.xy[shapes.start[1:] - 1]]
    metres = survey.metres(xy)
    group = _snap(metres, rows, survey.reach_m, progress)
    anchor = _anchors(group, xy, rows)
    node = np.empty(len(anchor), int)
    order = np.r_[anchor[anchor < rows], anchor[anchor >= rows][np.lexsort(xy[anchor[anchor >= rows]].T[::-1])]]
    node[group[order]] = np.arange(len(order))
    point_node = node[group]
    from_node, to_node = point_node[rows:].reshape(2, -1)

    moved_m = np.linalg.norm(metres - metres[order][point_node], axis=1)[rows:]
    landed, piece, fraction, gap_m = landings(survey, pieces, metres[order], from_node, to_node)
    moved_m = np.maximum(moved_m, largest_by(landed, gap_m, len(order), 0.0)[point_node[rows:]])
    moved = np.flatnonzero(moved_m > SAME_PLACE_M)
    survey.findings.add(
        "moved end",
        survey.pipes.name,
        pick(survey.pipe_ids, np.tile(shapes.feature, 2)[moved]),
        xy[rows + moved],
        [f"{distance:.3g} m" for distance in moved_m[moved].tolist()],
    )
    pieces, from_node, to_node, part = split_at(pieces, from_node, to_node, landed, piece, fraction)
    if len(landed):
        survey.inputs.journal.note(
            tr(
                "{0}: pipes were split at {1:,} places where a branch or node lands on them.",
                survey.pipes.name,
                len(landed),
            )
        )
    names = pick(row_ids, order[order < rows])
    names += new_ids(len(order) - len(names), set(row_ids))
    return Topology(from_node, to_node, shapes.feature[part], pieces, xy[order], names, point_node[:rows])


def _anchors(group: np.ndarray, xy: np.ndarray, rows: int) -> np.ndarray:
    """The point that stands for each group: a node if it has one, else the end furthest south-west."""
    rank = np.empty(len(xy), int)
    rank[np.lexsort((xy[:, 1], xy[:, 0], np.arange(len(xy)) >= rows))] = np.arange(len(xy))
    return least_per(group, rank)


def _other_ends(count: int, from_node: np.ndarray, to_node: np.ndarray) -> np.ndarray:
    """For a loose end, the far end of its pipe."""
    other = np.arange(count)
    other[from_node], other[to_node] = to_node, from_node
    return other


def _is_ahead(place: np.ndarray, end: np.ndarray, far_end: np.ndarray) -> np.ndarray:
    """A loose end joins what lies before it, not the pipes that it has just come along."""
    return np.linalg.norm(place - end, axis=1) <= np.linalg.norm(place - far_end, axis=1)


def _snap(metres: np.ndarray, rows: int, reach_m: float, progress: Progress) -> np.ndarray:
    """A group number for each point.

    Only loose ends and parts that are otherwise apart are drawn together, so that a large snap distance cannot collapse
    a run of short pipes.
    """
    count = len(metres)
    i, j, distance, _ = search.within(metres, metres, metres, max(reach_m, SAME_PLACE_M), progress)
    same = distance <= min(SAME_PLACE_M, reach_m)
    group = components(count, i[same], j[same])
    near = (group[i] != group[j]) & (distance <= reach_m)
    i, j, distance = i[near], j[near], distance[near]
    start, end = np.arange(rows, count).reshape(2, -1)
    # Equal distances are ranked by place, so that the order of the features cannot matter.
    order = np.lexsort((*metres[j].T, *metres[i].T, np.round(distance, 6)))
    i, j = i[order], j[order]

    to_node = np.flatnonzero((group[i] >= rows) & (j < rows))
    to_node = to_node[least_per(group[i[to_node]], to_node)]
    group = components(count, group[i[to_node]], group[j[to_node]])[group]

    ends = np.bincount(group[rows:], minlength=count)
    part = components(count, group[start], group[end])
    a, b = group[i], group[j]
    back = _other_ends(count, group[start], group[end])
    ahead = [
        (ends[one] <= 1) & _is_ahead(metres[other], metres[one], metres[back[one]]) for one, other in ((a, b), (b, a))
    ]
    wanted = (a != b) & (ahead[0] | ahead[1] | (part[a] != part[b]))
    a, b = a[wanted], b[wanted]
    piped: dict[int, set[int]] = {vertex: set() for vertex in np.unique(a).tolist()}
    both = np.isin(group[start], a) & np.isin(group[end], a)
    for first, second in zip(group[start[both]].tolist(), group[end[both]].tolist()):
        piped[first].add(second)
        piped[second].add(first)
    members = {vertex: {vertex} for vertex in piped}
    joins = []
    for first, second in progress.quiet().over(list(zip(a.tolist(), b.tolist()))):
        one, other = members[first], members[second]
        if one is not other and not any(piped[vertex] & other for vertex in one):
            one |= other
            members.update(dict.fromkeys(other, one))
            joins.append((first, second))
    group = components(count, *np.array(joins, int).reshape(-1, 2).T)[group]
    return np.unique(group, return_inverse=True)[1]


def landings(survey: Survey, pieces: Pieces, node_m: np.ndarray, from_node: np.ndarray, to_node: np.ndarray) -> tuple:
    """Node, piece, fraction along it and distance, wherever a node lies on a pipe that does not end there."""
    a, b = survey.metres(pieces.a), survey.metres(pieces.b)
    node, piece, distance, fraction = search.within(node_m, a, b, survey.reach_m, survey.inputs.progress)
    link = pieces.link[piece]
    part = components(len(node_m), from_node, to_node)
    loose = np.bincount(np.r_[from_node, to_node], minlength=len(node_m)) <= 1
    keep = (from_node[link] != node) & (to_node[link] != node)
    landing = a[piece] + fraction[:, None] * (b - a)[piece]
    ahead = _is_ahead(landing, node_m[node], node_m[_other_ends(len(node_m), from_node, to_node)[node]])
    keep &= (loose[node] & ahead) | (part[node] != part[from_node[link]]) | (distance <= _TOUCHING_M)
    node, piece, distance, fraction, link = node[keep], piece[keep], distance[keep], fraction[keep], link[keep]
    best = least_per(node * len(from_node) + link, distance)
    # A node on a crossing joins both pipes; otherwise only the nearest counts.
    least = -largest_by(node, -distance, len(node_m))
    best = best[distance[best] <= least[node[best]] + SAME_PLACE_M]
    return node[best], piece[best], fraction[best], distance[best]


def split_at(
    pieces: Pieces,
    from_node: np.ndarray,
    to_node: np.ndarray,
    node: np.ndarray,
    piece: np.ndarray,
    fraction: np.ndarray,
) -> tuple[Pieces, np.ndarray, np.ndarray, np.ndarray]:
    """New pieces, from and to nodes, and the part that each new link came from."""
    parent = np.r_[np.arange(len(pieces.km)), piece]
    start = np.r_[np.zeros(len(pieces.km)), fraction]
    opens = np.r_[np.where(np.diff(pieces.link, prepend=-1) != 0, from_node[pieces.link], -1), node]
    order = np.lexsort((start, parent))
    parent, start, opens = parent[order], start[order], opens[order]
    last = np.diff(parent, append=-1) != 0
    cut = pieces.between(parent, start, np.where(last, 1.0, np.roll(start, -1)))
    part, new_from = cut.link[opens >= 0], opens[opens >= 0]
    new_to = np.where(np.diff(part, append=-1) != 0, to_node[part], np.roll(new_from, -1))
    return replace(cut, link=np.cumsum(opens >= 0) - 1), new_from, new_to, part
