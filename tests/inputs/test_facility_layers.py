"""A utility that keeps its works and tanks as points, and no junctions."""

import pytest
from harness import Refused, layer, raster, table
from pytest import approx
from quakeline.core.files import schema
from quakeline.core.network.demand import stated_priority
from quakeline.core.town.heights import Unstated, node_column
from studies import study_of

AT = [(0, 0), (1000, 0), (2000, 0), (3000, 0)]


def town():
    pipes = layer("pipes", [AT[:2], AT[1:3], AT[2:]], id=["P1", "P2", "P3"], diam_mm=[200] * 3)
    return pipes, layer("facilities", [AT[0], AT[3]], id=["W", "T"], type=["plant", "tank"])


@pytest.mark.parametrize("given_as", ["nodes", "source_layer"])
def test_the_tank_drains_and_the_pipe_ends_have_the_customers(cli, given_as):
    """The tank holds 12 hours of demand, and the main from the works is out for two days."""
    pipes, facilities = town()
    out = cli(
        "restore",
        pipes=pipes,
        **{given_as: facilities},
        service="pressure",
        observed=table("reports.csv", "pipe,type / P1,break"),
        **{"days_per_repair": 2, "isolate_hours": 0, "population": 1000},
    )
    assert out.summary["person_days"] == approx(1500, rel=0.02)


def test_those_customers_are_on_the_map_and_unpriced_kinds_are_named(cli, few_trials):
    pipes, facilities = town()
    prices = {"currency": "NZD", "cost_table": table("costs.csv", "diam_mm,cost_per_km / 200,500000"), "budget": 6e5}
    out = cli("study", pipes=pipes, nodes=facilities, pgv_value=60, population=1000, quakes=2, workers=1, **prices)
    assert out.outage_areas["people"] == approx([500, 500])
    assert any("not weighed: anchoring, generator, tank-valve, crews" in each for each in out.summary["warnings"])


@pytest.mark.parametrize(("name", "is_doubtful"), [("pgv_ips", True), ("pgv_in_s", True), ("pgv_cms", False)])
def test_another_unit_in_the_name_of_a_map_is_pointed_out(cli, name, is_doubtful):
    pipes, facilities = town()
    pgv = raster([[20, 20], [20, 20]], 4000, (-2000, 4000))
    out = cli("check", pipes=pipes, nodes=facilities, pgv=pgv.rename(f"{name}.tif"))
    assert any("in its name" in each for each in out.summary["warnings"]) == is_doubtful


def named_facilities(hospital_at):
    rows = {
        "FAC_NAME": ["River Road WTP", "Hilltop Tank", "Valley Hospital"],
        "type": ["Treatment Plant", "Storage Tank", "Hospital"],
        # The plant's is its output a day.
        "CAP_MG": [2.5, 0.04, None],
    }
    return layer("named", [AT[0], AT[3], hospital_at], **rows)


@pytest.mark.parametrize("hospital_at", [AT[2], (1900, 40)])
def test_a_hospital_is_a_critical_site_and_not_the_only_customer(cli, hospital_at):
    nodes = named_facilities(hospital_at)
    out = cli("study", pipes=town()[0], nodes=nodes, pgv_value=60, population=1000, quakes=2, workers=1)
    assert out.outage_areas["people"] == approx([500, 500])
    assert out.sites.text("name") == ["Valley Hospital"]
    assert out.sites["dry_hours"] == approx(24 * out.outage_areas["dry_days"][1:]) and out.sites["dry_hours"] > 0
    assert "River Road WTP (plant-small-unanchored), Hilltop Tank (tank-steel-unanchored)" in out.notes
    assert (
        "assumed to give no more than this in a day: 1 (" in out.notes and "drain and refill: 2 (151 m³)" in out.notes
    )


def test_a_few_points_that_get_all_the_demand_are_pointed_out(cli):
    pipes, places = long_street()
    nodes = layer("nodes", [places[0], places[5]], role=["source", "landmark"])
    out = cli("check", pipes=pipes, nodes=nodes).summary
    assert "The other 13 pipe ends get none" in out["warnings"][0] and out["alerts"] == 1


