"""What a plan is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..earthquake.damage import Damage
from ..forecast.screening import Screening
from ..inputs.goals import Goal
from .candidates import Candidates
from .objective import Objective


@dataclass(frozen=True)
class PlanRequest:
    candidates: Candidates
    objective: Objective
    screening: Screening
    other_models: Mapping[str, Damage]
    goals: Sequence[Goal] = ()
    starts_from_goals: bool = False
    """The usual goals, which the user did not give, are only reported on."""
    has_no_budget: bool = False
    """It is then the cheapest that meets the goals."""
