import operator

import networkx as nx
import numpy as np
import pytest
from brute import KINDS, grid_case, random_case
from quakeline.core.graph import bits, elimination, mesh
from quakeline.core.graph.elimination import BOTTLENECK, CONNECTED, SHORTEST, Elimination
from quakeline.core.graph.forests import components
from quakeline.core.maths.arrays import stream
from quakeline.core.reliability.failures import Independent
from quakeline.core.reliability.pivotal import Batch, minimal_cut_demand, pivotal_demand
from quakeline.core.reliability.sampling import sample_reliability


@pytest.mark.parametrize("words", [4096, 3000, 1024])
def test_bits_have_the_asked_probability_and_are_independent(words):
    p_fail = np.array([0, 1e-4, 0.01, 0.069, 0.071, 0.125, 0.3, 0.3, 0.5, 0.51, 0.77, 0.999, 1])
    failed = ~bits.unpack(bits.survivals(stream(1), p_fail, words))
    samples = 64 * words
    assert (np.abs(failed.mean(1) - p_fail) <= 4.5 * np.sqrt(p_fail * (1 - p_fail) / samples)).all()
    rows = np.vstack([failed[2:-2], np.roll(failed[2:-2], 1, axis=1)])
    assert np.abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 4.5 / np.sqrt(samples)


def test_ones_counts_bits():
    words = np.random.SFC64(1).random_raw((3, 50))
    assert bits.ones(words).tolist() == [[bin(word).count("1") for word in row] for row in words.tolist()]


@pytest.mark.parametrize("seed", range(10))
def test_components_equal_networkx(seed):
    a, b = np.random.default_rng(seed).integers(0, 300, (2, 100 + 30 * seed))
    label = components(300, a, b)
    for part in nx.connected_components(nx.Graph(list(zip(a, b)))):
        assert set(label[list(part)]) == {min(part)}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_elimination_equals_a_plain_search(kind, seed):
    case = random_case(seed, kind, nodes=25, links=45, facilities=seed % 3)
    graph, rng = case.graph, np.random.default_rng(seed)
    plan = Elimination(graph)
    works = rng.random((graph.elements, 64)) > 0.3
    fed = bits.unpack(plan.solve(bits.pack(works), CONNECTED))[graph.vertex]
    assert ([case.fed(column) for column in works.T] == fed.T).all()
    value = rng.random(graph.elements)
    for routes, chain in ((BOTTLENECK, max), (SHORTEST, operator.add)):
        assert plan.solve(value[:, None], routes)[graph.vertex, 0] == pytest.approx(case.best(value, chain))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rare_share", [0, 0.125, 1], ids=["swept", "mixed", "followed"])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_a_core_settles_to_a_plain_search(monkeypatch, kind, rare_share, seed):
    for name in ("_CORE_WORK_PER_EDGE", "_SMALL_CORE_WORK", "_ALWAYS_ELIMINATED_DEGREE"):
        monkeypatch.setattr(elimination, name, 0)
    monkeypatch.setattr(mesh, "_RARE_SHARE", rare_share)
    monkeypatch.setattr(mesh, "_CELLS_AT_ONCE", 7)
    case = random_case(seed, kind, nodes=40, links=90, facilities=seed % 3)
    graph, rng = case.graph, np.random.default_rng(seed)
    plan = Elimination(graph)
    assert plan._mesh
    works = rng.random((graph.elements, 192)) > 0.4
    fed = bits.unpack(plan.solve(bits.pack(works), CONNECTED))[graph.vertex]
    assert ([case.fed(column) for column in works.T] == fed.T).all()
    values = rng.random((graph.elements, 3))
    for routes, chain in ((BOTTLENECK, max), (SHORTEST, operator.add)):
        for value, found in zip(values.T, plan.solve(values, routes)[graph.vertex].T):
            assert found == pytest.approx(case.best(value, chain))


@pytest.mark.parametrize("one_way", [0.0, 0.2])
@pytest.mark.slow
def test_the_swept_core_of_a_wide_grid_equals_dijkstra(one_way):
    case = grid_case(110, one_way=one_way)
    plan = Elimination(case.graph)
    assert plan._mesh
    rng = np.random.default_rng(0)
    value = rng.random(len(case.tail))
    works = rng.random((len(value), 64)) > 0.35
    streets = nx.DiGraph([(a, b, {"weight": value[link], "link": link}) for link, a, b in case.arcs()])
    far = nx.single_source_dijkstra_path_length(streets, 0)
    assert plan.solve(value[:, None], SHORTEST)[:, 0] == pytest.approx([far[node] for node in range(110**2)])
    fed = bits.unpack(plan.solve(bits.pack(works), CONNECTED))
    for sample in range(6):
        left = nx.DiGraph([(a, b) for link, a, b in case.arcs() if works[link, sample]] + [(0, 0)])
        assert set(np.flatnonzero(fed[:, sample])) == nx.descendants(left, 0) | {0}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(15))
def test_worth_equals_a_rerun_for_each_element(kind, seed):
    case = random_case(seed, kind, nodes=14, links=24, facilities=seed % 3)
    graph = case.graph
    works = np.random.default_rng(seed).random((12, graph.elements)) > (0.1, 0.4)[seed % 2]
    worth = pivotal_demand(Batch(graph, graph.weigh(case.weight), works[:, graph.element]))
    for state, row in zip(works, worth):
        alone = np.eye(len(state), dtype=bool)
        expected = [case.weight @ (case.fed(state | one) & ~case.fed(state & ~one)) for one in alone]
        assert np.bincount(graph.element, row, graph.elements) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_cut_worth_equals_the_minimal_cut_definition(seed):
    case = random_case(seed)
    graph = case.graph
    works, _, chance = case.states()
    worth = chance @ minimal_cut_demand(Batch(graph, graph.weigh(case.weight), works[:, graph.element]))
    assert np.bincount(graph.element, worth, graph.elements) == pytest.approx(case.fussell(), abs=1e-12)


def test_intervals_cover_the_true_value_95_times_in_100():
    covered = []
    for seed in range(30):
        case = random_case(seed, KINDS[seed % 3])
        case.p_fail = case.p_fail ** (1, 4)[seed % 2]
        truth = 1 - case.enumerate()[0]
        plan, open_ = Elimination(case.graph), (truth > 1e-9) & ~case.is_source
        for run in range(30):
            result = sample_reliability(plan, Independent(case.p_fail), 2000, 100 * seed + run)
            low, high = result.low[plan.graph.vertex], result.high[plan.graph.vertex]
            covered += ((low <= truth) & (truth <= high))[open_].tolist()
    assert 0.935 < np.mean(covered) < 0.97


def test_an_unseen_failure_still_has_an_error():
    case = random_case(0)
    result = sample_reliability(Elimination(case.graph), Independent(np.full(9, 1e-9)), 1000, 0)
    assert result.reliability[1] == 1
    assert result.error[1] > 0
    assert result.low[1] == pytest.approx(1000 / (1000 + 1.96**2), abs=1e-5)


def test_sampling_runs_to_a_precision():
    case = random_case(2)
    result = sample_reliability(Elimination(case.graph), Independent(case.p_fail), 100_000, 0, precision=0.001)
    assert 0.0009 < ((result.high - result.low) / 2).max() <= 0.001


@pytest.mark.slow
def test_threads_change_nothing():
    case = grid_case(110)
    runs = [sample_reliability(Elimination(case.graph), Independent(case.p_fail), 20_001, 5, threads=n) for n in (1, 3)]
    assert (runs[0].reliability == runs[1].reliability).all()
    assert runs[0].reliability[0] == 1
