"""A standby generator, by which a works, well or pump outlasts a power cut while its fuel lasts.

Its usual price, upkeep, life and days of fuel are in `resources/tables/measures.csv`, and --measures replaces them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...base.language import tr
from ...recovery.system import System
from .measure import Measure, Place
from .offers import Offers


@dataclass(frozen=True, eq=False)
class Generator(Measure):
    kind = "generator"
    action = "install generator"

    facility: int = 0

    def applied(self, system: System) -> System:
        fuel_days = max(self.size, system.town.facilities[self.facility].fuel_days)
        return replace(system, town=system.town.with_facility(self.facility, fuel_days=fuel_days))


def generators(offers: Offers) -> Iterator[Measure]:
    for row, facility, own in offers.each_facility("generator"):
        if not facility.can_lose_power:
            offers.leave_out(own, tr("it is not taken to lose power"))
            continue
        name, place = tr("Generator for {0}", facility.title), Place(node=facility.node)
        terms = offers.terms("generator", facility.kind, name, place, own)
        to_check = tr("Find out whether {0} has standby power, or needs none.", facility.title)
        if terms["size"] > facility.fuel_days:
            yield Generator(**terms, facility=row, to_check=to_check * ("power" in facility.assumed))
        else:
            offers.leave_out(own, tr("it has as much fuel already"))
