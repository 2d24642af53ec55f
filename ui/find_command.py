"""What `quakeline find` prints."""

from __future__ import annotations

from .find import Found


def found_lines(found: Found) -> list[str]:
    if found.file:
        flags = (f'--{name} "{file}"' for name, file in found.options.items())
        return [f"Saved. Study it with: {' '.join(flags)}"]
    if not found.earthquakes:
        return []
    width = max(len(each.id) for each in found.earthquakes)
    rows = [
        f"{each.id:<{width}}  {each.magnitude:9.1f}  {each.date or 'scenario':<10}  "
        f"{each.distance_km:5.0f}  {each.name}"
        for each in found.earthquakes
    ]
    header = f"{'id':<{width}}  magnitude  {'date':<10}  {'km':>5}  name"
    return [header, *rows, "", "Those likely to shake hardest come first. Run this again with --fetch ID to save one."]
