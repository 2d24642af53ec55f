"""What to replace for a budget."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ratio
from ..damage.exposure import require_lengths
from ..errors import InputError
from ..files import schema
from ..files.schema import stem_and_bracket
from ..language import listed, tr
from ..network.findings import pick
from ..network.sizes import diameters_mm
from ..network.supply import nodes_at
from ..planning.retrofit import Choices, Planner
from ..progress import Progress
from ..reliability.failures import Failures, Independent
from .reliability import Served, served
from .study import Study

_CURVE_SAMPLES = 2**15


def _pipe_costs(study: Study) -> np.ndarray:
    """NaN for pipes that cannot be bought."""
    s, network, journal = study.settings.money, study.network, study.journal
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
    table.need(schema.DIAMETER)
    sizes, column = diameters_mm([table], None, None, journal), table.need(schema.COST_PER_LENGTH)
    if np.isnan(sizes).any():
        raise table.fault(np.argmax(np.isnan(sizes)), tr("it has no diameter. Fill it in."))
    per = schema.KM_PER_UNIT[stem_and_bracket(column)[0].removeprefix("costper")]
    prices = table.numbers(column, 0, required=True)[np.argsort(sizes)] / per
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
    upgrade_k, given, node = (
        study.settings.upgrade.upgrade_k,
        study.settings.facilities.facilities,
        study.damage.facilities.node,
    )
    cost, factor = np.full(len(study.network.node_ids), np.nan), np.full(len(node), min(upgrade_k, 1.0))
    if given is not None and len(node):
        table = study.inputs.points(given, "facilities")
        at = nodes_at(study.network, study.inputs, table, "facilities", study.network.snap_m)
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
                min(upgrade_k, 1),
            )
        )
    return cost[node], factor


@dataclass(frozen=True)
class Retrofit:
    """Items are the pipes, existing and then proposed, and after them the facilities."""

    budget: float
    cost: np.ndarray
    element_item: np.ndarray
    """-1 for what cannot be bought."""
    ranked: list[int]
    gain: np.ndarray
    proven: bool
    curve_cost: np.ndarray
    curve_served: np.ndarray
    p_dry_before: np.ndarray
    after: Served
    p_fail_after: np.ndarray


def plan_retrofit(study: Study, progress: Progress) -> Retrofit:
    money = study.settings.money
    if (money.budget is None) == (money.budget_share is None):
        raise InputError(
            tr(
                "Give the budget, either as an amount (--budget) or as a share of replacing everything "
                "(--budget-share)."
            )
        )
    network, damage, solver = study.network, study.damage, study.solver
    count, is_new = len(network.pipes), network.is_new[network.link_pipe]
    facility_cost, facility_factor = _facility_offers(study)
    cost = np.r_[np.where(network.pipe_largest(network.disused) == 1, np.nan, _pipe_costs(study)), facility_cost]
    budget = money.budget or (money.budget_share or 0.0) * np.nansum(cost[:count][~network.is_new])
    item = np.r_[network.link_pipe, count + np.arange(len(facility_cost))]
    item = np.where(np.isnan(cost[item]), -1, item)
    upgrade = replace(study.replacement.only(~is_new), facilities=facility_factor)

    def outcome(bought: np.ndarray) -> Failures:
        on = np.r_[bought, False][item]
        changed = damage.with_changes(upgrade.only(on), closed=is_new & ~on[: network.links])
        return Independent(changed.p_fail) if changed.independent else changed

    nothing = np.zeros(len(cost), bool)
    choices = Choices(np.nan_to_num(cost), item, outcome(nothing).p_fail, outcome(~nothing).p_fail)
    planner = Planner(solver, choices, study.priority, progress.part(0.3, 0.85, tr("Choosing")))
    plan, proven = planner.best(budget)
    ranked, gain = planner.ranked(plan), planner.plan_gains(plan)
    points = planner.curve_points(ranked + planner.fill(plan, 2 * budget)[1], len(ranked))
    before = solver.reliability(outcome(nothing), progress.part(0.85, 0.92, tr("Before and after")))
    failures = outcome(plan)
    after = served(study, solver.reliability(failures, progress.part(0.92, 1, tr("Before and after"))), failures)

    def share_served(bought: np.ndarray) -> float:
        """The headline's own figures where the curve passes through them."""
        if bought.any() and not np.array_equal(bought, plan):
            return 1 - solver.lost(outcome(bought), study.priority, progress.quiet(), _CURVE_SAMPLES)
        return 1 - (study.priority * (after.reliability if bought.any() else before).p_dry).sum()

    spent, curve = np.array([(choices.cost[bought].sum(), share_served(bought)) for bought in points]).T
    return Retrofit(budget, cost, item, ranked, gain, proven, spent, curve, before.p_dry, after, failures.p_fail)
