"""Kinds of input that break tools like this one. `run` goes through the command line and through QGIS."""

import math
from pathlib import Path

import geopandas
import numpy as np
import pytest
from harness import METRES, PGV_FOR_HALF, RATE_AT_30, Refused, box, layer, one_pipe, raster, table, wkt_layer
from pytest import approx


def three_nodes():
    return layer("nodes", [(0, 0), (100, 0), (200, 0)], id=["S", "A", "D"], role=["source", "junction", "demand"])


def test_ends_that_nearly_meet(run):
    pipes = layer("pipes", [[(0, 0), (99.97, 0)], [(100.02, 0), (200, 0)]], id=["a", "b"], q=[0.1, 0.1])
    joined = run("assess", pipes=pipes, nodes=three_nodes(), pfail_field="q", snap=0.05)
    assert joined.nodes.by_id("reliab")["D"] == approx(0.81)
    assert "moved by snapping (2)" in joined.warnings
    apart = run("assess", pipes=pipes, nodes=three_nodes(), pfail_field="q", snap=0.01)
    assert (apart.nodes.by_id("reliab")["D"], apart.nodes.by_id("cut_off")["D"]) == (0, 1)
    assert "cut off before any earthquake" in apart.warnings
    assert "99.97" in apart.warnings
    assert run("check", pipes=pipes, nodes=three_nodes(), snap=0.01).summary["proposed_snap"] == approx(0.05, abs=0.002)


def test_no_from_and_to_columns(run):
    pipes = layer("pipes", [[(0, 0), (100, 0)], [(200, 0), (100, 0)]], q=[0.1, 0.1])
    assert run("assess", pipes=pipes, nodes=three_nodes(), pfail_field="q").nodes["reliab"] == approx([1, 0.9, 0.81])


def test_a_branch_splits_a_main(run):
    pipes = layer("pipes", [[(0, 0), (1000, 0)], [(400, 0), (400, 100)]])
    nodes = layer("nodes", [(0, 0), (400, 100)], id=["S", "D"], role=["source", "demand"])
    out = run("assess", pipes=pipes, nodes=nodes, pgv_value=PGV_FOR_HALF)
    assert out.nodes["reliab"] == approx([1, 0.778801], abs=1e-6)
    assert out.pipes["repairs"] == approx([0.5, 0.05])
    assert out.stretches["len_km"] == approx([0.4, 0.6])
    assert out.stretches["birnbaum"] == approx([math.exp(-0.05), 0])


def test_a_node_or_a_source_on_the_middle_of_a_main(run):
    pipes, nodes = layer("pipes", [[(0, 0), (1000, 0)]]), layer("nodes", [(100, 0.02), (1000, 0)], id=["A", "B"])
    out = run("assess", pipes=pipes, nodes=nodes, source_layer=[layer("wells", [(300, 0)])], pgv_value=PGV_FOR_HALF)
    assert out.nodes["reliab"] == approx(np.exp([-0.1, -0.35]))


def test_pipes_that_cross_are_not_joined(run):
    pipes = layer("pipes", [[(0, 0), (100, 100)], [(0, 100), (100, 0)]], id=["a", "b"], q=[0.1, 0.1])
    nodes = layer("nodes", [(0, 0), (100, 100), (100, 0)], id=["S", "A", "B"], role=["source", "demand", "demand"])
    assert run("assess", pipes=pipes, nodes=nodes, pfail_field="q").nodes["reliab"] == approx([1, 0.9, 0])
    problems = run("check", pipes=pipes, nodes=nodes).problems
    assert [(float(row["x"]), float(row["y"])) for row in problems.rows if row["problem"] == "crossing"] == [
        approx((50, 50))
    ]


