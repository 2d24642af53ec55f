"""A project that holds a study of release 0.3.0, with a plan, a hazard and corrections, opens whole and runs again."""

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
    for field in ("p_fail", "tap_loss", "dry_days", "dry_after", "loss_share"):
        assert field in shown[field].renderer().classAttribute()
    assert shown["project"].renderer().classAttribute() == "kind"
    assert dock.projects.table.rowCount() == stored["projects"] > 0
    dock.export_pdf(str(desk.folder / "report.pdf"))

    dock.form.fill("assess", {})
    dock.load_settings(str(desk.folder / "settings.json"))
    # Choosing the projects takes long, and `test_releases.py` does it.
    again = desk.run_panel("study", budget="", yearly_budget="").summary
    # The people are in a column that only the stored corrections name.
    assert again["people"] == stored["people"] == 3200
    assert math.isclose(again["served_share"], stored["served_share"], rel_tol=1e-6)
    assert math.isclose(again["annual_repairs"], stored["annual_repairs"], rel_tol=1e-3)
