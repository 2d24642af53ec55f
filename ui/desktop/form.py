"""The dock's form: network, earthquake and question, with everything else folded away."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from ...core.analyses import options
from ...core.analyses.declared import ANALYSES
from ...core.analyses.jobs import JOBS, Job, asks_for_a_plan
from ...core.analyses.spec import Analysis
from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.files.published import DEMO_FILES
from ...core.settings.option import Option
from . import headings
from .backend import VectorSource, raster_source
from .editors import ChoiceEditor, Editor, editor_for
from .guess import guess_layers, needs_preparing, own_layers, works_in_feet

_RIVALS = {"inp": ("town", "pipes", "nodes"), "pipes": ("town", "inp"), "town": ("pipes", "nodes", "inp")}


def _demo_hazard() -> str:
    return str(DEMO_FILES["pipes"].with_name("hazard.csv"))


class Form(QWidget):
    """An answer carries over to other analyses that ask the same question."""

    changed = pyqtSignal()
    node_wanted = pyqtSignal(object, object)
    folded = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.canvas = canvas
        self.values: dict[str, Any] = {}
        self.editors: dict[str, Editor] = {}
        self._filling = False
        self.question, self.search = QComboBox(), QLineEdit()
        for job in JOBS.values():
            self.question.addItem(tr(job.title), job.analysis.name)
        self.question.insertSeparator(len(JOBS))
        for analysis in ANALYSES.values():
            if analysis.name != "demo" and self.question.findData(analysis.name) < 0:
                self.question.addItem(tr(analysis.title), analysis.name)
        self.question.setCurrentIndex(self.question.findData("study"))
        self.question.setMaxVisibleItems(20)
        self.search.setPlaceholderText(tr("Find an option"))
        self.steps = {step: QgsCollapsibleGroupBoxBasic(tr(step)) for step in headings.STEPS}
        self.more = QgsCollapsibleGroupBoxBasic(tr("More options"))
        self.found = {step: QLabel() for step in headings.STEPS}
        """What was made of each step's inputs, with links to mend it."""
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 0)
        column.setSpacing(2)
        column.addWidget(self.question)
        for box in (*self.steps.values(), self.more):
            QVBoxLayout(box).setContentsMargins(4, 2, 4, 2)
            box.setScrollOnExpand(False)
            box.collapsedStateChanged.connect(lambda _: self.folded.emit())
            column.addWidget(box)
        column.addStretch()
        for step, label in self.found.items():
            label.setWordWrap(True)
            label.setTextFormat(Qt.TextFormat.RichText)
            self.steps[step].layout().addWidget(label)
        self._pages: list[Any] = []
        self._titles: dict[Any, list[Editor]] = {}
        self.more.layout().addWidget(self.search)
        self.more.setCollapsed(True)
        self.question.currentIndexChanged.connect(lambda _: self._job_chosen())
        self.search.textChanged.connect(self._filter)
        self._build()

    @property
    def analysis(self) -> Analysis:
        return ANALYSES[self.question.currentData()]

    @property
    def job(self) -> Job | None:
        """None for one of the further methods."""
        return dict(enumerate(JOBS.values())).get(self.question.currentIndex())

    def choose_job(self, name: str) -> None:
        self.question.setCurrentIndex(list(JOBS).index(name))

    def _job_chosen(self) -> None:
        self._build()
        if self.job is JOBS["plan"] and not asks_for_a_plan(self.values):
            self.steps[headings.CHOICES].setCollapsed(False)

    def _key(self, option: Option) -> str:
        """Options of one name but another meaning, such as flow's samples, are kept apart."""
        usual = next((each for each in options.SHARED if each.name == option.name), option)
        return (
            option.name
            if (usual.default, usual.choices, usual.low) == (option.default, option.choices, option.low)
            else f"{self.analysis.name}.{option.name}"
        )

    def _add(self, option: Option, form: Any) -> Editor:
        editor = self.editors[option.name] = editor_for(option, self.canvas)
        editor.set_value(self.values.get(self._key(option)))
        editor.changed.connect(self._edited)
        editor.node_wanted.connect(self.node_wanted)
        label = QLabel(tr(option.label))
        label.setToolTip(tr(option.help))
        form.addRow(label, editor)
        return editor

    def _build(self) -> None:
        for page in self._pages:
            page.parentWidget().layout().removeWidget(page)
            page.hide()
            page.deleteLater()
        boxes, under = [*self.steps.values(), self.more], defaultdict(list)
        self._pages = [QWidget() for _ in boxes]
        forms = [QFormLayout(page) for page in self._pages]
        self.editors, self._titles, self._filling = {}, {}, True
        for option in sorted(self.analysis.options, key=headings.place_of):
            heading = headings.heading_of(option, self.analysis.name)
            is_set = heading not in self.steps and self.values.get(self._key(option)) is not None
            under[headings.SET if is_set else heading].append(option)
        for heading in sorted(under, key=headings.ORDER.index):
            form, title = forms[min(headings.ORDER.index(heading), len(self.steps))], QLabel(f"<b>{tr(heading)}</b>")
            if heading not in self.steps:
                form.addRow(title)
            own = [self._add(option, form) for option in under[heading]]
            self._titles.update({} if heading in self.steps else {title: own})
        for box, page, form in zip(boxes, self._pages, forms):
            folded = box.isCollapsed()
            box.setCollapsed(False)
            form.setContentsMargins(0, 0, 0, 0)
            form.setVerticalSpacing(2)
            form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
            box.layout().insertWidget(int(box is self.more), page)
            page.show()
            box.setVisible(form.rowCount() > 0)
            box.setCollapsed(folded)
        self.question.setToolTip(tr(self.analysis.help))
        self._filling = False
        self._filter(self.search.text())
        self._edited()

    def _filter(self, words: str) -> None:
        form = self._pages[-1].layout()
        # Hidden rows keep their spacing.
        form.setVerticalSpacing(0 if words else 2)
        for title, editors in self._titles.items():
            for editor in editors:
                label = form.labelForField(editor)
                wanted = words.lower() in f"{label.text()} {editor.option.flag} {editor.toolTip()}".lower()
                label.setVisible(wanted)
                editor.setVisible(wanted)
            title.setVisible(any(not editor.isHidden() for editor in editors))

    def fold(self, folded: bool = True) -> None:
        for box in self.steps.values():
            box.setCollapsed(folded)
        self.more.setCollapsed(True)

    def reveal(self, name: str) -> Editor | None:
        if editor := self.editors.get(name):
            box = editor.parentWidget().parentWidget()
            self.fold()
            box.setCollapsed(False)
            self.search.setText(editor.option.flag if box is self.more else "")
        return editor

    def _keep_one_network(self) -> None:
        """A town, an EPANET file and a layer of pipes exclude each other, so the newer choice clears the older."""
        edited = getattr(self.sender(), "option", None)
        rivals = _RIVALS.get(edited.name if edited else "", ())
        if rivals and self.sender().value():
            for name in filter(self.editors.__contains__, rivals):
                self.editors[name].set_value(None)

    def _drop_demo_hazard(self) -> None:
        """The demo's made-up earthquakes must not price another network's projects."""
        own = [(self.values.get(name), self.editors[name].value()) for name in _RIVALS if name in self.editors]
        if self.values.get("hazard") == _demo_hazard() and any(old != new for old, new in own):
            self.values["hazard"] = None
            if "hazard" in self.editors:
                self.editors["hazard"].set_value(None)

    def use_demo(self) -> None:
        self.guess(again=True)
        self.fill(self.analysis.name, {**self.values, "hazard": _demo_hazard()})

    def _edited(self) -> None:
        if self._filling:
            return
        if isinstance(self.sender(), Editor):
            self._drop_demo_hazard()
        self._keep_one_network()
        was_a_plan = asks_for_a_plan(self.values)
        for editor in self.editors.values():
            self.values[self._key(editor.option)] = editor.value()
            if isinstance(editor, ChoiceEditor) and editor.option.parent in self.editors:
                parent = self.editors[editor.option.parent or ""].value()
                layer = QgsProject.instance().mapLayer(parent["layer_id"]) if isinstance(parent, dict) else None
                if editor.property("offered") != (layer.id() if layer else ""):
                    editor.setProperty("offered", layer.id() if layer else "")
                    editor.offer(layer)
        if self.analysis.name == "study" and asks_for_a_plan(self.values) != was_a_plan:
            # The budget makes a forecast a plan, so the list follows it.
            self.question.blockSignals(True)
            self.choose_job("forecast" if was_a_plan else "plan")
            self.question.blockSignals(False)
        # A setting in the folded part must not be forgotten.
        hidden = sum(editor.value() is not None for editors in self._titles.values() for editor in editors)
        self.more.setTitle(tr("More options ({0} set)", hidden) if hidden else tr("More options"))
        self.changed.emit()

    def fill(self, analysis: str, values: dict[str, Any]) -> None:
        self.values = dict(values)
        self.question.blockSignals(True)
        if analysis == "study" and asks_for_a_plan(values):
            self.choose_job("plan")
        elif analysis != self.analysis.name or not values:
            self.question.setCurrentIndex(
                self.question.findData(analysis if analysis in ANALYSES.keys() - {"demo"} else "study")
            )
        self.question.blockSignals(False)
        self._build()

    def load(self, analysis: Analysis, settings: dict[str, Any]) -> None:
        """From a settings file."""
        self.fill(analysis.name, {})
        for name, value in settings.items():
            if name in ("pipes", "nodes") and isinstance(value, list):
                settings = {
                    **settings,
                    name: value[0],
                    "more_links" if name == "pipes" else "more_nodes": value[1:]
                    + settings.get("more_links" if name == "pipes" else "more_nodes", []),
                }
        self.fill(
            analysis.name,
            {
                self._key(o): settings[o.name]
                for o in analysis.options
                if settings.get(o.name) not in (None, o.read(None))
            },
        )

    def use_project_as_town(self) -> None:
        layers = [{"layer_id": layer.id()} for layer in own_layers(QgsProject.instance())]
        self.fill("study", {**self.values, **dict.fromkeys(_RIVALS["town"]), "town": layers or None})

    @property
    def has_network(self) -> bool:
        return any(self.values.get(name) for name in ("town", "pipes", "inp"))

    def guess(self, again: bool = False) -> None:
        """`again` replaces what has been chosen, with the pipes and nodes of the demo."""
        project = QgsProject.instance()
        layers = guess_layers(project)
        found: dict[str, Any] = {name: {"layer_id": layer.id()} for name, layer in layers.items()}
        if works_in_feet(project) and not self.values.get("units"):
            found["units"] = "us"
        if again:
            self.values.update(inp=None, town=None)
        taken = {name for name, value in self.values.items() if value and not again}
        if not (again or taken & {*_RIVALS}) and "town" in self.editors and needs_preparing(project, layers):
            found["town"] = [{"layer_id": layer.id()} for layer in own_layers(project)]
        taken |= {"pipes", "nodes"} if taken & {"inp", "town"} or "town" in found else set()
        self.fill(self.analysis.name, {**self.values, **{name: found[name] for name in found.keys() - taken}})

    def shared_with(self, analysis: Analysis) -> dict[str, Any]:
        """What is set here and means the same there."""
        kinds = {option.name: option.choices for option in analysis.options}
        return {
            name: editor.value()
            for name, editor in self.editors.items()
            if editor.value() is not None and kinds.get(name) == editor.option.choices
        }

    def given(self, analysis: Analysis | None = None) -> dict[str, Any]:
        """The settings, with snapshots of the layers that another thread can read."""

        def source(value: Any) -> Any:
            if isinstance(value, list):
                return [source(each) for each in value]
            if not isinstance(value, dict):
                return value
            layer = QgsProject.instance().mapLayer(value["layer_id"])
            if not layer.isValid():
                raise InputError(
                    tr("The layer {0} cannot be opened. Repair its source, or choose another.", layer.name())
                )
            return (
                raster_source(layer)
                if isinstance(layer, QgsRasterLayer)
                else VectorSource(layer, value.get("selected", False))
            )

        values = self.shared_with(analysis or self.analysis)
        if self.job and analysis is self.analysis:
            self.job.check(values)
        return {name: source(value) for name, value in values.items()}
