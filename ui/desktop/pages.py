"""Text, maps, charts and tables, placed down the pages of a print layout."""

from __future__ import annotations

import base64
import textwrap
from dataclasses import dataclass
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.shown_units import shown_unit
from ..classes import SITE, SOURCE
from ..report import charts, content
from .compat import HIDDEN, KILOMETRES, LEGEND_LABEL, MILES

_LEFT, _TOP, _WIDTH, BOTTOM = 18.0, 18.0, 174.0, 279.0
_LEGEND_MM, _ROW_MM, _SHEET_MM = 40.0, 5.2, 44.0
_HALF_MM, _PAIR_MM, _KEY_MM = 85.0, 78.0, 17.0
# Of a table's text.
_LETTER_MM, _LINE_MM = 1.5, 3.2
_MOST_CELL_LETTERS = 240


@dataclass(frozen=True)
class MapFrame:
    title: str
    layers: list[Any]
    """The top one first."""
    explained: list[Any]
    """Those in the legend."""
    sites: Any
    """The layer of critical sites, if they are only landmarks here."""
    around: list[Any]
    """The layers that must fit."""
    crs: Any
    nodes: Any = None
    """The layer of nodes, if only its sources are drawn."""


def _format(size: float, bold: bool = False) -> Any:
    font = QFont()
    font.setBold(bold)
    format = core.QgsTextFormat.fromQFont(font)
    format.setSize(size)
    return format


def _restyled(layer: Any, renderer: Any, labelled: bool) -> dict[str, str]:
    """A style that only the layout holds."""
    copy, style = layer.clone(), core.QgsMapLayerStyle()
    copy.setRenderer(renderer)
    copy.setLabelsEnabled(labelled)
    style.readFromLayer(copy)
    return {layer.id(): style.xmlData()}


def _only(layer: Any, feature: Any) -> dict[str, str]:
    """Draws one project, in its own symbol."""
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    context.expressionContext().setFeature(feature)
    renderer.startRender(context, layer.fields())
    symbols = [each.clone() for each in renderer.originalSymbolsForFeature(feature, context)]
    renderer.stopRender(context)
    categories = [core.QgsRendererCategory(feature["project"], symbol, "") for symbol in symbols[:1]]
    return _restyled(layer, core.QgsCategorizedSymbolRenderer("project", categories), False)


def _as_landmarks(sites: Any) -> dict[str, str]:
    """In one colour, since the legend does not explain theirs."""
    diamond = core.QgsMarkerSymbol.createSimple(
        {"name": "diamond", "color": SITE, "outline_color": "white", "size": "3"}
    )
    return _restyled(sites, core.QgsSingleSymbolRenderer(diamond), True)


