"""A working hydraulic model from layers that leave things out. All that is assumed is said in one warning."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ..base.language import amount, counted, listed, percent, tr
from ..base.progress import Journal
from ..base.shown_units import shown_unit
from ..files import schema
from ..files.readings import Readings
from ..files.vocabulary import is_pump_station, is_works
from ..graph.forests import breadth_first, components
from ..maths.arrays import largest_by
from ..network.columns import point_out_unused
from ..network.findings import pick
from ..network.model import Network
from ..network.people import check_litres
from ..network.sources import marked_as_tank
from ..settings.hydraulics import HydraulicSettings
from .heights import Unstated, from_neighbours, node_column
from .layout import Layout, Tank, flow_unit
from .plausibility import check_pressures, check_storage, check_velocities
from .pumps_and_valves import PumpsAndValves, find_equipment

SERVICE_PRESSURE_M = 30.0
_ROUGHNESS, _DIAMETER_MM, _LENGTH_M, _TANK_DEPTH_M = 120.0, 150.0, 100.0, 4.0
_LITRES_A_PERSON_DAY, M3_A_KM_DAY = 300.0, 50.0
_LEAST_M3_A_KM_DAY = 0.05
_SHARE_THAT_MAY_LIE_TOO_HIGH = 0.02
_USUAL_FRICTION_M, _MOST_FRICTION_M = 40.0, 60.0
_ODDLY_LITTLE = 0.2
Heads = Callable[[Layout], np.ndarray]
"""Each node's head when all demand is drawn."""


def _readings(network: Network) -> Readings:
    return network.pipes.readings or Readings(Journal())


def _filled(layout: Layout, network: Network, said: list[str]) -> Layout:
    is_pipe = ~network.is_fitting[network.link_pipe]
    known = layout.diameter_mm[layout.diameter_mm > 0]
    usual_mm = float(np.median(known)) if len(known) else _DIAMETER_MM
    # An average pipe out of a source would throttle the whole town.
    feeds = (
        np.isnan(layout.diameter_mm)
        & is_pipe
        & (network.is_source[network.from_node] | network.is_source[network.to_node])
    )
    if feeds.any() and len(known):
        layout = replace(layout, diameter_mm=np.where(feeds, known.max(), layout.diameter_mm))
        said.append(tr("a diameter of {0:g} mm for {1} at a source", known.max(), counted(int(feeds.sum()), "pipe")))
    for values, meaning, usual, unit, text in (
        (layout.diameter_mm, schema.DIAMETER, usual_mm, "mm", tr("a diameter of {0:g} mm", usual_mm)),
        (layout.length_m, schema.LENGTH, _LENGTH_M, "m", tr("a length of {0:g} m", _LENGTH_M)),
        (layout.roughness, schema.ROUGHNESS, _ROUGHNESS, "", tr("a Hazen-Williams roughness of {0:g}", _ROUGHNESS)),
    ):
        if gaps := int((np.isnan(values) & is_pipe).sum()):
            said.append(tr("{0} for {1}", text, counted(gaps, "pipe")))
            value = tr("{0} for {1}", f"{usual:g}", counted(gaps, "pipe"))
            _readings(network).assume(network.link_layers[0].file, meaning.taken_for, unit, value)
    ground = layout.elevation_m
    if np.isnan(ground[~network.is_source]).all():
        said.append(tr("level ground"))
        _readings(network).assume(network.nodes.file, schema.ELEVATION.taken_for, "m", tr("level ground"))
        ground = np.zeros(len(ground))
    elif gaps := int((np.isnan(ground) & ~network.is_source).sum()):
        said.append(tr("a neighbour's elevation for {0}", counted(gaps, "node")))
    ground = from_neighbours(network, ground, np.isnan(ground))
    return replace(
        layout,
        diameter_mm=np.where(
            is_pipe, np.nan_to_num(layout.diameter_mm, nan=usual_mm), np.fmax(layout.diameter_mm, 400)
        ),
        length_m=np.where(is_pipe, np.nan_to_num(layout.length_m, nan=_LENGTH_M), 1.0),
        roughness=np.nan_to_num(layout.roughness, nan=_ROUGHNESS),
        elevation_m=np.nan_to_num(ground, nan=float(np.nanmedian(ground))),
    )


