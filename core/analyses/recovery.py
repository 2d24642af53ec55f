"""Recipes: in what order to repair, and how long people wait."""

from __future__ import annotations

from ..base.errors import InputError
from ..base.language import tr
from ..forecast.sections.conditions import causes_section
from ..forecast.sections.recovery import timeline_section
from ..forecast.sections.sites import sites_section
from ..forecast.sections.work_list import jobs_section
from ..forecast.simulator import simulator_for
from ..forecast.waits import days_by_cause
from ..papers import outage as outage_stages
from ..papers import outage_sections as outage_results
from ..papers import restore as stages
from ..papers import restore_sections as sections
from ..papers.assess import redundancy_index, served
from ..papers.assess_sections import redundancy_section, served_section
from ..papers.assessment import Assessment
from ..papers.damage_sections import damage_section, reported_section, supply_now_section
from ..papers.flow import simulate_delivery
from ..papers.flow_sections import delivery_section, functional_recovery_section
from ..papers.layers import facility_section, on_network
from ..results.result import AnalysisResult
from ..study.service import point_out_tap_settings
from ..study.study import Study
from ..study.system import conditions_of, load_system
from .study import todays_forecast


def _restore_on_timeline(case: Assessment) -> AnalysisResult:
    s, part = case.settings, case.progress.part
    if s.schedule.strategy != "optimal" or s.schedule.damage == "expected" or s.markov.markov:
        raise InputError(
            tr(
                "--strategy, --markov and --damage expected are the papers' methods. Use them with --service "
                "connection, and without --schedule."
            )
        )
    study, conditions = case.study, conditions_of(case.study, "ideal")
    system = load_system(
        study, s.timeline.service == "pressure", conditions, part(0.2, 0.25, tr("The undamaged network"))
    )
    with simulator_for(case.settings.pool, study.kept, case.journal) as simulator:
        today = todays_forecast(study, system, simulator, part(0.25, 1, tr("Simulating the recovery")))
    reports = case.reports
    views = [("pipes", "rep_order")] * bool(reports) + [
        ("nodes", "dry_days"),
        ("pipes", "tap_loss"),
        ("nodes", "timeline"),
    ]
    cause_days = days_by_cause(today, study.progress.quiet())
    return on_network(
        case,
        views,
        reported_section(case, reports, reports.breaks) if reports else damage_section(case, headline=True),
        timeline_section(study, today, cause_days, conditions),
        causes_section(today, cause_days),
        sites_section(case.network, system.town.sites, today),
        jobs_section(study, today.each[0]) if reports else None,
    )


def restore(study: Study) -> AnalysisResult:
    case = Assessment(study)
    if case.settings.timeline.service == "pressure" or case.settings.timeline.schedule is not None:
        return _restore_on_timeline(case)
    point_out_tap_settings(study)
    solver, part = case.solver, case.progress.part
    reliability, importance = solver.solve(case.damage, case.priority, part(0.3, 0.45, tr("Importance")))
    if reports := case.reports:
        stops = reports.stopping(case.damage.breaks_only) > 0
        fed = stages.fed_despite_reports(case, stops)
        damage = [reported_section(case, reports, reports.breaks), supply_now_section(case, stops, fed)]
    else:
        damage = [damage_section(case, headline=True), served_section(case, served(case, reliability))]
    schedule = stages.schedule_repairs(case, importance.birnbaum)
    repairs = stages.plan_repairs(case, schedule, part(0.45, 0.65, tr("Planning the repairs")))
    strategies = stages.by_strategy(schedule, part(0.65, 0.78, tr("Comparing strategies")))
    crews = stages.by_crew_count(schedule, part(0.78, 0.88, tr("Trying other numbers of crews")))
    history = stages.redundancy_history(case, schedule, repairs, part(0.88, 0.92, tr("Redundancy")))
    markov = stages.markov_recovery(case, part(0.92, 1, tr("Markov model"))) if case.settings.markov.markov else None
    worklist = sections.worklist_section(case, repairs)
    return on_network(
        case,
        [
            ("pipes", "rep_order"),
            ("nodes", "back_day"),
            ("nodes", "redund"),
            ("pipes", "rep_end"),
            ("nodes", "timeline"),
        ],
        *damage,
        sections.recovery_section(case, repairs),
        sections.strategies_section(strategies, schedule.sampled),
        worklist,
        sections.crews_section(crews),
        sections.history_section(case, history) if history else None,
        sections.markov_section(case, markov) if markov else None,
        sections.crew_sheets_section(case, repairs, worklist),
        redundancy_section(case, redundancy_index(case)),
    )


def outage(study: Study) -> AnalysisResult:
    case = Assessment(study)
    built, part = case.as_built(), case.progress.part
    times = outage_stages.outage_repair_times(built)
    outages = outage_stages.find_outages(built, times, part(0.2, 0.6, tr("Unavailable time")))
    by_formulas = outage_stages.days_by_formulas(built, times, outages, part(0.6, 0.7))
    districts = None if case.settings.outage.districts is None else outage_stages.by_district(built, outages)
    diagram = outage_stages.find_diagram(built, outages)
    measures = outage_stages.under_each_measure(case, times, outages, part(0.7, 1, tr("Measures")))
    return on_network(
        built,
        [("nodes", "down_days"), ("pipes", "down_days"), ("nodes", "p_long")],
        damage_section(built),
        outage_results.diagram_section(built, diagram),
        outage_results.measures_section(outages, measures),
        outage_results.outage_section(built, outages, by_formulas),
        facility_section(built, {"down_days": outages.found.element_days}),
        outage_results.districts_section(districts) if districts else None,
    )


def flow(study: Study) -> AnalysisResult:
    case = Assessment(study)
    delivery = simulate_delivery(case, case.progress)
    reports, breaks = case.reports, delivery.reported_breaks
    return on_network(
        case,
        [("nodes", "supply"), ("nodes", "press_m"), ("pipes", "lost_m3")],
        reported_section(case, reports, breaks) if reports and breaks is not None else damage_section(case),
        delivery_section(case, delivery),
        functional_recovery_section(delivery.runs),
    )
