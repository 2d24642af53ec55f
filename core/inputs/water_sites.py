"""Where drinking water could be handed out: the user's own sites, or else the shelters and then any street."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..base.language import listed, tr
from ..files.inputs import Inputs
from ..geometry import search
from ..geometry.shapes import POINT, POLYGON
from ..network.columns import name_column
from ..network.customers import PREMISES_REACH_M
from ..network.model import Network
from ..network.people import Sites
from ..network.supply import metres, nearest_ends, nodes_at
from ..settings.option import Source

_SHELTER = re.compile("water ?point|shelter|school|evacuat|給水|避難")
_MOST_STREETS = 4000


@dataclass(frozen=True)
class WaterSites:
    """Arrays have a value for each site, but the last."""

    name: list[str]
    """Empty for a place in the street."""
    xy: np.ndarray
    at_m: np.ndarray
    """In the network's CRS, and in metres."""
    node: np.ndarray
    """That feeds it, or -1."""
    node_m: np.ndarray

    @property
    def is_own(self) -> np.ndarray:
        return np.array([bool(each) for each in self.name], bool)


def _own(given: Source, network: Network, inputs: Inputs) -> tuple[list[str], np.ndarray, np.ndarray]:
    table = inputs.points(given, "sites for water points", likely_crs=network.crs)
    labels = table.labels(column) if (column := name_column(table)) else [None] * len(table)
    names = [label or table.label(row) for row, label in enumerate(labels)]
    if not table.drawn:
        node = nodes_at(network, inputs, table, "sites for water points")
        return names, network.node_xy[node], node
    table.expect("sites for water points", POINT, POLYGON)
    xy = inputs.xy(table, table.shapes.centres(), network.crs)
    node = nearest_ends(network, inputs, xy, PREMISES_REACH_M)
    if far := [name for name, at in zip(names, node.tolist()) if at < 0]:
        text = tr("{0}: these lie over {1:g} m from any pipe, so only tankers can feed them: {2}.")
        (inputs.journal.alert if len(far) == len(names) else inputs.journal.warn)(
            text.format(table.name, PREMISES_REACH_M, listed(far))
        )
    return names, xy, node


def read_water_sites(given: Source | None, sites: Sites, network: Network, inputs: Inputs) -> WaterSites | None:
    """None for a network that lies on no map, unless the user gave sites."""
    if network.plane is None and given is None:
        return None
    node_m = metres(network, inputs, network.node_xy)
    if given is not None:
        names, xy, node = _own(given, network, inputs)
    else:
        shelters = [row for row, kind in enumerate(sites.kind) if _SHELTER.search(kind)]
        streets = np.flatnonzero(network.is_on_a_pipe & ~network.is_source & np.isfinite(node_m).all(axis=1))
        if len(streets) > _MOST_STREETS:
            streets = streets[np.unique(search.squares_of(node_m[streets], _MOST_STREETS), return_index=True)[1]]
        names, node = (
            [*(sites.name[row] for row in shelters), *[""] * len(streets)],
            np.r_[sites.node[shelters], streets],
        )
        xy = network.node_xy[node]
    return WaterSites(names, xy, metres(network, inputs, xy), node, node_m)
