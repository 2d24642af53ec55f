"""All the earthquakes that may come, as a few dozen levels of shaking, each with how often a year it comes.

A yearly figure is the sum over the levels of rate x figure. For rows at 100 and 500 years, the levels' rates add up to
1/100. The last level shakes like the 500-year row and has the rate 1/500, and the others share out the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import tr
from ..base.progress import Journal
from ..earthquake.earthquake import Earthquake, Hazard
from ..earthquake.vulnerability import Vulnerability
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry import search
from ..geometry.earth import LONLAT
from ..geometry.shapes import point_wkb
from ..hazard.hazard_file import EventFile, read_hazard_file
from ..hazard.periods import USUAL_PERIODS, GivenShaking, Period, Periods
from ..hazard.units import UNITS
from ..network.supply import metres
from ..settings.groups import Settings
from ..settings.option import Source
from .event_set import Event, EventSet, read_event_set
from .other_shaking import (
    along_pipes,
    check_follows_shaking,
    other_earthquake,
    report_what_is_carried_over,
    wrong_measure,
)
from .period_shaking import PeriodShaking, as_settings, lay_named, lay_periods
from .study import Study

NAMED_YEARS = 475.0
"""Goals are judged on the period nearest this, unless the user names an earthquake."""
_BANDS = 29
_STEPS_IN_A_BAND = 64


def _read(study: Study, source: Source) -> Periods | EventSet:
    """Once in a run, though the study is asked for twice: before it has its shaking, and after."""

    def network_lonlat() -> np.ndarray:
        network = study.network
        lonlat = study.inputs.reproject(network.node_xy, network.crs, LONLAT) if network.crs else np.zeros((0, 2))
        return lonlat[np.isfinite(lonlat[:, 0])]

    kept = study.inputs.hazards
    if found := next((hazard for own, hazard in kept if own is source), None):
        return found
    file = read_hazard_file(source, study.settings.events, network_lonlat, study.inputs)
    hazard = read_event_set(study, file) if isinstance(file, EventFile) else file
    kept.append((source, hazard))
    return hazard


def _event_maps(study: Study, events: EventSet, event: Event) -> dict[str, GivenShaking]:
    places = point_wkb(events.xy)
    return {
        measure: GivenShaking(
            Table(events.name, {measure: values}, places, study.network.crs), next(iter(UNITS[measure]))
        )
        for measure, values in event.shaking.items()
    }


def named_shaking(source: Source, settings: Settings, inputs: Inputs) -> Settings:
    """Settings that have an earthquake to judge goals on: the user's own, the table's first, or that of 475 years."""
    own, model = settings.shaking, settings.pipe_damage.rate_model
    has_pga = own.pga is not None or own.pga_value is not None
    is_reported = settings.reports.observed is not None or settings.reports.observed_field is not None
    if own.pgv_ways or own.damage_columns or is_reported or (has_pga and model.measure == "pga"):
        return settings
    study = Study(settings, inputs, inputs.progress)
    hazard = _read(study, source)
    if isinstance(hazard, EventSet):
        event = hazard.nearest(NAMED_YEARS)
        row = Period(event.years, _event_maps(study, hazard, event), event.magnitude)
    elif hazard.are_named:
        row = hazard.rows[0]
        inputs.journal.note(tr("The maps and goals are for {0}, the first earthquake of {1}.", row.name, hazard.name))
    else:
        row = min(hazard.shown, key=lambda row: abs(np.log(row.years / NAMED_YEARS)))
    shaking, own = row.shaking, replace(own, magnitude=(row.name and row.magnitude) or own.magnitude or row.magnitude)
    if "pgv" not in shaking and model.shaking_law and model.measure == "pgv":
        raise wrong_measure(hazard.name, model.name)
    if settings.shaking.pgv_unit:
        _point_out_unit("pgv", hazard.name, inputs.journal)
    for measure, given in shaking.items():
        if measure == "pgv" or not has_pga:
            own = as_settings(own, measure, given)
    name = settings.goals.earthquake or row.name or tr("Shaking of once in {0:,.0f} years", row.years)
    settings = replace(settings, shaking=own, goals=replace(settings.goals, earthquake=name))
    if row.name:
        return settings
    if settings.scatter.uncertainty or settings.scatter.sigma_given:
        inputs.journal.warn(tr("{0} already holds the scatter of shaking, so none is added.", hazard.name))
    return replace(settings, scatter=replace(settings.scatter, uncertainty=False, tau=None, phi=None))


def _point_out_unit(measure: str, name: str, journal: Journal) -> None:
    example = {"pgv": "pgv (in/s)", "pga": "pga (%g)"}[measure]
    journal.alert(
        tr("--{0}-unit does not apply to {1}. State the unit in its title, as in '{2}'.", measure, name, example)
    )


def _bands(shaking: PeriodShaking, town: Vulnerability) -> list[tuple[float, float]]:
    """The return period and the rate of each level. A level lies where repairs equal their mean over its band."""
    last = (float(shaking.years[-1]), float(1 / shaking.years[-1]))
    if len(shaking.years) == 1:
        return [last]
    edges = np.geomspace(shaking.years[0], shaking.years[-1], _BANDS + 1)
    by_shaking = town.by_shaking(shaking.pieces)
    known_years = np.unique(np.r_[edges, np.sqrt(edges[1:] * edges[:-1]), shaking.years])
    known = (along_pipes(shaking.pieces, shaking.at(years), town) for years in known_years)
    known_repairs = np.array([by_shaking(each.values[by_shaking.curve.measure]).sum() for each in known])
    ln_repairs = np.log(known_repairs + 1e-9 * known_repairs.max() + 1e-300)
    bands = []
    for start, end in zip(edges[:-1], edges[1:]):
        steps = np.geomspace(start, end, _STEPS_IN_A_BAND + 1)
        years, rates = np.sqrt(steps[1:] * steps[:-1]), -np.diff(1 / steps)
        repairs = np.exp(np.interp(np.log(years), np.log(known_years), ln_repairs))
        is_rising = bool((np.diff(repairs) >= 0).all() and repairs[-1] > repairs[0])
        middle = np.interp(np.average(repairs, weights=rates), repairs, years) if is_rising else np.sqrt(start * end)
        bands.append((float(middle), float(rates.sum())))
    return [*bands, last]


def _from_periods(study: Study, periods: Periods, town: Vulnerability) -> Hazard:
    name, first, last = periods.name, periods.rows[0].years, periods.rows[-1].years
    check_follows_shaking(study, name, set(periods.rows[0].shaking))
    shaking = lay_periods(study, periods, town)
    report_what_is_carried_over(study, town, name, shaking.rows)
    study.journal.note(
        tr(
            "{0}: the shaking of a return period is taken to strike every place at once. Over a wide area, that "
            "overstates rare losses and understates frequent ones.",
            name,
        )
    )
    if len(periods.rows) == 1:
        study.journal.alert(
            tr(
                "{0} has only one return period, so yearly figures leave out all weaker and stronger shaking, and are "
                "too low. Add rows from about 50 to 2,500 years.",
                name,
            )
        )
    else:
        study.journal.note(
            tr(
                "{0}: shaking follows a straight line in log-log between return periods. Nothing more frequent than "
                "once in {1:,.0f} years counts, and all that is rarer than {2:,.0f} years shakes like that.",
                name,
                first,
                last,
            )
        )

    sizes = [(np.log(row.years), row.magnitude) for row in periods.rows if row.magnitude]

    def level(years: float, rate: float) -> Earthquake:
        study.progress.check()
        magnitude = float(np.interp(np.log(years), *np.transpose(sizes))) if sizes else None
        earthquake = other_earthquake(study, town, shaking.pieces, shaking.at(years), magnitude)
        return replace(earthquake, years=years, rate=rate)

    levels = [level(years, rate) for years, rate in _bands(shaking, town)]
    return Hazard(name, levels, [level(row.years, 0.0) for row in periods.shown], from_events=False)


def _from_named(study: Study, table: Periods, town: Vulnerability) -> Hazard:
    measures = set.intersection(*(set(row.shaking) for row in table.rows))
    check_follows_shaking(study, table.name, measures)
    report_what_is_carried_over(study, town, table.name, measures)
    found = []
    for row, laid in zip(table.rows, lay_named(study, table, town)):
        shaking = {measure: rows[0] for measure, rows in laid.rows.items()}
        earthquake = other_earthquake(study, town, laid.pieces, shaking, row.magnitude)
        found.append(replace(earthquake, name=row.name, years=row.years, rate=float(np.nan_to_num(1 / row.years))))
    if rated := [each for each in found if each.rate]:
        study.journal.note(tr("Yearly figures count only the earthquakes of {0}. Any others add to them.", table.name))
    return Hazard(table.name, rated, found, from_events=True, are_named=True)


def _from_events(study: Study, found: EventSet, town: Vulnerability) -> Hazard:
    measures, pieces = tuple(found.events[0].shaking), study.earthquake.pieces
    check_follows_shaking(study, found.name, set(measures))
    report_what_is_carried_over(study, town, found.name, measures)
    places, middles = (metres(study.network, study.inputs, xy) for xy in (found.xy, pieces.middle))
    place = search.nearest(middles, places, places, progress=study.progress.quiet())[0]
    levels = []
    for event in study.progress.quiet().over(found.events):
        shaking = {measure: values[place] for measure, values in event.shaking.items()}
        earthquake = other_earthquake(study, town, pieces, shaking, event.magnitude)
        levels.append(replace(earthquake, years=event.years, rate=event.rate))
    years = np.array([level.years for level in levels])
    usual = [float(each) for each in USUAL_PERIODS if years[0] <= each <= years[-1]] or [NAMED_YEARS]
    nearest = sorted({int(np.argmin(np.abs(np.log(years / each)))) for each in usual})
    return Hazard(found.name, levels, [replace(levels[each], rate=0.0) for each in nearest], from_events=True)


def read_hazard(study: Study, source: Source, town: Vulnerability) -> Hazard:
    """`study` has its named earthquake, as `named_shaking` leaves it."""
    found = _read(study, source)
    if isinstance(found, EventSet):
        return _from_events(study, found, town)
    own = study.settings.shaking
    for measure, unit in (("pgv", own.pgv_unit), ("pga", own.pga_unit)):
        is_bare = any(row.shaking[measure].unit is None for row in found.rows if measure in row.shaking)
        if is_bare and unit not in (None, next(iter(UNITS[measure]))):
            _point_out_unit(measure, found.name, study.journal)
    return (_from_named if found.are_named else _from_periods)(study, found, town)
