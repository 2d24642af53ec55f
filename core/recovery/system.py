"""The system under test, and one simulation of it.

A `System` is a town, a policy and the measures that have been bought. Whatever follows from those is derived here, and
never stored beside them, so a thing that is bought is the same as that thing existing. Each simulation draws one
`Scenario` from it, which holds everything that its recovery depends on. So it can be sent to another process, and its
result can be kept and used again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Callable, TypeVar

import numpy as np

from ..base.progress import SILENT, Progress
from ..earthquake.damage import Z_LEVELS, Damage, Upgrade
from ..earthquake.draws import DamageCounts, DamageDraws
from ..earthquake.earthquake import Earthquake
from ..earthquake.facility_damage import TownScatter
from ..earthquake.vulnerability import Vulnerability
from ..graph.elimination import Elimination
from ..hydraulics.faults import Faults, ShutOff
from ..maths.arrays import total_by
from ..network.model import graph_of
from ..settings.effort import COARSE, Effort, OrderSearch, StepSizes
from ..town.town import Town
from ..town.usual_capacity import assumed_capacities
from .connection import Connection
from .events import Events
from .faults import faults_of
from .fire_flow import FireCheck, FireOutcome
from .gas import Gas
from .hydrant_flows import FlowTestCounts
from .jobs import Schedule
from .marginal_loss import LossRates
from .moments import Moments
from .outage import Outcome
from .pipework import pipework_of
from .policy import Policy
from .routes import SupplyRoutes
from .service import Service
from .step_sizes import grouped
from .stops import stops_of
from .tap import Tap

T = TypeVar("T")
_FAULTS_FOR_EACH_CREW = 10
_USUAL_EXPONENT = 2.25
"""Of Hazus's repairs in the PGV."""
_CELLS_AT_ONCE = 2e6
"""Links times simulations."""


@dataclass(frozen=True)
class Scenario:
    service: Service
    faults: Faults
    policy: Policy
    steps: StepSizes = COARSE
    order_search: OrderSearch = field(default_factory=OrderSearch)
    fire: FireCheck | None = None

    def with_crews(self, count: int) -> Scenario:
        return replace(self, policy=self.policy.with_crews(count))


@dataclass(frozen=True)
class Simulation:
    faults: Faults
    schedule: Schedule
    outcome: Outcome
    fire: FireOutcome = field(default_factory=FireOutcome)


