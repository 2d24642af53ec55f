"""With a made-up translation that puts every text between « and »."""

import shutil
from pathlib import Path


def main(desk):
    import quakeline
    from qgis import utils
    from qgis.core import QgsProject, QgsSettings
    from quakeline.ui.desktop.layers import find_group, group_layers

    shutil.copy(desk.folder / "quakeline_eo.qm", Path(quakeline.__file__).parent / "resources" / "i18n")
    QgsSettings().setValue("locale/overrideFlag", True)
    QgsSettings().setValue("locale/userLocale", "eo")
    utils.reloadPlugin("quakeline")
    assert all("«" in action.text() for action in desk.plugin.menu.actions() if action.text())
    desk.menu("load_demo")
    project = QgsProject.instance()
    project.write(str(desk.folder / "town.qgz"))
    result = desk.run_panel("assess", method="sample", samples="1000", quakes="5")
    desk.picture("assess")
    assert all(line.startswith("«") for line in result.headlines + result.journal.notes)
    layers = group_layers(find_group(project))
    assert layers and all("«" in layer.name() for layer in layers)
    assert "«Models and assumptions»" in (desk.folder / "quakeline-results/assess/report.html").read_text("utf-8")
