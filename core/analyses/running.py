"""The one way to run an analysis."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from ... import __version__
from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import SILENT, Journal, Progress
from ..base.shown_units import showing
from ..files.backend import GisBackend
from ..results.inputs_read import inputs_read_section
from ..results.preparation import preparation_section
from ..results.result import FORMAT_VERSION, AnalysisResult, plain
from ..settings.groups import Settings
from ..settings.option import FILE_KINDS
from ..study.study import Study
from .spec import Analysis


def recorded(source: Any) -> Any:
    """How an input is written down: its full path, or a description if it exists only in memory."""
    if isinstance(source, list):
        return [recorded(each) for each in source]
    if isinstance(source, (str, os.PathLike)):
        return os.path.abspath(source)
    if source is None or isinstance(source, float):
        return source
    return source.recorded() if hasattr(source, "recorded") else {"in_memory": type(source).__name__}


def _point_out_unread(analysis: Analysis, values: Mapping[str, Any], study: Study) -> None:
    """`check` reads what it can, and `compare` takes whole folders."""
    for option in () if analysis.name in ("check", "compare") else analysis.options:
        given = values[option.name]
        if (
            given is None
            or option.name in ("corrections", "town")
            or not (option.kind.startswith("layer") or option.name == "dem")
        ):
            continue
        if not all(map(study.inputs.was_read, given if isinstance(given, list) else [given])):
            study.journal.alert(
                tr(
                    "{0} changed nothing, because these settings do not use it. Check them, or leave it out.",
                    option.flag,
                )
            )


def run_analysis(
    analysis: Analysis,
    given: Mapping[str, Any],
    backend: GisBackend,
    progress: Progress = SILENT,
    said: Journal | None = None,
    kept: dict[str, Any] | None = None,
) -> AnalysisResult:
    """`said` is what the caller found while reading the settings; `kept` is as in `Study`."""
    values = analysis.read(given)
    with showing(values.get("units")):
        return _run(analysis, values, backend, progress, said, kept)


def _run(
    analysis: Analysis,
    values: dict[str, Any],
    backend: GisBackend,
    progress: Progress,
    said: Journal | None,
    kept: dict[str, Any] | None,
) -> AnalysisResult:
    used = {
        option.name: recorded(value) if option.kind in FILE_KINDS else value
        for option in analysis.options
        if (value := values[option.name]) is not None
    }
    recipe = getattr(import_module(f".{analysis.group.lower()}", __package__), analysis.name)
    try:
        study = Study.open(Settings.of(values), backend, progress)
        result = recipe(study if kept is None else replace(study, kept=kept))
    except MemoryError:
        raise InputError(
            tr("The computer ran out of memory. Close other programs, or analyse a part of the network.")
        ) from None
    _point_out_unread(analysis, values, study)
    if study.prepared:
        # A recipe may have worked on a copy of the study, which has the network already.
        loaded = result.assessment.study if result.assessment else study
        result.add(preparation_section(loaded, study.prepared, with_maps=analysis.name == "prepare"))
    result.add(inputs_read_section(study.inputs))
    progress(1.0)
    result.journal.extend(said or Journal())
    result.title = tr(analysis.title)
    result.views = [
        view for view in result.views if view[0] in result.outputs and result.outputs[view[0]].wkb is not None
    ]
    result.summary = plain(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "analysis": analysis.name,
            **dict.fromkeys(("method", "served_share", "expected_repairs", "mean_wait_days")),
            **result.summary,
            "headlines": result.headlines,
            "settings": used,
        }
    )
    # The same lists, so that what writing has to say is in the summary too.
    result.summary.update(alerts=result.journal.alerts, warnings=result.journal.warnings, notes=result.journal.notes)
    return result
