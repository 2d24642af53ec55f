"""A click on a site or a district. The result alone answers it, so it works in a reopened project too."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsGeometry

from ...core.base.language import tr
from ...core.files.cells import as_id
from ...core.results.result import AnalysisResult
from ..report.content import rows_of
from ..report.waits import how_waits_add_up, waits_grid, waits_of
from .clicked import on_the_map
from .layers import group_layers
from .study_views import grid_html

_REACH_PIXELS = 10


def _clicked(group: Any, canvas: Any, point: Any) -> tuple[str, int, str, Any]:
    """Its kind, number, name and shape. A site comes before the smallest district there, and that before the town."""
    at = QgsGeometry.fromPointXY(point)
    for who, output, title, reach in (("site", "sites", "name", _REACH_PIXELS), ("district", "districts", "id", 0)):
        near = []
        for layer in group_layers(group, output)[:1]:
            for number, feature in enumerate(sorted(layer.getFeatures(), key=lambda each: each.id()), 1):
                shape = on_the_map(layer, feature, canvas)
                if not shape.isEmpty() and shape.distance(at) <= reach * canvas.mapUnitsPerPixel():
                    near.append((shape.distance(at), shape.area(), number, as_id(feature[title]) or "", shape))
        if near:
            return (who, *min(near)[2:])
    return "town", 1, tr("The whole town"), None


def why_it_waits(result: AnalysisResult, group: Any, canvas: Any, point: Any) -> tuple[str, Any, list[Any]]:
    """The answer, the shape of what was clicked, and those of the mains that it waits for. All are in the map's CRS."""
    who, number, name, shape = _clicked(group, canvas, point)
    # The user may have deleted or filtered rows of the layer since.
    numbers = {row["number"] for row in rows_of(result, "waits") if (row["who"], row["name"]) == (who, name)}
    if not numbers:
        is_whole = result.whole_rows.get("waits", 0) <= len(rows_of(result, "waits"))
        text = (
            tr("No outage is forecast for {0}.", name)
            if is_whole
            else tr("The table waits has the rows for {0}.", name)
        )
        return escape(text), shape, []
    rows = waits_of(result, who, number if number in numbers else min(numbers))
    mains = {row["item"] for row in rows if row["cause"] == "main"}
    lines = [
        on_the_map(layer, feature, canvas)
        for layer in group_layers(group, "pipes")[: bool(mains)]
        for feature in layer.getFeatures()
        if as_id(feature["id"]) in mains
    ]
    notes = [how_waits_add_up()] * (result.summary["quakes"] > 1) + [tr("The named mains are pink.")] * bool(lines)
    return f"{grid_html(waits_grid(rows))}<p>{escape(' '.join(notes))}</p>", shape, lines
