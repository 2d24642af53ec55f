"""What one more leak or break on each link would cost, in days of supply, during an earthquake's recovery.

It harms supply until it is mended, and mending it holds up the other repairs. Crews fit it in where the sum is least.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..base.progress import SILENT
from ..graph.rooted import Graph
from ..hydraulics.live import MENDED, SHUT, Faults, Solution
from ..hydraulics.project import GRAVITY
from ..hydraulics.steady import SteadyModel
from ..hydraulics.toolkit import link_values
from ..maths.arrays import total_by
from ..parallel.pool import Piece
from ..reliability.pivotal import Batch, pivotal_demand
from ..restoration.crews import Crews
from .cases import Timeline
from .jobs import Events, Jobs, Response, assign
from .tap import Tap, live_model

_MOMENTS = 17
_PROBED_AT_LOSS = (1, 0.5, 0.1)
_MOST_SOLVED = 200
ONE_CREW = Crews(np.zeros(1))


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


def probed_response(timeline: Timeline, faults: Faults) -> Response:
    """One crew, where the order does not depend on them: the same probes then serve any number."""
    tap = timeline.service
    is_general = isinstance(tap, Tap) and tap.greedy_ignores_crews(faults)
    return replace(timeline.response, crews=ONE_CREW) if is_general else timeline.response


def _moments(jobs: Jobs, faults: Faults, response: Response) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
    events = Events.of(jobs, faults, response, np.zeros(len(faults)))
    seconds = np.unique(np.round(max(events.times_s, default=0) * np.linspace(0, 1, _MOMENTS) ** 1.5))
    return seconds / 86400, [events.at(int(each)) for each in seconds]


def _by_connection(job: Probing, faults: Faults) -> Piece:
    timeline, response = job.timeline, job.timeline.response
    days, states = _moments(timeline.service.recover(faults, response, SILENT)[0].jobs, faults, response)
    loss, harm = map(np.array, zip(*(job.cut_off(faults, state != MENDED, stopped) for state, stopped in states)))
    return {
        "days": days,
        "loss": loss,
        "probed": np.arange(len(days)),
        "leak": harm,
        "break": harm,
        "spill": np.zeros(1),
    }


def probe(job: Probing, number: int) -> Piece:
    """The `loss` on some `days` of the recovery, and on those `probed`, each link's harm by `leak` and `break`."""
    timeline, faults, tap = job.timeline, job.earthquakes[number], job.timeline.service
    if not isinstance(tap, Tap):
        return _by_connection(job, faults)
    response = probed_response(timeline, faults)
    jobs = tap.greedy(faults, response, np.zeros(len(faults)), True, SILENT).jobs
    days, states = _moments(jobs, faults, response)
    first = states[0]
    states = [(np.maximum(state, SHUT * response.gets_shut(faults)), stopped) for state, stopped in states]
    with live_model(tap.model, faults, tap.segment) as live:
        live.add_gates(tap.model.is_pipe if tap.segment is None else np.ones(len(tap.model.is_pipe), bool))
        trial = _AtTap(tap, SteadyModel(live))
        supply = np.array([trial.supply(*each) for each in states])
        known = np.isfinite(supply)
        loss = (
            np.maximum(supply[known][-1] - np.interp(days, days[known], supply[known]), 0) if known.any() else 0 * days
        )
        probed = sorted({len(days) - 1, *(int(np.argmax(loss <= share * loss[0])) for share in _PROBED_AT_LOSS)})
        leaking, stopping = [], []
        for state, stopped in (states[moment] for moment in probed):
            hanging = job.cut_off(faults, (state == SHUT) | (live.severed & (state != MENDED)), stopped)[1]
            stopping.append(
                trial.spilling(state, stopped) if response.isolate == "none" else trial.shut(state, stopped, hanging)
            )
            leaking.append(stopping[-1] if response.isolate == "all" else trial.leaking(state, stopped))
        spill = trial.spilling(*first) * response.isolate_days if response.isolate_days else np.zeros(1)
    return {
        "days": days,
        "loss": loss,
        "probed": np.array(probed),
        "leak": np.array(leaking),
        "break": np.array(stopping),
        "spill": spill,
        "order": np.array(jobs.order, int).reshape(-1, 2),
    }


def fault_costs(timeline: Timeline, faults: Faults, probes: Piece, crews: Crews) -> np.ndarray:
    """For a leak and for a break, by link."""
    days, response = probes["days"], probed_response(timeline, faults)
    if response.crews is ONE_CREW:
        # Other crews pass through the same states, each when they have finished as many jobs.
        order, known = [(fault, leaves) for fault, leaves in probes["order"].tolist()], np.zeros(len(faults))
        ends = (assign(order, faults, replace(response, crews=each), known).end_day for each in (ONE_CREW, crews))
        real_days = np.interp(days, *(np.r_[0, np.sort(each)] for each in ends))
    else:
        real_days, crews = days, response.crews
    between = np.array([np.interp(days, days[probes["probed"]], unit) for unit in np.eye(len(probes["probed"]))]).T

    def least_cost(harm: np.ndarray, repair_days: np.ndarray) -> np.ndarray:
        waiting = np.cumsum(np.r_[0 * harm[:1], (harm[1:] + harm[:-1]) / 2 * np.diff(real_days)[:, None]], axis=0)
        return (waiting + repair_days * (harm + probes["loss"][:, None] / len(crews))).min(axis=0)

    return np.array(
        [
            least_cost(between @ probes["leak"], timeline.times.leak_days),
            least_cost(between @ probes["break"], timeline.times.break_days) + probes["spill"],
        ]
    )
