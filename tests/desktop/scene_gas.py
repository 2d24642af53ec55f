"""The demo's pipes as a gas network: a forecast, and then a block that is reported as shut off."""

import re
import runpy
from pathlib import Path

drill = runpy.run_path(str(Path(__file__).with_name("scene_drill.py")))


def assert_nothing_about_water(*pages):
    for page in pages:
        text = page.toPlainText()
        assert not (found := re.search(r"(?i).{0,60}\b(water|tap|litres|hydrant)", text)), found[0]


def main(desk):
    from quakeline.core.files.published import DEMO_FILES

    desk.window.resize(1366, 740)
    desk.menu("load_demo")
    dock = desk.plugin.dock
    blocks = str(DEMO_FILES["pipes"].with_name("districts.geojson"))
    own = {"fluid": "gas", "workers": "1", "hazard": None, "districts": blocks}
    dock.form.fill("study", {**dock.form.values, **own})
    dock.form.editors["quakes"].set_value("3")
    assert "EPANET" not in dock.notice.text()
    dock.run_button.click()
    assert drill["updated"](desk)["homes_out"] > 0
    assert "Pressure and ignition are not modelled" in dock.pages.damage.toPlainText()
    assert_nothing_about_water(*dock.pages.all)
    dock.tabs.setCurrentWidget(dock.pages.recovery)
    desk.picture("gas_forecast")
    dock.export_pdf(str(desk.folder / "gas.pdf"))

    desk.menu("plan")
    dock.run_button.click()
    assert "needs a" in dock.status.text() and dock.task is None

    desk.menu("after")
    dock.form.editors["today"].set_value("1")
    dock.form.editors["quakes"].set_value("3")
    dock.run_button.click()
    drill["updated"](desk)
    log = dock.response.log
    dock.tabs.setCurrentWidget(log)
    assert log.buttons["tank"].text() == "Block is shut off"
    drill["click"](desk, "tank", "districts", "Westside")
    assert [row[1:3] for row in log.rows()] == [["shut", "Westside"]]
    desk.picture("gas_log")
    dock.run_button.click()
    drill["updated"](desk)
    assert_nothing_about_water(dock.response.today)
    dock.tabs.setCurrentWidget(dock.response.today)
    desk.picture("gas_today")
