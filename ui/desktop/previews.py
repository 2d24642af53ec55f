"""The first maps of a run, shown while its slower stages go on."""

from __future__ import annotations

import uuid
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.results.result import AnalysisResult
from ..formats import write_layer
from ..layer_names import view_title
from .backend import QgisBackend
from .layers import OUTPUT, result_groups


class Previews(QObject):
    _written = pyqtSignal(str, str)

    def __init__(self, backend: QgisBackend) -> None:
        super().__init__()
        self._backend, self._folder = backend, Path(QgsProcessingUtils.tempFolder())
        self.layer_ids: list[str] = []
        self._hidden: list[Any] = []
        self._open = True
        self._written.connect(self._show)

    def take(self, result: AnalysisResult, progress: Progress) -> None:
        """On the run's thread."""
        (output, field), path = result.views[0], self._folder / f"quakeline_{uuid.uuid4().hex}.gpkg"
        write_layer(result, output, path, self._backend, progress.quiet())
        self._written.emit(str(path), tr("So far: {0}", view_title(output, field)))

    def _show(self, path: str, title: str) -> None:
        if self._open:
            project, layer = QgsProject.instance(), QgsVectorLayer(path, title, "ogr")
            layer.setCustomProperty(OUTPUT, "preview")
            self._hidden += [group.name() for group in result_groups(project) if group.itemVisibilityChecked()]
            self._switch_earlier(False)
            project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
            self.layer_ids.append(layer.id())

    def _switch_earlier(self, on: bool) -> None:
        for group in result_groups(QgsProject.instance()):
            if group.name() in self._hidden:
                group.setItemVisibilityChecked(on)

    def close(self) -> None:
        project, self._open = QgsProject.instance(), False
        project.removeMapLayers([each for each in self.layer_ids if project.mapLayer(each)])
        self._switch_earlier(True)
