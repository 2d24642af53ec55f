"""Routes to a node as nested chains and parallel groups, where the network has that form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable, TypeVar, Union

import numpy as np

from ..base.errors import require
from ..base.language import tr
from ..base.progress import SILENT, Progress
from ..graph.rooted import ROOT, Graph

T = TypeVar("T")
_LARGEST_BLOCK_EDGES = 400


@dataclass(frozen=True)
class Group:
    """Never holds a group of its own kind, because the papers reduce a whole chain or bundle in one step."""

    in_series: bool
    parts: tuple[Term, ...]


Term = Union[int, Group]


def _group(in_series: bool, terms: Sequence[Term]) -> Term:
    parts = [part for t in terms for part in (t.parts if isinstance(t, Group) and t.in_series == in_series else (t,))]
    return parts[0] if len(parts) == 1 else Group(in_series, tuple(parts))


def fold(term: Term, leaf: Callable[[int], T], series: Callable[[list[T]], T], parallel: Callable[[list[T]], T]) -> T:
    if not isinstance(term, Group):
        return leaf(term)
    return (series if term.in_series else parallel)([fold(part, leaf, series, parallel) for part in term.parts])


def _reduce(arcs: list[tuple[int, int, int]], start: int, end: int) -> Term | None:
    """The term for flow from start to end, or None if the arcs are not series-parallel between them."""
    ways: dict[tuple[int, int], Term] = {}
    near: dict[int, set[int]] = {start: set(), end: set()}

    def add(a: int, b: int, term: Term) -> None:
        if a != end and b != start:
            ways[a, b] = _group(False, [ways[a, b], term]) if (a, b) in ways else term
            near.setdefault(a, set()).add(b)
            near.setdefault(b, set()).add(a)

    for a, b, element in arcs:
        add(a, b, element)
    todo = list(near)
    while todo:
        vertex = todo.pop()
        if vertex in (start, end) or vertex not in near:
            continue
        others = near[vertex]
        ins, outs = [a for a in others if (a, vertex) in ways], [b for b in others if (vertex, b) in ways]
        if len(others) > 2 and ins and outs:
            continue
        del near[vertex]
        for other in others:
            near[other].discard(vertex)
        for a in ins:
            for b in outs:
                if a != b:
                    add(a, b, _group(True, [ways[a, vertex], ways[vertex, b]]))
        todo += others
    return ways.get((start, end)) if len(near) == 2 else None


def series_parallel(graph: Graph, progress: Progress = SILENT) -> list[tuple[int, int, Term]]:
    """(vertex, the cut vertex before it, the term between them), nearest first. Others are not series-parallel."""
    nx = require("networkx", tr("The series-parallel formulas"))
    live, depth = graph.live(), graph.intact_tree.depth
    arcs: dict[tuple[int, int], list[int]] = {}
    for a, b, element in zip(live.arcs[0].tolist(), live.arcs[1].tolist(), live.element[live.arcs[2]].tolist()):
        arcs.setdefault((a, b), []).append(element)
    simple = nx.Graph()
    simple.add_edges_from(arcs)
    blocks = [
        (min({v for pair in block for v in pair}, key=depth.__getitem__), block)
        for block in nx.biconnected_component_edges(simple)
    ]
    found, known = [], {ROOT}
    for entry, block in progress.over(sorted(blocks, key=lambda item: depth[item[0]])):
        if entry not in known or len(block) > _LARGEST_BLOCK_EDGES:
            continue
        own = [(a, b, element) for pair in block for a, b in (pair, pair[::-1]) for element in arcs.get((a, b), ())]
        for vertex in np.setdiff1d(np.array(block), [entry]).tolist():
            term = _reduce(own, entry, vertex)
            if term is not None:
                found.append((vertex, entry, term))
                known.add(vertex)
    return found


def chain_of(term: Term) -> tuple[Term, ...]:
    return term.parts if isinstance(term, Group) and term.in_series else (term,)
