"""The system under test, and one simulation of it.

A `System` is all that a measure can change. Each simulation draws one `Scenario` from it, which holds everything that
its recovery depends on, so that it can be sent to another process, and its result be kept and used again.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..base.progress import SILENT, Progress
from ..earthquake.damage import Damage, Upgrade
from ..earthquake.draws import DamageCounts, Earthquakes
from ..earthquake.equipment import Equipment
from ..hydraulics.faults import Faults, Spell, StopReason, Stops
from .jobs import Response, Schedule, assign
from .marginal_loss import ONE_CREW, LossRates
from .outage import Outcome
from .service import Service
from .step_sizes import USUAL, StepSizes

_VALVE_SHUTS_FROM_G = 0.2
"""A tank's seismic valve is set to about the shaking at which mains begin to break."""
_CELLS_AT_ONCE = 2e6
"""Links times simulations."""


@dataclass(frozen=True)
class DamageAndPga:
    """One earthquake, as it bears on today's network."""

    damage: Damage
    pga_g: np.ndarray
    """At each node."""


@dataclass(frozen=True)
class Scenario:
    service: Service
    faults: Faults
    response: Response
    pace: StepSizes = USUAL
    earlier: Schedule | None = None
    """One that was planned for other crews, whose order these are to work down."""

    def with_crews(self, count: int) -> Scenario:
        return replace(self, response=self.response.with_crews(count))

    @property
    def with_one_crew(self) -> Scenario:
        return replace(self, response=replace(self.response, crews=ONE_CREW))


@dataclass(frozen=True)
class Simulation:
    faults: Faults
    schedule: Schedule
    outcome: Outcome


@dataclass(frozen=True)
class System:
    earthquakes: Earthquakes
    """The damage to be expected before any measure, and the seed from which each simulation draws its own."""
    service: Service
    """The hydraulics, and who is served."""
    response: Response
    closed: np.ndarray
    """Links that are not built."""
    upgrade: Upgrade | None = None
    equipment: Equipment | None = None
    """The facilities that are assumed to fail, under realistic conditions."""
    fuel_days: Mapping[int, float] = field(default_factory=dict)
    """For the nodes and pumps that have been given a generator."""
    valved_tanks: tuple[int, ...] = ()
    pace: StepSizes = USUAL

    @cached_property
    def damage(self) -> Damage:
        return self.earthquakes.damage.with_changes(self.upgrade, self.closed)

    def with_damage(self, damage: Damage) -> System:
        return replace(self, earthquakes=replace(self.earthquakes, damage=damage))

    def under(self, shaking: DamageAndPga) -> System:
        """The same network and measures in another earthquake."""
        equipment = replace(self.equipment, pga_g=shaking.pga_g) if self.equipment else None
        return replace(self.with_damage(shaking.damage), equipment=equipment)

    def upgraded(self, upgrade: Upgrade) -> System:
        return replace(self, upgrade=upgrade.after(self.upgrade) if self.upgrade else upgrade)

    def counts(self, numbers: np.ndarray) -> DamageCounts:
        return replace(self.earthquakes, damage=self.damage).take(numbers)

    def scenario(self, number: int) -> Scenario:
        return self.scenarios(np.array([number]))[0]

    def scenarios(self, numbers: np.ndarray) -> list[Scenario]:
        """The same number gives the same luck in every system, so that before and after can be compared in pairs."""
        counts, closed = self.counts(numbers), np.asarray(self.damage.closed)
        repair_days = self.response.times.of(counts.leaks, counts.breaks)
        assumed_stops, crew_luck = self._assumed_stops(numbers), self.earthquakes.crew_luck(numbers)
        found = []
        for n in range(len(numbers)):
            column = 0 if self.earthquakes.reported else n
            link = np.flatnonzero((repair_days[:, column] > 0) & ~closed)
            faults = Faults(
                link=link,
                leaks=counts.leaks[link, column],
                breaks=counts.breaks[link, column],
                repair_days=repair_days[link, column],
                stops=Stops.of([*self._stated_stops(counts, column), *assumed_stops[n], *self._valve_stops()]),
                closed=np.flatnonzero(closed),
                leak_share=self.response.leak_share,
            )
            found.append(Scenario(self.service, faults, self.response.in_one_town(crew_luck[n]), self.pace))
        return found

    def batches(self, numbers: np.ndarray) -> list[np.ndarray]:
        """Those numbers, as many at a time as may be drawn without taking much memory."""
        at_once = max(int(_CELLS_AT_ONCE / len(self.closed)), 1)
        return [numbers[start : start + at_once] for start in range(0, len(numbers), at_once)]

    def _stated_stops(self, counts: DamageCounts, column: int) -> list[Spell]:
        """The user's own facilities are repaired, and then wait for their own power network."""
        spells = []
        for node, days, power_days in zip(
            self.damage.facilities.node, counts.facility_days[:, column], counts.power_days[:, column]
        ):
            spells += [
                (node, 0.0, days - power_days, StopReason.STATED),
                (node, days - power_days + self.fuel_days.get(node, 0), days, StopReason.POWER),
            ]
        return spells

    def _valve_stops(self) -> list[Spell]:
        """A tank's valve is opened again once the breaks are isolated. Unknown shaking counts as strong."""
        return [
            (node, 0.0, self.response.isolate_days, StopReason.VALVE)
            for node in self.valved_tanks
            if self.equipment is None or self.equipment.pga_g[node] >= _VALVE_SHUTS_FROM_G
        ]

    def _assumed_stops(self, numbers: np.ndarray) -> list[list[Spell]]:
        """For each simulation. A facility waits for power once it is repaired and its fuel has run out."""
        found: list[list[Spell]] = [[] for _ in numbers]
        if self.equipment is None:
            return found
        outages = self.equipment.outages(self.earthquakes.seed, numbers, self.earthquakes.town_luck(numbers))
        for spells, days, power_days in zip(found, outages.damage_days.T.tolist(), outages.power_days.tolist()):
            for facility, damage_days in zip(self.equipment.facilities, days):
                for place in facility.places:
                    needs_power_day = max(facility.fuel_days, self.fuel_days.get(place, 0), damage_days)
                    spells += [
                        (place, 0.0, damage_days, StopReason.DAMAGE),
                        (place, needs_power_day, power_days, StopReason.POWER),
                    ]
        return found


def simulate(scenario: Scenario, progress: Progress = SILENT) -> Simulation:
    service, response, earlier = scenario.service, scenario.response, scenario.earlier
    faults = service.surveyed(scenario.faults, response, scenario.pace, progress)
    if earlier is None or response.finding_days:
        return Simulation(faults, *service.recover(faults, response, scenario.pace, progress))
    schedule = replace(earlier, jobs=assign(earlier.jobs.order, faults, response, earlier.found_day))
    return Simulation(faults, schedule, service.simulate(faults, response, schedule, scenario.pace, progress))


def loss_rates(scenario: Scenario, progress: Progress = SILENT) -> LossRates:
    progress.check()
    return scenario.service.loss_rates(scenario.faults, scenario.response)
