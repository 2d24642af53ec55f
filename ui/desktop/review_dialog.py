"""Stepping through a prepared town's questions and mends on the map, and answering or undoing each with a click."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QProgressBar,
    QPushButton,
    QTabBar,
    QVBoxLayout,
)

from ...core.base.language import percent, tr
from ...core.files.readings import NOT_USED, Answer, Reading, Readings
from ...core.files.table import cells
from ...core.geometry.earth import LONLAT
from ...core.network.checks import fed_before
from ...core.results.result import AnalysisResult
from ...core.town.prepare.logbook import AS_IT_IS, JOIN, SOURCE, TANK
from ..classes import SEVERITY
from .backend import geometry_of, qgis_crs
from .compat import LINE_GEOMETRY
from .readings_dialog import choices_for

_QUESTIONS, _MENDS = range(2)
_SCALE_FOR_A_GAP, _SCALE_FOR_A_PLACE = 300, 5000
_MOST_DRAWN = 20_000


def _rows(result: AnalysisResult, output: str) -> list[dict[str, Any]]:
    columns = result.outputs[output].columns
    return [dict(zip(columns, values)) for values in zip(*map(cells, columns.values()))]


class ReviewDialog(QDialog):
    answered = pyqtSignal(object)
    """All the corrections, as they are now."""

    def __init__(self, canvas: Any, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Questions and mends"))
        self._canvas, self._history = canvas, list[Readings]()
        self._lists: list[list[dict[str, Any]]] = [[], []]
        self._readings: Readings | None = None
        self._is_trying, self._refusal = False, ""
        self._view_before = canvas.extent()
        self._marker, self._unfed = QgsVertexMarker(canvas), QgsRubberBand(canvas, LINE_GEOMETRY)
        self._marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self._marker.setIconSize(28)
        self._marker.setPenWidth(3)
        self._marker.setColor(QColor("#e6007e"))
        self._unfed.setColor(QColor(SEVERITY["error"]))
        self._unfed.setWidth(3)
        self._tool = QgsMapToolEmitPoint(canvas)
        self._tool.setParent(self)
        self._tool.canvasClicked.connect(self._clicked)
        self._lay_out()
        self.finished.connect(self._clear_map)

    def _lay_out(self) -> None:
        self.fed, self.tabs, self.list, self.text = QProgressBar(), QTabBar(), QListWidget(), QLabel()
        self.word, self.amount = QComboBox(), QLineEdit()
        self.text.setWordWrap(True)
        self.text.setTextFormat(Qt.TextFormat.PlainText)
        self.text.setMinimumHeight(50)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for _ in (_QUESTIONS, _MENDS):
            self.tabs.addTab("")
        self.tabs.currentChanged.connect(lambda _: self._fill_list(0))
        self.list.currentRowChanged.connect(lambda _: self._show_row())
        acts = {
            "yes": (tr("Yes"), lambda: self._answer(True)),
            "no": (tr("No"), lambda: self._answer(False)),
            "elsewhere": (tr("Elsewhere on the map…"), lambda: self._canvas.setMapTool(self._tool)),
            "undo": (tr("Undo this mend"), self._undo),
            "next": (tr("Next"), lambda: self.list.setCurrentRow((self.list.currentRow() + 1) % self.list.count())),
            "back": (tr("Take back my last answer"), self._take_back),
            "close": (tr("Close"), self.accept),
        }
        self.buttons = {name: QPushButton(title) for name, (title, _) in acts.items()}
        column, answers, last = QVBoxLayout(self), QHBoxLayout(), QHBoxLayout()
        for widget in (self.fed, self.tabs, self.list, self.text):
            column.addWidget(widget)
        answers.addWidget(self.word)
        answers.addWidget(self.amount)
        for name, button in self.buttons.items():
            button.setAutoDefault(False)
            button.clicked.connect(lambda _checked=False, act=acts[name][1]: act())
            (last if name in ("back", "close") else answers).addWidget(button)
        last.insertStretch(1)
        column.addLayout(answers)
        column.addLayout(last)
        self.resize(560, 420)

    def show_town(self, checked: AnalysisResult) -> None:
        study = checked.assessment.study
        self._readings, network = study.inputs.readings, study.network
        mends = sorted(
            (row for row in _rows(checked, "changes") if row["undo"]), key=lambda row: -(row["distance_m"] or 99)
        )
        self._lists = [_rows(checked, "questions"), mends]
        self.tabs.setTabText(_QUESTIONS, tr("Questions ({0:,})", len(self._lists[_QUESTIONS])))
        self.tabs.setTabText(_MENDS, tr("Mends, the longest first ({0:,})", len(mends)))
        share = checked.summary["fed_length_share"]
        self.fed.setValue(int(100 * share + 1e-6))
        self.fed.setFormat(tr("{0} of the mains is fed. Any that is not is red on the map.", percent(share)))
        is_fed = fed_before(network)
        dry = np.flatnonzero(~is_fed[network.from_node] & ~is_fed[network.to_node])[:_MOST_DRAWN]
        self._unfed.reset(LINE_GEOMETRY)
        if len(dry) and network.crs and (lines := network.link_wkb([dry.tolist()])[0]):
            self._unfed.setToGeometry(geometry_of(lines), qgis_crs(network.crs))
        self.setEnabled(True)
        self._fill_list(self.list.currentRow())
        if self._refusal:
            self.text.setText(self._refusal)
        self._is_trying, self._refusal = False, ""

    def show_problem(self, text: str) -> None:
        """An answer that cannot be used is taken back at once, since the town could not be read with it."""
        if self._is_trying:
            self._refusal = tr("Your answer was not kept. {0}", text)
            self._take_back()
        else:
            self.setEnabled(True)
            self.text.setText(text)

    def _fill_list(self, place: int) -> None:
        rows = self._lists[self.tabs.currentIndex()]
        self.list.blockSignals(True)
        self.list.clear()
        self.list.addItems([row.get("question") or f"{row['id']}: {row['detail']}" for row in rows])
        self.list.setCurrentRow(min(max(place, 0), len(rows) - 1))
        self.list.blockSignals(False)
        self._show_row()

    @property
    def _row(self) -> dict[str, Any]:
        return self._lists[self.tabs.currentIndex()][self.list.currentRow()] if self.list.count() else {}

    def _proposed(self) -> Reading:
        file, column, value, taken_for, unit = (
            self._row[name] or "" for name in ("file", "column", "value", "taken_for", "unit")
        )
        return Reading(file, column, taken_for, unit, value=value)

    def _show_row(self) -> None:
        row, about = self._row, self._row.get("about")
        self.text.setText(self.list.currentItem().text() if row else tr("There is nothing more here."))
        shown = {"yes": about, "no": about not in (None, "word", "unit"), "undo": row.get("undo"), "next": row}
        shown["elsewhere"] = row.get("taken_for") in (SOURCE, TANK, JOIN)
        for name, is_shown in shown.items():
            self.buttons[name].setVisible(bool(is_shown))
        is_open = about in ("word", "unit", "tank")
        self.buttons["yes"].setText(tr("Use this") if is_open else tr("Yes"))
        self.buttons["no"].setText(tr("I do not know") if is_open else tr("No"))
        self.buttons["back"].setEnabled(bool(self._history))
        self.amount.setVisible(about in ("tank", "unit"))
        self.amount.setText(f"{row['value'] or ''} {row['unit']}".strip() if about in ("tank", "unit") else "")
        self.word.setVisible(about == "word")
        self.word.clear()
        if about == "word" and self._readings:
            self.word.addItems(list(dict.fromkeys([row["taken_for"], *choices_for(self._proposed(), self._readings)])))
        self._marker.setVisible(row.get("lon") is not None)
        if row.get("lon") is not None:
            at = self._to_map().transform(QgsPointXY(row["lon"], row["lat"]))
            self._marker.setCenter(at)
            self._canvas.setCenter(at)
            self._canvas.zoomScale(_SCALE_FOR_A_GAP if (row.get("distance_m") or 99) < 15 else _SCALE_FOR_A_PLACE)

    def _to_map(self) -> Any:
        return QgsCoordinateTransform(
            qgis_crs(LONLAT), self._canvas.mapSettings().destinationCrs(), QgsProject.instance()
        )

    def _add(self, said: Answer | Reading) -> None:
        if (before := self._readings) is None:
            return
        if isinstance(said, Answer):
            name = "answers"
        else:
            name = "value_corrections" if said.value else "corrections" if said.column else "layer_corrections"
        self._history.append(before)
        self._is_trying = True
        self._give(replace(before, **{name: [*getattr(before, name), said]}))  # type: ignore[arg-type]

    def _give(self, corrections: Readings) -> None:
        self.setEnabled(False)
        self.answered.emit(corrections)

    def _answer(self, is_yes: bool) -> None:
        row, said = self._row, self._proposed()
        if row["about"] == "word":
            self._add(replace(said, taken_for=self.word.currentText()))
        elif row["about"] == "unit":
            self._add(replace(said, unit=self.amount.text().strip()))
        elif said.file:
            self._add(said if is_yes else replace(said, taken_for=NOT_USED))
        else:
            self._add(
                Answer(said.taken_for if is_yes else AS_IT_IS, row["lon"], row["lat"], self.amount.text() * is_yes)
            )

    def _undo(self) -> None:
        self._add(Answer(self._row["undo"], self._row["lon"], self._row["lat"]))

    def _take_back(self) -> None:
        self._is_trying = False
        self._give(self._history.pop())

    def _clicked(self, point: Any, _button: Any) -> None:
        self._canvas.unsetMapTool(self._tool)
        crs = self._canvas.mapSettings().destinationCrs()
        at = QgsCoordinateTransform(crs, qgis_crs(LONLAT), QgsProject.instance()).transform(point)
        self._add(Answer(self._row.get("taken_for") or SOURCE, round(at.x(), 7), round(at.y(), 7)))

    def _clear_map(self) -> None:
        self._canvas.unsetMapTool(self._tool)
        for item in (self._marker, self._unfed):
            self._canvas.scene().removeItem(item)
        # Left at the scale of one gap, the map would show nothing of the next result.
        self._canvas.setExtent(self._view_before)
        self._canvas.refresh()
