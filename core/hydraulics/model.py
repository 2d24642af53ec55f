"""The hydraulic model of a network: its own .inp file, or one written from its layers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..damage.materials import Materials
from ..errors import InputError
from ..files import schema
from ..files.epanet import M3_PER_DAY, Inp, Line
from ..files.inputs import Inputs
from ..files.published import published
from ..geometry.pieces import Pieces
from ..hazard.along import raster_along
from ..language import counted, listed, tr
from ..network.findings import pick
from ..network.model import Network
from ..settings.hydraulics import HydraulicSettings
from ..settings.network import NetworkSettings
from .simulation import Hydraulics

_LONGEST_ID_BYTES = 31
_PLAIN_NUMBER = re.compile(r"[-+]?\d*\.?\d*([eE][-+]?\d+)?")
_UNUSED_SECTIONS = ("TITLE", "LABELS", "BACKDROP", "REPORT")


def _safe_ids(names: Sequence[str], prefix: str) -> list[str]:
    """The user's ids where EPANET can read and write them: at most 31 bytes, without blanks, and each only once."""
    times, safe = Counter(names), []
    for number, name in enumerate(names, 1):
        fits = times[name] == 1 and len(name.encode()) <= _LONGEST_ID_BYTES and not re.search(r'[\s;"]|^[\[~]|^$', name)
        safe.append(name if fits else f"~{prefix}{number}")
    return safe


def inp_text(inp: Inp, aliases: dict[str, str]) -> str:
    """The model again, without what makes EPANET stumble: other encodings, padding, long ids and bad coordinates."""

    def usable(title: str, line: Line) -> bool:
        return title not in ("COORDINATES", "VERTICES") or all(
            _PLAIN_NUMBER.fullmatch(word) for word in line.words[1:3]
        )

    def text(line: Line) -> str:
        words = (aliases.get(word, word) for word in line.words)
        return " ".join(f'"{word}"' if " " in word else word for word in words) + "\n"

    return "".join(
        f"[{title}]\n" + "".join(text(line) for line in lines if usable(title, line))
        for title, lines in inp.sections.items()
        if title not in _UNUSED_SECTIONS
    )


def _node_values(network: Network, column: str | None) -> np.ndarray:
    values = np.full(len(network.node_ids), np.nan)
    if column:
        given = network.nodes.numbers(column, meaning=schema.ELEVATION)
        values[network.row_node[~np.isnan(given)]] = given[~np.isnan(given)]
    return values


def _written(
    network: Network, link_ids: list[str], node_ids: list[str], settings: HydraulicSettings, inputs: Inputs
) -> str:
    pipes, nodes, journal = network.pipes, network.nodes, inputs.journal
    columns = [
        pipes.pick(settings.roughness_field, schema.ROUGHNESS),
        nodes.pick(settings.elevation_field, schema.ELEVATION),
        nodes.pick(settings.head_field, schema.HEAD),
    ]
    roughness = pipes.numbers(columns[0], 10, 200) if columns[0] else np.full(len(pipes), np.nan)
    roughness = np.where(np.isnan(roughness), settings.roughness or np.nan, roughness)[network.link_pipe]
    elevation, head_m = _node_values(network, columns[1]), _node_values(network, columns[2])
    if settings.dem is not None:
        ground = raster_along(
            Pieces.at(network.node_xy), network.crs, inputs.raster(settings.dem, "dem"), "z", inputs
        ).values
        if not ground["z_cover"].all():
            journal.warn(
                tr(
                    "The DEM has no value at {0}, which take the nearest.",
                    counted(int((~ground["z_cover"]).sum()), "node"),
                )
            )
        elevation = np.where(np.isnan(elevation), ground["z"], elevation)
    unlisted = ~np.isin(np.arange(len(elevation)), network.row_node)
    for _ in range(50):
        for near, far in ((network.from_node, network.to_node), (network.to_node, network.from_node)):
            fill = unlisted[near] & np.isnan(elevation[near]) & ~np.isnan(elevation[far])
            elevation[near[fill]] = elevation[far[fill]]
    if unlisted.any() and settings.dem is None:
        journal.note(tr("Junctions that are not in the node layer take a neighbour's elevation."))
    diameter = network.diameter_mm[network.link_pipe]
    lacking = [
        tr("{0} (for {1})", what, listed(pick(names, np.flatnonzero(gaps)), 3))
        for what, gaps, names in (
            (tr("pipe diameters, by --diameter-field"), np.isnan(diameter), network.link_names),
            (tr("pipe lengths, by --length-field"), np.isnan(network.link_km), network.link_names),
            (
                tr("Hazen-Williams roughness, by --roughness-field or --roughness"),
                np.isnan(roughness),
                network.link_names,
            ),
            (
                tr("node elevations in m, by --elevation-field or --dem"),
                np.isnan(elevation) & ~network.is_source,
                network.node_ids,
            ),
            (tr("the sources' head in m, by --head-field"), np.isnan(head_m) & network.is_source, network.node_ids),
        )
        if gaps.any()
    ]
    if lacking:
        raise InputError(
            tr(
                "Flow analysis of {0} still needs: {1}. Or give an EPANET file with --inp.",
                pipes.name,
                "; ".join(lacking),
            )
        )
    if network.is_fitting.any():
        raise InputError(
            tr(
                "{0} has pumps or valves, whose curves and settings layers do not hold. "
                "Give the EPANET file with --inp.",
                pipes.name,
            )
        )
    if np.nanmax(head_m[network.is_source]) <= elevation[~network.is_source].min(initial=np.inf):
        raise InputError(
            tr(
                "{0}: no source's head is above any node. Head is the water level's elevation, not a pressure.",
                nodes.name,
            )
        )
    unit = network.demand_unit or settings.demand_unit
    journal.note(
        tr(
            "The hydraulic model is built from the layers: constant demand in {0}, Hazen-Williams losses, "
            "elevations and heads in m, and sources that never run dry.",
            unit,
        )
    )
    flow = network.demand * schema.M3_PER_DAY_PER_UNIT[unit] / M3_PER_DAY["LPS"]
    used = (
        np.bincount(
            np.r_[network.from_node, network.to_node][np.tile(network.from_node != network.to_node, 2)],
            minlength=len(flow),
        )
        > 0
    )
    lines = ["[JUNCTIONS]", *(f"{node_ids[n]} {elevation[n]} {flow[n]}" for n in np.flatnonzero(~network.is_source))]
    lines += ["[RESERVOIRS]", *(f"{node_ids[n]} {head_m[n]}" for n in np.flatnonzero(network.is_source)), "[PIPES]"]
    source = int(np.argmax(network.is_source))
    for link, (a, b) in enumerate(zip(network.from_node, network.to_node)):
        status = "Closed" if network.closed[link] or a == b else "CV" if network.one_way[link] else "Open"
        b = b if a != b else (a + 1) % len(flow)
        lines.append(
            f"{link_ids[link]} {node_ids[a]} {node_ids[b]} {max(1000 * network.link_km[link], 0.01)} "
            f"{diameter[link]} {roughness[link]} 0 {status}"
        )
    # EPANET refuses a node on no link.
    lines += [
        f"~X{n} {node_ids[n]} {node_ids[source if n != source else (n + 1) % len(flow)]} 1 100 100 0 Closed"
        for n in np.flatnonzero(~used)
    ]
    lines += [
        "[COORDINATES]",
        *(f"{node_ids[n]} {x} {y}" for n, (x, y) in enumerate(network.node_xy.tolist()) if x == x),
    ]
    return "\n".join([*lines, "[OPTIONS]", "Units LPS", "Headloss H-W", ""])


