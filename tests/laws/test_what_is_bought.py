"""A measure that is bought equals the same thing existing, and one that serves nobody saves nothing."""

from dataclasses import replace

import numpy as np
import pytest
import quakeline
from harness import table
from law_towns import (
    BOTH_CONDITIONS,
    TOWNS,
    constants,
    facilities,
    frail_power_line,
    line,
    mesh,
    pipe,
    rows_as_table,
    town_named,
)
from pytest import approx
from quakeline.core.plan.candidates import find_candidates
from quakeline.core.plan.measures.measure import with_measures
from studies import simulated, study_of, system_of

SIMULATIONS = 10


def loaded(town, conditions, **more):
    options = {"pgv_value": 70, "crews": 2, "workers": 1, "conditions": conditions, **more}
    study = study_of(**town.options(), **options)
    return study, system_of(study)


def person_days(study, system):
    return simulated(study, system, SIMULATIONS).person_days


def bought(town, conditions, kind, row, **more):
    """Each simulation's person-days before and after the one measure."""
    measures = table("measures.csv", f"kind,id,cost,size / {kind},{row}")
    study, system = loaded(town, conditions, budget=1e9, measure_kinds=kind, measures=measures, **more)
    (measure,) = (each for each in find_candidates(study, system).proposed if each.cost == 1)
    return person_days(study, system), person_days(study, with_measures(system, [measure]))


def stating(town, **changes):
    """The assumed classes and a power line, so that facilities stop under ideal conditions too."""
    rows = {name: {"facility": own, **changes.get(name, {})} for name, own in town.assumed.items()}
    rows[town.works]["power_node"] = "S"
    rows |= {"IDLE": {"power_node": "S"}} if "IDLE" in changes else {}
    return {"facilities": facilities(**rows), **frail_power_line()}


@TOWNS
@BOTH_CONDITIONS
def test_a_second_feed(name, conditions):
    town = town_named(name)
    existing = person_days(*loaded(town.with_second_feed(), conditions))
    proposed = rows_as_table("new.csv", [pipe("FEED", *town.second_feed, roughness=town.roughness)])
    study, system = loaded(town, conditions, new_pipes=proposed, upgrade_k=1, budget=1e9)
    laid = [each for each in find_candidates(study, system).proposed if each.kind == "new-pipe"]
    after = person_days(study, with_measures(system, laid))
    # In an .inp the existing feed comes before the pumps, so its own leaks get other random numbers.
    assert after.mean() == approx(existing.mean(), rel=0.03) and existing.sum() > 0
    assert name == "Net3" or after == approx(existing, rel=0.02, abs=1)


@TOWNS
@BOTH_CONDITIONS
def test_a_generator(name, conditions):
    town = town_named(name)
    before, after = bought(town, conditions, "generator", f"{town.works},1,8", **stating(town))
    existing = person_days(*loaded(town, conditions, **stating(town, **{town.works: {"fuel_days": 8}})))
    assert after == approx(existing) and after.sum() < before.sum()


@TOWNS
@BOTH_CONDITIONS
def test_anchoring(name, conditions):
    town, options = town_named(name), {"stop_state": "moderate", "pgv_value": 35}
    before, after = bought(town, conditions, "anchoring", f"{town.works},1,", **stating(town), **options)
    anchored = stating(town, **{town.works: {"facility": "plant-small-anchored"}})
    assert after == approx(person_days(*loaded(town, conditions, **anchored, **options)))
    assert after.sum() <= 1.0001 * before.sum()


@pytest.mark.parametrize("name", ["mesh 0", pytest.param("Net3", marks=pytest.mark.slow)])
@BOTH_CONDITIONS
def test_a_valve_on_a_tank(name, conditions):
    town = town_named(name)
    before, after = bought(town, conditions, "tank-valve", f"{town.tank},1,", **stating(town))
    existing = person_days(*loaded(town, conditions, **stating(town, **{town.tank: {"seismic_valve": "yes"}})))
    assert after == approx(existing) and after != approx(before)


@BOTH_CONDITIONS
def test_a_larger_tank(conditions):
    town = mesh(0)
    before, after = bought(town, conditions, "storage", "T,1,2700")
    larger = replace(town, nodes=[{**each, "volume_m3": 3000} if each["id"] == "T" else each for each in town.nodes])
    assert after == approx(person_days(*loaded(larger, conditions)), rel=0.02, abs=1) and after.sum() < before.sum()


@TOWNS
@BOTH_CONDITIONS
def test_a_generator_for_a_works_that_serves_nobody(name, conditions):
    town = town_named(name).with_idle_works()
    before, after = bought(town, conditions, "generator", "IDLE,1,30", **stating(town, IDLE={}))
    assert after == approx(before, rel=1e-4) and before.sum() > 0


def test_the_study_credits_a_second_feed_with_what_it_saves_where_it_exists():
    """The old main breaks easily, and the new one never."""
    town = replace(line(), pipes=[pipe("P1", "R", "A", k=9)])
    feed = pipe("FEED", "R", "A", k=0)
    options = {"pgv_value": 60, "crews": 2, "workers": 1, "constants": constants(facilities_fail=0, power_fails=0)}
    existing = quakeline.study(**town.adding(pipes=[feed]).options(), **options).summary
    proposed = {"new_pipes": rows_as_table("new.csv", [feed]), "pin": "FEED", "upgrade_k": 0}
    found = quakeline.study(**town.options(), **options, **proposed).summary
    error = np.hypot(np.hypot(found["saved_pd_se"], found["person_days_se"]), existing["person_days_se"])
    assert found["person_days"] - found["saved_pd"] == approx(existing["person_days"], abs=2.5 * error)
    assert found["saved_pd"] > 2.5 * found["saved_pd_se"]
