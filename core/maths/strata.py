"""Choosing a few of many draws to stand for all: two-phase stratified sampling (Neyman 1938).

The draws are sorted by a cheap score and cut into strata, which are narrower at the bad end. One is picked at random
from each, and carries its stratum's whole chance. Any mean over the picks is then unbiased, whatever the score.
"""

from __future__ import annotations

import numpy as np

_EVEN_SHARE = 0.4
"""This share of the picks is spread evenly, so that mild outcomes are seen too. The rest follow the score."""


def _pick(group: np.ndarray, chance: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """One member of each run of equal `group`, in proportion to its chance; and each run's total."""
    starts = np.flatnonzero(np.r_[True, np.diff(group) != 0])
    total = np.add.reduceat(chance, starts)
    running = np.cumsum(chance)
    target = running[starts] - chance[starts] + rng.random(len(starts)) * total
    return np.clip(np.searchsorted(running, target), starts, np.r_[starts[1:], len(group)] - 1), total


def stratum_of(score: np.ndarray, chance: np.ndarray, count: int) -> np.ndarray:
    """For draws that are sorted by score, each one's stratum. None of the `count` is empty."""
    mean = chance @ score
    attention = chance * (_EVEN_SHARE + (1 - _EVEN_SHARE) * (score / mean if mean > 0 else 1))
    running = np.cumsum(attention)
    stratum = np.empty(len(score), int)
    # From the bad end down, since one draw there can deserve more than a stratum's share.
    end = len(score)
    for number in range(count - 1, 0, -1):
        start = int(np.clip(np.searchsorted(running, running[end - 1] * number / (number + 1)), number, end - 1))
        stratum[start:end] = number
        end = start
    stratum[:end] = 0
    return stratum


def stratified(
    score: np.ndarray, chance: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The picks in rising order of score, their weights, and every draw's stratum."""
    order = np.argsort(score, kind="stable")
    sorted_stratum = stratum_of(score[order], chance[order], count)
    picks, weight = _pick(sorted_stratum, chance[order], rng)
    stratum = np.empty(len(score), int)
    stratum[order] = sorted_stratum
    return order[picks], weight, stratum


def thinned(weight: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Fewer picks that are still unbiased: neighbouring strata are joined, and one stands for each group."""
    return _pick(np.arange(len(weight)) * min(count, len(weight)) // len(weight), weight, rng)
