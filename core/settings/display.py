"""How results are shown."""

from __future__ import annotations

from dataclasses import dataclass

from .option import option


@dataclass(frozen=True)
class DisplaySettings:
    units: str | None = option(
        "choice",
        "Units shown",
        "us gives miles, feet, inches, psi and gallons in reports, the panel and legends. Options and result fields "
        "keep their own units. Metric if empty.",
        choices=("metric", "us"),
    )
