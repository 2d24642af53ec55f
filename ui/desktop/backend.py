"""The backend on QGIS: its feature sources, transforms and writers, and the GDAL that it ships with."""

from __future__ import annotations

import datetime
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProviderRegistry,
    QgsRectangle,
    QgsValueRelationFieldFormatter,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.backend import GisBackend, no_such_band, not_a_crs, unreadable
from ...core.files.cells import as_id
from ...core.files.raster import Raster, true_values
from ...core.files.shakemap import is_shakemap
from ...core.files.table import Table, cells, check_size, column_of, free_name, kind_of
from .compat import UNCHECKED, WKT2, WRITTEN, new_field

_PLAIN = (int, float, str, bool, type(None))
_RASTER_TYPES = {1: "u1", 2: "u2", 3: "i2", 4: "u4", 5: "i4", 6: "f4", 7: "f8", 14: "i1"}


def crs_text(crs: Any) -> str | None:
    text = crs.toWkt(WKT2) if crs.isValid() else ""
    return None if not text or text.startswith(("ENGCRS", "LOCAL_CS")) or "Undefined" in text[:40] else text


def file_of(layer: Any) -> str | None:
    """The layer's file, in the form that the command line takes, or None if it has none."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    return (
        os.path.abspath(path) + (f"|layername={parts['layerName']}" if parts.get("layerName") else "")
        if os.path.exists(path)
        else None
    )


def _value_map(layer: Any, index: int) -> dict[str, str]:
    """What QGIS shows in place of a column's codes."""
    setup = layer.editorWidgetSetup(index)
    if setup.type() == "ValueRelation":
        pairs = [(item.key, item.value) for item in QgsValueRelationFieldFormatter.createCache(setup.config())]
    elif setup.type() == "ValueMap":
        entries = setup.config().get("map") or []
        pairs = [
            (code, label)
            for each in ([entries] if isinstance(entries, dict) else entries)
            for label, code in each.items()
        ]
    else:
        return {}
    return {as_id(code if type(code) in _PLAIN else _plain(code)) or "": str(label) for code, label in pairs if label}


class VectorSource:
    """A layer as it is now. Made on the main thread, it can be read on another, even after the layer has gone."""

    def __init__(self, layer: Any, selected_only: bool = False, processing_source: Any = None) -> None:
        self.name, self.crs, self.file = layer.name(), crs_text(layer.crs()), file_of(layer)
        self.fields = [field.name() for field in layer.fields()]
        self.domains = {name: codes for index, name in enumerate(self.fields) if (codes := _value_map(layer, index))}
        self.spatial = layer.isSpatial()
        self._ids = layer.selectedFeatureIds() if selected_only and not processing_source else None
        self.count = len(self._ids) if self._ids is not None else (processing_source or layer).featureCount()
        self._processing, self._source = (
            processing_source is not None,
            processing_source or QgsVectorLayerFeatureSource(layer),
        )
        self._as_on_disk = (
            layer.providerType() == "ogr"
            and not (selected_only or layer.subsetString() or layer.isModified())
            and self.count == layer.featureCount()
            and len(self.fields) == layer.dataProvider().fields().count()
            and layer.crs() == layer.dataProvider().crs()
        )

    def features(self) -> Any:
        request = QgsFeatureRequest() if self._ids is None else QgsFeatureRequest().setFilterFids(self._ids)
        return self._source.getFeatures(request, UNCHECKED) if self._processing else self._source.getFeatures(request)

    def recorded(self) -> Any:
        return self.file if self.file and self._as_on_disk else {"layer": self.name, "file": self.file}


class RasterSource:
    def __init__(self, layer: Any) -> None:
        self.name, self.crs, self.file = layer.name(), crs_text(layer.crs()), file_of(layer)
        self.uri = layer.source() if layer.providerType() == "gdal" else None
        self.provider = layer.dataProvider().clone()
        self.no_data = {
            band: [(r.min(), r.max()) for r in layer.dataProvider().userNoDataValues(band)]
            for band in range(1, layer.bandCount() + 1)
        }
        self._as_on_disk = layer.crs() == layer.dataProvider().crs() and not any(self.no_data.values())

    def recorded(self) -> Any:
        return self.file if self.file and self._as_on_disk else {"layer": self.name, "file": self.file}


