"""The rows of CSV files and workbooks."""

from __future__ import annotations

import csv
import io
import itertools
import re
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

from ..base.errors import InputError, require
from ..base.language import listed, tr
from ..base.progress import Progress
from .cells import squeezed
from .rows import Row, UnsavedFormula
from .table import Table, cells, check_size
from .text import read_bytes, refuse_entities

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
GDAL_WORKBOOK_SUFFIXES = (".ods", ".xls")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA_ALONE = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)\s*(?!<(?:\w+:)?v>[^<])")


def text_rows(text: str, name: str, progress: Progress) -> tuple[list[Row], str]:
    text = text.replace("\0", "").rstrip("\x1a")
    # The fence around a table that was copied from a chat or a README.
    text = re.sub(r"\A\s*```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z", "", text) if "```" in text[:100] else text
    check_size(name, text.count("\n") - 100)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(\r\n?|\n)', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]

    def split(separator: str, body: str, strict: bool = False) -> Any:
        return csv.reader(io.StringIO(body, newline=None), delimiter=separator, skipinitialspace=True, strict=strict)

    def evenness(separator: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in itertools.islice(split(separator, text[:100_000]), 200) if len(row) > 1)
        return max(((times, width) for width, times in widths.items()), default=(0, 0))

    rows: list[Row] = []
    reader = None
    try:
        separator = declared[1] if declared else max("\t;|,", key=lambda mark: (evenness(mark)[0], mark != ","))
        separator = separator if evenness(separator)[0] else ","
        reader = split(separator, text, strict=text.count('"') % 2 == 1)
        for row in reader:
            if len(rows) % 20_000 == 0:
                progress.check()
            rows.append([cell.strip().strip("\u200b\ufeff") for cell in row])
    except csv.Error as error:
        where = tr(", line {0}", reader.line_num) if reader else ""
        raise InputError(tr("{0}{1}: {2}. Check the quotation marks.", name, where, error)) from None
    return rows, separator


def workbook_rows(path: Path, sheet: str | None, usual: str) -> tuple[list[Row], str]:
    """Also the table's name."""
    try:
        openpyxl = require("openpyxl", tr("Reading {0}", path.name))
    except InputError as error:
        raise InputError(tr("{0}. In QGIS, click Install it in the panel.", error)) from None
    data = io.BytesIO(read_bytes(path))
    merged = unsaved = False
    try:
        with zipfile.ZipFile(data) as archive:
            for member in archive.namelist():
                content = archive.read(member)
                refuse_entities(content[: 2**20], path.name)
                merged = merged or bool(_MERGED.search(content))
                unsaved = unsaved or ("worksheets/" in member and bool(_FORMULA_ALONE.search(content)))
        # Only the slower way of loading knows which cells are merged.
        book = openpyxl.load_workbook(data, read_only=not merged, data_only=True)
        sheets = {each.title: each for each in book.worksheets if _has_values(each)}
        # Hidden sheets hold pick lists and the like.
        visible = [title for title, each in sheets.items() if each.sheet_state == "visible"]
        chosen = choose_layer(path, list(sheets) if sheet or not visible else visible, sheet, usual)
        rows = [list(map(_cell, row)) for row in sheets[chosen].iter_rows(min_row=1, min_col=1, values_only=True)]
        if unsaved:
            _mark_unsaved(rows, sheets[chosen], openpyxl.load_workbook(data)[chosen])
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of zipfile, its XML parser and its own checks through.
        raise InputError(tr("{0} is not an xlsx workbook. Save it again as xlsx or CSV.", path.name)) from None
    check_size(path.name, len(rows))
    for block in sheets[chosen].merged_cells.ranges if merged else ():
        for row in rows[block.min_row : block.max_row]:
            row[block.min_col - 1] = rows[block.min_row - 1][block.min_col - 1]
    return rows, path.name if len(sheets) == 1 else f"{path.name} ({chosen})"


def _mark_unsaved(rows: list[Row], values: Any, formulas: Any) -> None:
    """Programs that write workbooks often leave the values out. A formula whose value is empty text has a type."""
    for number, row in enumerate(values.iter_rows(min_row=1, min_col=1)):
        for place, cell in enumerate(row):
            if cell.value is None and cell.data_type == "n":
                own = formulas.cell(number + 1, place + 1)
                rows[number][place] = UnsavedFormula(own.value) if own.data_type == "f" else ""


def _has_values(sheet: Any) -> bool:
    if hasattr(sheet, "reset_dimensions"):
        # Some programs state a sheet's size wrongly, and rows would be lost.
        sheet.reset_dimensions()
    return any(cell is not None for row in sheet.iter_rows(values_only=True) for cell in row)


def _cell(value: Any) -> Any:
    return value.strip() if isinstance(value, str) else "" if value is None else value


def sheet_rows(sheet: Table) -> list[Row]:
    """Of a sheet that GDAL has read. It names the columns Field1 and so on where it sees no header."""
    titles = ["" if re.fullmatch(r"Field\d+", title) else title for title in sheet.columns]
    return [titles, *(list(map(_cell, row)) for row in zip(*map(cells, sheet.columns.values())))]


def choose_layer(path: Path, names: list[str], chosen: str | None, usual: str) -> str:
    """The layer or sheet that was asked for, the one with the usual name, or the only one."""
    names = [name for name in names if name != "layer_styles"]
    others = {"pipes": ["links", "pipe", "mains", "wMain", "wn_pipe"], "nodes": ["junctions", "node", "wn_node"]}
    wanted = [chosen] if chosen else [usual, *others.get(usual, [])]
    found = next((name for want in wanted for name in names if squeezed(name) == squeezed(want)), None)
    if found or (len(names) == 1 and not chosen):
        return found or names[0]
    how = f"--{usual}-layer" if usual in ("pipes", "nodes") else f"'{path.name}|layername=NAME'"
    raise InputError(
        tr(
            "{0} has no layer '{1}'. Choose one of {2} with {3}.",
            path.name,
            wanted[0],
            listed(names, 20) or "none",
            how,
        )
    )
