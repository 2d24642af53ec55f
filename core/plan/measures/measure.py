"""The things that a utility can buy. Each kind is a class, which says what it changes in the `System`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ...earthquake.damage import Upgrade
from ...earthquake.equipment import anchored_class
from ...recovery.system import System
from ...recovery.tap import Tap


def _no_links() -> np.ndarray:
    return np.zeros(0, int)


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
    to_check: str = ""
    """What to find out first, where its benefit rests on something that was assumed."""

    def applied(self, system: System) -> System:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Renewal(Measure):
    """A run of pipe is replaced by one that resists earthquakes."""

    kind = "renewal"
    action = "replace pipe"

    links: np.ndarray = field(default_factory=_no_links)
    upgrade: Upgrade = field(default_factory=lambda: Upgrade(np.zeros(0), np.zeros(0)))
    """What replacing every link would do."""
    is_lump_sum: bool = False
    """Its price is the user's for the whole, and stays where another project renews some of its pipes."""

    def applied(self, system: System) -> System:
        renewed = np.zeros(len(self.upgrade.shaking), bool)
        renewed[self.links] = True
        return system.upgraded(self.upgrade.only(renewed))


@dataclass(frozen=True, eq=False)
class Backbone(Renewal):
    """A whole resistant route from a works to a site. It is bought whole or not at all."""

    kind = "backbone"
    action = "build backbone"


@dataclass(frozen=True, eq=False)
class NewPipe(Measure):
    """A proposed pipe, which lies closed in the model until it is bought."""

    kind = "new-pipe"
    action = "lay new pipe"

    links: np.ndarray = field(default_factory=_no_links)

    def applied(self, system: System) -> System:
        closed = system.closed.copy()
        closed[self.links] = False
        return replace(system, closed=closed)


@dataclass(frozen=True, eq=False)
class FacilityUpgrade(Measure):
    """A facility that the user has described becomes less likely to fail."""

    kind = "anchoring"
    action = "upgrade facility"

    facility: int = 0
    factor: float = 1.0
    """On its chances of damage."""

    def applied(self, system: System) -> System:
        damage = system.earthquakes.damage
        factors = np.ones(len(damage.facilities.node))
        factors[self.facility] = self.factor
        unchanged = np.ones(len(damage.shaking))
        return system.upgraded(Upgrade(unchanged, unchanged, factors))


@dataclass(frozen=True, eq=False)
class Anchoring(Measure):
    """A works, pump station or tank that was assumed to be unanchored gets Hazus's anchored fragility."""

    kind = "anchoring"
    action = "anchor"

    facility: int = 0

    def applied(self, system: System) -> System:
        if system.equipment is None:
            return system
        own = system.equipment.facilities[self.facility]
        anchored = replace(own, fragility=anchored_class(own.fragility) or own.fragility)
        return replace(system, equipment=system.equipment.changed(self.facility, anchored))


@dataclass(frozen=True, eq=False)
class Generator(Measure):
    """A pump or works outlasts a power cut, while its fuel lasts."""

    kind = "generator"
    action = "install generator"

    places: tuple[int, ...] = ()
    fuel_days: float = 0.0

    def applied(self, system: System) -> System:
        return replace(system, fuel_days={**system.fuel_days, **dict.fromkeys(self.places, self.fuel_days)})


@dataclass(frozen=True, eq=False)
class TankValve(Measure):
    """A tank shuts itself on strong shaking, and keeps its water until the breaks are isolated."""

    kind = "tank-valve"
    action = "fit tank valve"

    def applied(self, system: System) -> System:
        return replace(system, valved_tanks=tuple(sorted({*system.valved_tanks, self.place.node or 0})))


@dataclass(frozen=True, eq=False)
class Storage(Measure):
    """A larger tank, or a new one at a junction."""

    kind = "storage"
    action = "add storage"

    volume_m3: float = 0.0

    def applied(self, system: System) -> System:
        tap = system.service
        if not isinstance(tap, Tap):
            return system
        return replace(system, service=replace(tap, mains=tap.mains.with_storage(self.place.node or 0, self.volume_m3)))


@dataclass(frozen=True, eq=False)
class CrewAgreement(Measure):
    """More crews, sooner."""

    kind = "crews"
    action = "agree on crews"

    start_days: tuple[float, ...] = ()

    def applied(self, system: System) -> System:
        return replace(system, response=system.response.with_agreed_crews(self.start_days))


def with_measures(system: System, measures: Iterable[Measure]) -> System:
    for measure in measures:
        system = measure.applied(system)
    return system


def renewed_pipes(measures: Iterable[Measure]) -> list[int]:
    return [pipe for measure in measures if isinstance(measure, Renewal) for pipe in measure.place.pipes]
