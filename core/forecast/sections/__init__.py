"""The forecast as layers, tables and sentences."""
