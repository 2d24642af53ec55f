"""Today's jobs by crew, with a box to tick when each is done."""

from __future__ import annotations

from itertools import groupby
from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ...core.base.errors import InputError, present
from ...core.base.language import tr
from ...core.results.result import AnalysisResult
from ..report.content import rows_of
from ..report.handouts import job_in_words, place_in_words
from .duty_log import DutyLog
from .layers import find_group, group_layers

Entry = list[str]
"""What, where and value."""


def _entries_for(job: dict[str, Any], members: dict[str, str]) -> list[Entry]:
    """What is entered when the job is ticked."""
    if job["job"] == "search":
        return [["sound", pipe, ""] for pipe in members.get(job["id"], job["id"]).split(", ")]
    return [["repaired", job["id"], str(max(round(job["repairs"]), 1))]] * (job["job"] == "repair")


class CrewJobs(QTreeWidget):
    not_saved = pyqtSignal()

    def __init__(self, canvas: Any, log: DutyLog) -> None:
        super().__init__()
        self._canvas, self._log, self._run = canvas, log, ""
        self._jobs: list[tuple[Any, list[Entry]]] = []
        self._known_rows = 0
        """Of the log, which the work list has taken in."""
        self.setHeaderLabels([tr("Tick when done"), tr("Pipe"), tr("Where")])
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.setIndentation(8)
        self.itemChanged.connect(self._ticked)
        self.currentItemChanged.connect(self._show_pipe)
        log.entered.connect(self._follow_log)
        log.removed.connect(self._row_removed)

    def show_result(self, result: AnalysisResult | None, run: str) -> None:
        self.blockSignals(True)
        self.clear()
        self._run, self._jobs, self._known_rows = run, [], result.summary.get("log_rows", 0) if result else 0
        members = {row["id"]: row["members"] for row in rows_of(result, "search")} if result else {}
        for crew, jobs in groupby(rows_of(result, "worklist") if result else (), lambda row: row["crew"]):
            top = QTreeWidgetItem(self, [tr("Crew {0}", crew)])
            for job in jobs:
                s, entries = present(result).summary, _entries_for(job, members)
                item = QTreeWidgetItem(top, [job_in_words(job, s["today"]), job["id"], place_in_words(job)])
                if job["job"] == "search":
                    item.setToolTip(
                        0, tr("A tick says that nothing more is to be found. Enter any damage on the log's page.")
                    )
                self._jobs += [(item, entries)] * bool(entries)
        self.expandAll()
        self.blockSignals(False)
        self._follow_log()

    def _new_rows(self) -> list[Entry]:
        try:
            return [row[1:] for row in self._log.rows()[self._known_rows :]]
        except InputError:
            return []

    def _row_removed(self, row: int) -> None:
        self._known_rows -= row < self._known_rows
        self._follow_log()

    def _follow_log(self) -> None:
        """The log alone says what is ticked."""
        self.blockSignals(True)
        rows = self._new_rows()
        for item, entries in self._jobs:
            is_entered = all(each in rows for each in entries)
            for each in entries if is_entered else ():
                rows.remove(each)
            is_done = is_entered or ["repaired", entries[0][1], ""] in rows
            item.setCheckState(0, Qt.CheckState.Checked if is_done else Qt.CheckState.Unchecked)
        self.blockSignals(False)

    def _ticked(self, item: Any, _column: int) -> None:
        is_done = item.checkState(0) == Qt.CheckState.Checked
        for entry in next((entries for own, entries in self._jobs if own is item), []):
            if is_done and not self._log.enter(*entry):
                self.not_saved.emit()
                break
            if not is_done and entry in (rows := self._new_rows()):
                self._log.remove_row(self._known_rows + len(rows) - 1 - rows[::-1].index(entry))
        self._follow_log()

    def _show_pipe(self, item: Any, _before: Any) -> None:
        layers = group_layers(find_group(QgsProject.instance(), self._run), "pipes")
        if item is not None and item.text(1) and layers:
            names = ", ".join(map(QgsExpression.quotedString, (item.text(1), item.text(1).rpartition("/")[0])))
            found = [
                each.id()
                for each in layers[0].getFeatures(QgsFeatureRequest(QgsExpression(f'to_string("id") IN ({names})')))
            ]
            self._canvas.flashFeatureIds(layers[0], found)
