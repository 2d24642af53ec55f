"""Rasters and polygons along pipes. Pieces are cut wherever the value changes, so sums over them are exact."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..files.inputs import Inputs
from ..files.raster import Raster
from ..files.table import Table
from ..geometry import search
from ..geometry.earth import LONLAT, distance_m
from ..geometry.pieces import Pieces
from ..maths.arrays import spread
from ..network.supply import polygon_of

MOST_PIECES = 30_000_000
_TILE = 512
_WIDEST_SEARCH = 4096
_BILINEAR_STEPS = 6

Convert = Callable[[np.ndarray], np.ndarray]


def _cuts(start: np.ndarray, end: np.ndarray, size: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Where each span passes a whole number from 0 to `size`."""
    first = np.maximum(np.floor(np.minimum(start, end)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(start, end)) - 1, size)
    count = np.nan_to_num(np.maximum(last - first + 1, 0)).astype(np.int64)
    if count.sum() > MOST_PIECES / 2:
        raise InputError(
            tr("{0} has cells so small that the pipes cross over {1:,}. Resample it coarser.", name, MOST_PIECES)
        )
    piece, step = spread(count)
    return piece, (first[piece] + step - start[piece]) / (end - start)[piece]


def _tiles(cell: np.ndarray, raster: Raster, progress: Progress) -> Iterator[np.ndarray]:
    tile = cell[:, 1] // _TILE * (raster.width // _TILE + 1) + cell[:, 0] // _TILE
    order = np.argsort(tile, kind="stable")
    yield from progress.over(np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(order) else [])


