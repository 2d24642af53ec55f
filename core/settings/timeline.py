"""Settings for the timeline of an earthquake, and for who is served."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .option import Source, choice, column, option

ServiceName = Literal["connection", "pressure"]
Conditions = Literal["realistic", "ideal"]
ShutBy = Literal["time", "crews"]


@dataclass(frozen=True)
class TimelineSettings:
    service: ServiceName = choice(
        ServiceName,
        "Service means",
        "pressure is water at the tap, by EPANET; connection is any route to a source.",
        "connection",
        main=True,
    )
    conditions: Conditions | None = choice(
        Conditions,
        "Conditions",
        "realistic lets facilities and power fail, and has crews gather and search; under ideal only what you "
        "describe fails, and all is known at once. If empty, a study of an earthquake to come is realistic.",
    )
    constants: Source | None = option(
        "layer", "Own constants", "Rows of name and value, in place of those in resources/tables/conditions.csv."
    )
    isolate_hours: float = option("number", "Breaks are shut after (hours)", "Until then they spill.", 6.0, low=0)
    isolate_by: ShutBy = choice(ShutBy, "Breaks are shut by", "crews makes it a job of 15 minutes a valve.", "time")
    hidden_hours: float = option(
        "number", "Small leaks stay hidden (hours)", "Under 2.5 L/s, on pipes under 300 mm.", 0.0, low=0, high=8760
    )
    schedule: Source | None = option(
        "layer", "Own schedule", "Jobs to play on reported damage: crew, pipe, job, start_minute and end_minute."
    )


@dataclass(frozen=True)
class PeopleSettings:
    population: float | None = option("number", "People served", "In all; spread by demand.", low=1, main=True)
    people_field: str | None = column(
        "nodes", "People column", "Of the population layer, or else of the nodes. Found by name if empty."
    )
    people_layer: Source | None = option(
        "layer",
        "Population layer",
        "Polygons or points with a column of people, or a raster of the people in each cell.",
    )
    critical_layer: Source | None = option(
        "layer", "Critical sites", "Hospitals, shelters and fire points, with name and class columns.", main=True
    )
