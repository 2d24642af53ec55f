"""A works, well, pump station, tank or substation: how it fails, and what it needs to run.

There is one kind of facility, whether the user described it or its values were assumed. It reaches each of four damage
states with the chance Phi(ln(PGA / median) / beta), as in Hazus. An unanchored small works at 0.4 g has
Phi(ln(0.4 / 0.53) / 0.6) = 32% of extensive damage or worse, from which on it passes no water until it is restarted.
`earthquake/facility_damage.py` works out the chances and the days.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from ..base.language import tr

STATES = ("slight", "moderate", "extensive", "complete")
USUAL_REPAIR_DAYS = 7.0
"""Where neither a class nor the user gives a time."""
Kind = Literal["works", "well", "pump", "tank", "node"]


@dataclass(frozen=True)
class Fragility:
    """The tuples have a value for each of `STATES`."""

    name: str
    median_g: tuple[float, ...]
    beta: tuple[float, ...]
    """The standard deviation of the natural logarithm of the capacity or, if `is_normal`, of the capacity in g."""
    repair_days: tuple[float, ...] = (USUAL_REPAIR_DAYS,) * len(STATES)
    """Hazus's mean days until full function. Water flows again sooner, by makeshift means."""
    is_normal: bool = False
    anchored: Fragility | None = None
    """The same class with its equipment anchored, if there is one."""


@dataclass(frozen=True)
class Facility:
    name: str
    kind: Kind
    """It is a plain `node` where nothing more is known than that it can stop."""
    nodes: tuple[int, ...]
    """Those by which the user may name it. It is shaken, and drawn, at the first."""
    places: tuple[int, ...]
    """What stops with it: its nodes or, for a pump station, the number of nodes plus each pump's link."""
    fragility: Fragility | None = None
    p_fail: float = 0.0
    """A chance of complete failure in the named earthquake, beside that of the fragility."""
    chance_factor: float = 1.0
    """On all its chances of damage. An upgrade lowers it."""
    repair_days: float | None = None
    """The days without flow after damage, in place of those that follow from its class."""
    down_days: float = 0.0
    """Days out of service in the named earthquake, whatever its damage."""
    power_node: str | None = None
    """Where it draws its power. None if it needs none."""
    fuel_days: float = 0.0
    """How long its generator lasts."""
    has_seismic_valve: bool = False
    supply_km: float = 0.0
    """The mains beyond the map on which its water comes."""
    assumed: tuple[Literal["class", "power", "supply"], ...] = ()
    """Which of its values were assumed. That is only ever reported, and changes no figure."""

    @property
    def node(self) -> int:
        return self.nodes[0]

    @property
    def feels_shaking(self) -> bool:
        return self.fragility is not None and self.chance_factor > 0

    @property
    def can_lose_power(self) -> bool:
        return self.power_node is not None and self.fuel_days < math.inf

    @property
    def can_stop(self) -> bool:
        return self.feels_shaking or self.p_fail > 0 or self.down_days > 0 or self.can_lose_power or self.supply_km > 0

    @property
    def title(self) -> str:
        """Such as "tank T-1", unless it has a name in words."""
        kinds = {"works": tr("works"), "well": tr("well"), "pump": tr("pump"), "tank": tr("tank"), "node": tr("node")}
        kind = kinds[self.kind]
        return self.name if kind in self.name.lower() or " " in self.name else f"{kind} {self.name}"
