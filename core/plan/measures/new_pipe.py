"""Laying one of the pipes that the user has proposed. Pipe is priced by `plan/prices.py`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...base.language import tr
from ...network.model import Network
from ...recovery.system import System
from ..prices import Prices
from .measure import Measure, Place, no_links


@dataclass(frozen=True, eq=False)
class NewPipe(Measure):
    """A proposed pipe, which lies closed in the model until it is bought."""

    kind = "new-pipe"
    action = "lay new pipe"

    links: np.ndarray = field(default_factory=no_links)

    def applied(self, system: System) -> System:
        closed = system.closed.copy()
        closed[self.links] = False
        return replace(system, closed=closed)


def new_pipes(network: Network, prices: Prices) -> list[Measure]:
    return [
        NewPipe(
            name=tr("New pipe {0}", network.pipe_ids[pipe]),
            place=Place(pipes=(pipe,)),
            cost=prices.pipe_money[pipe] + prices.setup_money,
            spend=prices.spend[pipe] + (0 if prices.in_km else prices.setup_spend),
            is_placeholder=prices.is_placeholder,
            links=np.flatnonzero(network.link_pipe == pipe),
        )
        for pipe in np.flatnonzero(network.is_new).tolist()
    ]
