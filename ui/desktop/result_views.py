"""The dock's view of a result: headlines, sortable tables that are linked to the map, and charts."""

from __future__ import annotations

import re
import textwrap
from dataclasses import replace
from html import escape
from typing import Any

from qgis.core import QgsExpression, QgsProject
from qgis.PyQt.QtCore import QByteArray, QRectF, Qt
from qgis.PyQt.QtGui import QPainter
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...core.analyses.declared import ANALYSES
from ...core.base.language import tr
from ...core.network.findings import KINDS
from ...core.results.result import AnalysisResult
from ..excerpts import PANEL_ROWS
from ..report import charts, content
from ..report.page import list_html
from .layers import find_group, group_layers
from .overview import link


def warnings_html(result: AnalysisResult) -> str:
    """Each with a link to the option that it names, or to the problems on the map."""
    analysis, parts = result.summary["analysis"], []
    names = {option.flag: option.name for option in ANALYSES[analysis].options}
    for title, lines in content.ranked_warnings(result):
        items = []
        for line in lines:
            flag = next((each for each in re.findall(r"--[a-z][a-z0-9-]*", line) if each in names), None)
            on_map = any(tr(kind[1]) in line for kind in KINDS.values())
            links = (
                [link("problems", tr("Show"))] * on_map + [link(f"option:{names[flag]}", tr("Mend"))] if flag else []
            )
            links = links or [link("problems", tr("Show")) if on_map else link("option:pipes", tr("Show the inputs"))]
            items.append(f"<li>{escape(content.with_labels(line, analysis))} {' '.join(links)}</li>")
        parts += [f"<h4>{title}</h4><ul>{''.join(items)}</ul>"] * bool(items)
    return "".join(parts)


def notes_html(result: AnalysisResult) -> str:
    notes = [content.with_labels(line, result.summary["analysis"]) for line in result.journal.notes]
    return f"<h4>{tr('Models and assumptions')}</h4>{list_html(notes)}" * bool(notes)


class Page(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.document().setIndentWidth(14)


class Summary(Page):
    def show_result(self, result: AnalysisResult | None) -> None:
        if result is None:
            self.clear()
        else:
            self.setHtml(f"<big>{list_html(result.headlines)}</big>{warnings_html(result)}{notes_html(result)}")


class Cell(QTableWidgetItem):
    def __init__(self, value: Any) -> None:
        super().__init__(content.shown(value))
        value = value.value if isinstance(value, content.Figure) else value
        self.key = (value is None, isinstance(value, str), 0 if value is None else value)
        if not isinstance(value, str):
            self.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def __lt__(self, other: Cell) -> bool:
        return self.key < other.key


class Tables(QWidget):
    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.canvas, self.run = canvas, ""
        self.result: AnalysisResult | None = None
        self.choice, self.table = QComboBox(), QTableWidget()
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        column = QVBoxLayout(self)
        column.addWidget(self.choice)
        column.addWidget(self.table)
        self.choice.currentIndexChanged.connect(self._fill)
        self.table.itemSelectionChanged.connect(self._select)

    def show_result(self, result: AnalysisResult | None, run: str) -> None:
        self.result, self.run = result, run
        self.choice.clear()
        self.choice.addItems([tr(listing.title) for listing in result.listings] if result else [])

    def _fill(self, index: int) -> None:
        self.table.setSortingEnabled(False)
        self.table.setRowCount(0)
        if self.result is None or index < 0:
            return
        listing = self.result.listings[index]
        columns = (listing.split, *listing.columns) if listing.split else listing.columns
        listing = replace(listing, rows=max(listing.rows, PANEL_ROWS), columns=columns, split=None)
        _, header, rows = next(content.listing_grids(self.result, listing), ("", [], []))
        self._columns, analysis = columns, self.result.summary["analysis"]
        self.table.setColumnCount(len(header))
        self.table.setHorizontalHeaderLabels(
            ["\n".join(textwrap.wrap(title, 13, break_long_words=False)) for title in header]
        )
        for place, title in enumerate(header):
            self.table.horizontalHeaderItem(place).setToolTip(title)
        self.table.setRowCount(len(rows))
        for row, values in enumerate(rows):
            for place, value in enumerate(values):
                advice = columns[place] in ("remedy", "detail") and value
                self.table.setItem(row, place, Cell(content.with_labels(value, analysis) if advice else value))
        self.table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)

    def _select(self) -> None:
        rows = {index.row() for index in self.table.selectedIndexes()}
        if self.result is None or not rows:
            return
        key = next((name for name in ("id", "rank", "project", "name") if name in self._columns), None)
        output = self.result.listings[self.choice.currentIndex()].output
        group = find_group(QgsProject.instance(), self.run)
        layers = [layer for layer in group_layers(group, output) if layer.isSpatial()] or group_layers(group, "pipes")
        if key is None or not layers:
            return
        names = [self.table.item(row, self._columns.index(key)).text() for row in rows]
        names += [name.rpartition("/")[0] for name in names if "/" in name and output == "worklist"]
        for layer in layers:
            layer.selectByExpression(
                f"to_string({QgsExpression.quotedColumnRef(key)}) IN "
                f"({', '.join(map(QgsExpression.quotedString, names))})"
            )
        if layers[0].selectedFeatureCount():
            self.canvas.panToSelected(layers[0])
            self.canvas.flashFeatureIds(layers[0], layers[0].selectedFeatureIds())


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.renderer = QSvgRenderer()

    def paintEvent(self, _event: Any) -> None:
        scale = min(self.width() / charts.WIDTH, self.height() / charts.HEIGHT)
        painter = QPainter(self)
        if self.renderer.isValid():
            self.renderer.render(painter, QRectF(0, 0, charts.WIDTH * scale, charts.HEIGHT * scale))
        painter.end()


class Charts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.result: AnalysisResult | None = None
        self.choice, self.picture = QComboBox(), _Picture()
        column = QVBoxLayout(self)
        column.addWidget(self.choice)
        column.addWidget(self.picture, 1)
        self.choice.currentIndexChanged.connect(self._draw)

    def show_result(self, result: AnalysisResult | None) -> None:
        self.result = result
        self.choice.clear()
        self.choice.addItems([chart.title for chart in result.charts] if result else [])

    def _draw(self, index: int) -> None:
        self.picture.renderer = QSvgRenderer()
        if self.result and index >= 0:
            self.picture.renderer.load(QByteArray(charts.chart_svg(self.result.charts[index]).encode()))
        self.picture.update()
