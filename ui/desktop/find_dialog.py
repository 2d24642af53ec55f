"""The dialog that lists the USGS's earthquakes near the network, and fetches one for the panel."""

from __future__ import annotations

from typing import Any, Callable
from urllib.parse import urlsplit

from qgis.core import QgsProject, QgsSettings
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from ...core.analyses.declared import FIND
from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import SILENT, Progress
from ...core.hazard.usgs_files import hazard_model
from ...core.hazard.usgs_search import LonLat
from ...core.settings.finding import USGS_ADDRESS
from ..find import CURVE, Found, find, network_place, what_is_sent
from .backend import QgisBackend
from .find_run import earthquakes_folder
from .tasks import Task
from .transport import ADDRESS_SETTING, qgis_transport, saved_address

_OPTIONS = {option.name: option for option in FIND.options}


def _plain_label() -> Any:
    label = QLabel()
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def _number(name: str, decimals: int, step: float) -> Any:
    option, box = _OPTIONS[name], QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(max(option.low, 10**-decimals), option.high)
    box.setSingleStep(step)
    box.setValue(option.default)
    box.setToolTip(tr(option.help))
    return box


class _Cell(QTableWidgetItem):
    """It sorts by its value, not by its text."""

    def __init__(self, text: str, value: float | str) -> None:
        super().__init__(text)
        self.value = value

    def __lt__(self, other: Any) -> bool:
        return self.value < other.value


