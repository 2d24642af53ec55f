"""Whose supply counts, and how much: targets and priorities."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files.inputs import Inputs
from ..maths.arrays import largest_by
from ..settings.network import PrioritySettings, TargetSettings
from .findings import pick
from .model import Network
from .supply import nodes_at

_TARGET_REACH_M = 500


def find_targets(settings: TargetSettings, network: Network, inputs: Inputs) -> np.ndarray:
    found = [network.find_nodes(settings.target or [], "--target")]
    if settings.target_layer is not None:
        table = inputs.points(settings.target_layer, "targets")
        found.append(nodes_at(network, inputs, table, "targets", _TARGET_REACH_M))
    return np.unique(np.concatenate(found))


def counted_demand(network: Network, targets: np.ndarray, journal: Journal) -> np.ndarray:
    """For each node, limited to the targets if there are any."""
    demand = network.demand
    if not len(targets):
        if not demand.sum() > 0:
            raise InputError(tr("{0} has no demand. Fill in its demand column, or give --target.", network.nodes.name))
        return demand
    chosen = np.isin(np.arange(len(demand)), targets)
    by_demand = (demand[chosen] > 0).all()
    how = tr(", weighted by demand") if by_demand else tr(", with equal weights")
    names = listed(pick(network.node_ids, targets))
    journal.note(tr("Only supply to {0} counts{1}.", names, how if len(targets) > 1 else ""))
    return chosen * (demand if by_demand else 1.0)


def stated_priority(settings: PrioritySettings, network: Network) -> np.ndarray:
    """For each node. Where several customers share one, the highest of theirs counts."""
    if not settings.priority_field:
        return np.ones(len(network.node_ids))
    of_row = network.nodes.optional([network.nodes.need([settings.priority_field])], 1.0, 0)
    return largest_by(network.row_node, of_row, len(network.node_ids), 1.0)


def prioritised(settings: PrioritySettings, network: Network, demand: np.ndarray) -> np.ndarray:
    """The demand, with critical customers weighing more."""
    factor = stated_priority(settings, network)
    critical = network.find_nodes(settings.critical or [], "--critical")
    factor[critical] *= settings.critical_weight
    if (demand[critical] == 0).any():
        names = listed(pick(network.node_ids, critical[demand[critical] == 0]))
        raise InputError(tr("--critical: {0} have no demand that could weigh more. Give them some.", names))
    if not (demand * factor).sum() > 0:
        raise InputError(tr("{0}: every node with demand has priority 0. Raise one.", network.nodes.name))
    return demand * factor
