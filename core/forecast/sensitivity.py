"""Which assumptions move the forecast most, found by varying each on a few of the same simulations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..earthquake.damage import Upgrade
from ..recovery.system import System
from .simulations import Simulations, at_rough_pace
from .simulator import Simulator

_SIMULATIONS = 6


@dataclass(frozen=True)
class Sensitivity:
    assumption: str
    change: str
    """How it was varied."""
    factor: float
    """The mean outage when it is varied, over today's. 1 is no effect."""
    find_out: str


def _with_equipment_constants(system: System, **values: float) -> System:
    """`resources/tables/conditions.csv` says what each of these means."""
    assert system.equipment
    return replace(system, equipment=replace(system.equipment, constants=replace(system.equipment.constants, **values)))


def _variations(system: System) -> Iterator[tuple[str, str, str, System]]:
    """The assumption, how it is varied, what to go and find out, and the system then."""
    response, twice = system.response, np.full(len(system.closed), 2.0)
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
        replace(system, response=response.with_crews(2 * response.own_crews)),
    )
    times = replace(response.times, leak_days=2 * response.times.leak_days, break_days=2 * response.times.break_days)
    yield (
        tr("The time to repair a pipe"),
        tr("twice as long"),
        tr("Look up how long your own repairs take."),
        replace(system, response=replace(response, times=times)),
    )
    if response.finding_days:
        yield (
            tr("The time to find a leak"),
            tr("twice as long"),
            tr("Check how finely the mains can be valved off and refilled, and what listening gear you have."),
            replace(system, response=replace(response, finding_days=2 * response.finding_days)),
        )
    if system.equipment:
        yield (
            tr("Works, pumps and tanks are not anchored"),
            tr("if none could fail"),
            tr("Have each one inspected, starting with the works."),
            _with_equipment_constants(system, facilities_fail=0),
        )
        yield (
            tr("Works and pumps have no standby power"),
            tr("if all had"),
            tr("List which have a generator, and how long its fuel lasts."),
            _with_equipment_constants(system, power_fails=0),
        )
        yield (
            tr("The time to restart a facility or the power"),
            tr("twice as long"),
            tr("Ask what could be bypassed, and ask the power company for its own forecast."),
            _with_equipment_constants(system, restart_share=2 * system.equipment.constants.restart_share),
        )


def sensitivities(today: Simulations, simulator: Simulator, progress: Progress) -> list[Sensitivity]:
    """The largest effect first."""
    system = at_rough_pace(today.system)
    variations = list(_variations(system))
    sample = today.few(_SIMULATIONS).sample
    found = simulator.run_each([system, *(each[3] for each in variations)], sample, progress)
    as_now, *losses = (sample.weights.mean(each.person_days) for each in found)
    if not as_now > 0:
        return []
    rows = [
        Sensitivity(name, change, loss / as_now, find_out)
        for (name, change, find_out, _), loss in zip(variations, losses)
    ]
    return sorted(rows, key=lambda row: -abs(row.factor - 1))
