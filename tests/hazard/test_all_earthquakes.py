"""Reading a hazard: tables of return periods, published curves and sets of events."""

import json
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
import pytest
from harness import DEMO, METRES, ROOT, box, layer, one_pipe, raster, table
from pytest import approx
from quakeline.core.base.errors import InputError
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.maths.arrays import stream
from quakeline.core.study.all_earthquakes import named_shaking, read_hazard
from quakeline.core.study.event_set import thinned
from studies import study_of

TABLE = "return_period,pgv / 100,20 / 475,40 / 2500,80"
OPENQUAKE = "#,,,,\"generated_by='OpenQuake engine 3.18.0', kind='mean', investigation_time=50.0{}\""


def read(source, backend=None, **options):
    """On 1 km of brittle pipe that starts at 9 E, 45 N, unless other pipes are given."""
    source = table("hazard.csv", source) if isinstance(source, str) else source
    study = study_of(backend, **(options if "pipes" in options else {**one_pipe(), **options}))
    study = replace(study, settings=named_shaking(source, study.settings, study.inputs))
    town = study.vulnerability
    hazard = read_hazard(study, source, town)
    levels, periods = (
        [SimpleNamespace(**vars(each), damage=town.damage(each)) for each in own]
        for own in (hazard.earthquakes, hazard.periods)
    )
    return SimpleNamespace(levels=levels, periods=periods, from_events=hazard.from_events), study


def hazus(pgv):
    return 1e-4 * pgv**2.25


def yearly_repairs(hazard):
    return sum(level.rate * level.damage.repairs.sum() for level in hazard.levels)


def rows(hazard):
    return {round(level.years): level.pieces.values["pgv"].mean() for level in hazard.periods}


def alerts(study):
    return " ".join(study.journal.warnings[: study.journal.alerts])


def power_law(years, exponent=0.4):
    return 40 * (years / 475) ** exponent


def closed_form(first, last, exponent=0.4):
    """Repairs are c T^a. Their integral over the rate 1/T, and the last row's for all that is rarer."""
    a = 2.25 * exponent
    c = hazus(40) / 475**a
    return c * (last ** (a - 1) - first ** (a - 1)) / (a - 1) + c * last ** (a - 1)


@pytest.mark.parametrize("count", [4, 40])
@pytest.mark.parametrize(("first", "last", "exponent"), [(50, 2500, 0.4), (2, 100_000, 0.25), (10, 10_000, 0.7)])
def test_yearly_repairs_under_a_power_law(count, first, last, exponent):
    lines = [f"{years:.6f},{power_law(years, exponent):.6f}" for years in np.geomspace(first, last, count)]
    hazard, _ = read(" / ".join(["return_period,pgv", *lines]))
    assert yearly_repairs(hazard) == approx(closed_form(first, last, exponent), rel=1e-3)
    assert sum(level.rate for level in hazard.levels) == approx(1 / first)
    assert (hazard.levels[-1].years, hazard.levels[-1].rate) == approx((last, 1 / last))
    assert len(hazard.levels) == 30 and (np.diff([level.years for level in hazard.levels]) > 0).all()
    assert [level.rate for level in hazard.periods] == [0] * count


@pytest.mark.parametrize(
    "text",
    [
        "Return period (years);PGV (m/s) / 2475;0,8 / 475;0,4",
        "return_period,pgv / 475 years,40 cm/s / 2475 years,0.8 m/s",
        "annual_rate,pgv / 0.002105,40 / 4.04e-4,80",
        "Annual frequency (1/yr),pgv / 0.002105,40 / 4.04e-4,80",
        "annual exceedance probability,pgv / 0.2103%,40 / 0.0404%,80",
        "chance_in_50_years,pgv / 0.1,40 / 0.02,80",
        "Probability in 50 years (%),pgv / 10,40 / 2,80",
        "PoE (50 yr),pgv / 10%,40 / 2%,80",
        "poe,years,pgv / 10,50,40 / 2,50,80",
    ],
)
def test_periods_rates_and_chances_are_read_as_what_they_are(text):
    assert rows(read(text)[0]) == approx({475: 40, 2475: 80})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("return_period,pgv / 100,40 / 475,20", "PGV falls from 40 at 100 years to 20 cm/s at 475"),
        ("return_period,pgv / 0,20 / 475,40", "row 1: a return period of 0 years"),
        ("return_period,pgv / 0.01,20 / 0.002,40", "call the column annual_rate"),
        ("annual_rate,pgv / 0,20 / 0.002,40", "row 1: 'annual_rate' must be a number above 0"),
        ("frequency,pgv / 475,40", "call the column return_period"),
        ("return_period,pgv / 475,20 / 475,40", "475 years is listed twice"),
        ("return_period,pga / 100,0.2 / 475,0.4", "PGA only, but the repair rate hazus needs PGV"),
        ("return_period,pgv / 100,0.2 / 475,0.4", "0.4 cm/s, which is implausible"),
        ("return_period,pgv / 100, / 475,40", "row 1: 'pgv' is empty"),
        ("return_period,pgv / 100,-20 / 475,40", "at 100 years: .* negative PGV"),
        ("return_period,pgv / 100,lost.tif / 475,40", "'lost.tif' is neither a number nor a map"),
        ("return_period (months),pgv / 100,20 / 475,40", "Give return periods in years"),
        ("probability,pgv / 0.1,20 / 0.02,40", "does not say in how many years"),
        ("chance_in_50_years,pgv / 1,20 / 0.02,40", "100% or more"),
        ("when,pgv / 100,20", "does not say how often"),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=f"hazard.csv.*{cause}"):
        read(text)


