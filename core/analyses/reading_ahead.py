"""For `check`: what a study would read after the network, so that it can be corrected before the long work."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.progress import Journal
from ..files import schema
from ..files.inputs import Inputs
from ..hydraulics.project import heads_at_full_demand
from ..hydraulics.toolkit import toolkit
from ..inputs.districts import read_districts
from ..inputs.goals import read_goals
from ..network.checks import fed_before
from ..network.materials import Materials
from ..network.people import find_people, find_sites
from ..plan.prices import checked_costs, has_own_costs
from ..study.study import Study
from ..town.heights import node_column
from ..town.hydraulic_model import hydraulic_model
from ..town.layout import stated_layout
from ..town.plausibility import check_pressures

# Beyond this, solving the model would make a check take minutes.
_MOST_LINKS = 30_000


@contextmanager
def _as_alert(journal: Journal) -> Iterator[None]:
    """What would stop a study is only reported, so that the rest is still read."""
    try:
        yield
    except InputError as error:
        journal.alert(str(error))


def _has_hydraulics(study: Study, people: np.ndarray | None) -> bool:
    s, network = study.settings.hydraulics, study.network
    is_gas = s.fluid == "gas" or "gas" in network.pipes.words(network.pipes.find(schema.FLUID))
    if network.inp or is_gas or not (network.is_source.any() and network.demand.any()):
        return False
    meanings = (schema.ELEVATION, schema.HEAD, schema.TANK_VOLUME, schema.TANK_HIGHEST)
    has_heights = any(layer.find(each) for layer in network.node_layers for each in meanings)
    return has_heights or any(each is not None for each in (people, s.dem, s.elevation_field, s.head_field))


def _can_solve(study: Study) -> bool:
    try:
        toolkit()
    except InputError:
        return False
    return study.network.links <= _MOST_LINKS


def _check_model_file(study: Study, materials: Materials, inputs: Inputs) -> None:
    """Its pressures at hour 0 show whether its heights are in the units that it states."""
    s, network = study.settings, study.network
    try:
        model = hydraulic_model(s.hydraulics, s.network, network, materials, inputs)
    except InputError:
        # Settings that overrule the file are in order for the analyses by connection.
        return
    try:
        pressure_m = heads_at_full_demand(model) * model.metres - network.nodes.numbers("elev_m")
    except InputError as error:
        study.findings.add("unsolvable", model.name, [model.name], network.node_xy[:1], [str(error)], alert=True)
        return
    check_pressures(network, pressure_m, network.demand * fed_before(network), study.journal)


def read_ahead(study: Study, materials: Materials) -> None:
    s, network, journal = study.settings, study.network, study.journal
    # A study's notes and assumptions would bury the check's own findings, so only its alerts are kept.
    inputs, people = replace(study.inputs, journal=Journal()), None
    network.pipes.find_label(schema.STREET)
    with _as_alert(journal):
        people = find_people(s.people, network, inputs)
    with _as_alert(journal):
        sites = find_sites(s.people, s.priority.critical, network, inputs)
        read_goals(s.goals.goals, sites, read_districts(s.outage.districts, network, inputs), inputs)
    with _as_alert(journal):
        if network.inp and _can_solve(study):
            _check_model_file(study, materials, inputs)
        elif _has_hydraulics(study, people) and _can_solve(study):
            hydraulic_model(s.hydraulics, s.network, network, materials, inputs, people)
        elif _has_hydraulics(study, people):
            stated = stated_layout(network, s.hydraulics, inputs)
            # Without this, the table of what was read would list the tanks' volumes as not used.
            node_column(network, schema.TANK_VOLUME, stated.unstated, only=network.is_source)
    with _as_alert(journal):
        if s.reports.observed is not None:
            _ = study.reports
    with _as_alert(journal):
        if has_own_costs(study):
            checked_costs(study)
    for text in inputs.journal.warnings[: inputs.journal.alerts]:
        journal.alert(text)
