"""Shaking along the pipes at any return period, or in each named earthquake, from a hazard's rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal
from ..earthquake.site_shaking import with_site_shaking
from ..earthquake.vulnerability import Vulnerability
from ..files.inputs import Inputs
from ..files.readings import Readings
from ..geometry.earth import LONLAT, distance_m
from ..geometry.pieces import Pieces
from ..hazard.periods import GivenShaking, Period, Periods, between
from ..hazard.shaking import Motion, find_shaking, shake
from ..hazard.units import UNITS, choose_unit, implausibility
from ..network.findings import Findings
from ..settings.damage import ShakingSettings
from .study import Study

_FARTHEST_SITE_KM = 50.0
_NEAR_SITE_KM = 10.0
# Maps are rounded, so a smaller fall is none.
_LEAST_FALL = 0.01


@dataclass(frozen=True)
class PeriodShaking:
    pieces: Pieces
    years: np.ndarray
    rows: dict[str, np.ndarray]
    """By measure: return periods by pieces, in cm/s or g. With maps of PGA also `pga_g` and `grid_pga_g`, by nodes."""

    @property
    def measures(self) -> list[str]:
        return [each for each in ("pgv", "pga") if each in self.rows]

    def at(self, years: float) -> dict[str, np.ndarray]:
        place = float(np.interp(np.log(years), np.log(self.years), np.arange(len(self.years))))
        low = int(place)
        high = min(low + 1, len(self.years) - 1)
        return {measure: between(rows[low], rows[high], place - low) for measure, rows in self.rows.items()}


def as_settings(settings: ShakingSettings, measure: str, given: GivenShaking) -> ShakingSettings:
    """A map without a stated unit is left to declare its own."""
    unit: Any = None
    if given.unit or isinstance(given.source, float):
        unit = choose_unit(measure, None, given.unit, "", Journal())
    if measure == "pgv":
        return replace(settings, pgv=given.source, pgv_unit=unit, pgv_band=None)
    return replace(settings, pga=given.source, pga_unit=unit)


def _motion(study: Study, measure: str, given: GivenShaking, inputs: Inputs) -> Motion:
    settings = as_settings(ShakingSettings(interpolation=study.settings.shaking.interpolation), measure, given)
    found = find_shaking(settings, study.network, inputs)
    # A ShakeMap brings its PGA along, and its PGV comes first. Frequent shaking is rightly too weak to be plausible, so
    # the unit counts as stated here, and the rows are checked together.
    return replace(next(each for each in (found.pgv, found.pga) if each), unit_is_stated=True)


def _at_sites(study: Study, periods: Periods, town: Vulnerability) -> dict[str, np.ndarray]:
    """Each row's PGA at the facilities. What is wrong with its map has been said of the pipes already."""
    inputs = replace(study.inputs, journal=Journal(), readings=Readings(Journal()))
    motions = (_motion(study, "pga", row.shaking["pga"], inputs) for row in periods.rows)
    found = [with_site_shaking(study.earthquake, each, town, inputs) for each in motions]
    return {
        "pga_g": np.array([each.pga_g for each in found]),
        "grid_pga_g": np.array([each.grid_pga_g for each in found]),
    }


def _laid(study: Study, pieces: Pieces, measure: str, given: GivenShaking, journal: Journal) -> Pieces:
    """The pieces with this row's shaking as `measure`."""
    own = study.settings.shaking
    if given.source is (own.pgv if measure == "pgv" else own.pga) and f"named {measure}" in pieces.values:
        return pieces.having(**{measure: pieces.values[f"named {measure}"]})
    inputs = replace(study.inputs, journal=journal, readings=Readings(journal))
    motion = _motion(study, measure, given, inputs)
    pieces = shake(pieces, motion, study.network, inputs, Findings(journal))
    weak = implausibility(pieces.values[measure], measure, motion.unit, motion.name)
    if weak in journal.warnings and (motion.map is None or pieces.values[measure].max() < 10):
        journal.warnings.remove(weak)
        journal.alerts -= 1
    return pieces


def _check_rising(name: str, shaking: PeriodShaking, journal: Journal) -> None:
    km = shaking.pieces.km + 1e-12
    for measure in shaking.measures:
        rows = shaking.rows[measure]
        mean = rows @ km / km.sum()
        falls = np.flatnonzero(mean[1:] < mean[:-1] * (1 - 1e-6))
        if len(falls):
            row = falls[0]
            raise InputError(
                tr(
                    "{0}: {1} falls from {2:.3g} at {3:,.0f} years to {4:.3g} {5} at {6:,.0f} years, but rarer shaking "
                    "must be stronger. Check the rows and their units, and that rates are not given as periods.",
                    name,
                    measure.upper(),
                    mean[row],
                    shaking.years[row],
                    mean[row + 1],
                    next(iter(UNITS[measure])),
                    shaking.years[row + 1],
                )
            )
        share = km[(rows[1:] < rows[:-1] * (1 - _LEAST_FALL)).any(axis=0)].sum() / km.sum()
        if share:
            journal.warn(
                tr(
                    "{0}: along {1:.0%} of the pipes, {2} falls as the return period rises. The maps were used as "
                    "they are.",
                    name,
                    max(share, 0.01),
                    measure.upper(),
                )
            )


