"""Sources of sampled failures."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..graph.bits import survivals
from ..maths.arrays import Space, stream


class Failures(Protocol):
    """What the samplers need to know about damage."""

    @property
    def p_fail(self) -> np.ndarray:
        """Each element's own probability of failing."""

    @property
    def independent(self) -> bool:
        """Whether elements fail independently of each other."""

    @property
    def shared_words(self) -> bool:
        """Whether the 64 samples of a word share an earthquake, so that errors must be taken between words."""

    def intact_words(self, rng: np.random.Generator, words: int, space: Space | None = None) -> np.ndarray:
        """A row of words for each element; a set bit means that it works."""

    def intact(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        """A row of booleans for each element; columns are independent earthquakes."""


@dataclass(frozen=True)
class Independent:
    p_fail: np.ndarray
    independent: bool = True
    shared_words: bool = False

    def intact_words(self, rng: np.random.Generator, words: int, space: Space | None = None) -> np.ndarray:
        return survivals(rng, self.p_fail, words, space)

    def intact(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        return rng.random((len(self.p_fail), samples)) >= self.p_fail[:, None]


@dataclass(frozen=True)
class Outcomes:
    """Earthquakes to average over, in batches: all possible ones if they are few, else a sample."""

    failures: Failures
    samples: int
    seed: int
    key: int
    batch: int
    most_enumerated: int = 0

    @cached_property
    def _open(self) -> np.ndarray:
        return np.flatnonzero((self.failures.p_fail > 0) & (self.failures.p_fail < 1))

    @property
    def complete(self) -> bool:
        return self.failures.independent and 2 ** min(len(self._open), 64) <= self.most_enumerated

    @property
    def count(self) -> int:
        return 2 ** len(self._open) if self.complete else self.samples

    @property
    def starts(self) -> range:
        return range(0, self.count, self.batch)

    def at(self, start: int) -> tuple[np.ndarray, np.ndarray]:
        """What works (elements by earthquakes), and each earthquake's weight."""
        size = min(self.batch, self.count - start)
        if not self.complete:
            return self.failures.intact(stream(self.seed, self.key, start), size), np.full(size, 1 / self.samples)
        p_fail = self.failures.p_fail[:, None]
        works = np.repeat(p_fail < 1, size, axis=1)
        works[self._open] = (np.arange(start, start + size) >> np.arange(len(self._open))[:, None]) & 1
        return works, np.where(works, 1 - p_fail, p_fail).prod(axis=0)
