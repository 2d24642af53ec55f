"""Problems in a network, and EPANET files as layers."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import texts, whole
from ..damage.exposure import bare_exposure, find_damage, has_hazard
from ..errors import InputError
from ..files.backend import GisBackend, as_path
from ..files.epanet import inp_tables, read_inp
from ..geometry.shapes import point_wkb
from ..language import counted, tr
from ..network.checks import check_further, fed_before, rounded_up
from ..network.findings import KINDS
from ..progress import Progress
from .result import Listing, Result
from .study import Study, open_inputs

_SEVERITIES = ("error", "warning", "note")


def check(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress, lenient=True)
    network, findings, result = study.network, study.findings, study.result
    progress.part(0.2, 1, tr("Checking"))
    if has_hazard(settings):
        exposure = find_damage(settings, network, study.inputs, findings)[1]
    else:
        exposure = bare_exposure(settings, network, study.inputs, findings)
    progress(0.5)
    check_further(network, study.inputs, findings, settings.length_field, settings.length_unit)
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
    result.table("problems", {**{name: texts(v) for name, v in columns.items()}, "x": xy[:, 0], "y": xy[:, 1]})
    if network.pipes.drawn:
        result.outputs["problems"] = replace(result.outputs["problems"], wkb=point_wkb(xy), crs=network.crs)
    counts = Counter(kinds)
    rows = [
        {"problem": KINDS[kind][1], "severity": KINDS[kind][0], "count": n, "remedy": tr(KINDS[kind][2])}
        for kind, n in counts.items()
    ]
    fed = fed_before(network)
    result.layer(
        "pipes", network.pipes, network.pipe_ids, {"len_km": network.pipe_total(network.link_km), **exposure.columns()}
    )
    nodes = {"is_source": whole(network.is_source[network.row_node]), "cut_off": whole(~fed[network.row_node])}
    result.layer("nodes", network.nodes, network.row_ids, nodes)
    if exposure.materials.mapping:
        result.table("materials", exposure.materials.mapping.columns)
    snap = findings.proposed_snap_m and rounded_up(findings.proposed_snap_m)
    result.summary.update(
        problems=dict(counts), proposed_snap=snap or settings.snap, pipes=len(network.pipes), nodes=len(network.nodes)
    )
    result.summary["served_share_intact"] = network.demand[fed].sum() / (network.demand.sum() or np.nan)
    errors, warnings, notes = (columns["severity"].count(name) for name in _SEVERITIES)
    result.headlines.append(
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
        result.headlines.append(
            tr("A snap distance of {0:g} m would close the gaps that were found. Look at the widest first.", snap)
        )
    if rows:
        result.rows("overview", rows)
        result.listings += [Listing("Problems by kind", "overview", tuple(rows[0]), rows=30)]
        result.listings += [Listing("Problems", "problems", ("problem", "id", "detail"), rows=200)]
    result.views += [("problems", "problem"), ("pipes", "")]
    return result


def convert(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    inputs, path = open_inputs(settings, backend, progress), as_path(settings.inp)[0]
    if path is None:
        raise InputError(tr("There is no EPANET file to convert. Give --inp."))
    result = Result(inputs.journal, views=[("pipes", ""), ("nodes", "")])
    tables = inp_tables(read_inp(path, settings.encoding, inputs.journal, progress), None, inputs.journal)
    for name, table in zip(("pipes", "nodes"), tables):
        result.layer(name, inputs.table(table, name), table.columns["id"].tolist(), {})
    if not settings.crs:
        inputs.journal.warn(
            tr("The layers have no CRS. Give --crs, or analyse them with --length-field length_m and a uniform PGV.")
        )
    result.summary.update(pipes=len(tables[0]), nodes=len(tables[1]))
    result.headlines.append(tr("{0} and {1}.", counted(len(tables[0]), "link"), counted(len(tables[1]), "node")))
    return result
