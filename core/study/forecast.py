"""What would happen today: to the reported damage, under the user's own schedule, or in an earthquake to come."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..hydraulics.faults import ISOLATED
from ..timeline.jobs import Schedule
from ..timeline.schedule_file import read_schedule
from ..timeline.system import Simulation, System
from .simulations import Sample, Simulations
from .simulator import Simulator
from .study import Study


def _under_own_schedule(study: Study, system: System, progress: Progress) -> Simulation:
    if not study.reports:
        raise InputError(tr("--schedule plays jobs on reported damage. Give that too, with --observed."))
    faults = system.service.surveyed(system.scenario(0).faults, system.response)
    table = study.inputs.table(study.settings.timeline.schedule, "schedule")
    schedule = Schedule.given(read_schedule(table, study.network, faults, study.journal), faults)
    response = system.response
    if (schedule.jobs.state_after == ISOLATED).any():
        # The schedule says when pipes are isolated, so the clock does not.
        response = replace(response, valve_days=np.zeros(study.network.links))
    return Simulation(faults, schedule, system.service.simulate(faults, response, schedule, progress))


def forecast(study: Study, system: System, simulator: Simulator, progress: Progress) -> Simulations:
    if study.settings.timeline.schedule is not None:
        return Simulations(system, Sample.plain(1), [_under_own_schedule(study, system, progress)])
    return simulator.run(system, Sample.plain(1 if study.reports else study.settings.schedule.quakes), progress)
