"""A layer or table as plain columns: what both backends hand to the engine, and what it hands back."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, SupportsInt

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import SILENT, Progress
from ..geometry import shapes
from ..geometry.shapes import Shapes
from ..maths.arrays import texts
from .cells import EMPTY_WORDS, quantity, squeezed
from .schema import FEATURE_NAME, Column, stem_and_bracket, unit_named
from .vocabulary import SIGNS

MOST_ROWS = 5_000_000
_WHOLE_WITH_POINT = re.compile(r"(-?[1-9]\d*|0)[.,]0+")


def as_id(value: Any) -> str | None:
    """12, "12" and 12.0 are one id; "007" and "7" are two."""
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        value = value.strip()
        if not value.isascii():
            value = unicodedata.normalize("NFC", value)
        match = _WHOLE_WITH_POINT.fullmatch(value) if value[-1:] == "0" else None
        return match[1] if match else value or None
    if value is None or value != value:
        return None
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def column_of(values: Sequence[Any]) -> np.ndarray:
    """The natural array for plain values, where None is an empty cell."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int}:
        empty = [value is None for value in values]
        try:
            numbers = np.array([value or 0 for value in values], np.int64)
        except OverflowError:
            return texts(None if value is None else str(value) for value in values)
        return np.ma.array(numbers, mask=empty) if any(empty) else numbers
    if kinds and kinds <= {int, float}:
        return np.array(values, float)
    return texts(values)


def cells(column: np.ndarray) -> list[Any]:
    """Plain values, with None for every kind of empty cell."""
    if column.dtype.kind == "f":
        return np.where(np.isfinite(column), column, np.array(None)).tolist()
    return column.tolist()


def kind_of(column: np.ndarray) -> str:
    """int, real, bool, date, datetime or text."""
    if column.dtype != object:
        return {"i": "int", "u": "int", "f": "real", "b": "bool"}.get(column.dtype.kind, "text")
    kinds = set(map(type, column)) - {type(None)}
    names = {bool: "bool", datetime.date: "date", datetime.datetime: "datetime"}
    return names.get(kinds.pop(), "text") if len(kinds) == 1 else "text"


def check_size(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            tr("{0} has over {1:,} rows, the most that can be read. Analyse it zone by zone.", name, MOST_ROWS)
        )


def _word(text: str) -> str:
    """A sign that is neither a tick nor a cross stays as it is, so that it is not taken for an empty cell."""
    return "" if text.lower() in EMPTY_WORDS - {"none"} else squeezed(text) or SIGNS.get(text[:1], text)