def raster_source(layer: Any) -> Any:
    """ShakeMap files go by their path, since only their name tells their unit and CRS."""
    file = file_of(layer)
    return file if file and Path(file).suffix.lower() != ".zip" and is_shakemap(Path(file)) else RasterSource(layer)


def _plain(value: Any) -> Any:
    if hasattr(value, "isNull") and value.isNull():
        return None
    if isinstance(value, QDateTime):
        return value.toPyDateTime()
    return (
        value.toPyDate() if isinstance(value, QDate) else value.toString() if isinstance(value, QTime) else str(value)
    )


def _qt(value: Any) -> Any:
    return QDateTime(value) if isinstance(value, datetime.datetime) else QDate(value) if value else None


def fields_of(table: Table, shapefile: bool = False) -> Any:
    fields = QgsFields()
    for name, column in table.columns.items():
        kind = kind_of(column)
        kind = "text" if shapefile and kind == "datetime" else kind
        size = {"real": (24, 15), "int": (18, 0)}.get(kind, (0, 0))
        if shapefile and kind == "text":
            size = (min(max((len(str(value).encode()) for value in column), default=0) + 10, 254), 0)
        fields.append(new_field(name, kind, *(size if shapefile else (0, 0))))
    return fields


def wkb_type(table: Table) -> Any:
    """The one type that holds all of the table's geometries."""
    examples = {data[:5]: data for data in table.wkb or () if data}
    types = [geometry_of(data).wkbType() for data in examples.values()]
    if not types:
        return QgsWkbTypes.parseType("NoGeometry" if table.wkb is None else "Point")
    found = QgsWkbTypes.flatType(types[0])
    for has, add in (
        (QgsWkbTypes.isMultiType, QgsWkbTypes.multiType),
        (QgsWkbTypes.hasZ, QgsWkbTypes.addZ),
        (QgsWkbTypes.hasM, QgsWkbTypes.addM),
    ):
        found = add(found) if any(map(has, types)) else found
    return found


def geometry_of(data: bytes) -> Any:
    geometry = QgsGeometry()
    geometry.fromWkb(data)
    return geometry


def features_of(table: Table, progress: Progress) -> Iterator[list[Any]]:
    """In batches."""
    wanted, kinds = wkb_type(table), [kind_of(column) for column in table.columns.values()]
    for start in progress.over(range(0, len(table), 2000)):
        columns = [cells(column[start : start + 2000]) for column in table.columns.values()]
        for place, kind in enumerate(kinds):
            if kind in ("date", "datetime", "text"):
                columns[place] = [None if v is None else str(v) if kind == "text" else _qt(v) for v in columns[place]]
        batch = []
        for row, values in enumerate(zip(*columns), start):
            feature = QgsFeature()
            feature.setAttributes(list(values))
            if table.wkb and (data := table.wkb[row]):
                geometry = geometry_of(data)
                feature.setGeometry(
                    geometry if geometry.wkbType() == wanted else (geometry.coerceToType(wanted) or [geometry])[0]
                )
            batch.append(feature)
        yield batch


