"""Expected damage when the shaking is only the median of a correlated field."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files.inputs import Inputs
from ..files.shakemap import ShakeMap
from ..geometry.pieces import Pieces
from ..hazard.along import raster_along
from ..hazard.fields import RANGE_KM, CorrelatedField
from ..maths.arrays import ratio
from ..network.supply import metres
from ..settings.damage import ScatterSettings
from .damage import Z_LEVELS, Damage, Scatter, over_levels
from .vulnerability import Vulnerability

# Boore et al. 2014 for PGV in large earthquakes.
_TAU, _PHI = 0.346, 0.552


def with_scatter(
    damage: Damage,
    vulnerability: Vulnerability,
    pieces: Pieces,
    settings: ScatterSettings,
    shakemap: ShakeMap | None,
    inputs: Inputs,
) -> Damage:
    network, curve = vulnerability.network, vulnerability.curve
    if curve is None or curve.measure not in pieces.values:
        raise InputError(tr("Ground-motion uncertainty needs shaking to act on. Give --pgv, or turn it off."))
    sites = np.r_[network.link_xy, network.node_xy[damage.facilities.node]]
    chosen = settings.sigma_given
    tau, phi = (settings.tau or 0.0, settings.phi or 0.0) if chosen else (_TAU, _PHI)
    sigma_map = shakemap.sigma(curve.measure, inputs.journal) if shakemap and not chosen else None
    if sigma_map:
        sigma = raster_along(Pieces.at(sites), network.crs, sigma_map, "sigma", inputs).values["sigma"]
        between, origin = (
            0.0,
            tr("the ShakeMap's own sigma ({0:.2f} to {1:.2f}), all taken as within-event", sigma.min(), sigma.max()),
        )
    elif tau == phi == 0:
        inputs.journal.note(tr("Ground-motion uncertainty is 0, so the shaking is fixed."))
        return damage
    else:
        sigma, between = np.full(len(sites), np.hypot(tau, phi)), tau**2 / (tau**2 + phi**2)
        origin = tr(
            "tau {0:g} and phi {1:g}{2}", tau, phi, "" if chosen else tr(" (assumed: Boore et al. 2014 for PGV)")
        )
    range_km = settings.correlation_range or RANGE_KM[curve.measure]
    inputs.journal.note(
        tr(
            "Shaking is the median of a lognormal field with {0} and a correlation range of {1:g} km. "
            "Facilities share the field; ground failure and any power network stay at the median.",
            origin,
            range_km,
        )
    )
    points_km = np.zeros(sites.shape) if between == 1 else metres(network, inputs, sites) / 1000
    if np.isnan(points_km).any():
        raise InputError(
            tr("Correlated shaking needs a position for every pipe of {0}. Run check.", network.pipes.name)
        )
    repairs = vulnerability.by_shaking(pieces)
    by_level = np.column_stack(
        [
            repairs(pieces.values[curve.measure] * np.exp(z * sigma[pieces.link]))
            for z in inputs.progress.quiet().over(Z_LEVELS)
        ]
    )
    mean = over_levels(by_level)
    growth = np.log(np.fmax(ratio(by_level, mean[:, None]), 1e-30)).astype(np.float32)
    field = CorrelatedField(points_km, range_km, inputs.progress.quiet())
    return replace(damage, shaking=mean, scatter=Scatter(field, between, growth, sigma[network.links :]))
