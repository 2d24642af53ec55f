"""Water at the tap, against hand arithmetic and brute force."""

import importlib.util
import itertools
import sys

import numpy as np
import pytest
from harness import DEMO, Refused, layer, table
from pytest import approx
from quakeline.core.hydraulics.faults import Faults
from quakeline.core.hydraulics.project import opened, solve_step
from quakeline.core.hydraulics.steady import SteadyModel
from small_towns import TAP, behind_a_tank, broken, star
from studies import study_of, system_of


def jobs(text):
    return table("jobs.csv", f"crew,pipe,job,start_minute,end_minute / {text}")


def test_a_tank_bridges_half_a_day_of_two(run):
    out = run("restore", inp=behind_a_tank(), observed=broken("Main"), days_per_repair=2, isolate_hours=0, **TAP)
    assert out.summary["lost_days"] == approx(1.5, abs=0.002)
    assert out.nodes.by_id("dry_days")["Town"] == approx(1.5, abs=0.002)
    assert out.summary["day_90"] == approx(2, abs=0.002)
    assert out.pipes.by_id("tap_loss") == approx({"Main": 1.5, "Inlet": 0, "Outlet": 0}, abs=0.002)


def test_the_epanet_that_windows_gets_gives_the_same(cli, monkeypatch):
    if not importlib.util.find_spec("epyt"):
        pytest.skip("epyt is not installed")
    monkeypatch.setitem(sys.modules, "epanet.toolkit", None)
    inp = behind_a_tank()
    inp.write_text(inp.read_text() + "\n[PATTERNS]\n1 1 1\n[CONTROLS]\nLINK Outlet OPEN AT TIME 3")
    out = cli("restore", inp=inp, observed=broken("Main", "Inlet"), days_per_repair=1, isolate_hours=0, **TAP)
    assert out.summary["lost_days"] == approx(1.5, abs=0.002)


def test_no_damage_loses_nothing(cli):
    out = cli("restore", inp=behind_a_tank(), pgv_value=0.001, quakes=3, **TAP)
    assert (out.summary["lost_days"], out.summary["out_share"], out.summary["day_90"]) == (0, 0, 0)


def test_a_leak_spills_as_an_orifice_until_it_is_mended(cli):
    out = cli("restore", **star(leak_area=1), observed=table("reports.csv", "pipe,type / PA,leak"))
    assert out.summary["water_lost_m3"] == approx(1e-4 * np.sqrt(2 * 9.81 * 50) * 86400, rel=0.005)
    assert out.summary["lost_days"] == 0


def test_a_hidden_leak_spills_until_it_is_found_and_mended(cli):
    out = cli("restore", **star(leak_area=0.5, hidden_hours=48), observed=table("reports.csv", "pipe,type / PA,leak"))
    assert out.worklist["rep_start"] == approx([2])
    assert out.summary["water_lost_m3"] == approx(0.5e-4 * np.sqrt(2 * 9.81 * 50) * 3 * 86400, rel=0.005)


def test_a_break_spills_until_it_is_shut(cli):
    lost_m3 = [
        cli("restore", **star(isolate_hours=hours), observed=broken("PA")).summary["water_lost_m3"]
        for hours in (0, 3, 6)
    ]
    assert lost_m3[0] == 0 and lost_m3[1] > 1000 and lost_m3[2] == approx(2 * lost_m3[1], rel=1e-3)


def test_the_largest_customer_is_first_and_people_are_counted(run):
    out = run("restore", **star(population=600), observed=broken("PA", "PB", "PC"))
    assert out.worklist.text("id") == ["PB", "PC", "PA"]
    assert out.summary["person_days"] == approx(300 * 1 + 200 * 2 + 100 * 3)
    assert out.summary["people_out"] == approx(600)
    assert out.summary["lost_days"] == approx(1000 / 600, rel=1e-4)


def test_a_critical_site_comes_first(cli):
    out = cli("restore", **star(critical="A"), observed=broken("PA", "PB", "PC"))
    assert out.worklist.text("id")[0] == "PA"
    assert out.sites["dry_hours"] == approx([24])


