"""Repairs by connection, for `assess`, `restore` and `flow`: their order, other strategies and crews."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.language import counted, listed, tr
from ..base.progress import Progress
from ..earthquake.downtime import expected_facility_days, state_chances
from ..graph.elimination import BOTTLENECK
from ..network.findings import pick
from ..reliability.failures import Independent
from ..reliability.redundancy import Redundancy
from ..restoration.crews import Problem
from ..restoration.markov import LAST_DAY, Markov
from ..restoration.optimise import Optimum
from ..restoration.recovery import Recovery
from ..restoration.resources import find_crews, find_repair_times
from ..restoration.schedule import MOST_ISLANDS_FOR_REDUNDANCY, RULES, RepairStrategies
from ..settings.repair import DamageBasis, Strategy
from .assessment import Assessment

_MOST_MARKOV_ROWS = 500_000
_MOST_HISTORY_STEPS = 2500


def damage_basis(case: Assessment) -> DamageBasis:
    return "observed" if case.reports else case.settings.schedule.damage or "sampled"


def schedule_repairs(case: Assessment, birnbaum: np.ndarray, compares: bool = True) -> RepairStrategies:
    s, network, damage, reports = case.settings, case.network, case.damage, case.reports
    times = find_repair_times(s.repair_time, network, damage, case.inputs)
    crews = find_crews(s.crews, s.repair_time.hours_per_day, network, case.inputs)
    link_days = times.of(reports.leaks[:, None], reports.breaks[:, None])[:, 0] if reports else times.expected(damage)
    reached = case.graph.intact_tree.reached
    beyond = np.flatnonzero((case.demand > 0) & ~reached[case.graph.vertex])
    if len(beyond):
        case.journal.warn(
            tr(
                "No repair can bring supply to {0} with demand: {1}. Their back_day is empty, "
                "and waits and curves are for the rest.",
                counted(len(beyond), "node"),
                listed(pick(network.node_ids, beyond)),
            )
        )
    priority, weight = (w * reached / ((w * reached).sum() or 1) for w in (case.priority, case.weight))
    days = np.r_[link_days, expected_facility_days(damage)]
    problem = Problem(case.solver.elimination, priority, days, network.links, crews)
    schedule = RepairStrategies(
        s.schedule,
        problem,
        weight,
        case.solver,
        case.earthquakes,
        times,
        birnbaum,
        damage_basis(case) == "sampled",
        compares,
    )
    if schedule.rules != RULES:
        case.journal.note(
            tr("Strategy I (redundancy) is not compared unasked above {0:,} dry islands.", MOST_ISLANDS_FOR_REDUNDANCY)
        )
    return schedule


@dataclass(frozen=True)
class Repairs:
    """The chosen strategy's jobs in order, with their days on expected or reported damage."""

    strategy: Strategy
    basis: DamageBasis
    crews: int
    link: np.ndarray
    crew: np.ndarray
    start_day: np.ndarray
    end_day: np.ndarray
    recovery: Recovery
    optimum: Optimum | None


def plan_repairs(case: Assessment, schedule: RepairStrategies, progress: Progress) -> Repairs:
    strategy, crews = schedule.settings.strategy, schedule.problem.crews
    recovery, order = schedule.recovery(strategy, progress), schedule.order(strategy, progress.quiet())
    days = schedule.problem.days[order]
    end, crew = crews.work(order, days)
    optimum = schedule.optimum(progress) if strategy == "optimal" else None
    return Repairs(
        strategy, damage_basis(case), len(crews), order, crew, np.maximum(end - days, 0), end, recovery, optimum
    )


def by_strategy(schedule: RepairStrategies, progress: Progress) -> dict[Strategy, Recovery]:
    names: tuple[Strategy, ...] = ("optimal", *schedule.rules)
    return {
        name: schedule.recovery(name, progress.part(n / len(names), (n + 1) / len(names)))
        for n, name in enumerate(names)
    }


