"""What a click on the map means. The layers of a result answer it, so it works in a reopened project too."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsCoordinateTransform, QgsFeatureRequest, QgsGeometry, QgsProject, QgsRectangle


def on_the_map(layer: Any, feature: Any, canvas: Any) -> Any:
    """The feature's shape in the map's CRS."""
    shape = QgsGeometry(feature.geometry())
    shape.transform(QgsCoordinateTransform(layer.crs(), canvas.mapSettings().destinationCrs(), QgsProject.instance()))
    return shape


def nearest_feature(
    layer: Any, canvas: Any, point: Any, pixels: float, fits: Callable[[Any], bool] = lambda _: True
) -> Any:
    """Within so many pixels of the point, or None. Of areas that hold it, the smallest."""
    reach, at = pixels * canvas.mapUnitsPerPixel(), QgsGeometry.fromPointXY(point)
    box = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)
    request = QgsFeatureRequest(canvas.mapSettings().mapToLayerCoordinates(layer, box))
    shapes = [(on_the_map(layer, each, canvas), each) for each in layer.getFeatures(request) if fits(each)]
    near = [(shape.distance(at), shape.area(), place) for place, (shape, _) in enumerate(shapes)]
    return shapes[min(near)[2]][1] if near and min(near)[0] <= reach else None
