"""How finely a recovery is followed. Its late weeks change slowly, so one simulated hour can stand for several."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.timetable import DAY_S
from .events import Events


@dataclass(frozen=True)
class StepSizes:
    even_days: float
    """Until this day, an hour is an hour. At twice this day it stands for two, and so on."""
    step_hours: int
    grouped_from: float
    """With more damaged pipes than this, repairs that end at about the same time take effect together."""
    group_share: float
    """About the same time is within one step, or this share of the time since the earthquake."""
    planning_rounds: int
    """With more damaged pipes than this, the planner orders several leaks in each round."""

    def stretch(self, now_s: float) -> float:
        """The real seconds for which a simulated second stands."""
        return max(now_s / (self.even_days * DAY_S), 1.0)

    def grouped(self, events: Events) -> Events:
        """Each repair moves to the nearest of some times, as often later as earlier."""
        if len(events.repaired_s) <= self.grouped_from or not np.isfinite(events.repaired_s).all():
            return events
        step_s = 3600 * self.step_hours
        times_s = [0.0]
        while times_s[-1] < events.repaired_s.max():
            times_s.append(times_s[-1] + step_s * math.ceil(max(self.group_share * times_s[-1] / step_s, 1)))
        grid_s = np.array(times_s)
        return replace(events, repaired_s=grid_s[np.searchsorted((grid_s[1:] + grid_s[:-1]) / 2, events.repaired_s)])


EXACT = StepSizes(even_days=math.inf, step_hours=1, grouped_from=math.inf, group_share=0, planning_rounds=400)
"""For a real work list."""
USUAL = StepSizes(even_days=3, step_hours=1, grouped_from=50, group_share=0.03, planning_rounds=40)
"""For simulations under ideal conditions, which last days."""
COARSE = StepSizes(even_days=2, step_hours=3, grouped_from=20, group_share=0.1, planning_rounds=40)
"""For those under realistic conditions, which last weeks."""
ROUGH = StepSizes(even_days=1, step_hours=6, grouped_from=12, group_share=0.25, planning_rounds=25)
"""For comparing alternatives, whose choice is then judged at a finer pace."""
