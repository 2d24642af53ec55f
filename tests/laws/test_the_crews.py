"""The crews' story is one story. The hand cases have crews who are all there at once, and no service pipes."""

from dataclasses import replace

import pytest
import quakeline
from law_towns import (
    BOTH_CONDITIONS,
    TOWNS,
    Layers,
    constants,
    forecast,
    line,
    node,
    person_days,
    piece_ids,
    pipe,
    reports,
    town_named,
    works,
)
from pytest import approx

FINDING_DAYS = {"realistic": 2, "ideal": 0}


def by_hand(crews=1, finding_days=2):
    return {
        "constants": constants(finding_days=finding_days, services_per_repair=0, gathering_days=0, help_day=1000),
        "crews": crews,
        "days_per_repair": 1,
    }


def dry_days(town, conditions, *damage, **options):
    options = {**town.options(), "service": "pressure", "conditions": conditions, **options}
    nodes = quakeline.restore(**options, observed=reports(*damage)).nodes
    return dict(zip(nodes.id, nodes.dry_days))


def street(count):
    """Customers of 100 people, one behind the other."""
    nodes = [works("N0", 0, 0), *(node(f"N{n}", 300 * n, 0, 100) for n in range(1, count + 1))]
    return Layers(nodes, [pipe(f"P{n}", f"N{n - 1}", f"N{n}", 300) for n in range(1, count + 1)])


def test_a_break_spills_until_it_is_found_and_shut():
    """Shutting it takes six hours. The reservoir's head is fixed, so the spill goes with the time."""
    spilled = [
        forecast(line(), "realistic", observed=reports("P1,break"), **by_hand(finding_days=days))["water_lost_m3"]
        for days in (0, 1, 4)
    ]
    assert [each / spilled[0] for each in spilled] == approx([1, 1.25 / 0.25, 4.25 / 0.25], rel=1e-3)


@BOTH_CONDITIONS
def test_pinholes_upstream_do_not_hold_up_a_break(conditions):
    pinholes = [f"P{n},leak" for n in range(1, 5)]
    found = dry_days(street(5), conditions, *pinholes, "P5,break", **by_hand(), leak_area=0.01)
    assert found["N5"] == approx(FINDING_DAYS[conditions] + 1)


def test_a_break_is_searched_for_once_the_break_before_it_is_repaired():
    found = dry_days(street(3), "realistic", "P1,break", "P2,break", "P3,break", **by_hand(3))
    assert found["N3"] == approx(3 * (2 + 1))


@pytest.mark.parametrize("from_tank", [False, True])
def test_water_from_the_far_side_serves_the_search_as_well(from_tank):
    """The two breaks are then searched for at once."""
    tank = {**node("T", 900, 0, role="tank", head_m=45, volume_m3=1e6), "elev_m": 41}
    loop = street(2).adding(pipes=[pipe("ROUND", "N0", "N2", 900)])
    town = street(2).adding([tank], [pipe("TP", "N2", "T", 300)]) if from_tank else loop
    result = quakeline.restore(
        **town.options(),
        service="pressure",
        conditions="realistic",
        observed=reports("P1,break", "P2,break"),
        **by_hand(2),
    )
    assert result["worklist"]["rep_end"].tolist() == approx([3, 3])


@BOTH_CONDITIONS
@pytest.mark.parametrize("pieces", [1, 6])
def test_crews_share_a_long_main(conditions, pieces):
    breaks = [f"{name},break" for name in piece_ids("P1", pieces) * (6 // pieces)]
    for crews, turns in ((6, 1), (2, 3)):
        found = dry_days(line().in_pieces(pieces), conditions, *breaks, **by_hand(crews))
        assert found["A"] == approx(turns * (FINDING_DAYS[conditions] + 1))


@BOTH_CONDITIONS
@pytest.mark.parametrize("customers", [1, 30])
def test_the_only_crew_goes_to_the_hospital_first(conditions, customers):
    """Though its main is the smaller, and nobody lives there."""
    town = street(customers).adding([node("H", 0, 450)], [pipe("PH", "N0", "H", 450, 100)])
    found = dry_days(town, conditions, "P1,break", "PH,break", **by_hand(), critical="H")
    assert (found["H"], found["N1"]) == approx([turn * (FINDING_DAYS[conditions] + 1) for turn in (1, 2)])


@BOTH_CONDITIONS
def test_a_hospital_on_its_own_main_does_not_wait_for_the_rest_of_a_wrecked_town(conditions):
    """Its main has about one repair, and the town some sixty."""
    town = street(30).adding([node("H", 0, 450)], [pipe("PH", "N0", "H", 150, 100)])
    town = replace(town, nodes=[{**town.nodes[0], "backup": "yes"}, *town.nodes[1:]])
    steady = constants(facilities_fail=0, town_scatter=0, finding_scatter=0, help_day=1000, gathering_days=0)
    options = {"service": "pressure", "conditions": conditions, "constants": steady, "crews": 1, "workers": 1}
    result = quakeline.restore(**town.options(), **options, pgv_value=140, quakes=8, critical="H")
    assert result["sites"]["dry_hours"][0] / 24 < 0.1 * result.summary["day_90"]


@TOWNS
@BOTH_CONDITIONS
def test_pinholes_on_the_way_add_next_to_nothing_to_a_break(name, conditions):
    town = town_named(name)
    *upstream, last = piece_ids(town.main, 5)
    options = {**by_hand(), "leak_area": 0.01, "effort": 0.02}
    alone = person_days(town.in_pieces(5), conditions, observed=reports(f"{last},break"), **options)
    damage = reports(*(f"{each},leak" for each in upstream), f"{last},break")
    assert person_days(town.in_pieces(5), conditions, observed=damage, **options) == approx(alone, rel=0.02)
