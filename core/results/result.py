"""What an analysis gives back, and how it is meant to be shown."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.language import tr
from ..base.progress import Journal
from ..base.shown_units import showing
from ..files.cells import as_id
from ..files.raster import Raster
from ..files.table import Table, cells, column_of, free_name
from ..maths.arrays import texts
from ..reliability.sampling import Z_95

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Series:
    name: str
    x: Any
    y: Any
    low: Any = None
    high: Any = None
    steps: bool = False
    marks: bool = False
    """Points alone, without a line."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: list[Series]
    kind: str = "line"
    """line, log (both axes) or bar (x holds names)."""
    key: str = ""
    """By which a report finds it."""


@dataclass(frozen=True)
class Listing:
    """Rows of an output that the report and the dock show."""

    title: str
    output: str
    columns: tuple[str, ...]
    sort: str | None = None
    descending: bool = False
    rows: int = 15
    split: str | None = None
    """A column whose values each get a table, and a printed page, of their own."""
    key: str = ""
    """By which a report finds it; the output's name unless given."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "key", self.key or self.output)


@dataclass
class Section:
    """What one stage adds to a result."""

    journal: Journal = field(default_factory=Journal)
    outputs: dict[str, Table] = field(default_factory=dict)
    computed: dict[str, list[str]] = field(default_factory=dict)
    """For each output, the columns that are results and not the user's own."""
    rasters: dict[str, Raster] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    headlines: list[str] = field(default_factory=list)
    views: list[tuple[str, str]] = field(default_factory=list)
    """(output, field) for each map; an output's first is its own style."""
    charts: list[Chart] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    pipe_fields: dict[str, np.ndarray] = field(default_factory=dict)
    vertex_fields: dict[str, np.ndarray] = field(default_factory=dict)
    row_fields: dict[str, np.ndarray] = field(default_factory=dict)
    """Columns for the pipe layer, and for the node layer by vertex or by its own rows."""

    def table(
        self, name: str, columns: Mapping[str, Any], wkb: list[bytes | None] | None = None, crs: str | None = None
    ) -> None:
        arrays = {title: v if isinstance(v, np.ndarray) else column_of(list(v)) for title, v in columns.items()}
        arrays = {title: _finite(column) for title, column in arrays.items()}
        self.outputs[name] = Table(name, arrays, wkb if wkb and any(wkb) else None, crs)
        self.computed[name] = list(columns)

    def rows(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        self.table(name, {title: [plain(row[title]) for row in rows] for title in rows[0]})

    def layer(self, name: str, source: Table, ids: Sequence[str], values: Mapping[str, np.ndarray]) -> None:
        """The user's rows and columns, with `id` and the results. A result keeps its name; the user's column moves."""
        columns, values = dict(source.columns), {title: _finite(column) for title, column in values.items()}
        key = next((title for title in columns if title.casefold() == "id"), None)
        if key and [as_id(value) for value in cells(columns[key])] == list(ids):
            results = {"id": columns.pop(key), **values}
        else:
            results = {"id": texts(ids), **values}
            if key and source.ids(key) == list(ids):
                del columns[key]
        kept = {"id": results["id"]}
        for title, column in columns.items():
            new = title
            if title == "is_source" and title in results and cells(column) == cells(results[title]):
                continue  # A prepared town has this column of ours already.
            if title.casefold() in results:
                new = free_name(f"{title}_in", [*columns, *results, *kept])
                self.journal.warn(
                    tr("{0} already has a column '{1}', which is kept as '{2}' in {3}.", source.name, title, new, name)
                )
            kept[new] = column
        self.outputs[name] = Table(name, {**kept, **results}, source.wkb, source.crs)
        self.computed[name] = list(results)


@dataclass
class AnalysisResult(Section):
    """Sections in the order in which they were added."""

    whole_rows: dict[str, int] = field(default_factory=dict)
    """For outputs of which only the listed rows are held, how many rows there were."""
    title: str = ""
    assessment: Any = None
    """What the dock needs to answer follow-up questions without reading the inputs again."""

    def add(self, *sections: Section | None) -> AnalysisResult:
        for section in filter(None, sections):
            self.journal.extend(section.journal)
            for name, values in vars(section).items():
                if isinstance(values, dict):
                    getattr(self, name).update(values)
                elif isinstance(values, list):
                    getattr(self, name).extend(values)
        return self

    def in_its_units(self) -> AbstractContextManager[None]:
        """For wording it in the units that the run was asked for."""
        return showing(self.summary.get("settings", {}).get("units"))

    def whole_outputs(self) -> dict[str, Table]:
        """Those that may be written as files."""
        return {name: table for name, table in self.outputs.items() if name not in self.whole_rows}

    def listing(self, key: str) -> Listing | None:
        """The first with this key."""
        return next((each for each in self.listings if each.key == key), None)

    def chart(self, key: str) -> Chart | None:
        """The first with this key."""
        return next((each for each in self.charts if each.key == key), None)

    def listed(self, listing: Listing) -> np.ndarray:
        """The rows that a listing shows."""
        table = self.outputs[listing.output]
        if listing.sort is None:
            return np.arange(min(len(table), listing.rows))
        values = table.numbers(listing.sort)
        rows = np.flatnonzero(~np.isnan(values))
        if "dem_used" in listing.columns:
            rows = rows[table.numbers("dem_used")[rows] > 0]
        return rows[np.argsort(-values[rows] if listing.descending else values[rows], kind="stable")][: listing.rows]


def _finite(column: np.ndarray) -> np.ndarray:
    """Never, as in an infinite wait, is an empty cell."""
    return np.where(np.isfinite(column), column, np.nan) if column.dtype.kind == "f" else column


def plain(value: Any) -> Any:
    """For JSON: no numpy types, and None for numbers that are not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)) and np.ndim(value if isinstance(value, np.ndarray) else [0]):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, (np.generic, np.ndarray)) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def margin_points(share_error: float) -> float:
    """Half the 95% interval of a share, in percentage points."""
    return 100 * Z_95 * share_error


def dates(start_date: str, days: np.ndarray) -> np.ndarray:
    start = datetime.date.fromisoformat(start_date)
    return texts((start + datetime.timedelta(int(day))).isoformat() if day < 1e6 else None for day in days.tolist())
