"""A real earthquake in a project that is never saved. QGIS is killed straight after an entry, and started again."""

import datetime
import os
import runpy
import signal
from pathlib import Path

run_dialog = runpy.run_path(str(Path(__file__).with_name("scene_menu.py")))["run_dialog"]
drill = runpy.run_path(str(Path(__file__).with_name("scene_drill.py")))


def main(desk):
    from qgis.core import QgsProject, QgsVectorLayer

    desk.window.resize(1366, 740)
    desk.menu("load_demo")
    desk.menu("after")
    dock = desk.plugin.dock
    log, editors = dock.response.log, dock.form.editors
    editors["service"].set_value("connection")
    editors["quakes"].set_value(4)
    if os.environ["LIFE"] == "first":
        drill["answer_next_dialog"]("off")
        log.buttons["power"].click()
        assert "Not saved. Give the time of the earthquake" in log.said.text()
        editors["start_date"].set_value(f"{datetime.datetime.now() - datetime.timedelta(2):%Y-%m-%d %H:%M}")
        dock.run_button.click()
        assert abs(drill["updated"](desk)["today"] - 2) < 0.01
        drill["click"](desk, "break", "pipes", "P1")
        drill["click"](desk, "leak", "pipes", "P500")
        os.kill(os.getpid(), signal.SIGKILL)

    assert "An earlier log has 2 rows" in log.said.text()
    desk.picture("killed")
    log.said.linkActivated.emit("kept")
    assert [row[1:3] for row in log.rows()] == [["break", "P1"], ["leak", "P500"]]

    # A table of work orders is read again as it grows.
    orders = desk.folder / "orders.csv"
    orders.write_text("pipe,type,reported\nP7,leak,0.5\n")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(orders), "orders", "ogr"))
    dock.form.editors["observed"].set_value({"layer_id": layer.id()})
    for reports in (3, 4):
        dock.run_button.click()
        assert drill["updated"](desk)["reported_repairs"] == reports
        orders.write_text(orders.read_text() + "P8,leak,1.5\n")

    # Processing's dialog starts from the same settings, and so from the same log.
    group = run_dialog(desk, "respond")
    assert {"search", "reported"} <= {node.layer().customProperty("quakeline/output") for node in group.findLayers()}
    assert dock.result.summary["reported_repairs"] == 5
    desk.picture("from_processing")
