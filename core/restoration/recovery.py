"""A repair order played on earthquakes: each node's day of return, and the recovery curve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.progress import SILENT, Progress
from ..graph.elimination import BOTTLENECK
from .crews import Crews, Problem, reopening

_MOST_STEPS = 2000


@dataclass(frozen=True)
class Recovery:
    back_day: np.ndarray
    """The mean for each vertex; infinite where no repair helps."""
    waits: np.ndarray
    """Each earthquake's mean wait."""
    last_days: np.ndarray
    quake: np.ndarray
    day: np.ndarray
    rise: np.ndarray
    """Each step of supply, in order of earthquake and day."""

    @property
    def mean_wait(self) -> float:
        return float(self.waits.mean())

    @property
    def wait_error(self) -> float:
        return float(self.waits.std(ddof=1) / np.sqrt(len(self.waits))) if len(self.waits) > 1 else 0.0

    def shares(self, days: np.ndarray) -> np.ndarray:
        """Earthquakes by days."""
        width = len(days) + 1
        rises = np.bincount(self.quake * width + np.searchsorted(days, self.day), self.rise, len(self.waits) * width)
        return np.minimum(np.cumsum(rises.reshape(-1, width), axis=1)[:, :-1], 1)

    def curve(self) -> dict[str, np.ndarray]:
        days = (
            np.unique(np.r_[0.0, self.day])
            if len(self.waits) == 1
            else np.unique(np.linspace(0, self.last_days.max(), 201))
        )
        shares = self.shares(days)
        low, high = np.percentile(shares, [5, 95], axis=0)
        return {"day": days, "served": shares.mean(axis=0), "served_05": low, "served_95": high}

    def day_of(self, share: float) -> float:
        """The day on which the share is served, as a mean over the earthquakes."""
        if share >= 1:
            return float(self.last_days.mean())
        # Each earthquake's rises add up to 1.
        first = np.searchsorted(np.cumsum(self.rise), np.arange(len(self.waits)) + share - 1e-9)
        return float(self.day[first].mean())

    def map_days(self, weight: np.ndarray) -> np.ndarray:
        """A day for each vertex, so that a map of them follows the mean curve: the most exposed come back last."""
        if len(self.waits) == 1:
            return self.back_day
        order, by_day = np.argsort(self.back_day, kind="stable"), np.argsort(self.day, kind="stable")
        needed, level = np.cumsum(weight[order]) - weight[order] / 2, np.cumsum(self.rise[by_day]) / len(self.waits)
        days = np.empty(len(order))
        days[order] = self.day[by_day][np.minimum(np.searchsorted(level, needed), len(level) - 1)]
        return np.where(np.isfinite(self.back_day), days, np.inf)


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
    total, done, parts = np.zeros(len(problem.weight)), 0, []
    for days in quakes:
        progress(done / count)
        opens = reopening(crews or problem.crews, order, days, problem.links, progress.quiet())
        back = problem.elimination.solve(opens, BOTTLENECK, progress.quiet())
        total += back.sum(axis=1)
        own = back[served].T if len(served) else np.zeros((back.shape[1], 1))
        quake, day, rise = _steps(own, weight if len(served) else np.ones(1), count > 1)
        parts.append((own @ weight if len(served) else own[:, 0], own.max(axis=1), quake + done, day, rise))
        done += len(own)
    return Recovery(total / done, *(np.concatenate(column) for column in zip(*parts)))


def _steps(back_day: np.ndarray, weight: np.ndarray, may_thin: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From earthquakes by vertices. Very many steps are thinned, each kept one taking the rises before it."""
    order = np.argsort(back_day, axis=1)
    day, level = np.take_along_axis(back_day, order, 1), np.cumsum(weight[order], axis=1)
    level[:, -1] = 1
    keep = np.diff(day, axis=1, append=np.inf) > 0
    if may_thin and day.shape[1] > _MOST_STEPS:
        rank = np.cumsum(keep, axis=1) - 1
        keep &= (rank % (rank[:, -1:] // _MOST_STEPS + 1) == 0) | (rank == rank[:, -1:])
    quake = np.nonzero(keep)[0]
    rise = np.where(np.diff(quake, prepend=-1) > 0, level[keep], np.diff(level[keep], prepend=0))
    return quake, day[keep], rise
