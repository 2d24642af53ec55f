"""Recipes: which pipes fail, who loses supply, and which pipes matter."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import InputError
from ..base.language import tr
from ..files.published import DEMO_FILES
from ..results.cuts import cuts_section, ties_section
from ..results.damage import damage_section
from ..results.network import facility_section, on_network
from ..results.reliability import (
    importance_section,
    models_section,
    redundancy_section,
    served_range_section,
    served_section,
    sweep_section,
)
from ..results.restoration import recovery_section, worklist_section
from ..results.result import Result, Section
from ..results.states import states_section
from ..study.cuts import find_cuts, find_ties, require_independent
from ..study.model_range import served_across_models
from ..study.reliability import compare_models, importance_measures, indices, redundancy_index, served, sweep
from ..study.restoration import plan_repairs, schedule_repairs
from ..study.states import expected_states, stated_states
from ..study.study import Study


def preview(study: Study, *sections: Section) -> None:
    if study.progress.preview and study.network.pipes.drawn:
        views = [("pipes", "p_fail"), ("nodes", "reliab")][: len(sections)]
        study.progress.preview(replace(on_network(study, views, *sections), views=views[-1:]))


def assessed(study: Study) -> tuple[Section | None, ...]:
    damage = damage_section(study, headline=True)
    solver, part, quiet = study.solver, study.progress.part, study.progress.quiet()
    reliability, importance = solver.solve(
        study.damage, study.weight, part(0.3, 0.55, tr("Reliability and importance"))
    )
    supply = served(study, reliability)
    preview(study, damage, served_section(study, supply))
    measures = importance_measures(study, reliability, importance, part(0.55, 0.62))
    swept = sweep(study, importance, quiet)
    whole_network = indices(study, reliability, part(0.62, 0.66, tr("Network indices")))
    redundancy = redundancy_index(study)
    models = compare_models(study, quiet) if study.settings.assess.compare_models else None
    repairs = plan_repairs(
        study, schedule_repairs(study, importance.birnbaum, compares=False), part(0.68, 1, tr("Planning the repairs"))
    )
    return (
        damage,
        served_section(study, supply),
        served_range_section(served_across_models(study, supply.share, quiet)),
        recovery_section(study, repairs),
        importance_section(study, measures),
        facility_section(study, measures.values),
        sweep_section(study, swept) if swept else None,
        Section(summary={"indices": whole_network}),
        redundancy_section(study, redundancy),
        models_section(study, models) if models else None,
        worklist_section(study, repairs),
    )


def assess(study: Study) -> Result:
    if study.settings.schedule.damage == "observed":
        raise InputError(tr("assess looks ahead to an earthquake. Use restore to plan on observed damage."))
    views = [
        ("pipes", "p_fail"),
        ("nodes", "reliab"),
        ("pipes", "birnbaum"),
        ("pipes", "rep_order"),
        ("nodes", "back_day"),
    ]
    preview(study, damage_section(study))
    return on_network(study, views, *assessed(study))


def demo(study: Study) -> Result:
    s = study.settings
    network = replace(s.network, pipes=DEMO_FILES["pipes"], nodes=DEMO_FILES["nodes"])
    town = replace(study, settings=replace(s, network=network, shaking=replace(s.shaking, pgv=DEMO_FILES["pgv"])))
    return assess(town).add(
        Section(headlines=[tr("The demo town is synthetic: its pipes, demand and shaking are made up.")])
    )


def cuts(study: Study) -> Result:
    require_independent(study, tr("Cut-set probability"))
    solver, part = study.solver, study.progress.part
    supply = served(study, solver.reliability(study.damage, part(0.3, 0.4, tr("Reliability"))))
    found = find_cuts(study, part(0.4, 0.8, tr("Finding cuts")))
    return on_network(
        study,
        [("cuts", "cut_imp"), ("ties", "p_tie"), ("pipes", "p_fail"), ("nodes", "reliab")],
        damage_section(study),
        served_section(study, supply),
        cuts_section(study, found, supply),
        ties_section(study, find_ties(study, found, part(0.8, 1, tr("Finding tie sets")))),
    )


def states(study: Study) -> Result:
    views = [("nodes", "state"), ("pipes", "state")]
    if column := study.settings.states.state_field:
        study, found = stated_states(study, column, study.progress)
        return on_network(study, views, states_section(study, found))
    found = expected_states(study, study.progress)
    return on_network(study, [*views, ("nodes", "p_state4")], damage_section(study), states_section(study, found))
