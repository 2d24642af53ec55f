"""Settings for water to fight fires with, for water to drink, and for relighting gas."""

from __future__ import annotations

from dataclasses import dataclass

from .option import Source, option


@dataclass(frozen=True)
class ServiceSettings:
    fire_flow: str | None = option(
        "text",
        "Fire flow",
        "What a hydrant must give: in L/s, or as in '1500 gpm for 2 hours'. It turns the test of the hydrants on.",
    )
    hydrants: Source | None = option(
        "layer",
        "Hydrants",
        "Points, with a column fire_flow if their needs differ. If empty, the nodes with customers stand for them.",
    )
    water_points: Source | None = option(
        "layer", "Sites for water points", "Where drinking water could be handed out. The best of them are chosen."
    )
    fitters: int | None = option(
        "integer",
        "Gas fitters",
        "The most who close meters and relight homes, with all help. One for each 45 homes without gas if empty.",
        low=1,
        high=1_000_000,
    )
