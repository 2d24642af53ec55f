"""The network that every analysis works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files import schema
from ..files.cells import as_id
from ..files.epanet import Inp
from ..files.table import Table
from ..geometry.earth import Plane
from ..geometry.pieces import Pieces
from ..geometry.shapes import line_wkb, multiline_wkb
from ..graph.rooted import Graph, rooted
from ..maths.arrays import largest_by, total_by


@dataclass(frozen=True)
class Topology:
    """Links between nodes. A pipe is one row of the user's layer, and is several links where branches split it."""

    from_node: np.ndarray
    to_node: np.ndarray
    link_pipe: np.ndarray
    pieces: Pieces
    node_xy: np.ndarray
    node_ids: list[str]
    row_node: np.ndarray
    """The node of each row of the node layer. Rows at one place share one; pipe ends without a row add more."""

    def parts(self) -> dict[str, Any]:
        """For giving a `Network` this topology."""
        return {each.name: getattr(self, each.name) for each in fields(Topology)}

    @property
    def links(self) -> int:
        return len(self.from_node)

    @cached_property
    def link_km(self) -> np.ndarray:
        return total_by(self.pieces.link, self.pieces.km, self.links)

    @cached_property
    def link_xy(self) -> np.ndarray:
        """A point near the middle of each link."""
        first, end = (np.searchsorted(self.pieces.link, np.arange(self.links), side) for side in ("left", "right"))
        return self.pieces.middle[(first + end - 1) // 2]


def _none() -> np.ndarray:
    return np.zeros(0, bool)


@dataclass(frozen=True)
class Network(Topology):
    pipes: Table
    nodes: Table
    link_layers: list[Table]
    node_layers: list[Table]
    """The same rows, layer by layer, so that each can be read by its own columns."""
    pipe_ids: list[str]
    row_ids: list[str]
    has_pipe_ids: bool
    crs: str | None
    plane: Plane | None
    snap_m: float
    inp: Inp | None
    """The EPANET model that it was read from."""
    diameter_mm: np.ndarray
    is_fitting: np.ndarray
    """For each pipe: its diameter or NaN, and whether it is a pump or valve."""
    one_way: np.ndarray = field(default_factory=_none)
    closed: np.ndarray = field(default_factory=_none)
    disused: np.ndarray = field(default_factory=_none)
    is_source: np.ndarray = field(default_factory=_none)
    source_layers: tuple[tuple[Table, np.ndarray], ...] = ()
    """Layers of sources, which have no rows among the nodes, each with the node of its rows."""
    row_roles: Sequence[str] = ()
    """For each row of the nodes, without case or punctuation."""
    rows_beside: tuple[int, ...] = ()
    """Premises that are drawn off the mains. Their `row_node` is that of the nearest, and their own is left empty."""
    demand: np.ndarray = field(default_factory=_none)
    demand_unit: str | None = None
    """Where the demand column states it. "people" if it counts them, and "shares" if there is no such column."""
    existing: Table | None = None
    """The user's own layer, when proposed pipes have been added after it in `pipes`."""

    @property
    def is_new(self) -> np.ndarray:
        return np.arange(len(self.pipes)) >= len(self.existing or self.pipes)

    @property
    def unbuilt(self) -> np.ndarray:
        """For each link, whether it is only proposed."""
        return self.is_new[self.link_pipe]

    @property
    def is_on_a_pipe(self) -> np.ndarray:
        return np.bincount(np.r_[self.from_node, self.to_node], minlength=len(self.node_ids)) > 0

    @property
    def is_left_empty(self) -> np.ndarray:
        return ~self.is_on_a_pipe & (np.bincount(self.row_node, minlength=len(self.node_ids)) == 0)

    def rows_with_role(self, fits: Callable[[str], bool]) -> np.ndarray:
        fitting = set(filter(fits, set(self.row_roles)))
        return np.flatnonzero([role in fitting for role in self.row_roles] if fitting else [])

    @cached_property
    def row_names(self) -> list[str]:
        """For people to read: any names that the layer has, or else the ids."""
        by_row = self.row_ids == [str(row + 1) for row in range(len(self.row_ids))]
        # Anything is better than a row number, but not a street's or a zone's name than an id.
        column = (self.nodes.find_label if by_row else self.nodes.find)(schema.SITE_NAME)
        names = self.nodes.labels(column) if column else self.row_ids
        return [name or row_id for name, row_id in zip(names, self.row_ids)]

    def node_name(self, node: int) -> str:
        rows = np.flatnonzero(self.row_node == node)
        return self.row_names[rows[0]] if len(rows) and self.inp is None else self.node_ids[node]

    @cached_property
    def _node_by_id(self) -> dict[str, int]:
        return {
            **{name: node for node, name in enumerate(self.node_ids)},
            **dict(zip(self.row_ids, self.row_node.tolist())),
        }

    def find_nodes(self, ids: Sequence[object], what: str) -> np.ndarray:
        return look_up(self._node_by_id, ids, what, self.nodes, "--node-id-field")

    def find_pipes(self, ids: Sequence[object], what: str) -> np.ndarray:
        """Rows with any of these ids."""
        look_up(dict.fromkeys(self.pipe_ids, 0), ids, what, self.pipes, "--id-field")
        wanted = set(map(as_id, ids))
        return np.flatnonzero([name in wanted for name in self.pipe_ids])

    def links_of(self, pipe_ids: Sequence[object] | None, what: str) -> np.ndarray:
        """True for each link of these pipes."""
        return np.isin(self.link_pipe, self.find_pipes(pipe_ids, what) if pipe_ids else [])

    def pipe_chance(self, link_chance: np.ndarray) -> np.ndarray:
        """The probability of an event on any of a pipe's links, where they are independent."""
        with np.errstate(divide="ignore"):
            return 0.0 - np.expm1(self.pipe_total(np.log1p(-link_chance)))

    def link_wkb(self, groups: list[list[int]]) -> list[bytes | None]:
        """One geometry for each group of links."""
        pieces = self.pieces
        bounds = np.searchsorted(pieces.link, np.arange(self.links + 1))

        def lines(link: int) -> list[np.ndarray]:
            a, b = (xy[bounds[link] : bounds[link + 1]] for xy in (pieces.a, pieces.b))
            gaps = np.flatnonzero(~np.isclose(a[1:], b[:-1], rtol=1e-12, atol=0).all(axis=1)) + 1
            return [np.r_[start, end[-1:]] for start, end in zip(np.split(a, gaps), np.split(b, gaps))]

        parts = [[line for link in group if link < self.links for line in lines(link)] for group in groups]
        return [line_wkb(own[0]) if len(own) == 1 else multiline_wkb(own) for own in parts]

    def pipe_xy(self, rows: np.ndarray) -> np.ndarray:
        return self.link_xy[np.searchsorted(self.link_pipe, rows)]

    def pipe_total(self, link_values: np.ndarray) -> np.ndarray:
        """Empty for a pipe that is not in the network."""
        total = total_by(self.link_pipe, link_values[: self.links], len(self.pipes))
        return np.where(np.bincount(self.link_pipe, minlength=len(total)) > 0, total, np.nan)

    def pipe_largest(self, link_values: np.ndarray) -> np.ndarray:
        return largest_by(self.link_pipe, link_values[: self.links], len(self.pipes))

    @cached_property
    def link_share(self) -> np.ndarray:
        """Each link's share of its pipe's length."""
        size = np.where(self.link_km > 0, self.link_km, 1e-12)
        return size / self.pipe_total(size)[self.link_pipe]

    @cached_property
    def link_names(self) -> list[str]:
        """The pipe's id, with the stretch's number if the pipe is split."""
        split = (np.bincount(self.link_pipe) > 1).tolist()
        number = (np.arange(self.links) - np.searchsorted(self.link_pipe, self.link_pipe) + 1).tolist()
        return [
            f"{self.pipe_ids[pipe]}/{place}" if split[pipe] else self.pipe_ids[pipe]
            for pipe, place in zip(self.link_pipe.tolist(), number)
        ]


def look_up(known: dict[str, int], ids: Sequence[object], what: str, layer: Table, flag: str) -> np.ndarray:
    names = [as_id(value) or "" for value in ids]
    unknown = [f"'{name}'" for name in names if name not in known]
    if unknown:
        column = next((title for title in layer.columns if set(names) <= set(layer.ids(title))), None)
        raise InputError(
            tr("{0}: {1} has no id {2}. Its ids look like {3}.", what, layer.name, listed(unknown), listed(known, 4))
            + (tr(" Yours are in '{0}': give that as {1}.", column, flag) if column else "")
        )
    return np.array([known[name] for name in names], int)


def graph_of(network: Network, facility_node: np.ndarray, also_closed: np.ndarray | None = None) -> Graph:
    """The routes from the sources, where the links and the facilities at these nodes can fail."""
    closed = network.closed if also_closed is None else network.closed | also_closed
    return rooted(network.from_node, network.to_node, network.is_source, network.one_way, closed, facility_node)


def require_lengths(network: Network) -> None:
    unknown = np.flatnonzero(np.isnan(network.link_km))
    if len(unknown):
        raise InputError(
            tr(
                "{0}: pipes {1} have no length, which a repair rate needs. "
                "Give --length-field and --length-unit, or draw them.",
                network.pipes.name,
                listed(network.link_names[link] for link in unknown),
            )
        )


def among_customers(network: Network, of_node: np.ndarray) -> float:
    """The mean, weighted by demand, so that it does not depend on how many bare nodes are drawn."""
    return float(np.average(of_node, weights=network.demand + 1e-12))
