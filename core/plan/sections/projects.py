"""The ranked projects, what they save and whether they pay."""

from __future__ import annotations

import numpy as np

from ...base.language import counted, tr
from ...base.progress import Progress
from ...base.wording import headcount, money, rounded, share_of
from ...forecast.goals import goals_met
from ...forecast.waits import CAUSES, days_by_cause
from ...maths.arrays import whole
from ...reliability.sampling import Z_95
from ...results.result import Chart, Section, Series
from ...settings.study import MEASURE_KINDS, BenefitSettings
from ...study.study import Study
from ..appraisal import RARELY_SO_OFTEN_YEARS
from ..plan import Plan
from .programme import programme_table
from .project_table import project_tables

_MOST_TIES_SAID = 3
_TELLING_SHARE = 0.1


def project_ranks(study: Study, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """The project of each pipe, and of each node; NaN where there is none."""
    of_pipe = np.full(len(study.network.pipes), np.nan)
    of_node = np.full(len(study.network.node_ids), np.nan)
    for number, measure in enumerate(plan.measures, 1):
        of_pipe[list(measure.place.pipes)] = number
        if measure.place.node is not None:
            of_node[measure.place.node] = number
    return of_pipe, of_node


def _worth(plan: Plan, s: BenefitSettings) -> str:
    appraisal, objective = plan.appraisal, plan.request.objective
    is_guessed = any(each.is_placeholder for each in plan.measures)
    if objective.hazard:
        text = tr("Over all earthquakes and {0:g} years, ", s.life_years)
    else:
        text = tr(
            "At {1} for a person's day without supply, and with the gain to critical sites and the repairs avoided, "
            "that is worth about {0} each time this earthquake comes. ",
            money(appraisal.each_time.sum(), s.currency),
            money(objective.values.person_day, s.currency),
        )
        text += tr("At once in {0:,g} years, ", s.return_period) if s.return_period else ""
    if np.isfinite(objective.rate) and is_guessed:
        text += tr(
            "the whole plan is worth up to {0}. Such work usually costs {1} to {2}.",
            *(money(each.sum(), s.currency) for each in (appraisal.max_price, *appraisal.usual_prices)),
        )
    elif np.isfinite(objective.rate):
        text += tr(
            "the whole plan brings {0} for {1} with upkeep: {2} times its cost (± {3}).",
            *(money(each.sum(), s.currency) for each in (appraisal.benefit, appraisal.cost)),
            rounded(appraisal.total_ratio),
            rounded(Z_95 * appraisal.total_ratio_error, 1),
        )
    elif np.isfinite(years := appraisal.total_even_years):
        text += tr("The whole plan repays its cost only if it comes every {0} years or more often", rounded(years))
        text += tr(", which few damaging earthquakes do.") if years < RARELY_SO_OFTEN_YEARS else "."
        text += tr(" That rests on placeholder costs.") * is_guessed
    return text + tr(" Other earthquakes would add to the benefit; give them with --hazard.") * (not objective.hazard)


def _ties(plan: Plan, section: Section) -> None:
    columns = section.outputs["projects"].columns
    rivals = {rival: name for name, rival in reversed(list(zip(columns["name"], columns["close_to"]))) if rival}
    pairs = [tr("“{0}” against {1}", name, rival) for rival, name in rivals.items()]
    pairs += [tr("“{0}” against the last of the renewal", name) for name in plan.choice.close_to_pipe]
    if pairs:
        text = tr("The simulations cannot tell these apart, so choose between them on other grounds: {0}.")
        section.headlines.append(text.format("; ".join(pairs[:_MOST_TIES_SAID])))


def _goals_out_of_reach(plan: Plan, section: Section, progress: Progress) -> None:
    after = plan.after
    missed = len(plan.request.goals) - goals_met(plan.request.goals, after)
    section.summary["goals_reached"] = not missed
    if not missed:
        return
    *by_cause, by_bulk_supply = after.weights.means(days_by_cause(after, progress))
    which = tr("No plan was found") if plan.request.has_no_budget else tr("No plan within the budget was found")
    text = tr("{0} that meets every goal: this is the nearest, and still misses {1}.", which, counted(missed, "goal"))
    text += tr(" Most of the outage that remains is owed to {0}.", tr(CAUSES[int(np.argmax(by_cause))]))
    section.headlines.append(text)
    if by_bulk_supply > _TELLING_SHARE * sum(by_cause):
        section.summary["beyond_the_plan"] = tr(
            "Loss of the bulk supply, from mains beyond the map, causes {0} of the outage that remains. Only stored "
            "water helps against that, and a new tank is weighed once you give its size and price. The loss is "
            "assumed, so first find out how far the water travels to each works.",
            share_of(by_bulk_supply / sum(by_cause)),
        )
        section.headlines.append(section.summary["beyond_the_plan"])


def _headlines(study: Study, plan: Plan, section: Section, km: float, before: float) -> None:
    summary, currency, candidates = section.summary, study.settings.benefit.currency, plan.request.candidates
    in_km = candidates.prices.in_km

    def in_unit(value: float) -> str:
        return tr("{0} km", rounded(value, 3)) if in_km else money(value, currency)

    if not summary["projects"] and plan.request.has_no_budget:
        return
    if not summary["projects"]:
        section.headlines.append(
            tr("No project within {0} helps, so the budget stays unspent.", in_unit(candidates.budget))
        )
        return
    mean, error = summary["saved_days"], summary["saved_days_se"]
    price = tr(" for {0}", money(summary["project_cost"], currency)) if np.isfinite(summary["project_cost"]) else ""
    price += tr(" (at placeholder costs)") if price and summary["placeholder_costs"] else ""
    pipe = tr(", with {0} km of pipe,", rounded(km)) if km else ""
    text = f"{counted(summary['projects'], 'project')}{pipe}{price}: ".replace(",:", ":")
    if mean > 0:
        people_days = summary["saved_pd"] or 0
        text += tr(
            "the supply lost falls by {0} (± {1} from sampling alone)",
            share_of(mean / before),
            counted(int(np.nan_to_num(100 * Z_95 * summary["saved_share_se"]).round()), "point"),
        )
        text += tr(", and {0} person-days are saved.", headcount(people_days)) if people_days >= 2 else "."
    else:
        text += tr("no gain shows in the earthquakes played.")
    section.headlines.append(text)
    if 0 < mean < Z_95 * error:
        section.journal.alert(tr("The projects' gain is within its sampling error. Raise --quakes to settle it."))
    if summary["unspent"] > 0.02 * candidates.budget:
        section.headlines.append(
            tr(
                "{0} of the budget ({1}) stays unspent: nothing more fits, or gains enough.",
                in_unit(summary["unspent"]),
                share_of(summary["unspent"] / candidates.budget),
            )
        )
    left_out = {each.kind for each in candidates.proposed} - {each.kind for each in plan.measures}
    if left_out and not plan.request.has_no_budget:
        names = ", ".join(tr(name) for kind, name in MEASURE_KINDS.items() if kind in left_out)
        section.headlines.append(tr("Also weighed, but beyond the budget or of less gain for the price: {0}.", names))


def _notes(section: Section, plan: Plan, s: BenefitSettings) -> None:
    note, customers = section.journal.note, plan.before.customers
    note(
        tr(
            "Projects were chosen on {0:,} simulations. Each one's saving is what it adds to those ranked before it, "
            "on other simulations. The whole plan is also played on the study's own {1}.",
            plan.choice.simulations,
            len(plan.before),
        )
    )
    if plan.savings.is_shared.any():
        note(tr("Runs of pipe in a row, and the parts of a project, share their simulated saving by an estimate."))
    if plan.request.objective.hazard and len(plan.before.system.closed) > plan.before.system.effort.small_network_links:
        note(tr("The projects share the saving in the named earthquake as they do that over all earthquakes."))
    if customers.are_people:
        note(tr("Benefits count for {0:g} years, discounted at {1:g}% a year.", s.life_years, 100 * s.discount_rate))
    if customers.are_people and customers.is_site.any():
        more_people = headcount((customers.worth_people - customers.people.sum()) / customers.is_site.sum())
        note(
            tr(
                "In the benefit, each critical site counts as about {0} further people (--critical-weight).",
                more_people,
            )
        )
    if any(each.kind == "backbone" and each.is_placeholder for each in plan.measures):
        note(
            tr(
                "Earthquake-resistant pipe is assumed to cost 1.3 times as much as other new pipe. Give its prices in "
                "--cost-table, in rows with that material."
            )
        )
    if any(each.kind == "crews" for each in plan.measures):
        note(tr("In a great earthquake an agreement's crews come later, by the same factor as all outside help."))


def _yearly_summary(plan: Plan) -> dict[str, object]:
    objective, savings = plan.request.objective, plan.counted_savings
    if objective.hazard is None or not plan.before.customers.are_people:
        return {}
    saved, error = savings.of("person_days").sum(), float(np.linalg.norm(savings.errors[1]))
    return {"annual_saved_pd": objective.rate * saved, "annual_saved_pd_se": objective.rate * error}


def _summary(plan: Plan) -> dict[str, object]:
    before, after, candidates = plan.before, plan.after, plan.request.candidates
    weights, known = before.weights, before.customers.are_people
    saved_days = before.lost_days - after.lost_days
    budget = plan.spend.sum() if plan.request.has_no_budget else candidates.budget
    mean_after = after.mean_figures()
    of_people = {
        "saved_pd": weights.mean(before.person_days - after.person_days),
        "saved_pd_se": weights.error(before.person_days - after.person_days),
        "people_out_after": mean_after["people_out"],
        "person_days_after": mean_after["person_days"],
    }
    return {
        "projects": len(plan.spend),
        "budget": budget,
        "budget_unit": "km" if candidates.prices.in_km else "money",
        "spent": plan.spend.sum(),
        "unspent": max(budget - plan.spend.sum(), 0),
        "project_cost": plan.appraisal.price.sum(),
        "placeholder_costs": any(each.is_placeholder for each in plan.measures),
        "plan_benefit": plan.appraisal.benefit.sum(),
        "plan_cost": plan.appraisal.cost.sum(),
        **_yearly_summary(plan),
        "saved_days": weights.mean(saved_days),
        "saved_days_se": weights.error(saved_days),
        "saved_share_se": weights.ratio_error(saved_days, before.lost_days),
        "bcr": plan.appraisal.total_ratio,
        "bcr_se": plan.appraisal.total_ratio_error,
        "max_price": plan.appraisal.max_price.sum(),
        "even_years": plan.appraisal.total_even_years,
        "out_share_after": mean_after["people_out"] / after.people,
        "lost_days_after": mean_after["lost_days"],
        "day_90_after": mean_after["day_90"],
        **(of_people if known else dict.fromkeys(of_people)),
    }


def _benefit_curve(section: Section, plan: Plan, lost_days: float, currency: str) -> None:
    spent = np.r_[0, np.cumsum(plan.spend)]
    cut_percent = 100 * np.r_[0, np.cumsum(plan.savings.of("lost_days"))] / (lost_days or 1)
    section.table("benefit", {"cost": spent, "lost_days": lost_days * (1 - cut_percent / 100)})
    scale, unit = (
        (1.0, tr("km of pipe")) if plan.request.candidates.prices.in_km else (1e6, tr("million {0}", currency))
    )
    series = [
        Series(tr("projects in order"), spent / scale, cut_percent),
        Series(tr("budget"), [section.summary["budget"] / scale] * 2, [0, max(cut_percent.max(), 1)]),
    ]
    title = tr("Benefit against the budget")
    if section.summary["placeholder_costs"] and not plan.request.candidates.prices.in_km:
        title += tr(" (at placeholder costs)")
    section.charts.append(
        Chart(title, tr("Spent ({0})", unit), tr("Cut in the supply lost (%)"), series, key="benefit")
    )


def projects_section(study: Study, plan: Plan) -> Section:
    network, s, after = study.network, study.settings.benefit, plan.after
    section = Section(summary=_summary(plan))
    project_tables(section, study, plan)
    section.pipe_fields["project"] = whole(project_ranks(study, plan)[0])
    section.pipe_fields["pf_after"] = network.pipe_chance(after.system.damage.p_fail)
    section.row_fields["dry_after"] = np.where(after.customers.has_water, after.mean_dry_days, np.nan)[network.row_node]
    lost_days = plan.before.weights.mean(plan.before.lost_days)
    _headlines(study, plan, section, section.outputs["projects"].columns["len_km"].sum(), lost_days)
    if plan.request.starts_from_goals:
        _goals_out_of_reach(plan, section, study.progress.quiet())
    if plan.appraisal.total_even_years > 0:
        section.headlines.append(_worth(plan, s))
    elif len(plan.spend) and not after.customers.are_people:
        section.headlines.append(tr("To learn whether the projects pay, give the number of people served."))
    _ties(plan, section)
    programme_table(section, plan)
    _benefit_curve(section, plan, lost_days, s.currency)
    _notes(section, plan, s)
    return section
