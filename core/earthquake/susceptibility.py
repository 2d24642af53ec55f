"""What an agency's word or number for the susceptibility of the ground means.

The words are in `resources/tables/ground_words.csv`. They are looked for anywhere in the text, so "High Liquefaction
Vulnerability" is high. Where a text has two, as "Moderate to High" does, the higher counts.
"""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from ..files.cells import squeezed
from ..files.published import published

UNKNOWN = "unknown"
LEVELS = ("none", "very low", "low", "moderate", "high", "very high")
"""Hazus numbers the classes of liquefaction in this order, from 0."""


@cache
def _level_of_phrase() -> dict[str, str]:
    table = published("ground_words")
    rows = zip(table.ids("susceptibility"), table.ids("words"))
    return {_plain(phrase): str(level) for level, words in rows for phrase in str(words).split("|")}


def _plain(text: str) -> str:
    """In small letters, without accents, and with single spaces between the words."""
    letters = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def _level_in(text: str) -> str | None:
    phrases, rest = _level_of_phrase(), _plain(text)
    if whole := next((level for phrase, level in phrases.items() if squeezed(phrase) == squeezed(rest)), None):
        return whole
    found = []
    # The longest first, so that "very low" is not read as "low". Letters and signs count only as the whole text.
    for phrase in sorted((each for each in phrases if len(each) > (2 if each.isascii() else 1)), key=len, reverse=True):
        rest, count = re.subn(rf"\b{phrase}\b" if phrase.isascii() else phrase, " ", rest)
        found += [phrase] * bool(count)
    # "Low, but susceptible" is low.
    graded = [each for each in found if each not in _ONLY_IF_NO_GRADE] or found
    levels = [phrases[each] for each in graded]
    if not levels or re.search(r"\b(not|non)\b", rest):
        return None
    return max(levels, key=(UNKNOWN, *LEVELS).index)


_ONLY_IF_NO_GRADE = ("susceptible", "prone", "liquefiable", "possible", "likely", "unlikely", "water", "rock", "peat")


def class_names(kind: str) -> list[str]:
    """The rows of its table."""
    return [str(name) for name in published(kind).ids("susceptibility")]


def class_of_level(kind: str, level: str) -> str:
    if kind == "liquefaction" or level == UNKNOWN:
        return level
    return class_names(kind)[published(kind).ids("word").index(level)]


def class_of(kind: str, text: str) -> str | None:
    """One of `class_names`, or UNKNOWN where the map says that nobody has looked. None if it is not understood."""
    names, word = class_names(kind), squeezed(re.sub(r"(?i)\b(class|category|zone)\b", "", text))
    if exact := next((name for name in names if squeezed(name) == word), None):
        return exact
    if re.fullmatch(r"\d+", word) and not re.search(r"[-.,]", text):
        numbered = LEVELS if kind == "liquefaction" else names
        return numbered[int(word)] if int(word) < len(numbered) else None
    level = _level_in(text)
    return level and class_of_level(kind, level)
