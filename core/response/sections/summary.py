"""The state of things today in figures, with its chart and the doubts about it."""

from __future__ import annotations

import numpy as np

from ...base.language import counted, tr
from ...base.progress import Journal
from ...base.wording import share_of
from ...forecast.simulations import Simulations
from ...inputs.calendar import Calendar
from ...results.result import Chart, Listing, Section, Series
from ..dry_counts import DryCounts
from ..evidence import WHOLE_TOWN, Evidence
from ..more_crews import CrewOutlook
from ..search import Search, share_untouched
from ..update import Update
from ..work_so_far import WorkSoFar

_UNEXPLAINED_BY = 0.25
"""A count that the forecast misses by this share of the people is pointed out. A district has more leeway."""
_USUAL_PACE = (0.8, 1.25)
_CHART_POINTS = 150


def crews_section(outlook: CrewOutlook | None, found: Simulations, today: float) -> Section | None:
    if outlook is None:
        return None
    days = dict(zip(("day_90_typ", "day_90_bad"), found.typical_and_bad_day_90()))
    columns = {
        "further": np.array([each.further for each in outlook.gains]),
        **{name: min(day, today) + outlook.waits(max(day - today, 0)) for name, day in days.items()},
        "gain_days": np.array([each.days for each in outlook.gains]),
        "gain_se": np.array([each.days_error for each in outlook.gains]),
        **({"saved_pd": np.array([each.person_days for each in outlook.gains])} if found.customers.are_people else {}),
    }
    section = Section(
        summary={
            "crews_today": outlook.at_work,
            "crews_due": outlook.still_due,
            "crews_assumed_from_outside": outlook.from_outside,
            "crews_assumed_later": outlook.later,
            "call_days": found.system.policy.constants.call_days,
            "crews_to_ask_for": outlook.to_ask_for,
        }
    )
    section.table("crews", columns)
    section.listings.append(Listing("More crews", "crews", tuple(columns)))
    return section


def _point_out_unexplained(found: Simulations, evidence: Evidence, journal: Journal) -> None:
    """The last count of a place could change the figures. An earlier one has been overtaken."""
    counts = DryCounts.of(evidence.counts, found.customers)
    forecast, last_of = found.means(counts.shares_in).clip(0, 1), {each.district: each for each in evidence.counts}
    misses = [
        (each, tr("{0} ({1}, against {2})", each.origin, share_of(each.share), share_of(share)))
        for each, share in zip(evidence.counts, forecast.tolist())
        if abs(share - each.share) > _UNEXPLAINED_BY * (1 if each.district == WHOLE_TOWN else 1.6)
    ]
    if last := [text for each, text in misses if last_of[each.district] is each]:
        text = tr("No simulation that fits the rest explains the count in {0}.", "; ".join(last[:4]))
        journal.alert(text + tr(" Check it, and enter any stop or damage that could explain it."))
    if earlier := [text for each, text in misses if last_of[each.district] is not each]:
        journal.warn(tr("Earlier counts that the forecast does not follow: {0}.", "; ".join(earlier[-4:])))


def _doubts(update: Update, evidence: Evidence, work: WorkSoFar, journal: Journal) -> None:
    if update.unexplained:
        rows = "; ".join(f"{each.origin} ({share_of(each.share)})" for each in update.unexplained[:4])
        text = tr("The simulations do not explain why so many are dry in {0}.", rows)
        text += tr(" They are assumed to come back over about as long again as the outage has lasted.")
        journal.alert(text + tr(" Check the count, and enter any stop or damage that could explain it."))
    _point_out_unexplained(update.simulations, evidence, journal)
    if any(each.goes_on for each in evidence.facilities.values()) and not work.policy.constants.restart_scatter:
        journal.alert(tr("A stop without a date is assumed to last as long again, and at least a day. Enter its date."))
    if update.is_loosened:
        journal.warn(
            tr("Few simulations fit all that was entered, so it was given less weight, and the range is wider.")
        )
    if not _USUAL_PACE[0] < work.pace < _USUAL_PACE[1]:
        text = tr(
            "By the repairs that were entered, crews work at {0:.0%} of the usual pace, and are taken to go on so.",
            work.pace,
        )
        (journal.alert if work.pace < 0.5 else journal.warn)(
            text + tr(" Check that all repairs and crews are entered.")
        )
    if evidence.crews and work.policy.counted_crews != evidence.crews:
        journal.warn(
            tr(
                "More jobs are under way than crews were counted, so {0} count as at work.",
                counted(work.policy.counted_crews[-1][1], "crew"),
            )
        )
    elif evidence.crews and not evidence.crews[-1][1]:
        journal.alert(tr("No crew is at work. The forecast assumes that they start soon; enter them when they do."))


def _chart(found: Simulations, evidence: Evidence, last_day: float) -> Chart:
    days = np.linspace(0, last_day, _CHART_POINTS)
    out = 100 * found.people_out_on(days).sum(axis=2) / found.people
    low, high = found.curve_band(out) if len(found) > 1 else (None, None)
    series = [Series(tr("forecast"), days, found.weights.quantile(out, 0.5, 0.1), low, high)]
    if counts := [(each.day, 100 * each.share) for each in evidence.counts if each.district == WHOLE_TOWN]:
        day, share = np.array(counts).T
        series.append(Series(tr("counted"), day, share, marks=True))
    title = (
        tr("People without supply (shaded: eight outcomes in ten)") if len(found) > 1 else tr("People without supply")
    )
    return Chart(title, tr("Days after the earthquake"), "%", series, key="today")


def today_section(update: Update, evidence: Evidence, work: WorkSoFar, search: Search, calendar: Calendar) -> Section:
    found, today, section = update.simulations, evidence.today, Section()
    unfound = np.array([each.faults.to_find.sum() * share_untouched(each, today) for each in found.each])
    reported, is_finished = work.faults.leaks + work.faults.breaks, work.faults.is_finished
    section.summary.update(
        today=today,
        start_time=calendar.time(0),
        damage="narrowed",
        unfound_repairs=search.unfound.sum(),
        unfound_repairs_low=found.band(unfound)[0],
        unfound_repairs_high=found.band(unfound)[1],
        reported_repairs=reported.sum(),
        finished_repairs=reported[is_finished].sum(),
        unplaced_repairs=evidence.unplaced_count,
        effective_simulations=found.weights.effective,
        quakes=update.run,
        draws=update.drawn,
        pace=work.pace,
        has_counts=bool(evidence.counts),
        has_reports=evidence.found is not None,
    )
    _doubts(update, evidence, work, section.journal)
    _, bad_day = found.typical_and_bad_day_90()
    last_day = bad_day if np.isfinite(bad_day) else max(each.day[-1] for each in found.outcomes)
    section.charts.append(_chart(found, evidence, 1.15 * max(last_day, today, 1)))
    return section
