"""Results as a group of styled layers in the project, and back again."""

from __future__ import annotations

import datetime
import json
import uuid
from collections import OrderedDict
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsLayerTree,
    QgsMemoryProviderUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, QObject, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import SILENT, Journal, Progress
from ...core.files.table import Table
from ...core.forecast.sections.outage_areas import AREAS
from ...core.response.sections.days import at_time
from ...core.results.result import AnalysisResult
from ..excerpts import add_excerpt, excerpt
from ..layer_names import view_title
from ..output import layer_file
from ..report.story import is_update
from ..styles import end_of, layer_style, raster_style, start_of
from .backend import QgisBackend, VectorSource, features_of, fields_of, qgis_crs, wkb_type
from .compat import LINE_GEOMETRY, POINT_GEOMETRY

RUN, SUMMARY, EXCERPT, OUTPUT, FIELD, COMPUTED = (
    f"quakeline/{key}" for key in ("run", "summary", "excerpt", "output", "field", "computed")
)
_TITLE = "quakeline/title"
_ON_TOP = ("sites", "projects", "project_sites", "new_pipes", "changes", "questions")
_KEPT_RESULTS = 3
_LISTS = ("goals", "by_earthquake", "worklist", "plan", "problems", "cuts", "ties", "unplaced")
_results: OrderedDict[str, AnalysisResult] = OrderedDict()


class _Events(QObject):
    shown = pyqtSignal(object, str)
    """A result, and its run's id."""


events = _Events()


def apply_style(layer: Any, qml: str) -> None:
    document = QDomDocument()
    document.setContent(qml)
    layer.importNamedStyle(document)
    layer.triggerRepaint()


def memory_layer(table: Table, name: str) -> Any:
    crs = qgis_crs(table.crs) if table.crs else QgsCoordinateReferenceSystem()
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields_of(table), wkb_type(table), crs)
    for batch in features_of(table, SILENT):
        layer.dataProvider().addFeatures(batch)
    return layer


def copy_of(layer: Any) -> Any:
    """A clone of a layer in memory would be empty."""
    return layer.materialize(QgsFeatureRequest()) if layer.providerType() == "memory" else layer.clone()


def written_layers(result: AnalysisResult, folder: Path) -> dict[str, Any]:
    """The layers of a result that was written as GeoPackages."""
    wanted = {output for output, _ in result.views} | (set(result.outputs) & {"pipes", "nodes", *_LISTS})
    layers = {}
    for output in (name for name in result.outputs if name in wanted):
        file = layer_file(result, output, "gpkg")
        layers[output] = QgsVectorLayer(
            f"{folder / file}" + f"|layername={output}" * file.endswith(".gpkg"), output, "ogr"
        )
    if result.summary["analysis"] == "study" and "schedule" not in result.outputs:
        layers.pop("worklist", None)
    if is_update(result):
        # The panel shows the jobs, and the waits are drawn as areas.
        layers = {output: layer for output, layer in layers.items() if output not in ("worklist", "nodes")}
    return {**layers, **{name: QgsRasterLayer(str(folder / f"{name}.tif"), name) for name in result.rasters}}


def _leads(layer: Any, has_areas: bool) -> bool:
    """Whether it is among the few layers of a study that stand in view. The others are folded away."""
    output, field = layer.customProperty(OUTPUT), layer.customProperty(FIELD)
    outage = (AREAS if has_areas else "nodes", "dry_days")
    return output in _ON_TOP or (output, field) in (outage, ("pipes", "p_fail"))


