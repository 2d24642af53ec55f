"""A utility's layers in the project go to a report: choose the source, undo a mend, take that back, and run."""

import os
from pathlib import Path


def main(desk):
    from qgis.core import QgsProject, QgsVectorLayer
    from qgis.gui import QgsRubberBand
    from quakeline.ui.desktop import actions, extras
    from quakeline.ui.desktop.layers import FIELD

    actions.install_epanet(desk.iface, True, lambda: None, os.environ["WHEEL"])
    desk.wait(extras.has_epanet, 60)
    project = QgsProject.instance()
    for path in sorted(Path(os.environ["TOWN"]).glob("*.geojson")):
        project.addMapLayer(QgsVectorLayer(str(path), path.stem, "ogr"))
    project.write(str(desk.folder / "town.qgz"))

    def ready():
        desk.wait()
        desk.wait(lambda: not overview.busy)
        return overview.review

    # Two clicks open the menu's entry.
    desk.menu("town")
    dock = desk.plugin.dock
    overview = dock.overview
    review = ready()
    assert review.fed.value() == 0 and "Choose a source" in dock.form.found["Network"].text()
    desk.picture("no_source")
    desk.picture("questions", review)
    # The third answers where the water comes in.
    review.buttons["yes"].click()
    fed, mends = ready().fed.value(), overview.checked.summary["mends"]
    assert fed > 85 and mends > 0
    desk.picture("island")
    desk.picture("island_question", review)

    review.tabs.setCurrentIndex(1)
    desk.picture("mend")
    desk.picture("mends", review)
    review.buttons["undo"].click()
    ready()
    assert overview.checked.summary["mends"] == mends - 1
    review.buttons["back"].click()
    assert ready().fed.value() == fed and overview.checked.summary["mends"] == mends
    overview.follow("inputs_read")
    desk.picture("readings", overview.dialog)
    overview.dialog.reject()

    # The fourth closes the dialog, three more give the shaking, the eighth runs, and two open the report.
    review.buttons["close"].click()
    assert not [
        each for each in desk.iface.mapCanvas().scene().items() if isinstance(each, QgsRubberBand) and each.size()
    ]
    result = desk.run_panel("study", pgv_value="30", quakes="4")
    assert result.summary["mends"] == mends and result.summary["lost_days"] > 0
    desk.iface.mapCanvas().zoomToFullExtent()
    desk.picture("study")
    dock.save_settings(str(desk.folder / "settings.json"))
    desk.run_panel("prepare")
    desk.picture("prepared")
    for field in ("change", "about"):
        layer = next(each for each in project.mapLayers().values() if each.customProperty(FIELD) == field)
        drawn = {category.value() for category in layer.renderer().categories()}
        assert {each[field] for each in layer.getFeatures() if not each.geometry().isEmpty()} == drawn

    # The answer is kept with the project.
    project.write()
    project.clear()
    project.read(str(desk.folder / "town.qgz"))
    ready()
    assert overview.checked.summary["sources"] == 1 and overview.checked.summary["mends"] == mends
