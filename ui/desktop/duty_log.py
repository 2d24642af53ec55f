"""The duty officer's page: say what has been seen, by a button and a click on the map."""

from __future__ import annotations

from dataclasses import dataclass, replace
from html import escape
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QInputDialog,
    QLabel,
    QLineEdit,
    QListWidget,
    QPushButton,
    QWidget,
)

from ...core.base.errors import InputError
from ...core.base.language import counted, tr, translatable
from ...core.files.cells import as_id
from ...core.response.sections.seen import REPORTED
from ..report.content import with_labels
from .clicked import nearest_feature, on_the_map
from .incident import Incident
from .layers import find_group, group_layers
from .overview import link

_PIXELS = {"pipes": 10, "facilities": 40, "districts": 1}
_COLUMNS = 3


@dataclass(frozen=True)
class _Button:
    title: str
    what: str
    output: str = ""
    """The layer on which the place is clicked; none for the whole town."""
    value: str = ""
    question: str = ""
    """For a value that has to be asked for. A % in `value` makes it a share."""


_BUTTONS = {
    "break": _Button(translatable("Break"), "break", "pipes"),
    "leak": _Button(translatable("Leak"), "leak", "pipes"),
    "sound": _Button(translatable("Main is sound"), "sound", "pipes"),
    "started": _Button(
        translatable("Repair begun"), "started", "pipes", question=translatable("Which crew works on {0}?")
    ),
    "repaired": _Button(translatable("Repaired"), "repaired", "pipes"),
    "crews": _Button(translatable("Crews at work"), "crews", question=translatable("How many crews are at work?")),
    "down": _Button(
        translatable("Facility stopped"),
        "down",
        "facilities",
        question=translatable("When will {0} be back? Leave it empty if nobody knows."),
    ),
    "running": _Button(translatable("Facility running"), "running", "facilities"),
    "tank": _Button(
        translatable("Tank level"), "tank", "facilities", "%", translatable("How full is {0}, in percent?")
    ),
    "district": _Button(
        translatable("District is dry"),
        "dry",
        "districts",
        "%",
        translatable("How many in {0} are without supply, in percent?"),
    ),
    "town": _Button(
        translatable("Town is dry"),
        "dry",
        "",
        "%",
        translatable("How many in the town are without supply, in percent?"),
    ),
    "power": _Button(translatable("Power"), "power", question=translatable("The power is")),
}
_FOR_GAS = {
    "tank": _Button(translatable("Block is shut off"), "shut", "districts"),
    "power": _Button(translatable("Block is relit"), "relit", "districts"),
    "district": replace(_BUTTONS["district"], title=translatable("District is without")),
    "town": replace(_BUTTONS["town"], title=translatable("Town is without")),
}
"""These take the place of those."""


