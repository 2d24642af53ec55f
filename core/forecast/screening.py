"""A guess at each simulation's loss, from its counts of damage alone, for thousands at once.

The guess only decides which simulations are run. A poor one costs precision, and never biases a result.
"""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from ..earthquake.disaster import with_growing_help
from ..earthquake.draws import DamageCounts
from ..hydraulics.faults import Faults, StopReason, Stops
from ..maths.arrays import total_by
from ..parallel.cache import Cache, Fingerprints
from ..recovery.fault_losses import LossPerFault, shortfall
from ..recovery.policy import Policy
from ..recovery.sections import Sections
from ..recovery.service_pipes import M3_A_PERSON_DAY
from ..recovery.system import System

_LEAST_LOSS = 1e-4
"""So that only a draw without any damage scores 0."""
_KM_PER_CREW = 50


def days_lost_by_pipes(
    losses: LossPerFault, leaks: np.ndarray, breaks: np.ndarray, policy: Policy, finding_days: np.ndarray, crews: float
) -> np.ndarray:
    """The counts are links by simulations. Crews take the greatest loss for the work first (Smith's rule)."""
    count = leaks.shape[1]
    link, draw = np.nonzero(leaks * (policy.times.leak_days > 0)[:, None] + breaks)
    leaks, breaks = leaks[link, draw], breaks[link, draw]
    days = (
        leaks * policy.times.leak_days[link]
        + breaks * policy.times.break_days[link]
        + (leaks + breaks) * finding_days[draw]
    )
    own = losses.of(link, leaks * policy.constants.leak_share, breaks) + _LEAST_LOSS
    spilling = shortfall(np.bincount(draw, np.where(breaks > 0, losses.by_open_break[link], own), count))
    # Breaks spill until the crews have come to about half of them, or the network is valved off.
    break_days = np.bincount(draw, breaks * (finding_days[draw] + policy.times.break_days[link]), count)
    until_found = np.minimum((finding_days + break_days / crews) / 2, policy.constants.valving_off_after * finding_days)
    first_days = policy.isolate_days + policy.constants.gathering_days / 2 + until_found * (break_days > 0)
    order = np.lexsort((own / days, draw))
    draw, own, days, jobs = draw[order], own[order], days[order], (leaks + breaks)[order]

    def still_open(values: np.ndarray) -> np.ndarray:
        """The last repair comes first, so a running sum is what is still open during each."""
        running = np.cumsum(values)
        return running - np.r_[0, running][np.searchsorted(draw, draw)]

    sharing = np.clip(still_open(jobs), 1, crews)
    return np.bincount(draw, shortfall(still_open(own)) * days / sharing, count) + spilling * first_days


def _days_lost_one_by_one(dependent_share: np.ndarray, stop_days: np.ndarray) -> np.ndarray:
    """`stop_days` is facilities by simulations. `dependent_share` is who needs each one while all others run."""
    order = np.argsort(-stop_days, axis=0)
    days = np.take_along_axis(stop_days, order, axis=0)
    out = np.minimum(np.cumsum(dependent_share[order], axis=0), 1)
    return (out * -np.diff(days, axis=0, append=0)).sum(axis=0)


def stopped_for(
    system: System, restart_days: np.ndarray, power_days: np.ndarray, supply_days: np.ndarray
) -> np.ndarray:
    """Facilities by simulations: the days for which each stands still."""
    fuel_days = np.array([each.fuel_days for each in system.town.facilities])[:, None]
    ready_day = np.maximum(restart_days, supply_days)
    return ready_day + np.maximum(power_days - np.maximum(fuel_days, ready_day), 0)


