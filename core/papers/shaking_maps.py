"""Shaking on a mesh, from one earthquake or for a return period. PGA is in g, and PGV in cm/s."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..files import schema
from ..files.inputs import Inputs
from ..geometry.earth import LONLAT, Plane
from ..geometry.shapes import LINE, POINT, POLYGON
from ..hazard import psha as engine
from ..hazard.ground_motion import MODELS, Prediction, Rupture
from ..hazard.sites import MapGrid, vs30_at
from ..hazard.sources import Fault, RuptureSet, segments_km
from ..network.columns import feature_ids
from ..settings.hazard import MapSettings
from ..study.seismicity import source_model, warn_outside_model_range
from ..study.study import Study

_AROUND_SOURCE_M = 30_000.0


def _mesh(settings: MapSettings, inputs: Inputs, source_lonlat: np.ndarray) -> MapGrid:
    if settings.extent:
        if len(settings.extent) != 4:
            raise InputError(tr("--extent must be west,south,east,north in degrees. Correct it."))
        west, south, east, north = settings.extent
        return MapGrid.covering(west, south, east, north, settings.cell)
    lonlat, margin_m = source_lonlat, _AROUND_SOURCE_M
    if settings.pipes is not None:
        table = inputs.placed(settings.pipes, "pipes", POINT, LINE, POLYGON)
        lonlat, margin_m = inputs.reproject(table.shapes.xy, table.crs, LONLAT), 2 * settings.cell
    else:
        inputs.journal.note(
            tr("No area was given, so the map reaches {0:g} km around the earthquake.", margin_m / 1000)
        )
    lonlat = np.c_[(lonlat[:, 0] - lonlat[0, 0] + 180) % 360 - 180 + lonlat[0, 0], lonlat[:, 1]]
    margin = margin_m / 111_000 / np.array([max(np.cos(np.radians(lonlat[:, 1].mean())), 0.05), 1])
    (west, south), (east, north) = lonlat.min(axis=0) - margin, lonlat.max(axis=0) + margin
    return MapGrid.covering(west, south, east, north, settings.cell)


@dataclass(frozen=True)
class ScenarioMap:
    mesh: MapGrid
    motions: dict[str, Prediction]
    """By measure: the log of the median in each cell, and the scatter about it."""


def scenario_shaking(study: Study, progress: Progress) -> ScenarioMap:
    settings, area, ground = study.settings.scenario, study.settings.map, study.settings.ground_motion
    inputs, model = study.inputs, MODELS[ground.model]
    if settings.magnitude is None or (settings.epicentre is None) == (settings.fault is None):
        raise InputError(tr("A scenario needs --magnitude, and either --epicentre LON,LAT or a --fault trace."))
    trace = None if settings.fault is None else inputs.placed(settings.fault, "fault", LINE, POINT)
    place = inputs.reproject(trace.shapes.xy, trace.crs, LONLAT) if trace else np.array([settings.epicentre])
    mesh = _mesh(area, inputs, place)
    plane = Plane.around(place)
    sites_km, vs30 = plane.metres(mesh.lonlat) / 1000, vs30_at(mesh.lonlat, ground, inputs)
    rupture = Rupture(settings.magnitude, settings.depth, settings.rake, settings.setting)
    if trace and (trace.shapes.kind == LINE).any():
        bottom = settings.bottom or max(15.0, settings.depth, settings.top + 5)
        if bottom <= settings.top:
            raise InputError(tr("--bottom must be deeper than --top. Correct them."))
        fault = Fault(*segments_km(trace, plane, inputs)[:2], settings.dip, settings.top, bottom)
        if not fault.length_km:
            raise InputError(tr("{0} has no length. Draw the trace, or use --epicentre.", trace.name))
        ruptures = RuptureSet("fault", rupture, annual_rates=np.ones(1), fault=fault, span=len(fault.a))
        inputs.journal.note(
            tr(
                "All {0:.3g} km of {1} break, from {2:g} to {3:g} km deep, "
                "dipping {4:g}° to the right of the way the trace was drawn.",
                fault.length_km,
                trace.name,
                settings.top,
                bottom,
                settings.dip,
            )
        )
    elif len(place) > 1:
        raise InputError(tr("The fault layer holds several points. Keep the one that is the epicentre."))
    else:
        ruptures = RuptureSet("point", rupture, annual_rates=np.ones(1), points=plane.metres(place) / 1000)
        say = inputs.journal.warn if settings.magnitude >= 6.5 else inputs.journal.note
        say(
            tr(
                "The earthquake is a point {0:g} km deep. That understates shaking near a long rupture; "
                "a fault trace is better.",
                settings.depth,
            )
        )
    step = max(2**20 // max(ruptures.span, 1), 1)
    km = np.concatenate(
        [
            ruptures.distances(sites_km[s : s + step], model.to_rupture, place=0)[:, 0]
            for s in progress.over(range(0, len(vs30), step))
        ]
    )
    model.report(np.array([settings.magnitude]), km.max(), vs30, inputs.journal)
    return ScenarioMap(mesh, {measure: model.predict(measure, rupture, km, vs30) for measure in model.measures})


@dataclass(frozen=True)
class HazardCurves:
    mesh: MapGrid | None
    sites: list[str]
    shaking: dict[tuple[str, float], np.ndarray]
    """By measure and return period: at the sites, and then the cells."""
    curves: dict[str, tuple[np.ndarray, np.ndarray]]
    """By measure: the levels, and the annual rates of passing them, sites by levels."""
    top_levels: dict[str, float]
    """By measure: `shaking` is capped at these."""


def hazard_curves(study: Study, progress: Progress) -> HazardCurves:
    settings, area, ground = study.settings.psha, study.settings.map, study.settings.ground_motion
    inputs, model = study.inputs, MODELS[ground.model]
    mapped = area.pipes is not None or bool(area.extent)
    if not mapped and settings.sites is None:
        raise InputError(
            tr("Say where to compute the hazard: give --pipes or --extent for a map, or --sites for curves.")
        )
    sites = None if settings.sites is None else inputs.placed(settings.sites, "sites", POINT)
    points = inputs.reproject(sites.shapes.first_points(), sites.crs, LONLAT) if sites else np.zeros((0, 2))
    if sites and np.isnan(points).any():
        raise sites.fault(np.argmax(np.isnan(points[:, 0])), tr("the site has no position. Draw it, or remove it."))
    mesh = _mesh(area, inputs, points) if mapped else None
    cells = mesh.lonlat if mesh else np.zeros((0, 2))
    points = points if sites else cells.mean(axis=0, keepdims=True)
    names = feature_ids(sites, sites.find(schema.FEATURE_NAME)) if sites else ["centre"]
    lonlat = np.r_[points, cells]
    plane = Plane.around(lonlat)
    sources, sites_km, vs30 = (
        source_model(study.settings.seismicity, inputs, plane),
        plane.metres(lonlat) / 1000,
        vs30_at(lonlat, ground, inputs),
    )
    warn_outside_model_range(ground, sources, sites_km, vs30, inputs)
    inputs.journal.note(
        tr(
            "The scatter of ground motion is {0}",
            tr("cut off at {0:g} sigma.", settings.truncation) if settings.truncation else tr("not truncated."),
        )
    )
    asked = {"pgv": settings.pgv_levels, "pga": settings.pga_levels}
    levels = {measure: np.union1d(engine.LEVELS[measure], asked[measure] or []) for measure in model.measures}
    maps: dict[tuple[str, float], list[np.ndarray]] = {
        (m, years): [] for m in levels for years in settings.return_periods
    }
    curves: dict[str, list[np.ndarray]] = {measure: [] for measure in levels}
    step = 50_000
    for start in range(0, len(vs30), step):
        stage = progress.part(start / len(vs30), min((start + step) / len(vs30), 1), tr("Hazard curves"))
        rates = engine.exceedance_rates(
            model,
            sources,
            sites_km[start : start + step],
            vs30[start : start + step],
            levels,
            settings.truncation,
            stage,
        )
        for (measure, years), parts in maps.items():
            parts.append(engine.level_at(rates[measure], levels[measure], 1 / years))
        for measure in levels:
            curves[measure].append(rates[measure][: max(len(points) - start, 0)])
    shown = {measure: np.isin(levels[measure], asked[measure] or levels[measure]) for measure in levels}
    return HazardCurves(
        mesh,
        names,
        {key: np.concatenate(parts) for key, parts in maps.items()},
        {m: (levels[m][shown[m]], np.concatenate(parts)[:, shown[m]]) for m, parts in curves.items()},
        {measure: levels[measure][-1] for measure in levels},
    )
