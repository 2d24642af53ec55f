"""The repair schedule, with the strategies compared, the effect of more crews, and the Markov model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import texts
from ..damage.model import Quakes
from ..files.backend import GisBackend
from ..graph.elimination import BOTTLENECK
from ..language import tr
from ..network.findings import pick
from ..progress import Progress
from ..reliability.failures import Independent
from ..reliability.redundancy import Redundancy
from ..restoration.markov import LAST_DAY, Markov
from .repair_inputs import load_damage
from .result import Chart, Listing, Result, Series, amount, percent
from .schedule import Schedule, redundancy_fields
from .study import Study

_MOST_MARKOV_ROWS = 500_000
_MOST_HISTORY_STEPS = 2500


def _compare(schedule: Schedule, progress: Progress) -> None:
    result, names = schedule.study.result, ["optimal", *schedule.rules]
    rows = [schedule.figures(name, progress.part(n / len(names), (n + 1) / len(names))) for n, name in enumerate(names)]
    result.rows("strategies", rows)
    result.listings.insert(0, Listing("Strategies compared", "strategies", tuple(rows[0])))
    curves = {name: schedule.recovery(name, progress).curve() for name in names}
    series = [
        Series(name, curve["day"], curve["served"], steps=schedule.mode != "sampled") for name, curve in curves.items()
    ]
    result.charts.append(Chart(tr("Strategies compared"), tr("Days"), tr("Share of demand served"), series))


def _crew_counts(schedule: Schedule, progress: Progress) -> None:
    own, result = len(schedule.crews), schedule.study.result
    counts = sorted(
        {1, 2, 3, max(own // 2, 1), own, own + max(own // 2, 1), 2 * own, 4 * own} - ({1, 2, 3} if own > 12 else set())
    )
    rows = []
    for count in progress.over(counts):
        found = schedule.recovery(schedule.study.settings.strategy, progress.quiet(), schedule.crews.resized(count))
        rows.append({"crews": count, "mean_wait": found.mean_wait, "day_90": found.day_of(0.9)})
    result.rows("crews", rows)
    result.charts.append(
        Chart(
            tr("More crews on the same list"),
            tr("Crews"),
            tr("Mean wait (days)"),
            [Series("wait", counts, [row["mean_wait"] for row in rows])],
        )
    )


def _history(schedule: Schedule, progress: Progress) -> None:
    """The index of some nodes as links are repaired, until each has supply."""
    study, network = schedule.study, schedule.study.network
    order = schedule.order(study.settings.strategy, progress)[:_MOST_HISTORY_STEPS]
    nodes = np.flatnonzero(study.demand > 0)
    nodes = nodes[np.argsort(-study.demand[nodes], kind="stable")][: 30 if len(nodes) <= 30 else 6]
    if network.links > 20_000 or not len(order):
        return
    vertex = study.graph.vertex[nodes]
    turn = np.zeros(study.graph.elements)
    turn[schedule.spare] = np.inf
    turn[order] = np.arange(1, len(order) + 1)
    fed_at = study.solver.elimination.solve(turn[:, None], BOTTLENECK)[vertex, 0]
    samples = int(np.clip(4e7 / network.links**2, 1024, 2**17))
    redundancy = Redundancy(study.solver.elimination, study.damage.p_fail, study.settings.seed, samples)
    values = []
    for link in progress.over(order[: int(min(max(fed_at.max(), 1), len(order)))].tolist()):
        values.append(redundancy.index(vertex))
        redundancy.repair(link)
    index = np.array(values).T
    which, step = np.nonzero(np.arange(len(values)) < fed_at[:, None])
    study.result.table(
        "redundancy", {"id": texts(pick(network.node_ids, nodes[which])), "step": step, "redund": index[which, step]}
    )
    series = [
        Series(network.node_ids[node], step[which == n], index[n, step[which == n]])
        for n, node in enumerate(nodes[:6])
        if fed_at[n] > 0
    ]
    study.result.charts.append(
        Chart(tr("Redundancy until supply returns"), tr("Links repaired"), tr("Redundancy index"), series)
    )


def _markov(study: Study, observed: Quakes | None, progress: Progress) -> None:
    network, damage, result = study.network, study.damage, study.result
    places = damage.breaks if damage.breaks_only else damage.repairs
    if observed:
        places = np.ceil((observed.breaks + observed.leaks * (not damage.breaks_only))[:, 0] - 1e-9)
    if damage.scatter or damage.power:
        study.journal.warn(
            tr("The Markov curve takes damage as independent, at its mean, and leaves out loss of power.")
        )
    markov, damaged = Markov.parse(study.settings.markov_rates), np.flatnonzero(places)
    last = sum(1 for _ in markov.days(places.max(keepdims=True), observed is None)) - 1
    if last == LAST_DAY:
        study.journal.warn(tr("The Markov model is cut off at day {0}, with damage left.", LAST_DAY))
    wanted = set(np.linspace(0, last, max(min(61, _MOST_MARKOV_ROWS // max(len(damaged), 1)), 4)).round().tolist())
    chances = -np.diff(damage.exceedance, axis=1, prepend=1, append=0)
    stopped = damage.facilities.stop_days() + damage.facilities.fixed_days[:, None]
    days, left, still, served = [], [], [], []
    for day, expected, p_damaged in markov.days(places, observed is None):
        progress(day / max(last, 1))
        if day in wanted:
            failures = Independent(np.r_[p_damaged, (chances * (stopped > day)).sum(axis=1)])
            served.append(1 - study.solver.lost(failures, study.weight, progress.quiet(), 4096))
            days.append(day)
            left.append(expected[damaged])
            still.append(p_damaged[damaged])
    names = texts(pick(network.link_names, damaged) * len(days))
    result.table(
        "markov",
        {
            "id": names,
            "day": np.repeat(days, len(damaged)),
            "places": np.concatenate(left),
            "p_damaged": np.concatenate(still),
        },
    )
    result.table("markov_curve", {"day": days, "served": np.array(served), "places": np.array(left).sum(axis=1)})
    result.charts.append(
        Chart(
            tr("Structural recovery by the Markov model"),
            tr("Days"),
            tr("Share of demand served"),
            [Series(tr("Markov"), days, served)],
        )
    )
    study.journal.note(
        tr("Markov model: all links are worked on at once, at the rates {0}.", study.settings.markov_rates)
    )


def restore(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress)
    mode, observed = load_damage(study)
    result, network = study.result, study.network
    pipes = study.damage_fields()
    reliability, importance = study.solver.solve(
        study.damage, study.priority, progress.part(0.3, 0.45, tr("Importance"))
    )
    if observed:
        stops = (observed.breaks + observed.leaks * (not study.damage.breaks_only))[:, 0] > 0
        pipes.update(breaks=network.pipe_total(observed.breaks[:, 0]), p_fail=study.pipe_p_fail(1.0 * stops))
        fed = study.solver.elimination.solve(1.0 * stops[:, None], BOTTLENECK)[:, 0] == 0
        vertices = {"reliab": 1.0 * fed, "reliab_se": np.zeros(len(fed))}
        result.summary.update(
            method="exact", served_share=study.weight[fed].sum(), expected_breaks=observed.breaks.sum()
        )
        result.headlines.append(
            tr(
                "{0} reported repairs are open, and {1} of demand has supply.",
                amount(study.damage.repairs.sum()),
                percent(study.weight[fed].sum()),
            )
        )
    else:
        study.repairs_headline()
        vertices = study.reliability_fields(reliability)
    schedule = Schedule(study, mode, observed, importance.birnbaum)
    planned, back = schedule.report(progress.part(0.45, 0.65, tr("Planning the repairs")))
    _compare(schedule, progress.part(0.65, 0.78, tr("Comparing strategies")))
    _crew_counts(schedule, progress.part(0.78, 0.88, tr("Trying other numbers of crews")))
    _history(schedule, progress.part(0.88, 0.92, tr("Redundancy")))
    if settings.markov:
        _markov(study, observed, progress.part(0.92, 1, tr("Markov model")))
    result.views += [
        ("pipes", "rep_order"),
        ("nodes", "back_day"),
        ("nodes", "redund"),
        ("pipes", "rep_end"),
        ("nodes", "timeline"),
    ]
    result.listings.append(Listing("Last to get supply", "nodes", ("id", "dem_used", "back_day"), "back_day", True))
    result.listings.append(
        Listing("Work list", "worklist", tuple(result.outputs["worklist"].columns)[1:], rows=2000, split="rep_crew")
    )
    return study.finish({**pipes, **planned}, {**vertices, **back, **redundancy_fields(study)})
