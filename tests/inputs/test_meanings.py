"""What layers mean, in other words and forms than those of `utility_cases.csv`.

The street is S - A - B, with 600 people at A and 400 at B, and a break takes 2 days to repair.
"""

import math

import pytest
from harness import METRES, RATE_AT_30, ROOT, Refused, alerts, box, layer, table
from pytest import approx

LINES = [[(0, 0), (1000, 0)], [(1000, 0), (2000, 0)]]
BYPASS = [(0, 0), (0, 500), (1000, 500), (1000, 0)]


def street(lines=LINES, **columns):
    ids = [f"P{number + 1}" for number in range(len(lines))]
    return {
        "pipes": layer("pipes", lines, **{"id": ids, "diam_mm": [200] * len(lines), **columns}),
        "nodes": nodes(),
    }


def nodes(*more, **columns):
    """`more` are further places."""
    blank = [None] * len(more)
    usual = {"id": ["S", "A", "B", *"TUV"[: len(more)]], "role": ["source", None, None, *blank]}
    usual["people"] = [None, 600, 400, *blank]
    return layer("nodes", [(0, 0), (1000, 0), (2000, 0), *more], **{**usual, **columns})


def broken(run, pipe, **options):
    options = {"observed": table("reports.csv", f"pipe,type / {pipe},break"), **options}
    return run("restore", service="pressure", days_per_repair=2, crews=1, isolate_hours=0, **options)


def person_days(*arguments, **options):
    return broken(*arguments, **options).summary["person_days"]


@pytest.mark.parametrize(("column", "word"), [("TIPO", "Ventosa"), ("valve", "arv"), ("SubType", "Hydrant Valve")])
def test_a_valve_on_a_side_branch_isolates_nothing(cli, column, word):
    valves = layer("valves", [(1, 0), (1002, 0)], **{column: ["gate", word]})
    assert person_days(cli, "P2", **street(), valves=valves) == approx(1000 * 2)


def test_a_closed_blow_off_and_a_stray_valve_shut_no_main(cli):
    places, kinds = [(1, 0), (1002, 0), (400, 0), (700, 20)], ["GV", "GV", "Blow-off", "GV"]
    valves = layer("valves", places, kind=kinds, status=["open", "open", "closed", "closed"])
    out = broken(cli, "P2", **street(), valves=valves)
    assert out.summary["person_days"] == approx(400 * 2) and "1 valve over 5 m from any main" in out.warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"Tipo_Agua": ["Potable", "Potable", "Agua bruta"]},
        {"SYSTEM": ["WATER", "WATER", "SANITARY SEWER"]},
        {"RetiredDate": [None, "1900-01-01", "03/09/2015"]},
        {"state": [1, 1, 2], "arccat_id": ["a", "a", "a"]},
    ],
)
def test_a_line_that_holds_no_drinking_water_is_no_way_round(cli, columns):
    assert person_days(cli, "P1", **street([*LINES, BYPASS], **columns)) == approx(1000 * 2)


def test_a_network_of_raw_water_alone_and_a_retirement_to_come_still_count(cli):
    town = street([*LINES, BYPASS], water_type=["raw"] * 3, retire_date=[None, None, "2095-01-01"])
    assert person_days(cli, "P1", **town) == 0


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ({"status": ["A", "A", "X7"]}, "status,X7,abandoned"),
        ({"CODE": [1, 1, 9]}, "CODE,9,abandoned"),
        ({"NETZ": ["T", "T", "B"]}, "NETZ,b,reclaimed water"),
    ],
)
def test_one_row_of_corrections_teaches_a_word(run, columns, row):
    town = street([*LINES, BYPASS], **columns)
    assert person_days(run, "P1", **town) == 0
    assert person_days(run, "P1", **town, corrections=table("c.csv", f"column,value,taken_for / {row}")) == approx(2000)


