"""The table of what each column was taken for."""

from __future__ import annotations

from ..files.corrections import point_out_idle_corrections, point_out_passed_over
from ..files.inputs import Inputs
from ..files.readings import NOT_USED, Reading, Readings
from ..maths.arrays import texts
from .result import Listing, Section

COLUMNS = ("file", "column", "value", "taken_for", "unit", "range", "basis")
_MOST_LISTED = 200


def rows_read(readings: Readings, with_values: bool = True) -> list[Reading]:
    """File by file, with each column's values below it. What was read of merged layers is listed once."""
    values: dict[tuple[str, str], list[Reading]] = {}
    for row in readings.values.values() if with_values else ():
        values.setdefault((row.file, row.column), []).append(row)
    rows = list(readings.layers.values())
    for row in readings.rows.values():
        rows += [row, *values.pop((row.file, row.column), [])]
    files = {file: place for place, file in enumerate(dict.fromkeys(row.file for row in rows))}

    def is_repeat(row: Reading) -> bool:
        parts = row.file.split(" + ")
        return len(parts) > 1 and any(
            (part, row.column, row.taken_for) in readings.rows or (part, row.column, row.value) in readings.values
            for part in parts
        )

    return sorted((row for row in rows if not is_repeat(row)), key=lambda row: files[row.file])


def inputs_read_section(inputs: Inputs) -> Section:
    """Made last, when all has been read. It also says what was passed over."""
    readings = inputs.readings
    for table in inputs.tables_of_what_exists:
        if table.file not in readings.layers or readings.layers[table.file].taken_for != NOT_USED:
            point_out_passed_over(table)
    point_out_idle_corrections(readings, inputs.tables_read)
    section = Section(readings.journal)
    # Programs that read this table for --pipes and --nodes expect one row for each column.
    rows = rows_read(readings, with_values=bool(readings.layers))
    if rows:
        titles = tuple(name for name in COLUMNS if name != "value" or readings.layers)
        section.table("inputs_read", {name: texts(vars(row)[name] or None for row in rows) for name in titles})
        section.listings.append(Listing("What was read", "inputs_read", titles, rows=_MOST_LISTED))
    return section
