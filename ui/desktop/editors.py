"""A widget for each kind of option. Values are plain data; a project layer is {"layer_id": ..., "selected": ...}."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox, QgsMapToolEmitPoint, QgsProjectionSelectionDialog
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...core.base.language import tr
from ...core.settings.option import RASTERS_OR_LAYERS, Option
from .compat import RASTER_LAYERS, VECTOR_LAYERS
from .guess import own_layers

_PICKED_NODES = ("sources", "critical", "target")
_GROUPED = re.compile(r"[1-9]\d{0,2}([, ]\d{3}){2,}|[1-9]\d{0,2}( \d{3})")


class Editor(QWidget):
    changed = pyqtSignal()
    node_wanted = pyqtSignal(object, object)
    """The editor, and the place on the map where a node was clicked for it."""

    def __init__(self, option: Option, canvas: Any, vertical: bool = False) -> None:
        super().__init__()
        self.option, self.canvas = option, canvas
        self.box = QVBoxLayout(self) if vertical else QHBoxLayout(self)
        self.box.setContentsMargins(0, 0, 0, 0)
        self.box.setSpacing(2)
        self.setToolTip(tr(option.help))

    def hold(self, widget: Any, signal: str) -> Any:
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        widget.setMinimumWidth(90)
        self.box.addWidget(widget, 1)
        getattr(widget, signal).connect(self.changed)
        return widget

    def button(self, icon: str, tip: str) -> Any:
        button = QToolButton()
        button.setIcon(QgsApplication.getThemeIcon(icon))
        button.setToolTip(tip)
        self.box.addWidget(button)
        return button

    def hint(self, words: str) -> None:
        """Says what an empty answer stands for."""

    def value(self) -> Any:
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        raise NotImplementedError


def _point_tool(canvas: Any, owner: Any, clicked: Any) -> Any:
    """The canvas owns a tool, and would keep it for good."""
    tool = QgsMapToolEmitPoint(canvas)
    tool.setParent(owner)
    tool.canvasClicked.connect(clicked)
    return tool


class TextEditor(Editor):
    def __init__(self, option: Option, canvas: Any) -> None:
        super().__init__(option, canvas)
        self.line = self.hold(QLineEdit(), "textChanged")
        default = option.default
        self.line.setPlaceholderText(
            "" if default is None else f"{default:g}" if isinstance(default, float) else str(default)
        )
        if option.kind in ("file", "folder"):
            self.button("/mActionFileOpen.svg", tr("Browse")).clicked.connect(self._browse)
        elif option.kind == "point":
            self._tool = _point_tool(canvas, self, self._clicked)
            self.button("/cursors/mCapturePoint.svg", tr("Click on the map")).clicked.connect(self._pick)
        elif option.name in _PICKED_NODES:
            self._tool = _point_tool(canvas, self, self._node_clicked)
            self.pick_button = self.button(
                "/cursors/mCapturePoint.svg", tr("Pick nodes on the map; a second click takes one off")
            )
            self.pick_button.clicked.connect(self._pick)
        elif option.kind == "crs":
            self.button("/mActionSetProjection.svg", tr("Choose")).clicked.connect(self._choose_crs)

    def hint(self, words: str) -> None:
        self.line.setPlaceholderText(words)

    def _choose_crs(self) -> None:
        dialog = QgsProjectionSelectionDialog(self)
        if dialog.exec() and dialog.crs().isValid():
            self.line.setText(dialog.crs().authid() or dialog.crs().toWkt())

    def _node_clicked(self, point: Any, _button: Any) -> None:
        self.node_wanted.emit(self, point)

    def toggle(self, name: str) -> None:
        names = [each.strip() for each in self.line.text().split(",") if each.strip()]
        self.set_value([each for each in names if each != name] if name in names else [*names, name])

    def _browse(self) -> None:
        title = tr(self.option.label)
        path = (
            QFileDialog.getExistingDirectory(self, title)
            if self.option.kind == "folder"
            else QFileDialog.getOpenFileName(self, title)[0]
        )
        self.line.setText(path or self.line.text())

    def _pick(self) -> None:
        self.canvas.setMapTool(self._tool)

    def _clicked(self, point: Any, _button: Any) -> None:
        crs = self.canvas.mapSettings().destinationCrs()
        point = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject.instance()).transform(
            point
        )
        self.line.setText(f"{point.x():.5f},{point.y():.5f}")
        self.canvas.unsetMapTool(self._tool)

    def value(self) -> Any:
        text = self.line.text().strip()
        # 5,000,000 can be read only one way, but 5,000 is 5 in much of the world.
        return re.sub("[, ]", "", text) if self.option.kind == "number" and _GROUPED.fullmatch(text) else text or None

    def set_value(self, value: Any) -> None:
        if isinstance(value, dict):
            value = [f"{name}={number}" for name, number in value.items()]
        self.line.setText("" if value is None else ",".join(map(str, value)) if isinstance(value, list) else str(value))


class Flag(Editor):
    def __init__(self, option: Option, canvas: Any) -> None:
        super().__init__(option, canvas)
        self.check = self.hold(QCheckBox(), "toggled")

    def value(self) -> Any:
        return self.check.isChecked() or None

    def set_value(self, value: Any) -> None:
        self.check.setChecked(bool(value))


class ChoiceEditor(Editor):
    """Fixed choices, or the columns of a layer."""

    _empty = ""

    def __init__(self, option: Option, canvas: Any) -> None:
        super().__init__(option, canvas)
        self.combo = self.hold(QComboBox(), "currentTextChanged")
        self.combo.setEditable(option.kind == "field")
        self.combo.addItems([""] * (option.default is None) + list(option.choices))

    def offer(self, layer: Any) -> None:
        chosen = self.value()
        self.combo.blockSignals(True)
        self.combo.clear()
        self.combo.addItems(["", *(layer.fields().names() if isinstance(layer, QgsVectorLayer) else ())])
        self.set_value(chosen)
        self.combo.blockSignals(False)

    def hint(self, words: str) -> None:
        self._empty = words
        self.combo.blockSignals(True)
        self.combo.setItemText(0, words)
        self.combo.blockSignals(False)

    def value(self) -> Any:
        text = self.combo.currentText()
        return None if text in (self._empty, self.option.default) else text

    def set_value(self, value: Any) -> None:
        self.combo.setCurrentText(value or self.option.default or self._empty)


class Layer(Editor):
    """A layer of the project, or a file."""

    def __init__(self, option: Option, canvas: Any) -> None:
        super().__init__(option, canvas)
        self.combo = QgsMapLayerComboBox()
        self.combo.setFilters(
            RASTER_LAYERS | VECTOR_LAYERS
            if option.name in RASTERS_OR_LAYERS
            else RASTER_LAYERS
            if option.kind == "raster"
            else VECTOR_LAYERS
        )
        self.combo.setAllowEmptyLayer(True)
        self.combo.setCurrentIndex(0)
        self.hold(self.combo, "currentIndexChanged")
        self.selected = self.button("/mIconSelected.svg", tr("Selected features only"))
        self.selected.setCheckable(True)
        self.selected.setVisible(option.kind != "raster")
        self.selected.toggled.connect(self.changed)
        self.button("/mActionFileOpen.svg", tr("Use a file")).clicked.connect(self._browse)
        self._chosen = ""
        self.combo.activated.connect(self._remember)
        QgsProject.instance().layersWillBeRemoved.connect(self._forget)

    def _forget(self, layers: list[Any]) -> None:
        """The box would otherwise slip to the next layer without a word."""
        if self._chosen in [layer if isinstance(layer, str) else layer.id() for layer in layers]:
            self.set_value(None)

    def _remember(self, _index: int = 0) -> None:
        self._chosen = self.combo.currentLayer().id() if self.combo.currentLayer() else ""

    def _browse(self) -> None:
        path = QFileDialog.getOpenFileName(self, tr(self.option.label))[0]
        if path:
            self.set_value(path)

    def value(self) -> Any:
        layer = self.combo.currentLayer()
        return (
            {"layer_id": layer.id(), "selected": self.selected.isChecked()}
            if layer
            else self.combo.currentText() or None
        )

    def set_value(self, value: Any) -> None:
        self.selected.setChecked(isinstance(value, dict) and bool(value.get("selected")))
        if isinstance(value, (str, float)):
            self.combo.setAdditionalItems([str(value)])
            self.combo.setCurrentIndex(self.combo.count() - 1)
        elif layer := QgsProject.instance().mapLayer(value.get("layer_id", "") if isinstance(value, dict) else ""):
            self.combo.setLayer(layer)
        else:
            self.combo.setCurrentIndex(0)
        self._remember()


class LayersEditor(Editor):
    """There is always one empty row to add to."""

    def __init__(self, option: Option, canvas: Any) -> None:
        super().__init__(option, canvas, vertical=True)
        self.rows: list[Layer] = []
        self._grow()

    def _grow(self) -> None:
        if not self.rows or self.rows[-1].value():
            self.rows.append(self.hold(Layer(self.option, self.canvas), "changed"))
            self.rows[-1].changed.connect(self._grow)
            self.rows[-1].setMinimumWidth(170)

    def value(self) -> Any:
        return [row.value() for row in self.rows if row.value()] or None

    def set_value(self, value: Any) -> None:
        values = list(value) if isinstance(value, list) else [value]
        for row in self.rows:
            row.set_value(values.pop(0) if values else None)


class TownEditor(Editor):
    """All the layers of the open project, as they are at each moment, or else folders and files."""

    def __init__(self, option: Option, canvas: Any) -> None:
        super().__init__(option, canvas)
        self.combo = self.hold(QComboBox(), "currentIndexChanged")
        self.combo.addItems(["", tr("All layers of this project")])
        self._paths: list[str] = []
        self.button("/mActionFileOpen.svg", tr("Use a folder")).clicked.connect(self._browse)
        for signal in (QgsProject.instance().layersAdded, QgsProject.instance().layersRemoved):
            signal.connect(self._layers_changed)

    def _layers_changed(self, _layers: Any) -> None:
        if self.combo.currentIndex() == 1:
            # A new layer is in the project's tree only a moment later.
            QTimer.singleShot(0, self.changed)

    def _browse(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, tr(self.option.label)):
            self.set_value([path])

    def value(self) -> Any:
        in_project = [{"layer_id": layer.id()} for layer in own_layers(QgsProject.instance()) if layer.isValid()]
        return [None, in_project, self._paths][self.combo.currentIndex()] or None

    def set_value(self, value: Any) -> None:
        values = value if isinstance(value, list) else [value] * bool(value)
        self._paths = [each for each in values if isinstance(each, str)]
        self.combo.removeItem(2)
        self.combo.addItems([", ".join(self._paths)] * bool(self._paths))
        self.combo.setCurrentIndex(2 if self._paths else 1 if values else 0)


def editor_for(option: Option, canvas: Any) -> Editor:
    kinds = {
        "flag": Flag,
        "choice": ChoiceEditor,
        "field": ChoiceEditor,
        "layer": Layer,
        "raster": Layer,
        "layers": LayersEditor,
    }
    return (TownEditor if option.name == "town" else kinds.get(option.kind, TextEditor))(option, canvas)
