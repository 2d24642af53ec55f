"""Dates and times as people type them. One text can have several readings, and `calendar.py` chooses among them.

    2030-01-31 14:05    2030-01-31T05:05:00Z    2030/1/31 2:05 pm    2030年1月31日 14時05分
    31 Jan 2030 14:05   Jan 31, 2030            Thu 31 January 2pm   31.01.2030    01/31/30

No library is used, because the usual ones guess where a date is ambiguous, or follow the computer's language.
"""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thur?s?|fri|sat(ur)?|sun)(day)?\b\.?,?|\([月火水木金土日]\)")
_CLOCK = re.compile(
    r"(?:(?<=\d)t|(?<![\d:./-]))(?P<hour>\d{1,2})"
    r"(?:[:h時](?P<minute>\d\d)分?(?::(?P<second>\d\d)(?:\.\d+)?)?|時|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)


@dataclass(frozen=True)
class WrittenDate:
    """One reading."""

    moment: datetime
    has_hour: bool
    order: str
    """Such as dmy, where the text itself leaves that open. Otherwise it is empty."""


def _zone(text: str | None) -> timezone | None:
    if not text or text[0] not in "+-":
        return timezone.utc if text else None
    digits = text[1:].replace(":", "")
    return timezone(int(text[0] + "1") * timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0)))


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or hour + (minute > 0) > 24 or (clock["half"] and not 1 <= hour <= 12):
        raise ValueError(clock[0])
    hour = hour % 12 + 12 * (clock["half"] == "p") if clock["half"] else hour
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _year_month_day(text: str, near: datetime | None) -> dict[str, tuple[int, int, int]]:
    """By each order in which the text can be read. A missing year is that which puts it nearest to `near`."""
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(at|of)\b|[年月日]", " ", text))
    words, digits = [each for each in parts if not each.isdigit()], [each for each in parts if each.isdigit()]
    if words:
        months = [n for n, name in enumerate(_MONTHS.split(), 1) if len(words[0]) >= 3 and name.startswith(words[0])]
        if len(words) > 1 or not months or not digits:
            return {}
        digits = sorted(digits, key=len)
        digits, orders = [digits[0], str(months[0]), *digits[1:]], ["dmy"]
    elif "月" in text or (digits and len(digits[0]) == 4):
        orders = ["ymd"]
    elif re.fullmatch(r"\d+\.\d+\.\d*", text):
        orders = ["dmy"]
    else:
        orders = ["dmy", "mdy", *["ymd"] * (len(digits) == 3 and len(digits[2]) == 2)]
    if len(digits) not in (2, 3) or any(len(each) not in (1, 2, 4) for each in digits):
        return {}
    found = {}
    for order in orders:
        part = dict(zip(order if len(digits) == 3 else order.replace("y", ""), map(int, digits)))
        if "y" not in part and near is None:
            continue
        year = part["y"] if "y" in part or near is None else near.year + round((near.month - part["m"]) / 12)
        found[order if len(orders) > 1 else ""] = (year + 2000 * (year < 100), part["m"], part["d"])
    return found


def readings_of(text: str, near: datetime | None = None) -> list[WrittenDate]:
    """None at all if it is no date."""
    text = _WEEKDAY.sub(" ", unicodedata.normalize("NFKC", text).lower()).strip()
    clock = _CLOCK.search(text)
    found = []
    for order, date in _year_month_day((text[: clock.start()] if clock else text).strip(" ,"), near).items():
        with suppress(ValueError, OverflowError):
            moment = datetime(*date, tzinfo=_zone(clock["zone"]) if clock else None)
            found.append(WrittenDate(moment + _since_midnight(clock) if clock else moment, bool(clock), order))
    return found
