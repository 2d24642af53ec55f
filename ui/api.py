"""The Python interface: one function for each analysis, on paths or GeoDataFrames."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

from ..core.analyses.declared import ANALYSES, FIND
from ..core.analyses.running import run_analysis
from ..core.analyses.spec import Analysis
from ..core.base.errors import Cancelled, InputError
from ..core.base.progress import Journal, Progress
from ..core.files.geopandas_backend import GeopandasBackend, to_frame
from ..core.files.python_transport import python_transport
from ..core.files.raster import Raster
from ..core.results.result import AnalysisResult
from . import find as finding
from .output import check_folder, write_result
from .saved import read_settings

__all__ = ["Cancelled", "InputError", "Result", "find", "run"]


class _GridInMemory(tuple):
    """A raster's array and transform, which can also be given to another analysis."""

    quakeline_raster: Raster

    def __new__(cls, raster: Raster) -> _GridInMemory:
        grid = super().__new__(cls, (raster.values(), raster.transform))
        grid.quakeline_raster = raster
        return grid

    def __reduce__(self) -> tuple[type, tuple[tuple]]:
        return tuple, (tuple(self),)


class Result:
    """What an analysis found. Frames are made when first asked for."""

    def __init__(self, computed: AnalysisResult, indexes: dict[str, Any] | None = None) -> None:
        self._computed, self._indexes = computed, indexes or {}
        self._frames: dict[str, Any] = {}

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._computed.summary

    @property
    def warnings(self) -> list[str]:
        return self._computed.journal.warnings

    @property
    def names(self) -> list[str]:
        """The layers, tables and rasters that `result[name]` gives."""
        return [*self._computed.outputs, *self._computed.rasters]

    def __getitem__(self, name: str) -> Any:
        """A GeoDataFrame or DataFrame; for a raster, its array and its GDAL transform in EPSG:4326."""
        if name in self._computed.rasters:
            return _GridInMemory(self._computed.rasters[name])
        if name not in self._computed.outputs:
            raise KeyError(f"This result has no '{name}'. It has: {', '.join(self.names)}.")
        if name not in self._frames:
            self._frames[name] = frame = to_frame(self._computed.outputs[name])
            if name in self._indexes and len(self._indexes[name]) == len(frame):
                # So that a result column can be assigned back to the input. The index's name is already a column.
                frame.index = self._indexes[name].set_names([None] * self._indexes[name].nlevels)
        return self._frames[name]

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    @property
    def pipes(self) -> Any:
        return self["pipes"]

    @property
    def nodes(self) -> Any:
        return self["nodes"]

    def write(self, out: str | os.PathLike[str], format: str = "gpkg", overwrite: bool = False) -> None:
        """Write the layers, summary.json and report.html into a folder, whole or not at all."""
        write_result(self._computed, Path(out), format, overwrite, GeopandasBackend())

    def __repr__(self) -> str:
        return "\n".join(
            [f"<Result of {self.summary['analysis']}: {', '.join(self.names)}>", *self.summary["headlines"]]
        )


def _run(analysis: Analysis, options: dict[str, Any], said: Journal | None = None) -> Result:
    out, format, overwrite = options.pop("out", None), options.pop("format", "gpkg"), options.pop("overwrite", False)
    progress, backend = Progress(options.pop("progress", None), options.pop("cancelled", None)), GeopandasBackend()
    if out is not None:
        check_folder(Path(out), overwrite)
    computed = run_analysis(analysis, options, backend, progress.part(0, 1 if out is None else 0.85), said)
    computed.assessment = None
    if out is not None:
        write_result(computed, Path(out), format, overwrite, backend, progress.part(0.85, 1))
    frames = {name: options[name] for name in ("pipes", "nodes") if hasattr(options.get(name), "iloc")}
    return Result(computed, {name: frame.index for name, frame in frames.items()})


def run(settings: str | os.PathLike[str], **options: Any) -> Result:
    """Run a saved settings file, or a summary.json, again. Options given here replace the saved ones."""
    said = Journal()
    analysis, saved = read_settings(Path(settings), said, tuple(options))
    return _run(analysis, {**saved, **options}, said)


def find(
    pipes: Any = None,
    *,
    out: str | os.PathLike[str] = finding.FOLDER,
    progress: Callable[[float, str], object] | None = None,
    cancelled: Callable[[], bool] | None = None,
    **options: Any,
) -> finding.Found:
    given = {"pipes": pipes, **options}
    return finding.find(given, Path(out), GeopandasBackend(), python_transport, Progress(progress, cancelled))


find.__doc__ = "\n".join(
    [
        FIND.help,
        "It returns `earthquakes` (with id, name, magnitude, date and distance_km), `file`, `notes` and `warnings`.",
        "With a ShakeMap come `liquefaction` and `landslide`, if it has them. `options` hands all three to a study.",
        "",
        *(f"{option.name}: {option.label}. {option.help}" for option in FIND.options),
        "out: the folder for what is fetched.",
    ]
)


def _function(analysis: Analysis) -> Callable[..., Result]:
    names = [option.name for option in analysis.options]
    leading = (
        ("before", "after")
        if "before" in names
        else ("inp",)
        if names[0] == "inp"
        else ("pipes", "nodes", "pgv")
        if names[:2] == ["town", "pipes"]
        else ("town",)
        if names[0] == "town"
        else ()
    )
    parameter = inspect.Parameter
    defaults = {option.name: option.default for option in analysis.options}
    defaults.update(out=None, format="gpkg", overwrite=False, progress=None, cancelled=None)
    parameters = [parameter(name, parameter.POSITIONAL_OR_KEYWORD, default=None) for name in leading if name in names]
    signature = inspect.Signature(
        parameters
        + [
            parameter(name, parameter.KEYWORD_ONLY, default=value)
            for name, value in defaults.items()
            if name not in leading
        ]
    )

    def function(*layers: Any, **options: Any) -> Result:
        given = signature.bind_partial(
            *layers, **{name: value for name, value in options.items() if name in leading and name in names}
        )
        return _run(analysis, {**options, **given.arguments})

    function.__name__ = function.__qualname__ = analysis.name
    function.__doc__ = "\n".join(
        [
            analysis.help,
            "",
            *(f"{option.name}: {option.label}. {option.help}" for option in analysis.options),
            "out, format, overwrite: write the result into this folder.",
            "progress: called with the share done and the stage. cancelled: returns True to stop.",
        ]
    )
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


_FUNCTIONS = {name: _function(analysis) for name, analysis in ANALYSES.items()}


def __getattr__(name: str) -> Callable[..., Result]:
    if name not in _FUNCTIONS:
        raise AttributeError(name)
    return _FUNCTIONS[name]
