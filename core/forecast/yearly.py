"""The loss in a mean year, from all earthquakes, and the figures for each return period.

One weighted set of simulations serves all earthquakes, and yearly figures are unbiased means over it. Each return
period also gets a few simulations of its own. Those have the same random numbers at every period, so the figures rise
with it.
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
from .simulations import Simulations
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


def _periods(
    hazard: Hazard, named: Simulations, screening: Screening, simulator: Simulator, progress: Progress
) -> list[PeriodFigures]:
    effort, years = named.system.effort, np.array([each.years for each in hazard.periods])
    systems = [named.system.for_comparing().under(each) for each in hazard.periods]
    rows = np.unique(np.linspace(0, len(systems) - 1, effort.most_period_rows).round().astype(int)).tolist()
    own_rows = [row for row in rows if not systems[row].is_shaken_like(named.system)]
    found = dict.fromkeys(rows, named)
    if own_rows:
        own = [systems[row] for row in own_rows]
        sample = sample_for_each(own, screening, effort.period_simulations, progress, _FOR_PERIODS)
        found.update(zip(own_rows, simulator.run_each(own, sample, progress)))

    def at_every_period(figure: Callable[[Weights, np.ndarray], float]) -> list[dict[str, float]]:
        known = [
            {name: figure(each.weights, values) for name, values in each.figures().items()} for each in found.values()
        ]
        return [
            known[rows.index(row)]
            if row in rows
            else {
                name: float(np.interp(np.log(years[row]), np.log(years[rows]), [each[name] for each in known]))
                for name in known[0]
            }
            for row in range(len(years))
        ]

    repairs = [repairs_in_use(each.damage) for each in systems]
    return list(
        map(PeriodFigures, years.tolist(), repairs, at_every_period(Weights.mean), at_every_period(Weights.error))
    )


def mean_year(
    hazard: Hazard, named: Simulations, screening: Screening, simulator: Simulator, progress: Progress
) -> Year:
    system = replace(named.system, fire=None)
    # Someone who asks for a quick look at the named earthquake wants one at all the others too.
    count = max(round(system.effort.yearly_simulations * min(len(named) / USUAL_SIMULATIONS, 1)), 2)
    draws = draw_all(hazard, system, screening, count, _YEARLY, progress)
    yearly = simulator.run(system, draws.sample, progress.part(0, 0.6))
    return Year(hazard, draws, yearly, _periods(hazard, named, screening, simulator, progress.part(0.6, 1)))
