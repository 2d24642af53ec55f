"""Maps as SVG, in the colours of the QGIS styles."""

from __future__ import annotations

import base64
import struct
import zlib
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
from ..classes import GREY, PROJECT_LAYERS, SITE, SOURCE, Band, band_of, bands_for, empty_label
from ..styles import geometry_kind, raster_ramp
from .blocks import View
from .charts import round_step, svg, text

_SIZE = 1000
_PEN = 'fill="none" stroke-linecap="round" stroke-linejoin="round"'
_MOST_NAMED = 12
_MOST_MARKERS = 1000
_LETTER_WIDTH = 0.7
"""Of its height, in bold."""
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


def _haloed(x: float, y: float, words: str, size: int) -> str:
    halo = 'stroke="#fff" stroke-width="6" paint-order="stroke" font-weight="bold"'
    half = _LETTER_WIDTH * size * len(words) / 2
    return f"<g {halo}>{text(max(min(x, _SIZE - half), half), max(y, size), words, size=size)}</g>"


class Maps:
    """One frame for all maps of a result. Layers too large to draw are shown by an even sample."""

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

    def _vertices(self, output: str) -> dict[int, np.ndarray]:
        """On the page, by row."""
        _, found, xy = self._drawn[output]
        at = self._shift + (xy - self._low) * self._scale * [1, -1]
        feature = np.repeat(found.feature, np.diff(found.start))
        return {row: at[feature == row] for row in np.unique(feature).tolist()}

    def _middles(self, output: str) -> dict[int, np.ndarray]:
        """On the page, by row: the vertex nearest to each feature's centre."""
        own = self._vertices(output)
        return {row: each[np.hypot(*(each - each.mean(axis=0)).T).argmin()] for row, each in own.items()}

    def _sites(self, size: int) -> list[str]:
        names, parts, labels = self.result.outputs["sites"].ids("name"), [], []
        taken: list[tuple[float, float, float]] = []
        for row, (x, y) in self._middles("sites").items():
            parts.append(_marker(x, y, "diamond", SITE, 0.65 * size))
            name = names[row] or ""
            half_width = _LETTER_WIDTH * size * len(name) / 2
            # Above the marker, or else below it. With room for neither, the table of sites must do.
            for line in (y - size, y + 1.7 * size) if len(names) <= _MOST_NAMED else ():
                if not any(abs(x - at) < half_width + half and abs(line - on) < size for at, on, half in taken):
                    taken.append((x, line, half_width))
                    labels.append(_haloed(x, line, name, size))
                    break
        return parts + labels

    def _sources(self) -> list[str]:
        if "nodes" not in self._drawn or "is_source" not in self.result.outputs["nodes"].columns:
            return []
        path = self._path("nodes", self.result.outputs["nodes"].numbers("is_source")[self._drawn["nodes"][0]] == 1)
        return [f'<path d="{path}" stroke="{SOURCE}" stroke-width="18" stroke-linecap="square"/>']

    def _district_names(self, size: int) -> list[str]:
        names = self.result.outputs["districts"].ids("id")
        if len(names) > 2 * _MOST_NAMED:
            return []
        centres = {row: (at.min(axis=0) + at.max(axis=0)) / 2 for row, at in self._vertices("districts").items()}
        return [_haloed(x, y, names[row] or "", size) for row, (x, y) in centres.items()]

    def _network(self) -> list[str]:
        """The page holds its path once, however many maps show it."""
        if "pipes" not in self._drawn:
            return []
        first = "" if self._has_network else f'<defs><path id="network" d="{self._path("pipes")}"/></defs>'
        self._has_network = True
        return [f'{first}<use href="#network" {_PEN} stroke="#4a5560" stroke-opacity="0.4" stroke-width="1.3"/>']

    def _projects(self, output: str, size: int, only: int | None = None) -> tuple[list[str], list[Band]]:
        """Each in the symbol of its kind, with its rank."""
        table = self.result.outputs[output]
        bands, ranks = bands_for(table, "project"), table.numbers("project")
        band, parts, labels = band_of(table, "project", bands), [], []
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
            labels.append(_haloed(x, y - size, f"{ranks[row]:.0f}", size))
        return parts + labels, bands

    def _water_points(self, size: int) -> tuple[list[str], list[Band]]:
        """Each with its number, and a ring for the walk."""
        table, walk = self.result.outputs["water_points"], self.result.summary["walk_m"] * self._scale
        bands, ranks = bands_for(table, "fed_by"), table.numbers("rank")
        band, rings, parts = band_of(table, "fed_by", bands), [], []
        for row, (x, y) in self._middles("water_points").items():
            rings.append(
                f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{walk:.0f}" fill="none" stroke="#333" stroke-dasharray="5,4"/>'
            )
            parts.append(_marker(x, y, bands[band[row]].marker, bands[band[row]].colour, 0.65 * size))
            parts.append(_haloed(x, y - 0.8 * size, f"{ranks[row]:.0f}", size))
        return rings + parts, bands

    def locator(self, project: int, title: str) -> str:
        """Empty for a project that has no place, such as an agreement."""
        layers = [output for output in PROJECT_LAYERS if output in self._drawn]
        parts = [part for output in layers for part in self._projects(output, 44, project)[0]]
        if not parts:
            return ""
        landmarks = self._sources() + (self._sites(30) if "sites" in self._drawn else [])
        return svg(_SIZE, self._height, title, self._network() + landmarks + parts)

    def _classed(self, output: str, field: str) -> tuple[list[str], list[Band]]:
        table, rows = self.result.outputs[output], self._drawn[output][0]
        kind, bands = geometry_kind(table), bands_for(table, field)
        band = band_of(table, field, bands)[rows]
        if (band < 0).any():
            bands = [*bands, Band(empty_label(field), GREY, 0)]
        band = band % max(len(bands), 1)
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
            if own.marker != "circle" and kind == shapes.POINT and len(rows) <= _MOST_MARKERS:
                places = (at for row, at in self._middles(output).items() if band[row] == number)
                parts += [_marker(x, y, own.marker, own.colour, width) for x, y in places]
            else:
                parts.append(f'<path d="{path}" {look}/>')
        if output == "nodes":
            parts += self._sources()
            bands = [*bands, Band(tr("source"), SOURCE, 0)]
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
        for output, field in reversed(views):
            if output in PROJECT_LAYERS:
                drawn, own = self._projects(output, size)
            elif output == "water_points":
                drawn, own = self._water_points(size)
            elif output == "sites" != subject:
                drawn, own = self._sites(size), [Band(tr("critical site"), SITE, 0, marker="diamond")]
            else:
                drawn, own = self._classed(output, field)
            parts += drawn + (self._network() if is_filled and output == subject and shows_pipes else [])
            parts += self._district_names(size) if (output, field) == ("districts", "wait_sure") else []
            bands += own
        if subject == AREAS and shows_pipes and (sources := self._sources()):
            parts += sources
            bands.append(Band(tr("source"), SOURCE, 0, marker="square"))
        legend, height = _legend(bands, self._height, size)
        return svg(_SIZE, height, title, parts + self._scale_bar(size) + legend)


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
