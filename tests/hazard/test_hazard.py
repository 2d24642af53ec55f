import math
from statistics import NormalDist

import numpy as np
import pyproj
import pytest
import rasterio
from harness import CASES, DEMO, METRES, RATE_AT_30, Refused, Rows, box, layer, one_pipe, raster, table
from pytest import approx
from quakeline.core.hazard.fields import CorrelatedField
from quakeline.core.hazard.ground_motion import MODELS, Rupture
from quakeline.core.hazard.sources import Fault
from quakeline.core.maths.arrays import stream

pytestmark = pytest.mark.usefixtures("few_quakes")

PHI = NormalDist().cdf


@pytest.mark.parametrize(
    "row", Rows(CASES / "gmm_reference.csv").rows, ids=lambda row: "-".join(list(row.values())[:4])
)
def test_ground_motion_equals_openquake(row):
    family, _, variant = row["model"].partition("_")
    name = {
        "BSSA14": "boore2014" + "-italy-japan" * (variant == "ItalyJapan"),
        "SiMidorikawa1999": "si-midorikawa1999",
        "Sadigh1997": "sadigh1997",
    }.get(family, "kanno2006")
    quake = Rupture(float(row["mag"]), float(row["depth"]), float(row["rake"]) if row["rake"] else None, variant)
    motion = MODELS[name].predict(
        row["imt"].lower(), quake, np.array([float(row["distance"])]), np.array([float(row["vs30"])])
    )
    assert np.exp(motion.ln_median[0]) == approx(float(row["median"]), rel=1e-5)
    assert np.ravel(motion.sigma)[0] == approx(float(row["sigma_ln"]), abs=1e-5)


def test_peer_set_1_case_10(cli):
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd([-122] * 181, [38] * 181, np.arange(181) % 180 * 2, [100_000] * 181)
    circle = "POLYGON ((" + ", ".join(f"{x} {y}" for x, y in zip(lon, lat)) + "))"
    source = layer(
        "area", [circle], "EPSG:4326", rate=[0.0395], b_value=[0.9], m_min=[5], m_max=[6.5], depth_km=[5], rake=[0]
    )
    peer = Rows(CASES / "peer_set1_case10.csv")
    south = pyproj.Geod(ellps="WGS84").fwd([-122] * 4, [38] * 4, [180] * 4, [0, 50_000, 100_000, 125_000])[1]
    sites = table("sites.csv", " / ".join(["lon,lat", *(f"-122,{lat}" for lat in south)]))
    out = cli("psha", source_model=source, sites=sites, model="sadigh1997", pga_levels=",".join(peer.text("pga")))
    for site, (ours, tolerance) in enumerate(zip(out.curves["poe"].reshape(4, -1), (0.02, 0.02, 0.05, 0.05)), 1):
        assert ours == approx(peer[f"site{site}"], rel=tolerance)


def test_distances_to_a_dipping_fault():
    fault = Fault(np.array([[0.0, 0]]), np.array([[0.0, 20]]), 45, 0, 10)
    sites = np.array([[-5.0, 10], [6, 10], [30, 10], [0, 24]])
    assert fault.distances(sites, True)[:, 0] == approx([5, 6 / math.sqrt(2), math.hypot(20, 10), 4])
    assert fault.distances(sites, False)[:, 0] == approx([5, 0, 20, 4])


def kanno_pgv(magnitude, km, vs30):
    return 10 ** (
        0.702 * magnitude
        - 0.000925 * km
        - math.log10(km + 0.00217 * 10 ** (magnitude / 2))
        - 1.93
        - 0.7057 * math.log10(vs30)
        + 1.765
    )


def value_at(path, lon, lat):
    with rasterio.open(path) as file:
        return float(next(file.sample([(lon, lat)]))[0])


def test_a_scenario_from_a_point_with_each_kind_of_vs30(run):
    options = {"epicentre": "9,45", "magnitude": 6, "depth": 20, "extent": "8.99,44.99,9.01,45.01", "cell": 100}
    zones = layer("zones", [box(-500, -500, 500, 500)], site_class=["D"])
    for more, vs30 in (
        ({}, 400),
        ({"vs30_zones": zones}, 255),
        ({"vs30_raster": raster([[700]], 9000, (-4500, 4500))}, 700),
    ):
        out = run("scenario", **options, **more)
        assert value_at(out.folder / "pgv.tif", 9, 45) == approx(kanno_pgv(6, 20, vs30), rel=1e-4)
    assert (
        "cm/s, as the file declares" in run("assess", **one_pipe([(0, 0), (300, 0)]), pgv=out.folder / "pgv.tif").notes
    )


