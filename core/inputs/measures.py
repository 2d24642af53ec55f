"""Reading the user's own measures and prices. A row without an id prices every measure of its kind."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files import schema
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.published import published
from ..files.table import Table
from ..files.units import DAYS_PER_UNIT, M3_PER_UNIT
from ..settings.option import Source
from ..settings.study import MEASURE_KINDS

TERMS = ("cost", "usual_low", "usual_high", "upkeep", "life_years", "size")
_KNOWN = {squeezed(kind): kind for kind in MEASURE_KINDS}
_AMOUNTS = (schema.MEASURE_COST, schema.MEASURE_UPKEEP, schema.MEASURE_LIFE, schema.MEASURE_DAY)
_SIZE_OF = {"storage": schema.MEASURE_VOLUME, "generator": schema.MEASURE_FUEL, "crews": schema.MEASURE_CREWS}
_MOST_ROWS = 1000
"""Each is simulated some dozens of times."""
_MOST_CREWS = 1000


@dataclass(frozen=True)
class MeasureRow:
    """NaN where the row is silent."""

    table: Table
    row: int
    kind: str
    where: list[str]
    name: str
    cost: float
    upkeep: float
    life_years: float
    size: float
    """A generator's days of fuel, a tank's m³, or a number of crews."""
    day: float
    action: str = ""
    length_km: float = np.nan
    """These two are those of a row of an earlier plan's projects."""

    @property
    def prices_its_kind(self) -> bool:
        """One without an id does. An agreement for crews has no place, so each such row is one on offer."""
        return not self.where and self.kind != "crews"

    def fault(self, problem: str) -> InputError:
        return self.table.fault(self.row, problem)


def kinds_named(words: list[object]) -> set[str]:
    if unknown := [str(word) for word in words if squeezed(str(word)) not in _KNOWN]:
        raise InputError(
            tr("--measure-kinds has '{0}', which is no kind. Use some of {1}.", unknown[0], listed(MEASURE_KINDS, 20))
        )
    return {_KNOWN[squeezed(str(word))] for word in words}


def _plain_sizes(table: Table, kinds: list[str]) -> np.ndarray:
    """From a column `size`, which is in m³, days or crews by the kind of its row."""
    column = table.pick(None, schema.MEASURE_SIZE)
    if column is None:
        return np.full(len(table), np.nan)
    size, unit = table.numbers(column, 0, meaning=schema.MEASURE_SIZE), table.unit_of(column, schema.MEASURE_SIZE)
    has_own_unit = ~np.isnan(table.measured(column, schema.MEASURE_SIZE).own_factor)
    as_volumes = replace(schema.MEASURE_SIZE, units={**M3_PER_UNIT, **dict.fromkeys(DAYS_PER_UNIT, 0.0)})
    is_a_volume = table.measured(column, as_volumes).own_factor > 0
    for row in np.flatnonzero(np.isfinite(size)).tolist():
        stated = "storage" if (is_a_volume[row] if has_own_unit[row] else unit in M3_PER_UNIT) else "generator"
        if (unit or has_own_unit[row]) and kinds[row] in _SIZE_OF and kinds[row] != stated:
            remedy = tr("Give it in a column '{0}'.", next(iter(_SIZE_OF[kinds[row]])))
            raise table.fault(row, tr("the unit of its '{0}' does not fit {1}. {2}", column, kinds[row], remedy))
    return size


def _sizes(table: Table, kinds: list[str]) -> np.ndarray:
    size = _plain_sizes(table, kinds)
    for kind, meaning in _SIZE_OF.items():
        own = table.read_numbers(meaning, low=0)
        size = np.where(np.isfinite(own) & [each == kind for each in kinds], own, size)
    for row in (row for row, kind in enumerate(kinds) if kind == "crews" and np.isfinite(size[row])):
        if not 1 <= size[row] <= _MOST_CREWS:
            raise table.fault(row, tr("it is for {0:,g} crews. Give from 1 to {1:,}.", size[row], _MOST_CREWS))
    return size


