"""The user's layers with their ids and positions: what both ways of finding the topology start from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry.earth import LONLAT, Plane, distance_m
from ..geometry.pieces import Pieces
from .findings import Findings

# Short enough to stay straight, within millimetres, in any other CRS.
_LONGEST_PIECE_KM = 0.25


@dataclass(frozen=True)
class Survey:
    inputs: Inputs
    findings: Findings
    pipes: Table
    pipe_ids: list[str]
    nodes: Table | None
    row_xy: np.ndarray
    crs: str | None
    plane: Plane | None
    snap_m: float

    @property
    def reach_m(self) -> float:
        """The snap distance, with room for the scale error of the map projection in which it was read off."""
        return self.snap_m * 1.002 + 1e-6

    def metres(self, xy: np.ndarray) -> np.ndarray:
        """NaN without a CRS."""
        return (
            self.plane.metres(self.inputs.reproject(xy, self.crs, LONLAT)) if self.plane else np.full(xy.shape, np.nan)
        )

    def measured(self, a: np.ndarray, b: np.ndarray, link: np.ndarray) -> Pieces:
        if self.plane is None:
            return Pieces(a, b, link, np.full(len(a), np.nan))
        if (np.abs(b[:, 0] - a[:, 0]) > 180).any() and self.inputs.backend.is_geographic(self.crs or ""):
            a, b, link = _cut_at_180(a, b, link)
        km = self._km(a, b)
        parts = np.clip(np.ceil(np.nan_to_num(km) / _LONGEST_PIECE_KM), 1, 4000).astype(int)
        pieces = Pieces(a, b, link, km).divided(parts)
        long = np.repeat(parts > 1, parts)
        pieces.km[long] = self._km(pieces.a[long], pieces.b[long])
        return pieces

    def _km(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return distance_m(self.inputs.reproject(a, self.crs, LONLAT), self.inputs.reproject(b, self.crs, LONLAT)) / 1000


def _cut_at_180(a: np.ndarray, b: np.ndarray, link: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A segment in degrees from 179.9 to -179.9 takes the short way, as two."""
    over = np.flatnonzero(np.abs(b[:, 0] - a[:, 0]) > 180)
    edge = 180 * np.sign(a[over, 0])
    span = b[over, 0] + 2 * edge - a[over, 0]
    latitude = a[over, 1] + (b - a)[over, 1] * (edge - a[over, 0]) / np.where(span == 0, 1, span)
    starts, ends = np.insert(a, over + 1, np.c_[-edge, latitude], 0), np.insert(b, over, np.c_[edge, latitude], 0)
    return starts, ends, np.insert(link, over, link[over])


def new_ids(count: int, taken: set[str]) -> list[str]:
    """Names for nodes that the user's layers do not have."""
    names = (f"N{number}" for number in range(1, count + len(taken) + 1))
    return [name for name in names if name not in taken][:count]
