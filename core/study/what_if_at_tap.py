"""Replaced or closed pipes and other numbers of crews, tried on the timeline."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from .forecast import forecast
from .recovery_inputs import can_reach_the_tap, read_recovery_inputs
from .recovery_setup import todays_system
from .simulations import Simulations
from .simulator import simulator_for
from .study import Study
from .what_if import Changes

_MOST_SIMULATIONS = 30
"""The planner is waiting."""


def try_at_tap(
    study: Study, changes: Changes, crews: int | None, progress: Progress
) -> tuple[Simulations, Simulations]:
    """The same simulations before and after. Drawn pipes have no diameter, and are left out."""
    s = study.settings
    schedule = replace(s.schedule, quakes=min(s.schedule.quakes, _MOST_SIMULATIONS))
    timeline = replace(s.timeline, service="pressure")
    study = study.with_settings(replace(s, schedule=schedule, timeline=timeline), progress.quiet())
    today = todays_system(
        study, read_recovery_inputs(study, can_reach_the_tap(study), "realistic"), progress.part(0, 0.05)
    )
    changed = replace(today, response=today.response.with_crews(crews)) if crews else today
    if not study.reports:
        pipe = study.network.link_pipe
        upgrade = study.replacement.only(np.isin(pipe, list(changes.replaced)))
        changed = replace(changed.upgraded(upgrade), closed=today.closed | np.isin(pipe, list(changes.closed)))
    with simulator_for(study) as simulator:
        before = forecast(study, today, simulator, progress.part(0.05, 0.5))
        return before, simulator.run(changed, before.sample, progress.part(0.5, 1))
