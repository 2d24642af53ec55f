"""Shaking as it is published: a raster, a ShakeMap, polygons, a table of sites or one of mesh codes."""

from __future__ import annotations

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files import schema
from ..files.backend import as_path
from ..files.inputs import Inputs, require_crs
from ..files.raster import Raster, measures_named
from ..files.rows import table_of_rows
from ..files.spreadsheets import GDAL_WORKBOOK_SUFFIXES, TEXT_SUFFIXES, WORKBOOK_SUFFIXES, text_rows
from ..files.table import Table
from ..files.units import stem_and_bracket
from ..geometry.earth import LONLAT
from ..geometry.shapes import POINT, POLYGON
from ..network.model import Network
from ..settings.option import Source
from .mesh_codes import TOKYO_DATUM, has_codes, mesh_raster, near_network
from .units import SA_AT_1_S, is_sa_at_1_s, is_unit_of

RETURN_PERIOD_MARK = "return period"
"""In the band's name, on maps that already hold the scatter of ground motion."""
_OF_ERRORS = re.compile("gsd|std", re.IGNORECASE)
_VECTOR_SUFFIXES = (".shp", ".geojson", ".json", ".gdb", ".kml", ".gml", ".fgb")
_TABLE_SUFFIXES = (*_VECTOR_SUFFIXES, *TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, *GDAL_WORKBOOK_SUFFIXES)
# J-SHIS's T50_P10_SV, and OpenQuake's PGV-0.1.
_BY_PROBABILITY = re.compile(r"t\d\d_p\d\d_|pg[av]-0\.", re.IGNORECASE)
_FOR_A_PERIOD = re.compile(r"hazard_map-.+-\d+y[_.]")
_MOST_PGA_G = 3


@dataclass(frozen=True)
class ShakingMap:
    """A raster, or else a value for each polygon or site of a table."""

    name: str
    raster: Raster | None = None
    table: Table | None = None
    values: np.ndarray | None = None
    unit: str | None = None
    label: str = ""
    """The name of its band or column."""
    has_pga: bool = False
    """Whether the same table holds a PGA too."""

    @property
    def holds_scatter(self) -> bool:
        return RETURN_PERIOD_MARK in self.label or bool(
            _BY_PROBABILITY.match(self.label) or _FOR_A_PERIOD.match(self.name)
        )


def open_map(
    source: Source, measure: str, band: int | None, column: str | None, network: Network, inputs: Inputs
) -> ShakingMap:
    table = _as_table(source, measure, network, inputs)
    if table is not None:
        found = _from_table(table, measure, column, as_path(source)[0], inputs)
        return replace(found, has_pga=measure == "pgv" and _has_usable_pga(table, inputs))
    if column:
        raise InputError(
            tr("{0} is given in more than one way. Keep one of the raster, the column and the value.", measure.upper())
        )
    raster = inputs.raster(source, measure, band)
    return ShakingMap(raster.name, raster, unit=raster.unit, label=raster.band_name)


def _has_usable_pga(table: Table, inputs: Inputs) -> bool:
    """A column that nobody asked for must not stop the run."""
    if not (column := table.find(schema.SHAKING["pga"])):
        return False
    cells, unit = table.measured(column), stem_and_bracket(column)[1] or table.units.get(column)
    is_whole = bool((cells.numbers > 0).all())
    if is_whole and (is_unit_of("pga", unit) if unit else cells.numbers.max() <= _MOST_PGA_G):
        return True
    inputs.journal.warn(
        tr(
            "{0}: '{1}' has gaps or is not plainly in g, so it is not taken along. To use it, give the file as --pga "
            "too, with --pga-unit.",
            table.name,
            column,
        )
    )
    return False


def holds_features(source: Source, inputs: Inputs) -> bool:
    """For a map that may be a raster or a layer. A GeoPackage can be either."""
    path = as_path(source)[0]
    if path and path.suffix.lower() == ".gpkg":
        try:
            inputs.backend.open_raster(path, 1)
        except InputError:
            return True
        return False
    return path.suffix.lower() in _TABLE_SUFFIXES if path else not inputs.is_raster(source)


