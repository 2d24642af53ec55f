"""What one more leak or break on each link would cost during a recovery, in days of supply.

That tells which pipes are worth replacing. A further fault cuts supply until it is repaired, and its repair holds up
all the others. Crews fit it in on the day when the sum of the two is least.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.faults import Faults
from ..hydraulics.timetable import DAY_S
from ..restoration.crews import Crews
from .events import Events
from .jobs import Jobs, Response, assign

ONE_CREW = Crews(np.zeros(1))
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
    """Probed days by links: what one more of each would take away."""
    spill_days: np.ndarray
    """For each link, the days of supply that a break spills before it is isolated."""
    held_up: np.ndarray
    """For each link, the share that waits for its repair because the search for leaks beyond it has to."""
    order: np.ndarray
    """The crews' jobs, in rows."""


def moments(jobs: Jobs, faults: Faults, response: Response) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
    """Days through the recovery, and on each the faults' states and the stopped facilities."""
    events = Events.of(jobs, faults, response, np.zeros(len(faults)))
    seconds = np.unique(np.round(max(events.times_s, default=0) * np.linspace(0, 1, _MOMENTS) ** _EARLY_BIAS))
    return seconds / DAY_S, [events.at(int(each)) for each in seconds]


def marginal_days(rates: LossRates, faults: Faults, response: Response, crews: Crews) -> np.ndarray:
    """Two rows, for a leak and for a break, by link. `response` is that under which the rates were found.

    cost = least over days t of: integral of harm up to t + repair days x (harm(t) + loss(t) / crews)
    """
    days = rates.days
    if response.crews is ONE_CREW:
        # Other crews pass through the same states, each when they have repaired as many pipes.
        order = [(fault, state_after) for fault, state_after in rates.order.tolist()]
        known = np.zeros(len(faults))
        work_lists = (assign(order, faults, replace(response, crews=each), known) for each in (ONE_CREW, crews))
        real_days = np.interp(days, *(np.r_[0, np.sort(jobs.last_day(len(faults)))] for jobs in work_lists))
    else:
        real_days = days
        crews = response.crews
    to_all_days = np.array([np.interp(days, days[rates.probed], unit) for unit in np.eye(len(rates.probed))]).T

    def least_cost(harm: np.ndarray, repair_days: np.ndarray) -> np.ndarray:
        between_days = (harm[1:] + harm[:-1]) / 2 * np.diff(real_days)[:, None]
        while_waiting = np.cumsum(np.r_[np.zeros_like(harm[:1]), between_days], axis=0)
        while_repairing = (repair_days + response.finding_days) * (
            harm + rates.loss[:, None] / len(crews) + rates.held_up
        )
        if response.finding_days:
            # Crews that work outward cannot choose the best moment, so take the middle of the recovery's loss.
            middle = np.searchsorted(np.cumsum(rates.loss), rates.loss.sum() / 2)
            return (while_waiting + while_repairing)[middle]
        return (while_waiting + while_repairing).min(axis=0)

    leak = least_cost(to_all_days @ rates.by_leak, response.times.leak_days)
    burst = least_cost(to_all_days @ rates.by_break, response.times.break_days) + rates.spill_days
    return np.array([leak, burst])
