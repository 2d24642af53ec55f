"""What would happen today: to the reported damage, under the user's own schedule, or in an earthquake to come."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Enough, Progress
from ..base.wording import rounded
from ..hydraulics.faults import ISOLATED
from ..parallel.cache import Cache
from ..recovery.jobs import Schedule
from ..recovery.schedule_file import read_schedule
from ..recovery.step_sizes import COARSE
from ..recovery.system import Simulation, System
from ..reliability.sampling import Z_95
from ..study.study import Study
from .sampling import Sample, Screening, sample_of
from .simulations import FEW_SIMULATIONS, Simulations
from .simulator import Simulator

_FIRST_ANSWER = 4
"""The fewest simulations that give a figure with an error."""
_GROWTH = 2


def _under_own_schedule(study: Study, system: System, progress: Progress) -> Simulation:
    if not study.reports:
        raise InputError(tr("--schedule plays jobs on reported damage. Give that too, with --observed."))
    # This marks the leaks that would be isolated like breaks.
    faults = system.service.surveyed(system.scenario(0).faults, system.response, system.pace, progress)
    table = study.inputs.table(study.settings.timeline.schedule, "schedule")
    schedule = Schedule.given(read_schedule(table, study.network, faults, study.journal), faults)
    response = system.response
    if (schedule.jobs.state_after == ISOLATED).any():
        # Isolating becomes a job on the schedule, which takes no further time, and no longer comes at a fixed hour.
        response = replace(response, valve_days=np.zeros(study.network.links))
    return Simulation(faults, schedule, system.service.simulate(faults, response, schedule, system.pace, progress))


def screening_for(study: Study, system: System) -> Screening:
    return Screening(system, float(np.nansum(study.network.link_km[~system.closed])), Cache(study.kept))


def _so_far(found: Simulations) -> str:
    known = found.customers.are_people
    values = found.person_days if known else found.lost_days
    figures = rounded(found.weights.mean(values)), rounded(Z_95 * found.weights.error(values), 1)
    if known:
        return tr("So far: about {0} person-days without supply (± {1}). Sharpening", *figures)
    return tr("So far: about {0} days of supply lost (± {1}). Sharpening", *figures)


def forecast(study: Study, system: System, simulator: Simulator, progress: Progress) -> Simulations:
    """A first answer comes from a few simulations, and then from ever more. The user may settle for any of them."""
    if study.settings.timeline.schedule is not None:
        return Simulations(system, Sample.plain(1), [_under_own_schedule(study, system, progress)])
    if study.reports:
        return simulator.run(system, Sample.plain(1), progress)
    count = study.settings.schedule.quakes
    samples = [sample_of(system, screening_for(study, system), count, progress)]
    while len(samples[0].numbers) >= _GROWTH * _FIRST_ANSWER:
        samples.insert(0, samples[0].few(len(samples[0].numbers) // _GROWTH)[0])
    found = simulator.run(system, samples[0], progress.part(0, len(samples[0].numbers) / count))
    for sample in samples[1:]:
        part = progress.part(len(found) / count, len(sample.numbers) / count, _so_far(found))
        try:
            found = simulator.run(system, sample, part.until_enough())
        except Enough:
            study.journal.alert(
                tr("Stopped early: the figures rest on {0} of {1} simulations, and are less sure.", len(found), count)
            )
            break
    return found


def ideal_beside(study: Study, ideal: System, simulator: Simulator, progress: Progress) -> Simulations:
    """The same town under ideal conditions. Its repair rates have no random factor, so a few simulations do."""
    count = 1 if study.reports else min(FEW_SIMULATIONS, study.settings.schedule.quakes)
    sample = Sample.plain(1) if study.reports else sample_of(ideal, screening_for(study, ideal), count, progress)
    return simulator.run(ideal if study.reports else replace(ideal, pace=COARSE), sample, progress)
