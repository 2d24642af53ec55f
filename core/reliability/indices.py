"""Whole-network indices: gamma, alpha and loops (Faraji & Kiyono), and OpenQuake's connectivity losses."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.language import translatable
from ..base.progress import Progress
from ..graph.bits import ones
from ..graph.forests import components
from ..graph.rooted import Graph
from ..network.model import Network
from .failures import Failures, Outcomes
from .pivotal import Batch

_CLASSES = (translatable("fragmented"), translatable("minimum"), translatable("intermediate"), translatable("maximum"))
_STREAM = 5
_EDGE_SAMPLES = 4_000_000


def graph_indices(nodes: int, links: float, parts: float) -> dict[str, Any]:
    """Loops are links - nodes + parts, which stays right when the network is split."""
    loops = max(links - nodes + parts, 0)
    found: dict[str, Any] = {"nodes": nodes, "links": links, "parts": parts, "loops": loops}
    if nodes < 3:
        return {**found, "gamma": None, "gamma_class": None, "alpha": None, "alpha_class": None}
    gamma, alpha = links / (3 * (nodes - 2)), loops / (2 * nodes - 5)
    by_gamma = _CLASSES[0 if gamma < 1 / 3 else 1 if gamma <= 1 / 2 else 2 if gamma < 2 / 3 else 3]
    by_alpha = _CLASSES[1 if alpha < 1e-12 else 2 if alpha < 1 / 2 else 3]
    return {**found, "gamma": gamma, "gamma_class": by_gamma, "alpha": alpha, "alpha_class": by_alpha}


def _survey(
    network: Network, graph: Graph, facility_node: np.ndarray, works: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each earthquake: working links, parts, and how many sources reach each node."""
    nodes, quakes = len(network.node_ids), works.shape[1]
    alive = np.ones((quakes, nodes), bool)
    alive[:, facility_node] = works[network.links :].T
    usable = works[: network.links].T & ~network.closed & alive[:, network.from_node] & alive[:, network.to_node]
    batch = Batch(graph, np.zeros(nodes), np.ascontiguousarray(usable))
    part, single = batch.part, batch.one_way
    start, end = part[batch.tail[single]], part[batch.head[single]]
    whole = components(alive.size, start, end)[part] if len(single) else part
    parts = (whole == np.arange(alive.size)).reshape(quakes, nodes).sum(axis=1)
    quake, source = np.nonzero(alive[:, network.is_source])
    at = part[quake * nodes + np.flatnonzero(network.is_source)[source]]
    if not len(single):
        return usable.sum(axis=1), parts, np.bincount(at, minlength=alive.size)[part].reshape(quakes, nodes)
    count = np.zeros(alive.size, int)
    for group in np.unique(source // 64):
        own = source // 64 == group
        reach = np.zeros(alive.size, np.uint64)
        np.bitwise_or.at(reach, at[own], np.uint64(1) << (source[own] % 64).astype(np.uint64))
        while (fresh := np.flatnonzero(reach[start] & ~reach[end])).size:
            np.bitwise_or.at(reach, end[fresh], reach[start[fresh]])
        count += ones(reach).astype(int)
    return usable.sum(axis=1), parts, count[part].reshape(quakes, nodes)


def network_indices(
    network: Network,
    facility_node: np.ndarray,
    failures: Failures,
    reliability: np.ndarray,
    samples: int,
    seed: int,
    progress: Progress,
) -> dict[str, Any]:
    nodes, every = len(network.node_ids), np.arange(network.links)
    # Here each source counts, so they are not merged.
    graph = Graph(nodes, network.from_node, network.to_node, network.one_way, every, len(every), np.arange(nodes))
    links, parts, before = _survey(network, graph, facility_node, np.ones((len(failures.p_fail), 1), bool))
    users = np.flatnonzero((network.demand > 0) & ~network.is_source & (before[0] > 0))
    size = max(network.links, nodes)
    outcomes = Outcomes(
        failures, min(samples, max(_EDGE_SAMPLES // size, 16)), seed, _STREAM, max(2**17 // size, 1), 2**14
    )
    totals = np.zeros(3)
    for start in progress.over(outcomes.starts):
        works, chance = outcomes.at(start)
        left, split, after = _survey(network, graph, facility_node, works)
        kept = (after[:, users] / before[0, users]).sum(axis=1)
        totals += [(chance * values).sum() for values in (left, split, kept)]
    return {
        "intact": graph_indices(nodes, int(links[0]), int(parts[0])),
        "damaged": graph_indices(nodes, float(totals[0]), float(totals[1])),
        "complete_connectivity_loss": float(1 - reliability[users].mean()) if len(users) else None,
        "partial_connectivity_loss": float(1 - totals[2] / len(users)) if len(users) else None,
        "samples": 0 if outcomes.complete else outcomes.count,
    }
