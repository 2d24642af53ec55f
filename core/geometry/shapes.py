"""Geometry as flat arrays. Both backends hand over WKB, which is read here so that no GEOS build is needed."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.language import tr, translatable
from ..base.progress import SILENT, Progress
from ..maths.arrays import offsets

NONE, POINT, LINE, POLYGON = 0, 1, 2, 3
KIND_NAMES = {
    NONE: translatable("no geometry"),
    POINT: translatable("points"),
    LINE: translatable("lines"),
    POLYGON: translatable("polygons"),
}


@dataclass(frozen=True)
class Shapes:
    """Parts are points, lines or polygon rings, in XY. Empty parts and parts with unusable numbers are left out."""

    kind: np.ndarray
    """For each feature."""
    xy: np.ndarray
    start: np.ndarray
    """For each part, its first vertex; then the end of the last."""
    feature: np.ndarray
    """For each part."""

    def first_points(self) -> np.ndarray:
        """Each feature's first vertex, or NaN."""
        points = np.full((len(self.kind), 2), np.nan)
        points[self.feature[::-1]] = self.xy[self.start[:-1]][::-1]
        return points

    def last_points(self) -> np.ndarray:
        points = np.full((len(self.kind), 2), np.nan)
        points[self.feature] = self.xy[self.start[1:] - 1]
        return points

    def centres(self) -> np.ndarray:
        """The mean of each feature's vertices, or NaN. A ring's last repeats its first, and does not count."""
        owner, count = np.repeat(self.feature, np.diff(self.start)), len(self.kind)
        weight = np.ones(len(owner))
        weight[self.start[1:][self.kind[self.feature] == POLYGON] - 1] = 0
        sums = np.column_stack([np.bincount(owner, weight * axis, count) for axis in self.xy.T])
        with np.errstate(invalid="ignore"):
            return sums / np.bincount(owner, weight, count)[:, None]

    def boxes(self) -> tuple[np.ndarray, np.ndarray]:
        """Each feature's lowest and highest coordinates, or NaN."""
        owner = np.repeat(self.feature, np.diff(self.start))
        low, high = self.first_points(), self.first_points()
        np.minimum.at(low, owner, self.xy)
        np.maximum.at(high, owner, self.xy)
        return low, high

    def segments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Start, end and part of each straight segment."""
        part = np.repeat(np.arange(len(self.feature)), np.diff(self.start))
        first = np.flatnonzero(part[:-1] == part[1:])
        return self.xy[first], self.xy[first + 1], part[first]


def _read(data: bytes, at: int, parts: list[tuple[int, bytes]]) -> int:
    order = "<" if data[at] else ">"
    (code,) = struct.unpack_from(order + "I", data, at + 1)
    at += 9 if code & 0x20000000 else 5
    flavour, kind = divmod(code & 0xFFFF, 1000)
    size = 2 + (flavour + 1) // 2 + bool(code & 0x80000000) + bool(code & 0x40000000)
    if kind > 7:
        raise ValueError(tr("geometry type {0}", kind))
    runs = 1
    if kind >= POLYGON:
        (runs,) = struct.unpack_from(order + "I", data, at)
        at += 4
    for _ in range(runs):
        if kind > POLYGON:
            at = _read(data, at, parts)
            continue
        count = 1
        if kind != POINT:
            (count,) = struct.unpack_from(order + "I", data, at)
            at += 4
        raw = data[at : at + 8 * size * count]
        at += len(raw)
        if size != 2 or order == ">":
            raw = np.frombuffer(raw, order + "f8").reshape(-1, size)[:, :2].astype("<f8").tobytes()
        if count > (kind != POINT):
            parts.append((kind, raw))
    return at


def parse(wkb: Sequence[bytes | None], progress: Progress = SILENT) -> Shapes:
    parts: list[tuple[int, bytes]] = []
    ends = []
    for data in progress.over(wkb):
        if data:
            _read(data, 0, parts)
        ends.append(len(parts))
    feature = np.repeat(np.arange(len(wkb)), np.diff(np.array(ends, int), prepend=0))
    kinds = np.array([kind for kind, _ in parts], int)
    counts = np.array([len(raw) // 16 for _, raw in parts], int)
    xy = np.frombuffer(b"".join(raw for _, raw in parts), "<f8").reshape(-1, 2)
    part = np.repeat(np.arange(len(parts)), counts)
    good = np.bincount(part[~np.isfinite(xy).all(axis=1)], minlength=len(parts)) == 0
    kind = np.zeros(len(wkb), int)
    kind[feature[good]] = kinds[good]
    good &= kinds == kind[feature]
    return Shapes(kind, xy[good[part]], offsets(counts[good]), feature[good])


def point_wkb(xy: np.ndarray) -> list[bytes | None]:
    return [struct.pack("<BIdd", 1, POINT, x, y) if x == x else None for x, y in np.asarray(xy).tolist()]


def line_wkb(xy: np.ndarray) -> bytes | None:
    xy = np.asarray(xy, "<f8")
    return struct.pack("<BII", 1, LINE, len(xy)) + xy.tobytes() if len(xy) > 1 and np.isfinite(xy).all() else None


def multiline_wkb(lines: Sequence[np.ndarray]) -> bytes | None:
    parts = [part for part in map(line_wkb, lines) if part]
    return struct.pack("<BII", 1, 5, len(parts)) + b"".join(parts) if parts else None


def moved_wkb(shapes: Shapes, xy: np.ndarray) -> list[bytes | None]:
    """Points and lines again, with other coordinates."""
    bounds = np.searchsorted(shapes.feature, np.arange(len(shapes.kind) + 1))
    wkb: list[bytes | None] = []
    for feature, kind in enumerate(shapes.kind):
        parts = [xy[shapes.start[p] : shapes.start[p + 1]] for p in range(bounds[feature], bounds[feature + 1])]
        if kind == POINT:
            wkb += point_wkb(parts[0])
        else:
            wkb.append(line_wkb(parts[0]) if len(parts) == 1 else multiline_wkb(parts))
    return wkb
