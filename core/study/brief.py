"""What a plan is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..damage.model import Damage
from ..planning.benefit import Values
from .all_earthquakes import Hazard
from .candidates import Candidates
from .goal_table import Goal
from .sampling import Screening


@dataclass(frozen=True)
class Brief:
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
