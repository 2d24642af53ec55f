import os
import runpy
import sys
from pathlib import Path

run_dialog = runpy.run_path(str(Path(__file__).with_name("scene_menu.py")))["run_dialog"]


def styled(group):
    return {node.layer().customProperty("quakeline/field"): node.layer() for node in group.findLayers()}


def main(desk):
    from qgis.core import (
        QgsDateTimeRange,
        QgsExpression,
        QgsExpressionContext,
        QgsExpressionContextUtils,
        QgsProject,
        QgsRasterLayer,
        QgsVectorLayer,
    )
    from qgis.PyQt.QtCore import QDateTime, Qt
    from quakeline.ui.desktop.layers import find_group

    desk.menu("load_demo")
    project, dock, canvas = QgsProject.instance(), desk.plugin.dock, desk.iface.mapCanvas()
    project.removeMapLayer(project.mapLayersByName("Demo PGV (cm/s)")[0])
    run_dialog(desk, "psha")
    assert project.mapLayersByName("475-year PGV (cm/s)")[0].renderer().type() == "singlebandpseudocolor"
    reliability = styled(run_dialog(desk, "assess", QUAKES=5))["reliab"]
    assert 0 < reliability.minimumValue(reliability.fields().indexOf("reliab")) < 0.9
    desk.picture("psha")

    dock.form.fill("scenario", dock.form.values)
    dock.form.editors["epicentre"]._tool.canvasClicked.emit(canvas.center(), Qt.MouseButton.LeftButton)
    assert dock.form.editors["epicentre"].value().startswith("-125.")
    desk.run_panel("scenario", magnitude="6.3")
    desk.picture("scenario")
    assert project.mapLayer(dock.form.values["pgv"]["layer_id"]).name() == "Median PGV (cm/s)"

    first = desk.run_panel("restore", start_date="2030-01-01", quakes="20", effort="0").outputs["worklist"].ids("id")[0]
    # A scenario's magnitude would silently replace a ShakeMap's in a later liquefaction run.
    assert dock.form.editors["magnitude"].value() is None
    desk.picture("restore")
    layers = styled(find_group(project))
    timeline, supplied = layers["timeline"], []
    assert timeline.temporalProperties().isActive()
    for seconds in (0, int(86400 * timeline.maximumValue(timeline.fields().indexOf("map_day"))) - 60, 10**7):
        start = QDateTime.fromString("2030-01-01T00:00:00", Qt.DateFormat.ISODate).addSecs(seconds)
        canvas.setTemporalRange(QgsDateTimeRange(start, start.addSecs(60)))
        context, rule = QgsExpressionContext(), QgsExpression(timeline.renderer().classAttribute())
        context.appendScope(QgsExpressionContextUtils.mapSettingsScope(canvas.mapSettings()))
        supplied.append(
            sum((context.setFeature(feature), rule.evaluate(context))[1] for feature in timeline.getFeatures())
        )
    assert supplied[0] < supplied[1] < supplied[2] == timeline.featureCount(), supplied
    layers["rep_order"].selectByExpression(f"\"id\" = '{first}'")
    dock.explore.buttons["done"].click()
    desk.wait(lambda: dock.task is None)
    assert first not in dock.result.outputs["worklist"].ids("id")

    from quakeline.core.base.progress import SILENT
    from quakeline.ui.desktop import extras

    if not extras.has_epanet():
        extras.install_epanet(SILENT, os.environ["WHEEL"])
    # QGIS on Windows and macOS is not a Python program; the workers must start all the same.
    sys.executable = "/usr/bin/qgis"
    for name, field, values in (
        ("flow", "supply", {"samples": "6", "curve_samples": "1", "workers": "2"}),
        ("risk", "loss_rate", {"events": "200"}),
        ("cuts", "cut_imp", {"max_sets": "20"}),
        ("prune", "pruned", {"steps": "10"}),
        (
            "check",
            "problem",
            {"topology": "drawing", "snap": "0", "sources": "J1", "length_field": "year", "length_unit": "m"},
        ),
    ):
        desk.run_panel(name, **values)
        assert field in styled(find_group(project))[field].renderer().classAttribute()
        desk.picture(name)

    if os.environ["KY4"]:
        project.clear()
        layers = [QgsVectorLayer(f"{os.environ['KY4']}/ky4.gpkg|layername={name}", name) for name in ("pipes", "nodes")]
        project.addMapLayers([*layers, QgsRasterLayer(f"{os.environ['KY4']}/pgv_cms.tif", "pgv")])
    for name, field in (("outage", "p_long"), ("states", "p_state4")):
        assert styled(run_dialog(desk, name, SAMPLES=2000))[field].renderer().type() == "graduatedSymbol"
        desk.picture(name)
