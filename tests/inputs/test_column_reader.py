"""Units, codes and words in any table; the table of what was read; and corrections of it."""

import numpy as np
import pytest
from harness import METRES, Refused, layer, one_pipe, raster, table
from line_town import NODES, after, alerts, read, town
from pytest import approx
from quakeline.core.base.errors import InputError
from quakeline.core.files import schema, vocabulary
from quakeline.core.files.cells import quantity
from quakeline.core.files.table import Table, column_of

GALLON_M3, PSI_M = 0.003785411784, 0.70307


def value(meaning, title, cell):
    return Table("t", {title: column_of([cell])}).read_numbers(meaning, required=True)[0]


@pytest.mark.parametrize(
    ("meaning", "title", "cell", "expected"),
    [
        (schema.ELEVATION, "Elevation (ft NAVD88)", 100, 30.48),
        (schema.ELEVATION, "ELEV_FT_MSL", 100, 30.48),
        (schema.ELEVATION, "Elevation in feet", 100, 30.48),
        (schema.ELEVATION, "ElevFt", 100, 30.48),
        (schema.ELEVATION, "Elevation [m AOD]", 100, 100),
        (schema.ELEVATION, "Elevation (NAVD88)", "100 ft", 30.48),
        (schema.TANK_VOLUME, "Volume (kgal)", 500, 500_000 * GALLON_M3),
        (schema.TANK_VOLUME, "Volume (1,000 gal)", 500, 500_000 * GALLON_M3),
        (schema.TANK_VOLUME, "Volume (million gallons)", 2, 2e6 * GALLON_M3),
        (schema.TANK_VOLUME, "Volume (m³)", 2, 2),
        (schema.VALVE_SETTING, "Setting (psi)", 30, 30 * PSI_M),
        (schema.VALVE_SETTING, "setting", "300 kPa", 30.59),
        (schema.DIAMETER, "Diameter (in)", 8, 203.2),
        (schema.DIAMETER, "diameter in mm", 200, 200),
        (schema.DEMAND, "Demand (m3 per year)", 365.25, 1),
        (schema.COST_PER_LENGTH, "cost_per_lf", 30.48, 100_000),
        (schema.COST_PER_LENGTH, "Cost ($M/km)", 0.5, 500_000),
        (schema.COST_PER_LENGTH, "Price (k€ per km)", 500, 500_000),
        (schema.COST_PER_LENGTH, "cost_per_km ($000)", 500, 500_000),
        (schema.COST_PER_LENGTH, "Cost (2024 USD/m)", 500, 500_000),
        (schema.COST_PER_LENGTH, "Cost ($/100 ft)", 3048, 100_000),
        (schema.COST_PER_LENGTH, "Cost ($/1000 ft)", 30480, 100_000),
        (schema.PEOPLE, "Population (thousands)", 1.5, 1500),
        (schema.PEOPLE, "Population (2020)", 15, 15),
        (schema.GOAL_DAYS, "hours", 36, 1.5),
        (schema.GOAL_DAYS, "days", "2 weeks", 14),
        (schema.GOAL_SHARE, "Share (%)", 90, 0.9),
        (schema.REPAIR_DAYS, "repair_hours", 12, 0.5),
    ],
)
def test_units_in_titles_and_cells(meaning, title, cell, expected):
    assert value(meaning, title, cell) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("meaning", "title"),
    [
        (schema.COST_PER_LENGTH, "Cost ($/in/ft)"),
        (schema.PEOPLE, "Population (per km2)"),
        (schema.ELEVATION, "Elevation (fathoms)"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(meaning, title):
    with pytest.raises(InputError, match="is not one of"):
        value(meaning, title, 1)


@pytest.mark.parametrize("code", [-9999, -32768, -3.4e38, 9999])
def test_codes_for_no_value_are_empty(code):
    heights = Table("t", {"elev": column_of([-3, code])}).read_numbers(schema.ELEVATION)
    assert heights[0] == -3
    assert np.isnan(heights[1])


def test_words_of_work_orders():
    assert all(map(vocabulary.is_repaired, ["resolved", "cancelled", "workcomplete", "duplicate", "20240105"]))
    open_ = ["notrepaired", "incomplete", "toberepaired", "valveclosed", "temporaryfix", "reopened", "unresolved"]
    assert [vocabulary.is_repaired(word) for word in open_] == [False] * len(open_)


def test_what_was_read_says_what_was_given_guessed_and_assumed(run):
    nodes = "id,role,head_m,demand,people,elev / S,source,60,,,5 / A,,,180,600,10 / B,,,120,400,20"
    rows = read(run("check", **town(nodes, "id,from,to,size / P1,S,A,200 / P2,A,B,150")))
    found = {name: [rows[name][each] for each in ("taken_for", "unit", "range", "basis")] for name in rows}
    assert found["head_m"] == ["head", "m", "60", "given"]
    assert found["size"] == ["diameter", "mm", "150 to 200", "guessed"]
    assert found["elev"] == ["elevation", "m", "5 to 20", "guessed"]
    assert found["demand"] == ["demand", "m3/day", "120 to 180", "assumed"]
    assert found["roughness"] == ["roughness", "", "120 for 2 pipes", "assumed"]


HILL = "id,role,head_m,people,{} / S,source,90,, / A,,,600,10 / B,,,400,60 / W,source,40,,"
STANDBY = "id,from,to,diam_mm,one_way / P1,S,A,200, / P2,A,B,200, / P3,W,B,200,1"


def test_a_correction_names_a_column_and_its_unit(run):
    """B is at 60 ft, which the standby source's 40 m reaches, and not at 60 m."""
    options = {**town(HILL.format("GL"), STANDBY), **after("pipe,type / P1,break")}
    for unit, person_days in (("ft", 0), ("m", 2000)):
        out = run(
            "study", **options, corrections=table("c.csv", f"file,column,taken_for,unit / n.csv,GL,elevation,{unit}")
        )
        assert (out.summary["person_days"] > 0) == (person_days > 0)
        assert [read(out)["GL"][each] for each in ("unit", "basis")] == [unit, "given"]


def test_a_correction_can_leave_a_column_out(cli):
    options = {**one_pipe(status="abandoned"), "pgv_value": 0}
    out = cli("assess", **options, corrections=table("c.csv", "file,column,taken_for / pipes,status,not used"))
    assert out.summary["served_share"] == 1
    assert not alerts(out)


def test_a_correction_gives_a_rasters_band_and_unit(run):
    pgv = raster([[[9, 9]], [[0.3, 0.3]]])
    corrections = table("c.csv", "file,column,taken_for,unit / pgv.tif,band 2,PGV,m/s")
    out = run("assess", **one_pipe(), pgv=pgv, corrections=corrections)
    assert out.pipes["pgv_mean"] == approx([30])
    assert not alerts(out)


def test_what_was_read_can_be_given_back_whole(cli):
    options = {**town(HILL.format("elev_ft"), STANDBY), **after("pipe,type / P1,break")}
    first = cli("study", **options)
    again = cli("study", **options, corrections=first.folder / "inputs_read.csv")
    assert again.summary["lost_days"] == first.summary["lost_days"]
    assert "changed nothing" not in again.warnings


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("m.csv,head_m,head,ft", "no such file"),
        ("n.csv,hed,head,ft", "no such column"),
        ("n.csv,people,poeple,", "'poeple' is none of"),
        ("n.csv,role,role,ft", "its unit cannot be set"),
        ("n.csv,head_m,head,cubits", "is not one of m, ft"),
    ],
)
def test_a_correction_that_changes_nothing_is_an_alert(cli, row, words):
    assert words in alerts(cli("check", **town(), corrections=table("c.csv", f"file,column,taken_for,unit / {row}")))


