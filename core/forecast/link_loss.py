"""The days of supply lost, shared out among the damaged links."""

from __future__ import annotations

import numpy as np

from ..hydraulics.faults import REPAIRED
from ..maths.arrays import ratio
from ..recovery.system import Simulation, System
from .simulations import Simulations
from .waits import CAUSES


def _loss_by_fault(simulation: Simulation, system: System) -> np.ndarray:
    """In days of supply. A fault answers for what it withholds, what it spills, and the wait that it gives others."""
    faults, jobs, policy = simulation.faults, simulation.schedule.jobs, system.policy
    fault = np.array([fault for fault, state_after in dict.fromkeys(jobs.order) if state_after == REPAIRED], int)
    gain = np.maximum(simulation.schedule.gain[fault], 0)
    withheld_days = gain * jobs.last_day(len(faults))[fault]
    still_waiting = gain.sum() - gain.cumsum()
    delay_days = policy.work_days(faults)[fault] / len(policy.crews) * still_waiting
    spilled_days = simulation.outcome.spilled_m3 / system.service.demand_m3_per_day
    owed_days = np.minimum(spilled_days, simulation.schedule.found_day + policy.isolate_days) * (faults.breaks > 0)
    owed_days[fault] += withheld_days + delay_days
    if owed_days.sum() <= 1e-12:
        owed_days = spilled_days
    return owed_days * simulation.outcome.lost_days / (owed_days.sum() or 1)


def pipes_share(cause_days: np.ndarray) -> np.ndarray:
    """What a stopped facility costs is not the pipes'. `cause_days` are those of `days_by_cause`, or their mean."""
    by_pipes = cause_days[..., [CAUSES.index("mains"), CAUSES.index("service pipes")]].sum(axis=-1)
    return np.nan_to_num(ratio(by_pipes, cause_days[..., : len(CAUSES)].sum(axis=-1)), nan=1)


def mean_link_loss(simulations: Simulations, cause_days: np.ndarray) -> np.ndarray:
    total = np.zeros(len(simulations.system.damage.shaking))
    share = pipes_share(cause_days)
    if simulations.system.town.blocks:
        # After a shut-off, the relighting is no pipe's doing.
        is_shut = np.array([len(each.faults.shut_off.block) > 0 for each in simulations.each])
        share = np.where(
            is_shut, np.nan_to_num(ratio(cause_days[:, 0], cause_days[:, : len(CAUSES)].sum(axis=1))), share
        )
    for simulation, weight in zip(simulations.each, simulations.weights.weight * share):
        np.add.at(total, simulation.faults.link, weight * _loss_by_fault(simulation, simulations.system))
    return total
