"""Recipes: which pipes fail, who loses supply, and which pipes matter."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import InputError
from ..base.language import tr
from ..files.published import DEMO_FILES
from ..papers.assess import (
    compare_models,
    importance_measures,
    indices,
    redundancy_index,
    served,
    served_across_models,
    sweep,
)
from ..papers.assess_sections import (
    importance_section,
    models_section,
    redundancy_section,
    served_range_section,
    served_section,
    sweep_section,
)
from ..papers.assessment import Assessment
from ..papers.cuts import find_cuts, find_ties, require_independent
from ..papers.cuts_sections import cuts_section, ties_section
from ..papers.damage_sections import damage_section
from ..papers.layers import facility_section, on_network
from ..papers.restore import plan_repairs, schedule_repairs
from ..papers.restore_sections import recovery_section, worklist_section
from ..papers.states import expected_states, stated_states
from ..papers.states_sections import states_section
from ..results.result import AnalysisResult, Section
from ..study.study import Study


def preview(case: Assessment, *sections: Section) -> None:
    if case.progress.preview and case.network.pipes.drawn:
        views = [("pipes", "p_fail"), ("nodes", "reliab")][: len(sections)]
        case.progress.preview(replace(on_network(case, views, *sections), views=views[-1:]))


def assessed(case: Assessment) -> tuple[Section | None, ...]:
    damage = damage_section(case, headline=True)
    solver, part, quiet = case.solver, case.progress.part, case.progress.quiet()
    reliability, importance = solver.solve(case.damage, case.weight, part(0.3, 0.55, tr("Reliability and importance")))
    supply = served(case, reliability)
    preview(case, damage, served_section(case, supply))
    measures = importance_measures(case, reliability, importance, part(0.55, 0.62))
    swept = sweep(case, importance, quiet)
    whole_network = indices(case, reliability, part(0.62, 0.66, tr("Network indices")))
    redundancy = redundancy_index(case)
    models = compare_models(case, quiet) if case.settings.assess.compare_models else None
    repairs = plan_repairs(
        case, schedule_repairs(case, importance.birnbaum, compares=False), part(0.68, 1, tr("Planning the repairs"))
    )
    return (
        damage,
        served_section(case, supply),
        served_range_section(served_across_models(case, supply.share, quiet)),
        recovery_section(case, repairs),
        importance_section(case, measures),
        facility_section(case, measures.values),
        sweep_section(case, swept) if swept else None,
        Section(summary={"indices": whole_network}),
        redundancy_section(case, redundancy),
        models_section(case, models) if models else None,
        worklist_section(case, repairs),
    )


def assess(study: Study) -> AnalysisResult:
    case = Assessment(study)
    if case.settings.schedule.damage == "observed":
        raise InputError(tr("assess looks ahead to an earthquake. Use restore to plan on observed damage."))
    views = [
        ("pipes", "p_fail"),
        ("nodes", "reliab"),
        ("pipes", "birnbaum"),
        ("pipes", "rep_order"),
        ("nodes", "back_day"),
    ]
    preview(case, damage_section(case))
    return on_network(case, views, *assessed(case))


def demo(study: Study) -> AnalysisResult:
    s = study.settings
    network = replace(s.network, pipes=DEMO_FILES["pipes"], nodes=DEMO_FILES["nodes"])
    town = replace(study, settings=replace(s, network=network, shaking=replace(s.shaking, pgv=DEMO_FILES["pgv"])))
    return assess(town).add(
        Section(headlines=[tr("The demo town is synthetic: its pipes, demand and shaking are made up.")])
    )


def cuts(study: Study) -> AnalysisResult:
    case = Assessment(study)
    require_independent(case, tr("Cut-set probability"))
    solver, part = case.solver, case.progress.part
    supply = served(case, solver.reliability(case.damage, part(0.3, 0.4, tr("Reliability"))))
    found = find_cuts(case, part(0.4, 0.8, tr("Finding cuts")))
    return on_network(
        case,
        [("cuts", "cut_imp"), ("ties", "p_tie"), ("pipes", "p_fail"), ("nodes", "reliab")],
        damage_section(case),
        served_section(case, supply),
        cuts_section(case, found, supply),
        ties_section(case, find_ties(case, found, part(0.8, 1, tr("Finding tie sets")))),
    )


def states(study: Study) -> AnalysisResult:
    case = Assessment(study)
    views = [("nodes", "state"), ("pipes", "state")]
    if column := case.settings.states.state_field:
        case, found = stated_states(case, column, case.progress)
        return on_network(case, views, states_section(case, found))
    found = expected_states(case, case.progress)
    return on_network(case, [*views, ("nodes", "p_state4")], damage_section(case), states_section(case, found))
