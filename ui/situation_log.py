"""The duty officer's own table of the situation. An entry is on the disk before the call that adds it returns."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

from ..core.base.errors import InputError
from ..core.base.language import tr
from ..core.files.rows import unguarded
from .formats import inert
from .staging import unwritable

TITLES = ["time", "what", "where", "value"]


def _line(cells: Sequence[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(map(inert, cells))
    return text.getvalue().encode()


def _write(path: Path, content: bytes, mode: str) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


class SituationLog:
    """The file is read afresh each time, since the user may have edited it."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def rows(self) -> list[list[str]]:
        try:
            content = self.path.read_bytes() if self.path.exists() else b""
            titles, *rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))) or [TITLES]
        except OSError as error:
            raise unwritable(self.path, error) from None
        except (UnicodeDecodeError, csv.Error):
            titles, rows = [], []
        if titles != TITLES:
            raise InputError(
                tr("{0} has been changed. Save it as CSV in UTF-8, with the columns {1}.", self.path, ",".join(TITLES))
            )
        return [[*map(unguarded, row), "", "", ""][: len(TITLES)] for row in rows if any(row)]

    def add(self, time: str, what: str, where: str = "", value: str = "") -> None:
        self.rows()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            so_far = self.path.read_bytes() if self.path.exists() else b""
            # Excel needs the mark to read accents.
            start = b"\r\n" * (not so_far.endswith(b"\n")) if so_far else b"\xef\xbb\xbf" + _line(TITLES)
            _write(self.path, start + _line([time, what, where, value]), "ab")
        except OSError as error:
            raise unwritable(self.path, error) from None

    def remove(self, row: int) -> None:
        """The file is replaced whole, or not at all."""
        rows, new = self.rows(), self.path.with_suffix(".new")
        del rows[row]
        try:
            _write(new, b"\xef\xbb\xbf" + b"".join(map(_line, [TITLES, *rows])), "wb")
            new.replace(self.path)
        except OSError as error:
            raise unwritable(self.path, error) from None
