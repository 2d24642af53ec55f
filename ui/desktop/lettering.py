"""The print layout's type, and how much of it fits on a line."""

from __future__ import annotations

import textwrap
from typing import Any

from qgis.core import QgsTextFormat
from qgis.PyQt.QtGui import QFont, QFontMetricsF

_MM_PER_POINT = 25.4 / 72
_MEASURED_AT_PIXELS = 200


def _font(bold: bool) -> Any:
    font = QFont()
    font.setBold(bold)
    return font


def text_format(size: float, bold: bool = False) -> Any:
    format = QgsTextFormat.fromQFont(_font(bold))
    format.setSize(size)
    return format


def wrapped(words: str, width_mm: float, size: float, bold: bool = False) -> list[str]:
    """`size` is in points."""
    font = _font(bold)
    font.setPixelSize(_MEASURED_AT_PIXELS)
    metrics, room = QFontMetricsF(font), width_mm / (size * _MM_PER_POINT) * _MEASURED_AT_PIXELS
    most_letters = max(int(room / metrics.horizontalAdvance("n")), 1)
    lines: list[str] = []
    for word in (
        part for whole in words.split() for part in textwrap.wrap(whole, most_letters, break_on_hyphens=False)
    ):
        if lines and metrics.horizontalAdvance(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
