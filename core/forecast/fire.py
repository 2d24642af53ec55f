"""What the tests of the hydrants in many simulations come to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import present
from ..base.progress import Progress
from ..recovery.fire_flow import FireCheck
from ..recovery.system import System
from .simulations import Simulations
from .simulator import Simulator

COMPARED_DAYS = (0.25, 1.0, 3.0)


def _check(found: Simulations) -> FireCheck:
    return present(found.system.fire)


def works_on(found: Simulations, day: float) -> np.ndarray:
    """Simulations by hydrants."""
    row, count = list(_check(found).tests).index(day), len(_check(found).hydrants)
    return np.unpackbits([each.fire.works_bits[row] for each in found.each], axis=1, count=count)


def near_shares(found: Simulations, days: Sequence[float]) -> np.ndarray:
    """Simulations by days: the share of the people near a hydrant that works."""
    rows = [list(_check(found).tests).index(day) for day in days]
    return np.array([each.fire.near_share[rows] for each in found.each])


def stored_m3(found: Simulations, days: Sequence[float]) -> np.ndarray:
    """Simulations by days, in all tanks."""
    rows = [_check(found).tank_days.index(day) for day in days]
    return np.array([each.fire.stored_m3[rows] for each in found.each])


@dataclass(frozen=True)
class FireFigures:
    """Means, on the `COMPARED_DAYS`."""

    near_share: np.ndarray
    stored_m3: np.ndarray
    change_error: float
    """Of the first share's difference from today's."""

    @classmethod
    def of(cls, today: Simulations, before: Simulations, after: Simulations) -> FireFigures:
        """Today's, changed as the two differ. So they may be a few of today's simulations."""
        near, stored = (
            (today.weights.means(each(today, COMPARED_DAYS)), each(after, COMPARED_DAYS) - each(before, COMPARED_DAYS))
            for each in (near_shares, stored_m3)
        )
        weights = before.weights
        return cls(
            np.clip(near[0] + weights.means(near[1]), 0, 1),
            np.maximum(stored[0] + weights.means(stored[1]), 0),
            weights.error(near[1][:, 0]),
        )


def with_other_systems(
    today: Simulations, systems: Sequence[System], simulator: Simulator, progress: Progress
) -> list[FireFigures]:
    few = today.few(2 * today.system.effort.side_simulations)
    rough = [each.for_comparing(COMPARED_DAYS) for each in (today.system, *systems)]
    before, *after = simulator.run_each(rough, few.sample, progress) if systems else [few]
    return [FireFigures.of(today, before, each) for each in after]


def with_hydrants(found: Simulations, check: FireCheck, simulator: Simulator, progress: Progress) -> Simulations:
    """For simulations that were run without them, since most might have been thrown away."""
    tested = simulator.run(replace(found.system, fire=check), found.sample, progress)
    return replace(tested, each=[replace(own, fire=each.fire) for own, each in zip(found.each, tested.each)])
