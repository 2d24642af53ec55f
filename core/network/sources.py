"""Where the water comes from: each node's role, and the sources that the user names."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema, vocabulary
from ..files.asset_words import STORES, SUPPLIES, kind_named, layer_title
from ..files.cells import as_id, squeezed
from ..files.inputs import Inputs
from ..files.table import Table, columns_in
from ..geometry.shapes import POLYGON, point_wkb
from ..maths.arrays import least_per
from ..settings.network import NetworkSettings
from . import columns
from .model import Network
from .splitting import on_pipes, split_midway, with_sources_apart
from .status import closed_and_disused
from .supply import SOURCE_REACH_M, nodes_at, polygon_of


def _has_volume(layer: Table) -> np.ndarray:
    column = layer.find(schema.TANK_VOLUME)
    is_known = column and column not in layer.doubts
    return layer.measured(column, schema.TANK_VOLUME).numbers > 0 if column and is_known else np.zeros(len(layer), bool)


def _roles_in(layer: Table, title: str | None, by_name: bool, journal: Journal) -> list[str]:
    """A word for a works or tank in another language gives way to ours. So does an unknown one beside a volume."""
    words, labels = layer.words(title), layer.labels(title) if title else [None] * len(layer)
    named = kind_named(layer_title(layer.name), "point") if by_name else None
    is_marked = [False] * len(layer)
    if by_name and not set(words) & {"junction", *vocabulary.DEMAND_WORDS}:
        if columns.layer_is(layer, "reservoirs?|tanks?|wells?|sources?|pumps?"):
            is_marked = [True] * len(layer)
        elif marker := layer.find(schema.SOURCE_ONLY):
            is_marked, named = [cell is not None for cell in layer.ids(marker)], None
    roles = []
    for row, (word, label, has_volume) in enumerate(zip(words, labels, _has_volume(layer).tolist())):
        kind = kind_named(label, "point")
        if vocabulary.is_source(word):
            roles.append(word)
        elif kind in (*SUPPLIES, *STORES) and not kind_named(label, "other") and not vocabulary.is_no_source(word):
            roles.append(squeezed(kind))
        elif is_marked[row]:
            roles.append(named if named in ("well", "pump") else "source")
        elif has_volume and word and kind is None:
            journal.warn(tr("{0}: '{1}' has a volume, so it is taken for a tank.", layer.name, label))
            roles.append("tank")
        else:
            roles.append(word)
    return roles


def find_roles(network: Network, settings: NetworkSettings, journal: Journal) -> tuple[list[str], str | None]:
    """Each row's role, and the first column that gives any. A layer of tanks or reservoirs needs none."""
    layers = network.node_layers
    titles = columns_in(layers, schema.ROLE, settings.role_field)
    if settings.source_values or all("role" in layer.derived for layer in layers):
        words = [word for layer, title in zip(layers, titles) for word in layer.words(title)]
    else:
        words = [word for each in zip(layers, titles) for word in _roles_in(*each, len(layers) > 1, journal)]
    return words, next(filter(None, titles), None)


def outlines_as_points(layer: Table, pipes: Table, inputs: Inputs) -> Table:
    """A works that is drawn as its site stands at the pipe end that lies inside it, or else at its middle."""
    if not (layer.shapes.kind == POLYGON).any():
        return layer
    ends = inputs.xy(pipes, np.r_[pipes.shapes.first_points(), pipes.shapes.last_points()], layer.crs)
    xy, site = layer.shapes.centres(), polygon_of(inputs, layer, ends, layer.crs)
    inside = np.flatnonzero(site >= 0)
    inside = inside[least_per(site[inside], np.linalg.norm(ends[inside] - xy[site[inside]], axis=1))]
    xy[site[inside]] = ends[inside]
    return replace(layer, wkb=point_wkb(xy))


