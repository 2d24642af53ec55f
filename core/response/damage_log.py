"""The damage that has been found, and how far its repair has come.

It comes from --observed, with any times in that, and from the entries break, leak, started and repaired. An entry
`repaired` closes all that had been reported on its pipe by then, so it does no harm if both tables say so. With a
number as its value, it closes only so many: first those under way, and then the breaks. A repair that
--observed has at about that time counts as one of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal
from ..earthquake.reported import ReportRows, Reports, holds_days
from ..files import schema
from ..files.cells import quantity
from ..files.table import Table
from ..files.vocabulary import is_cancelled, is_under_way
from ..inputs.calendar import Calendar
from .entries import Entry
from .evidence import FoundDamage
from .places import Places

DAMAGE_WORDS = ("break", "leak", "started", "repaired")
_MOST_JOBS_FOR_A_ROW = 20
_SAME_REPAIR_DAYS = 1.0
"""A repair that is in both tables has times that lie no further apart."""


def _as_jobs(found: FoundDamage) -> list[FoundDamage]:
    """Each leak or break is a job of its own."""
    jobs = min(math.ceil(found.count), _MOST_JOBS_FOR_A_ROW)
    each = replace(found, count=found.count / max(jobs, 1))
    # One crew is at work on one of them.
    others = each if found.is_repaired else replace(each, has_begun=False, start_day=math.nan, crew=None)
    return [each, *[others] * (jobs - 1)][:jobs]


def _has_digits(table: Table, column: str) -> np.ndarray:
    """Whether each cell holds a time, and not a word or a 1 for yes."""
    return np.array(
        [any(map(str.isdigit, text or "")) and text not in ("0", "1", "-1") for text in table.labels(column)]
    )


def _days_and_leeway(
    table: Table, column: str | None, calendar: Calendar, journal: Journal, rows: np.ndarray | None = None
) -> np.ndarray:
    """Two rows: each cell's day, and how far to either side of that it may really lie."""
    if column is None:
        return np.array([np.full(len(table), np.nan), np.zeros(len(table))])
    return np.array([calendar.days_in(table, column, journal, rows), calendar.leeway_in(table, column)])


def _times(table: Table, calendar: Calendar, journal: Journal) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of each row's report, with its leeway, and of the start and the end of its repair."""
    columns = table.pick(None, schema.REPORTED_AT), table.pick(None, schema.REPAIR_STARTED), None
    reported, start, end = (_days_and_leeway(table, column, calendar, journal) for column in columns)
    for column in table.matching(schema.REPORTED_DONE):
        rows = table.numbers(column) > 0 if holds_days(table, column) else _has_digits(table, column)
        end = np.fmax(end, _days_and_leeway(table, column, calendar, journal, rows))
    too_early = tr("its repair comes before its report. Correct one of the times.")
    backwards = tr("its repair ends before it starts. Correct one of the times.")
    for earlier, later, problem in ((reported, start, too_early), (reported, end, too_early), (start, end, backwards)):
        for row in np.flatnonzero(later[0] + later[1] < earlier[0] - earlier[1] - 1e-6).tolist():
            raise table.fault(row, problem)
    return reported, start[0], end[0]


def found_in_table(rows: ReportRows, calendar: Calendar, journal: Journal) -> Iterator[FoundDamage]:
    table = rows.table
    if not len(table):
        return
    (reported, leeway), start, end = _times(table, calendar, journal)
    if not (np.isnan(reported).all() or np.isfinite(end).any()) and rows.is_done.any():
        journal.warn(
            tr("{0} says what is repaired, but not when. To give the days, name that column repaired_day.", table.name)
        )
    said = [
        *table.matching(schema.REPORTED_DONE),
        *(list(table.matching(schema.REPORTED_STATUS)) or table.hinted(schema.REPORTED_STATUS)),
    ]
    words = list(zip(*map(table.words, said))) or [()] * len(table)
    column = table.pick(None, schema.CREW)
    crews = table.labels(column) if column else [None] * len(table)
    for row in np.flatnonzero(rows.link >= 0).tolist():
        if not any(map(is_cancelled, words[row])):
            is_repaired = bool(rows.is_done[row])
            found = FoundDamage(
                link=int(rows.link[row]),
                count=float(rows.count[row]),
                is_break=bool(rows.is_break[row]),
                origin=f"{table.name}, {table.label(row)}",
                reported_day=float(reported[row]),
                start_day=float(start[row]),
                end_day=float(end[row]),
                has_begun=is_repaired or not np.isnan(start[row]) or any(map(is_under_way, words[row])),
                is_repaired=is_repaired,
                crew=crews[row],
                leeway_days=float(leeway[row]),
            )
            yield from _as_jobs(found)


def found_in_counts(reports: Reports, origin: str) -> Iterator[FoundDamage]:
    """Where a column of the pipes gives the counts, nothing is known of their times."""
    for counts, is_break in ((reports.breaks, True), (reports.leaks, False)):
        for link in np.flatnonzero(counts).tolist():
            yield from _as_jobs(FoundDamage(link, float(counts[link]), is_break, origin))


