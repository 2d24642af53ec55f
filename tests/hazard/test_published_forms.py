"""Hazard as agencies and OpenQuake give it, in other forms than those of `tests/faults`."""

import json
from math import log
from pathlib import Path

import pytest
from harness import Refused, alerts, one_pipe, raster, table
from pytest import approx

LON, LAT = 9.0, 45.0


def per_km(pgv):
    return 0.0001 * pgv**2.25


def between(low, high, low_years=500, high_years=2500):
    """The yearly repairs on 1 km, where the PGV follows a power law between two periods, and rises no further."""
    power = 2.25 * log(high / low) / log(high_years / low_years)
    ratio = high_years / low_years
    return per_km(low) / low_years * (ratio ** (power - 1) - 1) / (power - 1) + per_km(high) / high_years


@pytest.fixture
def study(cli):
    return lambda hazard, **more: cli(
        "study", **one_pipe(), hazard=hazard, service="connection", conditions="ideal", quakes=2, workers=1, **more
    )


def test_new_zealand_s_curves_among_other_periods_and_statistics(study):
    rows = [
        "PGA,mean,0.004,0.001",
        "SA(0.5),mean,0.009,0.003",
        "SA(1.0),0.9,0.008,0.002",
        "SA(1.0),mean,0.001998,0.0004",
    ]
    titles = "lat,lon,vs30,period,statistic,annual poe - 0.3 g,annual poe - 0.6 g"
    out = study(table("curves.csv", " / ".join([titles, *(f"{LAT},{LON},275,{row}" for row in rows)])))
    assert out.summary["annual_repairs"] == approx(between(0.3 * 94.67, 0.6 * 94.67), rel=0.01)
    assert "spectral acceleration" in out.warnings
    with pytest.raises(Refused, match="one Vs30"):
        study(table("curves.csv", " / ".join([titles, *(f"{LAT},{LON},{vs30},{rows[3]}" for vs30 in (275, 400))])))


@pytest.mark.parametrize("in_list", [False, True])
def test_the_reply_of_the_usgs_s_static_service(study, in_list):
    metadata = {"imt": {"value": "PGV"}, "siteClass": "C", "longitude": LON, "latitude": LAT}
    part = {"metadata": metadata, "data": {"xs": [30, 60], "ys": [1 / 500, 1 / 2500]}}
    reply = table("reply.json", json.dumps({"status": "success", "response": [part] if in_list else part}))
    assert study(reply).summary["annual_repairs"] == approx(between(30, 60), rel=0.01)


def test_openquake_s_maps_with_the_period_in_their_names(study):
    for name, pgv in (("mean-500y_7", 30), ("mean-2500y_7", 60), ("mean-100y_8", 29), ("quantile-0.85-100y_7", 29)):
        table(
            f"hazard_map-{name}.csv",
            f"#,,,\"kind='mean', investigation_time=50.0\" / lon,lat,PGA,PGV / {LON},{LAT},0.3,{pgv}",
        )
    out = study(Path("hazard_map-mean-500y_7.csv").absolute())
    assert out.by_period["return_period"] == approx([500, 2500])
    assert out.summary["annual_repairs"] == approx(between(30, 60), rel=0.01)


def fields(years):
    table("sitemesh_3.csv", f"site_id,lon,lat / 0,{LON},{LAT}")
    return table("gmf-data_3.csv", f"# years={years} / event_id,site_id,gmv_PGV / 0,0,30 / 1,0,60")


@pytest.mark.parametrize("years", ["2,000,000", "2 000 000", "2e6", "2_000_000"])
def test_the_years_of_an_event_set_as_people_write_them(study, years):
    assert study(fields(years)).summary["annual_repairs"] == approx((per_km(30) + per_km(60)) / 2e6, rel=1e-3)


def test_years_that_could_be_ten_or_ten_thousand_are_refused(study):
    with pytest.raises(Refused, match="realizations"):
        study(fields("10.000"))


def test_events_weigh_as_their_branches_do(study):
    """Each of the two branches ran for 1,000 years."""
    table("events_3.csv", "event_id,rup_id,rlz_id / 0,5,0 / 1,6,1")
    assert "equally likely" in alerts(study(fields(2000)))
    table("realizations_3.csv", "rlz_id,branch_path,weight / 0,A~A,0.9 / 1,A~B,0.1")
    assert study(fields(2000)).summary["annual_repairs"] == approx(
        (0.9 * per_km(30) + 0.1 * per_km(60)) / 1000, rel=1e-3
    )


def test_a_long_table_is_thinned(study):
    rows = (f"{years},{30 * (years / 500) ** 0.43068}" for years in range(500, 2501))
    out = study(table("long.csv", " / ".join(["return_period,pgv", *rows])))
    assert out.summary["annual_repairs"] == approx(between(30, 60), rel=0.01) and "of its 2,001 rows" in out.notes


@pytest.mark.parametrize("unit", ["inches per second", "in./sec"])
def test_inches_a_second_in_full(study, unit):
    out = study(table("hazard.csv", f"return_period,PGV ({unit}) / 500,10 / 2500,20"))
    assert out.summary["annual_repairs"] == approx(between(25.4, 50.8), rel=0.01)


def test_the_named_earthquake_s_unit_is_not_silently_passed_over(study):
    out = study(table("hazard.csv", "return_period,pgv,pga / 500,30,0.3 / 2500,60,0.6"), pgv_value=0.3, pgv_unit="m/s")
    assert "--pgv-unit does not apply" in alerts(out)


@pytest.mark.usefixtures("few_quakes")
def test_spectral_acceleration_stands_in_for_pgv_and_intensity_does_not(cli):
    sites = table("sites.csv", f"lon,lat,SA(1.0) / {LON},{LAT},0.5")
    assert cli("assess", **one_pipe(), pgv=sites).summary["expected_repairs"] == approx(per_km(47.335), rel=1e-3)
    with pytest.raises(Refused, match="named as MMI"):
        cli("assess", **one_pipe(), pgv=raster([[7.5, 8]], name="intensity.tif"))


@pytest.mark.usefixtures("few_quakes")
def test_a_table_of_sites_brings_its_pga_along(cli):
    def assessed(pga):
        sites = table("sites.csv", f"lon,lat,pgv,pga / {LON},{LAT},30,{pga}")
        return cli(
            "assess", **one_pipe(), pgv=sites, facilities=table("f.csv", "id,facility / S,plant-small-unanchored")
        )

    # That class's median for extensive damage.
    assert assessed(0.53).facilities["p_stop"] == approx([0.5], abs=1e-3)
    assert "not plainly in g" in assessed(53).warnings
