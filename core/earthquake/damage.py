"""Expected damage, and the failures that the reliability engines sample from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ..graph.bits import survivals, unpack
from ..graph.elimination import CONNECTED, Elimination
from ..hazard.fields import CorrelatedField
from ..maths.arrays import Space
from ..maths.draws import Draws
from .facility_damage import Facilities, carried_over
from .patches import Patches
from .rates import GROUND_BREAK_SHARE, SHAKING_BREAK_SHARE

Z_LEVELS = np.linspace(-6, 6, 49)
_Z_WEIGHTS = np.exp(-(Z_LEVELS**2) / 2) / np.exp(-(Z_LEVELS**2) / 2).sum()


@dataclass(frozen=True)
class Scatter:
    """Uncertain shaking. A residual z, in standard deviations, has a part shared by the event and a spatial part."""

    field: CorrelatedField
    """At the links, then the facilities."""
    between_share: float
    """Of the variance."""
    ln_growth: np.ndarray
    """Links by Z_LEVELS: ln of the shaking repairs at that residual over their mean."""
    facility_sigma: np.ndarray

    def draw(self, rng: np.random.Generator, quakes: int) -> tuple[np.ndarray, np.ndarray]:
        return self.factors(rng.standard_normal(quakes), self.field.at_sites(rng, quakes))

    def factors(self, between: np.ndarray, at_sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Factors on the links' mean repairs, and ln factors on the facilities' PGA, from the two residuals."""
        z = np.sqrt(self.between_share) * between + np.sqrt(1 - self.between_share) * at_sites[self.field.site]
        links = len(z) - len(self.facility_sigma)
        # Links that were added later have no place in the field, and no growth.
        at_links = (
            np.pad(z[:links], ((0, len(self.ln_growth) - links), (0, 0))) if len(self.ln_growth) > links else z[:links]
        )
        place = np.clip((at_links - Z_LEVELS[0]) / (Z_LEVELS[1] - Z_LEVELS[0]), 0, len(Z_LEVELS) - 1.000001)
        below = place.astype(np.intp)
        low, high = (np.take_along_axis(self.ln_growth, index, axis=1) for index in (below, below + 1))
        return np.exp(low + (place - below) * (high - low)), z[links:] * self.facility_sigma[:, None]


def over_levels(values: np.ndarray) -> np.ndarray:
    """The mean over the last axis, which runs over Z_LEVELS."""
    return np.einsum("...k,k->...", values, _Z_WEIGHTS)


@dataclass(frozen=True)
class Power:
    """The power network, on which some facilities depend. It may be no more than one substation."""

    elimination: Elimination
    damage: Damage
    days_per_repair: np.ndarray
    vertex_of: Mapping[str, int]
    """For each power node that a facility names."""
    p_out: np.ndarray
    down_days: np.ndarray
    """These two are for each vertex, in the named earthquake. Only the analyses by connection use them."""


@dataclass(frozen=True)
class Upgrade:
    """Factors on each link's repairs from shaking and from ground failure, and on each facility's chances of damage."""

    shaking: np.ndarray
    ground: np.ndarray
    facilities: np.ndarray | None = None

    @classmethod
    def sparing(cls, links: np.ndarray) -> Upgrade:
        """No damage on these links, as when they are already repaired or no longer in the ground."""
        return cls(np.where(links, 0.0, 1.0), np.where(links, 0.0, 1.0))

    @property
    def spares(self) -> np.ndarray:
        return self.ground == 0

    def after(self, earlier: Upgrade) -> Upgrade:
        """Both together. Where both renew a pipe, the better one counts."""
        own, theirs = self.facilities, earlier.facilities
        return Upgrade(
            np.minimum(self.shaking, earlier.shaking),
            np.minimum(self.ground, earlier.ground),
            theirs if own is None else own if theirs is None else np.minimum(own, theirs),
        )

    def only(self, elements: np.ndarray) -> Upgrade:
        """Limited to the links, and after them the facilities, that are marked True."""
        links, facilities = np.split(elements, [len(self.shaking)])
        return Upgrade(
            np.where(links, self.shaking, 1),
            np.where(links, self.ground, 1),
            None if self.facilities is None else np.where(facilities, self.facilities, 1),
        )


