"""The table of what was read, in which the user corrects what a column is taken for, or its unit."""

from __future__ import annotations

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
from ...core.files.inputs import Inputs
from ...core.files.numbers import range_of
from ...core.files.readings import NOT_USED, Reading
from ...core.files.table import Table
from ...core.hazard.units import UNITS
from ...core.maths.arrays import texts
from ...core.results.fields import FIELDS
from ...core.results.inputs_read import COLUMNS, rows_read
from ..formats import write_csv
from ..output import staged

TAKEN_FOR, UNIT = COLUMNS.index("taken_for"), COLUMNS.index("unit")
_CORRECTED_COLUMNS = COLUMNS[: UNIT + 1]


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


class ReadingsDialog(QDialog):
    def __init__(self, inputs: Inputs, alerts: list[str], parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("What was read"))
        read = rows_read(inputs.readings)
        self.rows = read + _other_columns(inputs)
        self._read, self._earlier = len(read), inputs.readings.corrections
        self.table = QTableWidget(len(self.rows), len(COLUMNS))
        self.table.setHorizontalHeaderLabels([FIELDS[name].title for name in COLUMNS])
        self.table.verticalHeader().hide()
        meanings = [NOT_USED, *sorted((each.taken_for for each in schema.meanings()), key=str.lower)]
        for place, row in enumerate(self.rows):
            self._fill(place, row, meanings)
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
        self.resize(860, 600)

    def _fill(self, place: int, row: Reading, meanings: list[str]) -> None:
        for number, name in enumerate(COLUMNS):
            is_blank = (row.column and number in (TAKEN_FOR, UNIT)) or (name == "basis" and place >= self._read)
            item = QTableWidgetItem("" if is_blank else vars(row)[name])
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            font = item.font()
            font.setBold(name == "basis" and row.basis != "given")
            item.setFont(font)
            self.table.setItem(place, number, item)
        if not row.column:
            return
        meaning, unit = QComboBox(), QComboBox()
        meaning.addItems(list(dict.fromkeys([row.taken_for, *meanings])))
        unit.setEditable(True)
        unit.addItems(_units_of(row.taken_for))
        unit.setCurrentText(row.unit)
        unit.setMinimumWidth(110)
        meaning.currentTextChanged.connect(lambda name: (unit.clear(), unit.addItems(_units_of(name))))
        self.table.setCellWidget(place, TAKEN_FOR, meaning)
        self.table.setCellWidget(place, UNIT, unit)

    def _show_others(self, shown: bool) -> None:
        for place in range(self._read, len(self.rows)):
            self.table.setRowHidden(place, not shown)

    def corrections(self) -> list[Reading]:
        """The earlier ones, and every row of a column that was changed. Nothing if none was."""
        now, changed = [], set()
        for place, row in enumerate(self.rows):
            if row.column:
                taken_for, unit = (self.table.cellWidget(place, each).currentText() for each in (TAKEN_FOR, UNIT))
                now.append(replace(row, taken_for=taken_for, unit=unit))
                changed |= {(row.file, row.column)} if now[-1] != row else set()
        kept = [each for each in self._earlier if not any(each.is_of(*column) for column in changed)]
        return kept + [row for row in now if (row.file, row.column) in changed] if changed else []

    def save(self, path: Path) -> None:
        """In the form that --corrections reads."""
        columns = {name: texts(vars(row)[name] for row in self.corrections()) for name in _CORRECTED_COLUMNS}
        with staged(path.parent, set(), False) as work:
            write_csv(Table("corrections", columns), work / path.name, SILENT)
