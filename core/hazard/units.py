"""Units of ground motion. The engine uses cm/s for PGV, g for PGA and inches for PGD."""

from __future__ import annotations

import re

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal

G_CM_S2 = 980.665
SA_AT_1_S = "sa1-g"
"""Spectral acceleration at 1 second, in g. Hazus turns it into PGV as 1 g x 1 s / (2 pi x 1.65)."""
UNITS = {
    "pgv": {"cm/s": 1.0, "m/s": 100.0, "in/s": 2.54, "ln-cm/s": 1.0, "mm/s": 0.1, "jma": 1.0, SA_AT_1_S: 94.67},
    "pga": {"g": 1.0, "%g": 0.01, "cm/s2": 1 / G_CM_S2, "m/s2": 100 / G_CM_S2, "ln-g": 1.0},
    "pgd": {"in": 1.0, "cm": 1 / 2.54, "m": 100 / 2.54, "mm": 0.1 / 2.54, "ft": 12.0},
}
_SPELLINGS = {
    "cms": "cm/s",
    "kine": "cm/s",
    "ips": "in/s",
    "mps": "m/s",
    "gal": "cm/s2",
    "pctg": "%g",
    "ln(cm/s)": "ln-cm/s",
    "ln(g)": "ln-g",
}
_IN_FULL = (
    (r"inch(es)?|in\.", "in"),
    (r"feet|foot", "ft"),
    (r"centimet(re|er)s?", "cm"),
    (r"millimet(re|er)s?", "mm"),
    (r"met(re|er)s?", "m"),
    (r"sec(ond)?s?\.?", "s"),
    (r"per", "/"),
    (r"[·.*]?s\^?-([12])$", r"/s\1"),
    (r"/s\^?1$", "/s"),
    (r"/s(\^2|/s)$", "/s2"),
)

_UNIT_IN_A_NAME = re.compile(r"(?<![a-z])(ips|mps|mms|(in|mm?)[_-]?(per)?[_-]?s(ec)?|inch(es)?)(?![a-z])")
_LENGTH_IN_A_NAME = re.compile(
    r"(?:(?<![a-z])|(?<=pgd))(in|inch|inches|ft|feet|[cm]?m|(?:centi|milli)?met(?:re|er)s?)(?:\.\w+)?$"
)
_SA_AT_1_S = re.compile(r"(?<![a-z])p?sa[\s(_-]*(1([._p]0+)?|10)(?![\d.p]|_\d)", re.IGNORECASE)


def _spelled(declared: str | None) -> str:
    text = (declared or "").lower().replace(" ", "").replace("²", "2")
    if text in _SPELLINGS:
        return _SPELLINGS[text]
    for in_full, short in _IN_FULL:
        text = re.sub(in_full, short, text)
    return text


def length_unit_in(name: str) -> str | None:
    """As at the end of 'PGD_cm' or 'spread_ft.tif'."""
    match = _LENGTH_IN_A_NAME.search(name.lower())
    return _spelled(match[1]) if match else None


def is_sa_at_1_s(name: str) -> bool:
    match = _SA_AT_1_S.search(name)
    # ShakeMaps write 1.0 s as psa10. Anywhere else, 10 is ten seconds.
    return bool(match and (match[1] != "10" or match[0].lower().startswith("psa")))


def is_unit_of(measure: str, declared: str | None) -> bool:
    return _spelled(declared) in UNITS[measure]


def pgv_of_intensity(intensity: np.ndarray) -> np.ndarray:
    """cm/s from JMA instrumental intensity, by Fujimoto & Midorikawa 2005.

    I = 2.002 + 2.603 log v - 0.213 (log v)^2, and below I = 4, 2.165 + 2.262 log v.
    """
    strong = (2.603 - np.sqrt(2.603**2 - 4 * 0.213 * (intensity - 2.002))) / (2 * 0.213)
    return 10 ** np.where(intensity < 4, (intensity - 2.165) / 2.262, strong)


def choose_unit(measure: str, chosen: str | None, declared: str | None, name: str, journal: Journal) -> str:
    known = UNITS[measure]
    stated = _spelled(declared)
    if stated and stated not in known and not chosen:
        raise InputError(
            tr("{0} declares the unit '{1}'. Set --{2}-unit to one of {3}.", name, declared, measure, listed(known))
        )
    if chosen and stated in known and stated != chosen:
        journal.warn(tr("{0} declares {1}, but was read as {2}, as you asked.", name, stated, chosen))
    unit = chosen or stated or next(iter(known))
    why = (
        tr("as given")
        if chosen
        else tr("as the file declares")
        if stated
        else tr("by default; --{0}-unit changes that", measure)
    )
    journal.note(tr("{0} in {1} is in {2}, {3}.", measure.upper(), name, unit, why))
    hinted = _UNIT_IN_A_NAME.search(name.lower()) if measure == "pgv" and not (chosen or stated) else None
    if hinted:
        journal.alert(
            tr("{0} was read as cm/s, but '{1}' in its name suggests otherwise. Set --pgv-unit.", name, hinted[0])
        )
    if unit == SA_AT_1_S:
        journal.warn(tr("{0} is spectral acceleration at 1 s. As in Hazus, each g counts as 94.67 cm/s of PGV.", name))
    if measure == "pgd" and not (chosen or stated):
        journal.warn(tr("{0} states no unit, and was read as inches. If that is wrong, set --pgd-unit.", name))
    if unit == "jma":
        journal.note(tr("JMA intensity was turned into PGV by Fujimoto & Midorikawa 2005."))
    return unit


def standard(values: np.ndarray, measure: str, unit: str, name: str) -> np.ndarray:
    if unit.startswith("ln-") or unit == "jma":
        if (values > (8 if unit == "jma" else 12)).any():
            raise InputError(
                tr("{0} holds {1:g}, too large for {2}. Correct --{3}-unit.", name, np.nanmax(values), unit, measure)
            )
        return pgv_of_intensity(values) if unit == "jma" else np.exp(values)
    if (values < 0).any():
        raise InputError(
            tr(
                "{0} holds negative {1} ({2:g}), impossible in {3}. If these are logarithms, set --{4}-unit; "
                "if they mark missing values, set the no-data value.",
                name,
                measure.upper(),
                np.nanmin(values),
                unit,
                measure,
            )
        )
    return values * UNITS[measure][unit]


def implausibility(values: np.ndarray, measure: str, unit: str, name: str) -> str | None:
    top = float(np.nan_to_num(values).max(initial=0))
    likely = None
    if measure == "pgv":
        if top > 400:
            likely = "mm/s" if unit == "cm/s" else "cm/s"
        elif 0 < top < 5.5 and unit == "cm/s":
            likely = tr("m/s, or the values PGA in g") if top < 2 else tr("ln-cm/s, m/s or jma")
    elif measure == "pga" and top > 3:
        likely = tr("%g or cm/s2")
    elif measure == "pgd" and top > 400:
        likely = "cm"
    elif measure == "pgd" and 0 < top <= 1 and unit == "in":
        likely = tr("m, or the values a chance of failing, which is for --liquefaction or --landslide")
    if not likely:
        return None
    return tr(
        "{0}: read as {1}, the largest {2} is {3:.3g} {4}, which is implausible for a damaging earthquake. "
        "The unit may be {5}; set --{6}-unit.",
        name,
        unit,
        measure.upper(),
        top,
        next(iter(UNITS[measure])),
        likely,
        measure,
    )
