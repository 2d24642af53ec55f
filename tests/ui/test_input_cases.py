"""Tables and files that break tools like this one. `run` goes through the command line and through QGIS."""

import math
from pathlib import Path

import geopandas
import pytest
from harness import RATE_AT_30, Refused, box, layer, one_pipe, raster, table
from pytest import approx
from small_towns import three_nodes


def test_shapefile_limits(run):
    options = one_pipe(q=1.2e-7, repairs="three", a_very_long_name=1, a_very_long_note=2)
    first = run("assess", **options, pfail_field="q", format="shp")
    pipe = geopandas.read_file(first.folder / "pipes.shp").iloc[0]
    assert pipe.p_fail == approx(1.2e-7, rel=1e-7)
    assert (pipe.repairs_in, pipe.a_very_lon, pipe.a_very_l_1) == ("three", 1, 2)
    assert "kept as 'repairs_in'" in first.warnings
    assert "a_very_long_note as a_very_l_1" in first.warnings
    assert {"prj", "cpg", "qml", "dbf"} <= {file.suffix[1:] for file in first.folder.glob("pipes.*")}
    assert "a_very_long_note" in first.fields.text("label")
    again = run(
        "assess", pipes=first.folder / "pipes.shp", nodes=first.folder / "nodes.shp", pgv_value=30, format="shp"
    )
    pipe = geopandas.read_file(again.folder / "pipes.shp").iloc[0]
    assert (pipe.p_fail_in, pipe.repairs) == approx((1.2e-7, RATE_AT_30), rel=1e-6)
    assert pipe.repairs_in == "three"


def test_ids(run):
    pipes = layer(
        "pipes", [[(0, 0), (9, 0)], [(9, 0), (20, 0)]], from_node=[12.0, 7.0], to_node=["7", "007"], q=[0.1, 0.1]
    )
    out = run(
        "assess", pipes=pipes, nodes=table("n.csv", "id,role / 12,source / 7,demand / 007,demand"), pfail_field="q"
    )
    assert out.nodes.by_id("reliab") == approx({"12": 1, "7": 0.9, "007": 0.81})
    twice = table("n.csv", "id,role / 12,source / 7,demand / 7,demand / 007,demand")
    with pytest.raises(Refused, match="duplicate ids: 7"):
        run("assess", pipes=pipes, nodes=twice, pfail_field="q")
    assert run("check", pipes=pipes, nodes=twice).summary["problems"]["duplicate id"] == 2


@pytest.mark.parametrize(
    ("encoding", "a", "b"),
    [(name, "Né", "Nè") for name in ("cp1252", "utf-8-sig", "utf-16", "utf-16-le")]
    + [("shift_jis", "配水池", "病院"), ("gbk", "水厂", "医院")],
)
def test_encodings(run, encoding, a, b):
    Path("réseau").mkdir()
    pipes = table("réseau/p.csv", f"from_node,to_node,q / S,{a},0.1 / {a},{b},0.1", encoding)
    nodes = table("réseau/n.csv", f"id,role / S,source / {a},demand / {b},demand", encoding)
    assert run("assess", pipes=pipes, nodes=nodes, pfail_field="q").nodes.by_id("reliab") == approx(
        {"S": 1, a: 0.9, b: 0.81}
    )


def test_spreadsheets(run):
    import openpyxl

    pipes = table("p.csv", "Pipes of the north zone;; / ;; / FROM_NODE;To Node;Q / S;A;0,1 /  / A;B;0,5 / ;;")
    book = openpyxl.Workbook()
    for row in (
        ["Nodes"],
        [],
        ["ID", "Role", "Demand "],
        ["S", "Source", None],
        ["A", "demand", 1.5],
        ["B", "demand", "4.5"],
    ):
        book.active.append(row)
    book.save("n.xlsx")
    out = run("assess", pipes=pipes, nodes=Path("n.xlsx").absolute(), pfail_field="q")
    assert out.summary["served_share"] == approx(0.25 * 0.9 + 0.75 * 0.45)


def test_a_number_that_could_be_read_two_ways_is_not_guessed(run):
    options = {"pipes": table("p.csv", "from;to;n / S;A;1,234"), "sources": "S", "repairs_field": "n"}
    with pytest.raises(Refused, match="'1,234' could hold a decimal or a thousands mark"):
        run("assess", **options)
    assert run("assess", **options, decimal="comma").pipes["repairs"] == approx([1.234])


