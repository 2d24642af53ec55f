"""Small inputs on which telling the model a fact could spoil the answer. Each is in `tests/faults`, with a twin.

The expected values are worked from Hazus's curves, of which the states from extensive on stop a facility.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import quakeline
from harness import METRES, ROOT, raster, table
from law_towns import Layers, classes, constants, facilities, node, pipe, reports, works
from pytest import approx
from small_towns import SUBSTATION, WORKS, hazus_days

RESTART_SHARE = 0.15
SAMPLED = 0.15
TO_MODERATE = {"unanchored": (0.27, 0.4, 1.9), "anchored": (0.38, 0.5, 1.9)}


def at_the_site(**more):
    """Without the bulk supply and the size of the disaster, which have hand cases of their own."""
    own = {"restart_share": RESTART_SHARE, "supply_km": 0, "regional_delay": 1, "help_doubling_days": 1e9}
    return constants(**{**own, **more})


def _lines_of(file):
    return Path(file).read_text().split()[1:] if file else []


def stored(folder, **options):
    """The study of that folder's layers, with its tables under their usual options."""
    shutil.copytree(ROOT / "tests" / "faults" / folder, ".", dirs_exist_ok=True)
    usual = {
        "pipes.csv": "pipes",
        "nodes.csv": "nodes",
        "p.geojson": "pipes",
        "n.geojson": "nodes",
        "c.csv": "constants",
    }
    usual |= {
        "f.csv": "facilities",
        "h.csv": "hazard",
        "fr.csv": "fragility",
        "m.csv": "measures",
        "obs.csv": "observed",
    }
    files = {
        usual[each.name]: each.name for each in (ROOT / "tests" / "faults" / folder).iterdir() if each.name in usual
    }
    files["constants"] = at_the_site(**dict(line.split(",") for line in _lines_of(files.get("constants"))))
    return quakeline.study(**files, crs="EPSG:32610", workers=1, **options)


def village(**of_works):
    """A works and 2,400 people in two streets, on pipes that cannot fail."""
    nodes = [works("W", 0, 0, **of_works), node("A", 700, 0, 1500), node("B", 700, 400, 900)]
    return Layers(nodes, [pipe("P1", "W", "A", 700, k=0), pipe("P2", "A", "B", 400, k=0)])


def study(town, **options):
    return quakeline.study(**town.options(), workers=1, **options)


def no_power_cut():
    return at_the_site(power_fails=0, restart_scatter=0)


def test_a_stated_class_is_restarted_like_an_assumed_one():
    given = stored("stated-class-worse-than-assumed", pgv_value=50, pga_value=0.4).summary
    assert given["person_days"] == approx(1000 * RESTART_SHARE * hazus_days(0.4, *WORKS), rel=SAMPLED)
    stated = classes({"W": "plant-medium-anchored"})
    own = study(village(), pgv_value=30, pga_value=0.7, facilities=stated, constants=no_power_cut()).summary
    assert own["person_days"] == approx(
        2400 * RESTART_SHARE * hazus_days(0.7, (0.73, 0.5, 32), (1.28, 0.5, 95)), rel=SAMPLED
    )


def test_backup_power_in_the_node_layer_survives_a_table_about_something_else():
    assert stored("backup-lost-with-facilities-table", pgv_value=50, quakes=8).summary["person_days"] == 0
    options = {"pgv_value": 80, "quakes": 8, "constants": at_the_site(facilities_fail=0)}
    about_the_works = facilities(W={"repair_days": 3})
    assert study(village(backup="yes"), **options, facilities=about_the_works).summary["person_days"] == 0
    assert study(village(), **options, facilities=about_the_works).summary["person_days"] > 0


def test_the_hazard_s_own_pga_counts_at_every_period():
    given = stored("hazard-pga-ignored").summary
    assert given["annual_person_days"] == approx(10 * RESTART_SHARE * hazus_days(0.4, *WORKS), rel=SAMPLED)
    hazard = table("hazard.csv", "return_period,pgv,pga / 50,5,0.6 / 1000,140,0.6")
    own = study(village(), hazard=hazard, constants=no_power_cut()).summary
    assert own["annual_person_days"] == approx(2400 / 50 * RESTART_SHARE * hazus_days(0.6, *WORKS), rel=SAMPLED)


