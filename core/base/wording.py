"""Figures as a planner says them: rounded to what is known."""

from __future__ import annotations

import math
from typing import Callable

from .language import tr


def rounded(value: float, digits: int = 2) -> str:
    if not math.isfinite(value):
        return "-"
    value = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{round(value, 3):g}"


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
    if 0 < share < 0.005 or 0.995 < share < 1:
        return tr("under 1%") if share < 0.5 else tr("over 99%")
    return f"{100 * share:.0f}%"


def money(value: float, currency: str) -> str:
    figure = tr("{0} million", rounded(value / 1e6, 3 if value >= 1e7 else 2)) if value >= 1e6 else rounded(value)
    return f"{currency}{figure}" if len(currency) == 1 else f"{figure} {currency}"


def with_range(value: float, span: tuple[float, float] | None, worded: Callable[[float], str]) -> str:
    if span is None or worded(span[0]) == worded(span[1]):
        return worded(value)
    if worded(value) not in map(worded, span) and not span[0] <= value <= span[1]:
        return tr("{0} ({1} to {2}, with rare outcomes that pull the mean outside)", worded(value), *map(worded, span))
    return tr("{0} ({1} to {2})", worded(value), *map(worded, span))
