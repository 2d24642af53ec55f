"""The damage that is still unfound, and the mains on which to look for it first.

A search takes time by the kilometre. So mains are ranked by the supply that their unfound damage is expected to cost,
over their length, which is the best order for a search (Blackwell's rule). A trunk main with a 5% chance of a break
that cuts off 40% of the town comes before a street of the same length with a 50% chance of one that cuts off 1%.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..forecast.simulations import Simulations
from ..hydraulics.faults import REPAIRED
from ..maths.arrays import total_by, totals_by
from ..recovery.system import Simulation
from .informed import InformedSystem

_GETTING_THERE_KM = 0.1
"""To go to a main and set up takes as long as to search this much of it."""


@dataclass(frozen=True)
class Search:
    unfound: np.ndarray
    """For each link, the expected leaks and breaks."""
    p_wet: np.ndarray
    """For each link, the chance that it has water today, so that a leak can be heard."""
    main: np.ndarray
    """For each link, the place of its main in the order of the search, from 0."""
    loss: np.ndarray
    chance: np.ndarray
    """For each of those mains: the share of supply that unfound damage is expected to cost, and the chance of any."""


def share_untouched(simulation: Simulation, today: float) -> float:
    """Of the unreported damage. Where no record is kept, the simulated crews have come to some of it by today."""
    to_find, jobs = simulation.faults.to_find, simulation.schedule.jobs
    begun = jobs.fault[(jobs.state_after == REPAIRED) & (jobs.start_day < today - 1e-9)]
    return 1 - to_find[begun].sum() / to_find.sum() if to_find.any() else float(simulation.faults.so_far.today == today)


def _is_dry(simulation: Simulation, day: float, nodes: int) -> np.ndarray:
    course = simulation.outcome.course
    spell = np.searchsorted(course.until_day, day, "right")
    return course.is_dry(nodes)[spell] if spell < len(course.until_day) else np.zeros(nodes, bool)


def search_of(system: InformedSystem, found: Simulations) -> Search:
    network, today, losses = system.town.network, system.evidence.today, system.screening.losses
    link, untouched = np.arange(network.links), np.array([share_untouched(each, today) for each in found.each])
    main = np.unique(system.service.pipework.segment_of(link), return_inverse=True)[1]
    leaks, breaks, chance = np.zeros(network.links), np.zeros(network.links), np.zeros(main.max() + 1)
    for rows in system.batches(np.arange(len(found))):
        means = [each * untouched[rows] for each in system.drawn(found.sample.numbers[rows]).means]
        leaks, breaks = (total + own @ found.weights.weight[rows] for total, own in zip((leaks, breaks), means))
        chance -= np.expm1(-totals_by(main, means[0] + means[1])) @ found.weights.weight[rows]
    loss = (
        leaks * losses.of_leaks(link, np.full(network.links, system.policy.constants.leak_share))
        + breaks * losses.by_break
    )
    loss, km, unfound = (
        total_by(main, each, main.max() + 1) for each in (loss, np.nan_to_num(network.link_km), leaks + breaks)
    )
    order = np.lexsort((-unfound, -loss / (km + _GETTING_THERE_KM)))
    is_dry = np.array([_is_dry(each, today, len(network.node_ids)) for each in found.each])
    p_wet = 1 - found.weights.means(is_dry[:, network.from_node] & is_dry[:, network.to_node])
    return Search(leaks + breaks, np.clip(p_wet, 0, 1), np.argsort(order)[main], loss[order], chance[order])
