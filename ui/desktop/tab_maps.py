"""The one map that goes with each of the study's tabs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ...core.forecast.sections.cases import CASES
from .compat import POINT_GEOMETRY
from .layers import FIELD, OUTPUT, group_layers

# A tab's map is that of the first of its fields that the run has.
_FIELDS = {
    "damage": ("p_fail", "rep_order"),
    "recovery": ("dry_days",),
    "projects": ("project", "dry_days"),
    "timeline": ("timeline",),
}


def hide_inputs(values: list[Any]) -> None:
    """Of these values of the form, the project's layers would show through every map."""
    root = QgsProject.instance().layerTreeRoot()
    for node in filter(None, (root.findLayer(each["layer_id"]) for each in values if isinstance(each, dict))):
        node.setItemVisibilityChecked(False)


def hide_points_of(town: list[Any]) -> None:
    """Thousands of valves and meters would hide the result."""
    for each in town:
        layer = QgsProject.instance().mapLayer(each["layer_id"]) if isinstance(each, dict) else None
        if isinstance(layer, QgsVectorLayer) and layer.geometryType() == POINT_GEOMETRY:
            hide_inputs([each])


def show_map(group: Any, name: str, needs_pipes: bool = False) -> None:
    """Switches the run's other layers off. A network from a file has no layer of its own to place the projects on."""
    layers = [layer for layer in group_layers(group) if layer.isSpatial()]
    held = {layer.customProperty(FIELD) for layer in layers}
    field = next((each for each in _FIELDS.get(name, ()) if each in held), None)
    shown = [
        layer
        for layer in layers
        if layer.customProperty(FIELD) == field or layer.customProperty(OUTPUT) == name in CASES
    ]
    shown = [layer for layer in shown if layer.customProperty(OUTPUT) != "districts"]
    if not shown:
        return
    # Where there are areas, they stand for the nodes.
    shown = [layer for layer in shown if layer.customProperty(OUTPUT) != "nodes"] or shown
    shown += [layer for layer in layers if name == "recovery" and layer.customProperty(OUTPUT) == "sites"]
    shown += [
        layer for layer in layers if needs_pipes and field == "project" and layer.customProperty(FIELD) == "p_fail"
    ]
    for layer in layers:
        node = group.findLayer(layer.id())
        node.setItemVisibilityChecked(layer in shown)
        node.setExpanded(layer in shown)


def show_update(group: Any, canvas: Any) -> None:
    """The waits, with the pipes to click on and all that has been seen. The map moves only if the town is not on it."""
    layers = [layer for layer in group_layers(group) if layer.isSpatial()]
    for layer in layers:
        is_shown = layer.customProperty(OUTPUT) not in ("nodes", "hydrants", "water_points")
        node = group.findLayer(layer.id())
        node.setItemVisibilityChecked(is_shown)
        node.setExpanded(is_shown and layer.customProperty(OUTPUT) != "pipes")
    for pipes in [layer for layer in layers if layer.customProperty(OUTPUT) == "pipes"][:1]:
        extent = canvas.mapSettings().layerExtentToOutputExtent(pipes, pipes.extent())
        if not extent.intersects(canvas.extent()) or extent.width() < canvas.extent().width() / 20:
            extent.scale(1.1)
            canvas.setExtent(extent)
