"""The panel that leads from network to earthquake to results."""

from __future__ import annotations

import json
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QFileDialog,
)

from ...core.analyses.declared import ANALYSES, RESPOND
from ...core.analyses.running import run_analysis
from ...core.base.errors import InputError
from ...core.base.language import counted, tr
from ...core.base.progress import Progress
from ...core.files.table import free_name
from ...core.results.result import FORMAT_VERSION, AnalysisResult
from .. import built_list
from ..output import write_result
from ..report.content import with_labels
from ..report.story import is_study, is_update
from ..saved import upgrade
from . import actions, extras
from .backend import QgisBackend
from .day_counter import DayCounter
from .dock_frame import DockFrame, Menus
from .explore import Explore
from .find_in_panel import find_earthquake
from .form import Form
from .layers import RUN, StoredResult, events, find_group, group_layers, show_result, written_layers
from .overview import Overview, link
from .previews import Previews
from .project_list import ProjectList
from .reopen import reopening
from .response_mode import ResponseMode
from .result_views import Charts, Summary, Tables
from .settings_file import load_form, save_form
from .study_views import StudyPages
from .tab_maps import hide_inputs, hide_points_of, show_map, show_update
from .tasks import Task

_FOLDER = "quakeline/folder"


def _results_folder() -> Path:
    """Beside the project once it is saved, and until then in the profile, so that the layers last."""
    return Path(QgsProject.instance().homePath() or QgsApplication.qgisSettingsDirPath()) / "quakeline-results"


