"""Works, wells, pump stations and tanks that fail, or lose power, without the user having described them.

Each has Hazus's lognormal fragility: P(state reached) = Phi(ln(PGA / median) / beta). From moderate damage on, it
passes no water until it is restarted. The town's power is one substation of the same form.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..files.published import published
from ..inputs.constants import MOST_DEVIATIONS, Constants
from ..maths.draws import Draws
from ..maths.normal import quantile
from .facilities import STATES

ASSUMED_CLASS = {
    "works": "plant-small-unanchored",
    "well": "well",
    "pump": "pump-small-unanchored",
    "tank": "tank-steel-unanchored",
}
SUBSTATION_CLASS = "substation-medium-anchored"
_STOPPING_STATES = STATES[1:]
_DAMAGE, _RESTART, _CAN_FAIL, _POWER = range(30, 34)
"""Keep these random numbers apart from each other, and from those of the pipes."""


@dataclass(frozen=True)
class Facility:
    name: str
    kind: str
    """works, well, pump or tank."""
    places: tuple[int, ...]
    """Its node, or for a pump station the number of nodes plus each pump's link."""
    node: int
    """Where it is shaken, and drawn."""
    fragility: str | None
    """The class that is assumed. None where the user has said how it fails."""
    fuel_days: float = 0.0
    """0 if it stops with the power, and infinite if it needs none."""


@cache
def fragility(name: str) -> np.ndarray:
    """Rows of median in g, beta and repair days, for each state that stops it."""
    table = published("fragility")
    row = table.ids("facility").index(name)
    parts = ("g", "beta", "days")
    return np.array([[table.numbers(f"{state}_{part}")[row] for state in _STOPPING_STATES] for part in parts])


def anchored_class(name: str | None) -> str | None:
    """None where Hazus has no stronger form of it."""
    return name.replace("unanchored", "anchored") if name and name.endswith("-unanchored") else None


@dataclass(frozen=True)
class EquipmentOutages:
    damage_days: np.ndarray
    """Facilities by simulations: the days until each is restarted, or 0."""
    power_days: np.ndarray
    """For each simulation."""


@dataclass(frozen=True)
class Equipment:
    facilities: Sequence[Facility]
    constants: Constants
    pga_g: np.ndarray
    """At each node of the network."""
    pga_factor: np.ndarray | float = 1.0
    """The user's own PGA over that which follows from the PGV. It is carried over to other earthquakes."""

    def changed(self, number: int, facility: Facility) -> Equipment:
        return replace(self, facilities=[*self.facilities[:number], facility, *self.facilities[number + 1 :]])

    def outages(self, seed: int, numbers: np.ndarray, town_luck: np.ndarray) -> EquipmentOutages:
        """`town_luck` is standard normal, and high where the town's pipes fare badly."""
        c = self.constants
        items = np.array([each.places[0] for each in self.facilities], int)
        damage_days = np.zeros((len(items), len(numbers)))
        strain = self._strain(Draws(seed, (_DAMAGE,), numbers).normal(items), town_luck)
        delay = Draws(seed, (_RESTART,), numbers).normal(items)
        can_fail = Draws(seed, (_CAN_FAIL,), numbers).uniform(items) < c.facilities_fail
        for row, each in enumerate(self.facilities):
            if each.fragility:
                damage_days[row] = can_fail[row] * self._days(
                    each.fragility, self.pga_g[each.node], strain[row], delay[row]
                )
        own, power_delay, depends = Draws(seed, (_POWER,), numbers).normal(np.arange(3))
        power_days = self._days(SUBSTATION_CLASS, np.median(self.pga_g), self._strain(own, town_luck), power_delay)
        return EquipmentOutages(damage_days, power_days * (depends < _threshold(c.power_fails)))

    def _strain(self, own: np.ndarray, town_luck: np.ndarray) -> np.ndarray:
        """Still standard normal, so that each facility keeps Hazus's chances."""
        share = self.constants.shared_luck
        return np.sqrt(share) * town_luck + np.sqrt(1 - share) * own

    def _days(self, name: str, pga_g: float, strain: np.ndarray, delay: np.ndarray) -> np.ndarray:
        median_g, beta, repair_days = fragility(name)
        margin = np.minimum.accumulate(np.log(max(pga_g, 1e-9) / median_g) / beta)
        state = (strain[:, None] + margin > 0).sum(axis=1)
        scatter = self.constants.restart_scatter
        delay = np.clip(delay, -MOST_DEVIATIONS, MOST_DEVIATIONS)
        days = np.r_[0, repair_days][state] * self.constants.restart_share * np.exp(scatter * delay - scatter**2 / 2)
        return np.minimum(days, self.constants.makeshift_day)


def _threshold(chance: float) -> float:
    """A standard normal number lies below it with this chance."""
    return float(quantile(np.array([chance]))[0]) if 0 < chance < 1 else np.inf if chance else -np.inf
