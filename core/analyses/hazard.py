"""Recipes: shaking from earthquake sources, and annual risk."""

from __future__ import annotations

from ..papers.assessment import Assessment
from ..papers.layers import on_network, result_of
from ..papers.risk import annual_risk, before_any_event
from ..papers.risk_sections import risk_section
from ..papers.shaking_maps import hazard_curves, scenario_shaking
from ..papers.shaking_maps_sections import hazard_curves_section, hazard_maps_section, scenario_section
from ..results.result import AnalysisResult
from ..study.study import Study


def scenario(study: Study) -> AnalysisResult:
    return result_of(Assessment(study), scenario_section(scenario_shaking(study, study.progress)))


def psha(study: Study) -> AnalysisResult:
    hazard = hazard_curves(study, study.progress)
    maps = hazard_maps_section(hazard, study.settings.psha.return_periods[0])
    return result_of(Assessment(study), maps, hazard_curves_section(hazard))


def risk(study: Study) -> AnalysisResult:
    case = before_any_event(Assessment(study))
    section = risk_section(case, annual_risk(case, case.progress))
    return on_network(case, [("nodes", "loss_rate"), ("pipes", "fail_rate")], section)
