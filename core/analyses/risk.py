"""Annual figures from a set of earthquakes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import ratio, stream
from ..damage.exposure import bare_exposure, report_model, require_lengths
from ..damage.facilities import Facilities, find_facilities
from ..damage.model import Damage
from ..damage.rates import SHAKING_BREAK_SHARE, Curve
from ..errors import InputError
from ..files.backend import GisBackend
from ..geometry.earth import LONLAT
from ..graph.bits import ones, survivals, unpack
from ..graph.elimination import CONNECTED, Elimination
from ..hazard.events import Drawn, Given, draw_events, read_fields
from ..hazard.fields import RANGE_KM, CorrelatedField
from ..hazard.shaking import Motion
from ..hazard.sites import vs30_at
from ..language import tr
from ..network.supply import metres
from ..pool import Piece, Pool
from ..progress import Progress
from ..workers import cores
from .hazard import report_ranges, source_model
from .result import Chart, Listing, Result, Series, amount, percent
from .study import Study

_STREAM = 12
_LOSS_LEVELS = np.r_[0, 0.001, 0.002, 0.005, np.arange(1, 100) / 100]


def pool_of(settings: Any, worth_processes: bool = True) -> Pool:
    """Starting processes takes about a second, which small jobs do not win back."""
    workers = settings.workers or (min(cores(), 60) if worth_processes else 1)
    return Pool(workers, settings.scheduler, settings.checkpoint and Path(settings.checkpoint))


@dataclass(frozen=True)
class _Job:
    events: Drawn | Given
    plan: Elimination
    weight: np.ndarray
    curve: Curve
    piece_factor: np.ndarray
    link_start: np.ndarray
    facilities: Facilities
    share_that_fails: float
    words: int
    batch: int
    seed: int


def _losses(job: _Job, number: int) -> Piece:
    """Sums over one batch of events, each weighted by its annual rate."""
    events = np.arange(number * job.batch, min((number + 1) * job.batch, len(job.events.annual_rate)))
    rng, rate, pieces = stream(job.seed, _STREAM, number), job.events.annual_rate[events], len(job.piece_factor)
    shaking = job.events.shaking(events, sorted({job.curve.measure, *["pga"] * len(job.facilities.node)}), rng)
    repairs = np.add.reduceat(
        job.curve(shaking[job.curve.measure][:pieces]) * job.piece_factor[:, None], job.link_start
    )
    p_fail = -np.expm1(-job.share_that_fails * repairs)
    if len(job.facilities.node):
        stops = job.facilities.exceedance(np.log(np.maximum(shaking["pga"][pieces:], 1e-12)))[
            :, job.facilities.stop_state - 1
        ]
        p_fail = np.r_[p_fail, stops]
    dry = ~job.plan.solve(survivals(rng, p_fail.ravel(), job.words).reshape(len(p_fail), -1), CONNECTED)
    dry[~job.plan.graph.intact_tree.reached] = 0
    p_dry = ones(dry).reshape(len(dry), len(events), -1).sum(axis=2) / (64 * job.words)
    lost = np.einsum("v,vs->s", job.weight, unpack(dry)).reshape(len(events), -1)
    return {
        "rate": np.einsum("ve,e->v", p_dry, rate),
        "squares": np.einsum("ve,e->v", p_dry**2, rate**2),
        "within": np.einsum("ve,e->v", p_dry * (1 - p_dry), rate**2) / (64 * job.words - 1),
        "fails": np.einsum("le,e->l", p_fail, rate),
        "repairs": np.einsum("le,e->l", repairs, rate),
        "exceeds": np.einsum("ek,e->k", (lost[:, :, None] > _LOSS_LEVELS + 1e-9).mean(axis=1), rate),
    }


def _events(study: Study, xy: np.ndarray, measures: list[str]) -> Drawn | Given:
    s, inputs, network = study.settings, study.inputs, study.network
    points_km = metres(network, inputs, xy) / 1000
    if network.plane is None or np.isnan(points_km).any():
        raise InputError(tr("risk needs a position for every pipe of {0}. Run check.", network.pipes.name))
    if s.gmf is not None:
        if s.source_model or s.gmf_sites is None or s.years is None:
            raise InputError(
                tr(
                    "--gmf needs --gmf-sites (the site mesh) and --years (the time that the events span), "
                    "and no --source-model."
                )
            )
        return read_fields(
            inputs.table(s.gmf, "gmf"),
            inputs.table(s.gmf_sites, "sites"),
            s.years,
            measures,
            points_km,
            network.plane,
            inputs,
        )
    sources, vs30 = (
        source_model(s, inputs, network.plane),
        vs30_at(inputs.reproject(xy, network.crs, LONLAT), s, inputs),
    )
    report_ranges(s, sources, points_km, vs30, inputs)
    range_km = s.correlation_range or RANGE_KM[measures[0]]
    study.journal.note(
        tr(
            "{0:,} events were drawn from the source model, {1}",
            s.events,
            tr("with median shaking only.")
            if s.median_only
            else tr("with between-event residuals and within-event ones correlated over {0:g} km.", range_km),
        )
    )
    return draw_events(
        s.model,
        sources,
        s.events,
        points_km,
        vs30,
        CorrelatedField(points_km, range_km, inputs.progress),
        s.seed,
        not s.median_only,
    )


def risk(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress)
    network, result = study.network, study.result
    require_lengths(network)
    study.exposure = exposure = bare_exposure(settings, network, study.inputs, study.findings)
    curve, pieces = exposure.curve(settings.repair_rate), exposure.pieces
    if curve is None or "ground_rate" in pieces.values:
        raise InputError(tr("risk needs a repair rate that depends on shaking. Give ground classes as factors."))
    report_model(exposure, settings.repair_rate, study.inputs)
    study.journal.note(tr("Each event damages an intact network by shaking alone; ground failure is not included."))
    # The curves are set up for 1 g, and each event scales that.
    facilities = find_facilities(settings, network, study.inputs, Motion("pga", "1 g", "g", value=1.0))
    study.damage = Damage(np.zeros(network.links), np.zeros(network.links), facilities)
    measures = list(dict.fromkeys([curve.measure, *["pga"] * len(facilities.node)]))
    events = _events(study, np.r_[pieces.middle, network.node_xy[facilities.node]], measures)
    count = len(events.annual_rate)
    words = int(np.clip(settings.samples / count / 64, 1, max(2**18 // study.graph.vertices, 1)))
    batch = int(np.clip(min(2**20 // len(pieces.km), 2**18 // (words * study.graph.vertices), 2**11 // words), 1, 100))
    share = SHAKING_BREAK_SHARE if settings.failure == "breaks" else 1.0
    starts = np.searchsorted(pieces.link, np.arange(network.links))
    job = _Job(
        events,
        Elimination(study.graph),
        study.weight,
        curve,
        exposure.factors(settings.repair_rate)[0] * ~network.disused[pieces.link],
        starts,
        replace(facilities, power_node=[]),
        share,
        words,
        batch,
        settings.seed,
    )
    total: dict[str, Any] = {}
    pool = pool_of(settings, count * words * network.links > 5e6)
    for piece in pool.run(_losses, job, -(-count // batch), study.journal, progress.part(0.2, 1, tr("Events"))):
        total = {name: total.get(name, 0) + values for name, values in piece.items()}
    rate, reached = total["rate"], study.graph.intact_tree.reached
    variance = (
        (total["squares"] - rate**2 / count) * count / (count - 1) if isinstance(events, Drawn) else total["within"]
    )
    if isinstance(events, Given):
        study.journal.note(tr("loss_se covers the sampling of damage, not the limited length of the given event set."))
    vertices = {
        "loss_rate": np.where(reached, rate, np.nan),
        "loss_se": np.where(reached, np.sqrt(np.maximum(variance, 0)), np.nan),
    }
    exceeds = total["exceeds"]
    result.table("exceedance", {"lost_share": _LOSS_LEVELS, "rate": exceeds, "years": ratio(1.0, exceeds)})
    shown = exceeds[1:] > 0
    series = [Series("rate", _LOSS_LEVELS[1:][shown], exceeds[1:][shown])]
    result.charts.append(
        Chart(
            tr("How often a share of demand is lost"),
            tr("Share of demand lost"),
            tr("Exceedances a year"),
            series,
            "log",
        )
    )
    mean = (study.weight * rate).sum()
    rare = _LOSS_LEVELS[np.argmax(exceeds <= 1 / 475)] if exceeds[-1] <= 1 / 475 else 1.0
    result.summary.update(
        method="sample",
        events=count,
        samples=count * words * 64,
        annual_lost_share=mean,
        annual_repairs=total["repairs"].sum(),
        lost_share_475=rare,
    )
    result.headlines.append(
        tr("The average customer loses supply to an earthquake once in {0} years.", amount(1 / mean))
        if mean
        else tr("No sampled event cut any supply.")
    )
    result.headlines.append(tr("Once in 475 years, about {0} of demand or more is lost at one time.", percent(rare)))
    result.views += [("nodes", "loss_rate"), ("pipes", "fail_rate")]
    result.listings.append(
        Listing("Nodes most at risk", "nodes", ("id", "dem_used", "loss_rate", "loss_se"), "loss_rate", True)
    )
    if (np.bincount(network.link_pipe) > 1).any():
        study.journal.note(tr("fail_rate of a split pipe is the sum over its stretches."))
    return study.finish({"fail_rate": network.pipe_total(total["fails"])}, vertices)
