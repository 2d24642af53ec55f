"""Whole earthquakes: the leaks, breaks and stopped facilities of each.

Earthquake i depends on the seed and on i alone, so every analysis, batch and worker sees the same one. A link's damage
depends on no other link's, and a lower repair rate can only lessen it: before and after an upgrade are paired.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..graph.elimination import SHORTEST
from ..maths.draws import Draws
from .damage import Damage
from .downtime import RepairTimes
from .rates import GROUND_BREAK_SHARE, SHAKING_BREAK_SHARE
from .reported import Reports

_PIPES, _FACILITIES, _BETWEEN_EVENTS, _WITHIN_EVENT, _POWER, _TOWN, _CREWS = range(20, 27)


@dataclass(frozen=True)
class DamageCounts:
    """Links or facilities, by earthquakes."""

    leaks: np.ndarray
    breaks: np.ndarray
    facility_state: np.ndarray
    facility_days: np.ndarray
    """Out of service, with any wait for power."""
    power_days: np.ndarray
    """That wait alone."""

    def repair_days(self, times: RepairTimes) -> np.ndarray:
        """Elements by earthquakes."""
        days = times.of(self.leaks, self.breaks)
        return np.concatenate([days, self.facility_days]) if len(self.facility_days) else days


@dataclass(frozen=True)
class Earthquakes:
    damage: Damage
    seed: int
    reported: Reports | None = None
    """With these, it is a set of one."""
    lane: tuple[int, ...] = ()
    """Keeps the draws of a second network apart."""
    town_scatter: float = 0.0
    """One town is lucky and the next is not: the standard deviation of ln repairs about the model's."""

    def town_luck(self, numbers: np.ndarray) -> np.ndarray:
        """Standard normal, and high where there are more repairs than the model says."""
        return Draws(self.seed, (*self.lane, _TOWN), numbers).normal(np.arange(1))[0]

    def crew_luck(self, numbers: np.ndarray) -> np.ndarray:
        """Standard normal, and high where leaks are slow to find."""
        return Draws(self.seed, (*self.lane, _CREWS), numbers).normal(np.arange(1))[0]

    def batches(self, count: int, size: int) -> Iterator[DamageCounts]:
        """The first `count`, a few at a time."""
        for start in range(0, count, size):
            yield self.take(np.arange(start, min(start + size, count)))

    def take(self, numbers: np.ndarray) -> DamageCounts:
        damage, facilities = self.damage, self.damage.facilities
        if self.reported:
            none = np.zeros((0, 1), int)
            return DamageCounts(
                self.reported.leaks[:, None], self.reported.breaks[:, None], none, 1.0 * none, 1.0 * none
            )

        def draws(purpose: int) -> Draws:
            return Draws(self.seed, (*self.lane, purpose), numbers)

        shaking, ground, ln_pga = damage.shaking[:, None], damage.ground[:, None], np.zeros((1, 1))
        if scatter := damage.scatter:
            within = scatter.field.correlated(draws(_WITHIN_EVENT).normal(np.arange(len(scatter.field.sites_km))))
            growth, ln_pga = scatter.factors(draws(_BETWEEN_EVENTS).normal(np.arange(1))[0], within)
            shaking = shaking * growth
        if self.town_scatter:
            # Lognormal with a mean of 1, so that the expected repairs stay the model's.
            factor = np.exp(self.town_scatter * self.town_luck(numbers) - self.town_scatter**2 / 2)
            shaking, ground = shaking * factor, ground * factor
        mean_breaks = SHAKING_BREAK_SHARE * shaking + GROUND_BREAK_SHARE * ground
        leaks, breaks = draws(_PIPES).poisson_pair(shaking + ground - mean_breaks, mean_breaks)
        if damage.given_p_fail is not None:
            certain = np.flatnonzero(damage.given_p_fail == 1)
            breaks[certain] = np.maximum(breaks[certain], 1)
        state = (draws(_FACILITIES).uniform(facilities.node)[:, None] < damage.exceedance_at(ln_pga)).sum(axis=1)
        days = np.take_along_axis(facilities.stop_days(), state, 1) + facilities.fixed_days[:, None]
        power_days = np.zeros(days.shape)
        if power := damage.power:
            grid = Earthquakes(power.damage, self.seed, lane=(*self.lane, _POWER)).take(numbers)
            grid_days = grid.repair_days(RepairTimes(power.days_per_repair, power.days_per_repair))
            power_days[power.facility] = power.elimination.solve(grid_days, SHORTEST)[power.vertex]
        return DamageCounts(leaks, breaks, state, days + power_days, power_days)
