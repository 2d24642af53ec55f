"""The user's districts, by which outage is summed and goals are set."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry.shapes import POLYGON
from ..network.columns import feature_ids
from ..network.model import Network
from ..network.supply import metres, polygon_of
from ..settings.option import Source


@dataclass(frozen=True)
class Districts:
    table: Table | None
    """A row for each district. None where the user gave none."""
    names: list[str]
    of_node: np.ndarray
    """Each node's district, from 1; 0 is outside them all."""


def read_districts(given: Source | None, network: Network, inputs: Inputs) -> Districts:
    if given is None:
        return Districts(None, [], np.zeros(len(network.node_ids), int))
    table = inputs.placed(given, "districts", POLYGON)
    # This refuses a network that has no place on the map.
    metres(network, inputs, network.node_xy[:1])
    names = feature_ids(table, table.find(schema.DISTRICT_NAME))
    return Districts(table, names, polygon_of(inputs, table, network.node_xy, network.crs) + 1)
