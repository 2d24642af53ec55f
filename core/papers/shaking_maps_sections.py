"""Shaking rasters and hazard curves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import amount, tr
from ..hazard.maps import RETURN_PERIOD_MARK
from ..results.result import Chart, Section, Series
from .shaking_maps import HazardCurves, ScenarioMap

UNIT = {"pgv": "cm/s", "pga": "g"}


def scenario_section(scenario: ScenarioMap) -> Section:
    section, mesh = Section(), scenario.mesh
    for measure, motion in scenario.motions.items():
        values = np.exp(motion.ln_median)
        section.rasters[measure] = mesh.raster(tr("Median {0}", measure.upper()), values, UNIT[measure])
        section.summary[measure] = {
            "min": values.min(),
            "max": values.max(),
            "unit": UNIT[measure],
            "tau": np.mean(motion.tau),
            "phi": np.mean(motion.phi),
        }
        section.headlines.append(
            tr(
                "Median {0} runs from {1} to {2} {3}; a real earthquake may differ by a factor of {4:.1f} or more.",
                measure.upper(),
                amount(values.min()),
                amount(values.max()),
                UNIT[measure],
                np.exp(np.mean(motion.sigma)),
            )
        )
    return section


def hazard_maps_section(hazard: HazardCurves, first_years: float) -> Section:
    section, mesh = Section(), hazard.mesh
    for (measure, years), values in hazard.shaking.items():
        name = measure if years == first_years else f"{measure}_{years:g}"
        if mesh:
            raster = mesh.raster(
                tr("{0:g}-year {1}", years, measure.upper()), values[len(hazard.sites) :], UNIT[measure]
            )
            section.rasters[name] = replace(
                raster, band_names=(f"{measure.upper()}, {RETURN_PERIOD_MARK} {years:g} years",)
            )
        section.summary[name] = {
            "return_period": years,
            "min": values.min(),
            "max": values.max(),
            "unit": UNIT[measure],
        }
        section.headlines.append(
            tr(
                "The {0:g}-year {1} runs from {2} to {3} {4}.",
                years,
                measure.upper(),
                amount(values.min()),
                amount(values.max()),
                UNIT[measure],
            )
        )
        if values.min() == 0 or values.max() >= hazard.top_levels[measure]:
            section.journal.warn(
                tr(
                    "The {0:g}-year {1} is 0 where no shaking is that frequent, and stops at {2:g}.",
                    years,
                    measure.upper(),
                    hazard.top_levels[measure],
                )
            )
    section.journal.note(
        tr(
            "A return-period map is not one earthquake: each cell has its own worst events. "
            "For annual figures use risk."
        )
    )
    return section


def hazard_curves_section(hazard: HazardCurves) -> Section:
    section, names, rows = Section(), hazard.sites, []
    for measure, (levels, rates) in hazard.curves.items():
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
            for level, rate in zip(levels, curve)
        ]
        series = [Series(name, levels[curve > 1e-6], curve[curve > 1e-6]) for name, curve in zip(names[:6], rates)]
        section.charts.append(
            Chart(
                tr("Hazard curve for {0}", measure.upper()),
                f"{measure.upper()} ({UNIT[measure]})",
                tr("Exceedances a year"),
                series,
                "log",
            )
        )
    section.rows("curves", rows)
    return section
