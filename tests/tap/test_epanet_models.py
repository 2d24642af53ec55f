"""Ordinary EPANET models through a recovery: wells, tanks, emitters, timers and rules. Each has two inputs."""

import threading

import numpy as np
import pytest
from harness import table
from pytest import approx
from quakeline.core.hydraulics.project import opened
from small_towns import broken
from studies import study_of, system_of

MAIN = "[PIPES] / Main R A 1000 200 120"
RULE = "[RULES] / RULE 1 / IF SYSTEM TIME {} / THEN PIPE Spare STATUS IS {} / ELSE PIPE Spare STATUS IS {}"
TWO_FEEDS = f"[JUNCTIONS] / A 0 3 / [RESERVOIRS] / R 60 / W 50 / {MAIN} / Spare W A 1000 200 120"


@pytest.fixture
def main_out(cli):
    """The pipe called Main breaks, is shut at once, and takes these days to repair. There are 1,000 people."""

    def run(text, days=2, hours=24, units="LPS", **more):
        inp = table("town.inp", f"{text} / [TIMES] / Duration {hours} / [OPTIONS] / Units {units}")
        options = {"days_per_repair": days, "crews": 1, "isolate_hours": 0, "population": 1000, **more}
        out = cli("restore", service="pressure", inp=inp, observed=broken("Main"), **options)
        assert (out.summary["not_converged"], out.summary["not_recovered"]) == (0, 0)
        return out

    return run


@pytest.mark.parametrize(("exponent", "days"), [(1.0, 2), (1.18, 3)])
def test_emitters_of_another_exponent_are_kept(main_out, exponent, days):
    emitters = f"[EMITTERS] / A 0.01 / [OPTIONS] / Emitter Exponent {exponent}"
    out = main_out(f"[JUNCTIONS] / A 0 3 / [RESERVOIRS] / R 60 / {MAIN} / {emitters}", days)
    assert out.summary["person_days"] == approx(1000 * days)
    assert f"exponent of {exponent:g}" in out.warnings


@pytest.mark.parametrize("factors", ["0 2", "1 0 0 3"])
def test_hours_without_demand_are_lost_too(main_out, factors):
    pattern = f"[PATTERNS] / D {factors} / [TIMES] / Pattern Timestep 6"
    out = main_out(f"[JUNCTIONS] / A 0 3 D / [RESERVOIRS] / R 60 / {MAIN} / {pattern}")
    assert out.summary["lost_days"] == approx(2)
    assert "2 days with no supply at all" in " ".join(out.summary["headlines"])


@pytest.mark.parametrize(("inflow", "drawn", "wide_m"), [(3.3, 3, 10), (20, 5, 6)])
def test_a_well_that_overfills_its_tank(main_out, inflow, drawn, wide_m):
    pipes = "[PIPES] / Main W T 1000 200 120 / Out T A 1000 200 120"
    out = main_out(f"[JUNCTIONS] / W 0 -{inflow} / A 0 {drawn} / [TANKS] / T 40 2 0 4 {wide_m} / {pipes}")
    tank_days = np.pi / 4 * wide_m**2 * 2 / (86.4 * drawn)
    assert out.summary["person_days"] == approx(1000 * (2 - tank_days), abs=2)


@pytest.mark.parametrize(("flow", "units", "m3_a_day"), [(10, "LPS", 864), (50, "CMH", 1200)])
def test_a_well_does_not_pump_through_a_shut_pipe(main_out, flow, units, m3_a_day):
    pipes = "[PIPES] / Main W A 1000 200 120 / Riser T A 100 200 120"
    out = main_out(f"[JUNCTIONS] / W 0 -{flow} / A 0 {flow} / [TANKS] / T 30 2 0 4 3 / {pipes}", units=units)
    assert out.summary["person_days"] == approx(1000 * (2 - np.pi / 4 * 9 * 2 / m3_a_day), abs=2)


@pytest.mark.parametrize(("hours", "wide_m"), [(0, 10), (12, 20)])
def test_a_tank_as_the_only_source_is_held_and_named(main_out, hours, wide_m):
    out = main_out(f"[JUNCTIONS] / A 0 3 / [TANKS] / R 40 2 0 4 {wide_m} / {MAIN}", hours=hours)
    assert out.summary["person_days"] == approx(2000)
    assert "R would run dry even without damage" in " ".join(out.summary["warnings"][: out.summary["alerts"]])


@pytest.mark.parametrize(
    ("operation", "dry_hours_a_day"),
    [
        (
            RULE.format("< 12", "OPEN", "CLOSED"),
            12,
        ),
        (
            RULE.format(">= 18", "CLOSED", "OPEN"),
            6,
        ),
        ("[CONTROLS] / LINK Spare CLOSED AT TIME 12", 12),
        ("[STATUS] / Spare Closed / [CONTROLS] / LINK Spare OPEN AT TIME 4", 4),
        ("[CONTROLS] / LINK Spare CLOSED AT TIME 1 DISABLED", 0),
        ("[CONTROLS] / LINK Spare CLOSED AT TIME 20 / LINK Spare CLOSED AT TIME 3 DISABLED", 4),
        ("[CONTROLS] / LINK Spare CLOSED AT TIME 12 / LINK Spare OPEN AT TIME 24", 12),
        ("[CONTROLS] / LINK Spare CLOSED AT TIME 21 / LINK Spare OPEN AT TIME 24", 3),
    ],
)
def test_the_modelled_day_repeats(main_out, operation, dry_hours_a_day):
    out = main_out(f"{TWO_FEEDS} / {operation}", days=3)
    assert out.summary["person_days"] == approx(1000 * 3 * dry_hours_a_day / 24, abs=1)


