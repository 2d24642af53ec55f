"""Repair orders, crews and recovery curves."""