def test_a_scenario_from_a_fault_and_the_range_warnings(cli):
    fault = layer("fault", [[(10_000, -30_000), (10_000, 30_000)]])
    out = cli("scenario", fault=fault, magnitude=7, extent="8.999,44.999,9.001,45.001", cell=10)
    assert value_at(out.folder / "pgv.tif", 9, 45) == approx(kanno_pgv(7, 10, 400), rel=1e-3)
    assert not out.warnings
    far = cli("scenario", epicentre="19,45", magnitude=9.5, extent="8.99,44.99,9.01,45.01").warnings
    assert "Magnitude 9.5 is outside" in far
    assert "Distance (km) 78" in far


def test_the_map_of_one_characteristic_source(cli):
    source = layer("source", [(0, 0)], rate=[0.01], magnitude=[6.5], depth_km=[15])
    out = cli("psha", source_model=source, extent="8.999,44.999,9.001,45.001", cell=50, return_periods="475,2475")
    for name, years in (("pgv", 475), ("pgv_2475", 2475)):
        expected = kanno_pgv(6.5, 15, 400) * math.exp(0.73913 * NormalDist().inv_cdf(1 - 100 / years))
        assert value_at(out.folder / f"{name}.tif", 9, 45) == approx(expected, rel=0.003)


def test_floating_ruptures_equal_a_plain_sum(cli):
    fault = layer("fault", [[(5000, 0), (5000, 60_000)]], rate=[0.1], m_min=[6.475], m_max=[6.525])
    rate = cli("psha", source_model=fault, sites=layer("sites", [(0, 0)]), pgv_levels="30", pga_levels="1").curves[
        "rate"
    ][0]
    starts = np.linspace(0, 60 - 10 ** (-2.44 + 0.59 * 6.5), 500)
    assert rate == approx(
        0.1 * np.mean([PHI(math.log(kanno_pgv(6.5, math.hypot(5, s), 400) / 30) / 0.73913) for s in starts]), rel=0.03
    )


@pytest.mark.parametrize("range_km", [8.5, 25.7])
def test_fields_have_the_target_variance_and_correlation(range_km):
    points = np.random.default_rng(0).random((1500, 2)) * 20
    values = CorrelatedField(points, range_km).draw(stream(0), 6000)
    assert values.var(axis=1).mean() == approx(1, abs=0.025)
    km = np.linalg.norm(points[:300, None] - points[:300], axis=-1)
    miss = np.corrcoef(values[:300]) - np.exp(-3 * km / range_km)
    assert np.sqrt((miss**2).mean()) < 0.017
    for low, high in ((0.1, 1), (1, 3), (3, 8), (8, 30)):
        assert abs(miss[(km > low) & (km <= high)].mean()) < 0.012


@pytest.mark.slow
def test_zero_variance_equals_the_fixed_raster(cli):
    fixed, none = (cli("assess", **DEMO, strategy="demand", **more) for more in ({}, {"tau": 0, "phi": 0}))
    assert none.nodes.text("reliab") == fixed.nodes.text("reliab")


def test_shared_shaking_makes_twins_fail_together(cli):
    pipes = layer("pipes", [[(0, 0), (1000, 0)], [(0, 0), (1000, 0)]], from_node=["S", "S"], to_node=["D", "D"])
    out = cli("assess", pipes=pipes, sources="S", pgv_value=30, tau=0.5, samples=1_000_000, importance_samples=100_000)
    z, chance = np.polynomial.hermite_e.hermegauss(60)
    q, chance = 1 - np.exp(-RATE_AT_30 * np.exp(2.25 * 0.5 * z)), chance / chance.sum()
    assert out.pipes["p_fail"] == approx([chance @ q] * 2, rel=1e-4)
    assert abs(out.nodes["p_dry"][1] - chance @ q**2) < 4 * out.nodes["reliab_se"][1]
    assert out.nodes["reliab_se"][1] == approx(math.sqrt((chance @ q**4 - (chance @ q**2) ** 2) / 15625), rel=0.1)
    assert out.pipes["critical"] == approx([1, 1], abs=0.06)
    with pytest.raises(Refused, match="correlated"):
        cli("assess", pipes=pipes, sources="S", pgv_value=30, tau=0.5, method="exact")


