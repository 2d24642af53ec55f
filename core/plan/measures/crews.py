"""An agreement that brings more crews, sooner.

In a great earthquake the neighbours need their own crews, so these come later by the same factor as all outside help.

Its usual price and number of crews are in `resources/tables/measures.csv`, and --measures replaces them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base.language import counted, tr
from ...inputs.measures import MeasureRow
from ...recovery.system import System
from .measure import Measure, Place
from .offers import Offers

USUAL_START_DAY = 2.0


@dataclass(frozen=True, eq=False)
class CrewAgreement(Measure):
    kind = "crews"
    action = "agree on crews"

    start_day: float = USUAL_START_DAY

    def applied(self, system: System) -> System:
        days = sorted((*system.policy.agreed_days, *[self.start_day] * round(self.size)))
        return replace(system, policy=replace(system.policy, agreed_days=tuple(days)))


def crew_agreements(offers: Offers) -> Iterator[Measure]:
    """The user's own agreements take the place of the usual one, and so does one that has been made."""
    policy = offers.system.policy
    agreements: list[MeasureRow | None] = [row for row in offers.rows if row.kind == "crews"]
    for own in agreements or [None] * (not policy.agreed_days):
        terms = offers.terms("crews", "", "", Place(), own)
        day = own.day if own and np.isfinite(own.day) else USUAL_START_DAY
        crews = counted(round(terms["size"]), "crew")
        terms["name"] = terms["name"] or tr("Agreement for {0} from day {1:g}", crews, day)
        is_helped = policy.outside_crews(len(policy.own)) > 0
        to_check = tr("Find out how much outside help would come without an agreement.") * is_helped
        yield CrewAgreement(**terms, start_day=day, to_check=to_check)
