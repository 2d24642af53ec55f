"""Which ground fails in each simulation. It fails in patches, which break every main in them at once.

A smooth random field lies over the town, with a standard normal value at every place. The ground fails where that value
is below the quantile of its own chance. So a place with the chance 10% moves in one simulation of ten, together with
its neighbours, and then takes ten times its expected repairs. The mean stays that of the published method.

The field is blended from independent values at the corners of squares as wide as a patch. Those are looked up by their
position, so the patches do not depend on how the pipes are drawn.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ..geometry.pieces import Pieces
from ..maths.arrays import ratio, total_by
from ..maths.draws import Draws
from ..maths.normal import quantile

_SPOTS_IN_A_PATCH = 4
_MOST_SPOTS_ON_A_PIECE = 1000
_CELLS_AT_ONCE = 2**21
_CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


def has_failed(at: np.ndarray, chance: np.ndarray, draws: Draws) -> np.ndarray:
    """Places by simulations. `at` is in widths of a patch."""
    at = np.nan_to_num(at)
    corners = np.floor(at)[:, None] + _CORNERS
    weight = (1 - np.abs(at[:, None] - corners)).prod(axis=2)
    weight = (weight / np.linalg.norm(weight, axis=1, keepdims=True)).astype(np.float32)
    keys, corner = np.unique(corners.astype(np.int64) @ [2**28, 1], return_inverse=True)
    values, corner = draws.normal(keys).astype(np.float32), corner.reshape(weight.shape)
    field = sum(weight[:, n, None] * values[corner[:, n]] for n in range(len(_CORNERS)))
    return (field < quantile(np.clip(chance, 1e-12, 1 - 1e-12))[:, None]) & (chance > 0)[:, None]


@dataclass(frozen=True)
class Spots:
    """Short stretches of pipe, by rising link, on each of which the ground fails as one."""

    link: np.ndarray
    xy: np.ndarray
    chance: np.ndarray
    share: np.ndarray
    """Of its link's expected repairs from ground failure."""


@dataclass(frozen=True)
class FailingGround:
    """One kind of ground failure, under the pipes and the facilities."""

    pieces: Pieces
    """With `chance`, and `share`: of their link's expected repairs from all ground failure."""
    node_chance: np.ndarray
    node_p_wrecks: np.ndarray
    """The chance that a facility there is wrecked if the ground fails. Both are empty where no facility can be."""

    def spots(self, patches_per_unit: np.ndarray) -> Spots:
        pieces = self.pieces
        widths = np.nan_to_num(np.hypot(*((pieces.b - pieces.a) * patches_per_unit).T)) * (pieces.values["chance"] < 1)
        parts = np.clip(np.ceil(_SPOTS_IN_A_PATCH * widths), 1, _MOST_SPOTS_ON_A_PIECE).astype(int)
        pieces = pieces.having(share=pieces.values["share"] / parts).divided(parts)
        square = np.floor(np.nan_to_num(pieces.middle) * patches_per_unit * _SPOTS_IN_A_PATCH)
        chance, share = pieces.values["chance"], pieces.values["share"]
        is_new = np.diff(np.c_[pieces.link, square, np.log(chance).round(1)], axis=0, prepend=-1).any(axis=1)
        first, spot = np.flatnonzero(is_new), np.cumsum(is_new) - 1
        return Spots(pieces.link[first], pieces.middle[first], chance[first], total_by(spot, share, len(first)))


@dataclass(frozen=True)
class Patches:
    kinds: Mapping[str, FailingGround]
    patches_per_unit: np.ndarray
    """East and north, for each unit of the network's CRS."""
    node_xy: np.ndarray

    @cached_property
    def spots(self) -> dict[str, Spots]:
        return {kind: each.spots(self.patches_per_unit) for kind, each in self.kinds.items()}

    def failed_spots(self, kind: str, draws: Draws, rows: slice = slice(None)) -> np.ndarray:
        spots = self.spots[kind]
        return has_failed(spots.xy[rows] * self.patches_per_unit, spots.chance[rows], draws)

    def factors(self, links: int, count: int, draws_of: Callable[[str], Draws]) -> np.ndarray:
        """Links by simulations: the factor on the expected repairs from ground failure. Its mean is 1."""
        factor, unplaced, step = np.zeros((links, count)), np.ones(links), max(_CELLS_AT_ONCE // count, 1)
        for kind, spots in self.spots.items():
            unplaced -= total_by(spots.link, spots.share, links)
            for rows in (slice(start, start + step) for start in range(0, len(spots.link), step)):
                own = self.failed_spots(kind, draws_of(kind), rows) * (spots.share / spots.chance)[rows, None]
                first = np.flatnonzero(np.diff(spots.link[rows], prepend=-1))
                factor[spots.link[rows][first]] += np.add.reduceat(own, first)
        return factor + np.maximum(unplaced, 0).round(9)[:, None]

    def wrecking(self, nodes: np.ndarray, draws_of: Callable[[str], Draws] | None) -> dict[str, np.ndarray]:
        """By kind, the chance that it wrecks a facility at each node: in each simulation, or without draws in all."""
        found = {}
        for kind, ground in self.kinds.items():
            if len(ground.node_chance):
                chance, at = ground.node_chance[nodes], self.node_xy[nodes] * self.patches_per_unit
                fails = has_failed(at, chance, draws_of(kind)) if draws_of else chance[:, None]
                found[kind] = fails * ground.node_p_wrecks[nodes, None]
        return found


def failing_ground(
    pieces: Pieces, chance: np.ndarray, share: np.ndarray, at_nodes: tuple[np.ndarray, np.ndarray]
) -> FailingGround:
    """`at_nodes` has the chance that the ground fails, and the chance that it both fails and wrecks a facility."""
    moving = Pieces(pieces.a, pieces.b, pieces.link, pieces.km, {"chance": chance, "share": share})
    node_chance, both = at_nodes
    return FailingGround(moving.take(np.flatnonzero(share > 0)), node_chance, np.nan_to_num(ratio(both, node_chance)))
