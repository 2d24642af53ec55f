"""Each kind of measure and its money by hand, and the choice against enumeration."""

import datetime
import itertools

import pytest
from harness import PGV_FOR_HALF, Refused, table
from pytest import approx
from quakeline.core.base.progress import SILENT
from quakeline.core.forecast.goals import days_met
from quakeline.core.forecast.sampling import sample_of
from quakeline.core.forecast.simulator import simulator_for
from quakeline.core.inputs.goals import Goal
from quakeline.core.plan.candidates import find_candidates
from quakeline.core.plan.measures.backbone import Backbone
from quakeline.core.plan.measures.generator import Generator
from quakeline.core.plan.measures.measure import Place, with_measures
from quakeline.core.plan.measures.storage import Storage
from quakeline.core.plan.measures.tank_valve import TankValve
from quakeline.core.recovery.system import simulate
from small_towns import SUBSTATION, WORKS, behind_a_tank, broken, hazus_days, only, star
from studies import simulated, study_of, system_of

ANNUITY = 13.8007
STILL = {"pgv_value": 0.001, "quakes": 60, "workers": 1, "return_period": 100, "population": 1000}
FREE = {"name": "", "cost": 0, "spend": 0}


def measures(rows, columns="kind,id,cost"):
    return table("measures.csv", f"{columns} / {rows}")


@pytest.mark.slow
def test_anchoring_by_hand(run):
    """Anchoring spares only the short outages, so it takes 400 simulations to bring the error under 10%."""
    options = {**star(), **STILL, **only(facilities_fail=1), "pga_value": 0.3, "measure_kinds": "anchoring"}
    options |= {"quakes": 400, "stop_state": "moderate"}
    out = run("study", **options, budget=1e6, measures=measures("anchoring,S,20000"))
    saved = 1000 * (hazus_days(0.3, (0.27, 0.4, 1.9), *WORKS) - hazus_days(0.3, (0.38, 0.5, 1.9), *WORKS))
    assert out.projects.text("kind") == ["anchoring"] and out.projects["saved_pd"] == approx([saved], rel=0.2)
    assert out.projects["bcr"] == approx(out.projects["saved_pd"] * 150 / 100 * ANNUITY / 20_000, rel=1e-4)
    assert out.projects.text("find_out") == ["Find out whether works S is anchored."]
    assert (out.projects.text("cost_from"), out.projects.text("answer")) == (["given"], ["within the budget"])


def test_a_generator_by_hand_while_its_fuel_lasts(cli):
    own = measures("generator,S,10000,500,25,5", "kind,id,cost,upkeep,life,size")
    out = cli("study", **star(), **STILL, **only(power_fails=1), pga_value=0.3, budget=20_000, measures=own)
    saved = 1000 * hazus_days(0.3, *((median, beta, min(days, 5)) for median, beta, days in SUBSTATION))
    assert out.projects["saved_pd"] == approx([saved], rel=0.06)
    whole_cost = 10_000 * (1 + 1.07**-25) + 500 * ANNUITY
    assert out.projects["bcr"] == approx(out.projects["saved_pd"] * 150 / 100 * ANNUITY / whole_cost, rel=1e-4)
    assert out.summary["recommendation"]["verdict"] == "fund" and out.projects.text("if_doubled") == ["yes"]
    assert out.projects["bcr"] > 2


def test_a_run_of_pipe_has_the_upkeep_and_life_of_its_row(cli, few_trials):
    own = measures("backbone,PB,10000,500,25", "kind,id,cost,upkeep,life")
    more = {"pgv_value": 80, "quakes": 4, "measure_kinds": "backbone", "conditions": "ideal"}
    out = cli("study", **star(), **{**STILL, **more}, budget=20_000, measures=own)
    assert out.projects["cost_pv"] == approx([10_000 * (1 + 1.07**-25) + 500 * ANNUITY], rel=1e-4)


@pytest.mark.parametrize(
    ("row", "kinds", "why"),
    [("generator,S,5", "crews", "not among --measure-kinds"), ("tank-valve,,5", "tank-valve,crews", "nothing in")],
)
def test_a_row_that_offers_nothing_is_named(cli, row, kinds, why):
    out = cli("study", **star(), **{**STILL, "quakes": 2}, budget=20_000, measures=measures(row), measure_kinds=kinds)
    assert any(f"measures.csv: {row.split(',')[0]}" in each and why in each for each in out.summary["warnings"])