@dataclass(frozen=True)
class Damage:
    """Expected repairs on each link, from shaking and from ground failure. It is a source of `Failures`."""

    shaking: np.ndarray
    ground: np.ndarray
    facilities: Facilities
    breaks_only: bool = False
    given_p_fail: np.ndarray | None = None
    scatter: Scatter | None = None
    power: Power | None = None
    pga_g: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """At each node. It is empty where no shaking is known, or no facility feels it."""
    strength: np.ndarray | None = None
    """At each node, the shaking over that of the named earthquake. None in that one itself."""
    closed: np.ndarray | None = None
    """Links that carry no water, whatever the earthquake does. Their damage still needs repair."""
    pgv_cms: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """At each node, for bulk supplies and for shutting off gas. It is empty where no shaking is known or needed."""
    magnitude: float | None = None
    patches: Patches | None = None
    """Where the ground can fail. Simulations draw it; the exact engines spread its repairs evenly, as Hazus does."""
    crossing: np.ndarray | None = None
    """The chance that a fault tears each link, which is one break. A new pipe of the usual kind fares no better."""

    @classmethod
    def none(cls, links: int, facilities: Facilities) -> Damage:
        return cls(np.zeros(links), np.zeros(links), facilities)

    @property
    def torn(self) -> np.ndarray:
        return np.zeros(len(self.ground)) if self.crossing is None else self.crossing

    @property
    def repairs(self) -> np.ndarray:
        return self.shaking + self.ground + self.torn

    @property
    def breaks(self) -> np.ndarray:
        return SHAKING_BREAK_SHARE * self.shaking + GROUND_BREAK_SHARE * self.ground + self.torn

    @property
    def independent(self) -> bool:
        return self.scatter is None and (self.power is None or len(self.facilities.powered) == 1)

    @property
    def shared_words(self) -> bool:
        return self.scatter is not None

    def _p_link(self, growth: np.ndarray | None) -> np.ndarray:
        if self.given_p_fail is not None:
            return self.given_p_fail[:, None]
        shares = (SHAKING_BREAK_SHARE, GROUND_BREAK_SHARE) if self.breaks_only else (1, 1)
        shaking = self.shaking[:, None] * (1 if growth is None else growth)
        chance = -np.expm1(-shares[0] * shaking - shares[1] * self.ground[:, None])
        return chance if self.crossing is None else chance + (1 - chance) * self.crossing[:, None]

    @property
    def _facility_strength(self) -> np.ndarray | float:
        return 1.0 if self.strength is None else self.strength[self.facilities.node]

    @property
    def down_days(self) -> np.ndarray:
        """The days for which each facility is out of service, whatever its damage."""
        return self.facilities.down_days * carried_over(np.ones(len(self.facilities)), self._facility_strength)

    @property
    def power_vertex(self) -> np.ndarray:
        """Where each of `facilities.powered` draws its power."""
        vertex_of, each = self.power.vertex_of if self.power else {}, self.facilities.each
        return np.array([vertex_of[each[row].power_node or ""] for row in self.facilities.powered], int)

    def exceedance_at(self, ln_factor: np.ndarray | float, ground: Callable[[str], Draws] | None = None) -> np.ndarray:
        """With the PGA times exp(ln_factor): facilities by states by its columns, or those of the `ground`."""
        pga_g = self.pga_g[self.facilities.node] if len(self.pga_g) else np.zeros(len(self.facilities))
        wrecking = self.patches.wrecking(self.facilities.node, ground) if self.patches else {}
        return self.facilities.exceedance(pga_g[:, None] * np.exp(ln_factor), self._facility_strength, wrecking)

    @cached_property
    def exceedance(self) -> np.ndarray:
        """Facilities by damage states."""
        if self.scatter is None:
            return self.exceedance_at(0.0)[:, :, 0]
        return over_levels(self.exceedance_at(self.scatter.facility_sigma[:, None] * Z_LEVELS))

    @cached_property
    def p_damaged(self) -> np.ndarray:
        """Each element's probability of failing by its own damage."""
        links = over_levels(self._p_link(np.exp(self.scatter.ln_growth))) if self.scatter else self._p_link(None)[:, 0]
        return np.r_[links, self.exceedance[:, self.facilities.stop_state - 1]]

    @cached_property
    def p_stopped(self) -> np.ndarray:
        """The same, with loss of power."""
        chance = self.p_damaged.copy()
        if self.power:
            elements = len(self.shaking) + self.facilities.powered
            chance[elements] += (1 - chance[elements]) * self.power.p_out[self.power_vertex]
        return chance

    @cached_property
    def p_fail(self) -> np.ndarray:
        """The same, and 1 for closed links."""
        chance = self.p_stopped.copy()
        chance[self._closed_links] = 1
        return chance

    @property
    def _closed_links(self) -> np.ndarray:
        return np.zeros(0, int) if self.closed is None else np.flatnonzero(self.closed)

    def _conditional(self, rng: np.random.Generator, quakes: int) -> np.ndarray:
        if self.scatter is None:
            return self.p_damaged[:, None]
        growth, ln_pga = self.scatter.draw(rng, quakes)
        return np.r_[self._p_link(growth), self.exceedance_at(ln_pga)[:, self.facilities.stop_state - 1]]

    def _powered(self, rng: np.random.Generator, words: int, power: Power) -> np.ndarray:
        return power.elimination.solve(power.damage.intact_words(rng, words), CONNECTED)[self.power_vertex]

    def intact_words(self, rng: np.random.Generator, words: int, space: Space | None = None) -> np.ndarray:
        if self.scatter is None:
            intact = survivals(rng, self.p_damaged, words, space)
        else:
            p_fail = self._conditional(rng, words)
            intact = survivals(rng, p_fail.ravel(), 1).reshape(p_fail.shape)
        if self.power:
            intact[len(self.shaking) + self.facilities.powered] &= self._powered(rng, words, self.power)
        intact[self._closed_links] = 0
        return intact

    def intact(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        intact = rng.random((len(self.p_damaged), samples)) >= self._conditional(rng, samples)
        if self.power:
            powered = unpack(self._powered(rng, -(-samples // 64), self.power))
            intact[len(self.shaking) + self.facilities.powered] &= powered[:, :samples]
        intact[self._closed_links] = False
        return intact

    def with_changes(
        self, upgrade: Upgrade | None = None, closed: np.ndarray | None = None, added_p_fail: np.ndarray | None = None
    ) -> Damage:
        """The one way to replace, close or add a pipe. Added links come after the others."""
        damage = self if upgrade is None else self._upgraded_by(upgrade)
        if closed is not None:
            damage = replace(damage, closed=closed if self.closed is None else closed | self.closed)
        return damage if added_p_fail is None else damage._extended_by(added_p_fail)

    def _upgraded_by(self, upgrade: Upgrade) -> Damage:
        given, factor, facilities = self.given_p_fail, upgrade.shaking, self.facilities
        if given is not None:
            with np.errstate(divide="ignore", invalid="ignore"):
                given = np.where(factor == 1, given, np.where(factor == 0, 0, -np.expm1(np.log1p(-given) * factor)))
        if upgrade.facilities is not None:
            facilities = facilities.upgraded(upgrade.facilities)
        shaking, ground = self.shaking * factor, self.ground * upgrade.ground
        crossing = None if self.crossing is None else self.crossing * ~upgrade.spares
        return replace(
            self, shaking=shaking, ground=ground, given_p_fail=given, facilities=facilities, crossing=crossing
        )

    def _extended_by(self, p_fail: np.ndarray) -> Damage:
        repairs = -np.log1p(-p_fail) / (SHAKING_BREAK_SHARE if self.breaks_only else 1)
        more, scatter = (0, len(p_fail)), self.scatter
        return replace(
            self,
            shaking=np.r_[self.shaking, repairs],
            ground=np.pad(self.ground, more),
            crossing=None if self.crossing is None else np.pad(self.crossing, more),
            given_p_fail=None if self.given_p_fail is None else np.r_[self.given_p_fail, p_fail],
            closed=None if self.closed is None else np.pad(self.closed, more),
            scatter=replace(scatter, ln_growth=np.pad(scatter.ln_growth, (more, (0, 0)))) if scatter else None,
        )


def repairs_in_use(damage: Damage) -> float:
    """Those expected on the links that are not closed."""
    return float(damage.repairs.sum() if damage.closed is None else damage.repairs[~damage.closed].sum())
