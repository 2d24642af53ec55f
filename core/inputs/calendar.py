"""From the times in the user's tables to days after the earthquake, and back to dates.

A time is a number of days, a number with a unit such as `6 h`, or a date. A date without an hour counts as noon. Where
3/4/2030 could be March or April, a column is read in the one order that puts all its dates between the earthquake and
today. If both orders do, it is refused.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Callable

import numpy as np

from ..base.errors import InputError, present
from ..base.language import tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import EMPTY_WORDS, quantity
from ..files.table import Table
from ..files.units import DAYS_PER_UNIT, unit_named
from .written_dates import WrittenDate, readings_of

_LAST_DAY = 730
_ORDERS = ("dmy", "mdy", "ymd")
A_MINUTE = 1 / 1440
_HOUR_ALONE = re.compile(r"(?i)\d\d?:\d\d(:\d\d)?\s*([ap]m)?")
_SERIAL_DATES_FROM = 30_000

Refusal = Callable[[int, str], InputError]
"""From a row and what is wrong with it, to the error that names both."""


def _is_no_time(text: str) -> str:
    return tr("'{0}' is no time. Write days, as in 1.5, or a date, as in 2030-01-31 14:00.", text)


def _as_days(text: str, days_per_bare_unit: float) -> float | None:
    number = quantity(re.sub(r"(?i)^day\s*", "", text), None)
    if number is None or math.isnan(number[0]) or re.search(r"\d\s*[/ -]\s*\d", text):
        return None
    if not number[1]:
        return None if re.fullmatch(r"(19|20)\d{6}", text) else number[0] * days_per_bare_unit
    unit = unit_named(number[1])
    return number[0] * DAYS_PER_UNIT[unit] if unit in DAYS_PER_UNIT else None


def _time_cells(table: Table, column: str) -> list[str | None]:
    """A column of hours alone is joined to that of the dates."""
    texts, numbers = table.labels(column), table.columns[column]
    if numbers.dtype.kind in "if":
        # The whole column has settled what a comma means.
        plain = (f"{each:.9f}".rstrip("0").rstrip(".") for each in np.ma.filled(numbers.astype(float), np.nan).tolist())
        return [own if text and re.fullmatch(r"[\d.,+-]+", text) else text for text, own in zip(texts, plain)]
    dates = table.find(["date", "day", "日付"])
    if dates not in (None, column) and all(_HOUR_ALONE.fullmatch(text) for text in filter(None, texts)):
        return [" ".join(filter(None, pair)) or None for pair in zip(table.labels(dates or ""), texts)]
    return texts


@dataclass(frozen=True)
class Calendar:
    start: datetime | None = None
    """When the earthquake struck."""
    today: float | None = None
    """As the user gave it."""
    latest_day: float = _LAST_DAY
    """Any later entry lies in the future."""

    @classmethod
    def of(cls, start_date: str | None, today: str | None, journal: Journal) -> Calendar:
        calendar = cls(_start(start_date, journal) if start_date else None)
        if today is not None:
            days, last = calendar._read([today], 1.0, lambda _, problem: InputError(f"--today: {problem}"), journal)
            if np.isnan(days[0]):
                raise InputError(tr("--today is '{0}'. Give a number of days, or a date.", today))
            return replace(calendar, today=float(days[0]), latest_day=float(last[0]))
        # The computer may stand in another time zone.
        return calendar if calendar.now is None else replace(calendar, latest_day=min(calendar.now + 1, _LAST_DAY))

    def moment(self, day: float) -> datetime | None:
        """To the minute. None without a date of the earthquake, and for never."""
        if self.start is None or not math.isfinite(day):
            return None
        return (self.start + timedelta(minutes=round(1440 * day))).replace(tzinfo=None)

    def date(self, day: float) -> str | None:
        moment = self.moment(day)
        return moment.date().isoformat() if moment else None

    def time(self, day: float) -> str | None:
        moment = self.moment(day)
        return moment.isoformat(" ", "minutes") if moment else None

    def _day(self, written: WrittenDate) -> float:
        """That on which it begins."""
        start = present(self.start)
        moment = written.moment if written.moment.tzinfo else written.moment.replace(tzinfo=start.tzinfo)
        return (moment - start) / timedelta(1)

    def _is_possible(self, written: WrittenDate) -> bool:
        return -(not written.has_hour) - A_MINUTE < self._day(written) <= self.latest_day + A_MINUTE

    def _dates(self, row: int, text: str, refuse: Refusal) -> list[WrittenDate]:
        readings = readings_of(text, self.start or datetime.now())
        if not readings:
            raise refuse(row, _is_no_time(text))
        if self.start is None:
            raise refuse(row, tr("'{0}' is a date, and that of the earthquake is not known. Give --start-date.", text))
        if readings[0].moment.tzinfo and not self.start.tzinfo:
            raise refuse(
                row, tr("'{0}' names a time zone. Add yours to --start-date, as in 2030-01-31 05:46+09:00.", text)
            )
        return readings

    def _in_one_order(
        self, texts: Sequence[str | None], dates: dict[int, list[WrittenDate]], refuse: Refusal, journal: Journal
    ) -> dict[int, WrittenDate]:
        def read(order: str) -> dict[int, WrittenDate]:
            return {row: each for row, own in dates.items() for each in own if each.order in ("", order)}

        readable = [each for each in map(read, _ORDERS) if len(each) == len(dates)]
        possible = [each for each in readable if all(map(self._is_possible, each.values()))]
        ways = possible or sorted(readable, key=lambda each: -sum(map(self._is_possible, each.values())))[:1]
        doubtful = [row for row in dates if len({each[row].moment for each in ways}) > 1]
        if doubtful or not ways:
            row = (doubtful or [row for row, own in dates.items() if own[0].order])[0]
            raise refuse(row, tr("the day and month of '{0}' cannot be told apart. Write year-month-day.", texts[row]))
        for row in [row for row in dates if len({each[row].moment for each in readable}) > 1][:1]:
            text = tr(
                "'{0}' was read as {1}, since any other reading puts an entry before the earthquake or after today.",
                texts[row],
                ways[0][row].moment.date().isoformat(),
            )
            journal.warn(str(refuse(row, text)))
        return ways[0]

    def _read(
        self, texts: Sequence[str | None], days_per_bare_unit: float, refuse: Refusal, journal: Journal
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each text's day, and the last moment that it could mean. Both are NaN for an empty one."""
        first, length = np.full(len(texts), np.nan), np.zeros(len(texts))
        dates: dict[int, list[WrittenDate]] = {}
        for row, text in enumerate(texts):
            if text is not None and text.lower() not in EMPTY_WORDS:
                if (days := _as_days(text, days_per_bare_unit)) is None:
                    dates[row] = self._dates(row, text, refuse)
                first[row] = np.nan if days is None else days
        for row, written in self._in_one_order(texts, dates, refuse, journal).items():
            first[row], length[row] = self._day(written), (1 - A_MINUTE) * (not written.has_hour)
        for row in np.flatnonzero(first + length < -A_MINUTE).tolist():
            raise refuse(row, tr("'{0}' is before the earthquake. Correct it, or leave it out.", texts[row]))
        for row in np.flatnonzero(first > self.latest_day + A_MINUTE).tolist():
            if first[row] > _SERIAL_DATES_FROM and row not in dates:
                raise refuse(
                    row, tr("'{0}' looks like a date that is stored as a number. Format it as a date.", texts[row])
                )
            if self.latest_day == _LAST_DAY:
                raise refuse(row, tr("'{0}' is over two years after the earthquake. Correct it.", texts[row]))
            remedy = tr("Correct it.") if self.today is None else tr("Correct it, or give a later --today.")
            raise refuse(row, tr("'{0}' is in the future. {1}", texts[row], remedy))
        # Simulations count in whole seconds. A day a hair short of its second would come before a restart at that time.
        noon = (86400 * (first + length / 2 + A_MINUTE / 2 * (length > 0))).round() / 86400
        return np.clip(noon, 0, self.latest_day), np.minimum(first + length, self.latest_day)

    def days_in(self, table: Table, column: str, journal: Journal, rows: np.ndarray | None = None) -> np.ndarray:
        """Of things that have happened. It is NaN for an empty cell, and outside `rows`."""
        texts = _time_cells(table, column)
        texts = texts if rows is None else [text if is_read else None for text, is_read in zip(texts, rows)]
        unit = table.unit_of(column, schema.ENTRY_TIME) or "days"
        return self._read(texts, DAYS_PER_UNIT[unit], table.fault, journal)[0]

    def leeway_in(self, table: Table, column: str) -> np.ndarray:
        """How far each cell may lie from its day: half a day for a date without an hour."""
        texts = _time_cells(table, column) if table.columns[column].dtype == object else [None] * len(table)
        return np.array(
            [0.5 * any(not each.has_hour for each in readings_of(text or "", self.start)) for text in texts]
        )

    def days_ahead(self, table: Table, column: str, texts: Sequence[str | None], journal: Journal) -> np.ndarray:
        """Of things that are expected, with a text for each row. A date alone is the end of its day.

        Its day and month are in the order of those in `column`.
        """
        both = [*texts, *_time_cells(table, column)]
        far = replace(self, latest_day=_LAST_DAY)
        return (
            far._read(both, 1.0, lambda row, problem: table.fault(row % len(table), problem), journal)[1][: len(texts)]
            if any(texts)
            else np.full(len(texts), np.nan)
        )

    def day_of(self, text: str) -> float:
        """Of one thing that has happened."""
        day = self._read([text], 1.0, lambda _, problem: InputError(problem), Journal())[0][0]
        if np.isnan(day):
            raise InputError(_is_no_time(text))
        return float(day)

    def day_ahead(self, text: str) -> float:
        """Of one thing that is expected."""
        return replace(self, latest_day=_LAST_DAY).day_of(text)

    @property
    def now(self) -> float | None:
        """By the computer's clock. None if the earthquake has no date, or is one of an exercise that is yet to come."""
        day = (datetime.now(self.start.tzinfo) - self.start) / timedelta(1) if self.start else -1
        return day if day >= 0 else None


def _start(text: str, journal: Journal) -> datetime:
    readings = readings_of(text)
    if len({each.moment for each in readings}) != 1 or readings[0].moment.year > 7000:
        raise InputError(tr("--start-date is '{0}'. Write the year, month and day, as in 2030-01-31 05:46.", text))
    if not readings[0].has_hour:
        journal.warn(tr("--start-date has no hour, so the earthquake is put at 00:00. Add it, as in 2030-01-31 05:46."))
    return readings[0].moment
