"""Where to hand out drinking water, and how many tanker loads each place then needs.

The places are those that bring most of the person-days without water within a walk. Everyone goes to the nearest.
A tanker is needed for as long as the place's own main is dry too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..geometry import search
from ..inputs.water_sites import WaterSites
from ..maths.arrays import least_per, ratio, total_by
from ..maths.covering import Covering
from ..recovery.outage import Outcome
from .simulations import Simulations

_LEAST_GAIN = 0.01
"""Of all the person-days. No place is opened for less."""


@dataclass(frozen=True)
class WaterPoints:
    """Arrays have a value for each, in order of what each adds."""

    site: np.ndarray
    people: np.ndarray
    """All who would go there."""
    reached: np.ndarray
    """Their share of the person-days without water."""
    p_fed: np.ndarray
    """The share of the time for which they need it in which its main has water."""
    peak_people: np.ndarray
    """Simulations by places: those who need a tanker on the worst day."""


def _days_from(outcome: Outcome, today: float) -> np.ndarray:
    """For each spell."""
    return np.maximum(outcome.course.until_day - np.maximum(outcome.course.from_day, today), 0)


def _dry_days_from(outcome: Outcome, today: float) -> np.ndarray:
    if not today:
        return outcome.dry_days
    return _days_from(outcome, today) @ outcome.course.is_dry(len(outcome.dry_days))


def _needs(outcome: Outcome, today: float, goes: np.ndarray, node: np.ndarray) -> np.ndarray:
    """For each place: the person-days of need, those of them with its main dry, and the most of those in a day."""
    is_dry, days = outcome.course.is_dry(len(goes)), _days_from(outcome, today)
    need = (is_dry @ goes) * days[:, None]
    by_tanker = need * (is_dry[:, node] | (node < 0))
    ends, so_far = np.r_[0, np.cumsum(days)], np.cumsum(np.r_[np.zeros((1, len(node))), by_tanker], axis=0)
    each_day = np.arange(np.ceil(ends[-1]) + 2)
    peak = [np.diff(np.interp(each_day, ends, own)).max() for own in so_far.T]
    return np.array([need.sum(axis=0), by_tanker.sum(axis=0), peak])


def _chosen(
    sites: WaterSites, site: np.ndarray, node: np.ndarray, weight: np.ndarray, most: int, progress: Progress
) -> list[int]:
    """The user's own sites come before any place in the street."""
    least, is_own = _LEAST_GAIN * weight.sum(), sites.is_own[site]
    own = Covering(len(sites.node), site[is_own], node[is_own], weight).best(most, least, (), progress)
    covering = Covering(len(sites.node), site, node, weight)
    return covering.in_order([*own, *covering.best(most - len(own), least, own, progress)])


def place_water_points(sites: WaterSites, found: Simulations, today: float, progress: Progress) -> WaterPoints | None:
    """For the days from `today` on. None if nobody who goes dry lives within a walk of any site."""
    constants, customers = found.system.policy.constants, found.customers
    people = customers.people * customers.has_water
    weight = people * found.means(lambda outcome: _dry_days_from(outcome, today))
    homes = np.flatnonzero(people > 0)
    home, site, walk_m, _ = search.within(sites.node_m[homes], sites.at_m, sites.at_m, constants.walk_m, progress)
    node = homes[home]
    if not (chosen := _chosen(sites, site, node, weight, int(constants.water_points), progress)):
        return None
    place = np.full(len(sites.node), -1)
    place[chosen] = np.arange(len(chosen))
    pairs = np.flatnonzero(place[site] >= 0)
    pairs = pairs[least_per(node[pairs], walk_m[pairs])]
    goes = np.zeros((len(people), len(chosen)), np.float32)
    goes[node[pairs], place[site[pairs]]] = people[node[pairs]]
    feeds = np.where(customers.has_water[sites.node[chosen]], sites.node[chosen], -1)
    needs = np.array([_needs(outcome, today, goes, feeds) for outcome in progress.over(found.outcomes)])
    need, by_tanker, _ = found.weights.means(needs)
    return WaterPoints(
        site=np.array(chosen),
        people=total_by(place[site[pairs]], people[node[pairs]], len(chosen)),
        reached=total_by(place[site[pairs]], weight[node[pairs]], len(chosen)) / weight.sum(),
        p_fed=np.where(feeds < 0, 0, 1 - np.nan_to_num(ratio(by_tanker, need))).clip(0, 1),
        peak_people=needs[:, 2],
    )
