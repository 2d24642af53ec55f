"""Fire flow against hand arithmetic, and against a test of every hydrant."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from harness import Refused, alerts, layer, table
from pytest import approx
from quakeline.core.base.progress import SILENT
from quakeline.core.graph.resistance import Resistances
from quakeline.core.recovery.hydrant_flows import FlowTestCounts
from quakeline.core.recovery.system import simulate
from quakeline.core.study.fire import fire_study, hydrants_asked_for
from studies import study_of, system_of

CALM = {"pgv_value": 0.01, "quakes": 2, "workers": 1, "population": 1000}
LEFT_M = 14.06


def carried(head_m, length_m, diameter_mm):
    """In L/s, by Hazen-Williams with a C of 130."""
    return 1000 * (head_m * 130**1.852 * (diameter_mm / 1000) ** 4.871 / (10.667 * length_m)) ** (1 / 1.852)


def model(junctions, pipes, stores="[RESERVOIRS] / R 50", more=""):
    pipes = " / ".join(f"{row} 130" for row in pipes.split(" / "))
    return table("town.inp", f"{stores} / [JUNCTIONS] / {junctions} / [PIPES] / {pipes} / [OPTIONS] / Units LPS{more}")


def test_a_single_main(run):
    out = run("study", inp=model("A 10 5", "P R A 1000 200"), **CALM, fire_flow="50")
    assert out.hydrants.by_id("flow_lps") == approx({"A": carried(40 - LEFT_M, 1000, 200) - 5}, rel=2e-3)
    assert out.hydrants["p_fire"] == approx([1]) and out.summary["fire_share"] == approx(1)


def test_a_loop(cli):
    inp = model("A 0 0 / B 0 2", "P1 R A 600 150 / P2 A B 400 150 / P3 R B 500 100")
    out = cli("study", inp=inp, **CALM, fire_flow="10")
    assert out.hydrants["flow_lps"] == approx(
        [carried(50 - LEFT_M, 1000, 150) + carried(50 - LEFT_M, 500, 100) - 2], rel=2e-3
    )


def behind_a_tank(**more):
    """A well of 10 L/s, and a tank with 157 m³ to give. The town draws 4 L/s."""
    inp = model("W 0 -10 / A 0 4", "P1 W T 100 300 / P2 T A 100 300", "[TANKS] / T 40 2 0 2 10 0 * YES")
    return {"inp": inp, **CALM, **more}


@pytest.mark.parametrize(("needed", "works"), [("45", 1), ("55", 0), ("55 for 30 minutes", 1), ("30 for 2 hours", 0)])
def test_a_tank_that_runs_out_during_the_fire(cli, needed, works):
    out = cli("study", **behind_a_tank(fire_flow=needed))
    assert out.hydrants["p_fire"] == approx([works])
    if not works:
        seconds = 3600 * out.summary["fire_hours"]
        assert out.hydrants["flow_lps"] == approx([1000 * 50 * np.pi / seconds + 10 - 4], rel=0.01)


def test_where_the_works_can_go_on_alone_an_emptied_tank_stops_no_fire(cli):
    inp = model("A 0 1", "P1 R A 1000 200 / P2 T A 10 300", "[RESERVOIRS] / R 50 / [TANKS] / T 48 1 0 1 2")
    out = cli("study", inp=inp, **CALM, fire_flow="60")
    assert out.hydrants["flow_lps"] == approx([carried(50 - LEFT_M, 1000, 200) - 1], rel=0.01)


def draining_town(**more):
    """The works is out for 2 days. The tank's 785 m³ last the town's 25 L/s for 8.7 hours."""
    inp = model("A 0 25", "P1 R T 100 300 / P2 T A 100 300", "[RESERVOIRS] / R 60 / [TANKS] / T 40 10 0 10 10")
    works = table("facilities.csv", "id,p_fail,repair_days / R,1,2")
    return {"inp": inp, **CALM, "conditions": "ideal", "facilities": works, **more}


def test_a_tank_drains_and_takes_the_fire_flow_with_it(run):
    """At hour 6 it has 245 m³. Less the town's 90, that gives 43 L/s for an hour."""
    enough, short = (run("study", **draining_town(fire_flow=needed)) for needed in ("40", "46"))
    assert (enough.hydrants["p_fire"], short.hydrants["p_fire"]) == (approx([1]), approx([0]))
    assert short.summary["fire_stored_m3"] == approx(250 * np.pi - 540, rel=0.01)
    assert short.tank_levels["full"][short.tank_levels["day"] == 0.125] == approx([1 - 270 / 250 / np.pi], rel=0.01)
    near = dict(zip(short.fire_recovery["day"].round(3), short.fire_recovery["near_share"]))
    assert (near[0.125], near[0.25], near[1], near[2]) == approx((1, 0, 0, 1))


def test_a_goal_turns_it_on_and_is_judged_on_its_own_day(cli):
    goals = table("goals.csv", "class,share,days / Fire flow,0.9,1.9 / fire_flow,0.9,2.2")
    out = cli("study", **draining_town(goals=goals))
    assert out.goals["chance"] == approx([0, 1]) and out.goals.text("class") == ["fire flow"] * 2


