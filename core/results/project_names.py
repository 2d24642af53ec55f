"""A project as a contractor would know it: its name, size and line on the map."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ..base.errors import require
from ..base.language import tr
from ..files import schema
from ..planning.runs import Run
from ..study.offers import Offers
from ..study.study import Study
from .subject import material_names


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


def _name(study: Study, offers: Offers, run: Run, streets: list[str], links: np.ndarray) -> str:
    network = study.network
    if run[0] in offers.own_names:
        return offers.own_names[run[0]]
    if network.is_new[run[0]]:
        return tr("New pipe {0}", network.pipe_ids[run[0]])
    if streets:
        return streets[0] if len(streets) == 1 else tr("{0} and {1}", *streets[:2])
    return tr("Nodes {0} to {1}", *_ends(study, links))


def _merged(line: bytes | None) -> bytes | None:
    """Pipes end to end become one line, which takes one label."""
    wkb, ops = (require(f"shapely.{part}", tr("Drawing projects")) for part in ("wkb", "ops"))
    shape = line and wkb.loads(line)
    return ops.linemerge(shape).wkb if shape and shape.geom_type == "MultiLineString" and shape.length else line


def described(study: Study, offers: Offers, runs: list[Run]) -> tuple[list[dict[str, Any]], list[bytes | None]]:
    network, materials, km = study.network, material_names(study), study.network.pipe_total(study.network.link_km)
    streets = network.pipes.labels(column) if (column := network.pipes.find_label(schema.STREET)) else [None] * len(km)
    rows, lines = [], []
    for run in runs:
        links = np.flatnonzero(np.isin(network.link_pipe, run))
        if run[0] >= len(km):
            name = network.node_ids[study.damage.facilities.node[run[0] - len(km)]]
            row = {"name": tr("Upgrade of {0}", name), "action": "upgrade facility", "len_km": 0.0}
            rows.append({**row, "diam_mm": np.nan, "material": None, "members": name})
        else:
            rows.append(
                {
                    "name": _name(study, offers, run, _by_length([streets[pipe] for pipe in run], km[run]), links),
                    "action": "lay new pipe" if network.is_new[run[0]] else "replace pipe",
                    "len_km": km[run].sum(),
                    "diam_mm": next(iter(_by_length(network.diameter_mm[run].round().tolist(), km[run])), np.nan),
                    "material": next(iter(_by_length(materials[run].tolist(), km[run])), None),
                    "members": ", ".join(network.pipe_ids[pipe] for pipe in run),
                }
            )
        lines.append(_merged(network.link_wkb([links.tolist()])[0]) if network.pipes.drawn else None)
    uses = Counter(row["name"] for row in rows)
    for row, run in zip(rows, runs):
        if uses[row["name"]] > 1 and run[0] < len(km) and run[0] not in offers.own_names:
            ends = _ends(study, np.flatnonzero(np.isin(network.link_pipe, run)))
            row["name"] = tr("{0}, nodes {1} to {2}", row["name"], *ends)
    return rows, lines
