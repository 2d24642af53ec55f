"""The five papers' figures, from tables through the command line. docs/validation.md explains the misprints."""

import numpy as np
import pytest
from harness import CASES, KOBE, Refused, table
from pytest import approx
from quakeline.core.reliability.indices import graph_indices

pytestmark = pytest.mark.usefixtures("few_quakes")

MODEL = {
    "pipes": CASES / "model_links.csv",
    "reliability_field": "reliability",
    "directed": True,
    "sources": "1",
    "target": "6",
}
SENDAI = {
    "pipes": CASES / "sendai_links.csv",
    "reliability_field": "reliability",
    "directed": True,
    "sources": "2,3,4",
    "target": "24",
}
ONE_CREW = {**KOBE, "damage": "expected", "days_per_repair": 1}


def corrected_sendai():
    return {**SENDAI, "pipes": table("s.csv", SENDAI["pipes"].read_text().replace("0.0875", "0.875"))}


def test_gamma_and_alpha():
    intact = graph_indices(274, 339, 1)
    assert (intact["gamma"], intact["alpha"], intact["loops"]) == approx((0.41544, 0.12155, 66), abs=5e-6)
    assert (intact["gamma_class"], intact["alpha_class"]) == ("minimum", "intermediate")
    damaged = graph_indices(274, 165, 109)
    assert (damaged["gamma"], damaged["alpha"]) == approx((0.20221, 0), abs=5e-6)
    assert damaged["gamma_class"] == "fragmented"


@pytest.mark.parametrize(
    ("q", "complete", "partial"), [((0, 1, 0), 0, 0.5), ((1, 0, 0), 0, 0.5), ((1, 1, 0), 0.5, 0.75)]
)
def test_openquakes_connectivity_losses(cli, q, complete, partial):
    pipes = table("p.csv", "from,to,q / S1,A,{} / A,B,{} / B,S2,{}".format(*q))
    indices = cli("assess", pipes=pipes, sources="S1,S2", pfail_field="q").summary["indices"]
    assert (indices["complete_connectivity_loss"], indices["partial_connectivity_loss"]) == approx((complete, partial))
    assert (indices["damaged"]["links"], indices["damaged"]["parts"]) == (3 - sum(q), 1 + sum(q))


def test_three_pipes(cli):
    pipes = table("p.csv", "id,from,to,q / a,S,A,0.1 / b,A,D,0.1 / c,A,D,0.1")
    out = cli("assess", pipes=pipes, sources="S", target="D", pfail_field="q")
    assert out.summary["served_share"] == approx(0.891)
    assert out.pipes["birnbaum"] == approx([0.99, 0.09, 0.09])
    assert out.pipes["critical"] == approx([0.908257, 0.082569, 0.082569], abs=1e-6)
    assert out.pipes["fussell"] == approx([0.917431, 0.091743, 0.091743], abs=1e-6)
    assert out.pipes["raw"] == approx(np.array([1, 0.19, 0.19]) / 0.109)
    assert out.pipes["rrw"] == approx(0.109 / np.array([0.01, 0.1, 0.1]))
    cuts = cli("cuts", pipes=pipes, sources="S", target="D", pfail_field="q")
    assert cuts.cuts["cut_imp"] == approx([0.917431, 0.091743], abs=1e-6)
    assert cuts.ties.text("members") in (["a; b", "a; c"], ["a; c", "a; b"])


