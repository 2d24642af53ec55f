"""The report: one HTML file without scripts or links to anything else."""

from __future__ import annotations

from html import escape

from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.backend import GisBackend
from ...core.files.published import RESOURCES
from ...core.results.result import AnalysisResult, Chart
from .appendix import appendix
from .blocks import Block, Listed, Map, Pair, Part, Pictures, Text, Tiles
from .charts import NARROW, chart_svg
from .content import Grid, shown
from .handouts import handouts
from .maps import MOST_DRAWN, Maps, raster_svg
from .services import service_pages
from .story import is_study, is_update, story


def _grid_html(grid: Grid, css_class: str) -> str:
    title, header, rows = grid
    numeric = [all(not isinstance(row[n], str) for row in rows) for n in range(len(header))]

    def line(tag: str, values: list[str]) -> str:
        return (
            "<tr>"
            + "".join(
                f'<{tag} align="{"right" if right else "left"}">{escape(value)}</{tag}>'
                for value, right in zip(values, numeric)
            )
            + "</tr>"
        )

    body = "".join(line("td", [shown(value) for value in row]) for row in rows)
    return (
        f'<section class="{css_class}"><h3>{escape(title)}</h3><table><thead>{line("th", header)}</thead><tbody>'
        f"{body}</tbody></table></section>"
    )


def list_html(items: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def _document(title: str, body: list[str], css_class: str) -> str:
    style = (RESOURCES / "report.css").read_text(encoding="utf-8")
    return "\n".join(
        [
            f'<!DOCTYPE html><html lang="{escape(tr("en"))}"><head><meta charset="utf-8"><meta name="viewport" '
            'content="width=device-width">',
            '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; '
            "style-src 'unsafe-inline'; img-src data:\">",
            f"<title>{escape(tr('{0}: Quakeline report', title))}</title><style>{style}</style></head>",
            f'<body class="{css_class}">',
            *body,
            "</body></html>\n",
        ]
    )


def _figure_html(title: str, picture: str) -> str:
    return f"<figure><figcaption>{escape(title)}</figcaption>{picture}</figure>"


def _map_html(block: Map, maps: Maps, is_small: bool = False) -> str:
    if raster := maps.result.rasters.get(block.views[-1][0]):
        return _figure_html(block.title, raster_svg(raster))
    views = block.drawn(maps.result.views)
    if not views:
        return ""
    title = block.title
    if maps.sampled(views[-1][0]):
        title += tr(", for a sample of at most {0:,} features", MOST_DRAWN)
    return _figure_html(title, maps.svg(views, title, is_small, block.shows_pipes))


def _pair_html(block: Pair, maps: Maps) -> str:
    drawn = (
        _map_html(each, maps, True) if isinstance(each, Map) else _figure_html(each.title, chart_svg(each, NARROW))
        for each in block.pictures
    )
    return f'<div class="figures">{"".join(drawn)}</div>'


def _block_html(block: Block, maps: Maps, progress: Progress) -> str:
    if isinstance(block, Part):
        return "</div>" * block.follows_page_one + f"<h2>{escape(block.title)}</h2>"
    if isinstance(block, Text):
        tag = {"title": "h1", "heading": "h3"}.get(block.style, "p")
        return f'<{tag} class="{block.style}">{escape(block.words)}</{tag}>'
    if isinstance(block, Tiles):
        tiles = ("<div><b>{}</b>{}<small>{}</small></div>".format(*map(escape, tile)) for tile in block.tiles)
        return f'<div class="tiles">{"".join(tiles)}</div>'
    if isinstance(block, Map):
        return _map_html(block, maps)
    if isinstance(block, Chart):
        return _figure_html(block.title, chart_svg(block))
    if isinstance(block, Pair):
        return _pair_html(block, maps)
    if isinstance(block, Pictures):
        drawn = "".join(_map_html(each, maps) for each in progress.over(block.maps))
        charts = "".join(_block_html(each, maps, progress) for each in block.charts)
        return f'<div class="figures">{drawn}</div><div class="figures">{charts}</div>'
    if isinstance(block, Listed):
        return _grid_html(block.grid, "sheet" if block.starts_page else "")
    words = f"<h3>{escape(block.title)}</h3>{list_html(block.lines)}"
    return f'<section class="project"><div>{words}</div>{maps.locator(block.project, block.title)}</section>'


def report_html(result: AnalysisResult, backend: GisBackend, progress: Progress, is_alone: bool = False) -> str:
    """A report that is written without its folder has the appendix at its end."""
    maps = Maps(result, backend, progress)
    with result.in_its_units():
        blocks = [*story(result), *(appendix(result) if is_alone and is_study(result) else ())]
        body = [_block_html(block, maps, progress.quiet()) for block in progress.over(blocks)]
    if is_study(result) or is_update(result):
        return _document(result.summary["earthquake"], ['<div class="first">', *body], "study")
    return _document(result.title, body, "")


def further_pages(result: AnalysisResult, backend: GisBackend, progress: Progress) -> dict[str, str]:
    """By file name, those that go to other readers than the report does."""
    pages = {}
    with result.in_its_units():
        others = {**(handouts(result) if is_update(result) else {}), **service_pages(result)}
        if is_study(result):
            others["appendix.html"] = tr("Technical appendix"), appendix(result)
        if not others:
            return {}
        maps = Maps(result, backend, progress)
        for name, (title, blocks) in others.items():
            maps.begin_page()
            pages[name] = _document(title, [_block_html(block, maps, progress) for block in blocks], "study")
    return pages
