"""Shaking that comes as contours, sites or mesh codes, and shaking that cannot be right."""

import zipfile
from pathlib import Path

import pytest
from harness import Refused, box, layer, one_pipe, raster, table
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_quakes")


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
