"""Unavailable time of pipes, facilities and nodes, and what measures would save."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import ratio, texts, total_by
from ..damage.facilities import node_days
from ..damage.model import Damage
from ..errors import InputError
from ..files.backend import GisBackend
from ..geometry.shapes import POLYGON
from ..graph.elimination import Elimination
from ..language import tr, translatable
from ..network import columns
from ..network.supply import metres, polygon_of
from ..progress import Progress
from ..reliability import outage as engine
from .repair_inputs import repair_times
from .result import Chart, Listing, Result, Series, amount
from .study import Study


def _calibrated(study: Study) -> float | None:
    s = study.settings
    if s.past_days is None and s.past_repairs is None:
        return None
    if s.past_days is None or s.past_repairs is None or s.days_per_repair:
        raise InputError(
            tr("To calibrate the repair time give both --past-days and --past-repairs, and no --days-per-repair.")
        )
    study.journal.note(
        tr("Repair time is calibrated on {0:g} damaged places restored in {1:g} days.", s.past_repairs, s.past_days)
    )
    return s.past_days / s.past_repairs


def _districts(study: Study, days: np.ndarray) -> None:
    network, s = study.network, study.settings
    table = study.inputs.placed(s.districts, "districts", POLYGON)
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
    values = {"dem_used": users[1:], "user_days": lost[1:], "down_days": ratio(lost, users)[1:]}
    study.result.layer("districts", table, columns.feature_ids(table, table.find(("id", "name", "district"))), values)
    study.result.views.append(("districts", "user_days"))
    study.result.listings.append(Listing("Districts", "districts", ("id", *values), "user_days", True, 40))


def _diagram(study: Study, days: np.ndarray) -> None:
    network, graph, s = study.network, study.graph, study.settings
    worst = np.argmax(np.where((study.demand > 0) & np.isfinite(days[graph.vertex]), days[graph.vertex], -1))
    node = network.find_nodes([s.diagram_node], "--diagram-node")[0] if s.diagram_node else worst
    steps = engine.users_by_time(
        graph, int(graph.vertex[node]), days, graph.weigh(network.demand if network.demand.any() else study.demand)
    )
    if not steps:
        return
    node_of = {vertex: number for number, vertex in enumerate(graph.vertex.tolist())}
    names = [
        study.element_names[e]
        if e >= 0
        else tr("mesh up to {0}", network.node_ids[node_of[v]] if v in node_of else tr("a facility"))
        for v, e, _, _ in steps
    ]
    added, users = np.array([step[2:] for step in steps]).T
    study.result.table("diagram", {"id": texts(names), "down_days": added, "users": users, "user_days": added * users})
    study.result.summary.update(diagram_node=network.node_ids[node], diagram_user_days=(added * users).sum())
    series = Series("users", np.r_[0, np.cumsum(added)], np.r_[users, 0], steps=True)
    study.result.charts.append(
        Chart(
            tr("Users by time on the way to {0}", network.node_ids[node]),
            tr("Unavailable time (days)"),
            tr("Users who depend on the step"),
            [series],
        )
    )


def outage(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress)
    study.expose()
    network, damage, result = study.network, study.damage, study.result
    is_new = network.is_new[network.link_pipe]
    study.graph = graph = study.graph_with(network.closed | is_new)
    plan, times = Elimination(graph, progress.quiet()), repair_times(study, _calibrated(study))
    samples = settings.samples or int(np.clip(2e7 // network.links, 200, 100_000))
    users = graph.weigh(study.demand) * graph.intact_tree.reached

    own_days = graph.weigh(node_days(settings, network) * ~network.is_source)

    def run(plan: Elimination, damage: Damage, times: engine.RepairTimes, stage: Progress) -> engine.Outage:
        found = engine.outage(
            plan,
            damage,
            times,
            users,
            settings.longer_than - own_days,
            samples,
            settings.seed,
            settings.method != "sample",
            stage,
        )
        return replace(found, days=found.days + own_days)

    found = run(plan, damage, times, progress.part(0.2, 0.6, tr("Unavailable time")))
    if settings.method == "exact" and found.samples:
        raise InputError(
            tr("--method exact is not possible here: there are too many combinations of damage. Use --method auto.")
        )
    pipes = {**study.damage_fields(), "down_days": network.pipe_total(found.element_days)}
    user_days = users * np.nan_to_num(found.days, posinf=0)
    p_damage = np.where(np.r_[np.zeros(network.links), damage.facilities.fixed_days] > 0, 1.0, damage.p_fail)
    by_formulas = engine.by_formulas(graph, p_damage, found.element_days, progress.part(0.6, 0.7)) + own_days
    vertices = {"down_days": found.days, "down_se": found.error, "down_sp": by_formulas, "p_long": found.p_longer}
    result.summary.update(
        method="sample" if found.samples else "exact",
        samples=found.samples,
        user_days=user_days.sum(),
        user_days_se=found.user_days_error,
    )
    result.summary["mean_down_days"] = ratio(user_days.sum(), users.sum())
    trust = (
        tr("± {0}, from {1:,} samples", amount(1.96 * found.user_days_error), found.samples)
        if found.samples
        else tr("exact")
    )
    result.headlines.append(
        tr(
            "{0} user-days of supply are expected to be lost ({1}): {2} days on average.",
            amount(user_days.sum()),
            trust,
            amount(user_days.sum() / (users.sum() or 1)),
        )
    )
    study.journal.note(
        tr(
            "Unavailable time is that of the quickest route to reopen, "
            "with its repairs done one after another and no wait for a crew. Users are the demand, "
            "in its own unit. p_long is for more than {0:g} days.",
            settings.longer_than,
        )
    )
    result.views += [("nodes", "down_days"), ("pipes", "down_days"), ("nodes", "p_long")]
    result.listings.append(
        Listing("Longest outages", "nodes", ("id", "dem_used", "down_days", "down_sp", "p_long"), "down_days", True)
    )
    study.facility_table({"down_days": found.element_days})
    _diagram(study, found.days - own_days)
    if settings.districts is not None:
        _districts(study, found.days[graph.vertex])

    measures = {}
    if settings.harden:
        measures[translatable("harden")] = (plan, study.replaced(study.links_of(settings.harden, "--harden")), times)
    if is_new.any():
        measures[translatable("add pipes")] = (Elimination(study.graph_with(network.closed)), damage, times)
    if settings.faster:
        measures[translatable("repair faster")] = (
            plan,
            damage,
            replace(times, leak_days=times.leak_days / settings.faster, break_days=times.break_days / settings.faster),
        )
    rows = []
    for name, measure in progress.part(0.7, 1, tr("Measures")).over(list(measures.items())):
        after = run(*measure, progress.quiet())
        lost = (users * np.nan_to_num(after.days, posinf=0)).sum()
        rows.append(
            {
                "measure": name,
                "user_days": lost,
                "saved": user_days.sum() - lost,
                "saved_se": np.hypot(found.user_days_error, after.user_days_error),
            }
        )
    if rows:
        result.rows("measures", rows)
        result.listings.insert(0, Listing("Measures compared", "measures", tuple(rows[0])))
        result.charts.append(
            Chart(
                tr("Measures compared"),
                tr("Measure"),
                tr("User-days saved"),
                [Series("saved", list(map(tr, measures)), [row["saved"] for row in rows])],
                "bar",
            )
        )
    with np.errstate(invalid="ignore"):
        return study.finish(pipes, vertices, user_days=study.row_demand * found.days[graph.vertex[network.row_node]])