def _demand(
    layout: Layout, network: Network, settings: HydraulicSettings, people: np.ndarray | None, said: list[str]
) -> np.ndarray:
    """In L/s."""
    shares, km = network.demand * ~network.is_source / network.demand.sum(), layout.length_m.sum() / 1000
    if network.demand_unit in ("people", "shares"):
        if people is not None:
            said.append(tr("{0:g} litres a person a day", _LITRES_A_PERSON_DAY))
            return people * _LITRES_A_PERSON_DAY / 86400
        unit, in_a_km = shown_unit("km")
        each = tr("km") if unit == "km" else tr("mile")
        said.append(tr("a demand of {0:g} m³ a day for each {1} of pipe", M3_A_KM_DAY / in_a_km, each))
        return shares * km * M3_A_KM_DAY / 86.4
    stated_m3_a_km = layout.demand_l_per_s.sum() * 86.4 / km
    if network.demand_unit is None and settings.demand_unit == "m3/day":
        if stated_m3_a_km < _LEAST_M3_A_KM_DAY:
            said.append(tr("demand in m³/s, since it is too small for m³/day (--demand-unit)"))
            _readings(network).describe(schema.DEMAND.taken_for, "m3/s", "assumed")
            return 1000 * network.demand
        said.append(tr("demand in {0} (--demand-unit)", flow_unit(network, settings)))
    return layout.demand_l_per_s


def tank_nodes(network: Network, role_field: str | None, unstated: Unstated) -> np.ndarray:
    rows = [marked_as_tank(layer, role_field) for layer in network.node_layers]
    volume_m3, level_m, highest_m = (
        node_column(network, each, unstated, only=network.is_source)
        for each in (schema.TANK_VOLUME, schema.TANK_LEVEL, schema.TANK_HIGHEST)
    )
    is_tank = (volume_m3 > 0) | ~np.isnan(level_m) | (highest_m > 0)
    is_tank[network.row_node[network.rows_with_role("tank".__eq__)]] = True
    # A works often has its daily output in the column of the tanks' volumes.
    is_tank[network.row_node[network.rows_with_role(is_works)]] = False
    if sum(map(len, rows)) == len(network.row_node):
        is_tank[network.row_node[np.concatenate(rows)]] = True
    for layer, nodes in network.source_layers:
        is_tank[nodes[[is_works(word) for word in layer.words(layer.find(schema.ROLE))]]] = False
        is_tank[nodes[marked_as_tank(layer, role_field)]] = True
    return is_tank & network.is_source


def _reach(network: Network, starts: np.ndarray) -> np.ndarray:
    forward, back = ~network.closed, ~network.closed & ~network.one_way
    tail = np.r_[network.from_node[forward], network.to_node[back]]
    head = np.r_[network.to_node[forward], network.from_node[back]]
    return breadth_first(len(network.node_ids), tail, head, starts).reached


def _needed_rise(short_m: np.ndarray, demand: np.ndarray) -> float:
    order = np.argsort(-short_m)
    enough = np.cumsum(demand[order]) > _SHARE_THAT_MAY_LIE_TOO_HIGH * demand.sum()
    return float(short_m[order][enough.argmax()]) if enough.any() else 0.0


