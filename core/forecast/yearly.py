"""The loss in a mean year, from all earthquakes, and the figures for each return period.

One weighted set of simulations serves all earthquakes, and yearly figures are unbiased means over it. Each return
period also gets a few simulations of its own. Those have the same random numbers at every period, so the figures rise
with it, and they are corrected to agree with the named earthquake's.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..base.progress import Progress
from ..earthquake.damage import repairs_in_use
from ..earthquake.earthquake import Hazard
from ..maths.arrays import total_by
from ..maths.weights import Weights
from ..recovery.system import System
from ..settings.effort import USUAL_SIMULATIONS
from .sampling import SampleOfAll, sample_for_each, sample_of_all
from .screening import Screening
from .simulations import Simulations, scaled
from .simulator import Simulator

# Where the numbers of each set of draws start, far from all others.
_YEARLY = 6_000_000
_FOR_PERIODS = 7_000_000


def draw_all(
    hazard: Hazard, system: System, screening: Screening, count: int, first: int, progress: Progress
) -> SampleOfAll:
    rates = np.array([each.rate for each in hazard.earthquakes])
    return sample_of_all(system, screening, hazard.earthquakes, rates, count, progress, first)


def yearly_link_repairs(hazard: Hazard, system: System, with_unbuilt: bool = False) -> np.ndarray:
    """Exact: the sum of rate x expected repairs."""
    repairs = np.sum([each.rate * system.under(each).damage.repairs for each in hazard.earthquakes], axis=0)
    return repairs * (with_unbuilt | ~system.closed)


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
    """Empty for named earthquakes, which have a table of their own."""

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
        return draws.rate * total_by(draws.level, guess * of_stratum[draws.stratum], len(self.hazard.earthquakes))


def _figures(simulations: Simulations, figure: Callable[[Weights, np.ndarray], float]) -> dict[str, float]:
    return {name: figure(simulations.weights, values) for name, values in simulations.figures().items()}


def _corrected(figures: dict[str, float], luck: dict[str, float], trust: float, people: float) -> dict[str, float]:
    found = {name: value * luck[name] ** trust for name, value in figures.items()}
    return {**found, "people_out": min(found["people_out"], people)}


def _periods(
    hazard: Hazard, named: Simulations, screening: Screening, simulator: Simulator, progress: Progress
) -> list[PeriodFigures]:
    effort, years = named.system.effort, np.array([each.years for each in hazard.periods])
    systems = [named.system.for_comparing().under(each) for each in hazard.periods]
    rows = np.unique(np.linspace(0, len(systems) - 1, effort.most_period_rows).round().astype(int)).tolist()
    repairs = [repairs_in_use(each.damage) for each in systems]
    own_rows = [row for row in rows if not systems[row].is_shaken_like(named.system)]
    means, errors = (dict.fromkeys(rows, _figures(named, each)) for each in (Weights.mean, Weights.error))
    if own_rows:
        # The named earthquake comes last. Its figures are known, so it shows how lucky these few draws are.
        own = [*(systems[row] for row in own_rows), named.system.for_comparing()]
        sample = sample_for_each(own, screening, effort.period_simulations, progress, _FOR_PERIODS)
        *found, named_on_few = simulator.run_each(own, sample, progress)
        on_few, on_all = _figures(named_on_few, Weights.mean), _figures(named, Weights.mean)
        luck = {name: scaled(1, on_few[name], on_all[name]) or 1 for name in on_few}
        named_repairs = repairs_in_use(named.system.damage)
        for row, each in zip(own_rows, found):
            # The luck of a mild earthquake says little about that of a far worse one.
            trust = min(named_repairs / (repairs[row] or 1), 1)
            means[row] = _corrected(_figures(each, Weights.mean), luck, trust, named.people)
            errors[row] = _corrected(_figures(each, Weights.error), luck, trust, named.people)

    def at_every_period(known: dict[int, dict[str, float]]) -> list[dict[str, float]]:
        return [
            known.get(row)
            or {
                name: float(np.interp(np.log(years[row]), np.log(years[rows]), [known[each][name] for each in rows]))
                for name in known[rows[0]]
            }
            for row in range(len(years))
        ]

    return list(map(PeriodFigures, years.tolist(), repairs, at_every_period(means), at_every_period(errors)))


def mean_year(
    hazard: Hazard, named: Simulations, screening: Screening, simulator: Simulator, progress: Progress
) -> Year:
    system = replace(named.system, fire=None)
    # Someone who asks for a quick look at the named earthquake wants one at all the others too.
    count = max(round(system.effort.yearly_simulations * min(len(named) / USUAL_SIMULATIONS, 1)), 2)
    draws = draw_all(hazard, system, screening, count, _YEARLY, progress)
    yearly = simulator.run(system, draws.sample, progress.part(0, 0.6))
    return Year(hazard, draws, yearly, _periods(hazard, named, screening, simulator, progress.part(0.6, 1)))
