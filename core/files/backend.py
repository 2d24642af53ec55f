"""What the engine needs from the outside: layers, rasters, coordinate transforms and writers.

There are two backends, one on QGIS and one on geopandas and rasterio. What does not depend on either is here.
"""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from .raster import Raster
from .table import Table
from .text import refuse_entities

DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "geojson": "GeoJSON"}
_XML_SUFFIXES = (".xml", ".gml", ".kml", ".vrt", ".gpx")


def as_path(source: Any) -> tuple[Path | None, str | None]:
    """The file that a source names, and the layer in `file|layername=name`. Nothing for objects in memory."""
    if not isinstance(source, (str, os.PathLike)):
        return None, None
    name, _, layer = os.fspath(source).partition("|layername=")
    path = Path(name).expanduser()
    if not os.path.exists(path):
        raise InputError(tr("{0} does not exist. Check the path.", path))
    if path.suffix.lower() in _XML_SUFFIXES and path.is_file():
        with path.open("rb") as file:
            refuse_entities(file.read(2**22), path.name)
    return path, layer or None


class GisBackend(ABC):
    @abstractmethod
    def layer_names(self, path: Path) -> list[str]: ...

    @abstractmethod
    def read_file(self, path: Path, layer: str, name: str, encoding: str | None, progress: Progress) -> Table: ...

    @abstractmethod
    def read_object(self, source: Any, name: str, progress: Progress) -> Table:
        """A layer that is already open."""

    @abstractmethod
    def from_wkt(self, text: str) -> bytes | None:
        """As WKB. None if it is no geometry."""

    @abstractmethod
    def is_layer(self, source: Any) -> bool:
        """Whether an open object is one for `read_object`, and not a raster."""

    @abstractmethod
    def open_raster(self, source: Any, band: int) -> Raster:
        """From a path or an open raster."""

    @abstractmethod
    def is_geographic(self, crs: str) -> bool:
        """Raises InputError unless this names a CRS."""

    @abstractmethod
    def transform(self, xy: np.ndarray, source: str, target: str) -> np.ndarray:
        """Finite coordinates in x, y order; not finite where they cannot be transformed."""

    @abstractmethod
    def write_layer(self, table: Table, path: Path, layer: str, driver: str, progress: Progress) -> None: ...

    @abstractmethod
    def write_raster(self, raster: Raster, path: Path) -> None: ...

    def reproject(self, xy: np.ndarray, source: str | None, target: str | None, progress: Progress) -> np.ndarray:
        """Like `transform`, but NaN passes through and long work can be cancelled."""
        if source == target or source is None or target is None:
            return xy
        moved = np.full(xy.shape, np.nan)
        placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
        for start in range(0, len(placed), 2**18):
            progress.check()
            rows = placed[start : start + 2**18]
            moved[rows] = self.transform(xy[rows], source, target)
        moved[~np.isfinite(moved).all(axis=1)] = np.nan
        return moved


def unreadable(source: object, what: str, why: object = "") -> InputError:
    detail = f" ({why})" if why else ""
    return InputError(
        tr("{0} cannot be read as {1}{2}. Check that it opens in a GIS, or export it again.", source, what, detail)
    )


def no_such_band(name: str, band: int, bands: int) -> InputError:
    return InputError(tr("{0} has no band {1}. Choose a band from 1 to {2}.", name, band, bands))


def not_a_crs(crs: str) -> InputError:
    return InputError(tr("'{0}' is not a CRS. Give a code such as EPSG:32610.", crs))
