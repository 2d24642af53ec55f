"""Sampled node reliability."""

import numpy as np
from baselines import networkx_copy_loop, networkx_loop, numba_loop, scipy_loop
from common import at_rate, row, study, timed
from quakeline.core.graph.elimination import Elimination
from quakeline.core.graph.rooted import rooted
from quakeline.core.reliability.failures import Independent
from quakeline.core.reliability.sampling import sample_reliability

SAMPLES = 100_000


def ours(tail, head, is_source, p_fail, one_way=None, threads=1, samples=SAMPLES, repeats=5):
    """Set-up included."""
    seconds, found = timed(
        lambda: sample_reliability(
            Elimination(rooted(tail, head, is_source, one_way)), Independent(p_fail), samples, 0, threads=threads
        ),
        repeats,
    )
    return seconds / samples, found.reliability


def sampling():
    for name in ("ky4.inp", "Net6.inp", "BWSN_Network_2.inp"):
        for rate, over_numba, over_networkx in ((0.1, 20, 800), (1.0, 10, 400)):
            case = study(**at_rate(name, rate), ignore_status=True)
            network, graph, p_fail = case.network, case.graph, case.damage.p_fail
            arguments = network.from_node, network.to_node, network.is_source, p_fail
            seconds, fed = ours(*arguments)
            title, few = f"{name} at {rate} repairs/km", max(300_000 // network.links, 10)
            row(f"{title}, ours for each sample", 1e6 * seconds, unit="µs")
            other, theirs = numba_loop(graph, p_fail, 100 * few)
            assert np.abs(fed - theirs).max() < 3 / np.sqrt(100 * few)
            row("  against numba union-find", other / seconds, over_numba)
            row(
                "  against networkx, a graph for each sample",
                networkx_copy_loop(graph, p_fail, few)[0] / seconds,
                over_networkx,
            )
            row("  against networkx, one graph edited in place", networkx_loop(graph, p_fail, few)[0] / seconds)
            row("  against scipy csgraph", scipy_loop(graph, p_fail, few)[0] / seconds)
            depth = graph.intact_tree.depth[graph.vertex]
            outward = depth[network.from_node] <= depth[network.to_node]
            ends = (
                np.where(outward, network.from_node, network.to_node),
                np.where(outward, network.to_node, network.from_node),
            )
            row(
                "  directed over undirected",
                ours(*ends, *arguments[2:], np.ones(network.links, bool))[0] / seconds,
                3,
                True,
            )
            row("  gain from two threads", seconds / ours(*arguments, threads=2)[0])


def grid():
    node = np.arange(224 * 224).reshape(224, 224)
    tail, head = np.r_[node[:-1].ravel(), node[:, :-1].ravel()], np.r_[node[1:].ravel(), node[:, 1:].ravel()]
    is_source = node.ravel() == node[112, 112]
    for q in (0.01, 0.1, 0.3, 0.45, 0.5):
        p_fail = np.full(len(tail), q)
        seconds = ours(tail, head, is_source, p_fail, samples=10_000, repeats=1)[0]
        row(
            f"{len(tail):,} pipes that fail with {q}, 10,000 samples, against numba",
            numba_loop(rooted(tail, head, is_source), p_fail, 200)[0] / seconds,
            1,
        )
