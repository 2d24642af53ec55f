"""The prepared town without damage, at its mean demand: who is fed, at what pressure, and how long the tanks last."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files import schema
from ..hydraulics.project import heads_at_full_demand
from ..hydraulics.toolkit import toolkit
from ..network.checks import fed_before
from ..network.model import Network
from ..town.hydraulic_model import model_and_layout
from ..town.prepare.assembling import LENGTH_SHARE
from .service import is_gas
from .study import Study


@dataclass(frozen=True)
class Proof:
    inp_text: str
    pressure_m: np.ndarray
    """For each node. NaN at a source, and where no water comes."""
    demand_m3_a_day: float
    storage_days: float


def fed_shares(network: Network, people: np.ndarray | None) -> tuple[float, float]:
    """Of the length of the mains that are open, and of the people or else the demand."""
    is_fed, weight = fed_before(network), network.demand if people is None else people
    km = np.nan_to_num(network.link_km) * ~network.closed * ~network.is_fitting[network.link_pipe]
    fed_km = km[is_fed[network.from_node] | is_fed[network.to_node]].sum()
    of_length = float(fed_km / (km.sum() or 1))
    # A demand that was spread along the fed mains alone would always be wholly fed.
    is_by_length = network.nodes.find([LENGTH_SHARE]) and not network.nodes.find(schema.PEOPLE)
    return of_length, of_length if is_by_length else float(weight[is_fed].sum() / (weight.sum() or 1))


def prove(study: Study, people: np.ndarray | None) -> Proof | None:
    """None for gas, and without a source or EPANET. A town that cannot be solved is an error."""
    s, network = study.settings, study.network
    if is_gas(study) or not (network.is_source.any() and network.demand.any()):
        return None
    try:
        toolkit()
    except InputError as error:
        study.journal.alert(tr("The pressures were not worked out, and town.inp is not written. {0}", error))
        return None
    model, layout = model_and_layout(s.hydraulics, s.network, network, study.materials, study.inputs, people, True)
    head_m = heads_at_full_demand(model) * model.metres
    has_pressure = fed_before(network) & ~network.is_source & network.is_on_a_pipe
    if layout is None:
        return Proof(
            model.text,
            np.where(has_pressure, head_m - network.nodes.numbers("elev_m"), np.nan),
            network.demand.sum(),
            np.nan,
        )
    daily_m3 = 86.4 * float(layout.demand_l_per_s @ has_pressure)
    stored_m3 = sum(tank.holds_m3(tank.highest_m) for tank in layout.tanks.values() if tank)
    pressure_m = np.where(has_pressure, head_m - layout.elevation_m, np.nan)
    return Proof(model.text, pressure_m, daily_m3, stored_m3 / daily_m3 if daily_m3 else np.nan)
