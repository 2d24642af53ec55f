"""Who has water at the tap, and when."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ...base.language import counted, tr
from ...base.progress import Journal
from ...base.wording import duration, headcount, rough_chance, rounded, share_of, with_range
from ...maths.arrays import whole
from ...network.model import Network
from ...recovery.outage import LAST_DAY
from ...recovery.timeline import SETTLING_DAYS
from ...reliability.sampling import Z_95
from ...results.result import Chart, Listing, Section, Series
from ...settings.timeline import Conditions
from ...study.service import is_gas
from ...study.study import Study
from ..link_loss import mean_link_loss
from ..simulations import Simulations
from .gas import what_gas_leaves_out


def _who(today: Simulations, people: float, span: tuple[float, float] | None) -> str:
    if today.customers.are_people:
        count = with_range(people, span, headcount)
        return tr("hardly any people") if count in (headcount(0.1), "1") else tr("{0} people", count)
    return tr("{0} of customers", with_range(people, span, lambda each: share_of(each / today.people)))


def _band(today: Simulations, values: np.ndarray) -> tuple[float, float] | None:
    low, high = today.band(values)
    return (float(low), float(high)) if len(today) > 1 else None


def _doubts(today: Simulations, journal: Journal) -> dict[str, object]:
    unsure_days = today.of(lambda outcome: outcome.unsure_days)
    failed = int((unsure_days > 0).sum())
    stuck = sum(not outcome.recovered for outcome in today.outcomes)
    if failed:
        low = today.weights.mean(np.maximum(today.lost_days - unsure_days, 0))
        high = today.weights.mean(today.lost_days + unsure_days)
        (journal.alert if high - low > 0.1 * high else journal.warn)(
            tr(
                "{0:,} of {1:,} runs had steps that did not converge or balance; the samples table marks them. "
                "Whatever those steps hold, the days lost lie between {2:.3g} and {3:.3g}.",
                failed,
                len(today),
                low,
                high,
            )
        )
    if stuck:
        is_likely = today.means(lambda outcome: not outcome.recovered) > 0.02
        (journal.alert if is_likely else journal.warn)(
            tr(
                "In {0:,} of {1:,} runs the network never recovers: supply is still short {2} days after the last "
                "job, or on day {3}. Losses count only until then, so they are too low. Look for damage that is "
                "never repaired, too few crews, or tanks that nothing refills.",
                stuck,
                len(today),
                SETTLING_DAYS,
                LAST_DAY,
            )
        )
    worst_imbalance = max(outcome.imbalance for outcome in today.outcomes)
    return {"not_converged": failed, "not_recovered": stuck, "worst_imbalance": worst_imbalance}


def cut_off_warning(today: Simulations) -> list[str]:
    """Makeshifts end every outage on a set day. Where they do, it is that day that sets the figures."""
    last_day = today.system.policy.constants.makeshift_day
    chance = today.weights.mean(today.day_from(1) >= last_day - 1 / 24) if np.isfinite(last_day) else 0
    text = tr(
        "In {0} of outcomes some are still without supply on day {1:g}. Makeshifts are assumed to end the outage on "
        "that day, so these figures are too low if they do not.",
        share_of(chance),
        last_day,
    )
    return [text] if chance >= 0.005 else []


def _map_days(today: Simulations, back_day: np.ndarray) -> np.ndarray:
    """Nodes return in the order of their mean day, as fast as the mean number without water falls."""
    if len(today) == 1:
        return back_day
    days, people = today.days, today.customers.people
    out = today.weights.means(today.people_out_on(days).sum(axis=2))
    still_out = np.maximum.accumulate(out[::-1])[::-1]
    order = np.argsort(-back_day, kind="stable")
    waiting_longer = np.cumsum(people[order]) - people[order] / 2
    found = np.empty(len(order))
    found[order] = days[np.minimum(np.searchsorted(-still_out, -waiting_longer), len(days) - 1)]
    return found * (back_day > 0)


def _samples(section: Section, today: Simulations) -> None:
    section.table(
        "samples",
        {
            "sample": np.arange(1, len(today) + 1),
            "weight": today.weights.weight,
            "leaks": np.array([each.faults.leaks.sum() for each in today.each]),
            "breaks": np.array([each.faults.breaks.sum() for each in today.each]),
            "lost_days": today.lost_days,
            "people_out" if today.customers.are_people else "out_share": today.people_out,
            "day_90": today.day_from(0.9),
            "lost_m3": today.of(lambda outcome: outcome.spilled_m3.sum()),
            "imbalance": today.of(lambda outcome: outcome.imbalance),
            "converged": whole(today.of(lambda outcome: outcome.unsure_days == 0)),
        },
    )


def _curves(section: Section, today: Simulations, at_tap: bool) -> None:
    days, weights = today.days, today.weights
    served = today.served_on(days)
    out_share = today.people_out_on(days).sum(axis=2) / today.people
    curve = {
        "day": days,
        "served": weights.means(served),
        "served_05": weights.quantile(served, 0.05),
        "served_95": weights.quantile(served, 0.95),
        "out_share": weights.means(out_share),
    }
    curve["out_low"], curve["out_high"] = today.curve_band(out_share)
    section.table(
        "recovery",
        {**curve, **({"people_out": curve["out_share"] * today.people} if today.customers.are_people else {})},
    )
    is_one = len(today) == 1
    low, high = (None, None) if is_one else (1 - curve["out_high"], 1 - curve["out_low"])
    series = [
        Series(tr("demand delivered"), days, curve["served"], steps=is_one),
        Series(tr("customers with supply"), days, 1 - curve["out_share"], low, high, steps=is_one),
    ]
    title = tr("Water at the tap") if at_tap else tr("Recovery of supply{0}", "")
    section.charts.append(Chart(title, tr("Days"), tr("Share"), series))


def _layers(section: Section, network: Network, today: Simulations, back_field: str) -> None:
    customers = today.customers
    back_day = today.means(lambda outcome: outcome.back_day)
    by_node = {
        "dry_days": today.mean_dry_days,
        "p_out": today.chance_out,
        back_field: back_day,
        "map_day": _map_days(today, back_day),
    }
    for name, values in by_node.items():
        section.row_fields[name] = np.where(customers.has_water, values, np.nan)[network.row_node]
    people = customers.people[network.row_node] / np.bincount(network.row_node)[network.row_node]
    own = network.nodes.columns.get("people")
    is_there_already = (
        own is not None and own.dtype.kind in "if" and np.array_equal(network.nodes.optional(["people"], 0), people)
    )
    if customers.are_people and not is_there_already:
        section.row_fields["people"] = people


def _summary(today: Simulations, at_tap: bool) -> dict[str, object]:
    weights, mean = today.weights, today.mean_figures()
    person_error = weights.error(today.person_days)
    figures = {**today.figures(), "out_share": today.people_out / today.people}
    spans = {**{name: today.band(values) for name, values in figures.items()}, "repairs": today.repairs_band()}
    bands: dict[str, object] = {
        f"{name}_{end}": value for name, span in spans.items() for end, value in zip(("low", "high"), span)
    }
    bands.update({f"{name}_typical": weights.reached_by(values, 0.5) for name, values in figures.items()})
    of_people = {
        **{name: bands.pop(name) for name in list(bands) if name.startswith(("people", "person"))},
        "people": today.customers.people.sum(),
        "people_out": mean["people_out"],
        "people_out_most": today.people_out.max(),
        "person_days": mean["person_days"],
        "person_days_se": person_error,
    }
    return {
        "service": today.system.service.name,
        "quakes": len(today),
        **bands,
        "p_town_dry": today.p_town_dry,
        "lost_days": mean["lost_days"],
        "lost_days_se": weights.error(today.lost_days),
        "out_share": mean["people_out"] / today.people,
        "out_share_most": today.people_out.max() / today.people,
        **(of_people if today.customers.are_people else dict.fromkeys(of_people)),
        "day_90": mean["day_90"],
        "days_to_50": weights.mean(today.day_from(0.5)),
        "days_to_90": mean["day_90"],
        "days_to_100": weights.mean(today.day_from(1)),
        "mean_wait_days": mean["person_days"] / today.people,
        "mean_wait_se": person_error / today.people,
        "water_lost_m3": today.means(lambda outcome: outcome.spilled_m3.sum()) if at_tap else None,
    }


def _headlines(today: Simulations, at_tap: bool, for_gas: bool, crews: int) -> list[str]:
    at_work, policy = counted(crews, "crew"), today.system.policy
    if len(policy.crews) > len(policy.own):
        at_work = tr("{0} and later help", at_work)
    mean, error = today.mean_figures(), today.weights.error(today.lost_days)
    who = _who(today, mean["people_out"], _band(today, today.people_out))
    going_dry = tr("The chance that most of the town loses its supply is {0}.", rough_chance(today.p_town_dry))
    if for_gas and np.isfinite(mean["day_90"]):
        days = with_range(mean["day_90"], _band(today, today.day_from(0.9)), duration)
        wait = (
            tr("Nine in ten have gas again after {0}.", days) if mean["day_90"] else tr("Nine in ten keep their gas.")
        )
    elif mean["day_90"] == 0:
        wait = tr("With {0}, nine in ten have supply throughout.", at_work)
    elif np.isinf(mean["day_90"]):
        wait = tr("With {0}, supply never returns to nine in ten.", at_work)
    else:
        days = with_range(mean["day_90"], _band(today, today.day_from(0.9)), duration)
        wait = tr("With {0}, nine in ten have supply again after {1}.", at_work, days)
    return [
        tr("At the worst time, {0} are without water at the tap.", who)
        if at_tap
        else tr("At the worst time, {0} are without gas. {1}", who, what_gas_leaves_out())
        if for_gas
        else tr("At the worst time, {0} have no route to a source. This ignores pressure.", who),
        wait,
        tr(
            "The shortfalls add up to {0} with no supply at all{1}.",
            tr("1 day") if rounded(mean["lost_days"]) == "1" else tr("{0} days", rounded(mean["lost_days"])),
            tr(" (± {0}, from {1:,} simulations)", rounded(Z_95 * error, 1), len(today)) if error else "",
        ),
        *([tr("Figures are means; eight outcomes in ten lie within the brackets.")] if len(today) > 1 else []),
        *([going_dry] if len(today) > 1 else []),
    ]


def recovery_figures(study: Study, today: Simulations, conditions: Conditions, back_field: str) -> Section:
    """The curves, the nodes' fields and the summary of any forecast."""
    section, at_tap = Section(), today.system.town.at_tap
    _curves(section, today, at_tap)
    _samples(section, today)
    _layers(section, study.network, today, back_field)
    crews = len(today.system.policy.own)
    if study.settings.timeline.schedule is not None:
        crews = len(np.unique(today.each[0].schedule.jobs.crew))
    section.summary.update(_summary(today, at_tap), **_doubts(today, section.journal))
    section.summary.update(damage="observed" if study.reports else "sampled", crews=crews)
    section.summary["finding_days"] = today.system.policy.finding_days
    section.summary["outside_crews"] = len(today.system.policy.crews) - len(today.system.policy.own)
    section.summary["magnitude"] = today.system.damage.magnitude
    section.summary["conditions"] = conditions
    section.summary["effort"] = asdict(today.system.effort)
    section.journal.note(
        tr(
            "A node is without water while it gets under half of its demand. Loss is counted against the undamaged "
            "run, until supply has been back for a day."
        )
        if at_tap
        else tr("A damaged pipe carries nothing until it is mended, and sources never fall short.")
    )
    return section


