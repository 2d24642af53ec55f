"""What to replace for a budget."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import ratio, texts, whole
from ..damage.exposure import require_lengths
from ..errors import InputError
from ..files.backend import GisBackend
from ..language import counted, listed, tr, translatable
from ..network.findings import pick
from ..network.supply import nodes_at
from ..planning.retrofit import Choices, Planner
from ..progress import Progress
from ..reliability.failures import Independent
from .result import Chart, Listing, Result, Series, amount, percent
from .study import Study


def _pipe_costs(study: Study) -> np.ndarray:
    """NaN for pipes that cannot be bought."""
    s, network, journal = study.settings, study.network, study.journal
    if s.cost_field and s.cost_table is not None:
        raise InputError(tr("Costs are given both as a column and as a table. Keep one."))
    if s.cost_field:
        cost = network.pipes.numbers(network.pipes.need([s.cost_field]), 0)
        journal.note(tr("'{0}' is the cost of the whole pipe.", s.cost_field))
        if np.isnan(cost).any():
            names = listed(pick(network.pipe_ids, np.flatnonzero(np.isnan(cost))))
            journal.warn(
                tr("{0}: pipes without a '{1}' are not considered: {2}.", network.pipes.name, s.cost_field, names)
            )
        return cost
    require_lengths(network)
    km = network.pipe_total(network.link_km)
    if s.cost_table is None:
        journal.note(tr("A pipe costs its length in km, so the budget is in km."))
        return km
    table = study.inputs.table(s.cost_table, "costs")
    sizes = table.numbers(table.need(["diam_mm", "diameter_mm", "diameter"]), 0, required=True)
    column = table.need(["cost_per_km", "cost_per_m"])
    prices = table.numbers(column, 0, required=True)[np.argsort(sizes)] * (
        1 if column == table.find(["cost_per_km"]) else 1000
    )
    row = np.searchsorted(np.sort(sizes), network.diameter_mm / 1.02)
    unpriced = np.flatnonzero((row == len(sizes)) & (km > 0))
    if len(unpriced):
        journal.warn(
            tr(
                "Pipes without a diameter, or larger than {0} goes, take its largest size: {1}.",
                table.name,
                listed(pick(network.pipe_ids, unpriced)),
            )
        )
    journal.note(
        tr("Costs come from {0}: each pipe takes the smallest size that is not below its own, less 2%.", table.name)
    )
    return km * prices[np.minimum(row, len(sizes) - 1)]


def _facility_offers(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Each facility's cost, and the factor on its probabilities of damage once upgraded."""
    s, node = study.settings, study.damage.facilities.node
    cost, factor = np.full(len(study.network.node_ids), np.nan), np.full(len(node), min(s.upgrade_k, 1.0))
    if s.facilities is not None and len(node):
        table = study.inputs.points(s.facilities, "facilities")
        at = nodes_at(study.network, study.inputs, table, "facilities", s.snap)
        after = cost.copy()
        cost[at], after[at] = table.optional(["cost"], np.nan, 0), table.optional(["upgrade_p_fail"], np.nan, 0, 1)
        factor = np.where(
            np.isnan(after[node]), factor, np.fmin(ratio(after[node], study.damage.p_damaged[study.network.links :]), 1)
        )
    if len(node):
        study.journal.note(
            tr(
                "Facilities with a 'cost' in --facilities can be upgraded ({0} of {1}): "
                "to their 'upgrade_p_fail', or else to {2:g} times their probability of failing.",
                int((~np.isnan(cost[node])).sum()),
                len(node),
                min(s.upgrade_k, 1),
            )
        )
    return cost[node], factor


