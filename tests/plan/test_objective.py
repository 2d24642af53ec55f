"""What the search aims at, and what is then advised, with the days worked by hand."""

import pytest
from harness import table
from plan_towns import A_PERSON_DAY, ANNUITY, five_days_without_its_works, sure_town
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_trials")


def tanks(rows):
    return table("measures.csv", "kind,id,name,cost,upkeep,size / " + " / ".join(f"storage,A,{row}" for row in rows))


@pytest.mark.parametrize("return_period", [100, None])
def test_a_little_more_gain_does_not_outweigh_a_heavy_upkeep(cli, return_period):
    own = tanks(["Dear,100000,400000,600", "Cheap,100000,0,570"])
    out = cli("study", **five_days_without_its_works(measures=own, budget=100_000, return_period=return_period))
    assert out.projects.text("name") == ["Cheap"] and out.projects["saved_pd"] == approx([1900], rel=0.01)
    assert out.projects["even_years"] == approx([1900 * 150 * ANNUITY / 100_000], rel=0.01)


def test_the_worth_of_a_project_leaves_room_for_its_upkeep(cli):
    out = cli("study", **five_days_without_its_works(measures=tanks(["Tank,10000,1000,600"]), budget=20_000))
    assert out.projects["max_price"] == approx([2000 * A_PERSON_DAY - 1000 * ANNUITY], rel=0.01)
    advice = out.summary["recommendation"]
    assert (advice["verdict"], advice["projects"]) == ("fund", [1]) and "returns 1.7 times" in advice["sentence"]


def test_a_placeholder_gets_its_worth_and_no_verdict(cli):
    """600 m³ usually cost 300 to 1,500 dollars each, and would save 2,000 person-days once in 2 years."""
    out = cli("study", **five_days_without_its_works(measures=tanks(["Tank,,,600"]), budget=4e5, return_period=2))
    assert out.projects["max_price"] == approx([2000 * 50 * A_PERSON_DAY], rel=0.01)
    advice, page = out.summary["recommendation"], (out.folder / "report.html").read_text("utf-8")
    assert advice["verdict"] == "get-prices" and "$180,000 to $900,000" in advice["sentence"]
    assert "worth up to $2.1 million" in advice["sentence"]
    assert "Fund " not in page and "times its cost" not in page and "so it pays" not in page


def test_a_hospital_without_residents_counts_as_ten_usual_customers(run):
    town = sure_town("PA,S,A,50000 / PH,S,H,50000", "A,100, / H,0,hospital", budget=50_000, measure_kinds="renewal")
    out = run("study", **town)
    assert out.projects.text("members") == ["PH"]
    assert (out.projects["saved_pd"], out.projects["site_pd"]) == (approx([0], abs=1), approx([1000], rel=0.01))
    assert out.projects["bcr"] == approx([1000 * A_PERSON_DAY / 50_000], rel=0.01)
    assert "over 99%" in out.projects.text("why")[0] or "100%" in out.projects.text("why")[0]
    assert "no other route: H" in out.projects.text("why")[0]


def test_a_second_feed_beats_renewing_half_of_the_first(cli):
    feed = table("new.csv", "id,from_node,to_node,length_m,diam_mm,n,price / FEED,S,B,1000,200,0,60000")
    town = sure_town("P1,S,A,50000 / P2,A,B,50000", "A,100, / B,1000,", new_pipes=feed)
    out = cli("study", **town, budget=60_000, measure_kinds="renewal")
    assert out.projects.text("members") == ["FEED"] and out.projects["saved_pd"] == approx([1000], rel=0.01)


def test_pipes_that_need_each_other_are_bought_together(cli):
    town = sure_town("P1,S,A,50000 / P2,A,B,50000 / P3,S,C,40000", "A,1, / B,1000, / C,300,")
    out = cli("study", **town, budget=100_000, measure_kinds="renewal")
    assert out.projects.text("members") == ["P1, P2"] and out.projects["saved_pd"] == approx([1001], rel=0.01)


GOAL_TOWN = "PA,S,A,50000 / PB,S,B,50000 / PH,S,H,50000", "A,5000, / B,3000, / H,0,clinic"


@pytest.mark.parametrize(("budget", "members"), [(50_000, ["PH"]), (100_000, ["PH", "PA"])])
def test_the_goals_come_first_and_then_the_most_is_saved(run, budget, members):
    goals = table("goals.csv", "class,share,days / clinic,1,0.5")
    town = sure_town(*GOAL_TOWN, critical_weight=1, budget=budget, measure_kinds="renewal")
    out = run("study", **town, goals=goals)
    assert out.projects.text("members") == members and out.projects.text("for_goals")[0] == "1"
    assert (out.goals["chance"], out.goals["ch_after"]) == (approx([0]), approx([1]))
    advice = out.summary["recommendation"]
    assert advice["verdict"] == "for-goals" and "rises from 0% to 100%" in advice["goals"]
    page = (out.folder / "report.html").read_text("utf-8")
    assert page.index(advice["goals"]) < page.index(advice["sentence"])
    assert budget > 50_000 or run("study", **town).projects.text("members") == ["PA"]


def test_a_budget_in_km_and_retrofit_use_the_same_objective(cli):
    town = sure_town("PA,S,A,1 / PH,S,H,1", "A,100, / H,0,hospital", cost_field=None, setup_cost=None, budget=1)
    assert cli("study", **town).projects.text("members") == ["PH"]
    assert cli("retrofit", **town, service="pressure").projects.text("members") == ["PH"]


def test_a_budget_in_km_heeds_all_earthquakes(cli):
    """The named earthquake shakes both pipes alike, and so do all. Their rates make the saving a yearly one."""
    town = sure_town("PA,S,A,1 / PB,S,B,1", "A,100, / B,900,", cost_field=None, setup_cost=None, repairs_field=None)
    hazard = table("hazard.csv", "return_period,pgv / 100,40 / 1000,90")
    out = cli("study", **{**town, "return_period": None}, hazard=hazard, budget=1)
    assert out.projects.text("members") == ["PB"]
    assert out.projects["b_supply"] == approx([out.summary["annual_saved_pd"] * 150 * ANNUITY], rel=1e-3)
