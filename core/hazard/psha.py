"""Hazard curves by total probability.

Exceedance depends on a site only through its distance and Vs30, so it is tabulated once for each source. Each site then
needs only a histogram of its distances.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.progress import SILENT, Progress
from ..maths.normal import cdf
from .ground_motion import Model
from .sources import RuptureSet

LEVELS = {"pga": np.geomspace(1e-4, 10, 101), "pgv": np.geomspace(1e-2, 1e3, 101)}
FARTHEST_KM = 1000.0
_STEP = 0.01
_DISTANCES_KM = np.expm1(np.arange(0, np.log1p(FARTHEST_KM) + 2 * _STEP, _STEP))
_VS30_STEP = 0.05
_CHUNK = 2**18


def _vs30_shares(vs30: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few velocities to tabulate, and each site's weights on them."""
    nodes = np.unique(vs30)
    count = int(np.log(nodes[-1] / nodes[0]) / _VS30_STEP) + 2
    if len(nodes) > count:
        nodes = np.geomspace(nodes[0], nodes[-1], count)
    return nodes, np.stack([np.interp(np.log(vs30), np.log(nodes), row) for row in np.eye(len(nodes))])


def _table(
    model: Model, measure: str, ruptures: RuptureSet, vs30: float, levels: np.ndarray, rows: slice, cut: float | None
) -> np.ndarray:
    """Annual rates of exceedance, distances by levels."""
    km = _DISTANCES_KM[rows]
    table = np.zeros((len(km), len(levels)))
    for magnitude, rate in zip(ruptures.rupture.magnitude, ruptures.annual_rates):
        motion = model.predict(measure, replace(ruptures.rupture, magnitude=magnitude), km, vs30)
        above = cdf((motion.ln_median[:, None] - np.log(levels)) / np.reshape(motion.sigma, (-1, 1)))
        if cut is not None:
            tail = cdf(np.array(-cut))
            above = np.clip((above - tail) / (1 - 2 * tail), 0, 1)
        table += rate * above
    table[km > FARTHEST_KM] = 0
    return table


def _histogram(km: np.ndarray) -> np.ndarray:
    """Each site's distances, shared between the two nearest tabulated ones."""
    width = len(_DISTANCES_KM)
    place = np.minimum(np.log1p(km) / _STEP, width - 1.000001)
    below = place.astype(np.intp)
    place -= below
    below += np.arange(len(km))[:, None] * width
    upper = np.bincount(below.ravel(), place.ravel(), len(km) * width)
    shares = np.bincount(below.ravel(), minlength=len(upper)) - upper
    shares[1:] += upper[:-1]
    return shares.reshape(len(km), width) / km.shape[1]


def exceedance_rates(
    model: Model,
    sources: list[RuptureSet],
    sites_km: np.ndarray,
    vs30: np.ndarray,
    levels: dict[str, np.ndarray],
    truncation: float | None = None,
    progress: Progress = SILENT,
) -> dict[str, np.ndarray]:
    """For each measure, sites by levels."""
    rates = {measure: np.zeros((len(sites_km), len(values))) for measure, values in levels.items()}
    nodes, shares = _vs30_shares(vs30)
    centre = sites_km.mean(axis=0, keepdims=True)
    radius = np.linalg.norm(sites_km - centre, axis=1).max()
    for number, ruptures in enumerate(sources):
        stage = progress.part(number / len(sources), (number + 1) / len(sources))
        middle = ruptures.distances(centre, model.to_rupture)
        first, last = np.searchsorted(_DISTANCES_KM, [middle.min() - radius, middle.max() + radius])
        rows = slice(max(first - 2, 0), last + 2)
        tables = {
            measure: [
                _table(model, measure, ruptures, speed, values, rows, truncation)
                for speed in progress.quiet().over(nodes)
            ]
            for measure, values in levels.items()
        }
        step = max(_CHUNK // max(ruptures.places, len(_DISTANCES_KM)), 1)
        for start in stage.over(range(0, len(sites_km), step)):
            part = slice(start, start + step)
            histogram = _histogram(ruptures.distances(sites_km[part], model.to_rupture))[:, rows]
            for node in np.flatnonzero(shares[:, part].any(axis=1)):
                for measure in levels:
                    rates[measure][part] += shares[node, part, None] * (histogram @ tables[measure][node])
    return rates


def level_at(rates: np.ndarray, levels: np.ndarray, annual_rate: float) -> np.ndarray:
    """Log-log interpolation. 0 where no shaking is that frequent, and the top level where all is."""
    above = (rates >= annual_rate).sum(axis=1)
    upper = np.clip(above, 1, len(levels) - 1)
    sites = np.arange(len(rates))
    a, b = (np.log(np.maximum(rates[sites, index], 1e-300)) for index in (upper - 1, upper))
    share = np.clip((a - np.log(annual_rate)) / np.maximum(a - b, 1e-12), 0, 1)
    return np.where(above == 0, 0.0, levels[upper - 1] * (levels[upper] / levels[upper - 1]) ** share)
