"""Text, maps, charts and tables, placed down the pages of a print layout."""

from __future__ import annotations

import base64
import textwrap
from collections.abc import Sequence
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont

from ..classes import PROJECT
from ..report import charts, content
from .compat import HIDDEN, KILOMETRES, LEGEND_LABEL

_LEFT, _TOP, _WIDTH, BOTTOM = 18.0, 18.0, 174.0, 279.0
_MAP_MM, _LEGEND_MM, _ROW_MM, _SHEET_MM = 98.0, 40.0, 5.2, 52.0


def _format(size: float, bold: bool = False) -> Any:
    font = QFont()
    font.setBold(bold)
    format = core.QgsTextFormat.fromQFont(font)
    format.setSize(size)
    return format


def _only(layer: Any, project: int) -> str:
    """A style that draws one project."""
    copy, style = core.QgsVectorLayer("LineString?field=project:integer", "", "memory"), core.QgsMapLayerStyle()
    line = core.QgsLineSymbol.createSimple({"line_color": PROJECT, "line_width": "1", "capstyle": "round"})
    copy.setRenderer(core.QgsCategorizedSymbolRenderer("project", [core.QgsRendererCategory(project, line, "")]))
    style.readFromLayer(copy)
    return style.xmlData()


class Pages:
    """Places items down A4 pages, in millimetres."""

    def __init__(self, layout: Any) -> None:
        self.layout, self.page, self.y = layout, -1, 0.0
        self.turn()

    def turn(self) -> None:
        page = core.QgsLayoutItemPage(self.layout)
        page.setPageSize("A4")
        self.layout.pageCollection().addPage(page)
        self.page, self.y = self.page + 1, _TOP
        self.put(self.label(str(self.page + 1), 8), 12, 5, _WIDTH - 4, BOTTOM - _TOP + 6)

    def need(self, height: float) -> None:
        if self.y + height > BOTTOM and self.y > _TOP:
            self.turn()

    def put(self, item: Any, width: float, height: float, x: float = 0, down: float = 0) -> Any:
        if item.scene() is None:
            self.layout.addLayoutItem(item)
        item.attemptResize(core.QgsLayoutSize(width, height))
        item.attemptMove(core.QgsLayoutPoint(_LEFT + x, self.y + down), page=self.page)
        return item

    def label(self, words: str, size: float, bold: bool = False) -> Any:
        label = core.QgsLayoutItemLabel(self.layout)
        # A label runs what stands in [% %]; an invisible space keeps the user's text from that.
        label.setText(words.replace("[%", "[\u200b%").replace("$CURRENT_DATE", "$\u200bCURRENT_DATE"))
        if hasattr(label, "setTextFormat"):
            label.setTextFormat(_format(size, bold))
        else:
            label.setFont(_format(size, bold).toQFont())
        return label

    def text(self, words: str, size: float = 9, bold: bool = False, keep_mm: float = 0) -> None:
        lines = textwrap.wrap(words, int(_WIDTH / (size * (0.225 if bold else 0.195))))
        height = len(lines) * size * 0.44 + 1.2
        self.need(height + keep_mm + 3 * bold)
        self.y += 3 * bold
        self.put(self.label("\n".join(lines), size, bold), _WIDTH + 10, height + 2)
        self.y += height

    def styled(self, words: str, style: str) -> None:
        size = {"title": 19, "heading": 12, "small": 8, "bullet": 8}.get(style, 10)
        bold = style in ("title", "heading", "lead")
        self.text({"bullet": "• ", "warning": "⚠ "}.get(style, "") + words, size, bold, 12 * bold)

    def tiles(self, tiles: list[tuple[str, str, str]]) -> None:
        width = _WIDTH / len(tiles) - 2
        for place, (figure, meaning, span) in enumerate(tiles):
            x = place * (width + 8 / 3)
            back = self.put(self.label("", 8), width, 33, x, 1)
            back.setBackgroundEnabled(True)
            back.setBackgroundColor(QColor("#eef4fa"))
            self.put(self.label(figure, 15, True), width - 2, 9, x + 2, 3)
            self.put(self.label("\n".join(textwrap.wrap(meaning, 25)), 8), width - 2, 13, x + 2, 11)
            self.put(self.label("\n".join(textwrap.wrap(span, 28)), 7), width - 2, 8, x + 2, 25)
        self.y += 35

    def _frame(self, layers: list[Any], crs: Any, extent: Any, width: float, height: float, x: float = 0) -> Any:
        item = self.put(core.QgsLayoutItemMap(self.layout), width, height, x)
        item.setCrs(crs)
        item.setLayers(layers)
        item.setKeepLayerSet(True)
        item.setFrameEnabled(True)
        item.setFrameStrokeColor(QColor("#c9ced3"))
        item.zoomToExtent(extent)
        return item

    def _extent(self, box: Any, own_crs: Any, crs: Any, margin: float) -> Any:
        extent = core.QgsCoordinateTransform(own_crs, crs, self.layout.project()).transformBoundingBox(box)
        extent.grow(margin * max(extent.width(), extent.height()) or 100)
        return extent

    def sheet(self, title: str, lines: list[str], layer: Any, project: int, below: list[Any], crs: Any) -> None:
        """The map shows only this project, in a style that the layout holds."""
        self.text(title, 11, True, _SHEET_MM)
        wrapped = [part for line in lines for part in textwrap.wrap(line, 52)]
        self.put(self.label("\n".join(wrapped), 8), _WIDTH - 72, _SHEET_MM)
        feature = next((each for each in layer.getFeatures() if each["project"] == project), None) if layer else None
        if feature and feature.hasGeometry():
            extent = self._extent(feature.geometry().boundingBox(), layer.crs(), crs, 0.2)
            whole = self._extent(below[0].extent(), below[0].crs(), crs, 0)
            extent.grow(max(whole.width() / 6 - extent.width(), 0) / 2)
            item = self._frame([layer, *below], crs, extent, 70, _SHEET_MM - 2, _WIDTH - 70)
            item.setKeepLayerStyles(True)
            item.setLayerStyleOverrides({layer.id(): _only(layer, project)})
        self.y += _SHEET_MM

    def map(
        self,
        layer: Any,
        below: list[Any],
        crs: Any,
        title: str = "",
        above: Sequence[Any] = (),
        around: Any = None,
        height: float = _MAP_MM,
    ) -> None:
        self.text(title or layer.name(), 11, True, height)
        extent = self._extent((around or layer).extent(), (around or layer).crs(), crs, 0.06)
        item = self._frame([*above, layer, *below], crs, extent, _WIDTH - _LEGEND_MM, height)
        legend = core.QgsLayoutItemLegend(self.layout)
        legend.setAutoUpdateModel(False)
        legend.model().rootGroup().removeAllChildren()
        core.QgsLegendRenderer.setNodeLegendStyle(legend.model().rootGroup().addLayer(layer), HIDDEN)
        style = legend.rstyle(LEGEND_LABEL)
        style.setTextFormat(_format(7)) if hasattr(style, "setTextFormat") else style.setFont(_format(7).toQFont())
        legend.setSymbolWidth(5)
        legend.setLinkedMap(item)
        self.put(legend, _LEGEND_MM, 50, _WIDTH - _LEGEND_MM + 1)
        if layer.crs().isValid():
            bar = core.QgsLayoutItemScaleBar(self.layout)
            bar.setStyle("Line Ticks Up")
            bar.setLinkedMap(item)
            bar.applyDefaultSize(KILOMETRES)
            bar.setNumberOfSegmentsLeft(0)
            bar.setTextFormat(_format(7))
            bar.setHeight(1.5)
            bar.setLabelBarSpace(1)
            self.put(bar, 30, 8, 2, height - 9)
        self.y += height + 3

    def charts(self, pair: list[Any], width: float = _WIDTH / 2 - 2) -> None:
        height = width * charts.HEIGHT / charts.WIDTH
        self.need(height + 12)
        for place, chart in enumerate(pair):
            self.put(
                self.label(chart.title, 8 if width < _WIDTH / 2 else 11, True),
                _WIDTH if len(pair) == 1 else width,
                8,
                place * (width + 4),
                3,
            )
            picture = core.QgsLayoutItemPicture(self.layout)
            self.put(picture, width, height, place * (width + 4), 9)
            picture.setPicturePath(
                "base64:" + base64.b64encode(charts.chart_svg(chart).encode()).decode(),
                core.QgsLayoutItemPicture.Format.FormatSVG,
            )
        self.y += height + 12

    def grid(self, grid: content.Grid) -> None:
        title, header, rows = grid
        texts = [[textwrap.shorten(content.shown(value), 60, placeholder="…") for value in row] for row in rows]
        needs = [
            max([len(word) for word in name.split()] + [len(row[n]) for row in texts]) + 4
            for n, name in enumerate(header)
        ]
        widths = [need / sum(needs) * (_WIDTH - 2 * len(header)) for need in needs]
        self.text(title, 11, True, (min(len(rows), 16) + 3) * _ROW_MM)
        while texts:
            self.need(6 * _ROW_MM)
            fit = int((BOTTOM - self.y) / _ROW_MM) - 4
            part, texts = texts[:fit], texts[fit:]
            table = core.QgsLayoutItemManualTable.create(self.layout)
            self.layout.addMultiFrame(table)
            titles = [
                "\n".join(textwrap.wrap(name, max(int(width / 1.7), 4), break_long_words=False))
                for name, width in zip(header, widths)
            ]
            cells = [[core.QgsTableCell(text) for text in row] for row in [titles, *part]]
            for place, cell in enumerate(cells[0]):
                cell.setBackgroundColor(QColor("#eef4fa"))
                # A last column of words would crowd the figures before it.
                if all(not isinstance(row[place], str) for row in rows) or 3 < place == len(header) - 1:
                    for line in cells:
                        line[place].setHorizontalAlignment(Qt.AlignmentFlag.AlignRight)
            table.setTableContents(cells)
            table.setColumnWidths(widths)
            table.setContentTextFormat(_format(7.5))
            table.setGridColor(QColor("#d5dae0"))
            table.setGridStrokeWidth(0.1)
            table.setVerticalGrid(False)
            frame = core.QgsLayoutFrame(self.layout, table)
            table.addFrame(frame)
            head = 1 + 0.7 * max(title.count("\n") for title in titles)
            self.put(frame, _WIDTH, (len(part) + head + 1.5) * _ROW_MM)
            self.y += (len(part) + head + 0.6) * _ROW_MM
