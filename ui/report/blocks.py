"""What reports are made of. The page, the PDF and the panel each draw these blocks in their own way."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Union

from ...core.results.result import AnalysisResult, Chart
from .content import Grid, with_labels

View = tuple[str, str]


@dataclass(frozen=True)
class Part:
    title: str
    follows_page_one: bool = False
    """It starts a new page, unless page one has run over already."""


@dataclass(frozen=True)
class Text:
    words: str
    style: str = "plain"
    """plain, title, heading, headline, lead, small, bullet or warning."""


@dataclass(frozen=True)
class Tiles:
    tiles: list[tuple[str, str, str]]
    """A figure, what it is, and its range."""


@dataclass(frozen=True)
class Map:
    title: str
    views: list[View]
    """(output, field) of each layer, the top one first. A raster has no field."""
    is_large: bool = False
    instead: View | None = None
    """Takes the place of the last view, in a result that lacks it."""
    shows_pipes: bool = True
    """And with them the sources and critical sites, which a page for the public must not show."""

    def drawn(self, available: Container[View]) -> list[View]:
        """The last is the map's subject, which the legend explains. Without one, nothing is drawn."""
        subject = self.views[-1] if self.views[-1] in available else self.instead
        if subject is None or subject not in available:
            return []
        return [*(view for view in self.views[:-1] if view in available and view != subject), subject]


@dataclass(frozen=True)
class Pair:
    """Two small pictures, side by side."""

    pictures: list[Map | Chart]


@dataclass(frozen=True)
class Pictures:
    """Side by side, where there is room."""

    maps: list[Map]
    charts: list[Chart]


@dataclass(frozen=True)
class Listed:
    grid: Grid
    key: str = ""
    """That of its listing, if it has one."""
    starts_page: bool = False


@dataclass(frozen=True)
class Sheet:
    """One project, beside a map of where it lies."""

    project: int
    title: str
    lines: list[str]


Block = Union[Part, Text, Tiles, Map, Chart, Pair, Pictures, Listed, Sheet]


def messages(result: AnalysisResult, title: str, lines: list[str], style: str = "bullet") -> Iterator[Block]:
    """Warnings or notes under their heading; nothing if there are none."""
    if lines:
        yield Text(title, "heading")
    for line in lines:
        yield Text(with_labels(line, result.summary["analysis"]), style)
