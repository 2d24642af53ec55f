"""Unavailable time of pipes, facilities and nodes, and what measures would save."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, tr, translatable
from ..base.progress import Progress
from ..damage.downtime import RepairTimes
from ..damage.facilities import node_days
from ..files.table import Table
from ..geometry.shapes import POLYGON
from ..graph.elimination import Elimination
from ..maths.arrays import ratio, total_by
from ..network.supply import metres, polygon_of
from ..reliability import outage as engine
from ..restoration.resources import find_repair_times
from .study import Study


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


def as_built(study: Study) -> Study:
    """Without the proposed pipes."""
    return study.with_damage(study.damage.with_changes(closed=study.network.is_new[study.network.link_pipe]))


def outage_repair_times(study: Study) -> RepairTimes:
    """Calibrated on a past event, if one is given."""
    past, settings = study.settings.outage, study.settings.repair_time
    if past.past_days is not None or past.past_repairs is not None:
        if past.past_days is None or past.past_repairs is None or settings.days_per_repair:
            raise InputError(
                tr("To calibrate the repair time give both --past-days and --past-repairs, and no --days-per-repair.")
            )
        study.journal.note(
            tr(
                "Repair time is calibrated on {0:g} damaged places restored in {1:g} days.",
                past.past_repairs,
                past.past_days,
            )
        )
        settings = replace(settings, days_per_repair=past.past_days / past.past_repairs)
    return find_repair_times(settings, study.network, study.damage, study.inputs)


def find_outages(study: Study, times: RepairTimes, progress: Progress, users: np.ndarray | None = None) -> Outages:
    s, network, graph = study.settings, study.network, study.graph
    samples = s.outage.samples or int(np.clip(2e7 // network.links, 200, 100_000))
    users = graph.weigh(study.demand) * graph.intact_tree.reached if users is None else users
    own_days = graph.weigh(node_days(network, s.outage.node_days_field) * ~network.is_source)
    elimination, long_days = Elimination(graph, progress.quiet()), s.outage.longer_than - own_days
    may_enumerate = s.sampling.method != "sample"
    found = engine.outage(
        elimination, study.damage, times, users, long_days, samples, s.sampling.seed, may_enumerate, progress
    )
    if s.sampling.method == "exact" and found.samples:
        raise InputError(
            tr("--method exact is not possible here: there are too many combinations of damage. Use --method auto.")
        )
    return Outages(replace(found, days=found.days + own_days), users, own_days)


def days_by_formulas(study: Study, times: RepairTimes, outages: Outages, progress: Progress) -> np.ndarray:
    damage, links, days = study.damage, study.network.links, outages.found.element_days.copy()
    if damage.power and len(damage.power.facility) > 1:
        study.journal.note(tr("down_sp is empty: Suzuki's formulas would count a shared power supply more than once."))
        return np.full(study.graph.vertices, np.nan)
    if damage.given_p_fail is not None:
        # Suzuki's equation 1: the time of one repair, times the probability of damage.
        stopping = damage.breaks if damage.breaks_only else damage.repairs
        days[:links] = np.nan_to_num(ratio(times.expected(damage), stopping)) * damage.given_p_fail
    waits = np.r_[np.zeros(links), damage.facilities.fixed_days] > 0
    return engine.by_formulas(study.graph, np.where(waits, 1.0, damage.p_stopped), days, progress) + outages.own_days


def under_each_measure(study: Study, times: RepairTimes, before: Outages, progress: Progress) -> dict[str, Outages]:
    """Each measure on its own, for the users that `before` counts."""
    s, built = study.settings.outage, as_built(study)
    cases = {}
    if s.harden:
        upgrade = study.replacement.only(study.network.links_of(s.harden, "--harden"))
        cases[translatable("harden")] = built.with_damage(built.damage.with_changes(upgrade)), times
    if study.network.is_new.any():
        cases[translatable("add pipes")] = study, times
    if s.faster:
        cases[translatable("repair faster")] = (
            built,
            RepairTimes(times.leak_days / s.faster, times.break_days / s.faster),
        )
    return {name: find_outages(*cases[name], progress.quiet(), before.users) for name in progress.over(cases)}


@dataclass(frozen=True)
class Districts:
    table: Table
    users: np.ndarray
    user_days: np.ndarray


def by_district(study: Study, outages: Outages) -> Districts:
    network, days = study.network, outages.found.days[study.graph.vertex]
    table = study.inputs.placed(study.settings.outage.districts, "districts", POLYGON)
    metres(network, study.inputs, network.node_xy[:1])
    district = polygon_of(study.inputs, table, network.node_xy, network.crs)
    demand = study.demand * np.isfinite(days)
    users, lost = (
        total_by(district + 1, values, len(table) + 1) for values in (demand, demand * np.nan_to_num(days, posinf=0))
    )
    if users[0]:
        study.journal.warn(
            tr(
                "Nodes with {0} of demand and {1} user-days lie in no district of {2}.",
                amount(users[0]),
                amount(lost[0]),
                table.name,
            )
        )
    return Districts(table, users[1:], lost[1:])


@dataclass(frozen=True)
class Diagram:
    """Suzuki's diagram: along one node's quickest route from a source, the users still waiting against the days."""

    node: int
    steps: list[tuple[int, int, float, float]]
    """For each step of the route: the vertex reached, the element passed or -1, the days added, and the users."""


def find_diagram(study: Study, outages: Outages) -> Diagram:
    network, graph, chosen = study.network, study.graph, study.settings.outage.diagram_node
    days = outages.found.days - outages.own_days
    worst = np.argmax(np.where((study.demand > 0) & np.isfinite(days[graph.vertex]), days[graph.vertex], -1))
    node = int(network.find_nodes([chosen], "--diagram-node")[0] if chosen else worst)
    users = graph.weigh(network.demand if network.demand.any() else study.demand)
    return Diagram(node, engine.users_by_time(graph, int(graph.vertex[node]), days, users))
