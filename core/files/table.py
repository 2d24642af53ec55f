"""A layer or table as plain columns: what both backends hand to the engine, and what it hands back."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import SILENT, Progress
from ..geometry import shapes
from ..geometry.shapes import Shapes
from ..maths.arrays import texts
from .cells import as_id as as_id
from .cells import squeezed
from .column_reader import ColumnReader

MOST_ROWS = 5_000_000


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
class Table(ColumnReader):
    """Columns, with a geometry for each row."""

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

    def with_derived(self, **columns: np.ndarray) -> Table:
        """With these columns first. One of the user's that has such a name and other values gets the suffix _in."""
        renamed = {
            title: ""
            if title in self.derived or self.ids(title) == list(map(as_id, columns[name].tolist()))
            else free_name(f"{title}_in", self.columns)
            for name in columns
            for title in self.columns
            if squeezed(title) == squeezed(name)
        }

        def kept(by_title: dict[str, Any]) -> dict[str, Any]:
            return {renamed.get(title, title): each for title, each in by_title.items() if renamed.get(title, title)}

        changed: dict[str, Any] = {name: kept(getattr(self, name)) for name in ("typed", "doubts", "units", "domains")}
        derived = self.derived | {*columns, *filter(None, renamed.values())}
        found = replace(self, columns={**columns, **kept(self.columns)}, derived=derived, **changed)
        found.__dict__.update({name: value for name, value in vars(self).items() if name == "shapes"})
        return found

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
        units={name: unit for table in tables for name, unit in table.units.items()},
        domains={name: codes for table in tables for name, codes in table.domains.items()},
        file=" + ".join(table.file or table.name for table in tables),
        readings=next((table.readings for table in tables if table.readings), None),
        guessed={meaning: title for table in tables for meaning, title in table.guessed.items()},
        is_forgiving=any(table.is_forgiving for table in tables),
        derived=frozenset(name for table in tables for name in table.derived),
    )


def columns_in(layers: Sequence[Table], meaning: Iterable[str], chosen: str | None) -> list[str | None]:
    """In each layer, the column that the user chose, or else one with a usual name. Some layer must have the first."""
    if chosen and not any(layer.find([chosen]) for layer in layers):
        layers[0].pick(chosen, meaning)
    return [layer.pick(chosen if chosen and layer.find([chosen]) else None, meaning) for layer in layers]
