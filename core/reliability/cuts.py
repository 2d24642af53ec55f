"""Minimal cut sets and tie sets."""

from __future__ import annotations

import heapq
import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.errors import require
from ..base.language import tr
from ..base.progress import SILENT, Progress
from ..graph.rooted import ROOT, Graph

Cut = frozenset[int]
_NEVER = 1e9
_SEARCH_STEPS = 30_000_000


def _reach(
    exits: list[list[tuple[int, int]]], start: int, failed: Cut = frozenset(), avoid: Cut | set = frozenset()
) -> set[int]:
    seen, todo = {start}, [start]
    while todo:
        for vertex, element in exits[todo.pop()]:
            if vertex not in seen and element not in failed and vertex not in avoid:
                seen.add(vertex)
                todo.append(vertex)
    return seen


def _entries(graph: Graph) -> list[list[tuple[int, int]]]:
    entries: list[list[tuple[int, int]]] = [[] for _ in range(graph.vertices)]
    for tail, exits in enumerate(graph.exits):
        for head, element in exits:
            entries[head].append((tail, element))
    return entries


def all_cuts(graph: Graph, targets: list[int], most: int, progress: Progress = SILENT) -> dict[int, list[Cut]] | None:
    """Every minimal cut of each target (Provan and Shier's pivoting), or None if there are over `most` in all."""
    if len(graph.tail) > 2000:
        return None
    exits, entries = graph.exits, _entries(graph)
    found: dict[int, list[Cut]] = {}
    left, steps = most, 0
    for target in targets:
        cuts = found[target] = []
        # Each entry is the vertices that are fed, and those that must still reach the target.
        todo: list[tuple[set[int], frozenset[int]]] = [({ROOT}, frozenset([target]))] * (target != ROOT)
        while todo:
            fed, barred = todo.pop()
            steps += len(graph.tail)
            if left < 0 or steps > 400 * most:
                return None
            progress.check()
            beyond = _reach(entries, target, avoid=fed)
            if not barred <= beyond:
                continue
            fed = _reach(exits, ROOT, avoid=beyond)
            edge = [(vertex, element) for tail in fed for vertex, element in exits[tail] if vertex in beyond]
            cuts.append(frozenset(element for _, element in edge))
            left -= 1
            for vertex in sorted({vertex for vertex, _ in edge} - barred):
                todo.append((fed | {vertex}, barred))
                barred = barred | {vertex}
    return found if left >= 0 else None


def cut_off_by(graph: Graph, cut: Cut) -> tuple[set[int], set[int]]:
    """The vertices that are dry when the cut fails, and those of them for which it is minimal."""
    fed = _reach(graph.exits, ROOT, cut)
    dry = set(np.flatnonzero(graph.intact_tree.reached).tolist()) - fed
    heads = {element: vertex for tail in fed for vertex, element in graph.exits[tail] if vertex in dry}
    if len(heads) < len(cut) or not cut:
        return dry, set()
    return dry, set.intersection(*(_reach(graph.exits, head, cut, fed) for head in heads.values()))


class _MinimumCut:
    """Augmenting paths searched backward from the target, so that the work stays near it."""

    def __init__(self, graph: Graph, p_fail: np.ndarray) -> None:
        with np.errstate(divide="ignore"):
            self.cost = np.clip(-np.log(p_fail), 1e-9, _NEVER).tolist()
        tail, head, edge = graph.live().arcs
        self.element = graph.live().element[edge].tolist()
        self.around: list[list[tuple[int, int, bool]]] = [[] for _ in range(graph.vertices)]
        for arc, (a, b) in enumerate(zip(tail.tolist(), head.tolist())):
            self.around[b].append((a, arc, True))
            self.around[a].append((b, arc, False))
        self.steps = 0

    def __call__(self, target: int, rank: list[int], failed: Cut, safe: Cut) -> list[int] | None:
        """The cheapest further elements that part the target from all vertices of lower rank."""
        flow: dict[int, float] = {}
        while True:
            came: dict[int, tuple[int, int, float, bool]] = {target: (target, -1, 0.0, True)}
            todo, source = deque([target]), -1
            while todo and source < 0:
                vertex = todo.popleft()
                for other, arc, forward in self.around[vertex]:
                    if other in came or self.element[arc] in failed:
                        continue
                    spare = flow.get(arc, 0.0)
                    if forward:
                        spare = (_NEVER if self.element[arc] in safe else self.cost[self.element[arc]]) - spare
                    if spare > 1e-12:
                        came[other] = (vertex, arc, spare, forward)
                        todo.append(other)
                        source = other if rank[other] < rank[target] else source
            self.steps += len(came)
            if source < 0:
                into = (
                    self.element[arc]
                    for v in came
                    for other, arc, forward in self.around[v]
                    if forward and other not in came
                )
                return sorted(set(into) - failed)
            path = []
            while source != target:
                path.append(came[source])
                source = came[source][0]
            push = min(step[2] for step in path)
            if push > _NEVER / 2:
                return None
            for _, arc, _, forward in path:
                flow[arc] = flow.get(arc, 0.0) + (push if forward else -push)


