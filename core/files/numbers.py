"""A column's cells as numbers, with the units typed in them and the codes for no value."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.language import listed, tr
from .cells import quantity
from .units import unit_named

# ArcGIS's and GDAL's, and the US census's.
NO_VALUE = (-999, -9999, -99999, -999999, -32767, -32768, -666666666, -888888888, -999999999)
NO_AMOUNT = (*NO_VALUE, -99)
"""For what cannot be negative."""
_BEYOND_ANY_VALUE = 1e30
_WITHHELD = ("X", "Ｘ", "*", "***", "秘匿", "(X)")
"""What a census writes for a count that is too small to publish."""


@dataclass(frozen=True)
class Measured:
    numbers: np.ndarray
    own_factor: np.ndarray
    """For cells that carry a unit of their own; else NaN."""
    odd: np.ndarray
    """Cells that are no number."""
    coded: np.ndarray
    """Cells that hold a code for no value. Both kinds are NaN."""

    def scaled(self, factor: np.ndarray | float) -> np.ndarray:
        return self.numbers * np.where(np.isnan(self.own_factor), factor, self.own_factor)


def parsed_cells(
    cells: list[object], labels: Mapping[object, object], mark: str | None, units: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's number, infinite if it is none, and the factor of its own unit. A code's label counts first."""

    def read(cell: object) -> tuple[float, float]:
        if cell in _WITHHELD and "people" in units and cell == labels.get(cell, cell):
            return NO_VALUE[0], np.nan
        number, typed = quantity(labels.get(cell, cell), mark) or quantity(cell, mark) or (np.inf, "")
        factor = units.get(unit_named(typed) or "", np.nan)
        return np.inf if typed and np.isnan(factor) else number, factor

    known = {cell: read(cell) for cell in set(cells)}
    numbers, factors = np.array([known[cell] for cell in cells], float).reshape(-1, 2).T
    return numbers, factors


def measured(numbers: np.ndarray, own_factor: np.ndarray, codes: tuple[float, ...], multiple: float) -> Measured:
    odd = np.isinf(numbers)
    coded = np.isin(numbers, codes) | (bool(codes) & ~odd & (np.abs(numbers) > _BEYOND_ANY_VALUE))
    numbers = np.where(np.isnan(own_factor), numbers * multiple, numbers)
    return Measured(np.where(odd | coded, np.nan, numbers), own_factor, odd, coded)


def range_of(values: np.ndarray) -> str:
    """For people: from least to most, or the commonest words."""
    if values.dtype == object:
        counts = Counter(str(value) for value in values.tolist() if value not in (None, ""))
        return listed(sorted(counts, key=lambda word: (-counts[word], word)), 4) or tr("empty")
    numbers = np.ma.filled(values.astype(float), np.nan)
    numbers = numbers[(np.abs(numbers) < _BEYOND_ANY_VALUE) & ~np.isin(numbers, NO_AMOUNT)]
    if not len(numbers):
        return tr("empty")
    low, high = (f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}" for value in (numbers.min(), numbers.max()))
    return low if low == high else tr("{0} to {1}", low, high)
