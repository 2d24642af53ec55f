"""CSV and xlsx tables as spreadsheets write them."""

from __future__ import annotations

import csv
import io
import itertools
import re
import unicodedata
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

from ..arrays import texts
from ..errors import InputError, require
from ..language import listed, tr
from ..progress import Journal, Progress
from .table import Table, check_size, column_of, free_name, squeezed
from .text import decode, read_bytes, refuse_entities

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_NUMBER = {
    ".": re.compile(r"[+-]?(([1-9]\d{0,2}([, ']\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(([1-9]\d{0,2}([. ']\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?"),
}
_PADDED = re.compile(r"0\d+")


def read_spreadsheet(
    path: Path, sheet: str | None, usual: str, encoding: str | None, decimal: str, journal: Journal, progress: Progress
) -> Table:
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        rows, name = _workbook_rows(path, sheet, usual)
        separator = ""
    else:
        name = path.name
        rows, separator = _text_rows(decode(read_bytes(path), name, encoding, journal), name, progress)
    header, body = _below_header(rows, name, separator, journal)
    raw = {title: [row[place] if place < len(row) else "" for row in body] for place, title in header.items()}
    mark = {"point": ".", "comma": ","}.get(decimal) or _decimal_mark(raw, separator)
    if mark == ",":
        journal.note(tr("{0}: commas in numbers were read as decimal marks.", name))
    columns, typed, doubts = {}, {}, {}
    for title, values in progress.over(list(raw.items())):
        words = texts(_unguarded(value) if value != "" else None for value in values)
        numbers = {value: _number(value, mark or ".") for value in set(values)}
        if not mark:
            unsure = [value for value in numbers if _number(value, ",") != numbers[value]]
            if unsure:
                doubts[title] = tr(
                    "'{0}' could hold a decimal or a thousands mark. Set --decimal point or comma.", min(unsure)
                )
        wrong = {value for value, number in numbers.items() if number is NotImplemented}
        if wrong and title not in doubts:
            row = next(row for row, value in enumerate(values) if value in wrong)
            doubts[title] = tr("'{0}' in row {1} is not a number. Correct or empty it.", values[row], row + 1)
        if title in doubts or all(number is None for number in numbers.values()):
            columns[title] = words
            continue
        # Codes such as 007 keep their zeros in the output, and still count as numbers.
        padded = any(isinstance(value, str) and _PADDED.fullmatch(value) for value in numbers)
        columns[title] = words if padded else column_of([numbers[value] for value in values])
        typed[title] = words
    return Table(name, columns, typed=typed, doubts=doubts)


def _unguarded(value: Any) -> Any:
    """Undo the apostrophe that keeps a spreadsheet from running text as a formula."""
    return value[1:] if isinstance(value, str) and value[:1] == "'" and value[1:].startswith(FORMULA_STARTS) else value


def _number(value: Any, mark: str) -> Any:
    """A number, None for an empty cell, or NotImplemented."""
    if not isinstance(value, str):
        return value if type(value) in (int, float) else NotImplemented
    text = value if value.isascii() else unicodedata.normalize("NFKC", value).replace("−", "-").replace("’", "'")
    if text.lower() in _EMPTY:
        return None
    if not _NUMBER[mark].fullmatch(text):
        return NotImplemented
    text = re.sub("[ ',]" if mark == "." else "[ '.]", "", text).replace(",", ".")
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _decimal_mark(raw: dict[str, list[Any]], separator: str) -> str | None:
    """The mark that more of the numbers require; None if they all fit both, as 1,234 does."""
    votes: Counter[str] = Counter()
    comma = False
    for values in raw.values():
        marked = [value for value in set(values[:5000]) if isinstance(value, str) and re.search(r"\d[.,]\d", value)]
        for value in marked:
            fits = [mark for mark in ".," if _number(value, mark) is not NotImplemented]
            votes.update(fits if len(fits) == 1 else ())
            comma = comma or (len(fits) == 2 and "," in value)
    if votes:
        return "," if votes[","] > votes["."] else "."
    return None if comma or separator == ";" else "."


