"""Repair plans, outage time, retrofit and what-if."""

import networkx as nx
import numpy as np
import quakeline
from baselines import networkx_10000
from common import ALAMEDA, KY4, row, study, timed
from quakeline.core.base.progress import SILENT
from quakeline.core.graph.elimination import Elimination
from quakeline.core.papers.restore import schedule_repairs
from quakeline.core.papers.what_if import WhatIf
from quakeline.core.plan.what_if import Changes
from quakeline.core.reliability import outage as engine
from quakeline.core.restoration.resources import find_repair_times
from quakeline.core.restoration.schedule import RULES


def _strategies(name, options, crews, damage):
    case = study("restore", **options, crews=crews, damage=damage)
    schedule = schedule_repairs(case, case.solver.importance(case.damage, case.weight).birnbaum)
    first = timed(lambda: schedule.order("redundancy", SILENT))[0]
    seconds = first + timed(lambda: schedule.order("optimal", SILENT))[0]
    waits = {strategy: schedule.recovery(strategy, SILENT).mean_wait for strategy in ("optimal", *RULES)}
    bound = schedule.optimum(SILENT).lower_bound_days
    print(
        f"{name}, {crews} crews, {damage}: "
        + ", ".join(f"{s} {w:.3g}" for s, w in waits.items())
        + f", bound {bound:.3g} days"
    )
    row(
        "  optimal below the best rule", 100 * (1 - waits["optimal"] / min(waits[rule] for rule in RULES)), 15, unit="%"
    )
    row("  optimal above the bound", 100 * (waits["optimal"] / bound - 1), unit="%")
    row(
        f"  planning ({seconds:.2g} s; Strategy I {first:.2g} s) over 10,000 networkx samples",
        seconds / networkx_10000(case),
        1,
        True,
        "",
    )


def restore():
    for name, options in (("ky4", KY4), ("Alameda", ALAMEDA)):
        for crews in (1, 10):
            for damage in ("expected", "sampled"):
                _strategies(name, options, crews, damage)


def outage():
    case, samples = study(**KY4), 10_000
    graph, times = case.graph, find_repair_times(case.settings.repair_time, case.network, case.damage, case.inputs)
    seconds = timed(lambda: engine.outage(Elimination(graph), case.damage, times, case.weight, 3, samples, 0), 3)[0]
    elimination = Elimination(graph)
    days = case.earthquakes.take(np.arange(min(elimination.columns(), 256))).repair_days(times)
    network = nx.MultiGraph(
        [(a, b, element, {}) for a, b, element in zip(graph.tail.tolist(), graph.head.tolist(), graph.element.tolist())]
    )

    def loop():
        return [
            nx.single_source_dijkstra_path_length(
                network, 0, weight=lambda a, b, keys, own=own: min(own[key] for key in keys)
            )
            for own in days.T.tolist()
        ]

    other, theirs = timed(loop, 3)
    assert np.allclose(
        elimination.solve(days, engine.SHORTEST)[:, -1], [theirs[-1][vertex] for vertex in range(graph.vertices)]
    )
    row("ky4, 10,000 samples, against a networkx Dijkstra loop", other / len(theirs) * samples / seconds, 10)
    whole = timed(lambda: quakeline.outage(**KY4, samples=samples), 2)[0]
    row("  the same, with reading the files and the formulas included", other / len(theirs) * samples / whole, 10)


def retrofit():
    case = study(**KY4)
    km, before, after = (
        case.network.link_km,
        case.damage.p_fail,
        case.damage.with_changes(case.study.replacement).p_fail,
    )
    circuit, budget = case.solver.circuit, 0.05 * km.sum()

    def gain(score):
        bought, left = np.zeros(len(km), bool), budget
        for link in np.argsort(-score, kind="stable"):
            if 0 < km[link] <= left:
                bought[link], left = True, left - km[link]
        return circuit.lost(before, case.weight) - circuit.lost(np.where(bought, after, before), case.weight)

    seconds, result = timed(lambda: quakeline.retrofit(**KY4, budget=budget, threads=1))
    ours = result.summary["served_share"] - result.summary["served_share_before"]
    print(f"ky4 with {budget:.1f} km: the plan gains {100 * ours:.2f} points, in {seconds:.0f} s")
    one_pass = circuit.solve(before, case.weight).birnbaum * (before - after) / np.maximum(km, 1e-9)
    for name, score, target in (
        ("highest failure probability first", before, 2),
        ("largest diameter first", case.network.diameter_mm, 1),
        ("one-pass importance for the cost", one_pass, 1),
    ):
        row(f"  over {name} ({100 * gain(score):.2f} points)", ours / gain(score), target)

    what_if, baseline = WhatIf(case), networkx_10000(case)
    for name, changes in (
        ("replace and close", Changes(frozenset(range(20)), frozenset([99]))),
        ("draw a new pipe", Changes(added=((3, 40),))),
    ):
        seconds = timed(lambda changes=changes: what_if.change(changes))[0]
        row(
            f"what if, {name} ({seconds:.2g} s), as a share of 10,000 networkx samples",
            seconds / baseline,
            0.1,
            True,
            "",
        )
