"""The panel that leads from network to earthquake to results."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.analyses.running import recorded, run_analysis
from ...core.errors import InputError
from ...core.files.table import free_name
from ...core.language import tr
from ...core.progress import Journal, Progress
from ...core.results.result import FORMAT_VERSION, Result
from ...core.settings.option import FILE_KINDS
from ..output import staged, write_result
from ..report.content import with_labels
from ..saved import read_settings, settings_text
from . import actions
from .backend import QgisBackend
from .explore import Explore
from .form import Form
from .layers import RUN, StoredResult, events, find_group, group_layers, show_result, written_layers
from .result_views import Charts, Summary, Tables
from .tasks import Task

_FOLDER = "quakeline/folder"


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Quakeline", iface.mainWindow())
        self.setObjectName("QuakelineDock")
        self.iface, self.run_id, self._stored = iface, "", ""
        self.task: Task | None = None
        self.result: Result | None = None
        canvas = iface.mapCanvas()
        self.form, self.summary, self.tables, self.charts, self.explore = (
            Form(canvas),
            Summary(),
            Tables(canvas),
            Charts(),
            Explore(canvas),
        )
        self._lay_out()
        self.explore.repaired.connect(self._plan_again)
        project = QgsProject.instance()
        self._connections = [
            (project.readProject, self._read_project),
            (project.cleared, self._forget),
            (events.shown, self._show),
            (self.form.changed, self._write_project),
        ]
        self._read_project()
        for signal, slot in self._connections:
            signal.connect(slot)

    def _lay_out(self) -> None:
        self.run_button, self.bar, self.status = QPushButton(tr("Run")), QProgressBar(), QLabel()
        self.run_button.clicked.connect(lambda: self.task.cancel() if self.task else self.run())
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.bar.hide()
        self.status.hide()
        self.tabs = QTabWidget()
        for widget, title in (
            (self.summary, tr("Summary")),
            (self.tables, tr("Tables")),
            (self.charts, tr("Charts")),
            (self.explore, tr("Explore")),
        ):
            self.tabs.addTab(widget, title)
        buttons = QHBoxLayout()
        buttons.addWidget(self.run_button, 1)
        menus = {
            tr("Report"): [
                (tr("Open the HTML report"), self.open_report),
                (tr("Export PDF report…"), self.export_pdf),
                (tr("Export for planners…"), self.export_shapefiles),
            ],
            tr("Settings"): [
                (tr("Save to a file…"), self.save_settings),
                (tr("Load from a file…"), self.load_settings),
                (tr("Reset"), self._reset),
            ],
        }
        for title, entries in menus.items():
            button = QPushButton(title)
            button.setMenu(QMenu(button))
            for text, act in entries:
                button.menu().addAction(text).triggered.connect(lambda _checked=False, act=act: act())
            buttons.addWidget(button)
        scroll, lower, splitter = QScrollArea(), QWidget(), QSplitter(Qt.Orientation.Vertical)
        scroll.setWidget(self.form)
        scroll.setWidgetResizable(True)
        column = QVBoxLayout(lower)
        column.addLayout(buttons)
        for widget in (self.bar, self.status, self.tabs):
            column.addWidget(widget)
        splitter.addWidget(scroll)
        splitter.addWidget(lower)
        splitter.setSizes([440, 520])
        splitter.setMinimumWidth(380)
        self.setWidget(splitter)

    def shut_down(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._forget()

    def _forget(self) -> None:
        if self.task:
            self.task.abandon()
        self._end("")
        self._show(None, "")
        self.form.blockSignals(True)
        self.form.fill("assess", {})
        self.form.blockSignals(False)
        self._stored = ""

    def _reset(self) -> None:
        self.form.fill(self.form.analysis.name, {})
        self.form.guess()

    def _write_project(self) -> None:
        values = {name: value for name, value in self.form.values.items() if value is not None}
        text = json.dumps({"format_version": FORMAT_VERSION, "analysis": self.form.analysis.name, "values": values})
        if text != self._stored and (values or self._stored):
            self._stored = text
            QgsProject.instance().writeEntry("Quakeline", "settings", text)

    def _read_project(self, *_: Any) -> None:
        project = QgsProject.instance()
        self._stored = project.readEntry("Quakeline", "settings")[0]
        if self._stored:
            saved = json.loads(self._stored)
            self.form.fill(saved["analysis"], saved["values"])
        else:
            self.form.guess()
        group = find_group(project)
        self._show(
            StoredResult(group).to_show() if group else None,
            group.customProperty(RUN) if group else "",
        )

    def _new_folder(self) -> Path:
        """Beside the project once it is saved, and until then in the profile, so that the layers last."""
        home = QgsProject.instance().homePath() or QgsApplication.qgisSettingsDirPath()
        parent = Path(home) / "quakeline-results"
        return parent / free_name(self.form.analysis.name, [path.name for path in parent.glob("*")])

    def run(self) -> None:
        analysis, folder, backend = (
            self.form.analysis,
            self._new_folder(),
            QgisBackend(QgsProject.instance().transformContext()),
        )
        if self.task or (analysis.name == "flow" and not actions.flow_is_ready(self.iface)):
            return
        try:
            given = self.form.given()
        except InputError as error:
            self._end(str(error))
            return

        def work(progress: Progress) -> Result:
            result = run_analysis(analysis, given, backend, progress.part(0, 0.85))
            write_result(result, folder, "gpkg", False, backend, progress.part(0.85, 1))
            return result

        self.task = task = Task(
            f"Quakeline: {tr(analysis.title)}",
            work,
            lambda result: self._finished(result, folder),
            lambda text: self._end(text or tr("Cancelled. Nothing was written.")),
        )
        task.progressChanged.connect(self._progress)
        self.run_button.setText(tr("Cancel"))
        self.status.hide()
        self.bar.setValue(0)
        self.bar.show()
        task.start()

    def _progress(self, done: float) -> None:
        self.bar.setValue(int(done))
        self.bar.setFormat(f"%p% {self.task.stage if self.task else ''}")

    def _end(self, text: str, bad: bool = True) -> None:
        self.task = None
        self.bar.hide()
        self.run_button.setText(tr("Run"))
        self.status.setStyleSheet("color: #a32c61; font-weight: bold" if bad else "")
        self.status.setText(with_labels(text, self.form.analysis.name))
        self.status.setVisible(bool(text))

    def _finished(self, result: Result, folder: Path) -> None:
        project = QgsProject.instance()
        layers = written_layers(result, folder)
        find_group(project, show_result(result, layers, project)).setCustomProperty(
            _FOLDER, project.writePath(str(folder))
        )
        self._end("")

    def _show(self, result: Result | None, run: str) -> None:
        self.result, self.run_id = result, run
        if result and ("nodes", "timeline") in result.views:
            # The canvas reads the project's range only when the project opens.
            slider, span = (
                self.iface.mapCanvas().temporalController(),
                QgsProject.instance().timeSettings().temporalRange(),
            )
            slider.setTemporalExtents(span)
        self.summary.show_result(result)
        self.tables.show_result(result, run)
        self.charts.show_result(result)
        self.explore.show_result(result, run)
        self.tabs.setCurrentIndex(0)
        made = group_layers(find_group(QgsProject.instance(), run), "pgv") if result and result.rasters else []
        if made:
            self.form.values["pgv"] = {"layer_id": made[0].id()}
            self.form.fill(self.form.analysis.name, self.form.values)

    def _plan_again(self, ids: list[str]) -> None:
        """With the settings of the plan that is shown, wherever it was made."""
        if self.result and self.form.analysis.name != "restore":
            self._end(tr("Choose 'Plan the repairs' above and run it here first."))
            return
        editor = self.form.editors["done"]
        editor.set_value([*filter(None, (editor.value() or "").split(",")), *ids])
        self.run()

    def _group(self) -> Any:
        return find_group(QgsProject.instance(), self.run_id)

    def open_report(self) -> None:
        folder = self._group() and self._group().customProperty(_FOLDER)
        if folder:
            QDesktopServices.openUrl(
                QUrl.fromLocalFile(str(Path(QgsProject.instance().readPath(folder)) / "report.html"))
            )
        else:
            self._end(
                tr("Run an analysis here first. The report of a Processing run is in Processing's Results Viewer.")
            )

    def export_pdf(self, path: str | None = None) -> None:
        actions.export_pdf(self.iface, path, self._group())

    def export_shapefiles(self, folder: str | None = None) -> None:
        actions.export_shapefiles(self.iface, folder, self._group())

    def save_settings(self, path: str | None = None) -> None:
        path = path or QFileDialog.getSaveFileName(self, tr("Save the settings"), "quakeline.json", "JSON (*.json)")[0]
        if not path:
            return
        try:
            given = self.form.given()
            settings = {
                o.name: recorded(given[o.name]) if o.kind in FILE_KINDS else o.read(given[o.name])
                for o in self.form.analysis.options
                if o.name in given
            }
            with staged(Path(path).absolute().parent, set(), True) as work:
                (work / Path(path).name).write_text(
                    settings_text(self.form.analysis.name, settings, Path(path).absolute().parent), encoding="utf-8"
                )
            read_settings(Path(path), Journal())
            self._end(tr("Saved. Run it again with: quakeline run {0}", Path(path).name), bad=False)
        except InputError as error:
            self._end(str(error))

    def load_settings(self, path: str | None = None) -> None:
        path = path or QFileDialog.getOpenFileName(self, tr("Load settings"), "", "JSON (*.json)")[0]
        try:
            if path:
                said = Journal()
                self.form.load(*read_settings(Path(path), said))
                self._end(" ".join(said.warnings))
        except InputError as error:
            self._end(str(error))
