"""The report as a QGIS print layout, and its PDF."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QMarginsF, QRectF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter

from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.table import free_name
from ...core.results.result import Result
from ..output import staged
from ..report import content, story
from .compat import TEXT_AS_TEXT
from .layers import FIELD, OUTPUT, group_layers
from .pages import BOTTOM, Pages

_DPI = 300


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


def _basemaps(project: Any) -> list[Any]:
    """Tiles and pictures that are switched on; not grids of values, such as the shaking."""
    pictures = ("multibandcolor", "paletted", "singlebandcolordata")
    return [
        layer
        for layer in project.layerTreeRoot().checkedLayers()
        if isinstance(layer, core.QgsVectorTileLayer)
        or (isinstance(layer, core.QgsRasterLayer) and layer.renderer() and layer.renderer().type() in pictures)
    ]


def _plain_pipes(group: Any, project: Any) -> list[Any]:
    """The network in grey, to lie under other maps. The layout needs it to be in the project."""
    layers = [layer for layer in group_layers(group, "pipes") if layer.isSpatial()]
    if plain := [layer for layer in layers if not layer.customProperty(FIELD)]:
        return plain[:1]
    for layer in layers[:1]:
        plain = [layer.materialize(core.QgsFeatureRequest()) if layer.providerType() == "memory" else layer.clone()]
        grey = core.QgsLineSymbol.createSimple({"line_color": "#b4bbc2", "line_width": "0.2"})
        plain[0].setRenderer(core.QgsSingleSymbolRenderer(grey))
        plain[0].setName(tr("Pipes"))
        plain[0].setCustomProperty(FIELD, "")
        group.addLayer(project.addMapLayer(plain[0], False)).setItemVisibilityChecked(False)
    return plain


def _study_pages(pages: Pages, result: Result, group: Any, project: Any) -> None:
    shown = {(each.customProperty(OUTPUT), each.customProperty(FIELD)): each for each in group_layers(group)}
    network, basemaps = _plain_pipes(group, project), _basemaps(project)
    crs = _map_crs(project, network[0]) if network else None
    for block in story.story(result):
        if isinstance(block, story.Part):
            pages.need(BOTTOM)
            pages.text(block.title, 15, True)
        elif isinstance(block, story.Text):
            pages.styled(block.words, block.style)
        elif isinstance(block, story.Tiles):
            pages.tiles(block.tiles)
        elif isinstance(block, story.Listed):
            pages.grid(block.grid)
        elif isinstance(block, story.Sheet):
            layer = shown.get(("projects", "project")) if network else None
            pages.sheet(block.title, block.lines, layer, block.project, [*network, *basemaps], crs)
        elif not isinstance(block, story.Map):
            pages.charts([block], 120)
        elif network and block.views[-1] in shown:
            *above, layer = (shown[view] for view in block.views if view in shown)
            # Projects often lie close together, and their numbers need room.
            is_close = block.views[-1][0] == "projects" and layer.featureCount() > 3
            height = 100 if is_close or not (pages.page or "projects" in result.summary) else 76
            pages.map(layer, [*network, *basemaps], crs, block.title, above, layer if is_close else network[0], height)


def build_layout(result: Result, group: Any, project: Any) -> Any:
    layout = core.QgsPrintLayout(project)
    layout.setName(free_name(group.name(), [each.name() for each in project.layoutManager().layouts()]))
    pages = Pages(layout)
    if story.is_study(result):
        _study_pages(pages, result, group, project)
        return layout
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
            pages.need(BOTTOM * bool(listing.split))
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
