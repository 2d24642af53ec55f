"""The loss in a mean year, from all earthquakes, and the figures for each return period.

One weighted set of simulations serves them all. Yearly figures are unbiased means over it. A period's figures are read
off that set: its own draws are screened, and each takes after the simulations whose screened loss is nearest.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..maths.arrays import total_by
from ..recovery.mains import solve_cost
from ..recovery.system import DamageAndPga, System
from ..study.all_earthquakes import Hazard, Level
from ..study.realistic import pga_from_pgv
from .sampling import SampleOfAll, Screening, sample_of_all
from .simulations import Simulations
from .simulator import Simulator

# Where the numbers of each set of draws start, far from all others.
_YEARLY = 6_000_000
_FOR_PERIODS = 7_000_000
_DRAWS_FOR_A_PERIOD = (20, 4000)
_MOST_CELLS_FOR_A_PERIOD = 1e6
_ALIKE_WITHIN = 0.5
"""Screened losses count as alike within about this much of their natural logarithm."""
_MORE_WHERE_QUICK = 1500, 4
"""A network whose solve costs less than the first gets more simulations, up to the second times as many."""


def shakings_of(levels: Sequence[Level], system: System) -> list[DamageAndPga]:
    def pga_g(level: Level) -> np.ndarray:
        if system.equipment is None:
            return np.zeros(0)
        by_pgv = pga_from_pgv(level.exposure, system.equipment.constants)
        return system.equipment.pga_g if by_pgv is None else by_pgv * system.equipment.pga_factor

    return [DamageAndPga(level.damage, pga_g(level)) for level in levels]


def draw_all(
    hazard: Hazard, system: System, screening: Screening, count: int, first: int, progress: Progress
) -> SampleOfAll:
    rates = np.array([level.rate for level in hazard.levels])
    return sample_of_all(system, screening, shakings_of(hazard.levels, system), rates, count, progress, first)


def yearly_link_repairs(hazard: Hazard, system: System) -> np.ndarray:
    """Exact: the sum of rate x expected repairs."""
    repairs = np.sum([level.rate * level.damage.repairs for level in hazard.levels], axis=0)
    if system.upgrade:
        repairs = np.sum(
            [level.rate * level.damage.with_changes(system.upgrade).repairs for level in hazard.levels], axis=0
        )
    return repairs * ~system.closed


@dataclass(frozen=True)
class PeriodFigures:
    years: float
    repairs: float
    figures: dict[str, float]
    """As `Simulations.mean_figures`."""
    errors: dict[str, float]


@dataclass(frozen=True)
class Year:
    hazard: Hazard
    draws: SampleOfAll
    simulations: Simulations
    periods: list[PeriodFigures]

    @property
    def link_repairs(self) -> np.ndarray:
        return yearly_link_repairs(self.hazard, self.simulations.system)

    def yearly(self, values: np.ndarray) -> tuple[float, float]:
        """The yearly total of a figure of the simulations, and its standard error."""
        weights = self.simulations.weights
        return self.draws.rate * weights.mean(values), self.draws.rate * weights.error(values)

    def by_level(self, values: np.ndarray) -> np.ndarray:
        """That total, by level of shaking. Each stratum's part is shared among its draws by their screened loss."""
        draws = self.draws
        guess = draws.chance * (draws.score + 1e-12)
        of_stratum = self.simulations.weights.weight * values / total_by(draws.stratum, guess, len(values))
        return draws.rate * total_by(draws.level, guess * of_stratum[draws.stratum], len(self.hazard.levels))


def _read_off(scores: np.ndarray, known_scores: np.ndarray, values: np.ndarray, grows: bool) -> tuple[float, float]:
    """The mean of a figure over draws of these scores, and its error, by kernel regression on the simulations.

    A figure that `grows` is taken in proportion to the score. One that cannot, such as a share, is averaged.
    """
    # A draw without any damage scores 0, and loses nothing.
    values, known_scores = values[known_scores > 0], known_scores[known_scores > 0]
    if not len(values):
        return 0.0, 0.0
    floor = 1e-3 * known_scores.mean()

    def weights_for(own: np.ndarray) -> np.ndarray:
        distance = (np.log(own[:, None] + floor) - np.log(known_scores + floor)) ** 2
        kernel = np.exp(-(distance - distance.min(axis=1, keepdims=True)) / (2 * _ALIKE_WITHIN**2))
        if grows:
            return kernel * (own + floor)[:, None] / (kernel @ (known_scores + floor))[:, None]
        return kernel / kernel.sum(axis=1, keepdims=True)

    if not np.isfinite(values).all():
        return np.inf, np.nan
    by_draw = weights_for(scores) * (scores > 0)[:, None]
    residual = values - weights_for(known_scores) @ values
    of_the_simulations = by_draw.mean(axis=0) ** 2 @ residual**2
    return float((by_draw @ values).mean()), float(np.sqrt(of_the_simulations + (by_draw @ values).var() / len(scores)))


def _periods(
    hazard: Hazard,
    named: Simulations,
    yearly: Simulations,
    draws: SampleOfAll,
    screening: Screening,
    progress: Progress,
) -> list[PeriodFigures]:
    system, quiet = named.system, progress.quiet()
    known_scores = np.r_[draws.score[draws.picks], screening.days_lost(system, named.sample.numbers, quiet)]
    known = {name: np.r_[values, named.figures()[name]] for name, values in yearly.figures().items()}
    count = int(np.clip(_MOST_CELLS_FOR_A_PERIOD / len(system.closed), *_DRAWS_FOR_A_PERIOD))
    periods = []
    for level, shaking in zip(hazard.periods, shakings_of(hazard.periods, system)):
        repairs = float(level.damage.repairs[~system.closed].sum())
        if np.allclose(level.damage.repairs, system.damage.repairs):
            found = {name: (named.weights.mean(own), named.weights.error(own)) for name, own in named.figures().items()}
        else:
            scores = screening.days_lost(system.under(shaking), _FOR_PERIODS + np.arange(count), quiet)
            found = {name: _read_off(scores, known_scores, own, name != "people_out") for name, own in known.items()}
        figures, errors = ({name: pair[part] for name, pair in found.items()} for part in (0, 1))
        periods.append(PeriodFigures(level.years, repairs, figures, errors))
    return periods


def mean_year(
    hazard: Hazard, named: Simulations, screening: Screening, simulator: Simulator, progress: Progress
) -> Year:
    system = named.system
    usual_cost, most = _MORE_WHERE_QUICK
    count = round(len(named) * np.clip(usual_cost / solve_cost(int((~system.closed).sum())), 1, most))
    draws = draw_all(hazard, system, screening, count, _YEARLY, progress)
    yearly = simulator.run(system, draws.sample, progress.part(0, 0.9))
    return Year(hazard, draws, yearly, _periods(hazard, named, yearly, draws, screening, progress))