@pytest.mark.parametrize(("site_m", "days"), [(5, 5), (-20, 2)])
def test_a_site_without_demand_is_dry_behind_an_empty_tank(main_out, site_m, days):
    nodes = f"[JUNCTIONS] / A 10 10 / Site {site_m} 0 / [RESERVOIRS] / R 46 / [TANKS] / T 40 4 0 4 11.726"
    pipes = "[PIPES] / Main R T 1000 200 120 / Out T A 100 200 120 / Spur A Site 100 150 120"
    out = main_out(f"{nodes} / {pipes}", days, critical="Site")
    assert out.sites["dry_hours"] == approx([24 * days - 12], abs=0.6)


@pytest.mark.parametrize(("inflow", "person_days"), [(8, 0), (7, 0), (3, 3990), (1.5, 3990)])
def test_an_empty_tank_passes_on_what_reaches_it(main_out, inflow, person_days):
    nodes = "[JUNCTIONS] / B 0 0 / C 0 0 / A 0 10 / [RESERVOIRS] / R 60 / [TANKS] / T 30 0.1 0 4 10"
    pipes = "[PIPES] / Main R T 3000 150 120 / P1 R B 10 200 120 / P2 C T 10 200 120 / Out T A 100 200 120"
    out = main_out(f"{nodes} / {pipes} / [VALVES] / V B C 200 FCV {inflow}", days=4)
    assert out.summary["person_days"] == approx(person_days, abs=30)
    assert out.summary["lost_days"] == approx(4 * (1 - inflow / 10), abs=0.04)


@pytest.mark.parametrize(("below_m", "days"), [(20, 5), (5, 1)])
def test_a_zone_whose_pump_a_rule_starts_is_counted(main_out, below_m, days):
    nodes = "[JUNCTIONS] / Low 0 10 / B 0 0 / Hill 50 10 / [RESERVOIRS] / R 30"
    links = "[PIPES] / In R Low 500 250 120 / Main B Hill 1000 200 120 / [PUMPS] / U Low B HEAD C / [CURVES] / C 15 50"
    rule = f"[RULES] / RULE 1 / IF JUNCTION Hill PRESSURE BELOW {below_m} / THEN PUMP U STATUS IS OPEN"
    assert main_out(f"{nodes} / {links} / [STATUS] / U Closed / {rule}", days).summary["person_days"] == approx(
        500 * days, abs=5
    )


@pytest.mark.parametrize("kilowatts", [5, 50])
def test_a_pump_of_constant_power_rests_while_its_main_is_shut(main_out, kilowatts):
    nodes = "[JUNCTIONS] / B 0 0 / A 0 10 / [RESERVOIRS] / R 5"
    out = main_out(f"{nodes} / [PIPES] / Main B A 1000 200 120 / [PUMPS] / U R B POWER {kilowatts}")
    assert out.summary["person_days"] == approx(2000)


@pytest.mark.parametrize("kind", ["break", "leak"])
def test_a_switched_pipe_does_the_same_harm_whichever_way_it_is_drawn(cli, kind):
    lost_m3 = []
    for ends in ("W A", "A W"):
        pipes = f"{MAIN} / Spare {ends} 1000 200 120 0 Closed / [CONTROLS] / LINK Spare OPEN IF NODE A BELOW -99"
        inp = table("town.inp", f"[JUNCTIONS] / A 0 3 / [RESERVOIRS] / R 60 / W 30 / {pipes} / [OPTIONS] / Units LPS")
        out = cli("restore", service="pressure", inp=inp, observed=table("reports.csv", f"pipe,type / Spare,{kind}"))
        lost_m3.append(out.summary["water_lost_m3"])
    assert lost_m3[0] == approx(lost_m3[1], rel=1e-3) and lost_m3[0] > 100


def test_models_opened_on_several_threads_are_read_rightly():
    inp = table("town.inp", f"{TWO_FEEDS} / [OPTIONS] / Units LPS")
    model, lengths = system_of(study_of(inp=inp, pgv_value=1)).service.mains.model, []

    def read():
        for _ in range(50):
            with opened(model) as (en, project):
                lengths.append(en.getlinkvalue(project, 2, en.LENGTH))

    threads = [threading.Thread(target=read) for _ in range(3)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert lengths == approx([1000] * 150)


@pytest.mark.parametrize(("link", "is_doubtful"), [("[VALVES] / V A B 200 PRV 30", False), ("V A B 1 200 120", True)])
def test_the_two_sides_of_a_valve_may_stand_at_one_place(cli, link, is_doubtful):
    text = f"[JUNCTIONS] / A 0 0 / B 0 3 / [RESERVOIRS] / R 60 / {MAIN} / {link}"
    inp = table("town.inp", f"{text} / [COORDINATES] / R 500000 4200000 / A 501000 4200000 / B 501000 4200000")
    warnings = cli("check", inp=inp, crs="EPSG:32610").summary["warnings"]
    assert any("Nodes at one place" in each for each in warnings) == is_doubtful
