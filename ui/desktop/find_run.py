"""One run of Processing's "Find an earthquake"."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsProject, QgsWkbTypes

from ...core.base.errors import Cancelled, InputError
from ...core.base.language import tr
from ...core.base.progress import SILENT, Progress
from ...core.files.table import Table
from ...core.geometry.earth import LONLAT
from ...core.geometry.shapes import point_wkb
from ...core.hazard.usgs_files import title_of
from ...core.maths.arrays import texts
from ..find import FOLDER, Found, find
from .backend import features_of, fields_of, qgis_crs
from .processing_run import Run
from .threads import lasting
from .transport import qgis_transport, saved_address


def earthquakes_folder(project: Any) -> Path:
    """Beside the project once it is saved, and until then in the profile."""
    return Path(project.homePath() or QgsApplication.qgisSettingsDirPath()) / FOLDER


def _epicentres(found: Found) -> Table:
    rows = found.earthquakes
    columns = {
        "id": texts(each.id for each in rows),
        "name": texts(each.name for each in rows),
        "magnitude": np.array([each.magnitude for each in rows], float),
        "date": texts(each.date or "scenario" for each in rows),
        "dist_km": np.array([round(each.distance_km, 1) for each in rows], float),
    }
    return Table("earthquakes", columns, point_wkb(np.array([(each.lon, each.lat) for each in rows])), LONLAT)


class FindRun(Run):
    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        super().__init__(algorithm, parameters, context)
        self.given["usgs_address"] = self.given["usgs_address"] or saved_address()
        chosen = parameters.get("OUT") and algorithm.parameterAsFileOutput(parameters, "OUT", context)
        self.folder = Path(chosen) if chosen else earthquakes_folder(context.project() or QgsProject.instance())

    def process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        progress = Progress(lambda done, _: feedback.setProgress(100 * done), feedback.isCanceled)
        try:
            found = lasting(lambda: find(self.given, self.folder, self.backend, qgis_transport, progress))
        except (InputError, Cancelled) as error:
            raise QgsProcessingException(str(error)) from None
        for text in found.notes:
            feedback.pushInfo(text)
        for text in found.warnings:
            feedback.pushWarning(text)
        for each in found.earthquakes:
            feedback.pushInfo(tr("{0}: {1}, {2:.0f} km away", each.id, title_of(each), each.distance_km))
        self.outputs = {"FILE": str(found.file or ""), "OUT": str(self.folder)}
        self.outputs.update(LIQUEFACTION=str(found.liquefaction or ""), LANDSLIDE=str(found.landslide or ""))
        table, crs = _epicentres(found), lasting(lambda: qgis_crs(LONLAT))
        sink, name = self.algorithm.parameterAsSink(
            parameters, "OUTPUT_EARTHQUAKES", context, fields_of(table), QgsWkbTypes.parseType("Point"), crs
        )
        if sink:
            for features in features_of(table, SILENT):
                sink.addFeatures(features)
            self.outputs["OUTPUT_EARTHQUAKES"] = name
        return self.outputs

    def finish(self, context: Any) -> dict[str, Any]:
        return self.outputs
