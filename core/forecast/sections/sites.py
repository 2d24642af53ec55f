"""Each critical site's chance of losing supply, and its wait."""

from __future__ import annotations

import numpy as np

from ...base.language import tr
from ...base.wording import duration, share_of
from ...geometry.shapes import point_wkb
from ...maths.arrays import ratio, texts
from ...network.findings import pick
from ...network.model import Network
from ...network.people import Sites
from ...results.result import Listing, Section
from ..simulations import Simulations


def sites_section(network: Network, sites: Sites, today: Simulations) -> Section | None:
    section = Section(views=[("sites", "p_out")])
    if not sites.name:
        return None
    normal = np.where(today.customers.has_water[sites.node], 1, np.nan)
    p_out = today.chance_out[sites.node] * normal
    hours = 24 * today.mean_dry_days[sites.node] * normal
    columns = {"name": texts(sites.name), "class": texts(sites.kind), "id": texts(pick(network.node_ids, sites.node))}
    columns.update(p_out=p_out, dry_hours=hours, wait_hours=ratio(hours, p_out))
    section.table("sites", columns, point_wkb(network.node_xy[sites.node]), network.crs)
    section.listings.append(
        Listing("Critical sites", "sites", ("name", "class", "p_out", "wait_hours"), "dry_hours", True, 40)
    )
    if np.isfinite(hours).any():
        site = int(np.nanargmax(hours))
        name, kind = sites.name[site], sites.kind[site]
        name = name if kind in name.lower() else f"{name} ({kind})"
        if not p_out[site]:
            section.headlines.append(tr("Every critical site keeps its supply."))
        elif len(today) == 1:
            section.headlines.append(tr("{0} is without supply for {1}.", name, duration(hours[site] / 24)))
        else:
            chance, wait = share_of(p_out[site]), duration(columns["wait_hours"][site] / 24)
            section.headlines.append(
                tr("{0}: the chance of losing supply is {1}; if it does, it waits about {2}.", name, chance, wait)
            )
    return section
