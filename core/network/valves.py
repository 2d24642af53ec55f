"""The user's isolation valves: where each stands, and whether it is closed or cannot be turned."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.asset_words import kind_named
from ..files.inputs import Inputs
from ..files.table import Table
from ..files.vocabulary import is_broken, is_operable
from ..geometry.shapes import POINT
from .model import Network, Topology
from .splitting import OnPipes, on_pipes, split_midway
from .status import closed_and_disused

VALVE_REACH_M = 5.0
_ON_SIDE_BRANCHES = ("air valve", "washout", "hydrant")
# A valve this near a link's end is that junction's valve.
_AT_THE_END_M = 30.0


@dataclass(frozen=True)
class Valves:
    """Those that are in the ground. Each stands between a link and a node."""

    link: np.ndarray
    node: np.ndarray
    is_closed: np.ndarray
    is_operable: np.ndarray


def _names_its_pipe(table: Table) -> bool:
    return bool(table.find(schema.VALVE_LINK) and table.find(schema.VALVE_NODE))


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


def _isolates(table: Table, journal: Journal) -> np.ndarray:
    """Air valves, washouts and hydrants' valves stand on side branches, so they shut no main, open or closed."""
    isolates = np.ones(len(table), bool)
    for column in dict.fromkeys([*table.matching(schema.VALVE_TYPE), *table.hinted(schema.VALVE_TYPE)]):
        kinds = [kind_named(text, "point") for text in table.labels(column)]
        if count := sum(kind in _ON_SIDE_BRANCHES for kind in kinds):
            table.account(table.use(column, schema.VALVE_TYPE), kinds, "valve")
            isolates &= np.array([kind not in _ON_SIDE_BRANCHES for kind in kinds], bool)
            journal.note(tr("{0}: by '{1}', {2} shut no main.", table.name, column, counted(count, "valve")))
    return isolates


def _on_the_mains(network: Network, table: Table, inputs: Inputs) -> tuple[Table, np.ndarray]:
    """The line valves that are in the ground, and which of them are closed."""
    table.expect("valves", POINT)
    table = table.take(np.flatnonzero(_isolates(table, inputs.journal)))
    closed, disused, _ = closed_and_disused(table, None, inputs.journal, are_valves=True)
    if disused.any():
        count = counted(int(disused.sum()), "valve")
        inputs.journal.note(tr("{0}: {1} abandoned or not yet built, and left out.", table.name, count))
    is_astray = np.zeros(len(table), bool) if _names_its_pipe(table) else _on_pipes(network, table, inputs).piece < 0
    if len(astray := np.flatnonzero(is_astray & ~disused)):
        if is_astray.all():
            raise table.fault(astray[0], tr("no pipe lies within {0:g} m. Check both layers' CRS.", VALVE_REACH_M))
        inputs.journal.warn(
            tr(
                "{0}: {1} over {2:g} m from any main are left out: {3}. Move those that stand on a main onto it.",
                table.name,
                counted(len(astray), "valve"),
                VALVE_REACH_M,
                "; ".join(map(table.label, astray[:5].tolist())),
            )
        )
    kept = np.flatnonzero(~disused & ~is_astray)
    return table.take(kept), closed[kept]


def _on_pipes(network: Network, table: Table, inputs: Inputs) -> OnPipes:
    xy = inputs.xy(table, table.shapes.first_points(), network.crs)
    return on_pipes(network, inputs, xy, VALVE_REACH_M, _AT_THE_END_M)


def can_be_turned(table: Table, journal: Journal) -> np.ndarray:
    works = np.ones(len(table), bool)
    remedy = tr("taken to mean that the valve works. Write inoperable where it does not.")
    for meaning in (schema.IS_OPERABLE, schema.VALVE_CONDITION):
        for column in table.matching(meaning):
            works &= np.array(table.states(table.use(column, meaning), is_operable, True, remedy), bool)
    for column in table.matching(schema.STATUS):
        works &= np.array([not is_broken(word) for word in table.words(column)], bool)
    if not works.all():
        count = counted(int((~works).sum()), "valve")
        journal.note(tr("{0}: {1} cannot be turned, so a shut-off reaches the next.", table.name, count))
    return works


def find_valves(network: Network, table: Table, inputs: Inputs) -> Valves:
    table, is_closed = _on_the_mains(network, table, inputs)
    if _names_its_pipe(table):
        link, node = _by_names(network, table)
    else:
        at = _on_pipes(network, table, inputs)
        link, node = at.link, np.where(at.is_nearer_start, network.from_node[at.link], network.to_node[at.link])
        if at.is_midway.any():
            (inputs.journal.alert if at.is_midway.mean() > 0.05 else inputs.journal.warn)(
                tr(
                    "{0}: valves part of the way along a pipe were moved to its nearer end, perhaps past a break: "
                    "{1}. Split those pipes at the valves.",
                    table.name,
                    listed(map(table.label, np.flatnonzero(at.is_midway).tolist()), 5),
                )
            )
    works = can_be_turned(table, inputs.journal)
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
    network = replace(network, **topology.parts())
    table = _on_the_mains(network, table, inputs)[0]
    if _names_its_pipe(table) or not (at := _on_pipes(network, table, inputs)).is_midway.any():
        return topology
    split = split_midway(network, at)
    count = counted(len(split.node_ids) - len(topology.node_ids), "valve")
    inputs.journal.note(tr("{0}: pipes were split at {1} along them.", table.name, count))
    return split
