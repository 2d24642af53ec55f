"""The ranked projects, what they save and whether they pay."""

from __future__ import annotations

import numpy as np

from ..base.language import counted, tr
from ..base.wording import money, rounded, share_of
from ..maths.arrays import texts, whole
from ..planning.appraisal import RARELY_SO_OFTEN_YEARS, Appraisal, Verdict
from ..reliability.sampling import Z_95
from ..settings.study import BenefitSettings
from ..study.candidates import Candidates
from ..study.plan import Plan
from ..study.study import Study
from .project_names import described
from .result import Chart, Listing, Section, Series


def recommendation(appraisal: Appraisal | None) -> dict[str, str]:
    """The verdict as a fixed word, and as a sentence."""
    if appraisal is None:
        return {"verdict": Verdict.NONE.value, "sentence": tr("No budget was given, so no projects were chosen.")}
    verdict = appraisal.verdict
    if verdict is Verdict.FUND_IF:
        years = rounded(appraisal.total_even_years)
        sentence = tr("On these figures, fund the projects if this earthquake comes at least once in {0} years.", years)
    elif verdict is Verdict.FUND_SOME:
        paying = counted(int((appraisal.ratio >= 1).sum()), "project")
        sentence = tr("On these figures, fund the {0} with a benefit-cost ratio of 1 or more.", paying)
    else:
        sentence = {
            Verdict.FUND: tr("On these figures, fund the projects: this earthquake alone repays their cost."),
            Verdict.FOR_GOALS: tr(
                "The case for the projects is that more goals are met, not that they repay their cost."
            ),
            Verdict.RANK_RENEWALS: tr(
                "This earthquake alone does not repay the projects. Use their ranking for renewals that are due anyway."
            ),
            Verdict.UNKNOWN: tr("To learn whether the projects pay, give the people served, and costs and values."),
            Verdict.NONE: tr("No project within the budget helps."),
        }[verdict]
    return {"verdict": verdict.value, "sentence": sentence}


