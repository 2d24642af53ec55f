"""What supply and repairs are worth in money."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.language import tr
from ..base.progress import Journal
from ..settings.study import BenefitSettings

# FEMA's Standard Economic Values (version 13, 2023 dollars); a US main break, from ASCE (2024).
_DOLLARS_A_PERSON_DAY = 150.0
_DOLLARS_A_REPAIR = 10_000.0


def in_dollars(settings: BenefitSettings) -> bool:
    return settings.currency.strip().lower() in ("$", "usd", "us$", "dollar", "dollars")


@dataclass(frozen=True)
class Values:
    """NaN where the currency has no usual amount and the user gave none."""

    person_day: float
    repair: float
    rate: float
    years: float
    """For which costs and benefits are counted."""

    def annuity_of(self, years: Any) -> Any:
        """What 1 a year for so long is worth today: (1 - (1 + rate)^-years) / rate. 13.8 at 7% over 50 years."""
        return (1 - (1 + self.rate) ** -years) / self.rate if self.rate else years

    def annuity(self, years: np.ndarray) -> np.ndarray:
        """The same, within the years that are counted."""
        return self.annuity_of(np.minimum(years, self.years))

    @property
    def annuity_years(self) -> float:
        return self.annuity_of(float(self.years))

    def benefit(self, person_days: np.ndarray, repairs: np.ndarray) -> np.ndarray:
        """The money in these person-days kept and repairs avoided."""
        return person_days * self.person_day + repairs * self.repair


def find_values(settings: BenefitSettings, journal: Journal, is_gas: bool = False) -> Values:
    usual = 1 if in_dollars(settings) else np.nan
    person_day = usual * _DOLLARS_A_PERSON_DAY if settings.value_per_day is None else settings.value_per_day
    repair = usual * _DOLLARS_A_REPAIR if settings.repair_cost is None else settings.repair_cost
    if is_gas and settings.value_per_day is None:
        person_day = np.nan
        journal.note(tr("No money is put on a day without gas, since no usual value is known. Give --value-per-day."))
    elif np.isnan(person_day + repair):
        journal.warn(
            tr(
                "The usual amounts are in dollars, so some figures in {0} are left out. Give --value-per-day and "
                "--repair-cost.",
                settings.currency,
            )
        )
    else:
        journal.note(
            tr(
                "A repair costs {0:,g}, and a person's day without supply {1:,g} ({2}).",
                repair,
                person_day,
                settings.currency,
            )
        )
    return Values(person_day, repair, settings.discount_rate, settings.life_years)
