"""Recipes: the whole study, and its choice of projects alone."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ..base.language import tr
from ..base.progress import Enough, Progress
from ..network.checks import check_further
from ..planning.benefit import find_values
from ..results.damage import damage_section, reported_section
from ..results.result import Result, Section
from ..results.study import Findings, retrofit_result, study_result
from ..study.candidates import find_candidates, wants_projects
from ..study.forecast import forecast, ideal_beside
from ..study.goal_table import read_goals
from ..study.goals import attainable, crews_needed
from ..study.model_range import across_models, other_models
from ..study.outage import as_built
from ..study.plan import Brief, make_plan
from ..study.recovery_inputs import can_reach_the_tap, read_recovery_inputs
from ..study.recovery_setup import ideal_system, todays_system, under_its_conditions
from ..study.simulator import simulator_for
from ..study.study import Study
from .reliability import assessed, preview


def _damage(built: Study, progress: Progress) -> Section:
    """The reports, or all that `assess` writes. Its recovery is by connection, so that gives way to the timeline's."""
    if built.reports:
        return reported_section(built, built.reports, built.reports.breaks)
    found = Result().add(*assessed(built.with_damage(built.damage, progress=progress)))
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


def study(study: Study) -> Result:
    s, built = study.settings, as_built(study)

    # Read and check every input.
    values = find_values(s.benefit, study.journal)
    candidates = find_candidates(study) if wants_projects(study) else None
    if not study.reports:
        preview(built, damage_section(built))
    check_further(study.network, study.inputs, study.findings)
    given = read_recovery_inputs(study, can_reach_the_tap(study), "realistic")
    goals = read_goals(s.goals.goals, given.sites, given.districts, study.inputs)

    # Then the long work.
    plan_from = 0.55 if candidates else 1.0
    part = study.progress.part(0.2, plan_from).part
    as_described = ideal_system(study, given, part(0, 0.03, tr("The undamaged network")))
    system = under_its_conditions(study, given, as_described)
    goals = attainable(goals, system.service.customers, study.journal)
    others = other_models(study)
    with simulator_for(study) as simulator:
        today = forecast(study, system, simulator, part(0.03, 0.48, tr("Simulating the recovery")))
        damage = _damage(built, part(0.48, 0.55))
        ideal, models, crews, plan = None, None, None, None
        # If the user settles for the answer so far, the stages that are left are dropped.
        with suppress(Enough):
            rest = study.progress.until_enough().part(0.2 + 0.55 * (plan_from - 0.2), 1)
            side = rest.part(0, 0.26 if candidates else 1).part
            if given.constants:
                ideal = ideal_beside(study, as_described, simulator, side(0, 0.3, tr("Under ideal conditions")))
            own_model = study.exposure.model.name
            models = across_models(own_model, today, others, simulator, side(0.3, 0.6, tr("Other repair-rate models")))
            crews = crews_needed(goals, today, simulator, side(0.6, 1, tr("Trying other numbers of crews")))
            if candidates:
                brief = Brief(candidates, values, s.benefit.return_period, goals, others)
                plan = make_plan(brief, today, simulator, rest.part(0.26, 1))
    if crews is None or (candidates and not plan):
        study.journal.alert(tr("Stopped early, so the crews needed, or the projects, were not worked out."))
    return study_result(built, damage, Findings(given, values, goals, today, ideal, models, crews, plan))


def retrofit_at_the_tap(study: Study) -> Result:
    s, part = study.settings, study.progress.part
    values = find_values(s.benefit, study.journal)
    candidates = find_candidates(study, prefers_km=True)
    given = read_recovery_inputs(study, at_tap=True)
    system = todays_system(study, given, part(0.2, 0.22, tr("The undamaged network")))
    with simulator_for(study) as simulator:
        today = forecast(study, system, simulator, part(0.22, 0.45, tr("Simulating the recovery")))
        brief = Brief(candidates, values, s.benefit.return_period, [], other_models(study))
        plan = make_plan(brief, today, simulator, part(0.45, 1))
    return retrofit_result(as_built(study), given, plan)