def test_the_same_row_serves_materials_sizes_roles_reports_and_ground(cli):
    town = street(material=["Q", "CI"], diam_mm=["big", "200"])
    town["nodes"] = nodes(role=["Q1", None, None])
    rows = "column,value,taken_for / material,Q,ductile iron / diam_mm,big,200 / role,Q1,source / Art,U,leak"
    options = {**town, "corrections": table("c.csv", rows + " / class,Mod.,none")}
    zones = layer("zones", [box(-10, -10, 3000, 10)], **{"class": ["Mod."]})
    out = cli("assess", **options, pgv_value=30, pga_value=0.4, magnitude=7, liquefaction=zones)
    assert out.summary["expected_repairs"] == approx(1.3 * RATE_AT_30) and "could not be used" not in out.warnings
    assert person_days(cli, "", **options, observed=table("leaks.csv", "pipe,Art / P1,U")) == 0


def test_a_correction_of_a_value_that_no_cell_holds_is_named(cli):
    corrections = table("c.csv", "column,value,taken_for / status,X8,abandoned")
    out = cli("check", **street(status=["A", "X7"]), corrections=corrections)
    assert "The correction of 'X8' changed nothing" in out.warnings


def test_customers_on_a_tanks_junction_drain_it_and_keep_its_water(cli):
    """The tank holds 60 m³, and the 400 people cut off with it use 120 a day."""
    tanks = layer("tanks", [(2000, 0)], id=["T"], volume_m3=[60])
    out = broken(cli, "P2", **street(), more_nodes=tanks)
    assert out.summary["person_days"] == approx(400 * 1.5, rel=0.01) and len(out.pipes) == 2


@pytest.mark.parametrize("word", ["Depósito", "Distribution Reservoir", "Hochbehälter", "Spheroid"])
def test_a_tank_in_other_words_holds_its_volume(cli, word):
    town = {**street(), "nodes": nodes((1500, 0), role=["source", None, None, word], volume_m3=[None] * 3 + [150])}
    assert person_days(cli, "P1", **town) == approx(1000 * 1.5, rel=0.01)


def test_a_layer_of_sources_gives_sites_heads_and_volumes(cli):
    """The standby well beside P2 lies too low for anyone, so only the tank's half day counts."""
    town = street(from_node=["S", "A"], to_node=["A", "B"])
    town["nodes"] = nodes(role=[None] * 3, elev_m=[0, 20, 20])
    works = layer("works", [box(-80, -50, 5, 50)], id=["W"], head_m=[70])
    tanks = layer("stores", [(1500, -12)], id=["T"], type=["tank"], volume_m3=[150])
    assert person_days(cli, "P1", **town, source_layer=[works, tanks]) == approx(1000 * 1.5, rel=0.01)


def test_a_table_by_node_gives_people_or_joins_the_nodes(cli):
    town = {**street(), "nodes": nodes(people=[None] * 3)}
    homes = table("homes.csv", "Account,Node ID,people / 1,A,5 / 2,B,20 / 3,B,10")
    assert person_days(cli, "P2", **town, people_layer=homes) == approx(30 * 2)
    assert person_days(cli, "P2", **town, join=table("more.csv", "id,people / A,5 / B,70")) == approx(70 * 2)


def test_a_count_that_a_census_withholds_is_no_value(cli):
    blocks = layer("blocks", [box(900, -50, 1100, 50), box(1900, -50, 2100, 50)], 人口=["X", "40"])
    out = broken(cli, "P1", **street(), people_layer=blocks)
    assert out.summary["person_days"] == approx(40 * 2) and "'X'" in alerts(out)


@pytest.mark.parametrize("word", ["Stahl verzinkt", "Aço galvanizado", "Acciaio zincato"])
def test_galvanised_steel_is_brittle_in_any_language(cli, word):
    out = cli("assess", **street(material=[word] * 2), pgv_value=30)
    assert out.summary["expected_repairs"] == approx(2 * RATE_AT_30) and "unknown materials" not in out.warnings


