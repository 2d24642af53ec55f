"""Heights, tanks, pumps and valves in layers, and the checks of physical sense."""

import pytest
import rasterio
from harness import layer, raster, table
from line_town import AT, NODES, after, alerts, read, town
from pytest import approx

HILL = "id,role,head_m,people,{} / S,source,90,, / A,,,600,{} / B,,,400,{} / W,source,40,,"
STANDBY = "id,from,to,diam_mm,one_way / P1,S,A,200, / P2,A,B,200, / P3,W,A,200,1"
BESIDE_A = {**AT, "W": (1000, 200)}
FIRST = "pipe,type / P1,break"


def dem(at_b, name="dem.tif", unit=None):
    path = raster([[10, 10, 10, 10, at_b, at_b]], 500, (-250, 250), name)
    if unit:
        with rasterio.open(path, "r+") as file:
            file.units = [unit]
    return path


@pytest.mark.parametrize(
    ("column", "ground", "person_days"),
    [
        (("note", "", ""), (60, "dem.tif", "US survey foot"), 0),
        (("note", "", ""), (60, "lidar_ft.tif"), 0),
        (("note", "", ""), (60, "dem_3ft.tif"), 800),
        (("elev", 10, -32768), (60,), 800),
        (("elev", 10, 0), (60,), 800),
        (("Ground Elev (ft NGVD29)", 30, 60), None, 0),
    ],
)
def test_the_standby_source_reaches_60_feet_but_not_60_metres(cli, column, ground, person_days):
    options = {"dem": dem(*ground)} if ground else {}
    out = cli("study", **town(HILL.format(*column), STANDBY, BESIDE_A), **after(FIRST), **options)
    assert out.summary["person_days"] == approx(person_days)


def test_a_dem_that_disagrees_or_changes_nothing_is_named(cli):
    assert "differ from the DEM" in alerts(
        cli("check", **town(HILL.format("elev", 33, 197), STANDBY, BESIDE_A), dem=dem(60))
    )
    out = cli("study", **town(HILL.format("elev", 10, 60), STANDBY, BESIDE_A), **after(FIRST), dem=dem(60))
    assert "the DEM changed nothing" in out.warnings


def test_a_head_in_psi_stands_on_the_ground(cli):
    """100 m + 60 psi is 142 m, which serves a town at 110 m."""
    nodes = "id,role,Head (psi),people,elev_m / S,source,60,,100 / A,,,600,110 / B,,,400,110"
    out = cli("study", **town(nodes), **after())
    assert (out.summary["person_days"], alerts(out)) == (approx(800), "")


@pytest.mark.parametrize(
    ("titles", "cells", "more"),
    [
        ("Volume (kgal),head_ft", "39.63,140", {}),
        ("elev_ft,max_level_ft,tank_diameter", "130,10,25.97", {}),
        ("elevation,init_level,max_level,tank_diameter", "130,10,10,25.97", {"demand_unit": "gpm"}),
    ],
)
def test_a_tank_in_us_units_bridges_half_a_day_of_two(cli, titles, cells, more):
    """Each holds 150 m³, and the town draws 300 a day."""
    gaps, demand = "," * titles.count(","), 55.04 if more else 300
    nodes = (
        f"id,role,demand,people,{titles} / A,tank,,,{cells} / B,,{demand},1000,{'0' * titles.startswith('elev')}{gaps}"
    )
    options = town(nodes, "id,from,to,diameter / P1,S,A,8 / P2,A,B,8")
    source = table("s.csv", "id,role,base_head,x,y / S,source,200,0,0".replace("head", "head" if more else "head_ft"))
    out = cli("study", **options, more_nodes=[source], **after(FIRST), **more)
    assert out.summary["person_days"] == approx(1500, rel=0.02)


def through(valve):
    """A second source feeds B through a valve, from 120 m. The town is at 25 m, and the valve at 0."""
    nodes = "id,role,head_m,people,elev_m / S,source,70,,0 / A,,,1000,25 / B,,,0,0 / W,source,120,,0"
    options = town(nodes, "id,from,to,diam_mm / P1,S,A,200 / P2,A,B,200")
    return {**options, "more_links": [table("v.csv", valve)], **after(FIRST)}


@pytest.mark.parametrize(("setting", "person_days"), [("200 kPa", 2000), ("5 bar", 0)])
def test_a_reducing_valve_holds_its_setting(cli, setting, person_days):
    out = cli("study", **through(f"id,from,to,valve_type,Setting / V,W,B,PRV,{setting}"))
    assert out.summary["person_days"] == approx(person_days)


def test_a_reducing_valve_without_a_setting_is_named(cli):
    said = alerts(cli("study", **through("id,from,to,valve_type,DS_PRESS / V,W,B,PRV,30")))
    assert "taken as fully open: V" in said
    assert "'DS_PRESS' seems to hold the valves' settings" in said


