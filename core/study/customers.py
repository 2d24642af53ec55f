"""Who is served at each node, and how much each counts for the crews and for the plan."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, percent, tr
from ..inputs.districts import Districts
from ..network.demand import stated_priority
from ..network.findings import pick
from ..network.people import Sites
from ..town.town import Customers
from .ordinary_days import counted_nodes
from .study import Study

_SITE_OVER_THE_TOWN = 1 / 3
"""For each unit of --critical-weight above 1. At the usual 10, the crews weigh one site as three whole towns."""


def _with_sites(study: Study, demand: np.ndarray, sites: Sites, site_over_the_town: float = 0.0) -> np.ndarray:
    """A critical site counts as at least a usual customer, however little it draws."""
    critical_weight, weight = study.settings.priority.critical_weight, demand.astype(float)
    weight[sites.node] = np.maximum(
        critical_weight * np.maximum(demand[sites.node], demand[demand > 0].mean()),
        (critical_weight - 1) * site_over_the_town * demand.sum(),
    )
    return weight


def _shares(study: Study, weight: np.ndarray) -> np.ndarray:
    """With the priorities that the user has stated. They add up to 1."""
    network = study.network
    weight = weight * stated_priority(study.settings.priority, network)
    if not weight.sum() > 0:
        raise InputError(tr("{0}: every node with demand has priority 0. Raise one.", network.nodes.name))
    return weight / weight.sum()


def find_customers(
    study: Study,
    people_at: np.ndarray | None,
    sites: Sites,
    districts: Districts,
    demand: np.ndarray,
    has_water: np.ndarray,
) -> Customers:
    network = study.network
    people = demand / demand.sum() if people_at is None else people_at * counted_nodes(study)
    is_site = np.isin(np.arange(len(people)), sites.node)
    if len(without := np.flatnonzero(~has_water & ((people > 0) | is_site))):
        share = people[without].sum() / people.sum()
        if share >= 1:
            raise InputError(tr("Nobody has supply even without damage. Check the sources in {0}.", network.nodes.name))
        (study.journal.alert if share > 0.01 else study.journal.warn)(
            tr(
                "{0} with {1} of the customers lack supply at times even without damage, and are left out of who "
                "loses it: {2}.",
                counted(len(without), "node"),
                percent(share),
                listed(pick(network.node_ids, without)),
            )
        )
    worth = _with_sites(study, people, sites)
    return Customers(
        counted=counted_nodes(study),
        priority=_shares(study, _with_sites(study, demand, sites, _SITE_OVER_THE_TOWN)),
        worth=_shares(study, worth),
        worth_people=float(worth.sum()),
        people=people,
        is_site=is_site,
        are_people=people_at is not None,
        district=districts.of_node,
        has_water=has_water,
    )
