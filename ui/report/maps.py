"""Maps as SVG, in the colours of the QGIS styles."""

from __future__ import annotations

import base64
import struct
import zlib
from itertools import compress

import numpy as np

from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.backend import GisBackend
from ...core.files.raster import Raster
from ...core.geometry import shapes
from ...core.geometry.earth import LONLAT, Plane
from ...core.results.result import Result
from ..classes import GREY, PROJECT, SITE, SOURCE, Band, band_of, bands_for, empty_label
from ..styles import geometry_kind, raster_ramp
from .charts import round_step, svg, text

_SIZE = 1000
_LETTER_WIDTH = 15
_MOST_NAMED = 12
MOST_DRAWN = 30_000


def _legend(bands: list[Band], top: float) -> tuple[list[str], float]:
    parts, x, y = [], 10.0, top + 30
    for band in bands:
        width = 48 + 11.5 * len(band.label)
        x, y = (10.0, y + 30) if x + width > _SIZE else (x, y)
        parts += [
            f'<rect x="{x}" y="{y - 17}" width="26" height="18" fill="{band.colour}"/>',
            text(x + 32, y, band.label, "start", size=20),
        ]
        x += width
    return parts, y + 14


def _haloed(x: float, y: float, words: str) -> str:
    halo = 'stroke="#fff" stroke-width="5" paint-order="stroke" font-weight="bold"'
    half = _LETTER_WIDTH * len(words) / 2
    return f"<g {halo}>{text(max(min(x, _SIZE - half), half), max(y, 22), words, size=22)}</g>"


class Maps:
    """One frame for all maps of a result. Layers too large to draw are shown by an even sample."""

    def __init__(self, result: Result, backend: GisBackend, progress: Progress) -> None:
        self.result = result
        self._drawn: dict[str, tuple[np.ndarray, shapes.Shapes, np.ndarray]] = {}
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

    def _middles(self, output: str) -> dict[int, np.ndarray]:
        """On the page, by row: the vertex nearest to each feature's centre."""
        _, found, xy = self._drawn[output]
        at, feature = (
            self._shift + (xy - self._low) * self._scale * [1, -1],
            np.repeat(found.feature, np.diff(found.start)),
        )
        own = {row: at[feature == row] for row in np.unique(feature).tolist()}
        return {row: each[np.hypot(*(each - each.mean(axis=0)).T).argmin()] for row, each in own.items()}

    def _sites(self) -> list[str]:
        names, parts = self.result.outputs["sites"].ids("name"), []
        for row, (x, y) in self._middles("sites").items():
            parts.append(
                f'<path d="M{x:.0f} {y - 13:.0f}l13 13l-13 13l-13 -13z" fill="{SITE}" stroke="#fff" stroke-width="2"/>'
            )
            parts += [_haloed(x, y - 19, names[row] or "")] * (len(names) <= _MOST_NAMED)
        return parts

    def locator(self, project: int, title: str) -> str:
        """The network is drawn once, by the map of all projects."""
        middle = self._middles("projects").get(project - 1) if "projects" in self._drawn else None
        if middle is None:
            return ""
        path = self._path("projects", self._drawn["projects"][0] == project - 1)
        parts = [
            '<use href="#network"/>',
            f'<circle cx="{middle[0]:.0f}" cy="{middle[1]:.0f}" r="70" fill="{PROJECT}" fill-opacity="0.12"/>',
            f'<path d="{path}" fill="none" stroke="{PROJECT}" stroke-width="12" stroke-linecap="round"/>',
        ]
        return svg(_SIZE, self._height, title, parts)

    def svg(self, output: str, field: str, title: str, with_sites: bool = False) -> str:
        table, rows = self.result.outputs[output], self._drawn[output][0]
        kind, bands = geometry_kind(table), bands_for(table, field)
        band = band_of(table, field, bands)
        if (band < 0).any():
            bands = [*bands, Band(empty_label(field), GREY, 0)]
        band = band[rows] % max(len(bands), 1)
        pen = 'fill="none" stroke-linecap="round" stroke-linejoin="round"'
        named = 'id="network" ' * (output == "projects")
        base = (
            [f'<path {named}d="{self._path("pipes")}" {pen} stroke="#b4bbc2" stroke-width="1.6"/>']
            if output != "pipes" and "pipes" in self._drawn
            else []
        )
        parts, thin = [], float(np.clip((1500 / max(len(rows), 1)) ** 0.3, 0.45, 1.5))
        for number in sorted(range(len(bands)), key=lambda n: (bands[n].emphasis, bands[n].colour != GREY)):
            own, path = bands[number], self._path(output, band == number)
            width = thin * ((1.6 + 3.6 * own.emphasis**1.5) if kind == shapes.LINE else 7 + 4 * own.emphasis)
            look = (
                f'fill="{own.colour}" fill-opacity="0.75" fill-rule="evenodd" stroke="#fff"'
                if kind == shapes.POLYGON
                else f'{pen} stroke="{own.colour}" stroke-width="{width:.1f}"'
            )
            parts.append(f'<path d="{path}" {look}/>')
        parts = parts + base if kind == shapes.POLYGON else base + parts
        if output == "nodes":
            sources = self._path(output, table.numbers("is_source")[rows] == 1)
            parts.append(f'<path d="{sources}" stroke="{SOURCE}" stroke-width="18" stroke-linecap="square"/>')
            bands = [*bands, Band(tr("source"), SOURCE, 0)]
        if output == "projects":
            parts += [_haloed(x, y - 12, str(row + 1)) for row, (x, y) in self._middles(output).items()]
        if with_sites and "sites" in self._drawn:
            parts, bands = parts + self._sites(), [*bands, Band(tr("critical site"), SITE, 0)]
        if self._in_metres:
            metres = round_step(_SIZE / 5 / self._scale)
            parts.append(
                f'<path d="M12 {self._height - 16:.0f}v6h{metres * self._scale:.0f}v-6" fill="none" '
                'stroke="#333" stroke-width="2"/>'
            )
            parts.append(
                text(
                    22 + metres * self._scale,
                    self._height - 8,
                    tr("{0}, north is up", f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"),
                    "start",
                    size=18,
                )
            )
        legend, height = _legend(bands, self._height)
        return svg(_SIZE, height, title, parts + legend)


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
