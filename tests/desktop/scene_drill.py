"""The five days of the drill, with entries of the duty officer's own."""

import os
import shutil


def answer_next_dialog(value):
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QApplication

    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.setIntValue(value) if isinstance(value, int) else dialog.setTextValue(value)
        dialog.accept()

    QTimer.singleShot(200, answer)


def click(desk, button, output, name):
    """Press a button of the log, and then click this feature on the map."""
    from qgis.PyQt.QtCore import Qt
    from quakeline.ui.desktop.clicked import on_the_map

    log, canvas = desk.plugin.dock.response.log, desk.iface.mapCanvas()
    if not log.buttons[button].isChecked():
        log.buttons[button].click()
    layer = log._layer(output)
    shape = on_the_map(layer, next(each for each in layer.getFeatures() if each["id"] == name), canvas)
    at = shape.interpolate(shape.length() / 2) if output == "pipes" else shape.centroid()
    canvas.mapTool().canvasClicked.emit(at.asPoint(), Qt.MouseButton.LeftButton)


def with_epanet(desk):
    from quakeline.ui.desktop import actions, extras

    if not extras.has_epanet():
        actions.install_epanet(desk.iface, True, desk.plugin.dock._offer_epanet, os.environ["WHEEL"])
        desk.wait(extras.has_epanet)


def updated(desk):
    dock = desk.plugin.dock
    desk.wait(lambda: dock.task is None, 600)
    assert not dock.status.text(), dock.status.text()
    return dock.result.summary


def main(desk):
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import Qt
    from quakeline.ui.desktop import layers

    desk.window.resize(1366, 740)
    project = QgsProject.instance()
    project.write(str(desk.folder / "drill.qgz"))
    desk.menu("after")
    dock = desk.plugin.dock
    mode = dock.response
    with_epanet(desk)
    assert dock.run_button.text() == "Update"
    assert "drill:1" in dock.drill.text()
    desk.picture("drill_0")
    dock.form.editors["quakes"].set_value(os.environ.get("QUAKES"))

    days = [int(day) for day in os.environ["DAYS"].split()]
    for day in days:
        dock.follow(f"drill:{day}")
        summary = updated(desk)
        assert (summary["today"], summary["is_drill"]) == (day, True)
        assert ("changes" in summary) == (day > 1)
        assert "outside crews to ask for" in mode.today.toPlainText()
        for name, tab in (("today", mode.today), ("jobs", mode.jobs)):
            dock.tabs.setCurrentWidget(tab)
            desk.picture(f"drill_{day}_{name}")
        shutil.copytree(dock._folder(), desk.folder / f"day_{day}")
        dock.export_pdf(str(desk.folder / f"day_{day}.pdf"))

    dock.tabs.setCurrentWidget(mode.log)
    canvas = desk.iface.mapCanvas()
    whole_town = canvas.extent()
    canvas.zoomScale(2000)
    click(desk, "repaired", "pipes", "P1")
    canvas.setExtent(whole_town)
    assert "No open damage" in mode.log.said.text()
    click(desk, "break", "pipes", "P1")
    answer_next_dialog(60)
    click(desk, "district", "districts", "Westside")
    answer_next_dialog("25 Jan 12:00")
    click(desk, "down", "facilities", "East works")
    item, (ticked,) = mode.jobs._jobs[0]
    item.setCheckState(0, Qt.CheckState.Checked)
    own = [["break", "P1", ""], ["dry", "Westside", "60%"], ["down", "East works", "25 Jan 12:00"], ticked]
    assert [row[1:] for row in mode.log.rows()] == own
    item.setCheckState(0, Qt.CheckState.Unchecked)
    assert len(mode.log.rows()) == 3
    item.setCheckState(0, Qt.CheckState.Checked)
    desk.picture("drill_log")

    # The entries and the tick are still there in a reopened project.
    project.write()
    project.clear()
    layers._results.clear()
    project.read(str(desk.folder / "drill.qgz"))
    assert mode.log.entries.count() == 4
    assert mode.jobs._jobs[0][0].checkState(0) == Qt.CheckState.Checked
    assert "outside crews to ask for" in mode.today.toPlainText()

    dock.run_button.click()
    after = updated(desk)
    assert after["reported_repairs"] == summary["reported_repairs"] + 1
    assert after["finished_repairs"] == summary["finished_repairs"] + int(ticked[2])
    assert "East works" in after["stopped"]
    assert all(item.checkState(0) == Qt.CheckState.Unchecked for item, _ in mode.jobs._jobs)
    desk.picture("drill_after")
