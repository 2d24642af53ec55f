"""The table of what was read, in which the user corrects what a layer, a column or a value is taken for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLabel,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from ...core.base.language import tr
from ...core.base.progress import SILENT
from ...core.files import schema
from ...core.files.corrections import corrections_table
from ...core.files.inputs import Inputs
from ...core.files.numbers import range_of
from ...core.files.published import published
from ...core.files.readings import NOT_USED, Reading, Readings
from ...core.hazard.units import UNITS
from ...core.results.fields import FIELDS
from ...core.results.inputs_read import COLUMNS, rows_read
from ..formats import write_csv
from ..output import staged

TAKEN_FOR, UNIT = COLUMNS.index("taken_for"), COLUMNS.index("unit")


def save_corrections(readings: Readings, path: Path) -> None:
    with staged(path.parent, set(), False) as work:
        write_csv(corrections_table(readings), work / path.name, SILENT)


def _other_columns(inputs: Inputs) -> list[Reading]:
    """Those that nothing read, with any correction that they already have."""
    readings, rows = inputs.readings, {}
    for table in inputs.tables_read:
        for title, values in table.columns.items():
            if not readings.has(table.file, title):
                said = next(iter(readings.corrections_of(table.file, title)), Reading("", "", NOT_USED))
                rows[table.file, title] = replace(said, file=table.file, column=title, range=range_of(values))
    return list(rows.values())


def _units_of(taken_for: str) -> list[str]:
    own = (meaning.units for meaning in schema.meanings() if meaning.taken_for == taken_for)
    return ["", *UNITS.get(taken_for.lower(), next(own, ()))]


def choices_for(row: Reading, readings: Readings) -> Sequence[str]:
    """What this row may be taken for. Nothing for a value that was assumed."""
    if not row.column:
        return schema.LAYER_KINDS if row in readings.layers.values() else ()
    if not row.value:
        return [NOT_USED, *sorted((each.taken_for for each in schema.meanings()), key=str.lower)]
    own = [each for each in schema.meanings() if (row.file, row.column, each.taken_for) in readings.rows]
    if schema.MATERIAL in own:
        return published("materials").columns["material"].tolist()
    return [word for each in own for word in each.words]


class ReadingsDialog(QDialog):
    def __init__(self, inputs: Inputs, alerts: list[str], parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("What was read"))
        read = rows_read(inputs.readings)
        self.rows = read + _other_columns(inputs)
        self._read, self._readings = len(read), inputs.readings
        self.table = QTableWidget(len(self.rows), len(COLUMNS))
        self.table.setHorizontalHeaderLabels([FIELDS[name].title for name in COLUMNS])
        self.table.verticalHeader().hide()
        for place, row in enumerate(self.rows):
            self._fill(place, row, choices_for(row, inputs.readings))
        self.table.resizeColumnsToContents()
        self.table.horizontalHeader().setSectionResizeMode(COLUMNS.index("range"), QHeaderView.ResizeMode.Stretch)
        self.show_all = QCheckBox(tr("Show the other columns too"))
        self.show_all.toggled.connect(self._show_others)
        self._show_others(False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        if alerts:
            self.alerts = QPlainTextEdit("\n".join(f"⚠ {text}" for text in alerts))
            self.alerts.setReadOnly(True)
            self.alerts.setMaximumHeight(110)
            column.addWidget(self.alerts)
        column.addWidget(QLabel(tr("Look first at what was guessed or assumed. Your files are never changed.")))
        for widget in (self.table, self.show_all, buttons):
            column.addWidget(widget)
        self.resize(1000, 620)

    def _fill(self, place: int, row: Reading, meanings: Sequence[str]) -> None:
        for number, name in enumerate(COLUMNS):
            is_blank = (meanings and number in (TAKEN_FOR, UNIT)) or (name == "basis" and place >= self._read)
            item = QTableWidgetItem("" if is_blank else vars(row)[name])
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            font = item.font()
            font.setBold(name == "basis" and row.basis != "given")
            item.setFont(font)
            self.table.setItem(place, number, item)
        if not meanings:
            return
        meaning, unit = QComboBox(), QComboBox()
        meaning.addItems(list(dict.fromkeys([row.taken_for, *meanings])))
        self.table.setCellWidget(place, TAKEN_FOR, meaning)
        if row.value or not row.column:
            return
        unit.setEditable(True)
        unit.addItems(_units_of(row.taken_for))
        unit.setCurrentText(row.unit)
        unit.setMinimumWidth(110)
        meaning.currentTextChanged.connect(lambda name: (unit.clear(), unit.addItems(_units_of(name))))
        self.table.setCellWidget(place, UNIT, unit)

    def _show_others(self, shown: bool) -> None:
        for place in range(self._read, len(self.rows)):
            self.table.setRowHidden(place, not shown)

    def _as_chosen(self, place: int) -> Reading:
        boxes = {"taken_for": self.table.cellWidget(place, TAKEN_FOR), "unit": self.table.cellWidget(place, UNIT)}
        return replace(self.rows[place], **{name: box.currentText() for name, box in boxes.items() if box})

    def corrections(self) -> Readings | None:
        """The earlier ones, with every row of a layer, column or value that was changed. None if none was."""
        now, earlier = [self._as_chosen(place) for place in range(len(self.rows))], self._readings
        changed = {(row.file, row.column, row.value) for row, before in zip(now, self.rows) if row != before}
        rows = [
            each
            for each in (*earlier.layer_corrections, *earlier.corrections, *earlier.value_corrections)
            if not any(each.is_of(file, column) and each.value == value for file, column, value in changed)
        ]
        can_change = (row for place, row in enumerate(now) if self.table.cellWidget(place, TAKEN_FOR))
        rows += [row for row in can_change if (row.file, row.column, row.value) in changed]
        found = replace(
            earlier,
            layer_corrections=[row for row in rows if not row.column],
            corrections=[row for row in rows if row.column and not row.value],
            value_corrections=[row for row in rows if row.value],
        )
        return found if changed else None

    def save(self, path: Path) -> None:
        save_corrections(self.corrections() or self._readings, path)
