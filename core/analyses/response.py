"""Recipe: the forecast in the days after an earthquake."""

from __future__ import annotations

from dataclasses import replace

from ..base.language import tr
from ..base.progress import Enough
from ..forecast.fire import with_hydrants
from ..forecast.sections.emergency_water import emergency_water_section
from ..forecast.sections.fire import fire_section
from ..forecast.sections.gas import gas_section, what_gas_leaves_out
from ..forecast.sections.recovery import cut_off_warning, recovery_figures
from ..forecast.sections.subject import subject_section
from ..forecast.simulator import simulator_for
from ..network.checks import check_further
from ..papers.assessment import Assessment
from ..papers.layers import on_network
from ..plan.built import find_built, with_built
from ..response.informed import InformedSystem
from ..response.loading import point_out_assumed_shaking, read_evidence, settled
from ..response.more_crews import crew_outlook
from ..response.search import search_of
from ..response.sections.changes import changes_since, read_previous
from ..response.sections.dates import critical_sites_section, dates_section, waiting_section
from ..response.sections.seen import facilities_section, reported_section
from ..response.sections.sentences import headlines
from ..response.sections.summary import crews_section, today_section
from ..response.sections.work import search_section, work_section
from ..response.update import updated
from ..results.result import AnalysisResult, plain
from ..settings.effort import Effort
from ..study.drinking_water import water_sites
from ..study.fire import fire_study, hydrants_asked_for
from ..study.service import can_reach_the_tap, is_gas
from ..study.study import Study
from ..study.system import conditions_of, load_system


def respond(study: Study) -> AnalysisResult:
    given, (study, calendar) = study.settings, settled(study)
    s, journal, backend = study.settings, study.journal, study.inputs.backend

    # Read and check every input.
    previous = None if s.response.previous is None else read_previous(s.response.previous)
    check_further(study.network, study.inputs, study.findings)
    conditions, loading = conditions_of(study, "realistic"), study.progress.part(0.2, 0.22, tr("The undamaged network"))
    before = load_system(study, can_reach_the_tap(study), conditions, loading)
    # On the day, crews count when they are entered, whatever was agreed.
    before = with_built(before, [each for each in find_built(study, before) if each.kind != "crews"])
    evidence = read_evidence(study, given.reports, before, calendar)
    point_out_assumed_shaking(given, journal)
    hydrants, drinking = hydrants_asked_for(study, before), water_sites(study, before.town)
    system, work = InformedSystem.of(before, evidence)

    # Then the long work.
    next_part, outlook, fire = study.progress.part(0.22, 1).in_turn(15, 1, 4, 15 * bool(hydrants)), None, None
    exact = Effort.of(s.schedule, int((~study.network.unbuilt).sum()), for_reports=True)
    with simulator_for(s.pool, study.kept, journal) as simulator:
        update = updated(system, exact, simulator, journal, next_part(tr("Simulating the recovery")))
        found = update.simulations
        typical = int(found.sample.numbers[found.weights.row_at(found.person_days, 0.5)])
        of_reports = replace(system, effort=found.system.effort).of_the_reports_alone(typical)
        known = simulator.simulate([of_reports], next_part(tr("Planning the work")))[0]
        try:
            outlook = crew_outlook(system, found, simulator, next_part(tr("Trying more crews")).until_enough())
        except Enough:
            journal.alert(tr("Stopped early, so what more crews would gain is left out."))
        if hydrants:
            testing = next_part(tr("Testing the hydrants"))
            normal = fire_study(
                hydrants, replace(before, effort=found.system.effort), [], testing.part(0, 0.2), evidence.today
            )
            fire = fire_section(normal, with_hydrants(found, normal.check, simulator, testing.part(0.2, 1)), [], {})

    search = search_of(system, found)
    at_nodes, areas = waiting_section(found, evidence.today, backend)
    dates = dates_section(found, evidence, calendar)
    water = None if is_gas(study) else emergency_water_section(found, drinking, study.progress.quiet(), evidence.today)
    gas = gas_section(found, {})
    result = on_network(
        Assessment(study).as_built(),
        [],
        facilities_section(system),
        reported_section(system),
        search_section(system, search),
        work_section(study, system, known, of_reports.policy.crews.arrival_day, search, work, calendar),
        dates,
        at_nodes,
        subject_section(study),
        replace(recovery_figures(study, found, conditions, "tap_day"), charts=[]),
        today_section(update, evidence, work, search, calendar),
        crews_section(outlook, found, evidence.today),
        critical_sites_section(found, evidence.today),
        gas,
        fire,
        water,
        None if system.town.districts.table else areas,
    )
    summary = plain(result.summary)
    result.summary.update(
        changes_since(previous, summary, result.journal) if previous else {}, is_drill=bool(s.response.drill)
    )
    result.summary["findings"] = {
        topic: own.headlines for topic, own in (("gas", gas), ("fire", fire), ("water", water)) if own
    }
    result.summary["cautions"] = cut_off_warning(found) + [what_gas_leaves_out()] * is_gas(study)
    result.headlines[:] = [
        *[tr("This is a drill. The town and all its entries are synthetic.")] * bool(s.response.drill),
        *headlines(summary),
        *(line for own in (gas, fire) if own for line in own.headlines),
        *result.summary["cautions"],
    ]
    return result
