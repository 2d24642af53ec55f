"""The PGA at the nodes, where the facilities stand, and at the power network's substations.

A map of PGA is looked up at each place. Without one, a node shakes like the end of the pipe that it is on. So a
facility never needs a PGA of its own, whether it was described or not.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files.inputs import Inputs
from ..geometry import search
from ..geometry.pieces import Pieces
from ..hazard.shaking import Motion, check_plausible
from ..network.findings import pick
from ..network.model import Network, among_customers
from ..network.supply import metres
from .earthquake import Earthquake, at_nodes, pga_along
from .vulnerability import Vulnerability


def _from_map(pga: Motion, network: Network, facility_node: np.ndarray, inputs: Inputs) -> np.ndarray:
    """For each node. What is wrong with the map matters only at the facilities."""
    found = pga.over(Pieces.at(network.node_xy), network, inputs, least_cover=0).values
    values, cover = (found[name].reshape(len(network.node_xy), -1)[:, 0] for name in ("pga", "pga_cover"))
    if len(facility_node):
        uncovered = listed(pick(network.node_ids, facility_node[~cover[facility_node]]))
        if np.isnan(values[facility_node]).any() or not cover.any():
            raise InputError(
                tr("{0} has no value at facilities {1}. Use a raster that covers them.", pga.name, uncovered)
            )
        check_plausible(pga, values[facility_node], inputs.journal)
        if not cover[facility_node].all():
            inputs.journal.warn(tr("{0} has no value at {1}; the nearest is used.", pga.name, uncovered))
    return np.where(np.isnan(values), np.nanmean(values) if cover.any() else 0, values)


def _from_nearest_node(grid: Network, network: Network, pga_g: np.ndarray, inputs: Inputs) -> np.ndarray:
    nearest = np.full(len(grid.node_ids), -1)
    if grid.plane and network.plane:
        node_m = metres(network, inputs, network.node_xy)
        nearest = search.nearest(metres(network, inputs, grid.node_xy, grid.crs), node_m, node_m)[0]
    return np.r_[pga_g, among_customers(network, pga_g)][nearest]


def with_site_shaking(earthquake: Earthquake, pga: Motion | None, town: Vulnerability, inputs: Inputs) -> Earthquake:
    """`pga` is the earthquake's own map or value, if it has one."""
    network, grid = town.network, town.grid
    if not town.has_facilities_that_feel_shaking:
        return earthquake
    if pga and not pga.column:
        pga_g = _from_map(pga, network, town.facilities.shaken_nodes, inputs)
    elif earthquake.has_shaking:
        if "pga" not in earthquake.pieces.values:
            inputs.journal.note(tr("No PGA is given, so facilities get 1 g for each {0:g} cm/s.", town.pgv_per_g))
        pga_g = at_nodes(network, earthquake.pieces, pga_along(earthquake.pieces, town.pgv_per_g))
    else:
        on_grid = town.power.damage.facilities.each if town.power else ()
        if needy := next((each for each in (*town.facilities.each, *on_grid) if each.feels_shaking), None):
            raise InputError(tr("Facility {0} needs PGA. Give --pga, --pga-value, --pgv or a ShakeMap.", needy.name))
        return earthquake
    if grid is None:
        # The town's one substation stands among its customers.
        grid_pga_g = np.full(2, among_customers(network, pga_g))
    elif pga and not pga.column and town.power and town.power.damage.facilities.feel_shaking:
        grid_pga_g = _from_map(pga, grid, town.power.damage.facilities.shaken_nodes, inputs)
    else:
        grid_pga_g = _from_nearest_node(grid, network, pga_g, inputs)
    return replace(earthquake, pga_g=pga_g, grid_pga_g=grid_pga_g)
