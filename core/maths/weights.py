"""Means, quantiles and sampling errors of simulations that do not all count the same."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Weights:
    """Values have a row for each simulation."""

    weight: np.ndarray
    """Each simulation's chance. They add up to 1."""

    @classmethod
    def equal(cls, count: int) -> Weights:
        return cls(np.full(count, 1 / count))

    def only(self, rows: np.ndarray) -> Weights:
        return Weights(self.weight[rows] / self.weight[rows].sum())

    def means(self, values: ArrayLike) -> np.ndarray:
        return np.tensordot(self.weight, np.asarray(values, float), 1)

    def mean(self, values: ArrayLike) -> float:
        return float(self.means(values))

    def error(self, values: ArrayLike) -> float:
        """The standard error of the mean: sqrt(n / (n - 1) x sum(w² (x - mean)²))."""
        count = len(self.weight)
        deviation = self.weight * (np.asarray(values, float) - self.mean(values))
        return float(np.sqrt(count / (count - 1) * deviation @ deviation)) if count > 1 else 0.0

    def ratio_error(self, part: np.ndarray, whole: np.ndarray) -> float:
        """The standard error of the ratio of two means, by the delta method. It is 0 where the part is always all."""
        total = self.mean(whole)
        return self.error(part - whole * self.mean(part) / total) / total if total else 0.0

    def quantile(self, values: ArrayLike, share: float) -> np.ndarray:
        """For each column, by straight lines between the sorted values, as numpy's is for equal weights."""
        values = np.asarray(values, float)
        if len(values) == 1:
            return values[0]

        def of_column(column: np.ndarray) -> float:
            order = np.argsort(column)
            middle = np.cumsum(self.weight[order]) - self.weight[order] / 2
            return np.interp(share, (middle - middle[0]) / (middle[-1] - middle[0]), column[order])

        return np.apply_along_axis(of_column, 0, values)
