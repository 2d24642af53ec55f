"""The plan as layers, tables and sentences."""
