"""Litres by district, and water points, against hand arithmetic and enumeration."""

import itertools

import numpy as np
import pytest
from harness import Refused, layer, table
from pytest import approx
from quakeline.core.maths.covering import Covering


def road(**more):
    """A, B and C lie 1,000, 1,400 and 3,000 m from the source. The main from A to B is out for 2 days."""
    places = [(0, 0), (1000, 0), (1400, 0), (3000, 0)]
    pipes = layer(
        "pipes",
        [list(pair) for pair in zip(places, places[1:])],
        id=["P1", "P2", "P3"],
        diam_mm=[200] * 3,
        street=["High Street"] * 3,
    )
    nodes = layer("nodes", places, id=list("SABC"), role=["source"] + ["demand"] * 3, people=[0, 100, 2000, 500])
    reports = table("reports.csv", "pipe,type / P2,break")
    return {"pipes": pipes, "nodes": nodes, "observed": reports, "days_per_repair": 2, "isolate_hours": 0, **more}


def test_litres_by_district_add_up_to_the_town_s(run):
    districts = layer("districts", ["POLYGON ((900 -9, 1500 -9, 1500 9, 900 9, 900 -9))"], name=["Middle"])
    out = run("study", **road(districts=districts))
    assert out.emergency_water["litres"][:2] == approx([15 * 2500] * 2, rel=1e-3)
    first_day = {row["id"]: float(row["litres_bad"]) for row in out.district_water.rows if row["day"] == "1"}
    assert first_day == approx({"Middle": 30_000, "outside the districts": 7500}, rel=1e-3)


def test_own_sites_say_whether_the_mains_feed_them_and_the_loads(run):
    sites = layer("sites", [(1000, 20), (3000, 20), (100, 20)], name=["Hall", "School", "Depot"])
    out = run("study", **road(water_points=sites))
    assert out.water_points.text("name") == ["Hall", "School"]
    assert out.water_points.text("fed_by") == ["by the mains", "by tanker"]
    assert (out.water_points["people"], out.water_points["reached"]) == (approx([2100, 500]), approx([0.8, 0.2]))
    assert out.water_points["loads_bad"] == approx([0, 1])
    assert "2 water points would bring 100%" in (out.folder / "water.html").read_text("utf-8")


def test_constants_set_the_number_the_walk_and_the_tanker(cli):
    constants = table("constants.csv", "name,value / water_points,1 / walk_m,300 / tanker_m3,4 / emergency_litres,20")
    out = cli("study", **road(constants=constants))
    assert out.water_points.text("name") == ["High Street, at node B"] and out.water_points["loads_typ"] == approx([10])
    assert out.summary["water_points_reach"] == approx(0.8) and out.summary["emergency_litres_per_day"] == approx(
        50_000, rel=1e-3
    )


def test_a_shelter_comes_before_a_better_place_in_the_street(cli):
    shelter = layer("sites", [(3000, 20)], name=["Gym"], **{"class": ["shelter"]})
    out = cli("study", **road(critical_layer=shelter, constants=table("c.csv", "name,value / water_points,1")))
    assert out.water_points.text("name") == ["Gym"]


def test_an_update_places_them_for_the_days_to_come(cli):
    reports = table("done.csv", "pipe,type,reported,repaired / P2,break,0,1 / P3,break,1,")
    out = cli("respond", **road(observed=reports), today=1.5, pgv_value=0.01, quakes=4, conditions="ideal")
    assert out.water_points["people"] == approx([500]) and (out.folder / "water.html").exists()


@pytest.mark.parametrize("seed", range(3))
def test_in_a_forecast_each_case_adds_up(cli, seed):
    districts = layer("districts", ["POLYGON ((900 -9, 1200 -9, 1200 9, 900 9, 900 -9))"], name=["West"])
    out = cli("study", **road(observed=None, districts=districts), pgv_value=70, quakes=8, seed=seed, workers=1)
    days = len(out.emergency_water)
    for name, person_days in zip(
        ("litres", "litres_typ", "litres_bad"), (out.summary["person_days"], *out.cases["pers_days"])
    ):
        assert out.district_water[name].reshape(-1, days).sum(axis=0) == approx(out.emergency_water[name])
        assert out.emergency_water[name].sum() == approx(15 * person_days)


@pytest.mark.parametrize("seed", range(30))
def test_the_places_reach_nearly_as_many_as_the_best_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    homes, weight, count = rng.uniform(0, 2000, (22, 2)), rng.lognormal(0, 1, 22), rng.integers(2, 5)
    reaches = np.linalg.norm(homes[:, None] - homes, axis=2) <= 500
    chosen = Covering(22, *np.nonzero(reaches), weight).best(count, 0)
    best = max(weight @ reaches[list(each)].any(axis=0) for each in itertools.combinations(range(22), count))
    assert len(chosen) <= count and weight @ reaches[chosen].any(axis=0) >= 0.98 * best


def test_gas_has_no_water_points(cli):
    with pytest.raises(Refused, match="A gas network has no water points"):
        cli("study", **road(water_points=layer("sites", [(0, 0)], name=["Hall"]), fluid="gas"))
