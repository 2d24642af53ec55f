"""Sections put together, with the pipe and node layers that carry their fields."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..geometry.shapes import point_wkb
from ..maths.arrays import total_by, whole
from ..network.findings import pick
from ..results.result import AnalysisResult, Listing, Section
from .assessment import Assessment


def result_of(case: Assessment, *sections: Section | None) -> AnalysisResult:
    """What the study assumed comes before what the sections have to say."""
    return AnalysisResult(assessment=case).add(Section(case.journal), *sections)


def row_demand(case: Assessment) -> np.ndarray:
    """Rows that were merged into one node share its demand."""
    row_node = case.network.row_node
    return case.demand[row_node] / np.bincount(row_node)[row_node]


def on_network(case: Assessment, views: list[tuple[str, str]], *sections: Section | None) -> AnalysisResult:
    """`views` are the maps, in order; those of the sections follow."""
    network, fields, layers = case.network, AnalysisResult().add(*sections), Section(views=views)
    pipes = {"len_km": network.pipe_total(network.link_km), **fields.pipe_fields}
    if network.disused.any():
        pipes["unused"] = whole(network.pipe_largest(network.disused) == 1)
    own = network.existing or network.pipes
    layers.layer("pipes", own, network.pipe_ids[: len(own)], {name: v[: len(own)] for name, v in pipes.items()})
    vertex = case.graph.vertex[network.row_node]
    nodes = {name: values[vertex] for name, values in fields.vertex_fields.items()}
    nodes.update(fields.row_fields, dem_used=row_demand(case), is_source=whole(network.is_source[network.row_node]))
    nodes["cut_off"] = whole(~case.graph.intact_tree.reached[vertex])
    layers.layer("nodes", network.nodes, network.row_ids, nodes)
    if network.existing:
        new = np.flatnonzero(network.is_new)
        wkb = network.link_wkb([[link] for link in np.searchsorted(network.link_pipe, new).tolist()])
        columns = {"id": network.pipe_ids[len(own) :], **{name: v[new] for name, v in pipes.items()}}
        layers.table("new_pipes", columns, wkb, network.crs)
    length_km = total_by(network.link_pipe, network.link_km, len(network.pipes))[: len(own)].sum()
    totals = Section(summary={"pipes": len(own), "nodes": len(network.nodes), "length_km": length_km})
    if case.study.materials.mapping:
        totals.table("materials", case.study.materials.mapping.columns)
    return result_of(case, layers, *sections, totals)


def facility_section(case: Assessment, values: Mapping[str, np.ndarray]) -> Section | None:
    """`values` are for each element."""
    network, node, links = case.network, case.damage.facilities.node, case.network.links
    if not len(node):
        return None
    columns = {"id": pick(network.node_ids, node), "p_stop": case.damage.p_fail[links:]}
    columns.update({name: each[links:] for name, each in values.items()})
    section = Section(views=[("facilities", "p_stop")])
    section.table("facilities", columns, point_wkb(network.node_xy[node]), network.crs)
    section.listings.append(Listing("Facilities", "facilities", tuple(columns)[:6], "p_stop", True))
    return section
