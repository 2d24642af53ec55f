"""Repair times, crews and reported damage, as the user gave them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import texts, total_by
from ..damage.exposure import bare_exposure, has_hazard
from ..damage.facilities import no_facilities
from ..damage.model import Damage, Quakes
from ..damage.rates import SHAKING_BREAK_SHARE
from ..errors import InputError
from ..files.published import published
from ..files.table import Table
from ..geometry import search
from ..geometry.shapes import POINT
from ..language import counted, listed, tr
from ..network import columns
from ..network.findings import Findings
from ..network.supply import metres
from ..progress import Journal
from ..reliability.outage import RepairTimes
from ..restoration.crews import Crews
from .options import FACILITIES, POWER
from .study import Study

_KM_PER_CREW = 50
_HAZUS_HOURS = 16
_OPEN_WORDS = {"open", "pending", "todo", "reported", "inprogress"}
_DONE_WORDS = {"done", "repaired", "fixed", "complete", "completed", "closed"}


def repair_times(study: Study, days_per_repair: float | None = None, journal: Journal | None = None) -> RepairTimes:
    s, network, journal = study.settings, study.network, journal or study.journal
    days_per_repair = days_per_repair or s.days_per_repair
    if days_per_repair and s.repair_times is not None:
        raise InputError(tr("Repair time is given both as a number of days and as a table. Keep one."))
    if days_per_repair:
        leak = burst = np.full(network.links, days_per_repair)
        journal.note(tr("Each repair takes {0:g} days, whatever the working hours.", days_per_repair))
    else:
        table = (
            published("repair_times") if s.repair_times is None else study.inputs.table(s.repair_times, "repair times")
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
            pace = s.crew_size * s.hours_per_day / _HAZUS_HOURS
            leak, burst = (
                1 / pace / table.numbers(table.need([f"{kind}_per_worker_day"]), 1e-9, required=True)[row]
                for kind in ("leaks", "breaks")
            )
            journal.note(
                tr(
                    "Repair times follow {0} for crews of {1} working {2:g} hours a day: "
                    "from {3:.3g} days a leak and {4:.3g} a break.",
                    tr("Hazus productivity") if s.repair_times is None else table.name,
                    s.crew_size,
                    s.hours_per_day,
                    leak.min(),
                    burst.min(),
                )
            )
        if np.isnan(diameter[study.damage.repairs > 0]).any():
            journal.note(tr("Pipes without a diameter are repaired like the smallest."))
    if study.damage.breaks_only:
        journal.note(tr("Only breaks are scheduled and timed; leaks can wait until supply is back."))
    return RepairTimes(leak * (not study.damage.breaks_only), burst)


def find_crews(study: Study) -> Crews:
    s, network = study.settings, study.network
    depots = None if s.depots is None else study.inputs.placed(s.depots, "depots", POINT)
    count = (
        s.crews or len(s.crew_days or ()) or max(int(np.nansum(network.link_km[~network.disused]) // _KM_PER_CREW), 1)
    )
    home, why = (
        np.arange(count) % len(depots or [0]),
        "" if s.crews or s.crew_days else tr(", one for each {0} km of pipe", _KM_PER_CREW),
    )
    if depots and depots.find(["crews"]):
        home, why = (
            np.repeat(np.arange(len(depots)), depots.optional(["crews"], 0, 0, 1e5).astype(int)),
            tr(", from {0}", depots.name),
        )
        if not len(home) or (s.crews and s.crews != len(home)):
            raise InputError(
                tr(
                    "{0} has {1}. Give it at least one, and as many as --crews if that is set.",
                    depots.name,
                    counted(len(home), "crew"),
                )
            )
    if len(s.crew_days or ()) > len(home):
        raise InputError(tr("--crew-days has more days than the {0}. Give one for each.", counted(len(home), "crew")))
    arrival = depots.optional(["day", "arrival_day"], 0, 0)[home] if depots else np.zeros(len(home))
    if s.crew_days:
        arrival = np.array(s.crew_days)[np.minimum(np.arange(len(home)), len(s.crew_days) - 1)]
    study.journal.note(
        f"{counted(len(home), 'crew')}{why}; "
        + (
            tr("travel in straight lines at {0:g} km/h, from job to job.", s.speed)
            if depots
            else tr("travel takes no time.")
        )
    )
    if depots is None:
        return Crews(arrival)
    depot_m = metres(network, study.inputs, depots.shapes.first_points(), depots.crs)
    link_m = metres(network, study.inputs, network.link_xy)
    if np.isnan(depot_m).any() or np.isnan(link_m).any():
        raise InputError(
            tr("Travel needs a position for every depot in {0} and every pipe. Draw the missing ones.", depots.name)
        )
    return Crews(arrival, depot_m[home], link_m, 1 / (1000 * s.speed * s.hours_per_day))


def load_damage(study: Study) -> tuple[str, Quakes | None]:
    """Sets the study's damage. Returns sampled, expected or observed, and for the last what is still unrepaired."""
    s = study.settings
    reported = s.observed is not None or s.observed_field is not None
    mode = s.damage or ("observed" if reported else "sampled")
    if s.observed is not None and s.observed_field is not None:
        raise InputError(tr("Reported damage is given both as points and as a column. Keep one."))
    if reported and mode != "observed":
        raise InputError(tr("Reported damage was given, but --damage is {0}. Drop one of them.", mode))
    done = study.links_of(s.done, "--done")
    if s.done_field:
        done |= _is_done(study.network.pipes, study.network.pipes.need([s.done_field]))[study.network.link_pipe]
    if done.any():
        study.journal.note(
            tr(
                "{0} already repaired; days count from now.",
                counted(len(np.unique(study.network.link_pipe[done])), "pipe"),
            )
        )
    if mode != "observed":
        study.expose()
        if done.any():
            study.damage = study.damage.scaled(1.0 * ~done, 1.0 * ~done)
        return mode, None
    if not (reported or s.repairs_field):
        raise InputError(
            tr("--damage observed needs the reports. Give --observed (points) or --observed-field (counts).")
        )
    leaks, breaks = (counts * ~done for counts in (_from_column(study) if s.observed is None else _from_reports(study)))
    if reported and has_hazard(s):
        study.journal.warn(tr("The plan is for the reported damage alone; the shaking that was given is not used."))
    if any(getattr(s, option.name) != option.read(None) for option in (*FACILITIES, *POWER)):
        study.journal.warn(tr("With reported damage, facilities are taken as working."))
    bare = replace(study.inputs, journal=Journal())
    study.exposure = bare_exposure(s, study.network, bare, Findings(bare.journal))
    # Importance and redundancy need probabilities, so for them the counts stand in as expected ones.
    study.damage = Damage(leaks + breaks, np.zeros(len(leaks)), no_facilities(), s.failure == "breaks")
    return mode, Quakes(leaks[:, None], breaks[:, None], np.zeros((0, 1), int))


