"""Replaced or closed pipes and other numbers of crews, tried on the timeline."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.progress import Journal, Progress
from ..timeline.cases import Case
from .playing import Plays, cases_of, play_cases, play_earthquakes
from .study import Study
from .timeline import can_reach_the_tap, set_timeline
from .what_if import Changes

_QUAKES = 30


def try_at_tap(study: Study, changes: Changes, crews: int | None, progress: Progress) -> tuple[Plays, Plays]:
    """The same earthquakes before and after. Drawn pipes have no diameter, and are left out."""
    s, pipe = study.settings, study.network.link_pipe
    schedule = replace(s.schedule, quakes=min(s.schedule.quakes, _QUAKES))
    study = study.with_damage(study.damage, progress=progress.quiet())
    inputs = replace(study.inputs, journal=Journal(), progress=progress.quiet())
    vars(study).update(
        inputs=inputs, settings=replace(s, schedule=schedule, timeline=replace(s.timeline, service="pressure"))
    )
    setting = set_timeline(study, can_reach_the_tap(study), progress.part(0, 0.05))
    before = play_earthquakes(study, setting, progress.part(0.05, 0.5))
    if study.reports:
        cases = [Case(before.played[0].faults)]
    else:
        upgrade = study.replacement.only(np.isin(pipe, list(changes.replaced)))
        damage = study.damage.with_changes(upgrade, np.isin(pipe, list(changes.closed)))
        cases = cases_of(study, setting, damage, range(schedule.quakes))
    return before, play_cases(study, setting, [replace(case, crews=crews) for case in cases], progress.part(0.5, 1))
