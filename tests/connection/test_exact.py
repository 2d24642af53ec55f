import numpy as np
import pytest
from brute import KINDS, Case, grid_case, random_case
from quakeline.core.graph.elimination import Elimination
from quakeline.core.reliability import small_joins
from quakeline.core.reliability.exact import Budget, Circuit, TooWide
from quakeline.core.reliability.failures import Independent
from quakeline.core.reliability.sampling import sample_reliability

ROOMY = Budget(60, 2)


def solve(case):
    graph = case.graph
    result = Circuit(graph, ROOMY).solve(case.p_fail, graph.weigh(case.weight))
    return result.p_dry[graph.vertex], result.birnbaum


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("small_cells", [0, 30, small_joins.MOST_CELLS])
def test_exact_equals_enumeration(kind, seed, small_cells, monkeypatch):
    monkeypatch.setattr(small_joins, "MOST_CELLS", small_cells)
    case = random_case(seed, kind, nodes=2 + seed % 6, links=1 + seed % 10, facilities=seed % 3)
    if seed % 5 == 0:
        case.p_fail[::3] = np.round(case.p_fail[::3] + 0.2)
    for ours, theirs in zip(solve(case), case.enumerate()):
        assert ours == pytest.approx(theirs, abs=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_tiny_probabilities_keep_their_relative_accuracy(kind, seed):
    case = random_case(seed, kind, nodes=5, links=10)
    case.p_fail *= 1e-12
    assert solve(case)[0] == pytest.approx(case.enumerate()[0], rel=1e-10, abs=0)


@pytest.mark.parametrize(("side", "one_way"), [(8, 0.0), (5, 0.3), (7, 1.0)])
def test_wide_joins_agree_with_sampling_and_with_a_difference(side, one_way):
    case = grid_case(side, one_way=one_way)
    graph = case.graph
    circuit = Circuit(graph, ROOMY)
    result = circuit.solve(case.p_fail, case.weight)
    sampled = sample_reliability(Elimination(graph), Independent(case.p_fail), 400_000, 0)
    assert (np.abs(1 - result.p_dry - sampled.reliability) <= 4.5 * sampled.error).all()
    lost = [circuit.lost(np.where(np.arange(len(case.tail)) == 9, q, case.p_fail), case.weight) for q in (1, 0)]
    assert result.birnbaum[9] == pytest.approx(lost[0] - lost[1], rel=1e-9)


def test_a_network_that_is_all_sources():
    case = Case(
        np.array([0]), np.array([1]), np.zeros(1, bool), np.ones(2, bool), np.zeros(0, int), np.ones(1), np.ones(2)
    )
    assert [values.tolist() for values in solve(case)] == [[0, 0], [0]]


@pytest.mark.parametrize("side", [18, 60])
def test_a_wide_grid_is_refused_before_any_join(side):
    with pytest.raises(TooWide, match="width"):
        Circuit(grid_case(side).graph, ROOMY)
