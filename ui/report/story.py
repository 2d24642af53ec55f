"""Which blocks a result's report has, and in what order."""

from __future__ import annotations

from ...core.results.result import AnalysisResult
from .analysis_story import analysis_story, result_maps
from .blocks import Block, Map
from .situation import situation_report
from .study_story import study_story


def is_study(result: AnalysisResult) -> bool:
    return result.summary["analysis"] == "study"


def is_update(result: AnalysisResult) -> bool:
    return result.summary["analysis"] == "respond"


def story(result: AnalysisResult, stored_maps: list[Map] | None = None) -> list[Block]:
    """`stored_maps` are for a result that came back with a QGIS project, whose maps live on only as layers."""
    if is_study(result):
        return list(study_story(result))
    if is_update(result):
        return list(situation_report(result))
    return list(analysis_story(result, result_maps(result) or stored_maps or []))