@dataclass(frozen=True)
class CutList:
    cuts: list[Cut]
    complete_above: float
    """No minimal cut of an allowed order that is more probable than this was left out; 0 if none at all was."""


def likeliest_cuts(
    graph: Graph,
    p_fail: np.ndarray,
    targets: list[int],
    most: int,
    least_probability: float = 0.0,
    longest: int | None = None,
    progress: Progress = SILENT,
) -> CutList:
    """Minimal cuts of any target, most probable first, on a graph of any size (Lawler's partitioning)."""
    solve, depth = _MinimumCut(graph, p_fail), graph.intact_tree.depth
    targets = sorted((t for t in targets if depth[t] > 0), key=lambda t: depth[t])
    # In an undirected graph each cut is sought only for the first target behind it.
    rank = [len(targets) + 1] * graph.vertices
    rank[ROOT] = 0
    for place, target in enumerate(targets, 1):
        rank[target] = rank[target] if graph.directed else place
    heap: list[tuple[float, int, int, Cut, Cut, list[int]]] = []
    serial = itertools.count()

    def push(target: int, failed: Cut, safe: Cut) -> None:
        more = solve(target, rank, failed, safe) if longest is None or len(failed) < longest else None
        if more:
            cost = sum(solve.cost[element] for element in (*failed, *more))
            heapq.heappush(heap, (cost, next(serial), target, failed, safe, more))

    for target in progress.quiet().over(targets):
        push(target, frozenset(), frozenset())
    found: dict[Cut, bool] = {}
    cuts: list[Cut] = []
    while (
        heap
        and len(cuts) < most
        and solve.steps < _SEARCH_STEPS
        and np.exp(-heap[0][0]) >= least_probability * (1 - 1e-9)
    ):
        progress(max(len(cuts) / most, solve.steps / _SEARCH_STEPS))
        _, _, target, failed, safe, more = heapq.heappop(heap)
        cut = failed.union(more)
        if cut not in found and (longest is None or len(cut) <= longest):
            solve.steps += graph.vertices // 2
            found[cut] = not cut_off_by(graph, cut)[1].isdisjoint(targets)
            cuts += [cut] * found[cut]
        for place, element in enumerate(more):
            push(target, failed.union(more[:place]), safe | {element})
    return CutList(cuts, float(np.exp(-heap[0][0])) if heap else 0.0)


def likeliest_ties(
    graph: Graph, p_fail: np.ndarray, targets: list[int], most: int
) -> Iterator[tuple[float, int, list[int]]]:
    """Probability, target and elements of simple routes, most probable first."""
    nx = require("networkx", tr("Listing tie sets"))
    routes = nx.DiGraph()
    routes.add_node(ROOT)
    with np.errstate(divide="ignore"):
        cost = np.minimum(-np.log1p(-p_fail), 800)
    tail, head, edge = graph.arcs
    # Each arc gets a vertex of its own, so that twins stay apart.
    for arc, (a, b, element) in enumerate(zip(tail.tolist(), head.tolist(), graph.element[edge].tolist())):
        routes.add_edge(a, (arc, element), weight=cost[element])
        routes.add_edge((arc, element), b, weight=0.0)
    best = nx.single_source_dijkstra_path_length(routes, ROOT)

    def ties(target: int) -> Iterator[tuple[float, int, list[int]]]:
        for path in nx.shortest_simple_paths(routes, ROOT, target, "weight"):
            elements = [step[1] for step in path[1::2]]
            yield float(np.prod(1 - p_fail[elements])), target, elements

    nearest = sorted((t for t in targets if t in best and t != ROOT), key=best.get)[:most]
    return heapq.merge(*map(ties, nearest), key=lambda tie: -tie[0])


def all_ties(
    graph: Graph, targets: set[int], most: int, progress: Progress = SILENT
) -> dict[int, list[list[int]]] | None:
    """Every simple route from the root to each target, or None if they pass `most` or are too slow to find."""
    found: dict[int, list[list[int]]] = {target: [] for target in targets}
    entries = _entries(graph)
    useful: set[int] = set()
    for target in targets:
        useful |= set() if target in useful else _reach(entries, target, avoid=useful)
    stack, on_path, path = [(ROOT, iter(graph.exits[ROOT]))], {ROOT}, [-1]
    left = most
    for step in itertools.count():
        if not stack or left < 0 or step > 30 * most + 10_000:
            break
        if step % 4096 == 0:
            progress.check()
        vertex, element = next(stack[-1][1], (-1, -1))
        if vertex < 0:
            on_path.remove(stack.pop()[0])
            path.pop()
        elif vertex in useful and vertex not in on_path:
            on_path.add(vertex)
            path.append(element)
            stack.append((vertex, iter(graph.exits[vertex])))
            if vertex in found:
                found[vertex].append(path[1:])
                left -= 1
    return None if stack or left < 0 else found
