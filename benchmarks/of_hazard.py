"""Rasters along pipes, hazard maps and correlated fields."""

import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely
from common import apart, row, study, timed
from quakeline.core.hazard import psha as engine
from quakeline.core.hazard.along import raster_along
from quakeline.core.hazard.fields import CorrelatedField
from quakeline.core.hazard.ground_motion import MODELS, Rupture
from quakeline.core.hazard.sources import RuptureSet
from quakeline.core.maths.arrays import stream, total_by
from scipy.special import ndtr
from towns import write_town


def raster():
    with tempfile.TemporaryDirectory() as folder:
        files = write_town(Path(folder), 100_000)
        case, lines = study(**files), geopandas.read_file(files["pipes"]).geometry[:3000]

        def ours():
            pieces = raster_along(
                case.network.pieces, case.network.crs, case.inputs.raster(files["pgv"], "pgv"), "pgv", case.inputs
            )
            return (
                total_by(pieces.link, pieces.km * pieces.values["pgv"] ** 2.25, case.network.links)
                / case.network.link_km
            )

        def loop():
            found = []
            with rasterio.open(files["pgv"]) as file:
                values = file.read(1).astype(float)
                for line in lines:
                    west, south, east, north = line.bounds
                    (left, top), (right, bottom) = ~file.transform * (west, north), ~file.transform * (east, south)
                    rows, columns = np.mgrid[int(top) : int(bottom) + 1, int(left) : int(right) + 1]
                    x, y = file.transform * (columns, rows)
                    inside = shapely.length(shapely.intersection(line, shapely.box(x, y - 100, x + 100, y)))
                    found.append((inside * values[rows, columns] ** 2.25).sum() / line.length)
            return found

        (seconds, rates), (other, theirs) = timed(ours, 3), timed(loop, 3)
        assert np.allclose(rates[: len(lines)], theirs, rtol=1e-5)
        row(
            "100,000 pipes, against a shapely and rasterio loop of equal accuracy",
            other / len(lines) * 100_000 / seconds,
            10,
        )


def _psha(plain):
    rng, model = np.random.default_rng(0), MODELS["boore2014"]
    sites, vs30 = np.mgrid[:100, :100].reshape(2, -1).T * 0.25, rng.uniform(200, 700, 10_000)
    magnitudes = np.arange(5.025, 7.5, 0.05)
    source = RuptureSet(
        "area", Rupture(magnitudes, 10), 0.02 * 10 ** (5 - magnitudes), rng.uniform(-40, 60, (10_000, 2))
    )
    levels = engine.LEVELS["pgv"]

    def per_site(site):
        km = source.distances(sites[[site]], False)[0]
        motions = (model.predict("pgv", replace(source.quake, magnitude=m), km, vs30[site]) for m in magnitudes)
        return sum(
            rate * ndtr((m.ln_median[:, None] - np.log(levels)) / m.sigma[:, None]).mean(axis=0)
            for rate, m in zip(source.annual_rates, motions)
        )

    if plain:
        seconds, rates = timed(lambda: np.array([per_site(site) for site in range(3)]))
        return seconds / 3 * len(sites), engine.level_at(rates, levels, 1 / 475)
    seconds, rates = timed(lambda: engine.exceedance_rates(model, [source], sites, vs30, {"pgv": levels}))
    return seconds, engine.level_at(rates["pgv"][:3], levels, 1 / 475)


def psha():
    ((seconds, ours), memory_gb), ((other, theirs), other_gb) = apart(_psha, False), apart(_psha, True)
    print(
        "100 x 100 mesh, 10,000 source points, 50 magnitudes, Vs30 by site: "
        f"{seconds:.2g} s and {memory_gb:.2f} GB; maps differ by {np.abs(ours / theirs - 1).max():.2%}"
    )
    row(f"  against a plain sum for each site ({other:,.0f} s from three sites, {other_gb:.2f} GB)", other / seconds)


def _fields(dense):
    points = np.random.default_rng(0).random((15_000, 2)) * 25

    def cholesky():
        from scipy import linalg, spatial

        matrix = spatial.distance.cdist(points, points)
        matrix *= -3 / 25.7
        return linalg.cholesky(np.exp(matrix, out=matrix).T, lower=True, overwrite_a=True) @ stream(0).standard_normal(
            (len(points), 1000)
        )

    return timed(cholesky if dense else lambda: CorrelatedField(points, 25.7).draw(stream(0), 1000))[0]


def fields():
    (seconds, memory_gb), (other, other_gb) = apart(_fields, False), apart(_fields, True)
    row(f"1,000 fields over 15,000 pipes in {seconds:.2g} s; peak memory", memory_gb, 2, True, "GB")
    row(f"  against dense Cholesky ({other:.0f} s, {other_gb:.1f} GB)", other / seconds)
