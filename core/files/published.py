"""Published constants from `resources/tables`."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path

from .table import Table, column_of

RESOURCES = Path(__file__).resolve().parents[2] / "resources"
DEMO_FILES = {
    name: RESOURCES / "demo" / file
    for name, file in (("pipes", "pipes.geojson"), ("nodes", "nodes.geojson"), ("pgv", "pgv.tif"))
}
DRILL_FILES = {
    name: RESOURCES / "demo" / file for name, file in (("districts", "districts.geojson"), ("situation", "drill.csv"))
}


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


@cache
def published(name: str) -> Table:
    with (RESOURCES / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return Table(f"{name}.csv", {title: column_of([_value(row[i]) for row in rows]) for i, title in enumerate(header)})
