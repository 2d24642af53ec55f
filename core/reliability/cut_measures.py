"""Measures that are defined on complete lists of minimal cuts."""

from __future__ import annotations

import numpy as np

from .cuts import Cut

_MOST_FAMILIES = 150_000


def cut_bound(
    cuts: dict[int, list[Cut]], p_fail: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Yamada & Noda's equations 2 to 4, which take the cuts as independent.

    Returns each vertex's upper bound on being dry, Birnbaum importance, and the numerator of Fussell-Vesely.
    """
    p_dry, birnbaum, in_cuts = np.zeros(len(weight)), np.zeros(len(p_fail)), np.zeros(len(p_fail))
    for vertex, family in cuts.items():
        member = np.zeros((len(family), len(p_fail)), bool)
        for row, cut in enumerate(family):
            member[row, list(cut)] = True
        factors = np.where(member, p_fail, 1.0)
        with np.errstate(divide="ignore"):
            ln_holds = np.log1p(-factors.prod(axis=1))
            p_dry[vertex] = -np.expm1(ln_holds.sum())
            for element in np.flatnonzero(member.any(axis=0) & (weight[vertex] > 0)):
                own = member[:, element]
                rest = np.delete(factors[own], element, axis=1).prod(axis=1)
                birnbaum[element] -= weight[vertex] * np.exp(ln_holds[~own].sum()) * np.expm1(np.log1p(-rest).sum())
                in_cuts[element] -= weight[vertex] * np.expm1(ln_holds[own].sum())
    return p_dry, birnbaum, in_cuts


class _TooLarge(Exception):
    pass


def loss_in_cuts(
    cuts: dict[int, list[Cut]], p_fail: np.ndarray, weight: np.ndarray, order: np.ndarray
) -> np.ndarray | None:
    """The weighted probability that a minimal cut holding each element has failed, by Shannon expansion in `order`."""
    bit = {element: 1 << place for place, element in enumerate(order.tolist())}
    chance = {bit[element]: float(p_fail[element]) for element in bit}
    known: dict[frozenset[int], float] = {frozenset(): 0.0}

    def any_failed(family: frozenset[int]) -> float:
        if family not in known:
            if 0 in family:
                return 1.0
            if len(known) > _MOST_FAMILIES:
                raise _TooLarge
            first = min(mask & -mask for mask in family)
            without = [mask for mask in family if not mask & first]
            shrunk = [mask ^ first for mask in family if mask & first]
            needed = [mask for mask in without if not any(small & mask == small for small in shrunk)]
            q = chance[first]
            known[family] = q * any_failed(frozenset(shrunk + needed)) + (1 - q) * any_failed(frozenset(without))
        return known[family]

    in_cuts = np.zeros(len(p_fail))
    try:
        for vertex, family in cuts.items():
            masks = [sum(bit[element] for element in cut) for cut in family]
            for element, own in bit.items():
                holding = frozenset(mask ^ own for mask in masks if mask & own)
                in_cuts[element] += weight[vertex] * chance[own] * any_failed(holding)
    except _TooLarge:
        return None
    return in_cuts
