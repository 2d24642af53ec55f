"""A power network, studied like a water network, on which some facilities depend."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import SILENT, Journal
from ..earthquake.damage import Damage, Power
from ..earthquake.downtime import RepairTimes
from ..earthquake.facilities import Facilities, nothing_fails
from ..files import schema
from ..files.inputs import Inputs
from ..network.model import Network, graph_of
from ..reliability.outage import outage
from ..reliability.solver import Solver, method_of
from ..settings.damage import FacilitySettings, ShakingSettings
from ..settings.groups import Settings
from ..settings.network import NetworkSettings
from ..settings.reliability import SamplingSettings

_MOST_SAMPLES = 100_000


def power_settings(water: Settings, inputs: Inputs) -> Settings | None:
    """Those for a study of the power network, if there is one."""
    given, shaking, sampling = water.power, water.shaking, water.sampling
    if given.power_lines is None and given.power_nodes is None:
        return None
    if given.power_lines is None or given.power_nodes is None:
        raise InputError(tr("A power network needs both --power-lines and --power-nodes. Give the other."))
    lines, nodes = inputs.table(given.power_lines, "power lines"), inputs.points(given.power_nodes, "power nodes")
    if not lines.find(["repairs", "p_fail"]):
        lines = replace(lines, columns={**lines.columns, "p_fail": np.zeros(len(lines))})
        inputs.journal.warn(tr("{0} has no repairs or p_fail column, so power lines never fail.", lines.name))
    stated = (
        ShakingSettings(repairs_field="repairs") if lines.find(["repairs"]) else ShakingSettings(pfail_field="p_fail")
    )
    pga = shaking.pga
    if pga is None and shaking.pga_value is None and inputs.shakemap(shaking.pgv_source):
        pga = shaking.pgv_source
    return replace(
        Settings.of({}),
        network=NetworkSettings(pipes=lines, nodes=nodes, snap=water.network.snap),
        shaking=replace(stated, pga=pga, pga_value=shaking.pga_value, pga_unit=shaking.pga_unit),
        facilities=FacilitySettings(
            nodes, fragility=water.facilities.fragility, stop_state=water.facilities.stop_state
        ),
        sampling=SamplingSettings(sampling.method, sampling.samples, sampling.seed),
    )


def find_power(
    facilities: Facilities,
    grid: Network,
    damage: Damage,
    demand: np.ndarray,
    sampling: SamplingSettings,
    days_per_repair: float,
    grid_journal: Journal,
    journal: Journal,
) -> Power | None:
    """`facilities` and `journal` are the water network's, and the rest the power network's."""
    graph = graph_of(grid, damage.facilities.node)
    solver = Solver(graph, method_of(sampling), damage.independent, grid_journal, SILENT)
    weight = graph.weigh(demand / demand.sum())
    for text in solver.journal.warnings:
        if text != nothing_fails(grid.nodes.name):
            journal.warn(tr("Power: {0}", text))
    for text in solver.journal.notes:
        journal.note(tr("Power: {0}", text))
    facility = np.flatnonzero([name is not None for name in facilities.power_node])
    if not len(facility):
        journal.warn(tr("No facility depends on the power network: none has a power_node without backup."))
        return None
    vertex = solver.graph.vertex[grid.find_nodes([facilities.power_node[row] for row in facility], "power_node")]
    if not solver.graph.intact_tree.reached[vertex].all():
        raise InputError(
            tr("{0}: a facility's power_node has no power even before the earthquake. Connect it.", grid.nodes.name)
        )
    days = grid.pipes.optional(schema.REPAIR_DAYS, days_per_repair, 0)[grid.link_pipe]
    samples, seed = min(solver.method.samples, _MOST_SAMPLES), solver.method.seed + 1
    waits = outage(solver.elimination, damage, RepairTimes(days, days), weight, 0, samples, seed)
    if solver.name == "sample":
        journal.warn(tr("The power network's own reliability is sampled; its error is not in the stated errors."))
    p_out = solver.reliability(damage).p_dry[vertex]
    return Power(solver.elimination, damage, days, facility, vertex, p_out, waits.days[vertex])
