"""What one plan saves over another, from pairs of simulations that are aimed at the difference.

Anchoring a tank changes perhaps one outcome in twenty, so thirty plain simulations would see it once, or not at all.
Here the damage of some hundreds of draws is counted under both plans, which needs no simulation. Draws that come out
the same save nothing. Of the others a few are simulated, each with a chance in proportion to its guessed saving:

    saving = sum over strata of (the stratum's guessed saving x simulated / guessed saving of its pick)

That is unbiased whatever the guess (Hansen & Hurwitz 1943). Each draw keeps one random number for all comparisons, so
they tend to pick the same draws, and a larger sample holds most of a smaller one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..earthquake.earthquake import Hazard
from ..forecast.sampling import Sample, sample_of
from ..forecast.screening import Screening
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..forecast.yearly import draw_all
from ..maths.arrays import stream
from ..maths.estimate import Estimate
from ..maths.strata import raced, stratum_of
from ..maths.weights import Weights
from ..recovery.system import System
from .measures.measure import Measure, with_measures
from .objective import loss_of

# Where the numbers of each set of draws start, far from the study's own and from each other.
FOR_CHOOSING, FOR_GOALS, FOR_RATIOS, FOR_ADVICE = 4_000_000, 4_200_000, 4_400_000, 4_600_000
_RACING, _MARKING = 42, 43
"""Keep these random numbers apart."""
_SCREENED_FOR_EACH = 6
_BY_LOSS, _EVENLY = 0.4, 0.1
"""Beside the guessed saving, so much attention follows the whole loss, and so much is spread evenly."""
_MOST_GUESSES_KEPT = 64
Plan = Sequence[Measure]


class Saving(NamedTuple):
    """In one earthquake."""

    loss: Estimate
    person_days: Estimate
    lost_days: Estimate


def figures_of(simulations: Simulations) -> np.ndarray:
    """Those of a `Saving`, by simulations."""
    return np.array([loss_of(simulations), simulations.person_days, simulations.lost_days])


def draws_for(
    system: System, hazard: Hazard | None, screening: Screening, count: int, first: int, progress: Progress
) -> Sample:
    """That stand for all earthquakes if those are given, and else for the named one."""
    if hazard:
        return draw_all(hazard, system, screening, count, first, progress).sample
    return sample_of(system, screening, count, progress, first)


@dataclass(frozen=True)
class _Guess:
    system: System
    days: np.ndarray
    mark: np.ndarray
    """These two for each draw. The mark differs wherever the damage does."""

    def changes_every_draw(self, other: _Guess) -> bool:
        ours, theirs = self.system, other.system
        valves = ([each.has_seismic_valve for each in own.town.facilities] for own in (ours, theirs))
        return (
            ours.service is not theirs.service
            or ours.policy.agreed_days != theirs.policy.agreed_days
            or next(valves) != next(valves)
        )


class _Picks(NamedTuple):
    rows: np.ndarray
    stratum_size: np.ndarray
    size: np.ndarray
    """These three for each pick."""
    is_changed: np.ndarray
    """For each draw."""


class Trials:
    """On rough steps, and on draws of their own."""

    def __init__(
        self,
        today: System,
        hazard: Hazard | None,
        screening: Screening,
        simulator: Simulator,
        first: int,
        progress: Progress,
    ) -> None:
        self._system, self._screening, self._simulator = today.for_comparing(), screening, simulator
        self._progress = progress.quiet()
        fewer = replace(today.effort, draws_for_each=(_SCREENED_FOR_EACH,) * 2, quick_cells=0)
        self._draws = draws_for(
            replace(today, effort=fewer), hazard, screening, today.effort.trial_draws, first, self._progress
        )
        self._wait = stream(today.draws.seed, _RACING, first).exponential(size=len(self._draws.numbers))
        self._guesses: dict[frozenset[Measure], _Guess] = {}
        self._found: dict[tuple[frozenset[Measure], int], np.ndarray] = {}

    @property
    def simulations(self) -> int:
        """How many have been asked for."""
        return len(self._found)

    def _guess(self, plan: Plan) -> _Guess:
        if guess := self._guesses.pop(frozenset(plan), None):
            return self._guesses.setdefault(frozenset(plan), guess)
        system = with_measures(self._system, plan)
        days, mark = np.zeros((2, len(self._wait)))
        fuel_days = np.array([each.fuel_days for each in system.town.facilities]).reshape(-1, 1)
        for own, rows in self._draws.batches(system):
            self._progress.check()
            numbers = self._draws.numbers[rows]
            counts, rng = own.counts(numbers), stream(0, _MARKING)
            days[rows] = self._screening.guessed(own, numbers, counts)
            stopped = counts.restart_days, counts.facility_state * (counts.restart_days > 0)
            parts = counts.leaks, counts.breaks, *stopped, np.maximum(counts.power_days - fuel_days, 0)
            mark[rows] = sum(rng.uniform(1, 2, len(each)) @ each for each in parts)
        if len(self._guesses) >= _MOST_GUESSES_KEPT:
            del self._guesses[next(iter(self._guesses))]
        return self._guesses.setdefault(frozenset(plan), _Guess(system, days, mark))

    def _picks(self, before: _Guess, after: _Guess, count: int) -> _Picks:
        is_changed = before.changes_every_draw(after) | ~np.isclose(before.mark, after.mark, rtol=1e-12, atol=0)
        saved = before.days - after.days
        rows = np.flatnonzero(is_changed)
        if not len(rows):
            return _Picks(rows, np.zeros(0), np.zeros(0), is_changed)
        rows = rows[np.lexsort((before.days[rows], saved[rows]))]
        chance = self._draws.weights.weight[rows]
        by_saving, by_loss = (
            each / (np.average(each, weights=chance) or 1) for each in (np.abs(saved[rows]), before.days[rows])
        )
        size = by_saving + _BY_LOSS * by_loss + _EVENLY
        stratum = stratum_of(np.zeros(len(rows)), chance * size, min(count, len(rows)))
        picks, stratum_size = raced(stratum, chance * size, self._wait[rows])
        return _Picks(rows[picks], stratum_size, size[picks], is_changed)

    def _estimate(self, picks: _Picks, saved: np.ndarray) -> Estimate:
        """Its error is that of the picks, and that of the draws from which they come."""
        if not len(saved):
            return Estimate(0.0)
        total, chance = picks.stratum_size.sum(), self._draws.weights.weight
        strata = Weights(picks.stratum_size / total, drawn=np.iinfo(np.int64).max)
        mean = total * strata.mean(saved / picks.size)
        of_picks = total * strata.error(saved / picks.size) * (len(saved) < picks.is_changed.sum())
        of_changed = (picks.stratum_size / picks.size * chance[picks.rows]) @ (saved - mean) ** 2
        return Estimate(mean, float(np.sqrt(of_picks**2 + of_changed + mean**2 * chance**2 @ ~picks.is_changed)))

    def savings(self, pairs: Sequence[tuple[Plan, Plan]], count: int) -> list[Saving]:
        """What the second plan of each pair saves over the first, on at most `count` simulations of each."""
        picked, runs = [], dict[frozenset[Measure], tuple[System, set[int]]]()
        for pair in pairs:
            guesses = list(map(self._guess, pair))
            picked.append(self._picks(guesses[0], guesses[1], count))
            for plan, guess in zip(map(frozenset, pair), guesses):
                new = {row for row in picked[-1].rows.tolist() if (plan, row) not in self._found}
                runs.setdefault(plan, (guess.system, set()))[1].update(new)
        runs = {plan: run for plan, run in runs.items() if run[1]}
        samples = [
            (system, self._draws.take(np.array(sorted(rows)), Weights.equal(len(rows))))
            for system, rows in runs.values()
        ]
        for (plan, (_, rows)), found in zip(runs.items(), self._simulator.run_all(samples, self._progress)):
            self._found.update(zip(((plan, row) for row in sorted(rows)), figures_of(found).T))
        savings = []
        for pair, picks in zip(pairs, picked):
            before, after = ([self._found[frozenset(plan), row] for row in picks.rows.tolist()] for plan in pair)
            saved = np.subtract(before, after).reshape(-1, len(Saving._fields)).T
            savings.append(Saving(*(self._estimate(picks, each) for each in saved)))
        return savings
