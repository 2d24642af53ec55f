"""A large network from the menu: progress moves, the window lives, and a cancel is prompt in every stage.

Too slow for every test run. docs/performance.md has the command.
"""

import os
import time


def main(desk):
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
    from qgis.PyQt.QtCore import QTimer
    from quakeline.core.base.progress import Progress
    from quakeline.ui.desktop import tasks

    folder = os.environ["TOWN"]
    desk.iface.mapCanvas().setRenderFlag(False)
    layers = [QgsVectorLayer(f"{folder}/{name}.gpkg", name) for name in ("pipes", "nodes")]
    QgsProject.instance().addMapLayers([*layers, QgsRasterLayer(f"{folder}/pgv.tif", "pgv")])
    desk.menu("panel")
    dock, polls, ticks, steps = desk.plugin.dock, [], [], set()
    check, timer = Progress.check, QTimer()
    Progress.check = lambda self: (self.cancelled and polls.append((time.monotonic(), dock.task.stage)), check(self))[1]
    timer.timeout.connect(lambda: (ticks.append(time.monotonic()), steps.add(dock.bar.value())))
    timer.start(20)
    dock.run_button.click()
    desk.wait(lambda: dock.task is None, 900)
    desk.wait()
    assert dock.result.summary["pipes"] == layers[0].featureCount()
    deaf = {}
    for (start, stage), (end, _) in zip(polls, polls[1:]):
        deaf[stage] = max(deaf.get(stage, 0), end - start)
    lines = [f"{polls[-1][0] - polls[0][0]:.0f} s, with {len(steps)} steps of progress"]
    lines.append(f"window frozen at most {max(b - a for a, b in zip(ticks, ticks[1:])):.1f} s")
    lines += [f"{stage}: a cancel waits at most {seconds:.1f} s" for stage, seconds in deaf.items()]
    dock.run_button.click()
    desk.wait(lambda: dock.bar.value() > 30, 900)
    start = time.monotonic()
    dock.run_button.click()
    desk.wait(lambda: not tasks._running)
    lines.append(f"a real cancel took {time.monotonic() - start:.1f} s")
    (desk.folder / "city.txt").write_text("\n".join(lines) + "\n")
