"""Tables by Japan's standard mesh codes (JIS X 0410), as J-SHIS and the prefectures publish shaking."""

from __future__ import annotations

import re

import numpy as np

from ..base.language import tr
from ..files.raster import Raster
from ..files.table import Table
from ..geometry.earth import LONLAT

TOKYO_DATUM = "EPSG:4301"
_CODE = re.compile(r"\d{4}[0-7]{2}\d{2}[1-4]{0,3}N?")
_FIRST_CELL = re.compile(r"^[ \t\"]*(\d{4})\d{4,7}N?\b", re.MULTILINE)
_KEY_STEP = 10**6


def has_codes(table: Table, column: str) -> bool:
    return all(_CODE.fullmatch(code or "") for code in table.take(np.arange(min(len(table), 20))).ids(column))


def near_network(text: str, lonlat: np.ndarray) -> str:
    """A J-SHIS file with a plain header, and only the 80 km blocks around the network: the whole has millions of
    rows."""
    first = _FIRST_CELL.search(text[:20_000])
    header = text[: first.start()].splitlines()[-1:] if first else []
    if not first or not header or not re.match(r'[#\s"]*(mesh_?)?code', header[0], re.IGNORECASE):
        return text
    rows = text[first.start() :]
    if len(lonlat):
        (west, south), (east, north) = (
            (lonlat.min(axis=0) - 0.02 - [100, 0]) * [1, 1.5],
            (lonlat.max(axis=0) + 0.02 - [100, 0]) * [1, 1.5],
        )
        blocks = "|".join(
            f"{p:02}{u:02}" for p in range(int(south), int(north) + 1) for u in range(int(west), int(east) + 1)
        )
        # With no row near the network, a few are kept, so that the message can say where the table lies.
        rows = "\n".join(re.findall(rf'^[ \t"]*(?:{blocks}).*', rows, re.MULTILINE) or rows[:2000].splitlines()[:5])
    return header[0].lstrip("# \t") + "\n" + rows


def mesh_raster(table: Table, column: str, values: np.ndarray, name: str) -> Raster:
    codes = [code or "" for code in table.ids(column)]
    size = len(codes[0].rstrip("N"))
    for row, code in enumerate(codes):
        if not _CODE.fullmatch(code) or len(code.rstrip("N")) != size:
            raise table.fault(
                row, tr("'{0}' is not a mesh code of {1} digits, like the first. Correct it.", code, size)
            )
    digit = (
        np.frombuffer("".join(code[:size] for code in codes).encode(), np.uint8).reshape(-1, size).T.astype(np.int64)
        - 48
    )
    # In cells of the 1 km mesh, which each further digit halves.
    north = (10 * digit[0] + digit[1]) * 80 + digit[4] * 10 + digit[6]
    east = (100 + 10 * digit[2] + digit[3]) * 80 + digit[5] * 10 + digit[7]
    for quarter in digit[8:] - 1:
        north, east = 2 * north + quarter // 2, 2 * east + quarter % 2
    keys = (north.max() - north) * _KEY_STEP + east - east.min()
    order = np.argsort(keys, kind="stable")
    twice = np.flatnonzero(np.diff(keys[order]) == 0)
    if len(twice):
        row = order[twice[0] + 1]
        raise table.fault(row, tr("the mesh {0} is listed twice. Keep one earthquake's rows.", codes[row]))
    keys, values = keys[order], values[order]

    def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
        wanted = np.arange(row, row + rows)[:, None] * _KEY_STEP + np.arange(column, column + columns)
        place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[place] == wanted, values[place], np.nan)

    dx, dy = np.array([1 / 80, 1 / 120]) / 2 ** (size - 8)
    transform = (east.min() * dx, dx, 0.0, (north.max() + 1) * dy, 0.0, -dy)
    crs = TOKYO_DATUM if codes[0].endswith("N") else LONLAT
    return Raster(name, int(np.ptp(east)) + 1, int(np.ptp(north)) + 1, transform, crs, read)
