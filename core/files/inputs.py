"""The user's layers and rasters, read through a backend with what they said about encodings and CRS."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import SILENT, Journal, Progress
from ..geometry.earth import LONLAT
from ..geometry.shapes import moved_wkb
from ..settings.network import ReadingSettings
from . import schema
from .backend import GisBackend, as_path
from .corrections import read_corrections
from .domains import coded_domains
from .epanet import Inp, read_inp
from .placing import by_end_columns, by_point_columns, by_wkt
from .raster import Raster, measures_named
from .readings import Reading, Readings
from .rows import table_of_rows
from .shakemap import ShakeMap, is_shakemap
from .spreadsheets import (
    GDAL_WORKBOOK_SUFFIXES,
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    choose_layer,
    sheet_rows,
    text_rows,
    workbook_rows,
)
from .table import Table
from .text import decode, read_bytes

_RASTER_MEANINGS = {
    "dem": schema.GROUND_LEVEL.taken_for,
    **{name: each.taken_for for name, each in schema.SHAKING.items()},
}

_PLANS_AND_JOINS = ("new pipes", "projects", "schedule", "join")
_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt", ".flt", ".bil", ".nc")


@dataclass(frozen=True)
class Inputs:
    backend: GisBackend
    journal: Journal
    progress: Progress = SILENT
    reading: ReadingSettings = field(default_factory=ReadingSettings)
    _tables: dict[tuple[object, ...], Table] = field(default_factory=dict)
    _rasters: set[object] = field(default_factory=set)
    hazards: list[tuple[object, Any]] = field(default_factory=list)
    _shakemaps: dict[Path, ShakeMap] = field(default_factory=dict)
    """Copies of this record share what has been read, so no file is read twice."""
    readings: Readings = field(default_factory=lambda: Readings(Journal()))

    @classmethod
    def open(cls, backend: GisBackend, progress: Progress, reading: ReadingSettings) -> Inputs:
        """With the user's corrections."""
        journal = Journal()
        readings = Readings(journal)
        if reading.corrections is not None:
            apart = cls(backend, journal, progress, reading)
            read_corrections(apart.table(reading.corrections, "corrections", may_be_empty=True), readings)
        return cls(backend, journal, progress, reading, readings=readings)

    @property
    def tables_read(self) -> list[Table]:
        return list(self._tables.values())

    @property
    def tables_of_what_exists(self) -> list[Table]:
        """Without those of plans, which may rightly say 'proposed', and the join, whose columns count as the pipes'."""
        return [table for key, table in self._tables.items() if key[-1] not in _PLANS_AND_JOINS]

    def was_read(self, source: Any) -> bool:
        key = as_path(source)[0] or id(source)
        return isinstance(source, Table) or key in self._rasters or any(key == each[0] for each in self._tables)

    @property
    def crs(self) -> str | None:
        """For layers that state none."""
        return self.reading.crs

    def _read(self, path: Path, layer: str | None, what: str) -> Table:
        suffix, name, separator = path.suffix.lower(), path.name, ""
        if suffix in TEXT_SUFFIXES:
            rows, separator = text_rows(self.text(path), name, self.progress)
        elif suffix in WORKBOOK_SUFFIXES:
            rows, name = workbook_rows(path, layer, what)
        elif suffix in GDAL_WORKBOOK_SUFFIXES:
            try:
                sheet = self._through_gdal(path, layer, what)
            except InputError as error:
                raise InputError(tr("{0} Or save the sheet as xlsx or CSV.", error)) from None
            rows, name = sheet_rows(sheet), sheet.name
        else:
            return self._through_gdal(path, layer, what)
        return table_of_rows(rows, name, separator, self.reading.decimal, self.journal, self.progress)

    def text(self, path: Path) -> str:
        return decode(read_bytes(path), path.name, self.reading.encoding, self.journal)

    def _through_gdal(self, path: Path, layer: str | None, what: str) -> Table:
        names = self.backend.layer_names(path)
        chosen = choose_layer(path, names, layer, what)
        name = f"{path.name} ({chosen})" if len(names) > 1 else path.name
        table = self.backend.read_file(path, chosen, name, self.reading.encoding, self.progress)
        return (
            replace(table, domains={**coded_domains(path, chosen), **table.domains})
            if path.suffix.lower() in (".gdb", ".gpkg")
            else table
        )

    def as_stored(self, source: Any, what: str, layer: str | None = None, name: str | None = None) -> Table:
        """With whatever CRS it states, right or wrong. `name` replaces the file's, as for one in a subfolder."""
        path, named = as_path(source)
        key = (path or id(source), layer or named, what)
        if isinstance(source, Table):
            return source
        if key not in self._tables:
            table = (
                self._read(path, layer or named, what)
                if path
                else self.backend.read_object(source, what, self.progress)
            )
            table = replace(
                table, name=name or table.name, file=name or table.file or table.name, readings=self.readings
            )
            self._tables[key] = by_wkt(table, self.crs, self.backend, self.journal)
        return self._tables[key]

    def table(self, source: Any, what: str, layer: str | None = None, may_be_empty: bool = False) -> Table:
        """`what` is the layer's usual name in a file of several, and its name in messages if it has no other."""
        table = self.as_stored(source, what, layer)
        if not len(table) and not may_be_empty:
            raise InputError(
                tr("{0} has no features. Choose another layer, or clear its filter or selection.", table.name)
            )
        return self._with_crs(table)

    def _with_crs(self, table: Table) -> Table:
        if table.wkb is None:
            return table
        xy = table.parsed(self.progress).xy
        corners = np.array([xy.min(axis=0), xy.max(axis=0)]) if len(xy) else xy
        lonlat = self.backend.reproject(corners, table.crs, LONLAT, self.progress)
        fits = table.crs is not None and bool((np.abs(lonlat) <= [360, 90]).all())
        if fits or (table.crs is None and self.crs is None):
            return table
        if self.crs and table.crs != self.crs:
            self.journal.note(tr("{0} states no usable CRS; the given one was applied.", table.name))
            return self._with_crs(replace(table, crs=self.crs))
        raise InputError(
            tr(
                "{0} has coordinates such as {1:.0f}, {2:.0f}, which do not fit its CRS. "
                "Set the layer's true CRS, or give --crs.",
                table.name,
                xy[0, 0],
                xy[0, 1],
            )
        )

    def points(
        self,
        source: Any,
        what: str,
        layer: str | None = None,
        may_be_empty: bool = False,
        likely_crs: str | None = None,
    ) -> Table:
        """A layer, or a table that is placed by its longitude and latitude or x and y columns if it has them.

        X and Y are in the CRS that the user gave, or else in `likely_crs`, which is the network's.
        """
        table = self.table(source, what, layer, may_be_empty)
        placed = by_point_columns(table, self.crs, self.journal)
        if placed.wkb is None and (placed := by_point_columns(table, likely_crs, self.journal)).wkb is not None:
            self.journal.warn(
                tr("{0} states no CRS, and was taken to be in the pipes'. --crs changes that.", table.name)
            )
        return table if placed is table else self._with_crs(placed)

    def lines(self, source: Any, what: str, layer: str | None = None, may_be_empty: bool = False) -> Table:
        """A layer, or a table that is drawn from the coordinates of its ends if it has them."""
        table = self.table(source, what, layer, may_be_empty)
        placed = by_end_columns(table, self.crs, self.journal)
        return table if placed is table else self._with_crs(placed)

    def placed(self, source: Any, what: str, *kinds: int) -> Table:
        """A layer that is of no use without geometry and a CRS."""
        table = self.points(source, what)
        table.expect(what, *kinds)
        if not table.drawn:
            raise InputError(tr("{0} has no geometry, which {1} need. Choose a map layer.", table.name, what))
        require_crs(table)
        return table

    def xy(self, table: Table, points: np.ndarray, crs: str | None) -> np.ndarray:
        """Points of a layer, in another CRS."""
        if table.drawn and crs:
            require_crs(table)
        return self.reproject(points, table.crs, crs)

    def reproject(self, xy: np.ndarray, source: str | None, target: str | None) -> np.ndarray:
        return self.backend.reproject(xy, source, target, self.progress)

    def in_crs(self, table: Table, crs: str | None) -> Table:
        if not table.drawn or table.crs == crs or crs is None:
            return table
        return replace(table, wkb=moved_wkb(table.shapes, self.xy(table, table.shapes.xy, crs)), crs=crs)

    def inp(self, source: Any) -> Inp:
        path = as_path(source)[0]
        if path is None:
            raise InputError(tr("--inp must be the path of an EPANET file, not {0}.", type(source).__name__))
        return read_inp(path, self.reading.encoding, self.journal, self.progress)

    def shakemap(self, source: Any) -> ShakeMap | None:
        path = as_path(source)[0]
        if path and path not in self._shakemaps and is_shakemap(path):
            self._shakemaps[path] = ShakeMap(path)
        return self._shakemaps.get(path) if path else None

    def is_raster(self, source: Any) -> bool:
        """For an input that may be a raster or a layer."""
        path = as_path(source)[0]
        if path:
            return path.suffix.lower() in _RASTER_SUFFIXES
        return not (isinstance(source, Table) or self.backend.is_layer(source))

    def raster(self, source: Any, measure: str, band: int | None = None) -> Raster:
        """Its band is listed in `inputs_read`, where the reader adds the unit and range."""
        self._rasters.add(as_path(source)[0] or id(source))
        taken_for = _RASTER_MEANINGS.get(measure, measure)
        shakemap = self.shakemap(source) if measure in ("pgv", "pga") else None
        raster = shakemap.median(measure) if shakemap else self._band(source, measure, taken_for, band)
        file = Path(getattr(source, "file", None) or raster.name).name
        is_sure = band or len(raster.band_names) < 2 or self._corrected_band(taken_for)
        self.readings.add(Reading(file, f"band {raster.band}", taken_for, basis="given" if is_sure else "guessed"))
        return raster

    def _corrected_band(self, taken_for: str) -> int | None:
        own = (each.column for each in self.readings.corrections if each.means(taken_for))
        return next((int(match[1]) for column in own if (match := re.fullmatch(r"band (\d+)", column))), None)

    def _band(self, source: Any, measure: str, taken_for: str, band: int | None) -> Raster:
        if isinstance(source := getattr(source, "quakeline_raster", source), Raster):
            return source
        source, band = as_path(source)[0] or source, self._corrected_band(taken_for) or band
        raster = self.backend.open_raster(source, band or 1)
        if raster.crs is None:
            raise InputError(tr("{0} has no CRS. Assign its true one (Raster > Projections in QGIS).", raster.name))
        if len(raster.band_names) < 2 or band:
            return raster
        named = [number for number, name in enumerate(raster.band_names, 1) if measures_named(name) == {measure}]
        if len(named) == 1:
            self.journal.note(tr("{0}: band {1} is named {2}, and was used.", raster.name, named[0], measure.upper()))
            return raster if named == [1] else self.backend.open_raster(source, named[0])
        remedy = tr("Choose another with --pgv-band.") if measure == "pgv" else tr("Choose another in --corrections.")
        self.journal.alert(
            tr("{0} has {1} bands; the first was used. {2}", raster.name, len(raster.band_names), remedy)
        )
        return raster


def require_crs(table: Table) -> None:
    if table.crs is None:
        raise InputError(
            tr("{0} has no CRS, so it cannot be measured. Set the layer's CRS, or give --crs.", table.name)
        )
