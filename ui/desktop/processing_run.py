"""One run of a Processing algorithm: its inputs taken on the main thread, and its outputs written whole."""

from __future__ import annotations

import json
import os
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ...core.analyses.running import run_analysis
from ...core.base.errors import Cancelled, InputError
from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.results.result import AnalysisResult
from ...core.settings.option import RASTERS_OR_LAYERS, Option
from ..formats import FORMATS, write_layer
from ..output import check_folder, staged, write_result
from ..provenance import input_paths
from ..report.page import report_html
from ..styles import layer_style, raster_style
from . import extras
from .backend import QgisBackend, VectorSource, crs_text, features_of, fields_of, qgis_crs, raster_source, wkb_type
from .compat import is_file
from .layers import apply_style, show_result
from .threads import lasting

_waiting: list[_Arrival] = []


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    """Processing loads layers one by one; the last to arrive builds the group."""

    def __init__(self, result: AnalysisResult, output: str, arrived: dict[str, Any], expected: int) -> None:
        super().__init__()
        self.result: AnalysisResult | None = result
        self.output, self.arrived, self.expected = output, arrived, expected

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.arrived[self.output] = layer
        if self.result and len(self.arrived) == self.expected:
            show_result(self.result, self.arrived, context.project())
        self.result = None


def _destination(value: Any, context: Any) -> Any:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        return value.sink.valueAsString(context.expressionContext())[0]
    return value


