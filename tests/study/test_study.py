"""The study: people, goals and projects, against hand arithmetic and enumeration."""

import itertools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import quakeline
from harness import PGV_FOR_HALF, Refused, box, layer, table
from pytest import approx
from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.analyses.running import run_analysis
from quakeline.core.earthquake.damage import Upgrade
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.recovery.repair_order import RepairPlanner
from quakeline.core.settings.effort import Effort
from quakeline.core.settings.groups import Settings
from quakeline.core.study.study import Study
from small_towns import broken, star
from studies import simulated, system_of

ALL_BROKEN = ("PA", "PB", "PC")


def goals(text):
    return table("goals.csv", f"class,share,days / {text}")


def drawn_town(**more):
    """Two streets from one source, 0.5 repairs on each km, and most people at the end of the northern one."""
    places = {"S": (0, 0), "N1": (0, 500), "N2": (0, 1000), "E1": (500, 0), "E2": (1000, 0)}
    ends = [("S", "N1"), ("N1", "N2"), ("S", "E1"), ("E1", "E2")]
    pipes = layer(
        "pipes",
        [[places[a], places[b]] for a, b in ends],
        id=["n1", "n2", "e1", "e2"],
        diam_mm=[200] * 4,
        street=["North Road"] * 2 + ["East Road"] * 2,
        price=[100_000] * 4,
    )
    nodes = layer(
        "nodes",
        list(places.values()),
        id=list(places),
        role=["source"] + ["demand"] * 4,
        demand=[0, 10, 500, 10, 50],
        people=[0, 100, 5000, 100, 500],
    )
    town = {"pipes": pipes, "nodes": nodes, "pgv_value": PGV_FOR_HALF, "crews": 1, "quakes": 20, "workers": 1}
    return {**town, "conditions": "ideal", **more}


def test_people_water_and_repairs_by_hand(run):
    """One crew gives 300 people water after a day, 200 after two, and 100 after three."""
    own = goals("critical,1,3")
    out = run("study", **star(population=600, critical="A", critical_weight=1), observed=broken(*ALL_BROKEN), goals=own)
    assert (out.summary["people_out"], out.summary["day_90"]) == approx((600, 3))
    assert out.summary["repair_cost"] == 30_000
    assert out.summary["person_days"] == approx(out.nodes["people"][1:] @ out.nodes["dry_days"][1:])
    assert out.emergency_water["litres"].sum() == approx(15 * out.summary["person_days"])
    assert out.summary["emergency_litres_per_day"] == out.summary["emergency_litres_high"] == approx(15 * 600)


def test_goals_by_hand(cli):
    own = goals("all,0.5,1 / all,0.8,1.5 / all,1,1 / all,1,0.5")
    out = cli("study", **star(population=600), observed=broken(*ALL_BROKEN), goals=own)
    assert out.summary["person_days"] == approx(1000)
    assert out.goals["forecast"] == approx([1, 2, 3, 3])
    assert out.goals["chance"] == approx([np.nan, 0, 0, 0], nan_ok=True)
    assert out.goals.text("crews_need") == ["1", "2", "3", ""]


def test_a_goal_s_chance_is_that_of_no_break(cli):
    town = star((10,), leak_area=1e-6)
    out = cli(
        "study",
        **town,
        pgv_value=PGV_FOR_HALF,
        length_field="length_m",
        quakes=200,
        conditions="ideal",
        goals=goals("all,1,0"),
    )
    assert out.goals["chance"] == approx([np.exp(-0.2 * 0.5)], abs=0.01)


def test_districts_add_up_and_can_have_goals(run):
    districts = layer("districts", [box(-9, 200, 9, 1100), box(200, -9, 1100, 9)], name=["North", "East"])
    out = run("study", **drawn_town(), districts=districts, goals=goals("East,0.9,1"))
    assert out.districts.by_id("people") == {"North": 5100, "East": 600}
    assert out.districts["pers_days"].sum() == approx(out.summary["person_days"])
    assert out.goals["forecast"] == approx([out.districts.by_id("day_90")["East"]])


def test_it_writes_all_that_assess_does(cli):
    town = drawn_town()
    whole, part = (
        cli("study", **town),
        cli("assess", **{name: town[name] for name in town if name not in ("workers", "conditions")}),
    )
    for name in ("pipes", "nodes"):
        for ours, theirs in zip(getattr(whole, name).rows, getattr(part, name).rows):
            assert ours.items() >= theirs.items()
    assert whole.summary["lost_days"] == cli("restore", **town, service="pressure").summary["lost_days"]
    assert whole.summary["ranges"]["repairs"][0] == approx(2 * 0.00241542 * PGV_FOR_HALF, rel=1e-3)


