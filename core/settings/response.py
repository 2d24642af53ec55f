"""Settings for the days after an earthquake."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .option import Source, option

DRILL_DAYS = 5


@dataclass(frozen=True)
class ResponseSettings:
    situation: Sequence[Source] | None = option(
        "layers", "Situation", "Rows of time, what, where and value, such as 2,dry,North,80%.", main=True
    )
    today: str | None = option(
        "text", "Today", "In days after the earthquake, or a date and time. The latest entry if empty.", main=True
    )
    previous: Source | None = option(
        "folder", "Last update", "The folder of an earlier run. The report then says what has changed since."
    )
    drill: int | None = option(
        "integer",
        "Day of the drill",
        "Practise on the synthetic demo town, with its made-up entries up to this day.",
        low=1,
        high=DRILL_DAYS,
    )