class Run:
    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        extras.add_to_path()
        self.algorithm, self.backend = algorithm, QgisBackend(context.transformContext())
        self.given = {option.name: self._value(option, parameters, context) for option in algorithm.analysis.options}
        self.result: AnalysisResult | None = None
        self.outputs: dict[str, Any] = {}

    def _value(self, option: Option, parameters: dict[str, Any], context: Any) -> Any:
        algorithm, name, kind = self.algorithm, option.name.upper(), option.kind
        kind = "raster" if option.name in RASTERS_OR_LAYERS else kind
        value = parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(context.expressionContext())[0]
        if (
            value is None
            or (isinstance(value, (str, list)) and not value)
            or (hasattr(value, "isNull") and value.isNull())
        ):
            return None
        if kind in ("layer", "raster") and is_file(value):
            return value
        if kind == "layer":
            source = algorithm.parameterAsSource(parameters, name, context)
            layer = algorithm.parameterAsVectorLayer(
                {name: getattr(value, "source", value) if hasattr(value, "selectedFeaturesOnly") else value},
                name,
                context,
            )
            if source is None or layer is None:
                raise QgsProcessingException(algorithm.invalidSourceError(parameters, name))
            return VectorSource(layer, getattr(value, "selectedFeaturesOnly", False), source)
        if kind == "layers":
            return [
                each if is_file(each) else self._one_of_several(name, each, context)
                for each in (value if isinstance(value, list) else [value])
            ]
        if kind == "raster":
            layer = algorithm.parameterAsLayer(parameters, name, context)
            if layer is None:
                raise QgsProcessingException(algorithm.invalidRasterError(parameters, name))
            return VectorSource(layer) if isinstance(layer, QgsVectorLayer) else raster_source(layer)
        if kind == "crs":
            # Processing drops text that it does not know, such as a PROJ string.
            typed = parameters[name] if isinstance(parameters.get(name), str) else None
            return crs_text(algorithm.parameterAsCrs(parameters, name, context)) or typed
        if kind == "point":
            point = algorithm.parameterAsPoint(parameters, name, context, QgsCoordinateReferenceSystem("EPSG:4326"))
            return [point.x(), point.y()]
        return algorithm.parameterAsBoolean(parameters, name, context) if kind == "flag" else value

    def _one_of_several(self, name: str, value: Any, context: Any) -> VectorSource:
        layers = self.algorithm.parameterAsLayerList({name: [value]}, name, context)
        if not layers:
            raise QgsProcessingException(tr("{0}: the layer {1} cannot be opened.", name, value))
        return VectorSource(layers[0])

    def process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        # The batch dialog passes an output that was left blank as a definition with no file.
        parameters = {name: value for name, value in parameters.items() if _destination(value, context) != ""}
        algorithm, feedback, stages = self.algorithm, feedback or QgsProcessingFeedback(), [""]

        def report(done: float, stage: str) -> None:
            feedback.setProgress(100 * done)
            if stage != stages[-1] and stage:
                stages.append(stage)
                feedback.setProgressText(stage)

        progress = Progress(report, feedback.isCanceled)
        folder = algorithm.parameterAsFileOutput(parameters, "OUT", context) if parameters.get("OUT") else ""
        overwrite = algorithm.parameterAsBoolean(parameters, "OVERWRITE", context)
        try:
            if folder:
                check_folder(Path(folder), overwrite)
            result = lasting(lambda: run_analysis(algorithm.analysis, self.given, self.backend, progress.part(0, 0.8)))
            with ExitStack() as files:
                self._write(result, parameters, context, files, progress.part(0.8, 0.95, tr("Writing the layers")))
                if folder:
                    format, stage = parameters.get("FORMAT") or "gpkg", progress.part(0.95, 1)
                    lasting(lambda: write_result(result, Path(folder), format, overwrite, self.backend, stage))
                    self.outputs["OUT"] = folder
        except (InputError, Cancelled) as error:
            context.setLayersToLoadOnCompletion({})
            raise QgsProcessingException(str(error)) from None
        for texts, say in (
            (result.journal.notes, feedback.pushInfo),
            (result.journal.warnings, feedback.pushWarning),
            (result.headlines, feedback.pushInfo),
        ):
            for text in texts:
                say(text)
        self.result = result
        self.outputs.update(
            {name.upper(): result.summary[name] for name in ("served_share", "expected_repairs", "mean_wait_days")}
        )
        self.outputs["SUMMARY"] = json.dumps(result.summary)
        return self.outputs

    def _write(
        self, result: AnalysisResult, parameters: dict[str, Any], context: Any, files: ExitStack, progress: Progress
    ) -> None:
        """Files are staged, and moved into place together when `files` closes."""
        algorithm, inputs = self.algorithm, input_paths(result.summary["settings"])

        def place(destination: str) -> Path:
            path = Path(destination).absolute()
            if path.resolve() in inputs:
                raise InputError(tr("{0} is an input, and inputs are never overwritten. Choose another output.", path))
            return files.enter_context(staged(path.parent, inputs, True)) / path.name

        names = [
            name
            for name in algorithm.analysis.outputs
            if parameters.get(f"OUTPUT_{name.upper()}") and name in (*result.outputs, *result.rasters)
        ]
        for number, output in enumerate(names):
            name, stage = (
                f"OUTPUT_{output.upper()}",
                progress.part(0.8 * number / len(names), 0.8 * (number + 1) / len(names)),
            )
            value = parameters[name]
            destination = str(_destination(value, context))
            if output in result.rasters:
                destination = algorithm.parameterAsOutputLayer(parameters, name, context)
                if not destination.lower().endswith((".tif", ".tiff")):
                    raise InputError(
                        tr("{0}: rasters are written as GeoTIFF. Choose a name that ends in .tif.", destination)
                    )
                path = place(destination)
                lasting(partial(self.backend.write_raster, result.rasters[output], path))
                path.with_suffix(".qml").write_text(raster_style(result.rasters[output]), encoding="utf-8")
            elif os.path.splitext(destination)[1][1:].lower() in FORMATS and not destination.startswith(
                ("ogr:", "memory:")
            ):
                lasting(partial(write_layer, result, output, place(destination), self.backend, stage))
                if getattr(value, "destinationProject", None):
                    context.addLayerToLoadOnCompletion(
                        destination, QgsProcessingContext.LayerDetails(output, value.destinationProject, name)
                    )
            else:
                table = result.outputs[output]
                crs = lasting(partial(qgis_crs, table.crs)) if table.crs else QgsCoordinateReferenceSystem()
                sink, destination = algorithm.parameterAsSink(
                    parameters, name, context, fields_of(table), wkb_type(table), crs
                )
                if sink is None or not all(sink.addFeatures(batch) for batch in features_of(table, stage)):
                    raise InputError(
                        tr("{0} cannot be written. Choose a GeoPackage or a temporary layer.", destination or name)
                    )
                del sink
            self.outputs[name] = destination
        if parameters.get("OUTPUT_REPORT"):
            self.outputs["OUTPUT_REPORT"] = destination = algorithm.parameterAsFileOutput(
                parameters, "OUTPUT_REPORT", context
            )
            page = lasting(lambda: report_html(result, self.backend, progress.part(0.8, 1), is_alone=True))
            place(destination).write_text(page, encoding="utf-8")

    def finish(self, context: Any) -> dict[str, Any]:
        result = self.result
        if result is None:
            return self.outputs
        written = {
            name: self.outputs[key]
            for name in self.algorithm.analysis.outputs
            if (key := f"OUTPUT_{name.upper()}") in self.outputs
        }
        loading = {name: where for name, where in written.items() if context.willLoadLayerOnCompletion(where)}
        _waiting[:] = [arrival for arrival in _waiting if arrival.result]
        arrived: dict[str, Any] = {}
        for name, where in loading.items():
            _waiting.append(_Arrival(result, name, arrived, len(loading)))
            context.layerToLoadOnCompletionDetails(where).setPostProcessor(_waiting[-1])
        for name, where in written.items():
            layer = None if name in result.rasters else QgsProcessingUtils.mapLayerFromString(where, context, False)
            if layer is not None and layer.providerType() == "memory":
                apply_style(layer, layer_style(result, name))
        return self.outputs