def _as_sources(nodes: Any) -> dict[str, str]:
    square = core.QgsMarkerSymbol.createSimple({"name": "square", "color": SOURCE, "outline_color": "white"})
    sources = [core.QgsRendererCategory(1, square, tr("source"))]
    return _restyled(nodes, core.QgsCategorizedSymbolRenderer('to_int("is_source")', sources), False)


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

    def part(self, title: str, follows_page_one: bool) -> None:
        self.need(BOTTOM if follows_page_one and self.page == 0 else _SHEET_MM + 25)
        self.y += 3 * (self.y > _TOP)
        self.text(title, 15, True)

    def styled(self, words: str, style: str) -> None:
        size = {"title": 18, "heading": 11, "lead": 11, "small": 8, "bullet": 8, "headline": 10}.get(style, 9)
        bold = style in ("title", "heading", "lead")
        self.text({"bullet": "• ", "warning": "⚠ "}.get(style, "") + words, size, bold, 12 * bold)

    def tiles(self, tiles: list[tuple[str, str, str]]) -> None:
        width = _WIDTH / len(tiles) - 2
        wrapped = [(textwrap.wrap(meaning, 25), textwrap.wrap(span, 28)) for _, meaning, span in tiles]
        span_top = 11.5 + 3.4 * max(len(meaning) for meaning, _ in wrapped)
        height = span_top + 3 * max(len(span) for _, span in wrapped) + 1
        for place, ((figure, _, _), (meaning, span)) in enumerate(zip(tiles, wrapped)):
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

    def sheet(self, title: str, lines: list[str], layers: list[Any], project: int, below: list[Any], crs: Any) -> None:
        """The map shows only this project. One without a place, such as an agreement, has none."""
        own = ((layer, each) for layer in layers for each in layer.getFeatures() if each["project"] == project)
        layer, feature = next((pair for pair in own if not pair[1].geometry().isEmpty()), (None, None))
        wrapped = [part for line in lines for part in textwrap.wrap(line, 112 if feature is None else 70)]
        height = max(3.5 * len(wrapped) + 2, 0 if feature is None else _SHEET_MM)
        self.text(title, 11, True, height)
        self.put(self.label("\n".join(wrapped), 8), _WIDTH - (0 if feature is None else 62), height)
        if layer is not None and feature is not None:
            extent = self._extent(feature.geometry().boundingBox(), layer.crs(), crs, 0.2)
            whole = self._extent(below[0].extent(), below[0].crs(), crs, 0)
            extent.grow(max(whole.width() / 3 - extent.width(), 0) / 2)
            item = self._frame([layer, *below], crs, extent, 60, _SHEET_MM - 2, _WIDTH - 60)
            item.setKeepLayerStyles(True)
            item.setLayerStyleOverrides(_only(layer, feature))
        self.y += height

    def _map_item(self, frame: MapFrame, width: float, height: float, x: float = 0) -> Any:
        extent, *others = (self._extent(layer.extent(), layer.crs(), frame.crs, 0.06) for layer in frame.around)
        for other in others:
            extent.combineExtentWith(other)
        item = self._frame(frame.layers, frame.crs, extent, width, height, x)
        overrides = {} if frame.sites is None else _as_landmarks(frame.sites)
        overrides.update({} if frame.nodes is None else _as_sources(frame.nodes))
        if overrides:
            item.setKeepLayerStyles(True)
            item.setLayerStyleOverrides(overrides)
        if frame.crs.isValid():
            bar = core.QgsLayoutItemScaleBar(self.layout)
            bar.setStyle("Line Ticks Up")
            bar.setLinkedMap(item)
            bar.applyDefaultSize(KILOMETRES if shown_unit("km")[0] == "km" else MILES)
            bar.setNumberOfSegmentsLeft(0)
            bar.setTextFormat(_format(6))
            bar.setHeight(1)
            bar.setLabelBarSpace(0.5)
            self.put(bar, 30, 6, x, height - 6)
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
        style.setTextFormat(_format(7)) if hasattr(style, "setTextFormat") else style.setFont(_format(7).toQFont())
        legend.setSymbolWidth(4)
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
        self.need(_PAIR_MM + 10)
        self.y += 7
        for place, each in enumerate(pictures):
            x = place * (_WIDTH - _HALF_MM)
            self.put(self.label(each.title, min(9, 400 / len(each.title)), True), _HALF_MM + 3, 5, x, -5)
            if not isinstance(each, MapFrame):
                self._picture(charts.chart_svg(each, charts.NARROW), _HALF_MM, _PAIR_MM - 4, x)
                continue
            item = self._map_item(each, _HALF_MM, _PAIR_MM - _KEY_MM, x)
            self.put(self._legend(each, item, 3), _HALF_MM, _KEY_MM, x, _PAIR_MM - _KEY_MM + 1)
            if each.sites is not None:
                self.put(self.label(tr("◆ critical site"), 6), 20, 3, x + _HALF_MM - 19, _PAIR_MM - _KEY_MM - 3.5)
            if each.nodes is not None:
                self.put(self.label(tr("■ source"), 6), 20, 3, x + _HALF_MM - 19, _PAIR_MM - _KEY_MM - 6.5)
        self.y += _PAIR_MM + 2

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
        table.setContentTextFormat(_format(7.5))
        table.setGridColor(QColor("#d5dae0"))
        table.setGridStrokeWidth(0.1)
        frame = core.QgsLayoutFrame(self.layout, table)
        table.addFrame(frame)
        # A frame drops the rows that do not fit, so it gets room to spare for fonts with taller lines.
        self.put(frame, _WIDTH + 2, 1.3 * height + _ROW_MM)
        self.y += height + 2
