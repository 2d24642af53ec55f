"""Plain, slow answers that share no code with the engine, and random networks to try them on."""

import itertools
from dataclasses import dataclass

import numpy as np

KINDS = ("undirected", "directed", "mixed")


@dataclass
class Case:
    tail: np.ndarray
    head: np.ndarray
    one_way: np.ndarray
    is_source: np.ndarray
    facilities: np.ndarray
    p_fail: np.ndarray
    weight: np.ndarray

    @property
    def graph(self):
        from quakeline.core.graph.rooted import rooted

        return rooted(self.tail, self.head, self.is_source, self.one_way, None, self.facilities)

    def arcs(self):
        for link, (a, b) in enumerate(zip(self.tail.tolist(), self.head.tolist())):
            yield link, a, b
            if not self.one_way[link]:
                yield link, b, a

    def fed(self, works):
        dead = {node for i, node in enumerate(self.facilities) if not works[len(self.tail) + i]}
        wet = set(np.flatnonzero(self.is_source).tolist()) - dead
        arcs = [(a, b) for link, a, b in self.arcs() if works[link] and b not in dead]
        while more := {b for a, b in arcs if a in wet} - wet:
            wet |= more
        return np.array([node in wet for node in range(len(self.weight))])

    def best(self, value, chain):
        """Bellman-Ford, with `chain` joining the values along a route."""
        own = np.zeros(len(self.weight))
        own[self.facilities] = value[len(self.tail) :]
        best = np.where(self.is_source, own, np.inf)
        for _ in self.weight:
            for link, a, b in self.arcs():
                best[b] = min(best[b], chain(chain(best[a], value[link]), own[b]))
        return best

    def routes(self, node):
        """The links of every simple route from a source."""
        sources = tuple(np.flatnonzero(self.is_source))

        def onward(at, seen):
            if at == node:
                return [[]]
            return [
                [link, *rest]
                for link, a, b in self.arcs()
                if a == at and b not in seen
                for rest in onward(b, (*seen, b))
            ]

        return [route for source in sources for route in onward(source, sources)]

    def states(self):
        """Every state of the elements, the nodes that it feeds, and its probability."""
        works = np.array(list(itertools.product([False, True], repeat=len(self.p_fail))))
        return works, np.array([self.fed(row) for row in works]), np.where(works, 1 - self.p_fail, self.p_fail).prod(1)

    def enumerate(self):
        """Each node's probability of being dry, and each element's Birnbaum importance."""
        works, fed, chance = self.states()
        lost = ~fed @ self.weight
        birnbaum = []
        for element in range(len(self.p_fail)):
            others = np.delete(np.where(works, 1 - self.p_fail, self.p_fail), element, axis=1).prod(1)
            birnbaum.append((others * lost * np.where(works[:, element], -1, 1)).sum())
        return chance @ ~fed, np.array(birnbaum)

    def minimal_cuts(self, node):
        works, fed, _ = self.states()
        cuts = {frozenset(np.flatnonzero(~row).tolist()) for row in works[~fed[:, node]]}
        return {cut for cut in cuts if not any(cut - {element} in cuts for element in cut)}

    def fussell(self):
        """The weighted probability that a minimal cut holding each element has wholly failed."""
        works, _, chance = self.states()
        total = np.zeros(len(self.p_fail))
        for node in np.flatnonzero(self.weight):
            in_cuts = np.zeros(works.shape, bool)
            for cut in self.minimal_cuts(node):
                in_cuts[np.ix_((~works[:, list(cut)]).all(1), list(cut))] = True
            total += self.weight[node] * (chance @ in_cuts)
        return total


def random_case(seed, kind="undirected", nodes=6, links=9, facilities=0):
    """A multigraph with twins, loops on one node, islands and one or two sources."""
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(0, nodes, (2, links))
    spine = min(nodes - 1, links) - seed % 2
    head[:spine] = np.arange(1, spine + 1)
    tail[:spine] = rng.integers(0, head[:spine])
    one_way = rng.random(links) < {"undirected": 0, "directed": 1, "mixed": 0.4}[kind]
    is_source = np.arange(nodes) == 0
    is_source[rng.integers(nodes)] |= rng.random() < 0.4
    weight = rng.random(nodes) * (rng.random(nodes) < 0.8) + 0.1 * (np.arange(nodes) == nodes - 1)
    failing = rng.choice(nodes, facilities, replace=False)
    return Case(tail, head, one_way, is_source, failing, rng.random(links + facilities) * 0.7, weight / weight.sum())


def grid_case(side, seed=0, one_way=0.0, p_fail=0.3):
    rng = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    tail, head = np.r_[node[:-1].ravel(), node[:, :-1].ravel()], np.r_[node[1:].ravel(), node[:, 1:].ravel()]
    return Case(
        tail,
        head,
        rng.random(len(tail)) < one_way,
        node.ravel() == 0,
        np.zeros(0, int),
        np.full(len(tail), p_fail),
        np.full(side * side, 1 / side**2),
    )
