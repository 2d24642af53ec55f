"""A guess at each simulation's loss, from its counts of damage alone, for thousands at once.

The guess only decides which simulations are run. A poor one costs precision, and never biases a result.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_LEAST_HARM = 1e-4
"""So that only a draw without any damage scores 0."""


@dataclass(frozen=True)
class LossPerFault:
    """For each link, in shares of the demand."""

    by_leak: np.ndarray
    by_break: np.ndarray
    """Once it is isolated."""
    by_open_break: np.ndarray

    def of(self, link: np.ndarray, leaks: np.ndarray, breaks: np.ndarray) -> np.ndarray:
        spill = np.minimum(leaks * self.by_leak[link], self.by_open_break[link])
        return np.where(breaks > 0, self.by_break[link], spill)


def _shortfall(harm: np.ndarray) -> np.ndarray:
    """Harms add up while they are small, and can never take more than all."""
    return -np.expm1(-harm)


def days_lost_by_pipes(
    harm: LossPerFault, leaks: np.ndarray, breaks: np.ndarray, work_days: np.ndarray, crews: float, isolate_days: float
) -> np.ndarray:
    """The three arrays are links by simulations. Crews take the most harm for the work first (Smith's rule)."""
    count = leaks.shape[1]
    link, draw = np.nonzero(work_days)
    own = harm.of(link, leaks[link, draw], breaks[link, draw]) + _LEAST_HARM
    days = work_days[link, draw]
    spilling = np.bincount(draw, np.where(breaks[link, draw] > 0, harm.by_open_break[link], own), count)
    order = np.lexsort((own / days, draw))
    draw, own, days = draw[order], own[order], days[order]
    # Last repair first, so that the running sum is the harm still open during each.
    running = np.cumsum(own)
    still_open = running - np.r_[0, running][np.searchsorted(draw, draw)]
    sharing = np.minimum(crews, np.arange(1, len(draw) + 1) - np.searchsorted(draw, draw))
    return np.bincount(draw, _shortfall(still_open) * days / sharing, count) + _shortfall(spilling) * isolate_days


def days_lost_by_stops(dependent_share: np.ndarray, stop_days: np.ndarray) -> np.ndarray:
    """`stop_days` is facilities by simulations, and `dependent_share` is who needs each facility."""
    order = np.argsort(-stop_days, axis=0)
    days = np.take_along_axis(stop_days, order, axis=0)
    out = np.minimum(np.cumsum(dependent_share[order], axis=0), 1)
    return (out * -np.diff(days, axis=0, append=0)).sum(axis=0)
