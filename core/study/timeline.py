"""Setting up the timeline of a study, at the tap or by connection."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, percent, tr
from ..base.progress import Progress
from ..files import schema
from ..files.table import Table
from ..geometry.shapes import POLYGON
from ..graph.elimination import Elimination
from ..hydraulics.clock import Clock
from ..hydraulics.live import Faults
from ..hydraulics.model import hydraulic_model
from ..hydraulics.project import Hydraulics, check_model
from ..hydraulics.toolkit import toolkit
from ..hydraulics.valves import valve_segments, valves_around
from ..network.findings import pick
from ..network.people import Sites, find_people, find_sites
from ..network.supply import metres, polygon_of
from ..parallel.pool import Piece, fingerprint
from ..restoration.resources import find_crews, find_repair_times
from ..settings.option import any_given
from ..timeline.account import Customers
from ..timeline.cases import Played, Timeline
from ..timeline.connection import Connection
from ..timeline.greedy import CITY_LINKS, Pipes
from ..timeline.jobs import Plan, Response
from ..timeline.play import Undamaged, run_undamaged
from ..timeline.tap import Tap, live_model
from .outage import as_built
from .study import Study

_DAYS_A_VALVE = 15 / 1440
_MOST_UNSURE_UNDAMAGED = 0.05
# Solves times links, for trying orders through time.
_SEARCH_FOR_REPORTS, _SEARCH_FOR_A_SAMPLE = 1.5e7, 3e5


@dataclass(frozen=True)
class Kept:
    """Slow work that need not be done twice: in one run, or in the panel's next with another budget or other crews."""

    played: dict[str, Played] = field(default_factory=dict)
    """By the case and the crews."""
    plans: dict[str, Plan] = field(default_factory=dict)
    """By the case, where any crews would get the same order."""
    probes: dict[str, Piece] = field(default_factory=dict)


@dataclass(frozen=True)
class Setting:
    """A timeline, and what is needed to word its results."""

    timeline: Timeline
    people_known: bool
    sites: Sites
    districts: Table | None
    kept: Kept

    @property
    def at_tap(self) -> bool:
        return isinstance(self.timeline.service, Tap)

    @property
    def customers(self) -> Customers:
        return self.timeline.service.customers


def is_gas(study: Study) -> bool:
    pipes = study.network.pipes
    return study.settings.hydraulics.fluid == "gas" or "gas" in pipes.words(pipes.find(schema.FLUID))


def can_reach_the_tap(study: Study) -> bool:
    """For the study, which goes on by connection where pressure cannot be simulated."""
    if study.settings.timeline.service == "connection" or is_gas(study):
        return False
    try:
        toolkit()
    except InputError as error:
        study.journal.alert(tr("This study is by connection, which understates the loss. {0}", error))
        return False
    return True


def point_out_unused(study: Study) -> None:
    s = study.settings
    if any(map(any_given, (s.timeline, s.people, s.projects, s.benefit, replace(s.hydraulics, fluid="water")))):
        study.journal.alert(
            tr(
                "The settings for hydraulics, shutting, people, critical sites and projects are used only with "
                "--service "
                "pressure."
            )
        )


def _priority(study: Study, demand: np.ndarray, sites: Sites) -> np.ndarray:
    """A critical site counts as at least a usual customer, however little it draws."""
    s, network = study.settings.priority, study.network
    weight = demand.copy()
    weight[sites.node] = s.critical_weight * np.maximum(demand[sites.node], demand[demand > 0].mean())
    if s.priority_field:
        weight[network.row_node] *= network.nodes.optional([network.nodes.need([s.priority_field])], 1.0, 0)
    if not weight.sum() > 0:
        raise InputError(tr("{0}: every node with demand has priority 0. Raise one.", network.nodes.name))
    return weight / weight.sum()


def _districts(study: Study) -> tuple[Table | None, np.ndarray]:
    """Each node's district, from 1; 0 is outside them all."""
    network, given = study.network, study.settings.outage.districts
    if given is None:
        return None, np.zeros(len(network.node_ids), int)
    table = study.inputs.placed(given, "districts", POLYGON)
    metres(network, study.inputs, network.node_xy[:1])
    return table, polygon_of(study.inputs, table, network.node_xy, network.crs) + 1


def _undamaged(study: Study, model: Hydraulics, counts: np.ndarray, progress: Progress) -> Undamaged:
    unbuilt = np.flatnonzero(study.network.is_new[study.network.link_pipe])
    with live_model(model, Faults.none(unbuilt), None) as live:
        found = run_undamaged(Clock(live), counts, progress)
    if not (found.wanted * counts).sum() > 0:
        raise InputError(tr("{0} has no demand in its hydraulic model. Give the nodes that count some.", model.name))
    advice = tr("Check heads, elevations and the demand's unit, or run the model in EPANET.")
    if found.unsure_share > _MOST_UNSURE_UNDAMAGED:
        raise InputError(tr("{0} does not converge even without damage. {1}", model.name, advice))
    share, first_day = found.served[-7 * 24 :].mean(), found.served[:24].mean()
    if share < 0.5:
        why = tr(" Its tanks run dry, and nothing refills them.") if first_day > share + 0.1 else ""
        raise InputError(
            tr(
                "{0} fails even without damage: it delivers {1} of its demand.{2} {3}",
                model.name,
                percent(share),
                why,
                advice,
            )
        )
    if share < 0.99:
        study.journal.alert(
            tr(
                "Even without damage only {0} of demand is delivered, and loss is counted from there. {1}",
                percent(share),
                advice,
            )
        )
    return found


