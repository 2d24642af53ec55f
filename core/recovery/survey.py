"""What the utility can see of the damage: which leaks show at the surface, and which drain the town."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ..hydraulics.clock import Clock
from ..hydraulics.faults import ISOLATED, REPAIRED, SPILLING, Faults
from ..hydraulics.project import GRAVITY
from ..hydraulics.steady import SteadyModel
from ..hydraulics.timetable import DAY_S
from ..hydraulics.toolkit import link_values
from .events import Events
from .jobs import Response
from .mains import Mains
from .outage import NO_LOSS_DAYS
from .screening import LossPerFault

# What shows, as in the Battle of Post-Disaster Response and Restoration (2018).
_SEEN_FROM_M3_PER_S = 0.0025
_LEAK_SEEN_FROM_MM = 300
_BREAK_SEEN_FROM_MM = 150
_DRAINS_FROM_SHARE = 0.1
"""A leak is looked at if it spills this share of the whole demand."""
_LEAST_GAIN = 0.1
"""Its pipe is isolated if that brings back this share of the supply. For less, it is left running."""
_MOST_TRIED = 5
_LEAST_HARM_TRIED = 0.002
"""That of a leak which spills about a hundredth of the demand."""
_WORTH_SHUTTING = 0.01
"""Of the whole loss. For less, nobody would send for the valve key."""
_HIGH_PRESSURE_M = 100
# Spare capacity and loops make up for most of what spills, and of what a shut pipe carried.
_SPILL_FELT = 0.2
_FLOW_FELT = 0.5


def first_found_day(clock: Clock, mains: Mains, response: Response) -> np.ndarray:
    """0 for damage on large pipes, and any that spills much at hour 0. For the rest, the latest day."""
    live, faults = clock.live, clock.live.faults
    if not response.hidden_days:
        return np.zeros(len(faults))
    clock.rewind()
    live.apply(faults.all_in(SPILLING), faults.stops.on(0))
    is_large = mains.diameter_mm[faults.link] >= np.where(faults.breaks, _BREAK_SEEN_FROM_MM, _LEAK_SEEN_FROM_MM)
    return np.where(is_large | (live.spills(live.solve().outflow) > _SEEN_FROM_M3_PER_S), 0, response.hidden_days)


def next_to_show(
    steady: SteadyModel, events: Events, is_hidden: np.ndarray, not_before_day: float
) -> tuple[float, np.ndarray]:
    """The next day on which repairs have raised the pressure enough for hidden leaks to show, and which those are."""
    for seconds in events.times_s:
        if seconds / DAY_S > not_before_day:
            spill = steady.live.spills(steady.solve(*events.at(seconds)).outflow)
            if (shows := is_hidden & (spill > _SEEN_FROM_M3_PER_S)).any():
                return seconds / DAY_S, shows
    return np.inf, is_hidden


def draining_leaks(mains: Mains, faults: Faults, priority: np.ndarray, demand_m3_per_s: float) -> np.ndarray:
    """The leaking pipes that the town is better off without."""
    most_spill = (
        mains.model.leak_m2[faults.link] * faults.leaks * faults.leak_share * np.sqrt(2 * GRAVITY * _HIGH_PRESSURE_M)
    )
    could_drain = (faults.breaks == 0) & (most_spill > _DRAINS_FROM_SHARE * demand_m3_per_s)
    if not could_drain.any():
        return np.zeros(0, int)
    draining = np.zeros(len(faults), bool)
    with mains.damaged(faults) as live:
        steady = SteadyModel(live)
        # A leak behind a break does its harm only once that is repaired.
        for of_breaks in (ISOLATED, REPAIRED)[: 1 + faults.breaks.any()]:
            state = np.where(faults.breaks > 0, of_breaks, np.where(draining, ISOLATED, SPILLING))
            now = steady.solve(state, faults.stops.all_over)
            supply = priority @ now.share
            spill = live.spills(now.outflow) * could_drain
            for fault in np.argsort(-spill)[:_MOST_TRIED].tolist():
                if supply > 1 - _LEAST_GAIN or spill[fault] < _DRAINS_FROM_SHARE * demand_m3_per_s:
                    break
                state[fault] = ISOLATED
                trial = steady.solve(state, faults.stops.all_over)
                draining[fault] = trial.converged and priority @ trial.share > supply + _LEAST_GAIN
                if draining[fault]:
                    supply = priority @ trial.share
                else:
                    state[fault] = SPILLING
    return np.flatnonzero(draining)


def best_isolated(faults: Faults, harm: LossPerFault, loss: Callable[[Faults], float]) -> Faults:
    """Try the largest leaks both shut and running, through time.

    Otherwise a break, which is always shut, could do less harm than a leak in its place.
    """
    spill = harm.of(faults.link, faults.leaks * faults.leak_share, faults.breaks) * (faults.breaks == 0)
    largest = [fault for fault in np.argsort(-spill)[:_MOST_TRIED].tolist() if spill[fault] > _LEAST_HARM_TRIED]
    least = loss(faults) if largest else 0.0
    for fault in largest:
        other = replace(faults, draining=np.setxor1d(faults.draining, [fault]).astype(int))
        if least > NO_LOSS_DAYS and (its_loss := loss(other)) < (1 - _WORTH_SHUTTING) * least:
            faults, least = other, its_loss
    return faults


def rough_harm(mains: Mains, hanging: np.ndarray, closed: np.ndarray) -> LossPerFault:
    """From one solve without damage. A leak is an orifice; a break cuts off some, and part of its flow."""
    model, faults = mains.model, Faults(closed=closed)
    with mains.damaged(faults) as live:
        now = SteadyModel(live).solve(faults.all_in(SPILLING), faults.stops.all_over)
        flow = np.abs(link_values(live.en, live.project, live.en.FLOW))[live.openings.link_index - 1] * model.m3_per_s
    pressure_m = np.clip(now.head_m - live.elevation_m, 0, _HIGH_PRESSURE_M)
    root_m = np.sqrt(np.maximum(pressure_m[model.from_node], pressure_m[model.to_node]))
    demand = now.demand.sum() or 1
    return LossPerFault(
        by_leak=_SPILL_FELT * np.minimum(model.leak_m2 * np.sqrt(2 * GRAVITY), mains.conveyance) * root_m / demand,
        by_break=np.maximum(hanging, _FLOW_FELT * flow / demand),
        by_open_break=_SPILL_FELT * mains.conveyance * root_m / demand,
    )