@pytest.mark.parametrize(("column", "person_days"), [("IniStatus", 0), ("status", 2000)])
def test_a_pump_that_is_only_off_at_the_start_stands_by(cli, column, person_days):
    out = cli("study", **through(f"id,from,to,type,{column},lift_m / Spare,W,B,pump,CLOSED,10"))
    assert out.summary["person_days"] == approx(person_days)
    assert "Spare" in out.warnings


def test_mannings_roughness_is_left_out(cli):
    out = cli("study", **town(pipes="id,from,to,diam_mm,roughness / P1,S,A,200,0.011 / P2,A,B,200,0.013"), **after())
    assert out.summary["person_days"] == approx(800)
    assert "Manning" in alerts(out)


def two_sources():
    return town(f"{NODES} / W,source,60,,", "id,from,to,diam_mm / P1,S,A,200 / P2,A,B,200 / P3,B,W,200")


@pytest.mark.parametrize(
    ("column", "cells", "person_days"),
    [
        ("status", ["Open", "Open", "Open"], 0),
        ("Normal Position", ["Open", "Open", "Closed"], 1200),
        ("status", ["Open", "Inoperative", "Open"], 1200),
        ("condition", ["Good", "Seized", "Poor"], 1200),
        ("lifecyclestatus", ["Active", "Abandoned", "Active"], 1200),
    ],
)
def test_valves_that_are_closed_or_cannot_be_turned(cli, column, cells, person_days):
    valves = layer("v", [(10, 0), (990, 0), (1990, 0)], **{column: cells})
    assert cli("study", **two_sources(), **after(FIRST), valves=valves).summary["person_days"] == approx(person_days)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("break_at", "person_days"), [(200, 0), (450, 0), (800, 1200)])
def test_a_valve_along_a_pipe_shuts_off_only_its_side(cli, break_at, person_days, backwards):
    options = two_sources()
    if backwards:
        options["pipes"].write_text(options["pipes"].read_text().replace("P1,S,A", "P1,A,S"))
    valves = layer("v", [(10, 0), (300, 0), (500, 0), (1990, 0)], n=[1, 2, 3, 4])
    out = cli("study", **options, **after(layer("r", [(break_at, 0)], type=["break"])), valves=valves)
    assert out.summary["person_days"] == approx(person_days)


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ("id,role,head_m,people,elev_m / S,source,500,,0 / A,,,600,130 / B,,,400,130", "heads are in feet"),
        ("id,role,head_m,people,elev_m / S,source,60,,0 / A,,,600,130 / B,,,400,130", "elevations are in feet"),
        ("id,role,head_m,people,volume / S,source,60,, / A,tank,,,40000 / B,,,1000,", "days of demand"),
        ("id,role,head_m,people,demand / S,source,60,, / A,,,600,2 / B,,,400,1.4", "litres a person a day"),
        ("id,role,head_m,elev_m,demand / S,source,150,0, / A,,,0,16000 / B,,,0,9", "m/s, in P1"),
    ],
)
def test_an_absurd_figure_is_an_alert_with_its_likeliest_cause(cli, nodes, words):
    assert words in alerts(cli("check", **town(nodes)))


def test_a_sound_town_has_no_alert(cli):
    out = cli("check", **town())
    assert not alerts(out)
    assert read(out)["elevation"]["basis"] == "assumed"


def test_a_void_in_a_dem_takes_the_nearest_value(cli):
    voids = raster([[10, 10, 10, 60, -32768, 60]], 500, (-250, 250), "dem.tif")
    out = cli("study", **town(HILL.format("note", "", ""), STANDBY, BESIDE_A), **after(FIRST), dem=voids)
    assert out.summary["person_days"] == approx(800)


def test_a_tanks_depth_under_another_name_is_named(cli):
    nodes = "id,role,head_m,people,diameter,Height / S,source,60,,, / A,tank,,,8,3 / B,,,1000,,"
    assert "'Height' seems to hold the tanks' depths" in alerts(cli("check", **town(nodes)))


def test_a_report_by_id_lies_between_the_pipes_valves(cli):
    valves = layer("v", [(10, 0), (1060, 0), (1940, 0)], n=[1, 2, 3])
    out = cli("study", **two_sources(), **after("pipe,type / P2,break"), valves=valves)
    assert out.summary["person_days"] == 0
    assert "goes to its longest stretch" in out.warnings


def test_a_model_in_feet_that_states_litres_a_second_is_an_alert(cli):
    text = "[JUNCTIONS] / A 300 1 / [RESERVOIRS] / S 500 / [PIPES] / P S A 1000 48 120 / [OPTIONS] / Units {}"
    assert "heads are in feet" in alerts(cli("check", inp=table("m.inp", text.format("LPS"))))
    assert not alerts(cli("check", inp=table("m.inp", text.format("GPM"))))
