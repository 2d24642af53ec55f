"""All the measures that stand alone, of every kind. Runs of pipe are not listed, because the search builds those."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.language import listed, tr
from .anchoring import anchorings
from .backbone import backbone_stages
from .crews import crew_agreements
from .generator import generators
from .measure import Measure
from .offers import Offers
from .renewal import own_renewals
from .storage import storage
from .tank_valve import tank_valves

_OFFERED_BY = (anchorings, generators, tank_valves, storage, crew_agreements, own_renewals, backbone_stages)


def all_offers(offers: Offers, kinds: set[str], described: Sequence[Measure]) -> list[Measure]:
    """`described` are the user's own upgrades, which take the place of anchoring the same facility."""
    priced = {(each.kind, each.place) for each in described}
    found = [each for offer in _OFFERED_BY for each in offer(offers) if each.kind in kinds]
    found = [each for each in found if (each.kind, each.place) not in priced]
    for row in offers.rows:
        if row.kind not in kinds:
            offers.leave_out(row, tr("that is not among --measure-kinds"))
        elif not any(measure.kind == row.kind for measure in found):
            offers.leave_out(row, tr("nothing in the network could gain from it"))
    if unpriced := list(dict.fromkeys(measure.kind for measure in found if np.isnan(measure.cost))):
        offers.journal.alert(
            tr(
                "These kinds have no usual price in {0}, so some or all were not weighed: {1}. Price them in "
                "--measures, with rows of kind and cost.",
                offers.money.currency,
                listed(unpriced),
            )
        )
    return [measure for measure in found if np.isfinite(measure.cost)]
