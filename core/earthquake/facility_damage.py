"""The chance that each facility is damaged, and the days until it is restarted.

A facility passes no water from extensive damage on, unless --stop-state says otherwise. Hazus's milder states of a
works or pump are mostly loss of power, which is simulated apart, and a moderately damaged tank keeps its water.

Hazus's days are the mean time to full function. Water flows again after a share of that, by bypasses and portable
pumps: 0.15 x 32 = 4.8 days for extensive damage to a works. `recovery/stops.py` adds the wait for power.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ..inputs.constants import MOST_DEVIATIONS, Constants
from ..maths.normal import cdf, quantile
from ..town.facility import STATES, Facility, Fragility

_USUAL_BETA = 0.6
"""That of most of Hazus's curves."""


def carried_over(chance: np.ndarray, strength: np.ndarray | float) -> np.ndarray:
    """A chance that was given for the named earthquake, in shaking of `strength` times that one's.

    It follows a usual fragility curve through the given point. Something that is likelier than not is taken to set in
    at about the named shaking: a certain failure has the chance 25% at half of that, and 2% at a quarter.
    """
    margin = quantile(np.clip(chance, 1e-12, 0.5))
    growth = cdf(margin + np.log(np.maximum(strength, 1e-12)) / _USUAL_BETA) / cdf(margin)
    return np.minimum(chance * growth, 1)


@dataclass(frozen=True)
class TownScatter:
    """How real towns differ from the published models. `resources/tables/conditions.csv` explains each value.

    With the values as they stand here, a town follows the models exactly, as it does in the papers' analyses.
    """

    town_scatter: float = 0.0
    shared_luck: float = 0.0
    restart_share: float = 1.0
    restart_scatter: float = 0.0
    makeshift_day: float = math.inf

    @classmethod
    def of(cls, constants: Constants) -> TownScatter:
        return cls(**{each.name: asdict(constants)[each.name] for each in fields(cls)})


@dataclass(frozen=True)
class Facilities:
    """Arrays have a row for each facility and, where they have columns, one for each damage state."""

    each: tuple[Facility, ...] = ()
    stop_state: int = 3
    """The first of `STATES`, counted from 1, in which a facility passes no water."""

    def __len__(self) -> int:
        return len(self.each)

    def _array(self, value_of: Callable[[Facility], object]) -> np.ndarray:
        return np.array([value_of(each) for each in self.each], float)

    @cached_property
    def node(self) -> np.ndarray:
        return self._array(lambda each: each.node).astype(int)

    @cached_property
    def down_days(self) -> np.ndarray:
        return self._array(lambda each: each.down_days)

    @cached_property
    def powered(self) -> np.ndarray:
        """The rows of those that can lose power."""
        return np.flatnonzero(self._array(lambda each: each.can_lose_power))

    @property
    def feel_shaking(self) -> bool:
        return any(each.feels_shaking for each in self.each)

    @property
    def shaken_nodes(self) -> np.ndarray:
        return np.array([each.node for each in self.each if each.feels_shaking], int)

    def upgraded(self, factor: np.ndarray) -> Facilities:
        """With these factors on their chances of damage."""
        own = (replace(each, chance_factor=each.chance_factor * by) for each, by in zip(self.each, factor.tolist()))
        return replace(self, each=tuple(own))

    @cached_property
    def _curves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The medians, the betas and whether each curve is normal. One without a curve has an endless capacity."""
        never = Fragility("", (np.inf,) * len(STATES), (1.0,) * len(STATES), is_normal=True)
        curves = [each.fragility or never for each in self.each]
        median_g, beta = (
            np.reshape([getattr(each, name) for each in curves], (-1, len(STATES), 1)) for name in ("median_g", "beta")
        )
        return median_g, beta, np.reshape([each.is_normal for each in curves], (-1, 1, 1))

    def exceedance(self, pga_g: np.ndarray, strength: np.ndarray | float) -> np.ndarray:
        """P(state reached or passed), as facilities by states by the columns of `pga_g`."""
        median_g, beta, is_normal = self._curves
        pga_g = pga_g[:, None, :]
        with np.errstate(divide="ignore"):
            margin = np.where(is_normal, pga_g - median_g, np.log(pga_g / median_g)) / beta
        # Curves of unequal width cross in the tails.
        chance = np.minimum.accumulate(cdf(margin), axis=1)
        p_fail = carried_over(self._array(lambda each: each.p_fail), strength)[:, None, None]
        return (chance + (1 - chance) * p_fail) * self._array(lambda each: each.chance_factor)[:, None, None]

    @cached_property
    def stop_days(self) -> np.ndarray:
        """The repair time in each state from none to complete, or 0 where water still flows."""
        days = np.zeros((len(self), 1 + len(STATES)))
        for row, each in enumerate(self.each):
            by_class = each.fragility.repair_days if each.fragility else 0
            days[row, 1:] = by_class if each.repair_days is None else each.repair_days
        days[:, : self.stop_state] = 0
        return days

    def restart_days(self, state: np.ndarray, delay: np.ndarray, scatter: TownScatter) -> np.ndarray:
        """The days until water flows again. `state` and the standard normal `delay` are facilities by simulations."""
        days = np.take_along_axis(self.stop_days, state, 1)
        delay = np.clip(delay, -MOST_DEVIATIONS, MOST_DEVIATIONS)
        factor = scatter.restart_share * np.exp(scatter.restart_scatter * delay - scatter.restart_scatter**2 / 2)
        by_class = self._array(lambda each: each.repair_days is None)[:, None] > 0
        return np.where(by_class, np.minimum(days * factor, scatter.makeshift_day), days)