def test_model_network(cli):
    out = cli("assess", **MODEL)
    birnbaum = np.array(
        [0.34375, 0.25, 0.171875, 0.171875, 0.25, 0.34375, 0.0234375, 0.0234375, 0.0703125, 0.0703125, 0.140625]
    )
    assert (out.summary["method"], out.summary["served_share"]) == ("exact", approx(0.3984375))
    assert out.pipes["birnbaum"] == approx(birnbaum)
    assert out.pipes["sens_09"] == approx(0.3984375 + 0.4 * birnbaum)
    assert out.pipes["sens_01"] == approx(0.3984375 - 0.4 * birnbaum)
    printed = {
        "1; 2",
        "5; 6",
        "1; 4; 9",
        "3; 4; 11",
        "3; 6; 10",
        "1; 6; 9; 10",
        "2; 3; 7; 11",
        "4; 5; 8; 11",
        "2; 5; 7; 8; 11",
    }
    cuts = cli("cuts", **MODEL).cuts
    assert set(cuts.text("members")) == printed
    assert cuts["order"].tolist() == [2, 2, 3, 3, 3, 4, 4, 4, 5]


@pytest.mark.slow
def test_sendai(cli):
    out = cli("assess", **SENDAI)
    others = {
        "24": 0.02424085,
        "13": 0.452736,
        "14": 0.182304,
        "15": 0.683424,
        "21": 0.47309855,
        "25": 0.48383897,
        "26": 0.04457344,
    }
    assert {node: out.nodes.by_id("reliab")[node] for node in others} == approx(others, abs=1e-8)
    assert out.summary["fussell_method"] == "exact"
    assert cli("assess", **SENDAI, method="bound").summary["served_share"] == approx(0.01841712, abs=1e-8)
    cuts = cli("cuts", **SENDAI).cuts
    assert (len(cuts), len({link for cut in cuts.text("members") for link in cut.split("; ")})) == (246, 26)


@pytest.mark.parametrize(
    ("method", "values", "digits"),
    [("bound", (0.622, 0.546, 0.210), 5e-4), ("exact", (0.671131, 0.626170, 0.277038), 1e-6)],
)
def test_sendai_table_2(cli, method, values, digits):
    birnbaum = cli("assess", **corrected_sendai(), method=method).pipes.by_id("birnbaum")
    top = sorted(birnbaum, key=birnbaum.get, reverse=True)[:3]
    assert top == ["28", "39", "36"]
    assert [birnbaum[link] for link in top] == approx(values, abs=digits)


def test_sendai_pruned(cli):
    out = cli("prune", **corrected_sendai(), method="bound", steps=4)
    assert out.summary["removed"] == ["20", "18", "30", "31"]
    assert len(out.remaining) == 30
    assert out.ranking["step"].tolist().count(0) == 26


@pytest.mark.parametrize(
    ("a", "b", "count", "pattern"), [(0.9, 0.9, 0.297472, 0.785407), (0.95, 0.8, 0.249882, 0.560699)]
)
def test_redundancy_of_two_links(cli, a, b, count, pattern):
    out = cli("restore", pipes=table("p.csv", f"from,to,r / A,B,{a} / A,B,{b}"), sources="A", reliability_field="r")
    assert (out.nodes["redund"][1], out.nodes["redund_pat"][1]) == approx((count, pattern), abs=1e-6)


def test_kobe_reliability_and_redundancy(cli):
    nodes = cli("assess", **KOBE).nodes
    reliability = {"55": 0.69628237, "61": 0.58650623, "66": 0.22372014, "69": 0.11796309, "74": 0.34573014}
    assert {node: nodes.by_id("reliab")[node] for node in reliability} == approx(reliability, abs=1e-8)
    index = {"55": 0.646, "56": 0.411, "61": 0.583, "71": 0.392, "72": 0.323, "73": 0.465}
    assert {node: nodes.by_id("redund")[node] for node in index} == approx(index, abs=0.002)


@pytest.mark.parametrize(
    ("strategy", "starts", "wait", "day_90", "last"),
    [
        ("least-damage", "77 79 80 87 81", 4.289873, 9.317, 10.314),
        ("demand", "78 109 111 105 87", 6.149613, 10.751, 10.964),
        ("optimal", "77 79 81 85 80", 3.619435, 8.388, 9.413),
    ],
)
def test_kobe_strategies(cli, strategy, starts, wait, day_90, last):
    out = cli("assess", **ONE_CREW, strategy=strategy)
    assert out.worklist.text("id")[:5] == starts.split()
    assert [out.summary[key] for key in ("mean_wait_days", "days_to_90", "days_to_100")] == approx(
        [wait, day_90, last], abs=1e-6
    )
    assert out.summary.get("proven_optimal") is (True if strategy == "optimal" else None)


