"""Tells what kind of hazard a file holds, and reads it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files import schema
from ..files.backend import as_path
from ..files.inputs import Inputs
from ..files.rows import table_of_rows
from ..files.shakemap import is_shakemap
from ..files.spreadsheets import TEXT_SUFFIXES, text_rows
from ..files.table import Table
from ..settings.hazard import EventSettings
from ..settings.option import Source
from .mesh_codes import near_network
from .period_table import read_period_table
from .periods import Periods
from .published_curves import read_published_table, stated_years
from .published_replies import read_published_reply

_HEAD_BYTES = 8192
_JSHIS_HEADER = re.compile(r"^[#\s\"]*code\b.*t\d\d_[pi]\d\d_", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class EventFile:
    """A source model, or with `fields`, OpenQuake's ground-motion fields."""

    table: Table
    fields: EventSettings | None = None


def _head(path: Path | None) -> str:
    """Enough to tell the format by, in any encoding, without reading millions of rows."""
    if path is None or path.suffix.lower() not in (*TEXT_SUFFIXES, ".json"):
        return ""
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES).replace(b"\0", b"").decode("ascii", "ignore")
    except OSError:
        return ""


def _meshes_near(path: Path, lonlat: np.ndarray, inputs: Inputs) -> Table:
    rows, separator = text_rows(near_network(inputs.text(path), lonlat), path.name, inputs.progress)
    table = table_of_rows(rows, path.name, separator, inputs.reading.decimal, inputs.journal, inputs.progress)
    return replace(table, file=path.name, readings=inputs.readings)


def _fields(table: Table, head: str, path: Path, given: EventSettings) -> EventSettings:
    beside = path.with_name(re.sub(r"gmf[-_]?data|gmfs?", "sitemesh", path.name, count=1))
    sites = given.gmf_sites or (beside if beside != path and beside.is_file() else None)
    if sites is None:
        raise InputError(
            tr(
                "{0} needs its sites. Keep OpenQuake's two exports side by side, named like gmf-data_1.csv and "
                "sitemesh_1.csv.",
                table.name,
            )
        )
    if not (years := given.years or stated_years(head, "years")):
        raise InputError(
            tr(
                "{0} does not say how many years its events span: investigation time x event sets x "
                "realizations. Add a first line such as: # years=10000",
                table.name,
            )
        )
    return replace(given, gmf=table, gmf_sites=sites, years=years)


def read_hazard_file(
    source: Source, events: EventSettings, network_lonlat: Callable[[], np.ndarray], inputs: Inputs
) -> Periods | EventFile:
    path = as_path(source)[0]
    if inputs.is_raster(source) or (path and is_shakemap(path)):
        raise InputError(
            tr(
                "{0} is one map, which does not say how often it comes. Give it as the shaking, or list it with "
                "others in a table of return_period and pgv.",
                path.name if path else tr("The hazard"),
            )
        )
    head = _head(path)
    if path and path.suffix.lower() == ".json" and "FeatureCollection" not in head and '"features"' not in head:
        return read_published_reply(inputs.text(path), path.name, inputs.journal)
    if path and _JSHIS_HEADER.search(head):
        table = _meshes_near(path, network_lonlat(), inputs)
    else:
        table = inputs.points(source, "hazard")
    if path is None:
        # A layer that is open in QGIS knows its file.
        path = Path(getattr(source, "file", None) or table.name)
        head = _head(path)
    if table.find(schema.EVENT_ID):
        return EventFile(table, _fields(table, head, path, events))
    if table.drawn and table.find(["magnitude", "mag", "m_max", "max_mag"]) and not table.find(schema.SHAKING["pgv"]):
        return EventFile(table)
    published = read_published_table(table, head, path.absolute(), inputs)
    return published or read_period_table(table, path.absolute().parent, inputs)
