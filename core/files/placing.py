"""Tables that hold their places in columns: as well-known text, as X and Y, or as the coordinates of two ends."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

import numpy as np

from ..base.language import listed, tr
from ..base.progress import Journal
from ..geometry.earth import LONLAT
from ..geometry.shapes import line_wkb, point_wkb
from . import schema
from .backend import GisBackend
from .table import Table

_WKT = re.compile(r"(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)[ ZM]*\(.*)", re.IGNORECASE | re.DOTALL)
_WIDEST_TOWN_DEGREES = 3


def looks_like_degrees(xy: np.ndarray) -> bool:
    """A drawing in metres that lay within 180 of its origin would still be far wider than this."""
    return bool(len(xy) and (np.abs(xy) <= [180, 90]).all() and np.ptp(xy, axis=0).max() < _WIDEST_TOWN_DEGREES)


def _wkt_column(table: Table) -> str | None:
    def holds_wkt(title: str) -> bool:
        first_few = itertools.islice(filter(None, table.columns[title]), 5)
        return any(isinstance(cell, str) and _WKT.match(cell) for cell in first_few)

    worded = [title for title, cells in table.columns.items() if cells.dtype == object]
    titles = (*table.matching(schema.WKT), *(title for title in worded if not table.is_corrected(title)))
    return next((title for title in titles if title in worded and holds_wkt(title)), None)


def by_wkt(table: Table, crs: str | None, backend: GisBackend, journal: Journal) -> Table:
    """The table as a layer, if it has such a column. Without a CRS it stays a table, unless it is in degrees."""
    if table.wkb is not None or not (column := _wkt_column(table)):
        return table
    cells = table.ids(column)
    found = [_WKT.match(cell or "") for cell in cells]
    # QGIS would read a text that was cut short as far as it goes.
    wkb = [backend.from_wkt(m[2]) if m and m[2].count("(") == m[2].count(")") else None for m in found]
    for row in (row for row, cell in enumerate(cells) if cell and not wkb[row] and "EMPTY" not in cell.upper()):
        raise table.fault(row, tr("'{0}' holds no whole geometry. It may be cut short; export it again.", column))
    others = {title: values for title, values in table.columns.items() if title != table.use(column, schema.WKT)}
    placed = replace(table, columns=others, wkb=wkb, crs=next((f"EPSG:{m[1]}" for m in found if m and m[1]), None))
    if not (placed.crs or crs) and looks_like_degrees(placed.shapes.xy):
        journal.warn(tr("{0} states no CRS, and was taken to be in degrees on WGS 84. --crs changes that.", table.name))
        placed = replace(placed, crs=LONLAT)
    return placed if placed.crs or crs or not table.find(schema.FROM_NODE) else table


def by_point_columns(table: Table, crs: str | None, journal: Journal) -> Table:
    """`crs` is that of X and Y. Without one, only longitude and latitude place the table."""
    for east, north, own in ((schema.LONGITUDE, schema.LATITUDE, LONLAT), (schema.X, schema.Y, crs)):
        x, y = table.find(east), table.find(north)
        if table.wkb is None and x and y and own:
            journal.note(tr("{0}: positions come from '{1}' and '{2}'.", table.name, x, y))
            xy = np.c_[table.numbers(table.use(x, east)), table.numbers(table.use(y, north))]
            return replace(table, wkb=point_wkb(xy + 0 * xy[:, ::-1]), crs=own)
    return table


def by_end_columns(table: Table, crs: str | None, journal: Journal) -> Table:
    axes = ((("lon", "lat"), LONLAT), (("longitude", "latitude"), LONLAT), (("x", "y"), crs))
    for ends, (names, own) in itertools.product(schema.END_COORDINATES, axes) if table.wkb is None else ():
        found = list(filter(None, (table.find([end.format(axis)]) for end in ends for axis in names)))
        if len(found) == 4:
            journal.note(tr("{0}: straight lines were drawn from {1}.", table.name, listed(found)))
            xy = np.column_stack([table.numbers(column) for column in found]).reshape(-1, 2, 2)
            return replace(table, wkb=list(map(line_wkb, xy)), crs=own)
    return table
