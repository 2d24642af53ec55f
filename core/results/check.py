"""Problems in the data, and an EPANET model as layers."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ..base.language import counted, tr
from ..earthquake.earthquake import shaking_columns
from ..files.table import Table
from ..geometry.pieces import Pieces
from ..geometry.shapes import point_wkb
from ..maths.arrays import texts, whole
from ..network.checks import rounded_up
from ..network.findings import KINDS
from ..network.materials import likely_material_column
from ..study.study import Study
from .names import earthquake_name
from .result import Listing, Section

_SEVERITIES = ("error", "warning", "note")


def problem_points_section(study: Study) -> Section:
    network, findings, section = study.network, study.findings, Section()
    found = sorted(findings.found, key=lambda finding: _SEVERITIES.index(KINDS[finding.kind][0]))
    kinds = [finding.kind for finding in found for _ in finding.ids]
    xy = np.concatenate([np.zeros((0, 2)), *(finding.xy for finding in found)])
    columns = {
        "problem": kinds,
        "severity": [KINDS[kind][0] for kind in kinds],
        "layer": [finding.layer for finding in found for _ in finding.ids],
        "id": [name for finding in found for name in finding.ids],
        "detail": [detail or tr(KINDS[finding.kind][1]) for finding in found for detail in finding.details],
        "remedy": [tr(KINDS[kind][2]) for kind in kinds],
    }
    section.table("problems", {**{name: texts(v) for name, v in columns.items()}, "x": xy[:, 0], "y": xy[:, 1]})
    if network.pipes.drawn:
        section.outputs["problems"] = replace(section.outputs["problems"], wkb=point_wkb(xy), crs=network.crs)
    return section


def problems_section(study: Study, pieces: Pieces, fed: np.ndarray) -> Section:
    """`fed` marks the nodes that have supply when nothing is damaged."""
    network, findings, section = study.network, study.findings, problem_points_section(study)
    kinds, severities = (section.outputs["problems"].columns[name].tolist() for name in ("problem", "severity"))
    counts = Counter(kinds)
    rows = [
        {"problem": KINDS[kind][1], "severity": KINDS[kind][0], "count": n, "remedy": tr(KINDS[kind][2])}
        for kind, n in counts.items()
    ]
    section.layer(
        "pipes",
        network.pipes,
        network.pipe_ids,
        {"len_km": network.pipe_total(network.link_km), **shaking_columns(pieces, network)},
    )
    nodes = {"is_source": whole(network.is_source[network.row_node]), "cut_off": whole(~fed[network.row_node])}
    section.layer("nodes", network.nodes, network.row_ids, nodes)
    if study.materials.mapping:
        section.table("materials", study.materials.mapping.columns)
    snap = findings.proposed_snap_m and rounded_up(findings.proposed_snap_m)
    section.summary.update(
        problems=dict(counts), proposed_snap=snap or network.snap_m, pipes=len(network.pipes), nodes=len(network.nodes)
    )
    pgv = pieces.values.get("pgv")
    section.summary.update(
        length_km=np.nansum(network.link_km),
        sources=network.is_source.sum(),
        material_column=study.materials.column,
        likely_material_column=likely_material_column(network.link_layers[0]),
        earthquake=earthquake_name(study) if study.settings.hazard_given else None,
        pgv_range=None if pgv is None else [pgv.min(), pgv.max()],
    )
    section.summary["served_share_intact"] = network.demand[fed].sum() / (network.demand.sum() or np.nan)
    errors, warnings, notes = (severities.count(name) for name in _SEVERITIES)
    section.headlines.append(
        tr(
            "Problems listed: {0}, {1}, {2}.",
            counted(errors, "error"),
            counted(warnings, "warning"),
            counted(notes, "note"),
        )
        if kinds
        else tr("No problems were found.")
    )
    if snap:
        section.headlines.append(
            tr(
                "A snap distance of {0:g} m (--snap) would close the gaps that were found. Look at the widest first.",
                snap,
            )
        )
    if rows:
        section.rows("overview", rows)
        section.listings += [Listing("Problems by kind", "overview", tuple(rows[0]), rows=30)]
        section.listings += [Listing("Problems", "problems", ("problem", "id", "detail"), rows=200)]
    section.views += [("problems", "problem"), ("pipes", "")]
    return section


def model_section(pipes: Table, nodes: Table) -> Section:
    section = Section(views=[("pipes", ""), ("nodes", "")], summary={"pipes": len(pipes), "nodes": len(nodes)})
    for name, table in (("pipes", pipes), ("nodes", nodes)):
        section.layer(name, table, table.columns["id"].tolist(), {})
    section.headlines.append(tr("{0} and {1}.", counted(len(pipes), "link"), counted(len(nodes), "node")))
    return section