def test_planning_again_when_a_repair_is_done(cli):
    out = cli("restore", **star(done="PB"), observed=broken("PA", "PB", "PC"))
    assert out.worklist.text("id") == ["PC", "PA"]
    assert out.summary["lost_days"] == approx((20 + 2 * 10) / 60, rel=1e-4)


def test_crews_shut_breaks_at_15_minutes_a_valve(cli):
    out = cli("restore", **star(isolate_by="crews"), observed=broken("PB"))
    assert out.schedule.text("job") == ["isolate", "repair"]
    assert out.schedule["end_minute"] == approx([30, 30 + 1440])


def test_a_valve_segment_takes_the_neighbours_with_it(cli):
    town = {
        **star(),
        "pipes": table(
            "line.csv", "id,from_node,to_node,length_m,diam_mm / PA,S,A,99,200 / PB,S,B,99,200 / PC,B,C,99,200"
        ),
        "observed": broken("PC"),
    }
    assert cli("restore", **town).summary["lost_days"] == approx(20 / 60, rel=1e-4)
    valves = table("valves.csv", "link,node / PA,S / PB,S")
    assert cli("restore", **town, valves=valves).summary["lost_days"] == approx(50 / 60, rel=1e-4)


def test_a_stopped_facility_holds_back_all_beyond_it(cli):
    stops = table("facilities.csv", "id,down_days / S,3")
    out = cli("restore", **star(), pgv_value=0.001, facilities=stops, quakes=2)
    assert out.summary["lost_days"] == approx(3, rel=1e-4)


def test_an_own_schedule_is_played_as_given(run):
    own = jobs("x,PA,repair,0,720 / y,PB,repair,1440,2880")
    out = run("restore", **star(), observed=broken("PA", "PB"), schedule=own)
    assert out.summary["lost_days"] == approx((10 * 0.5 + 30 * 2) / 60, rel=1e-4)
    assert out.summary["crews"] == 2


def test_the_written_schedule_plays_again_the_same(cli):
    options = {**star(isolate_by="crews", crews=2), "observed": broken("PA", "PB", "PC")}
    first = cli("restore", **options)
    again = cli("restore", **options, schedule=first.folder / "schedule.csv")
    assert again.summary["lost_days"] == approx(first.summary["lost_days"], rel=1e-6)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("1,PA,repair,0,100 / 1,PB,repair,50,200", "overlaps the job of crew 1"),
        ("1,PA,isolate,0,100 / 2,PA,repair,50,200", "overlaps the job of pipe PA"),
        ("1,PX,repair,0,100", "'PX' is unknown"),
        ("1,PA,paint,0,100", "'paint' is not known"),
        ("1,PA,repair,100,0", "ends before it starts"),
    ],
)
def test_a_faulty_schedule_is_refused(cli, rows, words):
    with pytest.raises(Refused, match=f"jobs.*{words}"):
        cli("restore", **star(), observed=broken("PA", "PB"), schedule=jobs(rows))


def test_a_network_that_never_recovers_says_so(cli):
    out = cli("restore", **star(), observed=broken("PA", "PB"), schedule=jobs("1,PA,repair,0,100"))
    alerts = " ".join(out.summary["warnings"][: out.summary["alerts"]])
    assert "never repairs PB" in alerts and "never recovers" in alerts
    assert out.summary["day_90"] is None


def test_a_model_that_fails_undamaged_is_refused(cli):
    options = star()
    table("nodes.csv", "id,role,demand,elev_m,head_m / S,source,0,0,50 / A,,1,90, / B,,1,90, / C,,1,90,")
    with pytest.raises(Refused, match="fails even without damage"):
        cli("restore", **options, observed=broken("PA"))


def test_a_tank_whose_volume_curve_is_turned_round_is_named(cli):
    """It then holds 1.5 m³ between levels 400 m apart."""
    model = table(
        "turned.inp",
        "[RESERVOIRS] / R 80 / [TANKS] / T 50 3 2 3 1 0 V / [JUNCTIONS] / Town 0 10 / [CURVES] / V 0 0 / V 400 1.5 / "
        "[PIPES] / Main R Town 1000 300 130 0 Open / Inlet Town T 10 300 130 0 Open / [OPTIONS] / Units LPS",
    )
    out = cli("restore", inp=model, **TAP, observed=broken("Main"))
    assert "These tanks hold under 2 m³: T." in out.warnings