def test_a_generator_on_a_fallen_works_saves_nothing():
    fallen = table("own.csv", "id,facility,repair_days / S,pump-small-unanchored,400")
    study = study_of(**star(), **only(power_fails=1), pgv_value=0.001, pga_value=5, facilities=fallen)
    system = system_of(study)
    generator = Generator(**FREE, place=Place(node=0), size=99)
    before, after = (simulated(study, each, 5).lost_days for each in (system, generator.applied(system)))
    assert before == approx([400] * 5) and after == approx(before)


def one_break(inp, measure, **more):
    system = system_of(study_of(inp=inp, observed=broken("Main"), days_per_repair=2, **more))
    return [simulate(each.scenario(0)).outcome.lost_days for each in (system, measure.applied(system))]


@pytest.mark.parametrize(("node", "days"), [("T", 0.5), ("Town", 0.5)])
def test_storage_by_hand(node, days):
    """864 m³ is a day of the town's demand, on top of the half day that it has."""
    inp = behind_a_tank()
    place = Place(node=study_of(inp=inp).network.node_ids.index(node))
    assert one_break(inp, Storage(**FREE, place=place, size=864), isolate_hours=0) == approx([1.5, days], abs=0.01)


def test_a_tank_valve_keeps_the_water_that_a_break_would_spill():
    """The tank's twelve hours drain through the break within minutes, or are kept until it is shut."""
    nodes = "[RESERVOIRS] / R 56 / [TANKS] / T 50 5.5 0 5.5 10 / [JUNCTIONS] / A 0 10"
    inp = table("town.inp", f"{nodes} / [PIPES] / Main R A 20 600 130 / Riser T A 10 600 130 / [OPTIONS] / Units LPS")
    names = [each.name for each in system_of(study_of(inp=inp, pgv_value=0)).town.facilities]
    valve = TankValve(**FREE, place=Place(), facility=names.index("T"))
    assert one_break(inp, valve) == approx([2, 1.5], abs=0.01)


def test_an_agreement_for_crews_by_hand(cli):
    """Three sure breaks: one crew leaves 300, 200 and 100 people dry for 1, 2 and 3 days."""
    options = star(population=600)
    table("pipes.csv", "id,from_node,to_node,length_m,diam_mm,p / PA,S,A,9,200,1 / PB,S,B,9,200,1 / PC,S,C,9,200,1")
    own = measures("crews,3000,2,0", "kind,cost,crews,day")
    more = {"pfail_field": "p", "measure_kinds": "crews", "quakes": 4, "return_period": 50, "workers": 1}
    out = cli("study", **options, **more, conditions="ideal", budget=5000, measures=own)
    assert out.projects.text("kind") == ["crews"]
    assert out.summary["person_days_after"] < 0.5 * out.summary["person_days"]
    assert out.projects["bcr"] == approx(out.summary["saved_pd"] * 150 / 50 * ANNUITY / 3000, rel=1e-4)


def test_half_a_backbone_saves_nothing():
    """Every old pipe breaks, and there is a crew for each repair."""
    options = star((0, 10), crews=500, isolate="all", upgrade_k=0, critical="B", budget=1e7)
    table("pipes.csv", "id,from_node,to_node,length_m,diam_mm,n / PA,S,A,99,200,20 / PB,A,B,99,200,20")
    study = study_of(**options, repairs_field="n")
    system = system_of(study)
    whole = next(each for each in find_candidates(study, system).proposed if type(each) is Backbone)
    half = whole.part(whole.place.pipes[:1])
    assert whole.place.pipes == (0, 1)
    assert [
        simulated(study, with_measures(system, plan), 3).lost_days.mean() for plan in ([], [half], [whole])
    ] == approx([1, 1, 0])


def test_everyday_breaks_and_a_renewal_that_is_due_anyway(cli):
    options = star((10,))
    due = datetime.date.today().year + 10
    table(
        "pipes.csv",
        f"id,from_node,to_node,length_m,diam_mm,price,breaks_per_year,due_year / PA,S,A,1000,200,100000,2.032,{due}",
    )
    out = cli("study", **options, **STILL, conditions="ideal", cost_field="price", setup_cost=0, pin="PA")
    assert out.projects["b_everyday"] == approx([2 * 10_000 * 7.0236], rel=1e-4)
    assert out.projects["cost_pv"] == approx([100_000 * (1 - 1.07**-10)])
    assert out.projects["bcr"] == approx(out.projects["b_everyday"] / out.projects["cost_pv"], rel=1e-4)


