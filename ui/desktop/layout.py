"""The report as a QGIS print layout, and its PDF."""

from __future__ import annotations

from collections.abc import Container
from functools import cached_property
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QMarginsF, QRectF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter

from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.table import free_name
from ...core.results.result import AnalysisResult, Chart
from ..classes import PROJECT_LAYERS
from ..excerpts import stored_views
from ..output import staged
from ..report.analysis_story import is_printed
from ..report.appendix import appendix
from ..report.blocks import Block, Listed, Map, Pair, Part, Pictures, Text, Tiles
from ..report.story import story
from .compat import LINE_GEOMETRY, POINT_GEOMETRY, TEXT_AS_TEXT
from .landmarks import Landmarks, longest_streets
from .layers import COMPUTED, EXCERPT, FIELD, OUTPUT, copy_of, group_layers
from .pages import BOTTOM, MapFrame, Pages

_DPI = 300
_LARGE_MAP_MM = 100
_SMALL_MAP_MM = 76
_LONE_CHART_MM = 120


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


def _plain_pipes(group: Any, project: Any) -> Any:
    """The network in grey, to lie under other maps, or None. The layout needs it to be in the project."""
    layers = [layer for layer in group_layers(group, "pipes") if layer.isSpatial()]
    plain = next((layer for layer in layers if not layer.customProperty(FIELD)), None)
    if plain is not None or not layers:
        return plain
    styled = layers[0]
    plain = copy_of(styled)
    # Opaque, since Qt writes a see-through line of next to no length as a path that PDF readers complain of.
    grey = core.QgsLineSymbol.createSimple({"line_color": "140,147,154", "line_width": "0.08"})
    plain.setRenderer(core.QgsSingleSymbolRenderer(grey))
    if "unused" in (styled.customProperty(COMPUTED) or "").split(","):
        in_use = [core.QgsRendererCategory("yes", grey.clone(), tr("in use"))]
        plain.setRenderer(core.QgsCategorizedSymbolRenderer("""if("unused" = 1, 'no', 'yes')""", in_use))
    plain.setLabelsEnabled(False)
    plain.setName(tr("Pipes"))
    plain.setCustomProperty(OUTPUT, "pipes")
    plain.setCustomProperty(FIELD, "")
    plain.setCustomProperty(COMPUTED, styled.customProperty(COMPUTED))
    folded = next(iter(group.findGroups()), group)
    folded.addLayer(project.addMapLayer(plain, False)).setItemVisibilityChecked(False)
    return plain


def _layers_by_view(group: Any) -> dict[tuple[str, str], Any]:
    return {
        (layer.customProperty(OUTPUT), layer.customProperty(FIELD) or ""): layer
        for layer in group_layers(group)
        if layer.isSpatial()
    }


def _is_empty(layer: Any) -> bool:
    return isinstance(layer, core.QgsVectorLayer) and layer.featureCount() == 0


def _stored_maps(group: Any) -> list[Map]:
    """In the run's order. Where an earlier release did not store that, in the order of the layers."""
    layers = _layers_by_view(group)
    views = dict.fromkeys([*stored_views(group.customProperty(EXCERPT)), *layers])
    return [
        Map(layers[view].name(), [view], is_large=True)
        for view in views
        if view in layers and (is_printed(view[1]) or isinstance(layers[view], core.QgsRasterLayer))
    ]


