"""Readers of the user's small tables: constants, costs, districts, goals and measures."""
