"""A table from the rows of a sheet: its header, units, totals and decimal marks."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal, Progress
from ..maths.arrays import texts
from .cells import EMPTY_WORDS, bare_number, digits_of, squeezed
from .table import Table, column_of, free_name
from .units import unit_named

Row = list[Any]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_PADDED = re.compile(r"0\d+")
_TOTAL = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt|somme|合計|小計|総計|計")
_TOTAL_STARTS = ("tot", "gra", "sub", "sum", "ges", "som", "合計", "小計", "総計", "計")
_READS_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ID_TITLE = re.compile(r"(^|[_ ])(id|pipe|link|node|main|name|from|to|crew)$")
_MONEY_TITLE = re.compile(r"cost|price|kosten|費")


class UnsavedFormula(str):
    """A workbook's cell that holds a formula and not its value."""


def table_of_rows(
    rows: list[Row], name: str, separator: str, decimal: str, journal: Journal, progress: Progress
) -> Table:
    header, body = _below_header(rows, name, separator, journal)
    # A row of dashes rules the header off, or says that no column has a unit.
    body = body[1:] if body and not "".join(map(str, body[0])).strip("-–—=[]()") else body
    units = _units(header, body) if body else {}
    if units:
        journal.note(tr("{0}: the row under the header holds units ({1}).", name, listed(units.values())))
    body = _without_totals(body[bool(units) :], name, journal)
    raw = {title: [row[place] if place < len(row) else "" for row in body] for place, title in header.items()}
    mark = _decimal_mark(raw, separator, {"point": ".", "comma": ","}.get(decimal))
    if mark == ",":
        journal.note(tr("{0}: commas in numbers were read as decimal marks.", name))
    columns, typed, doubts = {}, {}, {}
    for title, values in progress.over(list(raw.items())):
        words = texts(unguarded(value) if value != "" else None for value in values)
        numbers = {value: bare_number(value, mark or ".") for value in set(values)}
        if decimal == "auto" and (unsure := _unsure(title, numbers, mark)):
            doubts[title] = tr("'{0}' could hold a decimal or a thousands mark. Set --decimal point or comma.", unsure)
        if formula := next((value for value in numbers if isinstance(value, UnsavedFormula)), None):
            doubts[title] = tr(
                "the formula {0} was saved without its value. Open the file in a spreadsheet, and save it again.",
                formula,
            )
        kinds = set(map(type, numbers.values()))
        if title in doubts or type(NotImplemented) in kinds or kinds <= {type(None)}:
            columns[title] = words
            continue
        # Codes such as 007 keep their zeros in the output, and still count as numbers.
        padded = any(isinstance(value, str) and _PADDED.fullmatch(value) for value in numbers)
        columns[title] = words if padded else column_of([numbers[value] for value in values])
        typed[title] = words
    return Table(name, columns, typed=typed, doubts=doubts, decimal_mark=mark, units=units)


def unguarded(value: Any) -> Any:
    """Undo the apostrophe that keeps a spreadsheet from running text as a formula."""
    return value[1:] if isinstance(value, str) and value[:1] == "'" and value[1:].startswith(FORMULA_STARTS) else value


def _decimal_mark(raw: dict[str, Row], separator: str, chosen: str | None) -> str | None:
    """The mark that more of the numbers require; None if they all fit both, as 1,234 does."""
    votes: Counter[str] = Counter()
    comma = False
    for values in raw.values():
        for value in set(values[:5000]):
            if isinstance(value, str) and re.search(r"\d[.,]\d", value):
                digits = digits_of(value)
                fits = [mark for mark in ".," if bare_number(digits, mark) is not NotImplemented]
                # Those who write a dollar or pound sign first mark thousands with a comma.
                fits = ["."] if len(fits) == 2 and value.startswith(("$", "£", "¥", "US$")) else fits
                votes.update(fits if len(fits) == 1 else ())
                comma = comma or (len(fits) == 2 and "," in value)
    # One --decimal serves all tables, and must not spoil one that is plainly written the other way.
    plainly_other = set(votes) == {"," if separator == ";" else "."} - {chosen}
    if chosen and not (votes and plainly_other):
        return chosen
    if votes:
        return "," if votes[","] > votes["."] else "."
    return None if comma or separator == ";" else "."


def _unsure(title: str, numbers: dict[Any, Any], mark: str | None) -> str | None:
    """A cell such as 1.250 whose reading the rest of the table does not settle, or speaks against."""
    marked = []
    for value in numbers:
        if isinstance(value, str) and ("." in value or "," in value):
            if _READS_TWO_WAYS.fullmatch(digits_of(value) if numbers[value] is NotImplemented else value.lstrip("+-")):
                marked.append(value)
            elif mark:
                return None
    marked = [value for value in marked if (mark or "") in value]
    if not marked or not mark:
        return min(marked, default=None)
    plain = [number for value, number in numbers.items() if type(number) is int and number and mark not in str(value)]
    read = [number for value in marked if type(number := bare_number(digits_of(value), mark)) is float]
    dwarfed = bool(plain and read) and np.median(plain) > 20 * np.median(read)
    return min(marked) if dwarfed or _MONEY_TITLE.search(title.lower()) else None


