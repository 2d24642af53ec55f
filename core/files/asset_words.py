"""What kind of asset a layer's name or a coded value speaks of, by the words in `resources/tables/asset_words.csv`.

Names are split into words, so 'wPumpStation' and 'PUMP_STATIONS' both hold 'pump', and 'Maxwell' holds no 'well'. In
the table a star stands for any further letters, and a word after '=' must stand alone. The first row that fits wins,
which makes a 'tank valve' a valve.
"""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from typing import Literal

from .published import published

Subject = Literal["other", "line", "point"]
SUPPLIES = ("works", "well", "spring", "bulk connection", "gravity source", "source")
STORES = ("tank", "reservoir")
"""A reservoir is a tank to a utility, and a source that never runs dry to EPANET."""


def _spaced(text: str) -> str:
    """In lower case, without accents, and with a space between words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFKC", text))
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.casefold()))
    return " ".join(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", bare)))


def _pattern(word: str) -> str:
    if not word.isascii():
        return word
    if word[0] == "=":
        return f"^{word[1:]}$"
    return r"\b" * (word[0] != "*") + word.strip("*") + r"\b" * (word[-1] != "*")


@cache
def _patterns(subject: Subject) -> list[tuple[str, re.Pattern[str]]]:
    rows = zip(*(published("asset_words").columns[name] for name in ("subject", "kind", "words")))
    return [
        (kind, re.compile("|".join(map(_pattern, words.split("|"))))) for own, kind, words in rows if own == subject
    ]


@lru_cache(maxsize=16384)
def kind_named(text: str | None, subject: Subject) -> str | None:
    spaced = _spaced(text or "")
    # The table's own names for the kinds are what a correction says.
    fitting = (kind for kind, pattern in _patterns(subject) if pattern.search(spaced))
    return spaced if spaced in kinds_in_order(subject) else next(fitting, None)


def kinds_in_order(subject: Subject) -> list[str]:
    return list(dict.fromkeys(kind for kind, _ in _patterns(subject)))


def layer_title(name: str) -> str:
    """The layer's own name in 'town.gpkg (pumps)', or the file's without its folder and suffix."""
    match = re.fullmatch(r".*\.\w{2,8} \((.+)\)", name)
    return match[1] if match else re.sub(r"\.\w{2,8}$", "", name.rsplit("/", 1)[-1])
