"""The parts that need QGIS."""
