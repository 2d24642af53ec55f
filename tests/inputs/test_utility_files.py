"""Files as utilities really have them, each with its right value. `run` goes through the command line and QGIS.

The files are in `samples`, one folder for each case.
"""

import json
import math
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import DEMO, RATE_AT_30, ROOT, Refused, alerts
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_quakes")

SAMPLES = ROOT / "tests" / "inputs" / "samples"
INP = "--inp m.inp --pgv-value 30"
SMALL = "--pipes p.csv --nodes n.csv --pgv-value 30"
TOWN = "--pipes pipes.csv --nodes nodes.csv --pgv-value 80"
DRAWN = "--pipes p.geojson --nodes n.geojson --pgv-value 30"
GPKG = "--pipes p.gpkg --nodes n.gpkg"
ONE_PIPE = "--pipes rp.gpkg --nodes rn.gpkg --length-field L_km"


def given(folder, line):
    """Command-line words as options. Files are copied, since QGIS writes beside a GeoPackage that it opens."""
    if folder in ("xls", "coded-domain"):
        pytest.importorskip("osgeo", reason="needs GDAL's own Python package, which pip's geopandas does not bring")
    home = Path(folder).absolute()
    if not home.exists():
        shutil.copytree(SAMPLES / folder, home)
    options = {}
    for flag, *values in map(shlex.split, re.split(r"(?:^| )--", line)[1:]):
        value = True if not values else home / values[0] if (home / values[0]).exists() else values[0]
        options[flag.replace("-", "_")] = [value] if flag in ("more-links", "source-model") else value
    return options


@pytest.mark.parametrize(
    ("folder", "line", "served", "alert"),
    [
        ("demand-in-pattern", INP, 0.413, None),
        ("pump-opened-by-control", INP, 0.810, None),
        ("pump-opened-by-pattern", INP, 0.810, None),
        ("pump-speed-0", INP, 0, "cut off before"),
        ("valve-set-to-0", INP, 0, "cut off before"),
        ("empty-tank", INP, 0.349, "not taken as a source of itself: T"),
        ("reservoir-is-outfall", INP, 0.349, "O, for lying too low"),
        ("tiny-inflow", INP, 0.349, "not taken as a source of itself: W"),
        ("inflow-not-a-source", INP + " --sources R", 0.349, "not taken as a source of itself: W"),
        ("bad-coordinates", INP, 0.673, None),
        ("unknown-section", INP, 0.810, "read as [OPTIONS]"),
        ("k-is-roughness", SMALL, 0.810, "roughness"),
        ("lifecycle-column", SMALL, 0.810, None),
        ("status-words", SMALL, 0.810, None),
        ("closed-valve-node", SMALL, 0.810, None),
        ("diameter-one-cell", TOWN + " --repair-rate isoyama", 0.547, "-9999"),
        ("diameter-mixed-units", TOWN + " --repair-rate isoyama", 0.547, "mixes units"),
        ("header-with-unit", TOWN, 0.060, None),
        ("thousands-point", TOWN + " --decimal comma", 0.060, None),
        ("totals-row", TOWN, 0.060, None),
        ("signed-demand", SMALL + " --sources S", 0.810, "sign"),
        ("pump-layer-two-way", DRAWN + " --more-links pumps.geojson", 0.810, None),
        ("status-per-layer", DRAWN + " --more-links valves.geojson", 0.810, None),
        ("stated-length", "--pipes p.geojson --nodes n.csv --pgv-value 30", 0.810, "'length_m' gives 4,000 m"),
        ("stated-length", "--pipes p.geojson --nodes n.csv --pgv-value 30 --length-field length_m", 0.431, None),
        ("row-number-ids", SMALL + " --close 1", 0.729, None),
        ("material-false-friend", SMALL, 0.939, "French"),
        ("tee-with-ids", DRAWN, 0.900, None),
        ("mixed-geometry", "--pipes net.geojson --nodes net.geojson --pgv-value 30", 0.810, None),
        ("empty-extra-layer", "--pipes p.geojson --nodes n.csv --more-links pumps.geojson --pgv-value 30", 0.810, None),
        ("chart-sheet", TOWN.replace("pipes.csv", "pipes.xlsx"), 0.060, None),
        ("empty-first-row", TOWN.replace("pipes.csv", "pipes.xlsx"), 0.060, None),
        ("ods-title-row", TOWN.replace("pipes.csv", "pipes.ods"), 0.060, None),
        ("xls", TOWN.replace("pipes.csv", "pipes.xls"), 0.060, None),
        ("split-with-stale-ids", GPKG + " --pgv-value 30", 0.810, None),
        ("pgv-not-a-raster", "--pipes p.geojson --nodes n.csv --pgv zones.geojson", 0.810, None),
        ("pgv-not-a-raster", "--pipes p.geojson --nodes n.csv --pgv avg_gmf.csv", 0.810, None),
        ("pgv-not-a-raster", "--pipes p.geojson --nodes n.csv --pgv sites.csv --crs EPSG:4326", 0.810, None),
        ("zero-fill", GPKG + " --pgv r.tif", 0.900, "exactly 0"),
    ],
)
def test_the_share_served(run, folder, line, served, alert):
    out = run("assess", **given(folder, line))
    assert out.summary["served_share"] == approx(served, abs=6e-4)
    if alert is None:
        assert alerts(out) == ""
    else:
        assert alert in alerts(out)


