"""Tanks that fill and empty by turns must neither stall a run, nor make or lose water."""

import numpy as np
import pytest
from harness import table
from law_towns import BOTH_CONDITIONS, TOWNS, Layers, mesh, node, pipe, reports, town_named, works
from pytest import approx
from quakeline.core.hydraulics import chatter
from quakeline.core.hydraulics.clock import Clock
from quakeline.core.hydraulics.faults import Faults
from quakeline.core.hydraulics.live import live_model
from quakeline.core.recovery.system import simulate
from studies import study_of, system_of

AT_ONCE = {"isolate_hours": 0, "crews": 1, "conditions": "ideal"}


def outcomes(count=1, **options):
    system = system_of(study_of(**options))
    return [simulate(each).outcome for each in system.scenarios(np.arange(count))]


def tank(name, x, y, volume_m3):
    return {**node(name, x, y, role="tank", head_m=49, volume_m3=volume_m3), "elev_m": 45}


@TOWNS
@BOTH_CONDITIONS
def test_no_simulation_takes_ten_times_the_usual_solves(name, conditions):
    found = outcomes(30, **town_named(name).options(), pgv_value=90, crews=2, conditions=conditions)
    solves = [each.solves_per_day for each in found if each.solves_per_day]
    assert max(solves) <= 10 * max(np.median(solves), 3)


@pytest.mark.parametrize("seed", range(6))
@BOTH_CONDITIONS
def test_small_tanks_side_by_side(seed, conditions):
    """At steps of seconds these would take 10,000 solves a day."""
    rng = np.random.default_rng(seed)
    beside = rng.choice(9, 3, replace=False)
    town = mesh(seed).adding(
        [tank(f"T{n}", 1020 + 500 * (n % 3), 500 * (n // 3), rng.uniform(0.5, 20)) for n in beside],
        [pipe(f"TP{n}", f"N{n}", f"T{n}", 20) for n in beside],
    )
    found = outcomes(4, **town.options(), pgv_value=90, crews=2, conditions=conditions)
    assert max(each.solves_per_day for each in found) < 400
    assert all(each.recovered and each.imbalance < 0.005 for each in found)


@pytest.mark.parametrize("volumes_m3", [(1, 1), (0.3, 2.2), (0.5, 0.5, 1.5)])
def test_tanks_that_top_each_other_up_last_as_long_as_their_water(volumes_m3):
    """Ten people draw 3 m³ a day, and their only main takes two days to repair."""
    tanks = [tank(f"T{n}", 1000, 50 * n + 50, volume_m3) for n, volume_m3 in enumerate(volumes_m3)]
    pipes = [pipe("P1", "R", "A"), *(pipe(f"TP{n}", "A", f"T{n}", 100, 63) for n in range(len(tanks)))]
    town = Layers([works("R", 0, 0), node("A", 1000, 0, 10), *tanks], pipes)
    (found,) = outcomes(**town.options(), observed=reports("P1,break"), days_per_repair=2, **AT_ONCE)
    assert found.lost_days == approx(2 - sum(volumes_m3) / 3, abs=0.03) and found.solves_per_day < 400


def half_fed(controls=""):
    """With the main shut, 6 L/s reach the tank, and the town draws 10 by day and 8 by night."""
    return table(
        "town.inp",
        "[RESERVOIRS] / R 80 / [TANKS] / T 50 1 0 1 5 0 / [JUNCTIONS] / J 0 0 / K 0 0 / L 0 0 / Town 0 10 Day / "
        "[PIPES] / Main R J 1000 300 130 0 CV / Thin R K 10 300 130 0 Open / Round L J 10 300 130 0 CV / "
        "Inlet J T 10 300 130 0 Open / Outlet T Town 100 300 130 0 Open / [VALVES] / V K L 300 FCV 6 0 / "
        f"[PATTERNS] / Day 1 0.8 / [TIMES] / Pattern Timestep 12:00 / [CONTROLS] / {controls} / [OPTIONS] / Units LPS",
    )


@pytest.mark.parametrize("shut_hours", [0, 5.5])
def test_an_empty_tank_passes_on_what_it_gets_and_timers_still_act(shut_hours):
    """In four days the town gets 6 L/s for as long as the outlet is open, and the 19.6 m³ that the tank held."""
    timers = "LINK V CLOSED AT CLOCKTIME 1:20 AM / LINK V 6 AT CLOCKTIME 6:50 AM" if shut_hours else ""
    (found,) = outcomes(inp=half_fed(timers), observed=reports("Main,break"), days_per_repair=4, **AT_ONCE)
    by_day, by_night = (12 - shut_hours) / 24 * 6 / 10, 12 / 24 * 6 / 8
    assert found.lost_days == approx(4 * (1 - by_day - by_night) - 19.6 / 864, rel=0.02)


def test_leaps_give_what_every_step_would(monkeypatch):
    options = {"inp": half_fed(), "observed": reports("Main,break"), "days_per_repair": 4, **AT_ONCE}
    (leaping,) = outcomes(**options)
    monkeypatch.setattr(chatter.RecentSteps, "leap", lambda self, part: None)
    (stepping,) = outcomes(**options)
    assert leaping.lost_days == approx(stepping.lost_days, rel=0.01)
    assert leaping.solves_per_day < stepping.solves_per_day


def test_an_empty_tank_fills_even_in_steps_of_a_second():
    """6 L/s for 10 seconds are 0.06 m³, which stand 76 mm deep in a tank 1 m across."""
    inp = table(
        "town.inp",
        "[RESERVOIRS] / R 80 / [TANKS] / T 50 0 0 1 1 0 / [JUNCTIONS] / K 0 1 / L 0 0 / [PIPES] / "
        "Main R K 10 300 130 0 Open / Inlet L T 10 300 130 0 Open / [VALVES] / V K L 300 FCV 6 0 / "
        "[OPTIONS] / Units LPS",
    )
    model = system_of(study_of(inp=inp, pgv_value=30)).town.mains.model
    with live_model(model, Faults()) as live:
        clock = Clock(live)
        live.apply(np.zeros(0, int), np.zeros(0, bool))
        for second in range(10):
            clock.step(second + 1)
        assert live.solve().head_m[model.node_ids.index("T")] - 50 == approx(0.06 / (np.pi / 4), rel=0.01)
