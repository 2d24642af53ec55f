"""The rows of the table of the situation: a time, what was seen, where, and a value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import EMPTY_WORDS, squeezed
from ..files.table import Table
from ..inputs.calendar import A_MINUTE, Calendar

_SPELLINGS = {
    "power": "electricity 停電",
    "down": "stopped failed out",
    "running": "restarted working up",
    "tank": "level tanklevel",
    "dry": "nowater withoutwater nogas withoutgas 断水",
    "sound": "searched clear",
    "crews": "crew teams",
    "break": "broken burst",
    "leak": "leaking",
    "started": "begun",
    "repaired": "fixed done",
    "shut": "shutoff closed 供給停止",
    "relit": "relighted reopened 開栓",
}
WORDS = tuple(_SPELLINGS)
_WORD_OF = {spelling: word for word, others in _SPELLINGS.items() for spelling in (word, *others.split())}


@dataclass(frozen=True)
class Entry:
    day: float
    what: str
    """One of `WORDS`."""
    where: str
    value: str
    """These two as they were typed."""
    origin: str
    """The file and the row."""
    back_day: float = np.nan
    """For a facility that is down, the day that its value names."""
    leeway_days: float = 0.0
    """How much later it may have been, where only the date is known."""

    @property
    def minute(self) -> int:
        """Entries of one minute are for the same time."""
        return round(1440 * self.day)

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.origin}: {problem}")


def _texts(table: Table, meaning: schema.Column) -> list[str]:
    column = table.pick(None, meaning)
    return [text or "" for text in table.labels(column)] if column else [""] * len(table)


def _in_order_of_rows(days: np.ndarray, leeway: np.ndarray, places: list[str]) -> np.ndarray:
    """A date without an hour comes after the rows above it about the same place and date, and before those below."""
    days, place = days.copy(), np.array(list(map(squeezed, places)))
    for row in np.flatnonzero(leeway).tolist():
        same = np.flatnonzero((place == place[row]) & (leeway == 0) & (np.abs(days - days[row]) < leeway[row]))
        before_day = days[same[same > row]].min(initial=np.inf) - A_MINUTE
        days[row] = max(min(days[row], before_day), days[same[same < row]].max(initial=-A_MINUTE) + A_MINUTE)
    return days


def _entries_in(table: Table, calendar: Calendar, journal: Journal) -> list[Entry]:
    if not len(table):
        return []
    time_column = table.need(schema.ENTRY_TIME)
    days = calendar.days_in(table, time_column, journal)
    words, typed = table.words(table.need(schema.ENTRY_WHAT)), _texts(table, schema.ENTRY_WHAT)
    for row, word in enumerate(words):
        if word not in _WORD_OF:
            raise table.fault(row, tr("'{0}' is not a known word. Use one of {1}.", typed[row], listed(WORDS, 20)))
        if np.isnan(days[row]):
            raise table.fault(row, tr("it has no time. Give the days since the earthquake, or a date."))
    words, places = [_WORD_OF[word] for word in words], _texts(table, schema.ENTRY_WHERE)
    values = ["" if text.lower() in EMPTY_WORDS - {"none"} else text for text in _texts(table, schema.ENTRY_VALUE)]
    expected = [value if word == "down" else None for word, value in zip(words, values)]
    back_days = calendar.days_ahead(table, time_column, expected, journal)
    origins = (f"{table.name}, {table.label(row)}" for row in range(len(table)))
    leeway = calendar.leeway_in(table, time_column)
    days = np.minimum(_in_order_of_rows(days, leeway, places), calendar.latest_day)
    return [
        Entry(*row) for row in zip(days.tolist(), words, places, values, origins, back_days.tolist(), leeway.tolist())
    ]


def read_entries(tables: Sequence[Table], calendar: Calendar, journal: Journal) -> list[Entry]:
    """In the order of time, and within one time in that of the rows."""
    return sorted(
        (each for table in tables for each in _entries_in(table, calendar, journal)), key=lambda each: each.day
    )
