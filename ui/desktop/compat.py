"""What differs between QGIS 3.22 and 4, and translation."""

from __future__ import annotations

import os
from functools import reduce
from pathlib import Path
from typing import Any

import qgis.core
from qgis.core import Qgis, QgsApplication, QgsField
from qgis.PyQt import QtCore
from qgis.PyQt.QtGui import QIcon

from ...core.base.language import use_translator

ROOT = Path(__file__).resolve().parents[2]


def _first(*paths: str) -> Any:
    """The first of these names that this QGIS has."""
    found = (reduce(lambda owner, name: getattr(owner, name, None), path.split("."), qgis.core) for path in paths)
    return next(value for value in found if value is not None)


ADVANCED = _first("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.FlagAdvanced")
ANY_VECTOR = _first("Qgis.ProcessingSourceType.Vector", "QgsProcessing.TypeVector")
ANY_GEOMETRY = _first("Qgis.ProcessingSourceType.VectorAnyGeometry", "QgsProcessing.TypeVectorAnyGeometry")
LINES = _first("Qgis.ProcessingSourceType.VectorLine", "QgsProcessing.TypeVectorLine")
POINTS = _first("Qgis.ProcessingSourceType.VectorPoint", "QgsProcessing.TypeVectorPoint")
DOUBLE = _first("Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Double")
INTEGER = _first("Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Integer")
FOLDER = _first("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Folder")
UNCHECKED = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks",
)
POINT_GEOMETRY = _first("Qgis.GeometryType.Point", "QgsWkbTypes.PointGeometry")
LINE_GEOMETRY = _first("Qgis.GeometryType.Line", "QgsWkbTypes.LineGeometry")
VECTOR_LAYERS = _first("Qgis.LayerFilter.VectorLayer", "QgsMapLayerProxyModel.VectorLayer")
RASTER_LAYERS = _first("Qgis.LayerFilter.RasterLayer", "QgsMapLayerProxyModel.RasterLayer")
TEXT_AS_TEXT = _first("Qgis.TextRenderFormat.AlwaysText", "QgsRenderContext.TextFormatAlwaysText")
KILOMETRES = _first("Qgis.DistanceUnit.Kilometers", "QgsUnitTypes.DistanceKilometers")
MILES = _first("Qgis.DistanceUnit.Miles", "QgsUnitTypes.DistanceMiles")
FEET = _first("Qgis.DistanceUnit.Feet", "QgsUnitTypes.DistanceFeet")
ALONG_LINE = _first("Qgis.LabelPlacement.Line", "QgsPalLayerSettings.Line")
HIDDEN = _first("Qgis.LegendComponent.Hidden", "QgsLegendStyle.Hidden")
LEGEND_LABEL = _first("Qgis.LegendComponent.SymbolLabel", "QgsLegendStyle.SymbolLabel")
WRITTEN = _first("QgsVectorFileWriter.WriterError.NoError", "QgsVectorFileWriter.NoError")
CAN_CANCEL = _first("QgsTask.Flag.CanCancel", "QgsTask.CanCancel")
WKT2 = _first("Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WKT_PREFERRED")

_TYPE_NAMES = {
    "int": "LongLong",
    "real": "Double",
    "bool": "Bool",
    "date": "QDate",
    "datetime": "QDateTime",
    "text": "QString",
}


def new_field(name: str, kind: str, length: int = 0, precision: int = 0) -> Any:
    recent = Qgis.QGIS_VERSION_INT >= 33800
    type_ = (
        getattr(QtCore.QMetaType.Type, _TYPE_NAMES[kind])
        if recent
        else getattr(QtCore.QVariant, _TYPE_NAMES[kind].lstrip("Q"))
    )
    return QgsField(name, type_, "", length, precision)


def icon() -> Any:
    return QIcon(str(ROOT / "resources" / "icon.svg"))


def install_translation() -> Any:
    """From resources/i18n/quakeline_<language>.qm, if there is one. Qt removes it when the returned object goes."""
    translator = QtCore.QTranslator()
    if translator.load(f"quakeline_{QgsApplication.locale()}", str(ROOT / "resources" / "i18n")):
        QtCore.QCoreApplication.installTranslator(translator)
        use_translator(lambda text: QtCore.QCoreApplication.translate("Quakeline", text.encode()))
    return translator


def is_file(value: Any) -> bool:
    """Plain paths are read by our own rules, which know spreadsheets, ShakeMaps and the usual layer names."""
    if not isinstance(value, str):
        return False
    path, _, layer = value.partition("|layername=")
    return os.path.exists(path) and "|" not in layer
