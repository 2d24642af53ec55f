"""The demo, as `scripts/demo` runs it inside QGIS."""


def main(desk):
    from qgis.core import QgsProject

    desk.menu("load_demo")
    project = QgsProject.instance()
    project.write(str(desk.folder / "demo.qgz"))
    result = desk.run_panel("assess")
    project.write()
    desk.picture("map", desk.iface.mapCanvas())
    (desk.folder / "headlines.txt").write_text("\n".join(result.headlines) + "\n", encoding="utf-8")
