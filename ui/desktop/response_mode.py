"""The panel in the days after an earthquake: today's answer, the log, and the crews' jobs."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any, Callable

from ...core.base.language import tr
from ...core.results.result import AnalysisResult
from ...core.settings.response import DRILL_DAYS
from ..report import situation
from ..report.blocks import Block, Text, Tiles
from ..report.picking import charted
from ..report.story import is_update
from .crew_jobs import CrewJobs
from .duty_log import DutyLog
from .form import Form
from .incident import Incident
from .overview import link
from .result_views import notes_html, warnings_html
from .study_views import StudyPage, service_links


def _blocks(result: AnalysisResult) -> list[Block]:
    s, tiles = result.summary, situation.tiles(result.summary).tiles
    return [
        Tiles([tiles[0], *tiles[3:]] if len(tiles) > 3 else tiles[:1]),
        Tiles(tiles[1:3]),
        *situation.alerts(result),
        *situation.changes(s),
        *situation.districts(s, with_litres=False),
        *situation.more_crews(result, is_narrow=True),
        *situation.damage(s),
        *charted(result, "today"),
        *situation.how_sure(s),
    ]


class ResponseMode:
    def __init__(self, canvas: Any, form: Form, folder: Callable[[], Path]) -> None:
        self._form = form
        self.incident = Incident(form, folder)
        self.today, self.log = StudyPage(), DutyLog(canvas, self.incident)
        self.jobs = CrewJobs(canvas, self.log)
        self.result: AnalysisResult | None = None

    @property
    def is_on(self) -> bool:
        return self._form.analysis.name == "respond"

    @property
    def tabs(self) -> dict[str, Any]:
        """Entries can be made before the first update."""
        if self.result is None:
            return {tr("Enter what is seen"): self.log}
        return {tr("Today"): self.today, tr("Enter what is seen"): self.log, tr("Crews' jobs"): self.jobs}

    @property
    def notice(self) -> str:
        """With the links that lead through the drill."""
        day = self.incident.drill_day
        if not day:
            return link("drill:1", tr("Practise on the five-day drill")) * (
                self.result is None or self.result.summary["is_drill"]
            )
        onward = [link(f"drill:{day + 1}", tr("Go on to day {0}", day + 1))] * (day < DRILL_DAYS)
        text = escape(tr("Synthetic drill, day {0} of {1}.", day, DRILL_DAYS))
        return f"<b>{text}</b> " + " · ".join([*onward, link("drill:0", tr("End the drill"))])

    def follows(self, result: AnalysisResult | None) -> bool:
        """Whether the next update is of the same earthquake as this one, and not before it."""
        if result is None or not is_update(result):
            return False
        day = self.incident.drill_day
        return result.summary["is_drill"] == bool(day) and not 0 < day < result.summary["today"]

    def show_result(self, result: AnalysisResult | None, run: str) -> None:
        self.result, self.log.run = result, run if result else ""
        self.log.fit_buttons((result.summary if result else self._form.values).get("fluid") == "gas")
        self.log.refresh()
        self.jobs.show_result(result, run)
        if result:
            pages = {
                "report": tr("Situation report"),
                "sheets": tr("Crews' sheets"),
                "public": tr("Page for the public"),
            }
            links = " · ".join(
                [*(link(f"page:{name}", words) for name, words in pages.items()), *service_links(result)]
            )
            stamp = [
                each
                for each in situation.heading(result.summary, "")
                if isinstance(each, Text) and each.style == "small"
            ]
            self.today.show_blocks(
                [*stamp, *_blocks(result)], warnings_html(result) + notes_html(result), f"<p>{links}</p>"
            )
