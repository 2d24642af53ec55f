"""Spatial search on a grid of buckets. shapely 1 has no vectorised tree, and scipy is not always there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.progress import SILENT, Progress
from ..maths.arrays import least_per, offsets, spread

_CHUNK_PAIRS = 2**20


def _cells(low: np.ndarray, high: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    first = (low // size).astype(np.int64)
    span = (high // size).astype(np.int64) - first + 1
    box, place = spread(span[:, 0] * span[:, 1])
    across, down = np.divmod(place, span[box, 1])
    return box, ((first[box, 0] + across) << 31) + first[box, 1] + down


def overlapping(
    low: np.ndarray, high: np.ndarray, other_low: np.ndarray, other_high: np.ndarray, progress: Progress = SILENT
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of boxes that touch, each once, in chunks. All pairs of one first box come in the same chunk."""
    corner, far = other_low.min(axis=0, initial=np.inf), other_high.max(axis=0, initial=-np.inf)
    inside = np.flatnonzero(((high >= corner) & (low <= far)).all(axis=1))
    if not len(inside):
        return
    low, high = np.maximum(low[inside], corner) - corner, np.minimum(high[inside], far) - corner
    other_low, other_high = other_low - corner, other_high - corner
    sides = np.r_[high - low, other_high - other_low]
    size = max(float(sides.mean()), float((far - corner).max()) / 2**24, 1e-12)
    while (sides / size + 1).prod(axis=1).sum() > 3 * len(sides):
        size *= 1.5
    other, other_cell = _cells(other_low, other_high, size)
    order = np.argsort(other_cell, kind="stable")
    other, other_cell = other[order], other_cell[order]
    box, cell = _cells(low, high, size)
    first = np.searchsorted(other_cell, cell)
    count = np.searchsorted(other_cell, cell, "right") - first
    chunk = (offsets(np.bincount(box, count, len(low)).astype(np.int64)) // _CHUNK_PAIRS)[box]
    for entries in np.split(np.arange(len(box)), np.flatnonzero(np.diff(chunk)) + 1):
        progress.check()
        which, place = spread(count[entries])
        entry = entries[which]
        i, j = box[entry], other[first[entry] + place]
        meet = np.maximum(low[i], other_low[j])
        home = (meet // size).astype(np.int64)
        keep = (meet <= np.minimum(high[i], other_high[j])).all(axis=1) & (
            (home[:, 0] << 31) + home[:, 1] == cell[entry]
        )
        yield inside[i[keep]], j[keep]


def _project(points: np.ndarray, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    along = b - a
    fraction = np.clip(((points - a) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300), 0, 1)
    return np.linalg.norm(a + fraction[:, None] * along - points, axis=1), fraction


def _within(points: np.ndarray, a: np.ndarray, b: np.ndarray, radius: float, progress: Progress) -> Iterator[tuple]:
    yield np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0)
    placed = np.flatnonzero(np.isfinite(a + b).all(axis=1))
    a, b = a[placed], b[placed]
    for i, j in overlapping(points - radius, points + radius, np.minimum(a, b), np.maximum(a, b), progress):
        distance, fraction = _project(points[i], a[j], b[j])
        near = distance <= radius
        yield i[near], placed[j[near]], distance[near], fraction[near]


def within(points: np.ndarray, a: np.ndarray, b: np.ndarray, radius: float, progress: Progress = SILENT) -> tuple:
    """Point, segment, distance and fraction along it, for each pair no further apart than `radius`."""
    return tuple(np.concatenate(column) for column in zip(*_within(points, a, b, radius, progress)))


def nearest(
    points: np.ndarray, a: np.ndarray, b: np.ndarray, limit: float = np.inf, progress: Progress = SILENT
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest segment and its distance; -1 and infinity if there is none within `limit`."""
    found, distance = np.full(len(points), -1), np.full(len(points), np.inf)
    todo = np.flatnonzero(np.isfinite(points).all(axis=1))
    placed = a[np.isfinite(a + b).all(axis=1)]
    if not len(placed):
        return found, distance
    radius = min(max(float(np.ptp(placed, axis=0).max()) / np.sqrt(len(placed)) / 4, 1e-3), limit)
    while len(todo):
        for i, j, far, _ in _within(points[todo], a, b, radius, progress):
            best = least_per(i, far)
            found[todo[i[best]]], distance[todo[i[best]]] = j[best], far[best]
        if radius >= limit:
            break
        todo, radius = todo[found[todo] < 0], min(radius * 3, limit)
    return found, distance


def crossings(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray, progress: Progress = SILENT) -> tuple:
    """Segment of ab, segment of cd, and the fraction along ab at which they meet."""

    def cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]

    found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    for i, j in overlapping(np.minimum(a, b), np.maximum(a, b), np.minimum(c, d), np.maximum(c, d), progress):
        u, v, gap = b[i] - a[i], d[j] - c[j], c[j] - a[i]
        with np.errstate(divide="ignore", invalid="ignore"):
            along, other = cross(gap, v) / cross(u, v), cross(gap, u) / cross(u, v)
        meet = (np.abs(along - 0.5) <= 0.5 + 1e-6) & (np.abs(other - 0.5) <= 0.5 + 1e-6)
        found.append((i[meet], j[meet], np.clip(along[meet], 0, 1)))
    return tuple(np.concatenate(column) for column in zip(*found))


def all_containing(
    points: np.ndarray, a: np.ndarray, b: np.ndarray, owner: np.ndarray, progress: Progress = SILENT
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a point and a polygon that holds it, in order. Polygons come as ring segments with their owners."""
    placed, found = np.flatnonzero(np.isfinite(points).all(axis=1)), [np.zeros(0, int)]
    if not len(a):
        return found[0], found[0]
    # Count crossings of a ray to the east; only the segments at the point's height are looked at.
    level, heights = points[placed] * [0, 1], (np.minimum(a, b) * [0, 1], np.maximum(a, b) * [0, 1])
    owners = int(owner.max()) + 1
    for i, j in overlapping(level, level, *heights, progress):
        x, y = points[placed[i]].T
        spans = (a[j, 1] > y) != (b[j, 1] > y)
        i, j, x, y = i[spans], j[spans], x[spans], y[spans]
        east = x < a[j, 0] + (y - a[j, 1]) / (b[j, 1] - a[j, 1]) * (b[j, 0] - a[j, 0])
        pairs, times = np.unique(i[east] * owners + owner[j[east]], return_counts=True)
        found.append(pairs[times % 2 == 1])
    point, polygon = np.divmod(np.concatenate(found), owners)
    return placed[point], polygon


def containing(
    points: np.ndarray, a: np.ndarray, b: np.ndarray, owner: np.ndarray, progress: Progress = SILENT
) -> np.ndarray:
    """The first polygon that holds each point, or -1."""
    inside = np.full(len(points), -1)
    point, polygon = all_containing(points, a, b, owner, progress)
    inside[point[::-1]] = polygon[::-1]
    return inside


def squares_of(xy: np.ndarray, most: int) -> np.ndarray:
    """A group for each point. They share squares, which grow until there are few enough."""
    side = np.ptp(xy, axis=0).max() / 200 or 1
    while True:
        column, row = ((xy - xy.min(axis=0)) // side).T
        squares, group = np.unique(1000 * column + row, return_inverse=True)
        if len(squares) <= most:
            return group
        side *= 1.25
