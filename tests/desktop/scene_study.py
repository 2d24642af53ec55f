"""From loaded files to the PDF on a small screen, without the other options. Clicks are counted."""

import json
import os
from pathlib import Path

TOWN, DATA = os.environ["TOWN"], Path(os.environ["DATA"])
LAYERS = {
    "alameda": [
        "alameda/alameda.gpkg|layername=pipes",
        "alameda/alameda.gpkg|layername=nodes",
        "shakemap/loma_prieta_1989/pgv_cms.tif",
    ],
    "seaside": ["seaside/Seaside_water_pipelines_wgs84.shp", "seaside/Seaside_water_nodes.shp", "seaside/PGD_500y.tif"],
    "ky4": ["ky4/pgv_cms.tif"],
}


def load(desk):
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

    for name in LAYERS[TOWN]:
        kind = QgsRasterLayer if name.endswith(".tif") else QgsVectorLayer
        layer = QgsProject.instance().addMapLayer(kind(str(DATA / name), Path(name).name.rpartition("=")[2]))
        desk.wait()
        project = QgsProject.instance()
        project.layerTreeRoot().findLayer(layer).setItemVisibilityChecked(kind is QgsVectorLayer)
        if name == LAYERS[TOWN][0]:
            first = layer
    desk.iface.setActiveLayer(first)
    desk.iface.zoomToActiveLayer()


def fields_shown(desk):
    return {layer.customProperty("quakeline/field") for layer in desk.iface.mapCanvas().layers()} - {None}


