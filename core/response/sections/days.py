"""Days after the earthquake, as the room says them."""

from __future__ import annotations

import math
from datetime import datetime, timedelta

from ...base.language import tr

_YEAR_GOES_WITHOUT_SAYING_DAYS = 180


def _named(moment: datetime) -> str:
    weekdays = tr("Mon Tue Wed Thu Fri Sat Sun").split()
    months = tr("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split()
    return tr(
        "{0} {1} {2}", weekdays[moment.weekday() % len(weekdays)], moment.day, months[(moment.month - 1) % len(months)]
    )


def _moment(start: str, day: float) -> datetime:
    return datetime.fromisoformat(start) + timedelta(minutes=round(1440 * day))


def by_day(day: float | None, start: str | None) -> str:
    """The date by whose end that day has come. Without `start`, the time of the earthquake, it is a whole day."""
    if day is None or not math.isfinite(day):
        return tr("no date yet")
    if not start:
        return tr("day {0}", max(math.ceil(day - 1e-6), 1))
    moment = _moment(start, day)
    return _named(moment) + f" {moment.year}" * (day > _YEAR_GOES_WITHOUT_SAYING_DAYS)


def at_time(day: float, start: str | None) -> str:
    """To the minute."""
    if not start:
        return tr("day {0:g}", round(day, 2))
    moment = _moment(start, day)
    return f"{_named(moment)} {moment:%H:%M}"


def dates_apart(today: float, day: float, start: str | None) -> int:
    """How many dates on from today's that of `by_day` lies."""
    if not start:
        return math.ceil(day - 1e-6) - math.ceil(today - 1e-6)
    return (_moment(start, day).date() - _moment(start, today).date()).days
