"""From loaded layers: find an earthquake, meet the service's faults, fetch one and study it without the service."""

import os
import runpy
from pathlib import Path

STAND_IN = runpy.run_path(os.environ["STAND_IN"])


def main(desk):
    from qgis.core import QgsProject, QgsSettings, QgsVectorLayer
    from quakeline.ui.desktop.find_dialog import FindDialog
    from quakeline.ui.desktop.transport import ADDRESS_SETTING

    usgs = STAND_IN["Usgs"](-122.26, 37.77)
    QgsSettings().setValue(ADDRESS_SETTING, usgs.address)
    for name in ("pipes", "nodes"):
        QgsProject.instance().addMapLayer(QgsVectorLayer(os.environ[name.upper()], f"Town {name}", "ogr"))
    QgsProject.instance().write(str(desk.folder / "town.qgz"))
    folder = desk.folder / "quakeline-earthquakes"

    def opened(act):
        desk.wait()
        act()
        dialog = desk.plugin.dock.findChild(FindDialog)
        assert dialog.address.text() == usgs.address
        desk.wait(lambda: dialog.task is None)
        return dialog

    def press(button):
        button.click()
        desk.wait(lambda: dialog.task is None)
        return dialog.status.text()

    dialog = opened(lambda: desk.menu("find"))
    dock = desk.plugin.dock
    dock.form.editors["pga_value"].set_value("0.9")
    assert "longitude -122.25, latitude 37.75" in dialog.sent.text() and usgs.asked == []
    desk.picture("find_before", dialog)
    usgs.quakes, every = [], usgs.quakes
    assert "There is no ShakeMap" in press(dialog.search_button) and not dialog.fetch_button.isEnabled()
    usgs.quakes = every
    press(dialog.search_button)
    assert dialog.table.item(3, 0).text().startswith("<b>../../Bay</b>")
    desk.picture("find_list", dialog)
    dialog.table.sortItems(3)
    assert [dialog.table.item(row, 1).text() for row in range(4)] == ["7.1", "6.7", "5.6", "7.9"]
    dialog.table.selectRow(1)

    usgs.faults["/grid"] = lambda request: request.send(b"<sha", Content_Length=500)
    assert "cut off" in press(dialog.fetch_button)
    desk.picture("find_fault", dialog)
    usgs.faults["/grid"] = usgs.stall_midway
    dialog.fetch_button.click()
    desk.wait(lambda: dialog.bar.value() > 10)
    desk.picture("find_busy", dialog)
    assert "Cancelled" in press(dialog.close_button), dialog.status.text()
    assert not folder.exists()

    usgs.faults.clear()
    dialog.fetch_button.click()
    desk.wait(lambda: dock.form.editors["pgv"].value())
    assert Path(dock.form.editors["pgv"].value()).parent == folder
    assert dock.form.editors["pga_value"].value() is None
    desk.wait()
    desk.wait(lambda: not dock.overview.busy)
    desk.window.grab().save(str(desk.folder / "find_fetched.png"))

    label = next(each for each in dock.form.found.values() if 'href="find"' in each.text())
    dialog = opened(lambda: label.linkActivated.emit("find"))
    dialog.curve_button.click()
    desk.wait(lambda: dock.findChild(FindDialog) is None)
    (curve,) = folder.glob("hazard-*.json")
    assert dock.form.editors["hazard"].value() == str(curve)

    usgs.close()
    summary = desk.run_panel("study", quakes="3").summary
    assert summary["pgv_range"] == [30, 30] and summary["earthquake"] == "Riverside, 1994, magnitude 6.7"
    assert summary["annual_repairs"] > 0
