"""Charts as SVG, simple enough for Qt's renderer as well as for browsers. matplotlib is not in every QGIS."""

from __future__ import annotations

import math
from html import escape

import numpy as np

from ...core.results.result import Chart, Series

# Okabe and Ito's colours, with dashes so that the lines also differ in print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#333333")
_DASHES = ("", "7,3", "2,3", "9,3,2,3", "4,2", "1,2")
WIDTH, HEIGHT = 560, 330
NARROW = 380
"""For half a page's width, on which the letters must stay legible."""
_LEFT, _TOP, _BOTTOM = 66, 34, 280
_MOST_POINTS = 1500


def text(x: float, y: float, words: str, anchor: str = "middle", turn: int = 0, size: int = 12) -> str:
    spin = f' transform="rotate({turn} {x:.1f} {y:.1f})"' if turn else ""
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-size="{size}" fill="#333"{spin}>'
        f"{escape(words)}</text>"
    )


def svg(width: float, height: float, label: str, parts: list[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" role="img" '
        f'aria-label="{escape(label)}" font-family="sans-serif">'
    )
    return head + "".join(parts) + "</svg>"


def round_step(span: float) -> float:
    size = 10.0 ** math.floor(math.log10(span))
    return size * max(step for step in (1, 2, 5) if step * size <= span * (1 + 1e-9))


class _Axis:
    def __init__(self, values: np.ndarray, start: float, end: float, log: bool, from_zero: bool) -> None:
        self.start, self.end, self.log = start, end, log
        values = values[np.isfinite(values) & ((values > 0) | (not log))]
        values = np.log10(values) if log else values
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        if not log and (from_zero or low < high / 2):
            low = min(low, 0.0)
        high = high if high - low > 1e-12 * abs(high) else low + (abs(low) / 10 or 1)
        step = max(math.ceil((high - low) / 7), 1) if log else round_step((high - low) / 3.5)
        self.ticks = np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1) * step

    def at(self, values: np.ndarray, plain: bool = False) -> np.ndarray:
        values = np.log10(np.maximum(values, 1e-300)) if self.log and not plain else values
        return self.start + (values - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]) * (self.end - self.start)

    def labelled(self) -> list[tuple[float, str]]:
        values = 10.0**self.ticks if self.log else self.ticks
        return list(zip(self.at(self.ticks, True), map(_tick, values)))


def _tick(value: float) -> str:
    if abs(value) >= 1e7:
        return f"{value / 1e6:,.8g}M"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.8g}"


def thinned(count: int) -> np.ndarray:
    """As many evenly spaced points as a chart can show, with both ends."""
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)


def _points(x: np.ndarray, y: np.ndarray) -> str:
    keep = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    keep = keep[thinned(len(keep))]
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[keep], y[keep]))


def _line(series: Series, number: int, across: _Axis, up: _Axis) -> str:
    x, y, colour = across.at(np.asarray(series.x, float)), up.at(np.asarray(series.y, float)), COLOURS[number % 6]
    band = ""
    if series.low is not None:
        band = (
            f'<polygon points="{_points(np.r_[x, x[::-1]], up.at(np.r_[series.low, series.high[::-1]]))}" '
            f'fill="{colour}" fill-opacity="0.16"/>'
        )
    dots = "".join(
        f'<circle cx="{a:.1f}" cy="{b:.1f}" r="2.4" fill="{colour}"/>'
        for a, b in zip(x, y)
        if len(x) <= 12 and not series.steps and b == b
    )
    if series.marks:
        return "".join(f'<path d="M{a:.1f} {b - 6:.1f}l6 6l-6 6l-6 -6z" fill="{colour}"/>' for a, b in zip(x, y))
    if series.steps:
        x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
    return f'{band}<polyline points="{_points(x, y)}" {_stroke(number)}/>{dots}'


def _stroke(number: int) -> str:
    return f'fill="none" stroke="{COLOURS[number % 6]}" stroke-width="2"' + (
        f' stroke-dasharray="{_DASHES[number % 6]}"' if number % 6 else ""
    )


def _short(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def chart_svg(chart: Chart, whole_width: int = WIDTH) -> str:
    right = whole_width - 15
    bars, log = chart.kind == "bar", chart.kind == "log"
    heights = [np.asarray(values, float) for s in chart.series for values in (s.y, s.low, s.high) if values is not None]
    up = _Axis(np.concatenate([np.zeros(0), *heights]), _BOTTOM, _TOP, log, bars)
    parts = [
        f'<rect width="{whole_width}" height="{HEIGHT}" fill="#fff"/>',
        text(14, (_TOP + _BOTTOM) / 2, chart.y_label, turn=-90),
    ]
    for y, label in up.labelled():
        parts += [
            f'<path d="M{_LEFT} {y:.1f}H{right}" stroke="#e2e2e2"/>',
            text(_LEFT - 6, y + 4, label, "end", size=11),
        ]
    names = [str(name) for name in chart.series[0].x] if bars and chart.series else []
    slanted = len(names) > 6
    if bars:
        slot, floor = (right - _LEFT) / max(len(names), 1), float(up.at(np.zeros(1))[0])
        width = min(0.75 * slot / max(len(chart.series), 1), 60)
        for place, name in enumerate(names):
            middle = _LEFT + slot * (place + 0.5)
            parts.append(
                text(
                    middle + 4 * slanted,
                    _BOTTOM + 15,
                    _short(name, 11 if slanted else 16),
                    "end" if slanted else "middle",
                    -35 * slanted,
                    11,
                )
            )
            for number, series in enumerate(chart.series):
                y, x = (
                    float(up.at(np.nan_to_num(np.array([series.y[place]], float)))[0]),
                    middle + width * (number - len(chart.series) / 2),
                )
                parts.append(
                    f'<rect x="{x:.1f}" y="{min(y, floor):.1f}" width="{width - 1:.1f}" '
                    f'height="{abs(floor - y):.1f}" fill="{COLOURS[number % 6]}"/>'
                )
    else:
        across = _Axis(
            np.concatenate([np.zeros(0), *(np.asarray(s.x, float) for s in chart.series)]),
            _LEFT,
            right - 8,
            log,
            False,
        )
        parts += [text(x, _BOTTOM + 17, label, size=11) for x, label in across.labelled()]
        parts += [_line(series, number, across, up) for number, series in enumerate(chart.series)]
    parts.append(f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{right}" fill="none" stroke="#777"/>')
    parts += [] if slanted else [text((_LEFT + right) / 2, HEIGHT - 10, chart.x_label)]
    x = 24.0
    for number, series in enumerate(chart.series if len(chart.series) > 1 else ()):
        name = _short(series.name, 66 // len(chart.series) - 1)
        mark = (
            f'<rect x="{x}" y="10" width="20" height="9" fill="{COLOURS[number % 6]}"/>'
            if bars
            else f'<path d="M{x + 12} 9l6 6l-6 6l-6 -6z" fill="{COLOURS[number % 6]}"/>'
            if series.marks
            else f'<path d="M{x} 15h20" {_stroke(number)}/>'
        )
        parts += [mark, text(x + 24, 19, name, "start", size=11)]
        x += 34 + 6.2 * len(name)
    return svg(whole_width, HEIGHT, chart.title, parts)