def test_a_project_and_its_benefit_cost_ratio_by_hand(run):
    town = drawn_town(cost_field="price", setup_cost=20_000)
    out = run("study", **town, budget=250_000, return_period=100, measure_kinds="renewal", everyday_breaks=0)
    (project,) = out.projects.rows
    assert (project["name"], project["members"], float(project["cost"])) == ("North Road", "n1, n2", 220_000)
    assert out.projects["avoided"] == approx([0.7 * 0.5], rel=1e-3)
    assert out.projects["saved_pd"] == approx([out.summary["person_days"] - out.summary["person_days_after"]])
    benefit = out.projects["saved_pd"][0] * 150 + 0.35 * 10_000
    assert out.projects["bcr"] == approx([benefit / 100 * 13.8007 / 220_000], rel=1e-3)
    assert out.projects["even_years"] == approx(100 * out.projects["bcr"])
    assert out.pipes.text("project") == ["1", "1", "", ""]
    assert "$30,000 of the budget (12%) stays unspent" in " ".join(out.summary["headlines"])
    assert (out.goals["ch_after"] >= out.goals["chance"]).all()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"return_period": 100, "value_per_day": 1e6}, "Fund “North Road”, for $2"),
        ({"value_per_day": 1e6}, "if this earthquake comes at least once in"),
        ({"return_period": 100, "value_per_day": 1}, "No project repays its cost"),
    ],
)
@pytest.mark.slow
def test_the_recommendation_follows_the_money(cli, more, words):
    out = cli(
        "study",
        **drawn_town(cost_field="price", quakes=30),
        budget=250_000,
        goals=goals("all,0.5,99"),
        measure_kinds="renewal",
        **more,
    )
    assert words in (out.folder / "report.html").read_text("utf-8")


@pytest.mark.long
@pytest.mark.parametrize(("seed", "service"), [(0, "pressure"), (1, "pressure"), (2, "connection")])
def test_a_small_network_s_projects_are_the_best_by_enumeration(seed, service):
    """Every pair of pipes is played through time, on earthquakes that the choice has not seen."""
    rng = np.random.default_rng(seed)
    ends = ["S,A", "A,B", "B,C", "A,C", "S,D"]
    pipes = " / ".join(f"P{n},{each},1000,150,{rng.uniform(0.05, 0.3):.2f}" for n, each in enumerate(ends))
    nodes = " / ".join(f"{name},demand,{rng.integers(20, 400)}" for name in "ABCD")
    town = {
        "pipes": table("pipes.csv", f"id,from_node,to_node,length_m,diam_mm,n / {pipes}"),
        "nodes": table("nodes.csv", f"id,role,demand / S,source,0 / {nodes}"),
        **{"repairs_field": "n", "crews": 1, "service": service, "effort": 0, "upgrade_k": 0, "workers": 1},
        "conditions": "ideal",
    }
    study = Study.open(Settings.of(ANALYSES["study"].read(town)), GeopandasBackend())
    system, lost = system_of(study, service == "pressure"), {}
    for pair in itertools.combinations(range(5), 2):
        damage = study.damage.with_changes(Upgrade.sparing(np.isin(range(5), pair)))
        lost[pair] = simulated(study, system.with_damage(damage), 1000).lost_days.mean()
    chosen = quakeline.study(**town, budget=2, quakes=2).pipes.dropna(subset=["project"]).index
    today = simulated(study, system, 1000).lost_days.mean()
    assert today - lost[tuple(chosen)] >= 0.95 * (today - min(lost.values())), lost


@pytest.mark.long
def test_pinned_excluded_drawn_and_phased(cli):
    assert cli("study", **drawn_town(), budget=1.01, pin="e2").pipes.text("project") == ["1", "", "", "2"]
    assert cli("study", **drawn_town(), budget=0.6, exclude="n1").projects.text("members") == ["n2"]
    for shape in ([(5, 3), (1000, 3)], box(50, -20, 1100, 20)):
        own = layer("own", [shape], name=["<b>Mine</b>"])
        out = cli("study", **drawn_town(), budget=2.01, projects=own, yearly_budget=1.01)
        assert out.projects.text("name") == ["North Road", "<b>Mine</b>"]
        assert (out.projects.text("year"), out.projects.text("pinned")) == (["1", "2"], ["0", "1"])
        assert out.projects["saved_pd"].sum() == approx(out.summary["saved_pd"])