def _window(raster: Raster, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return raster.read(int(low[1]), int(low[0]), int(high[1] - low[1] + 1), int(high[0] - low[0] + 1))


def _cell_values(raster: Raster, at: np.ndarray, progress: Progress) -> np.ndarray:
    """Only the parts of the raster that hold a point are read."""
    values = np.full(len(at), np.nan)
    inside = np.flatnonzero(((at >= 0) & (at < [raster.width, raster.height])).all(axis=1))
    cell = at[inside].astype(np.int64)
    for rows in _tiles(cell, raster, progress):
        low = cell[rows].min(axis=0)
        column, row = (cell[rows] - low).T
        values[inside[rows]] = _window(raster, low, cell[rows].max(axis=0))[row, column]
    return values


def _nearest_values(raster: Raster, at: np.ndarray, cell_m: np.ndarray, progress: Progress) -> np.ndarray:
    values = np.full(len(at), np.nan)
    last = np.array([raster.width, raster.height]) - 1
    edge = np.clip(np.floor(at), 0, last).astype(np.int64)
    for rows in _tiles(edge, raster, progress):
        margin = 2
        while len(rows):
            low, high = (
                np.maximum(edge[rows].min(axis=0) - margin, 0),
                np.minimum(edge[rows].max(axis=0) + margin, last),
            )
            window = _window(raster, low, high)
            valid = np.pad(~np.isnan(window), 1)
            buried = valid[:-2, 1:-1] & valid[2:, 1:-1] & valid[1:-1, :-2] & valid[1:-1, 2:]
            row, column = np.nonzero(valid[1:-1, 1:-1] & ~buried)
            centres = (np.c_[column, row] + low + 0.5) * cell_m
            found = search.nearest(at[rows] * cell_m, centres, centres, progress=progress.quiet())[0]
            final = margin >= min(_WIDEST_SEARCH, last.max())
            if len(centres):
                # A nearer cell could lie outside the window unless this one is well inside it.
                inward = np.linalg.norm(centres[found] - (edge[rows] + 0.5) * cell_m, axis=1)
                sure = final | (inward <= margin * cell_m.min())
                values[rows[sure]] = window[row, column][found[sure]]
                rows = rows[~sure]
            if final:
                break
            margin = min(margin * 4, _WIDEST_SEARCH)
    return values


def _extent(inputs: Inputs, xy: np.ndarray, crs: str | None) -> str:
    lonlat = inputs.reproject(xy, crs, LONLAT)
    if np.isnan(lonlat).all():
        return tr("no place on earth")
    (west, south), (east, north) = np.nanmin(lonlat, axis=0), np.nanmax(lonlat, axis=0)
    return tr("longitude {0:.4f} to {1:.4f}, latitude {2:.4f} to {3:.4f}", west, east, south, north)


def _in_cells(inputs: Inputs, raster: Raster, xy: np.ndarray, crs: str | None) -> np.ndarray:
    xy = inputs.reproject(xy, crs, raster.crs)
    # A grid in degrees may run past 180.
    west = raster.transform[0]
    east = west + raster.width * raster.transform[1]
    if max(-west, east) > 180 and max(-west, east) <= 361 and inputs.backend.is_geographic(raster.crs or ""):
        xy = np.c_[(xy[:, 0] - west) % 360 + west, xy[:, 1]]
    return raster.cells(xy)


def raster_along(
    pieces: Pieces,
    crs: str | None,
    raster: Raster,
    name: str,
    inputs: Inputs,
    convert: Convert = np.asarray,
    bilinear: bool = False,
    least_cover: float = 0.5,
    outside: float | None = None,
) -> Pieces:
    """The pieces with the raster's values as `name`, and `name_cover`: False where it has none.

    There they take `outside`, or else the nearest value.
    """
    progress = inputs.progress
    if crs is None:
        raise InputError(
            tr(
                "The network has no CRS or no geometry, so {0} cannot be laid over it. Give --crs, "
                "or use one value (--pgv-value) or a column (--pgv-field).",
                raster.name,
            )
        )
    a, b = (_in_cells(inputs, raster, xy, crs) for xy in (pieces.a, pieces.b))
    fine = 2 if bilinear else 1
    cuts = [
        _cuts(a[:, k] * fine, b[:, k] * fine, size * fine, raster.name)
        for k, size in enumerate((raster.width, raster.height))
    ]
    piece, fraction = (np.concatenate(parts) for parts in zip(*cuts))
    progress.check()
    pieces, cut = pieces.cut(piece, fraction), Pieces(a, b, pieces.link, pieces.km).cut(piece, fraction)
    if bilinear:
        pieces, cut = (each.divided(np.full(len(each.km), _BILINEAR_STEPS)) for each in (pieces, cut))
    at = cut.middle
    values = convert(_cell_values(raster, at, progress))
    cover = ~np.isnan(values)
    size = np.where(np.isnan(pieces.km), 0, pieces.km) + 1e-12
    share = size[cover].sum() / size.sum()
    corners = raster.coordinates(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * [raster.width, raster.height])
    if share < least_cover - 1e-4:
        raise InputError(
            tr(
                "{0} covers only {1:.0%} of the network. The raster spans {2}; the network spans {3}. "
                "Check both CRS, or use a raster that covers it.",
                raster.name,
                share,
                _extent(inputs, corners, raster.crs),
                _extent(inputs, np.r_[pieces.a, pieces.b], crs),
            )
        )
    if bilinear:
        values[cover] = _blend(raster, at[cover], convert, progress.quiet())
    gaps = np.flatnonzero(~cover & ~np.isnan(at[:, 0]))
    if outside is not None:
        values[~cover] = outside
    elif len(gaps):
        steps = inputs.reproject(
            raster.coordinates(at[gaps[0]] + np.array([[0, 0], [1, 0], [0, 1]])), raster.crs, LONLAT
        )
        values[gaps] = convert(_nearest_values(raster, at[gaps], distance_m(steps[1:], steps[0]), progress.quiet()))
    return pieces.having(**{name: values, f"{name}_cover": cover})


def _blend(raster: Raster, at: np.ndarray, convert: Convert, progress: Progress) -> np.ndarray:
    """Bilinear between cell centres, leaving out neighbours without a value."""
    corner = np.floor(at - 0.5)
    total, weights = np.zeros(len(at)), np.zeros(len(at))
    for step in ([0, 0], [0, 1], [1, 0], [1, 1]):
        values = convert(_cell_values(raster, corner + step + 0.5, progress))
        weight = (1 - np.abs(at - 0.5 - corner - step)).prod(axis=1) * ~np.isnan(values)
        total += weight * np.nan_to_num(values)
        weights += weight
    return total / weights


def polygons_along(pieces: Pieces, crs: str | None, polygons: Table, name: str, inputs: Inputs) -> Pieces:
    """The pieces with the row of their polygon, or -1, as `name`."""
    if crs is None:
        raise InputError(
            tr("The network has no CRS or no geometry, so {0} cannot be laid over it. Give --crs.", polygons.name)
        )
    a, b = (inputs.reproject(xy, crs, polygons.crs) for xy in (pieces.a, pieces.b))
    piece, _, fraction = search.crossings(a, b, *polygons.shapes.segments()[:2], inputs.progress)
    pieces = pieces.cut(piece, fraction)
    return pieces.having(**{name: polygon_of(inputs, polygons, pieces.middle, crs)})
