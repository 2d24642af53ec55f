"""From the settings to the `Earthquake` that the user has named, along the pipes."""

from __future__ import annotations

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..earthquake.earthquake import Earthquake
from ..earthquake.fault_crossings import fault_crossings
from ..earthquake.given import given_damage
from ..earthquake.ground_failure import GroundModel, with_ground_failure
from ..earthquake.vulnerability import Vulnerability
from ..files.inputs import Inputs
from ..geometry.pieces import Pieces
from ..hazard.shaking import Shaking, shake
from ..network.findings import Findings
from ..network.model import require_lengths
from ..settings.damage import ScatterSettings
from ..settings.groups import Settings
from ..settings.option import flags_given
from .vulnerability import report_model


def refuse_conflicts(s: Settings) -> None:
    stated, pipes = s.shaking.damage_columns, s.pipe_damage
    ways = stated + s.shaking.pgv_ways + flags_given(ground_rates=pipes.ground_rates)
    has_ground = s.shaking.ground_failure or pipes.ground is not None or pipes.ground_factors is not None
    if len(ways) > 1 or (stated and has_ground):
        raise InputError(tr("Damage is given in more than one way ({0}). Keep one.", listed(s.hazard_given)))
    if stated and (s.scatter.uncertainty or s.scatter.tau or s.scatter.phi):
        raise InputError(tr("Ground-motion uncertainty needs PGV, not {0}. Give a raster, or turn it off.", stated[0]))


def _follows_pga(pieces: Pieces, model: GroundModel) -> bool:
    values = pieces.values
    return "landslide_class" in values or ("liquefaction_class" in values and model.water_depth_m is not None)


def _report_ground_failure(pieces: Pieces, magnitude: float | None, model: GroundModel, journal: Journal) -> None:
    values = pieces.values
    is_zoned = "liquefaction_share" in values or ("liquefaction_class" in values and model.water_depth_m is not None)
    if is_zoned and "liquefaction_class" in values:
        journal.note(
            tr(
                "Liquefaction by Hazus for magnitude {0:g} and groundwater at {1:g} m. Displacement is {2}",
                magnitude,
                model.water_depth_m,
                tr("from the PGD raster.")
                if "mapped_pgd" in values
                else tr("the larger of lateral spread and settlement."),
            )
        )
    if "landslide_class" in values:
        journal.note(
            tr(
                "Landslides by Hazus for magnitude {0:g}. The ground that slides breaks pipes as in a spread.",
                magnitude,
            )
        )
    if "landslide_share" in values or ("liquefaction_share" in values and "mapped_pgd" not in values):
        journal.warn(
            tr(
                "The map of ground failure gives the share of the area that fails, but no displacement. That is "
                "assumed to be {0:g} inches; failed_ground_inches in --constants changes it.",
                model.failed_ground_inches,
            )
        )
    if _follows_pga(pieces, model) and "pga" not in values:
        journal.warn(
            tr("No PGA is given, so ground failure takes 1 g for each {0:g} cm/s. Give --pga.", model.pgv_per_g)
        )
    if "mapped_pgd" in values and not is_zoned:
        journal.note(tr("The probability of ground failure is 1 wherever PGD is above 0."))
    elif "mapped_pgd" in values and ((values["mapped_pgd"] > 0) & values["liquefaction_unzoned"]).any():
        journal.warn(
            tr("PGD is above 0 outside the liquefaction zones too. There the ground is taken as certain to fail.")
        )


def _shaken(
    s: Settings,
    shaking: Shaking,
    pipes: Vulnerability,
    pieces: Pieces,
    model: GroundModel,
    inputs: Inputs,
    findings: Findings,
) -> Pieces:
    """With the measures that the repair-rate model needs, or that any model could use."""
    measure, ground_needs_pga = pipes.curve.measure if pipes.curve else "pgv", _follows_pga(pieces, model)
    if shaking.pga is None and (measure == "pga" or (ground_needs_pga and shaking.pgv is None)):
        raise InputError(tr("Ground failure and repair rates in PGA need PGA. Give --pga, --pga-value or a ShakeMap."))
    takes_pga = measure == "pga" or ground_needs_pga or s.assess.compare_models
    for motion in filter(None, (shaking.pgv, shaking.pga if takes_pga else None, shaking.pgd)):
        pieces = shake(pieces, motion, pipes.network, inputs, findings)
    if shaking.pgd:
        pieces = pieces.having(mapped_pgd=pieces.values["pgd"])
    pieces = with_ground_failure(pieces, shaking.magnitude, model)
    _report_ground_failure(pieces, shaking.magnitude, model, inputs.journal)
    if "ground_rate" in pieces.values and measure in pieces.values:
        raise InputError(tr("Damage is given both by ground class and by shaking. Keep one, or use --ground-factors."))
    if not {measure, "pgd", "ground_rate"} & set(pieces.values) and not (findings.lenient or s.shaking.ground_failure):
        raise InputError(
            tr(
                "There is no {0} to work from. Give a raster or ShakeMap (--{1}), one value (--{1}-value), "
                "or a column (--pgv-field, --repairs-field, --pfail-field or --reliability-field).",
                measure.upper(),
                measure,
            )
        )
    require_lengths(pipes.network)
    return pieces


def read_earthquake(
    s: Settings,
    shaking: Shaking,
    pipes: Vulnerability,
    ground: Pieces,
    model: GroundModel,
    inputs: Inputs,
    findings: Findings,
) -> Earthquake:
    cause = tr("a break; leaks do not stop supply.") if pipes.breaks_only else tr("any leak or break.")
    inputs.journal.note(tr("A pipe fails by {0}", cause))
    if s.shaking.damage_columns:
        repairs, p_fail = given_damage(s.shaking, pipes.network, pipes.breaks_only, inputs.journal)
        return Earthquake(ground, shaking.magnitude, stated_repairs=repairs, stated_p_fail=p_fail)
    pieces = _shaken(s, shaking, pipes, ground, model, inputs, findings)
    report_model(pipes, pieces, inputs.journal)
    crossing = fault_crossings(s.shaking.fault_offset, shaking.magnitude, pipes.network, inputs)
    return Earthquake(pieces, shaking.magnitude, crossing=crossing)


def is_uncertain(settings: ScatterSettings, shaking: Shaking, journal: Journal) -> bool:
    """Whether the shaking is only the median of a field. A map for a return period holds that scatter already."""
    maps = [each.map for each in (shaking.pgv, shaking.pga) if each and each.map and each.map.holds_scatter]
    if maps and (settings.uncertainty or settings.sigma_given):
        fate = tr("Your own sigma counts it twice.") if settings.sigma_given else tr("--uncertainty adds none.")
        journal.alert(
            tr("{0} is for a return period, and already holds the scatter of shaking. {1}", maps[0].name, fate)
        )
    return settings.sigma_given or (settings.uncertainty and not maps)
