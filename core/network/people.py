"""Who is served: the people at each node, and the critical sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, counted, listed, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table, as_id
from ..geometry.shapes import POINT, POLYGON
from ..maths.arrays import total_by
from ..settings.timeline import PeopleSettings
from .columns import likely_columns, name_column, point_out_unused
from .model import Network
from .supply import amounts_from_layer, nodes_at, nodes_beside

_SITE_REACH_M = 500.0
ANY_CRITICAL = "critical"


def _people_column(layer: Table, chosen: str | None) -> str:
    if column := layer.pick(chosen, schema.PEOPLE):
        return column
    if len(likely := likely_columns(layer, schema.PEOPLE)) == 1:
        return likely[0]
    raise InputError(
        tr(
            "{0} has no column 'people'. Give one of these as --people-field: {1}.",
            layer.name,
            listed(layer.columns, 30),
        )
    )


def find_people(settings: PeopleSettings, network: Network, inputs: Inputs) -> np.ndarray | None:
    """None where nobody has counted them."""
    people, journal = None, inputs.journal
    if settings.people_layer is not None:
        layer = inputs.placed(settings.people_layer, "people", POINT, POLYGON)
        column = _people_column(layer, settings.people_field)
        layer.numbers(column, 0)
        people = amounts_from_layer(network, inputs, layer, column, tr("The population"))
    elif own := network.nodes.pick(settings.people_field, schema.PEOPLE):
        people = total_by(network.row_node, np.nan_to_num(network.nodes.numbers(own, 0)), len(network.node_ids))
        journal.note(tr("People come from '{0}'.", own))
    elif network.demand_unit == "people":
        people = network.demand
        journal.note(tr("The demand is taken to count people."))
    elif settings.population is None:
        point_out_unused(network.nodes, schema.PEOPLE, tr("people"), "--people-field", journal)
    if people is not None and not people.sum() > 0:
        raise InputError(tr("{0} has no people. Fill in their column, or leave it out.", network.nodes.name))
    if settings.population is None:
        return people
    how = tr("by demand") if people is None else tr("in proportion to those counted")
    journal.note(tr("{0} people are spread over the nodes {1}.", amount(settings.population), how))
    shares = network.demand if people is None else people
    return settings.population * shares / (shares.sum() or 1)


@dataclass(frozen=True)
class Sites:
    name: list[str]
    kind: list[str]
    node: np.ndarray


def find_sites(settings: PeopleSettings, critical: Sequence[object] | None, network: Network, inputs: Inputs) -> Sites:
    """From --critical, a layer of their own, and a node column called critical."""
    rows = [
        (as_id(name) or "", ANY_CRITICAL, node)
        for name, node in zip(critical or [], network.find_nodes(critical or [], "--critical").tolist())
    ]
    if column := network.nodes.find(schema.CRITICAL_CLASS):
        for row, word in enumerate(network.nodes.ids(column)):
            kind = (word or "no").lower()
            if kind not in ("no", "0", "false", "n") and network.row_node[row] not in [each[2] for each in rows]:
                kind = ANY_CRITICAL if kind in ("yes", "1", "true", "y", "x") else kind
                rows.append((network.row_ids[row], kind, network.row_node[row]))
    if settings.critical_layer is not None:
        layer = inputs.points(settings.critical_layer, "critical sites")
        placed = layer.drawn and network.plane is not None
        node = (nodes_beside if placed else nodes_at)(network, inputs, layer, "critical sites", _SITE_REACH_M)
        titles = name_column(layer), layer.find_label(schema.SITE_KIND)
        names, kinds = (layer.labels(title) if title else [None] * len(layer) for title in titles)
        rows += [
            (name or network.node_ids[at], (kind or ANY_CRITICAL).lower(), at)
            for name, kind, at in zip(names, kinds, node.tolist())
        ]
    if rows:
        inputs.journal.note(tr("Crews give {0} more weight.", counted(len(rows), "critical site")))
    return Sites([row[0] for row in rows], [row[1] for row in rows], np.array([row[2] for row in rows], int))
