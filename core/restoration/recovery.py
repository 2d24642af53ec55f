"""A repair order played on earthquakes: each node's day of return, and the recovery curve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..graph.elimination import BOTTLENECK
from ..progress import SILENT, Progress
from .crews import Crews, Problem, reopening

_MOST_STEPS = 2000


@dataclass(frozen=True)
class Recovery:
    back_day: np.ndarray
    """The mean for each vertex; infinite where no repair helps."""
    waits: np.ndarray
    """Each earthquake's mean wait."""
    last_days: np.ndarray
    steps: list[tuple[np.ndarray, np.ndarray]]
    """For each earthquake, the days on which supply rises and the share that it rises to."""

    @property
    def mean_wait(self) -> float:
        return float(self.waits.mean())

    @property
    def wait_error(self) -> float:
        return float(self.waits.std(ddof=1) / np.sqrt(len(self.waits))) if len(self.waits) > 1 else 0.0

    def shares(self, days: np.ndarray) -> np.ndarray:
        """Earthquakes by days."""
        return np.array([np.r_[0.0, share][np.searchsorted(day, days, "right")] for day, share in self.steps])

    def curve(self) -> dict[str, np.ndarray]:
        days = (
            np.unique(np.r_[0.0, self.steps[0][0]])
            if len(self.steps) == 1
            else np.unique(np.linspace(0, self.last_days.max(), 201))
        )
        shares = self.shares(days)
        low, high = np.percentile(shares, [5, 95], axis=0)
        return {"day": days, "served": shares.mean(axis=0), "served_05": low, "served_95": high}

    def day_of(self, share: float) -> float:
        """The day on which the share is served, as a mean over the earthquakes."""
        if share >= 1:
            return float(self.last_days.mean())
        return float(
            np.mean([day[min(int(np.searchsorted(level, share - 1e-12)), len(day) - 1)] for day, level in self.steps])
        )


def recover(
    problem: Problem,
    order: np.ndarray,
    quakes: Iterable[np.ndarray],
    count: int,
    crews: Crews | None = None,
    progress: Progress = SILENT,
) -> Recovery:
    """`quakes` yields each element's days of repair, a few earthquakes at a time."""
    served = np.flatnonzero(problem.weight)
    weight = problem.weight[served]
    waits: list[float] = []
    total, last_days, steps = np.zeros(len(problem.weight)), [], []
    for days in quakes:
        progress(len(waits) / count)
        opens = reopening(crews or problem.crews, order, days, problem.links, progress.quiet())
        back = problem.elimination.solve(opens, BOTTLENECK, progress.quiet())
        total += back.sum(axis=1)
        for column in back[served].T:
            day, place = np.unique(np.r_[column, 0.0], return_inverse=True)
            share = np.minimum(np.cumsum(np.bincount(place[:-1], weight, len(day))), 1) if len(weight) else np.ones(1)
            keep = np.unique(np.linspace(0, len(day) - 1, _MOST_STEPS).astype(int)) if count > 1 else slice(None)
            steps.append((day[keep], share[keep]))
            waits.append((weight * column).sum())
            last_days.append(day[-1])
    return Recovery(total / len(waits), np.array(waits), np.array(last_days), steps)
