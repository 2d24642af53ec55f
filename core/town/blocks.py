"""The blocks in which a gas network is shut off: the user's districts, or else connected parts of about equal size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.forests import breadth_first
from ..inputs.districts import Districts
from ..maths.arrays import total_by
from ..network.model import Network


@dataclass(frozen=True)
class Blocks:
    of_node: np.ndarray
    """A district keeps its number. Those that are made come after the last district."""
    homes: np.ndarray
    """At each node, those that have gas without an earthquake."""
    made: int
    """How many of the blocks with homes were made from the network."""

    def __len__(self) -> int:
        return int(self.of_node.max()) + 1

    @property
    def homes_in(self) -> np.ndarray:
        return total_by(self.of_node, self.homes, len(self))

    def mean_of(self, values: np.ndarray) -> np.ndarray:
        """For each block, over its homes, or over its nodes if it has none."""
        weight = self.homes + 1e-9
        return total_by(self.of_node, weight * values, len(self)) / np.maximum(
            total_by(self.of_node, weight, len(self)), 1e-99
        )


def find_blocks(network: Network, districts: Districts, homes: np.ndarray, block_homes: float) -> Blocks:
    """Going inward from the ends of the network, a block is cut off wherever enough homes lie beyond."""
    a, b, district, nodes = network.from_node, network.to_node, districts.of_node, len(homes)
    tree = breadth_first(nodes, np.r_[a, b], np.r_[b, a], np.flatnonzero(network.is_source))
    beyond = homes * (district == 0)
    size = beyond.sum() / max(round(beyond.sum() / block_homes), 1)
    head = np.where(tree.reached, tree.parent, np.arange(nodes))
    for level in tree.levels[:0:-1]:
        is_whole = beyond[level] >= size * (1 - 1e-9)
        head[level[is_whole]] = level[is_whole]
        np.add.at(beyond, tree.parent[level[~is_whole]], beyond[level[~is_whole]])
    for level in tree.levels[1:]:
        head[level] = head[head[level]]
    of_node = district.copy()
    of_node[district == 0] = len(districts.names) + 1 + np.unique(head[district == 0], return_inverse=True)[1]
    return Blocks(of_node, homes, len(np.unique(of_node[(district == 0) & (homes > 0)])))
