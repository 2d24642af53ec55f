"""Demand, status, direction and sources, as an EPANET model gives them."""

import math

import numpy as np
import pytest
from harness import RATE_AT_30, table
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_quakes")


def model(text):
    return table("m.inp", text + " / [OPTIONS] / Units LPS")


@pytest.mark.parametrize(("units", "km", "mm"), [("", 0.3048, 304.8), ("[OPTIONS] / Units LPS", 1, 12)])
def test_epanet_defaults(run, units, km, mm):
    inp = table("m.inp", f"[JUNCTIONS] / J1 0 5 / [RESERVOIRS] / R1 10 / [PIPES] / P1 R1 J1 1000 12 100 / {units}")
    out = run("assess", inp=inp, pgv_value=30)
    assert (out.pipes["len_km"][0], out.pipes["diam_mm"][0], out.nodes["reliab"][0]) == approx(
        (km, mm, math.exp(-km * RATE_AT_30))
    )


def test_epanet_direction_and_status(run):
    inp = table(
        "m.inp",
        "[JUNCTIONS] / A 0 1 / B 0 1 / C 0 1 / D 0 1 / E 0 1 / [RESERVOIRS] / R 9 / [PIPES] / 1 A R 9 9 99 0 "
        "CV / 2 R B 9 9 99 Closed / "
        "[PUMPS] / 3 C R POWER 5 / [VALVES] / 4 D R 9 PRV 5 / 5 E R 9 TCV 5",
    )
    honoured, ignored = run("assess", inp=inp, pgv_value=0), run("assess", inp=inp, pgv_value=0, ignore_status=True)
    assert honoured.nodes["reliab"].tolist() == [0, 0, 0, 0, 1, 1]
    assert "3 one-way links and 1 closed link were honoured" in honoured.notes
    assert ignored.nodes["reliab"].tolist() == [1] * 6
    assert "taken as open and two-way" in ignored.notes


@pytest.mark.parametrize(
    ("more", "litres"),
    [
        ("[PATTERNS] / 1 1 3", [4, 8]),
        ("[PATTERNS] / day 2 / night 0 1 / [OPTIONS] / Pattern day / Demand Multiplier 1.5", [6, 12]),
        ("[PATTERNS] / p 1 2 / p 3 / [DEMANDS] / A 1 p / A 5", [7, 4]),
        ("[PATTERNS] / 1 1 2 9 / [TIMES] / Duration 1 DAYS / Pattern Timestep 720 MIN / Pattern Start 12:00", [11, 22]),
    ],
)
def test_patterns_and_multipliers(run, more, litres):
    inp = model(f"[JUNCTIONS] / A 0 2 / B 0 4 / [RESERVOIRS] / R 50 / [PIPES] / 1 R A 9 99 99 / 2 A B 9 99 99 / {more}")
    assert run("convert", inp=inp).nodes["demand"][:2] == approx(86.4 * np.array(litres))


@pytest.mark.parametrize(
    ("link", "carries"),
    [
        ("[PIPES] / X A D 1 99 99 0 Closed / [RULES] / RULE 1 / IF SYSTEM TIME > 2 / THEN PIPE X STATUS IS OPEN", True),
        (
            "[PIPES] / X A D 1 99 99 0 Closed / [RULES] / RULE 1 / IF LINK X STATUS IS OPEN / THEN LINK 1 STATUS "
            "IS OPEN",
            False,
        ),
        ("[PIPES] / X A D 1 99 99 / [CONTROLS] / LINK X CLOSED AT TIME 0", False),
        ("[PIPES] / X A D 1 99 99 0 Closed / [CONTROLS] / LINK X OPEN AT TIME 1 DISABLED", False),
        ("[PUMPS] / X A D POWER 5 PATTERN off / [PATTERNS] / off 0 0", False),
        ("[PUMPS] / X A D POWER 5 SPEED 0 / [CONTROLS] / LINK X 0.8 IF NODE D BELOW 9", True),
        ("[VALVES] / X A D 99 PCV 0", False),
        ("[VALVES] / X A D 99 TCV 0", True),
        ("[VALVES] / X A D 99 FCV 0 / [STATUS] / X Open", True),
    ],
)
def test_links_that_the_model_opens_or_shuts(run, link, carries):
    inp = model(f"[JUNCTIONS] / A 0 0 / D 0 1 / [RESERVOIRS] / R 50 / [PIPES] / 1 R A 9 99 99 / {link}")
    assert run("assess", inp=inp, pgv_value=0).summary["served_share"] == carries


@pytest.mark.parametrize(
    ("more", "is_source"),
    [
        ("[TANKS] / X 30 1 1 5 9 / [PIPES] / 2 X D 9 99 99", True),
        ("[TANKS] / X 70 1 1 5 9 / [PIPES] / 2 X D 9 99 99", False),
        ("[TANKS] / X 70 1 1 5 9 / [PUMPS] / 2 D X POWER 5", True),
        ("[RESERVOIRS] / X 4 / [PIPES] / 2 X D 9 99 99", False),
        ("[RESERVOIRS] / X 4 / [PUMPS] / 2 X D POWER 5", True),
        ("[JUNCTIONS] / X 0 -8 / [PIPES] / 2 X D 9 99 99", True),
        ("[JUNCTIONS] / X 0 -0.2 / [PIPES] / 2 X D 9 99 99", False),
    ],
)
def test_what_counts_as_a_source(run, more, is_source):
    inp = model(f"[JUNCTIONS] / D 20 10 / [RESERVOIRS] / R 50 / [PIPES] / 1 R D 9 99 99 / {more}")
    assert run("assess", inp=inp, pgv_value=0).nodes.by_id("is_source")["X"] == is_source
