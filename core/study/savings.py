"""What the chosen projects save, on the study's own simulations, paired before and after."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..base.progress import Progress
from ..damage.model import Damage
from .choice import Choice
from .simulations import Simulations
from .simulator import Simulator

_MOST_WORK_TO_SIMULATE_EACH = 2e5
"""In projects times repairs times `Service.cost_per_repair`."""


@dataclass(frozen=True)
class Savings:
    """For each project, what it adds to those ranked before it."""

    days: np.ndarray
    person_days: np.ndarray
    repairs: np.ndarray
    each_simulated: bool
    """Otherwise only the total is, and is shared out by the estimates that the projects were chosen on."""
    after: Simulations


def repairs_in_use(damage: Damage) -> float:
    """Those expected on the links that are not closed."""
    return float(damage.repairs.sum() if damage.closed is None else damage.repairs[~damage.closed].sum())


def find_savings(choice: Choice, before: Simulations, simulator: Simulator, progress: Progress) -> Savings:
    today, projects = before.system, len(choice.measures)
    systems = list(accumulate(choice.measures, lambda system, measure: measure.applied(system), initial=today))
    work = projects * today.service.cost_per_repair * (1 + today.damage.repairs.sum())
    each_simulated = projects < 2 or work < _MOST_WORK_TO_SIMULATE_EACH
    steps = [before, *simulator.run_each(systems[1:] if each_simulated else systems[-1:], before.sample, progress)]
    days = 0.0 - np.diff([before.weights.mean(each.lost_days) for each in steps])
    person_days = 0.0 - np.diff([before.weights.mean(each.person_days) for each in steps])
    share = 1 if each_simulated else choice.gain / (choice.gain.sum() or 1)
    repairs = 0.0 - np.diff([repairs_in_use(system.damage) for system in systems])
    return Savings(days * share, person_days * share, repairs, each_simulated, steps[-1])
