"""A sheet for each project, from the columns of the `projects` output."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.base.language import tr
from ...core.results.result import Listing, Result
from . import content
from .blocks import Block, Part, Sheet

_FACTS = ("action", "len_km", "diam_mm", "material", "cost", "saved_pd", "avoided", "bcr", "year", "members")
_MOST_SHEETS = 100
# What fits beside a sheet's map in the PDF.
_LONGEST_LINE = 260


def sheet_listing(result: Result) -> Listing | None:
    """The rows and columns that the sheets read."""
    table = result.outputs.get("projects")
    if table is None or not len(table):
        return None
    facts = [name for name in _FACTS if name in table.columns]
    return Listing("", "projects", ("project", "name", *facts), rows=_MOST_SHEETS)


def _line(column: str, label: str, value: str) -> str:
    if column == "material":
        label = tr("Material now")
    if column == "action" and value == tr("replace pipe"):
        value = tr("replace with earthquake-resistant pipe")
    line = f"{label}: {value}"
    return line if len(line) < _LONGEST_LINE else line[:_LONGEST_LINE] + "…"


def project_sheets(result: Result) -> Iterator[Block]:
    listing = sheet_listing(result)
    if listing is None:
        return
    yield Part(tr("Project sheets"))
    _, header, rows = next(content.listing_grids(result, listing))
    for row in rows:
        project, name = row[:2]
        cells = zip(listing.columns, header, map(content.shown, row))
        lines = [_line(column, label, value) for column, label, value in cells if column in _FACTS and value]
        yield Sheet(project, f"{project}. {content.shown(name)}", lines)
