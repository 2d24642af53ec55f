"""The most that each source can give. `usual_capacity.py` assumes a figure where none is stated."""

from __future__ import annotations

import numpy as np

from ..base.language import amount, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.table import Table
from ..network.columns import point_out_unused
from ..network.model import Network


def capacity_column(table: Table) -> str | None:
    """It must state a unit of flow: a bare capacity may be a tank's volume, or the PGA that a facility withstands."""
    meaning = schema.SOURCE_CAPACITY
    for title in table.matching(meaning):
        is_known = not table.unit_is_unknown(title, meaning)
        if is_known and (table.unit_of(title, meaning) or np.isfinite(table.measured(title, meaning).own_factor).any()):
            return title
    return None


def _m3_per_s(rows: Table, column: str) -> np.ndarray:
    meaning = schema.SOURCE_CAPACITY
    m3_per_day = rows.numbers(rows.use(column, meaning), 0, meaning=meaning)
    # Asset registers hold 0 where nobody has filled a value in. A source that gives nothing is marked as closed.
    return np.where(m3_per_day > 0, m3_per_day / 86400, np.nan)


def source_capacities(
    network: Network, is_tank: np.ndarray, own_table: tuple[Table, np.ndarray] | None, journal: Journal
) -> dict[int, float]:
    """In m³/s, by node. `own_table` is that of --facilities, with the node of each row."""
    is_works = network.is_source & ~is_tank
    layer_ends = np.cumsum([len(layer) for layer in network.node_layers])[:-1]
    layers = [] if network.inp else list(zip(network.node_layers, np.split(network.row_node, layer_ends)))
    found: dict[int, float] = {}
    for table, node in [*layers, *network.source_layers, *([own_table] if own_table else [])]:
        rows = table.take(np.flatnonzero(is_works[node]))
        if len(rows) and (column := capacity_column(rows)):
            flows = zip(node[is_works[node]].tolist(), _m3_per_s(rows, column).tolist())
            found.update({each: flow for each, flow in flows if flow > 0})
        elif not rows.find(["capacity_sd", "capacity_beta", "load_sd", "load_beta"]):
            point_out_unused(rows, schema.SOURCE_CAPACITY, tr("the most that the sources can give"), None, journal)
    if found:
        limits = (tr("{0} ({1} m³)", network.node_ids[node], amount(86400 * flow)) for node, flow in found.items())
        journal.note(tr("These sources give no more than this in a day: {0}.", listed(limits)))
    return found


def report_endless(names: list[str], journal: Journal) -> None:
    journal.note(tr("These sources never run dry: {0}. A column such as capacity_lps limits them.", listed(names)))
