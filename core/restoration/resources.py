"""Repair times and crews, as the user gave them."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, tr
from ..earthquake.damage import Damage
from ..earthquake.downtime import RepairTimes
from ..files.inputs import Inputs
from ..files.published import published
from ..geometry.shapes import POINT
from ..network.model import Network
from ..network.supply import metres
from ..settings.repair import CrewSettings, RepairTimeSettings
from .crews import Crews

_KM_PER_CREW = 50
_HAZUS_HOURS = 16


def find_repair_times(settings: RepairTimeSettings, network: Network, damage: Damage, inputs: Inputs) -> RepairTimes:
    days_per_repair, journal = settings.days_per_repair, inputs.journal
    if days_per_repair and settings.repair_times is not None:
        raise InputError(tr("Repair time is given both as a number of days and as a table. Keep one."))
    if days_per_repair:
        leak = burst = np.full(network.links, days_per_repair)
        journal.note(tr("Each repair takes {0:g} days, whatever the working hours.", days_per_repair))
    else:
        table = (
            published("repair_times")
            if settings.repair_times is None
            else inputs.table(settings.repair_times, "repair times")
        )
        limits = table.numbers(table.need(["from_mm"]), 0, required=True)
        diameter = network.diameter_mm[network.link_pipe]
        row = np.argsort(limits)[np.maximum(np.searchsorted(np.sort(limits), np.nan_to_num(diameter), "right") - 1, 0)]
        if table.find(["leak_days"]):
            leak, burst = (
                table.numbers(table.need([f"{kind}_days"]), 1e-9, required=True)[row] for kind in ("leak", "break")
            )
            journal.note(tr("Repair times come from {0}, in calendar days.", table.name))
        else:
            pace = settings.crew_size * settings.hours_per_day / _HAZUS_HOURS
            leak, burst = (
                1 / pace / table.numbers(table.need([f"{kind}_per_worker_day"]), 1e-9, required=True)[row]
                for kind in ("leaks", "breaks")
            )
            journal.note(
                tr(
                    "Repair times follow {0} for crews of {1} working {2:g} hours a day: "
                    "from {3:.3g} days a leak and {4:.3g} a break.",
                    tr("Hazus productivity") if settings.repair_times is None else table.name,
                    settings.crew_size,
                    settings.hours_per_day,
                    leak.min(),
                    burst.min(),
                )
            )
        if np.isnan(diameter[damage.repairs > 0]).any():
            journal.note(tr("Pipes without a diameter are repaired like the smallest."))
    if damage.breaks_only:
        journal.note(tr("Only breaks are scheduled and timed; leaks can wait until supply is back."))
    return RepairTimes(np.zeros(len(leak)) if damage.breaks_only else leak, burst)


def find_crews(settings: CrewSettings, hours_per_day: float, network: Network, inputs: Inputs) -> Crews:
    depots = None if settings.depots is None else inputs.placed(settings.depots, "depots", POINT)
    in_use = ~network.disused & ~network.unbuilt
    count = (
        settings.crews
        or len(settings.crew_days or ())
        or max(round(np.nansum(network.link_km[in_use]) / _KM_PER_CREW), 1)
    )
    home, why = (
        np.arange(count) % len(depots or [0]),
        "" if settings.crews or settings.crew_days else tr(", one for each {0} km of pipe", _KM_PER_CREW),
    )
    if depots and depots.find(["crews"]):
        home, why = (
            np.repeat(np.arange(len(depots)), depots.optional(["crews"], 0, 0, 1e5).astype(int)),
            tr(", from {0}", depots.name),
        )
        if not len(home) or (settings.crews and settings.crews != len(home)):
            raise InputError(
                tr(
                    "{0} has {1}. Give it at least one, and as many as --crews if that is set.",
                    depots.name,
                    counted(len(home), "crew"),
                )
            )
    if len(settings.crew_days or ()) > len(home):
        raise InputError(tr("--crew-days has more days than the {0}. Give one for each.", counted(len(home), "crew")))
    arrival = depots.optional(["day", "arrival_day"], 0, 0)[home] if depots else np.zeros(len(home))
    if settings.crew_days:
        arrival = np.array(settings.crew_days)[np.minimum(np.arange(len(home)), len(settings.crew_days) - 1)]
    inputs.journal.note(
        f"{counted(len(home), 'crew')}{why}; "
        + (
            tr("travel in straight lines at {0:g} km/h, from job to job.", settings.speed)
            if depots
            else tr("travel takes no time.")
        )
    )
    if depots is None:
        return Crews(arrival)
    depot_m = metres(network, inputs, depots.shapes.first_points(), depots.crs)
    link_m = metres(network, inputs, network.link_xy)
    if np.isnan(depot_m).any() or np.isnan(link_m).any():
        raise InputError(
            tr("Travel needs a position for every depot in {0} and every pipe. Draw the missing ones.", depots.name)
        )
    return Crews(arrival, depot_m[home], link_m, 1 / (1000 * settings.speed * hours_per_day))
