"""Repair rates, materials and facility fragility."""
