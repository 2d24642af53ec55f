"""Hazard curves and maps as the USGS, J-SHIS, OpenQuake and New Zealand's national model give them."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.inputs import Inputs
from ..files.raster import measures_named
from ..files.table import Table
from .curves import Curves, at_places, periods_of_curves
from .periods import Period, Periods, years_of_chance
from .units import SA_AT_1_S, UNITS, choose_unit, is_sa_at_1_s

_NUMBER = r"\d*\.?\d+(?:e[+-]?\d+)?"
_IN_THOUSANDS = r"\d{1,3}(?:[, ']\d{3})+(?!\d)"
_NEW_ZEALAND_CURVE = re.compile(rf"annual poe - ({_NUMBER}) ?g", re.IGNORECASE)
_PERIOD_IN_A_NAME = re.compile(r"hazard_map-.+-[1-9]\d*y(_\d+)?\.csv")
_OPENQUAKE_CURVE = re.compile(rf"poe-({_NUMBER})", re.IGNORECASE)
_OPENQUAKE_MAP = re.compile(rf"(pg[av])-({_NUMBER})", re.IGNORECASE)
_JSHIS_MAP = re.compile(r"t(\d\d)_p(\d\d)_(sv|si|bv)", re.IGNORECASE)
_USABLE = ({"pgv"}, {"pga"})
_LEAST_USGS_LEVELS = 4


def stated(head: str, key: str) -> str | None:
    """From OpenQuake's first line, such as # kind='mean', investigation_time=50.0, imt='PGV'."""
    match = re.search(rf"^[\s\"]*#.*\b{key}\s*=\s*['\"]*({_IN_THOUSANDS}|[\w.()+-]+)", head, re.MULTILINE)
    return match[1] if match else None


def stated_years(head: str, key: str) -> float | None:
    """None unless it is plainly a number above 0. People write 10,000 or 10 000; 10.000 could be ten."""
    text = re.sub(r"[, '_]", "", stated(head, key) or "")
    is_plain = re.fullmatch(_NUMBER, text, re.IGNORECASE) and not re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text)
    return (float(text) or None) if is_plain else None


def _matching(table: Table, pattern: re.Pattern[str]) -> dict[str, re.Match[str]]:
    return {title: match for title in table.columns if (match := pattern.fullmatch(title))}


def not_of_pgv(name: str, found: list[str]) -> InputError:
    return InputError(
        tr("{0} is a curve of {1}, but pipes are damaged by PGV. Get the curve of PGV.", name, listed(found))
    )


def by_measure_of(name: str, by_title: dict[str, Curves], journal: Journal) -> dict[str, Curves]:
    """Where there is no curve of PGV, that of spectral acceleration at 1 s stands in."""
    found = {min(named): each for title, each in by_title.items() if (named := measures_named(title)) in _USABLE}
    spectral = next((each for title, each in by_title.items() if is_sa_at_1_s(title)), None)
    if spectral and "pgv" not in found:
        unit = choose_unit("pgv", SA_AT_1_S, None, name, journal)
        found["pgv"] = replace(spectral, shaking=spectral.shaking * UNITS["pgv"][unit])
    if not found:
        raise not_of_pgv(name, [title.upper() for title in by_title])
    return found


def _measure_title(name: str, said: str | None, path: Path) -> str:
    if title := said or next((each for each in (path.stem, path.parent.name) if measures_named(each)), None):
        return title
    raise InputError(tr("{0} does not say what shaking it is a curve of. If it is PGV, put PGV in its name.", name))


def _investigation_years(name: str, head: str) -> float:
    if not (years := stated_years(head, "investigation_time")):
        raise InputError(
            tr(
                "{0} does not say in how many years its chances hold. Keep OpenQuake's first line, "
                "or add one such as: # investigation_time=50, imt='PGV'",
                name,
            )
        )
    return years


def _matrix(table: Table, titles: list[str], high: float, meaning: str) -> np.ndarray:
    return np.column_stack([table.numbers(table.use(title, [meaning]), 0, high, required=True) for title in titles])


def _openquake_curves(table: Table, head: str, path: Path, journal: Journal) -> Periods:
    levels = {title: float(match[1]) for title, match in _matching(table, _OPENQUAKE_CURVE).items()}
    title = _measure_title(table.name, stated(head, "imt"), path)
    years = years_of_chance(_matrix(table, list(levels), 1, "chance"), _investigation_years(table.name, head))
    curves = Curves(np.array(list(levels.values())), years)
    return periods_of_curves(table.name, by_measure_of(table.name, {title: curves}, journal), table)


