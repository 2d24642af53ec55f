"""Reading the user's own measures and prices. A row without an id prices every measure of its kind."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.published import published
from ..files.schema import Column
from ..files.table import Table
from ..files.units import M3_PER_UNIT
from ..settings.option import Source
from ..settings.study import MEASURE_KINDS

_KIND = Column("kind measure type", taken_for="measure's kind")
_WHERE = Column("id ids where target facility node link pipes members", taken_for="measure's place")
_COST = Column("cost price capital_cost", taken_for="measure's cost")
_UPKEEP = Column("upkeep yearly_cost annual_cost maintenance", taken_for="measure's upkeep")
_LIFE = Column("life life_years lifetime", {"years": 1.0, "year": 1.0, "yr": 1.0}, taken_for="measure's life")
_SIZE = Column("size crews fuel_days", taken_for="measure's size")
_VOLUME = Column("volume volume_m3 storage", M3_PER_UNIT, taken_for="measure's volume")
_DAY = Column("day start_day arrival_day", taken_for="measure's first day")
_KNOWN = {squeezed(kind): kind for kind in MEASURE_KINDS}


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


def read_measures(given: Source | None, inputs: Inputs) -> list[MeasureRow]:
    if given is None:
        return []
    table = inputs.table(given, "measures")
    kind_column = table.need(_KIND)
    where, names = (
        table.ids(column) if (column := table.pick(None, each)) else [None] * len(table) for each in (_WHERE, ["name"])
    )
    cost, upkeep, size, volume, day = (
        table.read_numbers(each, low=0) for each in (_COST, _UPKEEP, _SIZE, _VOLUME, _DAY)
    )
    life_years = table.read_numbers(_LIFE, low=1)
    size = np.where(np.isnan(volume), size, volume)
    rows: list[MeasureRow] = []
    for row, word in enumerate(table.words(kind_column)):
        if word not in _KNOWN:
            typed = table.ids(kind_column)[row] or ""
            raise table.fault(row, tr("'{0}' is no kind of measure. Use one of {1}.", typed, listed(MEASURE_KINDS, 20)))
        ids = [part.strip() for part in (where[row] or "").replace(";", ",").split(",") if part.strip()]
        rows.append(
            MeasureRow(
                table,
                row,
                _KNOWN[word],
                ids,
                names[row] or "",
                cost[row],
                upkeep[row],
                life_years[row],
                size[row],
                day[row],
            )
        )
        if rows[-1].prices_its_kind and any(each.prices_its_kind and each.kind == rows[-1].kind for each in rows[:-1]):
            raise table.fault(row, tr("{0} already has a row without an id. Keep one, or add ids.", rows[-1].kind))
    return rows


def placeholder(kind: str, of: str) -> dict[str, float] | None:
    """The usual cost, upkeep, life and size of a measure on this sort of facility. None if it does not apply to it."""
    table = published("measures")
    for row, own in enumerate(zip(table.ids("kind"), table.ids("for"))):
        if own in ((kind, of), (kind, None)):
            return {name: float(table.numbers(name)[row]) for name in ("cost", "upkeep", "life_years", "size")}
    return None
