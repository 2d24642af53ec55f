"""The study's pages in the panel: damage, recovery and projects."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

from qgis.PyQt.QtCore import QBuffer, QByteArray, Qt
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtSvg import QSvgRenderer

from ...core.base.language import tr
from ...core.results.result import AnalysisResult, Chart
from ..report import charts, content, study_story
from ..report.blocks import Block, Listed, Text, Tiles
from ..report.figures import what_the_days_leave_out
from ..report.picking import listed
from ..report.services import service_pages
from .overview import link
from .result_views import Page, notes_html, warnings_html

_CHART_PIXELS = 370


def grid_html(grid: content.Grid) -> str:
    """Each row of a wide table becomes a small table of its own, since the panel is narrow."""
    title, header, rows = grid
    shown = [[escape(content.shown(value)) for value in row] for row in rows]
    if len(header) <= 4:
        lines = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in shown)
        titles = "".join(f'<th align="left">{escape(name)}</th>' for name in header)
        return f'<h4>{escape(title)}</h4><table cellspacing="0" cellpadding="3"><tr>{titles}</tr>{lines}</table>'
    items = []
    for row in shown:
        pairs = [(key, value) for key, value in list(zip(header, row))[1:] if value]
        lines = "".join(f'<tr><td width="60%">{escape(key)}</td><td>{value}</td></tr>' for key, value in pairs)
        items.append(f'<p><b>{row[0]}</b></p><table width="100%" cellspacing="0" cellpadding="1">{lines}</table>')
    return f"<h4>{escape(title)}</h4>{''.join(items)}"


class StudyPage(Page):
    _is_fresh = False

    def _picture(self, chart: Chart) -> str:
        image = QImage(charts.WIDTH, charts.HEIGHT, QImage.Format.Format_RGB32)
        painter = QPainter(image)
        QSvgRenderer(QByteArray(charts.chart_svg(chart).encode())).render(painter)
        painter.end()
        image = image.scaledToWidth(_CHART_PIXELS, Qt.TransformationMode.SmoothTransformation)
        image.save(buffer := QBuffer(), "PNG")
        size = f'width="{_CHART_PIXELS}" height="{_CHART_PIXELS * charts.HEIGHT // charts.WIDTH}"'
        data = bytes(buffer.data().toBase64()).decode()
        return f'<h4>{escape(chart.title)}</h4><p><img src="data:image/png;base64,{data}" {size}></p>'

    def _html(self, block: Block) -> str:
        if isinstance(block, Tiles):
            cells = [
                f"<td><big><big><b>{a}</b></big></big><br>{b}<br><i>{c}</i></td>"
                for a, b, c in (map(escape, tile) for tile in block.tiles)
            ]
            return f'<table width="100%" cellpadding="4"><tr>{"".join(cells)}</tr></table>'
        if isinstance(block, Listed):
            return "" if block.key == "projects" else grid_html(block.grid)
        if isinstance(block, Chart):
            return self._picture(block)
        if not isinstance(block, Text):
            return ""
        return f"<h4>{escape(block.words)}</h4>" if block.style == "heading" else f"<p>{escape(block.words)}</p>"

    def show_blocks(self, blocks: Iterable[Block], more: str = "", before: str = "") -> None:
        self.setHtml(before + "".join(map(self._html, blocks)) + more)
        self._is_fresh = True

    def showEvent(self, event: Any) -> None:
        """Qt scrolls a new page to its cursor, which cuts off the top of the figures."""
        super().showEvent(event)
        if self._is_fresh:
            self.verticalScrollBar().setValue(0)
        self._is_fresh = False


def _advice(result: AnalysisResult) -> list[Block]:
    advice = result.summary.get("recommendation")
    said = advice and result.summary.get("projects") and (advice.get("goals"), advice["sentence"])
    # The plan's own findings follow, and say this too.
    beyond = result.summary.get("beyond_the_plan") or ""
    return [Text(words.replace(beyond, "").strip()) for words in said or () if words]


def service_links(result: AnalysisResult) -> list[str]:
    return [link(f"page:{name.removesuffix('.html')}", title) for name, (title, _) in service_pages(result).items()]


class StudyPages:
    def __init__(self) -> None:
        self.damage, self.recovery, self.projects = self.all = StudyPage(), StudyPage(), StudyPage()

    def show_result(self, result: AnalysisResult) -> None:
        who, when, how_long, repairs = study_story.tiles(result).tiles
        blocks: list[Block] = [Tiles([who, repairs]), *study_story.certainty(result, False)]
        self.damage.show_blocks(
            [*blocks, *study_story.said(result, "yearly"), *study_story.damage_blocks(result)],
            warnings_html(result) + notes_html(result),
        )
        blocks = [
            Tiles([when, how_long]),
            *what_the_days_leave_out(result.summary),
            *study_story.said(result, "sites"),
            *study_story.cause_blocks(result),
            *listed(result, "cases"),
            *study_story.recovery_blocks(result),
            *study_story.earthquake_blocks(result),
        ]
        links = [link("play", tr("Play it on the map"))]
        cases = {"typical_case": tr("Play the typical case"), "bad_case": tr("Play the bad case")}
        if result.summary["quakes"] == 1:
            cases["typical_case"] = tr("Play it with its crews and tanks")
        links += [
            link(f"play:{output}", words)
            for output, words in cases.items()
            if output in result.summary.get("playable", ())
        ]
        links += [link("waits", tr("Ask what a place waits for"))] * bool(result.listing("waits"))
        links += service_links(result)
        links.append(link("option:crews", tr("Change the crews")))
        self.recovery.show_blocks(blocks, before=f"<p>{' · '.join(links)}</p>")
        words = (
            tr("Change the budget") if "projects" in result.summary else tr("For a plan, run to the end with a budget")
        )
        self.projects.show_blocks(
            [*_advice(result), *study_story.project_blocks(result)], f"<p>{link('option:budget', words)}</p>"
        )
