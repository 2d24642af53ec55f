"""Realistic conditions: what real earthquakes do beyond the user's description, and how real utilities respond."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import counted, listed, tr
from ..base.wording import duration
from ..earthquake.equipment import ASSUMED_CLASS, Equipment, Facility
from ..earthquake.exposure import Exposure
from ..earthquake.facilities import pga_at, statements
from ..files.vocabulary import is_well
from ..graph.forests import components
from ..hazard.shaking import find_shaking
from ..inputs.constants import Constants
from ..maths.arrays import ratio, total_by
from ..network.supply import metres
from ..recovery.jobs import Practice, Response
from ..recovery.mains import Mains
from ..recovery.step_sizes import COARSE, USUAL
from ..recovery.system import System
from .study import Study

_ONE_STATION_WITHIN_M = 200


def pga_from_pgv(exposure: Exposure, constants: Constants) -> np.ndarray | None:
    """At each node, from the pipes that meet there."""
    network, pieces = exposure.network, exposure.pieces
    if not {"pgv", "pga"} & {*pieces.values}:
        return None
    # A repair-rate model in PGA has that along the pipes in place of the PGV.
    of_piece = pieces.values["pgv"] if "pgv" in pieces.values else pieces.values["pga"] * constants.pgv_per_g
    link_pgv = ratio(exposure.by_link(of_piece), exposure.by_link(np.ones(len(pieces.link))))
    ends = np.r_[network.from_node, network.to_node]
    known = np.tile(np.isfinite(link_pgv) & ~network.unbuilt, 2)
    nodes = len(network.node_ids)
    pgv = ratio(total_by(ends[known], np.tile(link_pgv, 2)[known], nodes), np.bincount(ends[known], minlength=nodes))
    return np.nan_to_num(pgv, nan=np.nanmedian(link_pgv)) / constants.pgv_per_g


def node_pga(study: Study, constants: Constants) -> np.ndarray | None:
    """In g. None where no shaking is known."""
    network, values = study.network, study.exposure.pieces.values
    if study.reports:
        return None
    given = find_shaking(study.settings.shaking, network, study.inputs).pga
    if given and not given.column:
        return pga_at(np.arange(len(network.node_ids)), network, study.inputs, given)
    if "pga" in values and "pgv" not in values:
        return pga_from_pgv(study.exposure, constants)
    if "pgv" in values:
        study.journal.note(tr("No PGA is given, so facilities get 1 g for each {0:g} cm/s.", constants.pgv_per_g))
        return pga_from_pgv(study.exposure, constants)
    study.journal.alert(
        tr(
            "No shaking is given, so works, pumps, tanks and the power are taken not to fail. In real earthquakes "
            "they cause much of the outage. Give --pga or --pgv."
        )
    )
    return None


def _pump_stations(study: Study, mains: Mains) -> list[np.ndarray]:
    """Pumps that lift between the same two zones, and stand together, fail together."""
    network, is_pump = study.network, mains.is_pump
    joins = ~is_pump & ~network.unbuilt
    zone = components(len(network.node_ids), network.from_node[joins], network.to_node[joins])
    pumps = np.flatnonzero(is_pump & ~mains.model.never_opens)
    ends = np.c_[zone[network.from_node[pumps]], zone[network.to_node[pumps]]]
    xy = network.node_xy[network.from_node[pumps]]
    place_m = np.nan_to_num(metres(network, study.inputs, xy) if network.plane else np.zeros(xy.shape))
    near = np.linalg.norm(place_m[:, None] - place_m, axis=2) <= _ONE_STATION_WITHIN_M
    station = components(len(pumps), *np.nonzero(near & (ends[:, None] == ends).all(axis=2)))
    return [pumps[station == label] for label in np.unique(station)]


def find_equipment(study: Study, mains: Mains) -> list[Facility]:
    """What the user has said of a facility, or of either end of a pump, takes the place of what would be assumed."""
    network, nodes = study.network, len(study.network.node_ids)
    said = statements(study.settings.facilities, network, study.inputs)
    has_own_grid = study.settings.power.power_lines is not None

    def facility(name: str, kind: str, places: list[int], at: list[int]) -> Facility:
        needs_power = kind != "tank" and not (has_own_grid or said.needs_no_power[at].any())
        fragility = None if said.is_described[at].any() else ASSUMED_CLASS[kind]
        return Facility(name, kind, tuple(places), at[0], fragility, 0.0 if needs_power else np.inf)

    found, wells = [], network.row_node[network.rows_with_role(is_well)]
    for node in np.flatnonzero(network.is_source | mains.is_tank).tolist():
        kind = "tank" if mains.is_tank[node] else "well" if mains.is_inflow[node] or node in wells else "works"
        found.append(facility(network.node_name(node), kind, [node], [node]))
    for pumps in _pump_stations(study, mains):
        ends = [
            node
            for node in np.r_[network.to_node[pumps], network.from_node[pumps]].tolist()
            if not network.is_source[node]
        ]
        name = ", ".join(network.link_names[pump] for pump in pumps)
        found.append(facility(name, "pump", (nodes + pumps).tolist(), ends or [int(network.to_node[pumps[0]])]))
    return found


def _practice(study: Study, response: Response, c: Constants) -> Response:
    """Where the user has said when each crew starts, that is the whole list; and a stated leak area holds."""
    is_stated = bool(study.settings.crews.crew_days) or response.crews.arrival_day.any()
    if is_stated:
        c = replace(c, gathering_days=0, help_crews=0, help_per_crew=0)
    if study.settings.hydraulics.leak_area is not None:
        c = replace(c, leak_share=1)
    practice = Practice(response.crews, c)
    return replace(response, crews=practice.crews, practice=practice, finding_days=c.finding_days)


def _report(study: Study, system: System, c: Constants) -> None:
    journal, practice = study.journal, system.response.practice
    if practice:
        journal.note(
            tr(
                "Crews gather over {0:g} days, and {1} from outside start from day {2:g}. They work outward from the "
                "works, and take about {3} to find each leak. {4:g} service pipes break for each repair on a "
                "main.",
                practice.constants.gathering_days,
                counted(len(system.response.crews) - len(practice.own), "crew"),
                c.help_day,
                duration(c.finding_days),
                c.services_per_repair,
            )
        )
        journal.note(
            tr(
                "The size of leaks, the times to find one and to restart a facility, and the need for power were "
                "fitted to seven earthquakes on stand-in towns. The record is thin. --constants replaces them."
            )
        )
    facilities = system.equipment.facilities if system.equipment else []
    if assumed := [f"{each.name} ({each.fragility})" for each in facilities if each.fragility and c.facilities_fail]:
        journal.note(
            tr("These are assumed to fail as Hazus's classes: {0}. Say otherwise with --facilities.", listed(assumed))
        )
    if unpowered := [each.name for each in facilities if each.fuel_days == 0 and c.power_fails]:
        journal.note(
            tr(
                "These are assumed to stop when the power does: {0}. A backup column in --facilities says otherwise.",
                listed(unpowered),
            )
        )


def made_realistic(study: Study, ideal: System, mains: Mains | None, c: Constants, pga_g: np.ndarray | None) -> System:
    system = ideal
    if not (study.reports or study.settings.shaking.damage_columns):
        system = replace(system, earthquakes=replace(system.earthquakes, town_scatter=c.town_scatter))
        study.journal.note(
            tr(
                "A town's repairs scatter about the model's by a factor of {0:.2g}; their mean is the model's.",
                np.exp(c.town_scatter),
            )
        )
    if mains is None:
        study.journal.note(
            tr(
                "By connection, realistic conditions add only that scatter. The days leave out failed stations, the "
                "search for leaks and, for gas, the shutting off of blocks, purging and relighting, which can take "
                "weeks."
            )
        )
        return system
    equipment = None
    if pga_g is not None:
        by_pgv = pga_from_pgv(study.exposure, c)
        factor = 1.0 if by_pgv is None else np.nan_to_num(ratio(pga_g, by_pgv), nan=1)
        equipment = Equipment(find_equipment(study, mains), c, pga_g, factor)
    system = replace(system, response=_practice(study, system.response, c), equipment=equipment)
    _report(study, system, c)
    return replace(system, pace=COARSE) if c.finding_days and system.pace == USUAL else system
