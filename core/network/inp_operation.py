"""What an EPANET model does when it runs: its mean demands, and which links it ever opens."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..files.epanet import Inp, Line

_DAY_HOURS = 24


class Patterns:
    """Means are over the model's run, or over the pattern itself where the run is shorter than a day."""

    def __init__(self, inp: Inp) -> None:
        self.factors: dict[str, list[float]] = defaultdict(list)
        for line in inp.lines("PATTERNS"):
            self.factors[line.words[0]] += [line.value(place) for place in range(1, len(line.words))]
        duration, step, start = (inp.setting("TIMES", *key) for key in (("DURA",), ("PATT", "TIME"), ("PATT", "STAR")))
        self.run_hours = duration.hours(1) if duration else 0.0
        self._step_hours, self._start_hours = (step.hours(2) if step else 0.0) or 1.0, start.hours(2) if start else 0.0
        default = inp.setting("OPTIONS", "PATT")
        self._default = default.words[1] if default else "1"
        self._means: dict[str, float] = {}

    def named(self, line: Line, place: int) -> list[float]:
        if line.word(place) not in self.factors:
            raise line.fault(tr("there is no {0} '{1}'", tr("pattern"), line.words[place]))
        return self.factors[line.words[place]] or [1.0]

    def demand_factor(self, line: Line, place: int) -> float:
        """A demand that names no pattern follows the model's default one."""
        name = line.words[place] if place < len(line.words) else self._default
        if name not in self._means:
            factors = self.named(line, place) if place < len(line.words) else self.factors.get(name) or [1.0]
            self._means[name] = self._mean(np.array(factors))
        return self._means[name]

    def _mean(self, factors: np.ndarray) -> float:
        if self.run_hours < _DAY_HOURS:
            return float(factors.mean())
        steps = np.array([self._start_hours, self._start_hours + self.run_hours]) / self._step_hours
        cycles, rest = np.divmod(steps, len(factors))
        totals = cycles * factors.sum() + np.interp(rest, np.arange(len(factors) + 1), np.r_[0, np.cumsum(factors)])
        return float(np.diff(totals)[0] / np.diff(steps)[0])


@dataclass(frozen=True)
class Action:
    """What a control or rule does to a link: OPEN, CLOSED, ACTIVE or a setting."""

    word: str
    at_start: bool = False


def actions(inp: Inp, run_hours: float) -> dict[str, list[Action]]:
    found: dict[str, list[Action]] = defaultdict(list)
    for line in inp.lines("CONTROLS"):
        words = [word.upper() for word in line.words]
        hours = line.hours(5) if words[4:5] == ["TIME"] else None
        if words[-1] != "DISABLED" and not (hours and 0 < run_hours < hours):
            found[line.word(1)].append(Action(line.word(2).upper(), hours == 0))
    rule: list[tuple[str, Action]] = []
    rules, acting = [rule], False
    for line in inp.lines("RULES"):
        keyword = line.words[0].upper()
        acting = keyword in ("THEN", "ELSE") or (acting and keyword == "AND")
        if keyword == "RULE":
            rules.append(rule := [])
        elif keyword == "DISABLED":
            rule.clear()
        elif acting:
            rule.append((line.word(2), Action(line.words[-1].upper())))
    for link, action in (each for rule in rules for each in rule):
        found[link].append(action)
    return found


def passes_water(word: str, stops_at_zero: bool) -> bool:
    """For a status or setting. A pump, a flow control valve and a valve set by position stop at 0; a pipe too."""
    try:
        return float(word) != 0 or not stops_at_zero
    except ValueError:
        return not word.startswith("CLOSED")
