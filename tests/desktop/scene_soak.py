"""A long sitting: mixed runs with pauses, cancels, removed layers, another project CRS and a reopened project."""

import gc
import json
import os
import time
from pathlib import Path


def memory_mb():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def main(desk):
    from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject
    from qgis.PyQt.QtCore import QThreadPool
    from quakeline.core.analyses import reliability
    from quakeline.core.base.progress import SILENT
    from quakeline.ui.desktop import extras, layers

    # Qt ends idle threads after 30 seconds. Where that can be set, a short pause does the same.
    pause = 1.2
    QThreadPool.globalInstance().setExpiryTimeout(100)
    if not extras.has_epanet():
        extras.install_epanet(SILENT)
    desk.menu("panel")
    project, dock, folder = QgsProject.instance(), desk.plugin.dock, desk.folder
    project.write(str(folder / "town.qgz"))
    model = {"inp": str(folder / "town.inp"), "crs": "EPSG:3547", "pgv": str(folder / "pgv.tif"), "quakes": "4"}
    runs = [("assess", {}), ("study", {"budget": "2", "effort": "0", "workers": "2"}), ("outage", {}), ("check", {})]
    runs.append(("flow", {"samples": "3", "curve_samples": "1"}))
    memory, figures = [], {}
    for number in range(int(os.environ["RUNS"])):
        name, more = runs[number % len(runs)]
        dock.form.fill(name, {})
        if number % 7 == 3:
            dock.form.fill("assess", model)
            dock.run_button.click()
            dock.run_button.click()
            desk.wait(lambda: dock.task is None)
        dock.form.fill(name, {})
        summary = desk.run_panel(name, **{k: v for k, v in {**model, **more}.items() if k in dock.form.editors}).summary
        assert figures.setdefault(name, summary["headlines"]) == summary["headlines"], (number, figures, summary)
        for group in layers.result_groups(project)[2:]:
            project.removeMapLayers(group.findLayerIds())
            group.parent().removeChildNode(group)
        if number % 4 == 1:
            project.setCrs(QgsCoordinateReferenceSystem(("EPSG:3857", "EPSG:4326", "EPSG:3547")[number % 3]))
        if number % 6 == 2:
            project.write()
            project.clear()
            assert project.read(str(folder / "town.qgz"))
        end = time.monotonic() + pause
        desk.wait(lambda end=end: time.monotonic() > end and not QgsApplication.taskManager().countActiveTasks())
        memory.append(memory_mb())
    (folder / "memory.json").write_text(json.dumps(memory))

    dock.form.fill("assess", model)
    reliability.assess = lambda study: 1 / 0
    dock.run_button.click()
    desk.wait(lambda: dock.task is None)
    assert "failed unexpectedly" in dock.status.text() and dock.form.editors["crs"].value() == "EPSG:3547"
    dock.copy_button.click()
    assert "ZeroDivisionError" in QgsApplication.clipboard().text()
