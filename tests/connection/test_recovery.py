"""Repair plans, outage time and damage states, against brute force and hand arithmetic."""

import itertools
import math
import operator

import numpy as np
import pytest
from brute import KINDS, grid_case, random_case
from harness import DEMO, KOBE, PGV_FOR_HALF, Refused, box, case_tables, layer, one_pipe, table
from pytest import approx

STRATEGIES = ("optimal", "redundancy", "least-damage", "demand", "importance")


@pytest.fixture
def only_the_order(usual_options, monkeypatch):
    """On a mesh, `assess` else spends most of its time on cut sets and indices."""
    usual_options["assess"] = {"samples": 256}
    monkeypatch.setattr("quakeline.core.reliability.solver._FUSSELL_CUTS", 10)


def plain_wait(case, order, arrivals):
    free, opens = list(arrivals), np.where(case.p_fail > 0, 1e9, 0)
    for link in order:
        crew = free.index(min(free))
        opens[link] = free[crew] = free[crew] + case.p_fail[link]
    back, reach = case.best(opens, max), case.fed([True] * len(opens))
    return case.weight[reach] @ back[reach] / case.weight[reach].sum()


def plan(cli, case, command="assess", **options):
    return cli(command, **case_tables(case), repairs_field="q", days_per_repair=1, damage="expected", **options)


@pytest.mark.parametrize("arrivals", [(0,), (0, 0), (0, 0.3)])
@pytest.mark.parametrize("seed", range(9))
def test_the_optimiser_equals_brute_force(cli, seed, arrivals):
    case = random_case(seed, KINDS[seed % 3], nodes=5, links=6)
    case.p_fail[seed % 6] *= seed % 2
    best = min(plain_wait(case, order, arrivals) for order in itertools.permutations(np.flatnonzero(case.p_fail)))
    summary = plan(cli, case, crew_days=",".join(map(str, arrivals))).summary
    assert (summary["mean_wait_days"], summary["lower_bound_days"]) == approx((best, best))
    assert summary["proven_optimal"]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
@pytest.mark.usefixtures("only_the_order")
def test_schedules_are_feasible_and_their_curves_can_be_recomputed(cli, seed, strategy):
    case = random_case(seed, KINDS[seed], nodes=45, links=70)
    out = plan(cli, case, strategy=strategy, crew_days="0,0,2", effort=0.05)
    start, end, crew = (out.pipes[name] for name in ("rep_start", "rep_end", "rep_crew"))
    assert sorted(out.pipes["rep_order"]) == list(range(1, 71))
    assert end - start == approx(case.p_fail)
    for number, arrival in enumerate((0, 0, 2), 1):
        jobs = sorted(zip(start[crew == number], end[crew == number]))
        assert all(later[0] >= earlier[1] - 1e-9 for earlier, later in zip([(0, arrival), *jobs], jobs))
    back = case.best(end, max)
    assert out.nodes["back_day"] == approx(np.where(np.isinf(back), np.nan, back), nan_ok=True)
    weight = case.weight * np.isfinite(back)
    assert out.recovery["served"] == approx([weight[back <= day].sum() / weight.sum() for day in out.recovery["day"]])
    assert out.summary["mean_wait_days"] == approx(np.diff(out.recovery["day"]) @ (1 - out.recovery["served"][:-1]))


@pytest.mark.parametrize("crews", [1, 4])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_the_search_beats_every_rule_and_stays_above_its_bound(cli, kind, crews):
    out = plan(cli, random_case(4, kind, nodes=70, links=110), "restore", crews=crews, effort=0.2)
    waits = out.strategies["mean_wait"]
    assert out.strategies.text("strategy") == list(STRATEGIES)
    assert out.summary["lower_bound_days"] <= waits[0] <= waits[1:].min()
    assert (np.diff(out.crews["mean_wait"]) <= 1e-9).all()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
