"""The water that a damaged network delivers over some hours in which nothing is repaired, for `flow`."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..graph.rooted import rooted
from .c_runtime import scratch_folder
from .clock import HOUR_S, Clock
from .faults import ISOLATED, SPILLING, Faults, StopReason, Stops
from .live import live_model
from .project import ATTEMPTS, BALANCE_TOLERANCE, Hydraulics, solver_options


@dataclass(frozen=True)
class DamageState:
    """The first three arrays have a value for each link."""

    leaks: np.ndarray
    breaks: np.ndarray
    isolated: np.ndarray
    dry_nodes: np.ndarray
    """Nodes inside an isolated valve segment, or at a stopped facility."""

    @classmethod
    def intact(cls, model: Hydraulics) -> DamageState:
        none = np.zeros(len(model.link_ids), int)
        return cls(none, none, none.astype(bool), np.zeros(len(model.node_ids), bool))

    def faults(self) -> Faults:
        link = np.flatnonzero(self.leaks + self.breaks)
        dry = np.flatnonzero(self.dry_nodes)
        return Faults(
            link=link,
            leaks=self.leaks[link],
            breaks=self.breaks[link],
            repair_days=np.full(len(link), np.inf),
            stops=Stops.of([(node, 0.0, np.inf, StopReason.DAMAGE) for node in dry.tolist()]),
            closed=np.flatnonzero(self.isolated),
        )

    def states(self, faults: Faults) -> tuple[np.ndarray, np.ndarray]:
        """As `LiveModel.apply` takes them."""
        return np.where(self.isolated[faults.link], ISOLATED, SPILLING), faults.stops.on(0)


@dataclass(frozen=True)
class Flows:
    """Volumes are in m³ over the run."""

    wanted: np.ndarray
    delivered: np.ndarray
    pressure_m: np.ndarray
    """These three for each node."""
    lost: np.ndarray
    """For each link."""
    imbalance: float
    attempts: int
    converged: bool


def connected(model: Hydraulics, damage: DamageState) -> np.ndarray:
    """Whether each node has a route to a source."""
    at_dry_node = damage.dry_nodes[model.from_node] | damage.dry_nodes[model.to_node]
    shut = model.always_closed | damage.isolated | (damage.breaks > 0) | at_dry_node
    graph = rooted(model.from_node, model.to_node, model.is_source, model.one_way, shut)
    return graph.intact_tree.reached[graph.vertex] & ~damage.dry_nodes


def damaged_inp(model: Hydraulics, damage: DamageState) -> bytes:
    faults = damage.faults()
    key = "".join(f"; {alias} stands for {name}\n" for name, alias in model.aliases.items())
    with live_model(model, faults, with_places=True) as live, tempfile.TemporaryDirectory(dir=scratch_folder()) as to:
        live.en.settimeparam(live.project, live.en.DURATION, round(model.hours * HOUR_S))
        live.start()
        live.apply(*damage.states(faults))
        return key.encode() + live.saved(Path(to))


def simulate(model: Hydraulics, damage: DamageState) -> Flows:
    """A run that does not converge, or whose water does not balance, is tried again with more care."""
    with live_model(model, damage.faults()) as live:
        clock = Clock(live, as_modelled=True)
        for attempt, options in enumerate(ATTEMPTS, 1):
            solver_options(live.en, live.project, options)
            flows = _run(clock, damage, attempt)
            if flows.converged:
                break
    return flows


def _run(clock: Clock, damage: DamageState, attempt: int) -> Flows:
    live, model = clock.live, clock.live.model
    end_s = max(round(model.hours * HOUR_S), 1)
    wanted, delivered, pressure = np.zeros((3, len(model.node_ids)))
    outflow = np.zeros(1)
    converged = True
    clock.rewind()
    live.apply(*damage.states(live.faults))
    while converged and clock.now_s < end_s:
        now = live.solve()
        seconds = clock.advance(now, end_s)
        wanted += now.demand * seconds
        delivered += now.delivered * seconds
        pressure += np.maximum(now.head_m - live.elevation_m, 0) * live.fed * seconds
        outflow = outflow + now.outflow * seconds
        converged = now.converged
        attempt = max(attempt, now.tries)
    fed = connected(model, damage)
    return Flows(
        wanted=wanted,
        delivered=delivered * fed,
        pressure_m=pressure / end_s * fed,
        lost=np.bincount(live.faults.link, live.spilled(outflow), len(model.link_ids)),
        imbalance=clock.imbalance,
        attempts=attempt,
        converged=converged and clock.imbalance <= BALANCE_TOLERANCE,
    )
