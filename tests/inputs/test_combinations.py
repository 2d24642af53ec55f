"""Options that must either work together or be refused, never be half applied."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from harness import KOBE, RATE_AT_30, Refused, box, layer, one_pipe, table
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_quakes")

INP = "[JUNCTIONS] / J 0 5 / [RESERVOIRS] / R 10 / [PIPES] / P R J 1000 12 100"


def chain(columns="n", a="1", b="1"):
    return {"pipes": table("p.csv", f"id,from,to,length_km,{columns} / a,S,A,1,{a} / b,A,B,1,{b}"), "sources": "S"}


def test_a_normal_capacity_in_risk(cli):
    fields, sites = (
        table("g.csv", "event_id,site_id,gmv_PGV,gmv_PGA / 0,0,0,0.5"),
        table("s.csv", "site_id,lon,lat / 0,9,45"),
    )
    out = cli(
        "risk",
        **one_pipe(),
        gmf=fields,
        gmf_sites=sites,
        years=1,
        facilities=table("f.csv", "id,capacity,capacity_sd / S,0.4,0.1"),
    )
    assert out.nodes["loss_rate"][1] == approx(NormalDist().cdf(1), abs=0.006)


def test_new_pipes_leave_the_factors_of_the_old_alone(cli):
    new = table("new.csv", "from,to,length_km,k / S,B,1,0.5")
    out = cli("assess", **chain("k_factor", 0.1, 0.2), pgv_value=30, new_pipes=new)
    assert np.r_[out.pipes["repairs"], out.new_pipes["repairs"]] / RATE_AT_30 == approx([0.1, 0.2, 0.5])
    new = table("new.csv", "from,to,length_km,diam_mm / S,B,1,600")
    assert cli("assess", **chain(), pgv_value=30, new_pipes=new, upgrade_material="steel", repair_rate="ala").new_pipes[
        "k_used"
    ] == [0.15]


def test_unbuilt_pipes_carry_nothing_under_a_shared_power_supply(cli):
    power = {
        "facilities": table("f.csv", "id,power_node / A,U / B,U"),
        "power_lines": table("l.csv", "from,to,p_fail / G,U,0.1"),
        "power_nodes": table("g.csv", "id,role / G,source / U,"),
    }
    out = cli(
        "retrofit",
        **chain("q", 0.5, 0),
        **power,
        pfail_field="q",
        budget=0,
        new_pipes=table("new.csv", "from,to,length_km,q / S,B,1,0"),
    )
    assert out.summary["served_share"] == approx(0.45, abs=0.007)


def test_another_service_delays_only_its_own_node_unless_it_is_a_source(cli):
    nodes = table("n.csv", "id,wait / S,0.25 / A,0.5 / B,0.5")
    out = cli(
        "outage", **chain(), nodes=nodes, repairs_field="n", days_per_repair=1, node_days_field="wait", longer_than=0.6
    )
    assert out.nodes["down_days"] == approx([0.25, 1.75, 2.75])
    assert out.nodes["p_long"] == approx([0, 1, 1])


def test_facilities_from_the_node_layer_and_from_a_table_add_up(cli):
    nodes, more = table("n.csv", "id,facility / S,well / A, / B,"), table("f.csv", "id,facility,p_fail / A,well,0.5")
    out = cli("assess", **chain("q", 0, 0), nodes=nodes, facilities=more, pfail_field="q", pga_value=0.72)
    assert out.facilities.by_id("p_stop") == approx({"S": 0.5, "A": 0.75})


def test_status_and_diameter_of_further_link_layers(cli):
    more = table(
        "more.csv", "id,from,to,length_km,initial_status,diameter / c,S,B,1,Closed,0.6 / d,S,B,900,Abandoned,0.6"
    )
    out = cli("assess", **chain("status,diam_mm", "open,100", "odd,100"), more_links=[more], pgv_value=30)
    assert out.nodes.by_id("reliab")["B"] == approx(math.exp(-2 * RATE_AT_30))
    assert (out.pipes["diam_mm"].tolist(), out.summary["crews"]) == ([100, 100, 600, 600], 1)
    assert out.summary["expected_repairs"] == approx(3 * RATE_AT_30)
    assert "words odd in 'status' are taken as open" in out.warnings


def test_the_comparison_of_models_does_not_depend_on_the_chosen_one(cli):
    options = {**one_pipe(), "pgv_value": 30, "pga_value": 0.3, "magnitude": 7, "compare_models": True, "replace": "P"}
    options["liquefaction"] = layer("zones", [box(-9, -9, 500, 9)], susceptibility=["high"])
    first, second = cli("assess", **options), cli("assess", **options, repair_rate="isoyama")
    assert first.models["repairs"] == approx(second.models["repairs"])
    assert (first.models["served"][0], first.pipes["k_used"][0]) == approx((first.summary["served_share"], 0.3))


def test_pipe_states_under_uncertain_shaking(cli):
    out = cli("states", **chain("k", 0.3, 0.3), pgv_value=50, tau=1.0)
    assert (out.pipes["p_fail"] < 0.5).all()
    assert out.pipes["state"].tolist() == [0, 0]


def test_a_column_that_looks_like_materials_is_suggested_and_not_used(cli):
    out = cli("assess", **chain("zone,made_of", "north,PVC", "south,DI"), pgv_value=30)
    assert "'made_of' seems to hold materials" in out.warnings
    assert out.pipes["k_used"].tolist() == [1, 1]


def test_maps_before_and_after_a_retrofit_share_their_classes():
    from quakeline.core.files.table import Table
    from quakeline.ui.classes import bands_for

    nodes = Table("nodes", {"rel_before": np.array([0.8, 1.0]), "reliab": np.array([0.97, 1.0])})
    for field in nodes.columns:
        assert [band.low for band in bands_for(nodes, field)] == [0, 0.5, 0.75, 0.9, 0.95]


def test_done_in_mixed_words(cli):
    reports = table("o.csv", "pipe,type,done / a,leak,yes / a,leak,Done / b,leak,open")
    assert cli("restore", **chain(), observed=reports).pipes["repairs"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        (
            "assess",
            lambda: {"inp": table("m.inp", INP), "pgv_value": 30, "length_unit": "ft"},
            "'length_m' is in m, not ft",
        ),
        (
            "assess",
            lambda: {"inp": table("m.inp", INP), "pgv_value": 30, "diameter_unit": "in"},
            "'diam_mm' is in mm, not in",
        ),
        ("assess", lambda: {"inp": table("m.inp", INP), "pgv_value": 30, "nodes": KOBE["nodes"]}, "its own nodes"),
        (
            "assess",
            lambda: {**chain(), "pgv_value": 30, "rate_table": table("r.csv", "pgv,rate / 9,9")},
            "Add --repair-rate table",
        ),
        (
            "assess",
            lambda: {
                **chain(),
                "pgv_value": 9,
                "pga_value": 1,
                "facilities": table("f.csv", "id,facility,capacity / S,well,1"),
            },
            "Keep one",
        ),
        ("restore", lambda: {**chain(), "observed_field": "n", "failure": "breaks"}, "Give --breaks-field"),
        ("restore", lambda: {**KOBE, "start_date": "9999-12-31"}, "a date such as"),
        ("states", lambda: {**chain(), "state_field": "n", "facility_class": "well"}, "Keep one"),
        ("scenario", lambda: {"fault": layer("f", [[(0, 0), (0, 0)]]), "magnitude": 6}, "no length"),
    ],
)
def test_what_would_be_ignored_or_misapplied_is_refused(cli, command, options, message):
    with pytest.raises(Refused, match=message):
        cli(command, **options())
