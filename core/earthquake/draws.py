"""The damage of each simulation: its leaks and breaks, its stopped facilities and its power cuts.

Simulation i depends on the seed and on i alone, so every analysis, batch and worker sees the same one. A link's damage
depends on no other link's, and a lower repair rate can only lessen it. So before and after an upgrade can be compared
in pairs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..graph.elimination import SHORTEST
from ..maths.draws import Draws
from ..maths.normal import cdf, quantile
from .damage import Damage
from .disaster import MAGNITUDE_SCATTER, USUAL_MAGNITUDE, delay_factor, stricken_share
from .downtime import RepairTimes
from .facility_damage import TownScatter, supply_days
from .ground_failure import KINDS
from .rates import GROUND_BREAK_SHARE, SHAKING_BREAK_SHARE, supply_repairs_per_km
from .reported import Reports

_PIPES, _FACILITIES, _BETWEEN_EVENTS, _WITHIN_EVENT, _POWER, _TOWN, _CREWS, _RESTART = range(20, 28)
_MAGNITUDE, _SUPPLY, _SUPPLY_TIME, _GROUND, _CROSSING = range(50, 55)
"""Each purpose has random numbers of its own."""
MeanRepairs = tuple[np.ndarray, np.ndarray]
"""The mean leaks and the mean breaks, as links by simulations, or by one column for all."""


@dataclass(frozen=True)
class DamageCounts:
    """Links or facilities, by simulations."""

    leaks: np.ndarray
    breaks: np.ndarray
    facility_state: np.ndarray
    restart_days: np.ndarray
    """Until a facility could run again, if it had power."""
    power_days: np.ndarray
    """Until its power is back."""
    supply_days: np.ndarray
    """Until its bulk supply is."""

    @property
    def facility_days(self) -> np.ndarray:
        """As Suzuki counts it, with the wait for power on top of the repair."""
        return self.restart_days + self.power_days

    def repair_days(self, times: RepairTimes) -> np.ndarray:
        """Elements by simulations."""
        days = times.of(self.leaks, self.breaks)
        return np.concatenate([days, self.facility_days]) if len(self.restart_days) else days


@dataclass(frozen=True)
class DamageDraws:
    damage: Damage
    seed: int
    reported: Reports | None = None
    """With these, every simulation has the same damage."""
    towns: TownScatter = field(default_factory=TownScatter)
    lane: tuple[int, ...] = ()
    """Keeps draws apart that share only the town's severity, the magnitude and the ground."""
    severities: np.ndarray | None = None
    """In place of the drawn ones, for the simulations that are asked for. Their weights must make up for that."""

    def _draws(self, purpose: int, numbers: np.ndarray) -> Draws:
        return Draws(self.seed, (*self.lane, purpose), numbers)

    def of_ground(self, numbers: np.ndarray, kind: str) -> Draws:
        return Draws(self.seed, (_GROUND, KINDS.index(kind)), numbers)

    def town_severity(self, numbers: np.ndarray) -> np.ndarray:
        """Standard normal, and high where the town fares worse than the models say. The power network shares it."""
        if self.severities is not None:
            return self.severities
        return Draws(self.seed, (_TOWN,), numbers).normal(np.arange(1))[0]

    def _town_factor(self, numbers: np.ndarray) -> np.ndarray | float:
        """Lognormal with a mean of 1, so that the expected repairs stay the model's."""
        scatter = self.towns.town_scatter
        return np.exp(scatter * self.town_severity(numbers) - scatter**2 / 2) if scatter else 1.0

    def magnitudes(self, numbers: np.ndarray) -> np.ndarray:
        """The earthquake's own, or else drawn. The one run on reported damage takes the usual one."""
        if self.damage.magnitude or self.reported:
            return np.full(len(numbers), self.damage.magnitude or USUAL_MAGNITUDE)
        return USUAL_MAGNITUDE + MAGNITUDE_SCATTER * Draws(self.seed, (_MAGNITUDE,), numbers).normal(np.arange(1))[0]

    def stricken(self, numbers: np.ndarray) -> np.ndarray:
        """The share of the region."""
        return stricken_share(self.magnitudes(numbers), self.towns.regional_magnitude)

    def delay(self, numbers: np.ndarray) -> np.ndarray:
        """The factor on every wait for something from outside the town."""
        return delay_factor(self.stricken(numbers), self.towns.regional_delay)

    def search_slowness(self, numbers: np.ndarray) -> np.ndarray:
        """Standard normal, and high where leaks are slow to find. The one run on reported damage takes the median."""
        return self._draws(_CREWS, numbers).normal(np.arange(1))[0] * (self.reported is None)

    def batches(self, count: int, size: int) -> Iterator[DamageCounts]:
        """The first `count`, a few at a time."""
        for start in range(0, count, size):
            yield self.take(np.arange(start, min(start + size, count)))

    def residuals(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The factors that uncertain shaking puts on the links' repairs, and the ln of those on the facilities' PGA."""
        if not (scatter := self.damage.scatter):
            return np.ones((1, 1)), np.zeros((1, 1))
        at_sites = self._draws(_WITHIN_EVENT, numbers).normal(np.arange(len(scatter.field.sites_km)))
        between = self._draws(_BETWEEN_EVENTS, numbers).normal(np.arange(1))[0]
        return scatter.factors(between, scatter.field.correlated(at_sites))

    def mean_repairs(self, numbers: np.ndarray, growth: np.ndarray, in_patches: bool = True) -> MeanRepairs:
        """Given each simulation's town and, unless `in_patches` is False, the ground that fails in it."""
        damage, factor = self.damage, self._town_factor(numbers)
        shaking, ground = damage.shaking[:, None] * growth * factor, damage.ground[:, None] * factor
        if damage.patches and in_patches:
            ground = ground * damage.patches.factors(len(ground), len(numbers), partial(self.of_ground, numbers))
        mean_breaks = SHAKING_BREAK_SHARE * shaking + GROUND_BREAK_SHARE * ground
        return shaking + ground - mean_breaks, mean_breaks

    def on_pipes(self, numbers: np.ndarray, means: MeanRepairs, torn: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The leaks and the breaks. `torn` is the chance of one more break, where a fault crosses."""
        leaks, breaks = self._draws(_PIPES, numbers).poisson_pair(*means)
        if len(crossing := np.flatnonzero(torn.any(axis=1))):
            breaks[crossing] += self._draws(_CROSSING, numbers).uniform(crossing) < torn[crossing]
        return leaks, breaks

    def _restarts(self, numbers: np.ndarray, ln_pga: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The damage states, and the days until each facility can be restarted."""
        facilities, shared = self.damage.facilities, self.towns.shared_luck
        if not len(facilities):
            return np.zeros((0, len(numbers)), int), np.zeros((0, len(numbers)))
        items = facilities.first_place
        resistance = self._draws(_FACILITIES, numbers).uniform(items)
        if shared:
            # The sum is still standard normal, so each facility keeps the chances of its class.
            resistance = cdf(np.sqrt(1 - shared) * quantile(resistance) - np.sqrt(shared) * self.town_severity(numbers))
        state = (resistance[:, None] < self.damage.exceedance_at(ln_pga, partial(self.of_ground, numbers))).sum(axis=1)
        luck = self._draws(_RESTART, numbers).normal(items)
        days = facilities.restart_days(state, luck, self.delay(numbers), self.towns)
        return state, days + self.damage.down_days[:, None]

    def _supply_days(self, numbers: np.ndarray, ln_pga: np.ndarray) -> np.ndarray:
        facilities = self.damage.facilities
        if not (facilities.supply_km.any() and len(self.damage.pgv_cms)):
            return np.zeros((len(facilities), len(numbers)))
        per_km = supply_repairs_per_km(self.damage.pgv_cms[facilities.node, None] * np.exp(ln_pga))
        mean = facilities.supply_km[:, None] * self.stricken(numbers) * per_km * self._town_factor(numbers)
        # One region feeds them all, so they share their luck.
        region = np.zeros(len(facilities), int)
        repairs = self._draws(_SUPPLY, numbers).poisson(region, mean)
        luck = self._draws(_SUPPLY_TIME, numbers).normal(region)
        return supply_days(repairs, luck, self.delay(numbers), self.towns)

    def _power_days(self, numbers: np.ndarray) -> np.ndarray:
        damage = self.damage
        days = np.zeros((len(damage.facilities), len(numbers)))
        if (power := damage.power) and len(damage.facilities.powered):
            of_grid = replace(power.damage, magnitude=damage.magnitude)
            grid = replace(self, damage=of_grid, towns=replace(self.towns, town_scatter=0), lane=(*self.lane, _POWER))
            grid_days = grid.take(numbers).repair_days(RepairTimes(power.days_per_repair, power.days_per_repair))
            days[damage.facilities.powered] = power.elimination.solve(grid_days, SHORTEST)[damage.power_vertex]
        return days

    def on_facilities(self, numbers: np.ndarray, ln_pga: np.ndarray) -> tuple[np.ndarray, ...]:
        """The last four arrays of `DamageCounts`."""
        return *self._restarts(numbers, ln_pga), self._power_days(numbers), self._supply_days(numbers, ln_pga)

    def take(self, numbers: np.ndarray) -> DamageCounts:
        if self.reported:
            none = np.zeros((len(self.damage.facilities), 1))
            return DamageCounts(
                self.reported.leaks[:, None], self.reported.breaks[:, None], none.astype(int), none, none, none
            )
        growth, ln_pga = self.residuals(numbers)
        leaks, breaks = self.on_pipes(numbers, self.mean_repairs(numbers, growth), self.damage.torn[:, None])
        if self.damage.given_p_fail is not None:
            certain = np.flatnonzero(self.damage.given_p_fail == 1)
            breaks[certain] = np.maximum(breaks[certain], 1)
        return DamageCounts(leaks, breaks, *self.on_facilities(numbers, ln_pga))
