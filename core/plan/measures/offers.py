"""What each kind of measure needs to make its offers: the town, the usual prices, and the user's own, which win."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.language import listed, tr
from ...base.progress import Journal
from ...earthquake.damage import Upgrade
from ...inputs.measures import MeasureRow, placeholder
from ...inputs.values import in_dollars
from ...network.model import Network
from ...recovery.system import System
from ...settings.study import BenefitSettings
from ...town.facility import Facility
from ...town.town import Town
from ..prices import Prices
from .measure import Place


@dataclass(frozen=True)
class Offers:
    system: System
    prices: Prices
    upgrade: Upgrade
    """What replacing every existing link would do."""
    rows: Sequence[MeasureRow]
    """Those of --measures."""
    money: BenefitSettings
    journal: Journal
    _left_out: set[int] = field(default_factory=set)
    """The rows that the user has been told of."""

    @property
    def town(self) -> Town:
        return self.system.town

    @property
    def network(self) -> Network:
        return self.town.network

    def leave_out(self, row: MeasureRow | None, why: str) -> None:
        if row and row.row not in self._left_out:
            self._left_out.add(row.row)
            what = tr("{0} for {1}", row.kind, listed(row.where)) if row.where else row.kind
            self.journal.alert(tr("{0}: {1} is left out, because {2}.", row.table.name, what, why))

    def terms(
        self, kind: str, of: str, name: str, place: Place, own: MeasureRow | None
    ) -> tuple[dict[str, Any], float]:
        """The arguments that every `Measure` takes, and its size.

        They come from the placeholder for this sort `of` facility, then from the user's row without an id, and last
        from `own`, the row that names this one measure.
        """
        terms = placeholder(kind, of) or dict.fromkeys(("cost", "upkeep", "life_years", "size"), np.nan)
        if not in_dollars(self.money):
            terms.update(cost=np.nan, upkeep=0.0)
        is_placeholder = True
        for_all = [row for row in self.rows if row.kind == kind and row.prices_its_kind]
        for row in filter(None, (*for_all, own)):
            if np.isfinite(row.cost):
                # The user's price does not take on our upkeep or life.
                terms.update(upkeep=0.0, life_years=np.nan)
                is_placeholder = False
            stated = {"cost": row.cost, "upkeep": row.upkeep, "life_years": row.life_years, "size": row.size}
            terms.update({key: value for key, value in stated.items() if np.isfinite(value)})
        if own and np.isnan(terms["cost"]):
            raise own.fault(tr("it has no cost, and there is no usual one in this currency. Fill it in."))
        size = terms.pop("size")
        name = own.name if own and own.name else name
        return {**terms, "name": name, "place": place, "spend": terms["cost"], "is_placeholder": is_placeholder}, size

    def _own_rows(self, kind: str) -> dict[int, MeasureRow]:
        """The user's rows of this kind, by the number of the facility that each names."""
        network = self.network
        found: dict[int, MeasureRow] = {}
        nodes = len(network.node_ids)
        ids = [
            {
                *(network.node_ids[node] for node in each.nodes),
                each.name,
                *(network.link_names[place - nodes] for place in each.places if place >= nodes),
            }
            for each in self.town.facilities
        ]
        for row in (row for row in self.rows if row.kind == kind):
            for name in row.where:
                number = next((number for number, own in enumerate(ids) if name in own), None)
                if number is None or placeholder(kind, self.town.facilities[number].kind) is None:
                    fits = [each.name for each in self.town.facilities if placeholder(kind, each.kind)]
                    if name not in {*network.node_ids, *network.pipe_ids}:
                        raise row.fault(tr("the network has no '{0}'. Use one of: {1}.", name, listed(fits)))
                    what = (
                        tr("a pipe")
                        if number is None and name in network.pipe_ids
                        else tr("not a facility that can have one")
                    )
                    raise row.fault(
                        tr("'{0}' is {1}, so {2} does not fit it. Use one of: {3}.", name, what, kind, listed(fits))
                    )
                if found.setdefault(number, row) is not row:
                    raise row.fault(
                        tr("{0} already has a row for {1}. Keep one.", self.town.facilities[number].name, kind)
                    )
        return found

    def each_facility(self, kind: str) -> Iterator[tuple[int, Facility, MeasureRow | None]]:
        own = self._own_rows(kind)
        for number, facility in enumerate(self.town.facilities):
            if placeholder(kind, facility.kind):
                yield number, facility, own.get(number)
