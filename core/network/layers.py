"""The user's link and node layers, each as it came, and merged for output."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files import schema
from ..files.epanet import M3_PER_DAY, Inp
from ..files.inputs import Inputs
from ..files.numbers import range_of
from ..files.readings import Reading
from ..files.table import Table, cells, stacked
from ..geometry.shapes import LINE, POINT
from ..settings.network import NetworkSettings
from ..settings.option import Source
from . import columns
from .from_inp import inp_tables


@dataclass(frozen=True)
class Layers:
    links: list[Table]
    nodes: list[Table]
    inp: Inp | None = None


def several(first: Source | None, more: Sequence[Source] | None) -> list[Source]:
    return [*(first if isinstance(first, list) else [] if first is None else [first]), *(more or [])]


def _part(layer: Table, rows: np.ndarray) -> Table:
    """Without the columns that only the other kind of feature fills."""
    part = layer.take(np.flatnonzero(rows))
    filled = {
        title: column for title, column in part.columns.items() if any(cell is not None for cell in cells(column))
    }
    return replace(part, columns=filled)


def _is_node(layer: Table, settings: NetworkSettings) -> np.ndarray:
    """In a layer of both lines and points, the points that do not name two ends as a pump would."""
    kind = layer.shapes.kind
    if not ((kind == LINE).any() and (kind == POINT).any()):
        return np.zeros(len(layer), bool)
    ends = columns.end_columns(layer, settings.from_field, settings.to_field)
    return (kind == POINT) & (np.array([name is None for name in layer.ids(ends[0])]) if ends else True)


def _filled(layers: list[Table], inputs: Inputs) -> list[Table]:
    for layer in layers:
        if not len(layer):
            inputs.journal.note(tr("{0} has no features, and adds nothing.", layer.name))
    return [layer for layer in layers if len(layer)]


def _list_model(inp: Inp, pipes: Table, nodes: Table, inputs: Inputs) -> None:
    """An EPANET file states its units, and its ranges show whether it states the right ones."""
    is_pipe, is_us = pipes.columns["kind"] == "pipe", inp.metres != 1
    for part, meaning, unit, values in (
        ("[PIPES]", schema.LENGTH, "ft" if is_us else "m", pipes.columns["length_m"][is_pipe] / inp.metres),
        ("[PIPES]", schema.DIAMETER, "in" if is_us else "mm", pipes.columns["diam_mm"][is_pipe] / inp.millimetres),
        ("[JUNCTIONS]", schema.DEMAND, inp.flow_unit, nodes.columns["demand"] / M3_PER_DAY[inp.flow_unit]),
    ):
        inputs.readings.add(Reading(inp.name, f"{part} {meaning.taken_for}", meaning.taken_for, unit, range_of(values)))


def read_layers(settings: NetworkSettings, inputs: Inputs) -> Layers:
    if (settings.inp is None) == (settings.pipes is None):
        raise InputError(
            tr("Give the network either as a folder (--town), a pipe layer (--pipes) or an EPANET file (--inp).")
        )
    if settings.inp is not None:
        if settings.nodes is not None or settings.more_nodes or settings.more_links:
            raise InputError(
                tr(
                    "An EPANET file has its own nodes and links. Drop the other layers, "
                    "or import the file as layers first."
                )
            )
        inp = inputs.inp(settings.inp)
        pipes, nodes = inp_tables(inp, inputs.journal)
        _list_model(inp, pipes, nodes, inputs)
        return Layers([inputs.table(pipes, "pipes")], [inputs.table(nodes, "nodes")], inp)
    links = [
        inputs.lines(source, "pipes", None if place else settings.pipes_layer, may_be_empty=place > 0)
        for place, source in enumerate(several(settings.pipes, settings.more_links))
    ]
    given = several(settings.nodes, settings.more_nodes) or ([settings.pipes] if settings.nodes_layer else [])
    node_layers = [
        inputs.points(source, "nodes", None if place else settings.nodes_layer, may_be_empty=place > 0)
        for place, source in enumerate(given)
    ]
    if not node_layers and _is_node(links[0], settings).any():
        node_layers = [links[0]]
    links = [
        _part(each, ~mask) if (mask := _is_node(each, settings)).any() else each for each in _filled(links, inputs)
    ]
    node_layers = [
        _part(each, mask) if (mask := _is_node(each, settings)).any() else each for each in _filled(node_layers, inputs)
    ]
    for layer in links:
        has_ids = settings.topology != "drawing" and columns.end_columns(layer, settings.from_field, settings.to_field)
        layer.expect(
            "pipes", *((LINE, POINT) if has_ids and (len(links) > 1 or (layer.shapes.kind == LINE).any()) else (LINE,))
        )
    for layer in node_layers:
        layer.expect("nodes", POINT)
    return Layers(links, node_layers)


def with_joined_table(layers: Layers, settings: NetworkSettings, inputs: Inputs) -> Layers:
    """--join goes to the pipes, unless its rows name nodes and no pipes."""
    if settings.join is None:
        return layers
    # The join's key may be called something else in each layer.
    links, nodes = aligned(layers.links, [schema.PIPE_ID]), aligned(layers.nodes, [schema.NODE_ID])
    extra, on, journal = inputs.table(settings.join, "join"), settings.join_on, inputs.journal
    id_column = nodes[0].find([settings.node_id_field] if settings.node_id_field else schema.NODE_ID) if nodes else None
    node_ids = {name for layer in nodes if id_column in layer.columns for name in layer.ids(id_column or "") if name}
    key = columns.column_of_ids(extra, node_ids)
    try:
        if not (key and re.search("node|junct", key.lower()) and not (on or extra.find(schema.FROM_NODE))):
            return replace(layers, links=columns.joined(links, extra, on, settings.id_field, journal))
    except InputError:
        if not (key or (on and nodes and nodes[0].find([on.partition("=")[0]]))):
            raise
    return replace(layers, nodes=columns.joined(nodes, extra, on or f"{id_column}={key}", id_column, journal, "node"))


def with_named_sources(nodes: list[Table], sources: list[Table], named: set[str | None]) -> list[Table]:
    """The node layers, and the sources that pipes name and no node layer has."""
    known = {name for table in nodes if sources for column in table.columns for name in table.ids(column)}
    for table in sources if nodes else ():
        key = table.find(schema.NODE_ID)
        new = np.flatnonzero([name in named and name not in known for name in table.ids(key)] if key else [])
        nodes = [*nodes, table.take(new)] if len(new) else nodes
    return nodes


LINK_COLUMNS = (schema.PIPE_ID, schema.FROM_NODE, schema.TO_NODE, schema.MATERIAL, schema.STATUS, schema.ONE_WAY)
NODE_COLUMNS = (schema.NODE_ID, schema.ROLE, schema.DEMAND)


def aligned(tables: list[Table], meanings: Sequence[schema.Column]) -> list[Table]:
    """Layers may call one thing by different names. Each then also gets it under the corrected or most usual one."""
    found = list(tables)
    for names in meanings if len(tables) > 1 else ():
        corrected = [title for table in tables for title in table.corrected(names)]
        usual = (title for name in names for table in tables if (title := table.find([name])))
        wanted = corrected[0] if corrected else next(usual, None)
        for place, table in enumerate(found):
            own = table.find(names)
            if wanted and own and own != wanted:
                found[place] = replace(
                    table, columns={**table.columns, wanted: table.typed.get(own, table.columns[own])}
                )
    return found


def merged(tables: list[Table], meanings: Sequence[schema.Column], crs: str | None, inputs: Inputs) -> Table:
    return (
        tables[0] if len(tables) == 1 else stacked([inputs.in_crs(table, crs) for table in aligned(tables, meanings)])
    )
