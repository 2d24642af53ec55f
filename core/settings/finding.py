"""Settings for finding an earthquake at the USGS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .option import option

USGS_ADDRESS = "https://earthquake.usgs.gov"


@dataclass(frozen=True)
class FindSettings:
    place: Sequence[float] | None = option(
        "point", "Place", "LON,LAT in degrees. The middle of the network if empty.", main=True
    )
    radius: float = option("number", "Within (km)", "Of the epicentre.", 150.0, low=1, high=2000, main=True)
    min_magnitude: float = option("number", "Magnitude from", "The least to list.", 5.5, low=0, high=10, main=True)
    fetch: str | None = option(
        "text", "Fetch", "An id from the list, or 'curve' for the hazard curve. Only the list if empty.", main=True
    )
    vs30: int = option(
        "integer",
        "Vs30 (m/s)",
        "Of the ground, for the hazard curve: soft 180, stiff 400, rock 760.",
        400,
        low=150,
        high=1500,
    )
    usgs_address: str | None = option("text", "Service's address", f"Of a mirror. {USGS_ADDRESS} if empty.")
    timeout: float = option("number", "Time-out (s)", "How long the service may be silent.", 60.0, low=0.1, high=3600)
