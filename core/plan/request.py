"""What a plan is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..earthquake.damage import Damage
from ..earthquake.earthquake import Hazard
from ..forecast.screening import Screening
from ..inputs.goals import Goal
from ..inputs.values import Values
from .candidates import Candidates


@dataclass(frozen=True)
class PlanRequest:
    candidates: Candidates
    values: Values
    return_period: float | None
    """Of the named earthquake."""
    hazard: Hazard | None
    """All earthquakes, which then take its place in the benefit."""
    goals: Sequence[Goal]
    aims_at_goals: bool
    """In place of spending a budget."""
    other_models: Mapping[str, Damage]
    screening: Screening