@pytest.mark.usefixtures("few_trials")
def test_nothing_is_bought_for_a_works_that_serves_nobody():
    options = {"return_period": 100, "budget": 1001, "budget_unit": "money", "measure_kinds": "generator"}
    assert stored("measure-on-idle-works", pgv_value=50, **options).summary["saved_pd"] == 0
    town = replace(village(), pipes=[pipe("P1", "W", "A", 700), pipe("P2", "A", "B", 400)]).with_idle_works()
    found = study(town, pgv_value=90, measures=table("own.csv", "kind,id,cost / generator,IDLE,1"), **options).summary
    assert (found["saved_pd"], found["project_cost"]) == (0, 0)


def test_outlets_side_by_side_are_one_works():
    given = stored("one-works-as-several-sources", pgv_value=50).summary
    assert given["person_days"] == approx(1000 * RESTART_SHARE * hazus_days(50 / 126, *WORKS), rel=SAMPLED)
    town = village().adding([works("W2", 60, 90)], [pipe("P3", "W2", "B", 700, k=0)])
    own = study(town, pgv_value=75, constants=no_power_cut()).summary
    assert own["person_days"] == approx(2400 * RESTART_SHARE * hazus_days(75 / 126, *WORKS), rel=SAMPLED)


def test_the_user_s_curve_replaces_that_of_an_assumed_class():
    assert stored("own-curve-not-used-for-assumed", pgv_value=50).summary["person_days"] == 0
    titles = (ROOT / "tests/faults/own-curve-not-used-for-assumed/fr.csv").read_text().splitlines()[0]
    frail = table("own.csv", f"{titles} / substation-low-unanchored,0.01,0.1,0.02,0.1,0.03,0.1,0.04,0.1,1,2,3,40")
    own = study(village(), pgv_value=50, fragility=frail, constants=at_the_site(facilities_fail=0, restart_scatter=0))
    assert own.summary["person_days"] == approx(2400 * RESTART_SHARE * 40, rel=0.01)


def test_the_substation_feels_the_shaking_where_the_people_are():
    given = stored("power-by-count-of-nodes", pgv="pgv.tif").summary
    assert given["person_days"] == approx(1000 * RESTART_SHARE * hazus_days(80 / 126, *SUBSTATION), rel=SAMPLED)
    # Here it is the empty stub that shakes hard.
    stub = [node(f"J{n}", 1100 + 10 * n, 0) for n in range(8)]
    ends = zip(["A", *(each["id"] for each in stub)], (each["id"] for each in stub))
    town = village().adding(stub, [pipe(f"S{b}", a, b, 10, k=0) for a, b in ends])
    shaking = raster([[45, 45, 160], [45, 45, 160]], corner=(-1, 600), name="own.tif")
    own = study(town, pgv=shaking, constants=at_the_site(facilities_fail=0, restart_scatter=0)).summary
    assert own["person_days"] == approx(2400 * RESTART_SHARE * hazus_days(45 / 126, *SUBSTATION), rel=SAMPLED)


def test_a_stray_pipe_leaves_the_tank_its_water():
    options = {"days_per_repair": 2, "crews": 1, "isolate_hours": 0, "conditions": "ideal"}
    assert stored("stray-pipe-changes-heads", **options).summary["person_days"] == approx(
        1000 * (2 - 100 / 300), rel=0.01
    )
    tank = node("T", 750, 400, role="tank", volume_m3=360)
    town = village().adding([tank], [pipe("TP", "B", "T", 50)]).with_stray_pipe()
    own = study(town, observed=reports("P1,break"), **options).summary
    assert own["person_days"] == approx(2400 * (2 - 360 / 720), rel=0.01)


