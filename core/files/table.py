"""A layer or table as plain columns: what both backends hand to the engine, and what it hands back."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, SupportsInt

import numpy as np

from ..arrays import texts
from ..errors import InputError
from ..geometry import shapes
from ..geometry.shapes import Shapes
from ..language import listed, tr
from ..progress import SILENT, Progress

MOST_ROWS = 5_000_000
_WHOLE_WITH_POINT = re.compile(r"(-?[1-9]\d*|0)[.,]0+")


def squeezed(name: object) -> str:
    """A name without case, spaces or punctuation, for comparing."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(name)).casefold()))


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
        """The first of `names` that is a column, whatever its case or punctuation."""
        known = {squeezed(name): name for name in reversed(self.columns)}
        for name in names:
            if name in self.columns:
                return name
            if squeezed(name) in known:
                return known[squeezed(name)]
        return None

    def pick(self, chosen: str | None, usual: Iterable[str] = ()) -> str | None:
        """The column that the user chose, or else one with a usual name."""
        return self.need([chosen]) if chosen else self.find(usual)

    def need(self, names: Sequence[str]) -> str:
        found = self.find(names)
        if found is None:
            raise InputError(
                tr(
                    "{0} has no column '{1}'. Add it, or name one of: {2}.",
                    self.name,
                    names[0],
                    listed(self.columns, 30),
                )
            )
        return found

    def label(self, row: int) -> str:
        """A feature as the user would look for it."""
        key = self.find(("id", "name"))
        name = as_id(self.typed.get(key, self.columns[key])[row : row + 1].tolist()[0]) if key else None
        return tr("row {0}{1}", row + 1, tr(", id {0}", name) if name else "")

    def ids(self, column: str) -> list[str | None]:
        return [as_id(value) for value in self.typed.get(column, self.columns[column]).tolist()]

    def words(self, column: str | None) -> list[str]:
        """Text for comparing with a fixed vocabulary; "" where empty."""
        if column is None:
            return [""] * len(self)
        values = self.ids(column)
        known = {value: squeezed(value or "") for value in set(values)}
        return [known[value] for value in values]

    def numbers(self, column: str, low: float = -np.inf, high: float = np.inf, required: bool = False) -> np.ndarray:
        """Floats, NaN where empty. Anything else that is not a number in range is an error."""
        if column in self.doubts:
            raise InputError(tr("{0}, column '{1}': {2}", self.name, column, self.doubts[column]))
        values = self.columns[column]
        if values.dtype == object:
            numbers = np.array([self._number(column, row, value) for row, value in enumerate(values)], float)
        else:
            numbers = np.ma.filled(values.astype(float), np.nan)
        bad = np.flatnonzero((numbers < low) | (numbers > high) | np.isinf(numbers))
        if len(bad):
            allowed = tr("{0:g} or more", low) if high == np.inf else tr("from {0:g} to {1:g}", low, high)
            raise self.fault(
                bad[0], tr("'{0}' is {1:g}, but must be {2}. Correct the value.", column, numbers[bad[0]], allowed)
            )
        if required and np.isnan(numbers).any():
            raise self.fault(int(np.argmax(np.isnan(numbers))), tr("'{0}' is empty. Fill it in.", column))
        return numbers

    def _number(self, column: str, row: int, value: Any) -> float:
        if value is None or not str(value).strip():
            return np.nan
        try:
            return float(value)
        except (TypeError, ValueError):
            raise self.fault(
                row, tr("'{0}' is '{1}', which is not a number. Correct or empty it.", column, value)
            ) from None

    def optional(self, names: Sequence[str], default: float, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
        column = self.find(names)
        values = self.numbers(column, low, high) if column else np.full(len(self), np.nan)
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
    )
