"""Annual figures from a set of earthquakes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Progress
from ..earthquake.damage import Damage
from ..earthquake.facility_damage import Facilities
from ..earthquake.rates import SHAKING_BREAK_SHARE
from ..earthquake.vulnerability import LinkRepairs
from ..graph.bits import ones, survivals, unpack
from ..graph.elimination import CONNECTED, Elimination
from ..hazard.events import Drawn, Given
from ..maths.arrays import stream
from ..network.model import require_lengths
from ..parallel.pool import pool_of
from ..parallel.records import Piece
from ..study.seismicity import events_at, measures_of_events
from ..study.vulnerability import report_model
from .assessment import Assessment

_STREAM = 12
LOSS_LEVELS = np.r_[0, 0.001, 0.002, 0.005, np.arange(1, 100) / 100]


@dataclass(frozen=True)
class _Job:
    events: Drawn | Given
    elimination: Elimination
    weight: np.ndarray
    measures: list[str]
    pipes: LinkRepairs
    facilities: Facilities
    pgv_per_g: float
    share_that_fails: float
    words: int
    batch: int
    seed: int


def _losses(job: _Job, number: int) -> Piece:
    """Sums over one batch of events, each weighted by its annual rate."""
    events = np.arange(number * job.batch, min((number + 1) * job.batch, len(job.events.annual_rate)))
    rng, rate, pieces = stream(job.seed, _STREAM, number), job.events.annual_rate[events], len(job.pipes.link)
    shaking = job.events.shaking(events, sorted(job.measures), rng)
    repairs = job.pipes(shaking[job.pipes.curve.measure][:pieces])
    p_fail = -np.expm1(-job.share_that_fails * repairs)
    if len(job.facilities):
        pga_g = shaking["pga"][pieces:] if "pga" in shaking else shaking["pgv"][pieces:] / job.pgv_per_g
        # No earthquake is named, so at the strength 0 what was given for one alone does not count.
        p_fail = np.r_[p_fail, job.facilities.exceedance(pga_g, 0.0, {})[:, job.facilities.stop_state - 1]]
    dry = ~job.elimination.solve(survivals(rng, p_fail.ravel(), job.words).reshape(len(p_fail), -1), CONNECTED)
    dry[~job.elimination.graph.intact_tree.reached] = 0
    p_dry = ones(dry).reshape(len(dry), len(events), -1).sum(axis=2) / (64 * job.words)
    lost = np.einsum("v,vs->s", job.weight, unpack(dry)).reshape(len(events), -1)
    return {
        "rate": np.einsum("ve,e->v", p_dry, rate),
        "squares": np.einsum("ve,e->v", p_dry**2, rate**2),
        "within": np.einsum("ve,e->v", p_dry * (1 - p_dry), rate**2) / (64 * job.words - 1),
        "fails": np.einsum("le,e->l", p_fail, rate),
        "repairs": np.einsum("le,e->l", repairs, rate),
        "exceeds": np.einsum("ek,e->k", (lost[:, :, None] > LOSS_LEVELS + 1e-9).mean(axis=1), rate),
    }


@dataclass(frozen=True)
class Risk:
    """All rates are for a year."""

    events: int
    samples: int
    loss_rate: np.ndarray
    loss_error: np.ndarray
    """For each vertex."""
    fail_rate: np.ndarray
    """For each element."""
    repairs: float
    exceedances: np.ndarray
    """Of each of LOSS_LEVELS."""


def before_any_event(case: Assessment) -> Assessment:
    """With the materials and facilities, and no damage yet."""
    require_lengths(case.network)
    facilities = case.study.vulnerability.facilities
    if fixed := [each.name for each in facilities.each if each.p_fail]:
        case.journal.alert(
            tr(
                "A fixed chance of failing (p_fail, or a given load) is for one earthquake, and cannot hold for every "
                "event from harmless to great. It is left out at {0}. Give those a facility class or a capacity.",
                listed(fixed),
            )
        )
    return case.with_damage(Damage.none(case.network.links, facilities))


def annual_risk(case: Assessment, progress: Progress) -> Risk:
    s, network, town = case.settings, case.network, case.study.vulnerability
    curve, pieces, facilities = town.curve, case.study.ground, town.facilities
    if curve is None or "ground_rate" in pieces.values:
        raise InputError(tr("risk needs a repair rate that depends on shaking. Give ground classes as factors."))
    report_model(town, pieces, case.journal)
    case.journal.note(tr("Each event damages an intact network by shaking alone; ground failure is not included."))
    measures = list(dict.fromkeys([curve.measure, *["pga"] * len(facilities)]))
    if measures == ["pgv", "pga"] and "pga" not in measures_of_events(case.study):
        case.journal.note(tr("No PGA is given, so facilities get 1 g for each {0:g} cm/s.", town.pgv_per_g))
        measures = ["pgv"]
    events = events_at(case.study, np.r_[pieces.middle, network.node_xy[facilities.node]], measures)
    count = len(events.annual_rate)
    words = int(np.clip(s.sampling.samples / count / 64, 1, max(2**18 // case.graph.vertices, 1)))
    batch = int(np.clip(min(2**20 // len(pieces.km), 2**18 // (words * case.graph.vertices), 2**11 // words), 1, 100))
    share = SHAKING_BREAK_SHARE if s.pipe_damage.failure == "breaks" else 1.0
    job = _Job(
        events,
        Elimination(case.graph),
        case.weight,
        measures,
        town.by_shaking(pieces),
        facilities,
        town.pgv_per_g,
        share,
        words,
        batch,
        s.sampling.seed,
    )
    total: dict[str, Any] = {}
    pool = pool_of(s.pool, count * words * network.links > 5e6)
    for piece in pool.run(_losses, job, -(-count // batch), case.journal, progress.part(0.2, 1, tr("Events"))):
        total = {name: total.get(name, 0) + values for name, values in piece.items()}
    rate = total["rate"]
    variance = (
        (total["squares"] - rate**2 / count) * count / (count - 1) if isinstance(events, Drawn) else total["within"]
    )
    if isinstance(events, Given):
        case.journal.note(tr("loss_se covers the sampling of damage, not the limited length of the given event set."))
    error = np.sqrt(np.maximum(variance, 0))
    return Risk(count, count * words * 64, rate, error, total["fails"], total["repairs"].sum(), total["exceeds"])