def test_materials_as_typed(run):
    typed = [
        "CIP",
        "TJDCI",
        "STEEL ID",
        "Transite",
        "PLASTIC BLUE BRUTE",
        "ＤＩＰ（ＮＳ）",
        "ダクタイル鋳鉄管",
        "HIVP",
        "",
        "Zork",
    ]
    pipes = table("p.csv", "from,to,length_km,material / " + " / ".join(f"S,D,1,{word}" for word in typed))
    out = run("assess", pipes=pipes, sources="S", pgv_value=30)
    assert out.pipes["repairs"] / RATE_AT_30 == approx([1, 0.3, 0.3, 1, 0.3, 0.3, 0.3, 0.3, 1, 1])
    assert "'(empty)' (1 km), 'Zork' (1 km)" in out.warnings
    edited = table(
        "m.csv",
        (out.folder / "materials.csv")
        .read_text("utf-8-sig")
        .replace("Zork,,", "Zork,pvc,")
        .replace("CIP,cast iron,", "CIP,,2"),
    )
    again = run("assess", pipes=pipes, sources="S", pgv_value=30, materials=edited)
    assert again.pipes["k_used"][[0, -1]] == approx([2, 0.3])


def test_a_table_of_materials_is_used_on_its_own_column_or_named_as_unused(run):
    rows = "from,to,length_km,pipe_type,pipelinesc / S,D,1,CIP,PWP1 / S,D,1,CIP,PWP1 / S,D,1,Zork,PWP1"
    town = {"pipes": table("p.csv", rows), "sources": "S", "pgv_value": 30}
    out = run("assess", **town, materials=table("m.csv", "spelling,material / CIP,pvc"))
    assert out.pipes["k_used"] == approx([0.3, 0.3, 1])
    out = run("assess", **town, materials=table("m.csv", "spelling,material / Quux,pvc"))
    assert "m.csv" in out.warnings and "changes nothing" in out.warnings


@pytest.mark.parametrize(
    ("column", "values"),
    [("diameter", "150,600"), ("diameter", "0.15,0.6"), ("dia", "6,24"), ("Diameter (in)", "6,24")],
)
def test_diameters(run, column, values):
    small, large = values.split(",")
    pipes = table("p.csv", f"from,to,n,{column} / S,A,1,{small} / A,B,1,{large}")
    out = run("assess", pipes=pipes, sources="S", repairs_field="n")
    assert out.pipes["rep_end"] - out.pipes["rep_start"] == approx(
        [(0.8 + 0.2 / 0.5) / 4, (0.8 / 0.66 + 0.2 / 0.33) / 4]
    )


@pytest.mark.parametrize("method", ["exact", "sample", "bound"])
def test_probabilities_of_0_and_1(run, method):
    out = run(
        "assess", pipes=table("p.csv", "from,to,q / S,A,0 / A,D,1 / A,D,0"), sources="S", pfail_field="q", method=method
    )
    assert out.nodes["reliab"].tolist() == [1, 1, 1]
    assert out.pipes.text("critical") == ["", "", ""]


def test_nodes_without_demand(run):
    nodes = table("n.csv", "id,role,demand / S,source, / A,,0 / D,,10")
    out = run("assess", pipes=table("p.csv", "from,to,q / S,A,0 / A,D,0"), nodes=nodes, pfail_field="q")
    assert (out.summary["served_share"], out.summary["mean_wait_days"]) == (1, 0)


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


def test_text_that_looks_like_code(run):
    ids = ["<b>x</b>", "=1+1", "a'b", "[% 1 %]"]
    pipes = layer("pipes", [[(0, 0), (9, n)] for n in range(4)], id=ids, from_node=["S"] * 4, to_node=ids, q=[0.1] * 4)
    out = run("restore", pipes=pipes, sources="S", pfail_field="q")
    assert out.pipes.text("id") == ["<b>x</b>", "'=1+1", "a'b", "[% 1 %]"]
    report = (out.folder / "report.html").read_text()
    assert "<b>x</b>" not in report
    assert "&lt;b&gt;x&lt;/b&gt;" in report
    again = run("assess", pipes=out.folder / "pipes.csv", sources="S", pfail_field="q", target="=1+1")
    assert again.summary["served_share"] == approx(0.9)


