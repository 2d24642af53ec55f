"""What every measure has: a kind, a place, a price, and its effect on the `System`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...recovery.system import System

USUAL_PIPE_PRICES = 0.5, 2.0
"""Real prices of pipe usually lie between these multiples of a placeholder. They are assumed."""


@dataclass(frozen=True)
class Place:
    """Where a measure lies: along pipes, at a node, or nowhere in particular."""

    pipes: tuple[int, ...] = ()
    """Rows of the pipe layer."""
    node: int | None = None


@dataclass(frozen=True, eq=False)
class Measure:
    kind: ClassVar[str]
    action: ClassVar[str]
    """As the table of projects words it."""

    name: str
    """If it is empty, the measure is named after its streets."""
    place: Place
    cost: float
    """In money, with setting up. NaN where that is not known."""
    spend: float
    """What it takes from the budget, in the budget's unit."""
    upkeep: float = 0.0
    """In money a year."""
    life_years: float = np.nan
    """NaN if it lasts as long as benefits are counted."""
    is_placeholder: bool = False
    """Whether its cost is."""
    usual_low: float = np.nan
    usual_high: float = np.nan
    """What such things usually cost, where its own is a placeholder."""
    size: float = np.nan
    """A generator's days of fuel, a tank's m³, or a number of crews."""
    to_check: str = ""
    """What to find out first, where its benefit rests on something that was assumed."""

    def applied(self, system: System) -> System:
        raise NotImplementedError


def with_measures(system: System, measures: Iterable[Measure]) -> System:
    for measure in measures:
        system = measure.applied(system)
    return system
