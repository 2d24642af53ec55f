"""Units as people write them in a title, a cell or a raster's band: 'Elevation (ft NAVD88)', 'Volume (1000 gal)'."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from ..base.shown_units import KM_PER_MILE, LITRES_PER_GALLON, M_PER_FOOT
from .cells import CURRENCY, squeezed

_GALLON_M3 = LITRES_PER_GALLON / 1000
_CUBIC_FOOT_M3 = M_PER_FOOT**3

# What one of each unit is, in the unit that the engine uses.
KM_PER_UNIT = {"km": 1.0, "mi": KM_PER_MILE, "ft": M_PER_FOOT / 1000, "m": 0.001}
MM_PER_UNIT = {"mm": 1.0, "in": 25.4, "m": 1000.0, "cm": 10.0, "ft": 304.8}
M_PER_UNIT = {"m": 1.0, "ft": M_PER_FOOT}
M_OF_WATER_PER_UNIT = {"psi": 0.70307, "kpa": 0.101972, "bar": 10.1972, "mpa": 101.972}
M3_PER_DAY_PER_UNIT = {
    "m3/day": 1.0,
    "m3/h": 24.0,
    "m3/s": 86400.0,
    "l/s": 86.4,
    "gpm": _GALLON_M3 * 1440,
    "l/min": 1.44,
    "l/day": 0.001,
    "gpd": _GALLON_M3,
    "mgd": _GALLON_M3 * 1e6,
    "ml/day": 1000.0,
    "cfs": _CUBIC_FOOT_M3 * 86400,
    "m3/month": 12 / 365.25,
    "m3/year": 1 / 365.25,
}
US_FLOW_UNITS = ("gpm", "gpd", "mgd", "cfs")
M3_PER_UNIT = {
    "m3": 1.0,
    "l": 0.001,
    "ml": 1000.0,
    "gal": _GALLON_M3,
    "kgal": _GALLON_M3 * 1e3,
    "mg": _GALLON_M3 * 1e6,
    "ft3": _CUBIC_FOOT_M3,
    "acre-ft": _CUBIC_FOOT_M3 * 43560,
}
DAYS_PER_UNIT = {"days": 1.0, "h": 1 / 24, "min": 1 / 1440, "weeks": 7.0}
SHARE_PER_UNIT = {"fraction": 1.0, "%": 0.01}

_SPELLINGS = {
    "mm": "millimetre millimetres millimeter millimeters",
    "cm": "centimetres centimeters",
    "m": "metre metres meter meters masl maod mamsl mahd mca mce mh2o",
    "km": "kilometre kilometer kilometres kilometers kms",
    "in": "inch inches ins",
    "ft": "feet foot lf linft ftus usft",
    "mi": "mile miles",
    "psi": "psig",
    "kpa": "",
    "bar": "bars",
    "mpa": "",
    "m3/day": "m3d cmd m3perday m3日",
    "m3/h": "m3hr m3hour cmh",
    "m3/s": "m3sec cms",
    "m3/min": "",
    "m3/month": "m3mo",
    "m3/year": "m3yr m3y m3a",
    "l/s": "lps lsec",
    "l/min": "lpm",
    "l/day": "ld lpd",
    "ml/day": "mld",
    "gpm": "galmin gallonsminute",
    "gpd": "galday gallonsday",
    "mgd": "",
    "cfs": "ft3s",
    "m3": "mc kl cubicmetres cubicmeters",
    "l": "litres liters",
    "ml": "megalitres",
    "gal": "gals gallon gallons",
    "kgal": "kgals",
    "mg": "mgal",
    "ft3": "cuft cubicfeet",
    "acre-ft": "af acft acrefeet",
    "days": "d day 日",
    "h": "hr hrs hour hours 時間",
    "min": "mins minute minutes",
    "weeks": "week wk wks",
    "years": "year yr yrs annum 年",
    "months": "month",
    "fraction": "",
    "%": "percent percentage pct",
    "people": "persons inhabitants residents 人",
    "money": "",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (squeezed(unit), *words.split()) if word}
_SIGNS = {'"': "in", "''": "in", "'": "ft", "%": "%"}
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*")
_MONEY = rf"(?:{CURRENCY}|dollars?|euros?)"
_MULTIPLES = (
    (1e6, rf"\bmillions?\b|\bmio\b|\bmln\b|百万|\bm ?(?={_MONEY})|(?<=[$€£]) ?m\b"),
    (1e4, "万"),
    (1e3, rf"\bthousands?\b|千|\bk ?(?={_MONEY})|(?<=[$€£]) ?k\b|(?:\bx ?)?(?<![\d,.])(?:1[,. ]?|')?000'?s?\b"),
)
_PER_SEVERAL = re.compile(r"(?:/|\bper) ?(10+|1,000) ?(?=[a-z])")
# Words beside a unit that do not change it: a height's datum, a year, a currency.
_REMARK = re.compile(
    r"\b(?:navd|ngvd|egm|ngf|nhn|nap|ahd|aod|a?msl|asl) ?\d*\b|\babove(?: mean)? (?:sea level|datum)|\b(?:19|20)\d\d\b"
    rf"|\b(?:nominal|internal|total|linear|lineal|survey|us|of|per|above|census|average|avg|ground|installed|usable)\b"
    rf"|\b(?:est|estimated?|approx)\b|{_MONEY}|\bin (?=\w)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unit:
    name: str | None = None
    multiple: float = 1.0
    """1000 for a column in thousands."""

    def __str__(self) -> str:
        if self.multiple < 1:
            return f"per {1 / self.multiple:.0f} {self.name}"
        multiple = {1e3: "thousand", 1e4: "万", 1e6: "million"}.get(self.multiple)
        return " ".join(filter(None, (multiple, self.name)))


def unit_named(text: str) -> str | None:
    text = text.strip()
    return _SIGNS.get(text) or _UNITS.get(squeezed(text))


def stem_and_bracket(title: str) -> tuple[str, str | None]:
    """'Diameter (mm)' is diameter and mm."""
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", title))
    return (squeezed(match[1]), match[2]) if match else (squeezed(title), None)


def _spaced(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("_", " ")


def _without_multiple(text: str) -> tuple[str, float]:
    text, multiple = _spaced(text), 1.0
    if several := _PER_SEVERAL.search(text):
        multiple /= int(several[1].replace(",", ""))
        text = text.replace(several[0], " per ")
    for size, pattern in _MULTIPLES:
        text, found = re.subn(pattern, " ", text, count=1, flags=re.IGNORECASE)
        multiple *= size**found
    return text, multiple


def unit_phrase(text: str, units: Collection[str]) -> Unit | None:
    """If the text says nothing but one of these units, a multiple and remarks. 'NAVD88' is a unit without a name."""
    text, multiple = _without_multiple(text)
    rest = _REMARK.sub(" ", text).strip(" /,;.()[]")
    if not rest:
        return Unit(None, multiple)
    name = unit_named(rest)
    return Unit(name, multiple) if name in units else None


def unit_in_title(title: str, units: Collection[str]) -> Unit | None:
    """From its brackets, or else from a word such as the ft of elev_ft_msl. None if the brackets are not understood."""
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", title))
    bracket = unit_phrase(match[2], units) if match else Unit()
    stem, multiple = _without_multiple(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", match[1] if match else title))
    if bracket and bracket.name:
        return Unit(bracket.name, bracket.multiple * multiple)
    words = re.findall(r"[^\W_]+|%", _REMARK.sub(" ", stem))
    # The longest first, so that m3 per day is not days; then from the right, where units usually stand.
    runs = ("".join(words[start : start + size]) for size in (3, 2, 1) for start in range(len(words) - size, -1, -1))
    name = next((unit for unit in map(unit_named, runs) if unit in units), None)
    if bracket is None and (name is None or mentions_a_unit(match[2] if match else "")):
        return None
    return Unit(name, multiple * (bracket.multiple if bracket else 1.0))


def mentions_a_unit(text: str) -> bool:
    words = re.findall(r"[^\W_]+|%", _spaced(text))
    return bool(re.search(r"[/\d]|\bper\b", text.lower())) or any(map(unit_named, words))
