"""What the menu's entries do."""

from __future__ import annotations

import importlib
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransform,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QProgressDialog, QTextBrowser

from ...core.analyses.declared import ANALYSES
from ...core.base.errors import Cancelled, InputError
from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.published import DEMO_FILES
from ..output import write_result
from ..report.story import is_study
from ..styles import raster_style
from . import extras
from .backend import QgisBackend, qgis_crs
from .compat import ROOT
from .guess import guess_layers
from .layers import COMPUTED, OUTPUT, StoredResult, apply_style, find_group
from .layout import build_layout, save_pdf
from .tasks import Task
from .write_back import write_columns


def say(iface: Any, text: str, bad: bool = False) -> None:
    if text:
        (iface.messageBar().pushWarning if bad else iface.messageBar().pushSuccess)("Quakeline", escape(text))


def load_demo(iface: Any) -> None:
    project = QgsProject.instance()
    group = project.layerTreeRoot().insertGroup(0, tr("Demo town (synthetic)"))
    vectors = (
        ("nodes", tr("Demo nodes"), "#44505c"),
        ("pipes", tr("Demo pipes"), "#7d8b99"),
        ("fault", tr("Demo fault"), "#a32c61"),
    )
    layers = []
    for name, title, colour in vectors:
        layers.append(QgsVectorLayer(str(DEMO_FILES["pipes"].with_name(f"{name}.geojson")), title, "ogr"))
        layers[-1].setReadOnly(True)
        layers[-1].renderer().symbol().setColor(QColor(colour))
    layers[0].renderer().symbol().setSize(0.8)
    layers.append(QgsRasterLayer(str(DEMO_FILES["pgv"]), tr("Demo PGV (cm/s)")))
    apply_style(layers[-1], raster_style(QgisBackend().open_raster(DEMO_FILES["pgv"], 1), 0.35))
    if not project.mapLayers():
        project.setCrs(qgis_crs("EPSG:32610"))
    crs = project.crs()
    for layer in layers:
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(False)
    # QGIS gives an empty project its first layer's CRS a moment later.
    QgsApplication.processEvents()
    project.setCrs(crs)
    extent = QgsCoordinateTransform(layers[1].crs(), crs, project).transformBoundingBox(layers[1].extent())
    extent.scale(1.06)
    iface.mapCanvas().setExtent(extent)
    iface.mapCanvas().refresh()


def _as_parameter(value: Any) -> Any:
    if isinstance(value, list):
        return [each["layer_id"] if isinstance(each, dict) else each for each in value]
    if isinstance(value, dict):
        return (
            QgsProcessingFeatureSourceDefinition(value["layer_id"], True)
            if value.get("selected")
            else value["layer_id"]
        )
    return value


def open_algorithm(iface: Any, name: str, in_panel: dict[str, Any]) -> None:
    """The dialog starts from the panel's settings."""
    if name == "flow" and not flow_is_ready(iface):
        return
    offered = {option.name: option.kind for option in ANALYSES[name].options}
    guessed = {key: layer.id() for key, layer in guess_layers(QgsProject.instance()).items() if key in offered}
    parameters = {key.upper(): [value] if offered[key] == "layers" else value for key, value in guessed.items()}
    parameters.update({"PIPES": None, "NODES": None} if in_panel.keys() & {"inp", "town"} else {})
    parameters.update({key.upper(): _as_parameter(value) for key, value in in_panel.items()})
    dialog = importlib.import_module("processing").createAlgorithmDialog(f"quakeline:{name}", parameters)
    dialog.show()
    _windows[:] = [dialog]


_windows: list[Any] = []


def _current_group(iface: Any) -> Any:
    return find_group(QgsProject.instance(), layer=iface.activeLayer())


def export_shapefiles(iface: Any, folder: str | None = None, group: Any = None) -> None:
    try:
        stored = StoredResult(group or _current_group(iface))
    except InputError as error:
        say(iface, str(error), bad=True)
        return
    folder = folder or QFileDialog.getExistingDirectory(iface.mainWindow(), tr("Folder for the shapefiles"))
    if not folder:
        return
    target, backend = Path(folder), QgisBackend(QgsProject.instance().transformContext())
    overwrite = (target / "summary.json").exists()
    if (
        overwrite
        and QMessageBox.question(iface.mainWindow(), "Quakeline", tr("Replace the results in that folder?"))
        != QMessageBox.StandardButton.Yes
    ):
        return

    def work(progress: Progress) -> list[str]:
        result = stored.to_write(backend, progress.part(0, 0.2))
        before = len(result.journal.warnings)
        write_result(result, target, "shp", overwrite, backend, progress.part(0.2, 1))
        return result.journal.warnings[before:]

    def done(warnings: list[str]) -> None:
        say(
            iface,
            " ".join([tr("Shapefiles, styles and fields.csv are in {0}.", target), *warnings]),
            bad=bool(warnings),
        )

    Task(tr("Export for planners"), work, done, lambda text: say(iface, text, bad=True)).start()


