"""Yamada & Noda's reduction of a network: remove the least important pipe, again and again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.progress import Journal, Progress
from ..network.model import Network
from ..reliability.failures import Failures, Independent
from ..reliability.pivotal import Batch, pivotal_demand
from ..reliability.solver import Solver


@dataclass(frozen=True)
class Stage:
    removed: int | None
    """The pipe that went last."""
    served: float
    birnbaum: np.ndarray
    """For each pipe; NaN once it is gone."""


def prune(
    network: Network, solver: Solver, failures: Failures, weight: np.ndarray, progress: Progress
) -> Iterator[Stage]:
    """Pipes without any importance are passed over, as in the paper, and so are those that some demand needs."""
    graph, p_fail = solver.graph, failures.p_fail.copy()
    owner = np.r_[network.link_pipe, np.full(graph.elements - network.links, -1)]
    gone = np.zeros(graph.elements, bool)
    removed = None
    while True:
        left = graph.keeping(~gone[graph.element])
        if solver.name == "bound":
            solver = Solver(left, solver.method, True, Journal(), progress)
        reliability, importance = solver.solve(Independent(np.where(gone, 1.0, p_fail)), weight, progress)
        birnbaum = network.pipe_largest(np.where(gone, np.nan, importance.birnbaum))
        yield Stage(removed, float(1 - (weight * reliability.p_dry).sum()), birnbaum)
        bridges = owner[left.element[pivotal_demand(Batch(left, weight, np.ones((1, len(left.tail)), bool)))[0] > 0]]
        open_ = np.setdiff1d(np.flatnonzero(birnbaum > 0), bridges)
        supplied = left.intact_tree.reached & (weight > 0)
        # Rounding keeps equal pipes in the order of the layer.
        for removed in open_[np.argsort(birnbaum[open_].astype(np.float32), kind="stable")].tolist():
            if left.keeping(owner[left.element] != removed).intact_tree.reached[supplied].all():
                gone |= owner == removed
                break
        else:
            return
