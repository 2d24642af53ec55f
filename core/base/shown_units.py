"""The units that readers see. Everything is computed and stored in metric units, and converted only as it is worded."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

KM_PER_MILE, M_PER_FOOT, LITRES_PER_GALLON = 1.609344, 0.3048, 3.785411784
_US_UNITS = {
    "km/h": ("mph", 1 / KM_PER_MILE),
    "km": ("miles", 1 / KM_PER_MILE),
    "cm/s": ("in/s", 1 / 2.54),
    "cm²": ("in²", 1 / 2.54**2),
    "mm": ("in", 1 / 25.4),
    "m of pressure": ("psi of pressure", 1.422334),
    "m of head": ("psi", 1.422334),
    "m/s": ("ft/s", 1 / M_PER_FOOT),
    "m³": ("gallons", 1000 / LITRES_PER_GALLON),
    "m": ("ft", 1 / M_PER_FOOT),
    "L/s": ("gpm", 60 / LITRES_PER_GALLON),
    "litres": ("gallons", 1 / LITRES_PER_GALLON),
}
"""For each metric unit, the US one and how many of those it makes. A longer name stands before its own start."""

_BLANK = r"\{(\d+)[^}]*\}"
_QUANTITY = re.compile(rf"(?:{_BLANK} to )?{_BLANK} ({'|'.join(_US_UNITS)})(?![\w/])")
_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?")
_in_us_units = ContextVar("in_us_units", default=False)


class Rounded(str):
    """A figure as text, which keeps its exact value, so that it is not rounded twice on its way to other units."""

    value: float
    digits: int

    @classmethod
    def of(cls, value: float, digits: int) -> Rounded:
        near = float(f"{value:.{digits}g}")
        text = cls(f"{near:,.0f}" if abs(near) >= 10 ** (digits - 1) else f"{round(near, 3):g}")
        text.value, text.digits = value, digits
        return text


@contextmanager
def showing(units: str | None) -> Iterator[None]:
    """Text that is worded inside this block is in these units: metric, or us."""
    before = _in_us_units.set(units == "us")
    try:
        yield
    finally:
        _in_us_units.reset(before)


def shown_unit(unit: str) -> tuple[str, float]:
    """The unit to show in place of a metric one, and the factor that converts to it."""
    return _US_UNITS.get(unit, (unit, 1.0)) if _in_us_units.get() else (unit, 1.0)


def converted(value: float, unit: str) -> float:
    """Pipes go by their nominal size, so 200 mm is 8 inches and not 7.9."""
    value *= (factor := shown_unit(unit)[1])
    is_nominal = unit == "mm" and factor != 1 and math.isfinite(value) and abs(value - round(value)) < 0.03 * value
    return float(round(value)) if is_nominal else value


def _worded(value: Any, unit: str) -> str:
    if isinstance(value, Rounded):
        return Rounded.of(converted(value.value, unit), value.digits)
    if isinstance(value, str):
        return _NUMBER.sub(lambda found: _worded(float(found[0].replace(",", "")), unit), value)
    return Rounded.of(converted(float(value), unit), 2)


@cache
def _us_template(template: str) -> tuple[str, dict[int, str]]:
    """With the metric unit of each blank that holds a quantity."""
    units: dict[int, str] = {}

    def in_us_units(found: re.Match[str]) -> str:
        *blanks, unit = (each for each in found.groups() if each is not None)
        units.update(dict.fromkeys(map(int, blanks), unit))
        return " to ".join(f"{{{blank}}}" for blank in blanks) + " " + _US_UNITS[unit][0]

    return _QUANTITY.sub(in_us_units, template), units


def filled(template: str, values: tuple[Any, ...]) -> str:
    """As `str.format`. Only a blank that our own sentence follows with a unit is converted, so users' names never are.

    A sentence that names an option stays metric, because that is what the option takes.
    """
    if not _in_us_units.get() or "--" in template:
        return template.format(*values)
    template, units = _us_template(template)
    return template.format(*(_worded(each, units[n]) if n in units else each for n, each in enumerate(values)))
