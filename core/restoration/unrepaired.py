"""What is still damaged on a given day, and the water that is delivered then."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..earthquake.downtime import RepairTimes
from ..earthquake.draws import DamageDraws
from ..hydraulics.project import Hydraulics
from ..hydraulics.snapshot import DamageState, connected, simulate
from ..maths.arrays import stream
from ..parallel.records import Piece
from ..settings.hydraulics import Isolation
from .crews import Crews, reopening
from .markov import Markov

_MARKOV_STREAM = 13


@dataclass(frozen=True)
class Worklist:
    order: np.ndarray
    crews: Crews
    times: RepairTimes


@dataclass(frozen=True)
class FlowCases:
    """All that a worker process needs."""

    model: Hydraulics
    earthquakes: DamageDraws
    isolate: Isolation
    segment: np.ndarray | None
    repairs: Worklist | Markov | None
    cases: np.ndarray
    """Rows of earthquake and day. The first of an earthquake is day 0."""

    def state(self, quake: int, day: float) -> DamageState:
        found, links = self.earthquakes.take(np.array([quake])), len(self.model.link_ids)
        leaks, breaks = found.leaks[:, 0].astype(int), found.breaks[:, 0].astype(int)
        stopped = found.facility_days[:, 0] > day
        if day and isinstance(self.repairs, Markov):
            steps = self.repairs.steps_by(stream(self.earthquakes.seed, _MARKOV_STREAM, quake), links, np.array([day]))[
                :, 0
            ]
            leaks, breaks = np.maximum(leaks - np.maximum(steps - breaks, 0), 0), np.maximum(breaks - steps, 0)
        elif day and isinstance(self.repairs, Worklist):
            days = self.repairs.times.of(found.leaks, found.breaks)
            waiting = reopening(self.repairs.crews, self.repairs.order, days, links)[:, 0] > day
            leaks, breaks = leaks * waiting, breaks * waiting
        isolated = {"none": np.zeros(links, bool), "breaks": breaks > 0, "all": leaks + breaks > 0}[self.isolate]
        dry = np.zeros(len(self.model.node_ids), bool)
        if self.segment is not None:
            shut = np.isin(self.segment, self.segment[len(dry) :][isolated])
            dry, isolated = shut[: len(dry)], shut[len(dry) :]
        dry[self.earthquakes.damage.facilities.node[stopped]] = True
        return DamageState(leaks, breaks, isolated, dry)


def run_case(job: FlowCases, number: int) -> Piece:
    quake, day = job.cases[number]
    state = job.state(int(quake), day)
    flows = simulate(job.model, state)
    stops = state.breaks if job.earthquakes.damage.breaks_only else state.breaks + state.leaks
    figures = [state.leaks.sum(), state.breaks.sum(), flows.imbalance, flows.attempts, flows.converged]
    return {
        "wanted": flows.wanted,
        "delivered": flows.delivered,
        "pressure": flows.pressure_m,
        "lost": flows.lost,
        "joined": connected(job.model, replace(state, breaks=stops)),
        "figures": np.array(figures, float),
    }
