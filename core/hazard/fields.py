"""Spatially correlated ground-motion residuals (Jayaram & Baker 2009), without a matrix over all sites.

Sites are drawn one after another, coarse to fine, each conditional on its nearest predecessors (Vecchia's
approximation). Sites closer than a hundredth of the range share a value.
"""

from __future__ import annotations

import numpy as np

from ..base.progress import SILENT, Progress
from ..maths.arrays import stream, total_by

RANGE_KM = {"pgv": 25.7, "pga": 8.5}
_NEIGHBOURS = 24
_MOST_SITES = 20_000


class CorrelatedField:
    """Standard normal values whose correlation at h km is exp(-3 h / range)."""

    def __init__(self, points_km: np.ndarray, range_km: float, progress: Progress = SILENT) -> None:
        self.cell_km = range_km / 100
        while True:
            cell = np.floor(points_km / self.cell_km).astype(np.int64)
            keys, site = np.unique((cell[:, 0] << 31) + cell[:, 1], return_inverse=True)
            if len(keys) <= _MOST_SITES:
                break
            self.cell_km *= 1.3
        self.site = stream(0, 0).permutation(len(keys))[site]
        count = len(keys)
        self.sites_km = np.column_stack([total_by(self.site, axis, count) for axis in points_km.T])
        self.sites_km /= np.bincount(self.site)[:, None]
        self._near = np.zeros((count, min(_NEIGHBOURS, count)), int)
        self._weights = np.zeros(self._near.shape)
        self._spread = np.ones(count)
        for start in progress.over(range(0, count, 256)):
            self._condition(np.arange(start, min(start + 256, count)), range_km)
        depth = np.zeros(count, int)
        for index in range(1, count):
            depth[index] = depth[self._near[index, :index]].max() + 1
        order = np.argsort(depth, kind="stable")
        self._levels = np.split(order, np.flatnonzero(np.diff(depth[order])) + 1)[1:]

    def _condition(self, rows: np.ndarray, range_km: float) -> None:
        xy, width = self.sites_km, self._near.shape[1]
        earlier = xy[: rows[-1] + 1]
        squared = (xy[rows, :1] - earlier[:, 0]) ** 2 + (xy[rows, 1:] - earlier[:, 1]) ** 2
        squared[np.arange(len(earlier)) >= rows[:, None]] = np.inf
        near = np.argpartition(squared, width - 1, axis=1)[:, :width]
        near = np.take_along_axis(near, np.argsort(np.take_along_axis(squared, near, 1), axis=1), 1)
        real = near < rows[:, None]
        to_site = np.exp(-3 * np.sqrt(np.take_along_axis(squared, near, 1)) / range_km)
        among = np.exp(-3 * np.linalg.norm(xy[near][:, :, None] - xy[near][:, None], axis=-1) / range_km)
        among = np.where(real[:, :, None] & real[:, None], among, np.eye(width)) + 1e-10 * np.eye(width)
        self._near[rows] = np.where(real, near, 0)
        self._weights[rows] = np.linalg.solve(among, to_site[..., None])[..., 0]
        self._spread[rows] = np.sqrt(np.maximum(1 - (self._weights[rows] * to_site).sum(axis=1), 0))

    def at_sites(self, rng: np.random.Generator, fields: int) -> np.ndarray:
        return self.correlated(rng.standard_normal((len(self.sites_km), fields)))

    def correlated(self, independent: np.ndarray) -> np.ndarray:
        """From independent standard normal values, sites by fields."""
        values = independent * self._spread[:, None]
        step = max(2**14 // values.shape[1], 1)
        for level in self._levels:
            for start in range(0, len(level), step):
                rows = level[start : start + step]
                values[rows] += np.einsum("ij,ijk->ik", self._weights[rows], values[self._near[rows]])
        return values

    def draw(self, rng: np.random.Generator, fields: int) -> np.ndarray:
        """Points by fields."""
        return self.at_sites(rng, fields)[self.site]
