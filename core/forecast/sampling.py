"""Which simulations to run: draw many, guess each one's loss, and pick a few that stand for all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.progress import Progress
from ..hydraulics.faults import Faults, StopReason, Stops
from ..maths.arrays import stream
from ..maths.strata import stratified, thinned
from ..maths.weights import Weights
from ..parallel.cache import Cache, Fingerprints
from ..recovery.screening import days_lost_by_pipes, days_lost_by_stops
from ..recovery.system import DamageAndPga, Scenario, System

_DRAWS_FOR_EACH = 100
_MOST_DRAWS = 20_000
_MOST_CELLS = 2e7
"""Links times draws: about a second."""
_LEAST_DRAWS_FOR_EACH = 4
_KM_PER_CREW = 50
_PICKING, _THINNING = 40, 41
"""Keep these random numbers apart."""


@dataclass(frozen=True)
class Sample:
    """Which simulations are run, and how much each counts."""

    numbers: np.ndarray
    weights: Weights
    shakings: Sequence[DamageAndPga] | None = None
    """Each one's earthquake, where they are not all of the system's own."""

    @classmethod
    def plain(cls, count: int, first: int = 0) -> Sample:
        return cls(np.arange(first, first + count), Weights.equal(count))

    def scenarios(self, system: System, progress: Progress) -> list[Scenario]:
        rows_of: dict[int, list[int]] = {}
        for row in range(len(self.numbers)):
            rows_of.setdefault(0 if self.shakings is None else id(self.shakings[row]), []).append(row)
        # Those of one earthquake are drawn together, which is many times quicker.
        found: dict[int, Scenario] = {}
        for rows in rows_of.values():
            own = system if self.shakings is None else system.under(self.shakings[rows[0]])
            for batch in progress.quiet().over(own.batches(np.array(rows))):
                found.update(zip(batch.tolist(), own.scenarios(self.numbers[batch])))
        return [found[row] for row in range(len(self.numbers))]

    def few(self, count: int) -> tuple[Sample, np.ndarray]:
        """A smaller sample that is still unbiased, and its rows in this one."""
        rows, weight = thinned(self.weights.weight, count, stream(int(self.numbers.sum()), _THINNING))
        shakings = None if self.shakings is None else [self.shakings[row] for row in rows]
        return Sample(self.numbers[rows], replace(self.weights, weight=weight), shakings), rows


class Screening:
    """Guesses for one network. They leave out the number of crews, so that other crews get the same simulations."""

    def __init__(self, system: System, km: float, cache: Cache) -> None:
        self._cache, self._prints = cache, Fingerprints()
        harm = system.service.harm
        self._harm = replace(harm, by_leak=harm.by_leak * system.response.leak_share)
        if system.response.isolate == "all":
            self._harm = replace(harm, by_leak=harm.by_break)
        self._crews = max(km / _KM_PER_CREW, 1.0)
        if system.response.practice:
            self._crews += system.response.practice.outside_crews(self._crews)
        groups: list[tuple[int, ...]] = [(int(node),) for node in system.damage.facilities.node]
        if system.equipment:
            facilities = system.equipment.facilities
            groups += [each.places for each in facilities]
            groups.append(tuple(place for each in facilities if np.isfinite(each.fuel_days) for place in each.places))
        spells = [(place, 0.0, 1.0, StopReason.STATED) for group in groups for place in group]
        group_of = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        customers = system.service.customers
        self._dependent = np.zeros(len(groups))
        if spells:
            with system.service.sound_pipes(
                Faults(stops=Stops.of(spells), closed=np.flatnonzero(system.closed))
            ) as dry:
                self._dependent[:] = [customers.worth @ dry(group_of == group) for group in range(len(groups))]

    def days_lost(self, system: System, numbers: np.ndarray, progress: Progress) -> np.ndarray:
        key = self._prints.of(("guesses", self._harm, self._crews, self._dependent, system, numbers))
        if self._cache.get(key) is None:
            batches = progress.over(system.batches(numbers))
            self._cache.put(key, np.concatenate([self._days_lost(system, batch) for batch in batches]))
        return self._cache.get(key)

    def _days_lost(self, system: System, numbers: np.ndarray) -> np.ndarray:
        response, earthquakes, counts = system.response, system.earthquakes, system.counts(numbers)
        work_days = response.times.of(counts.leaks, counts.breaks)
        if response.finding_days:
            work_days += (counts.leaks + counts.breaks) * response.finding_at(earthquakes.crew_luck(numbers))
        work_days[system.closed] = 0
        days = days_lost_by_pipes(
            self._harm, counts.leaks, counts.breaks, work_days, self._crews, response.isolate_days
        )
        stop_days = counts.facility_days
        if system.equipment:
            outages = system.equipment.outages(earthquakes.seed, numbers, earthquakes.town_luck(numbers))
            stop_days = np.vstack([stop_days, outages.damage_days, outages.power_days])
        days += days_lost_by_stops(self._dependent, stop_days) if len(stop_days) else 0
        # Smoothly, so that the worst draws keep their order.
        return days / np.hypot(1, days / response.makeshift_day)


def _draws(system: System, count: int) -> int:
    affordable = min(_MOST_DRAWS, _MOST_CELLS / (~system.closed).sum(), _DRAWS_FOR_EACH * count)
    return int(max(affordable, _LEAST_DRAWS_FOR_EACH * count))


def sample_of(system: System, screening: Screening, count: int, progress: Progress, first: int = 0) -> Sample:
    """For the system's own earthquake."""
    numbers = first + np.arange(_draws(system, count))
    score = screening.days_lost(system, numbers, progress.quiet())
    rng = stream(system.earthquakes.seed, _PICKING, first)
    picks, weight, _ = stratified(score, np.full(len(score), 1 / len(score)), count, rng)
    return Sample(numbers[picks], Weights(weight, len(numbers)))


@dataclass(frozen=True)
class SampleOfAll:
    """One sample for many earthquakes. Its weights are shares of all that come in a year."""

    sample: Sample
    rate: float
    """How many come in a year."""
    level: np.ndarray
    score: np.ndarray
    chance: np.ndarray
    stratum: np.ndarray
    """These four for each draw."""
    picks: np.ndarray


def sample_of_all(
    system: System,
    screening: Screening,
    shakings: Sequence[DamageAndPga],
    rates: np.ndarray,
    count: int,
    progress: Progress,
    first: int,
) -> SampleOfAll:
    """Each earthquake gets as many draws as any other, so that the rare ones are seen."""
    each = max(_draws(system, count) // len(shakings), _LEAST_DRAWS_FOR_EACH)
    level = np.repeat(np.arange(len(shakings)), each)
    numbers = first + np.arange(len(level))
    score = np.concatenate(
        [
            screening.days_lost(system.under(own), numbers[level == n], progress.quiet())
            for n, own in enumerate(shakings)
        ]
    )
    chance = rates[level] / rates.sum() / each
    picks, weight, stratum = stratified(score, chance, count, stream(system.earthquakes.seed, _PICKING, first))
    sample = Sample(numbers[picks], Weights(weight, len(numbers)), [shakings[n] for n in level[picks]])
    return SampleOfAll(sample, float(rates.sum()), level, score, chance, stratum, picks)
