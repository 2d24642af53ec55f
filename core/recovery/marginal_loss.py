"""What one more leak or break on each link would cost during a recovery, in days of supply.

That tells which pipes are worth replacing. A further fault cuts supply until it is repaired, and its repair holds up
all the others. Crews fit it in on the day when the sum of the two is least.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..hydraulics.timetable import DAY_S
from .events import Events
from .fault_losses import LossPerFault
from .policy import Policy

_MOMENTS = 17
_EARLY_BIAS = 1.5
"""Moments lie closest at the start of a recovery, when supply changes fastest."""


@dataclass(frozen=True)
class LossRates:
    """Shares of supply along one recovery."""

    days: np.ndarray
    loss: np.ndarray
    """What is missing on each of those days."""
    probed: np.ndarray
    """Which of the days the next two are for."""
    by_leak: np.ndarray
    by_break: np.ndarray
    """Probed days by links: what one more of each would take away, the break once it is shut."""
    by_open_break: np.ndarray
    """The same while the break spills, in two rows: at hour 0, and once all else is repaired."""


def moments(events: Events) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
    """Days through the recovery, and on each the faults' states and the stopped facilities."""
    seconds = np.unique(np.round(max(events.times_s, default=0) * np.linspace(0, 1, _MOMENTS) ** _EARLY_BIAS))
    return seconds / DAY_S, [events.at(int(each)) for each in seconds]


def marginal_days(rates: LossRates, policy: Policy, losses: LossPerFault) -> np.ndarray:
    """Two rows, for a leak and for a break, by link.

    cost = least over days t of: integral of harm up to t + days of work x (harm(t) + loss(t) / crews)

    A break does the harm of an open one until it is found. While it is, the search beyond it has to wait too.
    """
    days, loss = rates.days, rates.loss[:, None]
    to_all_days = np.array([np.interp(days, days[rates.probed], unit) for unit in np.eye(len(rates.probed))]).T
    by_leak, by_break = to_all_days @ rates.by_leak, to_all_days @ rates.by_break
    spilling = np.maximum(rates.by_open_break[1] * (1 - loss) - by_break, 0)
    is_unfound = np.clip((policy.valved_off_day - days) / max(policy.finding_days, 1e-9), 0, 1)[:, None]

    def so_far(harm: np.ndarray) -> np.ndarray:
        between_days = (harm[1:] + harm[:-1]) / 2 * np.diff(days)[:, None]
        return np.cumsum(np.r_[np.zeros_like(harm[:1]), between_days], axis=0)

    def cost(harm: np.ndarray, repair_days: np.ndarray) -> np.ndarray:
        return so_far(harm) + (repair_days + policy.finding_days) * (harm + loss / len(policy.crews))

    until_found = so_far(spilling * is_unfound) + policy.finding_days * spilling * is_unfound
    search_held_up = (
        min(policy.finding_days + policy.times.break_days.mean(), policy.valved_off_day) * losses.by_break * loss[0]
    )
    burst = (cost(by_break, policy.times.break_days) + until_found).min(axis=0) + search_held_up
    return np.array(
        [cost(by_leak, policy.times.leak_days).min(axis=0), burst + policy.isolate_days * rates.by_open_break[0]]
    )
