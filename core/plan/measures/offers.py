"""The measures on offer that stand alone. Runs of pipe are not listed here, because the search builds those."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.language import amount, counted, listed, tr
from ...earthquake.damage import Upgrade
from ...earthquake.equipment import Facility, anchored_class, fragility
from ...earthquake.facilities import STATES, statements
from ...inputs.measures import MeasureRow, placeholder
from ...inputs.values import in_dollars
from ...maths.normal import cdf
from ...study.realistic import find_equipment
from ...study.recovery_inputs import RecoveryInputs
from ...study.study import Study
from ..prices import Prices, facility_offers
from .measure import (
    Anchoring,
    Backbone,
    CrewAgreement,
    FacilityUpgrade,
    Generator,
    Measure,
    NewPipe,
    Place,
    Renewal,
    Storage,
    TankValve,
)

_AGREED_CREWS_START_DAY = 2.0
_MOST_BACKBONES = 5


def _new_pipes(study: Study, prices: Prices) -> list[Measure]:
    network = study.network
    return [
        NewPipe(
            name=tr("New pipe {0}", network.pipe_ids[pipe]),
            place=Place(pipes=(pipe,)),
            cost=prices.pipe_money[pipe] + prices.setup_money,
            spend=prices.spend[pipe] + (0 if prices.in_km else prices.setup_spend),
            is_placeholder=prices.is_placeholder,
            links=np.flatnonzero(network.link_pipe == pipe),
        )
        for pipe in np.flatnonzero(network.is_new).tolist()
    ]


def _priced_facilities(study: Study, prices: Prices) -> list[Measure]:
    spend, factor = facility_offers(study)
    return [
        FacilityUpgrade(
            name=tr("Upgrade of {0}", study.network.node_ids[node]),
            place=Place(node=node),
            cost=np.nan if prices.in_km else spend[facility],
            spend=spend[facility],
            facility=facility,
            factor=factor[facility],
        )
        for facility, node in enumerate(study.damage.facilities.node.tolist())
    ]


def described_measures(study: Study, prices: Prices) -> list[Measure]:
    """The user's new pipes and priced facilities. The pipes come first, so that each keeps its row as its number."""
    return [*_new_pipes(study, prices), *_priced_facilities(study, prices)]


