"""Means, quantiles and sampling errors of simulations that do not all count the same."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Weights:
    """Values have a row for each simulation."""

    weight: np.ndarray
    """They add up to 1."""
    drawn: int = 0
    """Where each simulation stands for one stratum, in rising order, of so many draws. 0 for a plain sample."""

    @classmethod
    def equal(cls, count: int) -> Weights:
        return cls(np.full(count, 1 / count))

    def means(self, values: ArrayLike) -> np.ndarray:
        return np.tensordot(self.weight, np.asarray(values, float), 1)

    def mean(self, values: ArrayLike) -> float:
        return float(self.means(values))

    def error(self, values: ArrayLike) -> float:
        """The standard error of the mean.

        A stratum's own variance is taken as half the squared difference from its neighbours, which errs high
        (successive differences; Wolter 1984). The draws themselves add the whole variance over their number.
        """
        values, count = np.asarray(values, float), len(self.weight)
        if count < 2:
            return 0.0
        variance = self.mean((values - self.mean(values)) ** 2)
        if not self.drawn:
            return float(np.sqrt(variance / (count - 1)))
        between = np.diff(values) ** 2 / 2
        within = (np.r_[between[0], between] + np.r_[between, between[-1]]) / 2
        return float(np.sqrt(self.weight**2 @ within + variance / self.drawn))

    def ratio_error(self, part: np.ndarray, whole: np.ndarray) -> float:
        """The standard error of the ratio of two means, by the delta method. It is 0 where the part is always all."""
        total = self.mean(whole)
        return self.error(part - whole * self.mean(part) / total) / total if total else 0.0

    def quantile(self, values: ArrayLike, share: float) -> np.ndarray:
        """For each column, by straight lines between the sorted values, each at the middle of its weight."""
        values = np.asarray(values, float)

        def of_column(column: np.ndarray) -> float:
            order = np.argsort(column)
            middle = np.cumsum(self.weight[order]) - self.weight[order] / 2
            found = np.interp(share, middle, np.minimum(column[order], _NEVER))
            return np.inf if found > np.sqrt(_NEVER) else found

        return np.apply_along_axis(of_column, 0, values)


_NEVER = 1e100
"""Stands in for an infinite wait, which cannot be interpolated."""
