import sys
import threading

LACKING = ("geopandas", "rasterio", "fiona", "pyogrio", "pandas", "scipy", "shapely", "pyproj", "matplotlib")
"""Some QGIS installers leave these out."""
BEFORE = set(sys.modules)


def run_dialog(desk, name, **parameters):
    """Open an algorithm from the menu and press Run. Returns the new group."""
    from qgis.core import QgsProject
    from qgis.PyQt.QtWidgets import QTextEdit
    from quakeline.ui.desktop import actions, layers

    before = len(layers.result_groups(QgsProject.instance()))
    desk.menu(name)
    dialog = actions._windows[0]
    if parameters:
        dialog.setParameters({**dialog.createProcessingParameters(), **parameters})
    desk.picture(f"dialog_{name}", dialog)
    dialog.runButton().click()
    desk.wait(lambda: dialog.runButton().isEnabled(), 600)
    assert len(layers.result_groups(QgsProject.instance())) > before, dialog.findChild(
        QTextEdit, "txtLog"
    ).toPlainText()
    dialog.close()
    return layers.result_groups(QgsProject.instance())[0]


def main(desk):
    from qgis import utils
    from qgis.core import (
        QgsApplication,
        QgsExpression,
        QgsExpressionContext,
        QgsProject,
        QgsRenderContext,
        QgsVectorLayer,
    )

    heavy = {
        name
        for name in set(sys.modules) - BEFORE
        if name.partition(".")[0] in ("numpy", "networkx", "shapely", "geopandas", "rasterio")
    }
    assert not heavy
    sys.modules.update(dict.fromkeys(LACKING))
    assert not [name for name in sys.modules if name.startswith("quakeline.core.reliability")]
    assert desk.plugin.button in desk.iface.pluginToolBar().actions()
    desk.menu("load_demo")

    from quakeline.core.analyses import reliability
    from quakeline.core.base.progress import SILENT
    from quakeline.ui.desktop import actions, write_back

    threads, real = [], reliability.assess
    reliability.assess = lambda *arguments: (threads.append(threading.current_thread()), real(*arguments))[1]
    project = QgsProject.instance()
    # Once as the dialog opens, and once with few earthquakes, which is quicker.
    for parameters in ({}, {"QUAKES": 5}):
        group = run_dialog(desk, "assess", **parameters)
        layers = {node.layer().customProperty("quakeline/field"): node.layer() for node in group.findLayers()}
        assert set(layers) == {"p_fail", "reliab", "birnbaum", "rep_order", "back_day"}
        for field, layer in layers.items():
            renderer, context = layer.renderer().clone(), QgsRenderContext()
            assert (renderer.type(), renderer.classAttribute()) == ("graduatedSymbol", field)
            assert layer.attributeAlias(layer.fields().indexOf(field)).startswith(layer.name())
            renderer.startRender(context, layer.fields())
            assert all(renderer.symbolForFeature(feature, context) for feature in layer.getFeatures())
            renderer.stopRender(context)
        assert layers["p_fail"].featureCount() == project.mapLayersByName("Demo pipes")[0].featureCount()
        assert "material" in layers["p_fail"].fields().names()
    assert len(threads) == 2
    assert threading.main_thread() not in threads
    assert len(project.layerTreeRoot().children()) == 3
    desk.picture("assess")

    feature, context = next(layers["p_fail"].getFeatures()), QgsExpressionContext()
    feature["id"] = "<i>[% 1 + 1 %]"
    context.setFeature(feature)
    tip = QgsExpression.replaceExpressionText(layers["p_fail"].mapTipTemplate(), context)
    assert tip.startswith("<b>&lt;i>[% 1 + 1 %]</b><br>Pipe failure (probability): 0.")

    actions.export_shapefiles(desk.iface, str(desk.folder / "export"))
    desk.wait(
        lambda: (
            (desk.folder / "export" / "summary.json").exists() and not QgsApplication.taskManager().countActiveTasks()
        )
    )
    own = QgsVectorLayer(str(desk.folder / "export" / "pipes.shp"), "own", "ogr")
    assert own.renderer().classAttribute() == "p_fail"
    names = own.fields().names()
    write_back.write_columns(layers["p_fail"], own, SILENT)
    assert all(abs(row["p_fail_1"] - row["p_fail"]) < 1e-12 for row in own.getFeatures())
    own.undoStack().undo()
    assert own.fields().names() == names

    utils.unloadPlugin("quakeline")
    desk.wait()
    assert QgsApplication.processingRegistry().providerById("quakeline") is None
    assert "Quakeline" not in [action.text() for action in desk.window.menuBar().actions()]
    assert not [
        action for action in desk.iface.pluginToolBar().actions() if action.objectName().startswith("quakeline")
    ]
