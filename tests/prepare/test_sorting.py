"""A utility's folder as it is, with all that does not belong and all that is broken."""

import json
from pathlib import Path

import pytest
from harness import METRES, NINE_PIPES, RATE_AT_30, Refused, alerts, layer, table
from platform_study import INP
from pytest import approx

STREET, BESIDE = [[(0, 0), (1000, 0)]], [[(0, 40), (1000, 40)]]


@pytest.fixture
def folder():
    Path("town").mkdir()
    return Path("town").absolute()


def small_town(**columns):
    layer("town/wMain.shp", STREET, **{"DIAMETER": [8], **columns})
    layer("town/Wells.shp", [(0, 0)])


def taken_for(out):
    rows = out.inputs_read.rows
    return {row["file"]: row["taken_for"] for row in rows if not row["column"] and row["basis"] != "assumed"}


def test_layers_are_sorted_by_name_columns_and_how_they_lie(run, folder):
    small_town()
    layer("town/ssGravityMain.shp", BESIDE, DIAMETER=[8])
    layer("town/net2.shp", BESIDE, DIAMETER=[8], UP_INVERT=[3.0])
    layer("town/streams.shp", BESIDE)
    layer("town/export_3.shp", [[(1000, 0), (1000, 500)]], dn=[150])
    layer("town/hydrants.shp", [(300, 5)])
    layer("town/points.shp", [(1000, 510), (200, 30)], Name=["Elevated Tank 2", "Mill office"])
    out = run("prepare", town=folder)
    assert taken_for(out) == {
        **dict.fromkeys(("wMain.shp", "export_3.shp"), "mains"),
        **dict.fromkeys(("ssGravityMain.shp", "net2.shp", "streams.shp", "hydrants.shp"), "not used"),
        "Wells.shp": "wells",
        "points.shp": "tanks",
    }
    assert "ssGravityMain.shp (by its name, sewers)" in out.notes and out.summary["length_km"] == approx(1.51)


def test_every_value_is_accounted_for_and_the_table_can_be_given_back(cli, folder):
    lines = [[(0, 0), (1000, 0)], [(1000, 0), (1500, 0)], [(0, 0), (0, 300)], [(500, 0), (500, 20)]]
    columns = {"LIFE": ["Active", "Q", "Abandoned", "Active"], "TYPE": ["Main"] * 3 + ["Service"]}
    layer("town/mains.gpkg", lines, MAT_CODE=["DI", "ZZ", "CI", "CU"], **columns)
    layer("town/wells.gpkg", [(0, 0)])
    out = cli("prepare", town=folder)
    values = {row["value"]: (row["taken_for"], row["range"], row["basis"]) for row in out.inputs_read.rows}
    assert values["Abandoned"] == ("abandoned", "1 feature, 0.3 km", "given") and values["Service"][0] == "service pipe"
    assert values["Q"] == ("open", "1 feature, 0.5 km", "assumed") and values["ZZ"][0] == "brittle"
    assert out.questions.text("value") == ["Q", "ZZ"] and out.changes.text("detail")[1] == "a service pipe"
    again = cli("assess", town=folder, corrections=out.folder / "inputs_read.csv", pgv_value=30)
    assert again.summary["expected_repairs"] == approx(0.8 * RATE_AT_30) and not again.summary["alerts"]
    rows = "file,column,value,taken_for / mains.gpkg,LIFE,Q,abandoned"
    assert cli("prepare", town=folder, corrections=table("c.csv", rows)).summary["length_km"] == approx(1)


def test_a_correction_takes_a_whole_layer(cli, folder):
    small_town()
    layer("town/XY12.shp", [(1000, 8)])
    corrections = table("c.csv", "file,taken_for / XY12,works / Wells.shp,not used / gone.shp,tanks")
    out = cli("prepare", town=folder, corrections=corrections)
    assert out.nodes.text("role").count("works") == out.summary["sources"] == 1 and "no such layer" in alerts(out)