@pytest.mark.parametrize(
    ("folder", "line", "k"),
    [
        ("material-words", SMALL, [0.3] * 4),
        ("coded-domain", SMALL.replace("p.csv", "w.gdb"), [0.3]),
        ("merged-cells", SMALL.replace("p.csv", "p.xlsx"), [0.3, 0.3]),
        ("pipe-size-column", SMALL + " --repair-rate ala", [0.15]),
        ("diameter-text", SMALL + " --repair-rate ala", [0.6, 0.15, 0.15, 0.15]),
        ("diameter-small-mm", SMALL + " --repair-rate ala", [0.6] * 5),
        ("diameter-cm", SMALL + " --repair-rate ala", [0.6, 0.6, 0.6, 0.15]),
    ],
)
def test_the_factor_k(run, folder, line, k):
    assert run("assess", **given(folder, line)).pipes["k_used"] == approx(k)


@pytest.mark.parametrize(
    ("folder", "line", "alert"),
    [
        ("zero-length", TOWN, "empty or 0 for P1"),
        ("ids-rounded-by-excel", "--pipes pipes.csv --sources 1.2E+11 --pgv-value 80", "rounded by a spreadsheet"),
        ("pga-of-50-g", TOWN + " --facilities fac.csv --pga-value 50", "%g or cm/s2"),
    ],
)
def test_what_could_change_the_headline_is_said_first(run, folder, line, alert):
    assert alert in alerts(run("assess", **given(folder, line)))


@pytest.mark.parametrize(
    ("command", "folder", "line", "cause"),
    [
        ("assess", "thousands-point", TOWN, r"'1\.250' could hold a decimal or a thousands mark"),
        ("flow", "invalid-models", "--inp unlinked_node.inp --pgv-value 30", "234.*J9"),
        ("flow", "invalid-models", "--inp bad_tank.inp --pgv-value 30", "225.* T"),
        ("flow", "invalid-models", "--inp bad_pump_curve.inp --pgv-value 30", "227.* U"),
    ],
)
def test_refusals_name_the_cause(run, command, folder, line, cause):
    with pytest.raises(Refused, match=cause):
        run(command, **given(folder, line))


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        ("long-japanese-id", "--inp x_sjis.inp"),
        ("quoted-id", "--inp odd.inp"),
        ("close-pressures", "--inp ok.inp --min-pressure 10 --full-pressure 10.1"),
        ("bad-coordinates", "--inp m.inp"),
    ],
)
def test_flow_runs_what_epanet_runs_and_saves_a_model_that_opens(run, folder, line):
    from quakeline.core.hydraulics.toolkit import toolkit

    out = run("flow", **given(folder, line + " --pgv-value 50 --save-inp --recovery none"), samples=3)
    assert out.summary["supply_intact"] == approx(1)
    en = toolkit()
    project = en.createproject()
    en.open(project, str(out.folder / "damaged.inp"), "report.txt", "")
    assert en.getcount(project, en.LINKCOUNT) >= len(out.pipes)
    en.deleteproject(project)
    assert folder != "quoted-id" or "stands for Mill Rd" in (out.folder / "damaged.inp").read_text()


@pytest.mark.parametrize("folder", ["count-header", "done-tick"])
def test_reports(run, folder):
    out = run("restore", **given(folder, "--pipes pipes.csv --nodes nodes.csv --observed obs.csv"))
    assert out.summary["expected_repairs"] == 7


def test_costs_with_a_currency_sign_or_a_thousands_point(run):
    options = given("currency", TOWN + " --cost-table cost.csv --budget 900000")
    assert run("retrofit", **options).pipes.by_id("cost")["P6"] == approx(0.36525 * 120_000)
    with pytest.raises(Refused, match=r"'120\.000' could hold"):
        run("retrofit", **{**options, **given("thousands-point", "--cost-table cost.csv")})


def test_the_headline_says_what_can_never_be_served(run):
    headlines = " ".join(run("assess", **given("ninety-percent", SMALL)).summary["headlines"])
    assert "At most 20.0% of demand can ever be served" in headlines
    assert "90% is served" not in headlines


@pytest.mark.slow
def test_a_stray_vertex_is_named_by_every_run(run):
    town = json.loads(DEMO["pipes"].read_text())
    town["features"][0]["geometry"]["coordinates"][1] = [0, 0]
    Path("stray.geojson").write_text(json.dumps(town))
    options = {"pipes": Path("stray.geojson").absolute(), "nodes": DEMO["nodes"], "pgv_value": 40}
    for out in (run("check", **options), run("outage", **options, samples=10)):
        assert "vertex far from the network (1): P1" in alerts(out)


