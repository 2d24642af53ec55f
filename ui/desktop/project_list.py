"""The study's projects in the panel: a table to sort, tick and zoom from."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsRectangle
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QTableWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.base.language import tr
from ...core.base.wording import money
from ...core.plan.what_if import Project
from ...core.results.result import AnalysisResult, Listing
from ..excerpts import PANEL_ROWS
from ..report import content
from .layers import find_group, group_layers
from .result_views import Cell

_ROW = Qt.ItemDataRole.UserRole
_AROUND = 0.1
"""Of the network's width, on each side of a project."""


def _titles() -> dict[str, str]:
    """Short, since the panel is narrow. The full ones are their tips."""
    return {
        "project": tr("No."),
        "name": tr("Project"),
        "cost": tr("Cost"),
        "saved_pd": tr("Person-\ndays\nsaved"),
        "saved_days": tr("Days\nsaved"),
        "bcr": tr("Benefit\n÷ cost"),
        "max_price": tr("Worth\nup to"),
        "even_years": tr("Pays if\nshaken\nevery (yr)"),
        "year": tr("Year"),
    }


class ProjectList(QWidget):
    tried = pyqtSignal()
    marked_built = pyqtSignal()

    def __init__(self, canvas: Any, words: QWidget) -> None:
        super().__init__()
        self._canvas, self._run, self._currency = canvas, "", ""
        self._rows: list[dict[str, Any]] = []
        self.table, self.total, self.try_button = QTableWidget(), QLabel(), QPushButton(tr("Simulate them"))
        self.built_button = QPushButton(tr("Mark as built"))
        self.built_button.setToolTip(tr("The next study takes the ticked projects to exist"))
        self.built_button.clicked.connect(self.marked_built)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setHighlightSections(False)
        self.table.itemSelectionChanged.connect(self._zoom)
        self.table.itemChanged.connect(self._add_up)
        self.total.setTextFormat(Qt.TextFormat.PlainText)
        self.try_button.clicked.connect(self.tried)
        below, column = QHBoxLayout(), QVBoxLayout(self)
        below.addWidget(self.total, 1)
        below.addWidget(self.try_button)
        below.addWidget(self.built_button)
        column.setContentsMargins(2, 2, 2, 2)
        column.setSpacing(2)
        column.addWidget(self.table, 5)
        column.addLayout(below)
        column.addWidget(words, 2)

    def show_result(self, result: AnalysisResult | None, run: str) -> None:
        self._run, self._rows, table = run, [], self.table
        table.blockSignals(True)
        table.setSortingEnabled(False)
        table.setRowCount(0)
        table.setToolTip("")
        if result and result.summary.get("projects") and (listing := result.listing("projects")):
            self._fill(result, tuple(name for name in _titles() if name in (*listing.columns, "project")))
        table.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        table.horizontalHeader().setSortIndicatorShown(False)
        table.blockSignals(False)
        for widget in (table, self.total, self.try_button, self.built_button):
            widget.setVisible(bool(self._rows))
        self._add_up()

    def _fill(self, result: AnalysisResult, columns: tuple[str, ...]) -> None:
        table = self.table
        self._rows = content.rows_of(result, "projects")
        self._currency = result.summary.get("currency") or ""
        _, header, rows = next(content.listing_grids(result, Listing("", "projects", columns, rows=PANEL_ROWS)))
        table.setColumnCount(len(columns))
        table.setHorizontalHeaderLabels([_titles()[name] for name in columns])
        table.setRowCount(len(rows))
        for row, values in enumerate(rows):
            for place, value in enumerate(values):
                table.setItem(row, place, Cell(value))
            table.item(row, 0).setData(_ROW, row)
            table.item(row, 0).setCheckState(Qt.CheckState.Unchecked)
        for place, (name, title) in enumerate(zip(columns, header)):
            table.horizontalHeaderItem(place).setToolTip(title)
            self._fit(place, name)
        if any(row.get("cost_from") == "placeholder" for row in self._rows):
            table.setToolTip(tr("* a placeholder cost"))

    def _fit(self, place: int, name: str) -> None:
        """Qt's own fit leaves room for an arrow in every title, and none for the names."""
        table, modes = self.table, QHeaderView.ResizeMode
        table.horizontalHeader().setSectionResizeMode(place, modes.Stretch if name == "name" else modes.Interactive)
        texts = [*_titles()[name].split("\n"), *(table.item(row, place).text() for row in range(table.rowCount()))]
        table.setColumnWidth(place, max(map(table.fontMetrics().horizontalAdvance, texts)) + (14 if place else 24))

    def _firsts(self) -> list[Any]:
        return [self.table.item(row, 0) for row in range(self.table.rowCount())]

    def ticked_rows(self) -> list[dict[str, Any]]:
        rows = sorted(item.data(_ROW) for item in self._firsts() if item.checkState() == Qt.CheckState.Checked)
        return [self._rows[row] for row in rows]

    def ticked(self) -> list[Project]:
        return [Project(*(row.get(name) or "" for name in ("name", "action", "members"))) for row in self.ticked_rows()]

    def untick(self) -> None:
        for item in self._firsts():
            item.setCheckState(Qt.CheckState.Unchecked)

    def _add_up(self, *_: Any) -> None:
        """Savings are not added up: each holds only on top of the projects before it."""
        costs = [row.get("cost") for row in self.ticked_rows()]
        self.try_button.setEnabled(bool(costs))
        self.built_button.setEnabled(bool(costs))
        if not costs:
            is_guessed = any(row.get("cost_from") == "placeholder" for row in self._rows)
            self.total.setText(tr("* a placeholder cost") if is_guessed else tr("Click to zoom, or tick."))
        elif None in costs:
            self.total.setText(tr("{0} ticked", len(costs)))
        else:
            star = "*" * any(row.get("cost_from") == "placeholder" for row in self.ticked_rows())
            total = money(sum(filter(None, costs)), self._currency) + star
            self.total.setText(tr("{0} ticked, for {1}", len(costs), total))

    def _zoom(self) -> None:
        ranks = [int(self._rows[item.data(_ROW)]["project"]) for item in self._firsts() if item.isSelected()]
        group, settings = find_group(QgsProject.instance(), self._run), self._canvas.mapSettings()
        boxes = []
        for layer in (*group_layers(group, "projects"), *group_layers(group, "project_sites")):
            layer.selectByExpression(f'"project" IN ({", ".join(map(str, ranks or [0]))})')
            boxes += [
                settings.layerExtentToOutputExtent(layer, feature.geometry().boundingBox())
                for feature in layer.selectedFeatures()
                if not feature.geometry().isEmpty()
            ]
        if boxes and (pipes := group_layers(group, "pipes")):
            margin = _AROUND * settings.layerExtentToOutputExtent(pipes[0], pipes[0].extent()).width()
            self._canvas.setExtent(
                QgsRectangle(
                    min(box.xMinimum() for box in boxes) - margin,
                    min(box.yMinimum() for box in boxes) - margin,
                    max(box.xMaximum() for box in boxes) + margin,
                    max(box.yMaximum() for box in boxes) + margin,
                )
            )
            self._canvas.refresh()