def guessed_shut_off(system: System, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each simulation of gas: the share of the homes that is shut off, and roughly when the last is relit."""
    if (blocks := system.town.blocks) is None:
        return np.zeros(len(numbers)), np.ones(len(numbers))
    constants, slowness = system.policy.constants, system.draws.search_slowness(numbers)
    days = system.policy.gathering_days_at(system.own_draws.stricken(numbers)) / 2
    days = days + constants.shut_homes_per_fitter * constants.relighting_days + _LEAST_LOSS
    share = blocks.homes_in @ system.is_shut_off(numbers) / blocks.homes.sum()
    return share, days * system.policy.fitters_slowness_at(slowness)


class Screening:
    """Guesses for one town. They leave out the number of crews, so that other crews get the same simulations."""

    def __init__(self, system: System, cache: Cache, any_can_stop: bool = False) -> None:
        self._cache, self._prints = cache, Fingerprints()
        service, facilities = system.service, system.town.facilities
        self.losses = service.losses
        if system.policy.isolate == "all":
            self.losses = replace(service.losses, by_leak=service.losses.by_break)
        own_crews = max(float(np.nansum(system.town.network.link_km[~system.closed])) / _KM_PER_CREW, 1.0)
        self._crews = own_crews + system.policy.outside_crews(own_crews)
        stopping = [(row, each) for row, each in enumerate(facilities) if each.can_stop or any_can_stop]
        self._facility = np.array([row for row, each in stopping for _ in each.places], int)
        places = np.array([place for _, each in stopping for place in each.places], int)
        self.sections = Sections.of(service.pipework, np.zeros(0, int), places)
        self._section = self.sections.of_place(places)
        customers = service.customers
        self._worth = total_by(self.sections.of_node, customers.worth * customers.has_water, len(self.sections))
        by_demand = service.demand_m3_per_day / M3_A_PERSON_DAY
        self.people = float(customers.people.sum()) if customers.are_people else min(by_demand, 1e12)
        self.dependent = np.zeros(len(facilities))
        """For each facility, the share of the town that needs it while all others run."""
        if len(places):
            stops = Stops.of([(place, 0.0, 1.0, StopReason.DAMAGE) for place in places.tolist()])
            with service.sound_pipes(Faults(stops=stops, closed=np.flatnonzero(system.closed))) as dry:
                for row in np.unique(self._facility).tolist():
                    self.dependent[row] = customers.worth @ dry(self._facility == row)

    def _back_days(self, stop_days: np.ndarray, sources: list[int]) -> np.ndarray:
        """Sections by simulations: when water is back, by whichever route has all its facilities running first."""
        sections = self.sections
        opens, back = (
            np.zeros((len(sections), stop_days.shape[1])),
            np.full((len(sections), stop_days.shape[1]), np.inf),
        )
        opens[self._section] = stop_days[self._facility]
        back[sources] = opens[sources]
        changed = deque(sources)
        while changed:
            section = changed.popleft()
            for other in sections.beyond[section]:
                if ((by_this_route := np.maximum(back[section], opens[other])) < back[other]).any():
                    back[other] = np.minimum(back[other], by_this_route)
                    changed.append(other)
        return back

    def back_days(self, stop_days: np.ndarray) -> np.ndarray:
        """For each of `sections`, from the works or, where none leads there, from the tanks."""
        back = self._back_days(stop_days, self.sections.works)
        if np.isinf(back).any():
            back = np.where(np.isinf(back), self._back_days(stop_days, self.sections.tanks), back)
        return np.nan_to_num(back, posinf=0)

    def _days_lost_by_stops(self, system: System, counts: DamageCounts) -> np.ndarray | float:
        """Works that back each other up do no harm one by one, so the routes from them all are followed too."""
        if not len(self._facility):
            return 0.0
        stop_days = stopped_for(system, counts.restart_days, counts.power_days, counts.supply_days)
        by_routes = self._worth @ self.back_days(stop_days)
        return np.maximum(by_routes, _days_lost_one_by_one(self.dependent, stop_days))

    def _days_lost_by_services(
        self, policy: Policy, leaks: np.ndarray, breaks: np.ndarray, finding_days: np.ndarray
    ) -> np.ndarray:
        """Their homes wait for all the mains, and then on average for half the service pipes."""
        constants, repairs = policy.constants, (leaks + breaks).sum(axis=0)
        broken = np.minimum(constants.services_per_repair * repairs * constants.people_per_home, self.people)
        work_days = policy.times.leak_days @ leaks + policy.times.break_days @ breaks + repairs * finding_days
        work_days = work_days + broken / constants.people_per_home * constants.service_days / 2
        days = constants.gathering_days + with_growing_help(work_days / self._crews, constants.help_doubling_days)
        return broken / self.people * days

    def guessed(self, system: System, numbers: np.ndarray, counts: DamageCounts) -> np.ndarray:
        """The days lost in draws whose damage has been counted."""
        policy, in_use = system.policy, ~np.asarray(system.damage.closed)[:, None]
        finding_days = policy.finding_at(system.draws.search_slowness(numbers))
        leaks, breaks = counts.leaks * in_use, counts.breaks * in_use
        days = days_lost_by_pipes(self.losses, leaks, breaks, policy, finding_days, self._crews)
        days = with_growing_help(days, policy.constants.help_doubling_days)
        days = days + self._days_lost_by_services(policy, leaks, breaks, finding_days)
        shut_share, relit_days = guessed_shut_off(system, numbers)
        return days + self._days_lost_by_stops(system, counts) + shut_share * relit_days / 2

    def days_lost(self, system: System, numbers: np.ndarray, progress: Progress) -> np.ndarray:
        own = self.losses, self._crews, self.dependent, self._worth, self.people, system.town.blocks
        key = self._prints.of(
            ("guesses", own, system.own_draws, replace(system.policy.with_crews(1), fitters=None), numbers)
        )
        if self._cache.get(key) is None:
            batches = progress.over(system.batches(numbers))
            self._cache.put(
                key, np.concatenate([self.guessed(system, batch, system.counts(batch)) for batch in batches])
            )
        return self._cache.get(key)