def grid_xml(rows="9 45.1 40 30 / 9.1 45.1 40 30 / 9 45 40 30 / 9.1 45 40 30", unit="cms"):
    fields = "".join(
        f'<grid_field index="{n}" name="{name}" units="{u}"/>'
        for n, (name, u) in enumerate([("LON", "dd"), ("LAT", "dd"), ("PGA", "pctg"), ("PGV", unit)], 1)
    )
    box_ = '<grid_specification lon_min="9" lon_max="9.1" lat_min="45" lat_max="45.1" nlon="2" nlat="2"/>'
    return f'<shakemap_grid><event magnitude="7"/>{box_}{fields}<grid_data>{rows}</grid_data></shakemap_grid>'


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (grid_xml()[:-40], "truncated"),
        (grid_xml("9 45.1 40 30 / 9.1 45.1 40 30"), "8 numbers for 2 x 2"),
        (grid_xml("9 45 4 3 / 9.1 45 4 3 / 9 45.1 4 3 / 9.1 45.1 4 3"), "inconsistent"),
        (grid_xml(unit="mph"), "unknown unit"),
    ],
)
def test_a_damaged_shakemap_is_refused(run, text, why):
    assert run("assess", **one_pipe(), pgv=table("grid.xml", grid_xml())).pipes["repairs"] == approx([RATE_AT_30])
    with pytest.raises(Refused, match=f"grid.xml is not a usable ShakeMap.*{why}"):
        run("assess", **one_pipe(), pgv=table("grid.xml", text))


@pytest.mark.parametrize(
    ("pgv", "rates"),
    [(10, (0.017783, 0.024154, 0)), (50, (0.664787, 0.120771, 0.316263)), (100, (3.162278, 0.241542, 1.002317))],
)
def test_repair_rate_models(cli, pgv, rates):
    curve = table("curve.csv", "pgv,repairs_per_km / 20,0.1 / 100,0.9")
    out = cli("assess", **one_pipe(diam_mm=150), pgv_value=pgv, pga_value=0.5, rate_table=curve, compare_models=True)
    own = {10: 0.05, 50: 0.4, 100: 0.9}[pgv]
    assert out.models["repairs"] == approx([*rates, 2.88e-6 * (0.5 * 980.665 - 100) ** 1.97, own], abs=1e-6)
    assert out.models["served"] == approx(np.exp(-out.models["repairs"]))
    assert "unverified" in out.warnings


def test_material_diameter_ground_and_liquefaction_factors(run):
    ground = layer("ground", [box(-9, -9, 300, 9), box(300, -9, 2000, 9)], ground=["Narrow valley", "alluvial"])
    wet = layer("wet", [box(800, -9, 2000, 9)], susceptibility=["total"])
    out = run(
        "assess",
        **one_pipe(material="ACP", diam_mm=75),
        pgv_value=50,
        repair_rate="isoyama",
        ground=ground,
        liquefaction=wet,
    )
    assert out.pipes["repairs"] == approx([0.316263 * 1.2 * 1.6 * (0.3 * 3.2 + 0.5 + 0.2 * 2.4)], rel=1e-5)
    for diameter, k in ((200, 0.6), (600, 0.15)):
        out = run("assess", **one_pipe(material="welded steel", diam_mm=diameter), pgv_value=100, repair_rate="ala")
        assert out.pipes["repairs"] == approx([k * 0.241542], rel=1e-5)


