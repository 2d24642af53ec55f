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
    """Where each simulation stands for one stratum, in rising order, of so many draws. 0 for independent ones."""
    series: np.ndarray | None = None
    """Where several such samples stand one after another, the number of each simulation's."""

    @classmethod
    def equal(cls, count: int) -> Weights:
        return cls(np.full(count, 1 / count))

    @property
    def effective(self) -> float:
        """How many equal simulations would tell as much (Kish 1965). Those that stand for strata all count."""
        return len(self.weight) if self.drawn else round(1 / float(self.weight @ self.weight), 9)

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
        squares = (values - self.mean(values)) ** 2
        variance = self.mean(squares)
        if not self.drawn:
            return float(np.sqrt(self.weight**2 @ squares * self.effective / max(self.effective - 1, 1)))
        between = np.diff(values) ** 2 / 2
        are_neighbours = np.ones(count - 1) if self.series is None else np.diff(self.series) == 0
        sums, counts = (np.r_[0, each] + np.r_[each, 0] for each in (between * are_neighbours, 1.0 * are_neighbours))
        within = sums / np.maximum(counts, 1)
        return float(np.sqrt(self.weight**2 @ within + variance / self.drawn))

    def errors(self, values: np.ndarray) -> np.ndarray:
        """The same for each column."""
        return np.array([self.error(column) for column in values.T])

    def ratio_error(self, part: np.ndarray, whole: np.ndarray) -> float:
        """The standard error of the ratio of two means, by the delta method. It is 0 where the part is always all."""
        total = self.mean(whole)
        return self.error(part - whole * self.mean(part) / total) / total if total else 0.0

    def quantile(self, values: ArrayLike, share: float, least_half: float = 0.0) -> np.ndarray:
        """For each column, the mean of the sorted values over one usual simulation's weight around this share.

        With equal weights that is a straight line between them. It never falls where a value rises. The mean
        reaches at least `least_half` to either side.
        """
        values = np.asarray(values, float)
        half = max(0.5 / self.effective, least_half)
        order = np.argsort(values, axis=0)
        running = np.clip(np.cumsum(self.weight[order], axis=0), share - half, share + half)
        inside = np.diff(running, axis=0, prepend=max(share - half, 0)).round(12)
        counted = np.where(inside > 0, np.take_along_axis(values, order, axis=0), 0)
        return (inside * counted).sum(axis=0) / inside.sum(axis=0)

    def row_at(self, values: ArrayLike, share: float) -> int:
        """The simulation with the least value that this share of the outcomes does not pass."""
        order = np.argsort(np.asarray(values, float), kind="stable")
        return int(order[np.searchsorted(np.cumsum(self.weight[order])[:-1], share - 1e-9)])

    def reached_by(self, values: ArrayLike, share: float) -> float:
        """That value. At a half it is the median."""
        return float(np.asarray(values, float)[self.row_at(values, share)])
