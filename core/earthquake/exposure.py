"""Everything that acts on the pipes: materials, ground and shaking."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files.inputs import Inputs
from ..files.published import published
from ..geometry.pieces import Pieces
from ..hazard.shaking import Shaking, pipe_mean, shake
from ..maths.arrays import largest_by, ratio, total_by
from ..network.findings import Findings, pick
from ..network.materials import Materials, find_materials, material_factors, material_row
from ..network.model import Network
from ..settings.damage import PipeDamageSettings, ShakingSettings
from ..settings.planning import UpgradeSettings
from ..settings.repair_rates import RepairRateModel
from .damage import Upgrade
from .ground import with_ground, with_liquefaction
from .rates import Curve, diameter_factor, liquefaction, user_curve

_M_PER_FT = 0.3048


@dataclass(frozen=True)
class Exposure:
    """Piece by piece. Any repair-rate model can be applied to it, by replacing `model`."""

    network: Network
    pieces: Pieces
    materials: Materials
    own_curve: Curve | None
    model: RepairRateModel

    @property
    def curve(self) -> Curve | None:
        model = self.model
        return Curve(model.measure, model.source, model.shaking_law) if model.shaking_law else self.own_curve

    @property
    def k(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pipe's factor on its repairs from shaking, and from ground failure."""
        return self.materials.factors(self.network.diameter_mm, self.model)

    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """For each piece, what multiplies the shaking and the ground-failure curve: length, K and the rest."""
        network, values, model = self.network, self.pieces.values, self.model
        (shaking, ground), pipe = self.k, network.link_pipe[self.pieces.link]
        other = self.pieces.km * values.get("ground_factor", 1.0)
        if model.diameter_factors:
            other = other * diameter_factor(model, network.diameter_mm)[pipe]
        if model.liquefaction_factors and "susceptibility" in values:
            other = other * published("liquefaction").numbers(model.liquefaction_factors)[values["susceptibility"]]
        return shaking[pipe] * other, ground[pipe] * self.pieces.km

    def by_link(self, values: np.ndarray) -> np.ndarray:
        return total_by(self.pieces.link, values, self.network.links)

    def repairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Expected repairs on each link from shaking, and from ground failure."""
        values, curve, ground_law = self.pieces.values, self.curve, self.model.ground_law
        by_shaking, by_ground = self.factors()
        rate = curve(values[curve.measure]) if curve and curve.measure in values else 0.0
        if "ground_rate" in values:
            rate, by_shaking = values["ground_rate"], self.pieces.km
        if ground_law and "pgd" in values:
            ground_rate = Curve("pgd", self.model.source, ground_law)(values["pgd"]) * values.get("p_ground", 1.0)
            return self.by_link(by_shaking * rate), self.by_link(by_ground * ground_rate)
        return self.by_link(by_shaking * rate), np.zeros(self.network.links)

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


def bare_exposure(
    settings: PipeDamageSettings,
    shaking: ShakingSettings,
    upgrade: UpgradeSettings,
    network: Network,
    inputs: Inputs,
    findings: Findings,
) -> Exposure:
    """Materials and ground, before any shaking."""
    mapping = None if settings.materials is None else inputs.table(settings.materials, "materials")
    materials = find_materials(network, settings.material_field, settings.k_field, mapping, findings)
    own_curve = None if settings.rate_table is None else user_curve(inputs.table(settings.rate_table, "repair rates"))
    if not (settings.rate_model.shaking_law or own_curve):
        raise InputError(tr("--repair-rate table needs the curve. Give it with --rate-table."))
    pieces = with_liquefaction(with_ground(network.pieces, settings, network, inputs), shaking, network, inputs)
    fresh = network.is_new & np.isnan(materials.own_k) & (materials.row == material_row("brittle"))
    if fresh.any() and upgrade.upgrade_material:
        inputs.journal.note(tr("New pipes without a known material or K are of {0}.", upgrade.upgrade_material))
        materials = replace(materials, row=np.where(fresh, material_row(upgrade.upgrade_material), materials.row))
    elif fresh.any():
        inputs.journal.note(tr("New pipes without a known material or K have K = {0:g}.", upgrade.upgrade_k))
        materials = replace(materials, own_k=np.where(fresh, upgrade.upgrade_k, materials.own_k))
    return Exposure(network, pieces, materials, own_curve, settings.rate_model)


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


def shaken(
    exposure: Exposure,
    shaking: Shaking,
    water_depth_m: float,
    for_every_model: bool,
    inputs: Inputs,
    findings: Findings,
) -> Exposure:
    """With the measures that its model needs, or that any model could use."""
    network, pieces = exposure.network, exposure.pieces
    measure = exposure.curve.measure if exposure.curve else "pgv"
    liquefies = "susceptibility" in pieces.values and (for_every_model or not exposure.model.liquefaction_factors)
    needs_pga = measure == "pga" or liquefies
    if needs_pga and shaking.pga is None:
        raise InputError(tr("Liquefaction and repair rates in PGA need PGA. Give --pga, --pga-value or a ShakeMap."))
    for motion in (shaking.pgv, shaking.pga if needs_pga or for_every_model else None, shaking.pgd):
        if motion:
            pieces = shake(pieces, motion, network, inputs, findings)
    if liquefies:
        pieces = _liquefied(pieces, shaking.magnitude, water_depth_m, inputs.journal)
    elif "pgd" in pieces.values:
        inputs.journal.note(tr("The probability of ground failure is 1 wherever PGD is above 0."))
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
    return replace(exposure, pieces=pieces)


def _liquefied(pieces: Pieces, magnitude: float | None, water_depth_m: float, journal: Journal) -> Pieces:
    if magnitude is None:
        raise InputError(tr("Liquefaction depends on the earthquake's magnitude. Give --magnitude."))
    values = pieces.values
    chance, inches = liquefaction(values["susceptibility"], values["pga"], magnitude, water_depth_m / _M_PER_FT)
    journal.note(
        tr(
            "Liquefaction by Hazus for magnitude {0:g} and groundwater at {1:g} m. Displacement is {2}",
            magnitude,
            water_depth_m,
            tr("from the PGD raster.") if "pgd" in values else tr("the larger of lateral spread and settlement."),
        )
    )
    if "pgd" in values and ((values["pgd"] > 0) & values["unzoned"]).any():
        journal.warn(
            tr("PGD is above 0 outside the liquefaction zones too. There the ground is taken as certain to fail.")
        )
        chance = np.where(values["unzoned"], 1.0, chance)
    return pieces.having(p_ground=chance, pgd=values.get("pgd", inches))


def report_model(exposure: Exposure, journal: Journal) -> None:
    model, curve, values = exposure.model, exposure.curve, exposure.pieces.values
    if curve is None or "ground_rate" in values:
        return
    say = journal.warn if "unverified" in curve.source else journal.note
    say(tr("Repair rate: {0} ({1}).", model.name, curve.source))
    journal.note(tr("Breaks are 20% of the repairs from shaking and 80% of those from ground failure."))
    if curve.measure not in values and "pgd" in values:
        journal.warn(tr("There is no {0}, so only ground failure damages pipes.", curve.measure.upper()))
    if curve.points and (values.get(curve.measure, np.zeros(1)) > curve.points[0][-1]).any():
        journal.warn(
            tr("Shaking passes the last row of {0}, whose rate is used beyond it. Extend the table.", curve.source)
        )
    if "pgd" in values and not model.ground_law:
        journal.warn(tr("The model {0} has no law for ground failure, so PGD adds no repairs to it.", model.name))
    if model.diameter_factors and np.isnan(exposure.network.diameter_mm).any():
        journal.warn(tr("Pipes without a diameter take the diameter factor 1 in the model {0}.", model.name))
    usual, table = np.isnan(exposure.materials.own_k), published("materials").columns
    rows, first = np.unique(exposure.materials.row[usual], return_index=True)
    if exposure.materials.mapping and len(rows):
        family = model.k_shaking.partition(";")[0].partition("_")[0]
        named = [
            f"{table['material'][row]} {k:g}" + (tr(" (assumed)") if family in table["assumed"][row].lower() else "")
            for row, k in zip(rows, exposure.k[0][usual][first])
        ]
        journal.note(tr("K by material: {0}.", ", ".join(named)))


def replacing_all(exposure: Exposure, settings: UpgradeSettings, journal: Journal) -> Upgrade:
    """What replacing each link does to its repairs. It never adds any."""
    network = exposure.network
    after = (np.array(settings.upgrade_k),) * 2
    if settings.upgrade_material:
        row = np.full(len(network.pipes), material_row(settings.upgrade_material))
        after = material_factors(row, network.diameter_mm, exposure.model)
    journal.note(
        tr(
            "A replaced pipe's repairs are scaled from its own K (1 if unknown) to that of {0}, where that is lower.",
            settings.upgrade_material or settings.upgrade_k,
        )
    )
    shaking, ground = (np.fmin(ratio(new, old), 1)[network.link_pipe] for new, old in zip(after, exposure.k))
    return Upgrade(shaking, ground)
