"""The sections of a whole study, put together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.language import translatable
from ..earthquake.earthquake import Earthquake
from ..forecast.fire import FireFigures
from ..forecast.model_range import ModelRange
from ..forecast.sections.cases import cases_section
from ..forecast.sections.conditions import causes_section, ideal_section, sensitivity_section
from ..forecast.sections.earthquakes import earthquakes_section
from ..forecast.sections.emergency_water import emergency_water_section
from ..forecast.sections.fire import fire_section
from ..forecast.sections.gas import gas_section
from ..forecast.sections.goals import goals_section
from ..forecast.sections.outage_areas import outage_areas_section
from ..forecast.sections.people import districts_section, model_range_section, repairs_section
from ..forecast.sections.recovery import cut_off_warning, timeline_section
from ..forecast.sections.sites import sites_section
from ..forecast.sections.subject import subject_section
from ..forecast.sections.waits import waits_section
from ..forecast.sections.work_list import jobs_section
from ..forecast.sections.yearly import yearly_section
from ..forecast.sensitivity import Sensitivity
from ..forecast.simulations import Simulations
from ..forecast.waits import days_by_cause
from ..forecast.yearly import Year
from ..inputs.goals import Goal
from ..inputs.values import Values
from ..inputs.water_sites import WaterSites
from ..maths.arrays import whole
from ..papers.assessment import Assessment
from ..papers.damage_sections import damage_section
from ..papers.layers import facility_section, on_network
from ..plan.plan import Plan
from ..plan.sections.projects import project_ranks, projects_section
from ..plan.sections.recommendation import recommendation
from ..results.check import problem_points_section
from ..results.result import AnalysisResult, Section
from ..settings.timeline import Conditions
from ..study.fire import FireStudy
from ..study.service import is_gas
from ..study.study import Study

_DRY_DAYS = ("nodes", "dry_days")
_DRY_AFTER = ("nodes", "dry_after")
_PROJECTS = ("projects", "project")
_PIPE_LOSS = ("pipes", "tap_loss")


@dataclass
class StudyFigures:
    """What the stages of a study have found. Those after the forecast stay empty if they do not run."""

    conditions: Conditions
    values: Values
    goals: Sequence[Goal]
    today: Simulations
    fire: FireStudy | None = None
    water_sites: WaterSites | None = None
    for_fire: Mapping[str, FireFigures] = field(default_factory=dict)
    for_gas: Mapping[str, Simulations] = field(default_factory=dict)
    ideal: Simulations | None = None
    models: ModelRange | None = None
    crews_needed: Sequence[int | None] | None = None
    sensitivities: Sequence[Sensitivity] = ()
    earthquakes: Sequence[Earthquake] = ()
    forecasts: Sequence[Simulations] = ()
    """These two for each named earthquake of the hazard."""
    year: Year | None = None
    plan: Plan | None = None


def _views(study: Study, damage: Section, plan: Plan | None) -> list[tuple[str, str]]:
    if study.reports:
        views = [("pipes", "rep_order"), _DRY_DAYS, _PIPE_LOSS, ("nodes", "timeline")]
    else:
        views = [_DRY_DAYS, ("pipes", "p_fail"), _PIPE_LOSS, ("nodes", "p_out"), ("nodes", "timeline")]
    if plan:
        views = [_PROJECTS, *views, _DRY_AFTER]
    return views + [("pipes", name) for name in ("pgv_mean", "pgd_mean", "p_ground") if name in damage.pipe_fields]


def _facility_projects(built: Assessment, plan: Plan, damage: Section) -> Section | None:
    """The layer of facilities, with each one's project after the columns that it has already."""
    of_facility = project_ranks(built.study, plan)[1][built.damage.facilities.node]
    section = facility_section(built, {"project": whole(np.r_[np.zeros(built.network.links), of_facility])})
    if section and "facilities" in damage.outputs:
        table = damage.outputs["facilities"]
        table = replace(table, columns={**table.columns, **section.outputs["facilities"].columns})
        return Section(outputs={"facilities": table}, computed={"facilities": list(table.columns)})
    return section


def study_result(built: Assessment, damage: Section, found: StudyFigures) -> AnalysisResult:
    study = built.study
    town, today, plan = found.today.system.town, found.today, found.plan
    currency = study.settings.benefit.currency
    progress = study.progress.quiet()
    waits, cause_days = waits_section(today, progress), days_by_cause(today, progress)
    for_fire = dict(found.for_fire)
    if found.fire and plan and plan.contracts:
        for_fire[translatable("the whole plan")] = FireFigures.of(today, today, plan.after)
    topics = {
        "gas": gas_section(today, found.for_gas),
        "fire": fire_section(found.fire, today, found.goals, for_fire),
        "water": None if is_gas(study) else emergency_water_section(today, found.water_sites, progress),
        "sites": sites_section(study.network, town.sites, today, waits),
        "goals": goals_section(study, found.goals, today, found.crews_needed, plan.after if plan else None),
        "projects": projects_section(study, plan) if plan else None,
        "earthquakes": earthquakes_section(found.earthquakes, found.forecasts, found.goals, found.values),
        "yearly": yearly_section(found.year, study.network, found.values, currency, progress) if found.year else None,
    }
    summary = {
        "findings": {
            **{topic: section.headlines for topic, section in topics.items() if section},
            "cut_off": cut_off_warning(today),
        },
        "recommendation": recommendation(plan, topics["projects"], currency),
    }
    sections = [
        Section(summary=summary),
        subject_section(study),
        repairs_section(study, built.damage, found.values),
        damage,
        topics["gas"],
        timeline_section(study, today, cause_days, found.conditions, "tap_day"),
        causes_section(today, cause_days),
        ideal_section(today, found.ideal),
        topics["sites"],
        topics["goals"],
        districts_section(town.districts, today, waits),
        waits,
        topics["fire"],
        topics["water"],
        jobs_section(study, today.each[0]) if study.reports else None,
        topics["earthquakes"],
        topics["yearly"],
        sensitivity_section(found.sensitivities),
        topics["projects"],
        _facility_projects(built, plan, damage) if plan else None,
        model_range_section(found.models, today.customers.are_people),
        problem_points_section(study) if study.findings.found else None,
    ]
    result = on_network(built, _views(study, damage, plan), *sections)
    after = plan.after if plan else None
    return result.add(outage_areas_section(study.network, today, after, study.inputs.backend), cases_section(today))


def retrofit_result(built: Assessment, conditions: Conditions, plan: Plan) -> AnalysisResult:
    study = built.study
    damage, projects = damage_section(built), projects_section(study, plan)
    projects.pipe_fields.update(upgrade=projects.pipe_fields["project"], cost=plan.request.candidates.prices.spend)
    currency = study.settings.benefit.currency
    projects.summary.update(currency=currency, recommendation=recommendation(plan, projects, currency))
    return on_network(
        built,
        [_PROJECTS, _DRY_DAYS, _DRY_AFTER, _PIPE_LOSS],
        damage,
        projects,
        _facility_projects(built, plan, damage),
        timeline_section(study, plan.before, days_by_cause(plan.before, study.progress.quiet()), conditions, "tap_day"),
        sites_section(study.network, plan.before.system.town.sites, plan.before),
    )
