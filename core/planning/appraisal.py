"""Whether the projects pay: benefit, cost and the verdict.

    benefit-cost ratio = benefit in one earthquake / return period x annuity factor / cost

A project of 220,000 that keeps 330,000 in an earthquake of once in 100 years has 330,000 / 100 x 13.8 / 220,000 = 0.21.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from .benefit import Values

RARELY_SO_OFTEN_YEARS = 20
"""Few places have a damaging earthquake more often than this."""


class Verdict(Enum):
    FUND = "fund"
    FUND_IF = "fund-if"
    """The return period is not known, but a likely one would do."""
    FUND_SOME = "fund-some"
    FOR_GOALS = "for-goals"
    RANK_RENEWALS = "rank-renewals"
    UNKNOWN = "unknown"
    """Without people or prices, benefit cannot be set against cost."""
    NONE = "none"
    """There are no projects."""


@dataclass(frozen=True)
class Appraisal:
    """Arrays have a value for each project. NaN stands for what is not known."""

    cost: np.ndarray
    benefit: np.ndarray
    """In money, each time the earthquake comes."""
    values: Values
    return_period: float
    meets_more_goals: bool

    def _even_years(self, benefit: np.ndarray, cost: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return benefit * self.values.annuity_years / cost

    @property
    def even_years(self) -> np.ndarray:
        """The return period at which benefit equals cost."""
        return self._even_years(self.benefit, self.cost)

    @property
    def total_even_years(self) -> float:
        return float(self._even_years(self.benefit.sum(), self.cost.sum()))

    @property
    def ratio(self) -> np.ndarray:
        return self.even_years / self.return_period

    @property
    def total_ratio(self) -> float:
        return self.total_even_years / self.return_period

    @property
    def verdict(self) -> Verdict:
        if not len(self.cost):
            return Verdict.NONE
        if not np.isfinite(self.total_even_years):
            return Verdict.UNKNOWN
        if np.isnan(self.return_period) and self.total_even_years >= RARELY_SO_OFTEN_YEARS:
            return Verdict.FUND_IF
        if self.total_ratio >= 1:
            return Verdict.FUND
        if (self.ratio >= 1).any():
            return Verdict.FUND_SOME
        return Verdict.FOR_GOALS if self.meets_more_goals else Verdict.RANK_RENEWALS
