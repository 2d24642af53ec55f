"""A study's damage under other shaking than that of its named earthquake.

What the user gave for the named earthquake alone cannot hold for every other. PGA is scaled with PGV, place by place.
Ground displacement, fixed chances of failing and loss of power hold in shaking at least as strong, and not in weaker.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..earthquake.damage import Damage, Upgrade
from ..earthquake.exposure import Exposure, replacing_all
from ..earthquake.facilities import Facilities, find_facilities
from ..earthquake.rates import liquefaction
from ..earthquake.reported import repaired_links
from ..files.units import M_PER_UNIT
from ..geometry import search
from ..geometry.pieces import Pieces
from ..hazard.shaking import Motion
from ..network.findings import pick
from ..network.supply import metres
from .study import Study

_NO_SHAKING = 1e-12


def check_follows_shaking(study: Study, name: str, measures: set[str]) -> None:
    """`measures` are those that the hazard has."""
    curve, s = study.exposure.curve, study.settings
    if study.reports or s.shaking.damage_columns or curve is None or "ground_rate" in study.exposure.pieces.values:
        raise InputError(
            tr("{0} needs damage that follows from shaking, not reported or stated damage. Leave out either.", name)
        )
    if curve.measure == "pgv" and "pgv" not in measures:
        raise wrong_measure(name, study.exposure.model.name)
    if not measures & set(study.exposure.pieces.values):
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


def _scaled(facilities: Facilities, factor: np.ndarray) -> Facilities:
    """With the PGA at each facility times `factor`."""
    factor = np.maximum(factor, _NO_SHAKING)[:, None]
    linear = facilities.linear[:, None]
    return replace(
        facilities,
        margin=facilities.margin + facilities.per_ln_pga * np.where(linear, factor - 1, np.log(factor)),
        per_ln_pga=facilities.per_ln_pga * np.where(linear, factor, 1),
    )


def _without_fixed_chances(facilities: Facilities) -> Facilities:
    return replace(
        facilities,
        margin=np.where(facilities.per_ln_pga == 0, -np.inf, facilities.margin),
        floor=np.zeros(len(facilities.node)),
        fixed_days=np.zeros(len(facilities.node)),
    )


@dataclass(frozen=True)
class OtherShaking:
    study: Study
    pieces: Pieces
    """The study's own, cut wherever any of the other shaking changes."""
    measures: tuple[str, ...]
    """Those that the other shaking has."""

    @property
    def measure(self) -> str:
        """The one by which two earthquakes are compared."""
        return next(each for each in ("pgv", "pga") if each in self.measures and each in self.pieces.values)

    @cached_property
    def _factor(self) -> np.ndarray:
        return replace(self.study.exposure, pieces=self.pieces).factors()[0] * ~self._spared[self.pieces.link]

    @cached_property
    def _spared(self) -> np.ndarray:
        return self.study.network.disused | repaired_links(self.study.settings.reports, self.study.network, Journal())

    @cached_property
    def _facility_piece(self) -> np.ndarray:
        """A facility shakes like the pipe beside it."""
        network, inputs, node = self.study.network, self.study.inputs, self.study.damage.facilities.node
        link = [np.argmax((network.from_node == each) | (network.to_node == each)) for each in node]
        piece = np.searchsorted(self.pieces.link, np.array(link, int))
        if network.plane is None or not len(node):
            return piece
        at, a, b = (metres(network, inputs, xy) for xy in (network.node_xy[node], self.pieces.a, self.pieces.b))
        nearest = search.nearest(at, a, b, progress=inputs.progress)[0]
        return np.where(nearest < 0, piece, nearest)

    @cached_property
    def _facilities_at_1_g(self) -> Facilities:
        s, inputs = self.study.settings, replace(self.study.inputs, journal=Journal())
        at_1_g = Motion("pga", "1 g", "g", value=1.0)
        is_powered = s.power.power_lines is not None
        return find_facilities(s.facilities, self.study.network, inputs, at_1_g, s.outage.node_days_field, is_powered)

    def mean(self, values: np.ndarray) -> float:
        return float(np.average(values, weights=self.pieces.km + _NO_SHAKING))

    @cached_property
    def named_mean(self) -> float:
        return self.mean(self.pieces.values[self.measure])

    def _growth(self, shaking: Mapping[str, np.ndarray]) -> np.ndarray:
        named = self.pieces.values[self.measure]
        return shaking[self.measure] / np.where(named > 0, named, self.named_mean or np.inf)

    def repairs(self, shaking: Mapping[str, np.ndarray]) -> float:
        """From shaking alone, on the whole network. Quicker than `under`."""
        curve = self.study.exposure.curve
        return float(self._factor @ curve(self._values(shaking)[curve.measure])) if curve else 0.0

    def _values(self, shaking: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        values = {name: each for name, each in self.pieces.values.items() if name not in ("pgv", "pga")}
        if "pga" in self.pieces.values and "pga" not in shaking:
            values["pga"] = self.pieces.values["pga"] * self._growth(shaking)
        for measure, each in shaking.items():
            if measure == "pgv" or measure in self.pieces.values:
                values[measure] = each
                values.setdefault(f"{measure}_cover", np.ones(len(each), bool))
        return values

    def _ground(self, pga: np.ndarray | None, is_strong: bool, magnitude: float | None) -> dict[str, np.ndarray]:
        named, s = self.pieces.values, self.study.settings.shaking
        if "p_ground" not in named or pga is None:
            return {"pgd": named["pgd"] * is_strong} if "pgd" in named else {}
        shakemap = self.study.inputs.shakemap(s.pgv_source)
        magnitude = magnitude or s.magnitude or (shakemap.magnitude if shakemap else None) or np.nan
        chance, inches = liquefaction(named["susceptibility"], pga, magnitude, s.water_depth / M_PER_UNIT["ft"])
        if s.pgd is None:
            return {"p_ground": chance, "pgd": inches}
        return {"p_ground": np.where(named["unzoned"], named["p_ground"] * is_strong, chance)}

    def _facilities(self, shaking: Mapping[str, np.ndarray], is_strong: bool) -> Facilities:
        named, piece = self.study.damage.facilities, self._facility_piece
        if not len(named.node):
            return named
        if "pga" in shaking:
            found = _scaled(self._facilities_at_1_g, shaking["pga"][piece])
        else:
            found = _scaled(named, self._growth(shaking)[piece])
        return found if is_strong else _without_fixed_chances(found)

    def under(self, shaking: Mapping[str, np.ndarray], magnitude: float | None = None) -> tuple[Damage, Exposure]:
        """`shaking` has a value for each piece, by measure."""
        named = self.study.damage
        is_strong = self.mean(shaking[self.measure]) >= self.named_mean * (1 - 1e-6)
        values = self._values(shaking)
        values.update(self._ground(values.get("pga"), is_strong, magnitude))
        exposure = replace(self.study.exposure, pieces=replace(self.pieces, values=values))
        by_shaking, by_ground = self._as_today(exposure).repairs()
        damage = Damage(
            shaking=by_shaking,
            ground=by_ground,
            facilities=self._facilities(shaking, is_strong),
            breaks_only=named.breaks_only,
            power=named.power if is_strong else None,
            upgraded=named.upgraded,
            closed=named.closed,
        )
        return damage.with_changes(Upgrade.sparing(self._spared)).with_changes(self._replaced), exposure

    def _as_today(self, exposure: Exposure) -> Exposure:
        return exposure if self._replaced is None else replace(exposure, materials=self._today.materials)

    @cached_property
    def _today(self) -> Exposure:
        """Before any what-if replacement, whose factor on ground failure the study's exposure does not keep."""
        return self.study.unshaken(report_materials=False)

    @cached_property
    def _replaced(self) -> Upgrade | None:
        s = self.study.settings
        if not s.what_if.replace:
            return None
        links = self.study.network.links_of(s.what_if.replace, "--replace")
        return replacing_all(self._today, s.upgrade, Journal()).only(links)

    def report(self, name: str) -> None:
        """What becomes of all that was given for the named earthquake alone."""
        study, values, facilities = self.study, self.pieces.values, self.study.damage.facilities
        if "pga" not in self.measures and ("pga" in values or facilities.per_ln_pga.any()):
            study.journal.warn(
                tr("{0} has no PGA, so the named earthquake's is scaled up and down with PGV. Add a column pga.", name)
            )
        if "p_ground" in values:
            study.journal.note(tr("Liquefaction takes the named earthquake's magnitude, unless an event has its own."))
        is_fixed = ((facilities.per_ln_pga == 0) & (facilities.margin > -np.inf)).any(axis=1)
        is_fixed |= (facilities.floor > 0) | (facilities.fixed_days > 0)
        fixed = [tr("the map of PGD")] * (study.settings.shaking.pgd is not None)
        fixed += [tr("loss of power")] * (study.damage.power is not None)
        fixed += [tr("the failure of {0}", each) for each in pick(study.network.node_ids, facilities.node[is_fixed])]
        if fixed:
            study.journal.alert(
                tr(
                    "Given for one earthquake only: {0}. In yearly figures this holds unchanged in shaking at least as "
                    "strong as the named earthquake's, and not in weaker. Liquefaction zones and facility classes "
                    "would follow the shaking.",
                    listed(fixed),
                )
            )
        if study.damage.scatter:
            study.journal.note(
                tr("{0} already holds the scatter of shaking, so it is added to the named earthquake only.", name)
            )
