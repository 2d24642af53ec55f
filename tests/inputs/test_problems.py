"""What `check` finds, what a run warns of, and what it refuses."""

import pytest
from harness import Refused, alerts, layer, one_pipe, raster, table

pytestmark = pytest.mark.usefixtures("few_quakes")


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


def test_an_end_far_from_the_network(run):
    lines = [[(100 * n, 0), (100 * n + 100, 0)] for n in range(5)] + [[(500, 0), (500, 900_000)]]
    assert "far from the network (1): f" in alerts(run("check", pipes=layer("pipes", lines, id=list("abcdef"))))


def test_a_fault_that_touches_many_pipes_is_one_line_after_the_graver_one(run):
    lines = [[(10 * n, 0), (10 * n + 9.99, 0)] for n in range(500)]
    out = run("outage", pipes=layer("pipes", lines, material=["Zork"] * 500), sources="N1", pgv_value=30, samples=10)
    assert [("Zork" in text, "moved by snapping" in text) for text in out.summary["warnings"]] == [(1, 0), (0, 1)]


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
