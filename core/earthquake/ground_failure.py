"""How likely the ground is to fail under each piece of pipe, and how far it then moves.

Zones liquefy or slide as Hazus says, by their class, the PGA and the magnitude. Ground of high susceptibility at 0.4 g
and magnitude 7 liquefies with the chance 17%, and then spreads by 41 inches. A map of displacement, or of the share of
the area that fails, belongs to the named earthquake, and fades smoothly in weaker shaking.

A facility on ground that has moved is wrecked with the chance Phi(ln(displacement / median) / beta). Hazus's medians
are 60 inches of spread, 10 of settlement and 10 of landslide.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files.published import published
from ..files.units import M_PER_UNIT
from ..geometry.pieces import Pieces
from ..maths.normal import cdf
from .earthquake import pga_along
from .facility_damage import carried_over

KINDS = ("liquefaction", "landslide")
"""A map of displacement counts as the first."""
_SPREAD, _SETTLEMENT, _SLIDE = (60, 1.2), (10, 1.2), (10, 0.5)
"""The median in inches, and beta."""
_MOST_SHARE = 0.49
"""Of the area. The USGS's models never give more."""
_CM_PER_CYCLE_AND_G = (31, 15, 8.2, 4.1, 2.1, 1.0, 0.45, 0.16, 0.035, 0)
"""Where a slope slides from 0.1, 0.2 and so on up to 1 times the PGA. Midway between Hazus's two bounds after Makdisi
& Seed, as the USGS read them off its figure."""


class Movement(NamedTuple):
    """One kind of ground failure. Arrays have a value for each piece."""

    chance: np.ndarray
    inches: np.ndarray
    p_wrecks: np.ndarray
    """The chance of extensive damage or worse to a facility there, if the ground moves."""


@dataclass(frozen=True)
class GroundModel:
    pgv_per_g: float
    water_depth_m: float | None
    """None under a repair rate that covers liquefaction by a factor on the shaking, so that no zone is to move."""
    failed_ground_inches: float


def _wrecked(inches: np.ndarray, curve: tuple[float, float]) -> np.ndarray:
    return cdf(np.log(np.maximum(inches, 1e-12) / curve[0]) / curve[1])


def liquefaction(row: np.ndarray, pga_g: np.ndarray, magnitude: float, water_depth_m: float) -> Movement:
    """`row` is that of the class in its table. Pipes feel the larger of lateral spread and settlement."""
    table = published("liquefaction")
    slope, intercept, share, threshold, settlement = (
        table.numbers(name)[row] for name in ("slope_per_g", "intercept", "map_share", "threshold_g", "settlement_in")
    )
    by_magnitude = np.polyval([0.0027, -0.0267, -0.2055, 2.9188], magnitude)
    by_water = 0.022 * water_depth_m / M_PER_UNIT["ft"] + 0.93
    chance = np.clip(slope * pga_g - intercept, 0, 1) * share / (by_magnitude * by_water)
    excess = pga_g / threshold
    spread = np.maximum.reduce([0 * excess, 12 * excess - 12, 18 * excess - 24, 70 * excess - 180])
    spread *= max(np.polyval([0.0086, -0.0914, 0.4698, -0.9835], magnitude), 0)
    p_wrecks = np.maximum(_wrecked(spread, _SPREAD), _wrecked(settlement, _SETTLEMENT))
    return Movement(chance, np.maximum(spread, settlement), p_wrecks)


def landslide(row: np.ndarray, pga_g: np.ndarray, magnitude: float) -> Movement:
    table = published("landslide")
    holds_up_to = table.numbers("slides_from_g")[row] / np.maximum(pga_g, 1e-12)
    cycles = max(np.polyval([0.3419, -5.5214, 33.6154, -70.7692], magnitude), 1)
    inches = np.interp(holds_up_to, np.linspace(0.1, 1, 10), _CM_PER_CYCLE_AND_G) * pga_g * cycles / 2.54
    return Movement(table.numbers("map_share")[row] * (inches > 0), inches, _wrecked(inches, _SLIDE))


def _by_share(share: np.ndarray, strength: np.ndarray | float, inches: float, curve: tuple[float, float]) -> Movement:
    moves = np.where(share > 0, inches, 0.0)
    return Movement(
        np.minimum(carried_over(share, strength), np.maximum(share, _MOST_SHARE)), moves, _wrecked(moves, curve)
    )


def _needed(magnitude: float | None, kind: str) -> float:
    if magnitude is None:
        raise InputError(tr("{0} depends on the earthquake's magnitude. Give --magnitude.", kind))
    return magnitude


def _liquefying(
    pieces: Pieces, magnitude: float | None, model: GroundModel, strength: np.ndarray | float
) -> Movement | None:
    values, zones = pieces.values, None
    if "liquefaction_share" in values:
        zones = _by_share(values["liquefaction_share"], strength, model.failed_ground_inches, _SPREAD)
    elif "liquefaction_class" in values and model.water_depth_m is not None:
        pga_g, magnitude = pga_along(pieces, model.pgv_per_g), _needed(magnitude, tr("Liquefaction"))
        zones = liquefaction(values["liquefaction_class"], pga_g, magnitude, model.water_depth_m)
    if "mapped_pgd" not in values:
        return zones
    inches, chance = values["mapped_pgd"], carried_over(np.ones(len(pieces.km)), strength)
    if zones:
        chance = np.where(values["liquefaction_unzoned"], chance, zones.chance)
    return Movement(chance * (inches > 0), inches, _wrecked(inches, _SPREAD))


def _sliding(
    pieces: Pieces, magnitude: float | None, model: GroundModel, strength: np.ndarray | float
) -> Movement | None:
    values = pieces.values
    if "landslide_share" in values:
        return _by_share(values["landslide_share"], strength, model.failed_ground_inches, _SLIDE)
    if "landslide_class" in values:
        pga_g = pga_along(pieces, model.pgv_per_g)
        return landslide(values["landslide_class"], pga_g, _needed(magnitude, tr("The size of a landslide")))
    return None


def with_ground_failure(
    pieces: Pieces, magnitude: float | None, model: GroundModel, strength: np.ndarray | float = 1.0
) -> Pieces:
    """Adds each kind's `Movement`; and `pgd` and `p_ground` for all together, which are only shown.

    `strength` is the shaking over that of the named earthquake.
    """
    found = dict(zip(KINDS, (each(pieces, magnitude, model, strength) for each in (_liquefying, _sliding))))
    if not (moving := [each for each in found.values() if each]):
        return pieces
    values = {f"{kind}_{name}": each for kind, own in found.items() if own for name, each in own._asdict().items()}
    values["pgd"] = np.max([each.inches for each in moving], axis=0)
    values["p_ground"] = 1 - np.prod([1 - each.chance for each in moving], axis=0)
    return replace(pieces, values={**pieces.values, **values})


def movements(pieces: Pieces) -> dict[str, Movement]:
    """By kind, as `with_ground_failure` left them."""
    return {
        kind: Movement(*(pieces.values[f"{kind}_{name}"] for name in Movement._fields))
        for kind in KINDS
        if f"{kind}_chance" in pieces.values
    }
