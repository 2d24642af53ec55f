"""Shaking by return period, or by named earthquake: what every hazard table and curve is read into."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..files.table import Table
from ..settings.option import Source

USUAL_PERIODS = (50, 100, 250, 475, 1000, 2500, 5000, 10000)
"""In years. They stand for a hazard that has no rows of the user's own."""


@dataclass(frozen=True)
class GivenShaking:
    """One measure, as `--pgv` and `--pgv-unit` would take it."""

    source: Source
    """A number, a map's path, or a table of places."""
    unit: str | None = None


@dataclass(frozen=True)
class Period:
    years: float
    shaking: Mapping[str, GivenShaking]
    """By measure: pgv, pga or both."""
    magnitude: float | None = None
    name: str = ""
    """Only an earthquake of its own has one. Its `years` are then its own, and NaN if they are not given."""


@dataclass(frozen=True)
class Periods:
    name: str
    rows: list[Period]
    """The most frequent first, or named earthquakes in the user's order."""
    shown: list[Period]
    """Those that results are listed for."""
    site: Table | None = None
    """The one place for which a published curve was worked out."""

    @property
    def are_named(self) -> bool:
        """Whether each row is an earthquake of its own, so that their rates add up. Else they are one curve."""
        return bool(self.rows[0].name)


def years_of_chance(chance: np.ndarray, in_years: np.ndarray | float) -> np.ndarray:
    """The return period T = -N / ln(1 - p) of a chance p in N years (Poisson): 10% in 50 years is 475 years."""
    with np.errstate(divide="ignore"):
        return np.abs(in_years / np.log1p(-chance))


def between(low: np.ndarray, high: np.ndarray, fraction: float) -> np.ndarray:
    """On a straight line in logarithms. Zero has none, so from or to zero the line is straight in the values."""
    is_positive = (low > 0) & (high > 0)
    return np.where(is_positive, low ** (1 - fraction) * high**fraction, low + fraction * (high - low))
