"""The time slider's caption on the map: the day, and how many are without supply."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsInterval, QgsProject, QgsTemporalNavigationObject, QgsUnitTypes
from qgis.PyQt.QtWidgets import QDockWidget, QLabel

from ...core.base.language import tr
from ...core.base.wording import rounded
from ...core.forecast.sections.cases import DRY
from .layers import FIELD, OUTPUT, find_group, group_layers
from .tab_maps import show_map

_STEPS = 100


class DayCounter(QLabel):
    """It counts the layer's own features, so that it says what the map shows."""

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._canvas, self._run, self._has_people = canvas, "", False
        self._dry: dict[str, np.ndarray] = {}
        self.setStyleSheet("background: white; color: black; border: 1px solid gray; padding: 6px; font-weight: bold")
        self.move(8, 8)
        self.hide()
        canvas.temporalRangeChanged.connect(self._count)
        canvas.layersChanged.connect(self._count)

    def follow(self, run: str, has_people: bool) -> None:
        self._run, self._has_people, self._dry = run, has_people, {}
        self._count()

    def _layers(self) -> list[Any]:
        layers = group_layers(find_group(QgsProject.instance(), self._run)) if self._run else []
        return [layer for layer in layers if layer.customProperty(FIELD) in ("timeline", "what")]

    def play(self, window: Any, output: str = "nodes") -> None:
        """Shows the mean recovery of the nodes, or one case, and opens QGIS's slider at day 0."""
        if (layer := next((each for each in self._layers() if each.customProperty(OUTPUT) == output), None)) is None:
            return
        show_map(find_group(QgsProject.instance(), self._run), "timeline" if output == "nodes" else output)
        span, slider = layer.temporalProperties().fixedTemporalRange(), self._canvas.temporalController()
        slider.setTemporalExtents(span)
        hours = max(span.begin().secsTo(span.end()) // (3600 * _STEPS), 1)
        slider.setFrameDuration(QgsInterval(hours, QgsUnitTypes.TemporalUnit.TemporalHours))
        slider.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
        slider.rewindToStart()
        if panel := window.findChild(QDockWidget, "Temporal Controller"):
            panel.show()

    def _read(self, layer: Any) -> np.ndarray:
        """Rows of the first day, the last day and the people of each time without supply."""
        if layer.customProperty(FIELD) == "what":
            first, last, wanted = "from_day", "until_day", f"what = '{DRY}'"
        else:
            first, last = None, "map_day" if "map_day" in layer.fields().names() else "back_day"
            wanted = f'"{last}" IS NOT NULL'
        rows = [
            (row[first] if first else 0, row[last], (row["people"] or 0) if self._has_people else 1)
            for row in layer.getFeatures(QgsFeatureRequest().setFilterExpression(wanted))
        ]
        return np.array(rows, float).reshape(-1, 3)

    def _count(self) -> None:
        layer = next((each for each in self._layers() if each in self._canvas.layers()), None)
        now = self._canvas.mapSettings().temporalRange().begin()
        if layer is None or not now.isValid():
            self.hide()
            return
        if layer.temporalProperties().flags():
            # In a project of an earlier release, QGIS would keep its picture of the first frame.
            layer.triggerRepaint()
        if layer.id() not in self._dry:
            self._dry[layer.id()] = self._read(layer)
        from_day, until_day, people = self._dry[layer.id()].T
        day = layer.temporalProperties().fixedTemporalRange().begin().secsTo(now) / 86400
        dry = people[(from_day <= day) & (day < until_day)].sum()
        if layer.customProperty(FIELD) == "what":
            what = tr("People whose main is dry") if self._has_people else tr("Places whose main is dry")
            self.setText(tr("Day {0:.1f}. {1}: {2}", day, what, rounded(dry)))
        elif self._has_people:
            self.setText(tr("Day {0:.1f}. People without supply: {1}", day, rounded(dry)))
        else:
            self.setText(tr("Day {0:.1f}. Nodes without supply: {1:,.0f} of {2:,}", day, dry, len(people)))
        self.adjustSize()
        self.setVisible(day >= 0)