@pytest.mark.usefixtures("only_the_order")
def test_the_tree_search_and_the_bound_bracket_the_proven_optimum(cli, seed, monkeypatch):
    case = random_case(seed, KINDS[seed % 3], nodes=14, links=24)
    best = plan(cli, case).summary["mean_wait_days"]
    monkeypatch.setattr("quakeline.core.restoration.optimise._over_fed_sets", lambda *_: None)
    found = plan(cli, case).summary
    assert found["lower_bound_days"] <= best * (1 + 1e-9) <= found["mean_wait_days"] * (1 + 2e-9) <= 1.03 * best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_on_sampled_earthquakes_too_optimal_beats_every_rule(cli, seed):
    case = random_case(seed, KINDS[seed % 3], nodes=(8, 60)[seed % 2], links=(12, 85)[seed % 2])
    out = cli("restore", **case_tables(case, values=case.p_fail / 3), repairs_field="q", crews=1 + seed // 2, quakes=60)
    waits = out.strategies["mean_wait"]
    assert out.summary["lower_bound_days"] - 1e-12 <= waits[0] <= waits[1:].min() + 1e-12


def test_sampled_damage_skips_intact_pipes(cli):
    out = cli(
        "restore",
        pipes=table("p.csv", "from,to,n / S,A,0.5 / A,B,1"),
        sources="S",
        repairs_field="n",
        days_per_repair=2,
        quakes=5000,
    )
    # B waits for A's repairs in any case, so its day is the sum of both.
    assert out.nodes["back_day"] == approx([0, 1, 3], abs=0.12)
    assert out.recovery["served"][0] == approx((math.exp(-0.5) + math.exp(-1.5)) / 2, abs=0.025)
    assert (out.recovery["served_05"][0], out.recovery["served_95"][0]) == (0, 1)


def test_critical_customers_come_first(cli):
    options = {
        "pipes": table("p.csv", "id,from,to,n / a,S,A,1 / h,S,H,3"),
        "sources": "S",
        "repairs_field": "n",
        "damage": "expected",
        "days_per_repair": 1,
    }
    assert cli("restore", **options).worklist.text("id") == ["a", "h"]
    out = cli("restore", **options, critical="H", start_date="2030-01-30")
    assert (out.worklist.text("id"), out.worklist.text("rep_date")) == (["h", "a"], ["2030-02-02", "2030-02-03"])
    assert out.summary["mean_wait_days"] == approx(3.5)


def test_reported_damage_travel_hours_and_planning_again(run):
    pipes = layer("pipes", [[(0, 0), (1000, 0)], [(1000, 0), (3000, 0)]], id=["a", "b"], diam_mm=[600, 100])
    points = layer(
        "reports",
        [(500, 3), (2000, -3), (2100, 0), (2200, 0), (500, 900)],
        id=list("vwxyz"),
        type=["Break", "leak", "leak", "leak", "leak"],
        done=[0, 0, 0, 1, 0],
    )
    options = {
        "pipes": pipes,
        "sources": "N1",
        "observed": points,
        "hours_per_day": 8,
        "depots": layer("depots", [(0, 0)]),
        "speed": 0.25,
    }
    out = run("restore", **options)
    travel = np.abs(np.diff([0, 375, 1875])) / 1000 / 0.25 / 8
    assert out.worklist["rep_end"] - out.worklist["rep_start"] == approx([2 / (4 * 0.33), 2 * 2 / 4])
    assert [out.worklist["rep_start"][0], out.worklist["rep_start"][1] - out.worklist["rep_end"][0]] == approx(
        travel, abs=0.07
    )
    assert "row 5, id z" in out.warnings
    assert out.unplaced.text("id") == ["z"]
    again = run("restore", **options, done="a")
    assert (again.worklist.text("id"), again.nodes["back_day"][1], again.summary["served_share"]) == (["b"], 0, 0.5)


def test_impossible_requests_are_named(cli):
    with pytest.raises(Refused, match=r"--crews \(Crews\) is '0'"):
        cli("restore", **KOBE, crews=0)
    out = cli("restore", pipes=table("p.csv", "from,to,n / S,A,1 / X,Y,1"), sources="S", repairs_field="n")
    assert "No repair can bring supply to 2 nodes with demand: X, Y" in out.warnings
    with pytest.raises(Refused, match="--days-per-repair"):
        cli("outage", **KOBE, days_per_repair=-1)
    with pytest.raises(Refused, match="row 1, id 55: 'down_days' is -2"):
        cli("outage", **KOBE, facilities=table("f.csv", "id,down_days / 55,-2"))
    with pytest.raises(Refused, match="no id '999'"):
        cli("outage", **KOBE, facilities=table("f.csv", "id,down_days / 999,2"))


@pytest.mark.parametrize("seed", range(6))
def test_outage_equals_enumeration(cli, seed):
    case = random_case(seed, KINDS[seed % 3], nodes=4, links=5)
    case.p_fail *= 0.3
    days, longer = np.zeros(4), np.zeros(4)
    for counts in itertools.product(range(6), repeat=5):
        chance = math.prod(math.exp(-mean) * mean**k / math.factorial(k) for mean, k in zip(case.p_fail, counts))
        if chance > 1e-11:
            wait = case.best(2.0 * np.array(counts), operator.add)
            days, longer = days + chance * wait, longer + chance * (wait > 2)
    days[np.isinf(days)] = np.nan
    options = {**case_tables(case), "repairs_field": "q", "days_per_repair": 2, "longer_than": 2}
    exact, sampled = cli("outage", **options, method="exact").nodes, cli("outage", **options, method="sample").nodes
    assert exact["down_days"] == approx(days, abs=1e-5, nan_ok=True)
    assert exact["p_long"] == approx(longer, abs=1e-5)
    known = ~np.isnan(days)
    assert (np.isnan(sampled["down_days"]) == ~known).all()
    assert (np.abs(sampled["down_days"] - days) <= 4.5 * sampled["down_se"] + 1e-4)[known].all()


def test_the_formulas_are_left_out_beyond_a_bridge_network(cli):
    pipes = table("p.csv", "from,to,n / S,A,1 / S,B,1 / A,B,1 / A,D,1 / B,D,1 / D,E,1")
    nodes = cli("outage", pipes=pipes, sources="S", repairs_field="n").nodes
    assert {name for name, days in nodes.by_id("down_sp").items() if math.isnan(days)} == {"D", "E"}


def water_and_power(facilities):
    return {
        "pipes": table("p.csv", "from,to,n / S,P1,0 / S,P2,0 / P1,D,0 / P2,D,0 / D,E,0.1"),
        "sources": "S",
        "repairs_field": "n",
        "days_per_repair": 1,
        "facilities": table("f.csv", facilities),
        "power_lines": table("lines.csv", "from,to,repairs,repair_days / G,U,0.2,3 / U,V,0.3,3"),
        "power_nodes": table("grid.csv", "id,role / G,source / U, / V,"),
    }


def test_water_and_power_by_hand(run):
    # Both pumps hang on G-U, so D is dry exactly when that line is down: 0.2 repairs of 3 days.
    both = water_and_power("id,power_node / P1,U / P2,V")
    out = run("assess", **both)
    assert abs(out.nodes.by_id("reliab")["D"] - math.exp(-0.2)) < 4 * out.nodes.by_id("reliab_se")["D"]
    out = run("outage", **both)
    assert out.nodes.by_id("down_days") == approx({"S": 0, "P1": 0.6, "P2": 1.5, "D": 0.6, "E": 0.7}, abs=0.03)
    spare = water_and_power("id,power_node,backup / P1,U,yes / P2,V,no")
    out = run("assess", **spare)
    assert out.summary["method"] == "exact"
    assert [out.nodes.by_id("reliab")[node] for node in ("P1", "P2", "D")] == approx([1, math.exp(-0.5), 1])


def test_districts_and_measures(run):
    options = {**one_pipe(), "pgv_value": PGV_FOR_HALF, "days_per_repair": 2}
    new = layer("new", [[(0, 0), (1000, 0)]], k=[1])
    out = run(
        "outage",
        **options,
        districts=layer("districts", [box(500, -9, 2000, 9), box(-9, -9, 9, 9)], name=["east", "west"]),
        harden="P",
        faster=2,
        new_pipes=new,
    )
    assert out.districts.by_id("user_days") == approx({"east": 1, "west": 0})
    twins = 2 * sum((1 - sum(math.exp(-0.5) * 0.5**j / math.factorial(j) for j in range(k))) ** 2 for k in range(1, 20))
    assert dict(zip(out.measures.text("measure"), out.measures["saved"])) == approx(
        {"harden": 0.7, "add pipes": 1 - twins, "repair faster": 0.5}
    )


@pytest.mark.parametrize("seed", range(12))
def test_states_equal_their_tie_set_definitions(cli, seed):
    case = random_case(seed, KINDS[seed % 3])
    state = np.random.default_rng(seed).integers(0, 5, 9)
    routes = [case.routes(node) for node in range(6)]
    minimax = [min((max(state[route], default=0) for route in own), default=4) for own in routes]
    assert cli("states", **case_tables(case, values=state), state_field="q").nodes["state"].tolist() == minimax
    chains = [[4 - np.prod(4.0 - state[route]) ** (1 / len(route)) if route else 0 for route in own] for own in routes]
    p_norm = [np.prod(own) ** (1 / len(own)) if own else 4 for own in chains]
    assert cli("states", **case_tables(case, values=state), state_field="q", scheme="p-norm").nodes["state"] == approx(
        p_norm
    )
    two = cli("states", **case_tables(case, values=4 * (state > 2)), state_field="q").nodes["state"]
    assert (two == 4 * ~case.fed(state <= 2)).all()


def test_the_probability_of_each_state(cli):
    nodes = cli("states", pipes=table("p.csv", "from,to,n / S,D,2.5"), sources="S", repairs_field="n").nodes
    whole = math.exp(-0.5)
    expected = [
        whole * math.exp(-2),
        whole * 2 * math.exp(-2),
        whole * (1 - 3 * math.exp(-2)),
        0.5 * whole,
        1 - 1.5 * whole,
    ]
    assert [nodes[f"p_state{state}"][1] for state in range(5)] == approx(expected)
    assert nodes["state"][1] == 2


@pytest.mark.slow
def test_too_many_tie_sets_point_to_minimax(cli):
    options = {**case_tables(grid_case(9), values=np.ones(144)), "state_field": "q"}
    with pytest.raises(Refused, match=r"200,000.*--scheme minimax"):
        cli("states", **options, scheme="p-norm")
    with pytest.raises(Refused, match="not series-parallel"):
        cli("states", **options, scheme="p-norm", reduction="blocks")


def test_states_under_uncertain_shaking_add_up(cli):
    nodes = cli("states", **DEMO, uncertainty=True, samples=512).nodes
    assert sum(nodes[f"p_state{state}"] for state in range(5)) == approx(np.ones(len(nodes)))


@pytest.mark.slow
def test_assess_skips_the_search_and_gets_the_order_of_restore(cli):
    quick, full = (cli(name, **DEMO, quakes=30, effort=0.05) for name in ("assess", "restore"))
    assert quick.worklist.rows == full.worklist.rows
    assert quick.summary["lower_bound_days"] < full.summary["lower_bound_days"] < full.summary["mean_wait_days"]