def small_town(**more):
    options = star((10, 40), population=5000, **only(power_fails=1, facilities_fail=1, restart_share=0.1))
    table("pipes.csv", "id,from_node,to_node,length_m,diam_mm,price / PA,S,A,1000,200,40000 / PB,S,B,1000,200,50000")
    own = measures("generator,S,30000 / anchoring,S,35000 / crews,,20000")
    shaking = {"pgv_value": 1.5 * PGV_FOR_HALF, "pga_value": 0.3, "isolate": "all", "upgrade_k": 0}
    return {**options, **shaking, "cost_field": "price", "setup_cost": 0, "measures": own, "workers": 1, **more}


def every_plan():
    """Each plan's price, and its simulations on draws that no choice has seen."""
    study = study_of(**small_town(budget=1e6))
    candidates = find_candidates(study, system := system_of(study))
    items = [*candidates.proposed, candidates.measure_of([0]), candidates.measure_of([1])]
    plans = [plan for size in range(6) for plan in itertools.combinations(items, size)]
    with simulator_for(study.settings.pool, study.kept, study.journal) as simulator:
        sample = sample_of(system, simulator.screening(system), 60, SILENT, 9_000_000)
        found = simulator.run_each([with_measures(system, plan) for plan in plans], sample, SILENT)
    return [(sum(each.cost for each in plan), {each.kind for each in plan}, own) for plan, own in zip(plans, found)]


@pytest.mark.long
def test_a_small_town_s_plan_is_the_best_by_enumeration(cli):
    """At this budget the best plan leads the next by more than sampling error."""
    plans = every_plan()
    price, kinds, _ = min(
        (each for each in plans if each[0] <= 80_000), key=lambda each: each[2].mean_figures()["person_days"]
    )
    out = cli("study", **small_town(budget=80_000))
    assert (out.summary["project_cost"], set(out.projects.text("kind"))) == (price, kinds)
    assert out.projects["saved_pd"].sum() == approx(out.summary["person_days"] - out.summary["person_days_after"])

    goal = Goal("all", 0.75, 1.35, chance=0.7)
    met = [each for each in plans if each[2].weights.mean(days_met(goal, each[2]) <= 1.35) >= 0.7]
    price, kinds, _ = min(met, key=lambda each: each[0])
    out = cli(
        "study", **small_town(meet_goals=True, goals=table("goals.csv", "class,share,days,chance / all,0.75,1.35,0.7"))
    )
    assert (out.summary["project_cost"], set(out.projects.text("kind"))) == (price, kinds) and price > 0


@pytest.mark.slow
def test_goals_that_no_plan_meets_get_the_nearest_and_the_reason(cli):
    out = cli(
        "study",
        **small_town(meet_goals=True, quakes=8, goals=table("goals.csv", "class,share,days,chance / all,1,0,99%")),
    )
    assert not out.summary["goals_reached"] and "generator" in out.projects.text("kind")
    assert "still misses 1 goal. Most of the outage that remains is owed to" in " ".join(out.summary["headlines"])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda: {"measures": measures("moat,S,5")}, "measures.csv, row.*'moat' is no kind.*renewal, backbone"),
        (lambda: {"measure_kinds": "moat"}, "--measure-kinds has 'moat'"),
        (lambda: {"measures": measures("generator,X,5")}, "measures.csv, row.*has no 'X'. Use one of: S"),
        (lambda: {"measures": measures("generator,PA,5")}, "'PA' is a pipe, so generator does not fit it"),
        (lambda: {"measures": measures("renewal,PX,5")}, "has no pipe 'PX'"),
        (lambda: {"measures": measures("generator,S,-5")}, "measures.csv.*'cost' is -5"),
        (lambda: {"measures": measures("generator,S,5,-1", "kind,id,cost,life")}, "measures.csv.*'life' is -1"),
        (lambda: {"measures": measures("generator,S,5 / generator,S,7")}, "row.*already has a row"),
        (lambda: {"measures": measures("generator,,5 / generator,,7")}, "row.*already has a row"),
        (lambda: {"measures": measures("storage,A,5")}, "storage needs .* a volume"),
        (lambda: {"meet_goals": True}, "--meet-goals takes the place of a budget"),
        (lambda: {"budget": 1, "measure_kinds": "crews"}, "need a budget in money"),
    ],
)
def test_a_wrong_measure_is_refused(cli, more, words):
    with pytest.raises(Refused, match=words):
        cli("study", **{**star(), "pgv_value": 30, "budget": 1e6, **more()})
