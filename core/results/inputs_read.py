"""The table of what each column was taken for."""

from __future__ import annotations

from dataclasses import fields

from ..files.corrections import point_out_idle_corrections, point_out_passed_over
from ..files.inputs import Inputs
from ..files.readings import Reading, Readings
from ..maths.arrays import texts
from .result import Listing, Section

COLUMNS = tuple(each.name for each in fields(Reading))
_MOST_LISTED = 100


def rows_read(readings: Readings) -> list[Reading]:
    """File by file. What was read of merged layers is listed once."""
    files = list(dict.fromkeys(row.file for row in readings.rows.values()))

    def is_repeat(row: Reading) -> bool:
        parts = row.file.split(" + ")
        return len(parts) > 1 and any((part, row.column, row.taken_for) in readings.rows for part in parts)

    return sorted((row for row in readings.rows.values() if not is_repeat(row)), key=lambda row: files.index(row.file))


def inputs_read_section(inputs: Inputs) -> Section:
    """Made last, when all has been read. It also says what was passed over."""
    readings = inputs.readings
    for table in inputs.tables_of_what_exists:
        point_out_passed_over(table)
    point_out_idle_corrections(readings, inputs.tables_read)
    section = Section(readings.journal)
    rows = rows_read(readings)
    if rows:
        section.table("inputs_read", {name: texts(vars(row)[name] or None for row in rows) for name in COLUMNS})
        section.listings.append(Listing("What was read", "inputs_read", COLUMNS, rows=_MOST_LISTED))
    return section
