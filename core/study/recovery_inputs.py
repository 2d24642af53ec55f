"""All that a recovery needs from the user's files, read and checked before any long work."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files import schema
from ..hydraulics.faults import SPILLING, Faults
from ..hydraulics.live import live_model
from ..hydraulics.project import Hydraulics, check_model
from ..hydraulics.steady import SteadyModel
from ..hydraulics.toolkit import toolkit
from ..inputs.constants import Constants, read_constants
from ..inputs.districts import Districts, read_districts
from ..network.people import Sites, find_people, find_sites
from ..recovery.jobs import Response
from ..recovery.mains import Mains
from ..settings.option import any_given
from ..settings.timeline import Conditions
from ..town.hydraulic_model import hydraulic_model
from ..town.plausibility import check_pressures
from ..town.valve_segments import valve_segments
from .realistic import node_pga
from .response import response_at_tap, response_by_connection
from .study import Study


@dataclass(frozen=True)
class RecoveryInputs:
    mains: Mains | None
    """None where supply goes by connection."""
    response: Response
    people: np.ndarray | None
    """At each node. None where nobody has counted them."""
    sites: Sites
    districts: Districts
    constants: Constants | None
    """Those of realistic conditions. None under ideal ones."""
    pga_g: np.ndarray | None
    """At each node, for the facilities that realistic conditions assume."""

    @property
    def at_tap(self) -> bool:
        return self.mains is not None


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
    """For the analyses by connection, which take these settings and have no use for them."""
    s = study.settings
    if any(map(any_given, (s.timeline, s.people, s.projects, s.benefit, replace(s.hydraulics, fluid="water")))):
        study.journal.alert(
            tr(
                "The settings for hydraulics, shutting, people, critical sites and projects are used only with "
                "--service pressure."
            )
        )


def _check_first_pressures(study: Study, model: Hydraulics) -> None:
    """A model that is built from layers has had this check already."""
    faults = Faults()
    with live_model(model, faults) as live:
        steady = SteadyModel(live, tanks_empty=False)
        now = steady.solve(faults.all_in(SPILLING), faults.stops.all_over)
    if now.converged:
        check_pressures(study.network, now.head_m - live.elevation_m, now.demand * live.fed, study.journal)


def _read_mains(study: Study, people: np.ndarray | None) -> Mains:
    s, network, inputs = study.settings.hydraulics, study.network, study.inputs
    if is_gas(study):
        raise InputError(tr("Pressure is simulated for water only. For gas, use --service connection."))
    toolkit()
    model = hydraulic_model(s, study.settings.network, network, study.exposure.materials, inputs, True, people)
    check_model(model)
    if network.inp:
        _check_first_pressures(study, model)
    segment = None if s.valves is None else valve_segments(network, inputs.points(s.valves, "valves"), inputs)
    return Mains.of(model, segment, model.bore_m2 / s.discharge, 1000 * network.link_km)


def read_recovery_inputs(study: Study, at_tap: bool, usual: Conditions = "ideal") -> RecoveryInputs:
    """`usual` holds for sampled damage, unless the user chose conditions."""
    s, network, inputs = study.settings, study.network, study.inputs
    people = find_people(s.people, network, inputs)
    sites = find_sites(s.people, s.priority.critical, network, inputs)
    districts = read_districts(s.outage.districts, network, inputs)
    mains = _read_mains(study, people) if at_tap else None
    constants = None
    if (s.timeline.conditions or ("ideal" if study.reports else usual)) == "realistic":
        constants = read_constants(s.timeline.constants, inputs)
    elif s.timeline.constants is not None:
        study.journal.alert(tr("--constants changes nothing under ideal conditions. Add --conditions realistic."))
    has_to_find = bool(constants and constants.finding_days)
    response = response_at_tap(study, mains.segment, has_to_find) if mains else response_by_connection(study)
    pga_g = node_pga(study, constants) if constants and mains else None
    return RecoveryInputs(mains, response, people, sites, districts, constants, pga_g)
