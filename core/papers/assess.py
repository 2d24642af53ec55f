"""Who stays joined to a source, and which links matter to that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..forecast.model_range import other_models
from ..reliability.failures import Failures, Independent
from ..reliability.indices import network_indices
from ..reliability.redundancy import Redundancy
from ..reliability.solver import Importance, Reliability, measures
from ..settings.repair_rates import REPAIR_RATE_MODELS
from ..study.vulnerability import report_model
from .assessment import Assessment

_SWEPT_ELEMENTS = 6
_CONNECTION_SAMPLES = 4096
"""Used only where the exact method would be slow."""
_SECONDS_FOR_SPLIT_PIPES = 10


@dataclass(frozen=True)
class Served:
    reliability: Reliability
    method: str
    share: float
    error: float
    intact_share: float


def served(case: Assessment, reliability: Reliability, failures: Failures | None = None) -> Served:
    """`failures` are those that the reliability was found for, if not the study's own."""
    weight, solver = case.weight, case.solver
    error = solver.lost_error(failures or case.damage, weight, reliability.samples) if reliability.samples else 0.0
    share, intact = 1 - (weight * reliability.p_dry).sum(), weight[case.graph.intact_tree.reached].sum()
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


def importance_measures(
    case: Assessment, reliability: Reliability, importance: Importance, progress: Progress
) -> Measures:
    lost = float((case.weight * reliability.p_dry).sum())
    in_cuts, method = case.solver.fussell_vesely(case.damage, case.weight, importance, progress)
    whole, pipe_in_cuts, summed = _whole_pipes(case, importance, in_cuts, progress.quiet())
    by_pipe = measures(whole, pipe_in_cuts, lost)
    return Measures(measures(importance, in_cuts, lost), 1 - lost, importance.samples, method, by_pipe, summed)


def _whole_pipes(
    case: Assessment, importance: Importance, in_cuts: np.ndarray, progress: Progress
) -> tuple[Importance, np.ndarray, int]:
    """A pipe is safe when all its stretches are, and has failed when any has."""
    network, p_fail = case.network, case.damage.p_fail
    caused, error = network.pipe_total(importance.caused), network.pipe_largest(importance.error)
    birnbaum, chance = network.pipe_largest(importance.birnbaum), network.pipe_chance(p_fail)
    split = np.flatnonzero((np.bincount(network.link_pipe, minlength=len(caused)) > 1) & (chance > 0))
    split = split[np.argsort(-caused[split], kind="stable")]
    solved = split[: case.solver.affordable_solves(_SECONDS_FOR_SPLIT_PIPES)]
    if len(solved):
        groups = [np.flatnonzero(network.link_pipe == pipe) for pipe in solved]
        change, change_error = case.solver.loss_changes(case.damage, case.weight, groups, 0 * p_fail, progress)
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


def sweep(case: Assessment, importance: Importance, progress: Progress) -> Sweep | None:
    """Yamada & Noda's Figure 2, with all repair rates scaled together. Where it would be slow, only on request."""
    solver, p_fail = case.solver, case.damage.p_stopped
    quick = solver.name == "bound" or (solver.circuit is not None and solver.circuit.cost.seconds < 1)
    if not (quick or case.settings.assess.sweep) or not p_fail.any():
        return None
    elements = np.argsort(-importance.birnbaum, kind="stable")[:_SWEPT_ELEMENTS]
    lost, birnbaum, critical = [], [], []
    for factor in 2.0 ** np.arange(-4, 4):
        failures = Independent(1 - (1 - p_fail) ** factor)
        if solver.name == "sample":
            scaled = solver.importance(failures, case.weight, progress, 2000)
            lost.append(solver.lost(failures, case.weight, progress, 10_000))
        else:
            found, scaled = solver.solve(failures, case.weight, progress)
            lost.append(float(case.weight @ found.p_dry))
        birnbaum.append(scaled.birnbaum[elements])
        critical.append(scaled.caused[elements] / (lost[-1] or 1))
    return Sweep(elements, lost, np.array(birnbaum), np.array(critical))


def indices(case: Assessment, reliability: Reliability, progress: Progress) -> dict[str, Any]:
    network, damage, s = replace(case.network, closed=case.closed), case.damage, case.settings.sampling
    fed = 1 - reliability.p_dry[case.graph.vertex]
    return network_indices(network, damage.facilities.node, damage, fed, s.samples, s.seed, progress)


@dataclass(frozen=True)
class RedundancyIndex:
    """For each vertex."""

    by_count: np.ndarray
    by_pattern: np.ndarray
    samples: int
    """0 where exact."""


def redundancy_index(case: Assessment) -> RedundancyIndex:
    redundancy = Redundancy(case.solver.elimination, case.damage.p_stopped, case.settings.sampling.seed)
    parts = np.split(np.arange(case.graph.vertices), range(2**16, case.graph.vertices, 2**16))
    by_count, by_pattern = (
        np.concatenate([redundancy.index(part, patterns) for part in case.progress.quiet().over(parts)])
        for patterns in (False, True)
    )
    return RedundancyIndex(by_count, by_pattern, 0 if redundancy.exact else redundancy.samples)


@dataclass(frozen=True)
class ModelOutcome:
    model: str
    repairs: float
    breaks: float
    served: float


def compare_models(case: Assessment, progress: Progress) -> list[ModelOutcome]:
    """Each repair-rate model that the shaking allows, at the median."""
    found = []
    for model in REPAIR_RATE_MODELS.values():
        pipes, pieces = replace(case.study.pipes, model=model), case.study.earthquake.pieces
        if pipes.curve and pipes.curve.measure in pieces.values:
            report_model(pipes, pieces, case.journal)
            shaking, ground = pipes.repairs(pieces)
            damage = replace(case.damage, shaking=shaking, ground=ground, scatter=None)
            share = 1 - case.solver.lost(damage, case.weight, progress)
            found.append(ModelOutcome(model.name, damage.repairs.sum(), damage.breaks.sum(), share))
    if not found:
        raise InputError(tr("--compare-models needs shaking to apply the models to. Give --pgv."))
    return found


def served_across_models(case: Assessment, own_share: float, progress: Progress) -> tuple[float, float] | None:
    """The least and the most demand that stays connected."""
    # The other models' damage would be that of the pipes before they were replaced.
    if case.settings.what_if.replace or not (
        models := other_models(case.study.pipes, case.study.earthquake, case.study.damage)
    ):
        return None
    solver = case.solver.quick
    shares = [1 - solver.lost(damage, case.weight, progress, _CONNECTION_SAMPLES) for damage in models.values()]
    return min(own_share, *shares), max(own_share, *shares)
