"""Text, maps, charts and tables, placed down the pages of a print layout."""

from __future__ import annotations

import base64
import textwrap
from dataclasses import dataclass
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.shown_units import shown_unit
from ..report import charts, content
from ..report.blocks import Sheet
from .compat import HIDDEN, KILOMETRES, LEGEND_LABEL, LINE_GEOMETRY, MILES
from .landmarks import Landmarks, restyled
from .lettering import text_format, wrapped

_LEFT, _TOP, _WIDTH, BOTTOM = 18.0, 18.0, 174.0, 279.0
_LEGEND_MM, _ROW_MM, _SHEET_MM = 40.0, 5.2, 44.0
_HALF_MM, _SMALL_MAP_MM, _KEY_ROW_MM = 85.0, 59.0, 5.5
# Of a table's text.
_LETTER_MM, _LINE_MM = 1.5, 3.2
_MOST_CELL_LETTERS = 240
_THINNING = 0.55
_FOOT_MM = 5.0
"""A note may reach this far into the margin, so that it stays with its table."""


@dataclass(frozen=True)
class MapFrame:
    title: str
    layers: list[Any]
    """The top one first."""
    explained: list[Any]
    """Those in the legend."""
    around: list[Any]
    """The layers that must fit."""
    crs: Any
    landmarks: Landmarks


def _only(layer: Any, feature: Any) -> dict[str, str]:
    """Draws one project, in its own symbol."""
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    context.expressionContext().setFeature(feature)
    renderer.startRender(context, layer.fields())
    symbols = [each.clone() for each in renderer.originalSymbolsForFeature(feature, context)]
    renderer.stopRender(context)
    categories = [core.QgsRendererCategory(feature["project"], symbol, "") for symbol in symbols[:1]]
    return restyled(layer, core.QgsCategorizedSymbolRenderer("project", categories))


def _thinner(layer: Any, scale: float) -> dict[str, str]:
    """Lines that suit the screen would run together on a printed map of a whole town."""
    renderer = layer.renderer().clone()
    renderer.setReferenceScale(_THINNING * scale)
    return restyled(layer, renderer)


