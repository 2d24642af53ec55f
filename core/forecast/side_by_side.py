"""Several named earthquakes, each forecast as it would be alone. Their rates, where given, make the mean year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from ..earthquake.earthquake import Hazard
from ..maths.weights import Weights
from ..recovery.system import System
from .sampling import Sample, SampleOfAll, sample_of
from .simulations import Simulations
from .simulator import Simulator
from .yearly import Year


def each_earthquake(hazard: Hazard, named: Simulations, simulator: Simulator, progress: Progress) -> list[Simulations]:
    effort, count = named.system.effort, len(hazard.periods)
    size = min(len(named), max(len(named) * effort.most_earthquakes_in_full // count, effort.period_simulations))
    screening, next_part, found = simulator.screening(named.system), progress.in_turn(*[1] * count), []
    for earthquake in hazard.periods:
        system, part = named.system.under(earthquake), next_part(earthquake.name)
        if system.is_shaken_like(named.system) and not named.system.damage.scatter:
            found.append(replace(named, system=system))
        else:
            found.append(simulator.run(system, sample_of(system, screening, size, part), part))
    return found


def year_of(hazard: Hazard, forecasts: Sequence[Simulations], system: System) -> Year | None:
    """None if no earthquake has a rate."""
    rated = [own for own, earthquake in zip(forecasts, hazard.periods) if earthquake.rate]
    if not rated:
        return None
    rates = np.array([each.rate for each in hazard.earthquakes])
    level = np.repeat(np.arange(len(rated)), [len(each) for each in rated])
    weight = np.concatenate([each.weights.weight for each in rated]) * rates[level] / rates.sum()
    sample = Sample(
        np.concatenate([each.sample.numbers for each in rated]),
        Weights(weight, min(each.weights.drawn for each in rated), level),
        [hazard.earthquakes[each] for each in level],
    )
    rows = np.arange(len(level))
    draws = SampleOfAll(sample, float(rates.sum()), level, np.ones(len(level)), weight, rows, rows)
    return Year(
        hazard, draws, Simulations(replace(system, fire=None), sample, [each for own in rated for each in own.each]), []
    )