def test_kobe_by_importance_keeps_its_documented_figures(cli):
    """They are Quakeline's own: the paper has no such strategy."""
    summary = cli("assess", **ONE_CREW, strategy="importance").summary
    assert [summary[key] for key in ("mean_wait_days", "days_to_90", "days_to_100")] == approx(
        [4.074467, 8.662, 9.501], abs=1e-6
    )


def test_kobe_strategy_1_follows_the_papers_account(cli):
    out = cli("restore", **ONE_CREW, strategy="redundancy")
    back = out.nodes.by_id("back_day")
    turn = sorted(back, key=back.get)
    assert out.worklist.text("id")[0] == "77"
    assert turn.index("61") < min(turn.index(node) for node in ("71", "72", "73")) < turn.index("56")
    assert turn.index("56") >= 16
    waits = dict(zip(out.strategies.text("strategy"), out.strategies["mean_wait"]))
    assert min(waits, key=waits.get) == "optimal"
    # It beats strategy II overall, and is overtaken by it near the end.
    assert waits["redundancy"] < waits["least-damage"]
    assert out.summary["days_to_100"] > 10.314
    own = np.array(out.redundancy.text("id")) == "61"
    assert out.redundancy["redund"][own][-1] > out.redundancy["redund"][own][0]


def test_markov_single_links(cli):
    out = cli(
        "restore",
        pipes=table("p.csv", "id,from,to,n / a,S,A,1 / b,S,B,2"),
        sources="S",
        observed_field="n",
        markov=True,
    )
    still = {(row["id"], int(row["day"])): float(row["p_damaged"]) for row in out.markov.rows}
    assert [still["a", 5], still["a", 7], still["b", 5]] == approx([0.32768, 0.08192, 0.73728])
    assert out.markov_curve["served"][5] == approx(1 - (0.32768 + 0.73728) / 2)
    assert out.markov_curve["places"][5] == approx(0.32768 + 2 * 0.32768 + 0.4096)


def test_markov_with_poisson_counts(cli):
    out = cli("restore", pipes=table("p.csv", "from,to,n / S,A,1.5"), sources="S", repairs_field="n", markov=True)
    clear = np.exp(-1.5) * np.array([1, 2.5, 3.625]) @ [0.64, 0.32, 0.04]
    assert out.markov_curve["served"][2] == approx(clear)
    assert out.markov["places"][1] == approx(1.5 - 0.2 * (1 - np.exp(-1.5)))


ROUTES = {
    "A": "from,to,length_km,ground / S,M,10,normal / M,E,10,normal",
    "B": "from,to,length_km,ground / S,x,5,normal / x,M,5,soft / M,y,5,normal / y,E,5,soft",
}


def suzuki(route):
    nodes = "id,role,demand / S,source,0 / M,,90 / E,,10" + " / x,,0 / y,,0" * (route == "B")
    return {
        "pipes": table("p.csv", ROUTES[route]),
        "nodes": table("n.csv", nodes),
        "ground_rates": "normal=0.2,soft=1.0",
    }


@pytest.mark.parametrize(("route", "days", "area", "half_connected"), [("A", 0.8, 44, 0.135), ("B", 2.4, 132, 0.0025)])
def test_suzukis_routes(cli, route, days, area, half_connected):
    out = cli("outage", **suzuki(route), past_repairs=100, past_days=20)
    assert (out.nodes.by_id("down_days")["E"], out.nodes.by_id("down_sp")["E"]) == approx((days, days))
    assert (out.summary["user_days"], out.summary["diagram_user_days"]) == approx((area, area))
    assert out.diagram["users"][[0, -1]].tolist() == [100, 10]
    assert cli("assess", **suzuki(route)).nodes.by_id("reliab")["M"] == approx(half_connected, rel=0.01)
    services = table("f.csv", "id,down_days / S,0.5 / M,0.3")
    out = cli("outage", **suzuki(route), days_per_repair=0.2, facilities=services)
    assert (out.nodes.by_id("down_days")["E"], out.nodes.by_id("down_sp")["E"]) == approx((days + 0.8, days + 0.8))


