"""Each mechanism of realistic conditions alone, against hand arithmetic."""

import numpy as np
import pytest
from harness import PGV_FOR_HALF, Refused, table
from pytest import approx
from small_towns import SUBSTATION, WORKS, behind_a_tank, broken, hazus_days, only, star
from studies import study_of, system_of

STILL = {"pgv_value": 0.001, "quakes": 60, "workers": 1}


def street(**more):
    """Three customers of 100 people along one main."""
    options = star((10, 10, 10), population=300, **more)
    table("pipes.csv", "id,from_node,to_node,length_m,diam_mm / PA,S,A,99,200 / PB,A,B,99,200 / PC,B,C,99,200")
    return options


def causes(out):
    return dict(zip(out.causes.text("cause"), out.causes["pers_days"]))


def test_with_every_mechanism_off_the_figures_are_the_ideal_ones(cli):
    town = {**star(population=600), "pgv_value": 2 * PGV_FOR_HALF, "quakes": 8, "workers": 1}
    off, ideal = cli("study", **town, **only()), cli("study", **town, conditions="ideal")
    for name in ("weight", "leaks", "breaks", "lost_days", "people_out", "day_90", "lost_m3"):
        assert off.samples[name] == approx(ideal.samples[name], rel=1e-3)
    assert ideal.summary["person_days"] > 0


def test_the_range_of_the_repairs_is_that_between_towns_however_few_the_simulations(cli):
    """The tenth and ninetieth percentiles of a lognormal with mean 1 and sigma 1.1: exp(-0.605 ∓ 1.41)."""
    pipes = table("long.csv", "id,from_node,to_node,n / P,S,A,500")
    summary = cli(
        "study",
        pipes=pipes,
        sources="S",
        pgv_value=PGV_FOR_HALF,
        length_field="n",
        length_unit="km",
        quakes=3,
        service="connection",
    ).summary
    assert (summary["repairs_low"], summary["repairs_high"]) == approx((250 * 0.133, 250 * 2.24), rel=0.1)


def test_each_repair_reveals_the_next_however_many_crews(run):
    out = run("restore", **street(crews=3), **only(finding_days=0.5), observed=broken("PA", "PB", "PC"))
    assert out.nodes["dry_days"][1:] == approx([1.5, 3, 4.5])


def test_separate_mains_are_searched_at_once_and_that_with_most_customers_first(cli):
    options = {**star(), **only(finding_days=0.5), "observed": broken("PA", "PB", "PC")}
    assert cli("restore", **{**options, "crews": 3}).nodes["dry_days"][1:] == approx([1.5] * 3)
    table("pipes.csv", "id,from_node,to_node,length_m,diam_mm / PA,S,A,99,300 / PB,S,B,99,100 / PC,S,C,99,200")
    assert cli("restore", **options).worklist.text("id") == ["PB", "PC", "PA"]


def test_crews_gather_and_help_comes_later(cli):
    """Two crews start on days 0.5 and 1.5, and a third from outside on day 0.75."""
    constants = only(gathering_days=2, help_crews=1, help_day=0.75)
    out = cli("restore", **star(crews=2), **constants, observed=broken("PA", "PB", "PC"))
    assert sorted(out.worklist["rep_start"]) == approx([0.5, 0.75, 1.5])
    assert out.summary["crews"] == 2
    stated = cli("restore", **star(crews=2, crew_days="0,0"), **constants, observed=broken("PA", "PB", "PC"))
    assert sorted(stated.worklist["rep_start"]) == approx([0, 0, 1])


def test_service_pipes_are_repaired_after_the_main(cli):
    """Five homes of 2.5 people wait a further half day."""
    out = cli("restore", **star((10,), population=600), **only(services_per_repair=5), observed=broken("PA"))
    assert causes(out) == approx({"mains": 600, "service pipes": 6.25, "facilities": 0, "power": 0}, abs=1e-3)
    assert (out.summary["person_days"], out.summary["days_to_100"]) == approx((606.25, 1.5))


def test_makeshifts_stand_in_for_what_takes_too_long(cli):
    out = cli("restore", **street(), **only(finding_days=9, makeshift_day=25), observed=broken("PA", "PB", "PC"))
    assert out.nodes["dry_days"][1:] == approx([10, 20, 25])


def test_leaks_have_a_share_of_the_usual_area(cli):
    leak = table("reports.csv", "pipe,type / PA,leak")
    whole, tenth = (
        cli("restore", **star((10,)), **only(leak_share=share), observed=leak).summary["water_lost_m3"]
        for share in (0.1, 0.01)
    )
    assert whole == approx(10 * tenth, rel=0.02)


