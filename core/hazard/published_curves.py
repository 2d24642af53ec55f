"""Hazard curves and maps as the USGS, J-SHIS and OpenQuake give them."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.raster import measures_named
from ..files.table import Table
from ..geometry.earth import LONLAT
from ..geometry.shapes import point_wkb
from .curves import Curves, at_places, periods_of_curves
from .periods import Period, Periods, years_of_chance
from .units import UNITS

_NUMBER = r"\d*\.?\d+(?:e[+-]?\d+)?"
_OPENQUAKE_CURVE = re.compile(rf"poe-({_NUMBER})", re.IGNORECASE)
_OPENQUAKE_MAP = re.compile(rf"(pg[av])-({_NUMBER})", re.IGNORECASE)
_JSHIS_MAP = re.compile(r"t(\d\d)_p(\d\d)_(sv|si|bv)", re.IGNORECASE)
_MEASURES = ("pgv", "pga")
_LEAST_USGS_LEVELS = 4


def stated(head: str, key: str) -> str | None:
    """From OpenQuake's first line, such as # kind='mean', investigation_time=50.0, imt='PGV'."""
    match = re.search(rf"^[\s\"]*#.*\b{key}\s*=\s*['\"]*([\w.()+-]+)", head, re.MULTILINE)
    return match[1] if match else None


def _matching(table: Table, pattern: re.Pattern[str]) -> dict[str, re.Match[str]]:
    return {title: match for title in table.columns if (match := pattern.fullmatch(title))}


def _wrong_measure(name: str, found: list[str]) -> InputError:
    return InputError(
        tr("{0} is a curve of {1}, but pipes are damaged by PGV. Get the curve of PGV.", name, listed(found))
    )


def _measure(name: str, said: str | None, path: Path) -> str:
    named = measures_named(said) if said else measures_named(path.name) or measures_named(path.parent.name)
    if len(named) == 1 and named <= set(_MEASURES):
        return min(named)
    if said or named:
        raise _wrong_measure(name, [said or min(named).upper()])
    raise InputError(tr("{0} does not say what shaking it is a curve of. If it is PGV, put PGV in its name.", name))


def _investigation_years(name: str, head: str) -> float:
    text = stated(head, "investigation_time") or ""
    if not re.fullmatch(_NUMBER, text) or not float(text):
        raise InputError(
            tr(
                "{0} does not say in how many years its chances hold. Keep OpenQuake's first line, "
                "or add one such as: # investigation_time=50, imt='PGV'",
                name,
            )
        )
    return float(text)


def _matrix(table: Table, titles: list[str], high: float, meaning: str) -> np.ndarray:
    return np.column_stack([table.numbers(table.use(title, [meaning]), 0, high, required=True) for title in titles])


def _openquake_curves(table: Table, head: str, path: Path) -> Periods:
    levels = {title: float(match[1]) for title, match in _matching(table, _OPENQUAKE_CURVE).items()}
    measure = _measure(table.name, stated(head, "imt"), path)
    years = years_of_chance(_matrix(table, list(levels), 1, "chance"), _investigation_years(table.name, head))
    return periods_of_curves(table.name, {measure: Curves(np.array(list(levels.values())), years)}, table)


def _usgs_table(table: Table, titles: list[str], path: Path) -> Periods:
    """nshmp-haz writes curves.csv into a folder named for the measure, with a column of yearly rates for each level."""
    with np.errstate(divide="ignore"):
        years = 1 / _matrix(table, titles, np.inf, "yearly rate")
    curves = Curves(np.array([float(title) for title in titles]), years)
    return periods_of_curves(table.name, {_measure(table.name, None, path): curves}, table)


def _maps(table: Table, columns: dict[float, dict[str, tuple[str, str]]]) -> Periods:
    """`columns` has the title and unit for each return period and measure."""
    rows = []
    for years, by_measure in sorted(columns.items()):
        shaking = {}
        for measure, (title, unit) in by_measure.items():
            values = table.numbers(table.use(title, schema.SHAKING[measure]), meaning=schema.SHAKING[measure])
            table.use_unit(title, schema.SHAKING[measure], unit, "given")
            shaking[measure] = at_places(table, f"{table.name} ({title})", measure, values, unit)
        rows.append(Period(years, shaking))
    return Periods(table.name, rows, rows, table if len(table) == 1 else None)


def _openquake_maps(table: Table, head: str) -> Periods:
    span = _investigation_years(table.name, head)
    columns: dict[float, dict[str, tuple[str, str]]] = {}
    for title, match in _matching(table, _OPENQUAKE_MAP).items():
        measure, chance = match[1].lower(), float(match[2])
        if not 0 < chance < 1:
            raise InputError(tr("{0}: '{1}' does not end in a chance between 0 and 1. Correct it.", table.name, title))
        years = float(years_of_chance(np.array(chance), span))
        columns.setdefault(years, {})[measure] = (title, next(iter(UNITS[measure])))
    return _maps(table, columns)


