"""The pumps and control valves of link layers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.table import Table
from ..network.columns import point_out_unused
from ..network.findings import pick
from ..network.model import Network
from ..network.status import is_pump
from .heights import Unstated

_OTHER_CONTROL_VALVES = ("psv", "pbv", "fcv", "tcv", "gpv", "sustain", "flowcontrol", "throttl", "altitude")


@dataclass(frozen=True)
class PumpsAndValves:
    """For each link; NaN where nothing is stated."""

    is_pump: np.ndarray
    lift_m: np.ndarray
    setting_m: np.ndarray
    """The pressure that a reducing valve holds."""


def _stated_m(
    layer: Table, marked: np.ndarray, meaning: schema.Column, what: str, unstated: Unstated, journal: Journal
) -> np.ndarray:
    values = np.full(len(layer), np.nan)
    if marked.any():
        part = layer.take(np.flatnonzero(marked))
        if column := part.pick(None, meaning):
            values[marked] = unstated.numbers(part, column, meaning, low=0)
        else:
            point_out_unused(part, meaning, what, None, journal)
    return values


def find_equipment(network: Network, unstated: Unstated, journal: Journal) -> PumpsAndValves:
    rows = []
    for layer in network.link_layers:
        pump = is_pump(layer, layer is network.link_layers[0])
        kinds = layer.words(layer.find(schema.VALVE_TYPE) or layer.find(schema.LINK_KIND))
        reduces = np.array([word == "prv" or "reduc" in word for word in kinds], bool)
        controls = np.array([any(part in word for part in _OTHER_CONTROL_VALVES) for word in kinds], bool)
        lift_m = _stated_m(layer, pump, schema.PUMP_LIFT, tr("the pumps' lifts"), unstated, journal)
        setting_m = _stated_m(layer, reduces, schema.VALVE_SETTING, tr("the valves' settings"), unstated, journal)
        rows.append([pump, lift_m, setting_m, controls | (reduces & np.isnan(setting_m))])
    pump, lift_m, setting_m, uncontrolled = np.concatenate(rows, axis=1)[:, network.link_pipe]
    if len(links := np.flatnonzero((uncontrolled > 0) & ~network.closed)):
        journal.alert(
            tr(
                "These control valves are taken as fully open: {0}. Give each reducing valve a setting, such as "
                "setting_psi; for other kinds, give the EPANET file with --inp.",
                listed(pick(network.link_names, links)),
            )
        )
    if len(links := np.flatnonzero((pump > 0) & network.closed & ~network.disused)):
        journal.alert(
            tr(
                "These pumps are marked as closed, and never start: {0}. Write standby for those that can run.",
                listed(pick(network.link_names, links)),
            )
        )
    return PumpsAndValves((pump > 0) & ~network.closed, lift_m, np.where(network.closed, np.nan, setting_m))
