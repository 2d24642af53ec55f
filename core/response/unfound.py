"""What the reports say of the damage that has not been found yet, by Bayes's rule.

A leak or break on a main with water is reported after a random time, with the mean `leak_shows_days` or
`break_shows_days`. So each has some chance p of having been found by today, and on a main that was searched p is 1.
The repairs of a main are Poisson with the mean m. The found and the unfound ones are then independent, with the means
m p and m (1 - p). A main with 2 expected, of which each is found with the chance 75%, hides 0.5 on average.

The reports matter because m and p are not known. A draw of the town is as likely as it makes the number of reports:

    likelihood = E ^ reports x exp(-E),   where E is the sum of m p

A severe town that is slow to find its leaks gives as many as a mild and quick one. What tells them apart is whether
reports still come as fast as at first, so the share that came in the later half of the time counts too.

Damage whose repair began within an hour of its report is what a crew has come upon. Its number is set by the crews'
time, and not by the damage. So it is taken off what would otherwise be unfound, and adds as much to E.

Where the ground can fail, reports also tell which patches have moved. Each square of a patch's width has a factor on
its repairs, which is taken as gamma-distributed with the variance of the patches. With the shape a, a square that has
k reports where E were expected has the factor (a + k) / (a + E) on average.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..earthquake.damage import Damage
from ..earthquake.draws import MeanRepairs
from ..inputs.constants import Constants
from ..maths.arrays import total_by, totals_by
from ..network.model import Network
from .evidence import WHOLE_TOWN, Evidence

_SHOWS_WHEN_DRY = 0.15
"""Of the usual rate. Some damage is seen from the street, and some spills while the mains run empty. It is assumed."""
_MOST_TELLING_TIMES = 20
"""Reports are logged in batches, so the times of very many tell no more than those of this many."""
_COME_UPON_DAYS = 1 / 24
_MOST_COME_UPON = 0.9
"""Of what has not shown. Only an entry that a main is sound rules out all of it."""
_EVEN_GROUND = 1e9
"""The shape of a factor that does not vary."""
_LEAST_REPAIRS = 1e-9
_STEPS_OF_TIME = 48


def _squares(damage: Damage, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Each link's square, and each square's shape. All ground that does not fail in patches is one square."""
    deviation = np.zeros(network.links)
    if not damage.patches:
        return np.zeros(network.links, int), np.array([_EVEN_GROUND])
    for spots in damage.patches.spots.values():
        own = damage.ground[spots.link] * spots.share * np.sqrt((1 - spots.chance) / spots.chance)
        deviation += total_by(spots.link, own, network.links)
    corner = np.floor(np.nan_to_num(network.link_xy) * damage.patches.patches_per_unit)
    square = np.unique(np.c_[deviation > 0, corner * (deviation > 0)[:, None]], axis=0, return_inverse=True)[1].ravel()
    mean, spread = (np.bincount(square, each) for each in (damage.shaking + damage.ground, deviation))
    return square, np.where(spread > 0, (mean / np.where(spread > 0, spread, 1)) ** 2, _EVEN_GROUND)


def _counted_wet_days(evidence: Evidence, district: np.ndarray, until_day: float) -> np.ndarray:
    """For each of these districts, by its own counts of dry homes or else by the town's. NaN where there are none."""
    days = (np.arange(_STEPS_OF_TIME) + 0.5) / _STEPS_OF_TIME * until_day
    found = {}
    for place in {each.district for each in evidence.counts}:
        counts = np.array([(each.day, each.share) for each in evidence.counts if each.district == place])
        found[place] = until_day * (1 - np.interp(days, *counts.T).mean())
    return np.array([found.get(each, found.get(WHOLE_TOWN, np.nan)) for each in district.tolist()])


@dataclass(frozen=True)
class Unfound:
    """Links by draws."""

    means: MeanRepairs
    torn: np.ndarray
    """The chance of an unfound break where a fault crosses."""
    ln_likelihood: np.ndarray
    """For each draw."""


