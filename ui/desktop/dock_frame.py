"""The panel's widgets, and how they share its height. `dock.py` says what they do."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.base.language import tr
from .form import Form

Menus = dict[str, list[tuple[str, Any]]]
"""For each button, the titles of its entries and what each does."""
_FORM_BESIDE_THE_LOG = 0.5
"""Of the height."""


class DockFrame(QgsDockWidget):
    is_responding = False

    def _lay_out(self, form: Form, menus: Menus) -> None:
        self.form = form
        self.run_button, self.bar, self.status = QPushButton(tr("Run")), QProgressBar(), QLabel()
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.bar.hide()
        self.status.hide()
        self.tabs, self.quick_button, self.notice = QTabWidget(), QPushButton(tr("Quick look")), QLabel()
        self.quick_button.setToolTip(tr("Assess damage and routes to a source, in seconds. It ignores pressure."))
        self.keep_button, self.stage = QPushButton(tr("Stop and keep")), QLabel()
        self.keep_button.setToolTip(tr("Keep the forecast so far. What comes after it, such as the plan, is left out."))
        self.keep_button.hide()
        self.stage.setWordWrap(True)
        self.stage.setTextFormat(Qt.TextFormat.PlainText)
        self.stage.hide()
        self.copy_button = QPushButton(tr("Copy the details"))
        self.copy_button.hide()
        self.notice.setWordWrap(True)
        self.drill = QLabel()
        self.drill.setWordWrap(True)
        buttons = QHBoxLayout()
        buttons.addWidget(self.run_button, 1)
        buttons.addWidget(self.keep_button)
        buttons.addWidget(self.quick_button)
        for title, entries in menus.items():
            button = QPushButton(title)
            button.setMenu(QMenu(button))
            for text, act in entries:
                button.menu().addAction(text).triggered.connect(lambda _checked=False, act=act: act())
            buttons.addWidget(button)
        self._scroll, lower, self._splitter = QScrollArea(), QWidget(), QSplitter(Qt.Orientation.Vertical)
        self._scroll.setWidget(self.form)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        column = QVBoxLayout(lower)
        column.setContentsMargins(4, 0, 4, 0)
        column.setSpacing(3)
        column.addLayout(buttons)
        for widget in (self.notice, self.drill, self.bar, self.stage, self.status, self.copy_button):
            column.addWidget(widget)
        column.addWidget(self.tabs, 1)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(40)
        for widget in (self._scroll, lower):
            self._splitter.addWidget(widget)
        self._splitter.setChildrenCollapsible(False)
        self._splitter.setMinimumWidth(420)
        self.setWidget(self._splitter)

    def _share_height(self) -> None:
        """The form takes what it needs, and the results all the rest."""
        self.form.layout().activate()
        whole = sum(self._splitter.sizes())
        wanted = min(
            max(self.form.heightForWidth(self._scroll.width()), self.form.minimumSizeHint().height()) + 4, whole
        )
        # Messages wrap, which the splitter would not allow for.
        most = whole - self._splitter.widget(1).heightForWidth(self._splitter.width())
        if self.is_responding:
            most = int(_FORM_BESIDE_THE_LOG * whole)
        wanted = min(wanted, most) if not self.tabs.isHidden() else most
        self._splitter.setSizes([wanted, max(whole - wanted, 1)])

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        QTimer.singleShot(0, self._share_height)