def slide(desk, dock):
    dock.tabs.setCurrentWidget(dock.pages.recovery)
    dock.follow("play")
    slider, counts = desk.iface.mapCanvas().temporalController(), []
    for frame in (0, slider.totalFrameCount() - 1, slider.totalFrameCount() // 8):
        slider.setCurrentFrameNumber(frame)
        desk.wait()
        counts.append(float(dock.counter.text().rpartition(" ")[2].replace(",", "")))
    assert dock.counter.isVisible() and fields_shown(desk) == {"timeline"}
    assert counts[0] >= counts[2] > counts[1] == 0, counts
    assert 0.7 < counts[0] / dock.result.summary["people_out"] < 1.3, counts
    desk.picture("slider")
    dock.tabs.setCurrentWidget(dock.projects)
    desk.wait(lambda: not dock.counter.isVisible(), 5)


def try_the_plan(desk, dock):
    """With every project ticked, the trial must give the study's own figures."""
    from qgis.PyQt.QtCore import Qt
    from quakeline.core.base.wording import rounded

    table, canvas, summary = dock.projects.table, desk.iface.mapCanvas(), dock.result.summary
    table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    costs = [table.item(row, 2).key for row in range(table.rowCount())]
    assert len(costs) == summary["projects"] and costs == sorted(costs, reverse=True)
    whole = canvas.extent()
    table.selectRow(0)
    assert canvas.extent().area() < whole.area()
    for row in range(table.rowCount()):
        table.item(row, 0).setCheckState(Qt.CheckState.Checked)
    desk.picture("ticked")
    dock.projects.try_button.click()
    desk.wait(lambda: dock.explore.task is None)
    answer = dock.explore.answer.toPlainText()
    assert f"{rounded(summary['lost_days'])} → {rounded(summary['lost_days_after'])} (" in answer, (answer, summary)
    desk.picture("what_if")


def mark_as_built(desk, dock):
    """The list goes to the form, from where the next run takes it."""
    import csv

    from qgis.PyQt.QtCore import Qt

    dock.tabs.setCurrentWidget(dock.projects)
    dock.projects.untick()
    assert not dock.projects.built_button.isEnabled()
    dock.projects.table.item(0, 0).setCheckState(Qt.CheckState.Checked)
    (ticked,) = dock.projects.ticked()
    dock.projects.built_button.click()
    desk.picture("built")
    with open(dock.form.editors["built"].value(), encoding="utf-8-sig") as file:
        assert [row["members"] for row in csv.DictReader(file)] == [ticked.members]
    assert "Marked as built: 1 project" in dock.status.text() and not dock.projects.ticked()


def stop_and_keep(desk, dock):
    dock.form.editors["quakes"].set_value("200")
    dock.run_button.click()
    assert not dock.keep_button.isVisible()
    desk.wait(dock.keep_button.isVisible)
    assert dock.stage.text().startswith("So far")
    desk.picture("so_far")
    dock.keep_button.click()
    desk.wait(lambda: dock.task is None)
    assert dock.result.summary["quakes"] < 200 and "projects" not in dock.result.summary
    assert "Stopped early" in dock.pages.damage.toPlainText() and "Stopped early" in dock.status.text()
    desk.picture("kept")


def main(desk):
    from qgis.core import QgsApplication, QgsCoordinateTransform, QgsProject
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget
    from quakeline.ui.desktop import actions, extras, layers

    if os.environ.get("THEME"):
        QgsApplication.setUITheme(os.environ["THEME"])
    desk.window.findChild(QDockWidget, "Browser").hide()
    desk.window.resize(1366, 740)
    project, clicks = QgsProject.instance(), 2 if TOWN == "demo" else 1
    if TOWN == "demo":
        desk.menu("load_demo")
    else:
        load(desk)
        desk.plugin.button.trigger()
    project.write(str(desk.folder / "town.qgz"))
    dock = desk.plugin.dock
    editors = dock.form.editors
    assert len([action for action in desk.plugin.menu.actions() if action.text()]) == 9

    def settled():
        desk.wait(lambda: not dock.overview.busy)

    def enter(name, value, cost=1):
        nonlocal clicks
        assert editors[name].isVisible()
        editors[name].set_value(value)
        clicks += cost

    settled()
    if not extras.has_epanet():
        assert dock.notice.isVisible()
        desk.picture("no_epanet")
        actions.install_epanet(desk.iface, True, dock._offer_epanet, os.environ["WHEEL"])
        desk.wait(lambda: not dock.notice.isVisible())
    if TOWN == "ky4":
        enter("inp", str(DATA / "epanet/ky4.inp"), 3)
        enter("crs", "EPSG:3547")
    if TOWN == "seaside":
        assert editors["material_field"].combo.lineEdit().placeholderText() == "Pipe_type"
        nodes = project.mapLayersByName("Seaside_water_nodes.shp")[0]
        editors["sources"].pick_button.click()
        for feature in (each for each in nodes.getFeatures() if each["node_id"] in (1, 416, 365)):
            at = QgsCoordinateTransform(nodes.crs(), project.crs(), project).transform(feature.geometry().asPoint())
            desk.iface.mapCanvas().mapTool().canvasClicked.emit(at, Qt.MouseButton.LeftButton)
        assert sorted(editors["sources"].value().split(",")) == ["1", "365", "416"]
        settled()
        dock.overview.follow("materials")
        dialog = dock.overview.dialog
        dialog.table.cellWidget(1, 2).setCurrentText("ductile iron")
        desk.picture("materials", dialog)
        dialog.accept()
        # The crosshair and the three sources. Correcting a material, as just tried, is optional and takes 4 more.
        clicks += 4
        enter("population", "6500")
        enter("crews", "10")
    enter("budget", "1,100,000")
    if quakes := os.environ.get("QUAKES"):
        editors["quakes"].set_value(quakes)
    if model := os.environ.get("REPAIR_RATE"):
        editors["repair_rate"].set_value(model)
    assert TOWN != "demo" or editors["hazard"].value().endswith("hazard.csv")
    if not os.environ.get("QUAKELINE_LONG_TESTS"):
        editors["hazard"].set_value(None)
        editors["workers"].set_value("1")
        # Trying the measures takes most of the time.
        editors["measure_kinds"].set_value("generator")
    settled()
    desk.picture("start")
    hints = {name: editors[name].line.placeholderText() for name in ("crews", "population")}
    assert editors["budget_unit"].combo.currentText().startswith("km up to") and not editors["budget_unit"].value()
    assert dock.form.more.isCollapsed() and "pipes" in dock.form.steps["Network"].title()
    dock.run_button.click()
    desk.wait(lambda: not dock.task or len(dock.previews.layer_ids) == 2)
    assert dock.task, dock.status.text()
    desk.picture("running")
    desk.wait(lambda: dock.task is None, 800)
    assert not dock.status.text(), dock.status.text()
    assert not [layer for layer in project.mapLayers().values() if layer.name().startswith("So far")]
    assert dock.result.summary["service"] == "pressure"
    assert TOWN != "seaside" or dock.result.outputs["by_material"].ids("material")[0] == "cast iron"
    summary = dock.result.summary
    assert TOWN == "seaside" or hints["crews"].startswith(f"{summary['crews']},")
    plan = {"project", "p_fail" if TOWN == "ky4" else "project"} if summary["projects"] else {"dry_days"}
    for tab, fields in enumerate(({"p_fail"}, {"dry_days"}, plan, plan)):
        dock.tabs.setCurrentIndex(tab)
        desk.picture(f"tab_{tab}")
        assert fields_shown(desk) - {"p_out"} == fields
    assert dock.tabs.height() > 0.6 * dock.height()
    dock.export_pdf(str(desk.folder / "report.pdf"))
    dock.export_pdf(str(desk.folder / "appendix.pdf"), of_appendix=True)
    *in_view, more = layers.find_group(project).children()
    assert len(in_view) <= 5 and more.name() == "More layers" and not more.isExpanded()
    (desk.folder / "clicks.json").write_text(json.dumps(clicks + 4))
    if TOWN != "demo":
        return

    shown = dock.pages.projects.toPlainText()
    project.write()
    project.clear()
    layers._results.clear()
    project.read(str(desk.folder / "town.qgz"))
    assert dock.pages.projects.toPlainText() == shown
    dock.export_pdf(str(desk.folder / "reopened.pdf"))
    slide(desk, dock)
    try_the_plan(desk, dock)
    mark_as_built(desk, dock)
    stop_and_keep(desk, dock)
    assert dock.result.summary["built"] == 1
    dock.follow("option:cost_table")
    assert dock.form.editors["cost_table"].isVisible()
    desk.picture("mend")
    dock.form.use_demo()
    dock.form.editors["pipes"].set_value("mine.shp")
    assert dock.form.editors["hazard"].value() is None
