"""One earthquake as a value: its shaking, its ground and its magnitude, and how often it comes.

The earthquake that the user names, each return period of a hazard and each event of a set are all of this one type.
`vulnerability.py` turns any of them into damage.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..geometry.pieces import Pieces
from ..hazard.shaking import pipe_mean
from ..maths.arrays import largest_by, ratio, total_by
from ..network.model import Network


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
    crossing: np.ndarray | None = None
    """For each link, the chance that a fault tears it. None where no fault is given."""
    name: str = ""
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
    are_named: bool = False
    """Then `periods` are the user's named earthquakes, and `earthquakes` those of them that have a rate."""


def at_nodes(network: Network, pieces: Pieces, of_piece: np.ndarray) -> np.ndarray:
    """The mean over the pieces that touch each node. A node on no pipe takes the mean along all pipes."""
    links = np.flatnonzero(~network.unbuilt)
    first, last = np.searchsorted(pieces.link, links), np.searchsorted(pieces.link, links, "right") - 1
    start_xy = network.node_xy[network.from_node[links]]
    # A pipe may be drawn from its far end.
    is_reversed = np.hypot(*(pieces.b[last] - start_xy).T) < np.hypot(*(pieces.a[first] - start_xy).T)
    piece = np.r_[np.where(is_reversed, last, first), np.where(is_reversed, first, last)]
    ends, nodes = np.r_[network.from_node[links], network.to_node[links]], len(network.node_ids)
    values = ratio(total_by(ends, of_piece[piece], nodes), np.bincount(ends, minlength=nodes))
    return np.nan_to_num(values, nan=np.average(of_piece, weights=np.nan_to_num(pieces.km) + 1e-12))


def pga_along(pieces: Pieces, pgv_per_g: float) -> np.ndarray:
    """In g. Where no PGA is given, it follows from the PGV."""
    return pieces.values["pga"] if "pga" in pieces.values else pieces.values["pgv"] / pgv_per_g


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
    if "p_ground" in values:
        found["p_ground"] = pipe_mean(pieces, network, values["p_ground"])
    return found
