"""One result layer as a file, with its style and within the format's limits."""

from __future__ import annotations

import csv
import io
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.base.language import tr
from ..core.base.progress import Journal, Progress
from ..core.files.backend import DRIVERS, GisBackend
from ..core.files.rows import FORMULA_STARTS
from ..core.files.table import Table, cells, free_name, kind_of
from ..core.results.result import AnalysisResult
from .layer_names import view_title
from .styles import layer_style

FORMATS = ("gpkg", "shp", "geojson", "csv")
_DBF_TEXT_BYTES = 254
_DBF_SMALLEST = 1e-9


def inert(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running the user's text as a formula."""
    return "'" + value if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def write_csv(table: Table, path: Path, progress: Progress) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(inert, table.columns))
    for start in progress.over(range(0, len(table), 20_000)):
        parts = [column[start : start + 20_000] for column in table.columns.values()]
        writer.writerows(zip(*(map(inert, cells(part)) if part.dtype == object else cells(part) for part in parts)))
    content = text.getvalue()
    # Excel needs the mark to read accents; plain text is better off without it.
    path.write_bytes(content.encode("utf-8" if content.isascii() else "utf-8-sig"))


def stored_names(table: Table, computed: list[str], longest: int) -> dict[str, str]:
    """Names that differ in more than case, and fit. Results choose first."""
    names: dict[str, str] = {}
    fitting = [name for name in table.columns if len(name.encode()) <= longest]
    for name in dict.fromkeys([*computed, *fitting, *table.columns]):
        names[name] = free_name(name.replace(" ", "_") if longest == 10 else name, names.values(), longest)
    return {name: names[name] for name in table.columns}


def storable(table: Table, computed: list[str], format: str, journal: Journal) -> Table:
    names = stored_names(table, computed, 10 if format == "shp" else 255)
    changed = [tr("{0} as {1}", old, new) for old, new in names.items() if old != new]
    if changed:
        journal.warn(
            tr(
                "{0}.{1}: to fit the format, columns are stored under other names: {2}.",
                table.name,
                format,
                ", ".join(changed),
            )
        )
    columns = {}
    for name, column in table.columns.items():
        if kind_of(column) == "real":
            column = np.where(np.isfinite(column), column, np.nan)
            size = np.abs(column[~np.isnan(column)])
            if format == "shp" and ((size > 0) & (size < _DBF_SMALLEST)).any():
                journal.note(
                    tr(
                        "{0}.shp keeps 15 decimals, so the tiniest values of {1} lose digits. A GeoPackage keeps them.",
                        table.name,
                        name,
                    )
                )
        elif (
            format == "shp"
            and kind_of(column) == "text"
            and any(len(str(value).encode()) > _DBF_TEXT_BYTES for value in column)
        ):
            journal.warn(
                tr(
                    "{0}.shp cuts texts in '{1}' at {2} bytes. A GeoPackage keeps them whole.",
                    table.name,
                    name,
                    _DBF_TEXT_BYTES,
                )
            )
        columns[names[name]] = column
    return replace(table, columns=columns)


def _embed_styles(path: Path, layer: str, styles: list[tuple[str, str]]) -> None:
    try:
        with closing(sqlite3.connect(path)) as database, database:
            (geometry,) = database.execute("SELECT column_name FROM gpkg_geometry_columns").fetchone() or ("",)
            database.execute(
                "CREATE TABLE layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, "
                "f_table_catalog TEXT(256), f_table_schema TEXT(256), "
                "f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(60), styleQML TEXT, "
                "styleSLD TEXT, useAsDefault BOOLEAN, "
                "description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME)"
            )
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, "
                "srs_id) VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
            )
            database.executemany(
                "INSERT INTO layer_styles VALUES (NULL, '', '', ?, ?, ?, ?, '', ?, ?, '', NULL, NULL)",
                [(layer, geometry, name[:60], qml, number == 0, name) for number, (name, qml) in enumerate(styles)],
            )
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


def _name_crs(path: Path, crs: str, journal: Journal) -> None:
    """GDAL leaves a CRS that has no code out of GeoJSON, and readers would then take metres for degrees."""
    named = path.with_suffix(".named")
    with path.open("rb") as source:
        head, key, rest = source.read(4096).partition(b'"features":')
        if b'"crs":' in head:
            return
        member = json.dumps({"type": "name", "properties": {"name": crs}})
        with named.open("wb") as target:
            target.write(head + f'"crs": {member},\n'.encode() + key + rest)
            shutil.copyfileobj(source, target)
    named.replace(path)
    journal.warn(
        tr("The CRS has no code. QGIS and GDAL find it in these GeoJSON files; for other programs use a GeoPackage.")
    )


def write_layer(result: AnalysisResult, output: str, path: Path, backend: GisBackend, progress: Progress) -> None:
    """The format is that of the path's suffix."""
    format, table = path.suffix[1:].lower(), result.outputs[output]
    if format == "csv":
        write_csv(table, path, progress)
        return
    backend.write_layer(
        storable(table, result.computed[output], format, result.journal), path, path.stem, DRIVERS[format], progress
    )
    _check_whole(path, table)
    if format == "geojson" and table.crs and table.wkb:
        _name_crs(path, table.crs, result.journal)
    if format == "gpkg":
        fields = [field for own, field in result.views if own == output] or [""]
        _embed_styles(
            path, path.stem, [(view_title(output, field), layer_style(result, output, field)) for field in fields]
        )
    else:
        path.with_suffix(".qml").write_text(layer_style(result, output), encoding="utf-8")


def _check_whole(path: Path, table: Table) -> None:
    """GDAL may only log a full disk, so each format's own record of its end is read back."""
    if path.suffix.lower() == ".geojson":
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 16, 0))
            whole = b"".join(file.read().split()).endswith(b"]}")
    elif path.suffix.lower() == ".gpkg":
        try:
            with closing(sqlite3.connect(path)) as database:
                quoted = path.stem.replace('"', '""')
                whole = database.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()[0] == len(table)  # nosec B608
        except sqlite3.Error:
            whole = False
    else:
        with path.with_suffix(".dbf").open("rb") as file:
            head = file.read(12)
        start, width = (int.from_bytes(head[at : at + 2], "little") for at in (8, 10))
        whole = len(head) == 12 and path.with_suffix(".dbf").stat().st_size >= start + width * len(table)
        for part in (path, path.with_suffix(".shx")) * any(table.wkb or ()):
            with part.open("rb") as file:
                whole = whole and 2 * int.from_bytes(file.read(28)[24:], "big") == part.stat().st_size >= 100 + 8 * len(
                    table
                )
        whole = whole and (table.crs is None or table.wkb is None or path.with_suffix(".prj").stat().st_size > 0)
    if not whole:
        raise OSError(tr("{0} came out incomplete", path.name))
