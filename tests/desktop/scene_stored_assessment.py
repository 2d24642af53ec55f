import json


def main(desk):
    from qgis.core import QgsProject
    from quakeline.ui.desktop.layers import find_group, group_layers

    desk.menu("panel")
    project, dock = QgsProject.instance(), desk.plugin.dock
    stored = json.loads((desk.folder / "quakeline-results" / "assess" / "summary.json").read_text())
    assert project.read(str(desk.folder / "town.qgs"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    shown = {layer.customProperty("quakeline/field"): layer for layer in group_layers(find_group(project))}
    for field in ("p_fail", "reliab", "birnbaum", "rep_order", "back_day"):
        assert shown[field].renderer().classAttribute() == field
    assert all(line in dock.summary.toPlainText() for line in stored["headlines"])
    assert dock.tables.table.rowCount()
    assert dock.charts.choice.count()
    assert dock.form.editors["pipes"].combo.currentLayer().name() == "pipes"
    assert [dock.form.editors[name].value() for name in ("crews", "damage", "repair_rate")] == ["2", "expected", "ala"]
    dock.export_pdf(str(desk.folder / "report.pdf"))
    dock.export_shapefiles(str(desk.folder / "export"))
    desk.wait((desk.folder / "export" / "summary.json").exists)
    assert (desk.folder / "export" / "pipes.shp").exists()
    for load in (lambda: None, lambda: dock.load_settings(str(desk.folder / "settings.json"))):
        load()
        summary = desk.run_panel("assess").summary
        assert all(abs(summary[key] / stored[key] - 1) < 1e-6 for key in ("served_share", "mean_wait_days"))