def _on_bedrock(name: str, journal: Journal) -> None:
    journal.alert(
        tr(
            "{0} is the velocity on bedrock, which is less than pipes feel, so losses are too low. "
            "Use J-SHIS's map of T50_P10_SV and the like.",
            name,
        )
    )


def _jshis_maps(table: Table, journal: Journal) -> Periods:
    found = _matching(table, _JSHIS_MAP)
    kind = next(kind for kind in ("sv", "si", "bv") if any(match[3].lower() == kind for match in found.values()))
    found = {title: match for title, match in found.items() if match[3].lower() == kind}
    # J-SHIS's chances grow with time, so those in 30 and in 50 years do not lie on one curve.
    span = max(int(match[1]) for match in found.values())
    columns = {
        float(years_of_chance(np.array(int(match[2]) / 100), span)): {"pgv": (title, "jma" if kind == "si" else "cm/s")}
        for title, match in found.items()
        if int(match[1]) == span
    }
    if kind == "bv":
        _on_bedrock(table.name, journal)
    journal.note(tr("{0}: the chances in {1} years were taken as even over those years.", table.name, span))
    return _maps(table, columns)


def read_published_table(table: Table, head: str, path: Path, journal: Journal) -> Periods | None:
    """None if it is in none of the published forms. `head` is the start of the file."""
    if (kind := stated(head, "kind") or "mean") != "mean":
        journal.warn(tr("{0} is of the kind '{1}'. A yearly loss needs the mean hazard.", table.name, kind))
    if _matching(table, _OPENQUAKE_CURVE):
        return _openquake_curves(table, head, path)
    if _matching(table, _OPENQUAKE_MAP):
        return _openquake_maps(table, head)
    if _matching(table, _JSHIS_MAP):
        return _jshis_maps(table, journal)
    levels = list(_matching(table, re.compile(_NUMBER, re.IGNORECASE)))
    if len(levels) >= _LEAST_USGS_LEVELS and table.drawn:
        return _usgs_table(table, levels, path)
    return None


def _site(name: str, lonlat: list[Any]) -> Table:
    is_known = all(isinstance(each, (int, float)) for each in lonlat)
    return Table(name, {}, point_wkb(np.array([lonlat if is_known else [np.nan] * 2], float)), LONLAT)


def _pair(shaking: list[Any], often: list[Any], most: float) -> np.ndarray:
    both = np.array([list(map(float, shaking)), list(map(float, often))])
    if not (np.isfinite(both).all() and (both >= 0).all() and (both[1] <= most).all()):
        raise ValueError(tr("a value is out of range"))
    return both


def _usgs_reply(reply: dict[str, Any], name: str, journal: Journal) -> Periods:
    """`xs` are in cm/s for PGV, even where the axis is labelled g."""
    listed_curves = {str(each["imt"]["value"]): each["data"] for each in reply["response"]["hazardCurves"]}
    by_measure = {}
    for imt, parts in listed_curves.items():
        if imt.lower() in _MEASURES:
            values = {part["component"]: part["values"] for part in parts}["Total"]
            shaking, rate = _pair(values["xs"], values["ys"], np.inf)
            with np.errstate(divide="ignore"):
                by_measure[imt.lower()] = Curves(shaking, 1 / rate[None])
    if not by_measure:
        raise _wrong_measure(name, list(listed_curves))
    request = reply.get("request")
    request = request if isinstance(request, dict) else {}
    if isinstance(request.get("vs30"), (int, float)):
        journal.note(tr("{0} is for ground with a Vs30 of {1:g} m/s.", name, request["vs30"]))
    return periods_of_curves(name, by_measure, _site(name, [request.get("longitude"), request.get("latitude")]))


def _jshis_reply(reply: dict[str, Any], name: str, journal: Journal) -> Periods:
    span = re.search(r"(?<![A-Za-z])T(30|50)(?!\d)", f"{json.dumps(reply.get('metaData'))} {name}")
    if not span:
        raise InputError(tr("{0} does not say in how many years its chances hold. Put T30 or T50 in its name.", name))
    unit = str(reply["sim"].get("unit", "cm/s"))
    if unit != "cm/s":
        raise _wrong_measure(name, [unit])
    shaking, chance = _pair(reply["sim"]["value"], reply["prob"]["value"], 1)
    _on_bedrock(name, journal)
    curves = Curves(shaking, years_of_chance(chance, float(span[1]))[None])
    return periods_of_curves(name, {"pgv": curves}, _site(name, [None, None]))


def read_published_reply(text: str, name: str, journal: Journal) -> Periods:
    """A web service's JSON, as it was saved."""
    try:
        reply = json.loads(text)
        return _jshis_reply(reply, name, journal) if "sim" in reply else _usgs_reply(reply, name, journal)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            tr("{0} is not a whole hazard curve of the USGS or J-SHIS ({1}). Download it again.", name, error)
        ) from None
