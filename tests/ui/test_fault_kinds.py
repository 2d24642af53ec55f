"""A second, different input for each kind of fault in `test_faults.py`."""

import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
from harness import METRES, RATE_AT_30, Refused, box, layer, one_pipe, raster, table
from pytest import approx

HOLDS = math.exp(-RATE_AT_30)
"""1 km of brittle pipe at 30 cm/s."""
TWINS = 1 - (1 - HOLDS) ** 2


def alerts(out):
    return "\n".join(out.summary["warnings"][: out.summary["alerts"]])


def served(run, pipes, nodes="id,role,demand / S,source,0 / D,demand,1", **options):
    return run("assess", pipes=table("p.csv", pipes), nodes=table("n.csv", nodes), pgv_value=30, **options)


def model(text):
    return table("m.inp", text + " / [OPTIONS] / Units LPS")


@pytest.mark.parametrize(
    ("more", "litres"),
    [
        ("[PATTERNS] / 1 1 3", [4, 8]),
        ("[PATTERNS] / day 2 / night 0 1 / [OPTIONS] / Pattern day / Demand Multiplier 1.5", [6, 12]),
        ("[PATTERNS] / p 1 2 / p 3 / [DEMANDS] / A 1 p / A 5", [7, 4]),
        ("[PATTERNS] / 1 1 2 9 / [TIMES] / Duration 1 DAYS / Pattern Timestep 720 MIN / Pattern Start 12:00", [11, 22]),
    ],
)
def test_patterns_and_multipliers(run, more, litres):
    inp = model(f"[JUNCTIONS] / A 0 2 / B 0 4 / [RESERVOIRS] / R 50 / [PIPES] / 1 R A 9 99 99 / 2 A B 9 99 99 / {more}")
    assert run("convert", inp=inp).nodes["demand"][:2] == approx(86.4 * np.array(litres))


@pytest.mark.parametrize(
    ("link", "carries"),
    [
        ("[PIPES] / X A D 1 99 99 0 Closed / [RULES] / RULE 1 / IF SYSTEM TIME > 2 / THEN PIPE X STATUS IS OPEN", True),
        (
            "[PIPES] / X A D 1 99 99 0 Closed / [RULES] / RULE 1 / IF LINK X STATUS IS OPEN / THEN LINK 1 STATUS "
            "IS OPEN",
            False,
        ),
        ("[PIPES] / X A D 1 99 99 / [CONTROLS] / LINK X CLOSED AT TIME 0", False),
        ("[PIPES] / X A D 1 99 99 0 Closed / [CONTROLS] / LINK X OPEN AT TIME 1 DISABLED", False),
        ("[PUMPS] / X A D POWER 5 PATTERN off / [PATTERNS] / off 0 0", False),
        ("[PUMPS] / X A D POWER 5 SPEED 0 / [CONTROLS] / LINK X 0.8 IF NODE D BELOW 9", True),
        ("[VALVES] / X A D 99 PCV 0", False),
        ("[VALVES] / X A D 99 TCV 0", True),
        ("[VALVES] / X A D 99 FCV 0 / [STATUS] / X Open", True),
    ],
)
def test_links_that_the_model_opens_or_shuts(run, link, carries):
    inp = model(f"[JUNCTIONS] / A 0 0 / D 0 1 / [RESERVOIRS] / R 50 / [PIPES] / 1 R A 9 99 99 / {link}")
    assert run("assess", inp=inp, pgv_value=0).summary["served_share"] == carries


