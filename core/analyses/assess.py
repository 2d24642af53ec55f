"""The main job: damage, node reliability, pipe importance and a repair order."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import least_per
from ..damage.exposure import report_model
from ..damage.rates import MODELS
from ..errors import InputError
from ..files.backend import GisBackend
from ..files.published import DEMO_FILES
from ..language import tr
from ..network.findings import pick
from ..progress import Progress
from ..reliability.failures import Independent
from ..reliability.indices import network_indices
from ..reliability.solver import Importance, measures
from .repair_inputs import load_damage
from .result import Chart, Listing, Result, Series
from .schedule import Schedule, redundancy_fields
from .study import Study

WORST_NODES = Listing("Worst-served nodes", "nodes", ("id", "dem_used", "reliab", "back_day"), "reliab")
_CHART_PIPES = 12


def _changes(study: Study) -> None:
    s = study.settings
    if s.replace:
        links, materials = study.links_of(s.replace, "--replace"), study.exposure.materials
        factor = study.network.pipe_largest(np.where(links, study.upgrade_factors()[0], np.nan))
        k = materials.factors(study.network.diameter_mm, s.repair_rate)[0] * factor
        study.damage = study.replaced(links)
        study.exposure = replace(
            study.exposure, materials=replace(materials, own_k=np.where(np.isnan(k), materials.own_k, k))
        )
    if s.close:
        study.network = replace(study.network, closed=study.network.closed | study.links_of(s.close, "--close"))
        study.journal.note(tr("Closed for this run: {0}.", ", ".join(map(str, s.close))))


def _importance_fields(study: Study, importance: Importance, lost: float, progress: Progress) -> dict[str, np.ndarray]:
    network, result, journal = study.network, study.result, study.journal
    in_cuts, how = study.solver.fussell_vesely(study.damage, study.weight, importance, progress)
    result.summary.update(importance_samples=importance.samples, fussell_method=how)
    if importance.samples:
        journal.note(
            tr("Importance is estimated from {0:,} samples; --importance-samples changes that.", importance.samples)
        )
    if how == "none":
        journal.note(
            tr(
                "Fussell-Vesely is left empty: with one-way links or facilities it needs all minimal cuts, "
                "which are too many."
            )
        )
    elif how != study.solver.name:
        journal.note(tr("Fussell-Vesely is sampled in the part by which it exceeds criticality."))
    values = measures(importance, in_cuts, lost)
    study.facility_table(values)
    # A split pipe is as important as its most important stretch.
    chief = least_per(network.link_pipe, -importance.birnbaum[: network.links])
    fields = {name: np.full(len(network.pipes), np.nan) for name in values}
    for name, column in fields.items():
        column[network.link_pipe[chief]] = values[name][chief]
    split = np.flatnonzero(np.bincount(network.link_pipe)[network.link_pipe] > 1)
    if len(split):
        journal.note(
            tr("A split pipe shows the importance of its most important stretch; the output 'stretches' has them all.")
        )
        own = {
            "id": pick(network.link_names, split),
            "len_km": network.link_km[split],
            "p_fail": study.damage.p_fail[split],
        }
        wkb = study.link_wkb([[link] for link in split.tolist()])
        result.table("stretches", {**own, **{name: v[split] for name, v in values.items()}}, wkb, network.crs)
    top = np.argsort(-importance.birnbaum, kind="stable")[:_CHART_PIPES]
    names = pick(study.element_names, top)
    bars = [
        Series(tr("its reliability at {0}", level), names, 100 * (values[field][top] - (1 - lost)))
        for level, field in ((0.9, "sens_09"), (0.1, "sens_01"))
    ]
    result.charts.append(
        Chart(
            tr("Sensitivity to the most important links"),
            tr("Link"),
            tr("Change in demand served (points)"),
            bars,
            "bar",
        )
    )
    _sweep(study, top[:6], progress.quiet())
    return fields


def _sweep(study: Study, elements: np.ndarray, progress: Progress) -> None:
    """Yamada & Noda's Figure 2, with all repair rates scaled together."""
    solver, p_fail = study.solver, study.damage.p_fail
    quick = solver.name == "bound" or (solver.circuit is not None and solver.circuit.cost.seconds < 1)
    if not (quick or study.settings.sweep) or not p_fail.any():
        return
    lost, birnbaum, critical = [], [], []
    for factor in 2.0 ** np.arange(-4, 4):
        failures = Independent(1 - (1 - p_fail) ** factor)
        importance = solver.importance(failures, study.weight, progress, 2000)
        lost.append(solver.lost(failures, study.weight, progress, 10_000))
        birnbaum.append(importance.birnbaum[elements])
        critical.append(importance.caused[elements] / (lost[-1] or 1))
    for label, values in ((tr("Birnbaum importance"), birnbaum), (tr("Criticality"), critical)):
        series = [Series(study.element_names[e], lost, np.array(values)[:, n]) for n, e in enumerate(elements)]
        study.result.charts.append(Chart(tr("{0} as damage grows", label), tr("System unreliability"), label, series))


