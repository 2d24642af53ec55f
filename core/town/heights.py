"""Elevations, heads, tank sizes and settings from the layers and the DEM, in metres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, counted, listed, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.numbers import range_of
from ..files.raster import Raster
from ..files.readings import Basis
from ..files.table import Table, columns_in
from ..files.units import M_OF_WATER_PER_UNIT, M_PER_UNIT, US_FLOW_UNITS, Unit, unit_in_title, unit_phrase
from ..geometry.pieces import Pieces
from ..hazard.along import raster_along
from ..maths.arrays import largest_by
from ..network.columns import point_out_unused
from ..network.findings import pick
from ..network.model import Network
from ..settings.hydraulics import HydraulicSettings

_HEIGHTS = (schema.ELEVATION, schema.HEAD, schema.TANK_LEVEL, schema.TANK_HIGHEST)
# More than a DEM's error, and a main's depth.
_DISAGREEMENT_M = 10.0
_WELL_ABOVE_THE_SEA_M = 50.0


@dataclass(frozen=True)
class Unstated:
    """The units of columns that state none."""

    length: str = "m"
    basis: Basis = "assumed"

    def of(self, meaning: schema.Column) -> str:
        """Beside feet, settings are in psi, as in EPANET, and volumes in gallons."""
        if meaning is schema.TANK_VOLUME:
            return "gal" if self.length == "ft" else "m3"
        return "psi" if meaning is schema.VALVE_SETTING and self.length == "ft" else self.length

    def numbers(self, layer: Table, column: str, meaning: schema.Column, low: float = -np.inf) -> np.ndarray:
        return layer.numbers(column, low, meaning=meaning, unstated=self.of(meaning), basis=self.basis)


def unstated_units(network: Network, settings: HydraulicSettings, flow_unit: str, inputs: Inputs) -> Unstated:
    """Those of the heights that do state one. Else feet beside inches and gallons, as in EPANET, and else metres."""
    chosen = (settings.elevation_field, settings.head_field, None, None)
    units = [
        (column, layer.unit_of(column, meaning))
        for meaning, own in zip(_HEIGHTS, chosen)
        for layer, column in zip(network.node_layers, columns_in(network.node_layers, meaning, own))
        if column and np.isnan(layer.measured(column, meaning).own_factor).all()
    ]
    stated = {unit for _, unit in units if unit and unit in M_PER_UNIT}
    bare = listed(dict.fromkeys(f"'{column}'" for column, unit in units if unit is None))
    signs = ["in" in inputs.readings.units_of(schema.DIAMETER.taken_for), flow_unit in US_FLOW_UNITS]
    is_metric_flow = flow_unit not in US_FLOW_UNITS and (flow_unit != "m3/day" or network.demand_unit == "m3/day")
    if len(stated) == 1:
        unstated = Unstated(min(stated), "guessed")
    else:
        unstated = Unstated("ft", "guessed") if all(signs) and not stated else Unstated()
    if bare and stated != {"m"} and (stated or (any(signs) and not is_metric_flow)):
        inputs.journal.alert(
            tr(
                "{0}: no unit is stated for {1}, and other columns are in US units. They were taken to be in {2}. "
                "Put the unit in their titles, or give it in --corrections.",
                network.nodes.name,
                bare,
                tr("feet") if unstated.length == "ft" else tr("metres"),
            )
        )
    return unstated


def _by_node(network: Network, rows: np.ndarray) -> np.ndarray:
    """A node's own row counts first, and else the highest of the customers beside it."""
    beside, given = np.array(network.rows_beside, int), ~np.isnan(rows)
    values = largest_by(network.row_node[beside], rows[beside], len(network.node_ids))
    given[beside] = False
    values[network.row_node[given]] = rows[given]
    return values


