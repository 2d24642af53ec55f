import itertools
import math
from functools import partial

import numpy as np
import pytest
from brute import KINDS, Case, random_case
from harness import PGV_FOR_HALF, Refused, case_tables, layer, one_pipe, table
from pytest import approx
from quakeline.core.papers.retrofit_search import Planner

pytestmark = pytest.mark.usefixtures("few_quakes")


def chains_and_twins(seed):
    """A long weak chain to a large customer, strong twins, and small customers that tempt a greedy choice."""
    rng = np.random.default_rng(seed)
    tail, head = np.array([[0, 1], [1, 2], [2, 3], [0, 4], [0, 4], [0, 5], [0, 6], [4, 7], [5, 6]]).T
    p_fail = np.r_[rng.uniform(0.8, 0.97, 3), rng.uniform(0.5, 0.8, 2), rng.uniform(0.2, 0.6, 4)]
    weight = np.array([0, 0, 0, 10, 4, 1, 1, 1]) * rng.uniform(0.6, 1.4, 8)
    return Case(tail, head, np.zeros(9, bool), np.arange(8) == 0, np.zeros(0, int), p_fail, weight / weight.sum())


@pytest.mark.parametrize("enumerate_small", [True, False])
@pytest.mark.parametrize("seed", range(16))
def test_retrofit_is_within_1_percent_of_brute_force(cli, seed, enumerate_small, monkeypatch):
    monkeypatch.setattr(
        Planner, "best", lambda self, budget, best=Planner.best: partial(best, self)(budget, enumerate_small)
    )
    case = chains_and_twins(seed) if seed % 2 else random_case(seed, KINDS[seed % 3], nodes=7)
    cost, budget, k = np.random.default_rng(seed).uniform(0.5, 1.5, 9), 2 + seed / 5, (0.3, 0.02)[seed % 4 // 2]
    works, fed, _ = case.states()

    def served(bought):
        p_fail = np.where(bought, 1 - (1 - case.p_fail) ** k, case.p_fail)
        return np.where(works, 1 - p_fail, p_fail).prod(1) @ fed @ case.weight

    best = max(served(plan) for plan in itertools.product([False, True], repeat=9) if cost @ plan <= budget)
    costs = table("costs.csv", "\n".join(["id,cost", *(f"{link},{value}" for link, value in enumerate(cost))]))
    out = cli(
        "retrofit", **case_tables(case), pfail_field="q", join=costs, cost_field="cost", budget=budget, upgrade_k=k
    )
    bought, before = ~np.isnan(out.pipes["upgrade"]), served(np.zeros(9, bool))
    assert cost @ bought <= budget
    assert out.summary["served_share"] == approx(served(bought))
    assert served(bought) - before >= (best - before) * (1 - 1e-9 if enumerate_small else 0.99) - 1e-12
    assert out.benefit["served"][0] == approx(before)


def test_of_perfect_twins_one_is_enough(cli):
    out = cli(
        "retrofit",
        pipes=table("p.csv", "from,to,q,length_km / S,D,0.5,1 / S,D,0.5,1"),
        sources="S",
        pfail_field="q",
        budget=5,
        upgrade_k=0,
    )
    assert (out.summary["spent"], out.summary["served_share"]) == (1, 1)


def test_new_pipes_facilities_materials_and_costs_by_diameter(run):
    options = {
        **one_pipe(diam_mm=150),
        "pgv_value": PGV_FOR_HALF,
        "new_pipes": layer("new", [[(0, 3), (1000, 3)]], id=["bypass"], diam_mm=[100]),
        "cost_table": table("costs.csv", "diam_mm,cost_per_m / 100,2 / 200,5"),
        "facilities": table("f.csv", "id,p_fail,cost,upgrade_p_fail / S,0.1,500,0.01"),
        "upgrade_material": "ductile iron",
    }
    old, new = 1 - math.exp(-0.5), 1 - math.exp(-0.15)
    for budget, plan, served in (
        (600, {"node S"}, 0.99 * (1 - old)),
        (3000, {"bypass", "node S"}, 0.99 * (1 - old * new)),
        (9000, {"P", "bypass", "node S"}, 0.99 * (1 - new**2)),
    ):
        out = run("retrofit", **options, budget=budget)
        assert (set(out.plan.text("id")), out.summary["served_share"]) == (plan, approx(served))
        assert (len(out.pipes), out.nodes["rel_before"][1]) == (1, approx(0.9 * (1 - old)))
    with pytest.raises(Refused, match="Give the budget"):
        run("retrofit", **options)


def test_what_if_and_the_difference_between_runs(run):
    options = {**one_pipe(), "pgv_value": PGV_FOR_HALF, "format": "gpkg"}
    before, after = run("assess", **options), run("assess", **options, replace="P")
    difference = run("compare", before=before.folder, after=after.folder / "nodes.gpkg").difference
    assert difference.by_id("better") == approx({"S": 0, "D": math.exp(-0.15) - math.exp(-0.5)})
    assert run("assess", **options, close="P").summary["served_share"] == 0


def test_pruning_never_cuts_demand_off(cli):
    pipes = table("p.csv", "id,from,to,q / a,S,A,0.1 / b,S,A,0.5 / c,A,B,0.1 / d,S,B,0.9 / e,B,C,0.01")
    out = cli("prune", pipes=pipes, sources="S", pfail_field="q")
    assert out.summary["removed"] == ["d", "b"] or out.summary["removed"] == ["b", "d"]
    assert out.steps["served"][-1] == approx((0.9 + 0.81 + 0.81 * 0.99) / 3)
    assert out.remaining.text("id") == ["a", "c", "e"]
