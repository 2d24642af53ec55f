"""Connected runs of pipe that together gain most for a budget.

At a price on each unit spent, the best runs on a spanning tree follow by dynamic programming. The price is raised until
they fit the budget, and what is left is filled pipe by pipe.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..base.progress import Progress

Run = list[int]
Tree = list[tuple[int, Optional[int]]]
"""Each vertex with its parent, children first. Items go by their numbers, and the nodes between by negative ones."""
MOST_PROJECTS = 20
MOST_ENUMERATED = 12
_KEPT_FOR_SPLITS = 4
_LEAST_WORTH = 0.25
"""Of the going price: what is left of the budget is not spent on less."""


@dataclass(frozen=True)
class PipePrices:
    """Items are the existing pipes, with costs in the budget's unit."""

    nodes: list[list[int]]
    """Those that each item touches."""
    cost: np.ndarray
    setup: float
    setup_is_paid: bool
    """A budget in km does not pay for setting up, which then only steers the choice."""
    largest: float
    """Above this cost a run is split, while there is room in the list."""

    def tree(self, items: Iterable[int]) -> Tree:
        """A spanning forest, in which each loop is cut at the item that comes last (Kruskal 1956).

        The search needs hundreds, and networkx takes several times as long over each.
        """
        leader: dict[int, int] = {}
        neighbours: dict[int, list[int]] = defaultdict(list)
        for item in items:
            neighbours[item] = []
            for node in self.nodes[item]:
                vertex = -1 - node
                while vertex != item and vertex in leader:
                    leader[vertex], vertex = item, leader[vertex]
                if vertex != item:
                    leader[vertex] = item
                    neighbours[item].append(-1 - node)
                    neighbours[-1 - node].append(item)
        tree: Tree = []
        waiting: Tree = [(root, None) for root in neighbours if root not in leader]
        while waiting:
            vertex, parent = waiting.pop()
            tree.append((vertex, parent))
            waiting += [(child, vertex) for child in neighbours[vertex] if child != parent]
        return tree[::-1]

    def connected(self, items: Iterable[int]) -> list[Run]:
        runs: list[Run] = []
        for vertex, parent in reversed(self.tree(dict.fromkeys(items))):
            if parent is None:
                runs.append([])
            if vertex >= 0:
                runs[-1].append(vertex)
        return sorted(map(sorted, runs))

    def full_cost(self, run: Run) -> float:
        return float(self.cost[run].sum() + self.setup)

    def spent(self, runs: Sequence[Run]) -> float:
        return sum(self.full_cost(run) if self.setup_is_paid else float(self.cost[run].sum()) for run in runs)


def best_plans(market: PipePrices, value: np.ndarray, budget: float, most: int) -> list[list[Run]]:
    """Every plan of a few items to which nothing more can be added, best first."""
    items = np.flatnonzero(value > 0).tolist()
    subsets = (each for size in range(len(items) + 1) for each in itertools.combinations(items, size))
    plans = {frozenset(each): market.connected(each) for each in subsets if market.cost[list(each)].sum() <= budget}
    plans = {key: runs for key, runs in plans.items() if market.spent(runs) <= budget and len(runs) <= most}
    full = [key for key in plans if not any(key | {item} in plans for item in items if item not in key)]
    return [plans[key] for key in sorted(full, key=lambda key: (-value[list(key)].sum(), sorted(key)))]


