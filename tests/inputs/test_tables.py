"""Tables as files: ids, encodings, spreadsheets, numbers, units and limits."""

from pathlib import Path

import geopandas
import pytest
from harness import HOLDS, RATE_AT_30, Refused, alerts, layer, one_pipe, raster, served, table
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_quakes")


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


def test_pipes_named_without_an_id_column(run):
    assert "by row number" in alerts(served(run, "from,to,length_km / S,D,1 / S,D,1", close="1"))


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


@pytest.mark.parametrize(
    "pipes",
    [
        "from,to,length / ,,m / S,A,400 / A,D,600",
        "from,to,Length / -,-,[km] / S,A,0.4 / A,D,0.6",
        "from,to,length / S,A,400.0 m / A,D,0.6 km",
        "from,to,Length (ft) / S,A,1312.336 / A,D,1968.504",
        "from,to,length_m / S,A,400 / A,D,600 / Grand total,,1000",
        "id,from,to,length_m / a,S,A,400 / b,A,D,600 / ,,,1000",
    ],
)
def test_units_and_totals_in_a_table(run, pipes):
    out = run("assess", pipes=table("p.csv", pipes), sources="S", target="D", pgv_value=30)
    assert out.summary["served_share"] == approx(HOLDS)


@pytest.mark.slow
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


@pytest.mark.parametrize(("option", "name"), [("pgv", "grid.xml"), ("pgv", "a.vrt"), ("pipes", "p.gml")])
def test_xml_with_entities_is_refused(run, option, name):
    path = table(name, '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(Refused, match="entity declarations"):
        run("assess", **{**one_pipe(), "pgv": raster([[30, 30]]), option: path})


@pytest.mark.slow
def test_past_the_limit_is_refused(run):
    with pytest.raises(Refused, match="over 5,000,000 rows"):
        run("assess", pipes=table("p.csv", "from,to\n" + "a,b\n" * 5_000_200), pgv_value=30)