def timeline_section(
    study: Study,
    today: Simulations,
    cause_days: np.ndarray,
    conditions: Conditions,
    back_field: str = "back_day",
) -> Section:
    section, at_tap = recovery_figures(study, today, conditions, back_field), today.system.town.at_tap
    section.pipe_fields["tap_loss"] = study.network.pipe_total(mean_link_loss(today, cause_days))
    section.headlines += _headlines(today, at_tap, is_gas(study), section.summary["crews"]) + cut_off_warning(today)
    if len(today) > 1:
        section.journal.note(
            tr(
                "Of {0:,} draws of the damage, {1} were simulated: more from the bad end, each weighted by its chance.",
                today.weights.drawn,
                len(today),
            )
        )
    size = "people" if today.customers.are_people else "dem_used"
    section.listings += [
        Listing("Longest without supply", "nodes", ("id", size, "dry_days", "p_out"), "dry_days", True),
        Listing("Pipes that cost most supply", "pipes", ("id", "len_km", "repairs", "tap_loss"), "tap_loss", True),
    ]
    return section


def compared(before: Simulations, after: Simulations) -> list[str]:
    old, new = before.mean_figures(), after.mean_figures()
    saved_days = before.lost_days - after.lost_days
    return [
        tr(
            "Without supply at the worst time: {0} → {1}",
            *(_who(before, each["people_out"], None) for each in (old, new)),
        ),
        tr("Nine in ten have supply after: {0} → {1}", duration(old["day_90"]), duration(new["day_90"])),
        tr(
            "Supply lost, in days with none at all: {0} → {1} (saves {2} ± {3})",
            *map(rounded, (old["lost_days"], new["lost_days"], before.weights.mean(saved_days))),
            rounded(Z_95 * before.weights.error(saved_days), 1),
        ),
        tr(
            "From {0}, played {1}.",
            counted(len(before), "simulation"),
            tr("at the tap") if before.system.service.name == "pressure" else tr("by connection"),
        ),
    ]


def only_the_reports() -> str:
    return tr(
        "These figures take the reports for all the damage, so they are a best case. In the first days most damage "
        "has not been found yet, and the real outage can be many times longer. For a forecast that allows for it, "
        "use respond."
    )
