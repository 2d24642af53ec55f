"""Stating what was assumed changes nothing, and good news never lengthens the outage."""

import numpy as np
import pytest
from harness import ROOT
from law_towns import BOTH_CONDITIONS, TOWNS, classes, constants, facilities, forecast, person_days, town_named
from pytest import approx


def no_longer(better, worse):
    """Each is a summary. Another town gets other simulations, so the sampling error is allowed for."""
    assert better["person_days"] <= worse["person_days"] + 2 * np.hypot(
        better["person_days_se"], worse["person_days_se"]
    )


@TOWNS
def test_stating_the_assumed_classes_changes_nothing(name):
    town = town_named(name)
    stated = person_days(town, "realistic", facilities=classes(town.assumed))
    assert stated == approx(person_days(town, "realistic"), rel=1e-9) and stated > 0


@TOWNS
def test_stating_that_nothing_fails_changes_nothing_under_ideal_conditions(name):
    town = town_named(name)
    stated = person_days(town, "ideal", facilities=facilities(**{each: {"p_fail": 0} for each in town.assumed}))
    assert stated == approx(person_days(town, "ideal"), rel=1e-9) and stated > 0


@TOWNS
@BOTH_CONDITIONS
def test_stating_the_assumed_pga_curves_and_constants_changes_nothing(name, conditions):
    town, tables = town_named(name), ROOT / "resources" / "tables"
    described = {"facilities": classes(town.assumed)}
    stated = {"pga_value": 45 / 126, "fragility": tables / "fragility.csv", "constants": constants(help_day=4)}
    assert person_days(town, conditions, **described, **stated) == approx(person_days(town, conditions, **described))


@TOWNS
@BOTH_CONDITIONS
def test_a_stronger_class_backup_power_and_more_crews_never_lengthen_the_outage(name, conditions):
    town = town_named(name)
    today = forecast(town, conditions, facilities=classes(town.assumed))
    stronger = {each: own.replace("unanchored", "anchored") for each, own in town.assumed.items()}
    no_longer(forecast(town, conditions, facilities=classes(stronger)), today)
    backed_up = facilities(**{each: {"facility": own, "backup": "yes"} for each, own in town.assumed.items()})
    no_longer(forecast(town, conditions, facilities=backed_up), today)
    # Other crews get the same simulations, so here only the coarse steps are allowed for.
    by_crews = [person_days(town, conditions, facilities=classes(town.assumed), crews=crews) for crews in (4, 12)]
    assert 1.02 * today["person_days"] >= by_crews[0] >= by_crews[1] / 1.02


@TOWNS
@pytest.mark.parametrize("constant", ["finding_days", "services_per_repair", "gathering_days", "restart_share"])
def test_a_constant_at_zero_and_just_above_it_give_the_same(name, constant):
    town = town_named(name)
    at_zero, just_above = (
        person_days(town, "realistic", constants=constants(**{constant: value}), quakes=6) for value in (0, 1e-6)
    )
    assert just_above == approx(at_zero, rel=0.01)
