"""A live model through time: tanks drain and refill, and patterns and controls work."""

from __future__ import annotations

import math

import numpy as np

from .live import LiveModel, Solution
from .supplies import ENDLESS_M3
from .timetable import DAY_S, Timetable
from .toolkit import link_values, patterns, set_pattern

HOUR_S = 3600
TINY_TANK_M3 = 2.0
_FOREVER_S = 2**30
"""34 years, and still within EPANET's count of seconds."""
_FIRST_FILL_S = 30
_LATER_FILL_S = 600
"""EPANET keeps an empty tank's outlet closed for the whole step in which water comes back, so that step is short.

A tank that gets less than is drawn from it then empties again, and goes on flickering; longer steps make that cheap.
"""
_FLICKERS_WITHIN_S = 2 * HOUR_S
_STILL_M3_PER_S = 1e-6
"""A tank with less flow than this is at rest."""
_TRICKLE_M3_PER_S = 1e-3
"""The water balance is judged against at least this flow, so that rounding in a dry network is no fault."""


class Clock:
    """Steps end on the hour, or sooner where a tank or control acts. Timed controls repeat after the model's run.

    `as_modelled` keeps the model's own finer steps and patterns, for a run of hours rather than weeks.
    """

    def __init__(self, live: LiveModel, as_modelled: bool = False, step_hours: int = 1) -> None:
        en, project = live.en, live.project
        self.live = live
        self._step_s = min(en.gettimeparam(project, en.HYDSTEP), HOUR_S) if as_modelled else step_hours * HOUR_S
        self._timetable = Timetable(en, project)
        factors = patterns(en, project)
        demand_varies = any(np.ptp(each) > 0 for each in factors if len(each))
        self._is_constant = not (demand_varies or self._timetable.acts_by_time)
        en.settimeparam(project, en.DURATION, _FOREVER_S)
        en.settimeparam(project, en.REPORTSTEP, _FOREVER_S)
        if not demand_varies:
            en.settimeparam(project, en.PATTERNSTEP, _FOREVER_S)
        elif not as_modelled:
            self._average_patterns(factors)
        live.start()
        stores = range(live.junctions + 1, en.getcount(project, en.NODECOUNT) + 1)
        self._tanks = [node for node in stores if en.getnodetype(project, node) == en.TANK]
        self._tank_rows = np.array(self._tanks, int) - 1
        most_m3 = np.where(self._volumes(en.CANOVERFLOW), np.inf, self._volumes(en.MAXVOLUME))
        self._limits_m3 = list(zip(self._volumes(en.MINVOLUME), most_m3.tolist()))
        self.rewind()

    def _average_patterns(self, factors: list[np.ndarray]) -> None:
        """Five-minute patterns would take twelve times as long, and tell no more about days without water."""
        en, project = self.live.en, self.live.project
        step_s = en.gettimeparam(project, en.PATTERNSTEP)
        start_s = en.gettimeparam(project, en.PATTERNSTART)
        pumps_follow_patterns = link_values(en, project, en.LINKPATTERN).any()
        if step_s >= self._step_s or self._step_s % step_s or start_s % self._step_s or pumps_follow_patterns:
            return
        each_step = self._step_s // step_s
        for index, own in enumerate(factors, 1):
            whole_steps = np.tile(own, each_step // math.gcd(len(own), each_step))
            set_pattern(en, project, index, whole_steps.reshape(-1, each_step).mean(axis=1).tolist())
        en.settimeparam(project, en.PATTERNSTEP, self._step_s)

    def _volumes(self, code: int) -> list[float]:
        """In m³, for each tank."""
        live = self.live
        return [live.en.getnodevalue(live.project, node, code) * live.model.metres**3 for node in self._tanks]

    def rewind(self) -> None:
        """Back to hour 0."""
        self._timetable.keep_up(0)
        self.live.rewind()
        self.now_s = 0
        self.refills = False
        """Whether the last step began with an empty tank taking water again."""
        self._refilled_s = -_FOREVER_S
        self._was_at_brink = False
        self._held_m3 = self._volumes(self.live.en.TANKVOLUME)
        self._inflows = [0.0] * len(self._tanks)
        self._last_not_falling_s = [0] * len(self._tanks)
        self._moved_m3 = 0.0
        self._unaccounted_m3 = 0.0

    def _longest_step_s(self, inflows: list[float]) -> int:
        """`inflows` are the tanks', in m³/s, which is also what each gains in the next second."""
        is_still = self._is_constant
        at_brink = False
        self.refills = False
        for inflow, last, held, (least, most) in zip(inflows, self._inflows, self._held_m3, self._limits_m3):
            if abs(inflow) > _STILL_M3_PER_S:
                is_still = False
                at_brink = at_brink or (held + inflow < least if inflow < 0 else held + inflow > most)
                self.refills = self.refills or (inflow > 0 and last <= _STILL_M3_PER_S and held < least + inflow)
        self._inflows = inflows
        self._was_at_brink = at_brink and not self._was_at_brink
        if self._was_at_brink:
            # EPANET overlooks a tank that empties or fills within a second, and would draw on it for a whole step.
            return 1
        longest_s = _FOREVER_S if is_still else self._step_s - self.now_s % self._step_s
        if self.refills:
            longest_s = min(longest_s, _LATER_FILL_S if self.flickers else _FIRST_FILL_S)
            self._refilled_s = self.now_s
        return int(min(longest_s, self._timetable.longest_step_s(self.now_s)))

    @property
    def flickers(self) -> bool:
        """Whether a tank has lately been empty with water coming in."""
        return self.now_s - self._refilled_s < _FLICKERS_WITHIN_S

    @property
    def lives_off_a_tank(self) -> bool:
        """Whether one has been falling for a day on end."""
        return self.now_s - min(self._last_not_falling_s, default=self.now_s) >= DAY_S

    @property
    def empty_tanks(self) -> np.ndarray:
        """By their nodes in the network."""
        rows = [
            row
            for row, held, (least, most) in zip(self._tank_rows, self._held_m3, self._limits_m3)
            if held - least < 0.02 * (min(most, 1e9) - least)
        ]
        return np.flatnonzero(np.isin(self.live.node_index, rows))

    @property
    def tiny_tanks(self) -> np.ndarray:
        """Those that hold next to nothing when full, by their nodes in the network."""
        rows = [row for row, (least, most) in zip(self._tank_rows, self._limits_m3) if most - least < TINY_TANK_M3]
        return np.flatnonzero(np.isin(self.live.node_index, rows))

    def advance(self, solution: Solution, until_s: int) -> int:
        """Go to the next moment at which anything changes, or at most to `until_s`. Returns the seconds that passed."""
        en, project = self.live.en, self.live.project
        inflows = solution.outflow[self._tank_rows].tolist()
        en.settimeparam(project, en.HYDSTEP, min(self._longest_step_s(inflows), until_s - self.now_s))
        seconds = en.nextH(project)
        self.now_s += seconds
        self._timetable.keep_up(self.now_s)
        before_m3 = self._held_m3
        self._held_m3 = self._volumes(en.TANKVOLUME)
        self._last_not_falling_s = [
            since_s if inflow < -_STILL_M3_PER_S and held < ENDLESS_M3 / 1e3 else self.now_s
            for since_s, inflow, held in zip(self._last_not_falling_s, inflows, self._held_m3)
        ]
        # A tank counts by what it really held, so that water drawn from an empty one shows.
        for old, new, inflow in zip(before_m3, self._held_m3, inflows):
            self._unaccounted_m3 += max(new - old - inflow * seconds, 0)
        self._unaccounted_m3 += abs(solution.outflow.sum()) * seconds
        self._moved_m3 += max(np.abs(solution.outflow).sum() / 2, _TRICKLE_M3_PER_S) * seconds
        return seconds

    @property
    def imbalance(self) -> float:
        """Water that came from nowhere or vanished, as a share of all that flowed."""
        return self._unaccounted_m3 / (self._moved_m3 or 1)