@dataclass(frozen=True)
class System:
    town: Town
    policy: Policy
    vulnerability: Vulnerability
    draws: DamageDraws
    """The damage to be expected before any measure, and the seed from which each simulation draws its own."""
    closed: np.ndarray
    """Links that are not built."""
    effort: Effort
    upgrade: Upgrade | None = None
    """What the renewals do to the pipes' repairs."""
    fire: FireCheck | None = None
    """With it, each simulation also tests the hydrants."""
    _derived: dict[object, Any] = field(default_factory=dict, repr=False)
    """Slow things, by all that they follow from. The systems that are made from this one share them."""

    def _kept(self, key: object, derive: Callable[[], T]) -> T:
        if key not in self._derived:
            self._derived[key] = derive()
        return self._derived[key]

    @cached_property
    def damage(self) -> Damage:
        damage = self.draws.damage
        facilities = replace(damage.facilities, each=self.town.facilities)
        return replace(damage, facilities=facilities).with_changes(self.upgrade, self.closed)

    @cached_property
    def service(self) -> Service:
        town, closed = self.town, np.asarray(self.damage.closed)
        places = np.array([place for each in town.facilities for place in each.places], int)
        nodes = places[places < len(town.network.node_ids)]
        routes = self._kept(nodes.tobytes(), lambda: SupplyRoutes(graph_of(town.network, nodes), nodes))

        source_capacity = self.policy.constants.source_capacity

        def derive() -> Service:
            pipework, links = pipework_of(town, closed), np.flatnonzero(closed)
            if town.mains and town.undamaged:
                mains = town.mains.with_capacities(assumed_capacities(town, source_capacity))
                return Tap.of(mains, town.undamaged, town.customers, routes, pipework, links)
            elimination = self._kept(("elimination", nodes.tobytes()), lambda: Elimination(routes.graph))
            if town.blocks:
                return Gas.of(town, routes, elimination, pipework, links, town.blocks)
            return Connection.of(town, routes, elimination, pipework, links)

        added_storage = town.mains and town.mains.model.added_storage_m3
        return self._kept((nodes.tobytes(), closed.tobytes(), added_storage, source_capacity), derive)

    def with_damage(self, damage: Damage) -> System:
        return replace(self, draws=replace(self.draws, damage=damage))

    def under(self, earthquake: Earthquake) -> System:
        """The same town and measures in another earthquake."""
        # Keeping the earthquake keeps its id from passing to another.
        key = id(earthquake), id(self.vulnerability)
        return self.with_damage(
            self._kept(key, lambda: (earthquake, self.vulnerability, self.vulnerability.damage(earthquake)))[2]
        )

    def is_shaken_like(self, other: System) -> bool:
        """Whether its earthquake is of the same size, and does the same to the pipes and the facilities."""
        ours, theirs = (
            (each.repairs, each.exceedance, each.pga_g, each.pgv_cms) for each in (self.damage, other.damage)
        )
        return self.damage.magnitude == other.damage.magnitude and all(map(np.allclose, ours, theirs))

    def upgraded(self, upgrade: Upgrade) -> System:
        return replace(self, upgrade=upgrade.after(self.upgrade) if self.upgrade else upgrade)

    def for_comparing(self, fire_days: Sequence[float] = ()) -> System:
        """With the rough steps, and the quickly found repair order, on which alternatives are compared.

        The hydrants are tested only on those days.
        """
        effort = replace(self.effort, steps=self.effort.trial_steps, order_search=OrderSearch())
        if self.draws.reported:
            effort = replace(self.effort, order_search=replace(self.effort.order_search, solves=0))
        counts = FlowTestCounts(*effort.few_flow_tests)
        return replace(
            self, effort=effort, fire=self.fire.on_days(fire_days, counts) if self.fire and fire_days else None
        )

    @property
    def own_draws(self) -> DamageDraws:
        """With the measures, and the scatter between towns."""
        return replace(self.draws, damage=self.damage, towns=TownScatter.of(self.policy.constants))

    def counts(self, numbers: np.ndarray) -> DamageCounts:
        return self.own_draws.take(numbers)

    def is_shut_off(self, numbers: np.ndarray) -> np.ndarray:
        """For gas, as blocks by simulations: whether the mean shaking at its homes passes the threshold."""
        blocks, damage, constants = self.town.blocks, self.damage, self.policy.constants
        if blocks is None or not len(damage.pgv_cms):
            return np.zeros((len(blocks or ()), len(numbers)), bool)
        pgv_cms = np.tile(blocks.mean_of(damage.pgv_cms)[:, None], len(numbers))
        if damage.scatter:
            # The shaking that each simulation draws shows in its links' repairs, which grow as a power of it.
            network, median = self.town.network, damage.scatter.ln_growth[:, len(Z_LEVELS) // 2, None]
            exponent = (self.vulnerability.model.shaking_law or (0, 0, _USUAL_EXPONENT))[2]
            ln_factor = (np.log(self.own_draws.residuals(numbers)[0]) - median) / exponent
            block = blocks.of_node[network.to_node[: len(ln_factor)]]
            links = np.maximum(np.bincount(block, minlength=len(blocks)), 1)
            pgv_cms *= np.exp(np.array([total_by(block, each, len(blocks)) / links for each in ln_factor.T]).T)
        return constants.si_per_pgv * pgv_cms >= constants.shut_off_si

    def scenario(self, number: int) -> Scenario:
        return self.scenarios(np.array([number]))[0]

    def scenarios(self, numbers: np.ndarray) -> list[Scenario]:
        """The same number gives the same draws in every system, so that before and after can be compared in pairs."""
        counts, closed, steps = self.counts(numbers), np.asarray(self.damage.closed), self.effort.steps
        finding_days = self.policy.finding_at(self.draws.search_slowness(numbers)).tolist()
        delay = self.own_draws.delay(numbers).tolist()
        is_shut, stricken = self.is_shut_off(numbers), self.own_draws.stricken(numbers)
        deviations = self.draws.search_slowness(numbers)
        found = []
        for n in range(len(numbers)):
            column = 0 if self.draws.reported else n
            leaks, breaks = (each[:, column] * ~closed for each in (counts.leaks, counts.breaks))
            policy = self.policy.with_constants(finding_days=finding_days[n]).delayed(delay[n]).facing(leaks, breaks)
            policy = policy.with_fitters_at(stricken[n], deviations[n]) if self.town.blocks else policy
            # However many crews there are, each must be able to get a job.
            most_faults = max(steps.most_faults, _FAULTS_FOR_EACH_CREW * len(policy.crews))
            valve_shut_days = policy.isolate_days + policy.finding_days * breaks.any()
            faults = replace(
                faults_of(leaks, breaks, policy.times, most_faults),
                stops=stops_of(self.damage, counts, column, valve_shut_days),
                closed=np.flatnonzero(closed),
                leak_share=policy.constants.leak_share,
                shut_off=ShutOff.of(np.flatnonzero(is_shut[:, n])),
            )
            found.append(Scenario(self.service, faults, policy, steps, self.effort.order_search, self.fire))
        return found

    def batches(self, numbers: np.ndarray) -> list[np.ndarray]:
        """Those numbers, as many at a time as may be drawn without taking much memory."""
        at_once = max(int(_CELLS_AT_ONCE / len(self.closed)), 1)
        return [numbers[start : start + at_once] for start in range(0, len(numbers), at_once)]


def with_hydrants_tested(
    scenario: Scenario, recover: Callable[[StepSizes], tuple[Schedule, Outcome]], progress: Progress
) -> Simulation:
    """If the scenario asks for that. Its faults are those that `recover` works on."""
    service, faults, fire = scenario.service, scenario.faults, scenario.fire
    if fire is None or not isinstance(service, Tap):
        return Simulation(faults, *recover(scenario.steps))
    schedule, outcome = recover(replace(scenario.steps, noted_days=fire.noted_days))
    events = grouped(scenario.steps, Events.of(schedule, faults, scenario.policy, service.pipework))
    tested = fire.outcome(service.mains, faults, events, outcome.moments, outcome.recovered, progress.quiet())
    return Simulation(faults, schedule, replace(outcome, moments=Moments()), tested)


def simulate(scenario: Scenario, progress: Progress = SILENT) -> Simulation:
    service, policy, search = scenario.service, scenario.policy, scenario.order_search
    faults = service.surveyed(scenario.faults, policy, search, progress)
    return with_hydrants_tested(
        replace(scenario, faults=faults),
        lambda steps: service.recover(faults, policy, steps, search, progress),
        progress,
    )


def loss_rates(scenario: Scenario, progress: Progress = SILENT) -> LossRates:
    progress.check()
    return scenario.service.loss_rates(scenario.faults, scenario.policy)
