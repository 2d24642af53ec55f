"""The backend on geopandas and rasterio, for use without QGIS."""

from __future__ import annotations

import datetime
import importlib.util
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError, require
from ..base.language import tr
from ..base.progress import Progress
from ..geometry.shapes import POLYGON, moved_wkb
from .backend import GisBackend, no_such_band, not_a_crs, unreadable
from .raster import Raster, true_values
from .table import Table, cells, check_size, column_of, free_name, kind_of


def _has_pyogrio() -> bool:
    return importlib.util.find_spec("pyogrio") is not None and int(_geopandas().__version__.split(".")[0]) >= 1


def _pyproj() -> Any:
    # In a virtual environment Debian 12's pyproj warns that it has no data, though fiona goes on to supply it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Valid PROJ data directory")
        return require("pyproj", tr("Reading layers outside QGIS"))


def _geopandas() -> Any:
    _pyproj()
    return require("geopandas", tr("Reading and writing layers outside QGIS"))


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    return _pyproj().Transformer.from_crs(source, target, always_xy=True)


def _column(series: Any) -> np.ndarray:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "ifb":
        return series.to_numpy(dtype=float if series.dtype.kind == "f" else None)
    plain = (str, int, float, bool, datetime.date, datetime.datetime)

    def cell(value: Any) -> Any:
        if hasattr(value, "to_pydatetime"):
            return value.to_pydatetime()
        value = value.item() if isinstance(value, np.generic) else value
        return value if type(value) in plain else str(value)

    return column_of([None if empty else cell(value) for value, empty in zip(series.tolist(), series.isna().tolist())])


def to_frame(table: Table) -> Any:
    """A GeoDataFrame, or a DataFrame if there is no geometry."""
    geopandas, pandas = _geopandas(), require("pandas", tr("Tables"))
    data = {}
    for name, column in table.columns.items():
        kind = kind_of(column)
        if np.ma.is_masked(column) or (kind == "bool" and column.dtype == object):
            data[name] = pandas.array(cells(column), dtype="Int64" if kind == "int" else "boolean")
        elif kind == "text":
            data[name] = pandas.Series([None if value is None else str(value) for value in column], dtype=object)
        else:
            data[name] = np.asarray(column)
    frame = pandas.DataFrame(data)
    if table.wkb is None:
        return frame
    geometry = geopandas.array.from_wkb(np.array(table.wkb, dtype=object))
    frame = frame.rename(columns={"geometry": free_name("geometry", frame.columns)})
    return geopandas.GeoDataFrame(frame, geometry=geometry, crs=table.crs)


def _layer_names_by_ogr(path: Path) -> list[str]:
    try:
        data = importlib.import_module("osgeo.ogr").Open(str(path))
        return [layer.GetName() for layer in data]
    except (ImportError, RuntimeError, TypeError):
        raise unreadable(path, tr("a vector layer")) from None


def _read_with_ogr(path: Path, layer: str, name: str, progress: Progress) -> Table:
    """For what fiona and shapely 1 stumble on: layers of curves, and lines with empty parts or a single vertex."""
    ogr = require("osgeo.ogr", tr("Reading this layer"), "gdal")
    try:
        data = ogr.Open(str(path))
        source = data.GetLayerByName(layer)
        rows, wkb = [], []
        for feature in source:
            progress.check()
            rows.append(feature.items())
            geometry = feature.GetGeometryRef()
            wkb.append(geometry and bytes(geometry.GetLinearGeometry().ExportToIsoWkb()))
        crs = source.GetSpatialRef()
    except (RuntimeError, AttributeError) as error:
        raise unreadable(path, tr("a vector layer"), error) from None
    columns = {field.name: column_of([row[field.name] for row in rows]) for field in source.schema}
    shapes = Table(name, columns, wkb).shapes
    flat = [old if kind == POLYGON else new for kind, old, new in zip(shapes.kind, wkb, moved_wkb(shapes, shapes.xy))]
    return Table(name, columns, flat, crs.ExportToWkt() if crs and "Undefined" not in crs.GetName() else None)


