"""The Processing provider, with one algorithm for each declared analysis."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from qgis import core

from ...core.analyses.declared import ANALYSES, FIND
from ...core.analyses.spec import Analysis
from ...core.base.language import spelled_out, tr
from ...core.settings.option import RASTERS_OR_LAYERS, Option
from . import compat

FORMATS = ("gpkg", "shp", "geojson", "csv")
RASTER_OUTPUTS = ("pgv", "pga")
_OUTPUT_TYPES = {
    "pipes": compat.LINES,
    "nodes": compat.POINTS,
    "problems": compat.POINTS,
    **dict.fromkeys(("project_sites", "valves", "changes", "questions"), compat.POINTS),
    **dict.fromkeys(
        ("worklist", "goals", "causes", "by_period", "by_earthquake", "waits", "assumptions"), compat.ANY_VECTOR
    ),
}


def _parameter(option: Option, offered: set[str]) -> Any:
    name, label, kind = option.name.upper(), tr(option.label), option.kind
    if option.name in RASTERS_OR_LAYERS:
        return core.QgsProcessingParameterMapLayer(name, label, optional=True)
    if kind == "layer":
        return core.QgsProcessingParameterFeatureSource(name, label, [compat.ANY_VECTOR], optional=True)
    if kind == "layers":
        return core.QgsProcessingParameterMultipleLayers(name, label, compat.ANY_VECTOR, optional=True)
    if kind == "field" and option.parent in offered:
        return core.QgsProcessingParameterField(
            name, label, parentLayerParameterName=str(option.parent).upper(), optional=True
        )
    if kind == "choice":
        return core.QgsProcessingParameterEnum(
            name, label, list(option.choices), False, option.default, option.default is None, True
        )
    if kind in ("number", "integer"):
        type_ = compat.DOUBLE if kind == "number" else compat.INTEGER
        return core.QgsProcessingParameterNumber(
            name,
            label,
            type_,
            option.default,
            True,
            max(option.low, -1e9),
            min(option.high, 2**31 - 1 if kind == "integer" else 1e15),
        )
    if kind == "flag":
        return core.QgsProcessingParameterBoolean(name, label, False)
    if kind == "folder":
        return core.QgsProcessingParameterFile(name, label, compat.FOLDER, optional=True)
    others = {
        "raster": core.QgsProcessingParameterRasterLayer,
        "file": core.QgsProcessingParameterFile,
        "crs": core.QgsProcessingParameterCrs,
        "point": core.QgsProcessingParameterPoint,
    }
    return others.get(kind, core.QgsProcessingParameterString)(name, label, defaultValue=option.default, optional=True)


class Algorithm(core.QgsProcessingAlgorithm):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self.analysis = analysis
        self._run: Any = None

    def createInstance(self) -> Algorithm:
        return Algorithm(self.analysis)

    def name(self) -> str:
        return self.analysis.name

    def displayName(self) -> str:
        return tr(self.analysis.title)

    def group(self) -> str:
        return tr(self.analysis.group)

    def groupId(self) -> str:
        return self.analysis.group.lower()

    def icon(self) -> Any:
        return compat.icon()

    def shortHelpString(self) -> str:
        main = [f"<b>{tr(option.label)}</b>: {tr(option.help)}" for option in self.analysis.options if option.main]
        return "\n".join(
            [
                tr(self.analysis.help),
                *main,
                tr("Columns are found by their names. The log and the report say what was found and assumed."),
            ]
        )

    def _add_options(self, options: tuple[Option, ...]) -> None:
        offered = {option.name for option in options}
        for option in options:
            parameter = _parameter(option, offered)
            parameter.setHelp(tr(option.help))
            if not option.main:
                parameter.setFlags(parameter.flags() | compat.ADVANCED)
            self.addParameter(parameter)

    def initAlgorithm(self, config: Any = None) -> None:
        files = (
            Option(
                "format",
                "choice",
                "Format in the results folder",
                "Shapefiles come with styles and a field dictionary.",
                "gpkg",
                FORMATS,
            ),
            Option("overwrite", "flag", "Overwrite the results folder", "Replace earlier results there.", False),
        )
        self._add_options((*self.analysis.options, *files))
        for output in self.analysis.outputs:
            name = f"OUTPUT_{output.upper()}"
            if output in RASTER_OUTPUTS:
                self.addParameter(core.QgsProcessingParameterRasterDestination(name, output.upper(), optional=True))
            else:
                label = tr("Result: {0}", tr(spelled_out(output)))
                self.addParameter(
                    core.QgsProcessingParameterFeatureSink(
                        name, label, _OUTPUT_TYPES.get(output, compat.ANY_GEOMETRY), optional=True
                    )
                )
        self.addParameter(
            core.QgsProcessingParameterFileDestination(
                "OUTPUT_REPORT", tr("Report"), "HTML files (*.html)", optional=True
            )
        )
        self.addParameter(
            core.QgsProcessingParameterFolderDestination(
                "OUT", tr("Results folder, with every table"), optional=True, createByDefault=False
            )
        )
        self.addOutput(core.QgsProcessingOutputString("SUMMARY", tr("Summary, as JSON")))
        for name, label in (
            ("SERVED_SHARE", tr("Share of demand served")),
            ("EXPECTED_REPAIRS", tr("Expected repairs")),
            ("MEAN_WAIT_DAYS", tr("Mean wait (days)")),
        ):
            self.addOutput(core.QgsProcessingOutputNumber(name, label))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS cannot judge ShakeMaps or untidy tables, and our own messages say more about choices and columns."""
        own = {
            o.name.upper()
            for o in self.analysis.options
            if o.kind in ("choice", "field") or compat.is_file(parameters.get(o.name.upper()))
        }
        return super().checkParameterValues(
            {name: value for name, value in parameters.items() if name not in own}, context
        )

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._run = import_module(".processing_run", __package__).Run(self, parameters, context)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        return self._run.process(parameters, context, feedback)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        run, self._run = self._run, None
        return run.finish(context)


class FindAlgorithm(Algorithm):
    def createInstance(self) -> Algorithm:
        return FindAlgorithm(self.analysis)

    def shortHelpString(self) -> str:
        return "\n".join([tr(self.analysis.help), tr("Run it for the list, and again with an id from it in Fetch.")])

    def initAlgorithm(self, config: Any = None) -> None:
        self._add_options(self.analysis.options)
        self.addParameter(
            core.QgsProcessingParameterFeatureSink(
                "OUTPUT_EARTHQUAKES", tr("Earthquakes"), compat.POINTS, optional=True
            )
        )
        self.addParameter(
            core.QgsProcessingParameterFolderDestination(
                "OUT", tr("Folder, if not beside the project"), optional=True, createByDefault=False
            )
        )
        self.addOutput(core.QgsProcessingOutputFile("FILE", tr("The fetched file")))
        self.addOutput(core.QgsProcessingOutputFile("LIQUEFACTION", tr("Its map of liquefaction")))
        self.addOutput(core.QgsProcessingOutputFile("LANDSLIDE", tr("Its map of landslides")))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._run = import_module(".find_run", __package__).FindRun(self, parameters, context)
        return True


class Provider(core.QgsProcessingProvider):
    def id(self) -> str:
        return "quakeline"

    def name(self) -> str:
        return "Quakeline"

    def icon(self) -> Any:
        return compat.icon()

    def loadAlgorithms(self) -> None:
        for analysis in ANALYSES.values():
            self.addAlgorithm(Algorithm(analysis))
        self.addAlgorithm(FindAlgorithm(FIND))