def test_an_update_starts_today(run):
    seen = table("seen.csv", "day,what,where,value / 1,down,R,2.5")
    out = run("respond", **draining_town(fire_flow="20"), situation=seen, today=1)
    assert out.summary["fire_day"] == 1 and out.hydrants["p_fire"] == approx([0])
    assert dict(zip(out.fire_recovery["day"], out.fire_recovery["near_share"])) == approx({1: 0, 2: 0, 3: 1})
    assert "Now, " in (out.folder / "fire.html").read_text("utf-8")


def test_a_valve_keeps_the_tank_s_water_and_takes_it_from_the_hydrants(cli):
    out = cli("study", **draining_town(fire_flow="20", pga_value=0.5, isolate_hours=12))
    today, valve = (dict(row) for row in out.fire_measures.rows)
    assert "valve" in valve["measure"] and (float(today["near_6h"]), float(valve["near_6h"])) == approx((1, 0))
    assert (float(today["stored_6h"]), float(valve["stored_6h"])) == approx((250 * np.pi - 540, 250 * np.pi), rel=0.01)


def sure_to_break(**more):
    """The mains to A and to the hospital H are out for a day. Only A's is wide enough for a fire."""
    pipes = "id,from_node,to_node,length_m,diam_mm,n,price / PA,S,A,900,250,8,50000 / PH,S,H,900,75,8,50000"
    nodes = "id,role,demand,people,critical,elev_m,head_m / S,source,0,0,,0,50 / A,demand,10,100,,0, / "
    nodes += "H,demand,90,900,hospital,0,"
    town = {"pipes": table("pipes.csv", pipes), "nodes": table("nodes.csv", nodes), "repairs_field": "n", "crews": 200}
    return {
        **town,
        "days_per_repair": 1,
        "isolate": "all",
        "isolate_hours": 0,
        "conditions": "ideal",
        "quakes": 4,
        "upgrade_k": 0,
        "workers": 1,
        **more,
    }


@pytest.mark.usefixtures("few_trials")
def test_the_plan_aims_at_a_goal_for_fire_flow(cli):
    town = sure_to_break(cost_field="price", setup_cost=0, budget=50_000, measure_kinds="renewal", fire_flow="30")
    out = cli("study", **town, goals=table("goals.csv", "class,share,days / fire flow,1,0.25"))
    assert out.projects.text("members") == ["PA"] and (out.goals["chance"], out.goals["ch_after"]) == (0, approx(1))
    assert (
        out.fire_measures["near_6h"] == approx([0, 0, 0.1])
        and out.fire_measures.text("measure")[-1] == "the whole plan"
    )
    assert out.hydrants.text("outlook") == ["lost (under 10%)", "too weak even without damage"]
    assert "1 of 2 hydrants lack their fire flow even without damage" in out.warnings
    assert cli("study", **town).projects.text("members") == ["PH"]


def street(**more):
    """From a source at x = 0, 1,000 m of 200 mm lead to A, and 400 m of 100 mm on to B."""
    pipes = layer(
        "pipes", [[(0, 0), (1000, 0)], [(1000, 0), (1400, 0)]], id=["P1", "P2"], diam_mm=[200, 100], roughness=[130] * 2
    )
    nodes = layer(
        "nodes",
        [(0, 0), (1000, 0), (1400, 0)],
        id=list("SAB"),
        role=["source", "demand", "demand"],
        demand=[0, 1, 1],
        elev_m=[0, 0, 0],
        head_m=[50, None, None],
    )
    return {"pipes": pipes, "nodes": nodes, **CALM, "population": 10, **more}


def test_hydrants_along_a_main_and_far_from_any(run):
    places = [(500, 8), (1001, 3), (1100, -6), (1200, 300), (1400, 0)]
    own = layer("hydrants", places, id=list("abcde"), **{"Fire flow (gpm)": [1000, 0, None, 500, 250]})
    out = run("study", **street(hydrants=own, fire_flow="1800 L/min"))
    through_both = (carried(1, 1000, 200) ** -1.852 + carried(1, 100, 100) ** -1.852) ** (-1 / 1.852)
    flows = [
        carried(50 - LEFT_M, 500, 200),
        carried(50 - LEFT_M, 1000, 200),
        through_both * (50 - LEFT_M) ** (1 / 1.852),
    ]
    assert out.hydrants["flow_lps"][:3] == approx(flows, rel=0.01)
    assert out.hydrants["need_lps"] == approx([63.09, 30, 30, np.nan, 15.77], rel=1e-3, nan_ok=True)
    assert out.hydrants.text("outlook")[3] == "not tested" and "1 hydrant over 50 m from any main" in alerts(out)
    assert "empty or 0 at 2 hydrants, which need 30 L/s" in out.warnings and "mean little" not in out.warnings


