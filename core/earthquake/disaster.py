"""The size of the disaster: how much of the region around the town is stricken too.

Help, power and bulk supplies all come from that region. The area that shakes hard grows tenfold with each step of
magnitude, as the area of the rupture does. So the stricken share of the region is

    share = 1 - 0.5 ^ (10 ^ (magnitude - regional_magnitude))

That is a half at `regional_magnitude`, 7% one step below it, and all but everything one step above. Roads close and
help is shared among many towns, so waits grow from their usual length to `regional_delay` times that.
"""

from __future__ import annotations

import math

import numpy as np

USUAL_MAGNITUDE, MAGNITUDE_SCATTER = 6.7, 0.9
"""The mean and standard deviation of the 15 earthquakes on record. A magnitude that is not given is drawn by these."""


def stricken_share(magnitude: np.ndarray, regional_magnitude: float) -> np.ndarray:
    return 1 - 0.5 ** (10 ** (magnitude - regional_magnitude))


def delay_factor(stricken: np.ndarray, regional_delay: float) -> np.ndarray:
    return 1 + stricken * (regional_delay - 1)


def with_growing_help(work_days: np.ndarray, doubling_days: float) -> np.ndarray:
    """The days that this work takes, if those at it double every so many days. With 30, 100 days shrink to 52."""
    if math.isinf(doubling_days):
        return work_days
    return doubling_days * np.log1p(work_days * math.log(2) / doubling_days) / math.log(2)