@pytest.mark.slow
@pytest.mark.usefixtures("few_trials")
def test_a_new_link_and_a_facility_can_be_projects(run):
    link = layer("new", [[(1000, 0), (0, 1000)]], id=["ring"], diam_mm=[200], price=[10])
    stops = table("facilities.csv", "id,facility,cost / S,pump-small-unanchored,5")
    town = drawn_town(cost_field="price", setup_cost=0, new_pipes=link, facilities=stops, pga_value=0.6, quakes=40)
    out = run("study", **town, budget=20, measure_kinds="renewal")
    assert sorted(out.projects.text("action")) == ["lay new pipe", "upgrade facility"]
    assert out.summary["lost_days_after"] < 0.7 * out.summary["lost_days"]
    assert out.facilities.text("project") != [""] and "birnbaum" in out.facilities.rows[0]


@pytest.mark.usefixtures("few_trials")
@pytest.mark.slow
def test_retrofit_at_the_tap_chooses_the_same(run):
    out = run("retrofit", **drawn_town(), service="pressure", budget=1.01)
    assert out.pipes.text("upgrade") == ["1", "1", "", ""] and out.projects.text("name") == ["North Road"]
    in_money = run("retrofit", **drawn_town(), service="pressure", budget=700_000)
    assert in_money.summary["budget_unit"] == "money" and in_money.projects.text("name") == ["North Road"]


def test_gas_and_a_missing_epanet_go_by_connection(cli, monkeypatch):
    gas = cli("study", **drawn_town(), fluid="gas", budget=1.01)
    assert gas.summary["service"] == "connection" and gas.projects.text("name") == ["North Road"]
    assert "Pressure and ignition" in " ".join(gas.summary["headlines"])
    for name in ("epanet.toolkit", "epyt"):
        monkeypatch.setitem(sys.modules, name, None)
    water = cli("study", **drawn_town())
    assert 0 < water.summary["lost_days"] < gas.summary["lost_days"] and "by connection" in water.summary["warnings"][0]


@pytest.mark.usefixtures("few_trials")
@pytest.mark.slow
def test_without_people_or_dollars_nothing_is_made_up(cli):
    out = cli("study", **star(), pgv_value=40, length_field="length_m", quakes=10, budget=1, currency="JPY")
    assert [out.summary[name] for name in ("people_out", "person_days", "repair_cost", "bcr")] == [None] * 4
    assert out.projects.text("cost") == out.projects.text("saved_pd") == [""]


@pytest.mark.slow
def test_a_budget_that_buys_nothing(run):
    out = run("study", **drawn_town(cost_field="price"), budget=5)
    assert out.summary["projects"] == 0 and "stays unspent" in " ".join(out.summary["headlines"])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda: {"population": -5}, "--population .* at least 1"),
        (lambda: {"people_layer": layer("census", [(0, 500)], people=[-3])}, "census.*'people' is -3"),
        (lambda: {"goals": goals("all,1.5,3")}, "goals.csv.*'share' is 1.5, but must be from 0 to 1"),
        (lambda: {"goals": goals("schools,1,3")}, "goals.csv.*'schools'.*Use one of all"),
        (lambda: {"critical_layer": layer("sites", [(9000, 9000)], name=["Clinic"])}, "sites.*500 m"),
        (lambda: {"budget": 5e6, "budget_unit": "km"}, "looks like money, but the costs are in km"),
        (lambda: {"budget": 5e6, "currency": "EUR"}, "budget is in EUR, but no costs are"),
        (lambda: {"budget": 0.1, "pin": "n1"}, "pinned .* take 0.5, but the budget is 0.1"),
        (lambda: {"pin": "n1", "exclude": "n1"}, "n1 cannot be pinned"),
        (lambda: {"projects": layer("own", [[(500, 500), (600, 600)]], name=["x"])}, "own.*no pipe lies"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(cli, more, words):
    with pytest.raises(Refused, match=words):
        cli("study", **drawn_town(), **more())


@pytest.mark.long
@pytest.mark.usefixtures("few_trials")
def test_cancelled_resumed_and_on_dask_it_is_the_same():
    distributed = pytest.importorskip("distributed")
    town = drawn_town(budget=1.01, effort=0)
    alone = quakeline.study(**town)
    with pytest.raises(quakeline.Cancelled):
        quakeline.study(**town, checkpoint="kept", cancelled=lambda: len(list(Path().glob("kept/*/*.npz"))) >= 4)
    resumed = quakeline.study(**town, checkpoint="kept")
    assert "Resumed: 4 of" in " ".join(resumed.summary["notes"])
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address=None, silence_logs=50
    ) as cluster:
        remote = quakeline.study(**town, scheduler=cluster.scheduler_address)
    for other in (resumed, remote):
        assert all(other[name].equals(alone[name]) for name in ("pipes", "nodes", "goals", "projects"))


