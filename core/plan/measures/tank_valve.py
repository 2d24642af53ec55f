"""A seismic valve, by which a tank shuts itself in strong shaking and keeps its water until breaks can be shut.

Its usual price is in `resources/tables/measures.csv`, and --measures replaces it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...base.language import tr
from ...recovery.system import System
from .measure import Measure, Place
from .offers import Offers


@dataclass(frozen=True, eq=False)
class TankValve(Measure):
    kind = "tank-valve"
    action = "fit tank valve"

    facility: int = 0

    def applied(self, system: System) -> System:
        return replace(system, town=system.town.with_facility(self.facility, has_seismic_valve=True))


def tank_valves(offers: Offers) -> Iterator[Measure]:
    for row, facility, own in offers.each_facility("tank-valve"):
        if facility.has_seismic_valve:
            offers.leave_out(own, tr("it has one already"))
            continue
        terms = offers.terms(
            "tank-valve", "tank", tr("Seismic valve on {0}", facility.title), Place(node=facility.node), own
        )
        yield TankValve(
            **terms, facility=row, to_check=tr("Find out whether {0} shuts itself already.", facility.title)
        )