def _text_rows(text: str, name: str, progress: Progress) -> tuple[list[list[Any]], str]:
    text = text.replace("\0", "").rstrip("\x1a")
    check_size(name, text.count("\n") - 100)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(\r\n?|\n)', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]

    def split(separator: str, body: str, strict: bool = False) -> Any:
        return csv.reader(io.StringIO(body, newline=None), delimiter=separator, skipinitialspace=True, strict=strict)

    def evenness(separator: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in itertools.islice(split(separator, text[:100_000]), 200) if len(row) > 1)
        return max(((times, width) for width, times in widths.items()), default=(0, 0))

    rows: list[list[Any]] = []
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


def _workbook_rows(path: Path, sheet: str | None, usual: str) -> tuple[list[list[Any]], str]:
    openpyxl = require("openpyxl", tr("Reading {0}", path.name))
    data = io.BytesIO(read_bytes(path))
    try:
        with zipfile.ZipFile(data) as archive:
            for member in archive.namelist():
                with archive.open(member) as part:
                    refuse_entities(part.read(2**20), path.name)
        book = openpyxl.load_workbook(data, read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError):
        raise InputError(tr("{0} is not an xlsx workbook. Save it again as xlsx or CSV.", path.name)) from None
    filled = [name for name in book.sheetnames if next(book[name].iter_rows(), None)]
    chosen = choose_layer(path, filled, sheet, usual)
    rows = [
        [cell.strip() if isinstance(cell, str) else "" if cell is None else cell for cell in row]
        for row in book[chosen].iter_rows(values_only=True)
    ]
    check_size(path.name, len(rows))
    return rows, path.name if len(filled) == 1 else f"{path.name} ({chosen})"


def choose_layer(path: Path, names: list[str], chosen: str | None, usual: str) -> str:
    """The layer or sheet that was asked for, the one with the usual name, or the only one."""
    names = [name for name in names if name != "layer_styles"]
    wanted = [chosen] if chosen else [usual, *{"pipes": ["links"], "nodes": ["junctions"]}.get(usual, [])]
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


def _below_header(rows: list[list[Any]], name: str, separator: str, journal: Journal) -> tuple[dict[int, str], list]:
    """Column titles by place, and the data rows. Titles above the header and empty rows are passed over."""
    numbered = [(line, row) for line, row in enumerate(rows, 1) if any(cell != "" for cell in row)]
    if not numbered:
        raise InputError(tr("{0} is empty. It needs a header row and data.", name))
    filled = [sum(cell != "" for cell in row) for _, row in numbered[:50]]
    usual = sorted(filled)[len(filled) // 2]

    def is_title(place: int) -> bool:
        """A short line that starts as a comment, or that stands above a fuller line of words alone."""
        below = numbered[place + 1][1] if place + 1 < len(filled) and filled[place + 1] > filled[place] else ["0"]
        words = all(cell == "" or _number(cell, ".") is _number(cell, ",") is NotImplemented for cell in below)
        return filled[place] < usual and (words or str(numbered[place][1][0]).startswith("#"))

    top = next(i for i, count in enumerate(filled) if count >= max(usual - 1, min(max(filled), 2)) and not is_title(i))
    if top:
        journal.note(tr("{0}: the header was found on line {1}.", name, numbered[top][0]))
    titles = numbered[top][1]
    body = []
    for line, row in numbered[top + 1 :]:
        if any(cell != "" for cell in row[len(titles) :]):
            hint = tr(" Put numbers with decimal commas in quotes.") if separator == "," else ""
            raise InputError(
                tr("{0}, line {1}, has more cells than the header's {2}. Check it.{3}", name, line, len(titles), hint)
            )
        if row != titles:
            body.append(row)
    header: dict[int, str] = {}
    for place, title in enumerate(titles):
        if title != "" and str(title).casefold() in {other.casefold() for other in header.values()}:
            raise InputError(tr("{0} has two columns named '{1}'. Rename one.", name, title))
        if title != "" or any(place < len(row) and row[place] != "" for row in body):
            header[place] = free_name(str(title) or f"column{place + 1}", header.values())
    return header, body
