"""The engine: no QGIS, no Qt, no printing."""
