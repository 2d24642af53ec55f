"""A rough measure of what a leak or break on each link takes away. It ranks repairs, and screens the draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..hydraulics.faults import SPILLING, Faults
from ..hydraulics.project import GRAVITY
from ..hydraulics.steady import SteadyModel
from ..hydraulics.toolkit import link_values
from ..town.mains import Mains


@dataclass(frozen=True)
class LossPerFault:
    """For each link, in shares of the demand."""

    hanging: np.ndarray
    """Those who have no other route."""
    by_leak: np.ndarray
    by_break: np.ndarray
    """Once it is isolated."""
    by_open_break: np.ndarray

    def of_leaks(self, link: np.ndarray, leaks: np.ndarray) -> np.ndarray:
        return np.minimum(leaks * self.by_leak[link], self.by_open_break[link])

    def of(self, link: np.ndarray, leaks: np.ndarray, breaks: np.ndarray) -> np.ndarray:
        return np.where(breaks > 0, self.by_break[link], self.of_leaks(link, leaks))


def shortfall(harm: np.ndarray) -> np.ndarray:
    """Losses add up while they are small, and can never take more than all."""
    return -np.expm1(-harm)


# Spare capacity and loops make up for most of what spills, and of what a shut pipe carried.
_SPILL_FELT = 0.2
_FLOW_FELT = 0.5
HIGH_PRESSURE_M = 100


def losses_at_tap(mains: Mains, hanging: np.ndarray, closed: np.ndarray, serves: np.ndarray) -> LossPerFault:
    """From one solve without damage. A leak is an orifice; a break cuts off some, and part of its flow."""
    model, faults = mains.model, Faults(closed=closed)
    with mains.damaged(faults) as live:
        now = SteadyModel(live).solve(faults.all_in(SPILLING), faults.stops.all_over)
        flow = np.abs(link_values(live.en, live.project, live.en.FLOW))[live.openings.link_index - 1] * model.m3_per_s
    # Should EPANET find no answer at all, repairs are still ranked by the customers that they reconnect.
    pressure_m, flow = np.clip(np.nan_to_num(now.head_m - live.elevation_m), 0, HIGH_PRESSURE_M), np.nan_to_num(flow)
    root_m = np.sqrt(np.maximum(pressure_m[model.from_node], pressure_m[model.to_node])) * serves
    demand = now.demand.sum() or 1
    return LossPerFault(
        hanging=hanging,
        by_leak=_SPILL_FELT * np.minimum(model.leak_m2 * np.sqrt(2 * GRAVITY), mains.conveyance) * root_m / demand,
        by_break=np.maximum(hanging, _FLOW_FELT * serves * flow / demand),
        by_open_break=_SPILL_FELT * mains.conveyance * root_m / demand,
    )
