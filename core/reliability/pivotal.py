"""The demand for which each edge is pivotal in a sampled earthquake: served with the edge, and not without it.

A failed edge from a fed to a dry part is pivotal for what it would feed, and an intact edge for the demand that has no
other route. The mean over samples is Birnbaum importance, and no edge needs a run of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..graph.forests import Adjacency, Forest, breadth_first, components, dominators
from ..graph.rooted import Graph
from ..maths.arrays import total_by


@dataclass(frozen=True)
class Batch:
    """Several samples laid side by side as one graph. Arrays are flat, sample after sample."""

    graph: Graph
    vertex_weight: np.ndarray
    works: np.ndarray
    """Samples by edges."""

    @property
    def size(self) -> int:
        return len(self.works) * self.graph.vertices

    @cached_property
    def roots(self) -> np.ndarray:
        return np.arange(len(self.works)) * self.graph.vertices

    @cached_property
    def tail(self) -> np.ndarray:
        return (self.roots[:, None] + self.graph.tail).ravel()

    @cached_property
    def head(self) -> np.ndarray:
        return (self.roots[:, None] + self.graph.head).ravel()

    @cached_property
    def weight(self) -> np.ndarray:
        return np.tile(self.vertex_weight, len(self.works))

    @cached_property
    def one_way(self) -> np.ndarray:
        return np.flatnonzero(self.works & self.graph.one_way)

    @cached_property
    def failed(self) -> np.ndarray:
        return np.flatnonzero(~self.works)

    @cached_property
    def top(self) -> np.ndarray:
        """For each vertex, the highest one that the backbone still joins it to. Most pipes hold, so these are few."""
        tree, works = self.graph.backbone, np.ascontiguousarray(self.works.T)
        top = np.arange(self.graph.vertices)[:, None] + self.roots
        for members in tree.levels[1:]:
            top[members] = np.where(works[tree.via[members]], top[tree.parent[members]], top[members])
        return top.T.ravel()

    @cached_property
    def crossing(self) -> np.ndarray:
        """The intact two-way edges that are not in the backbone."""
        via, spare = self.graph.backbone.via, ~self.graph.one_way
        spare[via[via >= 0]] = False
        return np.flatnonzero(self.works & spare)

    @cached_property
    def part(self) -> np.ndarray:
        """Labels of the parts that intact two-way edges hold together. A root labels its own part."""
        return components(self.size, self.top[self.tail[self.crossing]], self.top[self.head[self.crossing]])[self.top]

    @cached_property
    def part_weight(self) -> np.ndarray:
        return total_by(self.part, self.weight, self.size)

    @cached_property
    def fed(self) -> np.ndarray:
        if not len(self.one_way):
            return (self.part.reshape(len(self.works), -1) == self.roots[:, None]).ravel()
        tail, head = self.part[self.tail[self.one_way]], self.part[self.head[self.one_way]]
        return breadth_first(self.size, tail, head, self.roots).reached[self.part]


def pivotal_demand(batch: Batch, failed_only: bool = False) -> np.ndarray:
    """Samples by edges."""
    demand = np.zeros(batch.works.size)
    _of_failed(batch, demand)
    if not failed_only:
        _of_intact(batch, demand)
    return demand.reshape(batch.works.shape)


def _of_failed(batch: Batch, demand: np.ndarray) -> None:
    edge = batch.failed
    tail_fed, head_fed = batch.fed[batch.tail[edge]], batch.fed[batch.head[edge]]
    useful = (tail_fed != head_fed) & (tail_fed | ~batch.graph.one_way[edge % batch.works.shape[1]])
    edge = edge[useful]
    dry_part = batch.part[np.where(tail_fed[useful], batch.head[edge], batch.tail[edge])]
    demand[edge] = batch.part_weight[dry_part]
    arcs = batch.one_way[~batch.fed[batch.head[batch.one_way]]]
    if not len(arcs):
        return
    # One-way edges carry the water on to further dry parts; each is counted once for each start.
    onward, end = Adjacency(batch.size, batch.part[batch.tail[arcs]]), batch.part[batch.head[arcs]]
    start = at = np.unique(dry_part[onward.degree[dry_part] > 0])
    seen = start * batch.size + at
    further = np.zeros(batch.size)
    while len(start):
        which, arc = onward.leaving(at)
        pairs = np.unique(start[which] * batch.size + end[arc])
        place = np.searchsorted(seen, pairs)
        new = seen[np.minimum(place, len(seen) - 1)] != pairs
        seen = np.insert(seen, place[new], pairs[new])
        start, at = np.divmod(pairs[new], batch.size)
        np.add.at(further, start, batch.part_weight[at])
    demand[edge] += further[dry_part]


def _fed_forest(batch: Batch) -> Forest:
    """Spans each fed part, with edges as `via`. Only what has come off its backbone needs a search."""
    graph, tree, samples = batch.graph, batch.graph.backbone, len(batch.works)
    held = batch.fed & (batch.top == batch.part)
    loose = (batch.fed & ~held).reshape(samples, -1)
    tail, head, edge = graph.two_way_arcs
    sample, arc = np.nonzero(batch.works.take(edge, axis=1) & loose.take(head, axis=1))
    tail, head = tail[arc] + sample * graph.vertices, head[arc] + sample * graph.vertices
    edge = np.append(edge[arc] + sample * len(graph.tail), -1)
    rest = breadth_first(batch.size, tail, head, tail[held[tail] & (np.diff(tail, prepend=-1) != 0)])
    is_first = batch.part == np.arange(batch.size)
    first, hangs = np.flatnonzero(held & is_first), held & ~is_first
    parent = np.where(hangs, (batch.roots[:, None] + tree.parent).ravel(), rest.parent)
    parent[first] = first
    via = np.where(hangs, (np.arange(samples)[:, None] * len(graph.tail) + tree.via).ravel(), edge[rest.via])
    levels = ((batch.roots[:, None] + members).ravel() for members in tree.levels[1:])
    return Forest(parent, via, [first, *(members[hangs[members]] for members in levels), *rest.levels[1:]])


def _of_intact(batch: Batch, demand: np.ndarray) -> None:
    forest = _fed_forest(batch)
    child = np.flatnonzero(forest.via >= 0)
    is_spare = (
        batch.works & ~batch.graph.one_way & batch.fed.reshape(len(batch.works), -1)[:, batch.graph.tail]
    ).ravel()
    is_spare[forest.via[child]] = False
    spare = np.flatnonzero(is_spare)
    # Each spare edge adds a random label at one end and takes it off at the other.
    # The labels below a tree edge cancel when no spare edge leaves its subtree: it is a bridge.
    labels = np.random.SFC64(0).random_raw(len(spare)).view(np.int64)
    balance = np.zeros(batch.size, np.int64)
    np.add.at(balance, batch.tail[spare], labels)
    np.add.at(balance, batch.head[spare], -labels)
    child = child[forest.below(balance)[child] == 0]
    demand[forest.via[child]] = forest.below(batch.weight)[child]
    if len(arcs := batch.one_way[batch.fed[batch.tail[batch.one_way]]]):
        terminals = np.concatenate([batch.tail[arcs], batch.head[arcs], batch.roots])
        child = child[forest.below(np.bincount(terminals, minlength=batch.size))[child] > 0]
        _through_one_way(batch, forest, child, forest.via[child], arcs, demand)


def _through_one_way(
    batch: Batch, forest: Forest, child: np.ndarray, bridges: np.ndarray, arcs: np.ndarray, demand: np.ndarray
) -> None:
    """One-way edges, and bridges with one on both sides, need dominators. All else is contracted first."""
    heads = np.r_[forest.levels[0], child]
    component = np.full(batch.size, -1)
    component[heads] = np.arange(len(heads))
    for members in forest.levels[1:]:
        members = members[component[members] < 0]
        component[members] = component[forest.parent[members]]
    upper, lower = component[forest.parent[child]], component[child]
    tail, head = np.r_[upper, lower, component[batch.tail[arcs]]], np.r_[lower, upper, component[batch.head[arcs]]]
    tree = dominators(len(heads), tail, head, component[batch.roots])
    fed = component >= 0
    behind = tree.below(total_by(component[fed], batch.weight[fed], len(heads)))
    demand[bridges] = 0
    sole = tree.via >= 0
    demand[np.r_[bridges, bridges, arcs][tree.via[sole]]] = behind[sole]


def minimal_cut_demand(batch: Batch) -> np.ndarray:
    """For each failed edge of an undirected graph, the demand for which it lies in a wholly failed minimal cut.

    With intact edges contracted, that is the demand whose simple paths from the root can use the edge: all that hangs
    from the edge's block. Samples by edges.
    """
    a, b = batch.part[batch.tail[batch.failed]], batch.part[batch.head[batch.failed]]
    edge, a, b = batch.failed[a != b], a[a != b], b[a != b]
    demand = np.zeros(batch.works.size)
    if not len(edge):
        return demand.reshape(batch.works.shape)
    forest = breadth_first(batch.size, np.r_[a, b], np.r_[b, a], batch.roots)
    depth, via = forest.depth, forest.via % len(edge)
    child = np.flatnonzero(forest.via >= 0)
    off_tree = forest.reached[a]
    off_tree[via[child]] = False
    spare = np.flatnonzero(off_tree)
    a, b = a[spare], b[spare]
    closing, closed = [spare], [spare]
    while len(spare):
        deeper = depth[a] > depth[b]
        a, b = np.where(deeper, a, b), np.where(deeper, b, a)
        closing.append(spare)
        closed.append(via[a])
        a = forest.parent[a]
        spare, a, b = spare[a != b], a[a != b], b[a != b]
    block = components(len(edge), np.concatenate(closing), np.concatenate(closed))
    above = forest.parent[child]
    top = child[(forest.via[above] < 0) | (block[via[above]] != block[via[child]])]
    demand[edge] = total_by(block[via[top]], forest.below(batch.part_weight)[top], len(edge))[block]
    return demand.reshape(batch.works.shape)
