"""The town's ground under other shaking than that of the named earthquake, as an `Earthquake` of the same kind.

Zones liquefy, and facilities of a known class fail, by that earthquake's own shaking, so it does not matter which one
is named. Only what the user gave for the named earthquake alone is carried over from it: a map of displacement, a
fault's offset, a fixed chance of failing or time out of service. Those fade smoothly in weaker shaking, as
`carried_over` says.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..earthquake.earthquake import Earthquake, at_nodes, pga_along
from ..earthquake.facility_damage import carried_over
from ..earthquake.ground_failure import with_ground_failure
from ..earthquake.site_shaking import with_site_shaking
from ..earthquake.vulnerability import Vulnerability
from ..geometry.pieces import Pieces
from .study import Study


def check_follows_shaking(study: Study, name: str, measures: set[str]) -> None:
    """`measures` are those that the hazard has."""
    curve, values = study.pipes.curve, study.earthquake.pieces.values
    if study.reports or study.settings.shaking.damage_columns or curve is None or "ground_rate" in values:
        raise InputError(
            tr("{0} needs damage that follows from shaking, not reported or stated damage. Leave out either.", name)
        )
    if curve.measure == "pgv" and "pgv" not in measures:
        raise wrong_measure(name, study.pipes.model.name)
    if not measures & set(values):
        raise InputError(tr("{0} has PGV, so the named earthquake needs it too. Give --pgv or --pgv-value.", name))


def wrong_measure(name: str, model: str) -> InputError:
    return InputError(
        tr(
            "{0} gives PGA only, but the repair rate {1} needs PGV, which does not follow from PGA. "
            "Give a hazard in PGV, or use --repair-rate isoyama-pga.",
            name,
            model,
        )
    )


def along_pipes(named: Pieces, shaking: Mapping[str, np.ndarray], town: Vulnerability) -> Pieces:
    """The named earthquake's pieces, with this shaking in place of theirs. It has each piece's value, by measure."""
    values = {name: each for name, each in named.values.items() if name not in ("pgv", "pga")}
    pieces = replace(named, values={**values, **{each: shaking[each] for each in ("pgv", "pga") if each in shaking}})
    needs_pga = town.curve and town.curve.measure == "pga"
    return pieces.having(pga=pga_along(pieces, town.pgv_per_g)) if needs_pga else pieces


def other_earthquake(
    study: Study, town: Vulnerability, named: Pieces, shaking: Mapping[str, np.ndarray], magnitude: float | None = None
) -> Earthquake:
    """`named` are the named earthquake's pieces, cut wherever any of the other shaking changes."""
    measure = next(each for each in ("pgv", "pga") if each in shaking and each in named.values)
    usual = np.average(named.values[measure], weights=named.km + 1e-12)
    strength = shaking[measure] / np.where(named.values[measure] > 0, named.values[measure], usual or np.inf)
    magnitude, crossing = magnitude or study.earthquake.magnitude, study.earthquake.crossing
    pieces = with_ground_failure(along_pipes(named, shaking, town), magnitude, study.ground_model, strength)
    at_node = at_nodes(study.network, pieces, strength)
    crossing = None if crossing is None else carried_over(crossing, at_node[study.network.from_node])
    earthquake = Earthquake(pieces, magnitude, strength=at_node, crossing=crossing)
    if "pga_g" in shaking:
        return replace(earthquake, pga_g=shaking["pga_g"], grid_pga_g=shaking["grid_pga_g"])
    return with_site_shaking(earthquake, None, town, replace(study.inputs, journal=Journal()))


def report_what_is_carried_over(study: Study, town: Vulnerability, name: str, measures: Collection[str]) -> None:
    values, journal = study.earthquake.pieces.values, study.journal
    if "pga" not in measures and ("pga" in values or town.has_facilities_that_feel_shaking):
        (journal.warn if study.shaking.pga else journal.note)(
            tr(
                "{0} has no PGA, so it is taken as 1 g for each {1:g} cm/s of its PGV. Add a column pga.",
                name,
                town.pgv_per_g,
            )
        )
    if study.earthquake.magnitude:
        journal.note(tr("Each earthquake of {0} takes the named one's magnitude, unless it has its own.", name))
    grid = town.power.damage if town.power else None
    facilities = (*town.facilities.each, *(grid.facilities.each if grid else ()))
    fixed = [tr("the map of PGD")] * ("mapped_pgd" in values)
    fixed += [tr("the share of the ground that fails")] * bool({"liquefaction_share", "landslide_share"} & set(values))
    fixed += [tr("the fault's offset")] * (study.earthquake.crossing is not None)
    fixed += [tr("the damage to power lines")] * bool(grid and grid.repairs.any())
    fixed += [tr("the failure of {0}", each.name) for each in facilities if each.p_fail or each.down_days]
    if fixed:
        journal.alert(
            tr(
                "Given for one earthquake only: {0}. In yearly figures its chance follows a usual fragility curve "
                "through the named earthquake's shaking, so name the earthquake that it was given for. Liquefaction "
                "zones and facility classes need no such assumption.",
                listed(fixed),
            )
        )
    if study.damage.scatter:
        journal.note(tr("The scatter of shaking is added to the named earthquake only, and not to those of {0}.", name))
