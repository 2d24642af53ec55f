"""The mesh on which hazard is mapped, and the ground's Vs30."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.published import published
from ..files.raster import Raster
from ..geometry.earth import LONLAT, distance_m
from ..geometry.pieces import Pieces
from ..geometry.shapes import POLYGON
from ..network.supply import polygon_of
from ..settings.hazard import GroundMotionSettings
from .along import raster_along

MOST_CELLS = 1_000_000
_VS30_RANGE = (30, 5000)


@dataclass(frozen=True)
class MapGrid:
    """North-up cells in degrees, about square on the ground."""

    transform: tuple[float, ...]
    rows: int
    columns: int

    @classmethod
    def covering(cls, west: float, south: float, east: float, north: float, cell_m: float) -> MapGrid:
        if not (west < east <= west + 360 and -90 <= south < north <= 90):
            raise InputError(tr("--extent must be west,south,east,north in degrees. Correct it."))
        middle = np.array([(west + east) / 2, (south + north) / 2])
        dx, dy = cell_m * 1e-3 / distance_m(middle + np.eye(2) * 1e-3, middle)
        rows, columns = int(np.ceil((north - south) / dy)), int(np.ceil((east - west) / dx))
        if rows * columns > MOST_CELLS:
            raise InputError(
                tr(
                    "The map would have {0:,} cells; the limit is {1:,}. Raise --cell or map less.",
                    rows * columns,
                    MOST_CELLS,
                )
            )
        return cls((west, float(dx), 0.0, north, 0.0, float(-dy)), rows, columns)

    @property
    def lonlat(self) -> np.ndarray:
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        west, dx, _, north, _, dy = self.transform
        return np.c_[west + dx * (column + 0.5), north + dy * (row + 0.5)]

    def raster(self, name: str, values: np.ndarray, unit: str) -> Raster:
        return Raster.holding(name, values.reshape(self.rows, self.columns), self.transform, LONLAT, unit)


def vs30_at(lonlat: np.ndarray, settings: GroundMotionSettings, inputs: Inputs) -> np.ndarray:
    journal = inputs.journal
    if settings.vs30_raster is not None and settings.vs30_zones is not None:
        raise InputError(tr("Vs30 is given both as a raster and as polygons. Keep one."))
    if settings.vs30_raster is not None:
        raster = inputs.raster(settings.vs30_raster, "vs30")
        found = raster_along(Pieces.at(lonlat), LONLAT, raster, "vs30", inputs, least_cover=0.01).values
        values, cover = found["vs30"], found["vs30_cover"]
        if not ((values >= _VS30_RANGE[0]) & (values <= _VS30_RANGE[1])).all():
            raise InputError(
                tr("{0} holds values that are not a Vs30 in m/s. Check its unit and no-data value.", raster.name)
            )
        if not cover.all():
            journal.warn(
                tr("{0} has no value at {1:.0%} of the sites, which take the nearest.", raster.name, 1 - cover.mean())
            )
        journal.note(tr("Vs30 comes from {0}.", raster.name))
        return values
    if settings.vs30_zones is None:
        journal.note(tr("Vs30 is {0:g} m/s everywhere.", settings.vs30))
        return np.full(len(lonlat), settings.vs30, float)
    zones = inputs.placed(settings.vs30_zones, "ground classes", POLYGON)
    if zones.find(["vs30"]):
        values = zones.numbers(zones.need(["vs30"]), *_VS30_RANGE, required=True)
    else:
        classes = published("site_classes")
        known = dict(zip(classes.words("ground"), classes.numbers("vs30")))
        words = zones.words(zones.need(schema.SITE_CLASS))
        for row, word in enumerate(words):
            if word not in known:
                raise zones.fault(row, tr("'{0}' is not a NEHRP class A to E. Correct it, or add a vs30 column.", word))
        values = np.array([known[word] for word in words])
        journal.note(
            tr("Site classes were given Vs30 of {0} m/s.", ", ".join((f"{k.upper()} {v:g}" for k, v in known.items())))
        )
    zone = polygon_of(inputs, zones, lonlat, LONLAT)
    if (zone < 0).any():
        journal.warn(
            tr(
                "{0:.0%} of the sites lie outside {1} and take Vs30 = {2:g} m/s.",
                (zone < 0).mean(),
                zones.name,
                settings.vs30,
            )
        )
    return np.r_[values, settings.vs30][zone]
