"""Who has a route to a source, whatever the pressure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.rooted import Graph
from ..hydraulics.faults import Faults
from ..maths.arrays import total_by
from ..reliability.pivotal import Batch, pivotal_demand


@dataclass(frozen=True)
class SupplyRoutes:
    """Who can be reached from a source, whatever the pressure. The graph's elements are links, and then facilities."""

    graph: Graph
    facility_node: np.ndarray

    @property
    def links(self) -> int:
        return self.graph.elements - len(self.facility_node)

    def hanging(self, weight: np.ndarray, closed: np.ndarray) -> np.ndarray:
        """For each link, the nodes' weight that has no other route in the undamaged network without these links."""
        none = np.zeros(0, bool)
        return self.cut_off(weight, Faults(closed=closed), none, none)[1]

    def cut_off(
        self, weight: np.ndarray, faults: Faults, blocked: np.ndarray, stopped: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """The nodes' weight that has no route past these faults and stops, and the weight that hangs on each link."""
        graph = self.graph
        works = np.ones(graph.elements, bool)
        works[faults.link[blocked]] = False
        works[faults.closed] = False
        places, nodes = faults.stops.place[stopped], len(graph.vertex)
        works[places[places >= nodes] - nodes] = False
        works[self.links :] = ~np.isin(self.facility_node, places)
        batch = Batch(graph, graph.weigh(weight), works[graph.element][None])
        hanging = total_by(graph.element, pivotal_demand(batch)[0], graph.elements)[: self.links]
        return float(batch.weight[~batch.fed].sum()), hanging
