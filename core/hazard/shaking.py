"""Ground motion along the pipes and at facilities, from a raster, a ShakeMap, a column or one value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import ratio, total_by
from ..errors import InputError
from ..files.inputs import Inputs
from ..files.raster import Raster
from ..files.shakemap import ShakeMap
from ..geometry import search
from ..geometry.pieces import Pieces
from ..language import listed, tr
from ..network.findings import Findings, pick
from ..network.model import Network
from ..network.supply import metres
from ..settings.damage import ShakingSettings
from ..settings.option import Source
from .along import raster_along
from .units import choose_unit, standard, warn_if_implausible


@dataclass(frozen=True)
class Motion:
    """One measure (pgv, pga or pgd) as the user gave it."""

    measure: str
    name: str
    unit: str
    raster: Raster | None = None
    value: float | None = None
    column: str | None = None
    bilinear: bool = False

    def convert(self, values: np.ndarray) -> np.ndarray:
        return standard(values, self.measure, self.unit, self.name)

    def over(self, pieces: Pieces, network: Network, inputs: Inputs, least_cover: float = 0.5) -> Pieces:
        if self.raster:
            return raster_along(
                pieces, network.crs, self.raster, self.measure, inputs, self.convert, self.bilinear, least_cover
            )
        if self.column:
            values = self.convert(network.pipes.numbers(self.column))[network.link_pipe[pieces.link]]
        else:
            values = self.convert(np.full(len(pieces.km), self.value, float))
        cover = ~np.isnan(values)
        if not cover.all():
            size = np.nan_to_num(pieces.km) + 1e-12
            if size[cover].sum() < (least_cover - 1e-4) * size.sum():
                raise InputError(tr("{0} is empty for over half of the network's length. Fill it in.", self.name))
            if network.plane and cover.any():
                a, b = (metres(network, inputs, xy[cover]) for xy in (pieces.a, pieces.b))
                found = search.nearest(metres(network, inputs, pieces.middle[~cover]), a, b, progress=inputs.progress)[
                    0
                ]
                values[~cover] = np.r_[values[cover], np.nan][found]
        return pieces.having(**{self.measure: values, f"{self.measure}_cover": cover})


@dataclass(frozen=True)
class Shaking:
    """Whichever measures were given."""

    pgv: Motion | None
    pga: Motion | None
    pgd: Motion | None
    magnitude: float | None
    shakemap: ShakeMap | None


def find_shaking(settings: ShakingSettings, network: Network, inputs: Inputs) -> Shaking:
    def motion(
        measure: str, source: Source | None, unit: str | None, value: float | None = None, column: str | None = None
    ) -> Motion | None:
        ways = sum(given is not None for given in (source, value, column))
        if ways > 1:
            raise InputError(
                tr(
                    "{0} is given in more than one way. Keep one of the raster, the column and the value.",
                    measure.upper(),
                )
            )
        if not ways:
            return None
        raster, column = None, network.pipes.pick(column)
        if isinstance(source, float):
            value = source
        elif source is not None:
            raster = inputs.raster(source, measure, settings.pgv_band if measure == "pgv" else None)
        if raster:
            name = raster.name
        elif column:
            name = tr("{0}, column '{1}'", network.pipes.name, column)
        else:
            name = tr("the uniform value {0:g}", value)
        unit = choose_unit(measure, unit, raster.unit if raster else None, name, inputs.journal)
        return Motion(measure, name, unit, raster, value, column, settings.interpolation == "bilinear")

    shakemap, pga_source = inputs.shakemap(settings.pgv_source), settings.pga
    if pga_source is None and settings.pga_value is None and shakemap and shakemap.has("pga"):
        pga_source = settings.pgv_source
    pgv = motion("pgv", settings.pgv_source, settings.pgv_unit, settings.pgv_value, settings.pgv_field)
    pga = motion("pga", pga_source, settings.pga_unit, settings.pga_value)
    pgd = motion("pgd", settings.pgd, settings.pgd_unit)
    return Shaking(pgv, pga, pgd, settings.magnitude or (shakemap.magnitude if shakemap else None), shakemap)


def shake(pieces: Pieces, motion: Motion, network: Network, inputs: Inputs, findings: Findings) -> Pieces:
    """Lay a motion over the pipes and report where it has no value."""
    pieces = motion.over(pieces, network, inputs, 0.0 if findings.lenient else 0.5)
    values = pieces.values[motion.measure]
    warn_if_implausible(values, motion.measure, motion.unit, motion.name, inputs.journal)
    lost = np.unique(network.link_pipe[pieces.link[np.isnan(values)]])
    if len(lost) and not findings.lenient:
        raise InputError(
            tr(
                "{0} has no value for pipes {1}, and no nearby value could stand in. "
                "Give those pipes a position or a value.",
                motion.name,
                listed(pick(network.pipe_ids, lost)),
            )
        )
    cover = pipe_mean(pieces, network, pieces.values[f"{motion.measure}_cover"])
    rows = np.flatnonzero(cover < 1 - 1e-6)
    at = network.link_xy[np.searchsorted(network.link_pipe, rows)]
    details = [tr("{0} covers {1:.0%}", motion.measure.upper(), share) for share in cover[rows].tolist()]
    findings.add("missing hazard", network.pipes.name, pick(network.pipe_ids, rows), at, details)
    return pieces


def pipe_mean(pieces: Pieces, network: Network, values: np.ndarray) -> np.ndarray:
    """By length; a pipe without length takes the value at its place."""
    pipe, size = network.link_pipe[pieces.link], np.nan_to_num(pieces.km) + 1e-18
    return ratio(total_by(pipe, values * size, len(network.pipes)), total_by(pipe, size, len(network.pipes)))