def _key_size(frame: MapFrame) -> tuple[int, int]:
    """The columns and rows of a legend under a small map."""
    labels = [each.label() for layer in frame.explained for each in layer.renderer().legendSymbolItems()]
    columns = 4 if max(map(len, labels), default=0) <= 14 else 3
    return columns, -(-len(labels) // columns)


def _column_letters(header: list[str], texts: list[list[str]]) -> list[int]:
    """How many letters each column gets. The widest give way, and wrap."""
    room = int((_WIDTH - 3 * len(header)) / _LETTER_MM)
    needs = [max([3, *map(len, name.split()), *(len(row[n]) for row in texts)]) for n, name in enumerate(header)]
    while sum(needs) > room:
        needs[needs.index(max(needs))] -= 1
    # Spare room goes first to the titles that would take more than two lines.
    for place, name in enumerate(header):
        while sum(needs) < room and len(textwrap.wrap(name, max(needs[place], 1))) > 2:
            needs[place] += 1
    return [need + (room - sum(needs)) // len(needs) for need in needs]


def _height_of(row: list[str]) -> float:
    return _ROW_MM + _LINE_MM * max(text.count("\n") for text in row)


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

    def label(self, words: str, size: float, bold: bool = False, colour: str = "black") -> Any:
        label = core.QgsLayoutItemLabel(self.layout)
        # A label runs what stands in [% %]; an invisible space keeps the user's text from that.
        label.setText(words.replace("[%", "[\u200b%").replace("$CURRENT_DATE", "$\u200bCURRENT_DATE"))
        format = text_format(size, bold)
        format.setColor(QColor(colour))
        if hasattr(label, "setTextFormat"):
            label.setTextFormat(format)
        else:
            label.setFont(format.toQFont())
            label.setFontColor(format.color())
        return label

    def text(self, words: str, size: float = 9, bold: bool = False, keep_mm: float = 0) -> None:
        lines = wrapped(words, _WIDTH - 2, size, bold)
        height = len(lines) * size * 0.44 + 1.2
        self.need(height + keep_mm + 3 * bold)
        self.y += 3 * bold
        self.put(self.label("\n".join(lines), size, bold), _WIDTH + 10, height + 2)
        self.y += height

    def part(self, title: str, follows_page_one: bool) -> None:
        self.need(BOTTOM if follows_page_one and self.page == 0 else _SHEET_MM + 25)
        self.y += 3 * (self.y > _TOP)
        self.text(title, 15, True)

    def styled(self, words: str, style: str) -> None:
        size = {"title": 18, "heading": 11, "lead": 11, "small": 8, "bullet": 8, "headline": 10}.get(style, 9)
        bold = style in ("title", "heading", "lead")
        keep_mm = 22 if bold else -_FOOT_MM if style == "small" else 0
        self.text({"bullet": "• ", "warning": "⚠ "}.get(style, "") + words, size, bold, keep_mm)

    def tiles(self, tiles: list[tuple[str, str, str]]) -> None:
        width = _WIDTH / len(tiles) - 2
        lines = [(wrapped(meaning, width - 4, 8), wrapped(span, width - 4, 7)) for _, meaning, span in tiles]
        span_top = 11.5 + 3.4 * max(len(meaning) for meaning, _ in lines)
        height = span_top + 3 * max(len(span) for _, span in lines) + 1
        for place, ((figure, _, _), (meaning, span)) in enumerate(zip(tiles, lines)):
            x = place * (width + 8 / 3)
            back = self.put(self.label("", 8), width, height, x, 1)
            back.setBackgroundEnabled(True)
            back.setBackgroundColor(QColor("#eef4fa"))
            self.put(self.label(figure, min(17, 150 / max(len(figure), 1)), True), width - 2, 9, x + 2, 2.5)
            self.put(self.label("\n".join(meaning), 8), width - 2, span_top - 9, x + 2, 10.5)
            self.put(self.label("\n".join(span), 7), width - 2, height - span_top + 2, x + 2, span_top)
        self.y += height + 2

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

    def sheet(self, sheet: Sheet, frame: MapFrame | None) -> None:
        """The map shows only this project, of those that the frame explains. An agreement has no place, and no map."""
        layers, project = frame.explained if frame else [], sheet.project
        own = ((layer, each) for layer in layers for each in layer.getFeatures() if each["project"] == project)
        layer, feature = next((pair for pair in own if not pair[1].geometry().isEmpty()), (None, None))
        width = _WIDTH - (0 if feature is None else 62)
        lines = [part for line in sheet.lines for part in wrapped(line, width - 3, 8)]
        height = max(3.5 * len(lines) + 2, 0 if feature is None else _SHEET_MM)
        self.text(sheet.title, 11, True, height)
        self.put(self.label("\n".join(lines), 8), width, height)
        if frame and layer is not None and feature is not None:
            extent = self._extent(feature.geometry().boundingBox(), layer.crs(), frame.crs, 0.2)
            whole = self._extent(frame.around[0].extent(), frame.around[0].crs(), frame.crs, 0)
            extent.grow(max(max(whole.width(), whole.height()) / 4 - extent.width(), 0) / 2)
            drawn = [layer, *frame.landmarks.layers, *frame.layers]
            item = self._frame(drawn, frame.crs, extent, 60, _SHEET_MM - 2, _WIDTH - 60)
            item.setKeepLayerStyles(True)
            item.setLayerStyleOverrides({**frame.landmarks.styles, **_only(layer, feature)})
        self.y += height

    def _map_item(self, frame: MapFrame, width: float, height: float, x: float = 0) -> Any:
        extent, *others = (self._extent(layer.extent(), layer.crs(), frame.crs, 0.06) for layer in frame.around)
        for other in others:
            extent.combineExtentWith(other)
        item = self._frame([*frame.landmarks.layers, *frame.layers], frame.crs, extent, width, height, x)
        styles = dict(frame.landmarks.styles)
        for layer in frame.layers:
            is_plain_line = isinstance(layer, core.QgsVectorLayer) and layer.geometryType() == LINE_GEOMETRY
            if is_plain_line and not layer.labelsEnabled() and layer.id() not in styles and frame.crs.isValid():
                styles.update(_thinner(layer, item.scale()))
        item.setKeepLayerStyles(True)
        item.setLayerStyleOverrides(styles)
        for line, (words, colour) in enumerate(frame.landmarks.key, 1):
            key = self.put(self.label(words, 6, colour=colour), 17, 3, x + width - 17.3, height - 0.3 - 3 * line)
            key.setBackgroundEnabled(True)
        if frame.crs.isValid():
            bar = core.QgsLayoutItemScaleBar(self.layout)
            bar.setStyle("Line Ticks Up")
            bar.setLinkedMap(item)
            bar.applyDefaultSize(KILOMETRES if shown_unit("km")[0] == "km" else MILES)
            bar.setNumberOfSegmentsLeft(0)
            bar.setTextFormat(text_format(6))
            bar.setHeight(1)
            bar.setBoxContentSpace(0.4)
            bar.setLabelBarSpace(0.5)
            self.put(bar, 10, 4, x + 0.5, height - 5.8)
        return item

    def _legend(self, frame: MapFrame, item: Any, columns: int) -> Any:
        legend = core.QgsLayoutItemLegend(self.layout)
        if hasattr(legend, "setSyncMode"):
            legend.setSyncMode(core.Qgis.LegendSyncMode.Manual)
        else:
            legend.setAutoUpdateModel(False)
        if legend.model().rootGroup() == self.layout.project().layerTreeRoot():
            # Emptying this legend would empty the user's own list of layers.
            raise InputError(tr("This version of QGIS cannot make the PDF's legends. Print report.html instead."))
        legend.model().rootGroup().removeAllChildren()
        for layer in frame.explained:
            core.QgsLegendRenderer.setNodeLegendStyle(legend.model().rootGroup().addLayer(layer), HIDDEN)
        style = legend.rstyle(LEGEND_LABEL)
        format = text_format(7 if columns < 4 else 6)
        style.setTextFormat(format) if hasattr(style, "setTextFormat") else style.setFont(format.toQFont())
        legend.setSymbolWidth(4 if columns < 4 else 3)
        legend.setSymbolHeight(2)
        legend.setBoxSpace(0.5)
        legend.setBackgroundEnabled(False)
        legend.setColumnCount(columns)
        legend.setSplitLayer(True)
        legend.setLinkedMap(item)
        return legend

    def map(self, frame: MapFrame, height: float) -> None:
        self.text(frame.title, 11, True, height)
        item = self._map_item(frame, _WIDTH - _LEGEND_MM, height)
        self.put(self._legend(frame, item, 1), _LEGEND_MM, 50, _WIDTH - _LEGEND_MM + 2)
        self.y += height + 3

    def pair(self, pictures: list[Any]) -> None:
        """Maps or charts, each on half the width. A map has its legend beneath."""
        if not pictures:
            return
        keys = [_key_size(each) if isinstance(each, MapFrame) else (0, 2) for each in pictures]
        height = _SMALL_MAP_MM + _KEY_ROW_MM * max(rows for _, rows in keys)
        self.need(height + 9)
        self.y += 7
        for place, (each, (columns, _)) in enumerate(zip(pictures, keys)):
            x = place * (_WIDTH - _HALF_MM)
            self.put(self.label(each.title, min(9, 400 / len(each.title)), True), _HALF_MM + 3, 5, x, -5)
            if isinstance(each, MapFrame):
                item = self._map_item(each, _HALF_MM, _SMALL_MAP_MM, x)
                self.put(self._legend(each, item, columns), _HALF_MM, height - _SMALL_MAP_MM, x, _SMALL_MAP_MM + 1)
            else:
                self._picture(charts.chart_svg(each, charts.NARROW), _HALF_MM, height, x)
        self.y += height + 2

    def _picture(self, svg: str, width: float, height: float, x: float, down: float = 0) -> None:
        picture = self.put(core.QgsLayoutItemPicture(self.layout), width, height, x, down)
        picture.setPicturePath(
            "base64:" + base64.b64encode(svg.encode()).decode(), core.QgsLayoutItemPicture.Format.FormatSVG
        )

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
            self._picture(charts.chart_svg(chart), width, height, place * (width + 4), 9)
        self.y += height + 12

    def grid(self, grid: content.Grid) -> None:
        title, header, rows = grid
        texts = [[content.shown(value) for value in row] for row in rows]
        texts = [[textwrap.shorten(text, _MOST_CELL_LETTERS, placeholder="…") for text in row] for row in texts]
        letters = _column_letters(header, texts)
        titles, *body = (
            ["\n".join(textwrap.wrap(text, most)) for text, most in zip(row, letters)] for row in (header, *texts)
        )
        are_figures = [all(not isinstance(row[place], str) for row in rows) for place in range(len(header))]
        self.text(title, 10, True, sum(map(_height_of, [titles, *body[:6]])) + 2)
        while body:
            self.need(_height_of(titles) + _height_of(body[0]) + 2)
            part, height = [titles], _height_of(titles)
            while body and (len(part) == 1 or self.y + height + _height_of(body[0]) + 2 <= BOTTOM):
                height += _height_of(body[0])
                part.append(body.pop(0))
            self._table(part, [_LETTER_MM * each + 1 for each in letters], are_figures, height)

    def _table(self, rows: list[list[str]], widths: list[float], are_figures: list[bool], height: float) -> None:
        table = core.QgsLayoutItemManualTable.create(self.layout)
        self.layout.addMultiFrame(table)
        cells = [[core.QgsTableCell(text) for text in row] for row in rows]
        for place, cell in enumerate(cells[0]):
            cell.setBackgroundColor(QColor("#eef4fa"))
            for line in cells if are_figures[place] else ():
                line[place].setHorizontalAlignment(Qt.AlignmentFlag.AlignRight)
        table.setTableContents(cells)
        table.setColumnWidths(widths)
        table.setContentTextFormat(text_format(7.5))
        table.setGridColor(QColor("#d5dae0"))
        table.setGridStrokeWidth(0.1)
        frame = core.QgsLayoutFrame(self.layout, table)
        table.addFrame(frame)
        # A frame drops the rows that do not fit, so it gets room to spare for fonts with taller lines.
        self.put(frame, _WIDTH + 2, 1.3 * height + _ROW_MM)
        self.y += height + 2