@pytest.mark.usefixtures("few_trials")
def test_shapefiles_reopen_styled(processing):
    from qgis.core import QgsVectorLayer

    folder = processing("study", **drawn_town(), budget=1.01, format="shp").folder
    for name, field in (("pipes", "p_fail"), ("nodes", "dry_days"), ("projects", "kind")):
        assert field in QgsVectorLayer(str(folder / f"{name}.shp"), name, "ogr").renderer().classAttribute()


@pytest.mark.slow
def test_the_workbook_keeps_text_as_text(cli):
    import openpyxl

    own = layer("own", [[(5, 3), (1000, 3)]], name=["=1+1 <&>"])
    out = cli("study", **drawn_town(), projects=own)
    book = openpyxl.load_workbook(out.folder / "lists.xlsx")
    name, length_km = book["Projects"]["B2"], book["Projects"]["D2"]
    assert (name.value, name.data_type, length_km.value) == ("=1+1 <&>", "s", approx(1))
    assert book["Goals"].max_row == 3


@pytest.mark.long
@pytest.mark.parametrize("service", ["pressure", "connection"])
@pytest.mark.usefixtures("few_trials")
def test_work_kept_from_an_earlier_run_changes_no_figure(service, monkeypatch):
    """As in the panel, where the budget and then the crews are changed."""
    of = Effort.of
    monkeypatch.setattr(Effort, "of", lambda *given, **named: replace(of(*given, **named), small_network_links=0))
    planned = []
    monkeypatch.setattr(
        RepairPlanner, "start_state", lambda own, plain=RepairPlanner.start_state: planned.append(1) or plain(own)
    )

    def found(kept, **more):
        planned.clear()
        options = {**drawn_town(service=service, quakes=8), "pgv_value": 2 * PGV_FOR_HALF, **more}
        result = run_analysis(ANALYSES["study"], options, GeopandasBackend(), kept=kept)
        return [result.summary[name] for name in ("lost_days", "lost_days_after", "saved_pd", "ranges")], len(planned)

    kept = {}
    found(kept, budget=0.6)
    (again, plans_again), (afresh, plans_afresh) = found(kept, budget=1.01), found({}, budget=1.01)
    assert again == afresh and plans_again <= plans_afresh / 2
    assert found(kept, budget=1.01, crews=3)[0] == found({}, budget=1.01, crews=3)[0]


def plant_and_homes(plant_demand, spare_m):
    pipes = f"TO_PLANT,R,PLANT,2000,300 / TO_HOMES,R3,HOMES,2000,300 / SPARE,R,END,{spare_m},100"
    nodes = f"R,source,0,0 / R3,source,0,0 / END,,0,0 / PLANT,,{plant_demand},0 / HOMES,,1000,5000"
    return {
        "pipes": table("pipes.csv", f"id,from_node,to_node,length_m,diam_mm / {pipes}"),
        "nodes": table("nodes.csv", f"id,role,demand,people / {nodes}"),
        **{"pgv_value": 60, "crews": 50, "workers": 1, "quakes": 12, "conditions": "ideal"},
    }


@pytest.mark.parametrize(
    ("plant_demand", "spare_m"), [pytest.param(4000, 30_000, marks=pytest.mark.slow), (9000, 1000)]
)
@pytest.mark.usefixtures("few_trials")
@pytest.mark.slow
def test_a_project_that_serves_nobody_saves_nobody_and_is_not_chosen(cli, plant_demand, spare_m):
    town = plant_and_homes(plant_demand, spare_m)
    both = cli("study", **town, pin="TO_PLANT,TO_HOMES")
    saved = dict(zip(both.projects.text("members"), both.projects["saved_pd"]))
    assert saved == approx({"TO_PLANT": 0, "TO_HOMES": both.summary["saved_pd"]}) and saved["TO_HOMES"] > 0
    assert cli("study", **town, budget=2.1).projects.text("members") == ["TO_HOMES"]


@pytest.mark.slow
def test_a_saving_of_everything_has_no_error(cli):
    out = cli("study", **drawn_town(upgrade_k=0, quakes=8), pin="n1,n2,e1,e2")
    assert out.summary["saved_days"] == approx(out.summary["lost_days"]) and out.summary["saved_days"] > 0
    assert out.summary["saved_share_se"] == approx(0, abs=1e-9)
