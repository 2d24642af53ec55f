"""A larger tank, or a new one at a junction. It is offered only where --measures names a place and a volume.

Its usual price for each m³ is in `resources/tables/measures.csv`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...base.language import amount, tr
from ...inputs.measures import MeasureRow
from ...recovery.system import System
from ...town.town import Town
from .measure import Measure, Place
from .offers import Offers


@dataclass(frozen=True, eq=False)
class Storage(Measure):
    kind = "storage"
    action = "add storage"

    def applied(self, system: System) -> System:
        mains, node = system.town.mains, self.place.node or 0
        return replace(system, town=replace(system.town, mains=mains and mains.with_storage(node, self.size)))


def storage_node(town: Town, row: MeasureRow) -> int:
    if len(row.where) != 1 or not row.size > 0:
        raise row.fault(tr("storage needs the id of one tank or node, and a volume in m³. Fill them in."))
    if row.where[0] not in town.network.node_ids:
        raise row.fault(tr("the network has no node '{0}'. Correct it.", row.where[0]))
    node, mains = town.network.node_ids.index(row.where[0]), town.mains
    if mains is None or (town.network.is_source[node] and not mains.is_tank[node]):
        raise row.fault(tr("storage counts only at a tank or junction, where pressure is simulated. Remove it."))
    return node


def storage(offers: Offers) -> Iterator[Measure]:
    for row in (row for row in offers.rows if row.kind == "storage"):
        place = Place(node=storage_node(offers.town, row))
        name = tr("{0} m³ of storage at {1}", amount(row.size), row.where[0])
        yield Storage(**offers.terms("storage", "", name, place, row))
