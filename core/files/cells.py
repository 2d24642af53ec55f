"""Cells as people type them: numbers with marks, units and currency signs, and ways to say "nothing"."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any

from .vocabulary import SIGNS

EMPTY_WORDS = {"", "na", "n/a", "#n/a", "nan", "null", "<null>", "(null)", "none", "-", "--", "–", "—", "?"}
EMPTY_WORDS |= {"unknown", "unk", "n/d", "s/d", "不明"}
_NUMBER = {
    ".": re.compile(r"[+-]?(([1-9]\d{0,2}([, ']\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(([1-9]\d{0,2}([. ']\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?"),
}
CURRENCY = r"(?:US|NZ|AU|CA|[ACR])?[$€£¥₹₩]|円|USD|EUR|GBP|JPY|NZD|AUD|CAD|CHF"
_MONEY = re.compile(rf"^(?:{CURRENCY})\s*|\s*(?:{CURRENCY})$")
# The only digit in a unit is the power in m3 or ft2.
_WITH_UNIT = re.compile(
    r"(DN|ND|OD|ID|NPS|[φΦϕØø⌀D])?\s*([\d.,' /-]*[\d.])\s*((?:\D|(?:(?<=m)|(?<=ft))[23](?!\d))*)", re.IGNORECASE
)
_WHOLE_WITH_POINT = re.compile(r"(-?[1-9]\d*|0)[.,]0+")
_FRACTION = re.compile(r"(?:(\d+)[ -])?(\d)/([248])")


def squeezed(name: object) -> str:
    """A name without case, spaces or punctuation, for comparing."""
    return _squeezed(str(name))


@lru_cache(maxsize=4096)
def _squeezed(name: str) -> str:
    """Every title is compared with every name that a column may have."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def as_id(value: Any) -> str | None:
    """12, "12" and 12.0 are one id; "007" and "7" are two."""
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        value = value.strip()
        if not value.isascii():
            value = unicodedata.normalize("NFC", value)
        match = _WHOLE_WITH_POINT.fullmatch(value) if value[-1:] == "0" else None
        return match[1] if match else value or None
    if value is None or value != value:
        return None
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def as_word(text: str) -> str:
    """A sign that is neither a tick nor a cross stays as it is, so that it is not taken for an empty cell."""
    return "" if text.lower() in EMPTY_WORDS - {"none"} else squeezed(text) or SIGNS.get(text[:1], text)


def year_in(text: str | None) -> int | None:
    """Of a date in any order, with its century. Registers write 1899, 1900 or 9999 for no date."""
    match = re.search(r"(?<![\d.])(19\d\d|20\d\d)(?=\d{4}\b|\b)|(?<=\.)(19\d\d|20\d\d)\b", text or "")
    year = int(match[0]) if match else 0
    return year if year > 1900 else None


def _plain(text: str) -> str:
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)(?=[¼½¾])", " ", text).replace("″", '"').replace("”", '"')
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").replace("⁄", "/")


def bare_number(value: Any, mark: str) -> Any:
    """A number, None for an empty cell, or NotImplemented."""
    if not isinstance(value, str):
        return value if type(value) in (int, float) else NotImplemented
    text = _plain(value)
    if text.lower() in EMPTY_WORDS:
        return None
    if not _NUMBER[mark].fullmatch(text):
        return NotImplemented
    text = re.sub("[ ',]" if mark == "." else "[ '.]", "", text).replace(",", ".")
    return int(text) if text.lstrip("+-").isdigit() and len(text) < 300 else float(text)


def digits_of(text: str) -> str:
    """Without any currency sign, unit or size prefix."""
    text = _MONEY.sub("", _plain(text).strip())
    match = _WITH_UNIT.fullmatch(text)
    return match[2] if match else text


def quantity(value: Any, mark: str | None) -> tuple[float, str] | None:
    """The number, NaN if the cell is empty, and the unit typed with it. None if it is no number.

    Without a known decimal `mark`, a comma that could be either kind makes it no number.
    """
    if value is None or not isinstance(value, str):
        return (
            (math.nan if value is None else float(value), "") if isinstance(value, (int, float, type(None))) else None
        )
    text, unit = _MONEY.sub("", _plain(value).strip()), ""
    if match := _WITH_UNIT.fullmatch(text):
        prefix, text, unit = (match[1] or "").upper(), match[2], match[3].strip()
        unit = unit or {"DN": "mm", "NPS": "in"}.get(prefix, "")
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3]), unit or "in"
    readings = [number for each in mark or ".," if (number := bare_number(text, each)) is not NotImplemented]
    if not readings or (len(set(readings)) > 1 and "," in text):
        return None
    return math.nan if readings[0] is None else float(readings[0]), unit
