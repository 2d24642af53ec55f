"""Run a script inside the QGIS desktop, with a throwaway profile and the plugin installed from its ZIP.

    python scripts/in_qgis.py SCRIPT FOLDER [--stay]

The script defines `main(desk)`, where `desk` is the `Desk` below. Without a screen, QGIS runs under Xvfb.
QGIS_PATH is the PATH on which QGIS is found and runs; the system's by default.
"""

import os
import runpy
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path


def launch(script, folder, stay=False, timeout=None, profile=None, **environment):
    """Returns the traceback if the script failed, or else an empty text. A `profile` folder outlives the launch."""
    here = Path(__file__).resolve()
    with tempfile.TemporaryDirectory() as work:
        archive = runpy.run_path(str(here.with_name("build_zip.py")))["build"](Path(work))
        settings = Path(profile or work, "profiles", "default", "QGIS")
        settings.mkdir(parents=True, exist_ok=True)
        for name in {"QGIS3.ini", "QGIS4.ini"} - set(os.listdir(settings)):
            # No look-ups on the network at start.
            (settings / name).write_text(
                "[qgis]\ncheckVersion=false\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\nNewsFeed\\httpfeedqgisorg\\disabled=true\n"
                "[app]\nplugin_installer\\checkOnStart=false\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
                "[plugin-manager]\nautomatically-check-for-updates=false\n[PythonPlugins]\nprocessing=true\n"
            )
        start = Path(work, "start.py")
        start.write_text(
            f"import runpy\nrunpy.run_path({str(here)!r})['inside']({str(Path(script).resolve())!r}, "
            f"{str(Path(folder).resolve())!r}, {str(archive)!r}, {work!r}, {stay})\n"
        )
        command = [
            "qgis",
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            str(profile or work),
            "--code",
            str(start),
        ]
        environment = {
            **os.environ,
            "PATH": os.environ.get("QGIS_PATH", "/usr/bin:/bin"),
            "XDG_RUNTIME_DIR": os.environ.get("XDG_RUNTIME_DIR", work),
            **environment,
        }
        for name in ("VIRTUAL_ENV", "QT_QPA_PLATFORM"):
            environment.pop(name, None)
        if not stay:
            environment.pop("WAYLAND_DISPLAY", None)
            command = [
                "xvfb-run",
                "-a",
                "-s",
                "-screen 0 1600x1000x24",
                *(["timeout", str(timeout)] if timeout else []),
                *command,
            ]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace", check=False)
        verdict = Path(work, "verdict")
        return (
            verdict.read_text()
            if verdict.exists()
            else f"QGIS ended with status {done.returncode}:\n{done.stderr[-4000:]}"
        )


class Desk:
    def __init__(self, folder):
        from qgis import utils

        self.iface, self.folder, self.errors = utils.iface, Path(folder), []
        self.window = self.iface.mainWindow()
        self.folder.mkdir(parents=True, exist_ok=True)

    @property
    def plugin(self):
        from qgis import utils

        return utils.plugins["quakeline"]

    def menu(self, name):
        actions = [
            each for top in self.plugin.menu.actions() for each in (top.menu().actions() if top.menu() else [top])
        ]
        next(action for action in actions if action.objectName() == f"quakeline_{name}").trigger()

    def wait(self, condition=None, seconds=180):
        """Until the condition holds, or without one, until the map has been drawn."""
        from qgis.PyQt.QtCore import QCoreApplication, QEvent

        start = time.monotonic()
        condition = condition or (lambda: time.monotonic() > start + 0.5 and not self.iface.mapCanvas().isDrawing())
        while not condition():
            if self.errors or time.monotonic() > start + seconds:
                raise AssertionError("".join(self.errors) or "QGIS took too long")
            QCoreApplication.processEvents()
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            time.sleep(0.005)

    def run_panel(self, analysis, **values):
        dock = self.plugin.dock
        dock.form.fill(analysis, dock.form.values)
        for name, value in values.items():
            dock.form.editors[name].set_value(value)
        dock.run_button.click()
        self.wait(lambda: dock.task is None, 900)
        if dock.status.text():
            raise AssertionError(dock.status.text())
        return dock.result

    def picture(self, name, widget=None):
        self.iface.messageBar().clearWidgets()
        self.wait()
        (widget or self.window).grab().save(str(self.folder / f"{name}.png"))


def inside(script, folder, archive, work, stay):
    from qgis.PyQt.QtCore import QTimer

    def go():
        import faulthandler

        import pyplugin_installer

        faulthandler.enable(sys.__stderr__)
        verdict = ""
        try:
            desk = Desk(folder)
            sys.excepthook = lambda *error: desk.errors.extend(traceback.format_exception(*error))
            desk.window.resize(1500, 940)
            main = runpy.run_path(script)["main"]
            pyplugin_installer.instance().installFromZipFile(archive)
            main(desk)
            verdict = "".join(desk.errors)
        except BaseException:
            verdict = traceback.format_exc()
        Path(work, "verdict").write_text(verdict)
        if not stay:
            os._exit(0)

    QTimer.singleShot(300, go)


if __name__ == "__main__":
    sys.exit(launch(sys.argv[1], sys.argv[2], "--stay" in sys.argv) or 0)
