"""What a utility's columns and words are taken to mean: status, role, material, diameter and demand."""

import numpy as np
import pytest
from harness import HOLDS, RATE_AT_30, alerts, layer, one_pipe, served, table
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_quakes")

TWINS = 1 - (1 - HOLDS) ** 2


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
    (advice,) = [line for line in alerts(served(run, pipes)).splitlines() if f"'{columns}'" in line]
    assert flag in advice
    assert advice not in served(run, pipes, **{flag[2:].replace("-", "_"): columns}).warnings


def test_an_infoworks_export(run):
    pipes = (
        "us_node_id,ds_node_id,link_suffix,Length (m),material,k,diameter / S,V,1,500,DI,1.5,150 / V,D,1,500,DI,1.5,150"
    )
    nodes = "node_id,node_type,demand,pipe_closed / S,Fixed Head,0, / V,Valve,0,{} / D,Node,1,"
    assert served(run, pipes, nodes.format(0)).summary["served_share"] == approx(HOLDS**0.3)
    assert served(run, pipes, nodes.format(0), k_field="k").summary["served_share"] == approx(HOLDS**1.5)
    assert served(run, pipes, nodes.format(1)).summary["served_share"] == 0


@pytest.mark.slow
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
    assert out.pipes["repairs"] / RATE_AT_30 == approx([1, 0.3, 0.3, 1, 0.3, 0.03, 0.3, 0.3, 1, 1])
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


def test_more_materials(run):
    words = {"CPP": 1, "PVCF": 0.3, "PVCB": 0.3, "Steel cement mortar lined": 0.3, "Fonte ductile": 0.3, "CLCI": 1}
    out = served(run, "from,to,length_km,material / " + " / ".join(f"S,D,1,{word}" for word in words))
    assert (out.pipes["k_used"].tolist(), out.warnings) == (list(words.values()), "")


def test_a_table_of_materials_is_used_on_its_own_column_or_named_as_unused(run):
    rows = "from,to,length_km,pipe_type,pipelinesc / S,D,1,CIP,PWP1 / S,D,1,CIP,PWP1 / S,D,1,Zork,PWP1"
    town = {"pipes": table("p.csv", rows), "sources": "S", "pgv_value": 30}
    out = run("assess", **town, materials=table("m.csv", "spelling,material / CIP,pvc"))
    assert out.pipes["k_used"] == approx([0.3, 0.3, 1])
    out = run("assess", **town, materials=table("m.csv", "spelling,material / Quux,pvc"))
    assert "m.csv" in out.warnings and "changes nothing" in out.warnings


def test_a_mapping_does_not_switch_to_an_empty_material_column(cli):
    pipes = table("pipes.csv", "id,from_node,to_node,length_m,material,pipe_type / a,S,A,1000,,DI / b,A,B,1000,,X9")
    own = table("map.csv", "spelling,material / X9,ductile iron")
    out = cli("assess", pipes=pipes, sources="S", pgv_value=30, length_field="length_m", materials=own)
    assert out.pipes["k_used"].tolist() == [0.3, 0.3]


def test_a_qgis_value_map(qgis, processing):
    from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

    options = one_pipe(material=7)
    pipes = QgsVectorLayer(str(options["pipes"]), "pipes")
    pipes.setEditorWidgetSetup(
        pipes.fields().indexOf("material"), QgsEditorWidgetSetup("ValueMap", {"map": [{"PVC": "7"}]})
    )
    assert processing("assess", **{**options, "pipes": pipes}, pgv_value=30).pipes["k_used"] == approx([0.3])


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


def test_one_odd_demand_costs_only_itself(run):
    out = served(
        run, "from,to,length_km / S,A,1 / A,D,1 / D,E,1", "id,role,demand_lps / S,source,0 / A,,1 / D,,tbc / E,,-3"
    )
    assert out.summary["served_share"] == approx(HOLDS)
    assert "'tbc'" in alerts(out) and "negative at E" in alerts(out)


def test_nodes_without_demand(run):
    nodes = table("n.csv", "id,role,demand / S,source, / A,,0 / D,,10")
    out = run("assess", pipes=table("p.csv", "from,to,q / S,A,0 / A,D,0"), nodes=nodes, pfail_field="q")
    assert (out.summary["served_share"], out.summary["mean_wait_days"]) == (1, 0)


@pytest.mark.parametrize("method", ["exact", "sample", "bound"])
def test_probabilities_of_0_and_1(run, method):
    out = run(
        "assess", pipes=table("p.csv", "from,to,q / S,A,0 / A,D,1 / A,D,0"), sources="S", pfail_field="q", method=method
    )
    assert out.nodes["reliab"].tolist() == [1, 1, 1]
    assert out.pipes.text("critical") == ["", "", ""]


def test_reports_with_dates_and_other_titles(run):
    reports = table("r.csv", "pipe,type,Qty,date_repaired / a,leak,2,2030-01-02 / a,break,3,")
    out = run("restore", pipes=table("p.csv", "id,from,to / a,S,D"), sources="S", observed=reports)
    assert out.summary["expected_repairs"] == 3
