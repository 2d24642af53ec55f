"""Grouping pipes into projects, against enumeration."""

import itertools

import networkx as nx
import numpy as np
import pytest
from quakeline.core.base.progress import SILENT
from quakeline.core.plan import pipe_runs as runs


def market_on(edges, rng, setup=0.4, largest=np.inf):
    cost = rng.uniform(0.2, 1.5, len(edges))
    return runs.PipePrices([list(edge) for edge in edges], cost, setup, True, largest)


def parts(edges, chosen):
    return nx.number_connected_components(nx.MultiGraph([edges[item] for item in chosen]))


def by_enumeration(edges, market, value, budget):
    subsets = (each for size in range(len(edges) + 1) for each in itertools.combinations(range(len(edges)), size))
    return max(
        value[list(each)].sum()
        for each in subsets
        if (cost := market.cost[list(each)].sum()) <= budget and cost + market.setup * parts(edges, each) <= budget
    )


def small_case(seed):
    rng = np.random.default_rng(seed)
    edges = list(nx.gnm_random_graph(9, 11, seed).edges)
    return edges, market_on(edges, rng), rng.lognormal(0, 1, len(edges)), rng.uniform(1.5, 5)


@pytest.mark.parametrize("seed", range(10))
def test_a_few_pipes_get_the_best_plan(seed):
    edges, market, value, budget = small_case(seed)
    found = runs.choose_runs(market, value, budget, 20, SILENT)
    assert sum(value[run].sum() for run in found) == pytest.approx(by_enumeration(edges, market, value, budget))


def test_the_search_for_many_pipes_comes_near_it(monkeypatch):
    monkeypatch.setattr(runs, "MOST_ENUMERATED", 0)
    shares = []
    for seed in range(25):
        edges, market, value, budget = small_case(seed)
        found = runs.choose_runs(market, value, budget, 20, SILENT)
        shares.append(sum(value[run].sum() for run in found) / by_enumeration(edges, market, value, budget))
    assert np.mean(shares) > 0.95 and max(shares) < 1 + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_runs_are_connected_apart_few_and_within_the_budget(seed):
    rng = np.random.default_rng(seed)
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 14)).edges)
    market, budget, most = market_on(edges, rng, 0.1, 8), rng.uniform(10, 150), rng.choice([3, 20])
    value = rng.lognormal(0, 1.5, len(edges)) * (rng.random(len(edges)) < 0.9)
    found = runs.choose_runs(market, value, budget, most, SILENT)
    items = [item for run in found for item in run]
    assert 0 < len(found) <= most and len(set(items)) == len(items) and (value[items] > 0).all()
    assert all(parts(edges, run) == 1 for run in found)
    assert 0.8 * budget < market.cost[items].sum() + 0.1 * len(found) <= budget + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_is_as_heavy_as_that_of_networkx(seed):
    rng = np.random.default_rng(seed)
    edges = [tuple(rng.choice(25, 2, replace=False).tolist()) for _ in range(30)]
    weight, market = rng.random(len(edges)), market_on(edges, rng)
    tree = market.tree(np.argsort(-weight).tolist())
    graph = nx.Graph()
    graph.add_weighted_edges_from((item, -1 - node, weight[item]) for item, edge in enumerate(edges) for node in edge)
    ours = sum(graph.edges[each]["weight"] for each in tree if each[1] is not None)
    assert ours == pytest.approx(nx.maximum_spanning_tree(graph).size("weight"))
    assert sorted(vertex for vertex, _ in tree) == sorted(graph)
    assert len(market.connected(range(len(edges)))) == parts(edges, range(len(edges)))
