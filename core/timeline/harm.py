"""What one more leak or break on each link would cost, in days of supply, during an earthquake's recovery.

It harms supply until it is mended, and mending it holds up the other repairs. Crews fit it in where the sum is least.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import total_by
from ..graph.rooted import Graph
from ..hydraulics.live import MENDED, SHUT, Faults, Solution
from ..hydraulics.project import GRAVITY
from ..hydraulics.steady import SteadyModel
from ..hydraulics.toolkit import link_values
from ..pool import Piece
from ..progress import SILENT
from ..reliability.pivotal import Batch, pivotal_demand
from .cases import Timeline
from .jobs import Events, Plan
from .tap import Tap, live_model

_MOMENTS = 17
_PROBED_AT_LOSS = (1, 0.5, 0.1)
_MOST_SOLVED = 200


@dataclass(frozen=True)
class Probing:
    timeline: Timeline
    graph: Graph
    facility_node: np.ndarray
    earthquakes: Sequence[Faults]

    def cut_off(self, faults: Faults, stops: np.ndarray, stopped: np.ndarray) -> tuple[float, np.ndarray]:
        """The share without a route to a source, and the share that hangs on each link alone."""
        graph, customers = self.graph, self.timeline.service.customers
        links, works = graph.elements - len(self.facility_node), np.ones(graph.elements, bool)
        works[faults.link[stops]] = works[faults.closed] = False
        works[links:] = ~np.isin(self.facility_node, faults.facility_node[stopped])
        batch = Batch(graph, graph.weigh(customers.priority * customers.has_water), works[graph.element][None])
        hanging = total_by(graph.element, pivotal_demand(batch)[0], graph.elements)[:links]
        return float(batch.weight[~batch.fed].sum()), hanging


class _AtTap:
    def __init__(self, tap: Tap, steady: SteadyModel) -> None:
        self._tap, self._steady, self._live, self._model = tap, steady, steady.live, tap.model
        self._ends = np.array([tap.model.from_node, tap.model.to_node])
        self._can_fail = tap.model.is_pipe & ~tap.model.never_opens

    def supply(self, state: np.ndarray, stopped: np.ndarray, closed: np.ndarray | None = None) -> float:
        found = self._steady.solve(state, stopped, closed)
        return float(self._tap.customers.priority @ found.share) if found.converged else np.nan

    def _outflow_harm(self, now: Solution, area_m2: np.ndarray, worth: np.ndarray) -> np.ndarray:
        pressure_m = (np.maximum(now.head_m - self._live.elevation_m, 0) * self._live.fed)[self._ends].mean(axis=0)
        return area_m2 * np.sqrt(2 * GRAVITY * pressure_m) / now.wanted.sum() * worth[self._ends].mean(axis=0)

    def _solved(self, guess: np.ndarray, harm_of: Callable[[int], float]) -> tuple[np.ndarray, np.ndarray]:
        """The links with the largest guesses, and their harm."""
        links = np.argsort(-guess * self._can_fail, kind="stable")[:_MOST_SOLVED]
        links = links[(guess * self._can_fail)[links] > 1e-6]
        harm = np.array([harm_of(link) for link in links.tolist()])
        return links[np.isfinite(harm)], np.maximum(harm[np.isfinite(harm)], 0)

    def leaking(self, state: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        now = self._steady.solve(state, stopped)
        harm = self._outflow_harm(now, self._model.leak_m2, self._steady.worth()[self._live.node_index])
        return np.minimum(harm, self._tap.customers.priority @ now.share) * now.converged

    def shut(self, state: np.ndarray, stopped: np.ndarray, hanging: np.ndarray) -> np.ndarray:
        live, segment, before = self._live, self._tap.segment, self.supply(state, stopped)
        flow = np.abs(link_values(live.en, live.project, live.en.FLOW))[live.link_index - 1]
        links = np.arange(len(flow))

        def harm_of(link: int) -> float:
            closed = links == link
            if segment is not None:
                inside = segment == segment[len(live.fed) + link]
                closed = inside[len(live.fed) :] | inside[self._ends].any(axis=0)
            return before - self.supply(state, stopped, closed)

        solved, harm = self._solved(flow, harm_of)
        hanging = np.minimum(hanging, np.nan_to_num(before))
        hanging[solved] = harm
        return hanging

    def spilling(self, state: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        """A break draws on both end nodes, through half of its pipe."""
        live, en, project = self._live, self._live.en, self._live.project
        area_m2 = np.minimum(self._tap.pipes.conveyance / np.sqrt(GRAVITY), self._model.bore_m2)
        before = self.supply(state, stopped)
        guess = self._outflow_harm(self._steady.solve(state, stopped), 2 * area_m2, np.ones(len(live.fed)))
        guess = np.nan_to_num(before) * guess / (1 + guess)

        def harm_of(link: int) -> float:
            nodes = [int(live.node_index[node]) + 1 for node in self._ends[:, link] if not live.is_store[node]]
            own = [en.getnodevalue(project, node, en.EMITTER) for node in nodes]
            for node, size in zip(nodes, own):
                en.setnodevalue(project, node, en.EMITTER, size + area_m2[link] * live.editor.coefficient)
            after = self.supply(state, stopped, np.arange(len(guess)) == link)
            for node, size in zip(nodes, own):
                en.setnodevalue(project, node, en.EMITTER, size)
            return before - after

        solved, harm = self._solved(guess, harm_of)
        # The smaller breaks are guessed, by how the guess did on the smallest that were solved.
        half = len(solved) // 2
        found = guess * (min(harm[half:].sum() / guess[solved[half:]].sum(), 1) if len(solved) else 0)
        found[solved] = harm
        return found


def _moments(timeline: Timeline, faults: Faults, plan: Plan) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
    events = Events.of(plan.jobs, faults, timeline.response, plan.found_day)
    seconds = np.unique(np.round(max(events.times_s, default=0) * np.linspace(0, 1, _MOMENTS) ** 1.5))
    return seconds / 86400, [events.at(int(each)) for each in seconds]


def _least_cost(
    days: np.ndarray, loss: np.ndarray, harm: np.ndarray, repair_days: np.ndarray, crews: int
) -> np.ndarray:
    """`harm` is moments by links."""
    waiting = np.cumsum(np.r_[0 * harm[:1], (harm[1:] + harm[:-1]) / 2 * np.diff(days)[:, None]], axis=0)
    return (waiting + repair_days * (harm + loss[:, None] / crews)).min(axis=0)


def _by_connection(job: Probing, faults: Faults) -> Piece:
    timeline, crews = job.timeline, len(job.timeline.response.crews)
    days, states = _moments(timeline, faults, timeline.service.recover(faults, timeline.response, SILENT)[0])
    loss, harm = map(np.array, zip(*(job.cut_off(faults, state != MENDED, stopped) for state, stopped in states)))
    return {
        kind: _least_cost(days, loss, harm, own, crews) * (own > 0)
        for kind, own in (("leak", timeline.times.leak_days), ("break", timeline.times.break_days))
    }


def fault_costs(job: Probing, number: int) -> Piece:
    timeline, faults, tap, response = job.timeline, job.earthquakes[number], job.timeline.service, job.timeline.response
    if not isinstance(tap, Tap):
        return _by_connection(job, faults)
    days, states = _moments(timeline, faults, tap.greedy(faults, response, np.zeros(len(faults)), True, SILENT))
    first = states[0]
    states = [(np.maximum(state, SHUT * response.gets_shut(faults)), stopped) for state, stopped in states]
    with live_model(tap.model, faults, tap.segment) as live:
        live.add_gates(tap.model.is_pipe if tap.segment is None else np.ones(len(tap.model.is_pipe), bool))
        probe = _AtTap(tap, SteadyModel(live))
        supply = np.array([probe.supply(*each) for each in states])
        known = np.isfinite(supply)
        loss = (
            np.maximum(supply[known][-1] - np.interp(days, days[known], supply[known]), 0) if known.any() else 0 * days
        )
        probed = sorted({len(days) - 1, *(int(np.argmax(loss <= share * loss[0])) for share in _PROBED_AT_LOSS)})
        between = np.array([np.interp(days, days[probed], unit) for unit in np.eye(len(probed))]).T
        leaking, stopping = [], []
        for state, stopped in (states[moment] for moment in probed):
            hanging = job.cut_off(faults, (state == SHUT) | (live.severed & (state != MENDED)), stopped)[1]
            stopping.append(
                probe.spilling(state, stopped) if response.isolate == "none" else probe.shut(state, stopped, hanging)
            )
            leaking.append(stopping[-1] if response.isolate == "all" else probe.leaking(state, stopped))
        spill = probe.spilling(*first) * response.isolate_days if response.isolate_days else 0.0
    crews = len(response.crews)
    return {
        "leak": _least_cost(days, loss, between @ np.array(leaking), timeline.times.leak_days, crews),
        "break": _least_cost(days, loss, between @ np.array(stopping), timeline.times.break_days, crews) + spill,
    }