@pytest.mark.parametrize(
    ("more", "is_source"),
    [
        ("[TANKS] / X 30 1 1 5 9 / [PIPES] / 2 X D 9 99 99", True),
        ("[TANKS] / X 70 1 1 5 9 / [PIPES] / 2 X D 9 99 99", False),
        ("[TANKS] / X 70 1 1 5 9 / [PUMPS] / 2 D X POWER 5", True),
        ("[RESERVOIRS] / X 4 / [PIPES] / 2 X D 9 99 99", False),
        ("[RESERVOIRS] / X 4 / [PUMPS] / 2 X D POWER 5", True),
        ("[JUNCTIONS] / X 0 -8 / [PIPES] / 2 X D 9 99 99", True),
        ("[JUNCTIONS] / X 0 -0.2 / [PIPES] / 2 X D 9 99 99", False),
    ],
)
def test_what_counts_as_a_source(run, more, is_source):
    inp = model(f"[JUNCTIONS] / D 20 10 / [RESERVOIRS] / R 50 / [PIPES] / 1 R D 9 99 99 / {more}")
    assert run("assess", inp=inp, pgv_value=0).nodes.by_id("is_source")["X"] == is_source


@pytest.mark.parametrize(
    ("column", "first", "second", "expected"),
    [
        ("LIFECYCLES", "In Service", "Retired", HOLDS),
        ("lifecyclestatus", "In Service", "To Be Retired", TWINS),
        ("ENABLED", "True", "False", HOLDS),
        ("pipe_closed", "0", "1", HOLDS),
        ("IniStatus", "OPEN", "CLOSED", HOLDS),
        ("initial_status", "1", "0", HOLDS),
        ("fk_status", "1301", "1304", HOLDS),
        ("État", "En service", "Hors service", HOLDS),
        ("状態", "使用中", "撤去", HOLDS),
    ],
)
def test_status_columns_and_words(run, column, first, second, expected):
    out = served(run, f"from,to,length_km,{column} / S,D,1,{first} / S,D,1,{second}")
    assert out.summary["served_share"] == approx(expected)
    assert not out.warnings


@pytest.mark.parametrize(
    ("columns", "cells", "flag"),
    [
        ("stage", "Abandoned", "--status-field"),
        ("made_of", "Ductile iron", "--material-field"),
        ("inner_diam", "150", "--diameter-field"),
    ],
)
def test_an_unused_column_is_named_and_the_advice_works(run, columns, cells, flag):
    pipes = f"from,to,length_km,{columns} / S,D,1,{cells} / S,D,1,"
    assert f"'{columns}'" in alerts(served(run, pipes)) and flag in alerts(served(run, pipes))
    assert "is not used" not in served(run, pipes, **{flag[2:].replace("-", "_"): columns}).warnings


def test_an_infoworks_export(run):
    pipes = (
        "us_node_id,ds_node_id,link_suffix,Length (m),material,k,diameter / S,V,1,500,DI,1.5,150 / V,D,1,500,DI,1.5,150"
    )
    nodes = "node_id,node_type,demand,pipe_closed / S,Fixed Head,0, / V,Valve,0,{} / D,Node,1,"
    assert served(run, pipes, nodes.format(0)).summary["served_share"] == approx(HOLDS**0.3)
    assert served(run, pipes, nodes.format(0), k_field="k").summary["served_share"] == approx(HOLDS**1.5)
    assert served(run, pipes, nodes.format(1)).summary["served_share"] == 0


def test_qgisred_layers_each_by_its_own_columns(run):
    """The pump is drawn from the town to the tank, so the tank cannot feed the town through it."""
    out = run(
        "assess",
        pipes=layer("net_Pipes.shp", [[(0, 0), (1000, 0)]], Id=["P"], IniStatus=["OPEN"], Material=["CI"]),
        more_links=[layer("net_Pumps.shp", [[(1000, 0), (1001, 0)]], Id=["U"], IdHFCurve=["1"])],
        nodes=layer("net_Junctions.shp", [(1000, 0)], Id=["D"], BaseDem=[3.0]),
        more_nodes=[
            layer("net_Reservoirs.shp", [(0, 0)], Id=["R"]),
            layer("store.shp", [(1001, 0)], Id=["T"], IniLevel=[2]),
        ],
        pgv_value=30,
    )
    assert out.summary["served_share"] == approx(HOLDS)
    assert out.nodes["is_source"].tolist() == [0, 1, 1]


