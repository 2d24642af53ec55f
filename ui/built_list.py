"""The table of built projects that the panel keeps, in the form that --built reads."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..core.base.errors import InputError
from ..core.base.language import tr

STEM = "built_projects"
_COLUMNS = ("name", "kind", "action", "members", "size", "start_day", "cost", "len_km")
_STARTS_A_FORMULA = tuple("=+-@")


def _cell(value: Any) -> str:
    text = "" if value is None else str(value)
    # A leading space keeps a spreadsheet from running it, and the reader drops it again.
    return f" {text}" if text.startswith(_STARTS_A_FORMULA) else text


def add_built(path: Path, projects: Iterable[Mapping[str, Any]]) -> int:
    """Returns how many the table then holds. One that is there already is not added again."""
    try:
        rows: list[tuple[str, ...]] = []
        if path.exists():
            with path.open(encoding="utf-8-sig", newline="") as earlier:
                rows = [tuple(row.get(name) or "" for name in _COLUMNS) for row in csv.DictReader(earlier)]
        rows = list(dict.fromkeys([*rows, *(tuple(_cell(each.get(name)) for name in _COLUMNS) for each in projects)]))
        path.parent.mkdir(parents=True, exist_ok=True)
        with (part := path.with_suffix(".part")).open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows([_COLUMNS, *rows])
        part.replace(path)
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(
            tr("{0} cannot be written ({1}). Close it in other programs, and try again.", path, error)
        ) from None
    return len(rows)
