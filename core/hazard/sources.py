"""Seismic sources, their magnitudes, and distances from sites to their ruptures. Coordinates are km on a plane."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry import search
from ..geometry.earth import LONLAT, Plane
from ..geometry.pieces import Pieces
from ..geometry.shapes import LINE, NONE, POINT
from .ground_motion import Rupture

_MAGNITUDE_STEP = 0.05
_GOLDEN = 0.6180339887
_MOST_AREA_POINTS = 100_000
SETTINGS = ("crustal", "interface", "intraslab")


@dataclass(frozen=True)
class Fault:
    """Rectangles below the segments of a trace, dipping to the right of the way it was drawn."""

    a: np.ndarray
    b: np.ndarray
    dip: float
    top_km: float
    bottom_km: float

    @property
    def length_km(self) -> float:
        return float(np.linalg.norm(self.b - self.a, axis=1).sum())

    def distances(self, sites: np.ndarray, to_rupture: bool) -> np.ndarray:
        """Sites by segments."""
        length = np.maximum(np.linalg.norm(self.b - self.a, axis=1), 1e-9)
        east, north = ((self.b - self.a) / length[:, None]).T
        x, y = sites[:, :1] - self.a[:, 0], sites[:, 1:] - self.a[:, 1]
        along, across = x * east + y * north, x * north - y * east
        beyond = along - np.clip(along, 0, length)
        sine, cosine = math.sin(math.radians(self.dip)), math.cos(math.radians(self.dip))
        top, bottom = self.top_km / sine, self.bottom_km / sine
        if not to_rupture:
            return np.hypot(beyond, across - np.clip(across, top * cosine, bottom * cosine))
        down = np.clip(across * cosine, top, bottom)
        return np.sqrt(beyond**2 + (across - down * cosine) ** 2 + (down * sine) ** 2)


@dataclass(frozen=True)
class RuptureSet:
    """Equally likely places for earthquakes of some magnitudes: points, or runs of `span` segments of a fault."""

    source: str
    rupture: Rupture
    annual_rates: np.ndarray
    points: np.ndarray | None = None
    fault: Fault | None = None
    span: int = 1

    @property
    def places(self) -> int:
        return len(self.fault.a) - self.span + 1 if self.fault else len(self.points)  # type: ignore[arg-type]

    def distances(self, sites: np.ndarray, to_rupture: bool, place: int | None = None) -> np.ndarray:
        """Sites by places."""
        if self.fault:
            km = self.fault.distances(sites, to_rupture)
            if place is not None:
                return km[:, place : place + self.span].min(axis=1, keepdims=True)
            covered = 1
            while covered < self.span:
                step = min(covered, self.span - covered)
                km, covered = np.minimum(km[:, :-step], km[:, step:]), covered + step
            return km
        points = np.asarray(self.points)[slice(None) if place is None else [place]]
        squared = (sites[:, :1] - points[:, 0]) ** 2 + (sites[:, 1:] - points[:, 1]) ** 2
        return np.sqrt(squared + to_rupture * self.rupture.depth_km**2)


def segments_km(table: Table, plane: Plane, inputs: Inputs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    a, b, part = table.shapes.segments()
    a, b = (plane.metres(inputs.reproject(xy, table.crs, LONLAT)) / 1000 for xy in (a, b))
    real = (a != b).any(axis=1)
    return a[real], b[real], table.shapes.feature[part][real]


def _magnitudes(table: Table, row: int, c: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    rate, low, high, b = c["rate"][row], c["m_min"][row], c["m_max"][row], c["b_value"][row]
    if not np.isnan(c["magnitude"][row]) and (np.isnan(rate) or not np.isnan(high)):
        raise table.fault(
            row, tr("'magnitude' needs a 'rate', and no 'm_max'. For both kinds of earthquake, draw the source twice.")
        )
    if not np.isnan(c["magnitude"][row]):
        return c["magnitude"][row : row + 1], np.array([rate])
    if np.isnan(rate):
        rate = 10 ** (c["a_value"][row] - b * low) - 10 ** (c["a_value"][row] - b * high)
    if not (rate >= 0 and high > low):
        raise table.fault(
            row,
            tr(
                "a source needs 'rate' (events a year) with 'magnitude', "
                "or 'rate' or 'a_value' with 'b_value', 'm_min' and a larger 'm_max'. Fill them in."
            ),
        )
    edges = np.linspace(low, high, max(round((high - low) / _MAGNITUDE_STEP), 1) + 1)
    share = -np.diff(10 ** (-b * edges))
    return (edges[:-1] + edges[1:]) / 2, rate * share / share.sum()


def _area_points(a: np.ndarray, b: np.ndarray, spacing_km: float) -> np.ndarray:
    low, high = a.min(axis=0), a.max(axis=0)
    spacing = max(min(spacing_km, (high - low).max() / 20), math.sqrt((high - low).prod() / _MOST_AREA_POINTS))
    # Rows are staggered by the golden ratio, so that no edge of the area lines up with the points.
    x, y = np.meshgrid(*(np.arange(start - spacing, end + spacing, spacing) for start, end in zip(low, high)))
    x, y = x + spacing * (np.arange(len(x))[:, None] * _GOLDEN % 1), y + spacing * (np.arange(x.shape[1]) * _GOLDEN % 1)
    grid = np.c_[x.ravel(), y.ravel()]
    inside = grid[search.containing(grid, a, b, np.zeros(len(a), int)) == 0]
    return inside if len(inside) else a


def read_sources(table: Table, plane: Plane, inputs: Inputs, spacing_km: float) -> list[RuptureSet]:
    columns = {
        "rate": (("rate", "annual_rate"), np.nan, 0, np.inf),
        "a_value": (("a_value", "a"), np.nan, -10, 12),
        "b_value": (("b_value", "b"), 1.0, 0.01, 3),
        "m_min": (("m_min", "min_mag"), 5.0, 0, 10),
        "m_max": (("m_max", "max_mag"), np.nan, 0, 10),
        "magnitude": (("magnitude", "mag"), np.nan, 0, 10),
        "depth_km": (("depth_km", "depth"), 10.0, 0, 700),
        "dip": (("dip",), 90.0, 1, 90),
        "top_km": (("top_km",), 0.0, 0, 700),
        "bottom_km": (("bottom_km",), 15.0, 0, 700),
        "rake": (("rake",), np.nan, -180, 180),
    }
    c = {name: table.optional(*rule) for name, rule in columns.items()}
    assumed = [
        f"{name} {rule[1]:g}"
        for name, rule in columns.items()
        if rule[1] == rule[1] and np.isnan(table.optional(rule[0], np.nan)).any()
    ]
    if assumed:
        inputs.journal.note(tr("{0}: where needed and not given, {1}.", table.name, ", ".join(assumed)))
    settings = table.words(table.find(("setting", "tectonic")))
    a, b, owner = segments_km(table, plane, inputs)
    points = plane.metres(inputs.reproject(table.shapes.xy, table.crs, LONLAT)) / 1000
    point_owner = np.repeat(table.shapes.feature, np.diff(table.shapes.start))
    found = []
    for row, kind in enumerate(inputs.progress.quiet().over(table.shapes.kind)):
        if kind == NONE or (kind != POINT and row not in owner):
            raise table.fault(row, tr("the source has no geometry. Draw it, or remove it."))
        if settings[row] not in ("", *SETTINGS):
            raise table.fault(row, tr("'{0}' is not a setting. Use {1}.", settings[row], ", ".join(SETTINGS)))
        magnitudes, rates = _magnitudes(table, row, c)
        rest = (c["depth_km"][row], None if np.isnan(c["rake"][row]) else c["rake"][row], settings[row] or "crustal")
        name, own = f"{table.name}, {table.label(row)}", owner == row
        if kind != LINE:
            places = points[point_owner == row] if kind == POINT else _area_points(a[own], b[own], spacing_km)
            found.append(RuptureSet(name, Rupture(magnitudes, *rest), rates, places))
            continue
        if c["bottom_km"][row] <= c["top_km"][row]:
            raise table.fault(row, tr("'bottom_km' must be deeper than 'top_km'. Correct them."))
        km = np.linalg.norm(b[own] - a[own], axis=1)
        trace = Pieces(a[own], b[own], owner[own], km).divided(
            np.ceil(km / max(spacing_km, km.sum() / 200)).astype(int)
        )
        fault = Fault(trace.a, trace.b, c["dip"][row], c["top_km"][row], c["bottom_km"][row])
        whole = not np.isnan(c["magnitude"][row])
        spans = np.clip(np.round((whole + rupture_length_km(magnitudes) / km.sum()) * len(trace.km)), 1, len(trace.km))
        for span in np.unique(spans):
            found.append(
                RuptureSet(
                    name, Rupture(magnitudes[spans == span], *rest), rates[spans == span], None, fault, int(span)
                )
            )
        inputs.journal.note(
            tr(
                "Faults: a characteristic earthquake breaks the whole trace. "
                "Others float along it over the fault's full depth, "
                "with lengths after Wells & Coppersmith 1994 (constants unverified)."
            )
        )
    return found


def rupture_length_km(magnitude: np.ndarray) -> np.ndarray:
    """Subsurface length, all styles of faulting."""
    return 10 ** (-2.44 + 0.59 * magnitude)
