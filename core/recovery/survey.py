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
from ..town.mains import Mains
from .events import Events
from .fault_losses import HIGH_PRESSURE_M, LossPerFault
from .outage import NO_LOSS_DAYS
from .pipework import Pipework
from .policy import Policy

# What shows, as in the Battle of Post-Disaster Policy and Restoration (2018).
_SEEN_FROM_M3_PER_S = 0.0025
_LEAK_SEEN_FROM_MM = 300
_BREAK_SEEN_FROM_MM = 150
_DRAINS_FROM_SHARE = 0.1
"""A leak is looked at if it spills this share of the whole demand."""
_LEAST_GAIN = 0.1
"""Its pipe is isolated if that brings back this share of the supply. For less, it is left running."""
_MOST_TRIED = 5
_LEAST_LOSS_TRIED = 0.002
"""That of a leak which spills about a hundredth of the demand."""
_WORTH_SHUTTING = 0.01
"""Of the whole loss. For less, nobody would send for the valve key."""


def first_showing_day(clock: Clock, mains: Mains, policy: Policy) -> np.ndarray:
    """0 for damage on large pipes, and any that spills much at hour 0. For the rest, the latest day."""
    live, faults = clock.live, clock.live.faults
    if not policy.hidden_days:
        return np.zeros(len(faults))
    clock.rewind()
    live.apply(faults.all_in(SPILLING), faults.stops.on(0))
    is_large = mains.diameter_mm[faults.link] >= np.where(faults.breaks, _BREAK_SEEN_FROM_MM, _LEAK_SEEN_FROM_MM)
    return np.where(is_large | (live.spills(live.solve().outflow) > _SEEN_FROM_M3_PER_S), 0, policy.hidden_days)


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


def _leaking_mains(faults: Faults, pipework: Pipework) -> tuple[np.ndarray, np.ndarray]:
    """The faults that only leak, and a number for the main of each."""
    leaks = np.flatnonzero(faults.breaks == 0)
    return leaks, np.unique(pipework.segment_of(faults.link[leaks]), return_inverse=True)[1]


def draining_leaks(
    mains: Mains, pipework: Pipework, faults: Faults, weight: np.ndarray, demand_m3_per_s: float
) -> np.ndarray:
    """The leaks on those mains that the town is better off without. `weight` is each node's share of the customers."""
    leaks, main = _leaking_mains(faults, pipework)
    area_m2 = np.bincount(main, mains.model.leak_m2[faults.link[leaks]] * faults.leaks[leaks] * faults.leak_share)
    could_drain = area_m2 * np.sqrt(2 * GRAVITY * HIGH_PRESSURE_M) > _DRAINS_FROM_SHARE * demand_m3_per_s
    if not could_drain.any():
        return np.zeros(0, int)
    draining = np.zeros(len(faults), bool)
    with mains.damaged(faults) as live:
        steady = SteadyModel(live)
        # A leak behind a break does its harm only once that is repaired.
        for of_breaks in (ISOLATED, REPAIRED)[: 1 + faults.breaks.any()]:
            state = np.where(faults.breaks > 0, of_breaks, np.where(draining, ISOLATED, SPILLING))
            now = steady.solve(state, faults.stops.all_over)
            supply = weight @ now.share
            spill = np.bincount(main, live.spills(now.outflow)[leaks]) * could_drain
            for tried in np.argsort(-spill)[:_MOST_TRIED].tolist():
                if supply > 1 - _LEAST_GAIN or spill[tried] < _DRAINS_FROM_SHARE * demand_m3_per_s:
                    break
                own = leaks[main == tried]
                state[own] = ISOLATED
                trial = steady.solve(state, faults.stops.all_over)
                if trial.converged and weight @ trial.share > supply + _LEAST_GAIN:
                    draining[own], supply = True, weight @ trial.share
                else:
                    state[own] = SPILLING
    return np.flatnonzero(draining)


def best_isolated(faults: Faults, pipework: Pipework, losses: LossPerFault, loss: Callable[[Faults], float]) -> Faults:
    """Try the mains that leak most both shut and running, through time.

    Otherwise a break, which is always shut, could do less harm than a leak in its place.
    """
    leaks, main = _leaking_mains(faults, pipework)
    spill = np.bincount(main, losses.of_leaks(faults.link[leaks], faults.leaks[leaks] * faults.leak_share))
    largest = [each for each in np.argsort(-spill)[:_MOST_TRIED].tolist() if spill[each] > _LEAST_LOSS_TRIED]
    least = loss(faults) if largest else 0.0
    for tried in largest:
        other = replace(faults, draining=np.setxor1d(faults.draining, leaks[main == tried]).astype(int))
        if least > NO_LOSS_DAYS and (its_loss := loss(other)) < (1 - _WORTH_SHUTTING) * least:
            faults, least = other, its_loss
    return faults
