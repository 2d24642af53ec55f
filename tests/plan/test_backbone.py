"""The backbone's routes, its stages and its price."""

import networkx as nx
import numpy as np
import pytest
from harness import table
from plan_towns import sure_town
from pytest import approx
from quakeline.core.plan.candidates import find_candidates, without_overlap
from studies import study_of, system_of

FORK = "TRUNK,S,J,100000 / PH,J,H,20000 / PF,J,F,30000 / SIDE,S,A,10000", "J,1, / H,0,hospital / F,0,fire / A,50,"


def stages(at_tap=True, **options):
    study = study_of(**{"budget": 1e9, **options})
    found = [each for each in find_candidates(study, system_of(study, at_tap)).proposed if each.kind == "backbone"]
    return study.network, found


def members(network, stage):
    return [network.pipe_ids[pipe] for pipe in stage.place.pipes]


def test_two_sites_share_their_trunk_and_pay_for_it_once():
    network, found = stages(**sure_town(*FORK))
    assert [members(network, each) for each in found] == [["TRUNK", "PH"], ["TRUNK", "PF"]]
    assert [each.cost for each in without_overlap(found).values()] == approx([1.3 * 120_000, 1.3 * 30_000])
    assert all(each.is_placeholder for each in found)


def test_resistant_pipe_has_its_own_price_and_breaks_a_tenth_as_often_as_ductile_iron(cli):
    costs = table("costs.csv", "diam_mm,material,cost_per_km / 200,ductile iron,100000 / 200,ERDIP,170000")
    town = sure_town(*FORK, cost_field=None, cost_table=costs, upgrade_k=0.3)
    out = cli("study", **town, budget=520_000, measure_kinds="backbone")
    assert out.projects["cost"] == approx([340_000, 170_000]) and out.projects.text("cost_from") == ["given"] * 2
    assert out.projects["avoided"] == approx([60 * 0.97, 30 * 0.97])
    assert cli("study", **town, pin="SIDE").projects["cost"] == approx([100_000])


def test_pipe_that_is_resistant_already_or_excluded_is_not_laid_again():
    town = sure_town(*FORK, repairs_field=None, pgv_value=50, upgrade_k=0.3, exclude="PF")
    rows = "TRUNK,S,J,耐震管 / PH,J,H,CI / PF,J,F,CI / SIDE,S,A,CI".replace(" /", ",900,200,1 /") + ",900,200,1"
    table("pipes.csv", f"id,from_node,to_node,material,length_m,diam_mm,price / {rows}")
    network, found = stages(**{**town, "cost_field": None})
    assert [members(network, each) for each in found] == [["PH"]]


def test_a_site_above_a_pump_gets_the_pump_s_main_and_its_zone_s_tank():
    inp = table(
        "town.inp",
        "[RESERVOIRS] / R 20 / [TANKS] / T 50 3 0 5 10 / [JUNCTIONS] / A 0 0 / B 0 0 / H 10 2 / C 10 5 / [PIPES] / "
        "Low R A 500 300 130 / High B H 500 200 130 / Riser T C 300 200 130 / Link C H 300 200 130 / "
        "[PUMPS] / Pump A B HEAD 1 / [CURVES] / 1 20 40 / [OPTIONS] / Units LPS",
    )
    network, found = stages(inp=inp, pgv_value=50, critical="H")
    assert [members(network, each) for each in found] == [["Low", "High", "Riser", "Link"]]


@pytest.mark.parametrize("seed", range(6))
def test_every_site_is_reached_and_every_stage_leads_from_a_supply(seed):
    rng, grid = np.random.default_rng(seed), nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7))
    rows = (f"P{n},N{a},N{b},{rng.integers(100, 400)},{rng.choice([100, 300])}" for n, (a, b) in enumerate(grid.edges))
    sites = rng.choice(np.arange(1, 48), rng.integers(2, 16), replace=False)
    network, found = stages(
        False,
        pipes=table("pipes.csv", "id,from_node,to_node,length_m,diam_mm / " + " / ".join(rows)),
        **{"sources": "N0,N48", "critical": ",".join(f"N{n}" for n in sites), "pgv_value": 50},
    )
    sources = set(np.flatnonzero(network.is_source))
    for stage in found:
        laid = nx.Graph(list(zip(network.from_node[stage.links], network.to_node[stage.links])))
        assert all(nx.node_connected_component(laid, node) & sources for node in stage.site_nodes)
    assert {network.node_ids[node] for stage in found for node in stage.site_nodes} == {f"N{n}" for n in sites}
    assert len(found) <= 8 + 1


@pytest.mark.usefixtures("few_trials")
def test_a_site_s_goal_gets_its_stage_even_while_the_works_fails_it(cli):
    works = table("facilities.csv", "id,p_fail,repair_days / S,1,9")
    goals = table("goals.csv", "class,share,days / hospital,1,1")
    out = cli("study", **sure_town(*FORK), facilities=works, goals=goals, budget=160_000)
    assert (out.projects.text("kind")[0], out.projects.text("members")[0]) == ("backbone", "TRUNK, PH")
    assert not out.summary["goals_reached"] and "goal is missed" in out.summary["recommendation"]["goals"]
    assert "owed to facilities" in " ".join(out.summary["headlines"])


@pytest.mark.usefixtures("few_trials")
def test_a_goal_that_is_met_and_cannot_be_bettered_buys_no_backbone(cli):
    works = table("facilities.csv", "id,p_fail,repair_days / S,0.25,9")
    goals = table("goals.csv", "class,share,days / hospital,1,3")
    out = cli("study", **sure_town(*FORK, quakes=12), facilities=works, goals=goals, budget=160_000)
    assert "1" not in out.projects.text("for_goals") and out.summary["recommendation"]["verdict"] != "for-goals"