class DutyLog(QWidget):
    entered = pyqtSignal()
    removed = pyqtSignal(int)

    def __init__(self, canvas: Any, incident: Incident) -> None:
        super().__init__()
        self.canvas, self.incident, self.run = canvas, incident, ""
        self._chosen, self._meanings = "", _BUTTONS
        self.tool = QgsMapToolEmitPoint(canvas)
        self.tool.setParent(self)
        self.tool.canvasClicked.connect(self._clicked)
        self.tool.deactivated.connect(self._choose_none)
        grid, self.buttons = QGridLayout(self), {}
        grid.setSpacing(3)
        grid.setContentsMargins(4, 4, 4, 2)
        for place, (name, own) in enumerate(_BUTTONS.items()):
            button = self.buttons[name] = QPushButton(tr(own.title))
            button.setCheckable(bool(own.output))
            button.setMinimumHeight(30)
            button.clicked.connect(lambda _checked=False, name=name: self._pressed(name))
            grid.addWidget(button, *divmod(place, _COLUMNS))
        self.time, self.said, self.entries, self.remove = (
            QLineEdit(),
            QLabel(),
            QListWidget(),
            QPushButton(tr("Remove entry")),
        )
        self.time.setPlaceholderText(tr("Seen now, or type when"))
        self.said.setWordWrap(True)
        self.said.setTextFormat(Qt.TextFormat.RichText)
        self.said.linkActivated.connect(self._use_kept_log)
        self.remove.clicked.connect(self._remove)
        self.entries.currentRowChanged.connect(lambda row: self.remove.setEnabled(row >= 0))
        row = len(_BUTTONS) // _COLUMNS
        grid.addWidget(self.time, row, 0, 1, _COLUMNS - 1)
        grid.addWidget(self.remove, row, _COLUMNS - 1)
        grid.addWidget(self.said, row + 1, 0, 1, _COLUMNS)
        grid.addWidget(self.entries, row + 2, 0, 1, _COLUMNS)
        grid.setRowStretch(row + 2, 1)

    def fit_buttons(self, is_gas: bool) -> None:
        self._meanings = {**_BUTTONS, **(_FOR_GAS if is_gas else {})}
        for name, own in self._meanings.items():
            self.buttons[name].setText(tr(own.title))
            self.buttons[name].setCheckable(bool(own.output))

    def _say(self, text: str, is_bad: bool = False) -> None:
        text = escape(with_labels(text, "respond"))
        self.said.setText(f"<b>⚠ {text}</b>" if is_bad else text)

    def rows(self) -> list[list[str]]:
        log = self.incident.log
        return log.rows() if log else []

    def refresh(self) -> None:
        """The latest entry comes first."""
        self.entries.clear()
        self.remove.setEnabled(False)
        try:
            self.entries.addItems(["   ".join(filter(None, row)) for row in reversed(self.rows())])
            if (kept := self.incident.kept_log) and (rows := kept.rows()):
                text = tr("An earlier log has {0}, the last of {1}.", counted(len(rows), "row"), rows[-1][0])
                self.said.setText(f"<b>{escape(text)} {link('kept', tr('Go on with it'))}</b>")
            else:
                self._say(tr("Press a button, and then click the map. Each entry is saved at once."))
        except InputError as error:
            self._say(str(error), is_bad=True)

    def _use_kept_log(self, _target: str) -> None:
        self.incident.use_kept_log()
        self.refresh()

    def enter(self, what: str, where: str = "", value: str = "") -> bool:
        """Returns whether it was saved."""
        try:
            self.incident.enter(self.time.text(), what, where, value)
        except InputError as error:
            self._say(tr("Not saved. {0}", error), is_bad=True)
            return False
        # A time that stayed would date the next entry wrongly.
        self.time.clear()
        self.refresh()
        self._say(tr("Saved: {0}. Press Update for a new forecast.", " ".join(filter(None, (what, where, value)))))
        self.entered.emit()
        return True

    def remove_row(self, row: int) -> None:
        try:
            if log := self.incident.log:
                log.remove(row)
            self.refresh()
            self.removed.emit(row)
        except InputError as error:
            self._say(str(error), is_bad=True)

    def _remove(self) -> None:
        self.remove_row(self.entries.count() - 1 - self.entries.currentRow())

    def _ask(self, own: _Button, where: str) -> str | None:
        """None if the user cancels."""
        if not own.question:
            return ""
        title, question = tr(own.title), tr(own.question, where)
        if own.what == "power":
            word, is_given = QInputDialog.getItem(self, title, question, [tr("off"), tr("on")], 0, False)
            return ("off" if word == tr("off") else "on") if is_given else None
        if own.value == "%" or own.what == "crews":
            usual, most = (100 * (own.what == "dry"), 100) if own.value else (1, 10_000)
            number, is_given = QInputDialog.getInt(self, title, question, usual, 0, most)
            return f"{number}{own.value}" if is_given else None
        text, is_given = QInputDialog.getText(self, title, question)
        return text.strip() if is_given else None

    def _enter_with_value(self, own: _Button, where: str) -> None:
        if (value := self._ask(own, where)) is None:
            return
        try:
            if own.what == "down" and value:
                self.incident.calendar.day_ahead(value)
        except InputError as error:
            self._say(tr("Not saved. {0}", error), is_bad=True)
            return
        self.enter(own.what, where, value)

    def _layer(self, output: str) -> Any:
        group = find_group(QgsProject.instance(), self.run) if self.run else None
        return next((each for each in group_layers(group, output) if each.isSpatial()), None)

    def _choose_none(self) -> None:
        self._chosen = ""
        for button in self.buttons.values():
            button.setChecked(False)

    def _pressed(self, name: str) -> None:
        own, was_chosen = self._meanings[name], self._chosen == name
        self.canvas.unsetMapTool(self.tool)
        self._choose_none()
        if not own.output:
            self._enter_with_value(own, "")
        elif self._layer(own.output) is None:
            has_run = self._layer("pipes") is not None
            text = (
                tr("Give --districts, or press Town is dry.") if has_run else tr("Press Update once, to get the map.")
            )
            self._say(text, is_bad=True)
        elif not was_chosen:
            self.canvas.setMapTool(self.tool)
            self._chosen = name
            self.buttons[name].setChecked(True)
            self._say(tr("Now click it on the map."))

    def _damaged_pipes(self) -> set[str]:
        """With each stretch's own pipe."""
        layer = self._layer(REPORTED)
        names = {as_id(each["id"]) or "" for each in (layer.getFeatures() if layer else ()) if each["repairs"]}
        names |= {where for _, what, where, _ in self.rows() if what in ("break", "leak")}
        return names | {name.rpartition("/")[0] for name in names}

    def _clicked(self, point: Any, _button: Any) -> None:
        own = self._meanings[self._chosen]
        layer, damaged = self._layer(own.output), self._damaged_pipes() if own.what in ("started", "repaired") else None

        def fits(feature: Any) -> bool:
            if own.what == "tank":
                return bool(feature["facility"] == "tank")
            return damaged is None or as_id(feature["id"]) in damaged

        feature = nearest_feature(layer, self.canvas, point, _PIXELS[own.output], fits) if layer else None
        if feature is None:
            missing = {
                "pipes": tr("No pipe is there."),
                "facilities": tr("No facility is there."),
                "districts": tr("No district is there."),
            }
            text = tr("No tank is there.") if own.what == "tank" else missing[own.output]
            self._say(text if damaged is None else tr("No open damage has been reported there."), is_bad=True)
            return
        self.canvas.flashGeometries(
            [on_the_map(layer, feature, self.canvas)], self.canvas.mapSettings().destinationCrs(), QColor("#e6007e")
        )
        self._enter_with_value(own, as_id(feature["id"]) or "")
