"""Settings for flow and pressure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from .option import Source, choice, column, option

Fluid = Literal["water", "gas"]
DemandUnit = Literal["m3/day", "m3/h", "m3/s", "l/s", "gpm"]
Isolation = Literal["none", "breaks", "all"]
RecoveryModel = Literal["schedule", "markov", "none"]


def valves_option() -> Any:
    return option(
        "layer",
        "Isolation valves",
        "Points on pipes, or a table with link and node columns. Status and operable columns count.",
    )


@dataclass(frozen=True)
class HydraulicSettings:
    fluid: Fluid = choice(Fluid, "Fluid", "Gas goes by connection, with shut-off and relighting.", "water")
    roughness_field: str | None = column("pipes", "Roughness column", "Hazen-Williams C. Found by name if empty.")
    roughness: float | None = option("number", "Roughness", "Hazen-Williams C of pipes without one.", low=10, high=200)
    elevation_field: str | None = column(
        "nodes", "Elevation column", "In m, unless its name says ft. Found by name if empty."
    )
    dem: Source | None = option(
        "raster", "Elevation raster", "For nodes without an elevation. In m, unless its band says ft."
    )
    head_field: str | None = column(
        "nodes",
        "Source head column",
        "The water level's elevation, in m unless its name says ft. Found by name if empty.",
    )
    demand_unit: DemandUnit = choice(DemandUnit, "Demand unit", "Of the demand column.", "m3/day")
    tank_hours: float = option(
        "number", "Tank storage (hours)", "Of the demand, for tanks in a node layer that have no size.", 12.0, low=0.01
    )
    min_pressure: float = option("number", "No delivery at (m)", "Pressure head.", 0.0, low=0)
    full_pressure: float = option("number", "Full delivery at (m)", "Pressure head.", 14.0, low=0.1)
    leak_area: float | None = option(
        "number", "Leak area (cm²)", "REWET's, by material and diameter, if empty.", low=1e-06
    )
    discharge: float = option("number", "Discharge coefficient", "Of leaks and breaks.", 1.0, low=0.001, high=1)
    hours: float = option("number", "Hours simulated", "Tanks drain over this time.", 24.0, low=0.25, high=720)
    isolate: Isolation | None = choice(Isolation, "Isolate", "breaks if empty; in flow none, unless valves are given.")
    valves: Source | None = valves_option()


@dataclass(frozen=True)
class FlowSettings:
    recovery: RecoveryModel = choice(
        RecoveryModel, "Recovery curve by", "The crews' schedule, or the Markov model.", "schedule"
    )
    samples: int = option("integer", "Samples", "Sampled earthquakes.", 200, low=1, high=1000000, main=True)
    curve_samples: int = option("integer", "Samples for the curve", "Each is run on eight more days.", 20, low=1)
    save_inp: bool = option(
        "flag", "Save a damaged model", "Writes the first earthquake as damaged.inp, for EPANET 2.3.", False
    )
