"""Each critical site's chance of losing supply, and its wait."""

from __future__ import annotations

import numpy as np

from ...base.language import tr
from ...base.wording import duration, rough_chance
from ...geometry.shapes import point_wkb
from ...maths.arrays import ratio, texts
from ...network.findings import pick
from ...network.model import Network
from ...network.people import Sites
from ...results.result import Listing, Section
from ..simulations import Simulations
from .cases import CASE_FIELDS
from .waits import longest_waits


def sites_section(network: Network, sites: Sites, today: Simulations, waits: Section | None = None) -> Section | None:
    section = Section(views=[("sites", "p_out")])
    if not sites.name:
        return None
    normal = np.where(today.customers.has_water[sites.node], 1, np.nan)
    p_out = today.chance_out[sites.node] * normal
    hours = 24 * today.mean_dry_days[sites.node] * normal
    columns = {"name": texts(sites.name), "class": texts(sites.kind), "id": texts(pick(network.node_ids, sites.node))}
    columns.update(p_out=p_out, dry_hours=hours, wait_hours=ratio(hours, p_out))
    dry_days = today.of(lambda outcome: outcome.dry_days[sites.node])
    columns["p_out_se"] = today.weights.errors(today.of(lambda outcome: outcome.back_day[sites.node] > 0)) * normal
    columns["dry_h_se"] = 24 * today.weights.errors(dry_days) * normal
    columns.update({name: dry_days[row] * normal for name, row in zip(CASE_FIELDS, today.case_rows)})
    columns.update({"waits_for": longest_waits(waits, "site", len(p_out))} if waits else {})
    section.table("sites", columns, point_wkb(network.node_xy[sites.node]), network.crs)
    shown = ("name", "class", "p_out", *("p_out_se",) * (len(today) > 1), "wait_hours", *("waits_for",) * bool(waits))
    section.listings.append(Listing("Critical sites", "sites", shown, "dry_hours", True, 40))
    if np.isfinite(hours).any():
        site = int(np.nanargmax(hours))
        name, kind = sites.name[site], sites.kind[site]
        name = name if kind in name.lower() else f"{name} ({kind})"
        if not p_out[site]:
            section.headlines.append(tr("Every critical site keeps its supply."))
        elif len(today) == 1:
            section.headlines.append(tr("{0} is without supply for {1}.", name, duration(hours[site] / 24)))
        else:
            chance, wait = rough_chance(p_out[site]), duration(columns["wait_hours"][site] / 24)
            section.headlines.append(
                tr("{0}: the chance of losing supply is {1}; if it does, it waits about {2}.", name, chance, wait)
            )
    return section
