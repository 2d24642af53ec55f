"""Node reliability as a skilled user would write it. Each returns its seconds for one sample, and the reliability."""

import networkx as nx
import numba
import numpy as np
from common import timed
from scipy.sparse import csgraph, csr_matrix


def networkx_loop(graph, p_fail, samples):
    """One graph, from which each sample's failed pipes are removed and then put back: quicker than a copy."""
    edges = list(zip(graph.tail.tolist(), graph.head.tolist(), range(len(graph.tail))))
    network, q, rng = (
        nx.MultiGraph([(a, b, key, {}) for a, b, key in edges]),
        p_fail[graph.element],
        np.random.default_rng(0),
    )

    def loop():
        fed = np.zeros(graph.vertices)
        for _ in range(samples):
            failed = [edges[edge] for edge in np.flatnonzero(rng.random(len(q)) < q)]
            network.remove_edges_from(failed)
            fed[list(nx.node_connected_component(network, 0))] += 1
            network.add_edges_from((a, b, key, {}) for a, b, key in failed)
        return fed / samples

    seconds, fed = timed(loop, 3)
    return seconds / samples, fed


def networkx_copy_loop(graph, p_fail, samples):
    """A new graph for each sample, as OpenQuake and IN-CORE do."""
    ends, q, rng = np.c_[graph.tail, graph.head], p_fail[graph.element], np.random.default_rng(0)

    def loop():
        fed = np.zeros(graph.vertices)
        for _ in range(samples):
            network = nx.Graph()
            network.add_node(0)
            network.add_edges_from(ends[rng.random(len(q)) >= q].tolist())
            fed[list(nx.node_connected_component(network, 0))] += 1
        return fed / samples

    seconds, fed = timed(loop, 3)
    return seconds / samples, fed


def scipy_loop(graph, p_fail, samples):
    q, rng = p_fail[graph.element], np.random.default_rng(0)

    def loop():
        fed = np.zeros(graph.vertices)
        for _ in range(samples):
            works = rng.random(len(q)) >= q
            matrix = csr_matrix(
                (np.ones(works.sum(), bool), (graph.tail[works], graph.head[works])), (graph.vertices,) * 2
            )
            label = csgraph.connected_components(matrix, directed=False)[1]
            fed += label == label[0]
        return fed / samples

    seconds, fed = timed(loop, 3)
    return seconds / samples, fed


@numba.njit
def _find(parent, vertex):
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@numba.njit
def _union_find(vertices, tail, head, q, samples):
    fed, parent = np.zeros(vertices), np.empty(vertices, np.int32)
    for _ in range(samples):
        for vertex in range(vertices):
            parent[vertex] = vertex
        for edge in range(len(q)):
            if np.random.random() >= q[edge]:
                a, b = _find(parent, tail[edge]), _find(parent, head[edge])
                parent[max(a, b)] = min(a, b)
        for vertex in range(vertices):
            # Parents have lower numbers, so one pass settles every vertex.
            parent[vertex] = parent[parent[vertex]]
            fed[vertex] += parent[vertex] == 0
    return fed / samples


def numba_loop(graph, p_fail, samples):
    arguments = graph.vertices, graph.tail.astype(np.int32), graph.head.astype(np.int32), p_fail[graph.element]
    _union_find(*arguments, 1)
    seconds, fed = timed(lambda: _union_find(*arguments, samples), 3)
    return seconds / samples, fed


def networkx_10000(study):
    """The seconds that the per-sample loop needs for 10,000 samples, from a shorter run."""
    return 10_000 * networkx_copy_loop(study.graph, study.damage.p_fail, max(400_000 // len(study.graph.tail), 10))[0]
