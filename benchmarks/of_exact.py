"""The exact method on every public network."""

import numpy as np
from baselines import networkx_10000
from common import ALAMEDA, DATA, KY4, apart, at_rate, row, study, timed
from quakeline.core.reliability.exact import Budget, Circuit, TooWide


def _networks():
    found = {
        path.name: at_rate(path.name, 0.5)
        for path in sorted((DATA / "epanet").glob("*.[iI][nN][pP]"), key=lambda path: path.stat().st_size)
    }
    seaside = {
        "pipes": DATA / "seaside/Seaside_water_pipelines_wgs84.shp",
        "nodes": DATA / "seaside/Seaside_water_nodes.shp",
        "sources": "1,416,365",
    }
    memphis = {
        "pipes": DATA / "memphis/Mem_water_pipeline_node_Modified.shp",
        "nodes": DATA / "memphis/Mem_water_node5.shp",
    }
    memphis.update(role_field="utilfcltyc", source_values="PPPL")
    return {
        "Memphis": {**memphis, "pgv_value": 30},
        "Seaside": {**seaside, "pgv_value": 30},
        **found,
        "Alameda": ALAMEDA,
    }


def _solve(options):
    case = study(**options)

    def work():
        try:
            circuit = Circuit(case.graph, Budget(120, 4))
        except TooWide as reason:
            return f"refused: {reason}"
        circuit.solve(case.damage.p_fail, case.weight)
        return f"exact; predicted {circuit.predicted}"

    return timed(work), case.network.links, case.graph.directed or case.network.closed.any()


def exact():
    ((seconds, _), *_), memory_gb = apart(_solve, KY4)
    row(
        "ky4, all nodes and pipes, as a share of 10,000 networkx samples",
        seconds / networkx_10000(study(**KY4)),
        0.2,
        True,
        "",
    )
    row("  peak memory", memory_gb, 1, True, "GB")
    print("With a budget of 120 s and 4 GB:")
    for name, options in _networks().items():
        for ignore in (False, True):
            ((seconds, verdict), links, marked), memory_gb = apart(_solve, {**options, "ignore_status": ignore})
            print(
                f"  {name}, {links:,} links{', all open and two-way' * ignore}: {seconds:.2g} s, "
                f"{memory_gb:.2f} GB, {verdict}",
                flush=True,
            )
            if not marked:
                break


def _graphillion(options, traversal):
    from graphillion import GraphSet

    case = study(**options)
    graph, fails = case.graph.live(), {}
    for a, b, q in zip(graph.tail.tolist(), graph.head.tolist(), case.damage.p_fail[graph.element]):
        fails[min(a, b), max(a, b)] = fails.get((min(a, b), max(a, b)), 1) * q
    target = int(np.argmax(graph.intact_tree.depth))

    def work():
        GraphSet.set_universe(
            list(fails), traversal=traversal.split()[0], source=target if "far" in traversal else None
        )
        return GraphSet.reliability({edge: 1 - q for edge, q in fails.items()}, [0, target])

    seconds, theirs = timed(work)
    own_seconds, ours = timed(lambda: Circuit(case.graph, Budget(60, 4)).solve(case.damage.p_fail, case.weight))
    return seconds, own_seconds, abs(1 - ours.p_dry[target] - theirs), graph.vertices - 1


def graphillion():
    for name, options in (("Net3", {**at_rate("Net3.inp", 0.5), "ignore_status": True}), ("ky4", KY4)):
        runs = [
            apart(_graphillion, options, order, seconds=15, memory_gb=4)
            for order in ("greedy", "greedy far", "bfs", "bfs far", "dfs")
        ]
        if not any(runs):
            print(f"{name}: Graphillion finished not even one node within 15 s and 4 GB, in any of five edge orders.")
            continue
        seconds, own_seconds, difference, nodes = min(filter(None, runs))[0]
        print(
            f"{name}: Graphillion's best order takes {seconds:.2g} s for one node; "
            f"ours {own_seconds:.2g} s for all {nodes}. They differ by {difference:.0e}."
        )
        row("  its time for one node over ours for all nodes and pipes", seconds / own_seconds)
