"""An Excel file from rows of cells. QGIS may have no library for that, and no text may become a formula."""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from ..core.base.progress import Progress

_MOST_CELL_LETTERS = 32_767
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATED = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
# The places of the cell formats in _STYLES.
_PLAIN, _TITLE, _THOUSANDS, _DECIMALS = range(4)
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts><font/><font><b/></font></fonts>'
    '<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf fontId="1" applyFont="1" '
    'applyAlignment="1"><alignment wrapText="1"/></xf><xf numFmtId="3" applyNumberFormat="1"/>'
    '<xf numFmtId="4" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN_TITLES = (
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView>'
    "</sheetViews>"
)


@dataclass(frozen=True)
class Formula:
    text: str
    """Without the equals sign. It must hold none of the user's text."""
    value: float
    """For viewers that do not calculate."""


@dataclass(frozen=True)
class Worksheet:
    title: str
    header: Sequence[str]
    rows: Iterable[Iterable[Any]]


def _format_of(number: float) -> int:
    if isinstance(number, int) or abs(number) < 0.1:
        return _PLAIN
    return _THOUSANDS if abs(number) >= 1000 else _DECIMALS


def _cell(value: Any, text_format: int = _PLAIN) -> str:
    if isinstance(value, Formula):
        cached = f"<v>{value.value!r}</v>" if math.isfinite(value.value) else ""
        return f'<c s="{_format_of(value.value)}"><f>{escape(value.text)}</f>{cached}</c>'
    if value is None:
        return "<c/>"
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return f'<c s="{_format_of(value)}"><v>{value!r}</v></c>'
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", str(value))[:_MOST_CELL_LETTERS]
    return f'<c t="inlineStr" s="{text_format}"><is><t xml:space="preserve">{escape(text)}</t></is></c>'


def _sheet(sheet: Worksheet) -> str:
    head = f"<row>{''.join(_cell(title, _TITLE) for title in sheet.header)}</row>"
    body = "".join(f"<row>{''.join(map(_cell, row))}</row>" for row in sheet.rows)
    width = 60 if len(sheet.header) == 2 else 24
    widths = f'<cols><col min="1" max="{len(sheet.header)}" width="{width}" customWidth="1"/></cols>'
    return f'<worksheet xmlns="{_MAIN}">{_FROZEN_TITLES}{widths}<sheetData>{head}{body}</sheetData></worksheet>'


def _relations(targets: dict[str, str]) -> str:
    """`targets` has the kind of each file."""
    each = (
        f'<Relationship Id="r{n}" Type="{_RELATED}/{kind}" Target="{name}.xml"/>'
        for n, (name, kind) in enumerate(targets.items())
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(each)}</Relationships>'


def write_xlsx(sheets: Sequence[Worksheet], path: Path, progress: Progress) -> None:
    titles = [escape(re.sub(r"[][:*?/\\]", " ", sheet.title)[:31]) for sheet in sheets]
    listed = "".join(f'<sheet name="{title}" sheetId="{n + 1}" r:id="r{n}"/>' for n, title in enumerate(titles))
    parts = {**{f"sheet{n}": "worksheet" for n in range(len(sheets))}, "styles": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{name}.xml" ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in {"workbook": "sheet.main", **parts}.items()
    )
    types = f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>{types}'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("[Content_Types].xml", f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{types}</Types>')
        book.writestr("_rels/.rels", _relations({"xl/workbook": "officeDocument"}))
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATED}"><sheets>{listed}</sheets></workbook>'
        )
        book.writestr("xl/_rels/workbook.xml.rels", _relations(parts))
        book.writestr("xl/styles.xml", _STYLES)
        for number, sheet in enumerate(progress.over(sheets)):
            book.writestr(f"xl/sheet{number}.xml", _sheet(sheet))
