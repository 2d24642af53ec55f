"""The things that a utility can buy. Each kind is a class, which says what it changes in the `System`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..damage.model import Upgrade
from ..timeline.system import System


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

    def applied(self, system: System) -> System:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Renewal(Measure):
    """A run of pipe is replaced by one that resists earthquakes."""

    kind = "renewal"
    action = "replace pipe"

    links: np.ndarray
    upgrade: Upgrade
    """What replacing every link would do."""

    def applied(self, system: System) -> System:
        renewed = np.zeros(len(self.upgrade.shaking), bool)
        renewed[self.links] = True
        return system.upgraded(self.upgrade.only(renewed))


@dataclass(frozen=True, eq=False)
class NewPipe(Measure):
    """A proposed pipe, which lies closed in the model until it is bought."""

    kind = "new-pipe"
    action = "lay new pipe"

    links: np.ndarray

    def applied(self, system: System) -> System:
        closed = system.closed.copy()
        closed[self.links] = False
        return replace(system, closed=closed)


@dataclass(frozen=True, eq=False)
class FacilityUpgrade(Measure):
    """A facility that the user has priced becomes less likely to fail."""

    kind = "anchoring"
    action = "upgrade facility"

    facility: int
    factor: float
    """On its chances of damage."""

    def applied(self, system: System) -> System:
        damage = system.earthquakes.damage
        factors = np.ones(len(damage.facilities.node))
        factors[self.facility] = self.factor
        unchanged = np.ones(len(damage.shaking))
        return system.upgraded(Upgrade(unchanged, unchanged, factors))


def with_measures(system: System, measures: Iterable[Measure]) -> System:
    for measure in measures:
        system = measure.applied(system)
    return system
