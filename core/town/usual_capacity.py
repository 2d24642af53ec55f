"""The most that a works or well gives in a forecast, where nobody has stated its capacity.

No real source is endless, and one that was would keep up the pressure against any number of breaks. So each is taken
to give a few times the town's mean demand. It always gives a fire flow, and more than it ever does on an ordinary day,
so the undamaged town does not notice the limit.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.language import amount, listed, tr
from ..base.progress import Journal
from .source_capacity import report_endless
from .town import Town

_FIRE_FLOW_M3_PER_S = 0.063
"""1,000 US gallons a minute."""
_ABOVE_ITS_PEAK = 1.25


def _unlimited(town: Town) -> np.ndarray:
    """The nodes of the sources that have no stated capacity."""
    if town.mains is None:
        return np.zeros(0, int)
    model = town.mains.model
    is_works = town.network.is_source & ~town.mains.is_tank & ~town.mains.is_inflow
    known = [node for node, _ in (*model.capacity_m3_per_s, *model.added_storage_m3)]
    return np.setdiff1d(np.flatnonzero(is_works), known)


def assumed_capacities(town: Town, times_demand: float) -> dict[int, float]:
    """In m³/s, by node. The outlets of one works share its capacity."""
    if town.undamaged is None or math.isinf(times_demand):
        return {}
    whole = max(times_demand * float(town.undamaged.demand.sum()), _FIRE_FLOW_M3_PER_S)
    outlets = {place: len(each.places) for each in town.facilities for place in each.places}
    peak = _ABOVE_ITS_PEAK * town.undamaged.peak_supply
    return {node: max(whole / outlets.get(node, 1), float(peak[node])) for node in _unlimited(town).tolist()}


def report_capacities(town: Town, times_demand: float, journal: Journal) -> None:
    names = town.network.node_ids
    if limits := assumed_capacities(town, times_demand):
        journal.note(
            tr(
                "These sources are assumed to give no more than this in a day: {0}. A column such as capacity_lps "
                "gives the true figure.",
                listed(tr("{0} ({1} m³)", names[node], amount(86400 * flow)) for node, flow in limits.items()),
            )
        )
    elif len(endless := _unlimited(town)):
        report_endless([names[node] for node in endless], journal)
