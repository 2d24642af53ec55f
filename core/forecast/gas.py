"""What renewal, a higher threshold for shutting off, and more fitters would gain a gas network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import present
from ..base.language import tr
from ..base.progress import Progress
from ..earthquake.damage import Upgrade
from ..recovery.relighting import Fitters
from .simulations import Simulations
from .simulator import Simulator


def homes_without(found: Simulations) -> np.ndarray:
    """For each simulation, all those that lose gas."""
    homes = present(found.system.town.blocks).homes
    return found.of(lambda outcome: homes @ (outcome.back_day > 0))


def fitters_in(found: Simulations) -> np.ndarray:
    """For each simulation, the most that come."""
    all_homes = present(found.system.town.blocks).homes.sum()
    return np.array([Fitters.of(found.system.policy, all_homes, each).most for each in homes_without(found)])


def gas_measures(
    today: Simulations, renewal: Upgrade, simulator: Simulator, progress: Progress
) -> dict[str, Simulations]:
    """By their names, on the same simulations."""
    system, policy, constants = today.system, today.system.policy, today.system.policy.constants
    doubled = policy.with_constants(
        shut_homes_per_fitter=constants.shut_homes_per_fitter / 2,
        homes_per_own_fitter=constants.homes_per_own_fitter / 2,
    )
    tried = {
        tr("twice the fitters"): replace(system, policy=replace(doubled, fitters=policy.fitters and 2 * policy.fitters))
    }
    if not system.draws.reported:
        renewed, threshold = system.upgraded(renewal), max(constants.renewed_shut_off_si, constants.shut_off_si)
        tried[tr("all mains renewed")] = renewed
        name = tr("all mains renewed, and shut off only from {0:g} cm/s", threshold)
        tried[name] = replace(renewed, policy=policy.with_constants(shut_off_si=threshold))
    return dict(zip(tried, simulator.run_each(list(tried.values()), today.sample, progress)))
