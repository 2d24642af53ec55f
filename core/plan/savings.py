"""What the chosen projects save, on the study's own simulations, paired before and after."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..base.progress import Progress
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..recovery.system import System
from .pipe_search import Choice


@dataclass(frozen=True)
class Savings:
    """Arrays say for each project what it adds to those ranked before it, as a mean over the simulations."""

    days: np.ndarray
    person_days: np.ndarray
    each_simulated: bool
    """Otherwise only the total is, and is shared out by the estimates that the projects were chosen on."""
    after: Simulations


def step_by_step(today: System, choice: Choice) -> list[System]:
    """Today's system, and that after each project in turn."""
    return list(accumulate(choice.measures, lambda system, measure: measure.applied(system), initial=today))


def find_savings(choice: Choice, before: Simulations, simulator: Simulator, progress: Progress) -> Savings:
    today, projects = before.system, len(choice.measures)
    systems = step_by_step(today, choice)
    work = projects * today.service.cost_per_repair * (1 + today.damage.repairs.sum())
    each_simulated = projects < 2 or work < today.effort.most_work_for_each_project
    steps = [before, *simulator.run_each(systems[1:] if each_simulated else systems[-1:], before.sample, progress)]
    days = 0.0 - np.diff([before.weights.mean(each.lost_days) for each in steps])
    person_days = 0.0 - np.diff([before.weights.mean(each.person_days) for each in steps])
    gain = choice.gain if choice.gain.any() else np.ones(projects)
    share = 1 if each_simulated else gain / gain.sum()
    return Savings(days * share, person_days * share, each_simulated, steps[-1])
