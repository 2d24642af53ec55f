"""The demo, as `scripts/demo` runs it inside QGIS."""

from pathlib import Path


def main(desk):
    from qgis.core import QgsProject
    from quakeline.core.base.progress import SILENT
    from quakeline.core.files.published import DEMO_FILES
    from quakeline.ui.desktop import extras

    # The saved project must outlive the throwaway profile.
    DEMO_FILES.update(
        {name: Path(__file__).parents[1] / "resources/demo" / path.name for name, path in DEMO_FILES.items()}
    )
    desk.menu("load_demo")
    project = QgsProject.instance()
    project.write(str(desk.folder / "demo.qgz"))
    if not extras.has_epanet():
        extras.install_epanet(SILENT)
    result = desk.run_panel("study", budget="4,000,000", utility="Demo Water", quakes="12")
    desk.plugin.dock.export_pdf(str(desk.folder / "report.pdf"))
    desk.plugin.dock.tabs.setCurrentWidget(desk.plugin.dock.pages.recovery)
    project.write()
    desk.picture("map", desk.iface.mapCanvas())
    (desk.folder / "headlines.txt").write_text("\n".join(result.headlines) + "\n", encoding="utf-8")
