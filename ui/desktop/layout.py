"""The report as a QGIS print layout, and its PDF."""

from __future__ import annotations

import base64
import textwrap
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QMarginsF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QPageSize, QPainter, QPdfWriter

from ...core.files.table import free_name
from ...core.language import tr
from ...core.progress import Progress
from ...core.results.result import Result
from ..output import staged
from ..report import charts, content
from .compat import HIDDEN, KILOMETRES, LEGEND_LABEL, TEXT_AS_TEXT
from .layers import FIELD, OUTPUT, group_layers

_LEFT, _TOP, _WIDTH, _BOTTOM = 18.0, 18.0, 174.0, 279.0
_MAP_MM, _LEGEND_MM, _ROW_MM = 98.0, 40.0, 5.2
_DPI = 300


def _format(size: float, bold: bool = False) -> Any:
    font = QFont()
    font.setBold(bold)
    format = core.QgsTextFormat.fromQFont(font)
    format.setSize(size)
    return format


class _Pages:
    """Places items down A4 pages, in millimetres."""

    def __init__(self, layout: Any) -> None:
        self.layout, self.page, self.y = layout, -1, 0.0
        self.turn()

    def turn(self) -> None:
        page = core.QgsLayoutItemPage(self.layout)
        page.setPageSize("A4")
        self.layout.pageCollection().addPage(page)
        self.page, self.y = self.page + 1, _TOP

    def need(self, height: float) -> None:
        if self.y + height > _BOTTOM and self.y > _TOP:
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

    def messages(self, lines: list[str], analysis: str) -> None:
        for line in lines:
            self.text(f"• {content.with_labels(line, analysis)}", 8.5)

    def map(self, layer: Any, below: list[Any], crs: Any) -> None:
        self.text(layer.name(), 11, True, _MAP_MM)
        item = self.put(core.QgsLayoutItemMap(self.layout), _WIDTH - _LEGEND_MM, _MAP_MM)
        item.setCrs(crs)
        item.setLayers([layer, *below])
        item.setKeepLayerSet(True)
        item.setFrameEnabled(True)
        item.setFrameStrokeColor(QColor("#c9ced3"))
        extent = core.QgsCoordinateTransform(layer.crs(), crs, self.layout.project()).transformBoundingBox(
            layer.extent()
        )
        extent.grow(0.06 * max(extent.width(), extent.height()) or 100)
        item.zoomToExtent(extent)
        legend = core.QgsLayoutItemLegend(self.layout)
        legend.setAutoUpdateModel(False)
        legend.model().rootGroup().removeAllChildren()
        core.QgsLegendRenderer.setNodeLegendStyle(legend.model().rootGroup().addLayer(layer), HIDDEN)
        legend.setStyleFont(LEGEND_LABEL, _format(7).toQFont())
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
            self.put(bar, 30, 8, 2, _MAP_MM - 9)
        self.y += _MAP_MM + 3

    def charts(self, pair: list[Any]) -> None:
        width = _WIDTH / 2 - 2
        height = width * charts.HEIGHT / charts.WIDTH
        self.need(height + 12)
        for place, chart in enumerate(pair):
            self.put(self.label(chart.title, 8, True), width, 8, place * (width + 4), 3)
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
            self.need(5 * _ROW_MM)
            fit = int((_BOTTOM - self.y) / _ROW_MM) - 3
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
                if all(not isinstance(row[place], str) for row in rows):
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
            self.put(frame, _WIDTH, (len(part) + 3) * _ROW_MM)
            self.y += (len(part) + 2.5) * _ROW_MM


def _map_crs(project: Any, layer: Any) -> Any:
    """Degrees would stretch the map, so a geographic project is drawn in the local UTM zone."""
    crs = project.crs() if project.crs().isValid() else layer.crs()
    if not crs.isGeographic():
        return crs
    centre = core.QgsCoordinateTransform(
        layer.crs(), core.QgsCoordinateReferenceSystem("EPSG:4326"), project
    ).transform(layer.extent().center())
    return core.QgsCoordinateReferenceSystem(
        f"EPSG:{(32601 if centre.y() >= 0 else 32701) + int((centre.x() + 180) % 360 // 6)}"
    )


def build_layout(result: Result, group: Any, project: Any) -> Any:
    layout = core.QgsPrintLayout(project)
    layout.setName(free_name(group.name(), [each.name() for each in project.layoutManager().layouts()]))
    pages = _Pages(layout)
    pages.text(result.title, 18, True)
    pages.text(f"Quakeline {result.summary['version']}", 8)
    for line in result.headlines:
        pages.text(line, 11)
    if result.journal.warnings:
        pages.text(tr("Warnings"), 12, True, 10)
    pages.messages(result.journal.warnings, result.summary["analysis"])
    layers = [layer for layer in group_layers(group) if layer.isSpatial()]
    order = {view: place for place, view in enumerate(result.views)}
    for layer in sorted(
        layers, key=lambda each: order.get((each.customProperty(OUTPUT), each.customProperty(FIELD)), 0)
    ):
        if layer.customProperty(FIELD) not in ("", None, "timeline") or isinstance(layer, core.QgsRasterLayer):
            pages.map(
                layer,
                [] if layer.customProperty(FIELD) != "problem" else group_layers(group, "pipes")[:1],
                _map_crs(project, layer),
            )
    for start in range(0, len(result.charts), 2):
        pages.charts(result.charts[start : start + 2])
    for listing in result.listings:
        for grid in content.listing_grids(result, listing):
            pages.need(_BOTTOM * bool(listing.split))
            pages.grid(grid)
    pages.text(tr("Models and assumptions"), 12, True, 20)
    pages.messages(result.journal.notes, result.summary["analysis"])
    pages.text(tr("Uncertainty"), 12, True, 15)
    pages.text(tr(content.LIMITS), 8.5)
    pages.grid(content.settings_grid(result))
    return layout


def save_pdf(layout: Any, path: Path, progress: Progress) -> None:
    """Page by page, so that the export shows progress and can be cancelled."""
    layout.renderContext().setDpi(_DPI)
    layout.renderContext().setTextRenderFormat(TEXT_AS_TEXT)
    exporter = core.QgsLayoutExporter(layout)
    with staged(path.absolute().parent, set(), True) as work:
        writer = QPdfWriter(str(work / path.name))
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(QMarginsF())
        writer.setResolution(_DPI)
        writer.setTitle(layout.name())
        painter = QPainter(writer)
        try:
            for page in progress.over(range(layout.pageCollection().pageCount())):
                if page:
                    writer.newPage()
                item = layout.pageCollection().page(page)
                exporter.renderRegion(painter, QRectF(item.pos(), item.rect().size()))
        finally:
            painter.end()
        del writer
        if b"%%EOF" not in (work / path.name).read_bytes()[-32:]:
            raise OSError(tr("the PDF came out incomplete"))
