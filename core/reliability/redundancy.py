"""Nagata & Yamamoto's redundancy index: the entropy of a node's damage modes, given some damage."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..graph.bits import pack, survivals, unpack
from ..graph.elimination import CONNECTED, Elimination
from ..maths.arrays import stream
from .failures import Independent, Outcomes

_STREAM = 6
_CELLS = 20_000_000


def _bits(share: np.ndarray) -> np.ndarray:
    return -share * np.log2(np.where(share > 0, share, 1))


class Redundancy:
    """The index over one set of earthquakes, which is kept while links are repaired and so made safe."""

    def __init__(self, elimination: Elimination, p_fail: np.ndarray, seed: int, samples: int | None = None) -> None:
        self.elimination, self.p_fail = elimination, p_fail.copy()
        every = Outcomes(Independent(p_fail), 0, seed, _STREAM, 2**16, 2**16 if len(p_fail) < 300 else 0)
        self.exact = every.complete
        if self.exact:
            self._works, self._chance = every.at(0)
        else:
            words = int(np.clip((samples or _CELLS // len(p_fail)) // 64, 2, 2**13))
            self._works, self._chance = self._damaged_samples(stream(seed, _STREAM), words), np.ones(64 * words)
        self.samples = 0 if self.exact else len(self._chance)
        self._failed = len(p_fail) - self._works.sum(axis=0)
        self._words = pack(self._works)
        self._fed_words = elimination.solve(self._words, CONNECTED)
        self._fed: list[int] | None = None

    def _damaged_samples(self, rng: np.random.Generator, words: int) -> np.ndarray:
        """Given some damage: the first link to fail is drawn, those before it hold, and the rest are free."""
        works = unpack(survivals(rng, self.p_fail, words))
        by_then = self._some_damage(cumulative=True)
        if by_then[-1] > 0:
            first = np.searchsorted(by_then, rng.random(works.shape[1]) * by_then[-1], "right")
            top = works[: first.max() + 1]
            top |= np.arange(len(top))[:, None] < first
            works[first, np.arange(len(first))] = False
        return works

    def _some_damage(self, cumulative: bool = False) -> np.ndarray:
        with np.errstate(divide="ignore"):
            ln_holds = np.log1p(-self.p_fail)
        return -np.expm1(np.cumsum(ln_holds) if cumulative else ln_holds.sum())

    def _own_surprise(self, rows: slice) -> np.ndarray:
        q = self.p_fail[rows]
        holds, fails = (-np.log2(np.maximum(chance, 1e-300)) for chance in (1 - q, q))
        return fails.sum() + np.einsum("e,es->s", holds - fails, self._works[rows])

    @cached_property
    def _surprise(self) -> np.ndarray:
        """-log2 of each earthquake's probability."""
        return self._own_surprise(slice(None))

    def index(self, vertices: np.ndarray, by_pattern: bool = False) -> np.ndarray:
        """Empty where it is undefined: with a single link, or when nothing can fail."""
        links = len(self.p_fail)
        chance = self._chance * (self._failed > 0)
        if links < 2 or not chance.sum():
            return np.full(len(vertices), np.nan)
        chance = chance / chance.sum()
        order = np.argsort(self._failed, kind="stable")
        groups = np.flatnonzero(np.diff(self._failed[order], prepend=-1))
        entropy = np.empty(len(vertices))
        step = max(2**21 // len(chance), 1)
        for start in range(0, len(vertices), step):
            fed = self._rows(vertices[start : start + step])
            if by_pattern:
                surviving = np.einsum("vs,s->v", fed, chance * (self._surprise + np.log2(self._some_damage())))
                kept = np.einsum("vs,s->v", fed, chance)
            else:
                modes = np.add.reduceat(fed.take(order, 1) * chance[order], groups, axis=1)
                surviving, kept = _bits(modes).sum(axis=1), modes.sum(axis=1)
            entropy[start : start + step] = surviving + _bits(np.maximum(1 - kept, 0))
        return np.maximum(entropy, 0) / (links + math.log2(1 - 2.0**-links) if by_pattern else math.log2(links))

    def _rows(self, vertices: np.ndarray) -> np.ndarray:
        if self._fed is None:
            words = self._fed_words[vertices]
        else:
            size = 8 * self._words.shape[1]
            data = b"".join(self._fed[vertex].to_bytes(size, "little") for vertex in vertices.tolist())
            words = np.frombuffer(data, np.uint64).reshape(len(vertices), -1)
        return unpack(words)[:, : len(self._chance)]

    def repair(self, element: int) -> None:
        """Only what gains supply is visited, on Python integers, which are quicker than small arrays."""
        graph = self.elimination.graph
        if self._fed is None:
            self._fed = [int.from_bytes(row.tobytes(), "little") for row in self._fed_words]
            self._open = [int.from_bytes(row.tobytes(), "little") for row in self._words]
        self._surprise = self._surprise - self._own_surprise(slice(element, element + 1))
        self._failed -= ~self._works[element]
        self._works[element], self.p_fail[element] = True, 0.0
        fed, works, exits = self._fed, self._open, graph.exits
        works[element] = fed[0]
        edges = graph.element == element
        todo = dict.fromkeys(graph.tail[edges].tolist() + graph.head[edges].tolist())
        while todo:
            wave, todo = todo, {}
            for tail in wave:
                for head, link in exits[tail]:
                    more = fed[head] | fed[tail] & works[link]
                    if more != fed[head]:
                        fed[head], todo[head] = more, None
