"""The retrofit plan, and supply before and after it."""

from __future__ import annotations

import numpy as np

from ..base.language import amount, counted, percent, tr, translatable
from ..maths.arrays import texts, whole
from ..results.result import Chart, Listing, Section, Series
from .assessment import Assessment
from .caveat import connection_caveat
from .retrofit import Retrofit


def ranks(plan: Retrofit) -> np.ndarray:
    """For each item, and one more for the elements that belong to none. NaN where not chosen."""
    rank = np.full(len(plan.cost) + 1, np.nan)
    rank[plan.ranked] = np.arange(1, len(plan.ranked) + 1)
    return rank


def plan_section(case: Assessment, plan: Retrofit) -> Section:
    network, money, section = case.network, case.settings.money, Section()
    count, cost, gain, ranked, budget = len(network.pipes), plan.cost, plan.gain, plan.ranked, plan.budget
    spent, served, proven = plan.curve_cost, plan.curve_served, plan.proven
    unit, was = (
        "" if money.cost_field or money.cost_table is not None else tr(" km"),
        1 - (case.weight * plan.p_dry_before).sum(),
    )
    section.pipe_fields.update(upgrade=whole(ranks(plan)[:count]), cost=cost[:count], gain=gain[:count])
    section.pipe_fields["pf_after"] = network.pipe_chance(plan.p_fail_after)
    if not case.damage.independent:
        section.journal.note(
            tr(
                "The plan is chosen, and each item's gain is found, with failures taken as independent; "
                "before, after and the curve are computed with the correlation."
            )
        )
    names = network.pipe_ids + case.element_names[network.links :]
    actions = [
        translatable("upgrade facility")
        if i >= count
        else translatable("lay new pipe")
        if network.is_new[i]
        else translatable("replace pipe")
        for i in ranked
    ]
    columns = {
        "upgrade": np.arange(1, len(ranked) + 1),
        "id": texts(names[i] for i in ranked),
        "action": texts(actions),
    }
    section.table(
        "plan", {**columns, "cost": cost[ranked], "total_cost": np.cumsum(cost[ranked]), "gain": gain[ranked]}
    )
    section.table("benefit", {"cost": spent, "served": served})
    weighted = not np.array_equal(case.priority, case.weight)
    if weighted:
        section.journal.note(
            tr("The benefit curve and the gains are weighted by priority; the headline shares are not.")
        )
    section.charts.append(
        Chart(
            tr("Benefit against the budget"),
            tr("Spent (km of pipe)") if unit else tr("Spent"),
            tr("Share served, by priority") if weighted else tr("Share of demand served"),
            [Series("served", spent, served)],
        )
    )
    section.summary.update(
        served_share_before=was, budget=budget, spent=cost[ranked].sum(), upgrades=len(ranked), proven_optimal=proven
    )
    section.headlines += [
        tr(
            "{0}, costing {1} of a budget of {2}{3}, {4} the demand that stays connected from {5} to {6}.",
            counted(len(ranked), "upgrade"),
            amount(cost[ranked].sum()),
            amount(budget),
            unit,
            tr("raise") if len(ranked) != 1 else tr("raises"),
            percent(was),
            percent(plan.after.share),
        ),
        tr("No other plan within the budget does better.")
        if proven
        else tr("The plan is the best that a search found; it is not proven best."),
        connection_caveat(case.study),
    ]
    if unit and budget > np.nansum(cost) * 1.001:
        section.headlines[0] = tr(
            "The budget covers the whole network, since costs are in km. Replacing all that helps, {0} km, raises the "
            "demand that stays connected from {1} to {2}.",
            amount(cost[ranked].sum()),
            percent(was),
            percent(plan.after.share),
        )
        section.journal.alert(tr("If the budget is money, give costs with --cost-table or --cost-field."))
    if not ranked:
        section.journal.warn(
            tr(
                "Nothing within the budget improves supply; the cheapest item costs {0}{1}.",
                amount(np.fmin.reduce(np.r_[cost, np.inf])),
                unit,
            )
        )
    section.journal.note(
        tr(
            "The curve follows the ranked list, and then the next best buys up to twice the budget. "
            "A plan made for another budget can do better."
        )
    )
    section.listings += [Listing("Retrofit list", "plan", tuple(section.outputs["plan"].columns), rows=500)]
    section.listings += [
        Listing("Worst-served nodes after", "nodes", ("id", "dem_used", "rel_before", "reliab"), "reliab")
    ]
    return section


def change_section(plan: Retrofit) -> Section:
    before, after = plan.p_dry_before, plan.after.reliability.p_dry
    return Section(vertex_fields={"rel_before": 1 - before, "rel_gain": before - after})