def test_across_the_antimeridian(run):
    out = run("assess", **given("antimeridian", GPKG + " --pgv grid.xml"))
    assert (out.pipes["len_km"][0], out.pipes["pgv_mean"][0]) == approx((1.066, 35), abs=1e-3)


def test_the_band_that_is_named_pgv(run):
    assert run("assess", **given("named-bands", GPKG + " --pgv r.tif")).pipes["pgv_mean"] == approx([35])


def test_pga_is_refused_as_pgv_unless_the_user_insists(run):
    options = {**DEMO, **given("pga-as-pgv", "--pgv pga.tif")}
    with pytest.raises(Refused, match=r"named as PGA.*--pgv-unit"):
        run("outage", **options, samples=10)
    assert run("outage", **options, samples=10, pgv_unit="cm/s").pipes["pgv_max"].max() > 21


@pytest.mark.slow
def test_harmless_events_change_no_risk(run):
    near, with_far = (
        run("risk", **given("risk-fixed-probability", f"{ONE_PIPE} --source-model {file} --facilities rf.csv"))
        for file in ("src.gpkg", "src2.gpkg")
    )
    assert with_far.nodes["loss_rate"][1] == approx(
        near.nodes["loss_rate"][1], abs=4 * np.hypot(near.nodes["loss_se"][1], with_far.nodes["loss_se"][1])
    )
    assert "left out at S" in alerts(near)


def test_two_pumps_wait_for_one_substation_once(run):
    line = (
        "--pipes p.csv --nodes n.csv --pfail-field p_fail --power-lines pl.csv --power-nodes pn.csv --facilities f.csv"
    )
    nodes = run("outage", **given("power-counted-twice", line)).nodes
    assert (nodes.by_id("down_days")["D"], nodes.by_id("p_long")["D"]) == approx((1, 0), abs=0.015)


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_a_split_main_is_judged_whole(run, method):
    options = {
        **given("split-main-gain", "--pipes sp.geojson --nodes sn.geojson --repairs-field rep"),
        "method": method,
    }
    error = 1e-3 if method == "exact" else 0.02
    assert run("retrofit", **options, budget=6).pipes["gain"] == approx([0.357], abs=error)
    assert run("assess", **options).pipes["critical"] == approx([1], abs=error)


def test_suzukis_equation_1(run):
    out = run(
        "outage", **given("suzuki-equation-1", "--pipes s1.csv --nodes s1n.csv --pfail-field pf --days-per-repair 2")
    )
    assert out.nodes.by_id("down_sp")["D"] == approx(2 * 0.9)


def test_a_return_period_map_does_not_get_its_scatter_twice(run):
    hazard = run("psha", **given("scatter-twice", "--source-model src.gpkg --pipes rp.gpkg"))
    out = run("assess", **given("scatter-twice", ONE_PIPE), pgv=hazard.folder / "pgv.tif", uncertainty=True)
    assert out.summary["expected_repairs"] == approx(0.779, abs=1e-3)
    assert "already holds the scatter" in alerts(out)


def test_ground_displacement_outside_the_zones(run):
    line = ONE_PIPE + " --pgv-value 30 --pga-value 0.3 --magnitude 7 --pgd pgd.tif --liquefaction liq.gpkg"
    assert run("assess", **given("pgd-outside-zones", line)).summary["expected_repairs"] == approx(6.71, abs=0.01)


def test_the_sigma_of_another_event_is_not_used(run):
    grid = (SAMPLES / "antimeridian" / "grid.xml").read_text()
    options = {**given("antimeridian", GPKG + " --pgv grid.xml"), "uncertainty": True}
    for event, used in (("x", True), ("other", False)):
        sigma = re.sub(r" 20 \d+\n", " 20 0.25\n", grid).replace('"PGV"', '"STDPGV"').replace('id="x"', f'id="{event}"')
        Path("antimeridian/uncertainty.xml").write_text(sigma)
        out = run("assess", **options)
        assert ("own sigma (0.25" in out.notes, "its event_id is 'other'" in out.warnings) == (used, not used)


def test_the_clean_town_by_hand(cli):
    """The 0.060 above: two routes to D, and the rest in series, at 80 cm/s."""
    hold = [
        math.exp(-k * km * RATE_AT_30 * (80 / 30) ** 2.25)
        for k, km in zip((1, 0.3, 0.3, 1, 0.3, 0.3), (1.2505, 0.83025, 0.42075, 1.6405, 0.9105, 0.36525))
    ]
    a, ab, ac, bd, cd, de = hold
    b, c, d = 1 - (1 - ab) * (1 - ac * cd * bd), 1 - (1 - ac) * (1 - ab * bd * cd), 1 - (1 - ab * bd) * (1 - ac * cd)
    demand = np.array([1200.5, 340.25, 88.5, 2150.75, 45.5])
    by_hand = a * np.array([1, b, c, d, d * de]) @ demand / demand.sum()
    assert by_hand == approx(0.060, abs=5e-4)
    assert cli("assess", **given("header-with-unit", TOWN)).summary["served_share"] == approx(by_hand)