class FindDialog(QDialog):
    fetched = pyqtSignal(object)
    """A `Found` that has a file."""

    def __init__(self, network: dict[str, Any], parent: Any) -> None:
        """`network` has the panel's layers, from which the place is worked out."""
        super().__init__(parent)
        self.setWindowTitle(tr("Find an earthquake"))
        self.task: Task | None = None
        self._backend = QgisBackend(QgsProject.instance().transformContext())
        self._make_widgets()
        self._lay_out()
        self.resize(760, 560)
        self._say(tr("Search lists the USGS's maps of past earthquakes and of scenarios."))
        if network.keys() & {"town", "pipes", "inp"}:
            self._start(lambda progress: network_place(network, self._backend, progress), self._show_place)
        self._update()

    def _make_widgets(self) -> None:
        self.place, self.address = QLineEdit(), QLineEdit(saved_address())
        self.place.setPlaceholderText(tr("longitude, latitude"))
        self.place.setToolTip(tr(_OPTIONS["place"].help))
        self.place.setMinimumWidth(150)
        self.address.setPlaceholderText(USGS_ADDRESS)
        self.numbers = {
            "radius": _number("radius", 0, 50),
            "min_magnitude": _number("min_magnitude", 1, 0.5),
            "vs30": _number("vs30", 0, 20),
            "timeout": _number("timeout", 0, 10),
        }
        self.sent, self.status, self.bar = _plain_label(), _plain_label(), QProgressBar()
        self.table = QTableWidget(0, 4)
        self.table.setHorizontalHeaderLabels([tr("Earthquake"), tr("Magnitude"), tr("Date"), tr("Epicentre (km away)")])
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setShowGrid(False)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.search_button = self._button(tr("Search"), lambda: self._ask(None))
        self.search_button.setDefault(True)
        self.fetch_button = self._button(tr("Use this earthquake"), self._fetch_chosen)
        self.curve_button = self._button(tr("Use the hazard curve"), lambda: self._ask(CURVE))
        self.close_button = self._button(tr("Close"), lambda: self.task.cancel() if self.task else self.reject())
        self.curve_label = _plain_label()
        self.table.itemSelectionChanged.connect(self._update)
        self.table.itemDoubleClicked.connect(lambda _: self._fetch_chosen())
        self.place.textChanged.connect(lambda _: self.table.setRowCount(0))
        for line in (self.place, self.address):
            line.textChanged.connect(lambda _: self._update())

    def _button(self, text: str, act: Callable[[], object]) -> Any:
        button = QPushButton(text)
        button.setAutoDefault(False)
        button.clicked.connect(lambda _checked=False: act())
        return button

    def _lay_out(self) -> None:
        asked = QHBoxLayout()
        for name in ("place", "radius", "min_magnitude"):
            asked.addWidget(QLabel(tr(_OPTIONS[name].label)))
            asked.addWidget(self.numbers.get(name, self.place), name == "place")
        asked.addWidget(self.search_button)
        curve = QHBoxLayout()
        curve.addWidget(self.curve_label, 1)
        ground = QLabel(tr("Ground, as Vs30 in m/s\n(soft 180, stiff 400, rock 760)"))
        for widget in (ground, self.numbers["vs30"], self.curve_button):
            curve.addWidget(widget)
        service = QgsCollapsibleGroupBoxBasic(tr("Service"))
        form = QFormLayout(service)
        form.addRow(tr(_OPTIONS["usgs_address"].label), self.address)
        form.addRow(tr(_OPTIONS["timeout"].label), self.numbers["timeout"])
        service.setCollapsed(True)
        chosen = QHBoxLayout()
        chosen.addWidget(self.status, 1)
        chosen.addWidget(self.fetch_button, 0, Qt.AlignmentFlag.AlignTop)
        last = QHBoxLayout()
        last.addWidget(self.bar, 1)
        last.addStretch()
        last.addWidget(self.close_button)
        column = QVBoxLayout(self)
        column.addLayout(asked)
        column.addWidget(self.sent)
        column.addWidget(self.table, 1)
        column.addLayout(chosen)
        column.addLayout(curve)
        column.addWidget(service)
        column.addLayout(last)

    def _lonlat(self) -> LonLat | None:
        try:
            return network_place({"place": self.place.text()}, self._backend, SILENT)
        except InputError:
            return None

    def _host(self) -> str:
        try:
            return urlsplit(self.address.text().strip() or USGS_ADDRESS).netloc
        except ValueError:
            return self.address.text()

    def _update(self) -> None:
        place, is_idle = self._lonlat(), self.task is None
        has_curve = place is not None and hazard_model(place) is not None
        hint = tr("Choose pipes in the panel, or type a place in degrees, such as -122.25, 37.77.")
        self.sent.setText(what_is_sent(place, self._host()) if place else hint)
        self.search_button.setEnabled(is_idle and place is not None)
        self.fetch_button.setEnabled(is_idle and bool(self.table.selectedItems()))
        self.curve_button.setEnabled(is_idle and has_curve)
        self.numbers["vs30"].setEnabled(has_curve)
        self.place.setEnabled(is_idle)
        self.curve_label.setText(
            tr("In the United States, count all earthquakes for a yearly loss.")
            if has_curve
            else tr("The USGS has hazard curves for the United States only.")
        )
        self.close_button.setText(tr("Close") if is_idle else tr("Cancel"))
        self.bar.setVisible(not is_idle)

    def _say(self, text: str, bad: bool = False) -> None:
        red = "#ff8fb3" if self.palette().window().color().lightness() < 128 else "#a32c61"
        self.status.setStyleSheet(f"color: {red}; font-weight: bold" if bad else "")
        for option in FIND.options:
            text = text.replace(option.flag, f"“{tr(option.label)}”")
        self.status.setText(text)

    def _start(self, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        def ended(then: Callable[[], object]) -> None:
            self.task = None
            then()
            self._update()

        def failed(text: str) -> None:
            ended(lambda: self._say(text or tr("Cancelled. Nothing was written."), bad=bool(text)))

        self.task = Task(tr("Quakeline: finding an earthquake"), work, lambda value: ended(lambda: done(value)), failed)
        self.task.progressChanged.connect(self._progress)
        self.bar.setValue(0)
        self.task.start()
        self._update()

    def _progress(self, done: float) -> None:
        self.bar.setValue(int(done))
        self.bar.setFormat(f"%p% {self.task.stage if self.task else ''}")

    def _show_place(self, place: LonLat) -> None:
        self.place.setText("{:.4f}, {:.4f}".format(*place))

    def _ask(self, fetch: str | None) -> None:
        address, folder = self.address.text().strip(), earthquakes_folder(QgsProject.instance())
        given = {name: box.value() for name, box in self.numbers.items()}
        given.update(place=self.place.text(), fetch=fetch, usgs_address=address)

        def done(found: Found) -> None:
            QgsSettings().setValue(ADDRESS_SETTING, address)
            if found.file:
                self.accept()
                self.fetched.emit(found)
            else:
                self._show_list(found)

        self._say("")
        if not fetch:
            self.table.setRowCount(0)
        self._start(lambda progress: find(given, folder, self._backend, qgis_transport, progress), done)

    def _show_list(self, found: Found) -> None:
        self.table.setSortingEnabled(False)
        self.table.setRowCount(len(found.earthquakes))
        for row, each in enumerate(found.earthquakes):
            cells = (
                _Cell(each.name, each.name.casefold()),
                _Cell(f"{each.magnitude:.1f}", each.magnitude),
                _Cell(each.date or tr("Scenario"), each.date),
                _Cell(f"{each.distance_km:.0f}", each.distance_km),
            )
            cells[0].setData(Qt.ItemDataRole.UserRole, each.id)
            for column, cell in enumerate(cells):
                if column:
                    cell.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self.table.setItem(row, column, cell)
        self.table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)
        self.table.selectRow(0)
        order = [tr("Those likely to shake the network hardest come first.")] * bool(found.earthquakes)
        self._say(" ".join(found.warnings or order), bad=bool(found.warnings))

    def _fetch_chosen(self) -> None:
        if self.task is None and (chosen := self.table.selectedItems()):
            self._ask(self.table.item(chosen[0].row(), 0).data(Qt.ItemDataRole.UserRole))

    def done(self, result: int) -> None:
        if self.task:
            self.task.abandon()
            self.task = None
        super().done(result)
