"""The chance that each facility is damaged, and the days until it is restarted.

A facility passes no water from extensive damage on, unless --stop-state says otherwise. Hazus's milder states of a
works or pump are mostly loss of power, which is simulated apart, and a moderately damaged tank keeps its water.

Hazus's days are the mean time to full function. Water flows again after a share of that, by bypasses and portable
pumps. With a share of 0.033, extensive damage to a works takes 0.033 x 32 = 1 day. A great disaster lengthens that,
and growing help shortens the longest waits. `recovery/stops.py` adds the waits for power and for the bulk supply.

The bulk supply stands for the intakes, aqueducts and trunk mains that bring water to a works or well from beyond the
map. Those that lie in the stricken region break like any ductile main, and are repaired one break after another.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ..inputs.constants import MOST_DEVIATIONS, Constants
from ..maths.normal import cdf, quantile
from ..town.facility import STATES, Facility, Fragility
from .disaster import with_growing_help

_USUAL_BETA = 0.6
"""That of most of Hazus's curves."""
_WRECKED_COMPLETELY = {"liquefaction": 0.2, "landslide": 1.0}
"""Of the facilities that the ground wrecks. These are Hazus's shares for buildings, from memory and unverified."""
_FIRST_CALL = 2
"""Works and bulk supplies have the first call on help, so it grows this many times as fast there as on the mains."""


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
    regional_magnitude: float = math.inf
    regional_delay: float = 1.0
    help_doubling_days: float = math.inf
    supply_days: float = 0.0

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
    def first_place(self) -> np.ndarray:
        """A pump may feed a source directly, so a facility's random numbers go by this, which is its own."""
        return self._array(lambda each: each.places[0]).astype(int)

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

    def exceedance(
        self, pga_g: np.ndarray, strength: np.ndarray | float, wrecking: Mapping[str, np.ndarray]
    ) -> np.ndarray:
        """P(state reached or passed), as facilities by states by the columns of `pga_g`.

        `wrecking` has, for each kind of ground failure, the chance that it does extensive damage or worse.
        """
        median_g, beta, is_normal = self._curves
        pga_g = pga_g[:, None, :]
        with np.errstate(divide="ignore"):
            margin = np.where(is_normal, pga_g - median_g, np.log(pga_g / median_g)) / beta
        # Curves of unequal width cross in the tails.
        chance = np.minimum.accumulate(cdf(margin), axis=1)
        for kind, p_wrecks in wrecking.items():
            by_state = np.array([1, 1, 1, _WRECKED_COMPLETELY[kind]])[:, None]
            chance = chance + (1 - chance) * by_state * p_wrecks[:, None] * np.isfinite(median_g)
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

    @cached_property
    def supply_km(self) -> np.ndarray:
        return self._array(lambda each: each.supply_km)

    def restart_days(self, state: np.ndarray, luck: np.ndarray, delay: np.ndarray, scatter: TownScatter) -> np.ndarray:
        """The days until water flows again. `state` and the standard normal `luck` are facilities by simulations."""
        days = np.take_along_axis(self.stop_days, state, 1)
        by_class = self._array(lambda each: each.repair_days is None)[:, None] > 0
        work_days = days * scatter.restart_share * delay
        return np.where(by_class, _days_taken(work_days, luck, scatter.restart_scatter, scatter), days)


def _days_taken(work_days: np.ndarray, luck: np.ndarray, sigma: np.ndarray | float, scatter: TownScatter) -> np.ndarray:
    work_days = work_days * np.exp(sigma * np.clip(luck, -MOST_DEVIATIONS, MOST_DEVIATIONS) - sigma**2 / 2)
    return np.minimum(with_growing_help(work_days, scatter.help_doubling_days / _FIRST_CALL), scatter.makeshift_day)


def supply_days(repairs: np.ndarray, luck: np.ndarray, delay: np.ndarray, scatter: TownScatter) -> np.ndarray:
    """The days until the bulk supply is back. The times of many repairs scatter less in sum than that of one."""
    sigma = scatter.restart_scatter / np.sqrt(np.maximum(repairs, 1))
    return _days_taken(repairs * scatter.supply_days * delay, luck, sigma, scatter)
