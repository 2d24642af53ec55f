"""What to do, as a fixed word and a few sentences: what the plan does for the goals, and what to fund."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from ...base.language import tr
from ...base.wording import duration, money, rounded, share_of
from ...forecast.goals import chance_met, goals_met
from ...forecast.sections.goals import whom
from ...maths.estimate import SURE, Estimate
from ...results.result import Section
from ..advice import TELLING_RISE, Verdict
from ..plan import Plan


def for_the_goals(plan: Plan) -> str:
    goals = plan.request.goals
    if not goals or not plan.contracts:
        return ""
    before, after = ([chance_met(goal, each) for goal in goals] for each in (plan.before, plan.after))
    met_before, met_after = goals_met(goals, plan.before), goals_met(goals, plan.after)
    if len(goals) == 1:
        text = tr("With the plan, the goal is met.") if met_after else tr("Even with the plan, the goal is missed.")
    else:
        text = tr("With the plan, {0} of {1} goals would be met", met_after, len(goals))
        text += tr(", as today.") if met_after == met_before else tr(", against {0} today.", met_before)
    row = int(np.argmax(np.subtract(after, before)))
    if after[row] - before[row] < TELLING_RISE:
        return text + tr(" No chance of meeting a goal rises by much.") * (met_after < len(goals))
    goal = goals[row]
    return text + tr(
        " The chance that {0} of {1} have supply {2} rises from {3} to {4}.",
        tr("all") if goal.share == 1 else share_of(goal.share),
        whom(goal),
        tr("within {0}", duration(goal.days)) if goal.days else tr("without a break"),
        share_of(before[row]),
        share_of(after[row]),
    )


class _Words:
    def __init__(self, plan: Plan, names: Sequence[str], currency: str) -> None:
        self._plan, self._names, self._currency = plan, names, currency
        self._appraisal, self._advised = plan.appraisal, plan.advice.advised
        self._benefit = plan.advice.benefit or Estimate(np.nan)

    def _money(self, value: float) -> str:
        return money(value, self._currency)

    def _price(self, chosen: np.ndarray) -> str:
        """With the upkeep, which can outweigh the price."""
        price = self._money(self._appraisal.price[chosen].sum())
        upkeep = sum(each.upkeep for each in compress(self._plan.measures, chosen))
        return tr("{0} and {1} a year", price, self._money(upkeep)) if upkeep else price

    def _usual(self, chosen: np.ndarray) -> str:
        return tr("{0} to {1}", *map(self._money, self._appraisal.usual_prices[:, chosen].sum(axis=1)))

    def _named(self, chosen: np.ndarray) -> str:
        first, more = self._names[int(chosen.argmax())], int(chosen.sum()) - 1
        return tr("“{0}” and {1} more", first, more) if more else tr("“{0}”", first)

    def _years(self, cost: np.ndarray) -> str:
        left = (cost - self._appraisal.everyday)[self._advised].sum()
        return rounded(self._benefit.mean / left if left > 0 else np.inf)

    def fund(self) -> str:
        appraisal, advised = self._appraisal, self._advised
        ratio = self._benefit.scaled(1 / max(appraisal.cost[advised].sum(), 1e-9))
        by = tr("over all earthquakes") if self._plan.request.objective.hazard else tr("on this earthquake alone")
        times = rounded(ratio.mean) + (
            tr(" (± {0})", rounded(SURE * ratio.error, 1)) if ratio.error > 0.005 * ratio.mean else ""
        )
        text = tr("Fund {0}, for {1}. Simulated afresh, {2}, that returns {3} times its cost.")
        text = text.format(self._named(advised), self._price(advised), by, times)
        if ratio.mean < 1:
            text += tr(" That is less than its own ratio promised, so run more simulations first.")
        if (worth_a_quote := appraisal.surely_pays & ~advised).any():
            return text + tr(" Get a price for {0} too.", self._named(worth_a_quote))
        return text + ("" if advised.all() else tr(" No other project is sure to pay."))

    def fund_if(self) -> str:
        text = tr(
            "Fund {0}, for {1}, if this earthquake comes at least once in {2} years.",
            self._named(self._advised),
            self._price(self._advised),
            self._years(self._appraisal.cost),
        )
        return text + tr(" Others need it to come more often.") * (len(self._advised) > 1)

    def get_prices(self) -> str:
        appraisal, advised = self._appraisal, self._advised
        has_ratio = np.isfinite(appraisal.total_ratio)
        if not advised.any():
            text = tr("Get real prices before funding anything: at the usual ones, no project is sure to pay.")
            return text + ("" if has_ratio else tr(" Say also how often this earthquake comes."))
        text = tr("Get a price for {0}. Such work usually costs {1}.", self._named(advised), self._usual(advised))
        if not has_ratio:
            years = self._years(appraisal.cost_at(appraisal.usual_prices[1]))
            return text + tr(" Even the higher would pay if this earthquake comes at least once in {0} years.", years)
        factor = np.average(appraisal.price_factor[advised], weights=appraisal.price[advised] + 1e-12)
        worth = self._benefit.scaled(1 / factor, -appraisal.upkeep[advised].sum() / factor)
        figures = self._money(max(worth.mean, 0)), self._money(float(f"{SURE * worth.error:.1g}"))
        return text + tr(" Simulated afresh, it is worth up to {0} (± {1}).", *figures)

    def for_goals(self) -> str:
        plan = self._plan
        own = plan.choice.for_goals[plan.wholes]
        if not own.any() or np.isnan(self._appraisal.price[own]).any():
            return tr("The case for the projects is the goals, not that they repay their cost.")
        is_guessed = any(each.is_placeholder for each in compress(plan.measures, own))
        text = tr("For the goals, build {0}", self._named(own))
        if is_guessed:
            return text + tr(". Such work usually costs {0}, so get real prices first.", self._usual(own))
        return text + tr(", for {0}.", self._price(own))

    def rank_renewals(self) -> str:
        could_pay = self._appraisal.could_pay
        text = (
            tr("No project is sure to repay its cost: {0} is too close to call.", self._named(could_pay))
            if could_pay.any()
            else tr("No project repays its cost, even at the low end of the usual prices.")
            if any(each.is_placeholder for each in self._plan.measures)
            else tr("No project repays its cost.")
        )
        return text + tr(" Use the ranking for renewals that are due anyway.")


def recommendation(plan: Plan | None, projects: Section | None, currency: str) -> dict[str, Any]:
    if plan is None or projects is None:
        return {"verdict": Verdict.NONE.value, "sentence": tr("No projects were chosen. Give a budget to get a plan.")}
    words = _Words(plan, projects.outputs["projects"].columns["name"].tolist(), currency)
    sentence = {
        Verdict.FUND: words.fund,
        Verdict.FUND_SOME: words.fund,
        Verdict.FUND_IF: words.fund_if,
        Verdict.GET_PRICES: words.get_prices,
        Verdict.FOR_GOALS: words.for_goals,
        Verdict.RANK_RENEWALS: words.rank_renewals,
        Verdict.UNKNOWN: lambda: tr("To learn whether the projects pay, give the people served, and costs and values."),
        Verdict.NONE: lambda: tr("No project is needed or would help."),
    }[plan.advice.verdict]()
    return {
        "verdict": plan.advice.verdict.value,
        "sentence": sentence,
        "goals": " ".join(filter(None, (for_the_goals(plan), projects.summary.get("beyond_the_plan")))),
        "projects": (np.flatnonzero(plan.advice.advised) + 1).tolist(),
    }