def _pressurised(
    layout: Layout, network: Network, equipment: PumpsAndValves, refilled: np.ndarray, heads: Heads, said: list[str]
) -> Layout:
    """Heads and pumps that serve each pressure zone, or that can fill its tanks if their levels are stated.

    Those of the `refilled` tanks that have no stated level take the head that reaches them.
    """
    floats, held = refilled & np.isnan(layout.head_m), refilled & ~np.isnan(layout.head_m)
    pump, lift_m, setting_m = equipment.is_pump, equipment.lift_m, equipment.setting_m
    joins = ~network.closed & ~pump & np.isnan(setting_m)
    zone = components(len(network.node_ids), network.from_node[joins], network.to_node[joins])
    demand = layout.demand_l_per_s * _reach(network, np.flatnonzero(network.is_source))
    has_head = network.is_source & ~np.isnan(layout.head_m)
    open_head, open_lift = network.is_source & ~has_head & ~floats, pump & np.isnan(lift_m)
    stated_m = largest_by(zone[has_head], layout.head_m[has_head], len(zone))
    customers_m = largest_by(zone[demand > 0], layout.elevation_m[demand > 0] + SERVICE_PRESSURE_M, len(zone))
    # Water stands no lower than the ground at its source.
    headless = network.is_source & ~has_head
    least_m = largest_by(zone[headless], (layout.elevation_m + floats * (_TANK_DEPTH_M + 1))[headless], len(zone))
    grade_m = np.where(np.isnan(stated_m), np.fmax(customers_m, least_m), stated_m)
    grade_m = np.where(np.isnan(grade_m), largest_by(zone, layout.elevation_m, len(zone)), grade_m)
    flows = {
        link: max(2 * demand[_reach(network, network.to_node[[link]])].sum(), 1.0)
        for link in np.flatnonzero(pump).tolist()
    }
    valves = {link: float(setting_m[link]) for link in np.flatnonzero(~np.isnan(setting_m)).tolist()}
    adjustable = np.unique(np.r_[zone[open_head], zone[network.to_node[open_lift]]])
    adjustable, first_m = np.setdiff1d(adjustable, zone[has_head & ~held]), grade_m.copy()
    held &= np.isin(zone, adjustable)
    for _ in range(4):
        lifts = np.where(open_lift, grade_m[zone[network.to_node]] - grade_m[zone[network.from_node]], lift_m)
        layout = replace(
            layout,
            head_m=np.where(has_head, layout.head_m, grade_m[zone]),
            pumps={link: (flow, float(lifts[link])) for link, flow in flows.items() if lifts[link] > 0.5},
            reducing_valves=valves,
        )
        if not len(adjustable) and not floats.any():
            break
        found_m = heads(replace(layout, tanks=dict.fromkeys(np.flatnonzero(floats | held).tolist())))
        short_m = layout.elevation_m + SERVICE_PRESSURE_M - found_m
        rises = np.array([_needed_rise(short_m[zone == each], demand[zone == each]) for each in adjustable])
        to_fill_m = largest_by(zone[held], (layout.head_m + _TANK_DEPTH_M - found_m)[held], len(zone))[adjustable]
        rises = np.where(np.isnan(to_fill_m), rises, to_fill_m)
        layout = replace(layout, head_m=np.where(floats, found_m - 0.5, layout.head_m))
        if np.abs(rises).max(initial=0) < 0.1:
            break
        raised_m = np.minimum(grade_m[adjustable] + rises, first_m[adjustable] + _MOST_FRICTION_M)
        grade_m[adjustable] = np.fmax(raised_m, least_m[adjustable])
    if count := int(open_head.sum()):
        highest = amount(layout.head_m[open_head].max())
        value = tr("up to {0} at {1}", highest, counted(count, "source"))
        _readings(network).assume(network.nodes.file, schema.HEAD.taken_for, "m", value)
        said.append(
            tr(
                "a water level of up to {0} m at {1} without a head_m, to give customers at least {2:g} m of pressure",
                highest,
                counted(count, "source"),
                SERVICE_PRESSURE_M,
            )
        )
    if count := int(floats.sum()):
        said.append(tr("a water level just below the mains' head in {0}", counted(count, "tank")))
    if count := int(pump.sum()):
        said.append(
            tr(
                "{0} sized for twice the demand beyond, and without a lift_m for that zone's head",
                counted(count, "pump"),
            )
        )
    return layout


