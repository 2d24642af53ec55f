"""Diameters and stated lengths, in whatever units a layer has them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.table import Table, columns_in
from ..files.units import KM_PER_UNIT, MM_PER_UNIT
from .columns import agreed_unit, point_out_unused

_INCH_SIZES = (2, 2.5, 3, 4, 5, 6, 8, 10, 12, 14, 15, 16, 18, 20, 21, 24, 27, 30, 33, 36, 42, 48)
_TRUNK_INCH_SIZES = (54, 60, 66, 72, 78, 84, 90, 96, 102, 108, 120, 144)
_ALSO_METRIC_SIZES = (20, 60, 90, 108, 120)
_ONLY_METRIC_SIZES = (13, 25, 32, 40, 50, 63, 65, 75)
_LARGEST_MM = 6000
_WIDEST_M = _LARGEST_MM / 1000


def diameters_mm(layers: Sequence[Table], chosen: str | None, unit: str | None, journal: Journal) -> np.ndarray:
    """NaN where unknown."""
    found = []
    for layer, column in zip(layers, columns_in(layers, schema.DIAMETER, chosen)):
        if column is None:
            point_out_unused(layer, schema.DIAMETER, tr("diameters"), "--diameter-field", journal)
        found.append(_diameters_mm(layer, column, unit, journal) if column else np.full(len(layer), np.nan))
    return np.concatenate(found)


def _diameters_mm(layer: Table, column: str, chosen: str | None, journal: Journal) -> np.ndarray:
    try:
        cells = layer.tolerant(column, schema.DIAMETER)
    except InputError as error:
        journal.alert(tr("Diameters were left out. {0}", error))
        return np.full(len(layer), np.nan)
    cells.numbers[~(cells.numbers > 0)] = np.nan
    bare = np.where(np.isnan(cells.own_factor), cells.numbers, np.nan)
    unit = agreed_unit(layer, column, schema.DIAMETER, chosen)
    if unit == "m" and len(column) == schema.SHAPEFILE_LETTERS and np.nanmedian(np.append(bare, 0)) > _WIDEST_M:
        # A shapefile cuts Diameter_mm short.
        unit = "mm"
    if unit or np.isnan(bare).all():
        in_words = tr("inches") if unit == "in" else unit or tr("each cell's unit")
        journal.note(tr("{0}: diameters come from '{1}', in {2}.", layer.name, column, in_words))
        layer.use_unit(column, schema.DIAMETER, unit or "", "given")
        mm = cells.scaled(MM_PER_UNIT[unit or "mm"])
    else:
        mm = cells.scaled(_guessed_factors(layer, column, bare, journal))
    typical = np.median(mm[mm > 0]) if (mm > 0).any() else 100
    if not 13 <= typical <= 3000:
        journal.alert(
            tr("{0}: '{1}' makes the typical pipe {2:,.3g} mm wide. Check its unit.", layer.name, column, typical)
        )
    elif len(huge := np.flatnonzero(mm > _LARGEST_MM)):
        rows = listed(map(layer.label, huge[:5]))
        journal.warn(tr("{0}: '{1}' is wider than any pipe in {2}, and counts as empty.", layer.name, column, rows))
        mm[huge] = np.nan
    return mm


def _guessed_factors(layer: Table, column: str, values: np.ndarray, journal: Journal) -> np.ndarray | float:
    """Millimetres in each value's unit, from the sizes in which pipes are made."""
    known = values[values > 0]
    typical, small = float(np.median(known)), known[known <= _INCH_SIZES[-1]]
    surely_inches = np.isin(small, _INCH_SIZES) & (small < 13)
    is_inch_size = np.isin(known, _INCH_SIZES + _TRUNK_INCH_SIZES)
    all_inches = is_inch_size.mean() >= 0.9 and known.max() <= _TRUNK_INCH_SIZES[-1]
    all_inches = all_inches and not np.isin(known, _ALSO_METRIC_SIZES).all()
    if (
        not all_inches
        and (known >= 100).any()
        and ((surely_inches.any() and surely_inches.mean() >= 0.2) or (known < 1).mean() >= 0.05)
    ):
        inches, metres = np.isin(values, _INCH_SIZES) & surely_inches.any(), values < 1.5
        journal.alert(
            tr(
                "{0}: '{1}' mixes units. {2} were taken as inches or metres by their size, and the rest as mm. "
                "Put all in one unit, or insist on one with --diameter-unit.",
                layer.name,
                column,
                counted(int((inches | metres).sum()), "value"),
            )
        )
        layer.use_unit(column, schema.DIAMETER, "", "guessed")
        return np.select([metres, inches], [MM_PER_UNIT["m"], MM_PER_UNIT["in"]], 1.0)
    metric = typical >= 13 and np.isin(known, _ONLY_METRIC_SIZES).mean() > 0.3
    unit = "m" if typical < 1.5 else "in" if all_inches or (typical <= _INCH_SIZES[-1] and not metric) else "mm"
    say = journal.warn if 1 <= typical < 4 or 16 < typical < 50 else journal.note
    if typical > _INCH_SIZES[-1] and (unit == "in" or known.max() < 100):
        # Trunk mains in inches and small pipes in millimetres have the same figures.
        say = journal.alert
    say(
        tr(
            "{0}: '{1}' is typically {2:g} and was taken to be in {3}; --diameter-unit changes that.",
            layer.name,
            column,
            typical,
            tr("inches") if unit == "in" else unit,
        )
    )
    layer.use_unit(column, schema.DIAMETER, unit, "guessed")
    return MM_PER_UNIT[unit]


