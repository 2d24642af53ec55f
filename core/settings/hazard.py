"""Settings for making shaking from earthquake sources."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .option import Source, choice, option

GroundMotionModel = Literal[
    "kanno2006", "boore2014", "boore2014-italy-japan", "boore2014-china-turkey", "si-midorikawa1999", "sadigh1997"
]
TectonicSetting = Literal["crustal", "interface", "intraslab"]


@dataclass(frozen=True)
class GroundMotionSettings:
    model: GroundMotionModel = choice(
        GroundMotionModel, "Ground-motion model", "sadigh1997 gives PGA only.", "kanno2006", main=True
    )
    vs30: float = option(
        "number", "Vs30 (m/s)", "Where no raster or polygon gives it.", 400.0, low=30, high=5000, main=True
    )
    vs30_raster: Source | None = option("raster", "Vs30 raster", "In m/s.")
    vs30_zones: Source | None = option("layer", "Ground-class polygons", "With a vs30 column, or NEHRP classes A to E.")


@dataclass(frozen=True)
class SeismicitySettings:
    source_model: Sequence[Source] | None = option(
        "layers", "Seismic sources", "Points, polygons and fault traces with rates and magnitudes.", main=True
    )
    source_spacing: float = option(
        "number", "Source spacing (km)", "Between the ruptures of areas and faults.", 1.0, low=0.05
    )


@dataclass(frozen=True)
class MapSettings:
    pipes: Source | None = option("layer", "Area to cover", "The pipes, or any layer.", main=True)
    extent: Sequence[float] | None = option(
        "numbers", "Extent", "west,south,east,north in degrees, in place of a layer."
    )
    cell: float = option("number", "Cell size (m)", "Of the map.", 250.0, low=1)


@dataclass(frozen=True)
class ScenarioSettings:
    epicentre: Sequence[float] | None = option(
        "point", "Epicentre", "LON,LAT in degrees; in QGIS, click on the map.", main=True
    )
    fault: Source | None = option("layer", "Fault trace", "Lines, in place of the epicentre.", main=True)
    magnitude: float | None = option("number", "Magnitude", "Moment magnitude.", low=1, high=10, main=True)
    depth: float = option("number", "Depth (km)", "Of the hypocentre.", 10.0, low=0, high=700, main=True)
    dip: float = option("number", "Dip (degrees)", "To the right of the way the trace was drawn.", 90.0, low=1, high=90)
    top: float = option("number", "Top of the rupture (km)", "Its depth.", 0.0, low=0)
    bottom: float | None = option(
        "number", "Bottom of the rupture (km)", "15, or the depth if that is more, if empty.", low=0.1
    )
    rake: float | None = option(
        "number", "Rake (degrees)", "0 strike-slip, 90 reverse, -90 normal; unspecified if empty.", low=-180, high=180
    )
    setting: TectonicSetting = choice(TectonicSetting, "Tectonic setting", "For Si & Midorikawa.", "crustal")


@dataclass(frozen=True)
class PshaSettings:
    return_periods: Sequence[float] = option(
        "numbers",
        "Return periods (years)",
        "The first gives pgv and pga; others are named by their years.",
        "475",
        low=0.001,
        main=True,
    )
    sites: Source | None = option("layer", "Sites for curves", "Points; the map's centre if empty.")
    pga_levels: Sequence[float] | None = option("numbers", "PGA levels (g)", "For the curves.", low=1e-09)
    pgv_levels: Sequence[float] | None = option("numbers", "PGV levels (cm/s)", "For the curves.", low=1e-09)
    truncation: float | None = option(
        "number", "Truncation (sigma)", "Of the ground-motion scatter; none if empty.", low=0.01
    )


@dataclass(frozen=True)
class EventSettings:
    events: int = option("integer", "Events", "How many to draw from the source model.", 2000, low=2, high=10**7)
    median_only: bool = option("flag", "Median shaking only", "Leave out the scatter of ground motion.", False)
    gmf: Source | None = option("layer", "OpenQuake fields", "The gmf-data CSV export, in place of a source model.")
    gmf_sites: Source | None = option("layer", "OpenQuake sites", "The sitemesh CSV export.")
    years: float | None = option(
        "number", "Years of the event set", "Investigation time x event sets x realizations.", low=1e-09
    )