def _is_done(table: Table, column: str) -> np.ndarray:
    plain = texts(
        "yes" if word in _DONE_WORDS else "no" if word in _OPEN_WORDS else word for word in table.words(column)
    )
    return columns.flags(Table(table.name, {column: plain}), column)


def _from_column(study: Study) -> tuple[np.ndarray, np.ndarray]:
    s, network, pipes = study.settings, study.network, study.network.pipes
    column = pipes.need([s.observed_field or s.repairs_field])
    total = np.nan_to_num(pipes.numbers(column, 0, 1e6))
    if s.breaks_field:
        breaks = np.nan_to_num(pipes.numbers(pipes.need([s.breaks_field]), 0))
        if (breaks > total).any():
            raise pipes.fault(
                np.argmax(breaks > total), tr("it has more breaks than '{0}' has repairs. Correct either.", column)
            )
    elif s.failure == "breaks":
        raise InputError(tr("--failure breaks needs to know which of '{0}' are breaks. Give --breaks-field.", column))
    else:
        breaks = SHAKING_BREAK_SHARE * total
        study.journal.note(
            tr("'{0}' does not tell leaks from breaks, so 20% count as breaks; --breaks-field changes that.", column)
        )
    if (total[np.bincount(network.link_pipe, minlength=len(pipes)) > 1] > 0).any():
        study.journal.note(
            tr("A count on a pipe that branches split is spread over all its stretches; points are more exact.")
        )
    return (total - breaks)[network.link_pipe] * network.link_share, breaks[network.link_pipe] * network.link_share


def _from_reports(study: Study) -> tuple[np.ndarray, np.ndarray]:
    s, network, inputs = study.settings, study.network, study.inputs
    table = inputs.points(s.observed, "reported damage", may_be_empty=True)
    table.expect("reports", POINT)
    if table.drawn or not len(table):
        points = metres(network, inputs, inputs.xy(table, table.shapes.first_points(), network.crs))
        real = network.pieces.take(np.flatnonzero(~(network.pieces.km == 0)))
        piece = search.nearest(
            points, metres(network, inputs, real.a), metres(network, inputs, real.b), s.observed_reach, inputs.progress
        )[0]
        link = np.r_[real.link, -1][piece]
    else:
        first = dict(
            zip(
                network.pipe_ids[::-1], np.searchsorted(network.link_pipe, np.arange(len(network.pipes)))[::-1].tolist()
            )
        )
        first.update(zip(network.link_names, range(network.links)) if network.links > len(network.pipes) else ())
        if network.links > len(network.pipes):
            study.journal.warn(
                tr(
                    "{0}: a report on a split pipe goes to its first stretch, unless it names one, as in P7/2.",
                    table.name,
                )
            )
        link = np.array(
            [first.get(name or "", -1) for name in table.ids(table.need(["pipe", "pipe_id", "link", "id"]))]
        )
    count = table.optional(["count", "repairs"], 1, 0, 1e6)
    status = table.find(["status"])
    count *= ~(
        _is_done(table, table.need(["done", "repaired"]))
        if table.find(["done", "repaired"])
        else np.isin(table.words(status), list(_DONE_WORDS))
    )
    kinds = table.words(table.find(["type", "kind", "damage", "damage_type"]))
    burst = np.array([any(word in kind for word in ("break", "burst", "rupture")) for kind in kinds], bool)
    unsure = [row for row, kind in enumerate(kinds) if not burst[row] and "leak" not in kind]
    if unsure:
        burst[unsure] = True
        study.journal.warn(
            tr("{0}: {1} without the type leak or break count as breaks.", table.name, counted(len(unsure), "report"))
        )
    lost = np.flatnonzero((link < 0) & (count > 0))
    if len(lost):
        why = tr("over {0:g} m from any pipe", s.observed_reach) if table.drawn else tr("on no known pipe")
        study.journal.warn(
            tr(
                "{0}: {1} {2}, and so not in the plan: {3}. They are in the output 'unplaced'. Move them, "
                "or raise --observed-reach.",
                table.name,
                counted(len(lost), "report"),
                why,
                listed(table.label(row) for row in lost),
            )
        )
        study.result.outputs["unplaced"], study.result.computed["unplaced"] = table.take(lost), []
        study.result.headlines.append(tr("{0} could not be put on a pipe.", counted(len(lost), "damage report")))
    return total_by(link + 1, count * ~burst, network.links + 1)[1:], total_by(
        link + 1, count * burst, network.links + 1
    )[1:]
