"""Pipes that do not exist yet, added to a network between its nodes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table, stacked
from ..geometry import search
from ..geometry.pieces import Pieces
from ..geometry.shapes import LINE
from ..settings.network import NetworkSettings
from . import columns, sizes
from .findings import Findings
from .model import Network
from .supply import metres
from .survey import Survey

_REACH_M = 50.0


def with_proposed(network: Network, table: Table, settings: NetworkSettings, inputs: Inputs) -> Network:
    """Each new pipe joins the nodes that it names, or else those nearest to its ends."""
    table.expect("new pipes", LINE)
    table, count = inputs.in_crs(table, network.crs), len(table)
    ends = columns.end_columns(table, None, None)
    if ends:
        node = network.find_nodes(table.ids(ends[0]) + table.ids(ends[1]), table.name)
    else:
        xy = np.r_[table.shapes.first_points(), table.shapes.last_points()]
        node_m = metres(network, inputs, network.node_xy)
        node, distance = search.nearest(metres(network, inputs, xy), node_m, node_m, max(_REACH_M, settings.snap))
        if (node < 0).any():
            raise table.fault(
                np.argmin(node) % count,
                tr("an end is over {0:g} m from any node. Draw it from node to node.", _REACH_M),
            )
        inputs.journal.note(
            tr("{0}: ends were joined to the nearest nodes, up to {1:.1f} m away.", table.name, distance.max())
        )
    from_node, to_node = node[:count], node[count:]
    if (from_node == to_node).any():
        raise table.fault(np.argmax(from_node == to_node), tr("both ends are at one node. Draw it between two."))
    a, b, part = table.shapes.segments()
    straight = np.flatnonzero(table.shapes.kind != LINE)
    link = np.r_[table.shapes.feature[part], straight]
    order = np.argsort(link, kind="stable")
    survey = Survey(
        inputs, Findings(inputs.journal), table, [], None, np.zeros((0, 2)), network.crs, network.plane, 0.0
    )
    new = survey.measured(
        np.r_[a, network.node_xy[from_node[straight]]][order],
        np.r_[b, network.node_xy[to_node[straight]]][order],
        link[order],
    )
    stated = (settings.length_field and table.find([settings.length_field])) or sizes.length_with_unit(
        table, settings.length_unit
    )
    if stated and not table.drawn:
        km = sizes.stated_km(table, stated, settings.length_unit, inputs.journal)
        new = replace(new, km=(km / np.bincount(new.link))[new.link])
    key = table.find(schema.PIPE_ID)
    names = columns.feature_ids(table, key) if key else [f"new {number + 1}" for number in range(count)]
    old = network.pieces
    return replace(
        network,
        existing=network.existing or network.pipes,
        pipes=replace(stacked([network.pipes, table]), name=f"{network.pipes.name} + {table.name}"),
        link_layers=[*network.link_layers, table],
        is_fitting=np.r_[network.is_fitting, np.zeros(count, bool)],
        pipe_ids=network.pipe_ids + names,
        from_node=np.r_[network.from_node, from_node],
        to_node=np.r_[network.to_node, to_node],
        link_pipe=np.r_[network.link_pipe, len(network.pipes) + np.arange(count)],
        pieces=Pieces(
            np.r_[old.a, new.a], np.r_[old.b, new.b], np.r_[old.link, network.links + new.link], np.r_[old.km, new.km]
        ),
        one_way=np.r_[network.one_way, np.full(count, settings.directed)],
        closed=np.r_[network.closed, np.zeros(count, bool)],
        disused=np.r_[network.disused, np.zeros(count, bool)],
        diameter_mm=np.r_[
            network.diameter_mm, sizes.diameters_mm([table], None, settings.diameter_unit, inputs.journal)
        ],
    )
