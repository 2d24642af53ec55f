"""One EPANET run through a whole recovery, set against the run without damage."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..hydraulics.clock import DAY_S, HOUR_S, Clock
from ..hydraulics.live import Solution
from ..hydraulics.project import BALANCE_TOLERANCE
from .events import Events
from .outage import LAST_DAY, WITHOUT_WATER_BELOW, Customers, OutageLog, Outcome

WEEK_HOURS = 7 * 24
UNDAMAGED_DAYS = 14
"""A week for the tanks to settle into their rhythm, and a week that stands for all later ones."""
SETTLING_DAYS = 7
"""After the last repair, tanks get this long to refill before the network counts as never recovering."""
_BACK_WITHIN = 0.002
"""Supply is back when it is this close to the undamaged share."""
_NEVER_BACK_BEYOND = 0.02
"""Days of supply that may still be lost on the last day, since tanks out of step with the undamaged run lose some."""


def steps(clock: Clock, events: Events, end_s: int, progress: Progress) -> Iterator[tuple[Solution, int]]:
    """Each solution, and the seconds for which it holds."""
    clock.rewind()
    for until_s in [*(time for time in events.times_s if time < end_s), end_s]:
        clock.live.apply(*events.at(clock.now_s))
        while clock.now_s < until_s:
            progress.check()
            solution = clock.live.solve()
            yield solution, clock.advance(solution, until_s)


def _served(solution: Solution, counted: np.ndarray) -> float:
    demand = float(solution.demand @ counted)
    return float(solution.delivered @ counted) / demand if demand else 1.0


@dataclass(frozen=True)
class Undamaged:
    """The network on an ordinary fortnight."""

    served: np.ndarray
    """The share of demand delivered, for each hour."""
    has_water: np.ndarray
    """Whether each node has it throughout."""
    demand: np.ndarray
    """Each node's mean, in m³/s."""
    unsure_share: float
    """Of the time, without a converged answer."""

    def served_at(self, seconds: int) -> float:
        hour = seconds // HOUR_S
        return float(self.served[hour if hour < WEEK_HOURS else WEEK_HOURS + hour % WEEK_HOURS])


def simulate_undamaged(clock: Clock, counted: np.ndarray, progress: Progress) -> Undamaged:
    end_s = UNDAMAGED_DAYS * DAY_S
    times_s = [0]
    served_s = [0.0]
    unsure_s = 0
    least_share = np.ones(len(counted))
    demand = np.zeros(len(counted))
    for solution, seconds in steps(clock, Events.none(), end_s, progress):
        times_s.append(clock.now_s)
        served_s.append(served_s[-1] + _served(solution, counted) * seconds)
        demand += solution.demand * seconds / end_s
        if solution.converged:
            least_share = np.minimum(least_share, solution.share)
        else:
            unsure_s += seconds
    return Undamaged(
        served=np.diff(np.interp(np.arange(0, end_s + 1, HOUR_S), times_s, served_s)) / HOUR_S,
        has_water=least_share >= WITHOUT_WATER_BELOW,
        demand=demand,
        unsure_share=1.0 if clock.imbalance > BALANCE_TOLERANCE else unsure_s / end_s,
    )


def simulate_recovery(
    clock: Clock, events: Events, customers: Customers, undamaged: Undamaged, progress: Progress
) -> Outcome:
    """Run until supply has been back for a day after the last event, since tanks that are low can still run dry."""
    log = OutageLog(customers, len(events.repaired_s))
    last_event_s = max(events.times_s, default=0)
    end_s = min(last_event_s + SETTLING_DAYS * DAY_S, LAST_DAY * DAY_S)
    last_short_s = last_event_s
    lost_on_last_day = 0.0
    outflow_m3 = np.zeros(1)
    for solution, seconds in steps(clock, events, end_s, progress):
        usual = undamaged.served_at(clock.now_s - seconds)
        served = _served(solution, customers.counted) / usual if usual else 1.0
        anybody_dry = log.add(seconds / DAY_S, served, solution.share)
        if anybody_dry or served <= 1 - _BACK_WITHIN:
            last_short_s = max(last_short_s, clock.now_s)
        outflow_m3 = outflow_m3 + solution.outflow * seconds
        log.unsure_days += (not solution.converged) * seconds / DAY_S
        lost_on_last_day += (1 - served) * min(seconds, max(clock.now_s - (end_s - DAY_S), 0)) / DAY_S
        if clock.now_s >= last_short_s + DAY_S:
            recovered = True
            break
    else:
        all_done = last_event_s <= end_s and np.isfinite(events.repaired_s).all()
        recovered = bool(all_done and lost_on_last_day < _NEVER_BACK_BEYOND)
    if clock.imbalance > BALANCE_TOLERANCE:
        log.unsure_days = log.now_day
    log.spilled_m3 = clock.live.spills(outflow_m3)
    return log.outcome(recovered, clock.imbalance)
