"""A project as a contractor would know it: its name, size and line on the map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.errors import require
from ...base.language import tr
from ...files import schema
from ...results.names import material_names
from ...study.study import Study
from ..measures.measure import Measure


def _by_length(values: list[Any], km: np.ndarray) -> list[Any]:
    """Those that are known, the longest first."""
    total: dict[Any, float] = {}
    for value, own in zip(values, km.tolist()):
        if value and value == value:
            total[value] = total.get(value, 0.0) + own
    return sorted(total, key=total.__getitem__, reverse=True)


def _ends(study: Study, links: np.ndarray) -> list[str]:
    """The two that lie furthest apart."""
    network = study.network
    uses = Counter(np.r_[network.from_node[links], network.to_node[links]].tolist())
    ends = [node for node, count in uses.items() if count == 1]
    ends = ends if len(ends) > 1 else list(uses)
    xy = np.nan_to_num(network.node_xy[ends])
    first = int(np.hypot(*(xy - xy.mean(axis=0)).T).argmax())
    second = int(np.where(np.arange(len(ends)) == first, -1, np.hypot(*(xy - xy[first]).T)).argmax())
    return [network.node_ids[ends[each]] for each in sorted((first, second))]


def _quarter(study: Study, links: np.ndarray) -> str:
    """Where in the town these links lie. Empty if it has no map."""
    network = study.network
    low, high = np.nanmin(network.link_xy, axis=0, initial=np.inf), np.nanmax(network.link_xy, axis=0, initial=-np.inf)
    across = (network.link_xy[links].mean(axis=0) - low) / np.maximum(high - low, 1e-12)
    if not np.isfinite(across).all():
        return ""
    east, north = np.minimum(3 * across, 2).astype(int)
    return (
        (tr("south-west"), tr("south"), tr("south-east")),
        (tr("west"), tr("centre"), tr("east")),
        (tr("north-west"), tr("north"), tr("north-east")),
    )[north][east]


def _name(study: Study, measure: Measure, streets: list[str], links: np.ndarray) -> str:
    if measure.name:
        return measure.name
    if streets:
        return streets[0] if len(streets) == 1 else tr("{0} and {1}", *streets[:2])
    if quarter := _quarter(study, links):
        return tr("Mains in the {0}", quarter)
    return tr("Nodes {0} to {1}", *_ends(study, links))


def _merged(line: bytes | None) -> bytes | None:
    """Pipes end to end become one line, which takes one label."""
    wkb, ops = (require(f"shapely.{part}", tr("Drawing projects")) for part in ("wkb", "ops"))
    shape = line and wkb.loads(line)
    return ops.linemerge(shape).wkb if shape and shape.geom_type == "MultiLineString" and shape.length else line


def described(study: Study, measures: Sequence[Measure]) -> tuple[list[dict[str, Any]], list[bytes | None]]:
    """A row and a line for each."""
    network = study.network
    materials = material_names(study)
    km = network.pipe_total(network.link_km)
    streets = network.pipes.labels(column) if (column := network.pipes.find_label(schema.STREET)) else [None] * len(km)
    links_of = [np.flatnonzero(np.isin(network.link_pipe, measure.place.pipes)) for measure in measures]
    rows, lines = [], []
    for measure, links in zip(measures, links_of):
        pipes, node = list(measure.place.pipes), measure.place.node
        members = [network.pipe_ids[pipe] for pipe in pipes] + ([] if node is None else [network.node_ids[node]])
        material = next(iter(_by_length(materials[pipes].tolist(), km[pipes])), None)
        # The size goes with that material, so that the two describe a pipe that exists.
        sized = [pipe for pipe in pipes if materials[pipe] == material]
        rows.append(
            {
                "name": _name(study, measure, _by_length([streets[pipe] for pipe in pipes], km[pipes]), links),
                "action": measure.action,
                "len_km": km[pipes].sum(),
                "diam_mm": next(iter(_by_length(network.diameter_mm[sized].round().tolist(), km[sized])), np.nan),
                "material": material,
                "members": ", ".join(members),
            }
        )
        lines.append(_merged(network.link_wkb([links.tolist()])[0]) if network.pipes.drawn and len(links) else None)
    uses = Counter(row["name"] for row in rows)
    so_far: Counter[str] = Counter()
    for row in rows:
        so_far[row["name"]] += 1
        if uses[row["name"]] > 1:
            row["name"] = tr("{0}, part {1}", row["name"], so_far[row["name"]])
    return rows, lines