@pytest.mark.parametrize("ids", [{}, {"from_node": ["S"], "to_node": ["D"]}])
def test_multipart_lines(run, ids):
    nodes = one_pipe()["nodes"]
    for shape in ("MULTILINESTRING ((0 0, 1000 0))", "MULTILINESTRING ((0 0, 400 0), (400 0, 1000 0))"):
        out = run("assess", pipes=layer("pipes", [shape], **ids), nodes=nodes, pgv_value=PGV_FOR_HALF)
        assert (out.pipes["p_fail"][0], out.nodes["reliab"][1]) == approx((0.393469, 0.606531), abs=1e-6)
        assert not out.warnings
    pipes = layer("pipes", ["MULTILINESTRING ((0 0, 400 0), (500 0, 1000 0))"], **ids)
    out = run("assess", pipes=pipes, nodes=nodes, pgv_value=PGV_FOR_HALF)
    assert out.pipes["len_km"] == approx([0.9])
    assert "parts do not meet" in out.warnings


@pytest.mark.parametrize(
    ("shape", "km"),
    [
        ("LINESTRING ZM (0 0 5 1, 1000 0 900 2)", 1),
        ("COMPOUNDCURVE ((0 0, 800 0), CIRCULARSTRING (800 0, 900 100, 1000 0))", 0.8 + 0.1 * math.pi),
    ],
)
def test_z_m_multipoints_and_curves(run, shape, km):
    nodes = wkt_layer(
        "nodes", ["MULTIPOINT Z (0 0 7)", "MULTIPOINT Z (1000 0 nan)"], id=["S", "D"], role=["source", "demand"]
    )
    options = {"pipes": wkt_layer("pipes", [shape]), "nodes": nodes, "pgv_value": PGV_FOR_HALF}
    assert run("assess", **options).nodes["reliab"] == approx([1, math.exp(-0.5 * km)], rel=1e-4)
    assert len(geopandas.read_file(run("assess", **options, format="gpkg").folder / "pipes.gpkg")) == 1


def test_null_and_empty_geometry(run):
    pipes = wkt_layer("pipes", ["MULTILINESTRING ((0 0, 1000 0), EMPTY)", "MULTILINESTRING EMPTY"], id=["good", "void"])
    nodes = layer("nodes", [(0, 0), (1000, 0)], id=["S", "D"], role=["source", "demand"])
    out = run("assess", pipes=pipes, nodes=nodes, pgv=raster([[30, 30]]))
    assert out.pipes["len_km"] == approx([1, np.nan], nan_ok=True)
    assert "void" in out.warnings
    assert out.nodes["reliab"] == approx([1, math.exp(-RATE_AT_30)])


def test_twin_pipes_and_a_loop_on_one_node(run):
    pipes = table("p.csv", "from,to,q / S,D,0.1 / S,D,0.2 / D,D,0.5")
    out = run("assess", pipes=pipes, sources="S", pfail_field="q")
    assert out.nodes["reliab"] == approx([1, 0.98])
    assert out.pipes["birnbaum"] == approx([0.2, 0.1, 0])


def test_bends(run):
    options = {**one_pipe([(0, 0), (0, 300), (400, 300)]), "pgv": raster([[20, 60], [20, 999]], 200, (-100, 400))}
    out = run("assess", **options, format="gpkg")
    pipe = geopandas.read_file(out.folder / "pipes.gpkg").iloc[0]
    assert (pipe.len_km, pipe.pgv_mean, pipe.pgv_max) == approx((0.7, (400 * 20 + 300 * 60) / 700, 60))
    assert list(pipe.geometry.coords) == [(0, 0), (0, 300), (400, 300)]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=tmerc +lon_0=10 +datum=WGS84 +units=us-ft"])
def test_degrees_web_mercator_and_feet(run, crs):
    import pyproj

    ends = list(zip(*pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform([10, 10.01], [60, 60])))
    out = run("assess", **one_pipe(ends, crs), pgv=raster([[30]], 1, (9.5, 60.5), crs="EPSG:4326"))
    assert out.pipes["len_km"] == approx([0.5580], abs=1e-5)
    assert out.pipes["repairs"] == approx([0.558 * RATE_AT_30], rel=1e-4)


