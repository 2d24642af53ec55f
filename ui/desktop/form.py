"""The dock's form: network, earthquake and question, with everything else folded away."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QGroupBox, QLabel, QLineEdit, QVBoxLayout, QWidget

from ...core.analyses import options
from ...core.analyses.declared import ANALYSES
from ...core.analyses.spec import Analysis
from ...core.errors import InputError
from ...core.language import tr
from ...core.settings.option import Option
from .backend import VectorSource, raster_source
from .editors import Choice, Editor, editor_for
from .guess import guess_layers

_NETWORK = {option.name for option in options.NETWORK}
_EARTHQUAKE = {
    "pgv",
    "observed",
    "epicentre",
    "fault",
    "magnitude",
    "depth",
    "model",
    "vs30",
    "source_model",
    "return_periods",
}


class Form(QWidget):
    """An answer carries over to other analyses that ask the same question."""

    changed = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.canvas = canvas
        self.values: dict[str, Any] = {}
        self.editors: dict[str, Editor] = {}
        self._filling = False
        self.question, self.about, self.search = QComboBox(), QLabel(), QLineEdit()
        for analysis in ANALYSES.values():
            if analysis.name != "demo":
                self.question.addItem(tr(analysis.title), analysis.name)
        self.question.setMaxVisibleItems(20)
        self.about.setWordWrap(True)
        self.search.setPlaceholderText(tr("Find an option"))
        self.more = QgsCollapsibleGroupBoxBasic(tr("More options"))
        self._boxes = [
            QGroupBox(tr("1. Network")),
            QGroupBox(tr("2. Earthquake")),
            QGroupBox(tr("3. Choices")),
            self.more,
        ]
        column = QVBoxLayout(self)
        for widget in (self.question, self.about, *self._boxes):
            column.addWidget(widget)
        column.addStretch()
        self._pages: list[Any] = []
        for box in self._boxes:
            QVBoxLayout(box).setContentsMargins(4, 4, 4, 4)
        self.more.layout().addWidget(self.search)
        self.more.setCollapsed(True)
        self.question.currentIndexChanged.connect(lambda _: self._build())
        self.search.textChanged.connect(self._filter)
        self._build()

    @property
    def analysis(self) -> Analysis:
        return ANALYSES[self.question.currentData()]

    def _key(self, option: Option) -> str:
        """Options of one name but another meaning, such as flow's samples, are kept apart."""
        usual = next((each for each in options.SHARED if each.name == option.name), option)
        return (
            option.name
            if (usual.default, usual.choices, usual.low) == (option.default, option.choices, option.low)
            else f"{self.analysis.name}.{option.name}"
        )

    def _build(self) -> None:
        for page in self._pages:
            page.parentWidget().layout().removeWidget(page)
            page.hide()
            page.deleteLater()
        self._pages = [QWidget() for _ in self._boxes]
        forms = [QFormLayout(page) for page in self._pages]
        self.editors, self._filling = {}, True
        for option in self.analysis.options:
            editor = self.editors[option.name] = editor_for(option, self.canvas)
            value = self.values.get(self._key(option))
            editor.set_value(value)
            editor.changed.connect(self._edited)
            label = QLabel(tr(option.label))
            label.setToolTip(tr(option.help))
            forms[
                3 if not option.main else 0 if option.name in _NETWORK else 1 if option.name in _EARTHQUAKE else 2
            ].addRow(label, editor)
        folded = self.more.isCollapsed()
        self.more.setCollapsed(False)
        for box, page, form in zip(self._boxes, self._pages, forms):
            form.setContentsMargins(0, 0, 0, 0)
            form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
            box.layout().addWidget(page)
            box.setVisible(form.rowCount() > 0)
        self.more.setCollapsed(folded)
        self.about.setText(tr(self.analysis.help))
        self._filling = False
        self._filter(self.search.text())
        self._edited()

    def _filter(self, words: str) -> None:
        form = self._pages[3].layout()
        # Hidden rows keep their spacing.
        form.setVerticalSpacing(0 if words else -1)
        for editor in self.editors.values():
            if label := form.labelForField(editor):
                wanted = words.lower() in f"{label.text()} {editor.option.flag} {editor.toolTip()}".lower()
                label.setVisible(wanted)
                editor.setVisible(wanted)

    def _edited(self) -> None:
        if self._filling:
            return
        for editor in self.editors.values():
            self.values[self._key(editor.option)] = editor.value()
            if isinstance(editor, Choice) and editor.option.parent in self.editors:
                parent = self.editors[editor.option.parent or ""].value()
                layer = QgsProject.instance().mapLayer(parent["layer_id"]) if isinstance(parent, dict) else None
                if editor.property("offered") != (layer.id() if layer else ""):
                    editor.setProperty("offered", layer.id() if layer else "")
                    editor.offer(layer)
        # A setting in the folded part must not be forgotten.
        hidden = sum(editor.value() is not None and not editor.option.main for editor in self.editors.values())
        self.more.setTitle(tr("More options ({0} set)", hidden) if hidden else tr("More options"))
        self.changed.emit()

    def fill(self, analysis: str, values: dict[str, Any]) -> None:
        self.values = dict(values)
        self.question.blockSignals(True)
        self.question.setCurrentIndex(max(self.question.findData(analysis), 0))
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

    def guess(self, again: bool = False) -> None:
        found = {name: {"layer_id": layer.id()} for name, layer in guess_layers(QgsProject.instance()).items()}
        self.fill(
            self.analysis.name,
            {**self.values, **{name: value for name, value in found.items() if again or not self.values.get(name)}},
        )

    def given(self) -> dict[str, Any]:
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

        return {name: source(editor.value()) for name, editor in self.editors.items() if editor.value() is not None}
