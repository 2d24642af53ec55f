"""Water to drink: the litres for each district and day, and the places at which to hand them out."""

from __future__ import annotations

import numpy as np

from ...base.language import counted, tr, translatable
from ...base.progress import Progress
from ...base.wording import share_of
from ...files import schema
from ...geometry.shapes import point_wkb
from ...inputs.water_sites import WaterSites
from ...maths.arrays import texts, whole
from ...network.model import Network
from ...recovery.outage import Outcome
from ...results.result import Listing, Section
from ..simulations import Simulations
from ..water_points import place_water_points

FEEDING = {translatable("by tanker"): 0.0, translatable("by tanker at times"): 0.2, translatable("by the mains"): 0.8}
"""Each from this share of the time up."""


def _litres(outcome: Outcome, days: int, litres_a_day: float) -> np.ndarray:
    """Districts by days."""
    ends = np.r_[outcome.day, days]
    so_far = np.cumsum(np.r_[outcome.people_out[:1] * 0, outcome.people_out * np.diff(ends)[:, None]], axis=0)
    return litres_a_day * np.diff([np.interp(np.arange(days + 1), ends, own) for own in so_far.T], axis=1)


def _by_district(section: Section, found: Simulations, litres: dict[str, np.ndarray]) -> None:
    """Those who live in no district have rows too, so that the districts add up to the town."""
    names, days = [tr("outside the districts"), *found.system.town.districts.names], litres["litres"].shape[1]
    rows = np.flatnonzero(found.customers.people_by_district() > 0)
    columns = {"id": texts(names[row] for row in np.repeat(rows, days)), "day": np.tile(np.arange(days) + 1, len(rows))}
    section.table("district_water", {**columns, **{name: own[rows].ravel() for name, own in litres.items()}})


def _amounts(section: Section, found: Simulations) -> None:
    days = int(np.ceil(max(outcome.day[-1] for outcome in found.outcomes))) or 1
    constants = found.system.policy.constants
    each = found.of(lambda outcome: _litres(outcome, days, constants.emergency_litres))
    typical, bad = found.case_rows or (0, 0)
    litres = {"litres": found.weights.means(each), "litres_typ": each[typical], "litres_bad": each[bad]}
    of_town = {name: own.sum(axis=0) for name, own in litres.items()}
    section.table("emergency_water", {"day": np.arange(1, days + 1), **of_town})
    if found.system.town.districts.table is not None:
        _by_district(section, found, litres)
    section.summary.update(
        emergency_litres=constants.emergency_litres,
        emergency_litres_per_day=of_town["litres"].max(),
        emergency_litres_high=found.band(each.sum(axis=1).max(axis=1, keepdims=True))[1][0],
        tanker_m3=constants.tanker_m3,
    )
    section.journal.note(
        tr("Emergency water is {0:g} litres a day for each person without.", constants.emergency_litres)
    )


def _in_the_street(network: Network, node: int) -> str:
    pipes = network.link_pipe[(network.from_node == node) | (network.to_node == node)].tolist()
    streets = network.pipes.labels(column) if (column := network.pipes.find_label(schema.STREET)) else []
    street = next((streets[pipe] for pipe in pipes if streets and streets[pipe]), None)
    return (
        tr("{0}, at node {1}", street, network.node_name(node))
        if street
        else tr("At node {0}", network.node_name(node))
    )


def _points(section: Section, sites: WaterSites, found: Simulations, today: float, progress: Progress) -> None:
    constants, town = found.system.policy.constants, found.system.town
    if (points := place_water_points(sites, found, today, progress)) is None:
        if sites.is_own.all() and found.person_days.any():
            text = tr("No site for a water point lies within {0:,g} m of anyone who goes dry. Check their places.")
            section.journal.warn(text.format(constants.walk_m))
        return
    loads = np.ceil(points.peak_people * constants.emergency_litres / (1000 * constants.tanker_m3) - 1e-3) + 0
    node, xy = sites.node[points.site], sites.xy[points.site]
    names = (sites.name[site] or _in_the_street(town.network, sites.node[site]) for site in points.site)
    districts = np.array([None, *town.districts.names], object)[town.customers.district[node] * (node >= 0)]
    columns = {
        "rank": whole(np.arange(len(node)) + 1),
        "name": texts(names),
        **({"district": districts} if town.districts.table else {}),
        "people": points.people,
        "reached": points.reached,
        "fed_by": np.array(list(FEEDING), object)[np.searchsorted(list(FEEDING.values()), points.p_fed + 1e-9) - 1],
        "p_fed": points.p_fed,
        "loads_typ": whole(np.array([found.weights.reached_by(own, 0.5) for own in loads.T])),
        "loads_bad": whole(np.array([found.weights.reached_by(own, 0.9) for own in loads.T])),
    }
    section.table("water_points", columns, point_wkb(xy), town.network.crs)
    section.views.append(("water_points", "fed_by"))
    shown = tuple(name for name in columns if name not in ("reached", "p_fed"))
    section.listings.append(Listing("Water points", "water_points", shown, rows=100))
    section.summary.update(water_points=len(node), water_points_reach=points.reached.sum(), walk_m=constants.walk_m)
    section.headlines.append(
        tr(
            "{0} would bring {1} of those without water within {2:,g} m of one.",
            counted(len(node), "water point"),
            share_of(min(points.reached.sum(), 1)),
            constants.walk_m,
        )
    )
    section.journal.note(
        tr(
            "At most {0:g} water points are placed, by walks in a straight line, and a tanker holds {1:g} m³. "
            "--constants changes water_points, walk_m and tanker_m3.",
            constants.water_points,
            constants.tanker_m3,
        )
    )


def emergency_water_section(
    found: Simulations, sites: WaterSites | None, progress: Progress, today: float = 0.0
) -> Section | None:
    if not found.customers.are_people:
        return None
    section = Section()
    _amounts(section, found)
    if sites:
        _points(section, sites, found, today, progress)
    return section
