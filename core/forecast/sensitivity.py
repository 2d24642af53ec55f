"""Which assumptions move the forecast most, found by varying each on a few of the same simulations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..earthquake.damage import Upgrade
from ..recovery.system import System
from .simulations import Simulations
from .simulator import Simulator


@dataclass(frozen=True)
class Sensitivity:
    assumption: str
    change: str
    """How it was varied."""
    factor: float
    """The mean outage when it is varied, over today's. 1 is no effect."""
    find_out: str


def _with_every_facility(system: System, **values: Any) -> System:
    facilities = tuple(replace(each, **values) for each in system.town.facilities)
    return replace(system, town=replace(system.town, facilities=facilities))


def _variations(system: System) -> Iterator[tuple[str, str, str, System]]:
    """The assumption, how it is varied, what to go and find out, and the system then."""
    policy, twice = system.policy, np.full(len(system.closed), 2.0)
    yield (
        tr("How many pipes break"),
        tr("twice as many"),
        tr("Check the pipes' materials and joints, and where the ground can liquefy."),
        system.upgraded(Upgrade(twice, twice)),
    )
    yield (
        tr("The number of crews"),
        tr("twice as many"),
        tr("Count the crews that could really be at work in the first days."),
        # Outside help grows with the utility's own crews.
        replace(system, policy=policy.with_crews(2 * len(policy.own))),
    )
    times = replace(policy.times, leak_days=2 * policy.times.leak_days, break_days=2 * policy.times.break_days)
    yield (
        tr("The time to repair a pipe"),
        tr("twice as long"),
        tr("Look up how long your own repairs take."),
        replace(system, policy=replace(policy, times=times)),
    )
    constants, facilities = policy.constants, system.town.facilities
    if system.town.blocks:
        yield (
            tr("The time to relight a home"),
            tr("twice as long"),
            tr("Look up how many homes your fitters relight in a day."),
            replace(system, policy=policy.with_constants(relighting_days=2 * constants.relighting_days)),
        )
        yield (
            tr("The shaking at which blocks are shut off"),
            tr("a quarter lower"),
            tr("Check the settings of your sensors, and whether blocks are shut off at all."),
            replace(system, policy=policy.with_constants(shut_off_si=0.75 * constants.shut_off_si)),
        )
    if policy.finding_days:
        yield (
            tr("The time to find a leak"),
            tr("twice as long"),
            tr("Check how finely the mains can be valved off and refilled, and what listening gear you have."),
            replace(system, policy=policy.with_constants(finding_days=2 * policy.finding_days)),
        )
    if any("class" in each.assumed for each in facilities):
        yield (
            tr("Works, pumps and tanks are not anchored"),
            tr("if none could fail"),
            tr("Have each one inspected, starting with the works."),
            _with_every_facility(system, chance_factor=0.0),
        )
    if any("supply" in each.assumed for each in facilities):
        yield (
            tr("Works and wells depend on mains beyond the map"),
            tr("if none did"),
            tr("Find out where each one's water comes from, and how long those mains are."),
            _with_every_facility(system, supply_km=0.0),
        )
    if any("power" in each.assumed for each in facilities):
        yield (
            tr("Works and pumps have no standby power"),
            tr("if all had"),
            tr("List which have a generator, and how long its fuel lasts."),
            _with_every_facility(system, fuel_days=math.inf),
        )
    if any(each.feels_shaking or each.can_lose_power for each in facilities):
        yield (
            tr("The time to restart a facility or the power"),
            tr("twice as long"),
            tr("Ask what could be bypassed, and ask the power company for its own forecast."),
            replace(system, policy=policy.with_constants(restart_share=2 * constants.restart_share)),
        )


def sensitivities(today: Simulations, simulator: Simulator, progress: Progress) -> list[Sensitivity]:
    """The largest effect first."""
    system = today.system.for_comparing()
    variations = list(_variations(system))
    sample = today.few(system.effort.assumption_simulations).sample
    found = simulator.run_each([system, *(each[3] for each in variations)], sample, progress)
    as_now, *losses = (sample.weights.mean(each.person_days) for each in found)
    if not as_now > 0:
        return []
    rows = [
        Sensitivity(name, change, loss / as_now, find_out)
        for (name, change, find_out, _), loss in zip(variations, losses)
    ]
    return sorted(rows, key=lambda row: -abs(row.factor - 1))
