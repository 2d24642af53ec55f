"""The mains while they are being mended, and the few things that can be done to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry import search
from ...geometry.pieces import Pieces
from ...graph.forests import components
from ...maths.arrays import least_per, texts, total_by
from ...network.by_drawing import split_at
from .frame import METRES, apart_m

AT_A_NODE_M = 0.1
MAIN = ""


@dataclass
class Drawing:
    """Places are as in `frame.py`. Each link runs from `start` to `end` in the direction in which it is drawn."""

    pieces: Pieces
    start: np.ndarray
    end: np.ndarray
    row: np.ndarray
    """Its row among the lines or, for a link of another `kind` than a main, among the points."""
    kind: np.ndarray
    is_turned: np.ndarray
    """Whether its from and to run against the drawing."""
    is_closed: np.ndarray
    is_redrawn: np.ndarray
    node_at: np.ndarray
    node_ids: list[str | None]
    """None until it is named."""
    point_node: np.ndarray
    """For each of the points, the node that it stands on, or -1."""

    _PER_LINK = ("row", "kind", "is_turned", "is_closed", "is_redrawn")

    def _changed(self) -> None:
        for name in ("degree", "part", "bounds"):
            self.__dict__.pop(name, None)

    @cached_property
    def degree(self) -> np.ndarray:
        return np.bincount(np.r_[self.start, self.end], minlength=len(self.node_at))

    @cached_property
    def part(self) -> np.ndarray:
        """A label for each node, which it shares with all that are joined to it, even through closed links."""
        return components(len(self.node_at), self.start, self.end)

    @cached_property
    def bounds(self) -> np.ndarray:
        """Each link's first piece, and then the end of the last."""
        return np.searchsorted(self.pieces.link, np.arange(len(self.start) + 1))

    @property
    def link_km(self) -> np.ndarray:
        return total_by(self.pieces.link, np.nan_to_num(self.pieces.km), len(self.start))

    def link_at(self, nodes: np.ndarray) -> np.ndarray:
        """One of the links at each of these nodes, a main if there is one; or -1."""
        link, order = np.full(len(self.node_at), -1), np.argsort(self.kind == MAIN, kind="stable")
        link[np.c_[self.start, self.end][order].ravel()] = np.repeat(order, 2)
        return link[nodes]

    def near(self, places: np.ndarray, reach_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Place, piece, distance and fraction along it, for each pair within reach."""
        return search.within(places[METRES], self.pieces.a[METRES], self.pieces.b[METRES], reach_m)

    def nearest(self, places: np.ndarray, reach_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each place: the piece, or -1; the fraction along it; and the distance."""
        place, piece, distance, fraction = self.near(places, reach_m)
        best, found = least_per(place, distance), np.tile([[-1], [0], [np.inf]], len(places))
        found[:, place[best]] = piece[best], fraction[best], distance[best]
        return found[0].astype(int), found[1], found[2]

    def on_piece(self, piece: np.ndarray, fraction: np.ndarray) -> np.ndarray:
        return self.pieces.a[piece] + fraction[:, None] * (self.pieces.b[piece] - self.pieces.a[piece])

    def add_nodes(self, places: np.ndarray) -> np.ndarray:
        self.node_at = np.r_[self.node_at, places]
        self.node_ids += [None] * len(places)
        self._changed()
        return np.arange(len(self.node_at) - len(places), len(self.node_at))

    def split(self, piece: np.ndarray, fraction: np.ndarray, at_a_node_m: float = AT_A_NODE_M) -> np.ndarray:
        """A node at each of these places on the mains. Near a link's end, that end serves."""
        places, link = self.on_piece(piece, fraction), self.pieces.link[piece]
        ends = np.array([self.start[link], self.end[link]])
        end_m = apart_m(self.node_at[ends], places)
        nodes = ends[end_m.argmin(axis=0), np.arange(len(piece))]
        new = np.flatnonzero(~(end_m.min(axis=0, initial=np.inf) <= at_a_node_m))
        if not len(new):
            return nodes
        i, j = search.within(places[new][METRES], places[new][METRES], places[new][METRES], at_a_node_m)[:2]
        same = link[new[i]] == link[new[j]]
        first, group = np.unique(components(len(new), i[same], j[same]), return_inverse=True)
        cuts, made = new[first], self.add_nodes(places[new[first]])
        nodes[new] = made[group]
        self.is_redrawn[link[cuts]] = True
        self.pieces, self.start, self.end, parent = split_at(
            self.pieces, self.start, self.end, made, piece[cuts], fraction[cuts]
        )
        for name in self._PER_LINK:
            setattr(self, name, getattr(self, name)[parent])
        self._changed()
        return nodes

    def join(self, nodes: np.ndarray, targets: np.ndarray) -> None:
        """The mains that end at each node are drawn on to its target, which takes the node's place."""
        goes_to = np.arange(len(self.node_at))

        def last(node: int) -> int:
            return node if goes_to[node] == node else last(goes_to[node])

        for node, target in zip(nodes.tolist(), targets.tolist()):
            goes_to[last(node)] = last(target)
        goes_to[nodes] = [last(node) for node in nodes.tolist()]
        old, first, after = self.pieces, self.bounds[:-1], self.bounds[1:]
        starts, ends = (np.flatnonzero(goes_to[each] != each) for each in (self.start, self.end))
        self.start, self.end = goes_to[self.start], goes_to[self.end]
        a = np.r_[self.node_at[self.start[starts]], old.b[after[ends] - 1]]
        b = np.r_[old.a[first[starts]], self.node_at[self.end[ends]]]
        link, km = np.r_[starts, ends], apart_m(a, b) / 1000
        order = np.argsort(np.r_[np.arange(len(old.km)), first[starts] - 0.25, after[ends] - 0.75], kind="stable")
        self.pieces = Pieces(np.r_[old.a, a], np.r_[old.b, b], np.r_[old.link, link], np.r_[old.km, km]).take(order)
        self.is_redrawn[link] = True
        self.point_node = np.where(self.point_node >= 0, goes_to[self.point_node], -1)
        self._changed()

    def add_links(self, start: np.ndarray, end: np.ndarray, kind: str, row: Sequence[int] | np.ndarray) -> np.ndarray:
        """Straight ones."""
        old, a, b, count = self.pieces, self.node_at[start], self.node_at[end], len(start)
        links, no = len(self.start) + np.arange(count), np.zeros(count, bool)
        self.pieces = Pieces(
            np.r_[old.a, a], np.r_[old.b, b], np.r_[old.link, links], np.r_[old.km, apart_m(a, b) / 1e3]
        )
        added = dict(
            zip(self._PER_LINK, (np.array(row, int), texts([kind] * count), no, no, ~no)), start=start, end=end
        )
        for name, values in added.items():
            setattr(self, name, np.r_[getattr(self, name), values])
        self._changed()
        return links

    def cut_in(self, links: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """The first metre of each link from that end of it, as a link of its own, for a pump or a valve."""
        is_start = self.start[links] == nodes
        along_km, own_km = np.r_[0, np.cumsum(np.nan_to_num(self.pieces.km))], np.minimum(self.link_km[links] / 3, 1e-3)
        at_km = np.where(is_start, along_km[self.bounds[links]] + own_km, along_km[self.bounds[links + 1]] - own_km)
        piece = np.clip(np.searchsorted(along_km, at_km) - 1, self.bounds[links], self.bounds[links + 1] - 1)
        made = self.split(piece, (at_km - along_km[piece]) / np.maximum(self.pieces.km[piece], 1e-12), -1.0)
        ending_at = np.full((2, len(self.node_at)), -1)
        ending_at[0, self.start] = ending_at[1, self.end] = np.arange(len(self.start))
        return ending_at[is_start.astype(int), made]
