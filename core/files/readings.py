"""What each layer, column and value was taken for, and the user's corrections of that."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Literal

from ..base.progress import Journal
from .cells import squeezed

Basis = Literal["given", "guessed", "assumed"]
"""The user or the file said so; it was told from a name or the values; nothing was there to tell it from."""
_SUREST_FIRST = ("given", "guessed", "assumed")
NOT_USED = "not used"
EMPTY_VALUE = "(empty)"
_FILE_AND_LAYER = re.compile(r"(.+?)(\.\w{2,7})?(?: \((.+)\))?")


@dataclass(frozen=True)
class Reading:
    """A row of the table `inputs_read`. A correction is such a row too."""

    file: str
    column: str
    taken_for: str
    unit: str = ""
    range: str = ""
    """Of the values as they stand in the file."""
    basis: Basis = "given"
    value: str = ""
    """Where the row is about one of the column's values. A row with no column either is about the whole layer."""

    def means(self, meaning: str) -> bool:
        return squeezed(self.taken_for) == squeezed(meaning)

    def is_of(self, file: str, column: str | None = None) -> bool:
        """A correction without a file holds for every file, and one of a layer for the layers merged with it."""
        same_column = column is None or self.column.casefold() == column.casefold()
        return same_column and (not self.file or any(same_file(self.file, each) for each in {file, *file.split(" + ")}))


@dataclass(frozen=True)
class Answer:
    """What the user says of a place. It is kept by where that is, so it outlasts a renumbering of the features."""

    taken_for: str
    lon: float
    lat: float
    value: str = ""
    unit: str = ""

    def means(self, meaning: str) -> bool:
        return squeezed(self.taken_for) == squeezed(meaning)


def same_file(first: str, second: str) -> bool:
    """'town.gpkg (pipes)' may be written without its suffix or layer, or as the layer alone."""
    a, b = (_FILE_AND_LAYER.fullmatch(name.casefold() or "?") for name in (first, second))
    if not (a and b):
        return False
    agree = a[1] == b[1] and all(a[part] == b[part] or not (a[part] and b[part]) for part in (2, 3))
    return agree or a[0] == b[3] or b[0] == a[3]


@dataclass
class Readings:
    journal: Journal
    corrections: list[Reading] = field(default_factory=list)
    """Of columns."""
    value_corrections: list[Reading] = field(default_factory=list)
    layer_corrections: list[Reading] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    values: dict[tuple[str, str, str], Reading] = field(default_factory=dict)
    """By file, column and value."""
    layers: dict[str, Reading] = field(default_factory=dict)
    rows: dict[tuple[str, str, str], Reading] = field(default_factory=dict)
    units_corrected: set[Reading] = field(default_factory=set)
    """The corrections whose unit a reader has used."""

    def add(self, reading: Reading) -> None:
        self.rows.setdefault((reading.file, reading.column, reading.taken_for), reading)

    def assume(self, file: str, taken_for: str, unit: str, value: str) -> None:
        """A value that stands in for a column."""
        self.rows[file, "", taken_for] = Reading(file, "", taken_for, unit, value, "assumed")

    def set_unit(self, file: str, column: str, taken_for: str, unit: str, basis: Basis) -> None:
        """A row is no surer than its unit."""
        if row := self.rows.get((file, column, taken_for)):
            weakest = max(row.basis, basis, key=_SUREST_FIRST.index)
            self.rows[file, column, taken_for] = replace(row, unit=unit, basis=weakest)

    def describe(self, taken_for: str, unit: str, basis: Basis) -> None:
        """The unit of a map, of which a run has only one."""
        for key in [key for key in self.rows if key[2] == taken_for]:
            self.set_unit(*key, unit, basis)

    def set_range(self, taken_for: str, range: str) -> None:
        """Of a raster, which is read only where the network lies."""
        for key in [key for key, row in self.rows.items() if row.taken_for == taken_for and not row.range]:
            self.rows[key] = replace(self.rows[key], range=range)

    def corrected_unit(self, taken_for: str) -> str | None:
        found = next((each for each in self.corrections if each.means(taken_for) and each.unit), None)
        self.units_corrected.update([found] if found else [])
        return found.unit if found else None

    def units_of(self, *meanings: str) -> set[str]:
        return {row.unit for row in self.rows.values() if row.taken_for in meanings and row.unit}

    def has(self, file: str, column: str) -> bool:
        return any(own == column and file in (files, *files.split(" + ")) for files, own, _ in self.rows)

    def corrections_of(self, file: str, column: str | None = None) -> list[Reading]:
        return [each for each in self.corrections if each.is_of(file, column)]

    def values_said(self, file: str, column: str) -> dict[str, str]:
        """What the user takes each of a column's values for, by the value without case."""
        return {each.value.casefold(): each.taken_for for each in self.value_corrections if each.is_of(file, column)}
