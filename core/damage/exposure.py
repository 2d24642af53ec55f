"""From what the user knows about the earthquake to expected damage."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import largest_by, ratio, total_by
from ..errors import InputError
from ..files.inputs import Inputs
from ..files.published import published
from ..geometry.pieces import Pieces
from ..hazard.along import raster_along
from ..hazard.fields import RANGE_KM, CorrelatedField
from ..hazard.shaking import find_motion, pipe_mean, shake
from ..language import listed, tr
from ..network.findings import Findings, pick
from ..network.model import Network
from ..network.supply import metres
from ..progress import Journal
from .facilities import Facilities, find_facilities
from .ground import with_ground, with_liquefaction
from .materials import Materials, find_materials, material_row
from .model import Z_LEVELS, Damage, Scatter, over_levels
from .rates import SHAKING_BREAK_SHARE, Curve, isoyama_diameter_factor, liquefaction, published_curve, user_curve

_DIRECT = ("repairs_field", "pfail_field", "reliability_field")
_MOTIONS = ("pgv", "pgv_field", "pgv_value", "shakemap")
_ALL = (*_DIRECT, *_MOTIONS, "pga", "pga_value", "pgd", "liquefaction", "ground", "ground_rates")
# Boore et al. 2014 for PGV in large earthquakes.
_TAU, _PHI = 0.346, 0.552
_NEARLY_CERTAIN = 1 - 1e-6


def has_hazard(settings: Any) -> bool:
    return any(getattr(settings, name, None) is not None for name in _ALL)


@dataclass(frozen=True)
class Exposure:
    """Everything that acts on the pipes, piece by piece. Any repair-rate model can be applied to it."""

    network: Network
    pieces: Pieces
    materials: Materials
    own_curve: Curve | None

    def curve(self, model: str) -> Curve | None:
        return self.own_curve if model == "table" else published_curve(model)

    def factors(self, model: str) -> tuple[np.ndarray, np.ndarray]:
        """For each piece, what multiplies the shaking and the ground-failure curve: length, K and the rest."""
        network, values = self.network, self.pieces.values
        shaking, ground = self.materials.factors(network.diameter_mm, model)
        pipe = network.link_pipe[self.pieces.link]
        other = self.pieces.km * values.get("ground_factor", 1.0)
        if model.startswith("isoyama"):
            other = other * isoyama_diameter_factor(network.diameter_mm)[pipe]
            if "susceptibility" in values:
                other = other * published("liquefaction").numbers("isoyama")[values["susceptibility"]]
        return shaking[pipe] * other, ground[pipe] * self.pieces.km

    def by_link(self, values: np.ndarray) -> np.ndarray:
        return total_by(self.pieces.link, values, self.network.links)

    def repairs(self, model: str) -> tuple[np.ndarray, np.ndarray]:
        """Expected repairs on each link from shaking, and from ground failure."""
        values, curve = self.pieces.values, self.curve(model)
        by_shaking, by_ground = self.factors(model)
        failure = published_curve("hazus" if model == "table" else model, ground_failure=True)
        rate = curve(values[curve.measure]) if curve and curve.measure in values else 0.0
        if "ground_rate" in values:
            rate, by_shaking = values["ground_rate"], self.pieces.km
        ground = failure(values["pgd"]) * values.get("p_ground", 1.0) if failure and "pgd" in values else 0.0
        return self.by_link(by_shaking * rate), self.by_link(by_ground * ground)

    def columns(self) -> dict[str, np.ndarray]:
        values, network, found = self.pieces.values, self.network, {}
        if "pgv" in values:
            found["pgv_mean"] = pipe_mean(self.pieces, network, values["pgv"])
            found["pgv_max"] = largest_by(network.link_pipe[self.pieces.link], values["pgv"], len(network.pipes))
            found["pgv_cover"] = np.round(pipe_mean(self.pieces, network, values["pgv_cover"]), 9)
        for measure in ("pga", "pgd"):
            if measure in values:
                found[f"{measure}_mean"] = pipe_mean(self.pieces, network, values[measure])
        return found


def bare_exposure(settings: Any, network: Network, inputs: Inputs, findings: Findings) -> Exposure:
    """Materials and ground, before any shaking."""
    mapping = None if settings.materials is None else inputs.table(settings.materials, "materials")
    materials = find_materials(network, settings.material_field, settings.k_field, mapping, findings)
    own_curve = None if settings.rate_table is None else user_curve(inputs.table(settings.rate_table, "repair rates"))
    if settings.repair_rate == "table" and own_curve is None:
        raise InputError(tr("--repair-rate table needs the curve. Give it with --rate-table."))
    if own_curve and settings.repair_rate != "table" and not getattr(settings, "compare_models", False):
        raise InputError(
            tr(
                "--rate-table would not be used, because the model is {0}. Add --repair-rate table.",
                settings.repair_rate,
            )
        )
    pieces = with_liquefaction(with_ground(network.pieces, settings, network, inputs), settings, network, inputs)
    fresh = network.is_new & np.isnan(materials.own_k) & (materials.row == material_row("brittle"))
    if fresh.any() and settings.upgrade_material:
        inputs.journal.note(tr("New pipes without a known material or K are of {0}.", settings.upgrade_material))
        materials = replace(materials, row=np.where(fresh, material_row(settings.upgrade_material), materials.row))
    elif fresh.any():
        inputs.journal.note(tr("New pipes without a known material or K have K = {0:g}.", settings.upgrade_k))
        materials = replace(materials, own_k=np.where(fresh, settings.upgrade_k, materials.own_k))
    return Exposure(network, pieces, materials, own_curve)


def require_lengths(network: Network) -> None:
    unknown = np.flatnonzero(np.isnan(network.link_km))
    if len(unknown):
        raise InputError(
            tr(
                "{0}: pipes {1} have no length, which a repair rate needs. "
                "Give --length-field and --length-unit, or draw them.",
                network.pipes.name,
                listed(pick(network.link_names, unknown)),
            )
        )


def find_damage(settings: Any, network: Network, inputs: Inputs, findings: Findings) -> tuple[Damage, Exposure]:
    def given(names: tuple[str, ...]) -> list[str]:
        return ["--" + name.replace("_", "-") for name in names if getattr(settings, name) is not None]

    journal, model = inputs.journal, settings.repair_rate
    ways = given(_DIRECT) + given(_MOTIONS) + given(("ground_rates",))
    if len(ways) > 1 or (given(_DIRECT) and given(("pgd", "liquefaction", "ground", "ground_factors"))):
        raise InputError(tr("Damage is given in more than one way ({0}). Keep one.", listed(given(_ALL))))
    pgv_source = settings.pgv if settings.shakemap is None else settings.shakemap
    shakemap = inputs.shakemap(pgv_source)
    wants_pga = settings.pga is None and settings.pga_value is None and shakemap and shakemap.has("pga")
    pga = find_motion("pga", settings, network, inputs, pgv_source if wants_pga else None)
    facilities = find_facilities(settings, network, inputs, pga)
    breaks_only = settings.failure == "breaks"
    journal.note(
        tr("A pipe fails by {0}", tr("a break; leaks do not stop supply.") if breaks_only else tr("any leak or break."))
    )
    if given(_DIRECT):
        if settings.uncertainty or settings.tau or settings.phi:
            raise InputError(
                tr("Ground-motion uncertainty needs PGV, not {0}. Give a raster, or turn it off.", ways[0])
            )
        # Materials do not enter given damage, so nothing about them is reported.
        exposure = bare_exposure(settings, network, inputs, Findings(Journal()))
        return _direct(settings, network, facilities, breaks_only, inputs), exposure

    exposure = bare_exposure(settings, network, inputs, findings)
    curve, pieces = exposure.curve(model), exposure.pieces
    measure = curve.measure if curve else "pgv"
    by_hazus = not model.startswith("isoyama") or getattr(settings, "compare_models", False)
    needs_pga = measure == "pga" or ("susceptibility" in pieces.values and by_hazus)
    if needs_pga and pga is None:
        raise InputError(tr("Liquefaction and repair rates in PGA need PGA. Give --pga, --pga-value or a ShakeMap."))
    for motion in (
        find_motion("pgv", settings, network, inputs, pgv_source),
        pga if needs_pga or getattr(settings, "compare_models", False) else None,
        find_motion("pgd", settings, network, inputs),
    ):
        if motion:
            pieces = shake(pieces, motion, network, inputs, findings)
    if by_hazus and "susceptibility" in pieces.values:
        pieces = _liquefied(pieces, settings, shakemap.magnitude if shakemap else None, inputs)
    elif "pgd" in pieces.values:
        journal.note(tr("The probability of ground failure is 1 wherever PGD is above 0."))
    if "ground_rate" in pieces.values and measure in pieces.values:
        raise InputError(tr("Damage is given both by ground class and by shaking. Keep one, or use --ground-factors."))
    if not {measure, "pgd", "ground_rate"} & set(pieces.values) and not findings.lenient:
        raise InputError(
            tr(
                "There is no {0} to work from. Give a raster or ShakeMap (--{1}), one value (--{1}-value), "
                "or a column (--pgv-field, --repairs-field, --pfail-field or --reliability-field).",
                measure.upper(),
                measure,
            )
        )
    require_lengths(network)
    exposure = replace(exposure, pieces=pieces)
    report_model(exposure, model, inputs)
    damage = Damage(*exposure.repairs(model), facilities, breaks_only)
    if settings.uncertainty or settings.tau is not None or settings.phi is not None:
        damage = _with_scatter(damage, exposure, settings, shakemap.sigma(measure) if shakemap else None, inputs)
    return damage, exposure


def report_model(exposure: Exposure, model: str, inputs: Inputs) -> None:
    journal, curve, values = inputs.journal, exposure.curve(model), exposure.pieces.values
    if curve is None or "ground_rate" in values:
        return
    (journal.warn if "unverified" in curve.source else journal.note)(tr("Repair rate: {0} ({1}).", model, curve.source))
    journal.note(tr("Breaks are 20% of the repairs from shaking and 80% of those from ground failure."))
    if curve.measure not in values and "pgd" in values:
        journal.warn(tr("There is no {0}, so only ground failure damages pipes.", curve.measure.upper()))
    if curve.points and (values.get(curve.measure, np.zeros(1)) > curve.points[0][-1]).any():
        journal.warn(
            tr("Shaking passes the last row of {0}, whose rate is used beyond it. Extend the table.", curve.source)
        )
    if model.startswith("isoyama"):
        if "pgd" in values:
            journal.warn(tr("Isoyama's model covers liquefaction by a factor, so PGD adds no repairs to it."))
        if np.isnan(exposure.network.diameter_mm).any():
            journal.warn(tr("Pipes without a diameter take Isoyama's diameter factor 1."))
    usual = np.isnan(exposure.materials.own_k)
    rows, first = np.unique(exposure.materials.row[usual], return_index=True)
    factors, table = (
        exposure.materials.factors(exposure.network.diameter_mm, model)[0][usual][first],
        published("materials").columns,
    )
    if exposure.materials.mapping and len(rows):
        assumed = {"ala": "ALA", "isoyama": "Isoyama", "isoyama-pga": "Isoyama"}.get(model, "Hazus")
        named = [
            f"{table['material'][row]} {k:g}" + tr(" (assumed)") * (assumed in table["assumed"][row])
            for row, k in zip(rows, factors)
        ]
        journal.note(tr("K by material: {0}.", ", ".join(named)))


def _liquefied(pieces: Pieces, settings: Any, magnitude: float | None, inputs: Inputs) -> Pieces:
    magnitude = settings.magnitude or magnitude
    if magnitude is None:
        raise InputError(tr("Liquefaction depends on the earthquake's magnitude. Give --magnitude."))
    values = pieces.values
    chance, inches = liquefaction(values["susceptibility"], values["pga"], magnitude, settings.water_depth / 0.3048)
    inputs.journal.note(
        tr(
            "Liquefaction by Hazus for magnitude {0:g} and groundwater at {1:g} m. Displacement is {2}",
            magnitude,
            settings.water_depth,
            tr("from the PGD raster.") if "pgd" in values else tr("the larger of lateral spread and settlement."),
        )
    )
    return pieces.having(p_ground=chance, pgd=values.get("pgd", inches))


def _direct(settings: Any, network: Network, facilities: Facilities, breaks_only: bool, inputs: Inputs) -> Damage:
    pipes, nothing = network.pipes, np.zeros(network.links)
    if settings.repairs_field:
        column = pipes.need([settings.repairs_field])
        inputs.journal.note(tr("Expected repairs come from '{0}'; 20% of them are breaks.", column))
        repairs = pipes.numbers(column, 0, 1e6, required=True)[network.link_pipe] * network.link_share
        return Damage(repairs, nothing, facilities, breaks_only)
    column = pipes.need([settings.pfail_field or settings.reliability_field])
    p_fail = pipes.numbers(column, 0, 1, required=True)[network.link_pipe]
    p_fail = p_fail if settings.pfail_field else 1 - p_fail
    with np.errstate(divide="ignore"):
        p_fail = np.where(network.link_share == 1, p_fail, -np.expm1(np.log1p(-p_fail) * network.link_share))
    inputs.journal.note(
        tr(
            "Failure probabilities come from '{0}'. Expected {1} are -ln(1 - p){2}",
            column,
            tr("breaks") if breaks_only else tr("repairs"),
            tr(", and 13.8 where failure is certain.") if (p_fail > _NEARLY_CERTAIN).any() else ".",
        )
    )
    repairs = -np.log1p(-np.minimum(p_fail, _NEARLY_CERTAIN)) / (SHAKING_BREAK_SHARE if breaks_only else 1)
    return Damage(repairs, nothing, facilities, breaks_only, p_fail)


def _with_scatter(damage: Damage, exposure: Exposure, settings: Any, sigma_map: Any, inputs: Inputs) -> Damage:
    network, curve = exposure.network, exposure.curve(settings.repair_rate)
    if curve is None or curve.measure not in exposure.pieces.values:
        raise InputError(tr("Ground-motion uncertainty needs shaking to act on. Give --pgv, or turn it off."))
    sites = np.r_[network.link_xy, network.node_xy[damage.facilities.node]]
    chosen = settings.tau is not None or settings.phi is not None
    tau, phi = (settings.tau or 0.0, settings.phi or 0.0) if chosen else (_TAU, _PHI)
    if sigma_map and not chosen:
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
    pieces, factor = exposure.pieces, exposure.factors(settings.repair_rate)[0]
    by_level = np.column_stack(
        [
            exposure.by_link(factor * curve(pieces.values[curve.measure] * np.exp(z * sigma[pieces.link])))
            for z in inputs.progress.quiet().over(Z_LEVELS)
        ]
    )
    mean = over_levels(by_level)
    growth = np.log(np.fmax(ratio(by_level, mean[:, None]), 1e-30)).astype(np.float32)
    field = CorrelatedField(points_km, range_km, inputs.progress.quiet())
    return replace(damage, shaking=mean, scatter=Scatter(field, between, growth, sigma[network.links :]))
