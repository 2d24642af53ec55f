"""What to do, as a fixed word and one sentence."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ..base.language import counted, tr
from ..base.wording import money, rounded
from ..planning.appraisal import RARELY_SO_OFTEN_YEARS, Verdict
from ..study.plan import Plan


def _price(plan: Plan, chosen: np.ndarray, currency: str) -> str:
    """With the upkeep, which can outweigh the price."""
    price = money(plan.appraisal.price[chosen].sum(), currency)
    upkeep = sum(each.upkeep for each in compress(plan.choice.measures, chosen))
    return tr("{0} and {1} a year", price, money(upkeep, currency)) if upkeep else price


def _fund(plan: Plan, currency: str) -> str:
    appraisal = plan.appraisal
    pays = appraisal.pays
    price = _price(plan, pays, currency)
    ratio = rounded(appraisal.benefit[pays].sum() / max(appraisal.cost[pays].sum(), 1e-9))
    by = tr("over all earthquakes") if appraisal.over_all_earthquakes else tr("on this earthquake alone")
    if pays.sum() == 1:
        return tr(
            "Fund the one project that pays for itself, for {0}: {1} it returns {2} times its cost.", price, by, ratio
        )
    count = counted(int(pays.sum()), "project")
    return tr(
        "Fund the {0} that pay for themselves, for {1}: {2} they return {3} times their cost.", count, price, by, ratio
    )


def _fund_if(plan: Plan, currency: str) -> str:
    appraisal = plan.appraisal
    likely = appraisal.even_years >= RARELY_SO_OFTEN_YEARS
    return tr(
        "Fund {0}, for {1}, if this earthquake comes at least once in {2} years.",
        counted(int(likely.sum()), "project"),
        _price(plan, likely, currency),
        rounded(np.min(appraisal.even_years[likely])),
    )


def recommendation(plan: Plan | None, currency: str) -> dict[str, str]:
    if plan is None:
        return {"verdict": Verdict.NONE.value, "sentence": tr("No projects were chosen. Give a budget to get a plan.")}
    verdict = plan.appraisal.verdict
    if verdict in (Verdict.FUND, Verdict.FUND_SOME):
        sentence = _fund(plan, currency)
    elif verdict is Verdict.FUND_IF:
        sentence = _fund_if(plan, currency)
    else:
        sentence = {
            Verdict.FOR_GOALS: tr("The case for the projects is the goals, not that they repay their cost."),
            Verdict.RANK_RENEWALS: tr("No project repays its cost. Use the ranking for renewals that are due anyway."),
            Verdict.UNKNOWN: tr("To learn whether the projects pay, give the people served, and costs and values."),
            Verdict.NONE: tr("No project is needed or would help."),
        }[verdict]
    return {"verdict": verdict.value, "sentence": sentence}