class Proposals:
    """Measures of every other kind: from the network itself, and from the user's table, whose prices win."""

    def __init__(
        self, study: Study, given: RecoveryInputs, prices: Prices, upgrade: Upgrade, rows: Sequence[MeasureRow]
    ) -> None:
        self._study = study
        self._network = study.network
        self._given = given
        self._prices = prices
        self._upgrade = upgrade
        self._rows = rows
        self._facilities = find_equipment(study, given.mains) if given.mains else []
        self._is_realistic = given.pga_g is not None
        self._left_out: set[int] = set()
        """The rows that the user has been told of."""

    def all(self, kinds: set[str]) -> list[Measure]:
        offers = (self._anchoring, self._generators, self._tank_valves, self._storage, self._crews, self._pipe_runs)
        found = [measure for offer in offers for measure in offer() if measure.kind in kinds]
        for row in self._rows:
            if row.kind not in kinds:
                self._leave_out(row, tr("that is not among --measure-kinds"))
            elif not any(measure.kind == row.kind for measure in found):
                self._leave_out(row, tr("nothing in the network could gain from it"))
        if unpriced := list(dict.fromkeys(measure.kind for measure in found if np.isnan(measure.cost))):
            self._study.journal.alert(
                tr(
                    "These kinds have no usual price in {0}, so some or all were not weighed: {1}. Price them in "
                    "--measures, with rows of kind and cost.",
                    self._study.settings.benefit.currency,
                    listed(unpriced),
                )
            )
        return [measure for measure in found if np.isfinite(measure.cost)]

    def _leave_out(self, row: MeasureRow | None, why: str) -> None:
        if row and row.row not in self._left_out:
            self._left_out.add(row.row)
            what = tr("{0} for {1}", row.kind, listed(row.where)) if row.where else row.kind
            self._study.journal.alert(tr("{0}: {1} is left out, because {2}.", row.table.name, what, why))

    def _terms(
        self, kind: str, of: str, name: str, place: Place, own: MeasureRow | None
    ) -> tuple[dict[str, Any], float]:
        """The arguments that every `Measure` takes, and its size.

        They come from the placeholder for this sort `of` facility, then from the user's row without an id, and last
        from `own`, the row that names this one measure.
        """
        terms = placeholder(kind, of) or dict.fromkeys(("cost", "upkeep", "life_years", "size"), np.nan)
        if not in_dollars(self._study.settings.benefit):
            terms.update(cost=np.nan, upkeep=0.0)
        is_placeholder = True
        for_all = [row for row in self._rows if row.kind == kind and row.prices_its_kind]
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
        network = self._network
        found: dict[int, MeasureRow] = {}
        nodes = len(network.node_ids)
        ids = [
            {
                network.node_ids[each.node],
                each.name,
                *(network.link_names[place - nodes] for place in each.places if place >= nodes),
            }
            for each in self._facilities
        ]
        for row in (row for row in self._rows if row.kind == kind):
            for name in row.where:
                number = next((number for number, own in enumerate(ids) if name in own), None)
                if number is None or placeholder(kind, self._facilities[number].kind) is None:
                    fits = [each.name for each in self._facilities if placeholder(kind, each.kind)]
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
                    raise row.fault(tr("{0} already has a row for {1}. Keep one.", self._facilities[number].name, kind))
        return found

    def _each_facility(self, kind: str) -> Iterator[tuple[int, Facility, MeasureRow | None]]:
        own = self._own_rows(kind)
        for number, facility in enumerate(self._facilities):
            if placeholder(kind, facility.kind):
                yield number, facility, own.get(number)

    def _anchoring(self) -> Iterator[Measure]:
        study = self._study
        stated = statements(study.settings.facilities, self._network, study.inputs).fragility
        priced = study.damage.facilities.node[np.isfinite(facility_offers(study)[0])].tolist()
        for number, facility, own in self._each_facility("anchoring"):
            terms = self._terms(
                "anchoring", facility.kind, tr("Anchor {0}", _titled(facility)), Place(node=facility.node), own
            )[0]
            if self._is_realistic and anchored_class(facility.fragility):
                yield Anchoring(
                    **terms, facility=number, to_check=tr("Find out whether {0} is anchored.", _titled(facility))
                )
            elif anchored_class(stated.get(facility.node)) and facility.node not in priced:
                row = study.damage.facilities.node.tolist().index(facility.node)
                yield FacilityUpgrade(**terms, facility=row, factor=self._anchored_factor(row, stated[facility.node]))
            else:
                self._leave_out(own, tr("it is not taken to be unanchored"))

    def _anchored_factor(self, row: int, name: str) -> float:
        """On a described facility's chance of stopping, in the named earthquake."""
        facilities = self._study.damage.facilities
        state = max(facilities.stop_state - 1, 1)
        (median_g, beta, _), (stronger_g, stronger_beta, _) = (
            fragility(each)[:, state - len(STATES)] for each in (name, anchored_class(name))
        )
        margin = facilities.margin[row, state]
        before, after = cdf(np.array([margin, (margin * beta + np.log(median_g / stronger_g)) / stronger_beta]))
        return min(after / before, 1.0) if before else 1.0

    def _generators(self) -> Iterator[Measure]:
        damage = self._study.damage
        on_own_grid = damage.facilities.node[damage.power.facility].tolist() if damage.power else []
        for _, facility, own in self._each_facility("generator"):
            is_assumed = self._is_realistic and facility.fuel_days == 0
            if is_assumed or facility.node in on_own_grid:
                name = tr("Generator for {0}", _titled(facility))
                terms, fuel_days = self._terms("generator", facility.kind, name, Place(node=facility.node), own)
                to_check = tr("Find out whether {0} has standby power, or needs none.", _titled(facility)) * is_assumed
                yield Generator(
                    **terms, places=(*facility.places, facility.node), fuel_days=fuel_days, to_check=to_check
                )
            else:
                self._leave_out(own, tr("it is not taken to lose power"))

    def _tank_valves(self) -> Iterator[Measure]:
        for _, facility, own in self._each_facility("tank-valve"):
            if self._is_realistic or own:
                name = tr("Seismic valve on {0}", _titled(facility))
                terms = self._terms("tank-valve", "tank", name, Place(node=facility.node), own)[0]
                yield TankValve(**terms, to_check=tr("Find out whether {0} shuts itself already.", _titled(facility)))

    def _storage(self) -> Iterator[Measure]:
        for row in (row for row in self._rows if row.kind == "storage"):
            if len(row.where) != 1 or not row.size > 0:
                raise row.fault(tr("storage needs the id of one tank or node, and a volume in m³. Fill them in."))
            if row.where[0] not in self._network.node_ids:
                raise row.fault(tr("the network has no node '{0}'. Correct it.", row.where[0]))
            node, mains = self._network.node_ids.index(row.where[0]), self._given.mains
            if mains is None or (self._network.is_source[node] and not mains.is_tank[node]):
                raise row.fault(
                    tr("storage counts only at a tank or junction, where pressure is simulated. Remove it.")
                )
            terms = self._terms(
                "storage", "", tr("{0} m³ of storage at {1}", amount(row.size), row.where[0]), Place(node=node), row
            )[0]
            if terms["is_placeholder"]:
                terms.update(cost=terms["cost"] * row.size, spend=terms["cost"] * row.size)
            yield Storage(**terms, volume_m3=row.size)

    def _crews(self) -> Iterator[Measure]:
        """The user's own agreements take the place of the usual one."""
        agreements: list[MeasureRow | None] = [row for row in self._rows if row.kind == "crews"]
        for own in agreements or [None]:
            terms, count = self._terms("crews", "", "", Place(), own)
            day = own.day if own and np.isfinite(own.day) else _AGREED_CREWS_START_DAY
            terms["name"] = terms["name"] or tr("Agreement for {0} from day {1:g}", counted(round(count), "crew"), day)
            to_check = tr("Find out how much outside help would come without an agreement.") * self._is_realistic
            yield CrewAgreement(**terms, start_days=(day,) * round(count), to_check=to_check)

    def _pipe_runs(self) -> Iterator[Measure]:
        """The user's own runs of pipe, and routes to the nodes that they name or else to the critical sites."""
        network, sites = self._network, self._given.sites
        for row in (row for row in self._rows if row.kind in ("renewal", "backbone", "new-pipe")):
            if row.kind == "new-pipe" or not row.where:
                raise row.fault(
                    tr("give new pipes with --new-pipes, and the prices of pipe with --cost-table. Remove the row.")
                )
            if row.kind == "backbone" and len(row.where) == 1 and row.where[0] in (*sites.name, *network.node_ids):
                name = row.where[0]
                node = sites.node[sites.name.index(name)] if name in sites.name else network.node_ids.index(name)
                run = self._backbone(node, row.name or tr("Backbone to {0}", name))
            elif missing := [name for name in row.where if name not in network.pipe_ids]:
                raise row.fault(tr("the network has no pipe '{0}'. Correct it.", missing[0]))
            else:
                run = self._run(
                    Backbone if row.kind == "backbone" else Renewal, network.find_pipes(row.where, ""), row.name
                )
            if run and np.isfinite(row.cost):
                run = replace(run, cost=row.cost, spend=row.cost, is_placeholder=False, is_lump_sum=True)
            if run:
                yield replace(run, upkeep=float(np.nan_to_num(row.upkeep)), life_years=row.life_years)
            else:
                self._leave_out(row, tr("it holds no pipe, or has no route from a works at the tap"))
        named = {name for row in self._rows if row.kind == "backbone" for name in row.where}
        for name, node in list(zip(sites.name, sites.node.tolist()))[:_MOST_BACKBONES]:
            if name not in named and (run := self._backbone(node, tr("Backbone to {0}", name))):
                yield run

    def _backbone(self, node: int, name: str) -> Renewal | None:
        if self._given.mains is None:
            return None
        links = self._given.mains.feed_tree(self._network.is_new[self._network.link_pipe]).route_to(node)
        return self._run(Backbone, np.unique(self._network.link_pipe[links]), name)

    def _run(self, kind: type[Renewal], pipes: np.ndarray, name: str) -> Renewal | None:
        pipes = pipes[~self._network.is_fitting[pipes]]
        cost = self._prices.pipe_money[pipes].sum() + self._prices.setup_money
        return (
            kind(
                name=name,
                place=Place(pipes=tuple(pipes.tolist())),
                cost=cost,
                spend=cost,
                is_placeholder=self._prices.is_placeholder,
                links=np.flatnonzero(np.isin(self._network.link_pipe, pipes)),
                upgrade=self._upgrade,
            )
            if len(pipes)
            else None
        )


def _titled(facility: Facility) -> str:
    """Such as "tank T-1", unless it has a name in words."""
    kind = {"works": tr("works"), "well": tr("well"), "pump": tr("pump"), "tank": tr("tank")}[facility.kind]
    return facility.name if kind in facility.name.lower() or " " in facility.name else f"{kind} {facility.name}"