class _RunSearch:
    def __init__(self, market: PipePrices, value: np.ndarray, budget: float, most: int) -> None:
        self._market, self._value, self._budget, self._most = market, value, budget, most
        self._items = np.flatnonzero(value > 0).tolist()
        self._items_at: dict[int, list[int]] = defaultdict(list)
        for item in self._items:
            for node in market.nodes[item]:
                self._items_at[node].append(item)
        self._ratio = value / np.maximum(market.cost, 1e-12)

    def _on_tree(self, tree: Tree, net: list[float], fee: float, setup: float) -> list[Run]:
        """The runs that gain most, where each pays `fee` and `setup`."""
        inside: dict[int | None, float] = Counter()  # type: ignore[assignment]
        outside: dict[int | None, float] = Counter()  # type: ignore[assignment]
        starts, joins = set(), set()
        for vertex, parent in tree:
            joined = inside[vertex] + (net[vertex] if vertex >= 0 else 0)
            alone = joined - fee - setup
            if alone > outside[vertex]:
                starts.add(vertex)
            apart = max(alone, outside[vertex])
            if joined > apart:
                joins.add(vertex)
            inside[parent] += max(joined, apart)
            outside[parent] += apart
        run_of: dict[int | None, Run] = {}
        runs: list[Run] = []
        for vertex, parent in reversed(tree):
            if parent in run_of and vertex in joins:
                run_of[vertex] = run_of[parent]
            elif vertex in starts:
                runs.append(run_of.setdefault(vertex, []))
            if vertex >= 0 and vertex in run_of:
                run_of[vertex].append(vertex)
        return [run for run in runs if run]

    def _tree(self, items: Run, net: list[float]) -> Tree:
        return self._market.tree(sorted(items, key=net.__getitem__, reverse=True))

    def at_price(self, price: float) -> list[Run]:
        net = (self._value - price * self._market.cost).tolist()
        tree, setup = self._tree(self._items, net), price * self._market.setup
        most = self._most - _KEPT_FOR_SPLITS * (
            self._most > 2 * _KEPT_FOR_SPLITS and self._budget > self._market.largest
        )
        runs = self._on_tree(tree, net, 0.0, setup)
        if len(runs) > most:
            high = sum(each for each in net if each > 0)
            low, runs = 1e-6 * high, []
            for _ in range(10):
                fee = np.sqrt(low * high)
                if len(found := self._on_tree(tree, net, fee, setup)) > most:
                    low = fee
                else:
                    high, runs = fee, found
        return runs

    def _halves(self, run: Run) -> list[Run]:
        below: dict[int | None, float] = Counter()  # type: ignore[assignment]
        tree = self._tree(run, self._value.tolist())
        for vertex, parent in tree:
            below[vertex] += self._market.cost[vertex] if vertex >= 0 else 0
            below[parent] += below[vertex]
        side = {min((vertex for vertex, _ in tree), key=lambda vertex: abs(below[vertex] - below[None] / 2))}
        for vertex, parent in reversed(tree):
            if parent in side:
                side.add(vertex)
        return [[item for item in run if item in side], [item for item in run if item not in side]]

    def _split(self, runs: list[Run]) -> list[Run]:
        while len(runs) < self._most:
            run = max((each for each in runs if len(each) > 1), key=self._market.full_cost, default=None)
            if not run or self._market.full_cost(run) <= self._market.largest or not all(halves := self._halves(run)):
                break
            runs = [*(each for each in runs if each is not run), *halves]
        return runs

    def _trimmed(self, runs: list[Run]) -> list[Run]:
        """The end pipe, or whole run, that gains least for its cost goes first."""
        market = self._market

        def worst(run: Run) -> tuple[float, Run]:
            uses = Counter(node for item in run for node in market.nodes[item])
            ends = [item for item in run if sum(uses[node] > 1 for node in market.nodes[item]) == 1]
            whole = self._value[run].sum() / max(market.full_cost(run), 1e-12), run
            return min([whole, *((self._ratio[item], [item]) for item in ends)])

        candidates = [worst(run) for run in runs]
        while market.spent(runs) > self._budget:
            place = candidates.index(min(candidates))
            gone = set(candidates.pop(place)[1])
            if rest := [item for item in runs.pop(place) if item not in gone]:
                runs, candidates = [*runs, rest], [*candidates, worst(rest)]
        return runs

    def _filled(self, runs: list[Run], price: float) -> list[Run]:
        market, left = self._market, self._budget - self._market.spent(runs)
        run_at = {node: run for run in runs for item in run for node in market.nodes[item]}
        free, beside = self._value > 0, np.zeros(len(self._value), bool)
        free[[item for run in runs for item in run]] = False
        beside[[item for node in run_at for item in self._items_at[node]]] = True
        while True:
            setup = market.setup * ~beside
            spend = market.cost + setup * market.setup_is_paid
            worth = self._value / np.maximum(market.cost + setup, 1e-12)
            worth = np.where(free & (spend <= left) & (beside | (len(runs) < self._most)), worth, 0)
            item = int(worth.argmax())
            if worth[item] <= _LEAST_WORTH * price:
                return runs
            run = next((run_at[node] for node in market.nodes[item] if node in run_at), [])
            runs += [] if run else [run]
            run.append(item)
            free[item], left = False, left - spend[item]
            for node in market.nodes[item]:
                run_at[node], beside[self._items_at[node]] = run, True

    def best(self, progress: Progress) -> list[Run]:
        usual = self._value[self._items].sum() / max(self._market.cost[self._items].sum(), 1e-12)
        prices, plans = [1e-3 * usual, 1e4 * usual], [self.at_price(1e-3 * usual), []]
        for _ in progress.over(range(13)):
            runs = self.at_price(price := np.sqrt(prices[0] * prices[1]))
            fits = int(self._market.spent(runs) <= self._budget)
            prices[fits], plans[fits] = price, runs
        found = [self._filled(self._trimmed(self._split(runs)), prices[1]) for runs in plans]
        # Where the best pipes do not fit at all, the going price says nothing.
        found = found if any(found) else [self._filled([], 1e-3 * usual)]
        return max(found, key=lambda runs: sum(self._value[run].sum() for run in runs))


def choose_runs(market: PipePrices, value: np.ndarray, budget: float, most: int, progress: Progress) -> list[Run]:
    """Items without a value above 0 are not bought."""
    value = np.where(market.cost <= budget, value, 0)
    if most < 1 or not (value > 0).any():
        return []
    if (value > 0).sum() <= MOST_ENUMERATED:
        return best_plans(market, value, budget, most)[0]
    return [sorted(run) for run in _RunSearch(market, value, budget, most).best(progress)]
