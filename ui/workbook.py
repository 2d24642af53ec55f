"""A result's lists as one workbook. QGIS may have no library for that, and no text may become a formula."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

from ..core.base.language import spelled_out, tr
from ..core.base.progress import Progress
from ..core.files.table import cells
from ..core.results.result import Result
from .report.content import column_title

_LISTS = ("projects", "goals", "sites", "districts", "schedule", "emergency_water", "model_range", "problems")
_MOST_CELL_LETTERS, _MOST_ROWS = 32_767, 1_000_000
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATED = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"


def _cell(value: Any) -> str:
    if value is None:
        return "<c/>"
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return f"<c><v>{value!r}</v></c>"
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", str(value))[:_MOST_CELL_LETTERS]
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'


def _sheet(result: Result, output: str) -> str:
    table, names = result.outputs[output], result.computed[output]
    rows: Iterable[Iterable[Any]] = zip(*(cells(table.columns[name][:_MOST_ROWS]) for name in names))
    body = "".join(f"<row>{''.join(map(_cell, row))}</row>" for row in (map(column_title, names), *rows))
    widths = f'<cols><col min="1" max="{len(names)}" width="24" customWidth="1"/></cols>'
    return f'<worksheet xmlns="{_MAIN}">{widths}<sheetData>{body}</sheetData></worksheet>'


def _relations(kind: str, targets: list[str]) -> str:
    each = (f'<Relationship Id="r{n}" Type="{_RELATED}/{kind}" Target="{name}"/>' for n, name in enumerate(targets))
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(each)}</Relationships>'


def write_workbook(result: Result, path: Path, progress: Progress) -> None:
    outputs = [name for name in (*_LISTS, "worklist" if "schedule" in result.outputs else "") if name in result.outputs]
    if not outputs:
        return
    titles = [escape(re.sub(r"[][:*?/\\]", " ", tr(spelled_out(name)))[:31]) for name in outputs]
    sheets = "".join(f'<sheet name="{title}" sheetId="{n + 1}" r:id="r{n}"/>' for n, title in enumerate(titles))
    kinds = {"workbook": "sheet.main", **dict.fromkeys(outputs, "worksheet")}
    types = "".join(
        f'<Override PartName="/xl/{name}.xml" ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    types = f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>{types}'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("[Content_Types].xml", f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{types}</Types>')
        book.writestr("_rels/.rels", _relations("officeDocument", ["xl/workbook.xml"]))
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATED}"><sheets>{sheets}</sheets></workbook>'
        )
        book.writestr("xl/_rels/workbook.xml.rels", _relations("worksheet", [f"{name}.xml" for name in outputs]))
        for output in progress.over(outputs):
            book.writestr(f"xl/{output}.xml", _sheet(result, output))
