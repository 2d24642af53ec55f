"""The pictures in the docs: python scripts/in_qgis.py scripts/screenshot_scene.py docs/images"""


def main(desk):
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget
    from quakeline.core.base.progress import SILENT
    from quakeline.ui.desktop import extras
    from quakeline.ui.desktop.layers import find_group, group_layers

    desk.window.findChild(QDockWidget, "Browser").hide()
    desk.menu("load_demo")
    dock = desk.plugin.dock
    desk.window.resizeDocks([desk.window.findChild(QDockWidget, "Layers")], [320], Qt.Orientation.Horizontal)
    desk.wait()
    if not extras.has_epanet():
        extras.install_epanet(SILENT)
    desk.run_panel("study", hazard=None, workers="1", earthquake="Demo fault, magnitude 7", magnitude="7")
    pipes = group_layers(find_group(QgsProject.instance()), "pipes")[0]
    desk.iface.setActiveLayer(pipes)
    desk.iface.zoomToActiveLayer()
    desk.iface.mapCanvas().zoomByFactor(1.15)
    dock.tabs.setCurrentWidget(dock.pages.recovery)
    desk.picture("study")
