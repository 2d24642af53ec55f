"""From the user's settings and files to the `Evidence`, and to a study that takes the reports as part of the damage."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal
from ..earthquake.reported import repaired_links, report_rows, reports_in_column, unplaced_reports
from ..files.published import DEMO_FILES, DRILL_FILES
from ..inputs.calendar import Calendar
from ..recovery.system import System
from ..settings.damage import ReportSettings
from ..settings.groups import Settings
from ..study.study import Study
from .damage_log import DAMAGE_WORDS, found_in_counts, found_in_table, one_job_at_a_time, with_entries
from .entries import Entry, read_entries
from .evidence import Evidence
from .places import Places
from .situation import with_situation

ASSUMED_PGV_CMS = 40.0
"""Where no shaking is given. Half of the towns on record that lost water had up to 47."""
DRILL_START = "2030-01-14 06:00"
DRILL_MAGNITUDE = 7.1


def _for_the_drill(s: Settings) -> Settings:
    if s.network.town or any(each is not None for each in (s.network.pipes, s.network.inp)) or s.hazard_given:
        raise InputError(tr("--drill has its own town and shaking. Leave out that, or yours."))
    return replace(
        s,
        network=replace(s.network, pipes=DEMO_FILES["pipes"], nodes=DEMO_FILES["nodes"]),
        shaking=replace(s.shaking, pgv=DEMO_FILES["pgv"], magnitude=DRILL_MAGNITUDE),
        outage=replace(s.outage, districts=DRILL_FILES["districts"]),
        schedule=replace(s.schedule, start_date=DRILL_START),
        goals=replace(s.goals, utility=s.goals.utility or tr("Demo town"), earthquake=tr("Synthetic drill")),
        response=replace(s.response, today=s.response.today or str(s.response.drill)),
    )


def settled(study: Study) -> tuple[Study, Calendar]:
    """The study has the shaking, or else an assumed one. It knows nothing of reports or dates."""
    s = _for_the_drill(study.settings) if study.settings.response.drill else study.settings
    calendar = Calendar.of(s.schedule.start_date, s.response.today, study.journal)
    if not s.hazard_given:
        s = replace(s, shaking=replace(s.shaking, pgv_value=ASSUMED_PGV_CMS, pgv_unit=None))
        s = replace(s, goals=replace(s.goals, earthquake=s.goals.earthquake or tr("Shaking not known")))
    s = replace(s, reports=ReportSettings(), schedule=replace(s.schedule, start_date=None))
    return replace(study, settings=s), calendar


def point_out_assumed_shaking(given: Settings, journal: Journal) -> None:
    if not (given.hazard_given or given.response.drill):
        journal.alert(
            tr(
                "No shaking is given. So the unfound damage, and the facilities that have not been seen, start from "
                "{0:g} cm/s everywhere, which your entries then correct. Give --pgv or --shakemap.",
                ASSUMED_PGV_CMS,
            )
        )


def _observed(study: Study, given: ReportSettings, calendar: Calendar) -> Evidence:
    """The damage alone."""
    network, journal = study.network, study.journal
    if given.observed is not None and given.observed_field is not None:
        raise InputError(tr("Reported damage is given both as points and as a column. Keep one."))
    if given.observed is not None:
        rows = report_rows(given, network, study.inputs)
        return Evidence(
            found=tuple(found_in_table(rows, calendar, journal)),
            unplaced=unplaced_reports(rows, given, journal),
            unplaced_count=float(rows.count @ ((rows.link < 0) & ~rows.is_done)),
        )
    if given.observed_field:
        breaks_only = study.settings.pipe_damage.failure == "breaks"
        reports = reports_in_column(network, given.observed_field, given.breaks_field, breaks_only, journal)
        return Evidence(found=tuple(found_in_counts(reports.whole(), network.pipes.name)))
    if given.done or given.done_field:
        raise InputError(tr("--done says which reported damage is repaired. Give that too, with --observed."))
    return Evidence()


def _entries(study: Study, calendar: Calendar) -> list[Entry]:
    s, inputs = study.settings.response, study.inputs
    tables = [inputs.table(each, "situation", may_be_empty=True) for each in s.situation or ()]
    if s.drill:
        drill = inputs.table(DRILL_FILES["situation"], "situation")
        days = replace(calendar, latest_day=math.inf).days_in(drill, "time", study.journal)
        tables.insert(0, drill.take(np.flatnonzero(days <= s.drill)))
    return read_entries(tables, calendar, study.journal)


def _report_record(evidence: Evidence, journal: Journal) -> None:
    if evidence.found is None:
        if evidence.today:
            journal.note(tr("No damage has been entered, so the repairs up to today are simulated too."))
        return
    if evidence.today and not (evidence.found or evidence.unplaced_count):
        text = tr("--observed holds no report, which is taken to mean that no damage has been found.")
        journal.alert(text + tr(" If the reports are not in yet, leave it out."))
    journal.note(
        tr(
            "The reports are taken to be all the damage that has been found, and the repairs all that were made. The "
            "rest is still to be found, and is drawn from the shaking as the reports correct it."
        )
    )
    if untimed := sum(each.is_repaired and math.isnan(each.end_day) for each in evidence.found):
        journal.note(tr("Repairs without a time are spread evenly up to today: {0:,}.", untimed))


def _with_entered_damage(
    evidence: Evidence, entries: list[Entry], places: Places, is_done: np.ndarray, journal: Journal
) -> Evidence:
    """`is_done` marks the links that --done names."""
    if evidence.found is None and not any(each.what in DAMAGE_WORDS for each in entries):
        return evidence
    found = with_entries(evidence.found or (), entries, places, journal)
    found = [replace(each, has_begun=True, is_repaired=True) if is_done[each.link] else each for each in found]
    return replace(evidence, found=tuple(one_job_at_a_time(found, journal)))


def read_evidence(study: Study, given: ReportSettings, system: System, calendar: Calendar) -> Evidence:
    places, journal, entries = Places(system.town), study.journal, _entries(study, calendar)
    is_done = repaired_links(given, study.network, Journal())
    evidence = _with_entered_damage(_observed(study, given, calendar), entries, places, is_done, journal)
    days = [day for each in evidence.found or () for day in (each.reported_day, each.start_day, each.end_day)]
    evidence = replace(
        evidence, today=float(np.nanmax([calendar.today or 0.0, *days, *(each.day for each in entries)]))
    )
    if evidence.found and calendar.today is None and not entries and np.isnan(days).all():
        journal.alert(tr("No entry has a time, so today is taken to be the hour of the earthquake. Give --today."))
    _report_record(evidence, journal)
    return with_situation(evidence, entries, system.town, places, system.policy.constants.people_per_home, journal)
