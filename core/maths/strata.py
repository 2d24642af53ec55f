"""Choosing a few of many draws to stand for all: two-phase stratified sampling (Neyman 1938).

The draws are sorted by a cheap score and cut into strata, which are narrower at the bad end. One is picked at random
from each, and carries its stratum's whole chance. Any mean over the picks is then unbiased, whatever the score.
"""

from __future__ import annotations

import numpy as np

_EVEN_SHARE = 0.4
"""This share of the picks is spread evenly, so that mild outcomes are seen too. The rest follow the score."""
_HARMLESS = 1e-4
"""Of the mean score."""


def raced(group: np.ndarray, chance: np.ndarray, wait: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One member of each group, in proportion to its chance; and each group's total.

    Each member waits an exponential time, and the quickest wins. So a pick stays the same when a few others change
    groups.
    """
    with np.errstate(divide="ignore"):
        order = np.lexsort((wait / chance, group))
    return order[np.r_[True, np.diff(group[order]) != 0]], np.bincount(group, chance)


def _pick(group: np.ndarray, chance: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return raced(group, chance, rng.exponential(size=len(chance)))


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
    # Draws without harm share no stratum with the others, so that the chance of none is that of all the draws.
    first = int(np.searchsorted(score, _HARMLESS * mean, "right"))
    if count > 1 and 0 < first < len(score) and (shared := stratum[first]) == stratum[first - 1]:
        moved = (stratum == shared) & ((np.arange(len(score)) >= first) == (shared == 0))
        stratum[moved] += 1 if shared == 0 else -1
    return stratum


def stratified(
    score: np.ndarray, chance: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The picks in rising order of score, their weights, and every draw's stratum."""
    order = np.argsort(score, kind="stable")
    stratum = np.empty(len(score), int)
    stratum[order] = stratum_of(score[order], chance[order], count)
    return (*_pick(stratum, chance, rng), stratum)


def thinned(weight: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Fewer picks that are still unbiased: neighbouring strata are joined, and one stands for each group."""
    return _pick(np.arange(len(weight)) * min(count, len(weight)) // len(weight), weight, rng)
