"""What EPANET's C library needs in order to read a file anywhere: a decimal point, and a name that it can open."""

from __future__ import annotations

import ctypes
import locale
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..base.errors import InputError
from ..base.language import tr

_PER_THREAD = 1
_NUMERIC_MASK = 16 if sys.platform == "darwin" else 2


@contextmanager
def decimal_point() -> Iterator[None]:
    """QGIS sets the user's locale, in which 10.5 may be no number. Only this thread's is changed."""
    if locale.localeconv()["decimal_point"] == ".":
        yield
        return
    runtime: Any = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
    if os.name == "nt":
        mode, own = runtime._configthreadlocale(_PER_THREAD), locale.setlocale(locale.LC_NUMERIC)
        locale.setlocale(locale.LC_NUMERIC, "C")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_NUMERIC, own)
            runtime._configthreadlocale(mode)
        return
    runtime.newlocale.restype = runtime.uselocale.restype = ctypes.c_void_p
    plain = ctypes.c_void_p(runtime.newlocale(_NUMERIC_MASK, b"C", None))
    earlier = ctypes.c_void_p(runtime.uselocale(plain))
    try:
        yield
    finally:
        runtime.uselocale(earlier)
        runtime.freelocale(plain)


def scratch_folder() -> str:
    """On Windows EPANET cannot open a path outside ASCII, as under many users' names."""
    usual = tempfile.gettempdir()
    if os.name != "nt" or usual.isascii():
        return usual
    short = ctypes.create_unicode_buffer(1024)
    ctypes.windll.kernel32.GetShortPathNameW(usual, short, len(short))  # type: ignore[attr-defined]
    for folder in (short.value, os.environ.get("PUBLIC", ""), os.environ.get("PROGRAMDATA", "")):
        if folder.isascii() and os.path.isdir(folder):
            return folder
    raise InputError(tr("EPANET cannot open files in {0}. Set TEMP to a folder with only the letters A to Z.", usual))
