"""Small array idioms that several stages share."""

from __future__ import annotations

import math
import threading
from typing import Any

import numpy as np


class Space(threading.local):
    """Arrays that each thread uses again and again. Fresh memory costs a page fault for every 4 kB, which in the
    sampler is more than the arithmetic."""

    def array(self, name: str, shape: tuple[int, ...], dtype: Any) -> np.ndarray:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if len(getattr(self, name, ())) < size or not hasattr(self, name):
            setattr(self, name, np.empty(size, np.uint8))
        return getattr(self, name)[:size].view(dtype).reshape(shape)


def offsets(counts: np.ndarray) -> np.ndarray:
    """Start of each run, and the end of the last."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of the given lengths: each item's run, and its place in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - offsets(counts)[run]


def total_by(group: np.ndarray, values: np.ndarray, groups: int) -> np.ndarray:
    return np.bincount(group, weights=values, minlength=groups).astype(float, copy=False)


def totals_by(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Rows summed by their groups, which are numbered from 0 without a gap."""
    order = np.argsort(group, kind="stable")
    return np.add.reduceat(values[order], np.flatnonzero(np.diff(group[order], prepend=-1)))


def largest_by(group: np.ndarray, values: np.ndarray, groups: int, empty: float = np.nan) -> np.ndarray:
    """Each group's largest value, ignoring NaN."""
    largest = np.full(groups, np.nan)
    np.fmax.at(largest, group, values)
    return np.where(np.isnan(largest), empty, largest)


def least_per(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Index of the least value in each group that occurs; ties go to the first."""
    order = np.lexsort((values, group))
    return order[np.diff(group[order], prepend=-1) != 0]


def ratio(top: np.ndarray | float, bottom: np.ndarray | float) -> np.ndarray:
    """A quotient that is NaN, and later an empty cell, where the divisor is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.not_equal(bottom, 0), np.divide(top, bottom), np.nan)


def whole(values: np.ndarray) -> np.ndarray:
    """Whole numbers, empty where the input is NaN."""
    values = np.asarray(values, dtype=float)
    empty = ~np.isfinite(values)
    return np.ma.array(np.where(empty, 0, values).astype(np.int64), mask=empty)


def texts(values: object) -> np.ndarray:
    items = list(values)  # type: ignore[call-overload]
    column = np.empty(len(items), dtype=object)
    column[:] = items
    return column


def stream(seed: int, *key: int) -> np.random.Generator:
    """A generator that depends only on the seed and the key, never on which worker asks for it."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
