"""What to do about the projects.

Funding is advised only at a price that the user gave, and only where the benefit passes the cost by more than its
error. For a placeholder the advice is to get a price. The advised projects are then simulated as a set, on draws of
their own, since those that look best owe some of that to luck.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import compress
from typing import Callable

import numpy as np

from ..maths.estimate import Estimate
from .appraisal import RARELY_SO_OFTEN_YEARS, Appraisal
from .measures.measure import Measure
from .objective import Objective
from .trials import Trials

TELLING_RISE = 0.05
"""Of a goal's chance."""


class Verdict(Enum):
    FUND = "fund"
    FUND_IF = "fund-if"
    """The return period is not known, but a likely one would do."""
    FUND_SOME = "fund-some"
    GET_PRICES = "get-prices"
    """Something may well pay, but its price is a placeholder."""
    FOR_GOALS = "for-goals"
    RANK_RENEWALS = "rank-renewals"
    UNKNOWN = "unknown"
    """Without people or prices, benefit cannot be set against cost."""
    NONE = "none"
    """There are no projects."""


@dataclass(frozen=True)
class Advice:
    verdict: Verdict
    advised: np.ndarray
    """For each project."""
    benefit: Estimate | None = None
    """Of those together, at today's value. Without a return period, it is as if the earthquake came every year."""


def _verdict(appraisal: Appraisal, is_given: np.ndarray, meets_more_goals: bool) -> tuple[Verdict, np.ndarray]:
    none, pays = np.zeros(len(is_given), bool), appraisal.surely_pays
    if np.isnan(appraisal.total_even_years) and np.isnan(appraisal.total_ratio):
        return Verdict.UNKNOWN, none
    if np.isnan(appraisal.total_ratio):
        # The safest project leads, since the weakest would ask for an earthquake more frequent than anyone expects.
        years = np.nan_to_num(appraisal.sure_years, posinf=np.inf)
        for verdict, may_lead in ((Verdict.FUND_IF, is_given), (Verdict.GET_PRICES, ~is_given)):
            if (years[may_lead] >= RARELY_SO_OFTEN_YEARS).any():
                return verdict, np.arange(len(years)) == np.where(may_lead, years, 0).argmax()
        could_pay = ~none
    else:
        could_pay = appraisal.could_pay
    if (pays & is_given).any():
        return Verdict.FUND if (pays & is_given).all() else Verdict.FUND_SOME, pays & is_given
    if (could_pay & ~is_given).any():
        return Verdict.GET_PRICES, pays
    return (Verdict.FOR_GOALS, ~none) if meets_more_goals else (Verdict.RANK_RENEWALS, none)


def advise(
    objective: Objective,
    measures: Sequence[Measure],
    appraisal: Appraisal,
    is_for_goals: bool,
    meets_more_goals: bool,
    fresh_trials: Callable[[], Trials],
) -> Advice:
    """Advice for the goals is for the whole plan, which the study's own simulations have played."""
    if not measures or is_for_goals:
        return Advice(Verdict.FOR_GOALS if measures else Verdict.NONE, np.ones(len(measures), bool))
    verdict, advised = _verdict(appraisal, np.array([not each.is_placeholder for each in measures]), meets_more_goals)
    if verdict is Verdict.FOR_GOALS or not advised.any():
        return Advice(verdict, advised)
    own = list(compress(measures, advised))
    (saving,) = fresh_trials().savings([([], own)], objective.today.effort.close_simulations)
    of_each = np.abs(appraisal.each_time[advised]) + 1e-12
    of_a_day = objective.day_value * np.average(appraisal.annuity[advised], weights=of_each)
    if np.isnan(objective.rate):
        repairs = sum(objective.repairs_avoided(each, False) @ objective.annuities(each) for each in own)
        return Advice(verdict, advised, saving.loss.scaled(of_a_day, repairs * objective.values.repair))
    return Advice(verdict, advised, saving.loss.scaled(objective.rate * of_a_day, objective.beside_supply(own)))
