"""A grid of values that is read a window at a time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .numbers import NO_VALUE


@dataclass(frozen=True)
class Raster:
    name: str
    width: int
    height: int
    transform: tuple[float, ...]
    """GDAL's order: x0, dx per column, dx per row, y0, dy per column, dy per row."""
    crs: str | None
    read: Callable[[int, int, int, int], np.ndarray]
    """(row, column, rows, columns) to true values, NaN where there are none."""
    unit: str | None = None
    band_names: tuple[str, ...] = ("",)
    """Of all the file's bands."""
    band: int = 1

    @classmethod
    def holding(cls, name: str, values: np.ndarray, transform: tuple[float, ...], crs: str, unit: str | None) -> Raster:
        def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
            return values[row : row + rows, column : column + columns].astype(float)

        return cls(name, values.shape[1], values.shape[0], transform, crs, read, unit)

    @property
    def band_name(self) -> str:
        return self.band_names[self.band - 1]

    def values(self) -> np.ndarray:
        return self.read(0, 0, self.height, self.width)

    def cells(self, xy: np.ndarray) -> np.ndarray:
        """Fractional (column, row) of coordinates."""
        x0, a, b, y0, c, d = self.transform
        x, y = xy[:, 0] - x0, xy[:, 1] - y0
        return np.c_[d * x - b * y, a * y - c * x] / (a * d - b * c)

    def coordinates(self, cells: np.ndarray) -> np.ndarray:
        x0, a, b, y0, c, d = self.transform
        return np.c_[x0 + a * cells[:, 0] + b * cells[:, 1], y0 + c * cells[:, 0] + d * cells[:, 1]]


def true_values(stored: np.ndarray, valid: np.ndarray, scale: float | None, offset: float | None) -> np.ndarray:
    """Unpack stored numbers. The usual no-data values count as such even where the file does not declare them."""
    with np.errstate(invalid="ignore"):
        values = stored.astype(float)
        valid = valid & (np.abs(values) < 1e30) & ~np.isin(values, NO_VALUE)
    return np.where(valid, values * (scale or 1.0) + (offset or 0.0), np.nan)


def measures_named(text: str) -> set[str]:
    """The measures of shaking in the name of a file or band."""
    found = re.findall(r"(?<![a-z])(pgv|pga|pgd|mmi|mi|intensity|vs30|psa|sa(?=[(_]?\d))(?![a-z])", text.lower())
    names = {{"psa": "sa", "mi": "mmi", "intensity": "mmi"}.get(name, name) for name in found}
    # A ShakeMap calls Mercalli intensity mi, but beside another measure that may be miles or Michigan.
    return names if "mmi" in found or names == {"mmi"} else names - {"mmi"}