class QgisBackend(GisBackend):
    def __init__(self, context: Any = None) -> None:
        self._context = QgsCoordinateTransformContext(context) if context else QgsCoordinateTransformContext()

    def layer_names(self, path: Path) -> list[str]:
        data = _open(str(path), gdal.OF_VECTOR)
        if data is None:
            raise unreadable(path, tr("a vector layer"))
        return [data.GetLayerByIndex(index).GetName() for index in range(data.GetLayerCount())]

    def read_file(self, path: Path, layer: str, name: str, encoding: str | None, progress: Progress) -> Table:
        options = QgsVectorLayer.LayerOptions(self._context, False)
        options.skipCrsValidation = True
        opened = QgsVectorLayer(f"{path}|layername={layer}", name, "ogr", options)
        if not opened.isValid():
            raise unreadable(path, tr("a vector layer"))
        if encoding and path.suffix.lower() in (".shp", ".dbf"):
            opened.setProviderEncoding(encoding)
        return self.read_object(VectorSource(opened), name, progress)

    def read_object(self, source: Any, name: str, progress: Progress) -> Table:
        if not isinstance(source, VectorSource):
            raise unreadable(getattr(source, "name", name), tr("a vector layer"))
        check_size(source.name, source.count)
        rows: list[tuple] = []
        wkb = []
        for feature in source.features():
            if len(rows) % 2000 == 0:
                progress(0.4 * len(rows) / max(source.count, 1))
            rows.append(
                (feature.id(), *(value if type(value) in _PLAIN else _plain(value) for value in feature.attributes()))
            )
            geometry = feature.geometry()
            if QgsWkbTypes.isCurvedType(geometry.wkbType()):
                geometry.convertToStraightSegment()
            wkb.append(None if geometry.isNull() else bytes(geometry.asWkb()))
        # A selection comes in no particular order.
        order = sorted(range(len(rows)), key=lambda row: (rows[row][0] < 0, abs(rows[row][0])))
        columns = {
            title: column_of([rows[row][place] for row in order])
            for place, title in enumerate(progress.quiet().over(source.fields), 1)
        }
        if (
            (source.file or "").partition("|")[0].lower().endswith(".gpkg")
            and source.fields[:1] == ["fid"]
            and len(columns) > 1
        ):
            del columns["fid"]
        # Corrections that are made here must fit the same file on the command line.
        path, _, layer = (source.file or "").partition("|layername=")
        file = Path(path).name + (f" ({layer})" if layer else "")
        shapes = [wkb[row] for row in order] if any(wkb) else None
        return Table(source.name, columns, shapes, source.crs, domains=source.domains, file=file)

    def from_wkt(self, text: str) -> bytes | None:
        geometry = QgsGeometry.fromWkt(text)
        geometry.convertToStraightSegment()
        return None if geometry.isEmpty() else bytes(geometry.asWkb())

    def is_layer(self, source: Any) -> bool:
        return isinstance(source, VectorSource)

    def open_raster(self, source: Any, band: int) -> Raster:
        live = isinstance(source, RasterSource)
        if live and source.uri is None:
            return _provider_raster(source, band)
        data, name = (
            _open(source.uri if live else str(source), gdal.OF_RASTER),
            source.name if live else Path(source).name,
        )
        if data is None:
            raise unreadable(name, tr("a raster"))
        if not 1 <= band <= data.RasterCount:
            raise no_such_band(name, band, data.RasterCount)

        def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
            own = data.GetRasterBand(band)
            try:
                stored, mask = (
                    np.frombuffer(each.ReadRaster(column, row, columns, rows, buf_type=gdal.GDT_Float64))
                    for each in (own, own.GetMaskBand())
                )
            except (RuntimeError, TypeError):
                raise unreadable(name, tr("a raster"), tr("it is damaged or cut short")) from None
            valid = mask > 0
            for low, high in source.no_data[band] if live else ():
                valid &= ~((stored >= low) & (stored <= high))
            return true_values(stored, valid, own.GetScale(), own.GetOffset()).reshape(rows, columns)

        crs = source.crs if live else crs_text(QgsCoordinateReferenceSystem.fromWkt(data.GetProjection()))
        unit = data.GetRasterBand(band).GetUnitType()
        names = tuple(data.GetRasterBand(number + 1).GetDescription() for number in range(data.RasterCount))
        return Raster(name, data.RasterXSize, data.RasterYSize, data.GetGeoTransform(), crs, read, unit, names, band)

    def is_geographic(self, crs: str) -> bool:
        return bool(qgis_crs(crs).isGeographic())

    def transform(self, xy: np.ndarray, source: str, target: str) -> np.ndarray:
        transform = QgsCoordinateTransform(qgis_crs(source), qgis_crs(target), self._context)
        if not transform.isValid():
            raise InputError(tr("QGIS knows no transformation between the CRS of two inputs. Reproject one of them."))

        def moved(points: np.ndarray) -> np.ndarray:
            # As one line, so that QGIS does the loop.
            line = geometry_of(struct.pack("<BII", 1, 2, len(points)) + points.astype("<f8").tobytes())
            try:
                line.transform(transform)
            except QgsCsException:
                return (
                    np.full(points.shape, np.nan)
                    if len(points) <= 16
                    else np.concatenate([moved(part) for part in np.array_split(points, 8)])
                )
            return np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 2)

        return moved(xy)

    def write_layer(self, table: Table, path: Path, layer: str, driver: str, progress: Progress) -> None:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.fileEncoding = driver, layer, "UTF-8"
        if driver == "GPKG":
            options.layerOptions = [
                f"FID={free_name('fid', table.columns)}",
                f"GEOMETRY_NAME={free_name('geom', table.columns)}",
            ]
        crs = qgis_crs(table.crs) if table.crs else QgsCoordinateReferenceSystem()
        writer = QgsVectorFileWriter.create(
            str(path), fields_of(table, driver == "ESRI Shapefile"), wkb_type(table), crs, self._context, options
        )
        try:
            if writer.hasError() != WRITTEN or not all(
                writer.addFeatures(batch) for batch in features_of(table, progress)
            ):
                raise OSError(writer.errorMessage())
        finally:
            del writer

    def write_raster(self, raster: Raster, path: Path) -> None:
        # GDAL only logs a full disk, so the file is built in memory and written by Python, which raises.
        name = f"/vsimem/quakeline-{id(raster)}.tif"
        data = gdal.GetDriverByName("GTiff").Create(
            name, raster.width, raster.height, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE"]
        )
        data.SetGeoTransform(raster.transform)
        data.SetProjection(qgis_crs(raster.crs or "").toWkt())
        data.GetRasterBand(1).SetUnitType(raster.unit or "")
        data.GetRasterBand(1).SetDescription(raster.band_name)
        data.GetRasterBand(1).WriteRaster(
            0, 0, raster.width, raster.height, raster.values().astype(np.float32).tobytes()
        )
        del data
        file = gdal.VSIFOpenL(name, "rb")
        content = gdal.VSIFReadL(1, gdal.VSIStatL(name).size, file)
        gdal.VSIFCloseL(file)
        gdal.Unlink(name)
        path.write_bytes(content)