def test_assumed_heads_are_said_at_the_top(cli):
    town = street(fire_flow="10")
    town["nodes"] = layer("bare", [(0, 0), (1400, 0)], id=list("SB"), role=["source", "demand"])
    out = cli("study", **town)
    page = (out.folder / "fire.html").read_text("utf-8")
    assert "mean little" in alerts(out) and page.index("mean little") < page.index("Six hours")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"fire_flow": "0"}, "must be a flow above 0"),
        ({"fire_flow": "20 psi"}, "Write it as 63, '1000 gpm'"),
        ({"fire_flow": "63 for 2"}, "for at most a day"),
        ({"fire_flow": "1500"}, "1,500 L/s, far above any fire code's. Give its unit"),
        ({"fire_flow": "63", "fluid": "gas"}, "A gas network has no fire flow"),
        ({"fire_flow": "63", "service": "connection"}, "needs pressures"),
        ({"hydrants": {"fire_flow": [1000]}}, "'fire_flow' states no unit"),
    ],
)
def test_what_cannot_be_meant_is_refused(cli, more, words):
    if "hydrants" in more:
        more = {"hydrants": layer("hydrants", [(500, 0)], **more["hydrants"])}
    with pytest.raises(Refused, match=words):
        cli("study", **street(**more))


def test_it_leaves_the_forecast_as_it_was_and_is_absent_unless_asked_for(cli):
    town = {**grid(0, 4), "quakes": 4}
    without, tested = cli("study", **town), cli("study", **town, fire_flow="1,000 GPM")
    assert without.summary["person_days"] == tested.summary["person_days"] > 0
    assert tested.hydrants["need_lps"] == approx(63.09, rel=1e-3)
    assert not list(without.folder.glob("fire*")) and not list(without.folder.glob("hydrants*"))


def grid(seed, side):
    rng, mesh = np.random.default_rng(seed), nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    tree = nx.minimum_spanning_tree(nx.Graph([(a, b, {"weight": rng.random()}) for a, b in mesh.edges]))
    edges = [edge for edge in mesh.edges if tree.has_edge(*edge) or rng.random() < 0.5]
    pipes = [
        f"P{n} N{a} N{b} {rng.integers(80, 250)} {rng.choice([100, 150, 150, 250])}" for n, (a, b) in enumerate(edges)
    ]
    junctions = " / ".join(f"N{n} {rng.uniform(0, 15):.1f} 0.15" for n in mesh)
    feeds = ["In R N0 300 300", f"Riser T N{len(mesh) - 1} 100 250"]
    inp = model(junctions, " / ".join(feeds + pipes), "[RESERVOIRS] / R 60 / [TANKS] / T 50 4 0 5 12")
    return {"inp": inp, "pgv_value": 45, "population": 50 * len(mesh), "workers": 1}


def passing(options, numbers, counts=None):
    """Simulations by days by hydrants, and those that are dry then."""
    study = study_of(**options, conditions="realistic")
    system = system_of(study)
    check = fire_study(hydrants_asked_for(study, system), system, [], SILENT).check
    check = replace(check, tests={day: counts or check.tests[day] for day in (0.25, 1)})
    works, is_dry = [], []
    for found in map(simulate, replace(system, fire=check).scenarios(np.array(numbers))):
        works.append(np.unpackbits(found.fire.works_bits, axis=1, count=len(check.hydrants)))
        spells = np.r_[found.outcome.course.is_dry(len(check.people)), np.zeros((1, len(check.people)), bool)]
        rows = np.searchsorted(found.outcome.course.until_day, check.days, "right")
        is_dry.append(spells[rows][:, check.hydrants.ends[0]])
    return np.array(works, bool), np.array(is_dry)


@pytest.mark.parametrize("seed", range(4))
def test_estimates_agree_with_a_test_of_every_hydrant_and_keep_the_laws(seed):
    town = grid(seed, 12)
    (less, _), (ours, is_dry), (more, _) = (passing({**town, "fire_flow": q}, range(4)) for q in ("30", "45", "50"))
    every = passing({**town, "fire_flow": "45"}, range(4), FlowTestCounts(999, 0))[0]
    assert 0.05 < every.mean() < 0.95 and (ours == every).mean() >= 0.97 and abs(ours.mean() - every.mean()) < 0.015
    assert not (ours & is_dry).any() and not (more & ~ours).any() and not (ours & ~less).any()


@pytest.mark.parametrize("seed", range(5))
def test_resistances_are_the_diagonal_of_the_inverse(seed):
    rng, nodes = np.random.default_rng(seed), 40
    a, b = (
        np.r_[np.arange(1, nodes), rng.integers(0, nodes, 30)],
        np.r_[rng.integers(0, np.arange(1, nodes)), rng.integers(0, nodes, 30)],
    )
    of_link, to_supply = rng.uniform(0.1, 5, len(a)), rng.uniform(1, 9, nodes) * (np.arange(nodes) % 13 == 0)
    incidence = np.eye(nodes)[a] - np.eye(nodes)[b]
    inverse = np.linalg.inv(incidence.T @ np.diag(of_link) @ incidence + np.diag(to_supply))
    assert Resistances(nodes, a, b).to_supplies(of_link, to_supply) == approx(np.diag(inverse))