def test_a_table_with_wkt_is_a_layer(run):
    rows = 'name;the_geom / P1;MULTILINESTRING Z ((0 0 5, 1000 0 5)) / P2;"LineString (1000 0, 2000 0)"'
    points = table("n.csv", "id,role,Shape / S,source,POINT (0 0) / B,demand,POINT (2000 0)")
    out = run("assess", pipes=table("p.csv", rows), nodes=points, crs=METRES, pgv_value=30)
    assert out.summary["served_share"] == approx(math.exp(-2 * RATE_AT_30))
    with pytest.raises(Refused, match=r"row 2, id P2: 'the_geom' holds no whole geometry"):
        run("assess", pipes=table("p.csv", rows.replace("2000 0)", "20")), nodes=points, crs=METRES, pgv_value=30)


def test_an_id_that_repeats_gives_way_to_one_that_does_not(cli):
    assert person_days(cli, "W-2", **street(id=[7, 7], ASSET_NO_ID=["W-1", "W-2"])) == approx(400 * 2)


def test_a_reducing_valve_named_in_its_mode_holds_its_pressure(cli):
    """At 3.5 of the 14 m that full delivery needs, B gets half of its demand: 1 - 0.4 x 0.5."""
    lines = [LINES[0], [(1000, 0), (1001, 0)], [(1001, 0), (2000, 0)]]
    kinds = {"table": ["wn_pipe", "wn_valve", "wn_pipe"], "mode": [None, "PRV", None], "pressure": [None, 3.5, None]}
    town = {**street(lines, **kinds), "nodes": nodes(fixed_head=[60, None, None], z=[0, 0, 0])}
    assert "only 80.0% of demand" in alerts(broken(cli, "P1", **town))


def test_reports_in_other_columns(cli):
    rows = "POINT_X,POINT_Y,Work Type,Completed On,Call Date / 400,2,main break,2026-03-04,2026-03-02 / "
    rows += "600,2,joint leak,,2026-03-02 / 1500,-3,main break,,2026-03-03"
    out = broken(cli, "", **street(), observed=table("jobs.csv", rows))
    assert out.summary["person_days"] == approx(400 * 2) and "taken to be in the pipes'" in out.warnings
    assert "date from" not in alerts(out)
    old = broken(cli, "", **street(), observed=table("jobs.csv", rows.replace("2026-03-03", "3.3.2011")))
    assert "date from 2011 to 2026" in alerts(old)


MODEL = """[JUNCTIONS] / A 0 20 / [RESERVOIRS] / S 150 / [TANKS] / T 140 6 0 6 0 0 V / [PIPES] / P1 S A 3000 8 120
X1 A T 30 8 120 / NEW S A 3000 0.001 120 / [CURVES] / V 0 0 / V 6 3850 / [OPTIONS] / Units GPM"""


def test_a_model_in_us_units_with_a_volume_curve_and_a_pipe_that_is_not_laid(cli):
    """3,850 ft³ last one day at 20 gallons a minute."""
    out = broken(cli, "P1", inp=table("m.inp", MODEL), population=100)
    assert out.summary["person_days"] == approx(100 * 1, rel=0.02) and "not yet laid" in alerts(out)


def test_check_lists_a_model_that_cannot_be_solved(cli):
    faults = ROOT / "tests" / "faults"
    out = cli("check", inp=faults / "pump-without-curve" / "town.inp", crs="EPSG:32610")
    assert out.summary["problems"] == {"unsolvable": 1} and "curve" in alerts(out)
    with pytest.raises(Refused, match=r"line 9 \(P1\): length and diameter must be above 0"):
        cli("check", inp=faults / "vanishing-length" / "town.inp", crs="EPSG:32610")


def test_flow_assumes_the_heads_that_the_study_does(cli):
    out = cli("flow", **street(), pgv_value=0, samples=2, recovery="none")
    assert out.summary["served_share"] == approx(1) and "a water level of up to" in out.warnings
