"""A figure from simulations, with its standard error."""

from __future__ import annotations

from typing import NamedTuple

SURE = 2.0
"""A gap of so many standard errors is not put down to chance."""


class Estimate(NamedTuple):
    mean: float
    error: float = 0.0

    def scaled(self, factor: float, plus: float = 0.0) -> Estimate:
        return Estimate(self.mean * factor + plus, self.error * abs(factor))

    def is_close_to(self, value: float) -> bool:
        return abs(self.mean - value) < SURE * self.error