class _Printer:
    """Draws blocks down the pages. Maps show the layers of the result's group, as the user has styled them."""

    def __init__(self, pages: Pages, group: Any, project: Any, street_field: str | None) -> None:
        self.pages = pages
        self.street_field = street_field
        self.project = project
        self.layers = _layers_by_view(group)
        self.network = _plain_pipes(group, project)
        self.background = _basemaps(project)
        if self.network is not None:
            self.background.insert(0, self.network)

    def draw(self, block: Block) -> None:
        pages = self.pages
        if isinstance(block, Part):
            pages.part(block.title, block.follows_page_one)
        elif isinstance(block, Text):
            pages.styled(block.words, block.style)
        elif isinstance(block, Tiles):
            pages.tiles(block.tiles)
        elif isinstance(block, Map):
            self._map(block)
        elif isinstance(block, Chart):
            pages.charts([block], _LONE_CHART_MM)
        elif isinstance(block, Pair):
            pictures = (self._framed(each) if isinstance(each, Map) else each for each in block.pictures)
            pages.pair([each for each in pictures if each is not None])
        elif isinstance(block, Pictures):
            for each in block.maps:
                self._map(each)
            for start in range(0, len(block.charts), 2):
                pages.charts(block.charts[start : start + 2])
        elif isinstance(block, Listed):
            if block.starts_page:
                pages.need(BOTTOM)
            pages.grid(block.grid)
        else:
            pages.sheet(block, self._projects_frame)

    @cached_property
    def _longest_streets(self) -> list[str]:
        return longest_streets(self.network, self.street_field or "")

    def _landmarks(self, drawn: Container[str], is_close: bool = False) -> Landmarks:
        """`drawn` are the outputs that the map shows anyway. Streets are named from close by, or without districts."""
        found = Landmarks()
        spare = {output: layer for (output, _), layer in self.layers.items() if output not in drawn}
        if "sites" in spare:
            found.add_sites(spare["sites"])
        if "nodes" in spare and "facilities" not in drawn and "is_source" in spare["nodes"].fields().names():
            found.add_sources(spare["nodes"])
        if "districts" in spare:
            found.add_districts(spare["districts"])
        has_districts = any(output == "districts" for output, _ in self.layers)
        if self.street_field and self.network is not None and (is_close or not has_districts):
            found.name_streets(self.network, self.street_field, None if is_close else self._longest_streets)
        return found

    @cached_property
    def _projects_frame(self) -> MapFrame | None:
        if self.network is None:
            return None
        projects = [self.layers[output, "project"] for output in PROJECT_LAYERS if (output, "project") in self.layers]
        crs = _map_crs(self.project, self.network)
        return MapFrame("", self.background, projects, [self.network], crs, self._landmarks((), is_close=True))

    def _map(self, block: Map) -> None:
        if frame := self._framed(block):
            self.pages.map(frame, _LARGE_MAP_MM if block.is_large else _SMALL_MAP_MM)

    def _framed(self, block: Map) -> MapFrame | None:
        views = block.drawn(self.layers)
        if not views:
            return None
        *above, layer = (self.layers[view] for view in views)
        # A problem, such as a stray node, can lie far from every pipe.
        has_problems = views[-1][0] == "problems" and not _is_empty(layer)
        around = layer if has_problems or self.network is None else self.network
        if _is_empty(around):
            return None
        is_filled = isinstance(layer, core.QgsVectorLayer) and layer.geometryType() not in (
            POINT_GEOMETRY,
            LINE_GEOMETRY,
        )
        layers = [*above, layer, *self.background]
        if is_filled and self.network is not None:
            layers = [*above, self.network, layer, *self.background[1:]]
        explained = [layer, *above]
        # Projects often lie close together, and their numbers need room.
        is_close = views[-1][0] == "projects" and layer.featureCount() > 3
        fitted = explained if is_close else [around]
        landmarks = self._landmarks(dict(views)) if block.shows_pipes else Landmarks()
        return MapFrame(block.title, layers, explained, fitted, _map_crs(self.project, around), landmarks)


def build_layout(result: AnalysisResult, group: Any, project: Any, of_appendix: bool = False) -> Any:
    layout = core.QgsPrintLayout(project)
    layout.setName(free_name(group.name(), [each.name() for each in project.layoutManager().layouts()]))
    printer = _Printer(Pages(layout), group, project, result.summary.get("street_field"))
    with result.in_its_units():
        for block in appendix(result) if of_appendix else story(result, _stored_maps(group)):
            printer.draw(block)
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