def _rows(table: Table) -> list[MeasureRow]:
    kind_column, kinds = table.need(schema.MEASURE_KIND), []
    for row, word in enumerate(table.words(kind_column)):
        if word not in _KNOWN:
            typed = table.ids(kind_column)[row] or ""
            raise table.fault(row, tr("'{0}' is no kind of measure. Use one of {1}.", typed, listed(MEASURE_KINDS, 20)))
        kinds.append(_KNOWN[word])
    where, names = (
        table.ids(column) if (column := table.pick(None, each)) else [None] * len(table)
        for each in (schema.MEASURE_PLACE, ["name"])
    )
    cost, upkeep, life_years, day = (table.read_numbers(each, low=each is schema.MEASURE_LIFE) for each in _AMOUNTS)
    size = _sizes(table, kinds)
    return [
        MeasureRow(
            table=table,
            row=row,
            kind=kind,
            where=[part.strip() for part in (where[row] or "").replace(";", ",").split(",") if part.strip()],
            name=names[row] or "",
            cost=cost[row],
            upkeep=upkeep[row],
            life_years=life_years[row],
            size=size[row],
            day=day[row],
        )
        for row, kind in enumerate(kinds)
    ]


def _point_out_unread(table: Table, inputs: Inputs) -> None:
    """A placeholder would silently stand in for a price under a title that is not known."""
    meanings = (*_AMOUNTS, schema.MEASURE_SIZE, *_SIZE_OF.values())
    read = {table.find(each) for each in (*meanings, schema.MEASURE_KIND, schema.MEASURE_PLACE)}
    for column in (title for title in table.columns if title not in read and not table.is_corrected(title)):
        hinted = [each for each in meanings if column in table.hinted(each)]
        lacks_price = not table.find(schema.MEASURE_COST) and table.columns[column].dtype != object
        if hinted or lacks_price:
            table.leave_unused(column)
            meaning = (hinted or meanings)[0]
            text = tr(
                "{0}: the column '{1}' is not used. If it is the {2}, title it '{3}', or say so in --corrections."
            )
            inputs.journal.alert(text.format(table.name, column, meaning.taken_for, next(iter(meaning))))


def read_measures(given: Source | None, inputs: Inputs) -> list[MeasureRow]:
    if given is None:
        return []
    table = inputs.table(given, "measures")
    if len(table) > _MOST_ROWS:
        raise InputError(
            tr(
                "{0} has {1:,} measures, and at most {2:,} can be simulated. Give the prices of single pipes with "
                "--cost-field, and the search finds the best of any number.",
                table.name,
                len(table),
                _MOST_ROWS,
            )
        )
    rows = _rows(table)
    _point_out_unread(table, inputs)
    for_all: dict[str, MeasureRow] = {}
    for row in (row for row in rows if row.prices_its_kind):
        if for_all.setdefault(row.kind, row) is not row:
            raise row.fault(tr("{0} already has a row without an id. Keep one, or add ids.", row.kind))
    return rows


def read_built(given: Source | None, inputs: Inputs) -> list[MeasureRow]:
    """All rows, or those that a column `built` marks."""
    if given is None:
        return []
    table = inputs.table(given, "built projects", may_be_empty=True)
    if not len(table):
        return []
    actions, length_km = table.find(["action"]), table.optional(["len_km"], np.nan)
    rows = [
        replace(row, action=action or "", length_km=km)
        for row, action, km in zip(_rows(table), table.ids(actions) if actions else [""] * len(table), length_km)
    ]
    column = table.pick(None, schema.IS_BUILT)
    return list(compress(rows, table.flags(column))) if column else rows


def placeholder(kind: str, of: str) -> dict[str, float] | None:
    """The usual terms of a measure on this sort of facility. None if it does not apply to it."""
    table = published("measures")
    for row, own in enumerate(zip(table.ids("kind"), table.ids("for"))):
        if own in ((kind, of), (kind, None)):
            return {name: float(table.numbers(name)[row]) for name in TERMS}
    return None
