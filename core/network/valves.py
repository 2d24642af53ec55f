"""The user's isolation valves: where each stands, and whether it is closed or cannot be turned."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.language import counted, listed, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table
from ..files.vocabulary import is_broken, is_operable
from ..geometry import search
from ..geometry.shapes import POINT
from ..maths.arrays import least_per
from .model import Network, Topology
from .status import closed_and_disused
from .supply import metres
from .survey import new_ids

_VALVE_REACH_M = 5.0
# A valve this near a link's end is that junction's valve.
_AT_THE_END_M = 30.0


@dataclass(frozen=True)
class Valves:
    """Those that are in the ground. Each stands between a link and a node."""

    link: np.ndarray
    node: np.ndarray
    is_closed: np.ndarray
    is_operable: np.ndarray


@dataclass(frozen=True)
class _OnPipes:
    """For each valve."""

    piece: np.ndarray
    fraction: np.ndarray
    """Of the way along the piece."""
    link: np.ndarray
    is_nearer_start: np.ndarray
    is_midway: np.ndarray


def _names_its_pipe(table: Table) -> bool:
    return bool(table.find(schema.VALVE_LINK) and table.find(schema.VALVE_NODE))


def _on_pipes(network: Network, table: Table, inputs: Inputs) -> _OnPipes:
    pieces = network.pieces
    points = metres(network, inputs, inputs.xy(table, table.shapes.first_points(), network.crs))
    a, b, node_m = (metres(network, inputs, xy) for xy in (pieces.a, pieces.b, network.node_xy))
    valve, piece, distance, fraction = search.within(points, a, b, _VALVE_REACH_M)
    best = least_per(valve, distance)
    if len(lost := np.setdiff1d(np.arange(len(table)), valve)):
        raise table.fault(lost[0], tr("no pipe lies within {0:g} m. Move the valve onto its pipe.", _VALVE_REACH_M))
    best = best[np.argsort(valve[best])]
    link = pieces.link[piece[best]]
    from_m, to_m = (np.linalg.norm(node_m[end[link]] - points, axis=1) for end in (network.from_node, network.to_node))
    is_midway = np.minimum(from_m, to_m) > _AT_THE_END_M
    return _OnPipes(piece[best], fraction[best], link, from_m <= to_m, is_midway)


def _by_names(network: Network, table: Table) -> tuple[np.ndarray, np.ndarray]:
    node = network.find_nodes(table.ids(table.need(schema.VALVE_NODE)), table.name)
    ends = {
        (network.pipe_ids[pipe], end): link
        for link, pipe in enumerate(network.link_pipe)
        for end in (network.from_node[link], network.to_node[link])
    }
    names = table.ids(table.need(schema.VALVE_LINK))
    link = np.array([ends.get((name or "", end), -1) for name, end in zip(names, node)])
    if (link < 0).any():
        raise table.fault(np.argmin(link), tr("that pipe does not end at that node. Correct either."))
    return link, node


def _in_the_ground(table: Table, inputs: Inputs) -> tuple[Table, np.ndarray]:
    """Without abandoned and proposed valves; also which of the rest are closed."""
    table.expect("valves", POINT)
    closed, disused, _ = closed_and_disused(table, None, inputs.journal, are_valves=True)
    if disused.any():
        count = counted(int(disused.sum()), "valve")
        inputs.journal.note(tr("{0}: {1} abandoned or not yet built, and left out.", table.name, count))
    return table.take(np.flatnonzero(~disused)), closed[~disused]


def find_valves(network: Network, table: Table, inputs: Inputs) -> Valves:
    table, is_closed = _in_the_ground(table, inputs)
    if _names_its_pipe(table):
        link, node = _by_names(network, table)
    else:
        at = _on_pipes(network, table, inputs)
        link, node = at.link, np.where(at.is_nearer_start, network.from_node[at.link], network.to_node[at.link])
        if at.is_midway.any():
            inputs.journal.alert(
                tr(
                    "{0}: valves part of the way along a pipe were moved to its nearer end, perhaps past a break: "
                    "{1}. Split those pipes at the valves.",
                    table.name,
                    listed(map(table.label, np.flatnonzero(at.is_midway).tolist()), 5),
                )
            )
    works = np.ones(len(table), bool)
    remedy = tr("taken to mean that the valve works. Write inoperable where it does not.")
    for meaning in (schema.IS_OPERABLE, schema.VALVE_CONDITION):
        for column in table.matching(meaning):
            works &= np.array(table.states(table.use(column, meaning), is_operable, True, remedy), bool)
    for column in table.matching(schema.STATUS):
        works &= np.array([not is_broken(word) for word in table.words(column)], bool)
    if not works.all():
        count = counted(int((~works).sum()), "valve")
        inputs.journal.note(tr("{0}: {1} cannot be turned, so a shut-off reaches the next.", table.name, count))
    return Valves(link, node, is_closed, works)


def closed_by_valves(network: Network, table: Table, inputs: Inputs) -> np.ndarray:
    """For each link."""
    valves = find_valves(network, table, inputs)
    closed = np.isin(np.arange(network.links), valves.link[valves.is_closed]) & ~network.closed
    names = listed(network.link_names[link] for link in np.flatnonzero(closed))
    if closed.any() and network.inp:
        inputs.journal.alert(
            tr(
                "{0} has closed valves on {1}, which are open in {2}, and that file decides. Close them there.",
                table.name,
                names,
                network.inp.name,
            )
        )
        return np.zeros(network.links, bool)
    if closed.any():
        inputs.journal.warn(
            tr(
                "{0}: closed valves keep water out of {1}, and no crew opens them. Mark as open those that crews "
                "would open.",
                table.name,
                names,
            )
        )
    return closed


def split_at_valves(network: Network, topology: Topology, table: Table, inputs: Inputs) -> Topology:
    """A valve part of the way along a link gets a node, so that damage on either side shuts off only that side."""
    table = _in_the_ground(table, inputs)[0]
    if _names_its_pipe(table):
        return topology
    at = _on_pipes(replace(network, **topology.parts()), table, inputs)
    if not at.is_midway.any():
        return topology
    old = topology.pieces.having(parent=np.arange(len(topology.pieces.km)))
    # A valve on a vertex stands a hair beside it, so that each makes one cut.
    piece, fraction = at.piece[at.is_midway], np.clip(at.fraction[at.is_midway], 1e-6, 1 - 1e-6).round(6)
    pieces = old.cut(piece, fraction)
    after_valve = np.diff(pieces.values["parent"], prepend=-1) == 0
    starts_link = after_valve | (np.diff(pieces.link, prepend=-1) != 0)
    old_link, is_later = pieces.link[starts_link], after_valve[starts_link]
    # Ids may join a pipe the other way round from how it is drawn.
    first_xy = pieces.a[np.searchsorted(pieces.link, old_link)]
    ends = np.array([topology.from_node, topology.to_node])[:, old_link]
    is_backwards = np.diff(np.linalg.norm(topology.node_xy[ends] - first_xy, axis=2), axis=0)[0] < 0
    ends = np.where(is_backwards, ends[::-1], ends)
    new_node = len(topology.node_ids) + np.arange(is_later.sum())
    ends[0, is_later] = new_node
    ends[1, np.flatnonzero(is_later) - 1] = new_node
    from_node, to_node = np.where(is_backwards, ends[::-1], ends)
    inputs.journal.note(tr("{0}: pipes were split at {1} along them.", table.name, counted(len(new_node), "valve")))
    return Topology(
        from_node=from_node,
        to_node=to_node,
        link_pipe=topology.link_pipe[old_link],
        pieces=replace(pieces, link=np.cumsum(starts_link) - 1, values={}),
        node_xy=np.r_[topology.node_xy, pieces.a[after_valve]],
        node_ids=topology.node_ids + new_ids(len(new_node), {*topology.node_ids, *network.row_ids}),
        row_node=topology.row_node,
    )