def length_unit(layer: Table, column: str, chosen: str | None) -> str | None:
    """From the title or the option; else the one that cells such as '830 m' all carry."""
    if unit := agreed_unit(layer, column, schema.LENGTH, chosen):
        return unit
    if column in layer.doubts or layer.columns[column].dtype != object:
        return None
    factors = layer.measured(column, schema.LENGTH).own_factor
    return next((unit for unit, km in KM_PER_UNIT.items() if km in factors), None)


def length_with_unit(layer: Table, unit: str | None) -> str | None:
    """A length column whose unit is known."""
    return next((column for column in layer.matching(schema.LENGTH) if unit or length_unit(layer, column, None)), None)


def stated_km(layer: Table, column: str, chosen: str | None, journal: Journal) -> np.ndarray:
    unit = length_unit(layer, column, chosen)
    if unit is None:
        raise InputError(
            tr("{0}: the unit of '{1}' is not known. Set --length-unit to m, km, ft or mi.", layer.name, column)
        )
    layer.use_unit(layer.use(column, schema.LENGTH), schema.LENGTH, unit, "given")
    km = layer.tolerant(column, schema.LENGTH).scaled(KM_PER_UNIT[unit])
    if (km < 0).any():
        raise layer.fault(np.argmax(km < 0), tr("'{0}' is negative. Correct the value.", column))
    journal.note(tr("Lengths come from '{0}', in {1}.", column, unit))
    return km


def likely_km(layer: Table, column: str, chosen: str | None, drawn_km: np.ndarray) -> np.ndarray:
    """For comparing: without a unit, the column takes the one that fits the drawing best."""
    if column in layer.doubts:
        return np.full(len(layer), np.nan)
    cells = layer.measured(column, schema.LENGTH)
    usable = (cells.numbers > 0) & (drawn_km > 0)
    typical = np.median(drawn_km[usable] / cells.numbers[usable]) if usable.any() else 1.0
    best = min(KM_PER_UNIT, key=lambda name: abs(math.log(KM_PER_UNIT[name] / typical)))
    return cells.scaled(KM_PER_UNIT[layer.unit_of(column, schema.LENGTH) or chosen or best])
