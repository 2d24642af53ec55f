"""The standard normal distribution, without scipy."""

from __future__ import annotations

import math

import numpy as np

_STEP = 1 / 1024
_Z = np.arange(-12, 9, _STEP)
_LOG_CDF = np.log([math.erfc(-z / math.sqrt(2)) / 2 for z in _Z.tolist()])


def cdf(z: np.ndarray) -> np.ndarray:
    """Relative error under 2e-7 down to z = -12, and 0 below."""
    place = (np.clip(z, _Z[0], _Z[-2]) - _Z[0]) / _STEP
    below = place.astype(np.intp)
    value = np.exp(_LOG_CDF[below] + (place - below) * (_LOG_CDF[below + 1] - _LOG_CDF[below]))
    return np.where(z < _Z[0], 0.0, value)


def quantile(chance: np.ndarray) -> np.ndarray:
    """The inverse of `cdf`."""
    tail = np.interp(np.log(np.minimum(chance, 1 - chance)), _LOG_CDF, _Z)
    return np.where(chance > 0.5, -tail, tail)
