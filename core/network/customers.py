"""Who needs water: the demand that the nodes state, or else equal shares."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema, vocabulary
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.table import Table, columns_in
from ..maths.arrays import total_by
from ..settings.network import NetworkSettings
from . import columns
from .model import Network
from .supply import nearest_ends

PREMISES_REACH_M = 500.0
_FEW_CUSTOMERS_SHARE = 0.1
"""Of the pipe ends. So few points are more likely landmarks than all the customers."""


def find_demand(network: Network, inputs: Inputs, settings: NetworkSettings) -> tuple[np.ndarray, str | None]:
    """For each node; also its unit, if that is stated."""
    layers, count, journal = network.node_layers, len(network.node_ids), inputs.journal
    titles = columns_in(layers, schema.DEMAND, settings.demand_field)
    if any(titles):
        values, unit = _stated_demand(network, titles, journal)
        return total_by(network.row_node, values, count), unit_or_people(next(filter(None, titles)), unit)
    columns.point_out_unused(network.nodes, schema.DEMAND, tr("demand"), "--demand-field", journal)
    inputs.readings.assume(network.nodes.file or network.pipes.file, "demand", "", tr("equal shares"))
    return _equal_shares(network, journal), "shares"


def takers_among(network: Network, nodes: np.ndarray, must_cover: bool) -> np.ndarray:
    """The nodes that take a layer's customers: these but the sources, or else the ends of all pipes.

    With `must_cover`, a few landmarks will not do, since the whole town would be put on them.
    """
    pipe_ends = np.flatnonzero(~network.is_source & network.is_on_a_pipe)
    own = np.unique(nodes[~network.is_source[nodes]])
    return own if len(own) > must_cover * _FEW_CUSTOMERS_SHARE * len(pipe_ends) else pipe_ends


def with_premises_on_mains(network: Network, inputs: Inputs) -> Network:
    """Meters, homes and hospitals that lie on no pipe draw from the nearest."""
    rows = network.rows_with_role(lambda role: vocabulary.is_premises(role) or vocabulary.is_critical_site(role))
    own = network.row_node[rows]
    rows = rows[~network.is_on_a_pipe[own] & ~network.is_source[own] & np.isfinite(network.node_xy[own, 0])]
    if not len(rows) or network.plane is None:
        return network
    node = nearest_ends(network, inputs, network.node_xy[network.row_node[rows]], PREMISES_REACH_M)
    rows, row_node = rows[node >= 0], network.row_node.copy()
    row_node[rows] = node[node >= 0]
    if len(rows):
        count = counted(len(rows), "point")
        inputs.journal.note(tr("Customers beside the mains draw from the nearest end of a main: {0}.", count))
    return replace(network, row_node=row_node, rows_beside=tuple(rows.tolist()))


def _equal_shares(network: Network, journal: Journal) -> np.ndarray:
    count, others = len(network.node_ids), ~network.is_source[network.row_node]
    marked = np.zeros(len(others), bool)
    marked[network.rows_with_role(lambda role: role in vocabulary.DEMAND_WORDS or vocabulary.is_premises(role))] = True
    other_roles = {role for role, is_other in zip(network.row_roles, others.tolist()) if is_other}
    pipe_ends = ~network.is_source & network.is_on_a_pipe
    if not marked.any() and all(map(vocabulary.is_facility, other_roles)):
        # A layer of works, tanks and hospitals leaves the customers on the pipes' other ends.
        shares = 1.0 * pipe_ends
    else:
        shares = total_by(network.row_node, 1.0 * (marked if marked.any() else others), count)
    text = tr(
        "There is no demand column, so demand is shared equally by the {0} {1}.",
        counted(int(shares.sum()), "node"),
        tr("marked as demand") if marked.any() else tr("other than sources"),
    )
    if not marked.any() and shares.sum() < _FEW_CUSTOMERS_SHARE * pipe_ends.sum():
        journal.alert(
            text
            + tr(
                " The other {0:,} pipe ends get none. If that is wrong, give --demand-layer, or keep only works and "
                "tanks in {1}.",
                int((pipe_ends & (shares == 0)).sum()),
                network.nodes.name,
            )
        )
    else:
        journal.note(text)
    return shares


def unit_or_people(column: str, unit: str | None) -> str | None:
    if not unit and squeezed(column).endswith("share"):
        return "shares"
    return unit or ("people" if squeezed(column).startswith(("pop", "people", "users", "customers")) else None)


def _not_in_use(network: Network, rows: np.ndarray) -> np.ndarray:
    """Which of these rows of the node layers."""
    found = []
    for layer in network.node_layers:
        words = layer.words(layer.find(schema.STATUS))
        gone = {word for word in set(words) if vocabulary.status_of(word) in ("closed", "disused")}
        found += [word in gone for word in words]
    return rows & np.array(found, bool)


def state_demand_unit(layer: Table, column: str, journal: Journal) -> None:
    """Only pressure needs it, so one that is not understood does not stop the run."""
    if unit := layer.unit_of(column, schema.DEMAND):
        layer.use_unit(column, schema.DEMAND, unit, "given")
    elif layer.unit_is_unknown(column, schema.DEMAND) and not unit_or_people(column, None):
        journal.alert(
            tr(
                "{0}: the unit of '{1}' is not one of {2}. Only its shares count by connection; for pressure, "
                "convert it or give its unit in --corrections.",
                layer.name,
                column,
                listed(schema.DEMAND.units, 20),
            )
        )


def _stated_demand(network: Network, titles: list[str | None], journal: Journal) -> tuple[np.ndarray, str | None]:
    """For each row, in the first unit that a column states."""
    factors, pairs = schema.DEMAND.units, list(zip(network.node_layers, titles))
    units = [layer.unit_of(title, schema.DEMAND) if title else None for layer, title in pairs]
    unit, parts = next(filter(None, units), None), []
    for (layer, title), own in zip(pairs, units):
        if title is None:
            parts.append(np.zeros(len(layer)))
            continue
        cells = layer.tolerant(title, schema.DEMAND)
        state_demand_unit(layer, title, journal)
        unit = unit or next((name for name, factor in factors.items() if factor in cells.own_factor), None)
        same = own in (None, unit) and np.isnan(cells.own_factor).all()
        parts.append(cells.numbers if same else cells.scaled(factors[own or unit or ""]) / factors[unit or ""])
    values, name, column = np.concatenate(parts), network.nodes.name, next(filter(None, titles))
    if column not in network.nodes.derived:
        journal.note(tr("Demand comes from '{0}'{1}", column, tr(", in {0}.", unit) if unit else "."))
    customer = ~network.is_source[network.row_node]

    def named(rows: np.ndarray) -> str:
        return listed(network.row_ids[row] for row in np.flatnonzero(rows))

    if (empty := np.isnan(values) & customer).any() and "role" not in network.nodes.derived:
        journal.warn(tr("{0}: '{1}' is empty for {2}, which count as having no demand.", name, column, named(empty)))
    if (gone := _not_in_use(network, (values > 0) & customer)).any():
        journal.alert(
            tr(
                "{0}: {1} are marked as not in use, but their demand counts. If it should not, empty it.",
                name,
                named(gone),
            )
        )
    negative = (values < 0) & customer
    if negative.any() and not (values[customer] > 0).any():
        journal.alert(
            tr("{0}: '{1}' is negative wherever anything is drawn, so its sign was turned round.", name, column)
        )
        values = -values
    elif negative.any() and network.inp is None:
        journal.alert(
            tr(
                "{0}: '{1}' is negative at {2}, which count as having no demand. Make them sources if they feed "
                "the network.",
                name,
                column,
                named(negative),
            )
        )
    return np.fmax(values, 0), unit
