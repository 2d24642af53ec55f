"""How drawn pipes are joined and measured. `run` goes through the command line and through QGIS."""

import math

import geopandas
import numpy as np
import pytest
from harness import PGV_FOR_HALF, RATE_AT_30, layer, one_pipe, raster, table, wkt_layer
from pytest import approx
from small_towns import three_nodes

pytestmark = pytest.mark.usefixtures("few_quakes")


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