class Findability:
    """Links that are alike in their square, district, section and search are one group, which saves much work."""

    def __init__(
        self,
        evidence: Evidence,
        damage: Damage,
        network: Network,
        district: np.ndarray,
        section: np.ndarray,
        constants: Constants,
    ) -> None:
        """`district` and `section` are each link's."""
        self._evidence, self._damage = evidence, damage
        self._shows_days = constants.leak_shows_days, constants.break_shows_days
        self._square, self._shape = _squares(damage, network)
        is_searched = np.isin(np.arange(network.links), evidence.searched)
        groups, group = np.unique(np.c_[self._square, district, section, is_searched], axis=0, return_inverse=True)
        self._group = group.ravel()
        self._square_of_group, self._district, self._section, self._is_searched = groups.T
        found = evidence.found or ()
        rows = [(each.link, each.count, each.reported_day, each.start_day, each.is_break) for each in found]
        link, count, day, start_day, is_break = np.array(rows).reshape(-1, 5).T
        is_come_upon = start_day - day < _COME_UPON_DAYS
        self._come_upon = [count @ (is_come_upon & (is_break == kind)) for kind in (0, 1)]
        self._reports = total_by(self._square[link.astype(int)], count, len(self._shape))
        self._timed, self._late = (
            count @ (each & ~is_come_upon) for each in (~np.isnan(day), day > evidence.today / 2)
        )
        self._placed = count.sum() / (count.sum() + evidence.unplaced_count) if evidence.unplaced_count else 1.0
        """A report that lies on no pipe is damage all the same, so it stays among the unfound."""
        self._may_be_torn = damage.torn * ~np.isin(np.arange(network.links), link[is_break > 0])

    def _chances(self, until_day: float, back_days: np.ndarray, slowness: np.ndarray) -> list[np.ndarray]:
        """For leaks and for breaks, as groups by draws: the chance of having shown by that day."""
        if self._evidence.found is None:
            return [np.zeros((len(self._section), 1))] * 2
        counted = _counted_wet_days(self._evidence, self._district, until_day)[:, None]
        wet_days = np.where(np.isnan(counted), np.maximum(until_day - back_days[self._section], 0), counted)
        days = (wet_days + _SHOWS_WHEN_DRY * (until_day - wet_days)) / slowness
        return [self._placed * (-np.expm1(-days / mean) if mean else np.ones(days.shape)) for mean in self._shows_days]

    def _ln_likelihood_of_times(self, by_today: np.ndarray, by_half: np.ndarray) -> np.ndarray | float:
        if not self._timed or not self._evidence.today:
            return 0.0
        late, seen = np.clip(1 - by_half / np.maximum(by_today, 1e-300), 1e-3, 1 - 1e-3), self._late / self._timed
        telling = 1 / (1 / self._timed + 1 / _MOST_TELLING_TIMES)
        return telling * (seen * np.log(late) + (1 - seen) * np.log1p(-late))

    @property
    def shown(self) -> float:
        """The reports, less what the crews came upon."""
        return float(self._reports.sum() - sum(self._come_upon))

    def usual_reports(self, slowness: np.ndarray) -> np.ndarray:
        """For each draw, those to be expected by today if its damage were the models' and its facilities all ran."""
        damage, no_stops = self._damage, np.zeros((self._section.max() + 1, 1))
        means = (damage.repairs - damage.breaks, damage.breaks)
        by_group = (totals_by(self._group, each * ~np.asarray(damage.closed)) for each in means)
        chances = self._chances(self._evidence.today, no_stops, slowness)
        return np.sum(
            [own @ np.maximum(each, self._is_searched[:, None]) for own, each in zip(by_group, chances)], axis=0
        )

    def given(self, own: MeanRepairs, smooth: MeanRepairs, back_days: np.ndarray, slowness: np.ndarray) -> Unfound:
        """`own` has each draw's patches, and `smooth` is without them. `slowness` is its factor on the days to show.

        `back_days` is when the facilities let water into each section.
        """
        today = self._evidence.today
        shown, early = (self._chances(day, back_days, slowness) for day in (today, today / 2))
        in_use = ~np.asarray(self._damage.closed)[:, None]
        by_group = [totals_by(self._group, each * in_use) for each in smooth]
        is_found = [np.maximum(each, self._is_searched[:, None]) for each in shown]
        for kind, come_upon in enumerate(self._come_upon):
            hidden_in_all = np.maximum((by_group[kind] * (1 - is_found[kind])).sum(axis=0), 1e-300)
            is_found[kind] = 1 - (1 - is_found[kind]) * (1 - np.minimum(come_upon / hidden_in_all, _MOST_COME_UPON))

        def found_with(chances: list[np.ndarray]) -> np.ndarray:
            return by_group[0] * chances[0] + by_group[1] * chances[1]

        torn_found = is_found[1] * totals_by(self._group, self._damage.torn[:, None] * in_use)
        expected = totals_by(self._square_of_group, found_with(is_found) + torn_found) + _LEAST_REPAIRS
        shape, reports = self._shape[:, None], self._reports[:, None]
        ln_likelihood = (reports * np.log(expected) - (shape + reports) * np.log1p(expected / shape)).sum(axis=0)
        ln_likelihood = ln_likelihood + self._ln_likelihood_of_times(
            *(found_with(each).sum(axis=0) for each in (shown, early))
        )
        if self._damage.patches and self._evidence.tells_of_damage:
            kept, added = (shape / (shape + expected))[self._square], (reports / (shape + expected))[self._square]
            own = own[0] * kept + smooth[0] * added, own[1] * kept + smooth[1] * added
        hidden = [(1 - each)[self._group] for each in is_found]
        torn = self._may_be_torn[:, None]
        if torn.any():
            torn = torn * hidden[1] / np.maximum(1 - torn + torn * hidden[1], 1e-300)
        return Unfound((own[0] * hidden[0], own[1] * hidden[1]), torn, ln_likelihood)