def show_result(result: AnalysisResult, layers: dict[str, Any], project: Any) -> str:
    """One layer for each view, with the main ones switched on. Returns the run's id."""
    root, run = project.layerTreeRoot(), uuid.uuid4().hex
    for earlier in result_groups(project):
        earlier.setItemVisibilityChecked(False)
        earlier.setExpanded(False)
    taken = [group.name() for group in root.findGroups()]
    about = result.summary.get("earthquake") if result.summary["analysis"] == "study" else None
    title = f"{tr('Study: {0}', about) if about else result.title}, {datetime.datetime.now():%H:%M}"
    if is_update(result):
        title = tr("Update of {0}", at_time(result.summary["today"], result.summary["start_time"]))
    group = root.insertGroup(
        0, next(name for n in range(1, len(taken) + 2) if (name := title + f" ({n})" * (n > 1)) not in taken)
    )
    group.setCustomProperty(RUN, run)
    group.setCustomProperty(_TITLE, result.title)
    group.setCustomProperty(SUMMARY, json.dumps(result.summary))
    group.setCustomProperty(EXCERPT, excerpt(result))
    layers = {
        **{
            output: memory_layer(result.outputs[output], output)
            for output, _ in result.views
            if output not in layers and output not in ("pipes", "nodes")
        },
        **layers,
    }
    views = [view for view in result.views if view[0] in layers]
    views += [(output, "") for output in layers if output not in dict(views)]
    entries, used = [], set()
    # Areas tell the outage, so dots and coloured pipes would only hide it.
    has_areas = AREAS in layers and result.summary.get("damage") != "observed"
    kinds = {POINT_GEOMETRY, LINE_GEOMETRY} if has_areas else set()
    # On a prepared town, the dots of pressure would hide which mains are fed.
    kinds |= {POINT_GEOMETRY} if result.summary["analysis"] == "prepare" else set()
    for output, field in views:
        base = layers[output]
        layer = copy_of(base) if output in used else base
        raster = result.rasters.get(output)
        with result.in_its_units():
            layer.setName(f"{raster.name} ({raster.unit})" if raster else view_title(output, field))
        apply_style(layer, raster_style(raster) if raster else layer_style(result, output, field))
        for key, value in ((OUTPUT, output), (FIELD, field), (COMPUTED, ",".join(result.computed.get(output, ())))):
            layer.setCustomProperty(key, value)
        kind = "raster" if raster else layer.geometryType()
        visible = (
            kind not in kinds and (bool(field) or output == "pipes" or bool(raster) or not any(dict(views).values()))
        ) or output in _ON_TOP
        is_on_top = output in (*_ON_TOP, "water_points") or field == "upgrade"
        depth = -1 if is_on_top else {POINT_GEOMETRY: 0, LINE_GEOMETRY: 1}.get(kind, 2)
        entries.append((depth, layer, visible))
        used.add(output)
        kinds |= set() if output in _ON_TOP else {kind}
    folded = [
        layer for _, layer, _ in entries if result.summary["analysis"] == "study" and not _leads(layer, has_areas)
    ]
    more = group.addGroup(tr("More layers")) if folded else None
    for _, layer, visible in sorted(entries, key=lambda entry: entry[0]):
        loose = root.findLayer(layer.id())
        if project.mapLayer(layer.id()) is None:
            project.addMapLayer(layer, False)
        node = (
            more.addLayer(layer)
            if more is not None and layer in folded
            else group.insertLayer(len(group.children()) - bool(folded), layer)
        )
        node.setItemVisibilityChecked(visible)
        node.setExpanded(visible)
        if loose:
            loose.parent().removeChildNode(loose)
    if more is not None:
        more.setExpanded(False)
    group.setExpanded(False)
    group.setExpanded(True)
    if ("nodes", "timeline") in views:
        span = QgsDateTimeRange(QDateTime(start_of(result)), QDateTime(end_of(result)))
        project.timeSettings().setTemporalRange(span)
    _results[run] = result
    for earlier_result in list(_results.values())[:-1]:
        earlier_result.assessment = None
    while len(_results) > _KEPT_RESULTS:
        _results.popitem(last=False)
    events.shown.emit(result, run)
    return run


def result_groups(project: Any) -> list[Any]:
    def below(node: Any) -> list[Any]:
        groups = [child for child in node.children() if QgsLayerTree.isGroup(child)]
        return [found for group in groups for found in ([group] if group.customProperty(RUN) else below(group))]

    return below(project.layerTreeRoot())


def find_group(project: Any, run: str | None = None, layer: Any = None) -> Any:
    """The run's group; else the one that holds the layer; else the top one."""
    groups = result_groups(project)
    if run:
        return next((group for group in groups if group.customProperty(RUN) == run), None)
    return next((group for group in groups if layer and group.findLayer(layer.id())), groups[0] if groups else None)


def group_layers(group: Any, output: str | None = None) -> list[Any]:
    layers = [node.layer() for node in group.findLayers()] if group else []
    return [
        layer
        for layer in layers
        if layer and layer.customProperty(OUTPUT) and output in (None, layer.customProperty(OUTPUT))
    ]


class StoredResult:
    """A group's result. After a project is reopened it is rebuilt from what the group and its layers hold."""

    def __init__(self, group: Any) -> None:
        if group is None:
            raise InputError(tr("There are no Quakeline results in this project. Run an analysis first."))
        self._live, self._title = _results.get(group.customProperty(RUN)), group.customProperty(_TITLE) or group.name()
        self._summary, self._excerpt = group.customProperty(SUMMARY), group.customProperty(EXCERPT)
        layers = [layer for layer in group_layers(group) if isinstance(layer, QgsVectorLayer)]
        self._views = [
            (layer.customProperty(OUTPUT), layer.customProperty(FIELD))
            for layer in layers
            if layer.customProperty(FIELD)
        ]
        self._sources = (
            {}
            if self._live
            else {
                layer.customProperty(OUTPUT): (VectorSource(layer), layer.customProperty(COMPUTED)) for layer in layers
            }
        )

    def to_show(self) -> AnalysisResult:
        """The summary, charts and lists, without reading a layer."""
        if self._live:
            return self._live
        summary = json.loads(self._summary)
        journal = Journal(summary["warnings"], summary["notes"], summary.get("alerts", 0))
        result = AnalysisResult(journal, summary=summary, headlines=summary["headlines"], title=self._title)
        add_excerpt(result, self._excerpt)
        return result

    def to_write(self, backend: QgisBackend, progress: Progress) -> AnalysisResult:
        """With every row of the layers, in place of the listed ones. The other lists stay, for the report."""
        if self._live:
            return self._live
        result = self.to_show()
        for output, (source, computed) in self._sources.items():
            table = backend.read_object(source, output, progress)
            if not len(table):
                raise InputError(
                    tr(
                        "The layer {0} is empty: temporary layers are not saved with a project. "
                        "Run the analysis again.",
                        source.name,
                    )
                )
            result.outputs[output], result.computed[output] = (
                table,
                [name for name in computed.split(",") if name in table.columns],
            )
            result.whole_rows.pop(output, None)
            result.views += [view for view in self._views if view[0] == output]
        # The user may have deleted a column since.
        result.listings = [
            each
            for each in result.listings
            if {*each.columns, each.sort, each.split} <= {*result.outputs[each.output].columns, None}
        ]
        return result
