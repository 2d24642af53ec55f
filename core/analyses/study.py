"""Recipes: the whole study, and its choice of projects alone."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Enough, Progress
from ..forecast.goals import attainable, crews_needed
from ..forecast.model_range import across_models, other_models
from ..forecast.sensitivity import sensitivities
from ..forecast.simulator import simulator_for
from ..forecast.today import forecast, ideal_beside, screening_for
from ..forecast.yearly import mean_year
from ..inputs.goals import read_goals
from ..inputs.values import find_values
from ..network.checks import check_further
from ..papers.assessment import Assessment
from ..papers.damage_sections import damage_section, reported_section
from ..plan.candidates import find_candidates, open_ended, wants_projects
from ..plan.plan import make_plan
from ..plan.request import PlanRequest
from ..results.result import Result, Section
from ..study.all_earthquakes import named_shaking, read_hazard
from ..study.recovery_inputs import can_reach_the_tap, read_recovery_inputs
from ..study.recovery_setup import ideal_system, todays_system, under_its_conditions
from ..study.study import Study
from .reliability import assessed, preview
from .study_result import StudyFigures, retrofit_result, study_result


def _damage(built: Assessment, progress: Progress) -> Section:
    """The reports, or all that `assess` writes. Its recovery is by connection, so that gives way to the timeline's."""
    if built.reports:
        return reported_section(built, built.reports, built.reports.breaks)
    found = Result().add(*assessed(replace(built, other_progress=progress)))
    for held in (found.outputs, found.computed):
        held["connection_recovery"] = held.pop("recovery")  # type: ignore[assignment]
    found.journal.note(tr("Reliability, importance, rep_order and back_day are by connection, as in assess."))
    of_its_order = ("strategy", "proven_optimal", "lower_bound_days")
    return replace(
        found,
        headlines=[],
        charts=[],
        listings=[each for each in found.listings if each.output == "facilities"],
        summary={name: value for name, value in found.summary.items() if name not in of_its_order},
    )


def settled(study: Study) -> Study:
    """With the named earthquake that a hazard implies, and the budget that --meet-goals does."""
    s = open_ended(study.settings)
    if s.goals.hazard is not None and (s.reports.observed is not None or s.reports.observed_field is not None):
        raise InputError(tr("--hazard is for earthquakes to come. Leave out that, or the reported damage."))
    return replace(study, settings=s if s.goals.hazard is None else named_shaking(s.goals.hazard, s, study.inputs))


def study(study: Study) -> Result:
    study = settled(study)
    s, built = study.settings, Assessment(study).as_built()

    # Read and check every input.
    values = find_values(s.benefit, study.journal)
    if not study.reports:
        preview(built, damage_section(built))
    check_further(study.network, study.inputs, study.findings)
    given = read_recovery_inputs(study, at_tap=can_reach_the_tap(study), usual="realistic")
    goals = read_goals(s.goals.goals, given.sites, given.districts, study.inputs)
    candidates = find_candidates(study, given) if wants_projects(study) else None
    hazard = None if s.goals.hazard is None else read_hazard(study, s.goals.hazard)

    # Then the long work.
    next_part = study.progress.part(0.2, 1).in_turn(0.3, 10, 1, 3, 2, 2, 3, 10 * bool(hazard), 50 * bool(candidates))
    as_described = ideal_system(study, given, next_part(tr("The undamaged network")))
    system = under_its_conditions(study, given, as_described)
    goals = attainable(goals, system.service.customers, study.journal)
    others = other_models(study)
    with simulator_for(study) as simulator:
        today = forecast(study, system, simulator, next_part(tr("Simulating the recovery")))
        damage = _damage(built, next_part(""))
        found = StudyFigures(given, values, goals, today)

        def part(title: str) -> Progress:
            return next_part(title).until_enough()

        try:
            progress = part(tr("Under ideal conditions"))
            found.ideal = ideal_beside(study, as_described, simulator, progress) if given.constants else None
            own_model = study.exposure.model.name
            found.models = across_models(own_model, today, others, simulator, part(tr("Other repair-rate models")))
            found.crews_needed = crews_needed(goals, today, simulator, part(tr("Trying other numbers of crews")))
            progress = part(tr("Varying the assumptions"))
            found.sensitivities = (
                sensitivities(today, simulator, progress) if given.constants and not study.reports else []
            )
            screening = screening_for(study, system)
            progress = part(tr("All earthquakes"))
            found.year = mean_year(hazard, today, screening, simulator, progress) if hazard else None
            if candidates:
                brief = PlanRequest(
                    candidates, values, s.benefit.return_period, hazard, goals, s.projects.meet_goals, others, screening
                )
                found.plan = make_plan(brief, today, found.year, simulator, part(""))
        except Enough:
            study.journal.alert(tr("Stopped early, so what comes after the forecast, such as the plan, is left out."))
    return study_result(built, damage, found)


def retrofit_at_the_tap(study: Study) -> Result:
    s, part = study.settings, study.progress.part
    values = find_values(s.benefit, study.journal)
    given = read_recovery_inputs(study, at_tap=True)
    candidates = find_candidates(study, given, prefers_km=True)
    system = todays_system(study, given, part(0.2, 0.22, tr("The undamaged network")))
    with simulator_for(study) as simulator:
        today = forecast(study, system, simulator, part(0.22, 0.45, tr("Simulating the recovery")))
        brief = PlanRequest(
            candidates,
            values,
            s.benefit.return_period,
            None,
            [],
            False,
            other_models(study),
            screening_for(study, system),
        )
        plan = make_plan(brief, today, None, simulator, part(0.45, 1))
    return retrofit_result(Assessment(study).as_built(), given, plan)
