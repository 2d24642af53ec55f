"""A network put together from several layers, or from lines whose ids and drawing disagree."""

import math

import pytest
from harness import HOLDS, METRES, RATE_AT_30, box, layer, one_pipe, table
from pytest import approx
from small_towns import three_nodes

pytestmark = pytest.mark.usefixtures("few_quakes")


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


def test_lines_from_four_columns(run):
    pipes = table("p.csv", "id,start_x,start_y,end_x,end_y / a,0,0,400,0 / b,1000,0,400,0")
    out = run("assess", pipes=pipes, nodes=one_pipe()["nodes"], crs=METRES, pgv_value=30)
    assert out.summary["served_share"] == approx(HOLDS)


def test_a_tee_on_a_main_that_is_drawn_backwards_and_one_way(run):
    lines = [[(1000, 0), (0, 0)], [(300, 0.05), (300, 700.05)]]
    pipes = layer("pipes", lines, from_node=["S", "T"], to_node=["E", "D"], one_way=[1, 0])
    nodes = layer("nodes", [(0, 0), (1000, 0), (300, 0.05), (300, 700.05)], id=list("SETD"))
    assert run("assess", pipes=pipes, nodes=nodes, sources="S", pgv_value=30).nodes["reliab"][[1, 3]] == approx(
        [HOLDS] * 2
    )


def test_a_main_split_in_three_with_stale_ids(run):
    lines = [[(0, 0), (200, 0)], [(700, 0), (200, 0)], [(700, 0), (1000, 0)]]
    pipes = layer("three", lines, from_node=["S"] * 3, to_node=["D"] * 3)
    assert run("assess", pipes=pipes, nodes=one_pipe()["nodes"], pgv_value=30).summary["served_share"] == approx(HOLDS)


def test_westward_over_the_antimeridian(run):
    options = one_pipe([(-179.99, 0), (179.99, 0)], "EPSG:4326")
    assert run("assess", **options, pgv_value=30).pipes["len_km"] == approx([2.2264], abs=1e-4)
