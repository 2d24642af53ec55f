"""The repair order of least weighted wait: proven on small cases, searched for on large ones."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..graph.elimination import BOTTLENECK, SHORTEST
from ..graph.rooted import ROOT
from ..maths.arrays import least_per, stream
from .crews import Problem
from .horn import horn, one_crew_bound
from .islands import DryIslands, Step

_MOST_FED_SETS = 1_500_000
_MOST_ORDERS = 60_000
_SEARCH_ISLAND_VISITS = 1_000_000
_SHUFFLE_JOB_VISITS = 300_000


@dataclass(frozen=True)
class Optimum:
    order: np.ndarray
    lower_bound_days: float
    proven: bool
    for_sampled: bool = False
    """Chosen on sampled earthquakes, and not on expected damage."""


def _over_fed_sets(islands: DryIslands, progress: Progress) -> list[Step] | None:
    """Dynamic programming for one crew, or None if there are too many sets of islands."""
    count = islands.graph.vertices
    if count > 40:
        return None
    ways = sorted((islands.days[link], link, a, b) for a, exits in enumerate(islands.graph.exits) for b, link in exits)
    fed, wait, dry = np.array([1], np.int64), np.zeros(1), np.array([sum(islands.weight)])
    layers, total = [], 0
    for _ in range(count - 1):
        progress.check()
        state, way = [], []
        for island in range(1, count):
            open_ = np.flatnonzero(~fed >> island & 1)
            for number, (_, _, a, b) in enumerate(ways):
                if b == island:
                    usable = (fed[open_] >> a & 1).astype(bool)
                    state.append(open_[usable])
                    way.append(np.full(usable.sum(), number))
                    open_ = open_[~usable]
        before, via = np.concatenate(state), np.concatenate(way)
        total += len(before)
        if total > _MOST_FED_SETS * (4 if count <= 26 else 1):
            return None
        days, head = np.array([w[0] for w in ways])[via], np.array([w[3] for w in ways], np.int64)[via]
        fed, wait = fed[before] | np.int64(1) << head, wait[before] + days * dry[before]
        best = least_per(fed, wait)
        fed, wait, dry = fed[best], wait[best], np.maximum(dry[before] - np.array(islands.weight)[head], 0)[best]
        layers.append((before[best], via[best]))
    steps, at = [], 0
    for before, via in reversed(layers):
        _, link, a, b = ways[via[at]]
        steps.append((b, a, link))
        at = before[at]
    return steps[::-1]


class _Tree:
    """A spanning tree of the islands, in Horn's order."""

    def __init__(self, islands: DryIslands, parent: list[int], link: list[int], progress: Progress) -> None:
        self.islands, self.parent, self.link, self.progress = islands, parent, link, progress
        self.wait, self.order = horn(
            parent, [0.0] + [islands.days[each] for each in link[1:]], islands.weight, progress
        )

    @classmethod
    def of(cls, islands: DryIslands, steps: list[Step], progress: Progress) -> _Tree:
        parent, link = [ROOT] * islands.graph.vertices, [0] * islands.graph.vertices
        for island, before, element in steps:
            parent[island], link[island] = before, element
        return cls(islands, parent, link, progress)

    @property
    def steps(self) -> list[Step]:
        return [(island, self.parent[island], self.link[island]) for island in self.order]

    def polished(self, rounds: int) -> _Tree:
        """Keep the order but reach each island by the quickest link from an earlier one; then order again."""
        graph, best = self.islands.graph, self
        tail, head, edge = graph.arcs
        days = np.array(self.islands.days)[graph.element[edge]]
        for _ in range(rounds):
            turn = np.zeros(graph.vertices, int)
            turn[best.order] = np.arange(1, graph.vertices)
            arc = np.flatnonzero(turn[tail] < turn[head])
            arc = arc[least_per(head[arc], days[arc])]
            trial = _Tree(
                self.islands, [ROOT, *tail[arc].tolist()], [0, *graph.element[edge[arc]].tolist()], self.progress
            )
            if trial.wait >= best.wait * (1 - 1e-12):
                break
            best = trial
        return best

    def _to_root(self, island: int) -> list[int]:
        path = []
        while island != ROOT:
            path.append(island)
            island = self.parent[island]
        return path

    def swapped(self, arc: Step, choice: float, one_way: set[int]) -> _Tree | None:
        """With the arc from `start` to `end` in place of a link above `end`; slow links are the likeliest to go."""
        start, end, element = arc
        shared = set(self._to_root(start))
        path = list(itertools.takewhile(lambda island: island not in shared, self._to_root(end)))
        stop = next((place for place, island in enumerate(path) if self.link[island] in one_way), len(path))
        path = path[: stop + 1]
        if not path or element in (self.link[end], self.link[start]):
            return None
        odds = list(itertools.accumulate(self.islands.days[self.link[island]] ** 2 + 1e-18 for island in path))
        cut = next(place for place, value in enumerate(odds) if value >= choice * odds[-1])
        if self.islands.days[self.link[path[cut]]] < 0.3 * choice * self.islands.days[element]:
            return None
        parent, link = self.parent[:], self.link[:]
        for island in path[: cut + 1]:
            parent[island], link[island], start, element = start, element, island, self.link[island]
        return _Tree(self.islands, parent, link, self.progress)


