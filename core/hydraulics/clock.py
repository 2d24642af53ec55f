"""A live model through time: tanks drain and refill, and patterns and controls work."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from .chatter import RecentSteps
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
_HALVINGS = 40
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
        node_of = {row: node for node, row in enumerate(live.node_index.tolist())}
        built_at = iter(node for node, _ in live.model.added_storage_m3 if not live.is_store[node])
        self._tank_nodes = np.array(
            [node_of[row] if row in node_of else next(built_at) for row in self._tank_rows], int
        )
        self._least_m3, self._most_m3 = np.array(self._volumes(en.MINVOLUME)), np.array(self._volumes(en.MAXVOLUME))
        most_m3 = np.where(self._volumes(en.CANOVERFLOW), np.inf, self._most_m3)
        self._limits_m3 = list(zip(self._least_m3.tolist(), most_m3.tolist()))
        room_m3 = self._most_m3 - self._least_m3
        real = np.flatnonzero((room_m3 > 0) & (room_m3 < ENDLESS_M3 / 1e3))
        self._real_nodes = self._tank_nodes[real]
        self._real_tanks = list(zip(real.tolist(), self._least_m3[real].tolist(), room_m3[real].tolist()))
        self._first_levels: dict[int, float] = {}
        """Of the tanks that a leap has moved. EPANET takes a level that is set for the level at hour 0 too."""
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
        for node, level in self._first_levels.items():
            self._set_level(node, level)
        self._timetable.keep_up(0)
        self.live.rewind()
        self.now_s = 0
        self.refills = False
        """Whether the last step began with an empty tank taking water again."""
        self._refilled_s = -_FOREVER_S
        self._steps_at_brink = 0
        self._held_m3 = self._volumes(self.live.en.TANKVOLUME)
        self._inflows = [0.0] * len(self._tanks)
        self._last_not_falling_s = [0] * len(self._tanks)
        self._moved_m3 = 0.0
        self._unaccounted_m3 = 0.0
        self.forget_steps()

    def forget_steps(self) -> None:
        """Call this when the network has changed, since earlier steps then say nothing of those to come."""
        self._recent = RecentSteps(self._least_m3, self._most_m3, self._held_m3)

    def _set_level(self, node: int, level: float) -> None:
        en, project = self.live.en, self.live.project
        lowest, highest = (en.getnodevalue(project, node, code) for code in (en.MINLEVEL, en.MAXLEVEL))
        # EPANET refuses a level that rounding has put outside the tank.
        en.setnodevalue(project, node, en.TANKLEVEL, min(max(level, lowest + 1e-9), highest - 1e-9))

    def _longest_step_s(self, inflows: list[float]) -> int:
        """`inflows` are the tanks', in m³/s, which is also what each gains in the next second."""
        is_still = self._is_constant
        at_brink, most_steps = False, 1
        self.refills = False
        for inflow, last, held, (least, most) in zip(inflows, self._inflows, self._held_m3, self._limits_m3):
            if abs(inflow) > _STILL_M3_PER_S:
                is_still = False
                at_brink = at_brink or (held + inflow < least if inflow < 0 else held + inflow > most)
                # Tanks that are nearly empty may take over from each other, each within a second.
                most_steps = 2 * len(inflows) if inflow < 0 and held + inflow < least else most_steps
                self.refills = self.refills or (inflow > 0 and last <= _STILL_M3_PER_S and held < least + inflow)
        self._inflows = inflows
        self._steps_at_brink = self._steps_at_brink + 1 if at_brink and self._steps_at_brink < most_steps else 0
        if self._steps_at_brink:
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

    def tank_shares(self) -> tuple[np.ndarray, list[float]]:
        """The nodes of the tanks that can run empty, and how full each is."""
        return self._real_nodes, [(self._held_m3[row] - least) / room for row, least, room in self._real_tanks]

    @property
    def tank_room_m3(self) -> np.ndarray:
        """These two are for the same tanks."""
        return np.array([room for _, _, room in self._real_tanks])

    def tank_outflows(self, solution: Solution) -> np.ndarray:
        return -solution.outflow[self._tank_rows[[row for row, _, _ in self._real_tanks]]]

    def fill_tank(self, node: int, share: float) -> None:
        """Put the tank at this node of the network where it was seen to stand."""
        for row in np.flatnonzero(self._tank_nodes == node).tolist():
            least, most = self._least_m3[row], self._most_m3[row]
            self._add_to_tank(row, least + share * (most - least) - self._held_m3[row])
        self._held_m3 = self._volumes(self.live.en.TANKVOLUME)

    def empty_tank(self, node: int) -> None:
        """EPANET shuts a tank's outlet only at exactly its lowest level, and refuses a level just below that."""
        self.fill_tank(node, 0)
        en, project = self.live.en, self.live.project
        for tank in (self._tanks[row] for row in np.flatnonzero(self._tank_nodes == node).tolist()):
            ground, lowest = (en.getnodevalue(project, tank, code) for code in (en.ELEVATION, en.MINLEVEL))
            for level in (lowest + np.arange(-40, 41) * np.spacing(abs(ground) + lowest) / 4).tolist():
                with suppress(Exception):  # The toolkit raises nothing more specific.
                    en.setnodevalue(project, tank, en.TANKLEVEL, level)
                    break

    def advance(self, solution: Solution, until_s: int) -> int:
        """Go to the next moment at which anything changes, or at most to `until_s`. Returns the seconds that passed."""
        en, project = self.live.en, self.live.project
        inflows = solution.outflow[self._tank_rows].tolist()
        en.settimeparam(project, en.HYDSTEP, min(self._longest_step_s(inflows), until_s - self.now_s))
        seconds = en.nextH(project)
        if seconds == 1:
            self._keep_first_water(inflows)
        self._note(solution, inflows, seconds)
        if self.now_s % self._step_s:
            directions = [(inflow > _STILL_M3_PER_S) - (inflow < -_STILL_M3_PER_S) for inflow in inflows]
            self._recent.add(solution, seconds, directions, self._held_m3)
        else:
            self.forget_steps()
        return seconds

    def _keep_first_water(self, inflows: list[float]) -> None:
        """EPANET empties a tank again that holds only a second of its inflow.

        While other tanks keep the steps that short, an empty one would swallow water for ever.
        """
        held_m3 = self._volumes(self.live.en.TANKVOLUME)
        for row, (inflow, held, (least, _)) in enumerate(zip(inflows, held_m3, self._limits_m3)):
            if inflow > _STILL_M3_PER_S and held < least + inflow / 2:
                self._add_to_tank(row, inflow)

    def step(self, until_s: int) -> tuple[Solution, int]:
        """The flows from now on, and for how many seconds they hold. The clock then stands at the end of those."""
        if leapt := self._leap(until_s):
            return leapt
        solution = self.live.solve()
        return solution, self.advance(solution, until_s)

    def _leap(self, until_s: int) -> tuple[Solution, int] | None:
        """Where tanks chatter, go ahead at their mean flows. Returns those, and the seconds that passed."""
        leap = self._recent.leap(self.live.part[self._tank_nodes])
        if leap is None:
            return None
        steady_s = _FOREVER_S if self._is_constant else self._step_s - self.now_s % self._step_s
        seconds = int(min(leap.longest_s, steady_s, self._timetable.quiet_s(self.now_s), until_s - self.now_s))
        if not seconds:
            return None
        for row in np.flatnonzero(leap.inflow_m3_per_s).tolist():
            self._add_to_tank(row, leap.inflow_m3_per_s[row] * seconds)
        self.live.en.settimeparam(self.live.project, self.live.en.HTIME, self.now_s + seconds)
        self._refilled_s += seconds
        self.refills = False
        self._note(leap.solution, leap.inflow_m3_per_s.tolist(), seconds)
        self.forget_steps()
        return leap.solution, seconds

    def _add_to_tank(self, row: int, added_m3: float) -> None:
        """By halving, since a tank may have any shape."""
        en, project, node = self.live.en, self.live.project, self._tanks[row]
        self._first_levels.setdefault(node, en.getnodevalue(project, node, en.TANKLEVEL))
        low, high = (en.getnodevalue(project, node, code) for code in (en.MINLEVEL, en.MAXLEVEL))
        wanted = (self._held_m3[row] + added_m3) / self.live.model.metres**3
        for _ in range(_HALVINGS):
            level = (low + high) / 2
            self._set_level(node, level)
            low, high = (level, high) if en.getnodevalue(project, node, en.TANKVOLUME) < wanted else (low, level)

    def _note(self, solution: Solution, inflows: list[float], seconds: int) -> None:
        """Bring the time, the tanks and the water balance up to date."""
        self.now_s += seconds
        self._timetable.keep_up(self.now_s)
        before_m3 = self._held_m3
        self._held_m3 = self._volumes(self.live.en.TANKVOLUME)
        self._last_not_falling_s = [
            since_s if inflow < -_STILL_M3_PER_S and held < ENDLESS_M3 / 1e3 else self.now_s
            for since_s, inflow, held in zip(self._last_not_falling_s, inflows, self._held_m3)
        ]
        # A tank counts by what it really held, so that water drawn from an empty one shows.
        for old, new, inflow in zip(before_m3, self._held_m3, inflows):
            self._unaccounted_m3 += max(new - old - inflow * seconds, 0)
        self._unaccounted_m3 += abs(solution.outflow.sum()) * seconds
        self._moved_m3 += max(np.abs(solution.outflow).sum() / 2, _TRICKLE_M3_PER_S) * seconds

    @property
    def imbalance(self) -> float:
        """Water that came from nowhere or vanished, as a share of all that flowed."""
        return self._unaccounted_m3 / (self._moved_m3 or 1)
