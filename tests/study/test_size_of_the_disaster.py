"""What the magnitude does beside the shaking, growing help, and sources that are not endless."""

import numpy as np
import pytest
import quakeline
from harness import table
from law_towns import Layers, facilities, node, pipe, reports, town_named, works
from pytest import approx
from small_towns import broken, only, star
from studies import study_of, system_of


def village(**options):
    town = Layers([works("R", 0, 0), node("A", 1000, 0, 1000)], [pipe("P", "R", "A", k=0)])
    return quakeline.study(**town.options(), workers=1, **options)


@pytest.mark.parametrize(("magnitude", "stricken"), [(6, 1 - 0.5**0.1), (7, 0.5), (9, 1)])
def test_the_bulk_supply(magnitude, stricken):
    """Its 20 km of ductile main take 0.3 x 0.0001 x 60^2.25 repairs each, where they are stricken, at half a day."""
    own = only(supply_days=0.5, regional_delay=3)
    found = village(pgv_value=60, magnitude=magnitude, facilities=facilities(R={"supply_km": 20}), **own)
    repairs = 20 * stricken * 0.3 * 0.0001 * 60**2.25
    assert found.summary["person_days"] == approx(1000 * repairs * 0.5 * (1 + 2 * stricken), rel=0.06)
    assert found.summary["bulk_supply_share"] == approx(1) and found["waits"]["cause"].tolist() == ["bulk supply"]


@pytest.mark.parametrize("seed", range(4))
def test_a_greater_earthquake_is_worse_at_the_same_shaking(seed):
    options = {**town_named(f"mesh {seed}").options(), "pgv_value": 50, "quakes": 12, "workers": 1, "seed": seed}
    options |= {"service": "pressure", "conditions": "realistic"}
    small, unknown, great = (quakeline.restore(**options, magnitude=each) for each in (5.5, None, 9))
    assert small.summary["person_days"] < unknown.summary["person_days"] < great.summary["person_days"]
    assert any("No magnitude is given" in text for text in unknown.warnings + unknown.summary["notes"])


def test_help_grows_for_as_long_as_there_is_work():
    """The first wave is 2 crews by day 8. Each 30 days double it: the third comes 30 x log2(1.5) days later."""
    options = {**star(), "pgv_value": 30, **only(help_crews=2, help_doubling_days=30)}
    policy = system_of(study_of(**options)).policy
    light, heavy = (policy.facing(np.array([count, 0, 0]), np.zeros(3)).crews.arrival_day for count in (3, 400))
    assert light == approx([0, 4, 8])
    assert heavy[:5] == approx([0, 4, 8, 8 + 30 * np.log2(1.5), 38]) and 5 < len(heavy) < 20


def test_no_day_ends_the_outage(cli):
    out = cli("restore", **star(days_per_repair=250), observed=broken("PB"), **only())
    assert out.summary["days_to_100"] == approx(250)


def test_a_source_gives_no_more_than_it_can():
    """Unless stated that is a fire flow of 63 L/s here, which a break takes whole for the 6 hours until it is shut."""
    options = {"observed": reports("P,break"), "isolate_hours": 6, "days_per_repair": 1, "crews": 1}
    assumed = village(**options, **only(source_capacity=3))
    assert assumed.summary["water_lost_m3"] == approx(0.063 * 6 * 3600, rel=0.02)
    stated = village(**options, **only(source_capacity=3), facilities=table("f.csv", "id,capacity_lps / R,20"))
    assert stated.summary["water_lost_m3"] == approx(0.02 * 6 * 3600, rel=0.02)
