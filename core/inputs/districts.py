"""The user's districts, by which outage is summed and goals are set."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.errors import require
from ..base.language import listed, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry.shapes import POLYGON
from ..network.columns import feature_ids
from ..network.model import Network
from ..network.supply import metres, polygons_holding
from ..settings.option import Source

_OWN_NAME = re.compile(r"(?i)name$|^(dma|zone|ward|block)$")
"""A utility's own title for the names, such as DMA_NAME."""
_WORDS = re.compile(r"[^\W\d][^{}]{0,34}|\d+\W*[^\W\d]{2}[^{}]{0,30}")
"""What a column with any other title must hold to pass for names. It is neither a number nor a long key."""


@dataclass(frozen=True)
class Districts:
    table: Table | None
    """A row for each district. None where the user gave none."""
    names: list[str]
    of_node: np.ndarray
    """Each node's district, from 1; 0 is outside them all. Where they overlap, it is the smallest."""
    named: dict[str, int] = field(default_factory=dict)
    """Each district by its id and by its name, in lower case, as a goal may name it."""
    incomplete: frozenset[int] = frozenset()
    """Those that lost nodes to a smaller one. A goal on one is refused."""
    whole_network: frozenset[int] = frozenset()
    """Those of them that hold every node but the sources. A goal on one is for everyone."""


def _name_column(table: Table) -> str | None:
    """The id, unless a name shows that several rows are one district."""
    titles = list(table.matching(schema.DISTRICT_NAME))
    if not titles:
        distinct = [title for title in table.columns if len(set(filter(None, table.ids(title)))) == len(table)]
        titles = [title for title in distinct if _OWN_NAME.search(title)] or [
            title for title in distinct if all(_WORDS.fullmatch(each or "") for each in table.ids(title))
        ]
    names = ((title, list(filter(None, table.ids(title)))) for title in titles)
    repeats = next((title for title, own in names if len(set(own)) < len(own)), None)
    return table.use(repeats or titles[0], schema.DISTRICT_NAME) if titles else None


def _dissolved(table: Table, names: list[str], inputs: Inputs) -> Table:
    """One row for each name."""
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(name.lower(), []).append(row)
    if len(rows) == len(table):
        return table
    wkb, ops = (require(f"shapely.{module}", tr("Joining the parts of a district")) for module in ("wkb", "ops"))
    shapes = [wkb.loads(data).buffer(0) if data else None for data in table.wkb or ()]
    joined = [ops.unary_union([shapes[row] for row in own if shapes[row] is not None]).wkb for own in rows.values()]
    several = listed(names[own[0]] for own in rows.values() if len(own) > 1)
    inputs.journal.note(tr("{0}: rows of one name are one district: {1}.", table.name, several))
    return replace(table.take(np.array([own[0] for own in rows.values()])), wkb=joined)


def read_districts(given: Source | None, network: Network, inputs: Inputs) -> Districts:
    of_node = np.zeros(len(network.node_ids), int)
    if given is None:
        return Districts(None, [], of_node)
    table = inputs.placed(given, "districts", POLYGON)
    # This refuses a network that has no place on the map.
    metres(network, inputs, network.node_xy[:1])
    column = _name_column(table)
    table = _dissolved(table, feature_ids(table, column), inputs)
    names = feature_ids(table, column)
    aliases = [table.ids(title) for title in table.matching(schema.DISTRICT_NAME)]
    # Without a usual title, earlier releases numbered the districts, and goals may still name them so.
    aliases = [*(aliases or [list(feature_ids(table, None))]), list(names)]
    named = {name.lower(): number for own in aliases for number, name in enumerate(own, 1) if name}

    node, row = polygons_holding(inputs, table, network.node_xy, network.crs)
    low, high = table.shapes.boxes()
    smallest_last = np.argsort(-(high - low).prod(axis=1)[row], kind="stable")
    of_node[node[smallest_last]] = row[smallest_last] + 1
    is_customer = ~network.is_source[node]
    incomplete = np.unique(row[is_customer & (of_node[node] != row + 1)])
    holds_all = np.bincount(row[is_customer], minlength=len(table)) == (~network.is_source).sum()
    if len(incomplete):
        inputs.journal.alert(
            tr(
                "{0}: districts overlap, and a node counts only in the smallest. So the table of districts shows "
                "only the rest of {1}. Give one level of districts at a time.",
                table.name,
                listed(names[each] for each in incomplete),
            )
        )
    return Districts(
        table=table,
        names=names,
        of_node=of_node,
        named=named,
        incomplete=frozenset((incomplete + 1).tolist()),
        whole_network=frozenset((incomplete[holds_all[incomplete]] + 1).tolist()),
    )
