"""The ranked projects, what they save and whether they pay."""

from __future__ import annotations

import numpy as np

from ..base.language import counted, tr
from ..base.wording import money, rounded, share_of
from ..maths.arrays import texts, whole
from ..planning.benefit import Values
from ..reliability.sampling import Z_95
from ..study.offers import Offers
from ..study.playing import Plays, mean_and_error
from ..study.projects import Choice
from ..study.savings import Savings
from ..study.study import Study
from .project_names import described
from .result import Chart, Listing, Section, Series

RARELY_SO_OFTEN_YEARS = 20


def project_ranks(offers: Offers, choice: Choice) -> np.ndarray:
    """For each item; NaN where it is in no project."""
    rank = np.full(len(offers.free), np.nan)
    for number, run in enumerate(choice.runs, 1):
        rank[run] = number
    return rank


def _costs(offers: Offers, choice: Choice) -> tuple[np.ndarray, np.ndarray]:
    """In money, and in the budget's unit."""
    prices, market = offers.prices, offers.market
    spend = np.array([market.spent([run]) for run in choice.runs])
    if not prices.in_km:
        return spend, spend
    cost = [prices.money[run].sum() + prices.setup_money if market.has_setup[run[0]] else np.nan for run in choice.runs]
    return np.array(cost), spend


def _verdict(study: Study, even_years: float, cost: float, values: Values, people_known: bool) -> str | None:
    s = study.settings.benefit
    if not people_known:
        return tr("To learn whether the projects pay, give the number of people served.")
    if not even_years > 0:
        return None
    text = tr(
        "With a person's day without supply valued at {1}, that is worth about {0} each time this earthquake comes. ",
        money(even_years * cost / values.annuity_years, s.currency),
        money(values.person_day, s.currency),
    )
    if s.return_period:
        verdict = tr("they pay") if even_years >= s.return_period else tr("on that alone they do not pay")
        ratio = rounded(even_years / s.return_period)
        text += tr(
            "At once in {0:,g} years that returns {1} times their cost, so {2}.", s.return_period, ratio, verdict
        )
    else:
        text += tr("The projects repay their cost only if it comes every {0} years or more often", rounded(even_years))
        text += tr(", which few damaging earthquakes do.") if even_years < RARELY_SO_OFTEN_YEARS else "."
    return text + tr(" Other earthquakes and everyday breaks would add to the benefit; milder damage would lower it.")


def _headlines(study: Study, offers: Offers, section: Section, km: float, saved: np.ndarray, before: float) -> None:
    summary, currency, in_km = section.summary, study.settings.benefit.currency, offers.prices.in_km

    def in_unit(value: float) -> str:
        return tr("{0} km", rounded(value, 3)) if in_km else money(value, currency)

    if not summary["projects"]:
        section.headlines.append(
            tr("No project within {0} helps, so the budget stays unspent.", in_unit(offers.budget))
        )
        return
    mean, error = mean_and_error(saved)
    price = tr(" for {0}", money(summary["project_cost"], currency)) if np.isfinite(summary["project_cost"]) else ""
    price += tr(" (at placeholder costs)") if price and offers.prices.is_placeholder else ""
    text = tr("{0}, {1} km of pipe{2}: ", counted(summary["projects"], "project"), rounded(km), price)
    if mean > 0:
        text += tr(
            "the supply lost falls by {0} (± {1:.0f} points from sampling alone)",
            share_of(mean / before),
            100 * Z_95 * error / before,
        )
        text += tr(", and {0} person-days are saved.", rounded(summary["saved_pd"])) if summary["saved_pd"] else "."
    else:
        text += tr("no gain shows in the earthquakes played.")
    section.headlines.append(text)
    if 0 < mean < Z_95 * error:
        section.journal.alert(tr("The projects' gain is within its sampling error. Raise --quakes to settle it."))
    if summary["unspent"] > 0.02 * offers.budget:
        section.headlines.append(
            tr("{0} of the budget stays unspent: nothing more fits, or gains enough.", in_unit(summary["unspent"]))
        )


def _notes(section: Section, choice: Choice, savings: Savings) -> None:
    section.journal.note(
        tr(
            "Projects are chosen on {0} simulations, and judged on {1} others, each played before and after.",
            choice.quakes,
            len(savings.after.played),
        )
    )
    section.journal.note(
        tr("Each project's saving is what it adds to those ranked before it.")
        if savings.each_played
        else tr(
            "The total saving is played through time. It is shared among the projects by an estimate of what each "
            "adds to those ranked before it."
        )
    )