def test_roles_as_typed_and_a_source_out_of_service(run):
    nodes = "id,type,status,demand / S,Storage Tank,,0 / W,Well,Abandoned,0 / D,Meter,,1"
    assert served(run, "from,to,length_km / S,D,1 / W,D,1", nodes).summary["served_share"] == approx(HOLDS)


def test_more_materials(run):
    words = {"CPP": 1, "PVCF": 0.3, "PVCB": 0.3, "Steel cement mortar lined": 0.3, "Fonte ductile": 0.3, "CLCI": 1}
    out = served(run, "from,to,length_km,material / " + " / ".join(f"S,D,1,{word}" for word in words))
    assert (out.pipes["k_used"].tolist(), out.warnings) == (list(words.values()), "")


def test_a_qgis_value_map(qgis, processing):
    from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

    options = one_pipe(material=7)
    pipes = QgsVectorLayer(str(options["pipes"]), "pipes")
    pipes.setEditorWidgetSetup(
        pipes.fields().indexOf("material"), QgsEditorWidgetSetup("ValueMap", {"map": [{"PVC": "7"}]})
    )
    assert processing("assess", **{**options, "pipes": pipes}, pgv_value=30).pipes["k_used"] == approx([0.3])


@pytest.mark.parametrize(
    ("title", "cells", "mm"),
    [
        ("diameter", ["150 mm", "φ150", '"6"""', "1 1/2", "Ø 200"], [150, 150, 152.4, 38.1, 200]),
        ("口径(mm)", ["75", "150", "unknown", "<Null>", "TBC"], [75, 150, None, None, None]),
        ("DIAM_IN", ["6", "8", "-9999", "12", "0.75"], [152.4, 203.2, None, 304.8, 19.05]),
        ("size", ["0.15", "200", "0.3", "100", "150"], [150, 200, 300, 100, 150]),
    ],
)
def test_diameters_as_typed(title, cells, mm):
    from studies import study_of

    pipes = table("p.csv", f"from,to,{title} / " + " / ".join(f"S,D,{cell}" for cell in cells))
    assert study_of(pipes=pipes, sources="S").network.diameter_mm == approx(np.array(mm, float), nan_ok=True)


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


def test_lines_from_four_columns(run):
    pipes = table("p.csv", "id,start_x,start_y,end_x,end_y / a,0,0,400,0 / b,1000,0,400,0")
    out = run("assess", pipes=pipes, nodes=one_pipe()["nodes"], crs=METRES, pgv_value=30)
    assert out.summary["served_share"] == approx(HOLDS)


def test_one_odd_demand_costs_only_itself(run):
    out = served(
        run, "from,to,length_km / S,A,1 / A,D,1 / D,E,1", "id,role,demand_lps / S,source,0 / A,,1 / D,,tbc / E,,-3"
    )
    assert out.summary["served_share"] == approx(HOLDS)
    assert "'tbc'" in alerts(out) and "negative at E" in alerts(out)


def test_reports_with_dates_and_other_titles(run):
    reports = table("r.csv", "pipe,type,Qty,date_repaired / a,leak,2,2030-01-02 / a,break,3,")
    out = run("restore", pipes=table("p.csv", "id,from,to / a,S,D"), sources="S", observed=reports)
    assert out.summary["expected_repairs"] == 3


def test_pipes_named_without_an_id_column(run):
    assert "by row number" in alerts(served(run, "from,to,length_km / S,D,1 / S,D,1", close="1"))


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


def test_an_end_far_from_the_network(run):
    lines = [[(100 * n, 0), (100 * n + 100, 0)] for n in range(5)] + [[(500, 0), (500, 900_000)]]
    assert "far from the network (1): f" in alerts(run("check", pipes=layer("pipes", lines, id=list("abcdef"))))


def test_westward_over_the_antimeridian(run):
    options = one_pipe([(-179.99, 0), (179.99, 0)], "EPSG:4326")
    assert run("assess", **options, pgv_value=30).pipes["len_km"] == approx([2.2264], abs=1e-4)


