"""Units of ground motion. The engine uses cm/s for PGV, g for PGA and inches for PGD."""

from __future__ import annotations

import numpy as np

from ..errors import InputError, listed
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
        raise InputError(f"{name} declares the unit '{declared}'. Set --{measure}-unit to one of {listed(known)}.")
    if chosen and stated in known and stated != chosen:
        journal.warn(f"{name} declares {stated}, but was read as {chosen}, as you asked.")
    unit = chosen or stated or next(iter(known))
    why = "as given" if chosen else "as the file declares" if stated else f"by default; --{measure}-unit changes that"
    journal.note(f"{measure.upper()} in {name} is in {unit}, {why}.")
    return unit


def standard(values: np.ndarray, measure: str, unit: str, name: str) -> np.ndarray:
    if unit.startswith("ln-"):
        if (values > 12).any():
            raise InputError(f"{name} holds {np.nanmax(values):g}, too large for {unit}. Correct --{measure}-unit.")
        return np.exp(values)
    if (values < 0).any():
        raise InputError(
            f"{name} holds negative {measure.upper()} ({np.nanmin(values):g}), impossible in {unit}. If these are "
            f"logarithms, set --{measure}-unit; if they mark missing values, set the no-data value."
        )
    return values * UNITS[measure][unit]


def warn_if_implausible(values: np.ndarray, measure: str, unit: str, name: str, journal: Journal) -> None:
    top = float(np.nan_to_num(values).max(initial=0))
    likely = None
    if measure == "pgv":
        if top > 400:
            likely = "mm/s" if unit == "cm/s" else "cm/s"
        elif 0 < top < 5.5 and unit == "cm/s":
            likely = "m/s" if top < 2 else "ln-cm/s or m/s"
    elif measure == "pga" and top > 3:
        likely = "%g or cm/s2"
    if likely:
        journal.warn(
            f"{name}: read as {unit}, the largest {measure.upper()} is {top:.3g} "
            f"{next(iter(UNITS[measure]))}, which is "
            f"implausible for a damaging earthquake. The unit may be {likely}; set --{measure}-unit."
        )