def by_crew_count(schedule: RepairStrategies, progress: Progress) -> dict[int, Recovery]:
    """The same order, with fewer and with more crews."""
    crews, own = schedule.problem.crews, len(schedule.problem.crews)
    half, few = max(own // 2, 1), (1, 2, 3) if own <= 12 else ()
    counts = sorted({*few, half, own, own + half, 2 * own, 4 * own})
    strategy = schedule.settings.strategy
    return {
        count: schedule.recovery(strategy, progress.quiet(), crews.resized(count)) for count in progress.over(counts)
    }


def fed_despite_reports(case: Assessment, stops: np.ndarray) -> np.ndarray:
    """The vertices that have supply while the links marked in `stops` carry none."""
    return case.solver.elimination.solve(stops.astype(float)[:, None], BOTTLENECK)[:, 0] == 0


@dataclass(frozen=True)
class RedundancyHistory:
    node: np.ndarray
    index: np.ndarray
    """Nodes by the number of links repaired."""
    fed_at: np.ndarray


def redundancy_history(
    case: Assessment, schedule: RepairStrategies, repairs: Repairs, progress: Progress
) -> RedundancyHistory | None:
    """The index of the largest customers as links are repaired, until each has supply."""
    network, order, elimination = case.network, repairs.link[:_MOST_HISTORY_STEPS], case.solver.elimination
    if network.links > 20_000 or not len(order):
        return None
    nodes = np.flatnonzero(case.demand > 0)
    nodes = nodes[np.argsort(-case.demand[nodes], kind="stable")][: 30 if len(nodes) <= 30 else 6]
    vertex, turn = case.graph.vertex[nodes], np.zeros(case.graph.elements)
    turn[schedule.damaged] = np.inf
    turn[order] = np.arange(1, len(order) + 1)
    fed_at = elimination.solve(turn[:, None], BOTTLENECK)[vertex, 0]
    # The work grows with the square of the links; this keeps it to a second or so.
    samples = int(np.clip(4e7 / network.links**2, 1024, 2**17))
    redundancy = Redundancy(elimination, case.damage.p_stopped, case.settings.sampling.seed, samples)
    values = []
    for link in progress.over(order[: int(min(max(fed_at.max(), 1), len(order)))].tolist()):
        values.append(redundancy.index(vertex))
        redundancy.repair(link)
    return RedundancyHistory(nodes, np.array(values).T, fed_at)


@dataclass(frozen=True)
class MarkovRecovery:
    link: np.ndarray
    days: list[int]
    served: np.ndarray
    places: np.ndarray
    p_damaged: np.ndarray
    """Days by links."""


def markov_recovery(case: Assessment, progress: Progress) -> MarkovRecovery:
    damage, reports = case.damage, case.reports
    places = damage.breaks if damage.breaks_only else damage.repairs
    if reports:
        places = np.ceil(reports.stopping(damage.breaks_only) - 1e-9)
    if damage.scatter or damage.power:
        case.journal.warn(
            tr("The Markov curve takes damage as independent, at its mean, and leaves out loss of power.")
        )
    markov, damaged = Markov.parse(case.settings.markov.markov_rates), np.flatnonzero(places)
    last = sum(1 for _ in markov.days(places.max(keepdims=True), poisson=reports is None)) - 1
    if last == LAST_DAY:
        case.journal.warn(tr("The Markov model is cut off at day {0}, with damage left.", LAST_DAY))
    wanted = set(np.linspace(0, last, max(min(61, _MOST_MARKOV_ROWS // max(len(damaged), 1)), 4)).round().tolist())
    chances = state_chances(damage)
    stopped = damage.facilities.stop_days + damage.down_days[:, None]
    days, left, still, served = [], [], [], []
    for day, expected, p_damaged in markov.days(places, poisson=reports is None):
        progress(day / max(last, 1))
        if day in wanted:
            failures = Independent(np.r_[p_damaged, (chances * (stopped > day)).sum(axis=1)])
            served.append(1 - case.solver.lost(failures, case.weight, progress.quiet(), 4096))
            days.append(day)
            left.append(expected[damaged])
            still.append(p_damaged[damaged])
    return MarkovRecovery(damaged, days, np.array(served), np.array(left), np.array(still))
