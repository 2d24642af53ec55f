"""One earthquake as a value: its shaking, its ground and its magnitude, and how often it comes.

The earthquake that the user names, each return period of a hazard and each event of a set are all of this one type.
`vulnerability.py` turns any of them into damage.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files.units import M_PER_UNIT
from ..geometry.pieces import Pieces
from ..hazard.shaking import pipe_mean
from ..maths.arrays import largest_by
from ..network.model import Network
from .facility_damage import carried_over
from .rates import liquefaction


def _at_no_node() -> np.ndarray:
    return np.zeros(0)


@dataclass(frozen=True)
class Earthquake:
    pieces: Pieces
    """The pipes, with `pgv` in cm/s, `pga` in g, `pgd` in inches and the ground's classes, where those are known."""
    magnitude: float | None = None
    pga_g: np.ndarray = field(default_factory=_at_no_node)
    """At each node. It is empty where no shaking is known, or no facility feels it."""
    grid_pga_g: np.ndarray = field(default_factory=_at_no_node)
    """The same for the power network."""
    strength: np.ndarray | None = None
    """At each node, the shaking over that of the named earthquake. None in that one itself."""
    stated_repairs: np.ndarray | None = None
    stated_p_fail: np.ndarray | None = None
    """For each link, where the user gave the damage itself in place of shaking."""
    years: float = math.nan
    """Its return period; for an event, that of its expected repairs."""
    rate: float = 0.0
    """In a set of earthquakes, how often a year it stands for."""

    @property
    def has_shaking(self) -> bool:
        return bool({"pgv", "pga"} & set(self.pieces.values))


@dataclass(frozen=True)
class Hazard:
    """All the earthquakes that may come. A yearly figure is the sum over them of rate x figure."""

    name: str
    earthquakes: list[Earthquake]
    """The weakest first. Unless `from_events`, the last stands for all that is rarer than the last row."""
    periods: list[Earthquake]
    """The user's own rows, or some usual periods, with the rate 0. An event stands for the usual period near it."""
    from_events: bool


def pga_along(pieces: Pieces, pgv_per_g: float) -> np.ndarray:
    """In g. Where no PGA is given, it follows from the PGV."""
    return pieces.values["pga"] if "pga" in pieces.values else pieces.values["pgv"] / pgv_per_g


def with_ground_failure(
    pieces: Pieces,
    magnitude: float | None,
    water_depth_m: float | None,
    pgv_per_g: float,
    strength: np.ndarray | float = 1.0,
) -> Pieces:
    """Adds `pgd`, and `p_ground`: the chance that the ground moves so far.

    Zones liquefy as Hazus says, unless `water_depth_m` is None. A map of displacement, under `mapped_pgd`, is for the
    named earthquake, and `strength` is the shaking over that one's.
    """
    values = pieces.values
    chance = carried_over(np.ones(len(pieces.km)), strength) if np.ndim(strength) else np.ones(len(pieces.km))
    if water_depth_m is None or "susceptibility" not in values:
        return pieces.having(pgd=values["mapped_pgd"], p_ground=chance) if "mapped_pgd" in values else pieces
    if magnitude is None:
        raise InputError(tr("Liquefaction depends on the earthquake's magnitude. Give --magnitude."))
    pga_g, water_depth_ft = pga_along(pieces, pgv_per_g), water_depth_m / M_PER_UNIT["ft"]
    in_zones, inches = liquefaction(values["susceptibility"], pga_g, magnitude, water_depth_ft)
    if "mapped_pgd" not in values:
        return pieces.having(pgd=inches, p_ground=in_zones)
    is_mapped_outside = ((values["mapped_pgd"] > 0) & values["unzoned"]).any()
    return pieces.having(
        pgd=values["mapped_pgd"], p_ground=np.where(values["unzoned"] & is_mapped_outside, chance, in_zones)
    )


def shaking_columns(pieces: Pieces, network: Network) -> dict[str, np.ndarray]:
    """The result fields that tell each pipe's shaking and displacement."""
    values, found = pieces.values, {}
    if "pgv" in values:
        found["pgv_mean"] = pipe_mean(pieces, network, values["pgv"])
        found["pgv_max"] = largest_by(network.link_pipe[pieces.link], values["pgv"], len(network.pipes))
        found["pgv_cover"] = np.round(pipe_mean(pieces, network, values["pgv_cover"]), 9)
    for measure in ("pga", "pgd"):
        if measure in values:
            found[f"{measure}_mean"] = pipe_mean(pieces, network, values[measure])
    return found