@pytest.mark.parametrize(
    ("mechanism", "cause", "states"), [("facilities_fail", "facilities", WORKS), ("power_fails", "power", SUBSTATION)]
)
def test_the_works_and_the_power_fail_as_hazus_says(cli, mechanism, cause, states):
    out = cli("study", **star(population=100), **only(**{mechanism: 1}, restart_share=0.5), **STILL, pga_value=0.4)
    assert out.summary["person_days"] == approx(100 * 0.5 * hazus_days(0.4, *states), rel=0.06)
    assert causes(out)[cause] == approx(out.summary["person_days"])
    assert out.summary["person_days_low"] == 0 < out.summary["person_days"] < out.summary["person_days_high"]


@pytest.mark.parametrize(
    ("statement", "constants"),
    [("id,p_fail / S,0", {"facilities_fail": 1, "power_fails": 1}), ("id,backup / S,yes", {"power_fails": 1})],
)
def test_what_the_user_states_wins(cli, statement, constants):
    out = cli("study", **star(), **only(**constants), **STILL, pga_value=1, facilities=table("own.csv", statement))
    assert out.summary["lost_days"] == 0


def test_a_failed_tank_loses_its_water_and_refills(cli):
    town = {"inp": behind_a_tank(), "facilities": table("own.csv", "id,p_fail / R,0"), "population": 100}
    out = cli("study", **town, **only(facilities_fail=1, restart_share=0.01), **STILL, pga_value=0.68)
    tank = (0.35, 0.75, 3.1), (0.68, 0.75, 93), (0.95, 0.7, 155)
    assert out.summary["person_days"] == approx(100 * 0.01 * hazus_days(0.68, *tank), rel=0.05)


def test_a_pump_is_named_by_its_own_id(cli):
    text = "[RESERVOIRS] / R 0 / [JUNCTIONS] / J 0 0 / A 0 10 / [PIPES] / P J A 10 200 120 / [PUMPS] / U R J HEAD C"
    town = {"inp": table("town.inp", f"{text} / [CURVES] / C 20 40 / [OPTIONS] / Units LPS"), **STILL, "pga_value": 1}
    constants = only(facilities_fail=1, restart_share=0.1)
    fails, safe = (
        cli("study", **town, **constants, facilities=table("own.csv", f"id,p_fail / {rows}")).summary["lost_days"]
        for rows in ("R,0", "R,0 / U,0")
    )
    pump = (0.66, 0.65, 13.5), (1.5, 0.8, 35)
    assert (fails, safe) == (approx(0.1 * hazus_days(1, *pump), rel=0.05), 0)


def test_towns_scatter_both_ways_about_the_model():
    study = study_of(**star((10,)), **only(town_scatter=1.1), pgv_value=PGV_FOR_HALF * 200 ** (1 / 2.25))
    counts = system_of(study).counts(np.arange(40_000))
    repairs = (counts.leaks + counts.breaks)[0]
    assert repairs.mean() == approx(100, rel=0.03)
    assert np.quantile(repairs, [0.5, 0.9]) == approx(100 * np.exp(1.1 * np.array([0, 1.2816]) - 0.605), rel=0.04)


def test_causes_add_up_and_the_band_holds_the_curve(run):
    out = run("study", **street(), pgv_value=70, quakes=8, workers=1)
    assert sum(causes(out).values()) == approx(out.summary["person_days"])
    assert out.summary["person_days"] == approx(out.nodes["people"][1:] @ out.nodes["dry_days"][1:])
    assert out.samples["weight"].sum() == approx(1)
    assert (out.recovery["out_low"] <= out.recovery["out_high"]).all() and out.recovery["out_high"].max() > 0.5
    assert out.summary["conditions"] == "realistic" and out.summary["ideal"]["person_days"] < out.summary["person_days"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Net3.inp", "MOD.inp", "Net2.inp"])
def test_mild_shaking_dries_almost_nobody_and_stronger_ever_more(cli, shared, name):
    town = {"inp": shared / "epanet" / name, "service": "pressure", "conditions": "realistic", "workers": 1}
    # In mild shaking a rare break makes the whole mean, so that takes the usual number of simulations.
    cases = ({"pgv_value": 5}, {"pgv_value": 20, "quakes": 6}, {"pgv_value": 50, "quakes": 6})
    days = [cli("restore", **town, **case).summary["mean_wait_days"] for case in cases]
    assert days[0] < 0.1 and days[0] < days[1] < days[2]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("finding_days,-1", "finding_days is -1, but must be at least 0"),
        ("restart_share,1.5", "restart_share is 1.5, but must be from 0 to 1"),
        ("luck,1", "'luck' is not a constant. Use one of town_scatter"),
        ("help_day,1 / Help day,2", "help_day is given twice"),
    ],
)
def test_a_wrong_constant_is_refused(cli, rows, words):
    with pytest.raises(Refused, match=f"own.csv, row.*{words}"):
        cli("study", **star(), pgv_value=30, constants=table("own.csv", f"name,value / {rows}"))


def test_a_first_row_without_a_value_is_not_taken_for_units(cli):
    with pytest.raises(Refused, match=r"own\.csv, row"):
        cli("study", **star(), pgv_value=30, constants=table("own.csv", "name,value / luck,n/a / help_day,3"))