def test_tables_are_layers_by_their_coordinates_or_join_by_id(cli, folder):
    table("town/pipes.csv", 'id,dia,WKT / P1,200,"LINESTRING (0 0, 1000 0)" / P2,200,"LINESTRING (1000 0, 2000 0)"')
    table("town/nodes.csv", "id,role,x,y / S,source,0,0 / A,,1000,0 / B,,2000,0")
    table("town/survey_2020.csv", "id,material / P1,AC / P2,AC")
    table("town/register.csv", "id,material / P2,DI / P1,CI")
    table("town/billing.csv", "junction,demand / A,100 / A,80 / B,120")
    out = cli("prepare", town=folder, crs=METRES)
    assert out.pipes.text("material") == ["cast iron", "ductile iron"]
    assert out.nodes.by_id("demand") == {"S": 0, "A": 180, "B": 120}


def test_mains_without_a_drawing_go_by_their_ids(cli, folder):
    table("town/pipes.csv", "id,from_node,to_node,length_km / P1,S,A,1 / P2,A,B,2")
    table("town/nodes.csv", "id,type,demand / S,Reservoir,0 / A,Junction,5 / B,Junction,5")
    prepared = cli("prepare", town=folder).folder
    for town in (folder, prepared):
        assert cli("assess", town=town, pgv_value=30).summary["expected_repairs"] == approx(3 * RATE_AT_30)


def test_a_folder_with_only_a_model_is_that_model(cli, folder):
    (folder / "model.inp").write_text(INP)
    assert "the town is the EPANET model" in cli("assess", town=folder, pgv_value=30).notes
    assert cli("prepare", town=folder).summary["fed_length_share"] == 1


def test_an_empty_folder_and_one_without_lines_say_so(run, folder):
    with pytest.raises(Refused, match="holds no layers"):
        run("prepare", town=folder)
    layer("town/tanks.shp", [(0, 0)])
    layer("town/sewers.shp", STREET)
    with pytest.raises(Refused, match=r"no layer of lines that could be the mains.*sewers.shp \(by its name, sewers"):
        run("prepare", town=folder)


def test_two_layers_that_could_each_be_the_mains_are_never_a_silent_guess(cli, folder):
    layer("town/wells.shp", [(0, 0)])
    layer("town/a.shp", STREET)
    layer("town/b.shp", BESIDE)
    with pytest.raises(Refused, match=r"Any of these could be the mains.*a.shp, b.shp"):
        cli("prepare", town=folder)
    layer("town/a.shp", STREET, diameter=[200])
    layer("town/b.shp", BESIDE, diameter=[200])
    assert ".shp was left out, because it does not meet the mains" in alerts(cli("prepare", town=folder))
    layer("town/b.shp", STREET, diameter=[200], material=["DI"])
    assert "taken from b.shp. These lie on top of them, and were left out: a.shp" in alerts(cli("prepare", town=folder))


def test_mixed_and_missing_crss(run, folder):
    import geopandas

    small_town()
    geopandas.read_file(layer("tank.gpkg", [(1000, 10)])).to_crs("EPSG:4326").to_file("town/tanks.geojson")
    Path("town/Wells.prj").unlink()
    out = run("prepare", town=folder)
    assert out.summary["sources"] == 2 and "Wells.shp states no usable CRS, so it takes that of wMain" in out.warnings
    Path("town/wMain.prj").unlink()
    with pytest.raises(Refused, match=r"wMain.shp has no CRS.*--crs"):
        run("prepare", town=folder)
    assert run("prepare", town=folder, crs=METRES).summary["sources"] == 2


def test_a_broken_file_and_a_stray_line_cost_only_themselves(run, folder):
    far_off = [(3_000_000, 0), (3_000_100, 0)]
    layer("town/mains.gpkg", [*([(x, 0), (x + 100, 0)] for x in range(0, 1200, 100)), far_off, None])
    layer("town/wells.gpkg", [(0, 0), None])
    (folder / "tanks.gpkg").write_bytes(b"not a database")
    (folder / "style.json").write_text(json.dumps({"colour": "blue"}))
    out = run("prepare", town=folder)
    assert "tanks.gpkg was left out" in alerts(out) and "over 200 km from the rest" in alerts(out)
    assert out.summary["length_km"] == approx(1.2) and "style.json" not in out.warnings