def _with_dialog(iface: Any, title: str, work: Any) -> None:
    """For work that must stay on the main thread: the window keeps painting, and Cancel works."""
    dialog = QProgressDialog(title, tr("Cancel"), 0, 100, iface.mainWindow())
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setMinimumDuration(300)
    try:
        say(iface, work(Progress(lambda done, _: dialog.setValue(int(99 * done)), dialog.wasCanceled)))
    except (InputError, Cancelled) as error:
        say(iface, str(error), bad=True)
    finally:
        dialog.reset()
        dialog.deleteLater()


def export_pdf(iface: Any, path: str | None = None, group: Any = None, of_appendix: bool = False) -> None:
    group = group or _current_group(iface)
    if group is not None:
        name = "appendix.pdf" if of_appendix else "report.pdf"
        path = path or QFileDialog.getSaveFileName(iface.mainWindow(), tr("Save the report"), name, "PDF (*.pdf)")[0]
        if not path:
            return

    def work(progress: Progress) -> str:
        result = StoredResult(group).to_show()
        if of_appendix and not is_study(result):
            raise InputError(tr("Only a study has an appendix. This result's report lists its assumptions itself."))
        layout = build_layout(result, group, QgsProject.instance(), of_appendix)
        save_pdf(layout, Path(path or ""), progress)
        QgsProject.instance().layoutManager().addLayout(layout)
        return tr("The report is in {0}. Its layout can be edited under Project > Layouts.", path)

    _with_dialog(iface, tr("Exporting the PDF"), work)


def write_back(iface: Any) -> None:
    source = iface.activeLayer()
    if not isinstance(source, QgsVectorLayer) or not source.customProperty(COMPUTED):
        say(iface, tr("First click the result layer whose columns you want, in the Layers panel."), bad=True)
        return
    layers = QgsProject.instance().mapLayers().values()
    own = [
        each
        for each in layers
        if isinstance(each, QgsVectorLayer)
        and not each.customProperty(OUTPUT)
        and each.geometryType() == source.geometryType()
    ]
    if not own:
        say(iface, tr("The project has no layer of yours with this kind of geometry."), bad=True)
        return
    own.sort(key=lambda layer: layer.featureCount() != source.featureCount())
    names = [f"{number}. {layer.name()}" for number, layer in enumerate(own, 1)]
    question = tr(
        "Add the result columns to this layer. The change can be undone, and is not saved until you save the edits."
    )
    name, accepted = QInputDialog.getItem(iface.mainWindow(), "Quakeline", question, names, 0, False)
    if accepted:
        _with_dialog(
            iface, tr("Writing the columns"), lambda progress: write_columns(source, own[names.index(name)], progress)
        )


def flow_is_ready(iface: Any) -> bool:
    if not extras.has_epanet():
        offer_flow_install(iface)
        return False
    return True


def offer_flow_install(iface: Any) -> None:
    if extras.has_epanet():
        say(iface, tr("EPANET is already installed."))
        return
    if problem := extras.unusable_epanet():
        say(iface, problem, bad=True)
        return
    question = tr(
        "Pressure needs the EPANET solver, from the Python package epyt.\n\n"
        "Download it with pip into your QGIS profile now, with openpyxl if that is missing? No other package is "
        "changed."
    )
    question = f"{question} {extras.mac_note()}".strip()
    if QMessageBox.question(iface.mainWindow(), "Quakeline", question) == QMessageBox.StandardButton.Yes:
        install_epanet(iface, False, lambda: None)


def install_epanet(iface: Any, from_file: bool, then: Callable[[], object], wheel: str = "") -> None:
    if from_file and not wheel:
        title = tr("Choose a wheel of epyt, 2.3.5 or later")
        if not (wheel := QFileDialog.getOpenFileName(iface.mainWindow(), title, "", "epyt (*.whl)")[0]):
            return

    def done(_: object) -> None:
        say(iface, tr("It is installed. Run again to use it."))
        then()

    work = partial(extras.install_epanet, wheel=wheel)
    Task(tr("Installing"), work, done, lambda text: say(iface, text, bad=True)).start()


def show_help(iface: Any) -> None:
    browser = QTextBrowser(iface.mainWindow())
    browser.setWindowFlags(Qt.WindowType.Window)
    browser.setWindowTitle(tr("Quakeline help"))
    browser.setSource(QUrl.fromLocalFile(str(ROOT / "docs" / "README.md")))
    browser.resize(1000, 760)
    browser.show()
