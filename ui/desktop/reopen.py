"""The study behind a result that came back with a project."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsProject

from ...core.analyses.declared import STUDY
from ...core.analyses.study import settled
from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.published import DEMO_FILES
from ...core.papers.assessment import Assessment
from ...core.results.result import AnalysisResult
from ...core.settings.groups import Settings
from ...core.settings.option import FILE_KINDS
from ...core.study.study import Study
from ..saved import upgrade
from .backend import QgisBackend
from .form import Form


def reopening(form: Form, result: AnalysisResult) -> Callable[[Progress], Assessment]:
    """From the files that the run recorded. For a layer that had none, the panel's stands in."""
    given, backend = form.given(STUDY), QgisBackend(QgsProject.instance().transformContext())
    kinds, values = {option.name: option.kind for option in STUDY.options}, {}
    settings = (
        {**DEMO_FILES, **result.summary["settings"]}
        if result.summary["analysis"] == "demo"
        else result.summary["settings"]
    )
    summary = result.summary
    settings = upgrade(summary["format_version"], summary["analysis"], settings)
    for name in settings.keys() & kinds.keys() - {"service", "samples"}:
        in_memory = kinds[name] in FILE_KINDS and "{" in str(settings[name])
        if in_memory and name not in given:
            raise InputError(tr("Choose the layers of that run in the panel again."))
        values[name] = given[name] if in_memory else settings[name]

    def work(progress: Progress) -> Assessment:
        return Assessment(settled(Study.open(Settings.of(STUDY.read(values)), backend, progress.quiet()))).as_built()

    return work