def test_a_works_beside_its_main_is_refused_with_the_snap_that_joins_it(cli):
    nodes = layer("beside", [(-8, 0)], type=["plant"])
    with pytest.raises(Refused, match=r"no route to a source.*--snap 8(\.\d)?\."):
        cli("study", pipes=town()[0], nodes=nodes, pgv_value=60, quakes=2)


def long_street(count=14):
    places = [(100 * n, 0) for n in range(count + 1)]
    return layer("street", [places[n : n + 2] for n in range(count)], id=[f"P{n}" for n in range(count)]), places


def cut_in_the_middle(cli, **options):
    """The people beyond a break between 700 and 800 m, which takes a day to mend."""
    reports = table("reports.csv", "pipe,type / P7,break")
    more = {"service": "connection", "days_per_repair": 1, "observed": reports}
    return cli("study", pipes=long_street()[0], **more, **options)


def test_customers_beside_the_mains_draw_from_them(cli):
    kinds = ["Bore", "Customer Block", "Customer Block", "Customer Block", "Valve"]
    places = [(0, 0), (290, 25), (310, -30), (1190, 20), (1400, 0)]
    out = cut_in_the_middle(cli, nodes=layer("points", places, type=kinds, POP_SERVED=[None, 100, 200, 50, None]))
    assert (out.summary["people"], out.summary["person_days"]) == (350, approx(50))
    assert not out.summary["warnings"][: out.summary["alerts"]] and "on no pipe" not in out.warnings
    assert "Nodes at one place" not in out.warnings


@pytest.mark.parametrize("role", ["pump station", "landmark", None])
@pytest.mark.parametrize("option", ["demand_layer", "people_layer"])
def test_a_layer_of_customers_is_not_put_on_a_few_landmarks(cli, role, option):
    nodes = layer("points", [(0, 0), (200, 0)][: 1 + bool(role)], type=["plant", role][: 1 + bool(role)])
    homes = layer("homes", [(290, 25), (1190, 20)], population=[300, 50])
    assert cut_in_the_middle(cli, nodes=nodes, **{option: homes}).summary["person_days"] == approx(50)


def test_a_bore_fails_as_a_well_and_a_pump_drawn_as_a_point_is_named(cli):
    nodes = layer("points", AT[:2], id=["B", "Booster"], type=["Bore", "Pump Station"])
    out = cli("study", pipes=town()[0], nodes=nodes, pgv_value=60, quakes=2, workers=1)
    assert "B (well)" in out.notes and "only a point lifts no water" in out.summary["warnings"][0]


def test_a_street_is_not_taken_for_steel_and_a_wells_capacity_is_used(cli):
    columns = {"STREET": ["Birch St", "Alder St", "Oak St"], "PIPE_MATL": ["PVC", "CIP", "DIP"]}
    pipes = layer("mains", [AT[:2], AT[1:3], AT[2:]], **columns)
    nodes = layer("wells", AT[:1], type=["Well"], CAP_GPM=[1500])
    out = cli("study", pipes=pipes, nodes=nodes, pgv_value=60, quakes=2, workers=1)
    assert out.pipes["k_used"] == approx([0.3, 1, 0.3]) and "STREET" not in out.warnings
    assert "give no more than this in a day" in out.notes and "(8,176 m³)" in out.notes
    assert out.summary["outside_crews"] == 3 and "1 crew (assumed) and later help" in (
        out.folder / "report.html"
    ).read_text("utf-8")


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (4, 3, 2, 1, 0)])
def test_customers_that_share_a_node_do_not_depend_on_their_order(order):
    """The junction keeps its own height. The two homes by the next bend give it their higher one, and priority."""
    rows = [
        (AT[0], "plant", 0, 1),
        (AT[1], "junction", 5, 1),
        ((1010, 30), "customer", 9, 1),
        ((2010, 30), "customer", 12, 4),
        ((1990, 30), "customer", 7, 2),
    ]
    places, kinds, heights, priority = map(list, zip(*(rows[n] for n in order)))
    nodes = layer("points", places, type=kinds, elev_m=heights, urgency=priority)
    study = study_of(pipes=town()[0], nodes=nodes, pgv_value=30, priority_field="urgency")
    junction, bend = (study.network.row_node[order.index(n)] for n in (1, 3))
    assert node_column(study.network, schema.ELEVATION, Unstated())[[junction, bend]] == approx([5, 12])
    assert stated_priority(study.settings.priority, study.network)[bend] == 4
