"""The report of any analysis but the study, as blocks: all that its result holds, with the answer first."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.base.language import tr
from ...core.results.result import AnalysisResult
from ..layer_names import view_title
from . import content
from .blocks import Block, Listed, Map, Pictures, Text, messages
from .sheets import project_sheets


def is_printed(field: str) -> bool:
    """A layer without a field is only a background, and the timeline needs QGIS's time slider."""
    return field not in ("", "timeline")


def result_maps(result: AnalysisResult) -> list[Map]:
    titles = {(output, field): view_title(output, field) for output, field in result.views if is_printed(field)}
    titles.update({(output, ""): f"{raster.name} ({raster.unit})" for output, raster in result.rasters.items()})
    return [Map(title, [view], is_large=True) for view, title in titles.items()]


def _tables(result: AnalysisResult, handed_out: bool) -> Iterator[Block]:
    """A listing that is split, such as the work list by crew, is handed out a page at a time."""
    for listing in result.listings:
        if bool(listing.split) == handed_out:
            for grid in content.listing_grids(result, listing):
                yield Listed(grid, listing.key, starts_page=handed_out)


def analysis_story(result: AnalysisResult, maps: list[Map]) -> Iterator[Block]:
    yield Text(result.title, "title")
    yield Text(f"Quakeline {result.summary['version']}", "small")
    for line in result.headlines:
        yield Text(content.with_labels(line, result.summary["analysis"]), "headline")
    alerts, other_warnings = content.ranked_warnings(result)
    yield from messages(result, *alerts, style="warning")
    yield from messages(result, *other_warnings)
    yield Pictures(maps, result.charts)
    yield from _tables(result, handed_out=False)
    if indices := content.index_grid(result):
        yield Listed(indices)
    yield from messages(result, tr("Models and assumptions"), result.journal.notes)
    if result.summary["method"]:
        yield Text(tr("Uncertainty"), "heading")
        yield Text(tr(content.LIMITS))
    yield Listed(content.settings_grid(result))
    yield from project_sheets(result)
    yield from _tables(result, handed_out=True)
