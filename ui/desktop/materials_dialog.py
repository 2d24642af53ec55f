"""A table in which the user says what each spelling of a material means."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from ...core.base.language import amount, tr
from ...core.base.progress import SILENT
from ...core.base.shown_units import converted, shown_unit
from ...core.files.published import published
from ...core.files.table import Table
from ...core.maths.arrays import texts
from ..formats import write_csv
from ..output import staged

_MOST_ROWS = 300


class MaterialsDialog(QDialog):
    def __init__(self, found: Table, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Materials"))
        self._found, names, km = found, found.ids("material"), found.numbers("len_km")
        self.rows = sorted(range(len(found)), key=lambda row: (bool(names[row]), -km[row]))[:_MOST_ROWS]
        self.table = QTableWidget(len(self.rows), 3)
        self.table.setHorizontalHeaderLabels(
            [tr("In your layer"), tr("Length ({0})", shown_unit("km")[0]), tr("Means")]
        )
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        for place, row in enumerate(self.rows):
            for column, text in enumerate(
                (found.columns["spelling"][row] or tr("(empty)"), amount(converted(km[row], "km")))
            ):
                self.table.setItem(place, column, item := QTableWidgetItem(text))
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            choice = QComboBox()
            choice.addItems([tr("unknown: brittle"), *published("materials").ids("material")])
            choice.setCurrentText(names[row] or "")
            self.table.setCellWidget(place, 2, choice)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self.table)
        column.addWidget(buttons)
        self.resize(560, 460)

    def save(self, path: Path) -> None:
        """In the form that --materials reads."""
        names = self._found.ids("material")
        for place, row in enumerate(self.rows):
            choice = self.table.cellWidget(place, 2)
            names[row] = choice.currentText() if choice.currentIndex() else None
        with staged(path.parent, set(), False) as work:
            write_csv(Table("materials", {**self._found.columns, "material": texts(names)}), work / path.name, SILENT)