def with_nodes_for(network: Network, layers: list[Table], inputs: Inputs) -> Network:
    """A source beside a main, and far from its ends, feeds it where it passes."""
    for layer in layers if network.plane and not network.inp else ():
        if layer.drawn:
            xy = inputs.xy(layer, layer.shapes.first_points(), network.crs)
            at = on_pipes(network, inputs, xy, SOURCE_REACH_M, SOURCE_REACH_M)
            network = replace(network, **split_midway(network, at).parts()) if at.is_midway.any() else network
    return network


def with_sources(
    network: Network, inputs: Inputs, settings: NetworkSettings, layers: list[Table], role_column: str | None
) -> Network:
    """Sources that the user names replace those that the role column marks."""
    is_source, journal, words = np.zeros(len(network.node_ids), bool), inputs.journal, network.row_roles
    placed = tuple((layer, nodes_at(network, inputs, layer, "sources", settings.snap)) for layer in layers)
    if settings.sources or layers:
        is_source[network.find_nodes(settings.sources or [], "--sources")] = True
        for _, nodes in placed:
            is_source[nodes] = True
        origin = tr("as given")
    else:
        wanted = {squeezed(as_id(value)) for value in settings.source_values or ()}
        wanted = wanted or set(filter(vocabulary.is_source, set(words)))
        marked = np.array([word in wanted for word in words], bool)
        is_source[network.row_node[marked if settings.ignore_status else _in_service(network, marked, journal)]] = True
        origin = tr("by '{0}'", role_column) if role_column else tr("by their layers")
    if is_source.any():
        names = [network.node_ids[node] for node in np.flatnonzero(is_source)]
        journal.note(f"{counted(len(names), 'source')}, {origin}: {listed(names)}.")
    return replace(network, is_source=is_source, source_layers=placed)


def with_customers_apart(network: Network) -> Network:
    """Where a source is drawn on a junction that has customers, each keeps a node of its own."""
    rows = network.rows_with_role(vocabulary.is_source)
    rows = rows[network.is_source[network.row_node[rows]] & network.is_on_a_pipe[network.row_node[rows]]]
    others = np.setdiff1d(np.flatnonzero(np.isin(network.row_node, network.row_node[rows])), rows)
    if not len(others):
        return network
    nodes = network.nodes.take(others)
    titles = [title for meaning in (schema.DEMAND, schema.PEOPLE) for title in nodes.matching(meaning)]
    amounts = [nodes.measured(title, schema.DEMAND).numbers for title in titles if title not in nodes.doubts]
    has_customers = np.any(np.array(amounts) > 0, axis=0) if amounts else np.ones(len(others), bool)
    rows = rows[np.isin(network.row_node[rows], network.row_node[others[has_customers]])]
    return with_sources_apart(network, rows) if len(rows) else network


def marked_as_tank(layer: Table, role_field: str | None) -> np.ndarray:
    """For each row: by the layer's name, or by any column that looks like a role."""
    if "role" in layer.derived:
        return layer.columns["role"] == "tank"
    marked = np.full(len(layer), columns.layer_is(layer, "tanks?|towers?"))
    for column in {*layer.matching([role_field or "role"]), *layer.matching(schema.ROLE), *layer.hinted(schema.ROLE)}:
        labels = layer.labels(column)
        tanks = {text for text in set(labels) if kind_named(text, "point") == "tank" or "tank" in squeezed(text)}
        marked |= np.array([text in tanks for text in labels], bool)
    return marked


def _in_service(network: Network, sources: np.ndarray, journal: Journal) -> np.ndarray:
    working, start = sources.copy(), 0
    for layer in network.node_layers:
        rows = np.flatnonzero(sources[start : start + len(layer)])
        working[start + rows] = ~closed_and_disused(layer.take(rows), None, journal)[0]
        start += len(layer)
    if (working != sources).any():
        names = listed(network.row_ids[row] for row in np.flatnonzero(working != sources))
        journal.warn(tr("These sources are marked as closed or not in use, and feed nothing: {0}.", names))
    return working
