"""What would happen today: to the reported damage, under the user's own schedule, or in an earthquake to come."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Enough, Journal, Progress
from ..base.wording import rounded
from ..files.table import Table
from ..hydraulics.faults import ISOLATED
from ..maths.arrays import largest_by
from ..recovery.jobs import Schedule
from ..recovery.schedule_file import read_schedule
from ..recovery.system import System, with_hydrants_tested
from ..reliability.sampling import Z_95
from .sampling import Sample, sample_of
from .simulations import Simulations
from .simulator import Simulator

_GROWTH = 2


def under_own_schedule(system: System, table: Table, journal: Journal, progress: Progress) -> Simulations:
    if not system.draws.reported:
        raise InputError(tr("--schedule plays jobs on reported damage. Give that too, with --observed."))
    scenario, network = system.scenario(0), system.town.network
    # This marks the leaks that would be isolated like breaks.
    faults = system.service.surveyed(scenario.faults, scenario.policy, scenario.order_search, progress)
    schedule, policy = Schedule.given(read_schedule(table, network, faults, journal), faults), scenario.policy
    if (schedule.jobs.state_after == ISOLATED).any():
        # Isolating becomes a job on the schedule, which takes no further time, and no longer comes at a fixed hour.
        policy = replace(policy, valve_days=np.zeros(network.links))
    elif policy.finding_days:
        # Each job begins with the search for its fault.
        found_day = -largest_by(
            schedule.jobs.fault, -schedule.jobs.start_day, len(faults), -np.inf
        ) + policy.search_days(faults)
        schedule = replace(schedule, found_day=np.minimum(found_day, policy.valved_off_day))
    played = with_hydrants_tested(
        replace(scenario, faults=faults, policy=policy),
        lambda steps: (schedule, system.service.simulate(faults, policy, schedule, steps, progress)),
        progress,
    )
    return Simulations(system, Sample.plain(1), [played])


def _so_far(found: Simulations) -> str:
    known = found.customers.are_people
    values = found.person_days if known else found.lost_days
    figures = rounded(found.weights.mean(values)), rounded(Z_95 * found.weights.error(values), 1)
    if known:
        return tr("So far: about {0} person-days without supply (± {1}). Sharpening", *figures)
    return tr("So far: about {0} days of supply lost (± {1}). Sharpening", *figures)


def _sample(system: System, count: int, simulator: Simulator, progress: Progress) -> Sample:
    return Sample.plain(1) if system.draws.reported else sample_of(system, simulator.screening(system), count, progress)


def forecast(
    system: System, simulator: Simulator, journal: Journal, progress: Progress, picked_for: System | None = None
) -> Simulations:
    """A first answer comes from a few simulations, and then from ever more. The user may settle for any of them.

    `picked_for` is the town before any project was built. With its simulations, each year's figures can be compared.
    """
    count = system.effort.simulations
    samples = [_sample(picked_for or system, count, simulator, progress)]
    while len(samples[0].numbers) >= _GROWTH * system.effort.first_answer:
        samples.insert(0, samples[0].few(len(samples[0].numbers) // _GROWTH)[0])
    found = simulator.run(system, samples[0], progress.part(0, len(samples[0].numbers) / count))
    for sample in samples[1:]:
        part = progress.part(len(found) / count, len(sample.numbers) / count, _so_far(found))
        try:
            found = simulator.run(system, sample, part.until_enough())
        except Enough:
            journal.alert(
                tr("Stopped early: the figures rest on {0} of {1} simulations, and are less sure.", len(found), count)
            )
            break
    return found


def quick_forecast(system: System, simulator: Simulator, progress: Progress) -> Simulations:
    """On a few simulations, which is enough where the repairs do not scatter between towns."""
    count = min(system.effort.ideal_simulations, system.effort.simulations)
    return simulator.run(system, _sample(system, count, simulator, progress), progress)
