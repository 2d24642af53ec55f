"""The utility's response, from the settings: its crews, their pace, and how breaks are isolated."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import tr
from ..recovery.jobs import Response
from ..restoration.resources import find_crews, find_repair_times
from ..town.valve_segments import valves_around
from .study import Study

_DAYS_A_VALVE = 15 / 1440


def response_by_connection(study: Study) -> Response:
    s = study.settings
    crews = find_crews(s.crews, s.repair_time.hours_per_day, study.network, study.inputs)
    return Response(crews, find_repair_times(s.repair_time, study.network, study.damage, study.inputs), "none")


def response_at_tap(study: Study, segment: np.ndarray | None, has_to_find: bool) -> Response:
    s, network = study.settings, study.network
    # Leaks lose water whether or not they cut a route, so at the tap crews repair them all.
    times = find_repair_times(s.repair_time, network, replace(study.damage, breaks_only=False), study.inputs)
    response = Response(
        crews=find_crews(s.crews, s.repair_time.hours_per_day, network, study.inputs),
        times=times,
        isolate=s.hydraulics.isolate or "breaks",
        isolate_days=s.timeline.isolate_hours / 24,
        valve_days=valves_around(network, segment) * _DAYS_A_VALVE if s.timeline.isolate_by == "crews" else None,
        isolates_draining_leaks=s.hydraulics.isolate is None,
        hidden_days=s.timeline.hidden_hours / 24,
    )
    study.journal.note(_isolation_note(response, s.timeline.schedule is not None, segment is not None))
    if s.timeline.hidden_hours:
        study.journal.note(
            tr("Small leaks stay hidden for {0:g} hours, or until they spill 2.5 L/s.", s.timeline.hidden_hours)
        )
    elif not has_to_find:
        study.journal.note(tr("All damage is known at once."))
    return response


def _isolation_note(response: Response, has_schedule: bool, has_valves: bool) -> str:
    hours = 24 * response.isolate_days
    by_crews = response.valve_days is not None
    if response.isolate == "none":
        return tr("No damaged pipe is shut, so all spill until they are mended.")
    if has_schedule and not by_crews:
        return tr("Breaks spill until the schedule shuts them; if it shuts none, for {0:g} hours.", hours)
    return tr(
        "Pipes with {0} spill until they are shut {1}{2}",
        tr("breaks, or with leaks that drain the town,")
        if response.isolates_draining_leaks
        else tr("breaks")
        if response.isolate == "breaks"
        else tr("any damage"),
        tr("by a crew, at 15 minutes a valve") if by_crews else tr("after {0:g} hours", hours),
        tr(", with their whole valve segment.") if has_valves else ".",
    )
