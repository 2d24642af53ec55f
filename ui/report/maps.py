"""Maps as SVG, in the colours of the QGIS styles."""

from __future__ import annotations

import base64
import struct
import zlib
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.base.shown_units import converted, shown_unit
from ...core.files.backend import GisBackend
from ...core.files.raster import Raster
from ...core.forecast.sections.outage_areas import AREAS
from ...core.geometry import shapes
from ...core.geometry.earth import LONLAT, Plane
from ...core.results.result import AnalysisResult
from ..classes import GREY, PROJECT_LAYERS, SITE, SOURCE, Band, band_of, bands_for, empty_label, is_unused, unused_band
from ..styles import geometry_kind, raster_ramp
from .blocks import View
from .charts import round_step, svg, text
from .map_names import Names

_SIZE = 1000
_PEN = 'fill="none" stroke-linecap="round" stroke-linejoin="round"'
_MOST_NAMED = 12
_MOST_MARKERS = 1000
_MOST_STREETS = 8
MOST_DRAWN = 30_000


def _marker(x: float, y: float, shape: str, colour: str, size: float) -> str:
    """QGIS's markers of the same names."""
    corners = {"triangle": 3, "diamond": 4, "square": 4, "pentagon": 5, "star": 10}.get(shape, 20)
    turn = 2 * np.pi * (np.arange(corners) + 0.5 * (shape == "square")) / corners
    radius = size * np.where((np.arange(corners) % 2 == 1) & (shape == "star"), 0.45, 1)
    points = " ".join(f"{a:.0f},{b:.0f}" for a, b in zip(x + radius * np.sin(turn), y - radius * np.cos(turn)))
    return f'<polygon points="{points}" fill="{colour}" stroke="#fff" stroke-width="2"/>'


def _legend(bands: list[Band], top: float, size: int = 20) -> tuple[list[str], float]:
    parts, x, y = [], 10.0, top + 1.5 * size
    for band in bands:
        width = size * (2.4 + 0.575 * len(band.label))
        x, y = (10.0, y + 1.5 * size) if x + width > _SIZE else (x, y)
        swatch = f'<rect x="{x}" y="{y - 0.85 * size}" width="{1.3 * size}" height="{size}" fill="{band.colour}"/>'
        marker = _marker(x + 0.65 * size, y - 0.35 * size, band.marker, band.colour, 0.7 * size)
        parts += [
            swatch if band.marker == "circle" else marker,
            text(x + 1.6 * size, y, band.label, "start", size=size),
        ]
        x += width
    return parts, y + 0.7 * size