@pytest.mark.usefixtures("few_trials")
def test_anchoring_saves_only_the_days_in_which_the_classes_differ():
    def saved_days(pga_g):
        moderate = {name: hazus_days(pga_g, state, *WORKS) for name, state in TO_MODERATE.items()}
        return RESTART_SHARE * (moderate["unanchored"] - moderate["anchored"])

    options = {"stop_state": "moderate", "budget": 500_000, "measure_kinds": "anchoring"}
    assert 0 <= stored("anchoring-of-stated-class", **options).summary["annual_saved_pd"] < 5
    hazard = table("own.csv", "return_period,pgv,pga / 20,10,0.3 / 500,60,0.3")
    own = study(village(), hazard=hazard, constants=no_power_cut(), **options).summary
    assert own["annual_saved_pd"] == approx(2400 / 20 * saved_days(0.3), rel=0.5)


def test_a_repair_time_alone_is_used_with_the_assumed_class():
    def chance(pga_g):
        return hazus_days(pga_g, (*WORKS[0][:2], 1))

    given = stored("repair-days-alone", pgv_value=50)
    assert given.summary["person_days"] == approx(1000 * 0.5 * chance(50 / 126), rel=SAMPLED)
    assert not [text for text in given.warnings if "can fail" in text or "cannot fail" in text]
    own = study(village(repair_days=6), pgv_value=90, constants=at_the_site(power_fails=0)).summary
    assert own["person_days"] == approx(2400 * 6 * chance(90 / 126), rel=SAMPLED)


def test_tiny_tanks_end_with_the_water_that_they_hold():
    """The two hold 12 hours of demand. The twin is in `test_every_run_ends.py`."""
    options = {"days_per_repair": 2, "crews": 1, "isolate_hours": 0, "population": 1500, "conditions": "ideal"}
    found = stored("tiny-tanks-crawl", **options)
    assert found.summary["person_days"] == approx(1500 * 1.5, rel=0.05)
    assert any("These tanks hold under 2 m³" in text for text in found.warnings)


def true_days_with_every_works_out(count, pga_g):
    """By plain sampling, from the meanings in `conditions.csv`. The town is dry until the first works restarts."""
    rng, draws = np.random.default_rng(0), 2_000_000
    luck = np.sqrt(0.5) * (rng.standard_normal(draws) + rng.standard_normal((count, draws)))
    days = np.zeros((count, draws))
    for median_g, beta, own_days in WORKS:
        days[luck < np.log(pga_g / median_g) / beta] = own_days
    delay = np.exp(1.1 * np.clip(rng.standard_normal((count, draws)), -2, 2) - 1.1**2 / 2)
    return (days * RESTART_SHARE * delay).min(axis=0).mean()


@pytest.mark.long
@pytest.mark.parametrize(("count", "pgv"), [(2, 50), (3, 80)])
def test_the_error_holds_the_truth_where_works_back_each_other_up(count, pgv):
    shutil.copytree(ROOT / "tests" / "faults" / "error-bars-with-two-works", ".", dirs_exist_ok=True)
    options = {"pipes": "pipes.csv", "nodes": "nodes.csv", "crs": METRES}
    if count == 3:
        town = Layers([node("A", 0, 0, 1000)], [])
        options = town.adding(
            [works(f"R{n}", 900 * n, 800) for n in range(3)], [pipe(f"P{n}", f"R{n}", "A", k=0) for n in range(3)]
        ).options()
    truth = 1000 * true_days_with_every_works_out(count, pgv / 126)
    options |= {"service": "pressure", "conditions": "realistic", "pgv_value": pgv, "workers": 1}
    options["constants"] = at_the_site(**dict(line.split(",") for line in _lines_of("c.csv")))
    found = [quakeline.restore(**options, seed=seed).summary for seed in range(40)]
    assert sum(abs(each["person_days"] - truth) <= 2 * each["person_days_se"] for each in found) >= 36
    assert np.mean([each["person_days"] for each in found]) == approx(truth, rel=0.05)
