"""From the user's settings and files to a `Town`."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..hydraulics.faults import SPILLING, Faults
from ..hydraulics.live import live_model
from ..hydraulics.project import Hydraulics, check_model
from ..hydraulics.steady import SteadyModel
from ..hydraulics.toolkit import toolkit
from ..inputs.constants import Constants
from ..inputs.districts import read_districts
from ..network.model import graph_of
from ..network.people import find_people, find_sites
from ..town.facilities import all_facilities
from ..town.hydraulic_model import hydraulic_model
from ..town.mains import Mains
from ..town.plausibility import check_pressures
from ..town.source_capacity import source_capacities
from ..town.town import Town
from ..town.valve_segments import valve_segments
from .customers import find_customers
from .gas import gas_blocks
from .ordinary_days import counted_nodes, prove_undamaged
from .service import is_gas
from .study import Study


def _check_first_pressures(study: Study, model: Hydraulics) -> None:
    """A model that is built from layers has had this check already."""
    faults = Faults()
    with live_model(model, faults) as live:
        steady = SteadyModel(live, tanks_empty=False)
        now = steady.solve(faults.all_in(SPILLING), faults.stops.all_over)
    if now.converged:
        check_pressures(study.network, now.head_m - live.elevation_m, now.demand * live.fed, study.journal)


def read_mains(study: Study, people: np.ndarray | None) -> Mains:
    s, network, inputs = study.settings.hydraulics, study.network, study.inputs
    if is_gas(study):
        raise InputError(tr("Pressure is simulated for water only. For gas, use --service connection."))
    toolkit()
    model = hydraulic_model(s, study.settings.network, network, study.materials, inputs, people)
    check_model(model)
    if network.inp:
        _check_first_pressures(study, model)
    segment = None if s.valves is None else valve_segments(network, inputs.points(s.valves, "valves"), inputs)
    mains = Mains.of(model, segment, model.bore_m2 / s.discharge, 1000 * network.link_km)
    is_unlimited = mains.is_tank | mains.is_inflow
    capacities = source_capacities(network, is_unlimited, study.statements.own_table, study.journal)
    return mains.with_capacities(capacities)


def load_town(study: Study, at_tap: bool, constants: Constants, progress: Progress) -> Town:
    """`constants` say what is assumed of the facilities, where the user is silent."""
    s, network, inputs = study.settings, study.network, study.inputs
    people = find_people(s.people, network, inputs)
    sites = find_sites(s.people, s.priority.critical, network, inputs)
    districts = read_districts(s.outage.districts, network, inputs)
    mains = read_mains(study, people) if at_tap else None
    facilities = all_facilities(study.statements, network, mains, constants, study.has_grid, inputs)
    if mains:
        mains, undamaged = prove_undamaged(study, mains, progress)
        demand, has_water = undamaged.demand, undamaged.has_water
    else:
        built = graph_of(network, np.zeros(0, int), study.damage.with_changes(closed=network.unbuilt).closed)
        undamaged, demand, has_water = None, study.demand, built.intact_tree.reached[built.vertex]
    customers = find_customers(study, people, sites, districts, demand * counted_nodes(study), has_water)
    blocks = gas_blocks(study, customers, districts, constants) if is_gas(study) else None
    return Town(network, mains, undamaged, demand, customers, sites, districts, tuple(facilities), blocks)
