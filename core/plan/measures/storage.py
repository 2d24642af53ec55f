"""A larger tank, or a new one at a junction. It is offered only where --measures names a place and a volume.

Its usual price for each m³ is in `resources/tables/measures.csv`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...base.language import amount, tr
from ...recovery.system import System
from .measure import Measure, Place
from .offers import Offers


@dataclass(frozen=True, eq=False)
class Storage(Measure):
    kind = "storage"
    action = "add storage"

    node: int = 0
    volume_m3: float = 0.0

    def applied(self, system: System) -> System:
        mains = system.town.mains
        return replace(system, town=replace(system.town, mains=mains and mains.with_storage(self.node, self.volume_m3)))


def storage(offers: Offers) -> Iterator[Measure]:
    for row in (row for row in offers.rows if row.kind == "storage"):
        if len(row.where) != 1 or not row.size > 0:
            raise row.fault(tr("storage needs the id of one tank or node, and a volume in m³. Fill them in."))
        if row.where[0] not in offers.network.node_ids:
            raise row.fault(tr("the network has no node '{0}'. Correct it.", row.where[0]))
        node, mains = offers.network.node_ids.index(row.where[0]), offers.town.mains
        if mains is None or (offers.network.is_source[node] and not mains.is_tank[node]):
            raise row.fault(tr("storage counts only at a tank or junction, where pressure is simulated. Remove it."))
        terms = offers.terms(
            "storage", "", tr("{0} m³ of storage at {1}", amount(row.size), row.where[0]), Place(node=node), row
        )[0]
        if terms["is_placeholder"]:
            terms.update(cost=terms["cost"] * row.size, spend=terms["cost"] * row.size)
        yield Storage(**terms, node=node, volume_m3=row.size)
