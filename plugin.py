"""The plugin's menu, toolbar button and Processing provider. The engine is imported only when it is first used."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu

from .core.analyses.declared import ANALYSES
from .core.analyses.jobs import JOBS
from .core.base.language import tr
from .ui.desktop.compat import icon, install_translation
from .ui.desktop.provider import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: Any = None
        self.button: Any = None
        self.dock: Any = None
        self._translator = install_translation()

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.menu = QMenu("Quakeline", self.iface.mainWindow())
        self._add(self.menu, "town", tr(JOBS["prepare"].title) + "…", self._prepare)
        self.button = self._add(self.menu, "panel", tr(JOBS["forecast"].title), self._forecast)
        self.button.setIcon(icon())
        self._add(self.menu, "plan", tr(JOBS["plan"].title), self._plan)
        self._add(self.menu, "after", tr(JOBS["respond"].title), self._respond)
        self.menu.addSeparator()
        self._add(self.menu, "load_demo", tr("Load demo"), partial(self._act, "load_demo"))
        self._add(self.menu, "find", tr("Find an earthquake…"), self._find)
        methods, export = self.menu.addMenu(tr("All methods")), self.menu.addMenu(tr("Export"))
        for group in ("Study", "Response", "Reliability", "Recovery", "Planning", "Hazard", "Data"):
            for analysis in (each for each in ANALYSES.values() if each.group == group and each.name != "demo"):
                self._add(methods, analysis.name, tr(analysis.title) + "…", partial(self._open, analysis.name))
            methods.addSeparator()
        self._add(methods, "install_flow", tr("Install EPANET…"), partial(self._act, "offer_flow_install"))
        self._add(export, "pdf", tr("PDF report…"), partial(self._act, "export_pdf"))
        self._add(export, "export", tr("Shapefiles for planners…"), partial(self._act, "export_shapefiles"))
        self._add(export, "write_back", tr("Results into my layer…"), partial(self._act, "write_back"))
        self._add(self.menu, "help", tr("Help"), partial(self._act, "show_help"))
        self.iface.mainWindow().menuBar().insertMenu(self.iface.firstRightStandardMenu().menuAction(), self.menu)
        self.iface.addToolBarIcon(self.button)

    def _add(self, menu: Any, name: str, title: str, act: Callable[[], object]) -> Any:
        action = menu.addAction(title)
        action.setObjectName(f"quakeline_{name}")
        action.triggered.connect(lambda _checked=False: act())
        return action

    def _open(self, name: str) -> None:
        self._act("open_algorithm", name, self.dock.form.shared_with(ANALYSES[name]) if self.dock else {})

    def _prepare(self) -> None:
        self.show_dock()
        self.dock.form.use_project_as_town()
        self.dock.overview.open_review()

    def _forecast(self) -> None:
        """The first time, the panel opens as the project left it."""
        if self.dock is not None:
            self.dock.form.choose_job("forecast")
        self.show_dock()

    def _plan(self) -> None:
        self.show_dock()
        self.dock.form.choose_job("plan")

    def _respond(self) -> None:
        self.show_dock()
        form = self.dock.form
        form.fill("respond", form.values)
        if form.has_network and not self.dock.response.result:
            form.reveal("start_date")

    def _find(self) -> None:
        self.show_dock()
        self.dock.follow("find")

    def _act(self, name: str, *arguments: Any) -> None:
        getattr(import_module(".ui.desktop.actions", __package__), name)(self.iface, *arguments)
        if name == "load_demo":
            self.show_dock()
            self.dock.form.use_demo()

    def show_dock(self) -> None:
        if self.dock is None:
            self.dock = import_module(".ui.desktop.dock", __package__).Dock(self.iface)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        elif not self.dock.form.has_network:
            self.dock.form.guess()
        self.dock.setUserVisible(True)

    def unload(self) -> None:
        import_module(".ui.desktop.tasks", __package__).cancel_all()
        if self.dock is not None:
            self.dock.shut_down()
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        if self.menu is not None:
            self.iface.removeToolBarIcon(self.button)
            self.iface.mainWindow().menuBar().removeAction(self.menu.menuAction())
            self.menu.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.menu = self.button = self.dock = self._translator = None