def test_suzukis_parallel_pipes(cli):
    options = {"sources": "S", "repairs_field": "n", "days_per_repair": 1}
    nodes = cli("outage", pipes=table("p.csv", "from,to,n / S,D,2 / S,D,2"), **options).nodes
    assert (nodes["down_sp"][1], nodes["down_days"][1]) == approx((1.73, 1.23), abs=0.005)
    assert cli("outage", pipes=table("p.csv", "from,to,n / S,D,2 / S,D,0"), **options).nodes["down_sp"][1] == 0
    p = 1 - np.exp(-np.array([1, 2, 3]))
    three = cli("outage", pipes=table("p.csv", "from,to,n / S,D,1 / S,D,2 / S,D,3"), **options)
    assert three.nodes["down_sp"][1] == approx(p.prod() * (1 / p).sum() / (1 + 1 / 2 + 1 / 3))


def example_b():
    chains = [
        ("I", "M", 3, 4),
        ("I", "M", 2, 3),
        ("I", "M", 1, 0),
        ("M", "O", 2, 1),
        ("M", "O", 1, 0),
        ("M", "O", 3, 2),
    ]
    rows = [f"{a},c{n},{first} / c{n},{b},{second}" for n, (a, b, first, second) in enumerate(chains)]
    return {
        "pipes": table("p.csv", " / ".join(["from,to,state", *rows])),
        "sources": "I",
        "target": "O",
        "state_field": "state",
    }


@pytest.mark.parametrize(
    ("scheme", "reduction", "value"),
    [
        ("minimax", "blocks", 1),
        ("minimax", "ties", 1),
        ("p-norm", "blocks", 1.5417),
        ("p-norm", "ties", 2.0566),
        ("resistivity", "blocks", 2.0932),
        ("resistivity", "ties", 2.54),
    ],
)
def test_panoussis_example_b(cli, scheme, reduction, value):
    out = cli("states", **example_b(), scheme=scheme, reduction=reduction)
    assert (out.summary["network_state"], out.nodes.by_id("state")["O"]) == approx(
        (value, value), abs=5e-3 if value == 2.54 else 5e-5
    )


@pytest.mark.parametrize("reduction", ["ties", "blocks"])
def test_a_chain_is_reduced_in_one_step(cli, reduction):
    options = {
        "pipes": table("p.csv", "from,to,s,w / S,A,1,1 / A,B,2,1 / B,C,3,2"),
        "sources": "S",
        "state_field": "s",
        "reduction": reduction,
    }
    assert cli("states", **options, scheme="p-norm").nodes.by_id("state")["C"] == approx(2.182879, abs=1e-6)
    assert cli("states", **options, scheme="resistivity", weight_field="w").nodes.by_id("state")["C"] == approx(
        4 - 4 / (1 / 3 + 1 / 2 + 2)
    )


def test_several_inputs_and_outputs_pool_their_tie_sets(cli):
    pipes = table("p.csv", "from,to,s / I1,A,1 / I2,A,2 / I2,B,3")
    assert cli("states", pipes=pipes, sources="I1,I2", state_field="s", scheme="p-norm").summary[
        "network_state"
    ] == approx(6 ** (1 / 3))


def test_states_outside_0_to_4_are_refused(cli):
    with pytest.raises(Refused, match="row 1, id a: 's' is 5, but must be from 0 to 4"):
        cli("states", pipes=table("p.csv", "id,from,to,s / a,S,A,5"), sources="S", state_field="s")