@pytest.mark.slow
def test_the_only_layer_says_why_it_cannot_be_read(cli, folder):
    table(folder / "mains.csv", 'id,wkt / A,see drawing / B,"LINESTRING (10 50, 10.01 50)"')
    with pytest.raises(Refused, match="row 1, id A: 'wkt' holds no whole geometry"):
        cli("prepare", town=folder)


def test_an_answer_without_its_whole_place_is_refused(cli):
    with pytest.raises(Refused, match=r"row 1.*'source' is said of nothing"):
        cli("check", pipes=NINE_PIPES["pipes"], corrections=table("c.csv", "taken_for,lon,lat / source,,50"))


def test_a_folder_of_ten_thousand_files(cli, folder):
    for number in range(10_000):
        (folder / f"sheet{number}.csv").touch()
    with pytest.raises(Refused, match="10,000 files that could be layers"):
        cli("prepare", town=folder)
    small_town()
    assert "only the 2 were read whose names speak of a water network" in alerts(cli("prepare", town=folder))


def test_the_town_takes_the_place_of_other_networks_and_is_never_written_over(cli, folder):
    import quakeline

    small_town()
    with pytest.raises(Refused, match="Leave out --pipes"):
        cli("assess", town=folder, **NINE_PIPES)
    quakeline.prepare(folder, out="prepared")
    with pytest.raises(quakeline.InputError, match="inputs are never overwritten"):
        quakeline.prepare("prepared", out="prepared", overwrite=True)


def test_a_demand_without_a_unit_and_one_that_the_pipes_cannot_carry(cli, folder):
    """2 L/s are 173 m³ a day. 40 m of friction over 30 km of 25 mm pipe allows 0.06 L/s, which is 5 m³ a day."""
    layer("town/mains.gpkg", [[(0, 0), (30_000, 0)]], diam_mm=[250])
    layer("town/nodes.gpkg", [(0, 0), (30_000, 0)], role=["source", None], demand=[0, 2])
    out = cli("prepare", town=folder)
    assert out.summary["demand_m3_a_day"] == approx(172.8) and out.questions.text("unit") == ["l/s"]
    layer("town/mains.gpkg", [[(0, 0), (30_000, 0)]], diam_mm=[25])
    layer("town/nodes.gpkg", [(0, 0)], role=["source"])
    out = cli("prepare", town=folder)
    assert out.summary["demand_m3_a_day"] == approx(4.9, rel=0.05) and "can carry only" in alerts(out)


def test_customers_above_the_water_level_are_named_on_page_one(cli, folder):
    """B stands 10 m above the source's level, and has one of the four shares of demand."""
    layer("town/mains.shp", [[(0, 0), (500, 0)], [(500, 0), (1000, 0)]], diam_mm=[200, 200])
    columns = {"role": ["source", "demand", "demand"], "demand": [0, 30, 10], "head_m": [50, None, None]}
    layer("town/nodes.shp", [(0, 0), (500, 0), (1000, 0)], id=["S", "A", "B"], elev_m=[0, 0, 60], **columns)
    assert "25.0% of the customers have no pressure" in alerts(cli("prepare", town=folder))


def test_a_registers_own_titles_give_the_ids_and_the_class_of_a_site(cli):
    at = [(0, 0), (1000, 0), (2000, 0), (3000, 0)]
    mains = layer("mains", [at[:2], at[1:3], at[2:]], AssetNo=["WM7", "WM8", "WM9"], NomDia=[200] * 3)
    sites = layer(
        "sites", [at[0], (3000, 20)], SiteName=["Kaituna", "Wairarapa"], SiteType=["Treatment Plant", "Hospital"]
    )
    out = cli("study", town=[mains, sites], pgv_value=30, quakes=2, service="connection")
    assert sorted(out.pipes.text("id")) == ["WM7", "WM8", "WM9"]
    assert list(out.sites.text("class")) == ["hospital"]