def project_ranks(study: Study, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """The project of each pipe, and of each node; NaN where there is none."""
    of_pipe = np.full(len(study.network.pipes), np.nan)
    of_node = np.full(len(study.network.node_ids), np.nan)
    for number, measure in enumerate(plan.choice.measures, 1):
        of_pipe[list(measure.place.pipes)] = number
        if measure.place.node is not None:
            of_node[measure.place.node] = number
    return of_pipe, of_node


def _worth(appraisal: Appraisal, s: BenefitSettings) -> str:
    text = tr(
        "With a person's day without supply valued at {1}, that is worth about {0} each time this earthquake comes. ",
        money(appraisal.benefit.sum(), s.currency),
        money(appraisal.values.person_day, s.currency),
    )
    if s.return_period:
        verdict = tr("they pay") if appraisal.total_ratio >= 1 else tr("on that alone they do not pay")
        ratio = rounded(appraisal.total_ratio)
        text += tr(
            "At once in {0:,g} years that returns {1} times their cost, so {2}.", s.return_period, ratio, verdict
        )
    else:
        years = appraisal.total_even_years
        text += tr("The projects repay their cost only if it comes every {0} years or more often", rounded(years))
        text += tr(", which few damaging earthquakes do.") if years < RARELY_SO_OFTEN_YEARS else "."
    return text + tr(" Other earthquakes and everyday breaks would add to the benefit; milder damage would lower it.")


def _headlines(study: Study, candidates: Candidates, section: Section, km: float, before: float) -> None:
    summary, currency, in_km = section.summary, study.settings.benefit.currency, candidates.prices.in_km

    def in_unit(value: float) -> str:
        return tr("{0} km", rounded(value, 3)) if in_km else money(value, currency)

    if not summary["projects"]:
        section.headlines.append(
            tr("No project within {0} helps, so the budget stays unspent.", in_unit(candidates.budget))
        )
        return
    mean, error = summary["saved_days"], summary["saved_days_se"]
    price = tr(" for {0}", money(summary["project_cost"], currency)) if np.isfinite(summary["project_cost"]) else ""
    price += tr(" (at placeholder costs)") if price and candidates.prices.is_placeholder else ""
    text = tr("{0}, {1} km of pipe{2}: ", counted(summary["projects"], "project"), rounded(km), price)
    if mean > 0:
        text += tr(
            "the supply lost falls by {0} (± {1:.0f} points from sampling alone)",
            share_of(mean / before),
            100 * Z_95 * summary["saved_share_se"],
        )
        text += tr(", and {0} person-days are saved.", rounded(summary["saved_pd"])) if summary["saved_pd"] else "."
    else:
        text += tr("no gain shows in the earthquakes played.")
    section.headlines.append(text)
    if 0 < mean < Z_95 * error:
        section.journal.alert(tr("The projects' gain is within its sampling error. Raise --quakes to settle it."))
    if summary["unspent"] > 0.02 * candidates.budget:
        section.headlines.append(
            tr("{0} of the budget stays unspent: nothing more fits, or gains enough.", in_unit(summary["unspent"]))
        )


def _notes(section: Section, plan: Plan, s: BenefitSettings) -> None:
    section.journal.note(
        tr(
            "Projects are chosen on {0} simulations, and judged on {1} others, each played before and after.",
            plan.choice.simulations,
            len(plan.before),
        )
    )
    section.journal.note(
        tr("Each project's saving is what it adds to those ranked before it.")
        if plan.savings.each_simulated
        else tr(
            "The total saving is played through time. It is shared among the projects by an estimate of what each "
            "adds to those ranked before it."
        )
    )
    if plan.before.customers.are_people:
        section.journal.note(
            tr("Benefits count for {0:g} years, discounted at {1:g}% a year.", s.life_years, 100 * s.discount_rate)
        )


def _table(section: Section, study: Study, plan: Plan) -> None:
    s, choice, savings, appraisal = study.settings, plan.choice, plan.savings, plan.appraisal
    known = plan.before.customers.are_people
    rows, lines = described(study, choice.measures)
    columns = {"project": np.arange(1, len(rows) + 1)}
    for name in ("name", "action", "len_km", "diam_mm", "material"):
        own = [row[name] for row in rows]
        columns[name] = np.array(own, float) if name in ("len_km", "diam_mm") else texts(own)
    columns.update(
        cost=appraisal.cost,
        saved_pd=savings.person_days * (1 if known else np.nan),
        saved_days=savings.days,
        avoided=savings.repairs,
        bcr=appraisal.ratio,
        even_years=appraisal.even_years,
    )
    if choice.steady is not None:
        columns["stays"] = texts("yes" if each else "no" for each in choice.steady)
    if s.projects.yearly_budget:
        columns["year"] = np.maximum(np.ceil(np.cumsum(plan.spend) / s.projects.yearly_budget - 1e-9), 1).astype(int)
        section.journal.note(
            tr("A project's year is that by which the yearly amounts have added up to it and those before it.")
        )
    columns["pinned"] = choice.pinned.astype(int)
    section.table("projects", {**columns, "members": texts(row["members"] for row in rows)}, lines, study.network.crs)
    shown = ["project", "name", "len_km", "diam_mm", "cost", "saved_pd" if known else "saved_days"]
    shown += ["bcr" if s.benefit.return_period else "even_years"] * known
    shown += [name for name in ("stays", "year") if name in columns]
    section.listings.append(Listing("Projects", "projects", tuple(shown), rows=100))


def _summary(plan: Plan) -> dict[str, object]:
    before, after, candidates = plan.before, plan.savings.after, plan.candidates
    weights, known = before.weights, before.customers.are_people
    saved_days = before.lost_days - after.lost_days
    mean_after = after.mean_figures()
    of_people = {
        "saved_pd": plan.savings.person_days.sum(),
        "saved_pd_se": weights.error(before.person_days - after.person_days),
        "people_out_after": mean_after["people_out"],
        "person_days_after": mean_after["person_days"],
    }
    return {
        "projects": len(plan.spend),
        "budget": candidates.budget,
        "budget_unit": "km" if candidates.prices.in_km else "money",
        "spent": plan.spend.sum(),
        "unspent": max(candidates.budget - plan.spend.sum(), 0),
        "project_cost": plan.appraisal.cost.sum(),
        "placeholder_costs": candidates.prices.is_placeholder,
        "saved_days": weights.mean(saved_days),
        "saved_days_se": weights.error(saved_days),
        "saved_share_se": weights.ratio_error(saved_days, before.lost_days),
        "bcr": plan.appraisal.total_ratio,
        "even_years": plan.appraisal.total_even_years,
        "out_share_after": mean_after["people_out"] / after.people,
        "lost_days_after": mean_after["lost_days"],
        "day_90_after": mean_after["day_90"],
        **(of_people if known else dict.fromkeys(of_people)),
    }


def _benefit_curve(section: Section, plan: Plan, lost_days: float, currency: str) -> None:
    spent = np.r_[0, np.cumsum(plan.spend)]
    cut_percent = 100 * np.r_[0, np.cumsum(plan.savings.days)] / (lost_days or 1)
    section.table("benefit", {"cost": spent, "lost_days": lost_days * (1 - cut_percent / 100)})
    scale, unit = (1.0, tr("km of pipe")) if plan.candidates.prices.in_km else (1e6, tr("million {0}", currency))
    series = [
        Series(tr("projects in order"), spent / scale, cut_percent),
        Series(tr("budget"), [plan.candidates.budget / scale] * 2, [0, max(cut_percent.max(), 1)]),
    ]
    title = tr("Benefit against the budget")
    section.charts.append(
        Chart(title, tr("Spent ({0})", unit), tr("Cut in the supply lost (%)"), series, key="benefit")
    )


def projects_section(study: Study, plan: Plan) -> Section:
    network, s, after = study.network, study.settings.benefit, plan.savings.after
    section = Section(summary=_summary(plan))
    _table(section, study, plan)
    section.pipe_fields["project"] = whole(project_ranks(study, plan)[0])
    section.pipe_fields["pf_after"] = network.pipe_chance(after.system.damage.p_fail)
    section.row_fields["dry_after"] = np.where(after.customers.has_water, after.mean_dry_days, np.nan)[network.row_node]
    lost_days = plan.before.weights.mean(plan.before.lost_days)
    _headlines(study, plan.candidates, section, section.outputs["projects"].columns["len_km"].sum(), lost_days)
    if plan.appraisal.total_even_years > 0:
        section.headlines.append(_worth(plan.appraisal, s))
    elif len(plan.spend) and not after.customers.are_people:
        section.headlines.append(tr("To learn whether the projects pay, give the number of people served."))
    _benefit_curve(section, plan, lost_days, s.currency)
    _notes(section, plan, s)
    return section
