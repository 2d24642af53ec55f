"""Dry homes that have been counted, but that most simulations lack.

If the count is right, something is wrong in the town that the model does not know of. So the forecast must not say that
the outage is over. Those homes are added to each simulation that lacks them, and come back evenly over about as long
again as the outage has lasted, and at least a day. That time scatters threefold between the simulations. It is an
assumption, and page one says so.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..forecast.simulations import Simulations
from ..inputs.constants import MOST_DEVIATIONS
from ..maths.arrays import ratio
from ..maths.draws import Draws
from ..recovery.outage import Outcome
from ..town.town import Customers
from .dry_counts import DryCounts
from .evidence import WHOLE_TOWN, DryCount, Evidence

_TELLING_SHARE = 0.1
"""A count below this moves no date."""
_LEAST_EXPLAINING = 0.5
"""Of the simulations' weight. With less, the expected date would contradict the count."""
_SCATTER = 1.1
_STEPS = 20
_HOW_LONG = 66
"""Keeps these random numbers apart."""


def _with_more_dry(
    outcome: Outcome, customers: Customers, count: DryCount, from_day: float, lasts_days: float
) -> Outcome:
    people = customers.people_by_district()
    people = people * ((np.arange(len(people)) == count.district) | (count.district == WHOLE_TOWN))
    day = np.unique(np.r_[outcome.day, from_day, count.day + np.linspace(0, lasts_days, _STEPS + 1)])
    row = np.searchsorted(outcome.day, day, "right") - 1
    wet = np.maximum(people - outcome.people_out[row], 0)
    wet_then = wet[np.searchsorted(day, count.day)].sum()
    share = max(1 - (1 - count.share) * people.sum() / wet_then, 0) if wet_then else 0.0
    more = wet * (share * (day >= from_day) * np.clip(1 - (day - count.day) / lasts_days, 0, 1).round(9))[:, None]
    served = np.maximum(outcome.served[row] - more.sum(axis=1) / (customers.people @ customers.has_water), 0)
    days_each = np.nan_to_num(ratio(np.diff(day) @ more[:-1], people))
    return replace(
        outcome,
        day=day,
        served=served,
        people_out=outcome.people_out[row] + more,
        dry_days=outcome.dry_days + days_each[customers.district] * customers.has_water,
        lost_days=outcome.lost_days + float(np.diff(day) @ (outcome.served[row] - served)[:-1]),
    )


def with_the_unexplained(found: Simulations, evidence: Evidence) -> tuple[Simulations, list[DryCount]]:
    """With the counts that needed it. Only the last of each place can, and the districts come before the town."""
    last_of = {each.district: each for each in evidence.counts}
    unexplained: list[DryCount] = []
    seen = (*evidence.facilities.values(), *evidence.power.values())
    restart_days = [until for each in seen for _, until in each.spells]
    luck = Draws(found.system.draws.seed, (_HOW_LONG,), found.sample.numbers).normal(np.arange(1))[0]
    factor = np.exp(_SCATTER * np.clip(luck, -MOST_DEVIATIONS, MOST_DEVIATIONS))
    for count in sorted(last_of.values(), key=lambda each: -each.district):
        alone = DryCounts.of([count], found.customers)
        explaining = found.means(partial(alone.are_reached_in, restart_days=restart_days))[0]
        if count.share <= _TELLING_SHARE or explaining >= _LEAST_EXPLAINING:
            continue
        earlier = [each for each in evidence.counts if each.district == count.district and each.share < count.share / 2]
        from_day = count.day if earlier else 0.0
        each = [
            replace(own, outcome=_with_more_dry(own.outcome, found.customers, count, from_day, max(count.day, 1) * by))
            for own, by in zip(found.each, factor.tolist())
        ]
        found, unexplained = replace(found, each=each), [*unexplained, count]
    return found, unexplained
