"""When each home that has lost its gas is relit.

Fitters first close the meter of every such home. They then test and relight the homes in the order in which those are
ready: critical sites first, and otherwise block by block. The utility's own fitters are there from the start, and the
others come evenly over some days.

With 10 fitters from the start and 1,000 homes, closing takes 1,000 x 0.02 / 10 = 2 days. Relighting then takes
1,000 x 0.2 / 10 = 20 days, so nine in ten have gas on day 20, and the last on day 22.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..maths.arrays import spread
from .policy import Policy
from .service_pipes import BrokenServices

_FEWEST_FITTERS = 2
_GROUPS = 200
"""Homes are relit in about so many groups."""


@dataclass(frozen=True)
class Fitters:
    own: float
    most: float
    gathering_days: float

    @classmethod
    def of(cls, policy: Policy, all_homes: float, homes_without: float) -> Fitters:
        constants = policy.constants
        own = max(all_homes / constants.homes_per_own_fitter, _FEWEST_FITTERS)
        most = policy.fitters or max(homes_without / constants.shut_homes_per_fitter, own)
        return cls(min(own, most), most, constants.fitters_gathering_days)

    def work_by(self, day: np.ndarray) -> np.ndarray:
        """In fitter-days."""
        gathering = np.minimum(day, self.gathering_days)
        coming = (self.most - self.own) * gathering**2 / (2 * self.gathering_days or 1)
        return self.own * gathering + coming + self.most * (day - gathering)

    def day_of(self, work: np.ndarray) -> np.ndarray:
        """By which so much is done."""
        early = np.minimum(work, self.work_by(np.array(self.gathering_days)))
        each_day = (self.most - self.own) / (self.gathering_days or 1)
        return 2 * early / (self.own + np.sqrt(self.own**2 + 2 * each_day * early)) + (work - early) / self.most


def relit(
    node: np.ndarray, homes: np.ndarray, ready_day: np.ndarray, fitters: Fitters, policy: Policy
) -> BrokenServices:
    """The arrays are for the nodes that wait for a fitter, in the order in which those come."""
    constants = policy.constants
    groups = np.ceil(homes / homes.sum() * _GROUPS - 1e-9).astype(int).clip(1)
    row = spread(groups)[0]
    work = (homes / groups)[row] * constants.relighting_days
    before = np.cumsum(work) - work
    may_start = np.maximum(fitters.work_by(ready_day[row]), homes.sum() * constants.closing_days)
    until_day = fitters.day_of(before + work + np.maximum.accumulate(may_start - before))
    if len(row) > 2 * _GROUPS:
        step = until_day[-1] / _GROUPS or 1
        until_day = np.maximum((until_day / step).round() * step, np.ceil(ready_day[row] / step) * step)
    return BrokenServices(node[row], 1 / groups[row], until_day)
