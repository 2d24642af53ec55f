"""Panoussis's damage states of pipes, nodes and the whole network."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Progress
from ..earthquake.damage import Damage, over_levels
from ..earthquake.draws import DamageDraws
from ..earthquake.facility_damage import Facilities
from ..earthquake.given import repairs_for
from ..earthquake.rates import GROUND_BREAK_SHARE, SHAKING_BREAK_SHARE
from ..graph.bits import pack
from ..graph.elimination import BOTTLENECK, Elimination
from ..graph.rooted import ROOT
from ..maths.arrays import Space
from ..reliability import states as engine
from ..reliability.cuts import all_ties
from ..reliability.failures import Failures, Independent
from ..settings.option import any_given
from ..town.facility import Facility
from .assessment import Assessment

MOST_TIES = 200_000


@dataclass(frozen=True)
class DamageStates:
    """States run from 0, sound, to `engine.WORST`."""

    element: np.ndarray
    vertex: np.ndarray
    network: float
    """Of all routes to any demand, taken as parallel. Under minimax that is the best-served vertex's."""
    ties: int | None = None
    chances: np.ndarray | None = None
    """Minimax states by vertices, where the pipes' states are uncertain."""
    method: str = "exact"
    samples: int | None = None


@dataclass(frozen=True)
class _WorseThan:
    """The sampler's `Failures`, where failing is being worse than `state`, under correlated shaking."""

    p_fail: np.ndarray
    damage: Damage
    state: int
    thresholds: list[int]
    independent: bool = False
    shared_words: bool = False

    def intact(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        # The bit sampler keeps its own streams, so each call takes a fresh set.
        quakes = DamageDraws(self.damage, int(rng.integers(2**63))).take(np.arange(samples))
        return np.r_[engine.state_of(quakes.leaks, quakes.breaks, self.thresholds), quakes.facility_state] <= self.state

    def intact_words(self, rng: np.random.Generator, words: int, space: Space | None = None) -> np.ndarray:
        return np.concatenate(
            [pack(self.intact(rng, 64 * min(4, words - start))) for start in range(0, words, 4)], axis=1
        )


def _weighted(case: Assessment, state: np.ndarray) -> list[engine.Weighted]:
    """Each element's state and weight. Of the schemes, minimax, p-norm and resistivity, only the last uses weights."""
    network, weight = case.network, np.ones(len(state))
    if case.settings.states.weight_field:
        given = network.pipes.numbers(network.pipes.need([case.settings.states.weight_field]), 1e-300, required=True)
        weight[: network.links] = given[network.link_pipe] * network.link_share
        weight[network.links :] = weight[: network.links].mean()
    return list(zip(state.tolist(), weight.tolist()))


def _combined(case: Assessment, state: np.ndarray, progress: Progress) -> DamageStates:
    """Each vertex's state, and the network's: that of the tie sets to all demand, pooled."""
    s, graph = case.settings.states, case.graph
    outputs = [vertex for vertex in np.flatnonzero(case.weight).tolist() if vertex != ROOT]
    if s.scheme == "minimax":
        found = np.minimum(
            Elimination(graph, progress.quiet()).solve(state[:, None], BOTTLENECK, progress)[:, 0], engine.WORST
        )
        return DamageStates(state, found, float(found[outputs].min(initial=engine.WORST if outputs else 0)))
    parts = _weighted(case, state)
    if s.reduction == "blocks":
        found = engine.by_blocks(s.scheme, graph, parts)
        beyond = np.flatnonzero(np.isnan(found[graph.vertex]) & (case.demand > 0))
        if len(beyond):
            names = listed(case.network.node_ids[node] for node in beyond)
            raise InputError(
                tr(
                    "{0} is not series-parallel on the way to {1}. Use --reduction ties, --target or --scheme minimax.",
                    case.network.pipes.name,
                    names,
                )
            )
        ends = [(found[vertex], 1.0) for vertex in outputs] or [(0.0, 1.0)]
        return DamageStates(state, found, engine.in_parallel(s.scheme, ends)[0])
    ties = all_ties(graph, set(range(1, graph.vertices)), MOST_TIES, progress) or all_ties(
        graph, set(outputs), MOST_TIES, progress
    )
    if ties is None:
        raise InputError(
            tr(
                "{0} has too many tie sets for {1}: the cap is {2:,}, or the search for that many. "
                "Use --scheme minimax, which works at any size.",
                case.network.pipes.name,
                s.scheme,
                MOST_TIES,
            )
        )
    found = np.where(np.arange(graph.vertices) == ROOT, 0.0, np.nan)
    for vertex in progress.over(list(ties)):
        found[vertex] = engine.over_ties(s.scheme, ties[vertex], parts)
    pooled = [tie for vertex in outputs for tie in ties[vertex]]
    return DamageStates(state, found, engine.over_ties(s.scheme, pooled, parts) if outputs else 0.0, len(pooled))


def stated_states(case: Assessment, column: str, progress: Progress) -> tuple[Assessment, DamageStates]:
    """From columns. Nodes with a state of their own become facilities, hence the new assessment."""
    s, network = case.settings, case.network
    if s.hazard_given or any_given(s.facilities):
        raise InputError(tr("States are given both by a column and by shaking or facilities. Keep one."))
    state = network.pipes.numbers(network.pipes.need([column]), 0, engine.WORST, required=True)[network.link_pipe]
    facilities = Facilities()
    if s.states.node_state_field:
        own = network.nodes.numbers(network.nodes.need([s.states.node_state_field]), 0, engine.WORST)
        rows = np.flatnonzero(~np.isnan(own))
        nodes = network.row_node[rows].tolist()
        facilities = Facilities(tuple(Facility(network.node_ids[node], "node", (node,), (node,)) for node in nodes))
        state = np.r_[state, own[rows]]
    case.journal.note(tr("Damage states come from '{0}'.", column))
    case = case.with_damage(Damage.none(network.links, facilities))
    return case, _combined(case, state, progress.part(0.2, 1, tr("Damage states")))


def expected_states(case: Assessment, progress: Progress) -> DamageStates:
    """From each element's median state, with the chance of each minimax state."""
    damage, given = case.damage, case.settings.states.thresholds
    if len(given) != 4 or given[0] > given[1] or given[2] > given[3] or any(value % 1 for value in given):
        raise InputError(
            tr(
                "--thresholds needs four whole counts: leaks for states 1 and 2, then breaks for 3 and 4, "
                "as in 1,2,1,2."
            )
        )
    limits = [int(value) for value in given]
    if case.settings.states.node_state_field:
        raise InputError(tr("--node-state-field goes with --state-field. With shaking, give nodes a facility class."))
    shaking, ground = (
        damage.shaking[:, None] * (np.exp(damage.scatter.ln_growth) if damage.scatter else 1),
        damage.ground[:, None],
    )
    breaks = SHAKING_BREAK_SHARE * shaking + GROUND_BREAK_SHARE * ground
    worse = engine.worse_than(shaking + ground - breaks, breaks + repairs_for(damage.torn)[:, None], limits)
    worse = np.c_[over_levels(worse) if damage.scatter else worse[:, :, 0], damage.exceedance.T]
    case.journal.note(
        tr(
            "A pipe is in state 1 from {0} leaks, 2 from {1}, 3 from {2} breaks and 4 from {3}; "
            "facilities follow their four Hazus states. 'state' is the median for pipes and for minimax; "
            "the other schemes combine the pipes' medians.",
            *limits,
        )
    )
    solver, by_vertex, stage = case.solver, [], progress.part(0.3, 0.8, tr("Damage states"))
    for state, p_fail in enumerate(worse):
        failures: Failures = _WorseThan(p_fail, damage, state, limits) if damage.scatter else Independent(p_fail)
        found = solver.reliability(failures, stage.part(state / 4, (state + 1) / 4), 10_000 if damage.scatter else None)
        by_vertex.append(found.p_dry)
    states = _combined(case, (worse > 0.5).sum(axis=0).astype(float), progress.part(0.8, 1))
    worse = np.minimum.accumulate(by_vertex)
    if case.settings.states.scheme == "minimax":
        median = (worse > 0.5).sum(axis=0).astype(float)
        states = replace(states, vertex=median, network=median[case.weight > 0].min())
    chances = 0.0 - np.diff(worse, axis=0, prepend=1, append=0)
    return replace(states, chances=chances, method=solver.name, samples=found.samples)
