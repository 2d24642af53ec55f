"""A study's tables, charts and sentences, found by their keys. What the study lacks gives no block."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

from ...core.base.language import tr
from ...core.results.result import AnalysisResult, Chart
from . import content
from .blocks import Block, Listed, Text


def listed(result: AnalysisResult, key: str, rows: int = 25, without: tuple[str, ...] = ()) -> Iterator[Block]:
    """`without` are columns to leave out. So is any that is empty."""
    listing = result.listing(key)
    if listing is None:
        return
    listing = replace(listing, columns=tuple(name for name in listing.columns if name not in without))
    for title, header, body in content.listing_grids(result, listing):
        more = tr(" (the first {0} of {1})", rows, len(body)) if len(body) > rows else ""
        filled = [any(row[place] not in (None, "") for row in body[:rows]) or not body for place in range(len(header))]
        shown = [list(compress(row, filled)) for row in body[:rows]]
        yield Listed((title + more, list(compress(header, filled)), shown), key)


def charted(result: AnalysisResult, key: str) -> list[Chart]:
    return [chart] if (chart := result.chart(key)) else []


def said(result: AnalysisResult, topic: str) -> list[Block]:
    analysis = result.summary["analysis"]
    return [Text(content.with_labels(line, analysis)) for line in result.summary["findings"].get(topic, [])]