def _usgs_table(table: Table, titles: list[str], path: Path, journal: Journal) -> Periods:
    """nshmp-haz writes curves.csv into a folder named for the measure, with a column of yearly rates for each level."""
    with np.errstate(divide="ignore"):
        years = 1 / _matrix(table, titles, np.inf, "yearly rate")
    curves = {_measure_title(table.name, None, path): Curves(np.array([float(title) for title in titles]), years)}
    return periods_of_curves(table.name, by_measure_of(table.name, curves, journal), table)


def _new_zealand_curves(table: Table, journal: Journal) -> Periods:
    """Its national model has a row for each measure and statistic, and calls the measure 'period'."""
    levels = {title: float(match[1]) for title, match in _matching(table, _NEW_ZEALAND_CURVE).items()}
    statistic = table.pick(None, ["statistic"])
    means = table.take(np.flatnonzero([each == "mean" for each in table.words(statistic)])) if statistic else table
    titles = [str(each) for each in means.ids(means.need(["period", "imt"]))]
    if not titles or len(set(titles)) < len(titles):
        raise InputError(tr("{0} must have the mean curves of one place and one Vs30. Keep those rows.", table.name))
    years = years_of_chance(_matrix(means, list(levels), 1, "chance"), 1.0)
    curves = {title: Curves(np.array(list(levels.values())), years[[row]]) for row, title in enumerate(titles)}
    return periods_of_curves(table.name, by_measure_of(table.name, curves, journal), means.take(np.arange(1)))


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


def _openquake_maps_by_name(table: Table, path: Path, inputs: Inputs) -> Periods:
    """OpenQuake writes a file for each period, as hazard_map-mean-475y_7.csv. The others of its run lie beside it."""
    start, end = re.split(r"\d+y(?=(?:_\d+)?\.csv$)", path.name)
    rows = []
    for each in path.parent.iterdir():
        if match := re.fullmatch(rf"{re.escape(start)}([1-9]\d*)y{re.escape(end)}", each.name):
            own = table if each.name == path.name else inputs.points(each, "hazard")
            titles = {name: (title, next(iter(UNITS[name]))) for name in ("pgv", "pga") if (title := own.find([name]))}
            if "pgv" not in titles and (spectral := next(filter(is_sa_at_1_s, own.columns), None)):
                titles["pgv"] = spectral, SA_AT_1_S
            if not titles:
                raise not_of_pgv(own.name, list(own.columns))
            rows += _maps(own, {float(match[1]): titles}).rows
    rows.sort(key=lambda row: row.years)
    periods = listed(f"{row.years:,.0f}" for row in rows)
    inputs.journal.note(tr("{0}: the maps of its run in that folder are for {1} years.", table.name, periods))
    return Periods(table.name, rows, rows, table if len(table) == 1 else None)


def warn_of_bedrock(name: str, journal: Journal) -> None:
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
        warn_of_bedrock(table.name, journal)
    journal.note(tr("{0}: the chances in {1} years were taken as even over those years.", table.name, span))
    return _maps(table, columns)


def read_published_table(table: Table, head: str, path: Path, inputs: Inputs) -> Periods | None:
    """None if it is in none of the published forms. `head` is the start of the file."""
    journal = inputs.journal
    if (kind := stated(head, "kind") or "mean") != "mean":
        journal.warn(tr("{0} is of the kind '{1}'. A yearly loss needs the mean hazard.", table.name, kind))
    if _matching(table, _OPENQUAKE_CURVE):
        return _openquake_curves(table, head, path, journal)
    if _matching(table, _NEW_ZEALAND_CURVE):
        return _new_zealand_curves(table, journal)
    if _matching(table, _OPENQUAKE_MAP):
        return _openquake_maps(table, head)
    if _PERIOD_IN_A_NAME.fullmatch(path.name) and path.is_file():
        return _openquake_maps_by_name(table, path, inputs)
    if _matching(table, _JSHIS_MAP):
        return _jshis_maps(table, journal)
    levels = list(_matching(table, re.compile(_NUMBER, re.IGNORECASE)))
    if len(levels) >= _LEAST_USGS_LEVELS and table.drawn:
        return _usgs_table(table, levels, path, journal)
    return None
