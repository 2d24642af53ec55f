"""Census layers, population rasters, lists of sites and reports, as they are downloaded or exported."""

import pytest
from harness import Refused, box, layer, raster
from line_town import AT, NODES, after, alerts, town
from pytest import approx

BLOCKS = [box(500, -200, 1500, 200), box(1500, -200, 2500, 200)]


def people_out(run, people, options=None):
    out = run("study", **options or town(), **after(), people_layer=people)
    return out.summary["people_out"], alerts(out)


def test_the_census_code_for_no_estimate_costs_only_its_cell(cli):
    census = layer("c", [*BLOCKS, box(0, 300, 99, 400)], B01003_001E=[60, 40, -666666666])
    assert people_out(cli, census)[0] == approx(40)


def test_a_density_is_never_taken_for_a_count(cli):
    with pytest.raises(Refused, match="not a density: pop_per_km2, n"):
        people_out(cli, layer("c", BLOCKS, pop_per_km2=[1500, 1000], n=[600, 400]))


def test_tracts_and_their_county_are_left_out_from_among_blocks(cli):
    levels = [box(0, -450, 2900, 450), BLOCKS[0], box(400, -300, 2600, 300), BLOCKS[1]]
    found, said = people_out(cli, layer("c", levels, people=[1010, 600, 1000, 400]))
    assert found == approx(400)
    assert "were left out: row 3, row 1" in said


def test_polygons_that_overlap_otherwise_are_named(cli):
    found, said = people_out(cli, layer("c", [box(900, -99, 2100, 99), box(1900, -50, 2400, 50)], people=[800, 100]))
    assert found == approx(500)
    assert "overlap, and all were counted" in said


def test_a_polygon_that_lies_mostly_beyond_the_pipes_is_named(cli):
    census = layer("c", [BLOCKS[0], box(1900, -100, 2100, 5000)], people=[600, 400])
    assert "all their 400 were counted: row 2" in people_out(cli, census)[1]


def test_people_beside_a_bend_go_to_the_nearest_customer(cli):
    nodes = "id,role,head_m,demand / S,source,60, / A,,,0 / B,,,120"
    assert people_out(cli, layer("c", [(1000, 10), (2000, 10)], people=[300, 100]), town(nodes))[0] == approx(400)


def test_a_population_raster_counts_the_cells_near_the_pipes(run):
    cells = [[0] * 30 for _ in range(10)]
    cells[9][9], cells[9][19], cells[9][21], cells[0][20] = 600, 300, 100, 5000
    assert people_out(run, raster(cells, 100, (0, 1000), "people.tif")) == (approx(400), "")


def test_a_raster_of_densities_is_refused(cli):
    with pytest.raises(Refused, match="density"):
        people_out(cli, raster([[9]], 3000, (0, 1000), "pop_density.tif"))


def test_people_in_thousands_are_an_alert(cli):
    out = cli("check", **town(NODES.replace("600", "0.6").replace("400", "0.4")))
    assert "0.5 people for each km of pipe, which is unusual. Most likely they are counted in thousands" in alerts(out)


@pytest.mark.parametrize("no", ["None", "N/A", "<Null>", "nein", "Not critical"])
def test_ways_of_saying_that_a_node_is_not_critical(cli, no):
    nodes = f"id,role,head_m,people,critical / S,source,60,,{no} / A,,,600,Clinic / B,,,400,{no}"
    assert cli("study", **town(nodes), **after(), service="connection").sites.text("id") == ["A"]


def test_sites_as_points_and_outlines_without_those_that_closed(cli):
    shapes = [box(950, 20, 1050, 90), (2000, 30), (1990, 30)]
    sites = layer("h.geojson", shapes, name=["Hill", "Old", "Vale"], op_status=["Operational", "Non-operational", None])
    out = cli("study", **town(), **after(), critical_layer=sites)
    assert sorted(out.sites.text("name")) == ["Hill", "Vale"]
    assert "left out: Old" in out.warnings


@pytest.mark.parametrize(("file", "kind"), [("City_Hospitals", "hospital"), ("critical_sites", "critical")])
def test_a_layer_of_sites_without_classes_takes_one_from_its_name(cli, file, kind):
    sites = layer(f"{file}.geojson", [(1990, 30)], name=["Mercy"])
    assert cli("study", **town(), **after(), critical_layer=sites).sites.text("class") == [kind]


def test_reports_name_pipes_by_an_asset_number_that_is_not_their_id(cli):
    pipes = "id,from,to,diam_mm,FACILITYID / 1,S,A,200,WM-7 / 2,A,B,200,WM-8"
    out = cli("study", **town(pipes=pipes, at=AT), **after("ID,FACILITYID,type / 1,WM-8,break"))
    assert out.summary["person_days"] == approx(800)


def test_a_status_of_a_report_that_is_not_known_is_named(cli):
    out = cli("study", **town(), **after("pipe,type,WO Status / P1,break,Cancelled / P2,break,WAPPR"))
    assert out.summary["person_days"] == approx(800)
    assert "the words WAPPR in 'WO Status' are taken to mean that the damage is still open" in alerts(out)


@pytest.mark.parametrize(
    ("title", "is_doubtful"), [("POP2020", False), ("Population (est.)", False), ("POP65UP", True)]
)
def test_a_column_that_may_count_only_some_people_is_an_alert(cli, title, is_doubtful):
    found, said = people_out(cli, layer("c", BLOCKS, **{title: [600, 400]}))
    assert (found, bool(said)) == (approx(400), is_doubtful)


def test_the_sites_of_a_whole_county_are_cut_to_the_network(cli):
    sites = layer("h", [(1000, 30), (9000, 9000)], name=["Hill", "Next town"])
    out = cli("study", **town(), **after(), service="connection", critical_layer=sites)
    assert out.sites.text("name") == ["Hill"]
    assert "left out: Next town" in alerts(out)
