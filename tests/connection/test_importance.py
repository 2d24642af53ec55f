"""Cuts and importance against enumeration, and against SCRAM and Graphillion."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from brute import KINDS, grid_case, random_case
from harness import DEMO, Refused, case_tables
from pytest import approx
from quakeline.core.base.progress import Journal
from quakeline.core.graph.elimination import Elimination
from quakeline.core.reliability.cuts import all_cuts, likeliest_cuts
from quakeline.core.reliability.failures import Independent
from quakeline.core.reliability.redundancy import Redundancy
from quakeline.core.reliability.solver import Method, Solver

pytestmark = pytest.mark.usefixtures("few_quakes")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_cuts_equal_enumeration(kind, seed):
    case = random_case(seed, kind, facilities=seed % 2)
    graph = case.graph
    expected = {int(graph.vertex[node]): case.minimal_cuts(node) for node in range(6)}
    assert {vertex: set(cuts) for vertex, cuts in all_cuts(graph, list(expected), 10_000).items()} == expected
    for targets in (list(expected), list(expected)[-1:]):
        every = set().union(*(expected[vertex] for vertex in targets)) - {frozenset()}
        ranked = sorted(every, key=lambda cut: -case.p_fail[list(cut)].prod())
        assert likeliest_cuts(graph, case.p_fail, targets, 1000).cuts == ranked
        short = [cut for cut in ranked if len(cut) <= 2 and case.p_fail[list(cut)].prod() >= 0.03]
        assert likeliest_cuts(graph, case.p_fail, targets, 1000, 0.03, 2).cuts == short


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_fussell_vesely_by_every_method(kind, seed):
    case = random_case(seed, kind, facilities=seed % 2)
    graph, failures, expected = case.graph, Independent(case.p_fail), case.fussell()
    weight = graph.weigh(case.weight)
    for method, tolerance in (("exact", 1e-12), ("sample", 0.012)):
        solver = Solver(graph, Method(method, 40_000), True, Journal())
        importance = solver.solve(failures, weight)[1]
        in_cuts, how = solver.fussell_vesely(failures, weight, importance)
        assert (how, in_cuts) == (method, approx(expected, abs=tolerance))
        assert (np.abs(importance.birnbaum - case.enumerate()[1]) <= 4.5 * importance.error + 1e-4).all()
    assert (
        Solver(graph, Method("bound"), True, Journal()).reliability(failures).p_dry[graph.vertex]
        >= case.enumerate()[0] - 1e-12
    ).all()


@pytest.mark.slow
def test_errors_of_sampled_importance_are_honest():
    case = grid_case(4)
    exact = Solver(case.graph, Method("exact"), True, Journal()).importance(Independent(case.p_fail), case.weight)
    runs = [
        Solver(case.graph, Method("sample", 1500, seed), True, Journal()).importance(
            Independent(case.p_fail), case.weight
        )
        for seed in range(60)
    ]
    assert 0.92 < np.mean([np.abs(run.birnbaum - exact.birnbaum) <= 1.96 * run.error for run in runs]) < 0.975


@pytest.mark.parametrize("seed", range(6))
def test_redundancy_after_repairs_equals_a_fresh_start(seed):
    case = random_case(seed, KINDS[seed % 3])
    elimination, vertices = Elimination(case.graph), np.arange(case.graph.vertices)
    kept = Redundancy(elimination, case.p_fail, 0)
    for link in (0, 4, 2):
        kept.repair(link)
        case.p_fail[link] = 0
        for by_pattern in (False, True):
            assert kept.index(vertices, by_pattern) == approx(
                Redundancy(elimination, case.p_fail, 0).index(vertices, by_pattern), abs=1e-9
            )


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("seed", [0, 2, 4, 8])
def test_importance_equals_scram(cli, seed):
    case = random_case(seed, KINDS[seed % 3])
    case.is_source[1:] = False
    routes = case.routes(5)

    def gate(kind, parts):
        return f"<{kind}>{''.join(parts)}</{kind}>" if len(parts) > 1 else parts[0]

    gates = [gate("or", [f'<basic-event name="e{link}"/>' for link in route]) for route in routes]
    tree = "".join(f'<define-gate name="g{n}">{text}</define-gate>' for n, text in enumerate(gates))
    tree += (
        '<define-gate name="top">' + gate("and", [f'<gate name="g{n}"/>' for n in range(len(gates))]) + "</define-gate>"
    )
    events = "".join(
        f'<define-basic-event name="e{n}"><float value="{q}"/></define-basic-event>' for n, q in enumerate(case.p_fail)
    )
    Path("tree.xml").write_text(
        f'<opsa-mef><define-fault-tree name="t">{tree}</define-fault-tree><model-data>{events}</model-data></opsa-mef>'
    )
    report = subprocess.run(
        ["scram", "--bdd", "--importance", "true", "tree.xml"], capture_output=True, text=True, check=True
    ).stdout
    found = [dict(re.findall(r'(\w+)="([^"]*)"', line)) for line in report.splitlines() if "MIF=" in line]
    pipes = cli("assess", **case_tables(case), pfail_field="q", target="n5").pipes
    assert found
    for event in found:
        for theirs, ours in (("MIF", "birnbaum"), ("CIF", "critical"), ("RAW", "raw"), ("RRW", "rrw")):
            assert pipes[ours][int(event["name"][1:])] == approx(
                float(event[theirs]) or np.nan, rel=2e-5, nan_ok=True
            )  # SCRAM writes 0 for an infinite ratio.


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_reliability_equals_graphillion(seed):
    sets = pytest.importorskip("graphillion").GraphSet
    case = grid_case(5)
    case.p_fail = np.random.default_rng(seed).random(40) * 0.6
    edges = list(zip(case.tail.tolist(), case.head.tolist()))
    sets.set_universe(edges)
    theirs = [sets.reliability(dict(zip(edges, 1 - case.p_fail)), [0, node]) for node in range(1, 25)]
    ours = Solver(case.graph, Method("exact"), True, Journal()).reliability(Independent(case.p_fail))
    assert 1 - ours.p_dry[1:] == approx(theirs, abs=1e-12)


@pytest.mark.slow
def test_auto_samples_what_exact_refuses(cli):
    options = {**case_tables(grid_case(30)), "pfail_field": "q", "samples": 1000, "strategy": "demand"}
    out = cli("assess", **options)
    assert (out.summary["method"], out.summary["samples"]) == ("sample", 1000)
    assert "exact method does not fit" in out.notes
    for method in ("exact", "bound"):
        with pytest.raises(Refused, match=f"--method {method} is not possible"):
            cli("assess", **options, method=method)


@pytest.mark.slow
def test_a_large_network_lists_its_likeliest_cuts_and_says_what_is_left_out(cli):
    out = cli("cuts", **DEMO, target="Hospital", max_sets=20)
    assert len(out.cuts) == 20
    assert (np.diff(out.cuts["p_cut"]) <= 1e-15).all()
    assert 0 < out.summary["cuts_complete_above"] <= out.cuts["p_cut"][-1]
    assert "leaves out" in out.warnings
