"""One EPANET run through a whole recovery, set against the undamaged run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..hydraulics.clock import DAY_S, HOUR_S, Clock
from ..hydraulics.live import Solution
from ..hydraulics.project import BALANCE_TOLERANCE
from .account import LAST_DAY, WITHOUT_WATER_BELOW, Account, Customers, Outcome
from .jobs import Events

UNDAMAGED_DAYS = 14
SETTLING_DAYS = 7
_BACK_WITHIN = 0.002
_NEVER_BACK_BEYOND = 0.02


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
    wanted = float(solution.wanted @ counted)
    return float(solution.delivered @ counted) / wanted if wanted else 1.0


@dataclass(frozen=True)
class Undamaged:
    served: np.ndarray
    """For each hour. The second week stands for all later ones."""
    has_water: np.ndarray
    wanted: np.ndarray
    """Each node's mean demand, in m³/s."""
    unsure_share: float

    def served_at(self, seconds: int) -> float:
        hour, week = seconds // HOUR_S, 7 * 24
        return float(self.served[hour if hour < week else week + hour % week])


def run_undamaged(clock: Clock, counted: np.ndarray, progress: Progress) -> Undamaged:
    none, end_s = np.zeros(0), UNDAMAGED_DAYS * DAY_S
    times, totals, unsure_s = [0], [0.0], 0
    least, wanted = np.ones(len(counted)), np.zeros(len(counted))
    for solution, seconds in steps(clock, Events(none, none, none), end_s, progress):
        times.append(clock.now_s)
        totals.append(totals[-1] + _served(solution, counted) * seconds)
        wanted += solution.wanted * seconds / end_s
        if solution.converged:
            least = np.minimum(least, solution.share)
        else:
            unsure_s += seconds
    served = np.diff(np.interp(np.arange(0, end_s + 1, HOUR_S), times, totals)) / HOUR_S
    unsure_share = 1.0 if clock.imbalance > BALANCE_TOLERANCE else unsure_s / end_s
    return Undamaged(served, least >= WITHOUT_WATER_BELOW, wanted, unsure_share)


def play(clock: Clock, events: Events, customers: Customers, undamaged: Undamaged, progress: Progress) -> Outcome:
    """Until service has been back for a day after the last event, since tanks that are low can still run dry."""
    account, last_s = Account(customers, len(events.shut_s)), max(events.times_s, default=0)
    end_s = min(last_s + SETTLING_DAYS * DAY_S, LAST_DAY * DAY_S)
    short_s, lost_before_last_day, outflow_m3 = last_s, 0.0, np.zeros(1)
    for solution, seconds in steps(clock, events, end_s, progress):
        began_s = clock.now_s - seconds
        usual = undamaged.served_at(began_s)
        served = _served(solution, customers.counted) / usual if usual else 1.0
        is_back = served > 1 - _BACK_WITHIN
        if account.add(seconds / DAY_S, served, solution.share) or not is_back:
            short_s = max(short_s, clock.now_s)
        outflow_m3 = outflow_m3 + solution.outflow * seconds
        account.unsure_days += (not solution.converged) * seconds / DAY_S
        lost_before_last_day += (1 - served) * max(min(seconds, end_s - DAY_S - began_s), 0) / DAY_S
        if clock.now_s >= short_s + DAY_S:
            recovered = True
            break
    else:
        all_done = last_s <= end_s and np.isfinite(events.mended_s).all()
        recovered = bool(all_done and account.lost_days - lost_before_last_day < _NEVER_BACK_BEYOND)
    if clock.imbalance > BALANCE_TOLERANCE:
        account.unsure_days = account.now_day
    account.spilled_m3 = clock.live.spills(outflow_m3)
    return account.outcome(recovered, clock.imbalance)
