"""The order in which the exact method joins parts of the graph, and what that order will cost.

A part is a set of edges; its boundary is the vertices that it shares with the rest. The work of a join is the product
of the two parts' numbers of boundary states, so the search is for a binary tree of joins with narrow boundaries.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.progress import SILENT, Progress
from ..graph.rooted import ROOT, Graph
from ..maths.arrays import stream

WIDEST_BAG = 24
_SEARCH_ABOVE_PAIRS = 3e5
_SMALL_STATES = 15
_MOVES_PER_PAIR = 0.04
_MOST_MOVES = 4_000_000
_WORTH_ANNEALING = 10
"""Times the budget. Annealing gains some 40 times at best, and wide joins then take 8 times what was predicted."""


def _likely_states(width: int, has_source: bool, directed: bool) -> float:
    """Near-planar parts keep close to the non-crossing partitions, which the Catalan numbers count."""
    k = width + has_source
    return math.comb(2 * k, k) / (k + 1) * (1.3 if directed else 1.0) ** width * (1.08 if has_source else 1.0) ** width


_STATES = [[_likely_states(k, bool(kind & 1), bool(kind & 2)) for k in range(200)] for kind in range(4)]


@dataclass
class JoinTree:
    """Parts 0 to edges - 1 are single edges; each later part joins two others. -1 stands for no edges."""

    children: list[tuple[int, int] | None]
    boundary: list[frozenset[int]]
    kind: list[int]
    """Bit 0: touches a source. Bit 1: holds a one-way edge."""
    edges: list[int]

    def states(self, part: int) -> float:
        return 1.0 if part < 0 else _bounded(len(self.boundary[part]), self.kind[part], self.edges[part])

    @cached_property
    def pairs(self) -> float:
        """The predicted number of pairs of states, over all joins. Ask once the tree is finished."""
        return sum(self.states(pair[0]) * self.states(pair[1]) for pair in self.children if pair)

    @property
    def width(self) -> int:
        return max(map(len, self.boundary), default=0)

    def joins(self) -> list[tuple[int, int, int]]:
        """(part, left, right), children first and small joins early."""
        inner = {child for pair in self.children if pair for child in pair}
        todo = [part for part in range(len(self.children)) if part not in inner]
        order = []
        while todo:
            part = todo.pop()
            pair = self.children[part] if part >= 0 else None
            if pair:
                order.append((part, *pair))
                todo.extend(pair)
        largest = dict.fromkeys(range(-1, len(self.children)), 0.0)
        order.reverse()
        for part, left, right in order:
            largest[part] = max(largest[left], largest[right], self.states(left) * self.states(right))
        return sorted(order, key=lambda join: largest[join[0]])


def _bounded(width: int, kind: int, edges: int) -> float:
    return min(_STATES[kind][min(width, 199)], 2.0 ** min(edges, 900))


def _order(graph: Graph, noise: np.ndarray, by_fill: bool, progress: Progress) -> list[int] | None:
    """A greedy elimination order, or None if it passes the widest bag that can be held."""
    near: dict[int, set[int]] = {}
    for a, b in zip(graph.tail.tolist(), graph.head.tolist()):
        near.setdefault(a, set()).add(b)
        near.setdefault(b, set()).add(a)
    for vertex in near.pop(ROOT, ()):
        near[vertex].discard(ROOT)
    jitter = noise.tolist()

    def score(vertex: int) -> float:
        others = near[vertex]
        if len(others) < 3 or not by_fill:
            return len(others) - 3 + jitter[vertex] / 2
        missing = sum(len(others - near[other]) - 1 for other in others) / 2
        return missing * (1 + jitter[vertex] / 2) + len(others) / 4

    latest = {vertex: score(vertex) for vertex in near}
    heap = [(value, vertex) for vertex, value in latest.items()]
    heapq.heapify(heap)
    order = []
    while heap:
        value, vertex = heapq.heappop(heap)
        if vertex not in near or latest[vertex] != value:
            continue
        others = near.pop(vertex)
        if len(others) >= WIDEST_BAG:
            return None
        order.append(vertex)
        if len(order) % 4096 == 0:
            progress.check()
        for other in others:
            near[other] |= others
            near[other] -= {other, vertex}
        for other in others:
            latest[other] = score(other)
            heapq.heappush(heap, (latest[other], other))
    return order


def _tree(graph: Graph, order: list[int]) -> JoinTree:
    ends = list(zip(graph.tail.tolist(), graph.head.tolist()))
    # A few pumps and valves add few states, and steering around them would spoil the tree.
    counted = graph.one_way & (graph.one_way.sum() > 0.1 * len(ends))
    tree = JoinTree(
        [None] * len(ends),
        [frozenset(pair) - {ROOT} for pair in ends],
        [(ROOT in pair) + 2 * single for pair, single in zip(ends, counted.tolist())],
        [1] * len(ends),
    )
    holders: dict[int, set[int]] = {vertex: set() for vertex in order}
    for part, boundary in enumerate(tree.boundary):
        for vertex in boundary:
            holders[vertex].add(part)

    def join(left: int, right: int) -> None:
        parts = [part for part in (left, right) if part >= 0]
        bag = frozenset().union(*(tree.boundary[part] for part in parts))
        for vertex in bag:
            holders[vertex].difference_update(parts)
        boundary = frozenset(vertex for vertex in bag if holders[vertex])
        for vertex in boundary:
            holders[vertex].add(len(tree.children))
        tree.children.append((left, right))
        tree.boundary.append(boundary)
        tree.kind.append(tree.kind[left] | tree.kind[parts[-1]])
        tree.edges.append(sum(tree.edges[part] for part in parts))

    for vertex in order:
        while holders[vertex]:
            parts = sorted(holders[vertex], key=lambda part: (len(tree.boundary[part]), part))
            left = tree.boundary[parts[0]]
            join(parts[0], min(parts[1:], key=lambda part: len(left | tree.boundary[part]), default=-1))
    return tree


def _anneal(tree: JoinTree, moves: int, rng: np.random.Generator, progress: Progress) -> None:
    """Swap a part with its parent's sibling wherever that lowers the work, and sometimes where it does not."""
    children, boundary, kind, edges = tree.children, tree.boundary, tree.kind, tree.edges
    states = [tree.states(part) for part in range(len(children))]
    inner = [part for part, pair in enumerate(children) if pair and min(pair) >= 0]
    rounds = 200
    for turn in range(rounds):
        progress(turn / rounds)
        heat = 0.25 * (1 - turn / rounds) ** 1.5
        busy = [p for p in inner if max(states[c] for c in children[p] or ()) > _SMALL_STATES]
        if not busy:
            return
        count = moves // rounds
        picks = rng.integers(0, 4 * len(busy), count).tolist()
        allowed = np.exp(heat * rng.exponential(size=count)).tolist()
        for pick, slack in zip(picks, allowed):
            top = busy[pick >> 2]
            pair = children[top] or (0, 0)
            middle, uncle = pair[pick & 1], pair[1 - (pick & 1)]
            below = children[middle]
            if not below or below[1] < 0:
                continue
            stays, rises = below[pick >> 1 & 1], below[1 - (pick >> 1 & 1)]
            new = (boundary[stays] | boundary[uncle]) & (boundary[rises] | boundary[top])
            new_kind, new_edges = kind[stays] | kind[uncle], edges[stays] + edges[uncle]
            new_states = _bounded(len(new), new_kind, new_edges)
            before = states[stays] * states[rises] + states[middle] * states[uncle]
            if states[stays] * states[uncle] + new_states * states[rises] <= before * slack:
                children[middle], children[top] = (stays, uncle), (middle, rises)
                boundary[middle], kind[middle], edges[middle], states[middle] = new, new_kind, new_edges, new_states


def decompose(graph: Graph, budget_pairs: float, progress: Progress = SILENT, insist: bool = True) -> JoinTree | None:
    """A good tree of joins, searched for in proportion to what it could save. None if the graph is far too wide."""
    rng = stream(0, 0)
    best = None
    for attempt in range(4):
        order = _order(graph, rng.random(graph.vertices), attempt > 0, progress)
        if order is None:
            return best
        tree = _tree(graph, order)
        if best is None or tree.pairs < best.pairs:
            best = tree
        if best.pairs < _SEARCH_ABOVE_PAIRS or best.pairs > budget_pairs * (1e5 if attempt == 0 else 3e3):
            return best
    if best is not None and (insist or best.pairs <= _WORTH_ANNEALING * budget_pairs):
        trial = JoinTree(list(best.children), list(best.boundary), list(best.kind), list(best.edges))
        _anneal(trial, int(min(_MOVES_PER_PAIR * min(best.pairs, budget_pairs), _MOST_MOVES)), rng, progress)
        if trial.pairs < best.pairs:
            return trial
    return best