def _demand_carried(layout: Layout, floats: np.ndarray, heads: Heads) -> np.ndarray:
    """An assumed demand that the pipes cannot carry is too large, because the town does get its water.

    It is lowered wherever friction takes more than a town is built for. Friction grows as the flow to the power 1.852.
    """
    running, demand = replace(layout, tanks=dict.fromkeys(np.flatnonzero(floats).tolist())), layout.demand_l_per_s
    head_m = heads(running)
    if _needed_rise(layout.elevation_m - head_m, demand) < -SERVICE_PRESSURE_M / 2:
        return demand
    at_rest_m = heads(replace(running, demand_l_per_s=demand / 100))
    for _ in range(4):
        if _needed_rise(at_rest_m - head_m, demand) <= _MOST_FRICTION_M:
            break
        demand = demand * (_USUAL_FRICTION_M / np.maximum(at_rest_m - head_m, _USUAL_FRICTION_M)) ** (1 / 1.852)
        head_m = heads(replace(running, demand_l_per_s=demand))
    return demand


def _say_share_carried(share: float, network: Network, said: list[str], journal: Journal) -> None:
    said.append(tr("only {0} of that demand, which is what the pipes can carry", percent(share)))
    if share < _ODDLY_LITTLE:
        journal.alert(
            tr(
                "{0}: the pipes can carry only {1} of a usual demand, so that is taken. Most likely the diameters "
                "are in another unit, or a source is missing. Check both, or give the demand.",
                network.pipes.name,
                percent(share),
            )
        )


def _name_tanks(network: Network, tanks: dict[int, Tank | None], journal: Journal) -> None:
    if tanks:
        sizes = (
            tr("{0} ({1} m³)", network.node_ids[node], amount(own.holds_m3(own.level_m)))
            for node, own in tanks.items()
            if own
        )
        journal.note(tr("These are tanks, which drain and refill: {0}.", listed(sizes)))


def pump_points_advice(network: Network) -> str:
    """Empty unless some pumps are only points among the nodes."""
    rows = network.rows_with_role(is_pump_station)
    if not len(rows := rows[~network.is_source[network.row_node[rows]]]) or network.is_fitting.any():
        return ""
    return tr(
        "{0}: a pump that is only a point lifts no water, and fails only if --facilities describes it: {1}. "
        "Give the layers as --town, which cuts it into its main, or draw it as a line with the type pump.",
        network.nodes.name,
        listed(pick(network.row_names, rows)),
    )


