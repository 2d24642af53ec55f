"""Who has water at the tap, and when."""

from __future__ import annotations

import numpy as np

from ..base.language import counted, tr
from ..base.progress import Journal
from ..base.wording import duration, rounded, share_of, with_range
from ..geometry.shapes import point_wkb
from ..hydraulics.live import MENDED
from ..maths.arrays import ratio, texts, total_by, whole
from ..network.findings import pick
from ..reliability.sampling import Z_95
from ..study.model_range import ModelRange, span
from ..study.playing import Plays, mean_and_error
from ..study.study import Study
from ..timeline.account import LAST_DAY
from ..timeline.play import SETTLING_DAYS
from .restoration import dates
from .result import Chart, Listing, Section, Series


def _who(plays: Plays, people: float, span: tuple[float, float] | None) -> str:
    if plays.setting.people_known:
        return tr("{0} people", with_range(people, span, rounded))
    return tr("{0} of customers", with_range(people, span, lambda each: share_of(each / plays.people)))


def _doubts(plays: Plays, journal: Journal) -> dict[str, object]:
    outcomes, count = plays.outcomes, len(plays.played)
    failed, stuck = sum(each.unsure_days > 0 for each in outcomes), sum(not each.recovered for each in outcomes)
    if failed:
        unsure = np.array([each.unsure_days for each in outcomes])
        low, high = np.maximum(plays.lost_days - unsure, 0).mean(), (plays.lost_days + unsure).mean()
        (journal.alert if high - low > 0.1 * high else journal.warn)(
            tr(
                "{0:,} of {1:,} runs had steps that did not converge or balance; the samples table marks them. "
                "Whatever those steps hold, the days lost lie between {2:.3g} and {3:.3g}.",
                failed,
                count,
                low,
                high,
            )
        )
    if stuck:
        journal.alert(
            tr(
                "In {0:,} of {1:,} runs the network never recovers: supply is still short {2} days after the last "
                "job, or on day {3}. Losses count only until then, so they are too low. Look for damage that is "
                "never repaired, too few crews, or tanks that nothing refills.",
                stuck,
                count,
                SETTLING_DAYS,
                LAST_DAY,
            )
        )
    return {
        "not_converged": failed,
        "not_recovered": stuck,
        "worst_imbalance": max(each.imbalance for each in outcomes),
    }


