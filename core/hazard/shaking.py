"""Ground motion along the pipes and at facilities, from a raster, a ShakeMap, a column or one value."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.inputs import Inputs
from ..files.numbers import range_of
from ..files.raster import measures_named
from ..files.shakemap import ShakeMap
from ..files.table import Table
from ..files.units import stem_and_bracket
from ..geometry import search
from ..geometry.pieces import Pieces
from ..geometry.shapes import POLYGON
from ..maths.arrays import ratio, total_by
from ..network.findings import Findings, pick
from ..network.model import Network
from ..network.supply import metres
from ..settings.damage import ShakingSettings
from ..settings.option import Source
from .along import polygons_along, raster_along
from .maps import ShakingMap, open_map
from .units import UNITS, choose_unit, implausibility, is_unit_of, length_unit_in, standard

_LEAST_SITE_REACH_M = 2000.0
_MOST_CELLS_SURVEYED = 25_000_000
_NAMED_AS_A_CHANCE = re.compile(r"zhu_?20|jessee|nowicki|godt|probabilit(?!is)|(?<![a-z])prob(?![a-z])|suscep")


@dataclass(frozen=True)
class Motion:
    """One measure (pgv, pga or pgd) as the user gave it: a map, a column of the pipes or one value."""

    measure: str
    name: str
    unit: str
    map: ShakingMap | None = None
    value: float | None = None
    column: str | None = None
    bilinear: bool = False
    unit_is_stated: bool = True

    def convert(self, values: np.ndarray) -> np.ndarray:
        return standard(values, self.measure, self.unit, self.name)

    def largest_anywhere(self) -> float:
        """On the whole map, if that is small enough to read."""
        raster, values = (self.map.raster, self.map.values) if self.map else (None, None)
        if raster and raster.width * raster.height <= _MOST_CELLS_SURVEYED:
            values = raster.values()
        return 0.0 if values is None else float(np.nan_to_num(values).max(initial=0))

    def over(self, pieces: Pieces, network: Network, inputs: Inputs, least_cover: float = 0.5) -> Pieces:
        # A map of displacement covers only the ground that moves.
        outside, least_cover = (0.0, 0.0) if self.measure == "pgd" else (None, least_cover)
        if self.map and self.map.raster:
            raster = self.map.raster
            return raster_along(
                pieces, network.crs, raster, self.measure, inputs, self.convert, self.bilinear, least_cover, outside
            )
        if self.map and self.map.table:
            pieces, values = _from_features(
                pieces, self.map.table, self.convert(np.asarray(self.map.values)), network, inputs
            )
        elif self.column:
            values = self.convert(network.pipes.numbers(self.column))[network.link_pipe[pieces.link]]
        else:
            values = self.convert(np.full(len(pieces.km), self.value, float))
        cover = ~np.isnan(values)
        if outside is not None:
            values[~cover] = outside
        elif not cover.all():
            size = np.nan_to_num(pieces.km) + 1e-12
            if size[cover].sum() < (least_cover - 1e-4) * size.sum():
                raise InputError(
                    tr(
                        "{0} has no value for over half of the network's length. Fill it in, or check its CRS.",
                        self.name,
                    )
                )
            if network.plane and cover.any():
                a, b = (metres(network, inputs, xy[cover]) for xy in (pieces.a, pieces.b))
                found = search.nearest(metres(network, inputs, pieces.middle[~cover]), a, b, progress=inputs.progress)[
                    0
                ]
                values[~cover] = np.r_[values[cover], np.nan][found]
        return pieces.having(**{self.measure: values, f"{self.measure}_cover": cover})


def _from_features(
    pieces: Pieces, table: Table, values: np.ndarray, network: Network, inputs: Inputs
) -> tuple[Pieces, np.ndarray]:
    """The value of each piece's polygon or nearest site; NaN outside them all."""
    # Contours may lie one inside another, and then the highest holds.
    rows = np.argsort(-values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    table, values = table.take(rows), np.r_[values[rows], np.nan]
    if (table.shapes.kind == POLYGON).any():
        pieces = polygons_along(pieces, network.crs, table, "contour", inputs)
        return pieces, values[pieces.values["contour"]]
    sites = metres(network, inputs, table.shapes.first_points(), table.crs)
    placed = sites[np.isfinite(sites[:, 0])]
    spacing_m = np.sqrt(np.ptp(placed, axis=0).prod() / len(placed)) if len(placed) else 0.0
    reach_m = max(2 * spacing_m, _LEAST_SITE_REACH_M)
    site = search.nearest(metres(network, inputs, pieces.middle), sites, sites, reach_m, inputs.progress)[0]
    inputs.journal.note(tr("{0}: each place takes the nearest site, within {1:.3g} km.", table.name, reach_m / 1000))
    return pieces, values[site]


@dataclass(frozen=True)
class Shaking:
    """Whichever measures were given."""

    pgv: Motion | None
    pga: Motion | None
    pgd: Motion | None
    magnitude: float | None
    shakemap: ShakeMap | None


def _refuse_other_measure(found: ShakingMap, measure: str) -> None:
    if measure == "pgd" and _NAMED_AS_A_CHANCE.search(found.name.lower()):
        raise InputError(
            tr(
                "{0} is named as the chance that the ground fails, but was given as its displacement. Give it as "
                "--liquefaction or --landslide, or if it is a displacement, insist with --pgd-unit.",
                found.name,
            )
        )
    named = measures_named(found.label) or measures_named(found.name)
    if named and measure not in named and found.unit != "jma" and not is_unit_of(measure, found.unit):
        raise InputError(
            tr(
                "{0} is named as {1}, but was given as {2}. Choose a map of {2}, or if it is one, insist with "
                "--{3}-unit.",
                found.name,
                min(named).upper(),
                measure.upper(),
                measure,
            )
        )


def check_plausible(motion: Motion, values: np.ndarray, journal: Journal, lenient: bool = False) -> None:
    """Stops the run where nobody has stated the unit."""
    problem = implausibility(values, motion.measure, motion.unit, motion.name)
    # A network far from the fault feels little, which the rest of the map shows.
    weak_but_credible = problem and np.nan_to_num(values).max() < 10 < motion.largest_anywhere() <= 400
    if motion.measure == "pgd" and np.nan_to_num(values).max() <= 1 < motion.largest_anywhere():
        return
    if problem and not (motion.unit_is_stated or lenient or (motion.measure == "pgv" and weak_but_credible)):
        raise InputError(tr("{0} Setting it to {1} insists on the values as they are.", problem, motion.unit))
    if problem:
        journal.alert(problem)
    zero = np.count_nonzero(values == 0) / len(values)
    if motion.map and motion.measure != "pgd" and zero:
        journal.alert(
            tr(
                "{0} is exactly 0 at {1:.0%} of the places looked up, which then take no damage. "
                "If 0 marks missing values, set it as the no-data value.",
                motion.name,
                max(zero, 0.01),
            )
        )


def _corrected_unit(measure: str, inputs: Inputs) -> str | None:
    unit = inputs.readings.corrected_unit(measure.upper())
    if unit and unit not in UNITS[measure]:
        raise InputError(
            tr("--corrections gives {0} the unit '{1}'. Use one of {2}.", measure.upper(), unit, listed(UNITS[measure]))
        )
    return unit


def find_shaking(settings: ShakingSettings, network: Network, inputs: Inputs) -> Shaking:
    def motion(
        measure: str, source: Source | None, unit: str | None, value: float | None = None, column: str | None = None
    ) -> Motion | None:
        if isinstance(source, float) and value is None:
            source, value = None, source
        if value is not None and (source is not None or column):
            raise InputError(
                tr(
                    "{0} is given in more than one way. Keep one of the raster, the column and the value.",
                    measure.upper(),
                )
            )
        meaning = replace(schema.SHAKING[measure], names="")
        found, unit = None, _corrected_unit(measure, inputs) or unit
        if source is not None:
            found = open_map(source, measure, settings.pgv_band if measure == "pgv" else None, column, network, inputs)
            name, column = found.name, None
            if not unit:
                _refuse_other_measure(found, measure)
        elif value is None and (column := network.pipes.pick(column, meaning)):
            name = tr("{0}, column '{1}'", network.pipes.name, column)
        elif value is not None:
            name = tr("the uniform value {0:g}", value)
        else:
            return None
        declared = found.unit if found else stem_and_bracket(column or "")[1]
        if found and measure == "pgd":
            declared = declared or length_unit_in(found.label) or length_unit_in((found.table or found).name)
        # Someone who types one value has seen it.
        is_stated = bool(unit or declared or value is not None)
        unit = choose_unit(measure, unit, declared, name, inputs.journal)
        inputs.readings.describe(meaning.taken_for, unit, "given" if is_stated else "assumed")
        return Motion(measure, name, unit, found, value, column, settings.interpolation == "bilinear", is_stated)

    shakemap, pga_source = inputs.shakemap(settings.pgv_source), settings.pga
    pgv = motion("pgv", settings.pgv_source, settings.pgv_unit, settings.pgv_value, settings.pgv_field)
    brings_pga = shakemap.has("pga") if shakemap else pgv and pgv.map and pgv.map.has_pga
    if pga_source is None and settings.pga_value is None and brings_pga:
        pga_source = settings.pgv_source
    pga = motion("pga", pga_source, settings.pga_unit, settings.pga_value)
    pgd = motion("pgd", settings.pgd, settings.pgd_unit)
    return Shaking(pgv, pga, pgd, settings.magnitude or (shakemap.magnitude if shakemap else None), shakemap)


def _report_cover(pieces: Pieces, motion: Motion, journal: Journal) -> None:
    cover = pieces.values[f"{motion.measure}_cover"]
    if not cover.any():
        journal.alert(tr("No pipe lies in {0}. Check its CRS, and that it covers the town.", motion.name))
    elif not cover.all():
        km = pieces.km[cover].sum()
        journal.note(tr("{0:.3g} km of pipe lie in {1}; the ground outside it does not move.", km, motion.name))


def shake(pieces: Pieces, motion: Motion, network: Network, inputs: Inputs, findings: Findings) -> Pieces:
    """Lay a motion over the pipes and report where it has no value."""
    pieces = motion.over(pieces, network, inputs, 0.0 if findings.lenient else 0.5)
    values = pieces.values[motion.measure]
    check_plausible(motion, values, inputs.journal, findings.lenient)
    span = tr("{0} {1} along the pipes", range_of(values), next(iter(UNITS[motion.measure])))
    inputs.readings.set_range(motion.measure.upper(), span)
    if motion.measure == "pgd":
        _report_cover(pieces, motion, inputs.journal)
        return pieces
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
    at = network.pipe_xy(rows)
    details = [tr("{0} covers {1:.0%}", motion.measure.upper(), share) for share in cover[rows].tolist()]
    findings.add(
        "missing hazard",
        network.pipes.name,
        pick(network.pipe_ids, rows),
        at,
        details,
        alert=bool(np.nanmean(cover) < 0.9),
    )
    return pieces


def pipe_mean(pieces: Pieces, network: Network, values: np.ndarray) -> np.ndarray:
    """By length; a pipe without length takes the value at its place."""
    pipe, size = network.link_pipe[pieces.link], np.nan_to_num(pieces.km) + 1e-18
    return ratio(total_by(pipe, values * size, len(network.pipes)), total_by(pipe, size, len(network.pipes)))
