"""Who stays joined to a source, and which links matter to that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..damage.exposure import report_model
from ..reliability.failures import Failures, Independent
from ..reliability.indices import network_indices
from ..reliability.redundancy import Redundancy
from ..reliability.solver import Importance, Reliability, measures
from ..settings.repair_rates import REPAIR_RATE_MODELS
from .study import Study

_SWEPT_ELEMENTS = 6
_SECONDS_FOR_SPLIT_PIPES = 10


@dataclass(frozen=True)
class Served:
    reliability: Reliability
    method: str
    share: float
    error: float
    intact_share: float


def served(study: Study, reliability: Reliability, failures: Failures | None = None) -> Served:
    """`failures` are those that the reliability was found for, if not the study's own."""
    weight, solver = study.weight, study.solver
    error = solver.lost_error(failures or study.damage, weight, reliability.samples) if reliability.samples else 0.0
    share, intact = 1 - (weight * reliability.p_dry).sum(), weight[study.graph.intact_tree.reached].sum()
    return Served(reliability, solver.name, share, error, intact)


@dataclass(frozen=True)
class Measures:
    values: dict[str, np.ndarray]
    """For each element, by field name."""
    served_share: float
    samples: int
    fussell_method: str
    pipe_values: dict[str, np.ndarray]
    """The same for each pipe, with a split one judged whole."""
    summed_pipes: int
    """Split pipes that were too many to solve for, whose stretches' effects are added up."""


def importance_measures(study: Study, reliability: Reliability, importance: Importance, progress: Progress) -> Measures:
    lost = float((study.weight * reliability.p_dry).sum())
    in_cuts, method = study.solver.fussell_vesely(study.damage, study.weight, importance, progress)
    whole, pipe_in_cuts, summed = _whole_pipes(study, importance, in_cuts, progress.quiet())
    by_pipe = measures(whole, pipe_in_cuts, lost)
    return Measures(measures(importance, in_cuts, lost), 1 - lost, importance.samples, method, by_pipe, summed)


def _whole_pipes(
    study: Study, importance: Importance, in_cuts: np.ndarray, progress: Progress
) -> tuple[Importance, np.ndarray, int]:
    """A pipe is safe when all its stretches are, and has failed when any has."""
    network, p_fail = study.network, study.damage.p_fail
    caused, error = network.pipe_total(importance.caused), network.pipe_largest(importance.error)
    birnbaum, chance = network.pipe_largest(importance.birnbaum), network.pipe_chance(p_fail)
    split = np.flatnonzero((np.bincount(network.link_pipe, minlength=len(caused)) > 1) & (chance > 0))
    split = split[np.argsort(-caused[split], kind="stable")]
    solved = split[: study.solver.affordable_solves(_SECONDS_FOR_SPLIT_PIPES)]
    if len(solved):
        groups = [np.flatnonzero(network.link_pipe == pipe) for pipe in solved]
        change, change_error = study.solver.loss_changes(study.damage, study.weight, groups, 0 * p_fail, progress)
        caused[solved], error[solved] = -change, np.hypot(change_error / chance[solved], error[solved])
    birnbaum[split] = np.clip(caused[split] / chance[split], 0, 1)
    whole = Importance(birnbaum, error, caused, importance.samples)
    return whole, np.maximum(network.pipe_largest(in_cuts), caused), len(split) - len(solved)


@dataclass(frozen=True)
class Sweep:
    elements: np.ndarray
    lost: list[float]
    birnbaum: np.ndarray
    critical: np.ndarray
    """Damage levels by elements."""


def sweep(study: Study, importance: Importance, progress: Progress) -> Sweep | None:
    """Yamada & Noda's Figure 2, with all repair rates scaled together. Where it would be slow, only on request."""
    solver, p_fail = study.solver, study.damage.p_stopped
    quick = solver.name == "bound" or (solver.circuit is not None and solver.circuit.cost.seconds < 1)
    if not (quick or study.settings.assess.sweep) or not p_fail.any():
        return None
    elements = np.argsort(-importance.birnbaum, kind="stable")[:_SWEPT_ELEMENTS]
    lost, birnbaum, critical = [], [], []
    for factor in 2.0 ** np.arange(-4, 4):
        failures = Independent(1 - (1 - p_fail) ** factor)
        if solver.name == "sample":
            scaled = solver.importance(failures, study.weight, progress, 2000)
            lost.append(solver.lost(failures, study.weight, progress, 10_000))
        else:
            found, scaled = solver.solve(failures, study.weight, progress)
            lost.append(float(study.weight @ found.p_dry))
        birnbaum.append(scaled.birnbaum[elements])
        critical.append(scaled.caused[elements] / (lost[-1] or 1))
    return Sweep(elements, lost, np.array(birnbaum), np.array(critical))


def indices(study: Study, reliability: Reliability, progress: Progress) -> dict[str, Any]:
    network, damage, s = replace(study.network, closed=study.closed), study.damage, study.settings.sampling
    fed = 1 - reliability.p_dry[study.graph.vertex]
    return network_indices(network, damage.facilities.node, damage, fed, s.samples, s.seed, progress)


@dataclass(frozen=True)
class RedundancyIndex:
    """For each vertex."""

    by_count: np.ndarray
    by_pattern: np.ndarray
    samples: int
    """0 where exact."""


def redundancy_index(study: Study) -> RedundancyIndex:
    redundancy = Redundancy(study.solver.elimination, study.damage.p_stopped, study.settings.sampling.seed)
    parts = np.split(np.arange(study.graph.vertices), range(2**16, study.graph.vertices, 2**16))
    by_count, by_pattern = (
        np.concatenate([redundancy.index(part, patterns) for part in study.progress.quiet().over(parts)])
        for patterns in (False, True)
    )
    return RedundancyIndex(by_count, by_pattern, 0 if redundancy.exact else redundancy.samples)


@dataclass(frozen=True)
class ModelOutcome:
    model: str
    repairs: float
    breaks: float
    served: float


def compare_models(study: Study, progress: Progress) -> list[ModelOutcome]:
    """Each repair-rate model that the shaking allows, at the median."""
    found = []
    for model in REPAIR_RATE_MODELS.values():
        exposure = replace(study.exposure, model=model)
        if exposure.curve and exposure.curve.measure in exposure.pieces.values:
            report_model(exposure, study.journal)
            shaking, ground = (repairs * ~study.network.disused for repairs in exposure.repairs())
            damage = replace(study.damage, shaking=shaking, ground=ground, scatter=None)
            share = 1 - study.solver.lost(damage, study.weight, progress)
            found.append(ModelOutcome(model.name, damage.repairs.sum(), damage.breaks.sum(), share))
    if not found:
        raise InputError(tr("--compare-models needs shaking to apply the models to. Give --pgv."))
    return found