class Maps:
    """One frame for all maps of a result. Layers too large to draw are shown by an even sample, and the sources."""

    def __init__(self, result: AnalysisResult, backend: GisBackend, progress: Progress) -> None:
        self.result = result
        self._drawn: dict[str, tuple[np.ndarray, shapes.Shapes, np.ndarray]] = {}
        self._has_network = False
        self._known_pieces: dict[str, list[str]] = {}
        plane = None
        for output in dict.fromkeys(["pipes", *(output for output, _ in result.views)]):
            table = result.outputs.get(output)
            if table is None or table.wkb is None:
                continue
            rows = np.arange(0, len(table), -(-len(table) // MOST_DRAWN) or 1)
            if output == "nodes":
                rows = np.union1d(rows, np.flatnonzero(table.optional(["is_source"], 0) == 1)[:_MOST_MARKERS])
            found = shapes.parse([table.wkb[row] for row in rows], progress.quiet())
            xy = backend.reproject(found.xy, table.crs, LONLAT, progress)
            if table.crs and len(xy):
                plane = plane or Plane.around(xy)
                xy = plane.metres(xy)
            self._drawn[output] = rows, found, xy
        every = np.concatenate([np.zeros((0, 2)), *(xy for _, _, xy in self._drawn.values())])
        every = every if len(every) else np.array([[0.0, 0.0], [1.0, 1.0]])
        self._low, high = np.nanmin(every, axis=0), np.nanmax(every, axis=0)
        span = np.maximum(high - self._low, 1e-9)
        self._scale = min((_SIZE - 40) / span[0], 760 / span[1])
        self._shift = np.array([(_SIZE - span[0] * self._scale) / 2, 20 + span[1] * self._scale])
        self._height, self._in_metres = 60 + span[1] * self._scale, plane is not None

    def begin_page(self) -> None:
        """Each page must hold the network's path itself."""
        self._has_network = False

    def _pieces(self, output: str) -> list[str]:
        """The path of each part of each feature."""
        if output not in self._known_pieces:
            _, found, xy = self._drawn[output]
            at = np.round(self._shift + np.nan_to_num(xy - self._low) * self._scale * [1, -1]).astype(int).tolist()
            pieces = self._known_pieces[output] = []
            for start, end in zip(found.start[:-1].tolist(), found.start[1:].tolist()):
                points = [at[start], *(b for a, b in zip(at[start : end - 1], at[start + 1 : end]) if a != b)]
                pieces.append("M" + " ".join(f"{x} {y}" for x, y in points) + ("h.01" if len(points) == 1 else ""))
        return self._known_pieces[output]

    def _path(self, output: str, chosen: np.ndarray | None = None) -> str:
        pieces, feature = self._pieces(output), self._drawn[output][1].feature
        return "".join(dict.fromkeys(pieces if chosen is None else compress(pieces, chosen[feature].tolist())))

    def sampled(self, output: str) -> bool:
        return len(self._drawn[output][0]) < len(self.result.outputs[output])

    def _on_page(self, output: str) -> np.ndarray:
        return self._shift + (self._drawn[output][2] - self._low) * self._scale * [1, -1]

    def _vertices(self, output: str) -> dict[int, np.ndarray]:
        """On the page, by row."""
        found, at = self._drawn[output][1], self._on_page(output)
        feature = np.repeat(found.feature, np.diff(found.start))
        return {row: at[feature == row] for row in np.unique(feature).tolist()}

    def _middles(self, output: str) -> dict[int, np.ndarray]:
        """On the page, by row: the vertex nearest to each feature's centre."""
        own = self._vertices(output)
        return {row: each[np.hypot(*(each - each.mean(axis=0)).T).argmin()] for row, each in own.items()}

    @cached_property
    def _places(self) -> dict[str, list[tuple[np.ndarray, str]]]:
        """Of the critical sites and the sources, with their names."""
        places: dict[str, list[tuple[np.ndarray, str]]] = {"sites": [], "nodes": []}
        for output in (each for each in places if each in self._drawn):
            table, (rows, found, _) = self.result.outputs[output], self._drawn[output]
            is_shown = np.ones(len(table), bool) if output == "sites" else table.optional(["is_source"], 0) == 1
            names, at = table.ids("name" if output == "sites" else "id"), self._on_page(output)[found.start[:-1]]
            own = rows[found.feature]
            places[output] = [(at[part], names[own[part]] or "") for part in np.flatnonzero(is_shown[own]).tolist()]
        return places

    def _landmarks(self, names: Names, size: int, with_sources: bool = True) -> tuple[list[str], list[Band]]:
        sites, sources = self._places.values()
        kinds = [
            (sites, Band(tr("critical site"), SITE, 0, marker="diamond")),
            (sources * with_sources, Band(tr("source"), SOURCE, 0, marker="square")),
        ]
        parts = []
        for places, band in kinds:
            for (x, y), _ in places[:_MOST_MARKERS]:
                parts.append(_marker(x, y, band.marker, band.colour, 0.6 * size))
                names.keep_clear(x, y, 0.5 * size)
        for places, _ in kinds:
            for (x, y), name in places if len(places) <= _MOST_NAMED else ():
                names.beside(x, y, name, round(0.85 * size))
        return parts, [band for places, band in kinds if places]

    def _name_districts(self, names: Names, size: int, always: bool) -> None:
        ids = self.result.outputs["districts"].ids("id")
        for row, at in self._vertices("districts").items() if len(ids) <= 2 * _MOST_NAMED else ():
            x, y = (at.min(axis=0) + at.max(axis=0)) / 2
            if not any(names.write(x, y + down * size, ids[row] or "", size) for down in (0, 1.5, -1.5)) and always:
                names.write(x, y, ids[row] or "", size, always=True)

    def _name_streets(self, names: Names, size: int) -> None:
        """The longest few, each along its own line."""
        table, column = self.result.outputs["pipes"], self.result.summary.get("street_field")
        if column not in table.columns or "pipes" not in self._drawn:
            return
        (rows, found, _), at, streets = self._drawn["pipes"], self._on_page("pipes"), table.ids(column)
        street_of = np.array([streets[row] or "" for row in rows[found.feature]])
        ends = np.array([at[found.start[:-1]], at[found.start[1:] - 1]])
        known, street_number = np.unique(street_of, return_inverse=True)
        lengths = np.bincount(street_number, np.hypot(*(ends[1] - ends[0]).T)) * (known != "")
        written = 0
        for number in (each for each in np.argsort(-lengths, kind="stable")[: 5 * _MOST_STREETS] if lengths[each] > 0):
            own = ends[:, street_number == number]
            middles, centre = own.mean(axis=0), own.mean(axis=(0, 1))
            x, y = middles[np.hypot(*(middles - centre).T).argmin()]
            east, south = np.linalg.svd(own.reshape(-1, 2) - centre, full_matrices=False)[2][0]
            turn = (np.degrees(np.arctan2(south, east)) + 90) % 180 - 90
            written += written < _MOST_STREETS and names.write(x, y, str(known[number]), size, turn)

    def _name_the_town(self, names: Names, size: int, subject: str = "") -> None:
        """By its districts, or else by its streets."""
        if "districts" in self._drawn:
            self._name_districts(names, size if subject == "districts" else round(0.8 * size), subject == "districts")
        elif "pipes" in self.result.outputs:
            self._name_streets(names, round(0.7 * size))

    def _network(self) -> list[str]:
        """The page holds its path once, however many maps show it."""
        if "pipes" not in self._drawn:
            return []
        in_use = ~is_unused(self.result, "pipes")[self._drawn["pipes"][0]]
        first = "" if self._has_network else f'<defs><path id="network" d="{self._path("pipes", in_use)}"/></defs>'
        self._has_network = True
        return [f'{first}<use href="#network" {_PEN} stroke="#4a5560" stroke-opacity="0.4" stroke-width="1.3"/>']

    def _projects(self, output: str, names: Names, size: int, only: int | None = None) -> tuple[list[str], list[Band]]:
        """Each in the symbol of its kind, with its rank."""
        table = self.result.outputs[output]
        bands, ranks = bands_for(table, "project"), table.numbers("project")
        band, parts = band_of(table, "project", bands), []
        for row, (x, y) in self._middles(output).items():
            if only not in (None, ranks[row]):
                continue
            own = bands[band[row]]
            if only:
                parts.append(f'<circle cx="{x:.0f}" cy="{y:.0f}" r="90" fill="{own.colour}" fill-opacity="0.12"/>')
            if output == "projects":
                path = self._path(output, self._drawn[output][0] == row)
                parts.append(f'<path d="{path}" {_PEN} stroke="{own.colour}" stroke-width="{size / 4}"/>')
            else:
                parts.append(_marker(x, y, own.marker, own.colour, 0.9 * size))
            names.write(x, y - 1.3 * size, f"{ranks[row]:.0f}", size, always=True)
        return parts, bands

    def _water_points(self, names: Names, size: int) -> tuple[list[str], list[Band]]:
        """Each with its number, and a ring for the walk."""
        table, walk = self.result.outputs["water_points"], self.result.summary["walk_m"] * self._scale
        bands, ranks = bands_for(table, "fed_by"), table.numbers("rank")
        band, rings, parts = band_of(table, "fed_by", bands), [], []
        for row, (x, y) in self._middles("water_points").items():
            rings.append(
                f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{walk:.0f}" fill="none" stroke="#333" stroke-dasharray="5,4"/>'
            )
            parts.append(_marker(x, y, bands[band[row]].marker, bands[band[row]].colour, 0.65 * size))
            names.write(x, y - 1.1 * size, f"{ranks[row]:.0f}", size, always=True)
        return rings + parts, bands

    def locator(self, project: int, title: str) -> str:
        """Empty for a project that has no place, such as an agreement."""
        layers, names = [output for output in PROJECT_LAYERS if output in self._drawn], Names(_SIZE)
        parts = [part for output in layers for part in self._projects(output, names, 44, project)[0]]
        if not parts:
            return ""
        landmarks = self._landmarks(names, 36)[0]
        self._name_the_town(names, 40)
        return svg(_SIZE, self._height, title, self._network() + landmarks + parts + names.parts)

    def _classed(self, output: str, field: str) -> tuple[list[str], list[Band]]:
        table, rows = self.result.outputs[output], self._drawn[output][0]
        kind, bands = geometry_kind(table), bands_for(table, field)
        band = band_of(table, field, bands)[rows]
        if (band < 0).any():
            bands = [*bands, Band(empty_label(field), GREY, 0)]
        band = band % max(len(bands), 1)
        if (unused := is_unused(self.result, output)[rows]).any():
            band, bands = np.where(unused, len(bands), band), [*bands, unused_band()]
        parts, thin = [], float(np.clip((1500 / max(len(rows), 1)) ** 0.3, 0.45, 1.5))
        for number in sorted(range(len(bands)), key=lambda n: (bands[n].emphasis, bands[n].colour != GREY)):
            own, path = bands[number], self._path(output, band == number)
            width = thin * ((2.2 + 3 * own.emphasis**1.5) if kind == shapes.LINE else 7 + 4 * own.emphasis)
            if output == AREAS:
                look = f'fill="{own.colour}" stroke="{own.colour}" stroke-linejoin="round"'
            elif kind == shapes.POLYGON:
                look = f'fill="{own.colour}" fill-opacity="0.75" fill-rule="evenodd" stroke="#fff"'
            else:
                look = f'{_PEN} stroke="{own.colour}" stroke-width="{width:.1f}"'
                look += ' stroke-dasharray="4,7"' * (own == unused_band())
            if own.marker != "circle" and kind == shapes.POINT and len(rows) <= _MOST_MARKERS:
                places = (at for row, at in self._middles(output).items() if band[row] == number)
                parts += [_marker(x, y, own.marker, own.colour, width) for x, y in places]
            else:
                parts.append(f'<path d="{path}" {look}/>')
        if kind == shapes.POINT:
            bands = [replace(each, marker="dot") if each.marker == "circle" else each for each in bands]
        return parts, bands

    def _scale_bar(self, size: int) -> list[str]:
        if not self._in_metres:
            return []
        metres = _SIZE / 5 / self._scale
        unit, metres_each = ("km", 1000) if converted(metres / 1000, "km") >= 1 else ("m", 1)
        name, factor = shown_unit(unit)
        count = round_step(metres / metres_each * factor)
        length = count / factor * metres_each * self._scale
        words = tr("1 mile") if (count, name) == (1, "miles") else f"{count:,g} {name}"
        return [
            f'<path d="M12 {self._height - 16:.0f}v6h{length:.0f}v-6" fill="none" stroke="#333" stroke-width="2"/>',
            text(22 + length, self._height - 8, tr("{0}, north is up", words), "start", size=size - 2),
        ]

    def svg(self, views: list[View], title: str, is_small: bool = False, shows_pipes: bool = True) -> str:
        """The top view comes first. A small map needs larger letters."""
        size, subject = 30 if is_small else 20, views[-1][0]
        is_filled = geometry_kind(self.result.outputs[subject]) == shapes.POLYGON
        parts = [] if is_filled or subject == "pipes" else self._network()
        bands: list[Band] = []
        names = Names(_SIZE)
        for output, field in reversed(views):
            if output in PROJECT_LAYERS:
                drawn, own = self._projects(output, names, size)
            elif output == "water_points":
                drawn, own = self._water_points(names, size)
            else:
                drawn, own = self._classed(output, field)
            parts += drawn + (self._network() if is_filled and output == subject and shows_pipes else [])
            bands += own
        if shows_pipes:
            drawn, own = self._landmarks(names, size, with_sources="facilities" not in dict(views))
            parts, bands = parts + drawn, bands + own
        self._name_the_town(names, size, subject)
        legend, height = _legend(bands, self._height, size)
        return svg(_SIZE, height, title, parts + names.parts + self._scale_bar(size) + legend)


def _png(rgb: np.ndarray) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = np.c_[np.zeros(len(rgb), np.uint8), rgb.reshape(len(rgb), -1)]
    head = struct.pack(">IIBBBBB", rgb.shape[1], rgb.shape[0], 8, 2, 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", head)
        + chunk(b"IDAT", zlib.compress(rows.tobytes()))
        + chunk(b"IEND", b"")
    )


def raster_svg(raster: Raster) -> str:
    stops, values = raster_ramp(raster), raster.values()
    channels = np.array([list(bytes.fromhex(colour[1:])) for _, colour in stops])
    rgb = np.stack([np.interp(values, [value for value, _ in stops], channel) for channel in channels.T], axis=-1)
    scale = min(_SIZE / raster.width, 700 / raster.height)
    width, height = raster.width * scale, raster.height * scale
    data = base64.b64encode(_png(rgb.astype(np.uint8))).decode()
    (west, north), (east, south) = raster.coordinates(np.array([[0, 0], [raster.width, raster.height]]))
    parts = [
        f'<image x="{(_SIZE - width) / 2:.0f}" width="{width:.0f}" height="{height:.0f}" '
        f'href="data:image/png;base64,{data}"/>'
    ]
    parts.append(
        text(
            _SIZE / 2,
            height + 26,
            tr("longitude {0:.3f} to {1:.3f}, latitude {2:.3f} to {3:.3f}", west, east, south, north),
            size=18,
        )
    )
    legend, height = _legend([Band(f"{value:.3g} {raster.unit}", colour, 0) for value, colour in stops], height + 34)
    return svg(_SIZE, height, raster.name, parts + legend)
