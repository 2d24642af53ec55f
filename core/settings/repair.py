"""Settings for repair times, crews and outages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .option import Source, choice, column, option

Strategy = Literal["optimal", "redundancy", "least-damage", "demand", "importance"]
DamageBasis = Literal["sampled", "expected", "observed"]


@dataclass(frozen=True)
class RepairTimeSettings:
    days_per_repair: float | None = option(
        "number", "Days per repair", "For one crew. Hazus productivity if empty.", low=1e-06
    )
    repair_times: Source | None = option(
        "layer", "Repair times", "Columns from_mm, and leak_days and break_days or Hazus productivities."
    )
    crew_size: int = option("integer", "Workers in a crew", "For Hazus productivity.", 4, low=1)
    hours_per_day: float = option(
        "number", "Working hours a day", "Hazus productivity is for 16.", 16.0, low=0.5, high=24
    )


@dataclass(frozen=True)
class CrewSettings:
    crews: int | None = option(
        "integer", "Crews", "One for each 50 km of pipe if empty.", low=1, high=100_000, main=True
    )
    crew_days: Sequence[float] | None = option(
        "numbers", "Crews' first days", "One day for each crew, such as 0,0,3; the last holds for the rest.", low=0
    )
    depots: Source | None = option(
        "layer", "Depots", "Points that crews travel from, optionally with crews and day columns."
    )
    speed: float = option("number", "Travel speed (km/h)", "As the crow flies; used with depots.", 15.0, low=0.01)


@dataclass(frozen=True)
class ScheduleSettings:
    strategy: Strategy = choice(Strategy, "Repair strategy", "optimal has the least mean wait.", "optimal")
    damage: DamageBasis | None = choice(
        DamageBasis, "Play the plan on", "sampled if empty, or observed when reports are given."
    )
    quakes: int = option(
        "integer",
        "Sampled earthquakes",
        "For recovery curves. At the tap, more than 30 raises every other sample in proportion.",
        200,
        low=2,
        high=100_000,
    )
    effort: float = option("number", "Search effort", "Scales the search for the optimal order.", 1.0, low=0, high=1000)
    start_date: str | None = option("date", "Date of the earthquake", "Adds dates to the schedule, as in 2030-01-31.")


@dataclass(frozen=True)
class MarkovSettings:
    markov: bool = option(
        "flag", "Markov model", "Also give Yamada & Noda's recovery, with all links worked on at once.", False
    )
    markov_rates: str = option("text", "Markov rates", "Steps a day, with the days that each lasts.", "0.2:5,0.5")


@dataclass(frozen=True)
class OutageSettings:
    past_repairs: float | None = option(
        "number", "Past event: damaged places", "With its days, sets the time of one repair.", low=1e-09
    )
    past_days: float | None = option(
        "number", "Past event: days to restore", "With its damaged places, sets the time of one repair.", low=1e-09
    )
    longer_than: float = option(
        "number", "Long outage (days)", "p_long is the chance of being dry for more.", 3.0, low=0, main=True
    )
    districts: Source | None = option("layer", "Districts", "Polygons by which user-days are summed.", main=True)
    node_days_field: str | None = column(
        "nodes",
        "Other-service days column",
        "A fixed time that each node waits on top; at a source, all that it feeds wait.",
    )
    diagram_node: str | None = option("text", "Node for the diagram", "The one with the longest outage if empty.")
    harden: Sequence[object] | None = option("ids", "Measure: harden pipes", "They get the upgraded K.")
    faster: float | None = option("number", "Measure: repair faster", "2 halves the time of pipe repairs.", low=0.001)
    samples: int | None = option("integer", "Samples", "Chosen by the network's size if empty.", low=2, high=10**9)
