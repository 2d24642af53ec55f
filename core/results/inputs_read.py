"""The table of what each column was taken for."""

from __future__ import annotations

from dataclasses import fields

from ..files.corrections import point_out_idle_corrections, point_out_passed_over
from ..files.inputs import Inputs
from ..files.readings import Reading
from ..maths.arrays import texts
from .result import Listing, Section

COLUMNS = tuple(each.name for each in fields(Reading))
_MOST_LISTED = 100


def inputs_read_section(inputs: Inputs) -> Section:
    """Made last, when all has been read. It also says what was passed over."""
    readings = inputs.readings
    for table in inputs.tables_read:
        point_out_passed_over(table)
    point_out_idle_corrections(readings, inputs.tables_read)
    section = Section(readings.journal)
    files = list(dict.fromkeys(row.file for row in readings.rows.values()))
    rows = sorted(readings.rows.values(), key=lambda row: files.index(row.file))
    if rows:
        section.table("inputs_read", {name: texts(vars(row)[name] or None for row in rows) for name in COLUMNS})
        section.listings.append(Listing("What was read", "inputs_read", COLUMNS, rows=_MOST_LISTED))
    return section
