"""Shapes as arrays, the ellipsoid and spatial search."""
