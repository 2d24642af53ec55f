"""Readers, and the door through which layers and rasters come in."""
