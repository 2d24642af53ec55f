"""The forecast, given what has been seen: which draws are simulated, and how much each then counts.

Thousands of draws are weighted by the reports and the facilities, which needs no simulation. Those that are guessed
to fit the counts of dry homes too are the likeliest to be simulated. A simulation then counts as

    weight = its draw's weight x its real fit to the counts / how often it was expected to be picked

This is adaptive importance sampling, with the weights of a deterministic mixture (Cornuet et al. 2012). It goes on in
rounds until the simulations are worth as many equal ones as the study has, or the most are run. If they are still
worth too few, all weights are raised to a power below 1. That gives the evidence less say, and widens the band.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.language import tr
from ..base.progress import Enough, Journal, Progress
from ..base.wording import duration, span_of
from ..forecast.sampling import Sample
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..forecast.today import forecast
from ..maths.arrays import stream
from ..maths.weights import Weights
from ..parallel.cache import Fingerprints
from ..recovery.system import Simulation
from ..settings.effort import Effort
from .dry_counts import DryCounts, angle
from .evidence import DryCount
from .guess import learnt_guess, parts_of_guess
from .informed import InformedSystem
from .unexplained import with_the_unexplained

_PICKING = 64
"""Keeps these random numbers apart."""
_FIRST_DRAWS = 1500
_MOST_GUESSED_COUNTS = 24
_UNGUIDED_SHARE = 0.1
"""Of the picks, which pay no heed to the guess, in case it is wrong."""
_NEGLIGIBLE = 1e-4
"""Of all the weight."""
_MOST_ROUNDS = 8


def _shares(ln_weight: np.ndarray) -> np.ndarray:
    weight = np.exp(ln_weight - ln_weight.max())
    return weight / weight.sum()


def effective_count(ln_weight: np.ndarray) -> float:
    return Weights(_shares(ln_weight)).effective


def power_for(ln_weight: np.ndarray, least: float) -> float:
    """The highest power of the weights, up to 1, with which they are worth so many equal ones."""
    if effective_count(ln_weight) >= least:
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if effective_count(middle * ln_weight) >= least else (low, middle)
    return low


@dataclass(frozen=True)
class Update:
    simulations: Simulations
    run: int
    """How many were simulated. Those without weight are dropped."""
    drawn: int
    is_loosened: bool = False
    """Whether the evidence was given less say, because too few simulations fit it."""
    unexplained: Sequence[DryCount] = ()
    """The counts whose dry homes had to be added to the simulations."""


class _Pool:
    """The draws so far, which are numbered from 0, and those of them that have been simulated."""

    def __init__(self, system: InformedSystem) -> None:
        self.system = system
        self.counts = DryCounts.of(system.evidence.counts, system.town.customers)
        self._guessed_rows = np.argsort(-self.counts.weight, kind="stable")[:_MOST_GUESSED_COUNTS]
        self._guessed = self.counts.take(self._guessed_rows)
        self.ln_weight, self.length = np.zeros(0), np.zeros(0)
        self._parts: list[np.ndarray] = []
        self._expected_picks, self._picks = np.zeros(0), np.zeros(0)
        self.simulated: dict[int, Simulation] = {}
        self._angles: dict[int, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.ln_weight)

    def draw(self, count: int, progress: Progress) -> None:
        for numbers in progress.over(self.system.batches(len(self) + np.arange(count))):
            drawn = self.system.drawn(numbers)
            parts, length = parts_of_guess(self.system, drawn, self._guessed)
            self.ln_weight, self.length = np.r_[self.ln_weight, drawn.ln_weight], np.r_[self.length, length]
            self._parts.append(parts)
            self._expected_picks, self._picks = (
                np.pad(each, (0, len(numbers))) for each in (self._expected_picks, self._picks)
            )

    def _power(self) -> float:
        return power_for(self.ln_weight, 2 * self.system.effort.least_effective)

    def ln_guessed_weight(self) -> np.ndarray:
        parts, numbers = np.concatenate(self._parts), list(self.simulated)
        known = np.array([self._angles[number] for number in numbers]).reshape(len(numbers), len(self.counts))
        angles, error = learnt_guess(parts, parts[numbers], known[:, self._guessed_rows])
        return self._power() * self.ln_weight + self._guessed.ln_likelihood(angles, error)

    def simulate(self, count: int, simulator: Simulator, progress: Progress) -> None:
        """The picks lie evenly along the draws from the shortest recovery to the longest, so that none is missed."""
        guided = self.ln_guessed_weight()
        chance = (1 - _UNGUIDED_SHARE) * _shares(guided * power_for(guided, 2 * count))
        chance += _UNGUIDED_SHARE * _shares(self._power() * self.ln_weight)
        order, rng = (
            np.argsort(self.length, kind="stable"),
            stream(self.system.draws.seed, _PICKING, int(self._picks.sum())),
        )
        places = np.searchsorted(np.cumsum(chance[order])[:-1], (np.arange(count) + rng.random(count)) / count)
        new = np.setdiff1d(order[places], list(self.simulated)).astype(int)
        scenarios = [each for batch in self.system.batches(new) for each in self.system.scenarios(batch)]
        for number, simulation in zip(new.tolist(), simulator.simulate(scenarios, progress)):
            self.simulated[number], self._angles[number] = simulation, angle(self.counts.shares_in(simulation.outcome))
        self._expected_picks += count * chance
        np.add.at(self._picks, order[places], 1)

    def ln_simulated_weight(self) -> np.ndarray:
        numbers = list(self.simulated)
        fit = self.counts.ln_likelihood(np.array([self._angles[number] for number in numbers]))
        return (
            self._power() * self.ln_weight[numbers] + fit + np.log(self._picks[numbers] / self._expected_picks[numbers])
        )

    def update(self) -> Update:
        numbers, ln_weight = np.array(list(self.simulated)), self.ln_simulated_weight()
        power = power_for(ln_weight, min(self.system.effort.least_effective, len(numbers) / 2))
        weight = _shares(power * ln_weight)
        kept = np.flatnonzero(weight > _NEGLIGIBLE)
        # In rising order, so that a few neighbours can stand for one another.
        kept = kept[np.argsort([self.simulated[number].outcome.lost_days for number in numbers[kept]], kind="stable")]
        sample = Sample(numbers[kept], Weights(weight[kept] / weight[kept].sum()))
        simulations = Simulations(self.system, sample, [self.simulated[number] for number in sample.numbers])
        simulations, unexplained = with_the_unexplained(simulations, self.system.evidence)
        return Update(simulations, len(numbers), len(self), min(power, self._power()) < 1, unexplained)


def _so_far(found: Simulations) -> str:
    low, high = found.band(found.day_from(0.9))
    span = span_of(float(low), float(high), duration)
    return tr("So far: nine in ten have supply {0} after the earthquake. Sharpening", span)


def _leaves_nothing_to_chance(pool: _Pool) -> bool:
    system, prints = pool.system, Fingerprints()
    if np.ptp(pool.length) or system.evidence.counts:
        return False
    numbers = np.arange(system.effort.side_simulations)
    is_all_found = not any(each.any() for each in system.drawn(numbers).means)
    return is_all_found and len({prints.of(each) for each in system.scenarios(numbers)}) == 1


def _draw_until_enough_fit(pool: _Pool, progress: Progress) -> None:
    effort = pool.system.effort
    most = int(min(effort.most_draws, effort.most_screened_cells / 2 / len(pool.system.closed)))
    while len(pool) < most and effective_count(pool.ln_guessed_weight()) < effort.fitting_draws:
        pool.draw(min(len(pool), most - len(pool)), progress.quiet())


def updated(
    system: InformedSystem, exact: Effort, simulator: Simulator, journal: Journal, progress: Progress
) -> Update:
    """`exact` is the effort for damage that is all known. The user may settle for the answer of any round."""
    if not system.evidence.tells_of_damage:
        found = forecast(system, simulator, journal, progress)
        return Update(found, len(found), found.weights.drawn)
    effort, pool = system.effort, _Pool(system)
    pool.draw(_FIRST_DRAWS, progress.quiet())
    if _leaves_nothing_to_chance(pool):
        return Update(simulator.run(replace(system, effort=exact), Sample.plain(1), progress), 1, 1)
    most, count = effort.update_simulations, min(effort.side_simulations, effort.simulations)
    pool.simulate(count, simulator, progress.part(0, count / most))
    for _ in range(_MOST_ROUNDS):
        done, effective = len(pool.simulated), effective_count(pool.ln_simulated_weight())
        if done >= 0.95 * most or effective >= 0.9 * effort.simulations:
            break
        count = min(max(round(effort.simulations - effective), effort.side_simulations, done // 2), most - done)
        part = progress.part(done / most, (done + count) / most, _so_far(pool.update().simulations)).until_enough()
        try:
            _draw_until_enough_fit(pool, part)
            pool.simulate(count, simulator, part)
        except Enough:
            journal.alert(tr("Stopped early: the figures rest on {0} simulations, and are less sure.", done))
            break
    return pool.update()