class GeopandasBackend(GisBackend):
    def layer_names(self, path: Path) -> list[str]:
        _geopandas()
        try:
            if _has_pyogrio():
                return [str(name) for name, _ in require("pyogrio", tr("Reading layers")).list_layers(path)]
            return list(require("fiona", tr("Reading layers")).listlayers(str(path)))
        except InputError:
            raise
        except Exception:  # As in read_file. fiona also refuses formats that its GDAL can read.
            return _layer_names_by_ogr(path)

    def read_file(self, path: Path, layer: str, name: str, encoding: str | None, progress: Progress) -> Table:
        options = {"encoding": encoding} if encoding and path.suffix.lower() in (".shp", ".dbf") else {}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if _has_pyogrio():
                    check_size(name, require("pyogrio", tr("Reading layers")).read_info(path, layer=layer)["features"])
                else:
                    with require("fiona", tr("Reading layers")).open(str(path), layer=layer) as source:
                        check_size(name, len(source))
                frame = _geopandas().read_file(str(path), layer=layer, **options)
        except InputError:
            raise
        except Exception as error:  # GDAL, GEOS and their wrappers share no base class.
            if importlib.util.find_spec("osgeo") is None:
                raise unreadable(path, tr("a vector layer"), error) from None
            return _read_with_ogr(path, layer, name, progress)
        return self.read_object(frame, name, progress)

    def read_object(self, source: Any, name: str, progress: Progress) -> Table:
        if not (hasattr(source, "dtypes") and hasattr(source, "iloc")):
            kind = type(source).__name__
            hint = (
                tr(" Write it out with wntr.network.write_inpfile, and give that as inp.")
                if "WaterNetwork" in kind
                else ""
            )
            raise InputError(tr("{0} must be a path or a (Geo)DataFrame, not {1}.", name, kind) + hint)
        check_size(name, len(source))
        if source.ndim == 1:
            source = _geopandas().GeoDataFrame(geometry=source) if hasattr(source, "crs") else source.to_frame()
        if not source.columns.is_unique:
            twice = source.columns[source.columns.duplicated()][0]
            raise InputError(tr("{0} has two columns named '{1}'. Rename one.", name, twice))
        if source.index.name and source.index.name not in source.columns:
            source = source.reset_index()
        shape = getattr(getattr(source, "geometry", None), "name", None) if hasattr(source, "crs") else None
        columns = {
            str(title): _column(source[title]) for title in progress.over(list(source.columns)) if title != shape
        }
        if shape is None:
            return Table(name, columns)
        wkb = _geopandas().array.to_wkb(source.geometry.values).tolist()
        crs = source.crs
        placed = crs is not None and (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined")
        return Table(name, columns, wkb if any(wkb) else None, crs.to_wkt() if placed else None)

    def from_wkt(self, text: str) -> bytes | None:
        reader = require("shapely.wkt", tr("Reading geometry from text"), "shapely")
        try:
            shape = reader.loads(text)
        except Exception:  # As in read_file.
            return None
        return None if shape.is_empty else bytes(shape.wkb)

    def is_layer(self, source: Any) -> bool:
        return hasattr(source, "iloc")

    def open_raster(self, source: Any, band: int) -> Raster:
        rasterio = require("rasterio", tr("Reading rasters outside QGIS"))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                data = source if hasattr(source, "read_masks") else rasterio.open(source)
        except Exception:  # As in read_file.
            raise unreadable(source, tr("a raster")) from None
        name = Path(data.name).name
        if not 1 <= band <= data.count:
            raise no_such_band(name, band, data.count)

        def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
            try:
                stored = data.read(band, window=((row, row + rows), (column, column + columns)), masked=True)
            except rasterio.errors.RasterioError:
                raise unreadable(name, tr("a raster"), tr("it is damaged or cut short")) from None
            return true_values(stored.data, ~np.ma.getmaskarray(stored), data.scales[band - 1], data.offsets[band - 1])

        crs = data.crs.to_wkt() if data.crs and (data.crs.is_geographic or data.crs.is_projected) else None
        names = tuple(each or "" for each in data.descriptions)
        return Raster(
            name, data.width, data.height, data.transform.to_gdal(), crs, read, data.units[band - 1], names, band
        )

    def is_geographic(self, crs: str) -> bool:
        try:
            return bool(_pyproj().CRS(crs).is_geographic)
        except RuntimeError:
            raise not_a_crs(crs) from None

    def transform(self, xy: np.ndarray, source: str, target: str) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))

    def write_layer(self, table: Table, path: Path, layer: str, driver: str, progress: Progress) -> None:
        frame = to_frame(table if table.wkb is not None else Table(table.name, table.columns, [None] * len(table)))
        options = {"encoding": "UTF-8"} if driver == "ESRI Shapefile" else {}
        if driver == "GPKG":
            options.update(
                layer=layer, FID=free_name("fid", table.columns), GEOMETRY_NAME=free_name("geom", table.columns)
            )
        for name, column in table.columns.items():
            if kind_of(column) == "date" or (kind_of(column) == "datetime" and driver == "ESRI Shapefile"):
                frame[name] = [value and value.isoformat() for value in column]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                frame.to_file(str(path), driver=driver, index=False, **options)
        except Exception as error:  # As in read_file.
            raise OSError(str(error)) from error

    def write_raster(self, raster: Raster, path: Path) -> None:
        rasterio = require("rasterio", tr("Writing rasters outside QGIS"))
        shape = {"width": raster.width, "height": raster.height, "count": 1, "dtype": "float32", "nodata": np.nan}
        transform = rasterio.Affine.from_gdal(*raster.transform)
        # GDAL only logs a full disk, so the file is built in memory and written by Python, which raises.
        with rasterio.MemoryFile() as memory:
            with memory.open(driver="GTiff", crs=raster.crs, transform=transform, compress="deflate", **shape) as out:
                out.write(raster.values().astype(np.float32), 1)
                out.units, out.descriptions = (raster.unit,), (raster.band_name,)
            path.write_bytes(memory.read())