def node_column(
    network: Network,
    meaning: schema.Column,
    unstated: Unstated,
    chosen: str | None = None,
    only: np.ndarray | None = None,
) -> np.ndarray:
    """For each node, or `only` some. Each layer is read by its own columns."""
    rows, start = np.full(len(network.row_node), np.nan), 0
    for layer in network.node_layers:
        node = network.row_node[start : start + len(layer)]
        own = np.arange(len(layer)) if only is None else np.flatnonzero(only[node])
        part = layer if only is None else layer.take(own)
        if len(own) and (column := part.pick(chosen if chosen and part.find([chosen]) else None, meaning)):
            rows[start + own] = unstated.numbers(part, column, meaning)
        start += len(layer)
    values = _by_node(network, rows)
    for layer, node in network.source_layers:
        own = np.arange(len(layer)) if only is None else np.flatnonzero(only[node])
        if len(own) and (column := layer.pick(chosen if chosen and layer.find([chosen]) else None, meaning)):
            stated = unstated.numbers(layer.take(own), column, meaning)
            values[node[own]] = np.where(np.isnan(stated), values[node[own]], stated)
    return values


def from_neighbours(network: Network, values: np.ndarray, may_take: np.ndarray) -> np.ndarray:
    """Gaps take the mean of their neighbours, ring by ring, which does not depend on the order of rows."""
    near, far = np.r_[network.from_node, network.to_node], np.r_[network.to_node, network.from_node]
    while (fills := may_take[near] & np.isnan(values[near]) & ~np.isnan(values[far])).any():
        count = np.bincount(near[fills], minlength=len(values))
        total = np.bincount(near[fills], values[far[fills]], len(values))
        values = np.where(count > 0, total / np.maximum(count, 1), values)
    return values


def _say_origin(network: Network, meaning: schema.Column, what: str, flag: str, inputs: Inputs) -> None:
    rows = [row for row in inputs.readings.rows.values() if row.taken_for == meaning.taken_for and row.column]
    for row in rows:
        inputs.journal.note(tr("'{0}' gives {1}, in {2}.", row.column, what, row.unit or tr("each cell's unit")))
    for layer in () if rows else network.node_layers:
        point_out_unused(layer, meaning, what, flag, inputs.journal)


def _dem_unit(dem: Raster, inputs: Inputs) -> tuple[str, Basis]:
    """Not that of the CRS: heights in metres are common under a CRS in feet."""
    if stated := inputs.readings.corrected_unit(schema.GROUND_LEVEL.taken_for) or dem.unit:
        if (unit := unit_phrase(stated, M_PER_UNIT)) is None:
            raise InputError(
                tr("{0} is in '{1}', which is neither m nor ft. Give its unit in --corrections.", dem.name, stated)
            )
        if unit.name:
            return unit.name, "given"
    if name := (unit_in_title(dem.band_name, M_PER_UNIT) or Unit()).name:
        return name, "given"
    # The 10m or 3ft of a file's name is its cell size, and is not a word of its own.
    return ("ft", "guessed") if unit_in_title(dem.name, ["ft"]) == Unit("ft") else ("m", "assumed")


def _ground_m(network: Network, source: object, inputs: Inputs) -> np.ndarray:
    dem = inputs.raster(source, "dem")
    ground = raster_along(Pieces.at(network.node_xy), network.crs, dem, "z", inputs).values
    if not ground["z_cover"].all():
        outside = counted(int((~ground["z_cover"]).sum()), "node")
        inputs.journal.warn(tr("The DEM has no value at {0}, which take the nearest.", outside))
    unit, basis = _dem_unit(dem, inputs)
    inputs.readings.describe(schema.GROUND_LEVEL.taken_for, unit, basis)
    inputs.readings.set_range(schema.GROUND_LEVEL.taken_for, range_of(ground["z"]))
    inputs.journal.note(tr("{0} gives the ground level, in {1}.", dem.name, unit))
    return ground["z"] * M_PER_UNIT[unit]


