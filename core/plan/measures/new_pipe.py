"""Laying one of the pipes that the user has proposed. Pipe is priced by `plan/prices.py`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.language import tr
from ...network.model import Network
from ...recovery.system import System
from ..prices import Prices
from .measure import USUAL_PIPE_PRICES, Measure, Place


@dataclass(frozen=True, eq=False)
class NewPipe(Measure):
    """A proposed pipe, which lies closed in the model until it is bought."""

    kind = "new-pipe"
    action = "lay new pipe"

    def applied(self, system: System) -> System:
        return replace(system, closed=system.closed & ~np.isin(system.town.network.link_pipe, self.place.pipes))


def new_pipes(network: Network, prices: Prices) -> list[Measure]:
    low, high = USUAL_PIPE_PRICES if prices.is_placeholder else (np.nan, np.nan)
    cost = prices.pipe_money + prices.setup_money
    return [
        NewPipe(
            name=tr("New pipe {0}", network.pipe_ids[pipe]),
            place=Place(pipes=(pipe,)),
            cost=cost[pipe],
            spend=prices.spend[pipe] + (0 if prices.in_km else prices.setup_spend),
            is_placeholder=prices.is_placeholder,
            usual_low=low * cost[pipe],
            usual_high=high * cost[pipe],
        )
        for pipe in np.flatnonzero(network.is_new).tolist()
    ]
