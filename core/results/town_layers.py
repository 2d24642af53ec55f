"""A prepared town as ordinary layers in our own columns, which the user can edit and give back.

They hold all that the user's layers stated, in SI units, and nothing that was only assumed of the hydraulics. A column
that no reader has used yet, such as a facility's class, is carried along.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.progress import Journal
from ..files import schema
from ..files.cells import squeezed
from ..files.published import published
from ..files.readings import NOT_USED
from ..files.table import Table, cells, column_of, stacked
from ..files.vocabulary import is_source
from ..geometry.shapes import point_wkb
from ..maths.arrays import texts, whole
from ..network.findings import pick
from ..network.materials import material_row
from ..network.model import Network
from ..network.status import is_connection
from ..study.study import Study
from ..town.assumed_hydraulics import tank_nodes
from ..town.heights import node_column
from ..town.layout import Layout, flow_unit
from ..town.prepare.assembling import LENGTH_SHARE
from ..town.prepare.steps import ORIGIN
from ..town.pumps_and_valves import find_equipment

_RESULTS = ("is_source", "fed", "pressure_m", "layer")
_TANK_COLUMNS = {
    "volume_m3": schema.TANK_VOLUME,
    "min_level_m": schema.TANK_LOWEST,
    "init_level_m": schema.TANK_LEVEL,
    "max_level_m": schema.TANK_HIGHEST,
}


def _carried(layer: Table) -> Table:
    """The columns that nothing has read. The user's corrections are written into them, so that they need no file."""
    columns, readings = {}, layer.readings
    for title in layer.columns:
        said = readings.corrections_of(layer.file, title) if readings else []
        uses = [key[2] for key in readings.rows if key[:2] == (layer.file, title)] if readings else []
        if (
            title in layer.derived
            or title in _RESULTS
            or set(uses) - {NOT_USED}
            or any(e.means(NOT_USED) for e in said)
        ):
            continue
        meant = [
            (each, own.unit) for own in said for each in schema.meanings() if own.means(each.taken_for) and each.names
        ]
        name = next((f"{next(iter(each))} ({unit})" if unit else next(iter(each)) for each, unit in meant), title)
        is_coded = title in layer.domains or (readings and readings.values_said(layer.file, title))
        columns[name] = texts(layer.labels(title)) if is_coded else layer.columns[title]
    return Table(layer.name, columns, [None] * len(layer))


def _with_carried(own: dict[str, np.ndarray], layers: list[Table], rows: np.ndarray) -> dict[str, np.ndarray]:
    """Without the columns that have nothing in them."""
    carried = stacked(list(map(_carried, layers))).take(rows).columns
    taken = {squeezed(name) for name in (*own, *_RESULTS)}
    columns = {**own, **{name: values for name, values in carried.items() if squeezed(name) not in taken}}
    return {name: values for name, values in columns.items() if any(cell is not None for cell in cells(values))}


def _origins(network: Network) -> np.ndarray:
    found: list[str | None] = []
    for layer in network.link_layers:
        column = layer.find([ORIGIN])
        earlier = layer.ids(column) if column else [None] * len(layer)
        ids = network.pipe_ids[len(found) : len(found) + len(layer)]
        found += [old or f"{layer.file or layer.name}: {name}" for old, name in zip(earlier, ids)]
    return texts(found)


def pipes_layer(study: Study, stated: Layout, is_fed: np.ndarray) -> Table:
    """One row for each stretch, with its ends on its nodes."""
    network, materials, pipe = study.network, study.materials, study.network.link_pipe
    equipment, is_fitting = find_equipment(network, stated.unstated, Journal()), network.is_fitting[pipe]
    connects = np.concatenate(list(map(is_connection, network.link_layers)))[pipe]
    kinds = [equipment.is_pump, ~np.isnan(equipment.setting_m), connects, is_fitting]
    names = published("materials").columns["material"][materials.row]
    names[materials.row == material_row("brittle")] = None
    is_pointlike = is_fitting & ~connects & ~(network.link_km > 0)
    has_length = study.settings.network.length_field or not network.pipes.drawn or network.inp
    own = {
        "id": texts(network.link_names),
        "from_node": texts(pick(network.node_ids, network.from_node)),
        "to_node": texts(pick(network.node_ids, network.to_node)),
        "kind": texts(np.select(kinds, ["pump", "reducing valve", "connection", "valve"], "main").tolist()),
        "status": texts("closed" if is_closed else "open" for is_closed in network.closed.tolist()),
        "one_way": whole(network.one_way),
        "diam_mm": stated.diameter_mm.round(3),
        "material": names[pipe],
        "k_factor": np.where(is_pointlike & network.pipes.drawn, 0, np.where(connects, np.nan, materials.own_k[pipe])),
        "roughness": stated.roughness,
        "length_m": stated.length_m.round(3) if has_length else np.full(network.links, np.nan),
        "lift_m": equipment.lift_m.round(3),
        "setting_m": equipment.setting_m.round(3),
        ORIGIN: _origins(network)[pipe],
        "fed": whole(is_fed[network.from_node] | is_fed[network.to_node]),
    }
    # A length that is stated for the whole pipe would be wrong for each of its stretches.
    layers = [replace(each, derived=each.derived | {*each.matching(schema.LENGTH)}) for each in network.link_layers]
    wkb = network.link_wkb([[link] for link in range(network.links)]) if network.plane else None
    for link in np.flatnonzero(is_pointlike).tolist() if wkb and network.pipes.wkb else ():
        wkb[link] = network.pipes.wkb[pipe[link]]  # type: ignore[index]
    return Table("pipes", _with_carried(own, layers, pipe), wkb, network.crs)


