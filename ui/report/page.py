"""The report: one HTML file without scripts or links to anything else."""

from __future__ import annotations

from html import escape

from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.backend import GisBackend
from ...core.files.published import RESOURCES
from ...core.results.result import Result
from ..classes import view_title
from . import story
from .charts import chart_svg
from .content import LIMITS, Grid, index_grid, listing_grids, ranked_warnings, settings_grid, shown
from .maps import MOST_DRAWN, Maps, raster_svg


def grid_html(grid: Grid, css_class: str = "") -> str:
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


def list_html(items: list[str], css_class: str = "") -> str:
    return f'<ul class="{css_class}">' + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def _section(heading: str, content: str) -> str:
    return f"<h2>{escape(heading)}</h2>{content}" if content else ""


def _figures(heading: str, figures: list[tuple[str, str]]) -> str:
    drawn = "".join(f"<figure><figcaption>{escape(title)}</figcaption>{picture}</figure>" for title, picture in figures)
    return _section(heading, drawn and f'<div class="figures">{drawn}</div>')


def _document(title: str, body: list[str], css_class: str = "") -> str:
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


def _block_html(block: story.Block, maps: Maps) -> str:
    if isinstance(block, story.Part):
        return f"<h2>{escape(block.title)}</h2>"
    if isinstance(block, story.Text):
        tag = {"title": "h1", "heading": "h3"}.get(block.style, "p")
        return f'<{tag} class="{block.style}">{escape(block.words)}</{tag}>'
    if isinstance(block, story.Tiles):
        tiles = ("<div><b>{}</b>{}<small>{}</small></div>".format(*map(escape, tile)) for tile in block.tiles)
        return f'<div class="tiles">{"".join(tiles)}</div>'
    if isinstance(block, story.Listed):
        return grid_html(block.grid)
    if isinstance(block, story.Sheet):
        words = f"<h3>{escape(block.title)}</h3>{list_html(block.lines)}"
        return f'<section class="project"><div>{words}</div>{maps.locator(block.project, block.title)}</section>'
    if isinstance(block, story.Map) and block.views[-1] not in maps.result.views:
        return ""
    picture = (
        maps.svg(*block.views[-1], block.title, len(block.views) > 1)
        if isinstance(block, story.Map)
        else chart_svg(block)
    )
    return f"<figure><figcaption>{escape(block.title)}</figcaption>{picture}</figure>"


def report_html(result: Result, backend: GisBackend, progress: Progress) -> str:
    maps, pictures = Maps(result, backend, progress), []
    if story.is_study(result):
        blocks = progress.over(list(story.story(result)))
        return _document(result.summary["earthquake"], [_block_html(block, maps) for block in blocks], "study")
    for output, field in progress.over([view for view in result.views if view[1] not in ("", "timeline")]):
        title = view_title(output, field) + (
            tr(", for a sample of at most {0:,} features", MOST_DRAWN) if maps.sampled(output) else ""
        )
        pictures.append((title, maps.svg(output, field, title)))
    pictures += [(f"{raster.name} ({raster.unit})", raster_svg(raster)) for raster in result.rasters.values()]
    grids = [
        grid_html(grid) for listing in result.listings if not listing.split for grid in listing_grids(result, listing)
    ]
    grids += [grid_html(grid) for grid in [index_grid(result)] if grid]
    sheets = [
        grid_html(grid, "sheet")
        for listing in result.listings
        if listing.split
        for grid in listing_grids(result, listing)
    ]
    return _document(
        result.title,
        [
            f'<p class="brand">Quakeline {escape(result.summary["version"])}</p><h1>{escape(result.title)}</h1>',
            list_html(result.headlines, "headlines"),
            *(_section(title, list_html(lines, "warnings")) for title, lines in ranked_warnings(result) if lines),
            _figures(tr("Maps"), pictures),
            _figures(tr("Charts"), [(chart.title, chart_svg(chart)) for chart in result.charts]),
            _section(tr("Lists"), "".join(grids)),
            _section(tr("Models and assumptions"), list_html(result.journal.notes)),
            _section(tr("Uncertainty"), f"<p>{escape(tr(LIMITS))}</p>") if result.summary["method"] else "",
            grid_html(settings_grid(result)),
            *sheets,
        ],
    )
