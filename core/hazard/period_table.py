"""A hazard table: rows of shaking, each with a return period, a yearly rate or a chance in some years.

The rows are points on one curve, where each says how often its shaking is passed. Or they are named earthquakes, where
each says how often it comes itself, if it says so at all.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import quantity
from ..files.inputs import Inputs
from ..files.schema import Column
from ..files.table import Table
from ..files.units import stem_and_bracket
from .how_often import YEARLY_RATE, how_often_column, read_years
from .periods import USUAL_PERIODS, GivenShaking, Period, Periods
from .units import is_unit_of

_EARTHQUAKES = "earthquake earthquake_name scenario scenario_name fault fault_name event rupture 想定地震 地震名"
NAME = Column(f"{_EARTHQUAKES} name title", taken_for="earthquake")
MAGNITUDE = Column("magnitude mag mw m moment_magnitude マグニチュード", taken_for="magnitude")
_MAP = Column("map pgv_map shakemap raster file path", taken_for="PGV")
_MOST_NAMED = 50
_MOST_PERIODS, _THINNED_TO = 100, 60


def _shaking(table: Table, column: str, measure: str, folder: Path) -> list[GivenShaking]:
    corrections = table.readings.corrections_of(table.file, column) if table.readings else []
    corrected = next((each.unit for each in corrections if each.unit), None)
    if corrected and table.readings:
        table.readings.units_corrected.update(corrections)
    unit = corrected or stem_and_bracket(column)[1] or table.units.get(column)
    if unit and not is_unit_of(measure, unit):
        raise InputError(
            tr("{0}: '{1}' is not a unit of {2}. Correct the title '{3}'.", table.name, unit, measure.upper(), column)
        )
    if unit and table.readings:
        table.readings.set_unit(table.file, column, measure.upper(), unit, "given")
    found = table.measured(column)
    rows = []
    for row, cell in enumerate(table.ids(column)):
        number, typed = quantity(cell, table.decimal_mark) or (np.nan, "")
        if not np.isnan(found.numbers[row]):
            rows.append(GivenShaking(float(found.numbers[row]), unit))
        elif is_unit_of(measure, typed):
            rows.append(GivenShaking(number, typed))
        elif not found.odd[row]:
            raise table.fault(row, tr("'{0}' is empty. Fill it in.", column))
        else:
            # A table made on Windows must work elsewhere too.
            path = folder / str(cell).replace("\\", "/")
            if not Path(str(path).partition("|layername=")[0]).exists():
                raise table.fault(
                    row, tr("'{0}' is neither a number nor a map in {1}. Correct the value or the path.", cell, folder)
                )
            rows.append(GivenShaking(str(path), unit))
    return rows


def _are_named(table: Table, journal: Journal) -> bool:
    """A curve's rows may have labels or magnitudes too, but seldom both."""
    name, magnitude, often = table.find(NAME), table.find(MAGNITUDE), how_often_column(table)
    if not (often and (name or magnitude)):
        return bool(name or magnitude)
    if re.search("exceed|poe|aep|afe", often.lower()):
        return False
    is_rate = often == table.find(YEARLY_RATE)
    is_labelled = name and (magnitude or table.find(_EARTHQUAKES.split()) or table.corrected(NAME))
    if is_rate or is_labelled:
        text = tr(
            "{0}: each row is taken as an earthquake of its own, so their losses add up. If the rows are levels of one "
            "hazard curve, give exceedance_rate in place of '{1}'.",
            table.name,
            often,
        )
        (journal.note if is_rate and name else journal.alert)(text)
        return True
    journal.warn(
        tr(
            "{0}: the rows are taken as levels of one hazard curve. If each is an earthquake of its own, name them in "
            "a column earthquake.",
            table.name,
        )
    )
    return False


