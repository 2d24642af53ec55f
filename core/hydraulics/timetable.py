"""A model's timers and timed rules, repeated after its own run, since a recovery lasts far longer."""

from __future__ import annotations

import math
from typing import Any

DAY_S = 86400


class Timetable:
    """The period is the model's duration, rounded up to whole days. Each begins as the first did."""

    def __init__(self, en: Any, project: Any) -> None:
        self._en = en
        self._project = project
        self._period_s = DAY_S * max(math.ceil(en.gettimeparam(project, en.DURATION) / DAY_S), 1)
        self._period = 0
        controls = [en.getcontrol(project, n + 1) for n in range(en.getcount(project, en.CONTROLCOUNT))]
        rules = en.getcount(project, en.RULECOUNT)
        self.acts_by_time = bool(rules) or any(control[0] in (en.TIMER, en.TIMEOFDAY) for control in controls)
        self._timers = {
            index: control
            for index, control in enumerate(controls, 1)
            if control[0] == en.TIMER and control[4] <= self._period_s
        }
        otherwise_controlled = {control[1] for control in controls if control[0] != en.TIMER}
        self._timed_links = {control[1] for control in self._timers.values()} - otherwise_controlled
        self._premises = []
        start_s = en.gettimeparam(project, en.STARTTIME)
        self._moments = [(control[4], self._period_s) for control in self._timers.values()]
        """When each timer or timed rule is first due, and after how long it is due again."""
        self._moments += [(control[4] - start_s, DAY_S) for control in controls if control[0] == en.TIMEOFDAY]
        for rule in range(1, rules + 1):
            for number in range(1, en.getrule(project, rule)[0] + 1):
                _, _, _, variable, relation, _, seconds = en.getpremise(project, rule, number)
                if variable == en.R_TIME and seconds <= self._period_s:
                    self._premises.append((rule, number, seconds, relation == en.R_EQ))
                    self._moments.append((seconds, self._period_s))
                elif variable == en.R_CLOCKTIME:
                    self._moments.append((seconds - start_s, DAY_S))

    def _moved_s(self, seconds: float, period: int) -> float:
        """What is due at the very end of a period happens at the start of the next."""
        return seconds + max(period - (seconds == self._period_s), 0) * self._period_s

    def longest_step_s(self, now_s: int) -> float:
        """EPANET tests rules during a step, so they are moved on a second before their period starts."""
        left_s = self._period_s - now_s % self._period_s
        return max(left_s - 1, 1) if self._premises else math.inf

    def quiet_s(self, now_s: int) -> float:
        """For how long nothing is due. EPANET must itself take the last second before that."""
        moments = [*self._moments, (0, self._period_s)] if self._moments else []
        return min(((due_s - now_s - 1) % again_s for due_s, again_s in moments), default=math.inf)

    def keep_up(self, now_s: int) -> None:
        """Call this at hour 0 and after every step."""
        en, project = self._en, self._project
        if (now_s + 1) % self._period_s == 0 or now_s == 0:
            period = (now_s + 1) // self._period_s
            for rule, number, seconds, is_moment in self._premises:
                moved_s = self._moved_s(seconds, period) if is_moment else seconds + period * self._period_s
                en.setpremisevalue(project, rule, number, moved_s)
        period = now_s // self._period_s
        if period == self._period:
            return
        self._period = period
        for index, (kind, link, setting, node, seconds) in self._timers.items():
            en.setcontrol(project, index, kind, link, setting, node, self._moved_s(seconds, period))
        for link in self._timed_links if period else ():
            status = en.getlinkvalue(project, link, en.INITSTATUS)
            has_setting = en.getlinktype(project, link) == en.PUMP or status not in (en.OPEN, en.CLOSED)
            if has_setting and status != en.CLOSED:
                en.setlinkvalue(project, link, en.SETTING, en.getlinkvalue(project, link, en.INITSETTING))
            else:
                en.setlinkvalue(project, link, en.STATUS, status)
