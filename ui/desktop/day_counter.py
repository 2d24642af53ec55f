"""The time slider's caption on the map: the day, and how many are without supply."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsInterval, QgsProject, QgsTemporalNavigationObject, QgsUnitTypes
from qgis.PyQt.QtWidgets import QDockWidget, QLabel

from ...core.base.language import tr
from ...core.base.wording import rounded
from .layers import FIELD, find_group, group_layers
from .tab_maps import show_map

_STEPS = 100


class DayCounter(QLabel):
    """It counts the layer's own features, so that it says what the map shows."""

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._canvas, self._run, self._has_people = canvas, "", False
        self._back: np.ndarray | None = None
        self.setStyleSheet("background: white; color: black; border: 1px solid gray; padding: 6px; font-weight: bold")
        self.move(8, 8)
        self.hide()
        canvas.temporalRangeChanged.connect(self._count)
        canvas.layersChanged.connect(self._count)

    def follow(self, run: str, has_people: bool) -> None:
        self._run, self._has_people, self._back = run, has_people, None
        self._count()

    def _layer(self) -> Any:
        layers = group_layers(find_group(QgsProject.instance(), self._run)) if self._run else []
        return next((layer for layer in layers if layer.customProperty(FIELD) == "timeline"), None)

    def play(self, window: Any) -> None:
        """Shows the layer, and opens QGIS's slider at day 0."""
        if (layer := self._layer()) is None:
            return
        show_map(find_group(QgsProject.instance(), self._run), "timeline")
        span, slider = layer.temporalProperties().fixedTemporalRange(), self._canvas.temporalController()
        slider.setTemporalExtents(span)
        hours = max(span.begin().secsTo(span.end()) // (3600 * _STEPS), 1)
        slider.setFrameDuration(QgsInterval(hours, QgsUnitTypes.TemporalUnit.TemporalHours))
        slider.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
        slider.rewindToStart()
        if panel := window.findChild(QDockWidget, "Temporal Controller"):
            panel.show()

    def _read(self, layer: Any) -> np.ndarray:
        """The day of return and the people of each node that has supply on an ordinary day."""
        day = "map_day" if "map_day" in layer.fields().names() else "back_day"
        request = QgsFeatureRequest().setFilterExpression(f'"{day}" IS NOT NULL')
        rows = [(row[day], (row["people"] or 0) if self._has_people else 1) for row in layer.getFeatures(request)]
        return np.array(rows, float).reshape(-1, 2)

    def _count(self) -> None:
        layer, settings = self._layer(), self._canvas.mapSettings()
        now = settings.temporalRange().begin()
        if layer is None or layer not in self._canvas.layers() or not now.isValid():
            self.hide()
            return
        if self._back is None:
            self._back = self._read(layer)
        day = layer.temporalProperties().fixedTemporalRange().begin().secsTo(now) / 86400
        dry = self._back[self._back[:, 0] > day, 1].sum()
        if self._has_people:
            self.setText(tr("Day {0:.1f}. People without supply: {1}", day, rounded(dry)))
        else:
            self.setText(tr("Day {0:.1f}. Nodes without supply: {1:,.0f} of {2:,}", day, dry, len(self._back)))
        self.adjustSize()
        self.setVisible(day >= 0)
