"""Quick questions on a finished study: changes to pipes, who depends on a pipe, and what cuts a node off."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.progress import SILENT, Journal, Progress
from ..earthquake.damage import Upgrade
from ..geometry import search
from ..graph.rooted import rooted
from ..maths.arrays import ratio
from ..network.supply import metres
from ..plan.what_if import Changes
from ..reliability.cuts import likeliest_cuts
from ..reliability.failures import Independent
from ..reliability.outage import Outage, outage
from ..reliability.solver import Reliability, Solver, method_of
from ..restoration.resources import find_repair_times
from .assessment import Assessment

_SAMPLES = 2**15
_NEARBY_PIECES = 30


@dataclass(frozen=True)
class Effect:
    """For each node. Differences within sampling noise are 0."""

    before: np.ndarray
    gain: np.ndarray
    served_before: float
    served_after: float
    exact: bool


class WhatIf:
    """Failures are taken as independent here, so that answers come at once."""

    def __init__(self, case: Assessment) -> None:
        self.case, self.network = case, case.network
        self._inputs = replace(case.inputs, progress=SILENT, journal=Journal())
        self._solvers: dict[tuple, Solver] = {}
        self._outage: Outage | None = None

    @cached_property
    def _node_m(self) -> np.ndarray:
        return metres(self.network, self._inputs, self.network.node_xy)

    @cached_property
    def _piece_m(self) -> tuple[np.ndarray, np.ndarray]:
        return metres(self.network, self._inputs, self.network.pieces.a), metres(
            self.network, self._inputs, self.network.pieces.b
        )

    def nearest(self, xy: np.ndarray) -> tuple[int, float, int, float]:
        """The nearest node and pipe to a point in the network's CRS, each with its distance in metres."""
        point = metres(self.network, self._inputs, xy[None])
        (node,), (to_node,) = search.nearest(point, self._node_m, self._node_m)
        (piece,), (to_pipe,) = search.nearest(point, *self._piece_m)
        return int(node), float(to_node), int(self.network.link_pipe[self.network.pieces.link[piece]]), float(to_pipe)

    def _solver(self, added: tuple[tuple[int, int], ...], progress: Progress) -> Solver:
        case, network = self.case, self.network
        if not added and case.has_solver and case.solver.circuit and case.solver.circuit.cost.seconds < 2:
            return case.solver
        if added not in self._solvers:
            tail, head = np.array(added, int).reshape(-1, 2).T
            two_way = np.zeros(len(added), bool)
            graph = rooted(
                np.r_[network.from_node, tail],
                np.r_[network.to_node, head],
                network.is_source,
                np.r_[network.one_way, two_way],
                np.r_[case.closed, two_way],
                case.damage.facilities.node,
            )
            method = replace(
                method_of(case.settings.sampling),
                name="auto",
                samples=_SAMPLES,
                precision=None,
                budget=replace(method_of(case.settings.sampling).limits, seconds=2),
            )
            self._solvers = {key: solver for key, solver in self._solvers.items() if not key}
            self._solvers[added] = Solver(graph, method, True, Journal(), progress)
        return self._solvers[added]

    def _new_p_fail(self, ends: tuple[int, int]) -> float:
        """A new pipe has the repair rate that the pipes around it would have once replaced."""
        a, b = self._node_m[list(ends)]
        middle = (self._piece_m[0] + self._piece_m[1]) / 2
        spots = a + np.linspace(0, 1, _NEARBY_PIECES)[:, None] * (b - a)
        real = np.flatnonzero(self.network.pieces.km > 0)
        link = self.network.pieces.link[real[search.nearest(spots, middle[real], middle[real])[0]]]
        per_km = ratio(-np.log1p(-np.minimum(self._upgraded[link], 1 - 1e-9)), self.network.link_km[link])
        return float(-np.expm1(-np.nanmean(per_km) * np.linalg.norm(b - a) / 1000))

    @cached_property
    def _replacement(self) -> Upgrade:
        return self.case.study.pipes.replacement

    @cached_property
    def _upgraded(self) -> np.ndarray:
        return self.case.damage.with_changes(self._replacement).p_damaged

    @cached_property
    def _baseline(self) -> Reliability:
        return self._solver((), SILENT).reliability(Independent(self.case.damage.p_fail))

    def _effect(self, before: Reliability, after: Reliability) -> Effect:
        case, vertex = self.case, self.case.graph.vertex
        gain = before.p_dry - after.p_dry
        gain[np.abs(gain) <= 4 * np.hypot(before.error, after.error) + 1e-12] = 0
        served = [float(1 - (case.weight * each.p_dry).sum()) for each in (before, after)]
        return Effect(
            1 - before.p_dry[vertex], gain[vertex], served[0], served[1], not (before.samples or after.samples)
        )

    def _links(self, pipes: frozenset[int]) -> np.ndarray:
        return np.isin(self.network.link_pipe, list(pipes))

    def change(self, changes: Changes, progress: Progress = SILENT) -> Effect:
        upgrade, added = (
            self._replacement.only(self._links(changes.replaced)),
            list(map(self._new_p_fail, changes.added)),
        )
        p_fail = self.case.damage.with_changes(upgrade, self._links(changes.closed), np.array(added)).p_fail
        return self._effect(
            self._baseline, self._solver(changes.added, progress).reliability(Independent(p_fail), progress)
        )

    def dependents(self, pipe: int, progress: Progress = SILENT) -> Effect:
        """From the pipe safe to the pipe failed."""
        own = np.isin(np.arange(self.case.graph.elements), np.flatnonzero(self._links(frozenset([pipe]))))
        solver = self._solver((), progress)
        return self._effect(
            *(solver.reliability(Independent(np.where(own, q, self.case.damage.p_fail)), progress) for q in (0.0, 1.0))
        )

    def about_node(self, node: int, progress: Progress = SILENT) -> tuple[float, float, list[tuple[float, list[int]]]]:
        """Its reliability, its unavailable days, and its likeliest cuts with their probabilities."""
        case = self.case
        if self._outage is None:
            samples = int(np.clip(2e6 // self.network.links, 50, 5000))
            self._outage = outage(
                self._solver((), progress).elimination,
                case.damage,
                find_repair_times(case.settings.repair_time, self.network, case.damage, self._inputs),
                case.weight,
                0,
                samples,
                0,
                False,
                progress,
            )
        vertex = int(case.graph.vertex[node])
        cuts = [
            sorted(cut) for cut in likeliest_cuts(case.graph, case.damage.p_fail, [vertex], 5, progress=progress).cuts
        ]
        return (
            1 - self._baseline.p_dry[vertex],
            self._outage.days[vertex],
            [(float(case.damage.p_fail[cut].prod()), cut) for cut in cuts],
        )
