"""Rasters of shaking, as they come. `run` goes through the command line and through QGIS."""

import math
from pathlib import Path

import numpy as np
import pytest
from harness import METRES, RATE_AT_30, Refused, layer, one_pipe, raster
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_quakes")


def test_off_the_raster(run):
    pipes = layer("pipes", [[(0, 0), (1000, 0)], [(-20, 0), (0, 0)]], id=["in", "off"])
    out = run("assess", pipes=pipes, sources="N1", pgv=raster([[20, 60]]))
    assert out.pipes["pgv_cover"] == approx([1, 0], abs=1e-6)
    assert out.pipes["pgv_mean"] == approx([40, 20])
    assert out.pipes["repairs"][0] == approx(0.543263, abs=1e-6)
    assert "off (PGV covers 0%)" in out.warnings


@pytest.mark.parametrize(
    ("hole", "declared"), [(-9999, True), (-9999, False), (np.nan, False), (-3.4e38, False), (0, True)]
)
def test_no_data(run, hole, declared):
    out = run("assess", **one_pipe(), pgv=raster([[30, hole]], nodata=hole if declared else None))
    assert (out.pipes["pgv_cover"][0], out.pipes["repairs"][0]) == approx((0.5, RATE_AT_30))
    assert "without a hazard value" in out.warnings


def test_under_half_covered_gives_both_extents(run):
    with pytest.raises(Refused, match=r"covers only 25%.*raster spans longitude 9\.0.*network spans longitude 9\.0"):
        run("assess", **one_pipe(), pgv=raster([[30]], 250, (0, 100)))


@pytest.mark.parametrize(("value", "unit"), [(30, "cm/s"), (0.30, "m/s"), (11.811, "in/s"), (3.4012, "ln-cm/s")])
def test_pgv_units(run, value, unit):
    out = run("assess", **one_pipe(), pgv=raster([[value, value]]), pgv_unit=unit)
    assert out.pipes["repairs"] == approx([0.210631], rel=2e-5)
    assert not out.warnings


def test_wrong_pgv_units(run):
    with pytest.raises(Refused, match="negative PGV"):
        run("assess", **one_pipe(), pgv=raster([[30, -1.2]]))
    for value, advice in ((0.3, "may be m/s"), (3.4, "may be ln-cm/s")):
        with pytest.raises(Refused, match=advice):
            run("assess", **one_pipe(), pgv=raster([[value, value]]))


def test_packed_banded_and_rotated_rasters(run):
    packed = raster([[[1, 1]], [[1000, 5000]]], dtype="int16", scale=(0.01, 10))
    assert run("assess", **one_pipe(), pgv=packed, pgv_band=2).pipes["repairs"] == approx([0.543263], abs=1e-6)
    assert "has 2 bands" in run("assess", **one_pipe(), pgv=packed).warnings
    side = 500 / math.sqrt(2)
    turned = raster([[20, 60]], name="turned.tif", transform=(side, side, -side / 2, side, -side, side / 2))
    assert run("assess", **one_pipe([(0, 0), (2 * side, 2 * side)]), pgv=turned).pipes["repairs"] == approx(
        [0.543263], abs=1e-6
    )


def test_bilinear(run):
    ramp = 0.0001 * (60**3.25 - 20**3.25) / 3.25 / 40
    expected = 0.25 * 0.0001 * (20**2.25 + 60**2.25) + 0.5 * ramp
    assert run("assess", **one_pipe(), pgv=raster([[20, 60]]), interpolation="bilinear").pipes["repairs"] == approx(
        [expected], rel=5e-4
    )


def test_a_raster_larger_than_memory(run):
    import rasterio

    transform = rasterio.Affine(2, 0, -200_000, 0, -2, 200_001)
    with rasterio.open(
        "huge.tif",
        "w",
        "GTiff",
        200_000,
        200_000,
        1,
        METRES,
        transform,
        "float32",
        tiled=True,
        sparse_ok=True,
        bigtiff="yes",
    ) as file:
        file.write(np.full((4, 600), 30, "float32"), 1, window=((99_998, 100_002), (99_950, 100_550)))
    assert run("assess", **one_pipe(), pgv=Path("huge.tif").absolute()).pipes["repairs"] == approx([RATE_AT_30])