def assumed_layout(
    layout: Layout,
    network: Network,
    settings: HydraulicSettings,
    role_field: str | None,
    people: np.ndarray | None,
    heads: Heads,
    journal: Journal,
) -> Layout:
    said: list[str] = []
    has_ground = not np.isnan(layout.elevation_m[~network.is_source]).all()
    layout, is_tank = _filled(layout, network, said), tank_nodes(network, role_field, layout.unstated)
    layout = replace(layout, demand_l_per_s=_demand(layout, network, settings, people, said))
    if people is not None:
        check_litres(86.4 * layout.demand_l_per_s.sum(), people.sum(), journal)
    lowest, level, highest, volume_m3 = (
        node_column(network, each, layout.unstated, only=is_tank)
        for each in (schema.TANK_LOWEST, schema.TANK_LEVEL, schema.TANK_HIGHEST, schema.TANK_VOLUME)
    )
    wide_m = node_column(network, schema.TANK_DIAMETER, layout.unstated, only=~np.isnan(highest))
    if count := int((np.isnan(level) & (wide_m > 0)).sum()):
        said.append(tr("that {0} without an init_level start full", counted(count, "tank")))
        level = np.where(np.isnan(level) & (wide_m > 0), highest, level)
    head_m = np.where(np.isnan(layout.head_m) & is_tank, layout.elevation_m + level, layout.head_m)
    if not has_ground and not np.isnan(head_m[network.is_source]).all():
        # Heads are above sea level, and the town is not known to be.
        ground_m = max(np.nanmin(head_m[network.is_source]) - 2 * SERVICE_PRESSURE_M, 0)
        layout = replace(layout, elevation_m=layout.elevation_m + ground_m)
        said[said.index(tr("level ground"))] = tr("level ground at {0} m", amount(ground_m))
    refilled = is_tank & _reach(network, np.flatnonzero(network.is_source & ~is_tank))
    equipment = find_equipment(network, layout.unstated, journal)
    stated, floats, pressure_said = replace(layout, head_m=head_m), refilled & np.isnan(head_m), list[str]()
    layout = _pressurised(stated, network, equipment, refilled, heads, pressure_said)
    is_assumed = network.demand_unit in ("people", "shares")
    if is_assumed and (carried := _demand_carried(layout, floats, heads)) is not layout.demand_l_per_s:
        _say_share_carried(carried.sum() / layout.demand_l_per_s.sum(), network, said, journal)
        stated, pressure_said = replace(stated, demand_l_per_s=carried), []
        layout = _pressurised(stated, network, equipment, refilled, heads, pressure_said)
    said += pressure_said
    by_levels = is_tank & (wide_m > 0) & (highest >= level)
    unsized = is_tank & ~by_levels & ~(volume_m3 > 0)
    if not by_levels.any() and not network.nodes.find(schema.TANK_VOLUME):
        point_out_unused(network.nodes, schema.TANK_VOLUME, tr("tank volumes"), None, journal)
    if (
        unsized.any()
        and np.isnan(highest).all()
        and not any(each.find(schema.TANK_VOLUME) for each in network.node_layers)
    ):
        tank_rows = network.nodes.take(np.flatnonzero(unsized[network.row_node]))
        point_out_unused(tank_rows, schema.TANK_HIGHEST, tr("the tanks' depths"), None, journal)
    if count := int((unsized & refilled).sum()):
        volume_m3[unsized] = settings.tank_hours * 3.6 * layout.demand_l_per_s.sum() / is_tank.sum()
        value = tr("{0} for {1}", amount(volume_m3[unsized][0]), counted(count, "tank"))
        _readings(network).assume(network.nodes.file, schema.TANK_VOLUME.taken_for, "m3", value)
        said.append(
            tr(
                "{0:g} hours of demand in all tanks, for {1} without a volume_m3",
                settings.tank_hours,
                counted(count, "tank"),
            )
        )
    if count := int((unsized & ~refilled).sum()):
        said.append(tr("that {0} with no other source never run dry", counted(count, "tank")))
    tanks: dict[int, Tank | None] = {}
    for node in np.flatnonzero(is_tank & (refilled | ~unsized)).tolist():
        if by_levels[node]:
            low = min(np.nan_to_num(lowest[node]), level[node])
            tanks[node] = Tank(layout.head_m[node] - level[node], low, level[node], highest[node], wide_m[node])
        else:
            wide = np.sqrt(4 * volume_m3[node] / _TANK_DEPTH_M / np.pi)
            tanks[node] = Tank(layout.head_m[node] - _TANK_DEPTH_M, 0, _TANK_DEPTH_M, _TANK_DEPTH_M, wide)
    _name_tanks(network, tanks, journal)
    if advice := pump_points_advice(network):
        journal.alert(advice)
    said.append(tr("demand that is constant through the day"))
    (journal.warn if len(said) > 2 else journal.note)(
        tr(
            "The hydraulic model is built from the layers, and assumes: {0}. An EPANET file would be more exact.",
            "; ".join(said),
        )
    )
    layout = replace(layout, tanks=tanks, heads_are_assumed=bool(pressure_said) or not has_ground)
    _check_sense(layout, network, heads(layout), journal)
    return layout


def _check_sense(layout: Layout, network: Network, head_m: np.ndarray, journal: Journal) -> None:
    is_fed = _reach(network, np.flatnonzero(network.is_source))
    is_live = ~network.closed & ~network.is_fitting[network.link_pipe] & is_fed[network.from_node]
    check_storage(layout, journal)
    check_pressures(network, head_m - layout.elevation_m, layout.demand_l_per_s * is_fed * ~network.is_source, journal)
    # A tank that fills or drains freely runs fast only until its altitude valve acts.
    is_tank = np.isin(np.arange(len(head_m)), list(layout.tanks))
    check_velocities(
        layout, network, head_m, is_live & ~is_tank[network.from_node] & ~is_tank[network.to_node], journal
    )
