"""The demo, as `scripts/demo` runs it inside QGIS."""

from pathlib import Path


def main(desk):
    from qgis.core import QgsProject
    from quakeline.core.files.published import DEMO_FILES

    # The saved project must outlive the throwaway profile.
    DEMO_FILES.update(
        {name: Path(__file__).parents[1] / "resources/demo" / path.name for name, path in DEMO_FILES.items()}
    )
    desk.menu("load_demo")
    project = QgsProject.instance()
    project.write(str(desk.folder / "demo.qgz"))
    result = desk.run_panel("assess")
    project.write()
    desk.picture("map", desk.iface.mapCanvas())
    (desk.folder / "headlines.txt").write_text("\n".join(result.headlines) + "\n", encoding="utf-8")
