"""The pictures in the docs: python scripts/in_qgis.py scripts/screenshot_scene.py docs/images"""


def main(desk):
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget
    from quakeline.ui.desktop.layers import find_group, group_layers

    desk.window.findChild(QDockWidget, "Browser").hide()
    desk.menu("load_demo")
    dock = desk.plugin.dock
    desk.window.resizeDocks([desk.window.findChild(QDockWidget, "Layers")], [320], Qt.Orientation.Horizontal)
    desk.wait()
    desk.run_panel("assess")
    pipes = group_layers(find_group(QgsProject.instance()), "pipes")[0]
    desk.iface.setActiveLayer(pipes)
    desk.iface.zoomToActiveLayer()
    desk.iface.mapCanvas().zoomByFactor(1.08)
    desk.picture("assess")
    dock.tabs.setCurrentWidget(dock.explore)
    pipes.selectByExpression('"critical" > 0.007')
    dock.explore.buttons["replaced"].click()
    desk.wait(lambda: dock.explore.task is None)
    desk.picture("what-if")
    desk.run_panel("retrofit", budget="8")
    dock.tabs.setCurrentWidget(dock.tables)
    desk.picture("retrofit")
