"""Making a facility less likely to fail: by anchoring its equipment, or by an upgrade that the user has priced.

The usual prices of anchoring are in `resources/tables/measures.csv`, and --measures replaces them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base.language import tr
from ...recovery.system import System
from ...study.study import Study
from ...town.facility import Fragility
from ..prices import Prices, facility_offers
from .measure import Measure, Place
from .offers import Offers


@dataclass(frozen=True, eq=False)
class Anchoring(Measure):
    """A works, pump station or tank gets the anchored form of its class."""

    kind = "anchoring"
    action = "anchor"

    facility: int = 0

    def applied(self, system: System) -> System:
        own = system.town.facilities[self.facility].fragility
        return replace(system, town=system.town.with_facility(self.facility, fragility=own and (own.anchored or own)))


@dataclass(frozen=True, eq=False)
class FacilityUpgrade(Measure):
    kind = "anchoring"
    action = "upgrade facility"

    facility: int = 0
    factor: float = 1.0
    """On its chances of damage."""

    def applied(self, system: System) -> System:
        factor = self.factor * system.town.facilities[self.facility].chance_factor
        return replace(system, town=system.town.with_facility(self.facility, chance_factor=factor))


def priced_upgrades(study: Study, system: System, prices: Prices) -> list[Measure]:
    """For the facilities that have a cost in --facilities."""
    spend, factor = facility_offers(study, system.damage)
    return [
        FacilityUpgrade(
            name=tr("Upgrade of {0}", study.network.node_ids[facility.node]),
            place=Place(node=facility.node),
            cost=np.nan if prices.in_km else spend[row],
            spend=spend[row],
            facility=row,
            factor=factor[row],
        )
        for row, facility in enumerate(system.town.facilities)
        if np.isfinite(spend[row])
    ]


def _gains_by_anchoring(fragility: Fragility, anchored: Fragility, stop_state: int) -> bool:
    """Hazus's two forms of a small works or pump differ only in the mild states, in which water still flows."""
    own, stronger = (
        np.array([each.median_g, each.beta, each.repair_days])[:, stop_state - 1 :] for each in (fragility, anchored)
    )
    return not np.array_equal(own, stronger)


def anchorings(offers: Offers) -> Iterator[Measure]:
    for row, facility, own in offers.each_facility("anchoring"):
        fragility = facility.fragility
        if not (facility.feels_shaking and fragility and fragility.anchored):
            offers.leave_out(own, tr("it is not taken to be unanchored"))
        elif not _gains_by_anchoring(fragility, fragility.anchored, offers.system.damage.facilities.stop_state):
            why = tr("its anchored class differs only in damage that is too mild to stop it (see --stop-state)")
            offers.leave_out(own, why)
        else:
            name, place = tr("Anchor {0}", facility.title), Place(node=facility.node)
            to_check = tr("Find out whether {0} is anchored.", facility.title) * ("class" in facility.assumed)
            yield Anchoring(
                **offers.terms("anchoring", facility.kind, name, place, own), facility=row, to_check=to_check
            )
