"""How a town is drawn does not matter."""

import numpy as np
import pytest
from law_towns import (
    BOTH_CONDITIONS,
    TOWNS,
    classes,
    forecast,
    line,
    mesh,
    node,
    person_days,
    piece_ids,
    pipe,
    reports,
    town_named,
    works,
)
from pytest import approx


@TOWNS
@BOTH_CONDITIONS
@pytest.mark.parametrize(("kinds", "crews"), [("b", 1), ("llbll", 1), ("blblb", 4)])
def test_a_damaged_main_in_one_piece_or_in_ten(name, conditions, kinds, crews):
    town = town_named(name)
    damage = ["break" if letter == "b" else "leak" for letter in kinds]
    options = {"crews": crews, "effort": 0.02}
    whole = person_days(town, conditions, observed=reports(*(f"{town.main},{kind}" for kind in damage)), **options)
    # Damage on a whole pipe stands at its middle. Nearer the works a break would truly spill more.
    spread = [f"{piece_ids(town.main, 10)[piece]},{kind}" for piece, kind in zip((5, 3, 4, 6, 5), damage)]
    assert person_days(town.in_pieces(10), conditions, observed=reports(*spread), **options) == approx(whole, rel=0.05)


@TOWNS
@BOTH_CONDITIONS
def test_bare_nodes_change_a_forecast_only_within_its_error(name, conditions):
    town = town_named(name)
    whole, pieces = (forecast(each, conditions, pgv_value=90, quakes=24) for each in (town, town.in_pieces(10)))
    error = np.hypot(whole["person_days_se"], pieces["person_days_se"])
    assert pieces["person_days"] == approx(whole["person_days"], abs=3 * error)
    assert error < 0.3 * whole["person_days"]


@TOWNS
@BOTH_CONDITIONS
def test_a_stray_pipe_changes_nothing_even_when_it_is_broken(name, conditions):
    town = town_named(name)
    alone = person_days(town, conditions, observed=reports(f"{town.main},break"), crews=1)
    stray = person_days(town.with_stray_pipe(), conditions, observed=reports("X,break", f"{town.main},break"), crews=1)
    assert stray == approx(alone, rel=0.01)


@BOTH_CONDITIONS
@pytest.mark.parametrize("town", [line(), mesh(0), mesh(1)])
def test_one_works_drawn_as_four_outlets(town, conditions):
    outlets = [works(f"R{n}", 0, 2 * n) for n in (1, 2, 3)]
    drawn = town.adding(outlets, [pipe(f"O{n}", f"R{n}", town.pipes[0]["to_node"], k=0) for n in (1, 2, 3)])
    sound = {"pgv_value": 0.001, "pga_value": 0.5, "quakes": 20}
    one = person_days(town, conditions, facilities=classes(town.assumed), **sound)
    for named in (["R"], ["R", "R1", "R2", "R3"]):
        stated = classes({**town.assumed, **dict.fromkeys(named, town.assumed["R"])})
        assert person_days(drawn, conditions, facilities=stated, **sound) == approx(one, rel=0.05)
    assert one > 0


def test_customers_on_short_branches_lose_as_many_service_pipes_as_those_on_the_main():
    """Five homes of 2.5 people, after the one break."""
    branch = line().adding([node("B", 1000, 10, 1000)], [pipe("P2", "A", "B", 10)])
    branch.nodes[1] = node("A", 1000, 0)
    on_main, on_branch = (forecast(each, "realistic", observed=reports("P1,break")) for each in (line(), branch))
    assert on_branch["causes"] == approx(on_main["causes"], rel=0.01) and on_main["causes"]["service pipes"] > 0