@pytest.mark.parametrize(
    ("column", "cells", "words"),
    [("ELEV_UNITS", ("ft", "ft", "ft"), "holds units"), ("Asset State", ("", "in use", "removed"), "holds words")],
)
def test_an_unused_unit_or_status_is_named(cli, column, cells, words):
    nodes = " / ".join(f"{row},{cell}" for row, cell in zip(NODES.split(" / "), (column, *cells)))
    out = cli("assess", **town(nodes), pgv_value=30)
    assert f"'{column}' {words}" in alerts(out)
    assert read(out)[column]["taken_for"] == "not used"


def test_a_first_row_of_data_is_never_taken_for_units(cli):
    pipes = "id,from,to,diam_mm / KM,S,A,200 / ML,A,B,200"
    assert cli("study", **town(pipes=pipes), **after("main,type / ML,break")).summary["person_days"] == approx(800)


def test_a_row_of_units_counts(cli):
    pipes = table("p.csv", "id,from,to,length,diameter / ,,,ft,in / P,S,D,1000,8")
    assert cli("assess", pipes=pipes, sources="S", pgv_value=30).summary["length_km"] == approx(0.3048)


def test_large_mains_in_inches_among_small_ones(cli):
    pipes = table("p.csv", "from,to,length_km,diameter / S,A,1,8 / A,B,1,12 / B,C,1,108")
    assert read(cli("check", pipes=pipes, sources="S"))["diameter"]["unit"] == "in"


