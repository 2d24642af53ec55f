"""From pipes, nodes and a raster to styled layers and shapefiles, on a small screen and in both themes."""

import json


def main(desk):
    from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtTest import QTest
    from qgis.PyQt.QtWidgets import QPushButton
    from quakeline.core.files.published import DEMO_FILES
    from quakeline.ui.desktop import layers

    project, clicks = QgsProject.instance(), []

    def assert_in_view(widget):
        assert widget.isVisible() and widget.visibleRegion().boundingRect() == widget.rect()
        assert desk.window.width() <= 1366 and desk.window.height() <= 740
        clicks[-1] += 1

    def click(widget):
        assert_in_view(widget)
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)

    for theme in ("default", "Night Mapping"):
        project.clear()
        QgsApplication.setUITheme(theme)
        desk.window.resize(1366, 740)
        project.addMapLayer(QgsRasterLayer(str(DEMO_FILES["pgv"]), "pgv"))
        project.addMapLayers([QgsVectorLayer(str(DEMO_FILES[name]), name) for name in ("pipes", "nodes")])
        folder = desk.folder / theme
        folder.mkdir()
        project.write(str(folder / "town.qgz"))
        clicks.append(0)
        desk.wait()

        click(desk.iface.pluginToolBar().widgetForAction(desk.plugin.button))
        dock = desk.plugin.dock
        desk.wait(lambda dock=dock: not dock.overview.busy)
        desk.picture(f"{theme}_start")
        click(dock.quick_button)
        desk.wait(lambda dock=dock: dock.task is None)
        assert not dock.status.text(), dock.status.text()
        styled = [
            each.renderer().type() for each in layers.group_layers(layers.find_group(project)) if each.isSpatial()
        ]
        assert styled == ["graduatedSymbol"] * 5
        desk.picture(f"{theme}_result")

        # A real click on a menu would wait for it to close.
        report = next(each for each in dock.findChildren(QPushButton) if each.text() == "Report")
        assert_in_view(report)
        clicks[-1] += 1
        next(each for each in report.menu().actions() if "shapefiles" in each.text()).trigger()
        desk.wait((folder / "quakeline-results/assess-shapefiles/pipes.shp").exists)
        desk.wait(lambda: not QgsApplication.taskManager().countActiveTasks())
    (desk.folder / "clicks.json").write_text(json.dumps(clicks))
