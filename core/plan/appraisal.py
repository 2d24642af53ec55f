"""Each project's benefit beside its whole-life cost, by the `Objective`, and how far that can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .measures.measure import Measure
from .objective import Objective
from .savings import Savings

RARELY_SO_OFTEN_YEARS = 20
"""Few places have a damaging earthquake more often than this."""


def _over(top: np.ndarray | float, bottom: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(top, np.maximum(bottom, 0))


@dataclass(frozen=True)
class Appraisal:
    """Arrays have a value for each project, in money at today's value. NaN stands for what is not known."""

    price: np.ndarray
    usual_prices: np.ndarray
    """Two rows, the low and the high. Both are the price where the user gave it."""
    price_factor: np.ndarray
    upkeep: np.ndarray
    annuity: np.ndarray
    """The factor for its gain in supply, and for its upkeep."""
    supply: np.ndarray
    repairs: np.ndarray
    everyday: np.ndarray
    """The three parts of the benefit."""
    error: np.ndarray
    margins: np.ndarray
    """Two rows: how far the benefit could lie below, and above, its figure."""
    total_error: float
    each_time: np.ndarray
    """The money that is saved when the named earthquake comes."""
    if_yearly: np.ndarray
    if_yearly_margin: np.ndarray
    """The benefit from that earthquake, were it to come every year, and how much lower it could be."""

    @classmethod
    def of(
        cls, objective: Objective, measures: Sequence[Measure], pipe_loss: np.ndarray, named: Savings, counted: Savings
    ) -> Appraisal:
        """`counted` are the savings in the earthquakes that the objective counts."""

        def each(figure: Callable[[Measure], float]) -> np.ndarray:
            return np.array(list(map(figure, measures)), float)

        price, annuity = each(lambda own: own.cost), each(lambda own: objective.annuity(own, pipe_loss))
        usual = [each(lambda own: own.usual_low), each(lambda own: own.usual_high)]
        of_a_day, repair = annuity * objective.day_value, objective.values.repair
        avoided = each(lambda own: objective.repairs_avoided(own, False).sum())
        avoided_years = each(lambda own: objective.repairs_avoided(own, False) @ objective.annuities(own))
        longest = objective.rate * objective.day_value * annuity.max(initial=0)
        return cls(
            price=price,
            usual_prices=np.where(np.isnan(usual), price, usual),
            price_factor=each(objective.price_factor),
            upkeep=each(lambda own: own.upkeep) * annuity,
            annuity=annuity,
            supply=objective.rate * of_a_day * counted.of("loss"),
            repairs=each(lambda own: objective.earthquake_repairs(own).sum()) + 0 * objective.rate,
            everyday=each(lambda own: objective.everyday_breaks(own).sum()),
            error=objective.rate * of_a_day * counted.loss_error,
            margins=objective.rate * of_a_day * counted.loss_margins,
            total_error=longest * counted.total_error,
            each_time=objective.day_value * named.of("loss") + repair * avoided,
            if_yearly=of_a_day * named.of("loss") + repair * avoided_years,
            if_yearly_margin=of_a_day * named.loss_margins[0],
        )

    def cost_at(self, price: np.ndarray) -> np.ndarray:
        """With upkeep and replacement."""
        return price * self.price_factor + self.upkeep

    @property
    def cost(self) -> np.ndarray:
        return self.cost_at(self.price)

    @property
    def benefit(self) -> np.ndarray:
        return self.supply + self.repairs + self.everyday

    @property
    def ratio(self) -> np.ndarray:
        return _over(self.benefit, self.cost)

    @property
    def ratio_error(self) -> np.ndarray:
        return _over(self.error, self.cost)

    @property
    def total_ratio(self) -> float:
        return float(_over(self.benefit.sum(), self.cost.sum()))

    @property
    def total_ratio_error(self) -> float:
        return float(_over(self.total_error, self.cost.sum()))

    @property
    def max_price(self) -> np.ndarray:
        """At which it would just pay."""
        return np.maximum(self.benefit - self.upkeep, 0) / self.price_factor

    @property
    def even_years(self) -> np.ndarray:
        """The return period of the named earthquake at which it alone would make benefit equal cost."""
        return _over(np.maximum(self.if_yearly, 0), self.cost - self.everyday)

    @property
    def total_even_years(self) -> float:
        return float(_over(self.if_yearly.sum(), (self.cost - self.everyday).sum()))

    @property
    def surely_pays(self) -> np.ndarray:
        """Beyond its error and, for a placeholder, at the top of the usual prices."""
        return self.benefit - self.margins[0] >= self.cost_at(self.usual_prices[1])

    @property
    def could_pay(self) -> np.ndarray:
        return self.benefit + self.margins[1] >= self.cost_at(self.usual_prices[0])

    @property
    def sure_years(self) -> np.ndarray:
        """As `even_years`, but with the caution of `surely_pays`."""
        return _over(self.if_yearly - self.if_yearly_margin, self.cost_at(self.usual_prices[1]) - self.everyday)