def _rows(table: Table, years: np.ndarray, folder: Path, inputs: Inputs) -> list[Period]:
    columns = {measure: table.pick(None, schema.SHAKING[measure]) for measure in ("pgv", "pga")}
    if not any(columns.values()):
        columns["pgv"] = table.pick(None, _MAP) or table.need(schema.SHAKING["pgv"])
    shaking = {measure: _shaking(table, column, measure, folder) for measure, column in columns.items() if column}
    if column := table.find(schema.SHAKING["pgd"]):
        inputs.journal.alert(tr("{0}: '{1}' is not used. Give ground failure with --liquefaction.", table.name, column))
    magnitudes = np.nan_to_num(table.read_numbers(MAGNITUDE, None, 3, 10)).tolist()
    return [
        Period(float(years[row]), {measure: each[row] for measure, each in shaking.items()}, magnitudes[row] or None)
        for row in range(len(table))
    ]


def _with_its_shakemap(row: Period, inputs: Inputs) -> Period:
    """A ShakeMap brings its PGA and its magnitude along."""
    source = row.shaking["pgv"].source if "pgv" in row.shaking else None
    if not (isinstance(source, str) and (shakemap := inputs.shakemap(source))):
        return row
    pga = {"pga": GivenShaking(source)} if shakemap.has("pga") else {}
    return replace(row, shaking={**pga, **row.shaking}, magnitude=row.magnitude or shakemap.magnitude)


def _named_earthquakes(table: Table, folder: Path, inputs: Inputs) -> list[Period]:
    if len(table) > _MOST_NAMED:
        raise InputError(
            tr(
                "{0} has {1:,} earthquakes, but at most {2} are set side by side. Keep fewer, or give a hazard curve "
                "or OpenQuake's fields.",
                table.name,
                len(table),
                _MOST_NAMED,
            )
        )
    years, often, column = np.full(len(table), np.nan), how_often_column(table), table.pick(None, NAME)
    if often and len(given := np.flatnonzero([bool(each) for each in table.ids(often)])):
        years[given] = read_years(table.take(given), inputs)
    names = table.ids(column) if column else [None] * len(table)
    rows = [
        replace(_with_its_shakemap(row, inputs), name=name or tr("Earthquake {0}", number))
        for number, (row, name) in enumerate(zip(_rows(table, years, folder, inputs), names), 1)
    ]
    seen = [(row.name, row.magnitude) for row in rows]
    if (twice := next((row for row, each in enumerate(seen) if each in seen[:row]), None)) is not None:
        raise table.fault(twice, tr("'{0}' is listed twice, so it would count twice. Rename one.", rows[twice].name))
    if not np.isnan(years).all() and (lacking := [row.name for row in rows if np.isnan(row.years)]):
        text = tr("{0}: yearly figures leave out {1}, for want of '{2}'.", table.name, listed(lacking), often)
        inputs.journal.alert(text)
    return rows


def _thinned(rows: list[Period], name: str, journal: Journal) -> list[Period]:
    if len(rows) <= _MOST_PERIODS:
        return rows
    years = np.array([row.years for row in rows])
    wanted = np.r_[np.geomspace(years[0], years[-1], _THINNED_TO), USUAL_PERIODS]
    kept = np.unique([np.abs(np.log(years / each)).argmin() for each in wanted])
    journal.note(tr("{0}: {1} of its {2:,} rows are used, spread over the whole curve.", name, len(kept), len(rows)))
    return [rows[row] for row in kept]


def read_period_table(table: Table, folder: Path, inputs: Inputs) -> Periods:
    """Maps are looked for from `folder`."""
    if _are_named(table, inputs.journal):
        rows = _named_earthquakes(table, folder, inputs)
        return Periods(table.name, rows, rows)
    years = read_years(table, inputs)
    rows, order = _rows(table, years, folder, inputs), np.argsort(years, kind="stable")
    twice = np.flatnonzero(np.diff(years[order]) == 0)
    if len(twice):
        row = order[twice[0] + 1]
        raise table.fault(row, tr("the return period of {0:g} years is listed twice. Keep one.", years[row]))
    rows = _thinned([rows[row] for row in order], table.name, inputs.journal)
    return Periods(table.name, rows, rows)
