"""Figures as a planner says them: rounded to what is known."""

from __future__ import annotations

import math
from typing import Callable

from .language import tr
from .shown_units import Rounded


def rounded(value: float, digits: int = 2) -> str:
    return Rounded.of(value, digits) if math.isfinite(value) else "-"


def headcount(value: float) -> str:
    """Of things that come whole, such as people and repairs."""
    if 0 < value < 0.5:
        return tr("under 1")
    return rounded(round(value) if math.isfinite(value) else value)


def duration(days: float) -> str:
    if not math.isfinite(days):
        return tr("never")
    if not days:
        return tr("no time")
    if days >= 1.25:
        return tr("{0} days", rounded(days))
    hours = round(24 * days)
    return tr("under an hour") if 24 * days < 1 else tr("1 hour") if hours == 1 else tr("{0} hours", hours)


def share_of(share: float) -> str:
    share = round(share, 9)  # The weights of all simulations can add up to a hair under 1.
    if 0 < share < 0.005 or 0.995 < share < 1:
        return tr("under 1%") if share < 0.5 else tr("over 99%")
    return f"{100 * share:.0f}%"


def rough_chance(chance: float) -> str:
    """A few dozen simulations cannot tell none from a few in a hundred."""
    return share_of(chance) if 0.05 <= chance <= 0.95 else tr("under 5%") if chance < 0.5 else tr("over 95%")


def money(value: float, currency: str) -> str:
    figure = tr("{0} million", rounded(value / 1e6, 3 if value >= 1e7 else 2)) if value >= 1e6 else rounded(value)
    return f"{currency}{figure}" if len(currency) == 1 else f"{figure} {currency}"


Worded = Callable[[float], str]


def span_of(low: float, high: float, worded: Worded) -> str:
    if worded(low) == worded(high):
        return worded(low)
    if not math.isfinite(high):
        return tr("{0} or more, perhaps never", worded(low)) if low else tr("any time, perhaps never")
    next_to_nothing = (worded(0), worded(1e-9))
    if worded(high) in next_to_nothing:
        return worded(high)
    # A reader would take the 38 of "38 to 43,000" for thousands.
    if worded(low) in next_to_nothing or 0 < 100 * low < high:
        return tr("up to {0}", worded(high))
    return tr("{0} to {1}", worded(low), worded(high))


def lies_outside(value: float, span: tuple[float, float], worded: Worded) -> bool:
    """As the reader sees it, after rounding."""
    return worded(value) not in map(worded, span) and not span[0] <= value <= span[1]


def with_range(value: float, span: tuple[float, float] | None, worded: Worded) -> str:
    if span is None or worded(value) == span_of(*span, worded):
        return worded(value)
    if lies_outside(value, span, worded):
        return tr("{0} (usually {1}, but rare outcomes move the mean)", worded(value), span_of(*span, worded))
    return f"{worded(value)} ({span_of(*span, worded)})"
