"""The user's corrections of what was read, and what a run passed over."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..base.language import listed, tr
from . import schema
from .readings import NOT_USED, Reading, Readings
from .table import Table
from .units import unit_named
from .vocabulary import status_of

_STATUS_TITLE = re.compile(r"status|(?<![a-z])stat(e|o|ut)?(?![a-z])|life_?cycle|operab|abandon|in_?serv|position")
_UNIT_TITLE = re.compile(r"units?$|uom$|^units?[_ ]|einheit|unit[ée]|単位")
_MOST_STATUS_WORDS = 30


def read_corrections(table: Table) -> list[Reading]:
    """Rows as in `inputs_read`. Those without a column are of assumed values, and correct nothing."""
    columns = table.ids(table.need(["column"]))
    meanings = table.ids(table.need(["taken_for", "meaning"]))
    files, units = (
        table.ids(title) if (title := table.find([name])) else [""] * len(table) for name in ("file", "unit")
    )
    return [
        Reading(file or "", column, meaning or NOT_USED, unit or "")
        for file, column, meaning, unit in zip(files, columns, meanings, units)
        if column
    ]


def point_out_idle_corrections(readings: Readings, tables: Iterable[Table]) -> None:
    """A correction that changed nothing is most often misspelt."""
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
