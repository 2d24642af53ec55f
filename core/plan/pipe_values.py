"""The loss that renewing each pipe would avoid. Pipes are too many to simulate one by one, so this is an estimate.

It is the leaks and breaks avoided, times what one more of each would cost along some recoveries. A pipe is worth less,
or more, once others are replaced, so its value is the mean of that today and that with the best pipes renewed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..forecast.sampling import Sample
from ..forecast.simulator import Simulator
from ..recovery.marginal_loss import marginal_days
from ..recovery.system import System
from .measures.pipe_class import PipeClass
from .measures.renewal import Renewal
from .request import PlanRequest
from .trials import draws_for

# Where the numbers of each set of simulations start, far from the study's own and from each other.
_AS_BUILT, _WITH_DRAFT, _FOR_GOALS = 1_000_000, 2_000_000, 3_000_000
_DRAFT_SHARE = 1 / 3
"""Of all that could be saved: about what a budget buys."""


def _faults_avoided(today: System, pipe: PipeClass, sample: Sample) -> np.ndarray:
    """Leaks and breaks, by links, by simulations. They are the means for each simulation's earthquake and town."""
    avoided = np.zeros((2, len(pipe.link_pipe), len(sample.numbers)))
    for sign, system in ((1, today), (-1, today.upgraded(pipe.upgrade))):
        for own, rows in sample.batches(system):
            avoided[:, :, rows] += sign * np.array(own.own_draws.mean_repairs(sample.numbers[rows], np.ones(1), False))
    return avoided


def _along(
    today: System, probed: System, pipe: PipeClass, sample: Sample, simulator: Simulator, progress: Progress
) -> np.ndarray:
    """For each of today's pipes, along the recoveries of the `probed` system."""
    scenarios = sample.scenarios(probed, progress)
    rates = simulator.loss_rates(scenarios, progress)
    fault_days = np.stack(
        [marginal_days(own, each.policy, each.service.losses) for own, each in zip(rates, scenarios)], 2
    )
    if not np.isfinite(fault_days).all():
        raise InputError(tr("EPANET gave no usable flows for valuing the pipes. Check the model in EPANET."))
    link_days = (_faults_avoided(today, pipe, sample) * fault_days).sum(axis=0) @ sample.weights.weight
    return np.maximum(today.town.network.pipe_total(link_days), 0)


def pipe_losses(request: PlanRequest, simulator: Simulator, progress: Progress) -> np.ndarray:
    """For each pipe, in the unit of the objective's loss."""
    today, candidates = request.objective.today, request.candidates
    pipe, count, customers = candidates.usual_pipe, today.effort.probe_simulations, today.town.customers
    first, second = (
        draws_for(today, request.objective.hazard, request.screening, count, start, progress)
        for start in (_AS_BUILT, _WITH_DRAFT)
    )
    as_built = _along(today, today, pipe, first, simulator, progress.part(0, 0.5))
    # The draft takes no heed of the budget, so that another budget needs no new solves.
    value = as_built * candidates.free
    ranked = np.argsort(-value / np.fmax(pipe.spend, 1e-12), kind="stable")
    draft = ranked[np.cumsum(value[ranked]) - value[ranked] < _DRAFT_SHARE * value.sum()].tolist()
    renewed = _along(today, Renewal.of(pipe, draft).applied(today), pipe, second, simulator, progress.part(0.5, 1))
    return (as_built + renewed) / 2 * (customers.worth_people if customers.are_people else 1)


def pipe_losses_for(request: PlanRequest, worth: np.ndarray, simulator: Simulator, progress: Progress) -> np.ndarray:
    """In the named earthquake, to those whom `worth` weighs: a share for each node."""
    today = request.objective.today
    town = replace(today.town, customers=replace(today.town.customers, worth=worth))
    sample = draws_for(today, None, request.screening, today.effort.probe_simulations, _FOR_GOALS, progress)
    probed = replace(today, town=town, _derived={})
    return _along(today, probed, request.candidates.usual_pipe, sample, simulator, progress)
