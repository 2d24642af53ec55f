"""Many earthquakes on one timeline, as pieces of work for processes or a cluster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..base.progress import SILENT, Progress
from ..damage.downtime import RepairTimes
from ..damage.earthquakes import Earthquakes
from ..hydraulics.live import Faults
from ..parallel.pool import Piece, fingerprint
from .account import Outcome
from .connection import Connection
from .jobs import Jobs, Plan, Response, assign
from .tap import Tap


@dataclass(frozen=True)
class Case:
    faults: Faults
    crews: int | None = None
    plan: Plan | None = None
    """One that was made for this earthquake, whose order other crews are to work down."""

    @property
    def key(self) -> str:
        """Equal for cases that play alike."""
        return fingerprint((self.faults, self.crews, self.plan))


@dataclass(frozen=True)
class Played:
    faults: Faults
    plan: Plan
    outcome: Outcome


@dataclass(frozen=True)
class Timeline:
    service: Tap | Connection
    response: Response
    times: RepairTimes

    def faults(self, earthquakes: Earthquakes, number: int) -> Faults:
        counts, damage = earthquakes.take(np.array([number])), earthquakes.damage
        days, stop_days = self.times.of(counts.leaks, counts.breaks)[:, 0], counts.facility_days[:, 0]
        closed = np.zeros(len(days), bool) if damage.closed is None else damage.closed
        link, stopped = np.flatnonzero((days > 0) & ~closed), np.flatnonzero(stop_days > 0)
        return Faults(
            link,
            counts.leaks[link, 0],
            counts.breaks[link, 0],
            days[link],
            damage.facilities.node[stopped],
            stop_days[stopped],
            np.flatnonzero(closed),
        )

    def run(self, case: Case, progress: Progress = SILENT) -> Played:
        faults, response = case.faults, self.response
        if case.crews:
            response = replace(response, crews=response.crews.resized(case.crews))
        if case.plan is None:
            return Played(faults, *self.service.recover(faults, response, progress))
        plan = replace(case.plan, jobs=assign(case.plan.jobs.order, faults, response, case.plan.found_day))
        return Played(faults, plan, self.service.play(faults, response, plan, progress))


def _flat(record: Any) -> Piece:
    values = {f"{type(record).__name__}.{each.name}": getattr(record, each.name) for each in fields(record)}
    return {name: np.asarray(value) for name, value in values.items() if not isinstance(value, Jobs)}


def _record(kind: Any, piece: Piece, **more: Any) -> Any:
    own = {name.partition(".")[2]: value for name, value in piece.items() if name.startswith(f"{kind.__name__}.")}
    return kind(**{name: value if value.ndim else value.item() for name, value in own.items()}, **more)


def run_piece(job: tuple[Timeline, Sequence[Case]], number: int) -> Piece:
    played = job[0].run(job[1][number])
    return {**_flat(played.faults), **_flat(played.plan), **_flat(played.plan.jobs), **_flat(played.outcome)}


def played_from(piece: Piece) -> Played:
    return Played(_record(Faults, piece), _record(Plan, piece, jobs=_record(Jobs, piece)), _record(Outcome, piece))
