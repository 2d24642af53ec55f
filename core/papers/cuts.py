"""Minimal cut sets and tie sets, and the pruning of the least important pipes."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..reliability.cuts import CutList, all_cuts, cut_off_by, likeliest_cuts, likeliest_ties
from .assessment import Assessment
from .prune_search import Stage, prune


def require_independent(case: Assessment, what: str) -> None:
    if not case.damage.independent:
        raise InputError(tr("{0} needs independent failures. Leave out the power network.", what))


@dataclass(frozen=True)
class Cuts:
    members: list[list[int]]
    chance: np.ndarray
    share: np.ndarray
    """Of the demand, for which the cut is minimal."""
    complete_above: float
    total: int | None
    """The number of all minimal cuts, if that is known."""


def _listed_cuts(case: Assessment, targets: list[int], progress: Progress) -> tuple[CutList, int | None]:
    s, p_fail = case.settings.cuts, case.damage.p_fail
    every = all_cuts(case.graph, targets, 30_000, progress) if len(case.graph.tail) <= 300 else None
    if every is None:
        return likeliest_cuts(
            case.graph, p_fail, targets, s.max_sets or 200, s.min_probability, s.max_order, progress
        ), None
    chance = {cut: float(p_fail[sorted(cut)].prod()) for family in every.values() for cut in family if cut}
    ranked = sorted(
        (cut for cut in chance if len(cut) <= (s.max_order or len(cut))), key=lambda cut: (-chance[cut], sorted(cut))
    )
    kept = [cut for cut in ranked if chance[cut] >= s.min_probability * (1 - 1e-9)][: s.max_sets]
    return CutList(kept, chance[ranked[len(kept)]] if len(kept) < len(ranked) else 0.0), len(chance)


def find_cuts(case: Assessment, progress: Progress) -> Cuts:
    found, total = _listed_cuts(case, np.flatnonzero(case.weight).tolist(), progress.part(0, 0.75))
    members = [sorted(cut) for cut in found.cuts]
    chance = [case.damage.p_fail[cut].prod() for cut in members]
    share = [case.weight[list(cut_off_by(case.graph, cut)[1])].sum() for cut in progress.part(0.75, 1).over(found.cuts)]
    return Cuts(members, np.array(chance, float), np.array(share, float), found.complete_above, total)


@dataclass(frozen=True)
class Ties:
    members: list[list[int]]
    node: list[int]
    chance: np.ndarray
    likeliest_left_out: float | None


def find_ties(case: Assessment, cuts: Cuts, progress: Progress) -> Ties:
    most = case.settings.cuts.max_sets or (1000 if cuts.total is not None else 50)
    search = likeliest_ties(case.graph, case.damage.p_fail, np.flatnonzero(case.weight).tolist(), most + 1)
    ties: list[tuple[float, int, list[int]]] = []
    for tie in itertools.islice(search, most + 1):
        progress(len(ties) / most)
        ties.append(tie)
    node_of = {vertex: node for node, vertex in enumerate(case.graph.vertex.tolist())}
    return Ties(
        [members for _, _, members in ties[:most]],
        [node_of[vertex] for _, vertex, _ in ties[:most]],
        np.array([chance for chance, _, _ in ties[:most]], float),
        ties[most][0] if ties[most:] else None,
    )


@dataclass(frozen=True)
class Pruning:
    stages: list[Stage]
    stopped_by: Literal["steps", "min_reliability"] | None


def find_pruning(case: Assessment, progress: Progress) -> Pruning:
    limits = case.settings.prune
    stages: list[Stage] = []
    for stage in prune(case.network, case.solver, case.damage, case.weight, progress.quiet()):
        progress(len(stages) / limits.steps)
        if stages and stage.served < limits.min_reliability:
            return Pruning(stages, "min_reliability")
        stages.append(stage)
        if len(stages) > limits.steps:
            return Pruning(stages, "steps")
    return Pruning(stages, None)
