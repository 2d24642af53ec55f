"""The chance of going dry, the typical and the bad case, goals by their chance, and earthquakes side by side."""

import numpy as np
import pytest
import quakeline
from harness import Refused, alerts, box, layer, one_pipe, table
from law_towns import Layers, constants, facilities, node, pipe, town_named, works
from pytest import approx
from small_towns import behind_a_tank, broken


def works_that_fails(chance, **options):
    """1,000 people, who are dry for 10 days if it does."""
    town = Layers([works("R", 0, 0), node("A", 1000, 0, 1000, critical="hospital")], [pipe("P", "R", "A", k=0)])
    failing = facilities(R={"p_fail": chance, "repair_days": 10})
    return quakeline.study(
        **town.options(),
        pgv_value=30,
        facilities=failing,
        districts=layer("districts", [box(0, -9, 2000, 9)], name=["All"]),
        conditions="ideal",
        workers=1,
        **options,
    )


@pytest.mark.parametrize(("chance", "typical_days"), [(0.28, 0), (0.72, 10)])
def test_the_chance_and_the_medians_of_all_or_nothing(chance, typical_days):
    found = works_that_fails(chance)
    summary = found.summary
    assert summary["p_town_dry"] == approx(chance, abs=0.04) and summary["day_90"] == approx(10 * chance, abs=0.4)
    typical = [summary[f"{name}_typical"] for name in ("day_90", "person_days", "people_out")]
    assert typical == approx([typical_days, 1000 * typical_days, 100 * typical_days], abs=0.01)
    assert found["cases"]["day_90"].tolist() == approx([typical_days, 10], abs=0.01)
    assert found["districts"]["dry_se"][0] == approx(summary["person_days_se"] / 1000) and summary["person_days_se"] > 0
    assert found["sites"]["dry_h_se"][0] == approx(240 * found["sites"]["p_out_se"][0])


def test_a_goal_is_judged_by_its_chance():
    """The mean day is 2.8, but the deadline of 1 day is kept in 72% of outcomes."""
    goals = table("goals.csv", "class,share,days,chance / all,0.9,1, / all,0.9,1,60% / all,0.9,1,90% / all,0.9,11,90%")
    found = works_that_fails(0.28, goals=goals)
    assert found["goals"]["met"].tolist() == ["yes", "yes", "no", "yes"] and found.summary["goals_met"] == 3
    assert found["goals"]["sure_day"].tolist() == approx([0, 0, 10, 10], abs=0.01)


def test_a_case_shows_its_break_its_crew_and_its_tank(cli):
    """The tank holds 12 hours, and the repair takes a day."""
    model = behind_a_tank()
    model.write_text(model.read_text() + "\n[COORDINATES]\nR 0 0\nJ 1000 0\nT 1010 0\nTown 1110 0")
    options = {"crews": 1, "isolate_hours": 0, "days_per_repair": 1, "conditions": "ideal", "population": 100}
    case = cli("study", inp=model, crs="EPSG:32610", observed=broken("Main"), **options).typical_case
    spans = {}
    for what, start, end in zip(case.text("what"), case["from_day"], case["until_day"]):
        spans.setdefault(what, (start, end))
    assert spans["break"] == spans["crew at work"] == approx((0, 1))
    assert spans["without supply"] == approx((0.5, 1), abs=0.01)
    assert spans["tank under half full"] == approx((0.25, 0.475), abs=0.05)
    assert spans["tank empty"][0] == approx(0.475, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_the_cases_are_real_simulations(seed):
    town = town_named(f"mesh {seed}")
    found = quakeline.study(
        **town.options(), pgv_value=80, quakes=8, workers=1, constants=constants(services_per_repair=0)
    )
    assert found["cases"]["pers_days"][0] == approx(found.summary["person_days_typical"])
    for name, case in zip(("typical_case", "bad_case"), found["cases"].itertuples()):
        marks, sample = found[name], found["samples"].iloc[case.sample - 1]
        dry = marks[marks["what"] == "without supply"]
        assert (dry["people"] * (dry["until_day"] - dry["from_day"])).sum() == approx(case.pers_days, rel=0.01)
        assert (marks["what"] == "break").sum() == sample["breaks"]


def test_each_earthquake_is_forecast_as_it_would_be_alone():
    options = {**town_named("mesh 0").options(), "quakes": 8, "workers": 1}
    rows = {"Near": (6.5, 0.004, 70), "Great": (9, 0.002, 40), "Far": (7, 0.02, 4)}
    lines = (f"{name},{magnitude},{rate},{pgv}" for name, (magnitude, rate, pgv) in rows.items())
    found = quakeline.study(
        **options, hazard=table("three.csv", " / ".join(["name,magnitude,annual_rate,pgv", *lines]))
    )
    each = found["by_earthquake"].set_index("name")
    for name, (magnitude, _, pgv) in rows.items():
        alone = quakeline.study(**options, pgv_value=pgv, magnitude=magnitude).summary
        assert each.loc[name, ["pers_days", "p_town_dry", "repairs"]].tolist() == approx(
            [alone["person_days"], alone["p_town_dry"], alone["expected_repairs"]]
        )
    assert found.summary["earthquake"] == "Near" and found.summary["magnitude"] == 6.5
    assert found.summary["annual_person_days"] == approx(each["rate"] @ each["pers_days"])
    assert found.summary["annual_person_days_se"] == approx(np.hypot.reduce(each["rate"] * each["pd_se"]), rel=0.5)


QUICK = {"service": "connection", "quakes": 2, "workers": 1}


def test_earthquakes_without_rates_give_no_yearly_figure(run):
    out = run("study", **one_pipe(), hazard=table("two.csv", "scenario,pgv / =A,30 / B,60"), **QUICK)
    assert out.by_earthquake["repairs"] == approx(0.0001 * np.array([30, 60]) ** 2.25, rel=1e-3)
    assert "annual_repairs" not in out.summary and "side by side" in (out.folder / "report.html").read_text()


def test_an_earthquake_without_a_rate_among_others_is_pointed_out(cli):
    out = cli("study", **one_pipe(), hazard=table("two.csv", "fault,return_period,pgv / A,,30 / B,200,60"), **QUICK)
    assert out.summary["annual_repairs"] == approx(0.0001 * 60**2.25 / 200, rel=1e-3) and "leave out A" in alerts(out)


def test_labelled_levels_of_a_curve_stay_a_curve(cli):
    out = cli(
        "study", **one_pipe(), hazard=table("levels.csv", "name,return_period,pgv / L1,100,30 / L2,500,60"), **QUICK
    )
    assert out.by_period["return_period"] == approx([100, 500]) and "levels of one hazard curve" in out.warnings


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,7,30 / A,7,40", "twice"),
        ("A,70,30", "magnitude"),
        (" / ".join(f"Q{n},7,30" for n in range(51)), "at most 50"),
    ],
    ids=["twice", "magnitude", "many"],
)
def test_unusable_earthquakes_are_refused(cli, rows, words):
    with pytest.raises(Refused, match=words):
        cli("study", **one_pipe(), hazard=table("bad.csv", f"name,magnitude,pgv / {rows}"), **QUICK)