def _as_table(source: Source, measure: str, network: Network, inputs: Inputs) -> Table | None:
    path = as_path(source)[0]
    if shakemap := inputs.shakemap(source):
        with tempfile.TemporaryDirectory() as folder:
            contours = shakemap.contours(measure, Path(folder))
            table = inputs.table(contours, measure) if contours else None
            return replace(table, crs=table.crs or LONLAT) if table else None
    if path and path.suffix.lower() in TEXT_SUFFIXES:
        text = inputs.text(path)
        if re.match(r"\s*ncols\s", text, re.IGNORECASE):
            return None
        lonlat = inputs.reproject(network.node_xy, network.crs, LONLAT) if network.crs else np.zeros((0, 2))
        rows, separator = text_rows(near_network(text, lonlat[np.isfinite(lonlat[:, 0])]), path.name, inputs.progress)
        table = table_of_rows(rows, path.name, separator, inputs.reading.decimal, inputs.journal, inputs.progress)
        return inputs.points(table, measure)
    return inputs.points(source, measure) if holds_features(source, inputs) else None


def _value_column(table: Table, measure: str) -> str:
    if found := table.find(schema.SHAKING[measure]):
        return found
    titles = list(table.columns)
    candidates = [title for title in titles if measure in measures_named(title) and not _OF_ERRORS.search(title)]
    if measure == "pgv":
        # J-SHIS's _SV is the velocity at the surface. Its _BV, on bedrock, is not what pipes feel.
        candidates = candidates or [title for title in titles if title.upper().endswith("_SV")]
        candidates = candidates or [title for title in titles if _is_intensity(table, title)]
        candidates = candidates or [title for title in titles if is_sa_at_1_s(title) and not _OF_ERRORS.search(title)]
    candidates = candidates or list(table.matching(schema.CONTOUR_VALUE))[:1]
    if len(candidates) != 1:
        remedy = tr("Name one with --pgv-field") if measure == "pgv" else tr("Rename one to {0}", measure)
        raise InputError(
            tr(
                "{0} has no one column of {1}. {2}: {3}.",
                table.name,
                measure.upper(),
                remedy,
                listed(candidates or titles, 30),
            )
        )
    return candidates[0]


def _is_intensity(table: Table, title: str) -> bool:
    return title in table.matching(schema.JMA_INTENSITY) or title.upper().endswith("_SI")


def _site_medians(sites: Table, files: str, folder: Path, measure: str, inputs: Inputs) -> np.ndarray:
    """R2D lists each site's own file, with a row for each realisation."""
    medians = []
    for name in inputs.progress.quiet().over(sites.ids(files)):
        site = replace(inputs.table(folder / Path(name or "none").name, measure), file=sites.file)
        medians.append(np.median(site.numbers(site.need(schema.SHAKING[measure]), 0, required=True)))
    inputs.journal.note(tr("{0}: each site takes the median of the realisations in its file.", sites.name))
    return np.array(medians)


def _from_table(table: Table, measure: str, chosen: str | None, path: Path | None, inputs: Inputs) -> ShakingMap:
    event, files, code = (table.find(each) for each in (schema.EVENT_ID, schema.SITE_FILE, schema.MESH_CODE))
    if event and len(set(table.ids(event))) > 1:
        raise InputError(tr("{0} holds several earthquakes. Keep one, or give it to risk as --gmf.", table.name))
    if files and path and not table.find(schema.SHAKING[measure]):
        found = ShakingMap(table.name, values=_site_medians(table, files, path.parent, measure, inputs))
    else:
        meaning = schema.SHAKING[measure]
        column = table.need(meaning, chosen) if chosen else table.use(_value_column(table, measure), meaning)
        values = table.numbers(column)
        unit = "jma" if _is_intensity(table, column) else stem_and_bracket(column)[1] or table.units.get(column)
        if measure == "pgv" and is_sa_at_1_s(column):
            unit = SA_AT_1_S if "%" not in column and "psa" not in column.lower() else None
        name = tr("{0}, column '{1}'", table.name, column)
        found = ShakingMap(name, values=np.where(values == -9999, np.nan, values), unit=unit, label=column)
        if column.upper() == "BV" or column.upper().endswith("_BV"):
            inputs.journal.alert(
                tr("{0} is the velocity on bedrock, which is less than pipes feel. Use SV or SI.", name)
            )
    if code and not table.drawn and has_codes(table, code):
        raster = mesh_raster(table, code, np.asarray(found.values), found.name)
        if raster.crs == TOKYO_DATUM:
            inputs.journal.warn(
                tr("{0}: codes that end in N were taken as on the Tokyo datum (unverified).", table.name)
            )
        return replace(found, raster=raster, values=None)
    if not table.drawn:
        raise InputError(
            tr(
                "{0} does not say where its values lie. It needs lon and lat columns, mesh codes or geometry.",
                table.name,
            )
        )
    table.expect(tr("maps of shaking"), POINT, POLYGON)
    require_crs(table)
    return replace(found, table=table)
