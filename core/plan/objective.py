"""One loss and one whole-life cost, by which projects are chosen, judged and advised.

    loss    = person-days without supply, with a critical site counting as several customers
    benefit = (loss avoided x its value + repairs avoided x their cost, in a mean year) x annuity factor
    cost    = price x annuity factor / that of its own life + upkeep x annuity factor

A generator of 200,000 that lasts 25 years counts as 237,000 over 50 years at 7%, since it is bought twice. A pipe that
is due for renewal in d years costs only the bringing forward, price x (1 - (1 + rate)^-d), and gains only until then.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..earthquake.earthquake import Hazard
from ..forecast.simulations import Simulations
from ..forecast.yearly import yearly_link_repairs
from ..inputs.values import Values
from ..recovery.system import System
from .measures.measure import Measure
from .measures.new_pipe import NewPipe
from .measures.pipe_class import PipeClass
from .measures.renewal import Renewal
from .pipe_life import PipeLife


def loss_of(simulations: Simulations) -> np.ndarray:
    """For each simulation. Where nobody has counted the people, it is in days of the whole supply."""
    customers = simulations.customers
    return simulations.worth_days * (customers.worth_people if customers.are_people else 1)


@dataclass(frozen=True, eq=False)
class Objective:
    today: System
    values: Values
    return_period: float | None
    """Of the named earthquake."""
    hazard: Hazard | None
    """All earthquakes, which then take its place."""
    pipe_life: PipeLife
    _repairs: dict[tuple[PipeClass | None, bool], np.ndarray] = field(default_factory=dict)

    @property
    def rate(self) -> float:
        """How many of the earthquakes come in a year. NaN if that is not known."""
        if self.hazard:
            return float(sum(each.rate for each in self.hazard.earthquakes))
        return 1 / self.return_period if self.return_period else np.nan

    @property
    def day_value(self) -> float:
        """The money in one unit of the loss."""
        return self.values.person_day if self.today.town.customers.are_people else np.nan

    @property
    def is_in_money(self) -> bool:
        """Otherwise a benefit is the loss avoided in one earthquake."""
        return bool(np.isfinite(self.rate * self.day_value * self.values.repair))

    def _repairs_with(self, pipe: PipeClass | None, in_a_year: bool) -> np.ndarray:
        """On each pipe, were all of that class, and the proposed ones laid."""
        if (pipe, in_a_year) not in self._repairs:
            system = self.today.upgraded(pipe.upgrade) if pipe else self.today
            if in_a_year and self.hazard:
                repairs = yearly_link_repairs(self.hazard, system, with_unbuilt=True)
            else:
                repairs = system.damage.repairs * (self.rate if in_a_year else 1)
            self._repairs[pipe, in_a_year] = system.town.network.pipe_total(repairs)
        return self._repairs[pipe, in_a_year]

    def repairs_avoided(self, measure: Measure, in_a_year: bool) -> np.ndarray:
        """On each of its pipes, in a mean year or in the named earthquake. A new pipe adds repairs."""
        pipes = list(measure.place.pipes)
        today = self._repairs_with(None, in_a_year)[pipes]
        if isinstance(measure, Renewal):
            return today - self._repairs_with(measure.pipe, in_a_year)[pipes]
        return -today if isinstance(measure, NewPipe) else np.zeros(len(pipes))

    def _years_until_due(self, measure: Measure) -> np.ndarray:
        """For each of its pipes. The renewal that is due would not lay resistant pipe, so a backbone gains for good."""
        years = self.pipe_life.years_to_renewal[list(measure.place.pipes)]
        return years if type(measure) is Renewal else np.full(len(years), np.inf)

    def annuities(self, measure: Measure) -> np.ndarray:
        """For each of its pipes."""
        return self.values.annuity(self._years_until_due(measure))

    def annuity(self, measure: Measure, pipe_loss: np.ndarray | None = None) -> float:
        """For its gain in supply: that of its pipes, by the loss that each causes or else by their prices."""
        if not isinstance(measure, Renewal):
            return self.values.annuity_years
        pipes = list(measure.place.pipes)
        share = (pipe_loss if pipe_loss is not None and pipe_loss[pipes].any() else measure.pipe.money)[pipes]
        return float(np.average(self.annuities(measure), weights=np.nan_to_num(share) + 1e-12))

    def earthquake_repairs(self, measure: Measure) -> np.ndarray:
        """For each of its pipes, the benefit of those avoided."""
        return self.repairs_avoided(measure, True) * self.annuities(measure) * self.values.repair

    def everyday_breaks(self, measure: Measure) -> np.ndarray:
        """The same. Any new pipe ends them, so they count only until a renewal is due."""
        pipes, life = list(measure.place.pipes), self.pipe_life
        return life.breaks_avoided[pipes] * self.values.annuity(life.years_to_renewal[pipes]) * self.values.repair

    def beside_supply(self, measures: Sequence[Measure]) -> float:
        """The benefit that needs no simulation. It counts only where the loss has a value in money."""
        with_pipes = [each for each in measures if each.place.pipes and self.is_in_money]
        return float(sum((self.earthquake_repairs(each) + self.everyday_breaks(each)).sum() for each in with_pipes))

    def benefit_of_a_day(self, annuity: float | np.ndarray) -> float | np.ndarray:
        """What one unit of loss in each earthquake comes to."""
        return annuity * (self.rate * self.day_value if self.is_in_money else 1 / self.values.annuity_years)

    def paid_shares(self, measure: Measure) -> np.ndarray:
        """Of each pipe's price. It is under 1 where that is due for renewal anyway."""
        years, counted = self._years_until_due(measure), self.values.years
        return np.where(years < counted, 1 - (1 + self.values.rate) ** -np.minimum(years, counted), 1).clip(1e-6)

    def paid_share(self, measure: Measure) -> float:
        if not isinstance(measure, Renewal):
            return 1.0
        price = np.nan_to_num(measure.pipe.money[list(measure.place.pipes)]) + 1e-12
        return float(np.average(self.paid_shares(measure), weights=price))

    def price_factor(self, measure: Measure) -> float:
        """The whole-life cost of each unit of its price."""
        life_years = np.nan_to_num(measure.life_years, nan=self.values.years)
        return self.paid_share(measure) * self.values.annuity_years / self.values.annuity_of(life_years)

    def cost(self, measure: Measure) -> float:
        return measure.cost * self.price_factor(measure) + measure.upkeep * self.annuity(measure)
