"""Readers, and the GIS backend through which layers and rasters come in."""
