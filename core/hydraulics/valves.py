"""Valve segments: the pipes and nodes that go dry together when a pipe is isolated."""

from __future__ import annotations

import numpy as np

from ..base.language import tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry import search
from ..geometry.shapes import POINT
from ..graph.forests import components
from ..maths.arrays import least_per
from ..network.model import Network
from ..network.supply import metres

_VALVE_REACH_M = 5.0


def valve_segments(network: Network, valves: Table, inputs: Inputs) -> np.ndarray:
    """A label for each node and then each link. A valve stands between a link and its nearer end."""
    valves.expect("valves", POINT)
    if valves.find(schema.VALVE_LINK) and valves.find(["node"]):
        node = network.find_nodes(valves.ids(valves.need(["node"])), valves.name)
        names = valves.ids(valves.need(schema.VALVE_LINK))
        ends = {
            (network.pipe_ids[pipe], n): link
            for link, pipe in enumerate(network.link_pipe)
            for n in (network.from_node[link], network.to_node[link])
        }
        link = np.array([ends.get((name or "", n), -1) for name, n in zip(names, node)])
        problem = tr("that pipe does not end at that node. Correct either.")
    else:
        points = metres(network, inputs, inputs.xy(valves, valves.shapes.first_points(), network.crs))
        a, b, node_m = (metres(network, inputs, xy) for xy in (network.pieces.a, network.pieces.b, network.node_xy))
        valve, piece, distance, _ = search.within(points, a, b, _VALVE_REACH_M)
        best, link = least_per(valve, distance), np.full(len(valves), -1)
        link[valve[best]] = network.pieces.link[piece[best]]
        from_m, to_m = (
            np.linalg.norm(node_m[end[link]] - points, axis=1) for end in (network.from_node, network.to_node)
        )
        node = np.where(from_m <= to_m, network.from_node[link], network.to_node[link])
        problem = tr("no pipe lies within {0:g} m. Move the valve onto its pipe.", _VALVE_REACH_M)
    if (link < 0).any():
        raise valves.fault(np.argmin(link), problem)
    count = len(network.node_ids)
    links, ends_at = np.tile(np.arange(network.links), 2), np.r_[network.from_node, network.to_node]
    open_ = ~np.isin(links * count + ends_at, link * count + node)
    return components(count + network.links, count + links[open_], ends_at[open_])


def valves_around(network: Network, segment: np.ndarray | None) -> np.ndarray:
    """How many valves shut each link. Without a valve layer there is one at each end."""
    if segment is None:
        return np.full(network.links, 2)
    own = np.tile(segment[len(network.node_ids) :], 2)
    other = segment[np.r_[network.from_node, network.to_node]]
    count = np.bincount(np.r_[own[own != other], other[own != other]], minlength=len(segment))
    return np.maximum(count[own[: network.links]], 1)
