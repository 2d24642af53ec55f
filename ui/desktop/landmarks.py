"""Bearings on a printed map: sources, critical sites, and the names of districts and streets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from ...core.base.language import tr
from ..classes import SITE, SOURCE
from .compat import ALONG_LINE
from .lettering import text_format

_MOST_NAMED = 24
_MOST_STREETS = 6


def restyled(layer: Any, renderer: Any, labels: Any = None) -> dict[str, str]:
    """A style that only the layout holds."""
    copy, style = layer.clone(), core.QgsMapLayerStyle()
    copy.setRenderer(renderer)
    copy.setLabelsEnabled(labels is not None)
    if labels is not None:
        copy.setLabeling(labels)
    style.readFromLayer(copy)
    return {layer.id(): style.xmlData()}


def _names(expression: str, size: float, priority: int, along_lines: bool = False) -> Any:
    settings, format = core.QgsPalLayerSettings(), text_format(size, bold=not along_lines)
    halo = format.buffer()
    halo.setEnabled(True)
    halo.setSize(0.5)
    halo.setColor(QColor("white"))
    format.setBuffer(halo)
    settings.setFormat(format)
    settings.fieldName, settings.isExpression, settings.priority = expression, True, priority
    settings.dist = 0 if along_lines else 1.2
    settings.obstacleSettings().setIsObstacle(False)
    if along_lines:
        settings.placement = ALONG_LINE
        settings.lineSettings().setMergeLines(True)
    return core.QgsVectorLayerSimpleLabeling(settings)


def _marker(shape: str, colour: str, size_mm: float) -> Any:
    return core.QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "outline_color": "white", "size": str(size_mm)}
    )


@dataclass
class Landmarks:
    layers: list[Any] = field(default_factory=list)
    """To lie on top of the map."""
    styles: dict[str, str] = field(default_factory=dict)
    key: list[tuple[str, str]] = field(default_factory=list)
    """Words and their colour."""

    def _add(self, layer: Any, renderer: Any, labels: Any) -> None:
        self.layers.append(layer)
        self.styles.update(restyled(layer, renderer, labels))

    def add_sites(self, sites: Any) -> None:
        """In one colour, since the legend does not explain theirs."""
        names = _names('"name"', 6, 9) if sites.featureCount() <= _MOST_NAMED else None
        self._add(sites, core.QgsSingleSymbolRenderer(_marker("diamond", SITE, 2.6)), names)
        self.key.append((tr("◆ critical site"), SITE))

    def add_sources(self, nodes: Any) -> None:
        sources = [core.QgsRendererCategory("yes", _marker("square", SOURCE, 2), "")]
        renderer = core.QgsCategorizedSymbolRenderer("""if("is_source" = 1, 'yes', 'no')""", sources)
        self._add(nodes, renderer, _names("""if("is_source" = 1, "id", null)""", 6, 8))
        self.key.append((tr("■ source"), SOURCE))

    def add_districts(self, districts: Any) -> None:
        outline = core.QgsFillSymbol.createSimple({"style": "no", "outline_color": "#6b747d", "outline_width": "0.15"})
        names = _names('"id"', 6, 5) if districts.featureCount() <= _MOST_NAMED else None
        self._add(districts, core.QgsSingleSymbolRenderer(outline), names)

    def name_streets(self, network: Any, column: str, only: Sequence[str] | None = None) -> None:
        """The network is on the map already."""
        street = core.QgsExpression.quotedColumnRef(column)
        if only is not None:
            street = f"if({street} in ({', '.join(map(core.QgsExpression.quotedString, ['', *only]))}), {street}, null)"
        self.styles.update(restyled(network, network.renderer().clone(), _names(street, 5.5, 2, along_lines=True)))


def longest_streets(network: Any, column: str) -> list[str]:
    """A map of the whole town has room for only a few names."""
    lengths: dict[str, float] = defaultdict(float)
    for pipe in network.getFeatures() if column in network.fields().names() else ():
        if pipe[column]:
            lengths[str(pipe[column])] += pipe.geometry().length()
    return sorted(lengths, key=lambda street: -lengths[street])[:_MOST_STREETS]
