"""What each kind of measure needs to make its offers: the town, the usual prices, and the user's own, which win."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.language import listed, tr
from ...base.progress import Journal
from ...inputs.measures import TERMS, MeasureRow, placeholder
from ...inputs.values import in_dollars
from ...network.model import Network
from ...recovery.system import System
from ...settings.study import BenefitSettings
from ...town.facility import Facility
from ...town.town import Town
from ..prices import Prices
from .measure import Place
from .pipe_class import PipeClass

_PRICED_BY_SIZE = ("storage", "crews")


def facility_named(town: Town, name: str, row: MeasureRow, of_any_kind: bool = False) -> int:
    """The number of one that can have a measure of the row's kind."""
    network, nodes = town.network, len(town.network.node_ids)
    for number, each in enumerate(town.facilities):
        pumps = (network.link_names[place - nodes] for place in each.places if place >= nodes)
        is_meant = name in (each.name, *(network.node_ids[node] for node in each.nodes), *pumps)
        if is_meant and (of_any_kind or placeholder(row.kind, each.kind)):
            return number
    fits = listed(each.name for each in town.facilities if placeholder(row.kind, each.kind))
    if name not in {*network.node_ids, *network.pipe_ids}:
        raise row.fault(tr("the network has no '{0}'. Use one of: {1}.", name, fits))
    what = tr("not a facility that can have one") if name in network.node_ids else tr("a pipe")
    raise row.fault(tr("'{0}' is {1}, so {2} does not fit it. Use one of: {3}.", name, what, row.kind, fits))


@dataclass(frozen=True)
class Offers:
    system: System
    prices: Prices
    usual_pipe: PipeClass
    resistant_pipe: PipeClass
    rows: Sequence[MeasureRow]
    """Those of --measures."""
    money: BenefitSettings
    journal: Journal
    goal_nodes: frozenset[int] = frozenset()
    """Those of the sites that a goal singles out."""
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

    def terms(self, kind: str, of: str, name: str, place: Place, own: MeasureRow | None) -> dict[str, Any]:
        """The arguments that every `Measure` takes.

        They come from the placeholder for this sort `of` facility, then from the user's row without an id, and last
        from `own`, the row that names this one measure.
        """
        stated: dict[str, float] = {}
        for_all = [row for row in self.rows if row.kind == kind and row.prices_its_kind]
        for row in filter(None, (*for_all, own)):
            said = {"cost": row.cost, "upkeep": row.upkeep, "life_years": row.life_years, "size": row.size}
            stated.update({key: value for key, value in said.items() if np.isfinite(value)})
        terms = placeholder(kind, of) or dict.fromkeys(TERMS, np.nan)
        if "cost" in stated or not in_dollars(self.money):
            # The user's price does not take on our upkeep or life.
            terms = {**dict.fromkeys(TERMS, np.nan), "upkeep": 0.0, "size": terms["size"]}
        elif kind in _PRICED_BY_SIZE and "size" in stated:
            times = stated["size"] / np.nan_to_num(terms["size"], nan=1)
            terms.update({key: terms[key] * times for key in ("cost", "usual_low", "usual_high", "upkeep")})
        terms.update(stated)
        if own and np.isnan(terms["cost"]):
            raise own.fault(tr("it has no cost, and there is no usual one in this currency. Fill it in."))
        name = own.name if own and own.name else name
        return {**terms, "name": name, "place": place, "spend": terms["cost"], "is_placeholder": "cost" not in stated}

    def _own_rows(self, kind: str) -> dict[int, MeasureRow]:
        """The user's rows of this kind, by the number of the facility that each names."""
        found: dict[int, MeasureRow] = {}
        for row in (row for row in self.rows if row.kind == kind):
            for number in (facility_named(self.town, name, row) for name in row.where):
                if found.setdefault(number, row) is not row:
                    name = self.town.facilities[number].name
                    raise row.fault(tr("{0} already has a row for {1}. Keep one.", name, kind))
        return found

    def each_facility(self, kind: str) -> Iterator[tuple[int, Facility, MeasureRow | None]]:
        own = self._own_rows(kind)
        for number, facility in enumerate(self.town.facilities):
            if placeholder(kind, facility.kind):
                yield number, facility, own.get(number)
