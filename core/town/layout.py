"""What layers say about heights, sizes and equipment, and the .inp text that follows from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..base.progress import Journal
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table, columns_in
from ..files.units import M3_PER_DAY_PER_UNIT
from ..graph.forests import components
from ..network.model import Network
from ..settings.hydraulics import HydraulicSettings
from .heights import Unstated, elevations_m, heads_m, unstated_units

_USUAL_ROUGHNESS = 10, 200


@dataclass(frozen=True)
class Tank:
    bottom_m: float
    lowest_m: float
    level_m: float
    highest_m: float
    """These three are above the bottom."""
    diameter_m: float

    def holds_m3(self, level_m: float) -> float:
        """Above its lowest level."""
        return np.pi / 4 * self.diameter_m**2 * (level_m - self.lowest_m)


@dataclass(frozen=True)
class Layout:
    """NaN where the layers are silent."""

    length_m: np.ndarray
    diameter_mm: np.ndarray
    roughness: np.ndarray
    elevation_m: np.ndarray
    head_m: np.ndarray
    demand_l_per_s: np.ndarray
    tanks: dict[int, Tank | None]
    """None takes a tank out, to show the head that reaches it."""
    pumps: dict[int, tuple[float, float]]
    """The flow in L/s and the lift in m that each is designed for."""
    reducing_valves: dict[int, float]
    """The pressure in m that each holds."""
    unstated: Unstated
    heads_are_assumed: bool = False
    """Or the ground, or the pumps' sizes."""


def _roughness(layer: Table, column: str | None, journal: Journal) -> np.ndarray:
    """Hazen-Williams C."""
    if column is None:
        return np.full(len(layer), np.nan)
    values = layer.measured(column, schema.ROUGHNESS).numbers
    if np.isnan(values).all() or np.nanmedian(values) >= _USUAL_ROUGHNESS[0] or layer.corrected(schema.ROUGHNESS):
        return layer.numbers(column, *_USUAL_ROUGHNESS, meaning=schema.ROUGHNESS)
    layer.leave_unused(column, schema.ROUGHNESS)
    journal.alert(
        tr(
            "{0}: '{1}' is typically {2:g}, so it is a Darcy-Weisbach or Manning roughness, and is not used. Give "
            "Hazen-Williams C with --roughness or --roughness-field, or the EPANET file with --inp.",
            layer.name,
            column,
            np.nanmedian(values),
        )
    )
    return np.full(len(layer), np.nan)


def stated_layout(network: Network, settings: HydraulicSettings, inputs: Inputs) -> Layout:
    layers, unit = network.link_layers, flow_unit(network, settings)
    titles = columns_in(layers, schema.ROUGHNESS, settings.roughness_field)
    roughness = np.concatenate([_roughness(layer, title, inputs.journal) for layer, title in zip(layers, titles)])
    unstated = unstated_units(network, settings, unit, inputs)
    elevation_m = elevations_m(network, settings, unstated, inputs)
    if network.demand_unit is None:
        inputs.readings.describe(schema.DEMAND.taken_for, unit, "assumed" if unit == "m3/day" else "given")
    return Layout(
        length_m=1000 * network.link_km,
        diameter_mm=network.diameter_mm[network.link_pipe],
        roughness=np.where(np.isnan(roughness), settings.roughness or np.nan, roughness)[network.link_pipe],
        elevation_m=elevation_m,
        head_m=heads_m(network, settings.head_field, elevation_m, unstated, inputs),
        demand_l_per_s=network.demand * M3_PER_DAY_PER_UNIT[unit] / 86.4,
        tanks={},
        pumps={},
        reducing_valves={},
        unstated=unstated,
    )


def flow_unit(network: Network, settings: HydraulicSettings) -> str:
    return network.demand_unit if network.demand_unit in M3_PER_DAY_PER_UNIT else settings.demand_unit


def layout_text(layout: Layout, network: Network, link_ids: list[str], node_ids: list[str]) -> str:
    count, ground = len(node_ids), layout.elevation_m
    parts: dict[str, list[str]] = {
        title: [] for title in ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CURVES")
    }
    for node, name in enumerate(node_ids):
        if tank := layout.tanks.get(node):
            levels = f"{tank.level_m} {tank.lowest_m} {tank.highest_m}"
            parts["TANKS"].append(f"{name} {tank.bottom_m} {levels} {tank.diameter_m} 0")
        elif network.is_source[node] and node not in layout.tanks:
            parts["RESERVOIRS"].append(f"{name} {layout.head_m[node]}")
        else:
            parts["JUNCTIONS"].append(f"{name} {ground[node]} {layout.demand_l_per_s[node]}")
    for link, (a, b) in enumerate(zip(network.from_node.tolist(), network.to_node.tolist())):
        status = "Closed" if network.closed[link] or a == b else "CV" if network.one_way[link] else "Open"
        name, start, end = link_ids[link], node_ids[a], node_ids[b if a != b else (a + 1) % count]
        size = f"{layout.diameter_mm[link]} {layout.roughness[link]} 0"
        if link in layout.pumps and status != "Closed":
            parts["PUMPS"].append(f"{name} {start} {end} HEAD ~C{link}")
            parts["CURVES"].append("~C{} {} {}".format(link, *layout.pumps[link]))
        elif link in layout.reducing_valves and status != "Closed":
            # EPANET refuses such a valve beside a source or another valve.
            parts["JUNCTIONS"] += [f"~A{link} {ground[b]}", f"~B{link} {ground[b]}"]
            parts["PIPES"] += [f"~A{link} {start} ~A{link} 1 {size}", f"~B{link} ~B{link} {end} 1 {size}"]
            parts["VALVES"].append(
                f"{name} ~A{link} ~B{link} {layout.diameter_mm[link]} PRV {layout.reducing_valves[link]}"
            )
        else:
            parts["PIPES"].append(f"{name} {start} {end} {max(layout.length_m[link], 0.01)} {size} {status}")
    # EPANET refuses a node on no link, and finds no heads at all while some pipes are joined to no source.
    has_head = np.array([network.is_source[node] and layout.tanks.get(node, True) is not None for node in range(count)])
    real, source = network.from_node != network.to_node, int(np.argmax(has_head))
    part = components(count, network.from_node, network.to_node)
    on_no_link = np.setdiff1d(np.arange(count), np.r_[network.from_node[real], network.to_node[real]])
    for node in np.union1d(on_no_link, np.setdiff1d(part, part[has_head])).tolist():
        other = source if node != source else (node + 1) % count
        parts["PIPES"].append(f"~X{node} {node_ids[node]} {node_ids[other]} 1 100 100 0 Closed")
    parts["COORDINATES"] = [f"{node_ids[n]} {x} {y}" for n, (x, y) in enumerate(network.node_xy.tolist()) if x == x]
    parts["OPTIONS"] = ["Units LPS", "Headloss H-W"]
    return "".join(f"[{title}]\n" + "".join(f"{line}\n" for line in lines) for title, lines in parts.items())
