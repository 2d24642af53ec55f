"""The resistance between each node and the supplies, by all routes together, were flow in proportion to head.

It is the diagonal of the inverse of the network's matrix. Eliminating a node joins its neighbours (the star-mesh
transform), and a backward pass then finds the inverse wherever nodes were joined (Takahashi et al. 1973). The core of a
mesh that is too wide for that resists little, and is taken as a supply.
"""

from __future__ import annotations

import numpy as np

from ..maths.arrays import total_by
from .elimination import Elimination, Round
from .rooted import Graph

_TRICKLE = 1e-12
"""Every node has this conductance to a supply, so that a part without one has a finite answer."""


class Resistances(Elimination):
    def __init__(self, nodes: int, from_node: np.ndarray, to_node: np.ndarray) -> None:
        self._rounds: list[Round] = []
        link = np.flatnonzero(from_node != to_node)
        # The root stays apart, since which nodes are supplies changes from one call to the next.
        tail, head, vertex = from_node[link] + 1, to_node[link] + 1, np.arange(nodes) + 1
        super().__init__(Graph(nodes + 1, tail, head, np.zeros(len(link), bool), link, len(from_node), vertex))
        self._slot_of_edge = np.unique(self._key(tail, head), return_inverse=True)[1]

    def _note(self, done: Round) -> None:
        self._rounds.append(done)

    def to_supplies(self, of_link: np.ndarray, to_supply: np.ndarray) -> np.ndarray:
        """From the conductance of each link, and that between each node and a supply."""
        joined = total_by(self._slot_of_edge, of_link[self.graph.element], self.slots)
        ground, vertices = np.r_[0, to_supply] + _TRICKLE, self.graph.vertices
        shares, own, is_last = [], np.zeros(vertices), np.ones(vertices, bool)
        for each in self._rounds:
            spoke = joined[each.slot]
            total = (ground + total_by(each.centre, spoke, vertices))[each.centre]
            own[each.centre], is_last[each.centre] = 1 / total, False
            shares.append(spoke / total)
            ground += total_by(each.other, shares[-1] * ground[each.centre], vertices)
            joined += total_by(each.joining, shares[-1][each.a] * spoke[each.b], self.slots)
        # The last node of each part has no neighbour left. Those of a core still have.
        is_last[np.ravel(np.divmod(self._keys, vertices))] = False
        own[is_last] = 1 / ground[is_last]
        between = np.zeros(self.slots)
        for each, share in zip(reversed(self._rounds), reversed(shares)):
            spokes, across = len(share), between[each.joining]
            found = share * own[each.other] + total_by(each.a, share[each.b] * across, spokes)
            between[each.slot] = found = found + total_by(each.b, share[each.a] * across, spokes)
            own += total_by(each.centre, share * found, vertices)
        return own[1:]