def retrofit(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    if (settings.budget is None) == (settings.budget_share is None):
        raise InputError(
            tr(
                "Give the budget, either as an amount (--budget) or as a share of replacing everything "
                "(--budget-share)."
            )
        )
    study = Study(settings, backend, progress)
    study.expose()
    network, damage, result, solver = study.network, study.damage, study.result, study.solver
    count, pipe = len(network.pipes), network.link_pipe
    unit = "" if settings.cost_field or settings.cost_table is not None else tr(" km")
    facility_cost, facility_factor = _facility_offers(study)
    cost = np.r_[np.where(network.pipe_largest(network.disused) == 1, np.nan, _pipe_costs(study)), facility_cost]
    budget = (
        settings.budget
        if settings.budget_share is None
        else settings.budget_share * np.nansum(cost[:count][~network.is_new])
    )
    unbuilt = np.r_[network.is_new[pipe], np.zeros(len(facility_cost), bool)]
    shaking, ground = (np.where(network.is_new[pipe], 1, factor) for factor in study.upgrade_factors())
    item = np.r_[pipe, count + np.arange(len(facility_cost))]
    item = np.where(np.isnan(cost[item]), -1, item)
    choices = Choices(
        np.nan_to_num(cost),
        item,
        np.where(unbuilt, 1, damage.p_fail),
        damage.scaled(shaking, ground, facility_factor).p_fail,
    )
    planner = Planner(solver, choices, study.priority, progress.part(0.3, 0.85, tr("Choosing")))
    plan, proven = planner.best(budget)
    ranked, gain = planner.ranked(plan), planner.gains(plan)
    spent, served = planner.curve(ranked + planner.fill(plan, 2 * budget)[1], len(ranked))

    def outcome(bought: np.ndarray) -> Any:
        on = np.r_[bought, False][item]
        if damage.independent:
            return Independent(choices.p_fail(bought))
        links, facilities = on[: network.links], on[network.links :]
        scaled = damage.scaled(
            np.where(links, shaking, 1), np.where(links, ground, 1), np.where(facilities, facility_factor, 1)
        )
        absent = (unbuilt & ~on)[: network.links]
        given = None if scaled.given_p_fail is None else np.where(absent, 1.0, scaled.given_p_fail)
        return replace(scaled, ground=np.where(absent, 1e6, scaled.ground), given_p_fail=given)

    if not damage.independent:
        study.journal.note(
            tr(
                "The plan and its curve take failures as independent; "
                "before and after are computed with the correlation."
            )
        )
    stage = progress.part(0.85, 1, tr("Before and after"))
    before, after = (
        solver.reliability(outcome(bought), stage.part(n / 2, (n + 1) / 2))
        for n, bought in enumerate((plan & False, plan))
    )
    vertices = study.reliability_fields(after, outcome(plan))
    vertices.update(rel_before=1 - before.p_dry, rel_gain=before.p_dry - after.p_dry)
    was, rank = 1 - (study.weight * before.p_dry).sum(), np.full(len(cost), np.nan)
    rank[ranked] = np.arange(1, len(ranked) + 1)
    gain = np.where(plan, gain, np.nan)
    pipes = {
        **study.damage_fields(),
        "upgrade": whole(rank[:count]),
        "cost": cost[:count],
        "gain": gain[:count],
        "pf_after": study.pipe_p_fail(outcome(plan).p_fail),
    }
    names = network.pipe_ids + study.element_names[network.links :]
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
    result.table("plan", {**columns, "cost": cost[ranked], "total_cost": np.cumsum(cost[ranked]), "gain": gain[ranked]})
    result.table("benefit", {"cost": spent, "served": served})
    weighted = not np.array_equal(study.priority, study.weight)
    if weighted:
        study.journal.note(tr("The benefit curve and the gains are weighted by priority; the headline shares are not."))
    result.charts.append(
        Chart(
            tr("Benefit against the budget"),
            tr("Spent (km of pipe)") if unit else tr("Spent"),
            tr("Share served, by priority") if weighted else tr("Share of demand served"),
            [Series("served", spent, served)],
        )
    )
    result.summary.update(
        served_share_before=was, budget=budget, spent=cost[ranked].sum(), upgrades=len(ranked), proven_optimal=proven
    )
    result.headlines[:1] = [
        tr(
            "{0}, costing {1} of a budget of {2}{3}, {4} the demand that stays connected from {5} to {6}.",
            counted(len(ranked), "upgrade"),
            amount(cost[ranked].sum()),
            amount(budget),
            unit,
            tr("raise") if len(ranked) != 1 else tr("raises"),
            percent(was),
            percent(result.summary["served_share"]),
        ),
        tr("No other plan within the budget does better.")
        if proven
        else tr("The plan is the best that a search found; it is not proven best."),
    ]
    if not ranked:
        study.journal.warn(
            tr(
                "Nothing within the budget improves supply; the cheapest item costs {0}{1}.",
                amount(np.fmin.reduce(np.r_[cost, np.inf])),
                unit,
            )
        )
    study.journal.note(
        tr(
            "The curve follows the ranked list, and then the next best buys up to twice the budget. "
            "A plan made for another budget can do better."
        )
    )
    result.views += [("pipes", "upgrade"), ("nodes", "reliab"), ("nodes", "rel_before"), ("nodes", "rel_gain")] + [
        ("new_pipes", "upgrade")
    ] * bool(network.existing)
    result.listings += [Listing("Retrofit list", "plan", tuple(result.outputs["plan"].columns), rows=500)]
    result.listings += [
        Listing("Worst-served nodes after", "nodes", ("id", "dem_used", "rel_before", "reliab"), "reliab")
    ]
    study.facility_table({"upgrade": whole(np.r_[rank, np.nan][item])})
    return study.finish(pipes, vertices)
