"""Whether the projects pay: benefit and cost over the same years, at today's value, and the verdict.

    benefit = (person-days kept x their value + repairs avoided x their cost, in a mean year) x annuity factor
    cost    = price x annuity factor / that of its own life + upkeep x annuity factor

A generator of 200,000 that lasts 25 years counts as 237,000 over 50 years at 7%, since it is bought twice.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..inputs.values import Values
from .measures.measure import Measure
from .measures.renewal import Renewal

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


def years_counted(
    measure: Measure, values: Values, pipe_price: np.ndarray, years_to_renewal: np.ndarray
) -> tuple[float, float]:
    """A measure's cost at today's value, and the annuity factor for its benefit.

    A pipe that is due for renewal in d years costs only the bringing forward, price x (1 - (1 + rate)^-d), and gains
    only for those d years.
    """
    bought_again = 1.0 if np.isnan(measure.life_years) else values.annuity_years / values.annuity_of(measure.life_years)
    paid_share, annuity = 1.0, values.annuity_years
    if isinstance(measure, Renewal):
        pipes = list(measure.place.pipes)
        share = np.nan_to_num(pipe_price[pipes]) + 1e-12
        share /= share.sum()
        years = years_to_renewal[pipes]
        brought_forward = np.where(years < values.years, 1 - (1 + values.rate) ** -np.minimum(years, values.years), 1)
        paid_share, annuity = float(share @ brought_forward), float(share @ values.annuity(years))
    return measure.cost * bought_again * paid_share + measure.upkeep * annuity, annuity


@dataclass(frozen=True)
class Appraisal:
    """Arrays have a value for each project. NaN stands for what is not known."""

    price: np.ndarray
    cost: np.ndarray
    """With upkeep and replacement, at today's value."""
    annuity: np.ndarray
    in_named_earthquake: np.ndarray
    """The money that is saved each time it comes."""
    yearly_supply: np.ndarray
    yearly_repairs: np.ndarray
    yearly_everyday: np.ndarray
    """The three parts of the benefit, in money a year."""
    values: Values
    over_all_earthquakes: bool
    meets_more_goals: bool

    @property
    def parts(self) -> Sequence[np.ndarray]:
        """Supply kept, earthquake repairs avoided and everyday breaks avoided, at today's value."""
        return [self.annuity * each for each in (self.yearly_supply, self.yearly_repairs, self.yearly_everyday)]

    @property
    def benefit(self) -> np.ndarray:
        return np.sum(self.parts, axis=0)

    @staticmethod
    def _over(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return top / np.maximum(bottom, 0)

    @property
    def ratio(self) -> np.ndarray:
        return self._over(self.benefit, self.cost)

    @property
    def total_ratio(self) -> float:
        return float(self._over(self.benefit.sum(), self.cost.sum()))

    @property
    def even_years(self) -> np.ndarray:
        """The return period of the named earthquake at which it alone would make benefit equal cost."""
        return self._over(self.annuity * self.in_named_earthquake, self.cost - self.parts[2])

    @property
    def total_even_years(self) -> float:
        return float(self._over(self.annuity @ self.in_named_earthquake, (self.cost - self.parts[2]).sum()))

    @property
    def pays(self) -> np.ndarray:
        return self.ratio >= 1

    @property
    def verdict(self) -> Verdict:
        if not len(self.cost):
            return Verdict.NONE
        if np.isnan(self.total_even_years) and np.isnan(self.total_ratio):
            return Verdict.UNKNOWN
        if np.isnan(self.total_ratio) and (self.even_years >= RARELY_SO_OFTEN_YEARS).any():
            return Verdict.FUND_IF
        if self.pays.any():
            return Verdict.FUND if self.pays.all() else Verdict.FUND_SOME
        return Verdict.FOR_GOALS if self.meets_more_goals else Verdict.RANK_RENEWALS