def _demand_column(study: Study) -> tuple[str, np.ndarray]:
    network, unit = study.network, study.network.demand_unit
    if unit == "shares":
        is_by_length = study.settings.network.demand_layer is None and network.nodes.find([LENGTH_SHARE])
        return LENGTH_SHARE if is_by_length else "demand_share", network.demand
    if unit == "people":
        return "population", network.demand
    is_known = unit or study.settings.hydraulics.demand_unit != "m3/day"
    factor = schema.DEMAND.units[flow_unit(network, study.settings.hydraulics)]
    return "demand_m3d" if is_known else "demand", network.demand * factor


def nodes_layer(
    study: Study, stated: Layout, people: np.ndarray | None, is_fed: np.ndarray, pressure_m: np.ndarray
) -> Table:
    """One row for each node, and one for each critical site beside the mains."""
    network = study.network
    is_beside = np.isin(np.arange(len(network.row_ids)), network.rows_beside)
    owns_node = np.array(
        [name == network.node_ids[node] for name, node in zip(network.row_ids, network.row_node.tolist())]
    )
    is_site = np.array(
        [role not in ("customer", "junction", "demand") and not is_source(role) for role in network.row_roles]
    )
    rows = np.flatnonzero((owns_node & ~is_beside) | is_site)
    node, is_own = network.row_node[rows], (owns_node & ~is_beside)[rows]
    is_tank = tank_nodes(network, None, stated.unstated)
    titled = network.nodes.labels("role") if "role" in network.nodes.derived else network.row_roles
    said = texts(titled[row] for row in rows.tolist())
    # A source may stand on a node that goes by a junction's id.
    supply = {int(network.row_node[row]): titled[row] for row in network.rows_with_role(is_source).tolist()}
    roles = texts(
        "tank"
        if own and is_tank[at]
        else supply.get(at, "source")
        if own and network.is_source[at]
        else "junction"
        if is_source(squeezed(role))
        else role or "junction"
        for at, own, role in zip(node.tolist(), is_own.tolist(), said.tolist())
    )
    tank_sizes = {
        name: node_column(network, each, stated.unstated, only=is_tank) for name, each in _TANK_COLUMNS.items()
    }
    has_depth = ~np.isnan(tank_sizes["max_level_m"])
    name, demand = _demand_column(study)
    by_node = {
        name: demand,
        "people": np.full(len(demand), np.nan) if people is None or name == "population" else people,
        "elev_m": stated.elevation_m.round(3),
        "head_m": np.where(network.is_source, stated.head_m, np.nan).round(3),
        **tank_sizes,
        "tank_diameter_m": node_column(network, schema.TANK_DIAMETER, stated.unstated, only=has_depth),
    }
    own = {
        "id": texts(pick(network.row_ids, rows)),
        "name": column_of(
            [
                new if new != old else None
                for new, old in zip(*(pick(each, rows) for each in (network.row_names, network.row_ids)))
            ]
        ),
        "role": roles,
        **{title: np.where(is_own, values[node], 0 if title == name else np.nan) for title, values in by_node.items()},
        "is_source": whole(network.is_source[node] & is_own),
        "fed": whole(is_fed[node]),
        "pressure_m": pressure_m[node].round(2),
    }
    xy = np.where(is_own[:, None], network.node_xy[node], network.nodes.shapes.first_points()[rows])
    return Table(
        "nodes", _with_carried(own, network.node_layers, rows), point_wkb(xy) if network.plane else None, network.crs
    )