def test_a_single_row_counts_alone_and_says_so():
    hazard, study = read("return_period,pgv / 500,40")
    assert yearly_repairs(hazard) == approx(hazus(40) / 500)
    assert "only one return period" in alerts(study)


def test_a_curve_of_pga_serves_a_repair_rate_in_pga():
    hazard, _ = read("return_period,pga / 100,0.2 / 475,0.4", repair_rate="isoyama-pga", k_field=None)
    assert hazard.periods[1].damage.repairs.sum() == approx(2.88e-6 * (0.4 * 980.665 - 100) ** 1.97)


def test_maps_lie_beside_their_table_and_are_opened_once():
    opened = Counter()

    class Counting(GeopandasBackend):
        def open_raster(self, source, band):
            opened[source.name] += 1
            return super().open_raster(source, band)

    Path("maps").mkdir()
    raster([[10, 20]], name="maps/100.tif")
    raster([[40, 40, 60, 80]], cell=250, corner=(0, 125), name="maps/475.tif")
    hazard, study = read(
        table("maps/h.csv", "return_period,pgv / 2,1 / 100,100.tif / 475,475.tif / 2500,90"), Counting()
    )
    expected = [hazus(1), (hazus(10) + hazus(20)) / 2, (2 * hazus(40) + hazus(60) + hazus(80)) / 4, hazus(90)]
    assert [level.damage.repairs.sum() for level in hazard.periods] == approx(expected, rel=1e-5)
    assert study.damage.repairs.sum() == approx(expected[2], rel=1e-5)
    assert opened == {"100.tif": 1, "475.tif": 1}
    assert alerts(study) == ""


def test_a_map_that_misses_the_network_is_refused():
    raster([[80, 80]], corner=(50_000, 250), name="far.tif")
    with pytest.raises(InputError, match=r"hazard.csv, at 2,500 years: far.tif covers only 0%"):
        read("return_period,pgv / 475,40 / 2500,far.tif")


def test_goals_are_judged_on_the_period_nearest_475_years_unless_the_user_names_one():
    _, study = read("return_period,pgv / 100,20 / 500,40 / 2500,80")
    assert study.damage.repairs.sum() == approx(hazus(40))
    assert study.settings.goals.earthquake == "Shaking of once in 500 years"
    hazard, study = read(TABLE, pgv_value=30, tau=0.3)
    assert study.settings.goals.earthquake is None and study.damage.scatter
    assert hazard.periods[0].damage.repairs.sum() == approx(hazus(20)) and not hazard.periods[0].damage.scatter


def test_a_level_is_the_study_at_that_shaking():
    zones = layer("zones", [box(-10, -10, 500, 10)], susceptibility=["high"])
    options = {"facility_class": "pump-small-unanchored", "liquefaction": zones, "magnitude": 7, "replace": "P"}
    options.update(one_pipe(), upgrade_material="ductile iron", repair_rate="ala", close="P")
    with_pga = "return_period,pgv,pga / 475,40,0.2 / 2500,80,0.6"
    # The named earthquake's own PGA says nothing of the others.
    for (hazard, _), pga_g in ((read(with_pga, **options), 0.6), (read(TABLE, **options, pga_value=0.3), 80 / 126)):
        alone, damage = study_of(**options, pgv_value=80, pga_value=pga_g).damage, hazard.periods[-1].damage
        assert alone.ground.sum() > 0 and damage.closed.all()
        for part in ("shaking", "ground", "exceedance"):
            assert getattr(damage, part) == approx(getattr(alone, part))


