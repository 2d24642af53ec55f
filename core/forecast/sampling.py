"""Which simulations to run: draw many, guess each one's loss, and pick a few that stand for all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.progress import Progress
from ..earthquake.earthquake import Earthquake
from ..maths.arrays import stream
from ..maths.strata import stratified, thinned
from ..maths.weights import Weights
from ..recovery.system import Scenario, System
from ..settings.effort import USUAL_SIMULATIONS
from .screening import Screening

_PICKING, _THINNING = 40, 41
"""Keep these random numbers apart."""


@dataclass(frozen=True)
class Sample:
    """Which simulations are run, and how much each counts."""

    numbers: np.ndarray
    weights: Weights
    earthquakes: Sequence[Earthquake] | None = None
    """Each one's earthquake, where they are not all of the system's own."""

    @classmethod
    def plain(cls, count: int, first: int = 0) -> Sample:
        return cls(np.arange(first, first + count), Weights.equal(count))

    def batches(self, system: System) -> Iterator[tuple[System, np.ndarray]]:
        """Rows that share an earthquake, with the system under it. Drawn together, they are many times quicker."""
        rows_of: dict[int, list[int]] = {}
        for row in range(len(self.numbers)):
            rows_of.setdefault(0 if self.earthquakes is None else id(self.earthquakes[row]), []).append(row)
        for rows in rows_of.values():
            own = system if self.earthquakes is None else system.under(self.earthquakes[rows[0]])
            yield from ((own, batch) for batch in own.batches(np.array(rows)))

    def scenarios(self, system: System, progress: Progress) -> list[Scenario]:
        found: dict[int, Scenario] = {}
        for own, rows in self.batches(system):
            progress.check()
            found.update(zip(rows.tolist(), own.scenarios(self.numbers[rows])))
        return [found[row] for row in range(len(self.numbers))]

    def take(self, rows: np.ndarray, weights: Weights) -> Sample:
        earthquakes = None if self.earthquakes is None else [self.earthquakes[row] for row in rows]
        return Sample(self.numbers[rows], weights, earthquakes)

    def few(self, count: int) -> tuple[Sample, np.ndarray]:
        """A smaller sample that is still unbiased, and its rows in this one."""
        rows, weight = thinned(self.weights.weight, count, stream(int(self.numbers.sum()), _THINNING))
        series = None if self.weights.series is None else self.weights.series[rows]
        return self.take(rows, replace(self.weights, weight=weight, series=series)), rows


def _draws(system: System, count: int) -> int:
    effort = system.effort
    least, most = (count * each for each in effort.draws_for_each)
    links = (~system.closed).sum()
    affordable = min(effort.most_draws, effort.most_screened_cells / links)
    return int(max(min(max(most, effort.quick_cells / links * count / USUAL_SIMULATIONS), affordable), least))


def sample_of(system: System, screening: Screening, count: int, progress: Progress, first: int = 0) -> Sample:
    """For the system's own earthquake."""
    return sample_for_each([system], screening, count, progress, first)


def sample_for_each(
    systems: Sequence[System], screening: Screening, count: int, progress: Progress, first: int
) -> Sample:
    """One sample that serves each of these systems, such as one town under several earthquakes."""
    system = systems[0]
    numbers = first + np.arange(max(_draws(system, count) // len(systems), system.effort.draws_for_each[0] * count))
    scores = [screening.days_lost(each, numbers, progress.quiet()) for each in systems]
    score = np.sum([each / (each.mean() or 1) for each in scores], axis=0)
    rng = stream(system.draws.seed, _PICKING, first)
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
    earthquakes: Sequence[Earthquake],
    rates: np.ndarray,
    count: int,
    progress: Progress,
    first: int,
) -> SampleOfAll:
    """Each earthquake gets as many draws as any other, so that the rare ones are seen."""
    each = max(_draws(system, count) // len(earthquakes), system.effort.draws_for_each[0])
    level = np.repeat(np.arange(len(earthquakes)), each)
    numbers = first + np.arange(len(level))
    score = np.concatenate(
        [
            screening.days_lost(system.under(own), numbers[level == n], progress.quiet())
            for n, own in enumerate(earthquakes)
        ]
    )
    chance = rates[level] / rates.sum() / each
    picks, weight, stratum = stratified(score, chance, count, stream(system.draws.seed, _PICKING, first))
    sample = Sample(numbers[picks], Weights(weight, len(numbers)), [earthquakes[n] for n in level[picks]])
    return SampleOfAll(sample, float(rates.sum()), level, score, chance, stratum, picks)