def _map_days(plays: Plays, back_day: np.ndarray, days: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Nodes return in the order of their mean day, as fast as the mean number without water falls."""
    if len(plays.played) == 1:
        return back_day
    order, people = np.argsort(-back_day, kind="stable"), plays.setting.customers.people
    still_out, before = np.maximum.accumulate(out[::-1])[::-1], np.cumsum(people[order]) - people[order] / 2
    found = np.empty(len(order))
    found[order] = days[np.minimum(np.searchsorted(-still_out, -before), len(days) - 1)]
    return found * (back_day > 0)


def _samples(section: Section, plays: Plays) -> None:
    outcomes, known = plays.outcomes, plays.setting.people_known
    section.table(
        "samples",
        {
            "sample": np.arange(1, len(outcomes) + 1),
            "leaks": np.array([each.faults.leaks.sum() for each in plays.played]),
            "breaks": np.array([each.faults.breaks.sum() for each in plays.played]),
            "lost_days": plays.lost_days,
            "people_out" if known else "out_share": plays.people_out,
            "day_90": plays.day_from(0.9),
            "lost_m3": np.array([each.spilled_m3.sum() for each in outcomes]),
            "imbalance": np.array([each.imbalance for each in outcomes]),
            "converged": whole(np.array([each.unsure_days == 0 for each in outcomes])),
        },
    )


def timeline_section(
    study: Study, plays: Plays, back_field: str = "back_day", models: ModelRange | None = None
) -> Section:
    network, setting, section, count = study.network, plays.setting, Section(), len(plays.played)
    customers, known, days = setting.customers, setting.people_known, plays.days
    served, out = plays.on(days, "served"), plays.on(days, "people_out").sum(axis=2).mean(axis=0)
    low, high = np.percentile(served, [5, 95], axis=0)
    curve = {"day": days, "served": served.mean(axis=0), "served_05": low, "served_95": high}
    section.table("recovery", {**curve, "out_share": out / plays.people, **({"people_out": out} if known else {})})
    _samples(section, plays)
    band = (low, high) if count > 1 else (None, None)
    series = [
        Series(tr("demand delivered"), days, curve["served"], band[0], band[1], steps=count == 1),
        Series(tr("customers with supply"), days, 1 - out / plays.people, steps=count == 1),
    ]
    title = tr("Water at the tap") if setting.at_tap else tr("Recovery of supply{0}", "")
    section.charts.append(Chart(title, tr("Days"), tr("Share"), series))
    back_day = plays.node_mean("back_day")
    by_node = {"dry_days": plays.node_mean("dry_days"), "p_out": plays.p_out, back_field: back_day}
    by_node["map_day"] = _map_days(plays, back_day, days, out)
    by_row = {name: np.where(customers.has_water, each, np.nan)[network.row_node] for name, each in by_node.items()}
    section.row_fields.update(by_row)
    people = customers.people[network.row_node] / np.bincount(network.row_node)[network.row_node]
    own = network.nodes.columns.get("people")
    if known and not (
        own is not None and own.dtype.kind in "if" and np.array_equal(network.nodes.optional(["people"], 0), people)
    ):
        section.row_fields["people"] = people
    section.pipe_fields["tap_loss"] = network.pipe_total(plays.link_loss(network.links))
    (lost, error), (person_days, person_error) = mean_and_error(plays.lost_days), mean_and_error(plays.person_days)
    worst, crews = plays.people_out.mean(), len(setting.timeline.response.crews)
    if study.settings.timeline.schedule is not None:
        crews = len(np.unique(plays.played[0].plan.jobs.crew))
    day_50, day_90, day_100 = (float(plays.day_from(share).mean()) for share in (0.5, 0.9, 1))
    section.summary.update(
        service="pressure" if setting.at_tap else "connection",
        damage="observed" if study.reports else "sampled",
        quakes=count,
        crews=crews,
        lost_days=lost,
        lost_days_se=error,
        out_share=worst / plays.people,
        people=customers.people.sum() if known else None,
        people_out=worst if known else None,
        out_share_most=plays.people_out.max() / plays.people,
        people_out_most=plays.people_out.max() if known else None,
        person_days=person_days if known else None,
        person_days_se=person_error if known else None,
        day_90=day_90,
        days_to_50=day_50,
        days_to_90=day_90,
        days_to_100=day_100,
        mean_wait_days=person_days / plays.people,
        mean_wait_se=person_error / plays.people,
        water_lost_m3=np.mean([each.spilled_m3.sum() for each in plays.outcomes]) if setting.at_tap else None,
        **_doubts(plays, section.journal),
    )
    who, span_90 = _who(plays, worst, span(models, "people_out")), span(models, "day_90")
    section.headlines += [
        tr("At the worst time, {0} are without water at the tap.", who)
        if setting.at_tap
        else tr("At the worst time, {0} have no route to a source. This ignores pressure.", who),
        tr("With {0}, nine in ten have supply throughout.", counted(crews, "crew"))
        if day_90 == 0
        else tr("With {0}, supply never returns to nine in ten.", counted(crews, "crew"))
        if np.isinf(day_90)
        else tr(
            "With {0}, nine in ten have supply again after {1}.",
            counted(crews, "crew"),
            with_range(day_90, span_90, duration),
        ),
        tr(
            "The supply lost equals {0} days of the whole demand{1}.",
            rounded(lost),
            tr(" (± {0}, from {1:,} earthquakes)", rounded(Z_95 * error, 1), count) if error else "",
        ),
    ]
    if models:
        section.headlines.append(tr("Ranges in brackets are across published repair-rate models."))
    section.journal.note(
        tr(
            "A node is without water while it gets under half of its demand. Loss is counted against the undamaged "
            "run, until supply has been back for a day."
        )
        if setting.at_tap
        else tr("A damaged pipe carries nothing until it is mended, and sources never run dry.")
    )
    if count > 1:
        section.journal.note(tr("Crews plan on the damage that each earthquake brings. Figures are means over them."))
    section.listings += [
        Listing(
            "Longest without water",
            "nodes",
            ("id", "people" if known else "dem_used", "dry_days", "p_out"),
            "dry_days",
            True,
        ),
        Listing("Pipes that cost most supply", "pipes", ("id", "len_km", "repairs", "tap_loss"), "tap_loss", True),
    ]
    return section


def compared(before: Plays, after: Plays) -> list[str]:
    old, new = ({name: float(each.mean()) for name, each in plays.figures().items()} for plays in (before, after))
    saved, error = mean_and_error(before.lost_days - after.lost_days)
    return [
        tr(
            "Without supply at the worst time: {0} → {1}",
            *(_who(before, each["people_out"], None) for each in (old, new)),
        ),
        tr("Nine in ten have supply after: {0} → {1}", duration(old["day_90"]), duration(new["day_90"])),
        tr(
            "Supply lost, in days of the whole demand: {0} → {1} (saves {2} ± {3})",
            *map(rounded, (old["lost_days"], new["lost_days"], saved)),
            rounded(Z_95 * error, 1),
        ),
        tr(
            "From {0}, played {1}.",
            counted(len(before.played), "earthquake"),
            tr("at the tap") if before.setting.at_tap else tr("by connection"),
        ),
    ]


def sites_section(study: Study, plays: Plays) -> Section | None:
    sites, network, section = plays.setting.sites, study.network, Section(views=[("sites", "p_out")])
    if not sites.name:
        return None
    normal = np.where(plays.setting.customers.has_water[sites.node], 1, np.nan)
    p_out, hours = plays.p_out[sites.node] * normal, 24 * plays.node_mean("dry_days")[sites.node] * normal
    columns = {"name": texts(sites.name), "class": texts(sites.kind), "id": texts(pick(network.node_ids, sites.node))}
    columns.update(p_out=p_out, dry_hours=hours, wait_hours=ratio(hours, p_out))
    section.table("sites", columns, point_wkb(network.node_xy[sites.node]), network.crs)
    section.listings.append(
        Listing("Critical sites", "sites", ("name", "class", "p_out", "wait_hours"), "dry_hours", True, 40)
    )
    if np.isfinite(hours).any():
        site = int(np.nanargmax(hours))
        name, kind = sites.name[site], sites.kind[site]
        name = name if kind in name.lower() else f"{name} ({kind})"
        if not p_out[site]:
            section.headlines.append(tr("Every critical site keeps its supply."))
        elif len(plays.played) == 1:
            section.headlines.append(tr("{0} is without supply for {1}.", name, duration(hours[site] / 24)))
        else:
            chance, wait = share_of(p_out[site]), duration(columns["wait_hours"][site] / 24)
            section.headlines.append(
                tr("{0}: the chance of losing supply is {1}; if it does, it waits about {2}.", name, chance, wait)
            )
    return section


def jobs_section(study: Study, plays: Plays) -> Section:
    """The work list for reported damage. `schedule` can be edited and given back as --schedule."""
    network, played, start_date = study.network, plays.played[0], study.settings.schedule.start_date
    jobs, section = played.plan.jobs, Section()
    turn = np.argsort(np.argsort(jobs.start_day, kind="stable")) + 1
    link, mends = played.faults.link[jobs.fault], jobs.leaves == MENDED
    pipe = network.link_pipe[link[mends]]
    first, start, end, crew = np.full((4, len(network.pipes)), np.nan)
    np.fmin.at(first, pipe, turn[mends])
    np.fmin.at(start, pipe, jobs.start_day[mends])
    np.fmax.at(end, pipe, jobs.end_day[mends])
    crew[pipe] = jobs.crew[mends] + 1
    rank = np.where(np.isnan(first), np.nan, np.argsort(np.argsort(first)) + 1)
    section.pipe_fields.update(rep_order=whole(rank), rep_start=start, rep_end=end, rep_crew=whole(crew))
    spilled = total_by(played.faults.link, played.outcome.spilled_m3, network.links)
    section.pipe_fields["lost_m3"] = network.pipe_total(spilled)
    names, job = texts(pick(network.link_names, link)), texts(np.where(mends, "repair", "isolate").tolist())
    work = {"rep_crew": jobs.crew + 1, "rep_order": turn, "id": names, "job": job}
    work.update(
        from_node=texts(pick(network.node_ids, network.from_node[link])),
        to_node=texts(pick(network.node_ids, network.to_node[link])),
        repairs=study.damage.repairs[link],
        rep_start=jobs.start_day,
        rep_end=jobs.end_day,
    )
    if start_date:
        section.pipe_fields["rep_date"], work["rep_date"] = dates(start_date, end), dates(start_date, jobs.end_day)
    rows = np.lexsort((turn, jobs.crew))
    section.table("worklist", {name: values[rows] for name, values in work.items()})
    minutes = {"start_minute": (1440 * jobs.start_day).round(3), "end_minute": (1440 * jobs.end_day).round(3)}
    section.table("schedule", {"crew": jobs.crew + 1, "pipe": names, "job": job, **minutes})
    section.listings += [
        Listing(
            "Repair first", "pipes", ("rep_order", "id", "repairs", "rep_crew", "rep_start", "rep_end"), "rep_order"
        ),
        Listing("Work list", "worklist", tuple(work)[1:], rows=2000, split="rep_crew"),
    ]
    return section
