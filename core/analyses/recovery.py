"""Recipes: in what order to repair, and how long people wait."""

from __future__ import annotations

from ..base.errors import InputError
from ..base.language import tr
from ..results import outage as outage_results
from ..results import restoration as sections
from ..results.conditions import causes_section
from ..results.damage import damage_section, reported_section, supply_now_section
from ..results.flow import delivery_section, functional_recovery_section
from ..results.network import facility_section, on_network
from ..results.reliability import redundancy_section, served_section
from ..results.result import Result
from ..results.sites import sites_section
from ..results.timeline import timeline_section
from ..results.work_list import jobs_section
from ..study import outage as outage_stages
from ..study import restoration as stages
from ..study.flow import simulate_delivery
from ..study.forecast import forecast
from ..study.recovery_inputs import point_out_unused, read_recovery_inputs
from ..study.recovery_setup import todays_system
from ..study.reliability import redundancy_index, served
from ..study.simulator import simulator_for
from ..study.study import Study


def _restore_on_timeline(study: Study) -> Result:
    s, part = study.settings, study.progress.part
    if s.schedule.strategy != "optimal" or s.schedule.damage == "expected" or s.markov.markov:
        raise InputError(
            tr(
                "--strategy, --markov and --damage expected are the papers' methods. Use them with --service "
                "connection, and without --schedule."
            )
        )
    given = read_recovery_inputs(study, s.timeline.service == "pressure")
    system = todays_system(study, given, part(0.2, 0.25, tr("The undamaged network")))
    with simulator_for(study) as simulator:
        today = forecast(study, system, simulator, part(0.25, 1, tr("Simulating the recovery")))
    reports = study.reports
    views = [("pipes", "rep_order")] * bool(reports) + [
        ("nodes", "dry_days"),
        ("pipes", "tap_loss"),
        ("nodes", "timeline"),
    ]
    return on_network(
        study,
        views,
        reported_section(study, reports, reports.breaks) if reports else damage_section(study, headline=True),
        timeline_section(study, given, today),
        causes_section(today),
        sites_section(study.network, given.sites, today),
        jobs_section(study, today.each[0]) if reports else None,
    )


def restore(study: Study) -> Result:
    if study.settings.timeline.service == "pressure" or study.settings.timeline.schedule is not None:
        return _restore_on_timeline(study)
    point_out_unused(study)
    solver, part = study.solver, study.progress.part
    reliability, importance = solver.solve(study.damage, study.priority, part(0.3, 0.45, tr("Importance")))
    if reports := study.reports:
        stops = reports.stopping(study.damage.breaks_only) > 0
        fed = stages.fed_despite_reports(study, stops)
        damage = [reported_section(study, reports, reports.breaks), supply_now_section(study, stops, fed)]
    else:
        damage = [damage_section(study, headline=True), served_section(study, served(study, reliability))]
    schedule = stages.schedule_repairs(study, importance.birnbaum)
    repairs = stages.plan_repairs(study, schedule, part(0.45, 0.65, tr("Planning the repairs")))
    strategies = stages.by_strategy(schedule, part(0.65, 0.78, tr("Comparing strategies")))
    crews = stages.by_crew_count(schedule, part(0.78, 0.88, tr("Trying other numbers of crews")))
    history = stages.redundancy_history(study, schedule, repairs, part(0.88, 0.92, tr("Redundancy")))
    markov = stages.markov_recovery(study, part(0.92, 1, tr("Markov model"))) if study.settings.markov.markov else None
    worklist = sections.worklist_section(study, repairs)
    return on_network(
        study,
        [
            ("pipes", "rep_order"),
            ("nodes", "back_day"),
            ("nodes", "redund"),
            ("pipes", "rep_end"),
            ("nodes", "timeline"),
        ],
        *damage,
        sections.recovery_section(study, repairs),
        sections.strategies_section(strategies, schedule.sampled),
        worklist,
        sections.crews_section(crews),
        sections.history_section(study, history) if history else None,
        sections.markov_section(study, markov) if markov else None,
        sections.crew_sheets_section(study, repairs, worklist),
        redundancy_section(study, redundancy_index(study)),
    )


def outage(study: Study) -> Result:
    built, part = outage_stages.as_built(study), study.progress.part
    times = outage_stages.outage_repair_times(built)
    outages = outage_stages.find_outages(built, times, part(0.2, 0.6, tr("Unavailable time")))
    by_formulas = outage_stages.days_by_formulas(built, times, outages, part(0.6, 0.7))
    districts = None if study.settings.outage.districts is None else outage_stages.by_district(built, outages)
    diagram = outage_stages.find_diagram(built, outages)
    measures = outage_stages.under_each_measure(study, times, outages, part(0.7, 1, tr("Measures")))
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


def flow(study: Study) -> Result:
    delivery = simulate_delivery(study, study.progress)
    reports, breaks = study.reports, delivery.reported_breaks
    return on_network(
        study,
        [("nodes", "supply"), ("nodes", "press_m"), ("pipes", "lost_m3")],
        reported_section(study, reports, breaks) if reports and breaks is not None else damage_section(study),
        delivery_section(study, delivery),
        functional_recovery_section(delivery.runs),
    )
