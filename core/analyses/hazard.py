"""Shaking rasters: from one earthquake, or for a return period."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from ..files.backend import GisBackend
from ..files.inputs import Inputs
from ..geometry.earth import LONLAT, Plane
from ..geometry.shapes import LINE, POINT, POLYGON
from ..hazard import psha as engine
from ..hazard.ground_motion import MODELS, Rupture
from ..hazard.sites import Mesh, vs30_at
from ..hazard.sources import Fault, RuptureSet, read_sources, segments_km
from ..language import tr
from ..network.columns import feature_ids
from ..progress import Progress
from .result import Chart, Result, Series, amount
from .study import open_inputs

UNIT = {"pgv": "cm/s", "pga": "g"}
_AROUND_SOURCE_M = 30_000


def _mesh(settings: Any, inputs: Inputs, source_lonlat: np.ndarray) -> Mesh:
    if settings.extent:
        if len(settings.extent) != 4:
            raise InputError(tr("--extent must be west,south,east,north in degrees. Correct it."))
        west, south, east, north = settings.extent
        return Mesh.covering(west, south, east, north, settings.cell)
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
    return Mesh.covering(west, south, east, north, settings.cell)


def source_model(settings: Any, inputs: Inputs, plane: Plane) -> list[RuptureSet]:
    if not settings.source_model:
        raise InputError(tr("There are no seismic sources. Give --source-model: points, polygons or fault traces."))
    tables = [inputs.placed(source, "sources", POINT, LINE, POLYGON) for source in settings.source_model]
    return [ruptures for table in tables for ruptures in read_sources(table, plane, inputs, settings.source_spacing)]


def report_ranges(
    settings: Any, sources: list[RuptureSet], sites_km: np.ndarray, vs30: np.ndarray, inputs: Inputs
) -> None:
    model, corners = MODELS[settings.model], np.array([sites_km.min(axis=0), sites_km.max(axis=0)])
    farthest = max(ruptures.distances(corners, model.to_rupture).max() for ruptures in sources)
    model.report(np.concatenate([ruptures.rupture.magnitude for ruptures in sources]), farthest, vs30, inputs.journal)


def scenario(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    inputs, model = open_inputs(settings, backend, progress), MODELS[settings.model]
    if settings.magnitude is None or (settings.epicentre is None) == (settings.fault is None):
        raise InputError(tr("A scenario needs --magnitude, and either --epicentre LON,LAT or a --fault trace."))
    trace = None if settings.fault is None else inputs.placed(settings.fault, "fault", LINE, POINT)
    place = inputs.reproject(trace.shapes.xy, trace.crs, LONLAT) if trace else np.array([settings.epicentre])
    mesh = _mesh(settings, inputs, place)
    plane = Plane.around(place)
    sites_km, vs30 = plane.metres(mesh.lonlat) / 1000, vs30_at(mesh.lonlat, settings, inputs)
    rupture = Rupture(settings.magnitude, settings.depth, settings.rake, settings.setting)
    if trace and (trace.shapes.kind == LINE).any():
        bottom = settings.bottom or max(15.0, settings.depth, settings.top + 5)
        if bottom <= settings.top:
            raise InputError(tr("--bottom must be deeper than --top. Correct them."))
        fault = Fault(*segments_km(trace, plane, inputs)[:2], settings.dip, settings.top, bottom)
        if not fault.length_km:
            raise InputError(tr("{0} has no length. Draw the trace, or use --epicentre.", trace.name))
        ruptures = RuptureSet("fault", rupture, np.ones(1), None, fault, len(fault.a))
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
        ruptures = RuptureSet("point", rupture, np.ones(1), plane.metres(place) / 1000)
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
            ruptures.distances(sites_km[s : s + step], model.to_rupture, 0)[:, 0]
            for s in progress.over(range(0, len(vs30), step))
        ]
    )
    model.report(np.array([settings.magnitude]), km.max(), vs30, inputs.journal)
    result = Result(inputs.journal)
    for measure in model.measures:
        motion = model.predict(measure, rupture, km, vs30)
        values = np.exp(motion.ln_median)
        result.rasters[measure] = mesh.raster(tr("Median {0}", measure.upper()), values, UNIT[measure])
        result.summary[measure] = {
            "min": values.min(),
            "max": values.max(),
            "unit": UNIT[measure],
            "tau": np.mean(motion.tau),
            "phi": np.mean(motion.phi),
        }
        result.headlines.append(
            tr(
                "Median {0} runs from {1} to {2} {3}; a real earthquake may differ by a factor of {4:.1f} or more.",
                measure.upper(),
                amount(values.min()),
                amount(values.max()),
                UNIT[measure],
                np.exp(np.mean(motion.sigma)),
            )
        )
    return result


def psha(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    inputs, model = open_inputs(settings, backend, progress.quiet()), MODELS[settings.model]
    mapped = settings.pipes is not None or bool(settings.extent)
    if not mapped and settings.sites is None:
        raise InputError(
            tr("Say where to compute the hazard: give --pipes or --extent for a map, or --sites for curves.")
        )
    sites = None if settings.sites is None else inputs.placed(settings.sites, "sites", POINT)
    points = inputs.reproject(sites.shapes.first_points(), sites.crs, LONLAT) if sites else np.zeros((0, 2))
    if sites and np.isnan(points).any():
        raise sites.fault(np.argmax(np.isnan(points[:, 0])), tr("the site has no position. Draw it, or remove it."))
    mesh = _mesh(settings, inputs, points) if mapped else None
    cells = mesh.lonlat if mesh else np.zeros((0, 2))
    points = points if sites else cells.mean(axis=0, keepdims=True)
    names = feature_ids(sites, sites.find(("id", "name"))) if sites else ["centre"]
    lonlat = np.r_[points, cells]
    plane = Plane.around(lonlat)
    sources, sites_km, vs30 = (
        source_model(settings, inputs, plane),
        plane.metres(lonlat) / 1000,
        vs30_at(lonlat, settings, inputs),
    )
    report_ranges(settings, sources, sites_km, vs30, inputs)
    inputs.journal.note(
        tr(
            "The scatter of ground motion is {0}",
            tr("cut off at {0:g} sigma.", settings.truncation) if settings.truncation else tr("not truncated."),
        )
    )
    asked = {measure: getattr(settings, f"{measure}_levels") for measure in model.measures}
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
    result, rows = Result(inputs.journal), []
    for (measure, years), parts in maps.items():
        values = np.concatenate(parts)
        name = measure if years == settings.return_periods[0] else f"{measure}_{years:g}"
        if mesh:
            result.rasters[name] = mesh.raster(
                tr("{0:g}-year {1}", years, measure.upper()), values[len(points) :], UNIT[measure]
            )
        result.summary[name] = {"return_period": years, "min": values.min(), "max": values.max(), "unit": UNIT[measure]}
        result.headlines.append(
            tr(
                "The {0:g}-year {1} runs from {2} to {3} {4}.",
                years,
                measure.upper(),
                amount(values.min()),
                amount(values.max()),
                UNIT[measure],
            )
        )
        if values.min() == 0 or values.max() >= levels[measure][-1]:
            inputs.journal.warn(
                tr(
                    "The {0:g}-year {1} is 0 where no shaking is that frequent, and stops at {2:g}.",
                    years,
                    measure.upper(),
                    levels[measure][-1],
                )
            )
    for measure, parts in curves.items():
        shown = np.isin(levels[measure], asked[measure] or levels[measure])
        rates = np.concatenate(parts)[:, shown]
        rows += [
            {
                "id": name,
                "measure": measure,
                "level": level,
                "unit": UNIT[measure],
                "rate": rate,
                "poe": -np.expm1(-rate),
            }
            for name, curve in zip(names, rates)
            for level, rate in zip(levels[measure][shown], curve)
        ]
        series = [
            Series(name, levels[measure][shown][curve > 1e-6], curve[curve > 1e-6])
            for name, curve in zip(names[:6], rates)
        ]
        result.charts.append(
            Chart(
                tr("Hazard curve for {0}", measure.upper()),
                f"{measure.upper()} ({UNIT[measure]})",
                tr("Exceedances a year"),
                series,
                "log",
            )
        )
    result.rows("curves", rows)
    inputs.journal.note(
        tr(
            "A return-period map is not one earthquake: each cell has its own worst events. "
            "For annual figures use risk."
        )
    )
    return result
