"""Tanks that fill and empty by turns within minutes, and how a run gets past that.

EPANET ends a step whenever a tank fills or empties. Two small tanks that top each other up, or an empty one that gets
less than is drawn from it, then make it take steps of seconds for days on end. Those steps repeat. So after a few whole
cycles the run leaps ahead at their mean flows: each tank goes on rising or falling as it did over those cycles, so
hardly any water is made or lost. This is the projective integration of Gear and Kevrekidis (2003).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .live import Solution

_TURNS = 4
"""A tank chatters once its flow has started, stopped or turned this often within one of the run's usual steps."""
_WHOLE_WITHIN = 0.02
"""Cycles are whole when the tank has given back all but this share of what it took."""
_LOST_WITHIN = 0.002
"""A tank at its top or bottom is held there if it gains or loses less than this share of the demand."""
_MOST_STEPS = 24
_CRAWLING_S = 120
"""After that many steps of under this length on average, the run leaps even if they have not repeated."""
_WORTH_LEAPING_S = 600
"""A shorter leap waits for more steps. Twin tanks pass water to and fro in seconds, and need those to even out."""
_MOST_MOVED = 0.1
"""Of a tank's volume in one leap, since its level controls act only afterwards."""
_BEYOND_TOP_AND_BOTTOM = 0.02, 0.002
"""Of its volume, a tank may spill or be overdrawn by this much in one leap. Among dozens of tanks, one is always about
to fill or empty, and would else cut every leap short."""


@dataclass(frozen=True)
class Leap:
    solution: Solution
    """The mean of the steps that would go on repeating."""
    inflow_m3_per_s: np.ndarray
    """Into each tank."""
    longest_s: float


def _mean(solutions: list[Solution], seconds: np.ndarray) -> Solution:
    weight = seconds / seconds.sum()
    means = {
        name: weight @ np.array([getattr(each, name) for each in solutions])
        for name in ("demand", "delivered", "share", "head_m", "outflow")
    }
    # One unsure second does not make a day unsure.
    is_sure = weight @ [each.converged for each in solutions] > 0.5
    return Solution(**means, tries=int(is_sure))


class RecentSteps:
    """Those since the last leap, event or usual step."""

    def __init__(self, least_m3: np.ndarray, most_m3: np.ndarray, held_m3: list[float]) -> None:
        self._least_m3, self._most_m3 = least_m3, most_m3
        self._held_m3 = [held_m3]
        self._solutions: list[Solution] = []
        self._seconds: list[int] = []
        self._directions: list[list[int]] = []

    def add(self, solution: Solution, seconds: int, directions: list[int], held_m3: list[float]) -> None:
        """`directions` are 1 for each tank that rose, -1 for each that fell, and 0 for each at rest."""
        self._solutions = [*self._solutions[1 - _MOST_STEPS :], solution]
        self._seconds = [*self._seconds[1 - _MOST_STEPS :], seconds]
        self._directions = [*self._directions[1 - _MOST_STEPS :], directions]
        self._held_m3 = [*self._held_m3[-_MOST_STEPS:], held_m3]

    def leap(self, part: np.ndarray) -> Leap | None:
        """None while no tank chatters, or a leap would gain little. Tanks that open pipes join share a `part`."""
        if len(self._seconds) <= _TURNS:
            return None
        chatters = (np.diff(self._directions, axis=0) != 0).sum(axis=0) >= _TURNS
        if not chatters.any():
            return None
        found, span_s = self._over_whole_cycles(chatters), sum(self._seconds)
        if found and found.longest_s > max(span_s, _WORTH_LEAPING_S):
            return found
        is_crawling = len(self._seconds) == _MOST_STEPS and span_s < _MOST_STEPS * _CRAWLING_S
        if is_crawling:
            return max(filter(None, (found, self._as_one_tank(chatters, part))), key=lambda each: each.longest_s)
        return found if found and found.longest_s > span_s and len(self._seconds) == _MOST_STEPS else None

    def _since(self, first: int) -> tuple[Solution, np.ndarray]:
        """The mean flows from that step on, and each tank's mean inflow."""
        seconds = np.array(self._seconds[first:], float)
        gained_m3 = np.subtract(self._held_m3[-1], self._held_m3[first])
        return _mean(self._solutions[first:], seconds), gained_m3 / seconds.sum()

    def _over_whole_cycles(self, chatters: np.ndarray) -> Leap | None:
        held_m3 = np.array(self._held_m3)
        moves_m3 = np.abs(np.diff(held_m3, axis=0))
        room_m3 = np.minimum(held_m3 - self._least_m3, self._most_m3 - held_m3).min(axis=0)
        at_a_limit = chatters & (room_m3 <= (moves_m3 / np.c_[self._seconds]).max(axis=0))
        judged = at_a_limit if at_a_limit.any() else chatters
        # For each step from which the cycles might be counted, the share of their water that stays in the tanks.
        moved_since_m3 = np.cumsum(moves_m3[::-1, judged].sum(axis=1))[::-1]
        kept = np.abs(held_m3[-1] - held_m3[:-1])[:, judged].sum(axis=1) / np.maximum(moved_since_m3, 1e-30)
        kept[moved_since_m3 < moved_since_m3[0] / _TURNS] = np.inf
        if kept.min() > _WHOLE_WITHIN:
            return None
        solution, inflow = self._since(int(np.argmin(kept)))
        is_rounding = at_a_limit & (np.abs(inflow) <= _LOST_WITHIN * solution.demand.sum())
        return self._leap_at(solution, np.where(is_rounding, 0, inflow))

    def _as_one_tank(self, chatters: np.ndarray, part: np.ndarray) -> Leap:
        """Tanks that only pass water to and fro rise or fall together, each by the room that it has."""
        solution, inflow = self._since(0)
        for group in (chatters & (part == each) for each in np.unique(part[chatters])):
            together = inflow[group].sum()
            room_m3 = self._room_m3(np.full(len(inflow), together))[group] + 1e-12
            inflow[group] = together * room_m3 / room_m3.sum()
        return self._leap_at(solution, inflow)

    def _room_m3(self, inflow_m3_per_s: np.ndarray) -> np.ndarray:
        """Until each tank is full if it rises, or empty if it falls."""
        held_m3 = np.array(self._held_m3[-1])
        return np.maximum(np.where(inflow_m3_per_s > 0, self._most_m3 - held_m3, held_m3 - self._least_m3), 0)

    def _leap_at(self, solution: Solution, inflow_m3_per_s: np.ndarray) -> Leap:
        moves = inflow_m3_per_s != 0
        size_m3, beyond = self._most_m3 - self._least_m3, np.where(inflow_m3_per_s > 0, *_BEYOND_TOP_AND_BOTTOM)
        room_m3 = np.minimum(self._room_m3(inflow_m3_per_s) + beyond * size_m3, _MOST_MOVED * size_m3)
        longest_s = (room_m3[moves] / np.abs(inflow_m3_per_s[moves])).min(initial=np.inf)
        return Leap(solution, inflow_m3_per_s, float(longest_s))
