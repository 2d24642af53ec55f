"""Random numbers that are looked up, not drawn in turn.

The draw for one item in one earthquake is a hash of the seed, the purpose, the item and the earthquake's number, with
the mixing function of SplitMix64 (Steele, Lea and Flood 2014). So it is the same whatever else is drawn, and by whom.
"""

from __future__ import annotations

import numpy as np

from .normal import quantile

_GOLDEN, _FIRST, _SECOND = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)
_CELLS_IN_CACHE = 2**15
_LARGEST_SUMMED_MEAN = 200.0


def _mixed(words: np.ndarray) -> np.ndarray:
    """In place."""
    shifted = np.empty_like(words)
    for shift, factor in ((30, _FIRST), (27, _SECOND)):
        words ^= np.right_shift(words, np.uint64(shift), out=shifted)
        words *= factor
    words ^= np.right_shift(words, np.uint64(31), out=shifted)
    return words


class Draws:
    """For each item, one 64-bit word in each of the numbered earthquakes."""

    def __init__(self, seed: int, purpose: tuple[int, ...], numbers: np.ndarray) -> None:
        start = np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)
        self._starts = _mixed(start + numbers.astype(np.uint64) * _GOLDEN)

    def _words(self, items: np.ndarray) -> np.ndarray:
        return _mixed(items.astype(np.uint64)[:, None] * _GOLDEN + self._starts)

    def uniform(self, items: np.ndarray) -> np.ndarray:
        """Items by earthquakes, never 0 or 1."""
        return ((self._words(items) >> np.uint64(12)) + 0.5) * 2.0**-52

    def normal(self, items: np.ndarray) -> np.ndarray:
        radius, angle = (self.uniform(2 * items + half) for half in (0, 1))
        return np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)

    def poisson(self, items: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """Items by earthquakes, as `mean` is. A lower mean can only lower the count."""
        chance, count = self.uniform(items), np.zeros(mean.shape, int)
        is_hit = chance < -np.expm1(-mean)
        count[is_hit] = _positive_poisson(mean[is_hit], chance[is_hit])
        return count

    def poisson_pair(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Two independent counts for each item, with these means: items by earthquakes, or by one column for all.

        Each is the quantile of half of the word, so a lower mean can only lower the count.
        """
        width = len(self._starts)
        shape, rows = (len(first), width), max(_CELLS_IN_CACHE // width, 1)
        limits = [np.minimum(-np.expm1(-mean) * 2.0**32, 2**32 - 1).astype(np.uint32) for mean in (first, second)]
        found: tuple[list[tuple[np.ndarray, np.ndarray]], ...] = ([], [])
        for top in range(0, len(first), rows):
            words = self._words(np.arange(top, min(top + rows, len(first))))
            for half, limit, hits in zip((words >> np.uint64(32), words), limits, found):
                half = half.astype(np.uint32)
                cell = np.flatnonzero(half < limit[top : top + rows])
                hits.append((cell + top * width, half.ravel()[cell]))
        counts = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        for count, mean, hits in zip(counts, (first, second), found):
            cell, half = (np.concatenate(parts) for parts in zip(*hits))
            own_mean = mean.ravel()[cell if mean.shape == shape else cell // width]
            count.ravel()[cell] = _positive_poisson(own_mean, (half + 0.5) * 2.0**-32)
        return counts


def _positive_poisson(mean: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """The largest k that is reached with more than this chance, where that is known to be at least 1."""
    count, large = np.ones(len(mean), np.int32), mean > _LARGEST_SUMMED_MEAN
    if large.any():
        # Cornish and Fisher's expansion, whose cumulative probabilities are within 1e-5 for such means.
        z, root = -quantile(chance[large]), np.sqrt(mean[large])
        count[large] = root**2 + root * z + (z**2 + 2) / 6 - (z**3 + 2 * z) / (72 * root)
    cell = np.flatnonzero(~large)
    mean, k = mean[cell], 1
    exactly, surplus = mean * np.exp(-mean), -np.expm1(-mean) - chance[cell]
    while len(cell):
        surplus -= exactly
        more, k = np.flatnonzero(surplus > 0), k + 1
        cell, mean, surplus = cell[more], mean[more], surplus[more]
        exactly = exactly[more] * mean / k
        count[cell] = k
    return count
