"""What was read, before Run: heights in feet are an alert, and are corrected in the panel."""

import os
import sys


def main(desk):
    from qgis.core import QgsProject, QgsVectorLayer
    from quakeline.ui.desktop import actions, extras
    from quakeline.ui.desktop.readings_dialog import TAKEN_FOR, UNIT

    # An older epyt, without a usable library, must not hide the one that is installed now.
    (desk.folder / "older" / "epyt").mkdir(parents=True)
    (desk.folder / "older" / "epyt" / "__init__.py").touch()
    sys.path.append(str(desk.folder / "older"))
    actions.install_epanet(desk.iface, True, lambda: None, os.environ["WHEEL"])
    desk.wait(extras.has_epanet, 60)
    for name in ("pipes", "nodes"):
        QgsProject.instance().addMapLayer(QgsVectorLayer(os.environ[name.upper()], f"Town {name}", "ogr"))
    QgsProject.instance().write(str(desk.folder / "town.qgz"))
    desk.menu("panel")
    dock = desk.plugin.dock
    dock.form.guess()

    def checked():
        desk.wait()
        desk.wait(lambda: not dock.overview.busy)
        return dock.overview.checked.journal

    assert "elevations are in feet" in checked().warnings[0]
    desk.picture("panel")
    dock.overview.follow("inputs_read")
    dialog = dock.overview.dialog
    place = {row.column: place for place, row in enumerate(dialog.rows)}
    dialog.table.cellWidget(place["elevation"], UNIT).setCurrentText("ft")
    dialog.show_all.setChecked(True)
    dialog.table.cellWidget(place["SOULS"], TAKEN_FOR).setCurrentText("people")
    desk.picture("readings", dialog)
    dialog.accept()
    assert not checked().alerts
    result = desk.run_panel("study", observed=os.environ["REPORTS"], days_per_repair="2", isolate_hours="0")
    assert round(result.summary["person_days"]) == 800
    dock.save_settings(str(desk.folder / "settings.json"))
