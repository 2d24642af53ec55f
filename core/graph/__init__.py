"""Graphs, and routes through them for many samples at once. Nothing here knows of pipes or earthquakes."""
