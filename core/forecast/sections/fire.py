"""Water for fires: each hydrant's flow and chance, the people near one that works, and the water in the tanks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...base.language import counted, listed, tr, translatable
from ...base.wording import duration, rounded, share_of
from ...geometry.shapes import point_wkb
from ...inputs.goals import Goal
from ...maths.arrays import texts, whole
from ...results.result import Chart, Listing, Section, Series
from ...study.fire import FireStudy
from ..fire import COMPARED_DAYS, FireFigures, near_shares, stored_m3, works_on
from ..simulations import Simulations

TOO_WEAK, NOT_TESTED = translatable("too weak even without damage"), translatable("not tested")
OUTLOOKS = {
    translatable("lost (under 10%)"): 0.0,
    translatable("unlikely (10 to 50%)"): 0.1,
    translatable("likely (50 to 90%)"): 0.5,
    translatable("sure (over 90%)"): 0.9,
}
"""Each from this chance up."""
_CHART_TANKS, _CHART_DAYS, _CHART_TANK_DAYS = 6, 28, 3


def _hydrants(section: Section, fire: FireStudy, found: Simulations) -> None:
    layer, check, network = fire.layer, fire.check, found.system.town.network
    works = works_on(found, fire.map_day)
    chance = np.minimum(found.weights.means(works), 1)
    outlook = np.array(list(OUTLOOKS), object)[np.searchsorted(list(OUTLOOKS.values()), chance + 1e-9) - 1]

    def for_all_rows(values: np.ndarray) -> np.ndarray:
        column = np.full(len(layer.names), np.nan)
        column[layer.rows] = values
        return column

    words = texts([NOT_TESTED] * len(layer.names))
    words[layer.rows] = np.where(check.normally_works, outlook, TOO_WEAK)
    columns = {
        "flow_lps": for_all_rows(1000 * fire.undamaged.m3_per_s),
        "need_lps": for_all_rows(1000 * check.hydrants.needed_m3_per_s),
        "p_fire": for_all_rows(chance),
        "p_fire_se": for_all_rows(found.weights.errors(works)),
        "outlook": words,
        "estimated": whole(for_all_rows(~fire.undamaged.is_tested)),
    }
    if layer.table is not None and layer.table.drawn:
        section.layer("hydrants", layer.table, layer.names, columns)
    else:
        xy = np.full((len(layer.names), 2), np.nan)
        xy[layer.rows] = network.node_xy[check.hydrants.ends[0]]
        section.table("hydrants", {"id": texts(layer.names), **columns}, point_wkb(xy), network.crs)
    section.views += [("hydrants", "outlook"), ("hydrants", "flow_lps")]
    section.summary.update(hydrants=len(layer.rows), hydrants_too_weak=int((~check.normally_works).sum()))
    section.summary["hydrants_sure"] = int((chance >= max(OUTLOOKS.values()) - 1e-9).sum())


def _people_near(section: Section, fire: FireStudy, found: Simulations) -> None:
    days, check = fire.check.days, fire.check
    shares, normal = near_shares(found, days.tolist()), check.near_share(check.normally_works)
    # Up to the first test at which all is as usual again in every simulation.
    shown = int(np.flatnonzero(np.r_[True, (shares < normal - 1e-9).any(axis=0)])[-1]) + 1
    shown = max(shown, int(np.searchsorted(days, fire.map_day + 1)) + 1)
    days, shares = days[:shown], shares[:, :shown]
    mean, (low, high) = found.weights.means(shares), found.curve_band(shares)
    section.table("fire_recovery", {"day": days, "near_share": mean, "near_low": low, "near_high": high})
    row, early = days.tolist().index(fire.map_day), days <= fire.map_day + _CHART_DAYS
    section.summary.update(fire_day=fire.map_day, fire_share=mean[row], fire_share_normal=normal)
    section.summary.update(fire_share_low=low[row], fire_share_high=high[row])
    band = (100 * low[early], 100 * high[early]) if len(found) > 1 else ()
    series = [
        Series(tr("after the earthquake"), days[early], 100 * mean[early], *band),
        Series(tr("without damage"), days[early][[0, -1]], [100 * normal] * 2),
    ]
    title = tr("People near a hydrant that works")
    section.charts.append(Chart(title, tr("Days after the earthquake"), tr("People (%)"), series, key="fire"))


def _tanks(section: Section, fire: FireStudy, found: Simulations) -> None:
    normal, days, network = fire.check.normal, np.array(fire.check.tank_days), found.system.town.network
    if not len(normal.tank_node):
        return
    names = [network.node_name(node) for node in normal.tank_node.tolist()]
    shares = np.array([each.fire.tank_share.T.ravel() for each in found.each]).clip(0, 1)
    mean, (low, high) = found.weights.means(shares), found.curve_band(shares)
    columns = {"id": texts(np.repeat(names, len(days)).tolist()), "day": np.tile(days, len(names))}
    columns.update(full=mean, full_low=low, full_high=high, stored_m3=mean * np.repeat(normal.tank_m3, len(days)))
    section.table("tank_levels", columns)
    section.summary["tank_m3"] = float(normal.tank_m3.sum())
    section.summary["fire_stored_m3"] = found.weights.mean(stored_m3(found, [fire.map_day])[:, 0])
    early, curves = days <= days[0] + _CHART_TANK_DAYS, mean.reshape(len(names), -1)
    series = [
        Series(names[tank], 24 * days[early], 100 * curves[tank, early])
        for tank in np.argsort(-normal.tank_m3, kind="stable")[:_CHART_TANKS].tolist()
    ]
    title = tr("Water left in the tanks, on average")
    section.charts.append(Chart(title, tr("Hours after the earthquake"), tr("Full (%)"), series, key="tanks"))


def _measures(section: Section, tried: Mapping[str, FireFigures], has_tanks: bool) -> None:
    rows = []
    for name, own in tried.items():
        near = dict(zip(("near_6h", "near_1d", "near_3d"), own.near_share))
        stored = dict(zip(("stored_6h", "stored_1d"), own.stored_m3 if has_tanks else ()))
        rows.append({"measure": name, **near, "near_se": own.change_error, **stored})
    section.rows("fire_measures", rows)
    shown = tuple(name for name in rows[0] if name != "near_se")
    section.listings.append(Listing("What would help: people near a hydrant that works", "fire_measures", shown))


def _say(section: Section, fire: FireStudy, found: Simulations, has_goal: bool) -> None:
    journal, check, s = section.journal, fire.check, section.summary
    hydrants, mains = check.hydrants, found.system.town.mains
    s.update(fire_hours=hydrants.hours, fire_pressure_m=check.residual_m)
    s["fire_flow_lps"] = [1000 * hydrants.needed_m3_per_s.min(), 1000 * hydrants.needed_m3_per_s.max()]
    s["hydrant_reach_m"] = found.system.policy.constants.hydrant_reach_m
    s["heads_are_assumed"] = bool(mains and mains.model.heads_are_assumed)
    if s["heads_are_assumed"]:
        journal.alert(assumed_heads_warning())
    if weak := [fire.layer.names[row] for row in fire.layer.rows[~check.normally_works].tolist()]:
        s["weak_hydrants"] = listed(weak, 12)
        text = tr("{0} of {1} lack their fire flow even without damage, and never count as working: {2}.")
        journal.warn(text.format(len(weak), counted(len(hydrants), "hydrant"), listed(weak)))
    if estimated := int((~fire.undamaged.is_tested).sum()):
        text = tr("The flow without damage is an estimate at {0}, from tests nearby. The field estimated marks them.")
        journal.warn(text.format(counted(estimated, "hydrant")))
    journal.note(
        tr(
            "Each hydrant is judged alone, on top of that hour's demand, with {0:.0f} m of pressure left and "
            "water for {1}. The hydrant's own branch is left out. In a damaged network some are tested, and the others "
            "are estimated from those. No money is put on fires.",
            check.residual_m,
            duration(hydrants.hours / 24) if hydrants.hours >= 1 else tr("{0} minutes", rounded(60 * hydrants.hours)),
        )
    )
    if has_goal:
        journal.note(tr("A goal for fire flow counts only the people who are near a working hydrant without damage."))
    when = tr("Six hours after the earthquake") if fire.map_day == COMPARED_DAYS[0] else tr("Now")
    section.headlines.append(
        tr(
            "{0}, {1} of the people are near a hydrant that gives its fire flow, against {2} without damage.",
            when,
            tr("on average {0}", share_of(s["fire_share"])) if len(found) > 1 else share_of(s["fire_share"]),
            share_of(s["fire_share_normal"]),
        )
    )


def assumed_heads_warning() -> str:
    return tr(
        "These fire flows mean little, because the water levels, the ground or the pumps were assumed. They show where "
        "the mains are thin or would break, but not what a hydrant gives. Give heads and elevations, or an EPANET file."
    )


def fire_section(
    fire: FireStudy | None, found: Simulations, goals: Sequence[Goal], tried: Mapping[str, FireFigures]
) -> Section | None:
    """`tried` are the measures that were simulated, by their names."""
    if fire is None or found.system.fire is None:
        return None
    section = Section()
    _hydrants(section, fire, found)
    _people_near(section, fire, found)
    _tanks(section, fire, found)
    if tried:
        today = {translatable("today"): FireFigures.of(found, found, found)}
        _measures(section, {**today, **tried}, "tank_levels" in section.outputs)
    _say(section, fire, found, any(goal.is_for_fire for goal in goals))
    return section
