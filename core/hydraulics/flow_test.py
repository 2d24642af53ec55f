"""A flow test in EPANET: what one node gives, on top of its demand, with a set pressure left.

The node is raised by that pressure and given a wide opening. So one solve finds the flow, where trying flows in turn
would take ten.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .clock import Clock
from .live import Solution
from .toolkit import link_values

EXPONENT = 1.852
"""Head loss grows as this power of the flow (Hazen-Williams)."""
_OPENING_M2 = 3.0
"""500 L/s pass it with a loss of 1.4 mm."""
_USUAL_ROUGHNESS = 120.0
_LEAST_RESISTANCE = 0.1
"""In m for 1 m³/s. Pumps and valves are guessed to have this."""


class Tested(NamedTuple):
    m3_per_s: float
    drop_m: np.ndarray
    """For each node, by how much its head falls meanwhile."""
    tank_outflows: np.ndarray


def link_resistances(clock: Clock) -> np.ndarray:
    """The head loss in m at 1 m³/s, in a model without damage. Other formulas than Hazen-Williams get a usual C."""
    live = clock.live
    en, project, model, rows = live.en, live.project, live.model, live.openings.link_index - 1
    length, diameter, roughness = (
        link_values(en, project, code)[rows] for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS)
    )
    diameter_m = diameter * (0.001 if model.metres == 1 else 0.0254)
    roughness = roughness if en.getoption(project, en.HEADLOSSFORM) == 0 else _USUAL_ROUGHNESS
    with np.errstate(divide="ignore", invalid="ignore"):
        found = 10.667 * length * model.metres / (roughness**EXPONENT * diameter_m**4.871)
    return np.fmax(np.where(model.is_pipe, found, 0), _LEAST_RESISTANCE)


class FlowTests:
    """Of the network as it stands. A capacity that was only assumed holds a test back only if it is reached already."""

    def __init__(self, clock: Clock, residual_m: float, assumed_sources: Sequence[int]) -> None:
        self._clock, self.residual_m = clock, residual_m
        self.live = live = clock.live
        self.at_rest: Solution = live.solve()
        live.limits.lift_unreached(assumed_sources)
        self._switches = live.switches()
        self.head_m = np.where(live.wet() & self.at_rest.converged, self.at_rest.head_m, -np.inf)
        self.surplus_m = np.maximum(self.head_m - live.elevation_m - residual_m, 0) * ~live.is_store
        """For each node, the pressure that a fire may use up."""
        self.is_open = ~live.blocked
        self.is_open[live.switched] &= np.array([status > 0 for status, _ in self._switches], bool)
        self.is_supply = live.gives_water
        self.tank_outflows = clock.tank_outflows(self.at_rest)

    def _own_draw(self, node: int, emitter: float) -> float:
        """What its customers take at the pressure that is left; or, negative, what a well there gives."""
        model, demand = self.live.model, self.at_rest.demand[node]
        low_m, full_m = model.pressures_m
        share = np.sqrt(np.clip((self.residual_m - low_m) / (full_m - low_m), 0, 1))
        emitted = emitter * np.sqrt(self.residual_m * self.live.editor.pressure_per_m) * model.m3_per_s
        return float(demand * share + emitted + min(self.at_rest.outflow[self.live.node_index[node]], 0))

    def at(self, node: int) -> Tested:
        """A solve that does not converge shows no flow."""
        live = self.live
        en, project, index = live.en, live.project, int(live.node_index[node]) + 1
        ground, emitter = (en.getnodevalue(project, index, code) for code in (en.ELEVATION, en.EMITTER))
        en.setnodevalue(project, index, en.ELEVATION, ground + self.residual_m / live.model.metres)
        en.setnodevalue(project, index, en.EMITTER, _OPENING_M2 * live.editor.emitter_per_m2)
        found = live.solve()
        en.setnodevalue(project, index, en.ELEVATION, ground)
        en.setnodevalue(project, index, en.EMITTER, emitter)
        live.set_switches(self._switches)
        flow = max(found.outflow[index - 1] - self._own_draw(node, emitter), 0) if found.converged else 0.0
        return Tested(flow, self.at_rest.head_m - found.head_m, self._clock.tank_outflows(found))