def _overrides_inp(settings: HydraulicSettings, layers: NetworkSettings) -> bool:
    supply = (layers.sources, layers.source_values, layers.role_field, layers.demand_field)
    links = (layers.directed, layers.ignore_status, layers.status_field, layers.one_way_field)
    sizes = (layers.length_field, layers.diameter_field, settings.roughness, settings.roughness_field)
    files = (layers.source_layer, layers.source_selection, layers.demand_layer, settings.dem)
    return (
        any((*supply, *links, *sizes, settings.elevation_field, settings.head_field))
        or any(file is not None for file in files)
        or layers.topology == "drawing"
        or settings.demand_unit != "m3/day"
    )


def hydraulic_model(
    settings: HydraulicSettings, layers: NetworkSettings, network: Network, materials: Materials, inputs: Inputs
) -> Hydraulics:
    inp = network.inp
    if settings.full_pressure < settings.min_pressure + 0.1 - 1e-9:
        raise InputError(tr("--full-pressure must be at least 0.1 m above --min-pressure. Correct them."))
    if inp and _overrides_inp(settings, layers):
        raise InputError(
            tr(
                "flow takes sources, demand, roughness, heights, direction and status from {0} itself. "
                "Change them in that file.",
                inp.name,
            )
        )
    metre = np.nan_to_num(network.diameter_mm[network.link_pipe]) / 1000
    sizes = published("leak_sizes")
    row = [sizes.ids("leak_class").index(name) for name in published("materials").ids("leak_class")]
    alpha, beta, gamma = (
        sizes.numbers(name)[row][materials.row[network.link_pipe]] for name in ("alpha", "beta", "gamma")
    )
    bore = np.pi / 4 * metre**2
    leak = (
        np.pi / 4 * (1.2 * (alpha * metre**2 + beta * metre + gamma)) ** 2
        if settings.leak_area is None
        else settings.leak_area / 1e4
    )
    size = (
        tr("REWET's area for its material and diameter")
        if settings.leak_area is None
        else tr("{0:g} cm²", settings.leak_area)
    )
    inputs.journal.note(
        tr(
            "A leak is an orifice of {0}; a break discharges through the full bore at both ends; Cd = {1:g}. "
            "Openings are evenly spaced along a pipe. Nothing is delivered at {2:g} m of pressure and all at {3:g} m.",
            size,
            settings.discharge,
            settings.min_pressure,
            settings.full_pressure,
        )
    )
    names = [*network.link_names, *network.node_ids]
    link_ids, node_ids = _safe_ids(network.link_names, "L"), _safe_ids(network.node_ids, "N")
    aliases = {name: alias for name, alias in zip(names, link_ids + node_ids) if name != alias}
    is_pipe = network.pipes.columns["kind"] == "pipe" if inp else network.from_node != network.to_node
    closed = network.closed & is_pipe if inp else network.closed
    if inp:
        # In the file a link and a node may share a name, and then share its alias.
        link_ids, node_ids = (
            [aliases.get(name, name) for name in map(str, table.columns["id"])]
            for table in (network.pipes, network.nodes)
        )
    return Hydraulics(
        inp_text(inp, aliases) if inp else _written(network, link_ids, node_ids, settings, inputs),
        network.pipes.name,
        link_ids,
        node_ids,
        network.from_node,
        network.to_node,
        network.one_way & (is_pipe | (inp is None)),
        closed,
        network.is_source,
        is_pipe,
        settings.discharge * np.minimum(leak, bore),
        settings.discharge * bore,
        inp.metres if inp else 1.0,
        M3_PER_DAY[inp.flow_unit if inp else "LPS"] / 86400,
        (settings.min_pressure, settings.full_pressure),
        settings.hours,
        aliases,
    )
