"""Unavailable time of pipes, facilities and nodes, and what measures would save."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, tr, translatable
from ..base.progress import Progress
from ..earthquake.downtime import RepairTimes
from ..files.table import Table
from ..geometry.shapes import POLYGON
from ..graph.elimination import Elimination
from ..maths.arrays import ratio, total_by
from ..network.supply import metres, polygon_of
from ..reliability import outage as engine
from ..restoration.resources import find_repair_times
from ..town.facility_statements import node_days
from .assessment import Assessment


@dataclass(frozen=True)
class Outages:
    """For each vertex."""

    found: engine.Outage
    users: np.ndarray
    own_days: np.ndarray
    """The wait for other services, which `found.days` includes."""

    @property
    def user_days(self) -> float:
        return (self.users * np.nan_to_num(self.found.days, posinf=0)).sum()


def outage_repair_times(case: Assessment) -> RepairTimes:
    """Calibrated on a past event, if one is given."""
    past, settings = case.settings.outage, case.settings.repair_time
    if past.past_days is not None or past.past_repairs is not None:
        if past.past_days is None or past.past_repairs is None or settings.days_per_repair:
            raise InputError(
                tr("To calibrate the repair time give both --past-days and --past-repairs, and no --days-per-repair.")
            )
        case.journal.note(
            tr(
                "Repair time is calibrated on {0:g} damaged places restored in {1:g} days.",
                past.past_repairs,
                past.past_days,
            )
        )
        settings = replace(settings, days_per_repair=past.past_days / past.past_repairs)
    return find_repair_times(settings, case.network, case.damage, case.inputs)


def find_outages(case: Assessment, times: RepairTimes, progress: Progress, users: np.ndarray | None = None) -> Outages:
    s, network, graph = case.settings, case.network, case.graph
    samples = s.outage.samples or int(np.clip(2e7 // network.links, 200, 100_000))
    users = graph.weigh(case.demand) * graph.intact_tree.reached if users is None else users
    own_days = graph.weigh(node_days(network, s.outage.node_days_field) * ~network.is_source)
    elimination, long_days = Elimination(graph, progress.quiet()), s.outage.longer_than - own_days
    may_enumerate = s.sampling.method != "sample"
    found = engine.outage(
        elimination, case.damage, times, users, long_days, samples, s.sampling.seed, may_enumerate, progress
    )
    if s.sampling.method == "exact" and found.samples:
        raise InputError(
            tr("--method exact is not possible here: there are too many combinations of damage. Use --method auto.")
        )
    return Outages(replace(found, days=found.days + own_days), users, own_days)


def days_by_formulas(case: Assessment, times: RepairTimes, outages: Outages, progress: Progress) -> np.ndarray:
    damage, links, days = case.damage, case.network.links, outages.found.element_days.copy()
    if damage.power and len(damage.facilities.powered) > 1:
        case.journal.note(tr("down_sp is empty: Suzuki's formulas would count a shared power supply more than once."))
        return np.full(case.graph.vertices, np.nan)
    if damage.given_p_fail is not None:
        # Suzuki's equation 1: the time of one repair, times the probability of damage.
        stopping = damage.breaks if damage.breaks_only else damage.repairs
        days[:links] = np.nan_to_num(ratio(times.expected(damage), stopping)) * damage.given_p_fail
    waits = np.r_[np.zeros(links), damage.down_days] > 0
    return engine.by_formulas(case.graph, np.where(waits, 1.0, damage.p_stopped), days, progress) + outages.own_days


def under_each_measure(case: Assessment, times: RepairTimes, before: Outages, progress: Progress) -> dict[str, Outages]:
    """Each measure on its own, for the users that `before` counts."""
    s, built = case.settings.outage, case.as_built()
    cases = {}
    if s.harden:
        upgrade = case.study.replacement.only(case.network.links_of(s.harden, "--harden"))
        cases[translatable("harden")] = built.with_damage(built.damage.with_changes(upgrade)), times
    if case.network.is_new.any():
        cases[translatable("add pipes")] = case, times
    if s.faster:
        cases[translatable("repair faster")] = (
            built,
            RepairTimes(times.leak_days / s.faster, times.break_days / s.faster),
        )
    return {name: find_outages(*cases[name], progress.quiet(), before.users) for name in progress.over(cases)}


@dataclass(frozen=True)
class DistrictOutages:
    table: Table
    users: np.ndarray
    user_days: np.ndarray


def by_district(case: Assessment, outages: Outages) -> DistrictOutages:
    network, days = case.network, outages.found.days[case.graph.vertex]
    table = case.inputs.placed(case.settings.outage.districts, "districts", POLYGON)
    metres(network, case.inputs, network.node_xy[:1])
    district = polygon_of(case.inputs, table, network.node_xy, network.crs)
    demand = case.demand * np.isfinite(days)
    users, lost = (
        total_by(district + 1, values, len(table) + 1) for values in (demand, demand * np.nan_to_num(days, posinf=0))
    )
    if users[0]:
        case.journal.warn(
            tr(
                "Nodes with {0} of demand and {1} user-days lie in no district of {2}.",
                amount(users[0]),
                amount(lost[0]),
                table.name,
            )
        )
    return DistrictOutages(table, users[1:], lost[1:])


@dataclass(frozen=True)
class Diagram:
    """Suzuki's diagram: along one node's quickest route from a source, the users still waiting against the days."""

    node: int
    steps: list[tuple[int, int, float, float]]
    """For each step of the route: the vertex reached, the element passed or -1, the days added, and the users."""


def find_diagram(case: Assessment, outages: Outages) -> Diagram:
    network, graph, chosen = case.network, case.graph, case.settings.outage.diagram_node
    days = outages.found.days - outages.own_days
    worst = np.argmax(np.where((case.demand > 0) & np.isfinite(days[graph.vertex]), days[graph.vertex], -1))
    node = int(network.find_nodes([chosen], "--diagram-node")[0] if chosen else worst)
    users = graph.weigh(network.demand if network.demand.any() else case.demand)
    return Diagram(node, engine.users_by_time(graph, int(graph.vertex[node]), days, users))
