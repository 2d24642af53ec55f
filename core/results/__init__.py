"""For each stage of a study: its fields, headlines, charts and lists. Nothing here solves anything."""
