"""Repair orders, crews, recovery curves and flow."""