def test_links_and_nodes_in_several_layers_with_a_join(run):
    pipes = layer("pipes", [[(0, 0), (1000, 0)]], name=["P"], node1=["out"], node2=["D"])
    pumps = layer("pumps", [(-5, 0)], id=["pump"], from_node=["R"], to_node=["out"])
    out = run(
        "assess",
        pipes=pipes,
        more_links=[pumps],
        nodes=layer("nodes", [(0, 0)], name=["out"], demand=[0]),
        more_nodes=[layer("taps", [(1000, 0)], name=["D"], demand=[5])],
        source_layer=[layer("reservoirs", [(-10, 0)], name=["R"])],
        join=table("extra.csv", "key,material / P,DI / pump,CI"),
        join_on="name=key",
        pgv_value=30,
    )
    assert out.pipes.by_id("repairs") == approx({"P": 0.3 * RATE_AT_30, "pump": 0})
    assert out.nodes.by_id("reliab") == approx({"out": 1, "D": math.exp(-0.3 * RATE_AT_30), "R": 1})


def test_demand_from_points_and_polygons(run):
    options = {
        "pipes": layer("pipes", [[(0, 0), (100, 0)], [(100, 0), (200, 0)]], q=[0.1, 0.1]),
        "nodes": three_nodes(),
        "pfail_field": "q",
    }
    customers = layer("customers", [(90, 5), (190, 5), (210, 0), (5, 0)])
    assert run("assess", **options, demand_layer=customers).nodes["dem_used"] == approx([0, 2, 2])
    blocks = layer("blocks", [box(50, -9, 250, 9), box(190, 20, 230, 60)], population=[100, 7])
    assert run("assess", **options, demand_layer=blocks).nodes["dem_used"] == approx([0, 50, 57])


def test_check_finds_each_kind(run):
    lines = [[(0, 0), (100, 0)], [(0, 0), (100, 0)], [(100, 0), (200, 0)], [(0, 50), (0, 90)], [(100, 0), (100, 60)]]
    columns = {
        "from_node": list("SSAXA"),
        "to_node": list("AADYD"),
        "length_m": [100, 100, 500, 40, 60],
        "material": ["CI"] * 4 + ["?"],
    }
    nodes = layer(
        "nodes",
        [(0, 0), (100, 0), (200, 0), (0, 50), (0, 90), (50, -90)],
        id=list("SADXYZ"),
        role=["source"] + ["demand"] * 5,
    )
    out = run(
        "check",
        pipes=layer("pipes", lines, id=list("abcde"), **columns),
        nodes=nodes,
        pgv=raster([[30]], 150, (-10, 100)),
    )
    found = set(zip(out.problems.text("problem"), out.problems.text("id")))
    assert found == {
        ("duplicate pipe", "b"),
        ("length mismatch", "c"),
        ("no source", "X"),
        ("island", "Z"),
        ("id mismatch", "e"),
        ("unknown material", "e"),
        ("missing hazard", "c"),
    }
    assert all(out.problems.text("remedy"))


def test_bad_input_is_named_and_nothing_is_written(run):
    good = {**one_pipe(), "pgv": raster([[30, 30]])}
    with pytest.raises(Refused, match=r"no source in bare\.gpkg.*--sources"):
        run("assess", **{**good, "nodes": layer("bare", [(0, 0), (1000, 0)], id=["S", "D"])})
    with pytest.raises(Refused, match=r"far\.tif covers only 0%"):
        run("assess", **{**good, "pgv": raster([[30]], corner=(9e4, 9e4), name="far.tif")})
    with pytest.raises(Refused, match=r"lost\.shp has no CRS"):
        run("assess", **{**good, "pipes": layer("lost.shp", [[(0, 0), (1000, 0)]], None)})
    with pytest.raises(Refused, match=r"nodes\.gpkg has the wrong geometry type: it holds points"):
        run("assess", **{**good, "pipes": good["nodes"]})
    with pytest.raises(Refused, match=r"p\.csv, row 2, id b: 'q' is 1\.5"):
        run("assess", pipes=table("p.csv", "id,from,to,q / a,S,D,0.1 / b,S,D,1.5"), sources="S", pfail_field="q")
    with pytest.raises(Refused, match="no id 'nope'"):
        run("assess", **good, target="nope")
    with pytest.raises(Refused, match="more than one way"):
        run("assess", **good, pgv_value=30)


@pytest.mark.parametrize(("option", "name"), [("pgv", "grid.xml"), ("pgv", "a.vrt"), ("pipes", "p.gml")])
def test_xml_with_entities_is_refused(run, option, name):
    path = table(name, '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(Refused, match="entity declarations"):
        run("assess", **{**one_pipe(), "pgv": raster([[30, 30]]), option: path})


def test_past_the_limit_is_refused(run):
    with pytest.raises(Refused, match="over 5,000,000 rows"):
        run("assess", pipes=table("p.csv", "from,to\n" + "a,b\n" * 5_000_200), pgv_value=30)