def _compare_models(study: Study, progress: Progress) -> None:
    exposure, rows = study.exposure, []
    for model in MODELS:
        curve = exposure.curve(model)
        if curve and curve.measure in exposure.pieces.values:
            report_model(exposure, model, study.inputs)
            shaking, ground = (repairs * ~study.network.disused for repairs in exposure.repairs(model))
            damage = replace(study.damage, shaking=shaking, ground=ground, scatter=None)
            served = 1 - study.solver.lost(damage, study.weight, progress)
            rows.append(
                {"model": model, "repairs": damage.repairs.sum(), "breaks": damage.breaks.sum(), "served": served}
            )
    if not rows:
        raise InputError(tr("--compare-models needs shaking to apply the models to. Give --pgv."))
    study.journal.note(
        tr("Results use {0}; the comparison applies each model to the median shaking.", study.settings.repair_rate)
    )
    study.result.rows("models", rows)
    study.result.listings.append(Listing("Repair-rate models compared", "models", tuple(rows[0])))
    bars = [Series("repairs", [row["model"] for row in rows], [row["repairs"] for row in rows])]
    study.result.charts.append(Chart(tr("Repairs by model"), tr("Model"), tr("Expected repairs"), bars, "bar"))


def assess(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress)
    if settings.damage == "observed":
        raise InputError(tr("assess looks ahead to an earthquake. Use restore to plan on observed damage."))
    mode, _ = load_damage(study)
    _changes(study)
    result, damage = study.result, study.damage
    pipes = study.damage_fields()
    study.repairs_headline()
    reliability, importance = study.solver.solve(
        damage, study.weight, progress.part(0.3, 0.55, tr("Reliability and importance"))
    )
    vertices = study.reliability_fields(reliability)
    result.views += [
        ("pipes", "p_fail"),
        ("nodes", "reliab"),
        ("pipes", "birnbaum"),
        ("pipes", "rep_order"),
        ("nodes", "back_day"),
    ]
    result.listings += [
        Listing(
            "Pipes that matter most", "pipes", ("id", "len_km", "p_fail", "birnbaum", "critical"), "birnbaum", True
        ),
        WORST_NODES,
    ]
    lost = float((study.weight * reliability.p_dry).sum())
    pipes.update(_importance_fields(study, importance, lost, progress.part(0.55, 0.62)))
    indices = progress.part(0.62, 0.66, tr("Network indices"))
    fed = vertices["reliab"][study.graph.vertex]
    result.summary["indices"] = network_indices(
        study.network, damage.facilities.node, damage, fed, settings.samples, settings.seed, indices
    )
    vertices.update(redundancy_fields(study))
    if settings.compare_models:
        _compare_models(study, progress.quiet())
    planned, back = Schedule(study, mode, None, importance.birnbaum).report(
        progress.part(0.68, 1, tr("Planning the repairs"))
    )
    result.charts.insert(0, result.charts.pop())
    return study.finish({**pipes, **planned}, {**vertices, **back})


def demo(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    vars(settings).update(DEMO_FILES)
    result = assess(settings, backend, progress)
    result.headlines.append(tr("The demo town is synthetic: its pipes, demand and shaking are made up."))
    return result
