"""What the panel makes of the inputs before a run, and the ways to correct it there."""

from __future__ import annotations

import json
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.analyses.declared import CHECK
from ...core.analyses.running import run_analysis
from ...core.base.errors import InputError
from ...core.base.language import counted, tr
from ...core.base.progress import Progress
from ...core.base.shown_units import showing
from ...core.base.wording import rounded, share_of
from ...core.files.table import free_name
from ...core.geometry.shapes import point_wkb
from ...core.papers.assessment import Assessment
from ...core.papers.what_if import WhatIf
from ...core.results.result import AnalysisResult
from ..report.content import with_labels
from .backend import QgisBackend, geometry_of, qgis_crs
from .form import Form
from .headings import EARTHQUAKE, NETWORK
from .hints import Assumed, assumed, show_hints
from .materials_dialog import MaterialsDialog
from .readings_dialog import ReadingsDialog, save_corrections
from .review_dialog import ReviewDialog
from .tasks import Task

_PAUSE_MS = 400


def link(target: str, words: str) -> str:
    return f'<a href="{target}">{escape(words)}</a>'


class Overview(QObject):
    asked = pyqtSignal(str)
    """A link that the dock has to follow."""

    def __init__(self, form: Form, folder: Callable[[], Path]) -> None:
        super().__init__(form)
        self._form, self._folder, self._seen = form, folder, ""
        self.checked: AnalysisResult | None = None
        self._last_study: Any = None
        self._assumed = Assumed()
        self.task: Task | None = None
        self.dialog: MaterialsDialog | ReadingsDialog | None = None
        self.review: ReviewDialog | None = None
        self._wants_review = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._look)
        form.changed.connect(lambda: self._timer.start(_PAUSE_MS))
        form.changed.connect(lambda: show_hints(form, self._assumed))
        form.node_wanted.connect(self._pick)
        for label in form.found.values():
            label.linkActivated.connect(self.follow)
        self._say("", "")

    @property
    def busy(self) -> bool:
        return self.task is not None or self._timer.isActive()

    def stop(self) -> None:
        self._timer.stop()
        if self.task:
            self.task.abandon()
            self.task, self._seen = None, ""

    def _say(self, network: str, earthquake: str, titles: tuple[str, str] = ("", "")) -> None:
        form = self._form
        if "pgv" in form.editors:
            find, make = link("find", tr("Find an earthquake")), link("scenario", tr("make a scenario"))
            earthquake = f"{earthquake}. {find}" if earthquake else tr("No map? {0}, or {1}.", find, make)
        for step, label in form.found.items():
            text, title = {NETWORK: (network, titles[0]), EARTHQUAKE: (earthquake, titles[1])}.get(step, ("", ""))
            label.setText(text)
            label.setMaximumHeight(1000 * bool(text))
            title = title if len(title) < 42 else title[:41] + "…"
            form.steps[step].setTitle(f"{tr(step)}: {title}".replace("&", "&&") if title else tr(step))

    def _look(self) -> None:
        form, values = self._form, self._form.shared_with(CHECK)
        if (seen := json.dumps(values, sort_keys=True)) == self._seen:
            return
        self.stop()
        self._seen, self.checked, self._assumed = seen, None, Assumed()
        show_hints(form, self._assumed)
        self._say("" if values else escape(tr("Choose your layers, or try Quakeline > Load demo.")), "")
        if "material_field" not in form.editors or not values.keys() & {"town", "pipes", "inp"}:
            return
        backend = QgisBackend(QgsProject.instance().transformContext())
        try:
            given = form.given(CHECK)
        except InputError as error:
            self._failed(str(error))
            return

        def work(progress: Progress) -> tuple[AnalysisResult, Assumed]:
            result = run_analysis(CHECK, given, backend, progress)
            return result, assumed(result.assessment.study)

        self.task = Task(tr("Quakeline: reading the inputs"), work, self._show, self._failed).start()

    def _failed(self, text: str) -> None:
        self.task = None
        self._say(escape(with_labels(text, "check")), "")
        if self.review:
            self.review.show_problem(text)

    def _show(self, found: tuple[AnalysisResult, Assumed]) -> None:
        result, self._assumed = found
        show_hints(self._form, self._assumed)
        self.task, self.checked, s, form = None, result, result.summary, self._form
        likely, lines, editors = s["likely_material_column"], [], form.editors
        if "material_field" not in editors:
            return
        if likely and not s["material_column"] and not editors["material_field"].value():
            editors["material_field"].set_value(likely)
        editors["material_field"].combo.lineEdit().setPlaceholderText(s["material_column"] or tr("none: all brittle"))
        editors["sources"].line.setPlaceholderText(tr("{0} found", s["sources"]) if s["sources"] else tr("none yet"))
        if "fed_length_share" in s:
            lines.append(self._about_the_town(result))
        if materials := result.outputs.get("materials"):
            km = materials.numbers("len_km")
            known = share_of(km[[bool(name) for name in materials.ids("material")]].sum() / (km.sum() or 1))
            lines.append(f"{escape(tr('Materials: {0} recognised.', known))} {link('materials', tr('Map them'))}")
        table = result.outputs["problems"]
        if count := sum(each != "note" for each in table.ids("severity")):
            lines.append(f"⚠ {escape(tr('{0} to look at.', counted(count, 'place')))} {link('problems', tr('Show'))}")
        if result.journal.alerts:
            lines.append(f"⚠ {escape(tr('{0} about the inputs.', counted(result.journal.alerts, 'warning')))}")
        lines.append(link("inputs_read", tr("What was read")))
        with showing(self._form.values.get("units")):
            length = tr("{0} km", rounded(s["length_km"] or 0))
            shaking = tr("{0} to {1} cm/s along the pipes", *map(rounded, s["pgv_range"])) if s["pgv_range"] else ""
        size = f"{counted(s['pipes'], 'pipe')}, {length}, {counted(s['sources'], 'source')}"
        self._say(" ".join(lines), escape(shaking), (size, s["earthquake"] or ""))

    def _about_the_town(self, result: AnalysisResult) -> str:
        s = result.summary
        if self.review:
            self.review.show_town(result)
        elif self._wants_review:
            self.open_review()
        if not s["sources"]:
            text = tr("No layer shows where the supply comes in.")
            return f"⚠ {escape(text)} {link('review', tr('Choose a source'))}<br>"
        counts = counted(s["mends"], "mend"), counted(s["questions"], "question")
        text = tr("{0} of the mains is fed, after {1}; {2}.", share_of(s["fed_length_share"]), *counts)
        return f"{escape(text)} {link('review', tr('Review'))}<br>"

    def open_review(self) -> None:
        """As soon as the town has been read."""
        self._wants_review = not (self.checked and "questions" in self.checked.outputs)
        if self.checked and not (self._wants_review or self.review):
            self.review = review = ReviewDialog(self._form.canvas, self._form)
            review.answered.connect(lambda said: self._keep("corrections", partial(save_corrections, said)))
            review.finished.connect(self._close_review)
            review.show_town(self.checked)
            review.show()

    def _close_review(self) -> None:
        if self.review:
            self.review.deleteLater()
        self.review = None

    def follow(self, target: str) -> None:
        checked = self.checked
        if target == "review":
            self.open_review()
        elif target not in ("materials", "inputs_read"):
            self.asked.emit(target)
        elif checked and target == "inputs_read":
            alerts = [with_labels(text, "check") for text in checked.journal.warnings[: checked.journal.alerts]]
            self.dialog = dialog = ReadingsDialog(checked.assessment.inputs, alerts, self._form)
            dialog.accepted.connect(lambda: self._keep("corrections", dialog.save) if dialog.corrections() else None)
            dialog.open()
        elif checked and "materials" in checked.outputs:
            with checked.in_its_units():
                self.dialog = mapping = MaterialsDialog(checked.outputs["materials"], self._form)
            mapping.accepted.connect(lambda: self._keep("materials", mapping.save))
            mapping.open()

    def _keep(self, option: str, save: Callable[[Path], None]) -> None:
        """The dialog's table as a new file, so that earlier runs keep theirs."""
        folder = self._folder()
        path = folder / f"{free_name(option, [each.stem for each in folder.glob('*')])}.csv"
        try:
            save(path)
            self._form.editors[option].set_value(str(path))
        except InputError as error:
            self._failed(str(error))

    def _pick(self, editor: Any, point: Any) -> None:
        study = self.checked.assessment.study if self.checked else self._last_study
        if study is None or study.network.plane is None:
            self._failed(tr("Choose pipes that have a map position first."))
            return
        self._last_study, canvas, crs = study, self._form.canvas, qgis_crs(study.network.crs)
        at = QgsCoordinateTransform(canvas.mapSettings().destinationCrs(), crs, QgsProject.instance()).transform(point)
        node = WhatIf(Assessment(study)).nearest(np.array([at.x(), at.y()]))[0]
        editor.toggle(study.network.node_ids[node])
        canvas.flashGeometries(
            [geometry_of(point_wkb(study.network.node_xy[[node]])[0] or b"")], crs, QColor("#009e73")
        )
