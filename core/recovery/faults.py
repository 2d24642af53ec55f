"""One simulation's leaks and breaks, as the faults that crews repair one at a time."""

from __future__ import annotations

import numpy as np

from ..earthquake.downtime import RepairTimes
from ..hydraulics.faults import Faults


def faults_of(leaks: np.ndarray, breaks: np.ndarray, times: RepairTimes, most: float) -> Faults:
    """From the counts on each link. Where there are more than `most`, a fault is several of one kind on one link.

    Counts from a column may hold a part of a break, which then goes with the leaks.
    """
    leaks, breaks = leaks * (times.leak_days > 0), breaks * (times.break_days > 0)
    link = np.flatnonzero(leaks + breaks)
    leaks, breaks = leaks[link], breaks[link]
    whole_breaks, in_one = np.floor(breaks + 1e-9), max((leaks + breaks).sum() / most, 1)
    # Each link's breaks come before its leaks.
    leaks_of_kind = np.c_[np.zeros(len(link)), leaks].ravel()
    breaks_of_kind = np.c_[whole_breaks, np.where(breaks - whole_breaks > 1e-9, breaks - whole_breaks, 0)].ravel()
    places = leaks_of_kind + breaks_of_kind
    parts = np.maximum(np.round(places / in_one), places > 0).astype(int)
    kind = np.repeat(np.arange(len(parts)), parts)
    link, leaks, breaks = link[kind // 2], leaks_of_kind[kind] / parts[kind], breaks_of_kind[kind] / parts[kind]
    return Faults(link, leaks, breaks, leaks * times.leak_days[link] + breaks * times.break_days[link])