def test_layers_alone_with_a_pump_and_an_unsized_tank(run):
    """The tank holds the stated hours of demand, so the town is dry for the rest of the day."""
    places = {"Works": (0, 0), "Low": (500, 0), "High": (510, 0), "Tower": (1000, 0), "Town": (1500, 0)}
    ends = list(zip(places, list(places)[1:]))
    nodes = layer(
        "nodes",
        list(places.values()),
        id=list(places),
        type=["reservoir", "junction", "junction", "tank", "junction"],
        elev_m=[0, 0, 0, 60, 60],
        demand=[0, 0, 0, 0, 500],
    )
    pipes = layer(
        "pipes", [[places[a], places[b]] for a, b in ends], id=list("abcd"), type=["pipe", "pump", "pipe", "pipe"]
    )
    out = run(
        "restore",
        pipes=pipes,
        nodes=nodes,
        observed=broken("a"),
        days_per_repair=1,
        isolate_hours=0,
        tank_hours=6,
        **TAP,
    )
    assert out.summary["lost_days"] == approx(0.75, abs=0.01)
    assert out.warnings.count("built from the layers") == 1 and "1 pump" in out.warnings


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_order_is_the_best_of_all_on_a_random_mesh(cli, seed):
    import quakeline

    rng = np.random.default_rng(seed)
    ends = [(n, n + 1) for n in range(9) if n % 3 < 2] + [(n, n + 3) for n in range(6)]
    pipes = " / ".join(f"P{n},N{a},N{b},500,{rng.choice([80, 100, 150])}" for n, (a, b) in enumerate(ends))
    nodes = " / ".join(f"N{n},demand,{rng.integers(50, 400)},0," for n in range(1, 9))
    hit = [f"P{n}" for n in (0, *rng.choice(np.arange(1, 12), 3, replace=False))]
    kinds = " / ".join(f"{pipe},{rng.choice(['leak', 'break'])}" for pipe in hit)
    options = {
        "pipes": table("pipes.csv", f"id,from_node,to_node,length_m,diam_mm / {pipes}"),
        "nodes": table("nodes.csv", f"id,role,demand,elev_m,head_m / N0,source,0,0,35 / {nodes}"),
        "observed": table("reports.csv", f"pipe,type / {kinds}"),
        "days_per_repair": 1,
        "leak_area": 20,
        "isolate": "breaks",
        **TAP,
    }

    def lost_days(order):
        rows = " / ".join(f"1,{pipe},repair,{1440 * n},{1440 * (n + 1)}" for n, pipe in enumerate(order))
        return quakeline.restore(**options, schedule=jobs(rows)).summary["lost_days"]

    every = [lost_days(order) for order in itertools.permutations(hit)]
    assert max(every) > 1.1 * min(every)
    assert cli("restore", **options).summary["lost_days"] == approx(min(every), rel=0.02)


@pytest.mark.slow
def test_the_demo_balances_and_is_the_same_on_workers_and_when_resumed(cli, tmp_path):
    options = {**DEMO, "service": "pressure", "quakes": 3}
    alone = cli("restore", **options, workers=1)
    assert alone.summary["worst_imbalance"] < 0.005 and alone.summary["not_converged"] == 0
    assert alone.sites.text("class") == ["hospital"]
    assert alone.summary["person_days"] == approx(np.nansum(alone.nodes["people"] * alone.nodes["dry_days"]))
    assert alone.pipes["tap_loss"].sum() == approx(alone.summary["lost_days"])
    for _ in range(2):
        shared = cli("restore", **options, workers=2, checkpoint=tmp_path / "kept")
        assert shared.samples.rows == alone.samples.rows
    assert "Resumed: 3 of 3" in shared.notes


def test_results_by_connection_say_what_they_ignore(cli):
    options = {name: star()[name] for name in ("pipes", "nodes")}
    for command, more in (("assess", {}), ("restore", {}), ("outage", {}), ("retrofit", {"budget": 1})):
        headlines = " ".join(cli(command, **options, pgv_value=30, **more).summary["headlines"])
        assert "ignores pressure and takes tanks as never empty" in headlines and "--service pressure" in headlines


