"""A live model through time: tanks drain and refill, and patterns and controls work."""

from __future__ import annotations

import math

import numpy as np

from .live import LiveModel, Solution
from .toolkit import link_values, patterns, set_pattern

HOUR_S, DAY_S = 3600, 86400
_FOREVER_S, _FIRST_FILL_S = 2**30, 30
_STILL_M3_PER_S, _TRICKLE_M3_PER_S = 1e-6, 1e-3


class Clock:
    """Timed controls start again after the model's own run."""

    def __init__(self, live: LiveModel) -> None:
        en, project = live.en, live.project
        self.live, self._period_s = live, DAY_S * max(math.ceil(live.model_seconds / DAY_S), 1)
        controls = [en.getcontrol(project, n + 1) for n in range(en.getcount(project, en.CONTROLCOUNT))]
        self._timers = {n + 1: control for n, control in enumerate(controls) if control[0] == en.TIMER}
        self._timers = {n: control for n, control in self._timers.items() if control[4] <= self._period_s}
        factors = patterns(en, project)
        varies = any(np.ptp(each) > 0 for each in factors if len(each))
        by_time = any(control[0] in (en.TIMER, en.TIMEOFDAY) for control in controls)
        self._is_constant = not (varies or by_time or en.getcount(project, en.RULECOUNT))
        en.settimeparam(project, en.DURATION, _FOREVER_S)
        en.settimeparam(project, en.REPORTSTEP, _FOREVER_S)
        if varies:
            self._hourly(factors)
        else:
            en.settimeparam(project, en.PATTERNSTEP, _FOREVER_S)
        live.start()
        stores = range(live.junctions + 1, en.getcount(project, en.NODECOUNT) + 1)
        self._tanks = [node for node in stores if en.getnodetype(project, node) == en.TANK]
        self._tank_rows = np.array(self._tanks, int) - 1
        most_m3 = np.where(self._volumes(en.CANOVERFLOW), np.inf, self._volumes(en.MAXVOLUME))
        self._limits_m3 = list(zip(self._volumes(en.MINVOLUME), most_m3.tolist()))
        self._cycle = 0
        self.rewind()

    def _hourly(self, factors: list[np.ndarray]) -> None:
        """Five-minute patterns would take twelve times as long, and tell no more about days without water."""
        en, project = self.live.en, self.live.project
        step, start = (en.gettimeparam(project, code) for code in (en.PATTERNSTEP, en.PATTERNSTART))
        if step >= HOUR_S or HOUR_S % step or start % HOUR_S or link_values(en, project, en.LINKPATTERN).any():
            return
        each_hour = HOUR_S // step
        for index, own in enumerate(factors, 1):
            whole_hours = np.tile(own, each_hour // math.gcd(len(own), each_hour))
            set_pattern(en, project, index, whole_hours.reshape(-1, each_hour).mean(axis=1).tolist())
        en.settimeparam(project, en.PATTERNSTEP, HOUR_S)

    def _volumes(self, code: int) -> list[float]:
        live = self.live
        return [live.en.getnodevalue(live.project, node, code) * live.model.metres**3 for node in self._tanks]

    def _repeat_timers(self, cycle: int) -> None:
        if cycle != self._cycle:
            for index, (kind, link, setting, node, seconds) in self._timers.items():
                self.live.en.setcontrol(
                    self.live.project, index, kind, link, setting, node, seconds + cycle * self._period_s
                )
            self._cycle = cycle

    def rewind(self) -> None:
        self._repeat_timers(0)
        self.live.rewind()
        self.now_s, self._was_brink = 0, False
        self._held_m3 = self._volumes(self.live.en.TANKVOLUME)
        self._inflows = [0.0] * len(self._tanks)
        self._moved_m3 = self._unaccounted_m3 = 0.0

    def advance(self, solution: Solution, until_s: int) -> int:
        """To the next moment at which anything changes, or at most `until_s`. Returns the seconds that passed."""
        en, project, inflows = self.live.en, self.live.project, solution.outflow[self._tank_rows].tolist()
        is_still, at_brink, refills = self._is_constant, False, False
        for inflow, last, held, (least, most) in zip(inflows, self._inflows, self._held_m3, self._limits_m3):
            if abs(inflow) > _STILL_M3_PER_S:
                is_still = False
                at_brink = at_brink or (held + inflow < least if inflow < 0 else held + inflow > most)
                refills = refills or (abs(last) <= _STILL_M3_PER_S and held < least + inflow)
        # EPANET overlooks a tank that empties or fills within a second, and would draw on it for a whole step.
        self._was_brink, self._inflows = at_brink and not self._was_brink, inflows
        longest = 1 if self._was_brink else _FOREVER_S if is_still else HOUR_S - self.now_s % HOUR_S
        # It also keeps an empty tank's outlet closed for the whole step in which water first comes back.
        longest = min(longest, _FIRST_FILL_S) if refills else longest
        en.settimeparam(project, en.HYDSTEP, min(longest, until_s - self.now_s))
        seconds = en.nextH(project)
        self.now_s += seconds
        self._repeat_timers(self.now_s // self._period_s)
        before, self._held_m3 = self._held_m3, self._volumes(en.TANKVOLUME)
        # A tank counts by what it really held, so that water drawn from an empty one shows.
        for old, new, inflow in zip(before, self._held_m3, inflows):
            self._unaccounted_m3 += max(new - old - inflow * seconds, 0)
        self._unaccounted_m3 += abs(solution.outflow.sum()) * seconds
        self._moved_m3 += max(np.abs(solution.outflow).sum() / 2, _TRICKLE_M3_PER_S) * seconds
        return seconds

    @property
    def imbalance(self) -> float:
        """Water that came from nowhere or vanished, as a share of all that flowed."""
        return self._unaccounted_m3 / (self._moved_m3 or 1)
