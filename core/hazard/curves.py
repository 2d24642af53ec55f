"""Hazard curves, which say how often each level of shaking is passed, turned into shaking by return period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files import schema
from ..files.table import Table
from .mesh_codes import has_codes
from .periods import USUAL_PERIODS, GivenShaking, Period, Periods
from .units import UNITS

# Published curves run from tremors to once in a billion years. Neither end changes a yearly loss.
_SHORTEST_YEARS = 1.0
_LONGEST_YEARS = 100_000.0
_ROWS_FOR_SITES = 30


@dataclass(frozen=True)
class Curves:
    """Of one measure, in cm/s or g."""

    shaking: np.ndarray
    years: np.ndarray
    """Sites by levels of shaking: 0 where a level is certain to be passed, and infinite where it never is."""

    def points(self, site: int) -> tuple[np.ndarray, np.ndarray]:
        """Years and shaking. Of levels that are passed equally often, the highest says it all."""
        years = self.years[site]
        usable = (years > 0) & np.isfinite(years) & (self.shaking > 0)
        usable &= years < np.r_[np.minimum.accumulate(years[::-1])[::-1][1:], np.inf]
        return years[usable], self.shaking[usable]

    def at(self, years: np.ndarray) -> np.ndarray:
        """Sites by these return periods. No shaking is more frequent than a site's first point."""
        found = np.zeros((len(self.years), len(years)))
        for site in range(len(found)):
            own_years, shaking = self.points(site)
            if len(own_years):
                found[site] = np.exp(np.interp(np.log(years), np.log(own_years), np.log(shaking)))
                found[site, years < own_years[0] * (1 - 1e-9)] = 0
        return found


def at_places(places: Table, name: str, measure: str, values: np.ndarray, unit: str) -> GivenShaking:
    """One place stands for the whole network; several make a map."""
    if len(places) == 1:
        if np.isnan(values[0]):
            raise InputError(tr("{0} has no value. Download it again, for a place on land.", name))
        return GivenShaking(float(values[0]), unit)
    columns = {measure: values}
    code = places.find(schema.MESH_CODE)
    if code and has_codes(places, code):
        columns["code"] = np.array(places.ids(code), object)
    return GivenShaking(Table(name, columns, places.wkb, places.crs), unit)


def _refuse_rising(name: str, measure: str, curves: Curves) -> None:
    # Files round their chances, so a flat stretch may wobble.
    falls = (curves.years[:, 1:] < 0.99 * curves.years[:, :-1]).any(axis=0) | (np.diff(curves.shaking) <= 0)
    if falls.any():
        raise InputError(
            tr(
                "{0} is not a hazard curve: after {1} of {2:g}, stronger shaking must be rarer. Download it again.",
                name,
                measure.upper(),
                curves.shaking[np.argmax(falls)],
            )
        )


def periods_of_curves(name: str, by_measure: Mapping[str, Curves], sites: Table) -> Periods:
    """`sites` has a row for each curve."""
    for measure, curves in by_measure.items():
        _refuse_rising(name, measure, curves)
    main = by_measure.get("pgv") or by_measure["pga"]
    known = np.unique(np.concatenate([main.points(site)[0] for site in range(len(sites))]))
    if not len(known) or known[0] >= _LONGEST_YEARS or known[-1] < _SHORTEST_YEARS:
        raise InputError(
            tr("{0} has no shaking between 1 and 100,000 years. Check that its model covers this place.", name)
        )
    years = np.unique(np.clip(known, _SHORTEST_YEARS, _LONGEST_YEARS))
    if len(sites) > 1:
        years = np.unique(np.geomspace(years[0], years[-1], _ROWS_FOR_SITES))
    usual = [each for each in USUAL_PERIODS if years[0] <= each <= years[-1]]
    years = np.unique(np.r_[years, usual])
    values = {measure: curves.at(years) for measure, curves in by_measure.items()}
    rows = []
    for column, period in enumerate(years.tolist()):
        title = tr("{0} at {1:,.0f} years", name, period)
        shaking = {
            measure: at_places(sites, title, measure, found[:, column], next(iter(UNITS[measure])))
            for measure, found in values.items()
        }
        rows.append(Period(period, shaking))
    shown = [row for row in rows if row.years in usual] or [rows[-1]]
    return Periods(name, rows, shown, sites if len(sites) == 1 else None)
