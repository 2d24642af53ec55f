"""From the settings to the utility's `Policy`: its crews, the time that their jobs take, and how breaks are shut."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import counted, tr
from ..base.progress import Journal
from ..base.wording import duration, share_of
from ..earthquake.disaster import MAGNITUDE_SCATTER, USUAL_MAGNITUDE, delay_factor, stricken_share
from ..inputs.constants import Constants
from ..recovery.policy import Policy
from ..restoration.resources import find_crews, find_repair_times
from ..town.mains import Mains
from ..town.town import Town
from ..town.valve_segments import valves_around
from .study import Study

_DAYS_A_VALVE = 15 / 1440


def read_policy(study: Study, town: Town, constants: Constants) -> Policy:
    s, network, inputs = study.settings, study.network, study.inputs
    crews = find_crews(s.crews, s.repair_time.hours_per_day, network, inputs)
    if s.crews.crew_days or crews.arrival_day.any():
        # Where the user has said when each crew starts, that is the whole list.
        constants = replace(constants, gathering_days=0, help_crews=0, help_per_crew=0)
    if town.mains is None:
        times = find_repair_times(s.repair_time, network, study.damage, inputs)
        return Policy(crews, times, constants, "none", fitters=s.services.fitters)
    by_crews = s.timeline.isolate_by == "crews"
    return Policy(
        own=crews,
        # Leaks lose water whether or not they cut a route, so at the tap crews repair them all.
        times=find_repair_times(s.repair_time, network, replace(study.damage, breaks_only=False), inputs),
        constants=constants if s.hydraulics.leak_area is None else replace(constants, leak_share=1),
        isolate=s.hydraulics.isolate or "breaks",
        isolate_days=s.timeline.isolate_hours / 24,
        valve_days=valves_around(network, town.mains.segment) * _DAYS_A_VALVE if by_crews else None,
        isolates_draining_leaks=s.hydraulics.isolate is None,
        hidden_days=s.timeline.hidden_hours / 24,
    )


def _isolation_note(policy: Policy, has_schedule: bool, has_valves: bool) -> str:
    hours = 24 * policy.isolate_days
    by_crews = policy.valve_days is not None
    if policy.isolate == "none":
        return tr("No damaged pipe is shut, so all spill until they are mended.")
    if has_schedule and not by_crews:
        return tr("Breaks spill until the schedule shuts them; if it shuts none, for {0:g} hours.", hours)
    return tr(
        "Pipes with {0} spill until they are shut {1}{2}",
        tr("breaks, or with leaks that drain the town,")
        if policy.isolates_draining_leaks
        else tr("breaks")
        if policy.isolate == "breaks"
        else tr("any damage"),
        tr("by a crew, at 15 minutes a valve")
        if by_crews
        else tr("{0:g} hours after they are found", hours)
        if policy.finding_days
        else tr("after {0:g} hours", hours),
        tr(", with their whole valve segment.") if has_valves else ".",
    )


def report_policy(policy: Policy, mains: Mains, has_schedule: bool, journal: Journal) -> None:
    constants, outside = policy.constants, len(policy.crews) - len(policy.own)
    journal.note(_isolation_note(policy, has_schedule, mains.segment is not None))
    if mains.is_city:
        journal.note(tr("On a network this large, repairs are ordered several at a time, by estimate."))
    if policy.hidden_days:
        journal.note(
            tr("Small leaks stay hidden for {0:g} hours, or until they spill {1:g} L/s.", 24 * policy.hidden_days, 2.5)
        )
    elif not policy.finding_days:
        journal.note(tr("All damage is known at once."))
    if constants.gathering_days or outside:
        journal.note(
            tr(
                "Crews gather over {0:g} days. {1} from outside start from day {2:g} at the earliest, and more come "
                "for as long as there is work.",
                constants.gathering_days,
                counted(outside, "crew"),
                constants.help_day,
            )
        )
    if policy.finding_days:
        journal.note(
            tr(
                "On average, crews take {0} to find each leak or break, once water has reached its main. After {1} "
                "the network has been valved off, so every break is shut and dry mains can be searched too.",
                duration(policy.finding_days),
                duration(policy.valved_off_day),
            )
        )
        journal.note(
            tr(
                "Six constants, such as the time to find a leak and the delays of a great disaster, were fitted to 15 "
                "earthquakes on stand-in towns. The record is thin. --constants replaces them."
            )
        )
    if constants.services_per_repair:
        journal.note(tr("{0:g} service pipes break for each repair on a main.", constants.services_per_repair))


def report_disaster(magnitude: float | None, constants: Constants, for_reports: bool, journal: Journal) -> None:
    if constants.regional_delay == 1 and not constants.facilities_fail * constants.supply_km:
        return
    if magnitude is None and not for_reports:
        journal.warn(
            tr(
                "No magnitude is given, so each simulation draws one: two in three lie between {0:g} and {1:g}. A "
                "great earthquake keeps a town without supply for much longer at the same shaking. Give --magnitude.",
                USUAL_MAGNITUDE - MAGNITUDE_SCATTER,
                USUAL_MAGNITUDE + MAGNITUDE_SCATTER,
            )
        )
        return
    stricken = stricken_share(np.array(magnitude or USUAL_MAGNITUDE), constants.regional_magnitude)
    journal.note(
        tr(
            "At magnitude {0:g}{1}, {2} of the region is taken to be stricken. So help and restarts take {3:.2g} times "
            "as long as after a local earthquake.",
            magnitude or USUAL_MAGNITUDE,
            "" if magnitude else tr(" (assumed; give --magnitude)"),
            share_of(float(stricken)),
            float(delay_factor(stricken, constants.regional_delay)),
        )
    )