def test_ground_failure(run):
    pgd = raster([[10, 0]], name="pgd.tif")
    for model, rate in (("hazus", 3.63078), ("ala", 7.24921)):
        out = run("assess", **one_pipe(), pgd=pgd, repair_rate=model, failure="breaks")
        assert (out.pipes["repairs"][0], out.pipes["p_fail"][0]) == approx(
            (rate / 2, 1 - math.exp(-0.4 * rate)), rel=1e-5
        )
    zones = layer("zones", [box(-9, -9, 500, 9)], susceptibility=["High"])
    out = run("assess", **one_pipe(), pgv_value=30, pga_value=0.3, liquefaction=zones, magnitude=7)
    ground = 0.5 * 0.17513 * 16.302**0.56
    assert (out.pipes["repairs"][0], out.pipes["breaks"][0]) == approx(
        (RATE_AT_30 + ground, 0.2 * RATE_AT_30 + 0.8 * ground), rel=1e-4
    )


@pytest.mark.parametrize(
    ("text", "p_stop"),
    [
        ("id,facility / S,Pump small unanchored", PHI(math.log(0.4 / 0.66) / 0.65)),
        ("id,facility / S,mine", PHI(math.log(0.4 / 0.3) / 0.5)),
        ("id,p_fail / S,0.25", 0.25),
        (
            "id,capacity,capacity_beta,load_beta,correlation / S,0.6,0.4,0.3,0.5",
            PHI(math.log(0.4 / 0.6) / math.sqrt(0.13)),
        ),
        ("id,capacity,capacity_sd,load,load_sd / S,100,8,90,6", PHI(-1)),
    ],
)
def test_facilities(cli, text, p_stop):
    own = table(
        "own.csv",
        "facility,"
        + ",".join(f"{s}_g,{s}_beta" for s in ("slight", "moderate", "extensive", "complete"))
        + " / mine,.1,.5,.2,.5,.3,.5,.9,.5",
    )
    out = cli(
        "assess", **one_pipe(q=0.1), pfail_field="q", pga_value=0.4, facilities=table("f.csv", text), fragility=own
    )
    assert out.nodes["reliab"] == approx([1 - p_stop, 0.9 * (1 - p_stop)], rel=1e-6)
    assert out.facilities["birnbaum"] == approx([0.9])


def test_a_stopped_facility_delays_recovery(cli):
    facilities = table("f.csv", "id,p_fail,repair_days / S,1,10")
    out = cli("restore", **one_pipe(n=2), repairs_field="n", facilities=facilities, days_per_repair=0.01)
    assert out.nodes["back_day"] == approx([10, 10])


def test_risk_from_openquake_fields(run):
    fields = table(
        "gmf.csv",
        "#,,\"generated_by='OpenQuake engine'\" / event_id,gmv_PGV,custom_site_id / 0,30,u0n / 0,99,far / "
        "1,50,u0n / 2,99,far",
    )
    sites = table("sitemesh.csv", "custom_site_id,lon,lat / u0n,9.005,45 / far,9.5,45")
    out = run("risk", **one_pipe(), gmf=fields, gmf_sites=sites, years=100, samples=300_000)
    rate = (2 - math.exp(-RATE_AT_30) - math.exp(-0.664787)) / 100
    assert out.pipes["fail_rate"] == approx([rate], rel=1e-5)
    assert abs(out.nodes["loss_rate"][1] - rate) < 4 * out.nodes["loss_se"][1] < 0.02 * rate
    assert out.exceedance["rate"] == approx(out.nodes["loss_rate"][1])


def test_risk_from_a_source_model_equals_the_hazard_integral(cli):
    source = layer("source", [box(-20_000, -20_000, 20_000, 20_000)], rate=[0.05], m_min=[5.5], m_max=[7])
    curves = cli("psha", source_model=source, sites=layer("sites", [(50, 0)])).curves
    pgv, rate = (curves[name][np.array(curves.text("measure")) == "pgv"] for name in ("level", "rate"))
    expected = -np.diff(rate) @ (1 - np.exp(-0.1 * 0.0001 * np.sqrt(pgv[1:] * pgv[:-1]) ** 2.25))
    out = cli("risk", **one_pipe([(0, 0), (100, 0)]), source_model=source, events=8000, workers=1)
    assert abs(out.nodes["loss_rate"][1] - expected) < 4 * out.nodes["loss_se"][1] < 0.15 * expected


def test_a_source_without_rates_is_refused(cli):
    with pytest.raises(Refused, match="row 1: a source needs 'rate'"):
        cli("psha", source_model=layer("s", [(0, 0)], METRES, depth=[5]), extent="8,44,8.1,44.1")