def _check_site(study: Study, periods: Periods) -> None:
    site, network, inputs = periods.site, study.network, study.inputs
    if site is None or not site.drawn or network.plane is None:
        return
    lonlat = inputs.reproject(site.shapes.xy[:1], site.crs, LONLAT)
    km = np.nanmin(distance_m(inputs.reproject(network.node_xy, network.crs, LONLAT), lonlat)) / 1000
    text = tr("{0} is for a place {1:,.0f} km from the network. Get the curve for its own place.", periods.name, km)
    if km > _FARTHEST_SITE_KM:
        raise InputError(text)
    if km > _NEAR_SITE_KM:
        study.journal.alert(text)


def _on_the_pipes(study: Study, periods: Periods, town: Vulnerability) -> PeriodShaking:
    pieces = study.earthquake.pieces
    named = [name for name in ("pgv", "pga", "pgv_cover", "pga_cover") if name in pieces.values]
    pieces = pieces.having(**{f"named {name}": pieces.values[name] for name in named})
    measures = [each for each in ("pgv", "pga") if all(each in row.shaking for row in periods.rows)]
    for number, row in enumerate(study.progress.quiet().over(periods.rows)):
        for measure in measures:
            journal = Journal()
            try:
                pieces = _laid(study, pieces, measure, row.shaking[measure], journal)
            except InputError as error:
                raise InputError(f"{periods.name}, {row.name or tr('at {0:,.0f} years', row.years)}: {error}") from None
            pieces = pieces.having(**{f"{measure} {number}": pieces.values[measure]})
            # A curve's rows are all alike, so one of them speaks for the rest.
            if row is periods.rows[-1] or periods.shown is periods.rows:
                study.journal.extend(replace(journal, notes=[]))
    values, numbers = pieces.values, range(len(periods.rows))
    rows = {measure: np.array([values[f"{measure} {number}"] for number in numbers]) for measure in measures}
    own = {name: values[f"named {name}" if name in named else name] for name in study.earthquake.pieces.values}
    at_sites = _at_sites(study, periods, town) if "pga" in rows else {}
    return PeriodShaking(replace(pieces, values=own), np.array([row.years for row in periods.rows]), rows | at_sites)


def lay_periods(study: Study, periods: Periods, town: Vulnerability) -> PeriodShaking:
    _check_site(study, periods)
    shaking = _on_the_pipes(study, periods, town)
    _check_rising(periods.name, shaking, study.journal)
    for measure in shaking.measures:
        _check_strongest(periods, periods.rows[-1], measure, shaking.rows[measure][-1], study.journal)
    return shaking


def lay_named(study: Study, periods: Periods, town: Vulnerability) -> list[PeriodShaking]:
    """One for each earthquake, since their maps differ. A distant one is rightly too weak to be plausible."""
    alone = [[row] for row in periods.rows]
    found = [_on_the_pipes(study, Periods(periods.name, rows, rows), town) for rows in alone]
    for measure in ("pgv", "pga"):
        if own := [(row, each.rows[measure]) for row, each in zip(periods.rows, found) if measure in each.rows]:
            row, values = max(own, key=lambda pair: pair[1].max())
            _check_strongest(periods, row, measure, values, study.journal)
    return found


def _check_strongest(periods: Periods, row: Period, measure: str, values: np.ndarray, journal: Journal) -> None:
    given, usual = row.shaking[measure], next(iter(UNITS[measure]))
    is_typed = periods.shown is periods.rows and isinstance(given.source, float)
    if is_typed and not given.unit:
        journal.note(tr("{0} in {1} is in {2}, since its title states no unit.", measure.upper(), periods.name, usual))
    if periods.shown is periods.rows and implausibility(values, measure, usual, periods.name):
        text = tr(
            "{0}: its strongest {1} is {2:.3g} {3}, which is implausible. "
            "State the unit in the title, as in '{4} ({3})'.",
            periods.name,
            measure.upper(),
            values.max(),
            usual,
            measure,
        )
        if not given.unit:
            raise InputError(text)
        journal.alert(text)