def _units(header: dict[int, str], body: list[Row]) -> dict[str, str]:
    """By column, if the first row holds nothing but units. A unit stands over numbers, so the pipe M3 is none."""

    def below(place: int) -> list[Any]:
        return [row[place] for row in body[1:50] if place < len(row) and row[place] != ""]

    def is_over_numbers(place: int) -> bool:
        return 2 * sum(map(_is_figure, below(place))) >= len(below(place)) and not _ID_TITLE.search(
            header[place].lower()
        )

    cells = {place: str(body[0][place]).strip("()[] ") for place in header if place < len(body[0])}
    cells = {place: text for place, text in cells.items() if text.lower() not in EMPTY_WORDS and text != header[place]}
    units = {
        place: text
        for place, text in cells.items()
        if (unit_named(text) or re.search(r"[$€£¥%°]|\w/\w", text)) and is_over_numbers(place)
    }
    sure = any(len(text) > 1 or not text.isupper() for text in units.values())
    numbers = any(re.search(r"(?<![a-zA-Z])\d", text) for text in cells.values())
    is_data = any(text in below(place) for place, text in cells.items()) or (len(body) == 1 and len(units) < len(cells))
    if sure and not numbers and not is_data and 2 * len(units) >= len(cells):
        return {header[place]: text for place, text in units.items()}
    return {}


def _is_figure(cell: Any) -> bool:
    return not isinstance(cell, str) or any(bare_number(digits_of(cell), mark) is not NotImplemented for mark in ".,")


def _without_totals(body: list[Row], name: str, journal: Journal) -> list[Row]:
    """A row of totals has its label, or none, and then only numbers."""

    def labelled(row: Row) -> bool:
        label, *rest = (cell for cell in row if cell != "")
        first_word = squeezed(label.split()[0]) if isinstance(label, str) and label.split() else ""
        return bool(_TOTAL.fullmatch(first_word) or _TOTAL.fullmatch(squeezed(label))) and all(map(_is_figure, rest))

    def adds_up(place: int, cell: Any) -> bool:
        values = [bare_number(row[place] if place < len(row) else "", ".") for row in body[:-1]]
        total = bare_number(cell, ".")
        known = [value for value in values if type(value) in (int, float)]
        return type(total) in (int, float) and len(known) > 1 and total > 0 and abs(sum(known) - total) < 1e-4 * total

    # Looking at every row of a city's pipes would take a fifth of the reading time.
    totals = [
        number
        for number, row in enumerate(body)
        if isinstance(first := row[0] or row[1 % len(row)], str)
        and first[:3].lower() in _TOTAL_STARTS
        and labelled(row)
    ]
    last = body[-1] if body else [""]
    if (
        len(body) > 2
        and last[0] == ""
        and all(map(_is_figure, last))
        and any(adds_up(*each) for each in enumerate(last))
    ):
        totals.append(len(body) - 1)
    if totals:
        labels = listed(dict.fromkeys(str(next(cell for cell in body[row] if cell != "")) for row in totals))
        journal.note(tr("{0}: rows of totals were left out ({1}).", name, labels))
    return [row for number, row in enumerate(body) if number not in totals] if totals else body


def _below_header(rows: list[Row], name: str, separator: str, journal: Journal) -> tuple[dict[int, str], list]:
    """Column titles by place, and the data rows. Titles above the header and empty rows are passed over."""
    numbered = [(line, row) for line, row in enumerate(rows, 1) if any(cell != "" for cell in row)]
    if not numbered:
        raise InputError(tr("{0} is empty. It needs a header row and data.", name))
    filled = [sum(cell != "" for cell in row) for _, row in numbered[:50]]
    usual = sorted(filled)[len(filled) // 2]

    def is_title(place: int) -> bool:
        """A short line that starts as a comment, or that stands above a fuller line of words alone."""
        below = numbered[place + 1][1] if place + 1 < len(filled) and filled[place + 1] > filled[place] else ["0"]
        words = all(cell == "" or bare_number(cell, ".") is bare_number(cell, ",") is NotImplemented for cell in below)
        first = str(numbered[place][1][0])
        # A setting such as # years=2,000,000 can split into as many cells as the header has.
        return bool(re.match(r"#.*=", first)) or (filled[place] < usual and (words or first.startswith("#")))

    top = next(
        (i for i, count in enumerate(filled) if count >= max(usual - 1, min(max(filled), 2)) and not is_title(i)), 0
    )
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