def _response(study: Study, at_tap: bool, segment: np.ndarray | None) -> Response:
    s, journal = study.settings, study.journal
    crews = find_crews(s.crews, s.repair_time.hours_per_day, study.network, study.inputs)
    if not at_tap:
        return Response(crews, "none")
    isolate, by_crews = s.hydraulics.isolate or "breaks", s.timeline.isolate_by == "crews"
    journal.note(
        tr("No damaged pipe is shut, so all spill until they are mended.")
        if isolate == "none"
        else tr(
            "Breaks spill until the schedule shuts them; if it shuts none, for {0:g} hours.", s.timeline.isolate_hours
        )
        if s.timeline.schedule is not None and not by_crews
        else tr(
            "Pipes with {0} spill until they are shut {1}{2}",
            tr("breaks") if isolate == "breaks" else tr("any damage"),
            tr("by a crew, at 15 minutes a valve") if by_crews else tr("after {0:g} hours", s.timeline.isolate_hours),
            "." if segment is None else tr(", with their whole valve segment."),
        )
    )
    journal.note(
        tr("Small leaks stay hidden for {0:g} hours.", s.timeline.hidden_hours)
        if s.timeline.hidden_hours
        else tr("All damage is known at once.")
    )
    shutting_days = valves_around(study.network, segment) * _DAYS_A_VALVE if by_crews else None
    return Response(crews, isolate, s.timeline.isolate_hours / 24, shutting_days, s.timeline.hidden_hours / 24)


def set_timeline(study: Study, at_tap: bool, progress: Progress) -> Setting:
    s, network, inputs = study.settings, study.network, study.inputs
    counts = (study.demand > 0 if len(study.targets) else np.ones(len(network.node_ids))).astype(float)
    people, sites = find_people(s.people, network, inputs), find_sites(s.people, s.priority.critical, network, inputs)
    (districts, district), segment, demand = _districts(study), None, study.demand
    if at_tap:
        if is_gas(study):
            raise InputError(tr("Pressure is simulated for water only. For gas, use --service connection."))
        toolkit()
        model = hydraulic_model(s.hydraulics, s.network, network, study.exposure.materials, inputs, True, people)
        check_model(model)
        if s.hydraulics.valves is not None:
            segment = valve_segments(network, inputs.points(s.hydraulics.valves, "valves"), inputs)
        undamaged = _undamaged(study, model, counts, progress)
        demand, has_water = undamaged.wanted * counts, undamaged.has_water
    else:
        built = as_built(study).graph
        has_water = built.intact_tree.reached[built.vertex]
    weight = demand / demand.sum() if people is None else people * counts
    if len(without := np.flatnonzero(~has_water & ((weight > 0) | np.isin(np.arange(len(weight)), sites.node)))):
        share = weight[without].sum() / weight.sum()
        if share >= 1:
            raise InputError(tr("Nobody has supply even without damage. Check the sources in {0}.", network.nodes.name))
        (study.journal.alert if share > 0.01 else study.journal.warn)(
            tr(
                "{0} with {1} of the customers lack supply at times even without damage, and are left out of who "
                "loses it: {2}.",
                counted(len(without), "node"),
                percent(share),
                listed(pick(network.node_ids, without)),
            )
        )
    customers = Customers(counts, _priority(study, demand, sites), weight, district, has_water)
    service: Tap | Connection
    if at_tap:
        diameter_m = np.sqrt(4 * model.bore_m2 / s.hydraulics.discharge / np.pi)
        # Darcy-Weisbach with a usual friction factor; it only ranks candidates.
        losses = 1 + 0.02 * np.nan_to_num(1000 * network.link_km, nan=100) / np.maximum(diameter_m, 0.01)
        pipes = Pipes(np.pi / 4 * diameter_m**2 * np.sqrt(2 * 9.81 / losses), (1000 * diameter_m).round(1))
        if network.links > CITY_LINKS:
            study.journal.note(tr("On a network this large, repairs are ordered several at a time, by estimate."))
        search = (_SEARCH_FOR_REPORTS if study.reports else _SEARCH_FOR_A_SAMPLE) * s.schedule.effort
        service = Tap(model, segment, pipes, customers, undamaged, int(search / (network.links + 300)))
    else:
        service = Connection(
            Elimination(study.graph, progress.quiet()), study.damage.facilities.node, demand, customers
        )
    # Leaks lose water whether or not they cut a route, so at the tap crews mend them all.
    damage = replace(study.damage, breaks_only=False) if at_tap else study.damage
    times = find_repair_times(s.repair_time, network, damage, inputs)
    timeline = Timeline(service, _response(study, at_tap, segment), times)
    return Setting(timeline, people is not None, sites, districts, _kept(study, timeline))


def _kept(study: Study, timeline: Timeline) -> Kept:
    """That of the run before stays too, for going back."""
    key = fingerprint((timeline.service, timeline.times, {**vars(timeline.response), "crews": None}))
    kept: Kept = study.kept.pop(key, Kept())
    for earlier in list(study.kept)[:-1]:
        del study.kept[earlier]
    study.kept[key] = kept
    return kept
