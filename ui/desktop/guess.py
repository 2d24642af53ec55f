"""The project's likeliest network and shaking."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsRasterLayer, QgsVectorLayer

from ...core.files.asset_words import STORES, SUPPLIES, kind_named
from .compat import FEET, LINE_GEOMETRY, MILES, POINT_GEOMETRY
from .layers import OUTPUT

_HINTS = {
    "pipes": ("pipe", "main", "link"),
    "nodes": ("node", "junction"),
    "pgv": ("pgv", "shak"),
    "pgd": ("pgd", "displace"),
    "critical_layer": ("critical", "hospital", "shelter"),
    "source_model": ("fault", "seism"),
}


def own_layers(project: Any) -> list[Any]:
    """The user's vector layers, without our results."""
    layers = (node.layer() for node in project.layerTreeRoot().findLayers())
    return [layer for layer in layers if isinstance(layer, QgsVectorLayer) and not layer.customProperty(OUTPUT)]


def needs_preparing(project: Any, found: dict[str, Any]) -> bool:
    """A pipe layer and a node layer are a model already. Anything else with lines is a utility's drawing."""
    own = own_layers(project)
    others = (layer.name() for layer in own if layer not in (found.get("pipes"), found.get("nodes")))
    has_assets = any(kind_named(name, "point") in (*SUPPLIES, *STORES, "pump") for name in others)
    is_model = (
        "pipes" in found and "nodes" in found and kind_named(found["nodes"].name(), "point") in (None, "junction")
    )
    return any(layer.geometryType() == LINE_GEOMETRY for layer in own) and len(own) > 1 and (has_assets or not is_model)


def guess_layers(project: Any) -> dict[str, Any]:
    """A layer is chosen if its name suggests it, or if it is the only one of its kind."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer()]
    own = own_layers(project)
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


def works_in_feet(project: Any) -> bool:
    """By the project's unit of distance, or else by the map units of the user's lines."""
    lines = [layer for layer in own_layers(project) if layer.geometryType() == LINE_GEOMETRY]
    units = [project.distanceUnits(), *(layer.crs().mapUnits() for layer in lines)]
    # Newer QGIS tells several kinds of foot apart, such as the US survey foot.
    return any(unit in (FEET, MILES) or getattr(unit, "name", "").startswith("Feet") for unit in units)