def test_a_shakemaps_contours_zipped_and_nested(run):
    layer("pgv.shp", [box(-100, -100, 1100, 100), box(600, -50, 1050, 50)], PARAMVALUE=[20.0, 60.0])
    with zipfile.ZipFile("shape.zip", "w") as archive:
        for file in Path().glob("pgv.*"):
            archive.write(file)
    for source in ("pgv.shp", "shape.zip"):
        assert run("assess", **one_pipe(), pgv=Path(source).absolute()).pipes["pgv_mean"] == approx([36])


def test_r2d_sites_with_a_file_each(run):
    table("site0.csv", "PGA,PGV / 0.3,20 / 0.3,30 / 0.4,70")
    sites = table("EventGrid.csv", "GP_file,Longitude,Latitude / site0.csv,9.005,45")
    assert run("assess", **one_pipe(), pgv=sites).pipes["pgv_mean"] == approx([30])


# The 250 m cell 5238337032 has its south-west corner at 34.979167 N, 138.378125 E; 5238337041 is the next to the east.
MESH_PIPE = [(138.379125, 34.98), (138.383375, 34.98)]


@pytest.mark.parametrize(
    ("text", "options", "pgv"),
    [
        ("# made up / # VER. = 1 / # CODE, BV, SV / 5238337032, 9, 20 / 5238337041, 9, 40 / 3622572811, 9, 99", {}, 30),
        ("# CODE, AVE_SI / 5238337032, 5.5 / 5238337041, 6.0", {}, (34.5 + 63.3) / 2),
        ("メッシュコード,計測震度 / 52383370,5.0", {}, 19.4),
        ("# CODE, T50_P02_SV, T50_P10_SV / 523833703, 90, 50 / 523833704, 90, 60", {"pgv_field": "T50_P10_SV"}, 55),
    ],
)
def test_mesh_codes(run, text, options, pgv):
    out = run("assess", **one_pipe(MESH_PIPE, "EPSG:4326"), pgv=table("mesh.csv", text), **options)
    assert out.pipes["pgv_mean"] == approx([pgv], abs=0.06)


def test_a_table_of_several_maps_or_events_is_not_guessed(run):
    options = one_pipe(MESH_PIPE, "EPSG:4326")
    with pytest.raises(Refused, match=r"--pgv-field: T50_P02_SV, T50_P10_SV"):
        run("assess", **options, pgv=table("m.csv", "# CODE, T50_P02_SV, T50_P10_SV / 523833703, 90, 50"))
    with pytest.raises(Refused, match="several earthquakes"):
        run("assess", **options, pgv=table("g.csv", "event_id,lon,lat,gmv_PGV / 0,138.38,34.98,9 / 1,138.38,34.98,9"))


def test_implausible_shaking_stops_the_run_unless_the_rest_of_the_map_is_strong(run):
    with pytest.raises(Refused, match=r"largest PGV is 0\.64.*PGA in g.*insists"):
        run("assess", **one_pipe(), pgv=raster([[0.5, 0.64]], name="shaking.tif"))
    assert run("assess", **one_pipe(), pgv=raster([[0.5, 0.64, 9, 60]])).pipes["pgv_max"] == approx([0.64])


def test_a_fault_that_touches_many_pipes_is_one_line_after_the_graver_one(run):
    lines = [[(10 * n, 0), (10 * n + 9.99, 0)] for n in range(500)]
    out = run("outage", pipes=layer("pipes", lines, material=["Zork"] * 500), sources="N1", pgv_value=30, samples=10)
    assert [("Zork" in text, "moved by snapping" in text) for text in out.summary["warnings"]] == [(1, 0), (0, 1)]


def test_a_mapping_does_not_switch_to_an_empty_material_column(cli):
    pipes = table("pipes.csv", "id,from_node,to_node,length_m,material,pipe_type / a,S,A,1000,,DI / b,A,B,1000,,X9")
    own = table("map.csv", "spelling,material / X9,ductile iron")
    out = cli("assess", pipes=pipes, sources="S", pgv_value=30, length_field="length_m", materials=own)
    assert out.pipes["k_used"].tolist() == [0.3, 0.3]