def test_what_is_given_for_one_earthquake_fades_in_weaker_shaking():
    """By a curve of width 0.6 through the given chance, or through one half where that is more."""
    pgd, works = raster([[10, 10]], name="pgd.tif"), table("works.csv", "id,p_fail / S,0.3")
    hazard, study = read(TABLE, pgd=pgd, facilities=works)
    normal, twice = NormalDist(), math.log(2) / 0.6
    moves = np.array([2 * normal.cdf(-twice), 1, 1])
    assert [level.damage.ground.sum() for level in hazard.periods] == approx(moves * 10**0.56, rel=1e-5)
    fails = [normal.cdf(normal.inv_cdf(0.3) + side * twice) for side in (-1, 0, 1)]
    assert [level.damage.p_damaged[-1] for level in hazard.periods] == approx(fails)
    assert "the map of PGD, the failure of S" in alerts(study)


def test_stated_damage_does_not_follow_a_hazard():
    with pytest.raises(InputError, match="needs damage that follows from shaking"):
        read(TABLE, **one_pipe(n=1.0), repairs_field="n")


LEVELS = np.geomspace(2, 200, 12)
RATES = 1 / (475 * (LEVELS / 40) ** 2.5)
USUAL = {years: power_law(years) for years in (50, 100, 250, 475, 1000, 2500, 5000, 10000)}


def usgs_reply(imt="PGV", longitude=9.0):
    parts = [("Grid", RATES / 3), ("Total", RATES)]
    data = [{"component": name, "values": {"xs": [*LEVELS, 500], "ys": [*ys, 0]}} for name, ys in parts]
    response = {"hazardCurves": [{"imt": {"value": imt}, "data": data}]}
    request = {"longitude": longitude, "latitude": 45.0, "vs30": 760}
    return table("curve.json", json.dumps({"status": "success", "request": request, "response": response}))


def joined(values):
    return ",".join(f"{value:.7e}" for value in values)


def openquake_curves(*sites, imt="PGV"):
    lines = [OPENQUAKE.format(f", imt='{imt}'"), "lon,lat,depth," + ",".join(f"poe-{each:.7f}" for each in LEVELS)]
    lines += [f"{lon},45.0,0.0,{joined(-np.expm1(-50 * RATES * often))}" for lon, often in sites]
    return table("hazard_curve-mean_1.csv", " / ".join(lines))


def test_a_usgs_curve():
    hazard, study = read(usgs_reply())
    assert rows(hazard) == approx(USUAL)
    assert yearly_repairs(hazard) == approx(closed_form(1, 1 / RATES[-1]), rel=1e-3)
    assert study.damage.repairs.sum() == approx(hazus(40))
    assert alerts(study) == ""
    assert rows(read(table("PGV.csv", f"name,lon,lat,{joined(LEVELS)} / Town,9,45,{joined(RATES)}"))[0]) == approx(
        USUAL
    )


def test_openquake_curves_at_one_site_and_at_several():
    assert rows(read(openquake_curves((9.0, 1)))[0]) == approx(USUAL, rel=1e-4)
    hazard, study = read(openquake_curves((8.9, 0), (9.005, 1), (9.1, 5)))
    assert rows(hazard) == approx(USUAL, rel=1e-4)
    assert study.damage.repairs.sum() == approx(hazus(40), rel=1e-4)
    assert alerts(study) == ""


def test_an_openquake_map():
    text = OPENQUAKE.format("") + " / lon,lat,PGV-0.1,PGV-0.02,SA(1.0)-0.1 / 9.005,45,40,80,1 / 9.1,45,9,9,1"
    assert rows(read(text)[0]) == approx({475: 40, 2475: 80})


def test_a_jshis_map_is_read_at_the_surface_and_for_50_years():
    pipe = one_pipe(((138.379, 34.98), (138.38, 34.98)), "EPSG:4326")
    header = "# VER. = 1.0\r\n# CODE, T30_P06_SV, T50_P02_SV, T50_P10_BV, T50_P10_SV, T50_P39_SV\r\n"
    cells = "5238337032, 1, 80, 5, 40, 20\r\n5238337034, 1, 9, 5, 8, 7\r\n6441427711, 1, 9, 5, 8, 7\r\n"
    hazard, study = read(table("P-Y2024.csv", header + cells), **pipe)
    assert rows(hazard) == approx({101: 20, 475: 40, 2475: 80})
    assert study.earthquake.pieces.values["pgv"] == approx(40)


def test_one_mesh_from_jshiss_service_stands_for_the_network():
    mesh = layer("mesh.geojson", [box(9, 45, 9.003, 45.002)], "EPSG:4326", T50_P10_SV=["40.0"], T50_P02_SV=["80.0"])
    assert rows(read(mesh)[0]) == approx({475: 40, 2475: 80})


