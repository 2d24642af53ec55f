"""An agreement that brings more crews, sooner.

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

_AGREED_CREWS_START_DAY = 2.0


@dataclass(frozen=True, eq=False)
class CrewAgreement(Measure):
    kind = "crews"
    action = "agree on crews"

    start_days: tuple[float, ...] = ()

    def applied(self, system: System) -> System:
        return replace(system, policy=replace(system.policy, agreed_days=system.policy.agreed_days + self.start_days))


def crew_agreements(offers: Offers) -> Iterator[Measure]:
    """The user's own agreements take the place of the usual one."""
    is_helped = len(offers.system.policy.crews) > len(offers.system.policy.own)
    agreements: list[MeasureRow | None] = [row for row in offers.rows if row.kind == "crews"]
    for own in agreements or [None]:
        terms, count = offers.terms("crews", "", "", Place(), own)
        day = own.day if own and np.isfinite(own.day) else _AGREED_CREWS_START_DAY
        terms["name"] = terms["name"] or tr("Agreement for {0} from day {1:g}", counted(round(count), "crew"), day)
        to_check = tr("Find out how much outside help would come without an agreement.") * is_helped
        yield CrewAgreement(**terms, start_days=(day,) * round(count), to_check=to_check)
