"""Places in a town, held at once in the mains' own CRS and in metres.

A place is a row of four numbers: x and y as they will be written, and then metres east and north for measuring. Both
change evenly along a short straight piece, so a main can be cut anywhere without going back through a projection.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...files.inputs import Inputs
from ...geometry.earth import LONLAT, Plane

XY, METRES = np.s_[..., :2], np.s_[..., 2:]


@dataclass(frozen=True)
class Frame:
    inputs: Inputs
    crs: str
    plane: Plane

    @classmethod
    def around(cls, xy: np.ndarray, crs: str, inputs: Inputs) -> Frame:
        """Centred on the median, which a stray feature does not move."""
        middle = np.nanmedian(xy, axis=0, keepdims=True)
        return cls(inputs, crs, Plane.around(inputs.reproject(middle, crs, LONLAT)))

    def metres(self, xy: np.ndarray, crs: str | None) -> np.ndarray:
        return self.plane.metres(self.inputs.reproject(xy, crs, LONLAT))

    def places(self, xy: np.ndarray, crs: str | None) -> np.ndarray:
        return np.c_[self.inputs.reproject(xy, crs, self.crs), self.metres(xy, crs)]

    def lonlat(self, places: np.ndarray) -> np.ndarray:
        """To about a centimetre."""
        return self.inputs.reproject(places[XY], self.crs, LONLAT).round(7)


def apart_m(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.linalg.norm(first[METRES] - second[METRES], axis=-1)
