"""Recipes: the whole study, and its choice of projects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..base.language import tr
from ..base.progress import Progress
from ..damage.model import Damage
from ..maths.arrays import whole
from ..network.checks import check_further
from ..planning.benefit import Values, find_values
from ..results.check import problem_points_section
from ..results.damage import damage_section, reported_section
from ..results.goals import goals_section
from ..results.network import facility_section, on_network
from ..results.people import districts_section, emergency_water_section, model_range_section, repairs_section
from ..results.projects import project_ranks, projects_section
from ..results.result import Result, Section
from ..results.subject import subject_section
from ..results.timeline import jobs_section, sites_section, timeline_section
from ..study.goals import crews_needed, find_goals
from ..study.model_range import across_models, other_models
from ..study.offers import Offers, find_offers, wants_projects
from ..study.outage import as_built
from ..study.playing import Plays, play_earthquakes
from ..study.projects import choose_projects
from ..study.savings import find_savings
from ..study.study import Study
from ..study.timeline import can_reach_the_tap, set_timeline
from .reliability import assessed, preview

_VIEWS = [("nodes", "dry_days"), ("pipes", "p_fail"), ("pipes", "tap_loss"), ("nodes", "p_out"), ("nodes", "timeline")]
_PROJECT_VIEWS = [("projects", "project"), ("nodes", "dry_after")]


def _projects(
    study: Study, offers: Offers, plays: Plays, models: Mapping[str, Damage], values: Values, progress: Progress
) -> tuple[Section, Plays]:
    choice = choose_projects(study, plays.setting, offers, models, progress.part(0, 0.65))
    savings = find_savings(study, offers, choice, plays, progress.part(0.65, 1, tr("Playing it with the projects")))
    section = projects_section(study, offers, choice, plays, savings, values)
    section.pipe_fields["pf_after"] = study.network.pipe_chance(savings.damage_after.p_fail)
    if facilities := facility_section(study, {"project": whole(project_ranks(offers, choice)[offers.element_item])}):
        section.outputs.update(facilities.outputs)
        section.computed.update(facilities.computed)
    return section, savings.after


def _by_connection(built: Study) -> Section:
    """All that `assess` writes. Its recovery is by connection, so it gives way to the timeline's."""
    found = Result().add(*assessed(built))
    for held in (found.outputs, found.computed):
        held["connection_recovery"] = held.pop("recovery")  # type: ignore[assignment]
    found.journal.note(tr("Reliability, importance, rep_order and back_day are by connection, as in assess."))
    of_its_order = ("strategy", "proven_optimal", "lower_bound_days")
    summary = {name: value for name, value in found.summary.items() if name not in of_its_order}
    return replace(
        found,
        headlines=[],
        charts=[],
        listings=[each for each in found.listings if each.output == "facilities"],
        summary=summary,
    )


def _with_facilities(first: Section, then: Section | None) -> None:
    """Both have columns for one layer."""
    if then and "facilities" in then.outputs:
        table = first.outputs["facilities"]
        then.outputs["facilities"] = replace(table, columns={**table.columns, **then.outputs["facilities"].columns})
        then.computed["facilities"] = list(then.outputs["facilities"].columns)


def _views(damage: Section, is_reported: bool, with_projects: bool) -> list[tuple[str, str]]:
    views = _VIEWS
    if is_reported:
        views = [("pipes", "rep_order"), *(view for view in views if view[1] not in ("p_fail", "p_out"))]
    if with_projects:
        views = [_PROJECT_VIEWS[0], *views, _PROJECT_VIEWS[1]]
    return views + [("pipes", name) for name in ("pgv_mean", "pgd_mean") if name in damage.pipe_fields]


def study(study: Study) -> Result:
    built, with_projects = as_built(study), wants_projects(study)
    projects_from = 0.55 if with_projects else 1.0
    progress = study.progress.part(0.2, projects_from)
    values, reports = find_values(study.settings.benefit, study.journal), study.reports
    offers = find_offers(study, km_by_default=False) if with_projects else None
    if not reports:
        preview(built, damage_section(built))
    check_further(study.network, study.inputs, study.findings)
    setting = set_timeline(study, can_reach_the_tap(study), progress.part(0, 0.03, tr("The undamaged network")))
    goals = find_goals(study, setting)
    if reports:
        damage = reported_section(study, reports, reports.breaks)
    else:
        damage = _by_connection(built.with_damage(built.damage, progress=progress.part(0.03, 0.12)))
    plays = play_earthquakes(built, setting, progress.part(0.12, 0.65, tr("Playing the recovery")))
    others = other_models(study)
    models = across_models(built, plays, others, progress.part(0.65, 0.85, tr("Trying other repair-rate models")))
    crews = crews_needed(built, plays, goals, progress.part(0.85, 1, tr("Trying other numbers of crews")))
    rest = study.progress.part(projects_from, 1)
    projects, after = _projects(study, offers, plays, others, values, rest) if offers else (None, None)
    _with_facilities(damage, projects)
    topics = {
        "sites": sites_section(built, plays),
        "goals": goals_section(goals, plays, crews, after, study.settings.goals.goals is not None),
        "projects": projects,
    }
    findings = {topic: section.headlines for topic, section in topics.items() if section}
    return on_network(
        built,
        _views(damage, reports is not None, with_projects),
        Section(summary={"findings": findings}),
        subject_section(built),
        repairs_section(built, values, models),
        damage,
        timeline_section(built, plays, "tap_day", models),
        topics["sites"],
        topics["goals"],
        districts_section(plays),
        emergency_water_section(plays),
        jobs_section(built, plays) if reports else None,
        projects,
        model_range_section(models, setting.people_known),
        problem_points_section(study) if study.findings.found else None,
    )


def retrofit_at_the_tap(study: Study) -> Result:
    built, part = as_built(study), study.progress.part
    values, offers = find_values(study.settings.benefit, study.journal), find_offers(study, km_by_default=True)
    setting = set_timeline(study, True, part(0.2, 0.22, tr("The undamaged network")))
    plays = play_earthquakes(built, setting, part(0.22, 0.45, tr("Playing the recovery")))
    projects = _projects(study, offers, plays, other_models(study), values, part(0.45, 1))[0]
    projects.pipe_fields.update(upgrade=projects.pipe_fields["project"], cost=offers.prices.spend)
    projects.summary["currency"] = study.settings.benefit.currency
    return on_network(
        built,
        [_PROJECT_VIEWS[0], _VIEWS[0], _PROJECT_VIEWS[1], ("pipes", "tap_loss")],
        damage_section(built),
        projects,
        timeline_section(built, plays, "tap_day"),
        sites_section(built, plays),
    )
