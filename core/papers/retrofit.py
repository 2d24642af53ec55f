"""What to replace for a budget."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..plan.prices import facility_offers, pipe_costs, require_budget
from ..reliability.failures import Failures, Independent
from .assess import Served, served
from .assessment import Assessment
from .retrofit_search import Choices, Planner

_CURVE_SAMPLES = 2**15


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


def plan_retrofit(case: Assessment, progress: Progress) -> Retrofit:
    money = case.settings.money
    require_budget(money)
    network, damage, solver = case.network, case.damage, case.solver
    count, is_new = len(network.pipes), network.unbuilt
    facility_cost, facility_factor = facility_offers(case.study, damage)
    cost = np.r_[np.where(network.pipe_largest(network.disused) == 1, np.nan, pipe_costs(case.study)), facility_cost]
    budget = money.budget or (money.budget_share or 0.0) * np.nansum(cost[:count][~network.is_new])
    item = np.r_[network.link_pipe, count + np.arange(len(facility_cost))]
    item = np.where(np.isnan(cost[item]), -1, item)
    upgrade = replace(case.study.replacement.only(~is_new), facilities=facility_factor)

    def outcome(bought: np.ndarray) -> Failures:
        on = np.r_[bought, False][item]
        changed = damage.with_changes(upgrade.only(on), closed=is_new & ~on[: network.links])
        return Independent(changed.p_fail) if changed.independent else changed

    nothing = np.zeros(len(cost), bool)
    choices = Choices(np.nan_to_num(cost), item, outcome(nothing).p_fail, outcome(~nothing).p_fail)
    planner = Planner(solver, choices, case.priority, progress.part(0.3, 0.85, tr("Choosing")))
    plan, proven = planner.best(budget)
    ranked, gain = planner.ranked(plan), planner.plan_gains(plan)
    points = planner.curve_points(ranked + planner.fill(plan, 2 * budget)[1], len(ranked))
    before = solver.reliability(outcome(nothing), progress.part(0.85, 0.92, tr("Before and after")))
    failures = outcome(plan)
    after = served(case, solver.reliability(failures, progress.part(0.92, 1, tr("Before and after"))), failures)

    def share_served(bought: np.ndarray) -> float:
        """The headline's own figures where the curve passes through them."""
        if bought.any() and not np.array_equal(bought, plan):
            return 1 - solver.lost(outcome(bought), case.priority, progress.quiet(), _CURVE_SAMPLES)
        return 1 - (case.priority * (after.reliability if bought.any() else before).p_dry).sum()

    spent, curve = np.array([(choices.cost[bought].sum(), share_served(bought)) for bought in points]).T
    return Retrofit(budget, cost, item, ranked, gain, proven, spent, curve, before.p_dry, after, failures.p_fail)