def qgis_crs(text: str) -> Any:
    crs = QgsCoordinateReferenceSystem(text)
    if not crs.isValid() and not crs.createFromUserInput(f"EPSG:{text}" if text.isdigit() else text):
        raise not_a_crs(text)
    return crs


def _open(name: str, kind: int) -> Any:
    try:
        return gdal.OpenEx(name, kind)
    except RuntimeError:
        return None


def _provider_raster(source: RasterSource, band: int) -> Raster:
    """Rasters that GDAL does not serve, such as those of a database or the raster calculator."""
    provider = source.provider
    box, width, height = provider.extent(), provider.xSize(), provider.ySize()
    if not 1 <= band <= provider.bandCount():
        raise no_such_band(source.name, band, provider.bandCount())
    if not width or int(provider.dataType(band)) not in _RASTER_TYPES:
        raise unreadable(source.name, tr("a raster of values"), tr("it is a picture"))
    dx, dy = box.width() / width, box.height() / height

    def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
        left, top = box.xMinimum() + column * dx, box.yMaximum() - row * dy
        block = provider.block(band, QgsRectangle(left, top - rows * dy, left + columns * dx, top), columns, rows)
        stored = np.frombuffer(bytes(block.data()), _RASTER_TYPES[int(block.dataType())])
        valid = (
            stored != block.noDataValue()
            if block.hasNoDataValue()
            else np.array([not block.isNoData(i) for i in range(len(stored))])
        )
        return true_values(stored, valid, None, None).reshape(rows, columns)

    return Raster(
        source.name,
        width,
        height,
        (box.xMinimum(), dx, 0, box.yMaximum(), 0, -dy),
        source.crs,
        read,
        None,
        ("",) * provider.bandCount(),
        band,
    )
