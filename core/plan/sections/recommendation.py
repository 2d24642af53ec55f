"""What to do, as a fixed word and one sentence."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ...base.language import counted, tr
from ...base.wording import money, rounded
from ...results.result import Section
from ..appraisal import Verdict
from ..plan import Plan


def _price(plan: Plan, chosen: np.ndarray, currency: str) -> str:
    """With the upkeep, which can outweigh the price."""
    price = money(plan.appraisal.price[chosen].sum(), currency)
    upkeep = sum(each.upkeep for each in compress(plan.choice.measures, chosen))
    return tr("{0} and {1} a year", price, money(upkeep, currency)) if upkeep else price


def _fund(plan: Plan, names: Sequence[str], currency: str) -> str:
    appraisal = plan.appraisal
    pays = appraisal.pays
    first, price = names[int(pays.argmax())], _price(plan, pays, currency)
    ratio = rounded(appraisal.benefit[pays].sum() / max(appraisal.cost[pays].sum(), 1e-9))
    by = tr("over all earthquakes") if appraisal.over_all_earthquakes else tr("on this earthquake alone")
    if pays.sum() == 1:
        text = tr("Fund “{0}”, for {1}: {2} it returns {3} times its cost.", first, price, by, ratio)
        return text + ("" if pays.all() else tr(" No other project pays."))
    return tr(
        "Fund the {0} that pay for themselves, for {1}: {2} they return {3} times their cost. Start with “{4}”.",
        counted(int(pays.sum()), "project"),
        price,
        by,
        ratio,
        first,
    )


def _fund_if(plan: Plan, names: Sequence[str], currency: str) -> str:
    """The safest project leads, since the weakest would ask for an earthquake more frequent than anyone expects."""
    years = np.nan_to_num(plan.appraisal.even_years, posinf=np.inf)
    best = int(years.argmax())
    text = tr(
        "Fund “{0}”, for {1}, if this earthquake comes at least once in {2} years.",
        names[best],
        _price(plan, np.arange(len(years)) == best, currency),
        rounded(years[best]),
    )
    return text + tr(" Others need it to come more often.") * (len(years) > 1)


def recommendation(plan: Plan | None, projects: Section | None, currency: str) -> dict[str, str]:
    if plan is None or projects is None:
        return {"verdict": Verdict.NONE.value, "sentence": tr("No projects were chosen. Give a budget to get a plan.")}
    verdict, names = plan.appraisal.verdict, projects.outputs["projects"].columns["name"].tolist()
    if verdict in (Verdict.FUND, Verdict.FUND_SOME):
        sentence = _fund(plan, names, currency)
    elif verdict is Verdict.FUND_IF:
        sentence = _fund_if(plan, names, currency)
    else:
        sentence = {
            Verdict.FOR_GOALS: tr("The case for the projects is the goals, not that they repay their cost."),
            Verdict.RANK_RENEWALS: tr("No project repays its cost. Use the ranking for renewals that are due anyway."),
            Verdict.UNKNOWN: tr("To learn whether the projects pay, give the people served, and costs and values."),
            Verdict.NONE: tr("No project is needed or would help."),
        }[verdict]
    return {"verdict": verdict.value, "sentence": sentence}
