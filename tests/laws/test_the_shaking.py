"""Nothing jumps at the named earthquake, and which one is named does not change the yearly loss."""

import pytest
import quakeline
from harness import METRES, raster, table
from law_towns import BOTH_CONDITIONS, TOWNS, classes, facilities, frail_power_line, town_named
from pytest import approx
from quakeline.core.study.all_earthquakes import read_hazard
from studies import simulated, study_of, system_of

GIVEN_FOR_THE_NAMED = {
    "nothing": lambda town: {},
    "classes": lambda town: {"facilities": classes(town.assumed)},
    "a chance": lambda town: {"facilities": facilities(**{town.works: {"p_fail": 0.5, "repair_days": 4}})},
    "ground failure": lambda town: {"pgd": raster([[30]], 100_000, (-50_000, 50_000), "pgd.tif"), "crs": METRES},
    "a power line": lambda town: {**frail_power_line(), "facilities": facilities(**{town.works: {"power_node": "S"}})},
}


@TOWNS
@BOTH_CONDITIONS
@pytest.mark.parametrize("given", GIVEN_FOR_THE_NAMED)
def test_just_under_and_just_over_the_named_earthquake(name, conditions, given):
    town = town_named(name)
    options = {"pgv_value": 60, "crews": 2, "workers": 1, "conditions": conditions, **GIVEN_FOR_THE_NAMED[given](town)}
    study = study_of(**{**town.options(), **options}, pga_value=0.5)
    system = system_of(study)
    named = simulated(study, system, 6).lost_days
    hazard = table("hazard.csv", "return_period,pgv,pga / 474,59.9999,0.499999 / 476,60.0001,0.500001")
    for earthquake in read_hazard(study, hazard, system.vulnerability).periods:
        assert simulated(study, system.under(earthquake), 6).lost_days == approx(named, rel=1e-3)
    assert named.sum() > 0


@pytest.mark.long
@TOWNS
@BOTH_CONDITIONS
def test_which_earthquake_is_named_does_not_change_the_yearly_loss(name, conditions):
    town = town_named(name)
    hazard = table("hazard.csv", "return_period,pgv,pga / 100,25,0.3 / 475,55,0.4 / 2500,110,0.9")
    options = {**town.options(), "hazard": hazard, "crews": 2, "workers": 1, "conditions": conditions, "quakes": 4}
    yearly = [quakeline.study(**options, facilities=classes(town.assumed), pgv_value=pgv).summary for pgv in (25, 130)]
    assert yearly[0]["annual_person_days"] == approx(yearly[1]["annual_person_days"], rel=0.01)
    assert yearly[1]["person_days"] > 3 * yearly[0]["person_days"]
