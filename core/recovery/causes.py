"""What each dry hour is put down to.

Several things often keep a node dry at once. So the causes are taken away one after another, and each is credited with
the hours that then come back. The credits add up to the wait, and the first is just what removing that cause saves.
With a pump out for 5 days and a main for 2, the pump is credited with 3 days, and then the main with 2.

Who stays dry for want of the facilities is found by a solve with every pipe sound. The mains keep a node dry while they
cut it off, and whenever the facilities do not explain it. That repairs might end sooner if a works
ran is not counted.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..base.progress import Progress
from ..hydraulics.faults import Faults, StopReason, Stops
from .system import Simulation, System

MAINS, POWER, SUPPLY, OTHER_FACILITIES = range(4)
"""The causes that every town has. Its facilities that stop longest follow, each on its own."""
_MOST_NAMED_FACILITIES = 10
_MOST_PERIODS = 12
"""Into which the stops cut one simulation. Beyond that, restarts at about the same time count as one."""


class Standstill(NamedTuple):
    """A time in which the same facilities stand still."""

    from_day: float
    until_day: float
    place: np.ndarray
    cause: np.ndarray
    """These two for each stop that is under way."""
    lingering: int
    """What leaves tanks slow to refill, in a simulation without a damaged pipe."""


class DryDays:
    """The days for which each node's main has been dry, by any day."""

    def __init__(self, simulation: Simulation, nodes: int) -> None:
        course = simulation.outcome.course
        self._day = np.r_[0, course.until_day]
        self._is_dry = np.r_[course.is_dry(nodes), np.zeros((1, nodes), bool)]
        self._so_far = np.zeros(self._is_dry.shape)
        np.cumsum(self._is_dry[:-1] * np.diff(self._day)[:, None], axis=0, out=self._so_far[1:])
        self._nodes = np.arange(nodes)

    def by(self, day: np.ndarray | float) -> np.ndarray:
        day = np.minimum(day, self._day[-1])
        spell = np.searchsorted(self._day, day, "right") - 1
        return self._so_far[spell, self._nodes] + self._is_dry[spell, self._nodes] * (day - self._day[spell])

    def within(self, period: Standstill, day: np.ndarray | float = np.inf) -> np.ndarray:
        """From the start of the period until that day, or until its end."""
        return self.by(np.clip(day, period.from_day, period.until_day)) - self.by(period.from_day)


@dataclass(frozen=True)
class Causes:
    facilities: list[int]
    """Those that are causes of their own, by their rows among the town's."""
    of_place: dict[int, int]
    left_dry: Callable[[np.ndarray], np.ndarray]
    """From stopped places to the nodes that they leave dry, with every pipe sound."""

    def __len__(self) -> int:
        return OTHER_FACILITIES + 1 + len(self.facilities)

    def periods(self, faults: Faults) -> list[Standstill]:
        """The last has no end."""
        stops = faults.stops
        cause = np.array([self.of_place.get(place, OTHER_FACILITIES) for place in stops.place.tolist()], int)
        cause[stops.reason == StopReason.POWER.value] = POWER
        cause[stops.reason == StopReason.SUPPLY.value] = SUPPLY
        days = np.unique(np.r_[0, stops.from_day, stops.until_day])
        days = days[np.unique(np.linspace(0, len(days) - 1, _MOST_PERIODS + 1).round().astype(int))].tolist()
        found, lingering = [], MAINS
        for from_day, until_day in zip(days, [*days[1:], np.inf]):
            under_way = stops.on((from_day + until_day) / 2 if until_day < np.inf else from_day)
            if under_way.any() and not len(faults):
                lingering = int(cause[under_way][stops.until_day[under_way].argmax()])
            found.append(Standstill(from_day, until_day, stops.place[under_way], cause[under_way], lingering))
        return found

    def still_dry(
        self, period: Standstill, is_removed: np.ndarray, days: np.ndarray, cut_days: np.ndarray
    ) -> np.ndarray:
        """Of each node's dry `days`, those that stay once these causes are gone. On `cut_days` it is cut off."""
        is_explained = self.left_dry(period.place)
        by_others = np.where(
            is_explained, cut_days * (not is_removed[MAINS]), days * (not is_removed[period.lingering])
        )
        return np.where(is_explained & self.left_dry(period.place[~is_removed[period.cause]]), days, by_others)


@contextmanager
def causes_in(
    simulations: Sequence[Simulation], weight: np.ndarray, system: System, progress: Progress
) -> Iterator[Causes]:
    facilities, stopped_days = system.town.facilities, np.zeros(len(system.town.facilities))
    row_of = {place: row for row, each in enumerate(facilities) for place in each.places}
    for each, own_weight in zip(simulations, weight):
        stops = each.faults.stops
        is_own = ~np.isin(stops.reason, (StopReason.POWER.value, StopReason.SUPPLY.value))
        for place, days in zip(stops.place[is_own].tolist(), (stops.until_day - stops.from_day)[is_own]):
            # A tank that stops leaves nobody dry by itself, so it is named last.
            stopped_days[row_of[place]] += own_weight * days * (1e-6 if facilities[row_of[place]].kind == "tank" else 1)
    named = [row for row in np.argsort(-stopped_days, kind="stable").tolist() if stopped_days[row]][
        :_MOST_NAMED_FACILITIES
    ]
    of_place = {
        place: OTHER_FACILITIES + 1 + number for number, row in enumerate(named) for place in facilities[row].places
    }
    places = np.unique(np.concatenate([each.faults.stops.place for each in simulations]))
    every_stop = Stops.of([(place, 0.0, 1.0, StopReason.DAMAGE) for place in places.tolist()])
    known = {np.zeros(len(places), bool).tobytes(): np.zeros(len(system.town.customers.people), bool)}
    with ExitStack() as stack:
        if len(places):
            closed = np.flatnonzero(np.asarray(system.damage.closed))
            solve = stack.enter_context(system.service.sound_pipes(Faults(stops=every_stop, closed=closed)))

        def left_dry(stopped_places: np.ndarray) -> np.ndarray:
            is_stopped = np.zeros(len(places), bool)
            is_stopped[np.searchsorted(places, stopped_places)] = True
            if (key := is_stopped.tobytes()) not in known:
                progress.check()
                known[key] = solve(is_stopped)
            return known[key]

        yield Causes(named, of_place, left_dry)
