"""The measures on offer that stand alone. Runs of pipe are not listed here, because the search builds those."""

from __future__ import annotations

import numpy as np

from ..base.language import tr
from ..planning.measures import FacilityUpgrade, Measure, NewPipe, Place
from .costs import Prices, facility_offers
from .study import Study


def _new_pipes(study: Study, prices: Prices) -> list[Measure]:
    network = study.network
    return [
        NewPipe(
            name=tr("New pipe {0}", network.pipe_ids[pipe]),
            place=Place(pipes=(pipe,)),
            cost=prices.money[pipe] + prices.setup_money,
            spend=prices.spend[pipe] + (0 if prices.in_km else prices.setup_spend),
            links=np.flatnonzero(network.link_pipe == pipe),
        )
        for pipe in np.flatnonzero(network.is_new).tolist()
    ]


def _priced_facilities(study: Study, prices: Prices) -> list[Measure]:
    spend, factor = facility_offers(study)
    return [
        FacilityUpgrade(
            name=tr("Upgrade of {0}", study.network.node_ids[node]),
            place=Place(node=node),
            cost=np.nan if prices.in_km else spend[facility],
            spend=spend[facility],
            facility=facility,
            factor=factor[facility],
        )
        for facility, node in enumerate(study.damage.facilities.node.tolist())
    ]


def propose_measures(study: Study, prices: Prices) -> list[Measure]:
    """New pipes come first, so that each keeps its row of the pipe layer as its number."""
    return [*_new_pipes(study, prices), *_priced_facilities(study, prices)]
