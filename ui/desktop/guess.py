"""The project's likeliest pipes, nodes and shaking."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsRasterLayer, QgsVectorLayer

from .compat import LINE_GEOMETRY, POINT_GEOMETRY
from .layers import OUTPUT

_HINTS = {
    "pipes": ("pipe", "main", "link"),
    "nodes": ("node", "junction"),
    "pgv": ("pgv", "shak"),
    "pgd": ("pgd", "displace"),
    "critical_layer": ("critical", "hospital", "shelter"),
    "source_model": ("fault", "seism"),
}


def guess_layers(project: Any) -> dict[str, Any]:
    """A layer is chosen if its name suggests it, or if it is the only one of its kind."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer()]
    own = [layer for layer in layers if isinstance(layer, QgsVectorLayer) and not layer.customProperty(OUTPUT)]
    kinds = {
        "pipes": [layer for layer in own if layer.geometryType() == LINE_GEOMETRY],
        "nodes": [layer for layer in own if layer.geometryType() == POINT_GEOMETRY],
        "pgv": [layer for layer in layers if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"],
        "source_model": own,
    }
    kinds.update(pgd=kinds["pgv"], critical_layer=kinds["nodes"])
    found = {}
    for name, candidates in kinds.items():
        named = [layer for layer in candidates if any(hint in layer.name().lower() for hint in _HINTS[name])]
        if named or (len(candidates) == 1 and name in ("pipes", "nodes")):
            found[name] = (named or candidates)[0]
    return found
