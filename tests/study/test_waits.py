"""What a district or a site is said to wait for."""

from dataclasses import replace

import pytest
import quakeline
from harness import box, layer
from law_towns import BOTH_CONDITIONS, Layers, facilities, node, pipe, reports, town_named, works
from pytest import approx

SERVICES = pytest.mark.parametrize("service", ["pressure", "connection"])


def two_streets():
    """A works feeds the east by E1 and E2 in a row, and the west, which has the hospital, by W."""
    nodes = [works("R", 0, 0), node("M", 500, 0, 10), node("E", 1000, 0, 900)]
    nodes.append(node("W", -1000, 0, 300, critical="hospital"))
    return Layers(nodes, [pipe("E1", "R", "M"), pipe("E2", "M", "E"), pipe("W", "R", "W")])


def study(town, **options):
    usual = {"conditions": "ideal", "isolate_hours": 0, "days_per_repair": 2, "workers": 1}
    usual["districts"] = layer("districts", [box(800, -9, 1200, 9), box(-1200, -9, -800, 9)], name=["East", "West"])
    return quakeline.study(**town.options(), **{**usual, **options})


def waits(result, name):
    rows = result["waits"].query("name == @name and who == 'district'")
    return list(zip(rows["item"].fillna(rows["cause"]), rows["wait_days"].round(2)))


def dry_days(result, name):
    return result["districts"].set_index("id")["dry_days"][name]


@SERVICES
def test_the_queue_for_the_one_crew(service):
    """The hospital's main comes first."""
    options = {"observed": reports("W,break", "E2,break"), "service": service}
    one_crew = study(two_streets(), crews=1, **options)
    first, second = sorted(("East", "West"), key=lambda name: dry_days(one_crew, name))
    own = {"East": "E2", "West": "W"}
    assert waits(one_crew, first) == [(own[first], 2)] and waits(one_crew, second) == [("queue", 2), (own[second], 2)]
    assert dry_days(study(two_streets(), crews=2, **options), second) == approx(
        dry_days(one_crew, second) - 2, abs=0.01
    )


@SERVICES
def test_two_mains_in_a_row(service):
    """By Hazus the large one takes 1 / (4 x 0.33) days. The east waits the small one's 0.5 anyway."""
    town = two_streets()
    town = replace(town, pipes=[pipe("E1", "R", "M", diam_mm=600), *town.pipes[1:]])
    options = {"crews": 2, "service": service, "days_per_repair": None}
    assert waits(study(town, observed=reports("E1,break", "E2,break"), **options), "East") == [
        ("E1", 0.26),
        ("E2", 0.5),
    ]
    assert dry_days(study(town, observed=reports("E2,break"), **options), "East") == approx(0.5, abs=0.01)


@SERVICES
def test_removing_the_first_cause_removes_that_much(service):
    """The works is out for 5 days. Meanwhile a fault tears the east's main in 95% of outcomes, which takes 2."""
    trace = layer("trace", [[(700, -50), (700, 50)]], offset_m=[2])
    options = {"pgv_value": 0.001, "fault_offset": trace, "crews": 1, "service": service}
    with_works = study(two_streets(), facilities=facilities(R={"down_days": 5}), **options)
    (first, days), (second, rest) = waits(with_works, "East")
    assert (first, second) == ("R", "E2") and (days, rest) == approx((3.1, 1.9), abs=0.1)
    assert dry_days(study(two_streets(), **options), "East") == approx(dry_days(with_works, "East") - days, abs=0.1)
    assert waits(with_works, "West") == [("R", 5)]
    assert with_works["sites"]["waits_for"].tolist() == ["the restart of R"]


@BOTH_CONDITIONS
@pytest.mark.parametrize("seed", range(5))
def test_the_waits_add_up(seed, conditions):
    town = town_named(f"mesh {seed}")
    nodes = [*town.nodes[:-1], {**town.nodes[-1], "critical": "hospital"}]
    halves = layer("districts", [box(-9999, -9999, 450, 9999), box(450, -9999, 9999, 9999)], name=["A", "B"])
    found = quakeline.study(
        **replace(town, nodes=nodes).options(),
        districts=halves,
        pgv_value=70,
        conditions=conditions,
        quakes=6,
        workers=1,
    )
    total = found["waits"].groupby(["who", "name"])["wait_days"].sum()
    assert total["district"].to_dict() == approx(
        found["districts"].set_index("id")["dry_days"].loc[lambda days: days > 0].to_dict()
    )
    assert total["town"].sum() == approx(found.summary["mean_wait_days"])
    assert 24 * total.get("site", total * 0).sum() == approx(found["sites"]["dry_hours"].sum())
    assert found["causes"]["pers_days"].sum() == approx(found.summary["person_days"])
    assert (found["waits"]["wait_days"] > 0).all()
