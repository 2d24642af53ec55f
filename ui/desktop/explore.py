"""The dock's questions to the map: click a node or a pipe, and what if."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import Any, Callable

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsProject
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGridLayout, QPushButton, QSpinBox, QTextBrowser, QWidget

from ...core.base.errors import InputError
from ...core.base.language import listed, percent, tr, translatable
from ...core.base.progress import Journal, Progress
from ...core.base.wording import duration
from ...core.files.cells import as_id
from ...core.forecast.sections.recovery import compared
from ...core.forecast.simulations import Simulations
from ...core.geometry.shapes import line_wkb, point_wkb
from ...core.network.findings import pick
from ...core.papers.assessment import Assessment
from ...core.papers.what_if import Effect, WhatIf
from ...core.plan.what_if import Changes, Project, drawn_diameter_mm, try_at_tap
from ...core.results.result import AnalysisResult
from ..report.content import with_labels
from ..report.page import list_html
from ..styles import layer_style
from .backend import geometry_of, qgis_crs
from .compat import LINE_GEOMETRY
from .layers import apply_style, find_group, group_layers, memory_layer
from .tasks import Task
from .why_it_waits import why_it_waits

_WITHOUT_DAMAGE = ("check", "convert", "scenario", "psha", "risk", "compare")
_NODE_PIXELS = 4
_TOOLS = ("waits", "inspect", "draw")
_COLOURS = {"cut": "#e6007e", "replaced": "#009e73", "closed": "#111111", "added": "#0072b2"}


class Explore(QWidget):
    repaired = pyqtSignal(list)

    def __init__(
        self,
        canvas: Any,
        reopen: Callable[[AnalysisResult], Callable[[Progress], Assessment]],
        ticked: Callable[[], list[Project]],
    ) -> None:
        """`reopen` gives the work of reading a result's inputs again."""
        super().__init__()
        self._reopen, self._ticked = reopen, ticked
        self._result: AnalysisResult | None = None
        self.canvas, self.run = canvas, ""
        self.what_if: WhatIf | None = None
        self.changes, self.task = Changes(), None
        self._bands: list[Any] = []
        self._layer_id = ""
        self._drawn_from: int | None = None
        self._hidden: list[str] = []
        self.tool = QgsMapToolEmitPoint(canvas)
        self.tool.canvasClicked.connect(self.clicked)
        self.tool.deactivated.connect(self._tool_gone)
        self.answer, self.buttons = QTextBrowser(), {}
        self.answer.document().setIndentWidth(14)
        grid = QGridLayout(self)
        for place, (name, title, tip, act) in enumerate(
            (
                (
                    "waits",
                    tr("Click a district or site: what does it wait for?"),
                    tr("Which mains, facility or queue for crews keeps it without supply"),
                    lambda: self._use_tool("waits"),
                ),
                (
                    "inspect",
                    tr("Click a node or pipe"),
                    tr("Why a node loses supply, or who depends on a pipe"),
                    lambda: self._use_tool("inspect"),
                ),
                (
                    "draw",
                    tr("Draw a new pipe"),
                    tr("Click the two nodes that it joins"),
                    lambda: self._use_tool("draw"),
                ),
                (
                    "replaced",
                    tr("Replace selected"),
                    tr("What if the selected pipes were upgraded?"),
                    lambda: self._mark("replaced"),
                ),
                (
                    "closed",
                    tr("Close selected"),
                    tr("What if the selected pipes were closed?"),
                    lambda: self._mark("closed"),
                ),
                (
                    "tap",
                    tr("Simulate the recovery"),
                    tr("Play the recovery with these changes, crews and the ticked projects"),
                    self._at_tap,
                ),
                ("done", tr("Selected are repaired"), tr("Mark them done and plan the repairs again"), self._done),
                ("reset", tr("Start again"), tr("Forget the changes"), self.reset),
            )
        ):
            button = self.buttons[name] = QPushButton(title)
            button.setToolTip(tip)
            button.setCheckable(name in _TOOLS)
            button.clicked.connect(lambda _checked=False, act=act, name=name: self._when_ready(act, name))
            grid.addWidget(button, *divmod(place + (place >= 1) + (place >= 5), 2), 1, 1 if place else 2)
        self.crews = QSpinBox()
        self.crews.setRange(0, 100_000)
        self.crews.setSpecialValueText(tr("Crews as in the run"))
        self.crews.setSuffix(tr(" crews"))
        grid.addWidget(self.crews, 3, 0)
        grid.addWidget(self.answer, 5, 0, 1, 2)

    def show_result(self, result: AnalysisResult | None, run: str) -> None:
        self.reset()
        self.canvas.unsetMapTool(self.tool)
        usable = result is not None and result.summary["analysis"] not in _WITHOUT_DAMAGE
        reported = result is not None and result.summary.get("damage") == "observed"
        self._result, self.run = result, run
        self.what_if = WhatIf(result.assessment) if result and usable and result.assessment else None
        for key, button in self.buttons.items():
            repairs = reported or (result is not None and result.summary["analysis"] == "restore")
            button.setEnabled(repairs if key == "done" else usable and (key in ("tap", "reset") or not reported))
        self.buttons["waits"].setVisible(bool(result and result.listing("waits")))
        self.buttons["waits"].setEnabled(usable)
        self.answer.setPlainText(
            tr("Click on the map, or select pipes in a result layer.") if usable else tr("Run the study first.")
        )

    def _when_ready(self, act: Callable[[], None], name: str) -> None:
        """After a project is reopened, the inputs have to be read again first."""

        def opened(case: Assessment) -> None:
            self.what_if = WhatIf(case)
            self._when_ready(act, name)

        if name in ("waits", "done", "reset"):
            act()
        elif self.what_if and self.what_if.network.plane is None and name in ("inspect", "draw"):
            self.answer.setPlainText(tr("This needs layers with a map position."))
        elif self.what_if:
            act()
        elif self._result:
            try:
                self._ask(self._reopen(self._result), opened)
            except InputError as error:
                self.answer.setPlainText(str(error))

    def _at_tap(self) -> None:
        if self.what_if is None:
            return
        what_if, crews = self.what_if, self.crews.value() or None
        layers = group_layers(find_group(QgsProject.instance(), self.run), "pipes")
        # Reported damage has happened, so replacing a pipe cannot change it.
        if self.buttons["replaced"].isEnabled() and any(layer.selectedFeatureCount() for layer in layers):
            rows = what_if.network.find_pipes(self._selected_ids(), "selection").tolist()
            self.changes = replace(self.changes, replaced=self.changes.replaced | frozenset(rows))
        changes, projects = self.changes, self._ticked()
        self._ask(
            lambda progress: try_at_tap(what_if.case.study, changes, projects, crews, progress),
            lambda found: self._show_at_tap(what_if, changes, projects, found),
        )

    def _show_at_tap(
        self, what_if: WhatIf, changes: Changes, projects: list[Project], found: tuple[Simulations, Simulations]
    ) -> None:
        tried = [tr("Projects: {0}", listed(each.name for each in projects))] * bool(projects)
        self.answer.setHtml(list_html(compared(*found) + tried + self._draw_changes(what_if, changes)))

    def reset(self) -> None:
        self.changes = Changes()
        if self.task:
            self.task.abandon()
        self.task = None
        self._clear()
        self.answer.clear()

    def _clear(self) -> None:
        project = QgsProject.instance()
        for band in self._bands:
            self.canvas.scene().removeItem(band)
        if project.mapLayer(self._layer_id):
            project.removeMapLayer(self._layer_id)
        for node in filter(None, map(project.layerTreeRoot().findLayer, self._hidden)):
            node.setItemVisibilityChecked(True)
        self._bands, self._layer_id, self._hidden = [], "", []
        self.canvas.refresh()

    def _use_tool(self, name: str) -> None:
        self.canvas.setMapTool(self.tool)
        self._drawn_from = None
        for key in _TOOLS:
            self.buttons[key].setChecked(key == name)

    def _tool_gone(self) -> None:
        for key in _TOOLS:
            self.buttons[key].setChecked(False)

    def _ask(self, work: Callable[[Progress], Any], show: Callable[[Any], None]) -> None:
        def done(value: Any) -> None:
            self.task = None
            self._clear()
            show(value)

        def failed(text: str) -> None:
            self.task = None
            self.answer.setPlainText(with_labels(text, "study"))

        if self.task:
            self.task.abandon()
        self.answer.setPlainText(tr("Working…"))
        self.task = Task(tr("Quakeline: what if"), work, done, failed).start()  # type: ignore[assignment]

    def _selected_ids(self) -> list[str]:
        layers = group_layers(find_group(QgsProject.instance(), self.run), "pipes")
        ids = {as_id(feature["id"]) or "" for layer in layers for feature in layer.selectedFeatures()}
        for layer in layers:
            layer.removeSelection()
        if not ids:
            self.answer.setPlainText(tr("First select pipes in one of the result's pipe layers, or in the Tables tab."))
        return sorted(ids)

    def _done(self) -> None:
        if ids := self._selected_ids():
            self.repaired.emit(ids)

    def _mark(self, how: str) -> None:
        if (ids := self._selected_ids()) and self.what_if:
            rows = frozenset(self.what_if.network.find_pipes(ids, "selection").tolist())
            replaced, closed = (
                old | rows if name == how else old - rows
                for name, old in (("replaced", self.changes.replaced), ("closed", self.changes.closed))
            )
            self._change(self.what_if, replace(self.changes, replaced=replaced, closed=closed))

    def clicked(self, point: Any, _button: Any = None) -> None:
        what_if = self.what_if
        if self._result and self.buttons["waits"].isChecked():
            self._show_waits(self._result, point)
        if what_if is None or self.buttons["waits"].isChecked():
            return
        crs = qgis_crs(what_if.network.crs or "")
        to_layer = QgsCoordinateTransform(self.canvas.mapSettings().destinationCrs(), crs, QgsProject.instance())
        at = to_layer.transform(point)
        node, node_m, pipe, pipe_m = what_if.nearest(np.array([at.x(), at.y()]))
        pixel_m = self.canvas.scale() * 0.0254 / self.canvas.mapSettings().outputDpi()
        if self.buttons["draw"].isChecked():
            start, self._drawn_from = self._drawn_from, node
            self.answer.setPlainText(tr("From {0}. Now click the other end.", what_if.network.node_ids[node]))
            if start is not None and start != node:
                self._drawn_from = None
                self._change(what_if, replace(self.changes, added=(*self.changes.added, (start, node))))
        elif node_m <= max(_NODE_PIXELS * pixel_m, 1.5 * pipe_m):
            self._ask(
                lambda progress: what_if.about_node(node, progress),
                lambda found: self._show_node(what_if, node, *found),
            )
        else:
            self._ask(
                lambda progress: what_if.dependents(pipe, progress),
                lambda effect: self._show_pipe(what_if, pipe, effect),
            )

    def _band(self, kind: str, width: int = 7) -> Any:
        band = QgsRubberBand(self.canvas, LINE_GEOMETRY)
        band.setColor(QColor(_COLOURS[kind]))
        band.setWidth(width)
        band.setSecondaryStrokeColor(QColor("white"))
        self._bands.append(band)
        return band

    def _highlight(self, what_if: WhatIf, shapes: list[bytes | None], kind: str) -> None:
        band = self._band(kind)
        for data in filter(None, shapes):
            band.addGeometry(geometry_of(data), qgis_crs(what_if.network.crs or ""))

    def _show_waits(self, result: AnalysisResult, point: Any) -> None:
        self._clear()
        text, shape, mains = why_it_waits(result, find_group(QgsProject.instance(), self.run), self.canvas, point)
        crs, band = self.canvas.mapSettings().destinationCrs(), self._band("cut")
        for main in mains:
            band.addGeometry(main, crs)
        if shape is not None:
            outline = shape if shape.area() else shape.buffer(12 * self.canvas.mapUnitsPerPixel(), 8)
            self._band("closed", 2).addGeometry(outline.convertToType(LINE_GEOMETRY, True), crs)
        self.answer.setHtml(text)

    def _pipe_shapes(self, what_if: WhatIf, rows: Any) -> list[bytes | None]:
        return what_if.network.link_wkb([np.flatnonzero(np.isin(what_if.network.link_pipe, list(rows))).tolist()])

    def _show_node(
        self, what_if: WhatIf, node: int, reliability: float, days: float, cuts: list[tuple[float, list[int]]]
    ) -> None:
        self._highlight(what_if, what_if.network.link_wkb([cut for _, cut in cuts]), "cut")
        lines = [
            f"{' + '.join(pick(what_if.case.element_names, np.array(cut)))}: {percent(chance)}" for chance, cut in cuts
        ]
        text = (
            tr(
                "<b>Node {0}</b> keeps its supply with probability {1}. Its expected outage is {2}, "
                "once crews are at work on it.",
                escape(what_if.network.node_ids[node]),
                percent(reliability),
                duration(days),
            )
            if np.isfinite(days)
            else tr("This node has no supply even before the earthquake.")
        )
        self.answer.setHtml(
            text + (f"<p>{tr('Its likeliest cuts, in pink on the map:')}</p>{list_html(lines)}" if cuts else "")
        )

    def _show_effect(self, what_if: WhatIf, effect: Effect, title: str) -> None:
        nodes, project = np.flatnonzero(effect.gain), QgsProject.instance()
        group = find_group(project, self.run)
        if not len(nodes) or group is None:
            return
        network, shown = what_if.network, AnalysisResult(Journal())
        columns = {
            "id": pick(network.node_ids, nodes),
            "rel_before": effect.before[nodes],
            "reliab": (effect.before + effect.gain)[nodes],
            "rel_gain": effect.gain[nodes],
        }
        shown.table("change", columns, point_wkb(network.node_xy[nodes]), network.crs)
        layer = memory_layer(shown.outputs["change"], title)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
        apply_style(layer, layer_style(shown, "change", "rel_gain"))
        self._hidden = [
            each.id() for each in group_layers(group, "nodes") if group.findLayer(each.id()).itemVisibilityChecked()
        ]
        for layer_id in self._hidden:
            group.findLayer(layer_id).setItemVisibilityChecked(False)
        self._layer_id = project.addMapLayer(layer, False).id()
        group.insertLayer(0, layer)

    def _show_pipe(self, what_if: WhatIf, pipe: int, effect: Effect) -> None:
        network = what_if.network
        self._highlight(what_if, self._pipe_shapes(what_if, [pipe]), "cut")
        self._show_effect(what_if, effect, tr("If pipe {0} fails", network.pipe_ids[pipe]))
        loss = -effect.gain * what_if.case.demand
        worst = np.argsort(-loss, kind="stable")[: min((loss > 0).sum(), 8)]
        lines = [
            f"{network.node_ids[node]}: {percent(effect.before[node])} → "
            f"{percent(max(effect.before[node] + effect.gain[node], 0))}"
            for node in worst
        ]
        text = tr(
            "With <b>pipe {0}</b> safe, {1} of demand is served; with it failed, {2}.",
            escape(network.pipe_ids[pipe]),
            percent(effect.served_before),
            percent(effect.served_after),
        )
        self.answer.setHtml(text + (f"<p>{tr('Who depends on it most:')}</p>{list_html(lines)}" if lines else ""))

    def _change(self, what_if: WhatIf, changes: Changes) -> None:
        self.changes = changes
        self._ask(
            lambda progress: what_if.change(changes, progress),
            lambda effect: self._show_change(what_if, changes, effect),
        )

    def _draw_changes(self, what_if: WhatIf, changes: Changes) -> list[str]:
        """Also gives them in words."""
        network, lines = what_if.network, []
        for kind, title, rows in (
            ("replaced", translatable("Replaced (green): {0}"), changes.replaced),
            ("closed", translatable("Closed (black): {0}"), changes.closed),
        ):
            self._highlight(what_if, self._pipe_shapes(what_if, rows), kind)
            lines += [tr(title, listed(network.pipe_ids[row] for row in sorted(rows)))] * bool(rows)
        self._highlight(what_if, [line_wkb(network.node_xy[list(ends)]) for ends in changes.added], "added")
        for ends in changes.added:
            lines.append(
                tr(
                    "New (blue): {0} to {1}, {2:.0f} mm, as sound as a replaced pipe there",
                    *(network.node_ids[end] for end in ends),
                    drawn_diameter_mm(network, ends),
                )
            )
        return lines

    def _show_change(self, what_if: WhatIf, changes: Changes, effect: Effect) -> None:
        lines = self._draw_changes(what_if, changes)
        lines += [tr("Sampled; changes within the noise are not drawn.")] * (not effect.exact)
        lines += [tr("Failures are taken as independent here.")] * (not what_if.case.damage.independent)
        self._show_effect(what_if, effect, tr("What if: change in reliability"))
        text = tr(
            "<b>Demand served: {0} → {1}</b> ({2:+.2f} points)",
            percent(effect.served_before),
            percent(effect.served_after),
            100 * (effect.served_after - effect.served_before),
        )
        self.answer.setHtml(text + list_html(lines))
