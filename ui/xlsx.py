"""An Excel workbook from rows of cells, written with openpyxl. No text of the user's may become a formula."""

from __future__ import annotations

import importlib.util
import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.base.progress import Progress
from ..core.results.result import plain

_MOST_CELL_LETTERS = 32_767
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>\s*<v\s*(?:/>|></v>)")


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


def can_write_workbooks() -> bool:
    """Some installers of QGIS leave openpyxl out."""
    return importlib.util.find_spec("openpyxl") is not None


def _number_format(number: float | None) -> str:
    if number is None or isinstance(number, int) or abs(number) < 0.1:
        return "General"
    return "#,##0" if abs(number) >= 1000 else "#,##0.00"


def _cell(page: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, Formula):
        cell = WriteOnlyCell(page, f"={value.text}")
        cell.number_format = _number_format(plain(value.value))
        return cell
    value = plain(value)
    if value is None or (isinstance(value, (int, float)) and not isinstance(value, bool)):
        cell = WriteOnlyCell(page, value)
        cell.number_format = _number_format(value)
        return cell
    cell = WriteOnlyCell(page, re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", str(value))[:_MOST_CELL_LETTERS])
    # openpyxl would take text that starts with = for a formula, and #N/A for an error.
    cell.data_type = "s"
    return cell


def _add_sheet(book: Any, sheet: Worksheet, progress: Progress) -> list[float]:
    """Returns the values of the sheet's formulas, row by row."""
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    page = book.create_sheet(re.sub(r"[][:*?/\\]", " ", sheet.title)[:31])
    page.freeze_panes = "A2"
    for column in range(1, len(sheet.header) + 1):
        page.column_dimensions[get_column_letter(column)].width = 60 if len(sheet.header) == 2 else 24
    titles = [_cell(page, title) for title in sheet.header]
    for cell in titles:
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True)
    page.append(titles)
    formula_values = []
    for row in map(list, sheet.rows):
        progress.check()
        page.append([_cell(page, value) for value in row])
        formula_values += [float(value.value) for value in row if isinstance(value, Formula)]
    return formula_values


def _with_formula_values(sheet_xml: bytes, values: Sequence[float]) -> bytes:
    """openpyxl saves a formula without its value, so a preview or Excel's protected view would show an empty cell."""
    endings = (f"</f><v>{value!r}</v>" if math.isfinite(value) else "</f>" for value in values)
    return _FORMULA_WITHOUT_VALUE.sub(lambda _: next(endings).encode(), sheet_xml)


def write_xlsx(sheets: Sequence[Worksheet], path: Path, progress: Progress) -> None:
    from openpyxl import Workbook

    book, saved = Workbook(write_only=True), io.BytesIO()
    formula_values = {
        f"xl/worksheets/sheet{number}.xml": _add_sheet(book, sheet, progress)
        for number, sheet in enumerate(progress.over(sheets), 1)
    }
    book.save(saved)
    with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as workbook:
        for name in parts.namelist():
            workbook.writestr(name, _with_formula_values(parts.read(name), formula_values.get(name, ())))
