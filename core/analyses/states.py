"""Damage states of pipes, nodes and the whole network."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Space
from ..damage.exposure import bare_exposure, has_hazard
from ..damage.facilities import no_facilities
from ..damage.model import Damage, over_levels
from ..damage.rates import GROUND_BREAK_SHARE, SHAKING_BREAK_SHARE
from ..errors import InputError
from ..files.backend import GisBackend
from ..graph.bits import pack
from ..graph.elimination import BOTTLENECK, Elimination
from ..graph.rooted import ROOT
from ..language import listed, tr
from ..network.findings import Findings
from ..progress import Journal, Progress
from ..reliability import states as engine
from ..reliability.cuts import all_ties
from ..reliability.failures import Failures, Independent
from .options import FACILITIES
from .result import Chart, Listing, Result, Series
from .study import Study

MOST_TIES = 200_000


@dataclass(frozen=True)
class _WorseThan:
    """Failure as passing a state, under correlated shaking."""

    p_fail: np.ndarray
    damage: Damage
    state: int
    thresholds: list[int]
    independent: bool = False
    shared_words: bool = False

    def intact(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        quakes = self.damage.sample(rng, samples)
        return np.r_[engine.state_of(quakes.leaks, quakes.breaks, self.thresholds), quakes.facility_state] <= self.state

    def intact_words(self, rng: np.random.Generator, words: int, space: Space | None = None) -> np.ndarray:
        return np.concatenate(
            [pack(self.intact(rng, 64 * min(4, words - start))) for start in range(0, words, 4)], axis=1
        )


def _from_columns(study: Study) -> np.ndarray:
    s, network = study.settings, study.network
    if has_hazard(s) or any(getattr(s, option.name) != option.read(None) for option in FACILITIES):
        raise InputError(tr("States are given both by a column and by shaking or facilities. Keep one."))
    state = network.pipes.numbers(network.pipes.need([s.state_field]), 0, engine.WORST, required=True)[
        network.link_pipe
    ]
    facilities = no_facilities()
    if s.node_state_field:
        own = network.nodes.numbers(network.nodes.need([s.node_state_field]), 0, engine.WORST)
        rows = np.flatnonzero(~np.isnan(own))
        facilities, state = replace(facilities, node=network.row_node[rows]), np.r_[state, own[rows]]
    study.exposure = bare_exposure(s, network, study.inputs, Findings(Journal()))
    study.damage = Damage(np.zeros(network.links), np.zeros(network.links), facilities)
    study.journal.note(tr("Damage states come from '{0}'.", s.state_field))
    study.result.summary["method"] = "exact"
    return state


def _from_damage(study: Study, progress: Progress) -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray]:
    """Each element's median state, the pipes' fields, and P(state > s) of each vertex."""
    study.expose()
    damage, limits = study.damage, study.settings.thresholds
    if len(limits) != 4 or limits[0] > limits[1] or limits[2] > limits[3] or any(value % 1 for value in limits):
        raise InputError(
            tr(
                "--thresholds needs four whole counts: leaks for states 1 and 2, then breaks for 3 and 4, "
                "as in 1,2,1,2."
            )
        )
    limits = [int(value) for value in limits]
    if study.settings.node_state_field:
        raise InputError(tr("--node-state-field goes with --state-field. With shaking, give nodes a facility class."))
    shaking, ground = (
        damage.shaking[:, None] * (np.exp(damage.scatter.ln_growth) if damage.scatter else 1),
        damage.ground[:, None],
    )
    breaks = SHAKING_BREAK_SHARE * shaking + GROUND_BREAK_SHARE * ground
    worse = engine.worse_than(shaking + ground - breaks, breaks, limits)
    worse = np.c_[over_levels(worse) if damage.scatter else worse[:, :, 0], damage.exceedance.T]
    study.journal.note(
        tr(
            "A pipe is in state 1 from {0} leaks, 2 from {1}, 3 from {2} breaks and 4 from {3}; "
            "facilities follow their four Hazus states. 'state' is the median for pipes and for minimax; "
            "the other schemes combine the pipes' medians.",
            *limits,
        )
    )
    by_vertex = []
    for state, p_fail in enumerate(worse):
        failures: Failures = (
            Independent(p_fail) if damage.scatter is None else _WorseThan(p_fail, damage, state, limits)
        )
        found = study.solver.reliability(
            failures, progress.part(state / 4, (state + 1) / 4), None if damage.scatter is None else 10_000
        )
        by_vertex.append(found.p_dry)
        study.result.summary.update(method=study.solver.name, samples=found.samples)
    return (worse > 0.5).sum(axis=0).astype(float), study.damage_fields(), np.minimum.accumulate(by_vertex)


def _weighted(study: Study, state: np.ndarray) -> list[engine.Weighted]:
    network, weight = study.network, np.ones(len(state))
    if study.settings.weight_field:
        given = network.pipes.numbers(network.pipes.need([study.settings.weight_field]), 1e-300, required=True)
        weight[: network.links] = given[network.link_pipe] * network.link_share
        weight[network.links :] = weight[: network.links].mean()
    return list(zip(state.tolist(), weight.tolist()))


def _combined(study: Study, state: np.ndarray, progress: Progress) -> tuple[np.ndarray, float]:
    """Each vertex's state, and the network's: that of the tie sets to all demand, pooled."""
    s, graph = study.settings, study.graph
    outputs = [vertex for vertex in np.flatnonzero(study.weight).tolist() if vertex != ROOT]
    if s.scheme == "minimax":
        found = np.minimum(
            Elimination(graph, progress.quiet()).solve(state[:, None], BOTTLENECK, progress)[:, 0], engine.WORST
        )
        return found, float(found[outputs].min(initial=engine.WORST if outputs else 0))
    parts = _weighted(study, state)
    if s.reduction == "blocks":
        found = engine.by_blocks(s.scheme, graph, parts)
        beyond = np.flatnonzero(np.isnan(found[graph.vertex]) & (study.demand > 0))
        if len(beyond):
            names = listed(study.network.node_ids[node] for node in beyond)
            raise InputError(
                tr(
                    "{0} is not series-parallel on the way to {1}. Use --reduction ties, --target or --scheme minimax.",
                    study.network.pipes.name,
                    names,
                )
            )
        return found, engine.in_parallel(s.scheme, [(found[vertex], 1.0) for vertex in outputs] or [(0.0, 1.0)])[0]
    ties = all_ties(graph, set(range(1, graph.vertices)), MOST_TIES, progress) or all_ties(
        graph, set(outputs), MOST_TIES, progress
    )
    if ties is None:
        raise InputError(
            tr(
                "{0} has too many tie sets for {1}: the cap is {2:,}, or the search for that many. "
                "Use --scheme minimax, which works at any size.",
                study.network.pipes.name,
                s.scheme,
                MOST_TIES,
            )
        )
    found = np.where(np.arange(graph.vertices) == ROOT, 0.0, np.nan)
    for vertex in progress.over(list(ties)):
        found[vertex] = engine.over_ties(s.scheme, ties[vertex], parts)
    pooled = [tie for vertex in outputs for tie in ties[vertex]]
    study.result.summary["ties"] = len(pooled)
    return found, engine.over_ties(s.scheme, pooled, parts) if outputs else 0.0


def states(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress)
    result = study.result
    vertices: dict[str, np.ndarray] = {}
    pipes: dict[str, np.ndarray] = {}
    if settings.state_field:
        state = _from_columns(study)
        found, whole = _combined(study, state, progress.part(0.2, 1, tr("Damage states")))
    else:
        state, pipes, worse = _from_damage(study, progress.part(0.3, 0.8, tr("Damage states")))
        vertices = {f"p_state{s}": chance for s, chance in enumerate(0.0 - np.diff(worse, axis=0, prepend=1, append=0))}
        found, whole = _combined(study, state, progress.part(0.8, 1))
        if settings.scheme == "minimax":
            found = (worse > 0.5).sum(axis=0).astype(float)
            whole = found[study.weight > 0].min()
        shares = [(study.weight * chance).sum() for chance in vertices.values()]
        result.charts.append(
            Chart(
                tr("Demand by minimax state"),
                tr("State"),
                tr("Share of demand"),
                [Series("share", list("01234"), shares)],
                "bar",
            )
        )
    wanted = study.weight > 0
    mean, worst = (study.weight[wanted] * found[wanted]).sum(), found[wanted].max()
    result.summary.update(scheme=settings.scheme, network_state=whole, mean_state=mean, worst_state=worst)
    result.headlines.append(
        tr(
            "By {0}, demand is in damage state {1:.3g} on average and {2:.3g} at worst, on a scale of 0 to 4.",
            settings.scheme,
            mean,
            worst,
        )
    )
    result.headlines.append(
        tr("With the routes to all demand pooled, as Panoussis does, the network's state is {0:.4g}.", whole)
    )
    result.views += [("nodes", "state"), ("pipes", "state")] + [("nodes", "p_state4")] * bool(vertices)
    result.listings.append(Listing("Worst nodes", "nodes", ("id", "dem_used", "state", *vertices), "state", True))
    return study.finish({**pipes, "state": study.network.pipe_largest(state)}, {"state": found, **vertices})
