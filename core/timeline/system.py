"""The system under test, and one simulation of it.

A `System` is all that a measure can change. Each simulation draws one `Scenario` from it, which holds everything that
its recovery depends on, so that it can be sent to another process, and its result be kept and used again.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.progress import SILENT, Progress
from ..damage.earthquakes import Earthquakes
from ..damage.model import Damage
from ..hydraulics.faults import Faults, Stops
from .jobs import Response, Schedule, assign
from .marginal_loss import ONE_CREW, LossRates
from .outage import Outcome
from .service import Service


@dataclass(frozen=True)
class Scenario:
    service: Service
    faults: Faults
    response: Response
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
    """The damage to be expected, and the seed from which each simulation draws its own."""
    service: Service
    """The hydraulics, and who is served."""
    response: Response

    @property
    def damage(self) -> Damage:
        return self.earthquakes.damage

    def with_damage(self, damage: Damage) -> System:
        return replace(self, earthquakes=replace(self.earthquakes, damage=damage))

    def scenario(self, number: int) -> Scenario:
        """The same number gives the same luck in every system, so that before and after can be compared in pairs."""
        damage = self.damage
        counts = self.earthquakes.take(np.array([number]))
        repair_days = self.response.times.of(counts.leaks, counts.breaks)[:, 0]
        closed = np.zeros(len(repair_days), bool) if damage.closed is None else damage.closed
        link = np.flatnonzero((repair_days > 0) & ~closed)
        stop_days = counts.facility_days[:, 0]
        stopped = np.flatnonzero(stop_days > 0)
        faults = Faults(
            link=link,
            leaks=counts.leaks[link, 0],
            breaks=counts.breaks[link, 0],
            repair_days=repair_days[link],
            stops=Stops(damage.facilities.node[stopped], np.zeros(len(stopped)), stop_days[stopped]),
            closed=np.flatnonzero(closed),
        )
        return Scenario(self.service, faults, self.response)


def simulate(scenario: Scenario, progress: Progress = SILENT) -> Simulation:
    service, response, earlier = scenario.service, scenario.response, scenario.earlier
    faults = service.surveyed(scenario.faults, response)
    if earlier is None:
        return Simulation(faults, *service.recover(faults, response, progress))
    schedule = replace(earlier, jobs=assign(earlier.jobs.order, faults, response, earlier.found_day))
    return Simulation(faults, schedule, service.simulate(faults, response, schedule, progress))


def loss_rates(scenario: Scenario, progress: Progress = SILENT) -> LossRates:
    progress.check()
    return scenario.service.loss_rates(scenario.faults, scenario.response)
