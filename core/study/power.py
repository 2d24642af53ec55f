"""The power network on which facilities depend: the user's own, or else the town's one substation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal
from ..earthquake.damage import Damage, Power, Upgrade
from ..earthquake.downtime import RepairTimes
from ..earthquake.facility_damage import Facilities
from ..earthquake.given import given_damage
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table
from ..graph.elimination import Elimination
from ..graph.rooted import rooted
from ..network.build import build_network
from ..network.findings import Findings
from ..network.model import Network, graph_of
from ..reliability.outage import outage
from ..reliability.solver import Solver, method_of
from ..settings.damage import FacilitySettings, PowerSettings, ShakingSettings
from ..settings.groups import Settings
from ..settings.network import NetworkSettings
from ..settings.reliability import SamplingSettings
from ..town.facilities import TOWNS_SUBSTATION, stated_facilities
from ..town.facility import STATES, Facility
from ..town.facility_notes import report_stated
from ..town.facility_statements import read_statements
from ..town.fragility_classes import FragilityClasses

_SUBSTATION_CLASS = "substation-low-unanchored"
"""A town is fed at under 150 kV. Like every facility of which nothing is known, it is taken to be unanchored."""
_MOST_SAMPLES = 100_000


def towns_substation(classes: FragilityClasses, share_that_depends: float, stop_state: int) -> Power:
    """A network of one substation, and one line to the town that does not fail."""
    fragility = classes.named(_SUBSTATION_CLASS)
    substation = Facility(TOWNS_SUBSTATION, "node", (0,), (0,), fragility, chance_factor=share_that_depends)
    graph = rooted(np.array([0]), np.array([1]), np.array([True, False]), facilities=np.array([0]))
    damage, unknown = Damage.none(1, Facilities((substation,), stop_state)), np.zeros(graph.vertices)
    return Power(Elimination(graph), damage, np.zeros(1), {TOWNS_SUBSTATION: int(graph.vertex[1])}, unknown, unknown)


def _grid_layers(given: PowerSettings, inputs: Inputs) -> tuple[Table, Table]:
    if given.power_lines is None or given.power_nodes is None:
        raise InputError(tr("A power network needs both --power-lines and --power-nodes. Give the other."))
    lines, nodes = inputs.table(given.power_lines, "power lines"), inputs.points(given.power_nodes, "power nodes")
    if not lines.find(["repairs", "p_fail"]):
        lines = replace(lines, columns={**lines.columns, "p_fail": np.zeros(len(lines))})
        inputs.journal.warn(tr("{0} has no repairs or p_fail column, so power lines never fail.", lines.name))
    return lines, nodes


@contextmanager
def _of_the_power(inputs: Inputs) -> Iterator[Inputs]:
    """Whatever is said within is marked as being about the power network."""
    own = replace(inputs, journal=Journal())
    yield own
    for text in own.journal.warnings:
        inputs.journal.warn(tr("Power: {0}", text))
    for text in own.journal.notes:
        inputs.journal.note(tr("Power: {0}", text))


def read_grid(s: Settings, power_nodes: Sequence[str], inputs: Inputs) -> tuple[Network, Power] | None:
    """`power_nodes` are those that the facilities name. None where none does."""
    lines, nodes = _grid_layers(s.power, inputs)
    with _of_the_power(inputs) as own:
        grid = build_network(NetworkSettings(pipes=lines, nodes=nodes, snap=s.network.snap), own, Findings(own.journal))
        statements = read_statements(FacilitySettings(nodes, fragility=s.facilities.fragility), grid, False, own)
        substations = stated_facilities(statements, grid, np.zeros(len(grid.node_ids)))
        report_stated(substations, statements, grid, s.facilities.stop_state, own.journal)
        has_repairs = lines.find(["repairs"])
        column = ShakingSettings(repairs_field="repairs") if has_repairs else ShakingSettings(pfail_field="p_fail")
        repairs, p_fail = given_damage(column, grid, False, own.journal)
    if not power_nodes:
        inputs.journal.warn(tr("No facility depends on the power network: none has a power_node without backup."))
        return None
    facilities = Facilities(tuple(substations), STATES.index(s.facilities.stop_state) + 1)
    damage = Damage(repairs, np.zeros(grid.links), facilities, given_p_fail=p_fail)
    graph = graph_of(grid, facilities.node)
    vertex = graph.vertex[grid.find_nodes(power_nodes, "power_node")]
    if not graph.intact_tree.reached[vertex].all():
        raise InputError(
            tr("{0}: a facility's power_node has no power even before the earthquake. Connect it.", grid.nodes.name)
        )
    days = grid.pipes.optional(schema.REPAIR_DAYS, s.power.power_days_per_repair, 0)[grid.link_pipe]
    vertex_of, unknown = dict(zip(power_nodes, vertex.tolist())), np.zeros(graph.vertices)
    return grid, Power(
        Elimination(graph), damage.with_changes(Upgrade.sparing(grid.disused)), days, vertex_of, unknown, unknown
    )


def with_its_reliability(power: Power, grid: Network, sampling: SamplingSettings, inputs: Inputs) -> Power:
    """With each vertex's chance of losing power, and its mean days without."""
    graph, times = power.elimination.graph, RepairTimes(power.days_per_repair, power.days_per_repair)
    method = method_of(SamplingSettings(sampling.method, sampling.samples, sampling.seed))
    with _of_the_power(inputs) as own:
        solver = Solver(graph, method, True, own.journal, inputs.progress.quiet())
    weight = graph.weigh(grid.demand / (grid.demand.sum() or 1))
    waits = outage(
        power.elimination, power.damage, times, weight, 0, min(method.samples, _MOST_SAMPLES), method.seed + 1
    )
    if solver.name == "sample":
        inputs.journal.warn(
            tr("The power network's own reliability is sampled; its error is not in the stated errors.")
        )
    return replace(power, p_out=solver.reliability(power.damage).p_dry, down_days=waits.days)
