"""The user's corrections of what was read, and what a run passed over."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..base.language import listed, tr
from . import schema
from .readings import NOT_USED, Answer, Reading, Readings
from .table import Table, column_of
from .units import unit_named
from .vocabulary import status_of

_STATUS_TITLE = re.compile(r"status|(?<![a-z])stat(e|o|ut)?(?![a-z])|life_?cycle|operab|abandon|in_?serv|position")
_UNIT_TITLE = re.compile(r"units?$|uom$|^units?[_ ]|einheit|unit[ée]|単位")
_MOST_STATUS_WORDS = 30


def read_corrections(table: Table, readings: Readings) -> None:
    """Rows as in `inputs_read`, of a layer, a column or a value; or as in `questions`, of a place."""
    meanings = table.ids(table.need(["taken_for", "meaning"]))
    if not (table.find(["lon"]) or table.find(["file"])):
        table.need(["column"])
    files, columns, values, units = (
        [cell or "" for cell in table.ids(title)] if (title := table.find([name])) else [""] * len(table)
        for name in ("file", "column", "value", "unit")
    )
    lon, lat = (table.optional([name], np.nan, -most, most).tolist() for name, most in (("lon", 360), ("lat", 90)))
    for row, meaning in enumerate(meanings):
        said = Reading(files[row], columns[row], meaning or NOT_USED, units[row], value=values[row])
        if said.column:
            (readings.value_corrections if said.value else readings.corrections).append(said)
        elif not np.isnan(lon[row] + lat[row]):
            readings.answers += [Answer(meaning, lon[row], lat[row], said.value, said.unit)] if meaning else []
        elif said.file and meaning:
            readings.layer_corrections.append(said)
        elif meaning:
            raise table.fault(row, tr("'{0}' is said of nothing. Give a file, a column, or both lon and lat.", meaning))


def corrections_table(readings: Readings) -> Table:
    """In the form that `read_corrections` reads."""
    rows = [*readings.layer_corrections, *readings.corrections, *readings.value_corrections, *readings.answers]
    titles = ("file", "column", "value", "taken_for", "unit", "lon", "lat")
    return Table("corrections", {name: column_of([vars(row).get(name) for row in rows]) for name in titles})


def _point_out_idle_values(readings: Readings, tables: Sequence[Table]) -> None:
    for each in readings.value_corrections:
        own = ((table, title) for table in tables for title in table.columns if each.is_of(table.file, title))
        if not any(each.value.casefold() in table.spellings_in(title) for table, title in own):
            readings.journal.warn(
                tr(
                    "The correction of '{0}' changed nothing, because no column '{1}' of {2} holds that value.",
                    each.value,
                    each.column,
                    each.file or tr("any file"),
                )
            )


def point_out_idle_corrections(readings: Readings, tables: Sequence[Table]) -> None:
    """A correction that changed nothing is most often misspelt."""
    _point_out_idle_values(readings, tables)
    rows, journal = list(readings.rows.values()), readings.journal
    columns = [(table.file, title) for table in tables for title in table.columns]
    columns += [(row.file, row.column) for row in rows]
    known = sorted(meaning.taken_for for meaning in schema.meanings())
    for each in readings.corrections:
        start = tr("The correction of '{0}' in {1} changed nothing", each.column, each.file or tr("any file"))
        read = [row for row in rows if each.is_of(row.file, row.column) and each.means(row.taken_for)]
        if not any(each.is_of(file) for file, _ in columns):
            files = listed(dict.fromkeys(file for file, _ in columns))
            journal.alert(tr("{0}: no such file was read. Name one of {1}, or remove the row.", start, files))
        elif not any(each.is_of(file, title) for file, title in columns):
            journal.alert(tr("{0}: there is no such column. Correct its name.", start))
        elif read:
            if each.unit and each not in readings.units_corrected and each.unit not in {row.unit for row in read}:
                journal.alert(tr("{0}: its unit cannot be set to '{1}'. Convert the column.", start, each.unit))
        elif any(map(each.means, known)):
            journal.warn(tr("{0}: this analysis does not read '{1}' there.", start, each.taken_for))
        elif not each.means(NOT_USED):
            journal.alert(tr("{0}: '{1}' is none of {2}.", start, each.taken_for, listed([NOT_USED, *known], 99)))


def _says_shut(word: str) -> bool:
    """Two letters may as well be a state of the Union."""
    return (len(word) > 2 or not word.isascii()) and status_of(word) in ("closed", "disused")


def point_out_passed_over(table: Table) -> None:
    """Name the unused columns that look like a status or a unit, and could change what the others mean."""
    readings = table.readings
    if readings is None:
        return
    for title in table.columns:
        is_status, is_unit = (pattern.search(title.lower()) for pattern in (_STATUS_TITLE, _UNIT_TITLE))
        if not (is_status or is_unit) or readings.has(table.file, title):
            continue
        words = sorted(set(filter(None, table.words(title))))
        if table.is_corrected(title):
            text = ""
        elif is_unit and (units := [word for word in words if unit_named(word)]):
            text = tr(
                "{0}: '{1}' holds units such as '{2}', but is not used. Put the unit in the title or the cells of "
                "the column that it is for, or give it in --corrections.",
                table.name,
                title,
                units[0],
            )
        elif len(words) <= _MOST_STATUS_WORDS and (marks := list(filter(_says_shut, words))):
            text = tr(
                "{0}: '{1}' holds words such as '{2}', but is not used. If those rows should not count, remove them.",
                table.name,
                title,
                marks[0],
            )
        else:
            continue
        table.leave_unused(title)
        if text:
            readings.journal.alert(text)