def _with_dem(network: Network, elevation_m: np.ndarray, ground_m: np.ndarray, inputs: Inputs) -> np.ndarray:
    """The nodes' own elevations count first, but for the 0 that a model builder leaves where there is none."""
    name, journal = network.nodes.name, inputs.journal
    all_zero = not np.nan_to_num(elevation_m[~network.is_source]).any()
    if len(unset := np.flatnonzero((elevation_m == 0) & (np.abs(ground_m) > (0 if all_zero else _DISAGREEMENT_M)))):
        journal.alert(
            tr(
                "{0}: the elevation is 0 at {1}, which was taken for no value, so the DEM is used there. If they "
                "do lie at 0, leave --dem out.",
                name,
                listed(pick(network.node_ids, unset), 5),
            )
        )
    takes_dem = np.isnan(elevation_m) | np.isin(np.arange(len(elevation_m)), unset)
    gaps_m = np.abs(elevation_m - ground_m)[~takes_dem & ~network.is_source]
    if len(gaps_m) and np.median(gaps_m) > _DISAGREEMENT_M:
        journal.alert(
            tr(
                "{0}: the elevations differ from the DEM by about {1} m, and are used where there are any. Most "
                "likely one of them is in feet: give its unit in --corrections.",
                name,
                amount(np.median(gaps_m)),
            )
        )
    elif not (takes_dem & ~network.is_source).any():
        journal.warn(tr("{0} has an elevation for every customer, so the DEM changed nothing for them.", name))
    return np.where(takes_dem, ground_m, elevation_m)


def _point_out_zeros(network: Network, elevation_m: np.ndarray, inputs: Inputs) -> None:
    zeros = np.flatnonzero((elevation_m == 0) & (network.demand > 0) & ~network.is_source)
    others_m = elevation_m[(np.nan_to_num(elevation_m) != 0) & ~network.is_source]
    if len(zeros) and len(others_m) > len(zeros) and others_m.min() > _WELL_ABOVE_THE_SEA_M:
        inputs.journal.alert(
            tr(
                "{0}: the elevation is 0 at {1}, far below all other nodes. If that means no value, empty those cells.",
                network.nodes.name,
                listed(pick(network.node_ids, zeros), 5),
            )
        )


def elevations_m(network: Network, settings: HydraulicSettings, unstated: Unstated, inputs: Inputs) -> np.ndarray:
    """For each node; NaN where nothing gives one."""
    elevation_m = node_column(network, schema.ELEVATION, unstated, settings.elevation_field)
    if settings.dem is not None:
        return _with_dem(network, elevation_m, _ground_m(network, settings.dem, inputs), inputs)
    _say_origin(network, schema.ELEVATION, tr("elevations"), "--elevation-field", inputs)
    _point_out_zeros(network, elevation_m, inputs)
    unlisted = ~np.isin(np.arange(len(elevation_m)), network.row_node)
    if unlisted.any() and not np.isnan(elevation_m).all():
        inputs.journal.note(tr("Junctions that are not in the node layer take a neighbour's elevation."))
    return from_neighbours(network, elevation_m, unlisted)


def heads_m(
    network: Network, chosen: str | None, elevation_m: np.ndarray, unstated: Unstated, inputs: Inputs
) -> np.ndarray:
    """For each node, above sea level. A head in psi, kPa or bar is a pressure, and so stands on the ground there."""
    head_m = node_column(network, schema.HEAD, unstated, chosen)
    _say_origin(network, schema.HEAD, tr("the sources' heads"), "--head-field", inputs)
    rows = []
    for layer, column in zip(network.node_layers, columns_in(network.node_layers, schema.HEAD, chosen)):
        factor = np.full(len(layer), np.nan)
        if column:
            own = layer.measured(column, schema.HEAD).own_factor
            factor = np.where(np.isnan(own), schema.HEAD.units[layer.unit_of(column, schema.HEAD) or "m"], own)
        rows.append(np.where(np.isin(factor, list(M_OF_WATER_PER_UNIT.values())), 1.0, np.nan))
    is_pressure = (_by_node(network, np.concatenate(rows)) == 1) & ~np.isnan(head_m)
    if not is_pressure.any():
        return head_m
    names = listed(pick(network.node_ids, np.flatnonzero(is_pressure)))
    inputs.journal.note(tr("The heads of {0} are pressures, and were added to the ground level there.", names))
    return head_m + is_pressure * np.nan_to_num(from_neighbours(network, elevation_m, np.isnan(elevation_m)))
