"""Recipes: shaking from earthquake sources, and annual risk."""

from __future__ import annotations

from ..results.network import on_network, result_of
from ..results.result import Result
from ..results.risk import risk_section
from ..results.shaking_maps import hazard_curves_section, hazard_maps_section, scenario_section
from ..study.risk import annual_risk, before_any_event
from ..study.shaking_maps import hazard_curves, scenario_shaking
from ..study.study import Study


def scenario(study: Study) -> Result:
    return result_of(study, scenario_section(scenario_shaking(study, study.progress)))


def psha(study: Study) -> Result:
    hazard = hazard_curves(study, study.progress)
    maps = hazard_maps_section(hazard, study.settings.psha.return_periods[0])
    return result_of(study, maps, hazard_curves_section(hazard))


def risk(study: Study) -> Result:
    study = before_any_event(study)
    section = risk_section(study, annual_risk(study, study.progress))
    return on_network(study, [("nodes", "loss_rate"), ("pipes", "fail_rate")], section)