def _search_trees(
    islands: DryIslands, starts: list[list[Step]], effort: float, seed: int, progress: Progress
) -> list[Step]:
    count, quiet = islands.graph.vertices, progress.quiet()
    trials = int(effort * min(_SEARCH_ISLAND_VISITS / count, 40 * count))
    pulls = (0.0, 0.03, 0.1, 0.2, 0.4, 0.7) if trials > 40 else (0.1,)
    starts = starts * (trials > 40) + [islands.grown(pull, quiet)[0] for pull in pulls]
    trees = [_Tree.of(islands, steps, quiet).polished(4 if trials > 40 else 1) for steps in starts]
    best = min(trees, key=lambda tree: tree.wait)
    rng, graph = stream(seed, 8), islands.graph
    tail, head, edge = graph.arcs
    arcs = list(zip(tail.tolist(), head.tolist(), graph.element[edge].tolist())) if trials > 40 else []
    one_way = set(graph.element[graph.one_way].tolist())
    done, tried = 0, bool(arcs)
    while tried and done < trials:
        tried = False
        for arc, choice in zip(rng.permutation(len(arcs)).tolist(), rng.random(len(arcs)).tolist()):
            trial = best.swapped(arcs[arc], choice, one_way) if done < trials else None
            if trial:
                progress(done / trials)
                done, tried = done + 1, True
                best = trial if trial.wait < best.wait else best
    return best.polished(3 * (trials > 40)).steps


def _shuffled(
    problem: Problem, order: np.ndarray, wait: float, effort: float, seed: int, progress: Progress
) -> np.ndarray:
    """Move single jobs while that helps, for what the one-crew order ignores: parallel work, travel and arrivals."""
    rng, jobs = stream(seed, 9), len(order)
    for _ in range(int(effort * min(_SHUFFLE_JOB_VISITS / (32 * jobs), 4 * jobs)) * (jobs > 1)):
        trials = []
        for job, shift in zip(rng.integers(0, jobs, 32), rng.normal(0, min(jobs, 8 * len(problem.crews)) / 2, 32)):
            trials.append(np.insert(np.delete(order, job), int(np.clip(job + shift, 0, jobs - 1)), order[job]))
        waits = problem.waits(trials, progress)
        if waits.min() < wait * (1 - 1e-12):
            order, wait = trials[int(waits.argmin())], float(waits.min())
    return order


def route_bounds(problem: Problem, days: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """For each column of `days`: the mean wait if each node had all crews to itself, and that for the first crew."""
    served, crew_days = problem.weight > 0, days * (np.arange(len(days)) < problem.links)[:, None]
    slowest = problem.elimination.solve(days, BOTTLENECK, progress)[served]
    route = problem.elimination.solve(crew_days, SHORTEST, progress)[served]
    start = problem.crews.arrival_day.min() * (route > 0)
    alone = np.maximum(slowest, start + route / len(problem.crews))
    return np.einsum("v,vs->s", problem.weight[served], alone), np.einsum("v,vs->s", problem.weight[served], start)


def lower_bound(problem: Problem, one_crew_days: float, progress: Progress) -> float:
    """Several crews do no better than one that is as many times faster, nor than each node's own best route allows."""
    (alone,), (start,) = route_bounds(problem, problem.days[:, None], progress)
    return float(max(alone, one_crew_days / len(problem.crews) + start))


def optimise(
    problem: Problem,
    islands: DryIslands,
    rules: list[list[Step]],
    spare: np.ndarray,
    effort: float,
    seed: int,
    progress: Progress,
) -> Optimum:
    """`spare` is every damaged link, in the order in which those that reconnect nobody are to follow."""
    quiet, facilities_out = progress.quiet(), bool(problem.days[problem.links :].any())
    steps = _over_fed_sets(islands, quiet)
    is_tree = len(islands.graph.tail) == islands.graph.vertices - 1
    solved = steps is not None or is_tree
    if steps is None:
        steps = _search_trees(islands, rules, effort * (not is_tree), seed, progress.part(0, 0.8))
    one_crew = _Tree.of(islands, steps, quiet).wait if solved else one_crew_bound(islands, quiet)
    bound = lower_bound(problem, one_crew, quiet)
    orders = [islands.jobs(each) for each in (steps, *rules)]
    if facilities_out:
        # Where a facility is out for long, it may pay to feed its island another way first.
        others = DryIslands.of(problem, without_stopped_facilities=True)
        orders.append(completed(others.jobs(_search_trees(others, [], effort / 4, seed, quiet)), orders[0]))
    orders = [completed(order, spare) for order in orders]
    waits = problem.waits(orders, quiet)
    best, wait = orders[int(np.argmax(waits <= waits.min() * (1 + 1e-12)))], float(waits.min())
    if wait <= bound * (1 + 1e-9):
        return Optimum(best, wait, True)
    useful = np.intersect1d(islands.graph.element, spare).tolist()
    length = min(len(useful), islands.graph.vertices - 1)
    if len(useful) < 300 and math.perm(len(useful), length) <= _MOST_ORDERS and not facilities_out:
        trials = np.array(list(itertools.permutations(useful, length)), int).reshape(-1, length)
        waits = problem.waits(trials, quiet)
        best = completed(trials[int(waits.argmin())], spare) if waits.min() < wait * (1 - 1e-12) else best
        return Optimum(best, min(wait, float(waits.min())), True)
    if not problem.crews.plain or facilities_out:
        best = _shuffled(problem, best, wait, effort, seed, quiet)
    return Optimum(best, bound, False)


def quick_order(islands: DryIslands, spare: np.ndarray, progress: Progress) -> np.ndarray:
    """The start of the search alone, for when every sampled earthquake needs an order of its own."""
    return completed(islands.jobs(_search_trees(islands, [], 0, 0, progress)), spare)


def completed(first: np.ndarray, rest: np.ndarray) -> np.ndarray:
    return np.r_[first, rest[~np.isin(rest, first)]].astype(int)
