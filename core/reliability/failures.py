"""Sources of sampled failures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .bits import survivals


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

    def intact_words(self, rng: np.random.Generator, words: int) -> np.ndarray:
        """A row of words for each element; a set bit means that it works."""

    def intact(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        """A row of booleans for each element; columns are independent earthquakes."""


@dataclass(frozen=True)
class Independent:
    p_fail: np.ndarray
    independent: bool = True
    shared_words: bool = False

    def intact_words(self, rng: np.random.Generator, words: int) -> np.ndarray:
        return survivals(rng, self.p_fail, words)

    def intact(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        return rng.random((len(self.p_fail), samples)) >= self.p_fail[:, None]
