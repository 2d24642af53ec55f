"""New nodes in a network that is already joined: part of the way along a link, or beside another node."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..files.inputs import Inputs
from ..geometry import search
from ..geometry.pieces import Pieces
from ..maths.arrays import least_per
from .model import Network, Topology
from .supply import metres
from .survey import new_ids


@dataclass(frozen=True)
class OnPipes:
    """For each place. Its piece is -1 where no pipe is within reach."""

    piece: np.ndarray
    fraction: np.ndarray
    """Of the way along the piece."""
    link: np.ndarray
    is_nearer_start: np.ndarray
    is_midway: np.ndarray


def on_pipes(network: Network, inputs: Inputs, xy: np.ndarray, reach_m: float, at_the_end_m: float) -> OnPipes:
    """A place within `at_the_end_m` of a link's end is not midway."""
    pieces = network.pieces
    points, a, b, node_m = (metres(network, inputs, each) for each in (xy, pieces.a, pieces.b, network.node_xy))
    place, near_piece, distance, along = search.within(points, a, b, reach_m)
    best, piece, fraction = least_per(place, distance), np.full(len(xy), -1), np.zeros(len(xy))
    piece[place[best]], fraction[place[best]] = near_piece[best], along[best]
    link = pieces.link[piece]
    from_m, to_m = (np.linalg.norm(node_m[end[link]] - points, axis=1) for end in (network.from_node, network.to_node))
    return OnPipes(piece, fraction, link, from_m <= to_m, (piece >= 0) & (np.minimum(from_m, to_m) > at_the_end_m))


def split_midway(network: Network, at: OnPipes) -> Topology:
    """With a node at each place that is midway."""
    old = network.pieces.having(parent=np.arange(len(network.pieces.km)))
    # A place on a vertex stands a hair beside it, so that each makes one cut.
    piece, fraction = at.piece[at.is_midway], np.clip(at.fraction[at.is_midway], 1e-6, 1 - 1e-6).round(6)
    pieces = old.cut(piece, fraction)
    after_cut = np.diff(pieces.values["parent"], prepend=-1) == 0
    starts_link = after_cut | (np.diff(pieces.link, prepend=-1) != 0)
    old_link, is_later = pieces.link[starts_link], after_cut[starts_link]
    # Ids may join a pipe the other way round from how it is drawn.
    first_xy = pieces.a[np.searchsorted(pieces.link, old_link)]
    ends = np.array([network.from_node, network.to_node])[:, old_link]
    is_backwards = np.diff(np.linalg.norm(network.node_xy[ends] - first_xy, axis=2), axis=0)[0] < 0
    ends = np.where(is_backwards, ends[::-1], ends)
    new_node = len(network.node_ids) + np.arange(is_later.sum())
    ends[0, is_later] = new_node
    ends[1, np.flatnonzero(is_later) - 1] = new_node
    from_node, to_node = np.where(is_backwards, ends[::-1], ends)
    return Topology(
        from_node=from_node,
        to_node=to_node,
        link_pipe=network.link_pipe[old_link],
        pieces=replace(pieces, link=np.cumsum(starts_link) - 1, values={}),
        node_xy=np.r_[network.node_xy, pieces.a[after_cut]],
        node_ids=network.node_ids + new_ids(len(new_node), {*network.node_ids, *network.row_ids}),
        row_node=network.row_node,
    )


def with_sources_apart(network: Network, rows: np.ndarray) -> Network:
    """These rows of sources each get a node of their own, on a stretch of no length from where they stand.

    A tank that is drawn on a junction would otherwise swallow that junction's demand, because a source draws none.
    """
    at, count = network.row_node[rows], len(network.node_ids)
    own = count + np.arange(len(rows))
    is_sound = ~(network.closed | network.is_fitting[network.link_pipe])
    beside = [np.argmax(((network.from_node == node) | (network.to_node == node)) * (1 + is_sound)) for node in at]
    # The links of one pipe follow each other.
    place = np.searchsorted(network.link_pipe, network.link_pipe[beside], "right")
    order = np.argsort(np.r_[np.arange(network.links), place - 0.5], kind="stable")
    old, xy, no = network.pieces, network.node_xy[at], np.zeros(len(rows), bool)
    link = np.argsort(order)[np.r_[old.link, network.links + np.arange(len(rows))]]
    pieces = Pieces(np.r_[old.a, xy], np.r_[old.b, xy], link, np.r_[old.km, 0.0 * no])
    row_node, is_source = network.row_node.copy(), np.r_[network.is_source, ~no]
    row_node[rows], is_source[at] = own, False
    node_ids = [*network.node_ids, *(network.row_ids[row] for row in rows.tolist())]
    for node in at.tolist():
        node_ids[node] = network.row_ids[int(np.argmax(row_node == node))]
    added = {"from_node": at, "to_node": own, "link_pipe": network.link_pipe[beside]}
    added.update(one_way=no, closed=no, disused=no)
    return replace(
        network,
        **{name: np.r_[getattr(network, name), values][order] for name, values in added.items()},
        pieces=pieces.take(np.argsort(link, kind="stable")),
        node_xy=np.r_[network.node_xy, xy],
        node_ids=node_ids,
        row_node=row_node,
        is_source=is_source,
    )
