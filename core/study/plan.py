"""The plan: choose projects, simulate them, and set their benefit against their cost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..damage.model import Damage
from ..planning.appraisal import Appraisal
from ..planning.benefit import Values
from .candidates import Candidates
from .choice import Choice, choose_projects
from .goal_table import Goal
from .goals import goals_met
from .savings import Savings, find_savings
from .simulations import Simulations
from .simulator import Simulator


@dataclass(frozen=True)
class Brief:
    """What a plan is asked for."""

    candidates: Candidates
    values: Values
    return_period: float | None
    goals: Sequence[Goal]
    other_models: Mapping[str, Damage]


@dataclass(frozen=True)
class Plan:
    candidates: Candidates
    choice: Choice
    before: Simulations
    savings: Savings
    appraisal: Appraisal

    @property
    def spend(self) -> np.ndarray:
        """What each project takes from the budget."""
        return np.array([measure.spend for measure in self.choice.measures])


def make_plan(brief: Brief, today: Simulations, simulator: Simulator, progress: Progress) -> Plan:
    choice = choose_projects(today.system, brief.candidates, brief.other_models, simulator, progress.part(0, 0.65))
    savings = find_savings(choice, today, simulator, progress.part(0.65, 1, tr("Simulating it with the projects")))
    person_days = savings.person_days * (1 if today.customers.are_people else np.nan)
    appraisal = Appraisal(
        cost=np.array([measure.cost for measure in choice.measures]),
        benefit=brief.values.benefit(person_days, savings.repairs),
        values=brief.values,
        return_period=brief.return_period or np.nan,
        meets_more_goals=goals_met(brief.goals, savings.after) > goals_met(brief.goals, today),
    )
    return Plan(brief.candidates, choice, today, savings, appraisal)