def test_off_the_raster(run):
    pipes = layer("pipes", [[(0, 0), (1000, 0)], [(-20, 0), (0, 0)]], id=["in", "off"])
    out = run("assess", pipes=pipes, sources="N1", pgv=raster([[20, 60]]))
    assert out.pipes["pgv_cover"] == approx([1, 0], abs=1e-6)
    assert out.pipes["pgv_mean"] == approx([40, 20])
    assert out.pipes["repairs"][0] == approx(0.543263, abs=1e-6)
    assert "off (PGV covers 0%)" in out.warnings


@pytest.mark.parametrize(
    ("hole", "declared"), [(-9999, True), (-9999, False), (np.nan, False), (-3.4e38, False), (0, True)]
)
def test_no_data(run, hole, declared):
    out = run("assess", **one_pipe(), pgv=raster([[30, hole]], nodata=hole if declared else None))
    assert (out.pipes["pgv_cover"][0], out.pipes["repairs"][0]) == approx((0.5, RATE_AT_30))
    assert "without a hazard value" in out.warnings


def test_under_half_covered_gives_both_extents(run):
    with pytest.raises(Refused, match=r"covers only 25%.*raster spans longitude 9\.0.*network spans longitude 9\.0"):
        run("assess", **one_pipe(), pgv=raster([[30]], 250, (0, 100)))


@pytest.mark.parametrize(("value", "unit"), [(30, "cm/s"), (0.30, "m/s"), (11.811, "in/s"), (3.4012, "ln-cm/s")])
def test_pgv_units(run, value, unit):
    out = run("assess", **one_pipe(), pgv=raster([[value, value]]), pgv_unit=unit)
    assert out.pipes["repairs"] == approx([0.210631], rel=2e-5)
    assert not out.warnings


def test_wrong_pgv_units(run):
    with pytest.raises(Refused, match="negative PGV"):
        run("assess", **one_pipe(), pgv=raster([[30, -1.2]]))
    for value, advice in ((0.3, "may be m/s"), (3.4, "may be ln-cm/s")):
        with pytest.raises(Refused, match=advice):
            run("assess", **one_pipe(), pgv=raster([[value, value]]))


def test_packed_banded_and_rotated_rasters(run):
    packed = raster([[[1, 1]], [[1000, 5000]]], dtype="int16", scale=(0.01, 10))
    assert run("assess", **one_pipe(), pgv=packed, pgv_band=2).pipes["repairs"] == approx([0.543263], abs=1e-6)
    assert "has 2 bands" in run("assess", **one_pipe(), pgv=packed).warnings
    side = 500 / math.sqrt(2)
    turned = raster([[20, 60]], name="turned.tif", transform=(side, side, -side / 2, side, -side, side / 2))
    assert run("assess", **one_pipe([(0, 0), (2 * side, 2 * side)]), pgv=turned).pipes["repairs"] == approx(
        [0.543263], abs=1e-6
    )


def test_bilinear(run):
    ramp = 0.0001 * (60**3.25 - 20**3.25) / 3.25 / 40
    expected = 0.25 * 0.0001 * (20**2.25 + 60**2.25) + 0.5 * ramp
    assert run("assess", **one_pipe(), pgv=raster([[20, 60]]), interpolation="bilinear").pipes["repairs"] == approx(
        [expected], rel=5e-4
    )


def test_a_raster_larger_than_memory(run):
    import rasterio

    transform = rasterio.Affine(2, 0, -200_000, 0, -2, 200_001)
    with rasterio.open(
        "huge.tif",
        "w",
        "GTiff",
        200_000,
        200_000,
        1,
        METRES,
        transform,
        "float32",
        tiled=True,
        sparse_ok=True,
        bigtiff="yes",
    ) as file:
        file.write(np.full((4, 600), 30, "float32"), 1, window=((99_998, 100_002), (99_950, 100_550)))
    assert run("assess", **one_pipe(), pgv=Path("huge.tif").absolute()).pipes["repairs"] == approx([RATE_AT_30])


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