def projects_section(
    study: Study, offers: Offers, choice: Choice, before: Plays, savings: Savings, values: Values
) -> Section:
    network, s, section, after = study.network, study.settings, Section(), savings.after
    known, count, (cost, spend) = before.setting.people_known, len(choice.runs), _costs(offers, choice)
    rows, lines = described(study, offers, choice.runs)
    person_days = savings.person_days if known else np.full(count, np.nan)
    even_years = values.break_even_years(person_days, savings.repairs, cost)
    columns = {"project": np.arange(1, count + 1)}
    for name in ("name", "action", "len_km", "diam_mm", "material"):
        own = [row[name] for row in rows]
        columns[name] = np.array(own, float) if name in ("len_km", "diam_mm") else texts(own)
    columns.update(cost=cost, saved_pd=person_days, saved_days=savings.days, avoided=savings.repairs)
    columns.update(bcr=even_years / (s.benefit.return_period or np.nan), even_years=even_years)
    shown = ["project", "name", "len_km", "diam_mm", "cost", "saved_pd" if known else "saved_days"]
    shown += ["bcr" if s.benefit.return_period else "even_years"] * known
    if choice.steady is not None:
        columns["stays"] = texts("yes" if each else "no" for each in choice.steady)
    if s.projects.yearly_budget:
        columns["year"] = np.maximum(np.ceil(np.cumsum(spend) / s.projects.yearly_budget - 1e-9), 1).astype(int)
        section.journal.note(
            tr("A project's year is that by which the yearly amounts have added up to it and those before it.")
        )
    columns["pinned"] = np.array([run in offers.pinned for run in choice.runs], int)
    section.table("projects", {**columns, "members": texts(row["members"] for row in rows)}, lines, network.crs)
    shown += [name for name in ("stays", "year") if name in columns]
    section.listings.append(Listing("Projects", "projects", tuple(shown), rows=100))
    section.listings.append(Listing("Projects in full", "projects", (*columns, "members"), rows=100))
    section.pipe_fields["project"] = whole(project_ranks(offers, choice)[: len(network.pipes)])
    dry_after = np.where(before.setting.customers.has_water, after.node_mean("dry_days"), np.nan)
    section.row_fields["dry_after"] = dry_after[network.row_node]
    saved, lost = before.lost_days - after.lost_days, float(before.lost_days.mean())
    total_years = float(values.break_even_years(person_days.sum(), savings.repairs.sum(), cost.sum()))
    section.summary.update(
        projects=count,
        budget=offers.budget,
        budget_unit="km" if offers.prices.in_km else "money",
        spent=spend.sum(),
        unspent=max(offers.budget - spend.sum(), 0),
        project_cost=cost.sum(),
        placeholder_costs=offers.prices.is_placeholder,
        saved_days=saved.mean(),
        saved_days_se=mean_and_error(saved)[1],
        saved_pd=person_days.sum() if known else None,
        saved_pd_se=mean_and_error(before.person_days - after.person_days)[1] if known else None,
        bcr=total_years / (s.benefit.return_period or np.nan),
        even_years=total_years,
        out_share_after=after.people_out.mean() / after.people,
        **{
            f"{name}_after": each.mean() if known or name in ("lost_days", "day_90") else None
            for name, each in after.figures().items()
        },
    )
    _headlines(study, offers, section, columns["len_km"].sum(), saved, lost)
    if count and (verdict := _verdict(study, total_years, cost.sum(), values, known)):
        section.headlines.append(verdict)
    spent, cut = np.r_[0, np.cumsum(spend)], 100 * np.r_[0, np.cumsum(savings.days)] / (lost or 1)
    section.table("benefit", {"cost": spent, "lost_days": lost * (1 - cut / 100)})
    scale, unit = (1.0, tr("km of pipe")) if offers.prices.in_km else (1e6, tr("million {0}", s.benefit.currency))
    series = [Series(tr("projects in order"), spent / scale, cut)]
    series.append(Series(tr("budget"), [offers.budget / scale] * 2, [0, max(cut.max(), 1)]))
    section.charts.append(
        Chart(
            tr("Benefit against the budget"),
            tr("Spent ({0})", unit),
            tr("Cut in the supply lost (%)"),
            series,
            key="benefit",
        )
    )
    _notes(section, choice, savings)
    if known:
        rate, years = 100 * s.benefit.discount_rate, s.benefit.life_years
        section.journal.note(tr("Benefits count for {0:g} years, discounted at {1:g}% a year.", years, rate))
    return section
