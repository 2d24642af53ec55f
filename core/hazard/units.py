"""Units of ground motion. The engine uses cm/s for PGV, g for PGA and inches for PGD."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..language import listed, tr
from ..progress import Journal

G_CM_S2 = 980.665
UNITS = {
    "pgv": {"cm/s": 1.0, "m/s": 100.0, "in/s": 2.54, "ln-cm/s": 1.0},
    "pga": {"g": 1.0, "%g": 0.01, "cm/s2": 1 / G_CM_S2, "m/s2": 100 / G_CM_S2, "ln-g": 1.0},
    "pgd": {"in": 1.0, "cm": 1 / 2.54, "m": 100 / 2.54},
}
_SPELLINGS = {
    "cms": "cm/s",
    "cm/sec": "cm/s",
    "kine": "cm/s",
    "cms-1": "cm/s",
    "ms-1": "m/s",
    "gal": "cm/s2",
    "pctg": "%g",
}
_SPELLINGS.update({"ln(cm/s)": "ln-cm/s", "ln(g)": "ln-g", "inch": "in", "inches": "in", "metre": "m", "meter": "m"})


def choose_unit(measure: str, chosen: str | None, declared: str | None, name: str, journal: Journal) -> str:
    known = UNITS[measure]
    stated = (declared or "").lower().replace(" ", "")
    stated = _SPELLINGS.get(stated, stated)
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
    return unit


def standard(values: np.ndarray, measure: str, unit: str, name: str) -> np.ndarray:
    if unit.startswith("ln-"):
        if (values > 12).any():
            raise InputError(
                tr("{0} holds {1:g}, too large for {2}. Correct --{3}-unit.", name, np.nanmax(values), unit, measure)
            )
        return np.exp(values)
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


def warn_if_implausible(values: np.ndarray, measure: str, unit: str, name: str, journal: Journal) -> None:
    top = float(np.nan_to_num(values).max(initial=0))
    likely = None
    if measure == "pgv":
        if top > 400:
            likely = "mm/s" if unit == "cm/s" else "cm/s"
        elif 0 < top < 5.5 and unit == "cm/s":
            likely = "m/s" if top < 2 else tr("ln-cm/s or m/s")
    elif measure == "pga" and top > 3:
        likely = tr("%g or cm/s2")
    if likely:
        journal.warn(
            tr(
                "{0}: read as {1}, the largest {2} is {3:.3g} {4}, which is implausible for a damaging "
                "earthquake. The unit may be {5}; set --{6}-unit.",
                name,
                unit,
                measure.upper(),
                top,
                next(iter(UNITS[measure])),
                likely,
                measure,
            )
        )