class Dock(DockFrame):
    def __init__(self, iface: Any) -> None:
        super().__init__("Quakeline", iface.mainWindow())
        self.setObjectName("QuakelineDock")
        self.iface, self.run_id, self._stored = iface, "", ""
        self.task: Task | None = None
        self.result: AnalysisResult | None = None
        canvas = iface.mapCanvas()
        self.form, self.summary, self.tables, self.charts = Form(canvas), Summary(), Tables(canvas), Charts()
        self.pages, self.counter = StudyPages(), DayCounter(canvas)
        self.projects = ProjectList(canvas, self.pages.projects)
        self.explore = Explore(canvas, lambda result: reopening(self.form, result), self.projects.ticked)
        self.overview = Overview(self.form, _results_folder)
        self.response = ResponseMode(canvas, self.form, _results_folder)
        self.previews: Previews | None = None
        self._kept: dict[str, Any] = {}
        self._details = self._came_from = ""
        self._lay_out(self.form, self._menus())
        self.run_button.clicked.connect(lambda: self.task.cancel() if self.task else self.run())
        self.quick_button.clicked.connect(lambda: self.run("assess"))
        self.keep_button.clicked.connect(self._keep)
        self.copy_button.clicked.connect(lambda: QgsApplication.clipboard().setText(self._details))
        for label in (self.notice, self.drill):
            label.linkActivated.connect(self.follow)
        self.explore.repaired.connect(self._plan_again)
        self.explore.buttons["reset"].clicked.connect(self.projects.untick)
        self.projects.tried.connect(self._try_projects)
        self.projects.marked_built.connect(self._mark_built)
        self.tabs.currentChanged.connect(self._show_map)
        self.overview.asked.connect(self.follow)
        self.form.folded.connect(lambda: QTimer.singleShot(0, self._share_height))
        self.response.jobs.not_saved.connect(lambda: self.tabs.setCurrentWidget(self.response.log))
        for page in (self.summary, *self.pages.all, self.response.today):
            page.anchorClicked.connect(lambda url: self.follow(url.toString()))
        project = QgsProject.instance()
        self._connections = [
            (project.readProject, self._read_project),
            (project.cleared, self._forget),
            (events.shown, self._show_new),
            (self.form.changed, self._write_project),
            (self.form.changed, self._offer_epanet),
            (self.form.changed, self._follow_mode),
        ]
        self._read_project()
        self._offer_epanet()
        for signal, slot in self._connections:
            signal.connect(slot)

    def _menus(self) -> Menus:
        return {
            tr("Report"): [
                (tr("Open the HTML report"), self.open_report),
                (tr("Export PDF report…"), self.export_pdf),
                (tr("Export the technical appendix…"), lambda: self.export_pdf(of_appendix=True)),
                (tr("Write shapefiles"), self.export_shapefiles),
            ],
            tr("Settings"): [
                (tr("Save to a file…"), self.save_settings),
                (tr("Load from a file…"), self.load_settings),
                (tr("Reset"), self._reset),
            ],
        }

    def _offer_epanet(self) -> None:
        is_study = self.form.analysis.name == "study"
        self.quick_button.setVisible(is_study and not self.task)
        install = link("install", tr("Install it"))
        lacks_epanet = not extras.has_epanet() and self.form.values.get("fluid") != "gas"
        if not lacks_epanet:
            self.notice.setText(tr("openpyxl is missing, so no workbook is written. {0}.", install))
        else:
            from_file = link("wheel", tr("take it from a file"))
            self.notice.setText(
                tr("EPANET is missing, so the study ignores pressure. {0}, or {1}.", install, from_file)
            )
        is_missing = lacks_epanet or (is_study and not extras.has_openpyxl())
        self.notice.setVisible((is_study or self.response.is_on) and is_missing)
        self.drill.setText(self.response.notice)
        self.drill.setVisible(self.response.is_on and bool(self.drill.text()) and not self.task)
        self.run_button.setText(tr("Cancel") if self.task else tr("Update") if self.response.is_on else tr("Run"))
        QTimer.singleShot(0, self._share_height)

    def follow(self, target: str) -> None:
        """A link in the panel."""
        kind, _, name = target.partition(":")
        if kind == "option":
            if name not in self.form.editors and self.result and self.result.summary["analysis"] != "demo":
                self.form.fill(self.result.summary["analysis"], self.form.values)
            if name in ("materials", "corrections") and self.overview.checked:
                self.overview.follow("materials" if name == "materials" else "inputs_read")
            elif editor := self.form.reveal(name):
                QTimer.singleShot(50, lambda: self._scroll.ensureWidgetVisible(editor))
        elif kind == "problems":
            self.run("check")
        elif kind == "find":
            find_earthquake(self.iface, self.form)
        elif kind == "scenario":
            self._came_from = self.form.analysis.name
            self.form.fill("scenario", self.form.values)
        elif kind == "play":
            self.counter.play(self.iface.mainWindow(), name or "nodes")
        elif kind == "page":
            self.open_report(f"{name}.html")
        elif kind == "drill":
            if not QgsProject.instance().mapLayers():
                # This gives the map a projection and a place.
                actions.load_demo(self.iface)
                QgsProject.instance().layerTreeRoot().children()[0].setItemVisibilityChecked(False)
            self.response.incident.set_drill_day(int(name))
            self.run() if int(name) else self._show(None, "")
        elif kind == "waits":
            self.tabs.setCurrentWidget(self.explore)
            self.explore.buttons["waits"].click()
        else:
            actions.install_epanet(self.iface, kind == "wheel", self._offer_epanet)

    def shut_down(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._forget()
        self.counter.deleteLater()

    def _forget(self) -> None:
        if self.task:
            self.task.abandon()
        self.overview.stop()
        if self.overview.review:
            self.overview.review.reject()
        self._kept = {}
        self._end("")
        self._show(None, "")
        self.form.fold(False)
        self.form.blockSignals(True)
        self.form.fill("study", {})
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
            self.form.fill(saved["analysis"], upgrade(saved["format_version"], saved["analysis"], saved["values"]))
        else:
            self.form.guess()
        group = find_group(project)
        self._show(
            StoredResult(group).to_show() if group else None,
            group.customProperty(RUN) if group else "",
        )

    def run(self, name: str | None = None) -> None:
        """The form's analysis, or another with the settings that the two share."""
        analysis, parent = ANALYSES[name or self.form.analysis.name], _results_folder()
        folder = parent / free_name(analysis.name, [path.name for path in parent.glob("*")])
        backend, kept = QgisBackend(QgsProject.instance().transformContext()), self._kept
        if self.task or (analysis.name == "flow" and not actions.flow_is_ready(self.iface)):
            return
        try:
            given = self._given_for_an_update() if analysis is RESPOND else self.form.given(analysis)
            log_rows = {"log_rows": len(self.response.log.rows())} if analysis is RESPOND else {}
        except InputError as error:
            self._end(str(error))
            return
        self.previews = previews = Previews(backend)

        def work(progress: Progress) -> AnalysisResult:
            computing = replace(progress.part(0, 0.9), preview=lambda partial: previews.take(partial, progress))
            result = run_analysis(analysis, given, backend, computing, kept=kept)
            write_result(result, folder, "gpkg", False, backend, progress.part(0.9, 1))
            result.summary.update(log_rows)
            return result

        def failed(text: str) -> None:
            self._details = self.task.details if self.task else ""
            self._end(text or tr("Cancelled. Nothing was written."))
            self.copy_button.setVisible(bool(self._details))

        title = f"Quakeline: {tr(analysis.title)}"
        self.task = task = Task(title, work, lambda result: self._finished(result, folder), failed)
        task.progressChanged.connect(self._progress)
        self.status.hide()
        self.copy_button.hide()
        self.bar.setValue(0)
        self.bar.show()
        self.stage.clear()
        self.stage.show()
        self._offer_epanet()
        task.start()

    def _given_for_an_update(self) -> dict[str, Any]:
        self.response.incident.reload_tables()
        last = self._folder() if self.response.follows(self.result) else None
        return self.response.incident.settings(self.form.given(RESPOND), last if last and last.is_dir() else None)

    def _progress(self, done: float) -> None:
        self.bar.setValue(int(done))
        if task := self.task:
            if task.stage != self.stage.text():
                self.stage.setText(task.stage)
                self._share_height()
            self.keep_button.setVisible(task.settling.is_offered and not task.settling.is_wanted)

    def _keep(self) -> None:
        if self.task:
            self.task.settling.is_wanted = True
        self.keep_button.hide()

    def _end(self, text: str, bad: bool = True) -> None:
        self.task = None
        self._close_previews()
        for widget in (self.bar, self.stage, self.keep_button):
            widget.hide()
        red = "#ff8fb3" if self.palette().window().color().lightness() < 128 else "#a32c61"
        self.status.setStyleSheet(f"color: {red}; font-weight: bold" if bad else "")
        self.status.setText(with_labels(text, self.form.analysis.name))
        self.status.setVisible(bool(text))
        self._offer_epanet()

    def _close_previews(self) -> None:
        if self.previews:
            self.previews.close()
        self.previews = None

    def _finished(self, result: AnalysisResult, folder: Path) -> None:
        self._close_previews()
        project = QgsProject.instance()
        layers = written_layers(result, folder)
        find_group(project, show_result(result, layers, project)).setCustomProperty(
            _FOLDER, project.writePath(str(folder))
        )
        is_kept = self.task and self.task.settling.is_wanted and result.journal.alerts
        self._end(tr("Stopped early, so the figures are rough. The warnings say what is left out.") if is_kept else "")

    def _show_new(self, result: AnalysisResult, run: str) -> None:
        """A reopened project keeps the map that it was saved with."""
        self._show(result, run)
        self._show_map()
        if is_update(result):
            show_update(self._group(), self.iface.mapCanvas())
        if is_study(result) or is_update(result):
            hide_inputs([self.form.values.get(name) for name in ("pgv", "pgd", "nodes")])
        if is_study(result) or is_update(result) or result.summary["analysis"] == "prepare":
            hide_points_of(self.form.values.get("town") or [])

    def _show_map(self, *_: Any) -> None:
        maps = {self.pages.damage: "damage", self.pages.recovery: "recovery", self.projects: "projects"}
        name = {**maps, self.explore: "damage"}.get(self.tabs.currentWidget())
        if name and self.result and is_study(self.result):
            show_map(self._group(), name, needs_pipes=not isinstance(self.form.values.get("pipes"), dict))

    def _mark_built(self) -> None:
        editor, folder = self.form.editors.get("built"), _results_folder()
        if editor is None or self.task:
            return
        name = free_name(built_list.STEM, [path.stem for path in folder.glob("*")])
        given = editor.value() or str(folder / f"{name}.csv")
        try:
            if not (isinstance(given, str) and Path(given).name.startswith(built_list.STEM)):
                raise InputError(
                    tr("Built projects come from a table of your own. Add these to it, or clear it first.")
                )
            count = built_list.add_built(Path(given), self.projects.ticked_rows())
        except InputError as error:
            self._end(str(error))
            return
        editor.set_value(given)
        self.projects.untick()
        self._end(tr("Marked as built: {0}. Run the study again for the new plan.", counted(count, "project")), False)

    def _try_projects(self) -> None:
        self.tabs.setCurrentWidget(self.explore)
        self.explore.buttons["tap"].click()

    def _show(self, result: AnalysisResult | None, run: str) -> None:
        self.result, self.run_id = result, run
        if result and ("nodes", "timeline") in result.views:
            # The canvas reads the project's range only when the project opens.
            slider, span = (
                self.iface.mapCanvas().temporalController(),
                QgsProject.instance().timeSettings().temporalRange(),
            )
            slider.setTemporalExtents(span)
        with result.in_its_units() if result else nullcontext():
            self._fill_pages(result, run)
        self._set_tabs()
        if result and not result.rasters:
            self.form.fold()
        made = group_layers(find_group(QgsProject.instance(), run), "pgv") if result and result.rasters else []
        if made:
            self.form.values["pgv"] = {"layer_id": made[0].id()}
            self.form.fill(self._came_from or self.form.analysis.name, self.form.values)
            self._came_from = ""

    def _fill_pages(self, result: AnalysisResult | None, run: str) -> None:
        self.summary.show_result(result)
        self.tables.show_result(result, run)
        self.charts.show_result(result)
        self.explore.show_result(None if result and is_update(result) else result, run)
        self.response.show_result(result if result and is_update(result) else None, run)
        self.projects.show_result(result if result and is_study(result) else None, run)
        self.counter.follow(run, bool(result and result.summary.get("people")))
        if result and is_study(result):
            self.pages.show_result(result)

    def _set_tabs(self) -> None:
        result, tabs = self.result, {tr("Summary"): self.summary, tr("Tables"): self.tables, tr("Charts"): self.charts}
        if result and is_study(result):
            tabs = {tr("Damage"): self.pages.damage, tr("Recovery"): self.pages.recovery}
            tabs.update({tr("Projects"): self.projects, tr("Lists"): self.tables})
        tabs[tr("What if")] = self.explore
        if self.response.is_on or self.response.result:
            tabs = self.response.tabs if self.response.is_on else {tr("Today"): self.response.today}
        self.tabs.blockSignals(True)
        self.tabs.clear()
        for title, widget in tabs.items():
            self.tabs.addTab(widget, title)
        self.tabs.blockSignals(False)
        self.tabs.setVisible(result is not None or self.response.is_on)
        self._offer_epanet()

    def _follow_mode(self) -> None:
        if self.response.is_on != self.is_responding:
            self.is_responding = self.response.is_on
            self.response.log.refresh()
            self._set_tabs()

    def _plan_again(self, ids: list[str]) -> None:
        """With the settings of the plan that is shown, wherever it was made."""
        if self.result and "done" not in self.form.editors:
            self._end(tr("Choose 'Plan the repairs' above and run it here first."))
            return
        editor = self.form.editors["done"]
        editor.set_value([*filter(None, (editor.value() or "").split(",")), *ids])
        self.run()

    def _group(self) -> Any:
        return find_group(QgsProject.instance(), self.run_id)

    def _folder(self) -> Path | None:
        """That of the result which is shown, if the panel wrote it."""
        folder = self._group() and self._group().customProperty(_FOLDER)
        return Path(QgsProject.instance().readPath(folder)) if folder else None

    def open_report(self, page: str = "report.html") -> None:
        if folder := self._folder():
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder / page)))
        else:
            self._end(
                tr("Run an analysis here first. The report of a Processing run is in Processing's Results Viewer.")
            )

    def export_pdf(self, path: str | None = None, of_appendix: bool = False) -> None:
        actions.export_pdf(self.iface, path, self._group(), of_appendix)

    def export_shapefiles(self, folder: str | None = None) -> None:
        """Beside the run's own folder, without asking. The menu's export lets the user choose."""
        if folder is None and (own := self._folder()):
            folder = str(
                own.with_name(free_name(f"{own.name}-shapefiles", [each.name for each in own.parent.glob("*")]))
            )
        actions.export_shapefiles(self.iface, folder, self._group())

    def save_settings(self, path: str | None = None) -> None:
        path = path or QFileDialog.getSaveFileName(self, tr("Save the settings"), "quakeline.json", "JSON (*.json)")[0]
        if not path:
            return
        try:
            save_form(self.form, Path(path))
            self._end(tr("Saved. Run it again with: quakeline run {0}", Path(path).name), bad=False)
        except InputError as error:
            self._end(str(error))

    def load_settings(self, path: str | None = None) -> None:
        path = path or QFileDialog.getOpenFileName(self, tr("Load settings"), "", "JSON (*.json)")[0]
        try:
            if path:
                self._end(" ".join(load_form(self.form, Path(path))))
        except InputError as error:
            self._end(str(error))
