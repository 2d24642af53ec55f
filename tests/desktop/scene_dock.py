import re


def panel_contents(dock):
    table = dock.tables.table
    cells = [table.item(row, place).text() for row in range(table.rowCount()) for place in range(table.columnCount())]
    return cells, dock.tables.choice.count(), dock.charts.choice.count()


def main(desk):
    from qgis.core import QgsCoordinateTransform, QgsProject, QgsVectorLayer
    from qgis.PyQt.QtCore import Qt
    from quakeline.core.base.progress import SILENT
    from quakeline.ui.desktop.backend import QgisBackend
    from quakeline.ui.desktop.layers import StoredResult, _results, find_group, group_layers

    desk.menu("load_demo")
    project, dock = QgsProject.instance(), desk.plugin.dock
    project.write(str(desk.folder / "town.qgz"))
    desk.picture("start")
    result = desk.run_panel("assess", crews="2", quakes="20")
    assert "With 2 crews" in dock.summary.toPlainText()
    dock.save_settings(str(desk.folder / "settings.json"))
    dock.status.hide()
    desk.picture("assess")
    pipes, nodes = (group_layers(find_group(project), name)[0] for name in ("pipes", "nodes"))
    reopened = QgsVectorLayer(pipes.source(), "again", "ogr")
    assert reopened.renderer().classAttribute() == "p_fail"

    dock.tabs.setCurrentWidget(dock.tables)
    table = dock.tables.table
    table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    chances = [float(table.item(row, 2).text()) for row in range(table.rowCount())]
    assert chances == sorted(chances, reverse=True)
    table.sortByColumn(3, Qt.SortOrder.DescendingOrder)
    table.selectRow(0)
    (chief,) = pipes.selectedFeatures()
    assert chief["birnbaum"] == pipes.maximumValue(pipes.fields().indexOf("birnbaum"))
    desk.picture("tables")
    dock.tabs.setCurrentWidget(dock.charts)
    desk.picture("charts", dock)
    desk.iface.mapCanvas().zoomToPreviousExtent()

    explore = dock.explore
    dock.tabs.setCurrentWidget(explore)

    def answer():
        desk.wait(lambda: explore.task is None)
        return explore.answer.toPlainText()

    def click(layer, name):
        geometry = next(feature.geometry() for feature in layer.getFeatures() if feature["id"] == name)
        point = geometry.asPoint() if layer is nodes else geometry.interpolate(geometry.length() / 2).asPoint()
        explore.tool.canvasClicked.emit(
            QgsCoordinateTransform(layer.crs(), project.crs(), project).transform(point), Qt.MouseButton.LeftButton
        )

    explore.buttons["closed"].click()
    lost = float(re.search(r"\((.*) points", answer())[1]) / 100
    assert abs(lost + (1 - chief["p_fail"]) * chief["birnbaum"]) < 1e-4
    explore.buttons["reset"].click()
    explore.buttons["inspect"].click()
    click(pipes, chief["id"])
    assert "Who depends on it most" in answer()
    desk.picture("pipe")
    worst = min(nodes.getFeatures(), key=lambda feature: feature["reliab"])
    click(nodes, worst["id"])
    assert f"probability {worst['reliab']:.1%}" in answer()
    assert explore._bands[0].numberOfVertices()
    desk.picture("node")
    explore.buttons["draw"].click()
    click(nodes, worst["id"])
    click(nodes, "South wells")
    pipes.selectByExpression('"critical" > 0.015')
    explore.buttons["replaced"].click()
    assert "(+" in answer()
    assert "New (blue)" in answer()
    assert project.mapLayersByName("What if: change in reliability")[0].featureCount() > 50
    desk.picture("what_if")

    plan = desk.run_panel("retrofit", budget="8")
    assert plan.summary["served_share"] > result.summary["served_share"] + 0.03
    desk.picture("retrofit")
    dock.export_pdf(str(desk.folder / "report.pdf"))
    shown = panel_contents(dock)
    project.write()
    project.clear()
    _results.clear()
    assert dock.form.editors["pipes"].value() is None
    project.read(str(desk.folder / "town.qgz"))
    assert (dock.form.analysis.name, dock.form.editors["budget"].value(), dock.form.values["crews"]) == (
        "retrofit",
        "8",
        "2",
    )
    assert dock.form.editors["pipes"].combo.currentLayer().name() == "Demo pipes"
    assert plan.headlines[0] in dock.summary.toPlainText()
    assert "upgrade" in group_layers(find_group(project), "pipes")[0].renderer().classAttribute()
    assert project.layoutManager().layouts()
    assert dock.result is not plan
    assert panel_contents(dock) == shown
    dock.tabs.setCurrentWidget(dock.tables)
    table.selectRow(0)
    assert group_layers(find_group(project), "pipes")[0].selectedFeatureCount() == 1
    desk.picture("reopened")
    dock.export_pdf(str(desk.folder / "reopened.pdf"))
    written = StoredResult(find_group(project)).to_write(QgisBackend(), SILENT)
    assert len(written.outputs["pipes"]) == project.mapLayersByName("Demo pipes")[0].featureCount()
    assert len(written.outputs["nodes"]) == project.mapLayersByName("Demo nodes")[0].featureCount()
    assert [chart.title for chart in written.charts] == ["Benefit against the budget"]

    dock.form.fill("assess", dock.form.values)
    dock.run_button.click()
    project.removeMapLayer(project.mapLayersByName("Demo pipes")[0])
    desk.wait(lambda: dock.task is None)
    assert dock.result.summary["served_share"] == result.summary["served_share"]
    assert dock.form.editors["pipes"].value() is None

    for interrupt in (dock.run_button.click, project.clear):
        dock.load_settings(str(desk.folder / "settings.json"))
        folders = set((desk.folder / "quakeline-results").iterdir())
        dock.run_button.click()
        task = dock.task
        desk.wait(lambda: dock.bar.value() > 20)
        interrupt()
        from quakeline.ui.desktop.tasks import _running

        desk.wait(lambda task=task: task not in _running)
        assert set((desk.folder / "quakeline-results").iterdir()) == folders
    assert not project.mapLayers()
