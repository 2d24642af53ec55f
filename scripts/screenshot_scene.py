"""The pictures in the docs: python scripts/in_qgis.py scripts/screenshot_scene.py docs/images"""

import tempfile
from pathlib import Path


def main(desk):
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget
    from quakeline.core.base.progress import SILENT
    from quakeline.ui.desktop import extras
    from quakeline.ui.desktop.layers import find_group, group_layers

    desk.window.findChild(QDockWidget, "Browser").hide()
    desk.menu("load_demo")
    dock, project = desk.plugin.dock, QgsProject.instance()
    desk.window.resizeDocks([desk.window.findChild(QDockWidget, "Layers")], [320], Qt.Orientation.Horizontal)
    desk.wait()
    if not extras.has_epanet():
        extras.install_epanet(SILENT)

    def show_the_town():
        desk.iface.setActiveLayer(group_layers(find_group(project), "pipes")[0])
        desk.iface.zoomToActiveLayer()
        desk.iface.mapCanvas().zoomByFactor(1.15)

    earthquake = {"workers": "1", "earthquake": "Demo fault, magnitude 7", "magnitude": "7"}
    hazard = dock.form.editors["hazard"].value()
    desk.run_panel("study", hazard=None, budget=None, **earthquake)
    show_the_town()
    dock.form.choose_job("forecast")
    dock.form.fold()
    dock.tabs.setCurrentWidget(dock.pages.recovery)
    desk.picture("study")

    goals = Path(tempfile.mkdtemp(), "goals.csv")
    goals.write_text("class,share,days\nhospital,1,1\nall,0.9,3\n")
    desk.run_panel("study", hazard=hazard, budget="4,000,000", goals=str(goals), units="us", **earthquake)
    show_the_town()
    dock.tabs.setCurrentWidget(dock.projects)
    desk.picture("plan")

    town = [{"layer_id": each.id()} for name in ("Demo pipes", "Demo nodes") for each in project.mapLayersByName(name)]
    dock.form.fill("prepare", {"town": town})
    desk.run_panel("prepare")
    show_the_town()
    desk.picture("prepare")