def _how_many(entry: Entry) -> int | None:
    count, unit = quantity(entry.value, None) or (math.nan, "")
    if entry.value and (unit or not (1 <= count <= 1e6 and count == int(count))):
        raise entry.fault(tr("its value is '{0}'. Leave it empty, or write how many there are.", entry.value))
    return int(count) if entry.value else None


def _reported(entry: Entry, places: Places) -> list[FoundDamage]:
    return _as_jobs(
        FoundDamage(places.link(entry), _how_many(entry) or 1, entry.what == "break", entry.origin, entry.day)
    )


def _no_report(entry: Entry, later: Sequence[FoundDamage]) -> InputError:
    if later:
        return entry.fault(tr("the repair comes before its report, in {0}. Correct one of the times.", later[0].origin))
    return entry.fault(tr("no damage has been reported on {0}. Enter the break or leak first.", entry.where))


def _corrected(entries: Sequence[Entry], places: Places, journal: Journal) -> list[Entry]:
    """The reports. A number replaces what was entered for that pipe, kind and time. A row without one adds to it."""
    kept: dict[tuple[int, str, int], list[Entry]] = {}
    for entry in (each for each in entries if each.what in ("break", "leak")):
        own = kept.setdefault((places.link(entry), entry.what, entry.minute), [])
        if own:
            text = tr("The later row counts.") if entry.value else tr("Both count; remove one if it is the same.")
            journal.warn(
                tr(
                    "{0}: {1} has a {2} on that pipe at the same time. {3}",
                    entry.origin,
                    own[-1].origin,
                    tr(entry.what),
                    text,
                )
            )
        own[:] = [entry] if entry.value else [*own, entry]
    return [entry for own in kept.values() for entry in own]


def _note_repair(found: list[FoundDamage], known: list[int], entry: Entry, in_table: set[int]) -> None:
    """`in_table` are the repairs in --observed that no entry has been matched with yet."""
    still_open = [row for row in known if not found[row].is_repaired]
    still_open.sort(key=lambda row: (not found[row].has_begun, not found[row].is_break))
    if count := _how_many(entry):
        same = [row for row in known if row in in_table and not abs(found[row].end_day - entry.day) > _SAME_REPAIR_DAYS]
        in_table.difference_update(same[:count])
        still_open = still_open[: max(count - len(same), 0)]
    for row in still_open:
        start_day = found[row].start_day if found[row].start_day <= entry.day else math.nan
        found[row] = replace(found[row], start_day=start_day, end_day=entry.day, has_begun=True, is_repaired=True)


def _note_start(found: list[FoundDamage], known: list[int], entry: Entry) -> None:
    """Where nothing waits on that pipe, another crew has taken the job over."""
    still_open = [row for row in known if not found[row].is_repaired]
    if waiting := [row for row in still_open if not found[row].has_begun]:
        row = max(waiting, key=lambda row: found[row].is_break)
        found[row] = replace(found[row], start_day=entry.day, has_begun=True, crew=entry.value or None)
    elif still_open and entry.value and entry.value not in [found[row].crew for row in still_open]:
        found[still_open[0]] = replace(found[still_open[0]], crew=entry.value)


def with_entries(
    found: Sequence[FoundDamage], entries: Sequence[Entry], places: Places, journal: Journal
) -> list[FoundDamage]:
    in_table = {row for row, each in enumerate(found) if each.is_repaired}
    found = [*found, *(job for each in _corrected(entries, places, journal) for job in _reported(each, places))]
    on_link: dict[int, list[int]] = {}
    for row, each in enumerate(found):
        on_link.setdefault(each.link, []).append(row)
    for entry in (each for each in entries if each.what in ("started", "repaired")):
        on_pipe = [row for link in places.stretches(entry) for row in on_link.get(link, ())]
        latest_day = entry.day + entry.leeway_days + 1e-6
        known = [row for row in on_pipe if not found[row].reported_day - found[row].leeway_days > latest_day]
        if not known:
            raise _no_report(entry, [found[row] for row in on_pipe])
        if entry.what == "repaired":
            _note_repair(found, known, entry, in_table)
        else:
            _note_start(found, known, entry)
    return found


def one_job_at_a_time(found: Sequence[FoundDamage], journal: Journal) -> list[FoundDamage]:
    """A job that a crew has left for a later one, without entering its repair, is taken to be still to do."""
    found, left = list(found), []
    at_work: dict[str, int] = {}
    under_way = [row for row, each in enumerate(found) if each.crew and each.has_begun and not each.is_repaired]
    for row in sorted(under_way, key=lambda row: np.nan_to_num(found[row].start_day)):
        if (earlier := at_work.get(found[row].crew or "")) is not None:
            found[earlier] = replace(found[earlier], has_begun=False, start_day=math.nan)
            left.append(found[earlier].origin)
        at_work[found[row].crew or ""] = row
    if left:
        journal.warn(
            tr(
                "The crew has gone on to another job from {0}, so that damage counts as waiting. If it is "
                "repaired, enter that.",
                "; ".join(left[:5]),
            )
        )
    return found
