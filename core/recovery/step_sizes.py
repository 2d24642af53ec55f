"""Following a long recovery in few steps. `settings/effort.py` has the sizes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..hydraulics.timetable import DAY_S
from ..settings.effort import StepSizes
from .events import Events


def stretch(steps: StepSizes, now_s: float) -> float:
    """The real seconds for which a simulated second stands."""
    return max(now_s / (steps.even_days * DAY_S), 1.0)


def on_common_times(steps: StepSizes, times_s: np.ndarray) -> np.ndarray:
    """Each time moves to the nearest of a few, as often later as earlier."""
    is_known, step_s = np.isfinite(times_s), 3600 * steps.step_hours
    common_s = [0.0]
    while common_s[-1] < times_s[is_known].max(initial=0):
        common_s.append(common_s[-1] + step_s * math.ceil(max(steps.group_share * common_s[-1] / step_s, 1)))
    grid_s = np.array(common_s)
    return np.where(is_known, grid_s[np.searchsorted((grid_s[1:] + grid_s[:-1]) / 2, times_s)], times_s)


def grouped(steps: StepSizes, events: Events) -> Events:
    if len(events.repaired_s) <= steps.grouped_from:
        return events
    isolated_s, repaired_s = on_common_times(steps, np.array([events.isolated_s, events.repaired_s]))
    # What is finished stays in the past, and what is not stays in the future.
    today_s = round(DAY_S * events.so_far.today)
    is_finished = events.repaired_s <= today_s
    repaired_s = np.where(is_finished, np.minimum(repaired_s, today_s), np.maximum(repaired_s, today_s + bool(today_s)))
    return replace(events, isolated_s=isolated_s, repaired_s=repaired_s)
