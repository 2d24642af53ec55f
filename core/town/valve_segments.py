"""Valve segments: the pipes and nodes that go dry together when a pipe is isolated."""

from __future__ import annotations

import numpy as np

from ..files.inputs import Inputs
from ..files.table import Table
from ..graph.forests import components
from ..network.model import Network
from ..network.valves import find_valves


def valve_segments(network: Network, valves: Table, inputs: Inputs) -> np.ndarray:
    """A label for each node and then each link. A valve that cannot be turned bounds a segment only if it is closed."""
    found = find_valves(network, valves, inputs)
    bounds = found.is_operable | found.is_closed
    link, node = found.link[bounds], found.node[bounds]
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