@dataclass(frozen=True)
class Measured:
    numbers: np.ndarray
    own_factor: np.ndarray
    """For cells that carry a unit of their own; else NaN."""
    odd: np.ndarray

    def scaled(self, factor: np.ndarray | float) -> np.ndarray:
        return self.numbers * np.where(np.isnan(self.own_factor), factor, self.own_factor)


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, np.ndarray]
    wkb: list[bytes | None] | None = None
    crs: str | None = None
    typed: dict[str, np.ndarray] = field(default_factory=dict)
    """For spreadsheet columns that were read as numbers: the text as it was typed."""
    doubts: dict[str, str] = field(default_factory=dict)
    """Columns that cannot be read as numbers without a guess, and why."""
    decimal_mark: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    """From a row of units under the header."""
    domains: dict[str, dict[str, str]] = field(default_factory=dict)
    """For coded columns, what each code stands for."""

    def __len__(self) -> int:
        return len(self.wkb) if self.wkb is not None else len(next(iter(self.columns.values()), ()))

    @cached_property
    def shapes(self) -> Shapes:
        return self.parsed()

    def parsed(self, progress: Progress = SILENT) -> Shapes:
        if "shapes" not in self.__dict__:
            try:
                self.__dict__["shapes"] = shapes.parse(self.wkb or [None] * len(self), progress)
            except ValueError as error:
                raise InputError(
                    tr("{0} holds an unusable {1}. Save it as plain lines or points.", self.name, error)
                ) from None
        return self.__dict__["shapes"]

    @property
    def drawn(self) -> bool:
        return self.wkb is not None and any(self.wkb) and bool(self.shapes.kind.any())

    def expect(self, what: str, *kinds: int) -> None:
        """Refuse geometry of any other kind."""
        wrong = np.flatnonzero(~np.isin(self.shapes.kind, (shapes.NONE, *kinds)))
        if len(wrong):
            found = tr(shapes.KIND_NAMES[int(self.shapes.kind[wrong[0]])])
            wanted = tr(" or ").join(tr(shapes.KIND_NAMES[kind]) for kind in kinds)
            raise InputError(
                tr(
                    "{0} has the wrong geometry type: it holds {1} ({2}), but {3} must be {4}. Choose another layer.",
                    self.name,
                    found,
                    self.label(wrong[0]),
                    what,
                    wanted,
                )
            )

    def find(self, names: Iterable[str]) -> str | None:
        return next(self.matching(names), None)

    def matching(self, names: Iterable[str]) -> Iterator[str]:
        """The columns with these names, whatever their case or punctuation; then those with a unit or cut short."""
        known = {squeezed(name): name for name in reversed(self.columns)}
        found = [name if name in self.columns else known.get(squeezed(name)) for name in names]
        yield from dict.fromkeys(filter(None, found))
        if isinstance(names, Column):
            near = (title for name in names for title in self.columns if names.fits(title, name) and title not in found)
            yield from dict.fromkeys(near)

    def hinted(self, meaning: Column) -> list[str]:
        """The columns whose titles only suggest this meaning."""
        return [title for title in self.columns if meaning.hints and re.search(meaning.hints, title.lower())]

    def find_label(self, meaning: Column) -> str | None:
        """A label changes no figure, so a hint is enough."""
        return self.find(meaning) or next(iter(self.hinted(meaning)), None)

    def pick(self, chosen: str | None, usual: Iterable[str] = ()) -> str | None:
        """The column that the user chose, or else one with a usual name."""
        return self.need([chosen]) if chosen else self.find(usual)

    def need(self, names: Iterable[str]) -> str:
        found = self.find(names)
        if found is None:
            raise InputError(
                tr(
                    "{0} has no column '{1}'. Add it, or name one of: {2}.",
                    self.name,
                    next(iter(names)),
                    listed(self.columns, 30),
                )
            )
        return found

    def label(self, row: int) -> str:
        """A feature as the user would look for it."""
        key = self.find(FEATURE_NAME)
        name = as_id(self.typed.get(key, self.columns[key])[row : row + 1].tolist()[0]) if key else None
        return tr("row {0}{1}", row + 1, tr(", id {0}", name) if name else "")

    def ids(self, column: str) -> list[str | None]:
        return [as_id(value) for value in self.typed.get(column, self.columns[column]).tolist()]

    def labels(self, column: str) -> list[str | None]:
        """The text of each cell, with any code replaced by what it stands for."""
        values, domain = self.ids(column), self.domains.get(column)
        return [domain.get(value or "", value) for value in values] if domain else values

    def words(self, column: str | None) -> list[str]:
        """Text for comparing with a fixed vocabulary; "" where empty."""
        if column is None:
            return [""] * len(self)
        values = self.labels(column)
        known = {value: _word(value or "") for value in set(values)}
        return [known[value] for value in values]

    def unit_of(self, column: str, meaning: Column) -> str | None:
        """The unit that the title, or a row under it, gives the whole column."""
        below = unit_named(self.units.get(column, ""))
        return meaning.unit_in(column) or (below if below in meaning.units else None)

    def measured(self, column: str, meaning: Column | None = None) -> Measured:
        """Never fails on a cell: what is not a number is marked odd."""
        if column in self.doubts:
            raise InputError(tr("{0}, column '{1}': {2}", self.name, column, self.doubts[column]))
        values, units = self.columns[column], meaning.units if meaning else {}
        if values.dtype != object and column not in self.domains:
            numbers = np.ma.filled(values.astype(float), np.nan)
            return Measured(np.where(np.isinf(numbers), np.nan, numbers), np.full(len(self), np.nan), np.isinf(numbers))

        def read(value: Any, label: Any) -> tuple[float, float, bool]:
            number, typed = quantity(label, self.decimal_mark) or quantity(value, self.decimal_mark) or (np.inf, "")
            factor = units.get(unit_named(typed) or "", np.nan)
            odd = np.isinf(number) or bool(typed and np.isnan(factor))
            return np.nan if odd else number, factor, odd

        plain, domain = values.tolist(), self.domains.get(column, {})
        known = {value: read(value, domain.get(as_id(value) or "", value)) for value in set(plain)}
        numbers, factors, odd = np.array([known[value] for value in plain], float).reshape(-1, 3).T
        return Measured(numbers, factors, odd > 0)

    def numbers(
        self,
        column: str,
        low: float = -np.inf,
        high: float = np.inf,
        required: bool = False,
        meaning: Column | None = None,
    ) -> np.ndarray:
        """Floats, NaN where empty, in the meaning's own unit. Anything else that is not in range is an error."""
        found = self.measured(column, meaning)
        if found.odd.any():
            row = int(np.argmax(found.odd))
            typed = self.columns[column][row]
            raise self.fault(row, tr("'{0}' is '{1}', which is not a number. Correct or empty it.", column, typed))
        numbers = found.scaled(self.factor_of(column, meaning) if meaning else 1.0)
        bad = np.flatnonzero((numbers < low) | (numbers > high))
        if len(bad):
            allowed = tr("{0:g} or more", low) if high == np.inf else tr("from {0:g} to {1:g}", low, high)
            raise self.fault(
                bad[0], tr("'{0}' is {1:g}, but must be {2}. Correct the value.", column, numbers[bad[0]], allowed)
            )
        if required and np.isnan(numbers).any():
            raise self.fault(int(np.argmax(np.isnan(numbers))), tr("'{0}' is empty. Fill it in.", column))
        return numbers

    def factor_of(self, column: str, meaning: Column) -> float:
        """From the column's unit to the meaning's own; 1 where it states none."""
        unit, bracket = self.unit_of(column, meaning), stem_and_bracket(column)[1]
        if unit is None and bracket and meaning.units:
            raise InputError(
                tr(
                    "{0}: the unit in '{1}' is not one of {2}. Convert the column.",
                    self.name,
                    column,
                    listed(meaning.units, 12),
                )
            )
        return meaning.units[unit] if unit else 1.0

    def optional(self, names: Iterable[str], default: float, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
        column, meaning = self.find(names), names if isinstance(names, Column) else None
        values = self.numbers(column, low, high, meaning=meaning) if column else np.full(len(self), np.nan)
        return np.where(np.isnan(values), default, values)

    def fault(self, row: SupportsInt, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.label(int(row))}: {problem}")

    def take(self, rows: np.ndarray) -> Table:
        return replace(
            self,
            columns={name: column[rows] for name, column in self.columns.items()},
            typed={name: column[rows] for name, column in self.typed.items()},
            wkb=None if self.wkb is None else [self.wkb[row] for row in rows.tolist()],
        )


def free_name(name: str, taken: Iterable[str], longest: int = 255) -> str:
    """`name`, or the like of it with a suffix, that differs from all of `taken` in more than case."""
    used = {other.casefold() for other in taken}
    number = 0
    while True:
        suffix = f"_{number}" if number else ""
        stem = name.encode()[: longest - len(suffix)].decode(errors="ignore")
        if (stem + suffix).casefold() not in used:
            return stem + suffix
        number += 1


def stacked(tables: Sequence[Table]) -> Table:
    """Several layers of one CRS as one, with a column that names each row's layer."""
    if len(tables) == 1:
        return tables[0]
    names = list({name.casefold(): name for table in tables[::-1] for name in table.columns}.values())
    order = [name.casefold() for table in tables for name in table.columns]
    names.sort(key=lambda name: order.index(name.casefold()))

    def gather(name: str, as_typed: bool) -> list[Any]:
        values: list[Any] = []
        for table in tables:
            own = next((other for other in table.columns if other.casefold() == name.casefold()), None)
            if own is None:
                values += [None] * len(table)
            else:
                values += cells(table.typed[own] if as_typed and own in table.typed else table.columns[own])
        return values

    columns = {name: column_of(gather(name, False)) for name in names}
    columns[free_name("layer", names)] = texts(table.name for table in tables for _ in range(len(table)))
    drawn = any(table.wkb is not None for table in tables)
    return Table(
        " + ".join(table.name for table in tables),
        columns,
        [data for table in tables for data in table.wkb or [None] * len(table)] if drawn else None,
        next((table.crs for table in tables if table.crs), None),
        {name: texts(gather(name, True)) for name in names if any(name in table.typed for table in tables)},
        {name: why for table in tables for name, why in table.doubts.items()},
        domains={name: codes for table in tables for name, codes in table.domains.items()},
    )


def columns_in(layers: Sequence[Table], meaning: Iterable[str], chosen: str | None) -> list[str | None]:
    """In each layer, the column that the user chose, or else one with a usual name. Some layer must have the first."""
    if chosen and not any(layer.find([chosen]) for layer in layers):
        layers[0].need([chosen])
    return [(layer.find([chosen]) if chosen else None) or layer.find(meaning) for layer in layers]
