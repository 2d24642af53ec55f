"""Recipes: the whole study, and its choice of projects alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Enough, Progress
from ..forecast.gas import gas_measures
from ..forecast.goals import attainable, crews_needed
from ..forecast.model_range import across_models, other_models
from ..forecast.sensitivity import sensitivities
from ..forecast.side_by_side import each_earthquake, year_of
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator, simulator_for
from ..forecast.today import forecast, quick_forecast, under_own_schedule
from ..forecast.yearly import mean_year
from ..inputs.goals import read_goals
from ..inputs.values import find_values
from ..network.checks import check_further
from ..papers.assessment import Assessment
from ..papers.damage_sections import damage_section, reported_section
from ..plan.built import find_built, with_built
from ..plan.candidates import find_candidates, open_ended, wants_projects
from ..plan.for_fire import measures_for_fire
from ..plan.measures.measure import Measure
from ..plan.objective import Objective
from ..plan.plan import make_plan
from ..plan.request import PlanRequest
from ..recovery.system import System
from ..results.result import AnalysisResult, Section
from ..study.all_earthquakes import named_shaking, read_hazard
from ..study.drinking_water import water_sites
from ..study.fire import fire_study, hydrants_asked_for
from ..study.service import can_reach_the_tap, is_gas
from ..study.study import Study
from ..study.system import conditions_of, load_system, under_ideal_conditions
from .reliability import assessed, preview
from .study_result import StudyFigures, retrofit_result, study_result


def _damage(built: Assessment, progress: Progress) -> Section:
    """The reports, or all that `assess` writes. Its recovery is by connection, so that gives way to the timeline's."""
    if built.reports:
        return reported_section(built, built.reports, built.reports.breaks)
    found = AnalysisResult().add(*assessed(replace(built, other_progress=progress)))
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


def todays_forecast(
    study: Study, system: System, simulator: Simulator, progress: Progress, picked_for: System | None = None
) -> Simulations:
    if (schedule := study.settings.timeline.schedule) is None:
        return forecast(system, simulator, study.journal, progress, picked_for)
    return under_own_schedule(system, study.inputs.table(schedule, "schedule"), study.journal, progress)


def _with_renewals(case: Assessment, system: System) -> Assessment:
    """The figures by connection, with the pipes that have been renewed."""
    return case.with_damage(case.damage.with_changes(system.upgrade)) if system.upgrade else case


def _built_section(built: Sequence[Measure]) -> Section:
    return Section(summary={"built": len(built), "built_cost": sum(each.cost for each in built)} if built else {})


def study(study: Study) -> AnalysisResult:
    study = settled(study)
    s, case = study.settings, Assessment(study).as_built()

    # Read and check every input.
    values = find_values(s.benefit, study.journal, is_gas(study))
    if not study.reports:
        preview(case, damage_section(case))
    check_further(study.network, study.inputs, study.findings)
    conditions, loading = conditions_of(study, "realistic"), study.progress.part(0.2, 0.21, tr("The undamaged network"))
    as_given = load_system(study, can_reach_the_tap(study), conditions, loading)
    built = find_built(study, as_given)
    system = with_built(as_given, built)
    case = _with_renewals(case, system)
    goals = read_goals(s.goals.goals, system.town.sites, system.town.districts, study.inputs)
    goals = attainable(goals, system.town.customers, study.journal)
    hydrants, drinking = hydrants_asked_for(study, system, goals), water_sites(study, system.town)
    candidates = find_candidates(study, system, goals=goals, built=built) if wants_projects(study) else None
    hazard = None if s.goals.hazard is None else read_hazard(study, s.goals.hazard, system.vulnerability)
    ideal = under_ideal_conditions(study, as_given)
    others = other_models(study.pipes, study.earthquake, system.draws.damage)

    # Then the long work.
    parts = (
        2 * bool(hydrants),
        10,
        1,
        3,
        2,
        2,
        3,
        2 * bool(hydrants or system.town.blocks),
        10 * bool(hazard),
        50 * bool(candidates),
    )
    next_part = study.progress.part(0.21, 1).in_turn(*parts)
    progress = next_part(tr("Testing the hydrants") if hydrants else "")
    fire = fire_study(hydrants, system, goals, progress) if hydrants else None
    system = replace(system, fire=fire.check) if fire else system
    with simulator_for(s.pool, study.kept, study.journal) as simulator:
        today = todays_forecast(study, system, simulator, next_part(tr("Simulating the recovery")), as_given)
        damage = _damage(case, next_part(""))
        found = StudyFigures(conditions, values, goals, today, fire, drinking)

        def part(title: str) -> Progress:
            return next_part(title).until_enough()

        try:
            progress = part(tr("Under ideal conditions"))
            found.ideal = quick_forecast(with_built(ideal, built), simulator, progress) if ideal else None
            found.models = across_models(today, others, simulator, part(tr("Other repair-rate models")))
            found.crews_needed = crews_needed(goals, today, simulator, part(tr("Trying other numbers of crews")))
            progress = part(tr("Varying the assumptions"))
            found.sensitivities = [] if study.reports else sensitivities(today, simulator, progress)
            progress = part(tr("Trying what would help") if fire or system.town.blocks else "")
            if system.town.blocks:
                found.for_gas = gas_measures(today, study.replacement, simulator, progress)
            if fire and not study.reports:
                resistant = study.pipes.resistant_replacement
                found.for_fire = measures_for_fire(today, resistant, simulator, progress)
            screening = simulator.screening(system)
            progress = part(tr("All earthquakes"))
            if hazard and hazard.are_named:
                found.earthquakes, found.forecasts = hazard.periods, each_earthquake(hazard, today, simulator, progress)
                found.year = year_of(hazard, found.forecasts, system)
            elif hazard:
                found.year = mean_year(hazard, today, screening, simulator, progress)
            hazard = hazard if found.year else None
            if candidates:
                request = PlanRequest(
                    candidates=candidates,
                    objective=Objective(system, values, s.benefit.return_period, hazard, candidates.pipe_life),
                    screening=screening,
                    other_models=others,
                    goals=goals,
                    starts_from_goals=bool(goals) and (s.projects.meet_goals or s.goals.goals is not None),
                    has_no_budget=s.projects.meet_goals,
                )
                found.plan = make_plan(
                    request, today, found.year.simulations if found.year else None, simulator, part("")
                )
        except Enough:
            study.journal.alert(tr("Stopped early, so what comes after the forecast, such as the plan, is left out."))
    return study_result(case, damage, found).add(_built_section(built))


def retrofit_at_the_tap(study: Study) -> AnalysisResult:
    s, part = study.settings, study.progress.part
    values = find_values(s.benefit, study.journal)
    conditions = conditions_of(study, "ideal")
    as_given = load_system(study, True, conditions, part(0.2, 0.22, tr("The undamaged network")))
    built = find_built(study, as_given)
    system = with_built(as_given, built)
    candidates = find_candidates(study, system, prefers_km=True, built=built)
    others = other_models(study.pipes, study.earthquake, system.draws.damage)
    objective = Objective(system, values, s.benefit.return_period, None, candidates.pipe_life)
    with simulator_for(s.pool, study.kept, study.journal) as simulator:
        today = todays_forecast(study, system, simulator, part(0.22, 0.45, tr("Simulating the recovery")), as_given)
        request = PlanRequest(candidates, objective, simulator.screening(system), others)
        plan = make_plan(request, today, None, simulator, part(0.45, 1))
    case = _with_renewals(Assessment(study).as_built(), system)
    return retrofit_result(case, conditions, plan).add(_built_section(built))
