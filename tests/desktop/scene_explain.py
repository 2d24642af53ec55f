"""A study explains itself: a click on a district and on a site, and its two cases on the time slider."""

import os


def dry_pixels(image):
    colours = (image.pixelColor(x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2))
    return sum(each.name() == "#c21f26" for each in colours)


def main(desk):
    from qgis.core import QgsCoordinateTransform, QgsProject
    from qgis.PyQt.QtCore import Qt
    from quakeline.ui.desktop import actions, extras, layers

    desk.window.resize(1366, 740)
    desk.menu("load_demo")
    project, dock, canvas = QgsProject.instance(), desk.plugin.dock, desk.iface.mapCanvas()
    project.write(str(desk.folder / "town.qgz"))
    if not extras.has_epanet():
        actions.install_epanet(desk.iface, True, dock._offer_epanet, os.environ["WHEEL"])
        desk.wait(extras.has_epanet)
    files = {name: os.environ[name.upper()] for name in ("districts", "liquefaction", "hazard")}
    result = desk.run_panel("study", **files, quakes="4", workers="1", budget=None, repair_rate="ala", magnitude="7")
    waits = result.outputs["waits"]
    dock.tabs.setCurrentWidget(dock.pages.recovery)
    desk.picture("explain_tab")
    project.write()
    project.clear()
    layers._results.clear()
    project.read(str(desk.folder / "town.qgz"))

    dock.follow("waits")
    for output, title in (("districts", "id"), ("sites", "name")):
        layer = layers.group_layers(layers.find_group(project), output)[0]
        feature = next(layer.getFeatures())
        at = QgsCoordinateTransform(layer.crs(), project.crs(), project).transform(
            feature.geometry().centroid().asPoint()
        )
        canvas.mapTool().canvasClicked.emit(at, Qt.MouseButton.LeftButton)
        answer, first = dock.explore.answer.toPlainText(), waits.ids("name").index(feature[title])
        assert answer.startswith(f"{feature[title]} is without supply for"), answer
        assert waits.ids("waits_for")[first] in answer
        desk.picture(f"explain_{output}")

    dock.tabs.setCurrentWidget(dock.pages.recovery)
    for case in ("typical_case", "bad_case"):
        assert f"play:{case}" in dock.pages.recovery.toHtml()
        dock.follow(f"play:{case}")
        slider, marks, drawn = canvas.temporalController(), result.outputs[case], []
        for frame in (slider.totalFrameCount() - 1, 0, 4):
            slider.setCurrentFrameNumber(frame)
            desk.wait()
            day = slider.temporalExtents().begin().secsTo(canvas.temporalRange().begin()) / 86400
            is_now = (marks.numbers("from_day") <= day) & (day < marks.numbers("until_day"))
            dry = marks.optional(["people"], 0)[is_now].sum()
            assert abs(float(dock.counter.text().rpartition(" ")[2].replace(",", "")) - dry) <= 0.05 * dry
            desk.picture(f"explain_{case}_{frame}")
            drawn.append(dry_pixels(canvas.grab().toImage()))
        assert {layer.customProperty("quakeline/output") for layer in canvas.layers()} - {None} == {case}
        assert drawn[0] == 0 < drawn[1], drawn