def workbook(rows, hidden=None):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    if hidden:
        book.active.title, book.active.sheet_state = hidden, "veryHidden"
        book.active.append(["PVC", "DI"])
        book.active = book.create_sheet("Export")
    for row in rows:
        book.active.append(row)
    book.save("p.xlsx")
    return "p.xlsx"


def test_a_hidden_sheet_is_passed_over_whatever_its_name(cli):
    pipes = workbook([["from", "to", "length_km"], ["S", "D", 2]], hidden="pipes")
    assert cli("assess", pipes=pipes, sources="S", pgv_value=30).summary["length_km"] == 2


def test_a_formula_without_its_value_is_refused_only_where_it_counts(cli):
    rows = [["from", "to", "length_km", "age"], ["S", "D", 2, "=2020-1950"]]
    assert cli("assess", pipes=workbook(rows), sources="S", pgv_value=30).summary["length_km"] == 2
    with pytest.raises(Refused, match="=1/2 was saved without its value"):
        cli("assess", pipes=workbook([*rows, ["D", "E", "=1/2", 3]]), sources="S", pgv_value=30)


def test_a_correction_of_one_layer_holds_when_layers_are_merged(cli):
    options = one_pipe()
    more = layer("more", [(500, 500)], METRES, id=["H"], VIP=["yes"])
    corrections = table("c.csv", "file,column,taken_for / more.gpkg,VIP,critical site")
    assert (
        read(cli("check", **options, more_nodes=[more], corrections=corrections))["VIP"]["taken_for"] == "critical site"
    )


@pytest.mark.parametrize("text", ["```csv / from,to,length_km / S,D,2 / ```", "from,to,length_km / ,-,- / S,D,2"])
def test_a_fence_or_a_row_of_dashes_is_no_data(cli, text):
    assert cli("assess", pipes=table("p.csv", text), sources="S", pgv_value=30).summary["pipes"] == 1


def test_a_title_and_a_row_of_units_must_agree(cli):
    with pytest.raises(Refused, match="state different units"):
        cli("assess", pipes=table("p.csv", "from,to,length_km / ,,ft / S,D,2"), sources="S", pgv_value=30)


def test_a_facility_of_which_nothing_is_said_is_named(cli):
    out = cli("assess", **town(), pgv_value=0, facilities=table("f.csv", "id,p_fail / S,25% / A,n/a"))
    assert out.summary["served_share"] == approx(0.75)
    assert "for A, so it changes nothing about how they fail" in out.warnings


def test_a_state_of_the_union_or_a_proposed_new_pipe_is_no_alarm(cli):
    nodes = " / ".join(f"{row},{cell}" for row, cell in zip(NODES.split(" / "), ("STATE", "NC", "NC", "NC")))
    new = table("new.csv", "id,from,to,status / N,S,B,proposed")
    assert not alerts(cli("assess", **town(nodes), pgv_value=30, new_pipes=new))


def test_demand_at_a_node_that_is_not_in_use_is_named(cli):
    nodes = " / ".join(f"{row},{cell}" for row, cell in zip(NODES.split(" / "), ("status", "", "", "Abandoned")))
    assert "B are marked as not in use" in alerts(cli("assess", **town(nodes), pgv_value=30))


def test_a_file_that_the_settings_do_not_use_is_named(cli):
    out = cli("study", **town(), **after(), service="connection", dem=raster([[5]]))
    assert "--dem changed nothing" in alerts(out)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("2500 m3", (2500, "m3")), ("2500 m³", (2500, "m3")), ("40 m3/h", (40, "m3/h")), ("150 mm 200", None)],
)
def test_a_unit_in_a_cell_may_have_a_power(cell, expected):
    assert quantity(cell, ".") == expected
