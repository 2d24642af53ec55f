"""A project that holds a study of release 0.2.0 opens whole, and its saved settings run again."""

import json
import math
import os


def main(desk):
    from qgis.core import QgsProject
    from quakeline.core.base.progress import SILENT
    from quakeline.ui.desktop import extras
    from quakeline.ui.desktop.layers import find_group, group_layers

    extras.install_epanet(SILENT, os.environ["WHEEL"])
    desk.menu("panel")
    project, dock = QgsProject.instance(), desk.plugin.dock
    stored = json.loads((desk.folder / "quakeline-results" / "study" / "summary.json").read_text())
    assert project.read(str(desk.folder / "town.qgs"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    shown = {layer.customProperty("quakeline/field"): layer for layer in group_layers(find_group(project))}
    for field in ("p_fail", "tap_loss", "dry_days", "dry_after", "project"):
        assert field in shown[field].renderer().classAttribute()
    table = dock.projects.table
    assert "Nodes S to N4" in [table.item(row, 1).text() for row in range(table.rowCount())]
    assert dock.form.editors["conditions"].value() == "ideal"
    assert dock.form.editors["pipes"].combo.currentLayer().name() == "pipes"
    assert [dock.form.editors[name].value() for name in ("crews", "quakes")] == ["2", "60"]
    dock.export_pdf(str(desk.folder / "report.pdf"))

    dock.form.fill("assess", {})
    dock.load_settings(str(desk.folder / "settings.json"))
    assert float(dock.form.editors["budget"].value()) == stored["budget"]
    # Choosing the projects takes long, and `test_releases.py` does it.
    again = desk.run_panel("study", budget="").summary
    assert again["conditions"] == "ideal"
    assert math.isclose(again["served_share"], stored["served_share"], rel_tol=1e-6)
    assert abs(again["lost_days"] - stored["lost_days"]) <= 3 * math.hypot(
        again["lost_days_se"], stored["lost_days_se"]
    )

    dock.load_settings(str(desk.folder / "restore.json"))
    planned = json.loads((desk.folder / "runs" / "restore" / "summary.json").read_text())
    # The panel's EPANET may be another build than the one that made the stored plan.
    assert math.isclose(desk.run_panel("restore").summary["lost_days"], planned["lost_days"], rel_tol=1e-4)