def test_a_city_s_cruder_plan_is_the_same_where_repairs_do_not_interact(cli, monkeypatch):
    monkeypatch.setattr("quakeline.core.town.mains.CITY_LINKS", 0)
    out = cli(
        "restore", **star((10, 60, 20, 50, 30, 40), crews=4, effort=0), observed=broken(*(f"P{n}" for n in "ABCDEF"))
    )
    assert out.summary["lost_days"] == approx((210 + 10 + 20) / 210, rel=1e-4)


def test_a_source_on_a_hill_gives_at_least_the_hill_s_pressure(cli):
    options = star((10,), leak_area=1)
    table("nodes.csv", "id,role,demand,elev_m / S,source,0,80 / A,,10,0")
    out = cli("restore", **options, observed=table("reports.csv", "pipe,type / PA,leak"))
    assert out.summary["water_lost_m3"] == approx(1e-4 * np.sqrt(2 * 9.81 * 80) * 86400, rel=0.005)


def test_leaks_behind_a_break_are_mended_before_water_is_let_in(cli):
    """Reopening PB first would drain the weak main, and take the pressure from A."""
    pipes = "M,S,A,2000,100 / PB,A,B,50,100 / PC,B,C,50,100 / PD,C,D,50,100"
    options = {
        **star(leak_area=60, effort=0, isolate="breaks"),
        "pipes": table("line.csv", f"id,from_node,to_node,length_m,diam_mm / {pipes}"),
        "nodes": table(
            "line_nodes.csv", "id,role,demand,elev_m,head_m / S,source,0,0,50 / A,,90,0, / B,,0,0, / C,,0,0, / D,,10,0,"
        ),
        "observed": table("reports.csv", "pipe,type / PB,break / PC,leak / PD,leak"),
    }
    out = cli("restore", **options)
    assert out.worklist.text("id")[-1] == "PB"
    assert out.summary["lost_days"] == approx(0.1 * 3, rel=1e-3)


def test_a_standby_pump_runs_in_the_steady_state_that_repairs_are_planned_on():
    """The tank's control starts it. Its curve bends upwards, which EPANET cannot solve from no flow."""
    inp = table(
        "town.inp",
        "[RESERVOIRS] / R 0 / [TANKS] / T 30 4 0 5 10 0 / [JUNCTIONS] / A 0 10 / [PIPES] / P A T 500 200 130 / "
        "[PUMPS] / U R A HEAD C / [CURVES] / C 0 67 / C 20 32 / C 40 6 / [STATUS] / U Closed / [CONTROLS] / "
        "LINK U OPEN IF NODE T BELOW 2 / LINK U CLOSED IF NODE T ABOVE 4.5 / [OPTIONS] / Units LPS",
    )
    mains, none = system_of(study_of(inp=inp, pgv_value=1)).town.mains, Faults()
    with mains.damaged(none) as live:
        found = SteadyModel(live).solve(none.all_in(0), none.stops.all_over)
    assert found.converged and found.delivered.sum() == approx(0.01)


def test_a_solve_that_uses_up_its_trials_is_tried_again():
    """With extra trials, EPANET freezes the valves and reports flows that balance, but calls the network unstable."""
    inp = table(
        "town.inp",
        "[RESERVOIRS] / R 50 / Q 40 / [JUNCTIONS] / A 0 10 / [PIPES] / P R A 500 200 130 / S Q A 500 200 130 0 CV / "
        "[OPTIONS] / Units LPS",
    )
    with opened(system_of(study_of(inp=inp, pgv_value=1)).town.mains.model) as (en, project):
        en.setoption(project, en.TRIALS, 1)
        en.setoption(project, en.UNBALANCED, 20)
        en.openH(project)
        en.initH(project, 10)
        assert solve_step(en, project) == 2
        # The check valve has shut, which it cannot while it is frozen.
        assert en.getlinkvalue(project, en.getlinkindex(project, "S"), en.FLOW) == 0
        en.closeH(project)
