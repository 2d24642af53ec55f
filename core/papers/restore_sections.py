"""The repair order, recovery curves and the comparisons of strategies and crews."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.language import amount, counted, percent, tr
from ..base.wording import duration
from ..maths.arrays import least_per, texts, whole
from ..network.findings import pick
from ..restoration.recovery import Recovery
from ..results.result import Chart, Listing, Section, Series, dates
from ..settings.repair import Strategy
from .assessment import Assessment
from .restore import MarkovRecovery, RedundancyHistory, Repairs

_SHARES = (50, 90, 100)


def recovery_section(case: Assessment, repairs: Repairs) -> Section:
    found, sampled, curve, section = repairs.recovery, repairs.basis == "sampled", repairs.recovery.curve(), Section()
    section.table("recovery", curve)
    low, high = (curve["served_05"], curve["served_95"]) if sampled else (None, None)
    title = tr("Recovery of supply{0}", tr(", with the 5 to 95% band") if sampled else "")
    series = Series(repairs.strategy, curve["day"], curve["served"], low, high, steps=not sampled)
    section.charts.append(Chart(title, tr("Days"), tr("Share of demand served"), [series]))
    section.summary.update(
        strategy=repairs.strategy,
        damage=repairs.basis,
        crews=repairs.crews,
        mean_wait_days=found.mean_wait,
        mean_wait_se=found.wait_error,
        **{f"days_to_{share}": found.day_of(share / 100) for share in _SHARES},
    )
    if repairs.optimum:
        section.summary.update(lower_bound_days=repairs.optimum.lower_bound_days, proven_optimal=repairs.optimum.proven)
    crews, wait, average = counted(repairs.crews, "crew"), duration(found.mean_wait), tr("on average ") * sampled
    days = duration(found.day_of(0.9)), duration(found.day_of(1))
    reach = case.weight[case.graph.intact_tree.reached].sum()
    section.headlines.append(
        tr(
            "With {0}, the mean wait for supply is {1}; {2}90% is served after {3}, and an earthquake's last "
            "customer after {4}.",
            crews,
            wait,
            average,
            *days,
        )
        if reach > 1 - 1e-9
        else tr(
            "At most {0} of demand can ever be served. With {1}, its mean wait is {2}; {3}nine tenths of it "
            "is back after {4}, and the rest after {5}.",
            percent(reach),
            crews,
            wait,
            average,
            *days,
        )
    )
    section.journal.notes.extend(_how_planned(case, repairs))
    return section


def _how_planned(case: Assessment, repairs: Repairs) -> list[str]:
    notes, optimum = [], repairs.optimum
    if repairs.basis == "sampled":
        notes.append(
            tr(
                "The order is chosen on {0}, and played on {1:,} sampled earthquakes, "
                "skipping intact pipes. rep_start and rep_end are for expected damage; "
                "back_day and the days in the summary are means of the plays, with 0 where supply is never lost.",
                tr("the sampled earthquakes") if optimum and optimum.for_sampled else tr("expected damage"),
                case.settings.schedule.quakes,
            )
        )
    elif repairs.basis == "expected":
        notes.append(
            tr("As in the published model, every pipe needs its expected repair time and every node starts dry.")
        )
    if len(case.damage.facilities.node):
        notes.append(tr("Facilities are repaired by their own staff, from day 0, in their mean restoration times."))
    if optimum:
        whose = tr("mean wait") if np.array_equal(case.priority, case.weight) else tr("wait, weighted by priority,")
        notes.append(
            tr("The {0} is proven to be the least possible.", whose)
            if optimum.proven
            else tr("No order can bring the {0} below {1} days.", whose, amount(optimum.lower_bound_days))
        )
    return notes


def worklist_section(case: Assessment, repairs: Repairs) -> Section:
    network, start_date = case.network, case.settings.schedule.start_date
    pipe = network.link_pipe[repairs.link]
    first = np.sort(least_per(pipe, np.arange(len(pipe))))
    rank, start, end, crew = np.full((4, len(network.pipes)), np.nan)
    rank[pipe[first]], crew[pipe[first]] = np.arange(1, len(first) + 1), repairs.crew[first] + 1
    np.fmin.at(start, pipe, repairs.start_day)
    np.fmax.at(end, pipe, repairs.end_day)
    section = Section(vertex_fields={"back_day": repairs.recovery.back_day})
    section.pipe_fields.update(rep_order=whole(rank), rep_start=start, rep_end=end, rep_crew=whole(crew))
    jobs = np.argsort(repairs.crew, kind="stable")
    link = repairs.link[jobs]
    work = {
        "rep_crew": repairs.crew[jobs] + 1,
        "rep_order": jobs + 1,
        "id": texts(pick(network.link_names, link)),
        "from_node": texts(pick(network.node_ids, network.from_node[link])),
        "to_node": texts(pick(network.node_ids, network.to_node[link])),
        "repairs": case.damage.repairs[link],
        "rep_start": repairs.start_day[jobs],
        "rep_end": repairs.end_day[jobs],
    }
    if start_date:
        section.pipe_fields["rep_date"], work["rep_date"] = dates(start_date, end), dates(start_date, work["rep_end"])
        section.vertex_fields["back_date"] = dates(start_date, repairs.recovery.back_day)
    section.table("worklist", work)
    columns = ("rep_order", "id", "repairs", "rep_crew", "rep_start", "rep_end")
    section.listings.append(Listing("Repair first", "pipes", columns, "rep_order"))
    return section


def crew_sheets_section(case: Assessment, repairs: Repairs, worklist: Section) -> Section:
    sheets = Listing("Work list", "worklist", tuple(worklist.computed["worklist"][1:]), rows=2000, split="rep_crew")
    last = Listing("Last to get supply", "nodes", ("id", "dem_used", "back_day"), "back_day", True)
    weight = case.weight * case.graph.intact_tree.reached
    return Section(
        listings=[last, sheets], vertex_fields={"map_day": repairs.recovery.map_days(weight / (weight.sum() or 1))}
    )


def strategies_section(recoveries: Mapping[Strategy, Recovery], sampled: bool) -> Section:
    section, rows, series = Section(), [], []
    for name, found in recoveries.items():
        days, curve = {f"day_{share}": found.day_of(share / 100) for share in _SHARES}, found.curve()
        rows.append({"strategy": name, "mean_wait": found.mean_wait, "wait_se": found.wait_error, **days})
        series.append(Series(name, curve["day"], curve["served"], steps=not sampled))
    section.rows("strategies", rows)
    section.listings.append(Listing("Strategies compared", "strategies", tuple(rows[0])))
    section.charts.append(Chart(tr("Strategies compared"), tr("Days"), tr("Share of demand served"), series))
    return section


def crews_section(recoveries: Mapping[int, Recovery]) -> Section:
    section, counts, waits = Section(), list(recoveries), [found.mean_wait for found in recoveries.values()]
    section.table(
        "crews", {"crews": counts, "mean_wait": waits, "day_90": [each.day_of(0.9) for each in recoveries.values()]}
    )
    series = [Series("wait", counts, waits)]
    section.charts.append(Chart(tr("More crews on the same list"), tr("Crews"), tr("Mean wait (days)"), series))
    return section


def history_section(case: Assessment, history: RedundancyHistory) -> Section:
    section, names, index = Section(), pick(case.network.node_ids, history.node), history.index
    which, step = np.nonzero(np.arange(index.shape[1]) < history.fed_at[:, None])
    section.table("redundancy", {"id": texts(pick(names, which)), "step": step, "redund": index[which, step]})
    series = [
        Series(name, step[which == n], index[n, step[which == n]])
        for n, name in enumerate(names[:6])
        if history.fed_at[n] > 0
    ]
    section.charts.append(
        Chart(tr("Redundancy until supply returns"), tr("Links repaired"), tr("Redundancy index"), series)
    )
    return section


def markov_section(case: Assessment, markov: MarkovRecovery) -> Section:
    section, days, rates = Section(), markov.days, case.settings.markov.markov_rates
    rows = {
        "id": texts(pick(case.network.link_names, markov.link) * len(days)),
        "day": np.repeat(days, len(markov.link)),
    }
    section.table("markov", {**rows, "places": markov.places.ravel(), "p_damaged": markov.p_damaged.ravel()})
    section.table("markov_curve", {"day": days, "served": markov.served, "places": markov.places.sum(axis=1)})
    title, series = tr("Structural recovery by the Markov model"), [Series(tr("Markov"), days, markov.served)]
    section.charts.append(Chart(title, tr("Days"), tr("Share of demand served"), series))
    section.journal.note(tr("Markov model: all links are worked on at once, at the rates {0}.", rates))
    return section
