"""Every vertex's reliability by bit-parallel sampling."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import SILENT, Progress
from ..graph.bits import ones
from ..graph.elimination import CONNECTED, Elimination
from ..graph.rooted import ROOT
from ..maths.arrays import Space, stream
from ..parallel.threads import in_threads
from .failures import Failures

Z_95 = 1.959964
MOST_SAMPLES = 10**9
_STREAM = 1


@dataclass(frozen=True)
class Sampled:
    samples: int
    reliability: np.ndarray
    error: np.ndarray
    low: np.ndarray
    high: np.ndarray


def interval(share: np.ndarray, samples: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Standard error and 95% Wilson interval. None collapses when every sample agrees."""
    pad = Z_95**2 / samples
    centre = (share + pad / 2) / (1 + pad)
    half = Z_95 * np.sqrt(share * (1 - share) / samples + pad / (4 * samples)) / (1 + pad)
    return half / Z_95, np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)


def sample_reliability(
    elimination: Elimination,
    failures: Failures,
    samples: int,
    seed: int,
    precision: float | None = None,
    threads: int = 1,
    progress: Progress = SILENT,
) -> Sampled:
    """With `precision`, sampling goes on until every 95% interval is that narrow on either side."""
    width = 64 * elimination.columns()
    grouped, space = failures.shared_words, Space()

    def count(block: tuple[int, int]) -> np.ndarray:
        number, size = block
        intact = failures.intact_words(stream(seed, _STREAM, number), -(-size // 64), space)
        fed = elimination.solve(intact, CONNECTED, progress.quiet(), space)
        if size % 64:
            fed[:, -1] &= np.uint64(2 ** (size % 64) - 1)
        hits = ones(fed)
        total = hits.sum(axis=1, dtype=np.uint32)
        return np.stack([total, (hits.astype(float) ** 2).sum(axis=1)]) if grouped else total[None]

    sums = np.zeros((2 if grouped else 1, elimination.graph.vertices))
    done = blocks = 0
    wanted = samples if precision is None else min(samples, 4096)
    while True:
        if grouped:
            wanted = max(-(-wanted // 64), 2) * 64
        sizes = [min(width, wanted - start) for start in range(done, wanted, width)]
        for part in in_threads(count, list(enumerate(sizes, blocks)), elimination.threads(threads), progress):
            sums += part
        done, blocks = wanted, blocks + len(sizes)
        result = _summarise(elimination, sums, done)
        widest = float(result.error.max()) * Z_95
        if precision is None or widest <= precision or done >= MOST_SAMPLES:
            return result
        wanted = min(int(done * 1.05 * (widest / precision) ** 2) + 64, MOST_SAMPLES)


def _summarise(elimination: Elimination, sums: np.ndarray, samples: int) -> Sampled:
    share = sums[0] / samples
    effective: np.ndarray | float = float(samples)
    if len(sums) == 2:
        words = samples // 64
        variance = np.maximum(sums[1] / words / 64**2 - share**2, 0) / (words - 1)
        spread = share * (1 - share)
        effective = np.clip(spread / np.maximum(variance, 1e-300), words, samples)
    error, low, high = interval(share, effective)
    # Sources, and vertices with no route at all, are not estimates.
    certain = share == 0
    if certain.any():
        certain &= ~elimination.graph.intact_tree.reached
    certain[ROOT] = True
    error[certain], low[certain], high[certain] = 0, share[certain], share[certain]
    return Sampled(samples, share, error, low, high)