def test_maps_curves_and_events_are_read_in_qgis_too(qgis):
    from qgis.core import QgsVectorLayer
    from quakeline.ui.desktop.backend import QgisBackend, VectorSource

    Path("maps").mkdir()
    raster([[40, 40]], name="maps/475.tif")
    opened = QgsVectorLayer(str(table("maps/h.csv", "return_period,pgv / 475,475.tif / 2500,80")), "Hazard", "ogr")
    assert rows(read(VectorSource(opened), QgisBackend())[0]) == approx({475: 40, 2500: 80})
    assert rows(read(openquake_curves((9.005, 1), (9.1, 5)), QgisBackend())[0]) == approx(USUAL, rel=1e-4)
    table("sitemesh.csv", "site_id,lon,lat / 0,9.005,45")
    _, study = read(table("gmf-data.csv", "# years=500 / event_id,site_id,gmv_PGV / 0,0,40"), QgisBackend())
    assert study.damage.repairs.sum() == approx(hazus(40))


def test_a_jshis_curve_is_on_bedrock():
    sim = {"type": "bv", "unit": "cm/s", "value": ["0.0", *map(str, LEVELS)]}
    prob = {"value": ["1.0", *map(str, -np.expm1(-30 * RATES))]}
    hazard, study = read(table("hzcv.json", json.dumps({"sim": sim, "prob": prob, "metaData": {"period": "T30"}})))
    assert rows(hazard) == approx(USUAL)
    assert "on bedrock" in alerts(study)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: usgs_reply("PGA"), "PGA only"),
        (lambda: usgs_reply("SA0P2"), "a curve of SA0P2"),
        (lambda: usgs_reply(longitude=19.0), r"a place 78\d km from the network"),
        (lambda: openquake_curves((9.0, 1), imt="PGA"), "PGA only"),
        (lambda: openquake_curves((9.0, 0)), "has no shaking"),
        (lambda: table("cut.json", '{"response": {"haz'), "not a whole hazard curve"),
        (lambda: table("PGV.csv", "lon,lat,poe-10,poe-20 / 9,45,0.5,0.1"), "in how many years"),
        (lambda: raster([[40, 40]]), "is one map"),
    ],
)
def test_an_unusable_download_is_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        read(make())


def test_openquake_fields():
    table("sitemesh_3.csv", "site_id,lon,lat / 0,9.005,45 / 1,9.3,45")
    fields = "event_id,site_id,gmv_PGV / 0,0,80 / 0,1,9 / 1,0,20 / 2,0,40 / 3,1,90"
    hazard, study = read(table("gmf-data_3.csv", "# years=1000 / " + fields))
    assert hazard.from_events
    assert [level.years for level in hazard.levels] == approx([250, 1000 / 3, 500, 1000])
    assert yearly_repairs(hazard) == approx((hazus(20) + hazus(40) + hazus(80)) / 1000)
    assert study.damage.repairs.sum() == approx(hazus(40))
    with pytest.raises(InputError, match="how many years its events span"):
        read(table("gmf-data_3.csv", fields))


def test_a_source_model_gives_the_lognormal_mean():
    """Kanno 2006 at Vs30 400 for magnitude 7, 10 km below the pipe."""
    median = 10 ** (0.70 * 7 - 0.0009 * 10 - math.log10(10 + 0.0022 * 10**3.5) - 1.93 - 0.71 * math.log10(400) + 1.77)
    mean = hazus(median) * math.exp((2.25 * 0.32 * math.log(10)) ** 2 / 2)
    hazard, _ = read(layer("source", [(500, 0)], METRES, rate=[0.01], magnitude=[7.0]))
    assert 50 < len(hazard.levels) <= 100 and len(hazard.periods) <= 8
    assert yearly_repairs(hazard) == approx(0.01 * mean, rel=0.25)


def test_thinning_keeps_yearly_repairs_and_biases_nothing_else():
    rng = stream(0)
    rate, repairs = rng.uniform(0.5, 1.5, 2000), rng.lognormal(0, 1.5, 2000)
    other = repairs**1.5 * rng.lognormal(0, 0.5, 2000)
    draws = [thinned(rate, repairs, stream(seed)) for seed in range(60)]
    assert [weight @ repairs[kept] for kept, weight in draws] == approx([rate @ repairs] * 60, rel=1e-4)
    assert np.mean([weight @ other[kept] for kept, weight in draws]) == approx(rate @ other, rel=0.01)


def test_the_demos_475_years_do_the_damage_of_its_map():
    hazard, study = read(ROOT / "resources" / "demo" / "hazard.csv", **DEMO)
    assert len(hazard.periods) == 8
    assert hazard.periods[4].damage.repairs.sum() == approx(study.damage.repairs.sum(), rel=0.1)
